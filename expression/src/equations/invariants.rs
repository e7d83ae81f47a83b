//! Weighted sums of expressions that are zero as written. Those of a field are its conservation laws.

use num_traits::{CheckedDiv, One};
use quimper_interval_core::Interval;
use rustc_hash::FxHashMap;

use super::formal::{Coefficient, Expander, Formal, Monomial};
use crate::Expr;

/// No larger system is looked at. Tuning only.
const MOST_EXPRESSIONS: usize = 200;

/// A weighted sum of the expressions.
struct Combination {
    sum: Formal,
    /// The weight of expression k is the coefficient of the monomial `[k]`.
    weights: Formal,
}

/// Independent lists of weights, with each of which the expressions add up to zero wherever all are defined. Each interval
/// encloses one exact weight. Some such lists may be missed.
pub fn vanishing_combinations(exprs: &[Expr]) -> Vec<Vec<Interval>> {
    let mut found = Vec::new();
    if exprs.len() > MOST_EXPRESSIONS {
        return found;
    }
    let mut expander = Expander::default();
    let mut pivots = FxHashMap::default();
    for (k, expr) in exprs.iter().enumerate() {
        let alone = Combination {
            sum: Formal::clone(&expander.expand(expr)),
            weights: Formal::term(vec![k], Coefficient::one()),
        };
        let Some(rest) = reduce(alone, &pivots) else { continue };
        if let Some((leading, _)) = rest.sum.leading() {
            pivots.insert(leading.clone(), rest);
        } else {
            let weight = |j: usize| enclose(rest.weights.coefficient(&vec![j]));
            found.extend((0..exprs.len()).map(weight).collect::<Option<Vec<_>>>());
        }
    }
    found
}

/// Subtracts pivots, each filed under its leading monomial, until none applies. `None` on overflow.
fn reduce(mut rest: Combination, pivots: &FxHashMap<Monomial, Combination>) -> Option<Combination> {
    while let Some((monomial, coefficient)) = rest.sum.leading()
        && let Some(pivot) = pivots.get(monomial)
    {
        let factor = (-coefficient).checked_div(&pivot.sum.coefficient(monomial))?;
        rest = Combination {
            sum: rest.sum.plus(factor, &pivot.sum)?,
            weights: rest.weights.plus(factor, &pivot.weights)?,
        };
    }
    Some(rest)
}

fn enclose(weight: Coefficient) -> Option<Interval> {
    let exact = |whole: i128| Some(Interval::point(i32::try_from(whole).ok()?.into()));
    Some(exact(*weight.numer())? / exact(*weight.denom())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dimerisation_conserves_its_atoms() {
        let [monomer, dimer] = [0, 1].map(Expr::variable);
        let rate = Expr::from(Interval::PI) * monomer.sqr() - dimer;
        let weights = vanishing_combinations(&[-2 * &rate, rate]);
        assert_eq!(weights, [[0.5, 1.0].map(Interval::point)]);
    }

    #[test]
    fn a_leak_conserves_nothing() {
        let [x, y] = [0, 1].map(Expr::variable);
        assert!(vanishing_combinations(&[-&x, &x - 1e-300 * y]).is_empty());
    }
}
