//! A convex quadratic as a sum of squares.
//!
//! The relaxation bounds each product x·y on its own, and so cannot see that the whole quadratic is convex. Let the
//! quadratic part be xᵀQx, and let L be any matrix. With E = Q - LLᵀ, enclosed on intervals, and any positive sizes s,
//!
//! ```text
//! xᵀQx = |Lᵀx|² + xᵀEx ≥ |Lᵀx|² + Σᵢ (Eᵢᵢ - Σⱼ≠ᵢ |Eᵢⱼ| sᵢ / sⱼ) xᵢ²,
//! ```
//!
//! because 2 |xᵢxⱼ| ≤ (sᵢ / sⱼ) xᵢ² + (sⱼ / sᵢ) xⱼ². L is guessed as the Cholesky factor of Q less a share of its
//! diagonal, so that E is nearly that share. The bound holds for any guess, so every constant here is tuning only.

use nalgebra::DMatrix;
use quimper_expression::Expr;
use quimper_interval_core::Interval;

use super::product::{Affine, Product, affine};
use crate::optimize::terms::terms;

/// The factor is dense, and checking it takes cubic time.
const MOST_VARIABLES: usize = 200;
/// The shares of the diagonal to try to keep out of the factor. What is kept bounds each free variable on its own. The
/// last serves a matrix that is only semidefinite.
const DIAGONAL_SHARES: [f64; 6] = [0.4, 0.1, 1e-2, 1e-4, 1e-7, -1e-11];

/// A weight times two affine functions.
struct QuadraticTerm {
    weight: Interval,
    sides: [Affine; 2],
    is_square: bool,
}

impl QuadraticTerm {
    fn of(product: &Product) -> Option<Self> {
        let (first, second) = match &product.factors[..] {
            [only] if only.exponent == Interval::point(2.0) => (only, only),
            [first, second] if [first.exponent, second.exponent] == [Interval::ONE; 2] => (first, second),
            _ => return None,
        };
        Some(Self {
            weight: product.coefficient.value()?,
            sides: [affine(&first.base)?, affine(&second.base)?],
            is_square: product.factors.len() == 1,
        })
    }

    /// Its part of the first degree or less.
    fn lower_part(&self) -> Expr {
        let [a, b] = &self.sides;
        let scaled = |form: &Affine, by: Interval| -> Expr {
            let slopes = form.slopes.iter().filter(|_| by != Interval::ZERO);
            slopes
                .map(|&(j, slope)| self.weight * by * slope * Expr::variable(j))
                .sum()
        };
        scaled(a, b.constant) + scaled(b, a.constant) + self.weight * a.constant * b.constant
    }
}

/// The symmetric matrix of the terms' second degree, over the sorted `variables`.
fn matrix(quadratic: &[QuadraticTerm], variables: &[usize]) -> Vec<Vec<Interval>> {
    let place = |j: usize| variables.partition_point(|&other| other < j);
    let mut matrix = vec![vec![Interval::ZERO; variables.len()]; variables.len()];
    for term in quadratic {
        for &(i, a) in &term.sides[0].slopes {
            for &(j, b) in &term.sides[1].slopes {
                let half = term.weight * a * b / 2.0;
                matrix[place(i)][place(j)] += half;
                matrix[place(j)][place(i)] += half;
            }
        }
    }
    matrix
}

/// The right side of the inequality above; `None` if Q does not seem to be semidefinite.
fn sum_of_squares(q: &[Vec<Interval>], variables: &[usize]) -> Option<Expr> {
    let n = variables.len();
    let sizes: Vec<_> = (0..n).map(|i| q[i][i].mid().sqrt()).collect();
    if !sizes.iter().all(|size| size.is_normal()) {
        return None;
    }
    let factor = DIAGONAL_SHARES.iter().find_map(|share| {
        DMatrix::from_fn(n, n, |i, j| q[i][j].mid() * if i == j { 1.0 - share } else { 1.0 }).cholesky()
    })?;
    let l = factor.unpack();
    if !l.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let error = |i: usize, j: usize| q[i][j] - (0..n).map(|k| Interval::point(l[(i, k)]) * l[(j, k)]).sum::<Interval>();
    let x = |i: usize| Expr::variable(variables[i]);
    let mut sum = Expr::from(0);
    for i in 0..n {
        let others = (0..n)
            .filter(|&j| j != i)
            .map(|j| error(i, j).abs() * sizes[i] / sizes[j]);
        let left_over = (error(i, i) - others.sum::<Interval>()).lo();
        if !left_over.is_finite() {
            return None;
        }
        let column: Expr = (0..n).filter(|&k| l[(k, i)] != 0.0).map(|k| l[(k, i)] * x(k)).sum();
        sum = sum + column.sqr() + left_over * x(i).sqr();
    }
    Some(sum)
}

/// A function that is nowhere above `expr`, and equal but for rounding, if `expr` has a convex quadratic part that is
/// not yet written as squares.
pub(super) fn underestimate(expr: &Expr, domain: &[Interval]) -> Option<Expr> {
    let mut quadratic = Vec::new();
    let mut rest = Expr::from(0);
    for term in terms(expr) {
        let term = term.weighted();
        match QuadraticTerm::of(&Product::of(&term, domain)) {
            Some(found) => quadratic.push(found),
            None => rest = rest + term,
        }
    }
    let sides = quadratic.iter().flat_map(|term| &term.sides);
    let mut variables: Vec<_> = sides.flat_map(|side| &side.slopes).map(|&(j, _)| j).collect();
    variables.sort_unstable();
    variables.dedup();
    if quadratic.iter().all(|term| term.is_square) || !(2..=MOST_VARIABLES).contains(&variables.len()) {
        return None;
    }
    let squares = sum_of_squares(&matrix(&quadratic, &variables), &variables)?;
    Some(squares + quadratic.iter().map(QuadraticTerm::lower_part).sum::<Expr>() + rest)
}
