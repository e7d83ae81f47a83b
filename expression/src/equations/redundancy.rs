//! Equations that follow from the others as they are written, such as the last balance of a closed network.
//!
//! Newton's method needs as many equations as unknowns, and independent ones. Gaussian elimination on the
//! [formal polynomials](super::formal), in exact arithmetic, finds the equations that are a sum of rational multiples of
//! earlier ones.

use num_traits::CheckedDiv;
use rustc_hash::FxHashMap;

use super::formal::{Expander, Formal, Monomial};
use crate::{Expr, Form, Tape};

/// The largest system that is looked at, and the largest that is looked at without having too many equations.
/// Tuning only: a redundant equation that is missed leaves its roots unproven.
const MOST_EQUATIONS: usize = 500;
const MOST_EQUATIONS_IF_NOT_TOO_MANY: usize = 12;

/// For each equation `residual = 0` in so many `unknowns`, whether it is proven to hold at every root of the equations
/// that are not redundant at which it is defined.
pub fn redundant_equations(residuals: &[Expr], unknowns: usize) -> Vec<bool> {
    remainders(residuals, unknowns)
        .into_iter()
        .map(|remainder| remainder == Remainder::Zero)
        .collect()
}

/// Whether a combination of the equations is proven to say that 0 is another number, so that they have no common root.
pub fn are_contradictory(residuals: &[Expr], unknowns: usize) -> bool {
    remainders(residuals, unknowns).contains(&Remainder::OtherNumber)
}

/// What is left of a residual when multiples of the earlier ones are taken from it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Remainder {
    Zero,
    OtherNumber,
    /// A function, or anything that was too large to work out.
    More,
}

/// Whether the residuals and the constant 1 are clearly independent, judging by their values at a few points. That is
/// far quicker than multiplying them out. Tuning only, since a wrong guess finds nothing.
fn seem_independent(residuals: &[Expr]) -> bool {
    const POINTS: usize = MOST_EQUATIONS_IF_NOT_TOO_MANY + 1;
    const LEAST_PIVOT: f64 = 1e-8;
    if residuals.len() >= POINTS {
        return false;
    }
    let tape = Tape::new(residuals, Form::Literal);
    let mut rows = vec![[1.0; POINTS]; residuals.len() + 1];
    let mut slots: Vec<f64> = Vec::new();
    for point in 0..POINTS {
        // Any scattered numbers would do.
        tape.evaluate(
            |j| 1.0 + 0.9 * (((j + 3) * (point + 5)) as f64).powf(1.3).sin(),
            &mut slots,
        );
        for (row, &slot) in rows.iter_mut().zip(tape.outputs()) {
            row[point] = slots[slot];
        }
    }
    // Gram and Schmidt's process.
    let dot = |a: &[f64; POINTS], b: &[f64; POINTS]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for k in 0..rows.len() {
        let length = dot(&rows[k], &rows[k]).sqrt();
        let mut rest = rows[k];
        for earlier in &rows[..k] {
            let along = dot(&rest, earlier);
            rest = std::array::from_fn(|point| rest[point] - along * earlier[point]);
        }
        let left = dot(&rest, &rest).sqrt();
        if !(left > LEAST_PIVOT * length) {
            return false;
        }
        rows[k] = rest.map(|entry| entry / left);
    }
    true
}

fn remainders(residuals: &[Expr], unknowns: usize) -> Vec<Remainder> {
    let most = if residuals.len() > unknowns {
        MOST_EQUATIONS
    } else {
        MOST_EQUATIONS_IF_NOT_TOO_MANY
    };
    if residuals.len() > most || seem_independent(residuals) {
        return vec![Remainder::More; residuals.len()];
    }
    let mut expander = Expander::default();
    // Each pivot is a combination of the equations so far, filed under its leading monomial.
    let mut pivots = FxHashMap::default();
    let remainder_of = |residual: &Expr| {
        let Some(rest) = reduce(Formal::clone(&expander.expand(residual)), &pivots) else {
            return Remainder::More;
        };
        let Some(leading) = rest.leading().map(|(monomial, _)| monomial.clone()) else {
            return Remainder::Zero;
        };
        // The monomial 1 has no factor and is the lowest, so it leads only where it is alone.
        let remainder = if leading.is_empty() {
            Remainder::OtherNumber
        } else {
            Remainder::More
        };
        pivots.insert(leading, rest);
        remainder
    };
    residuals.iter().map(remainder_of).collect()
}

/// Subtracts pivots until the leading monomial has none. Each step lowers that monomial. `None` on overflow.
fn reduce(mut formal: Formal, pivots: &FxHashMap<Monomial, Formal>) -> Option<Formal> {
    while let Some((monomial, coefficient)) = formal.leading()
        && let Some(pivot) = pivots.get(monomial)
    {
        let (_, pivot_coefficient) = pivot.leading()?;
        formal = formal.plus((-coefficient).checked_div(&pivot_coefficient)?, pivot)?;
    }
    Some(formal)
}

#[cfg(test)]
mod tests {
    use quimper_interval_core::Interval;

    use super::*;

    fn variables() -> [Expr; 2] {
        [0, 1].map(Expr::variable)
    }

    #[test]
    fn a_sum_of_two_equations_is_redundant() {
        let [x, y] = variables();
        let rate = Expr::from(Interval::PI) * (&x * &y).sin() / (1 + &x);
        let residuals = [
            &rate - &x,
            (&x + &y).sqr() - 1,
            3 * &rate - 3 * &x + 1 - x.sqr() - 2 * &x * &y - y.sqr(),
        ];
        assert_eq!(redundant_equations(&residuals, 2), [false, false, true]);
    }

    #[test]
    fn parallel_lines_are_contradictory() {
        let [x, y] = variables();
        assert!(are_contradictory(&[&x + &y - 1, 2 * &x + 2 * &y - 3], 2));
    }

    #[test]
    fn lines_that_may_be_the_same_are_not_contradictory() {
        let [x, y] = variables();
        assert!(!are_contradictory(&[&x + &y - 1, &x + &y - Interval::new(0.5, 1.5)], 2));
    }

    #[test]
    fn two_constants_with_one_enclosure_are_not_the_same() {
        let [x, _] = variables();
        let residuals = [(); 2].map(|()| &x - Interval::new(1.0, 2.0));
        assert_eq!(redundant_equations(&residuals, 1), [false, false]);
    }

    #[test]
    fn a_difference_that_doubles_would_round_away_counts() {
        let [x, y] = variables();
        assert_eq!(
            redundant_equations(&[&x + &y, &x + &y + 1e-300 * &y], 2),
            [false, false]
        );
    }

    #[test]
    fn coefficients_that_overflow_make_nothing_redundant() {
        let [x, _] = variables();
        let huge = |offset: i32| (0..9).fold(&x + offset, |product, _| product * 1e12);
        assert_eq!(redundant_equations(&[huge(0), huge(1)], 1), [false, false]);
    }
}
