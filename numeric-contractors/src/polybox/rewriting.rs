//! PolyBox's symbolic step: writing an expression as a polynomial in one variable.
//!
//! The rewritten expression equals the original wherever that is defined, so narrowing by it loses no solution.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::Binary;

use super::ring::Ring;

/// The highest degree that is collected. Tuning only: an expression of higher degree does not count as a polynomial.
pub(super) const HIGHEST_DEGREE: usize = 15;

/// A polynomial in one variable, whose coefficients are expressions that do not hold that variable.
#[derive(Clone)]
struct Powers {
    /// The coefficients, lowest power first, with `None` for 0. There is at least one.
    coefficients: Vec<Option<Expr>>,
}

impl Powers {
    fn variable() -> Self {
        Self {
            coefficients: vec![None, Some(1.0.into())],
        }
    }

    fn constant(value: Expr) -> Self {
        Self {
            coefficients: vec![Some(value)],
        }
    }

    fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    fn coefficient(&self, power: usize) -> Option<&Expr> {
        self.coefficients.get(power)?.as_ref()
    }
}

impl Ring for Powers {
    fn plus(&self, other: &Self) -> Option<Self> {
        let sum = |k: usize| {
            [self, other]
                .iter()
                .filter_map(|p| p.coefficient(k).cloned())
                .reduce(|a, b| a + b)
        };
        let degree = self.degree().max(other.degree());
        Some(Self {
            coefficients: (0..=degree).map(sum).collect(),
        })
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let degree = self.degree() + other.degree();
        if degree > HIGHEST_DEGREE {
            return None;
        }
        let product = |i: usize, j: usize| Some(self.coefficient(i)? * other.coefficient(j)?);
        let convolution = |k: usize| (0..=k).filter_map(|i| product(i, k - i)).reduce(|a, b| a + b);
        Some(Self {
            coefficients: (0..=degree).map(convolution).collect(),
        })
    }

    fn negated(&self) -> Self {
        Self {
            coefficients: self.coefficients.iter().map(|c| c.as_ref().map(|c| -c)).collect(),
        }
    }
}

/// The coefficients of the powers of `variable`, lowest first, if the expression is a polynomial in it.
/// What does not hold the variable stays as written.
pub(crate) fn collect(expr: &Expr, variable: usize) -> Option<Vec<Expr>> {
    let is_constant = |powers: &Option<Powers>| powers.as_ref().is_some_and(|powers| powers.degree() == 0);
    let powers = expr.fold(|node, operands: &[Option<Powers>]| match node.kind() {
        Kind::Variable(index) if index == variable => Some(Powers::variable()),
        _ if operands.iter().all(is_constant) => Some(Powers::constant(node.clone())),
        Kind::Binary(Binary::Div) if is_constant(&operands[1]) => operands[0]
            .as_ref()?
            .times(&Powers::constant(1.0 / &node.operands()[1])),
        kind => Powers::of(kind, operands),
    })?;
    debug_assert!(powers.degree() <= HIGHEST_DEGREE);
    Some(
        powers
            .coefficients
            .into_iter()
            .map(|c| c.unwrap_or_else(|| 0.0.into()))
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use quimper_interval_core::Interval;

    use super::*;

    #[test]
    fn products_and_quotients_are_multiplied_out() {
        let [x, y] = [0, 1].map(Expr::variable);
        let coefficients = collect(&((&x + &y).sqr() / &y), 0).unwrap();
        let at = [Interval::ENTIRE, Interval::point(4.0)];
        let values: Vec<_> = coefficients.iter().map(|c| c.evaluate(&at)).collect();
        assert_eq!(values, [4.0, 2.0, 0.25].map(Interval::point));
    }

    #[test]
    fn a_function_of_the_variable_is_no_polynomial() {
        let x = Expr::variable(0);
        assert!(collect(&(x.sin() + &x), 0).is_none());
    }

    #[test]
    fn too_high_a_degree_is_no_polynomial() {
        assert!(collect(&Expr::variable(0).powi(HIGHEST_DEGREE as i32 + 1), 0).is_none());
    }
}
