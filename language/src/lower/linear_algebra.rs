//! `norm`, `dot`, `cross`, `trace` and `det`, of real or complex arrays.

use quimper_expression::Expr;

use super::Lowering;
use super::arrays::Axis;
use super::builtins::exactly;
use super::value::{Argument, Value};
use crate::diagnostic::{Result, Span};
use crate::syntax::Operator;

/// `dot` is not listed, since with one argument it is the rate of a trajectory.
pub(super) const NAMES: &[&str] = &["norm", "cross", "trace", "det"];

/// The most rows of a determinant. Its formula has n · 2ⁿ operations.
const MOST_ROWS: usize = 14;
/// What a product and a sum of two items are charged, which covers complex ones.
const TERM_COST: u64 = 8;

/// The items of a row or a column.
fn vector<'a>(argument: &Argument<'a>) -> Result<Vec<Value<'a>>> {
    match argument.value.real_part().numbers(argument.span)?.shape {
        [1, _] | [_, 1] => argument.value.entries(argument.span),
        _ => argument.value.mismatch("a vector", argument.span),
    }
}

/// The number of rows of a square matrix, and its items row by row.
fn square<'a>(argument: &Argument<'a>) -> Result<(usize, Vec<Value<'a>>)> {
    match *argument.value.real_part().numbers(argument.span)?.shape {
        [rows, columns] if rows == columns => Ok((rows, argument.value.entries(argument.span)?)),
        _ => argument.value.mismatch("a square matrix", argument.span),
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn call_linear_algebra(
        &mut self,
        name: &str,
        arguments: &[Argument<'a>],
        span: Span,
    ) -> Result<Value<'a>> {
        for argument in arguments {
            let count = argument.value.real_part().numbers(argument.span)?.items.len();
            self.charge(count as u64 * TERM_COST, span)?;
        }
        match name {
            "dot" => self.inner_product(exactly(name, arguments, span)?, span),
            "cross" => self.cross_product(exactly(name, arguments, span)?, span),
            "norm" => norm(exactly(name, arguments, span)?),
            "det" => self.determinant(exactly(name, arguments, span)?, span),
            _ => {
                let [matrix] = exactly(name, arguments, span)?;
                let (rows, items) = square(matrix)?;
                let mut trace = Expr::from(0.0).into();
                for item in items.iter().step_by(rows + 1) {
                    trace = self.arithmetic(Operator::Add, &trace, item, span)?;
                }
                Ok(trace)
            }
        }
    }

    /// The first vector is conjugated, so that `dot(v, v)` is the square of `norm(v)`.
    fn inner_product(&mut self, [a, b]: &[Argument<'a>; 2], span: Span) -> Result<Value<'a>> {
        if matches!(&a.value, Value::Scalar(scalar) if self.is_trajectory(scalar)) {
            let fault = span.fault("`dot` of a trajectory takes 1 argument, not 2");
            return Err(fault.help("write `dot(x)` for its derivative, and `*` for a product"));
        }
        let left = vector(a)?;
        let right = vector(b)?;
        if left.len() != right.len() {
            return span.error(format!(
                "the dimensions differ: {} and {}",
                a.value.describe(),
                b.value.describe()
            ));
        }
        let mut sum = Expr::from(0.0).into();
        for (x, y) in left.iter().zip(&right) {
            let conjugate = self.conjugate(x, span)?;
            let term = self.arithmetic(Operator::Mul, &conjugate, y, span)?;
            sum = self.arithmetic(Operator::Add, &sum, &term, span)?;
        }
        Ok(sum)
    }

    /// The result is a row if the first vector is, and else a column.
    fn cross_product(&mut self, [a, b]: &[Argument<'a>; 2], span: Span) -> Result<Value<'a>> {
        let spatial = |argument: &Argument<'a>| match vector(argument) {
            Ok(items) if items.len() == 3 => Ok(items),
            _ => argument.value.mismatch("a vector of length 3", argument.span),
        };
        let left = spatial(a)?;
        let right = spatial(b)?;
        let mut items = Vec::new();
        for [j, k] in [[1, 2], [2, 0], [0, 1]] {
            let forward = self.arithmetic(Operator::Mul, &left[j], &right[k], span)?;
            let backward = self.arithmetic(Operator::Mul, &left[k], &right[j], span)?;
            items.push(self.arithmetic(Operator::Sub, &forward, &backward, span)?.at(span));
        }
        let is_row = a.value.real_part().numbers(a.span)?.shape[0] == 1;
        self.concatenate(&items, if is_row { Axis::Across } else { Axis::Down }, span)
    }

    /// Laplace's expansion, with each minor built once. It divides by nothing, so it is defined wherever the items are.
    fn determinant(&mut self, [matrix]: &[Argument<'a>; 1], span: Span) -> Result<Value<'a>> {
        let (rows, items) = square(matrix)?;
        if rows > MOST_ROWS {
            let fault = span.fault(format!("`det` takes a matrix of at most {MOST_ROWS} rows"));
            return Err(fault.help("to say that `A` is singular, write `A*v = 0` and `norm(v) = 1`"));
        }
        self.charge(((rows as u64) << rows) * TERM_COST, span)?;
        // A set of k columns is an index with k bits set. Its minor takes those columns of the last k rows.
        let mut minors: Vec<Value> = vec![Expr::from(1.0).into()];
        for columns in 1..1_usize << rows {
            let row = rows - columns.count_ones() as usize;
            let members = (0..rows).filter(|column| (columns >> column) & 1 == 1);
            let mut minor = Expr::from(0.0).into();
            for (column, sign) in members.zip([Operator::Add, Operator::Sub].into_iter().cycle()) {
                let rest = &minors[columns - (1 << column)];
                let term = self.arithmetic(Operator::Mul, &items[row * rows + column], rest, span)?;
                minor = self.arithmetic(sign, &minor, &term, span)?;
            }
            minors.push(minor);
        }
        Ok(minors.swap_remove((1 << rows) - 1))
    }
}

/// The Euclidean length. A matrix is refused, since its norm means different things to different people.
fn norm<'a>([argument]: &[Argument<'a>; 1]) -> Result<Value<'a>> {
    let real_part = argument.value.real_part().numbers(argument.span)?;
    if !matches!(real_part.shape, [1, _] | [_, 1]) {
        let fault = argument
            .span
            .fault(format!("expected a vector, found {}", argument.value.describe()));
        return Err(fault.help("the Frobenius norm of a real matrix is `sqrt(trace(A'*A))`"));
    }
    let mut coordinates = real_part.items.to_vec();
    if let Value::Complex(complex) = &argument.value {
        coordinates.extend_from_slice(complex.im.numbers(argument.span)?.items);
    }
    Ok(Value::Scalar(match &coordinates[..] {
        [x] => x.abs(),
        [x, y] => x.hypot(y),
        // Nested calls of `hypot` would have kinks where the norm is smooth.
        _ => coordinates.iter().map(Expr::sqr).sum::<Expr>().sqrt(),
    }))
}
