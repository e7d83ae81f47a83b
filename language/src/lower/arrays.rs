//! Arithmetic, indexing and building, on numbers, vectors and matrices.

use std::ops::Range;

use quimper_expression::Expr;

use super::Lowering;
use super::value::{Argument, Numbers, Value, describe_shape};
use crate::diagnostic::{Result, Span};
use crate::syntax::{Dialect, Operator, Shape, Term};

/// An item of an array takes the memory of several operations.
const ITEM_COST: u64 = 2;

/// Whether a single number may go with every item of an array.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spread {
    Allowed,
    Refused,
}

/// The direction in which arrays are put together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Axis {
    /// `(a; b)`.
    Down,
    /// `(a, b)`.
    Across,
}

impl<'a> Lowering<'a, '_> {
    /// The array whose `k`-th item, last index fastest, is `item(k)`.
    pub(super) fn make_array(
        &mut self,
        shape: Vec<usize>,
        span: Span,
        mut item: impl FnMut(&mut Self, usize) -> Result<Expr>,
    ) -> Result<Value<'a>> {
        let count = shape
            .iter()
            .fold(1_u64, |count, &length| count.saturating_mul(length as u64));
        self.charge(count.saturating_mul(ITEM_COST), span)?;
        Ok(Value::array(
            shape,
            (0..count as usize).map(|k| item(self, k)).collect::<Result<_>>()?,
        ))
    }

    /// Item by item.
    pub(super) fn map(
        &mut self,
        value: &Value,
        span: Span,
        mut function: impl FnMut(&mut Self, &Expr) -> Result<Expr>,
    ) -> Result<Value<'a>> {
        match value.numbers(span)? {
            Numbers { items: [item], .. } => function(self, item).map(Value::Scalar),
            Numbers { shape, items } => self.make_array(shape.to_vec(), span, |this, k| function(this, &items[k])),
        }
    }

    /// Item by item, on two arrays of one shape.
    pub(super) fn zip(
        &mut self,
        a: &Value,
        b: &Value,
        spread: Spread,
        span: Span,
        mut function: impl FnMut(&mut Self, &Expr, &Expr) -> Result<Expr>,
    ) -> Result<Value<'a>> {
        let left = a.numbers(span)?;
        let right = b.numbers(span)?;
        match (left.items, right.items) {
            ([x], [y]) => function(self, x, y).map(Value::Scalar),
            ([x], _) if spread == Spread::Allowed => self.map(b, span, |this, y| function(this, x, y)),
            (_, [y]) if spread == Spread::Allowed => self.map(a, span, |this, x| function(this, x, y)),
            (xs, ys) if left.shape == right.shape => {
                self.make_array(left.shape.to_vec(), span, |this, k| function(this, &xs[k], &ys[k]))
            }
            _ => span.error(format!("the dimensions differ: {} and {}", a.describe(), b.describe())),
        }
    }

    pub(super) fn arithmetic(&mut self, operator: Operator, a: &Value, b: &Value, span: Span) -> Result<Value<'a>> {
        match (operator, a, b) {
            _ if a.is_complex() || b.is_complex() => self.complex_arithmetic(operator, a, b, span),
            (Operator::Add, ..) => self.zip(a, b, Spread::Refused, span, |_, x, y| Ok(x + y)),
            (Operator::Sub, ..) => self.zip(a, b, Spread::Refused, span, |_, x, y| Ok(x - y)),
            (Operator::Mul, Value::Array(_), Value::Array(_)) => self.product(a, b, span),
            (Operator::Mul, ..) => self.zip(a, b, Spread::Allowed, span, |_, x, y| Ok(x * y)),
            (Operator::Div, _, Value::Scalar(y)) => self.map(a, span, |_, x| Ok(x / y)),
            (Operator::Div, ..) => b.mismatch("a number to divide by", span),
            _ => self.power(a.scalar(span)?, b.scalar(span)?, span).map(Value::Scalar),
        }
    }

    /// The rows and columns of a matrix. Ibex has no arrays of matrices, and takes `(A; B)` for the rows of both.
    fn matrix_shape(&self, numbers: Numbers) -> Option<[usize; 2]> {
        match *numbers.shape {
            [rows, columns] => Some([rows, columns]),
            [pages, rows, columns] if self.input.dialect == Dialect::Minibex => Some([pages * rows, columns]),
            _ => None,
        }
    }

    /// The matrix product; of two vectors that lie the same way, the dot product.
    fn product(&mut self, a: &Value, b: &Value, span: Span) -> Result<Value<'a>> {
        let left = a.numbers(span)?;
        let right = b.numbers(span)?;
        let [rows, inner, columns] = match (self.matrix_shape(left), self.matrix_shape(right)) {
            (Some([rows, inner]), Some([other, columns])) if inner == other => [rows, inner, columns],
            (Some([_, 1] | [1, _]), _) if left.shape == right.shape => [1, left.items.len(), 1],
            _ => {
                return span.error(format!(
                    "the dimensions do not allow a product of {} and {}",
                    a.describe(),
                    b.describe()
                ));
            }
        };
        self.charge((rows as u64 * columns as u64).saturating_mul(2 * inner as u64), span)?;
        self.make_array(vec![rows, columns], span, |_, k| {
            let (row, column) = (k / columns, k % columns);
            Ok((0..inner)
                .map(|i| &left.items[row * inner + i] * &right.items[i * columns + column])
                .sum())
        })
    }

    pub(super) fn transpose(&mut self, value: &Value, span: Span) -> Result<Value<'a>> {
        if matches!(value, Value::Scalar(scalar) if self.varies_in_time(scalar)) {
            return Err(span
                .fault("`'` transposes, and is no derivative")
                .help("write `dot(x)` or `diff(…, t)` for a derivative by time"));
        }
        let numbers = value.numbers(span)?;
        let Some([rows, columns]) = self.matrix_shape(numbers) else {
            return value.mismatch("a vector or a matrix", span);
        };
        self.make_array(vec![columns, rows], span, |_, k| {
            Ok(numbers.items[k % rows * columns + k / rows].clone())
        })
    }

    /// Matrices of one shape, one under another, make an array of matrices.
    pub(super) fn concatenate(&mut self, arguments: &[Argument], axis: Axis, span: Span) -> Result<Value<'a>> {
        if arguments.iter().any(|argument| argument.value.is_complex()) {
            return self.complex_concatenation(arguments, axis, span);
        }
        let parts = arguments.iter().map(Argument::numbers).collect::<Result<Vec<_>>>()?;
        self.charge(parts.iter().map(|part| part.items.len() as u64).sum(), span)?;
        let first = parts[0].shape;
        let [along, across] = if axis == Axis::Down { [0, 1] } else { [1, 0] };
        for (part, argument) in parts.iter().zip(arguments) {
            if part.shape.len() > 2 || part.shape[across] != first[across] {
                let (found, before) = (describe_shape(part.shape), describe_shape(first));
                return argument
                    .span
                    .error(format!("the dimensions differ: {found} after {before}"));
            }
        }
        let mut shape = first.to_vec();
        shape[along] = parts.iter().map(|part| part.shape[along]).sum();
        if axis == Axis::Down && first[0] > 1 && first[1] > 1 && parts.iter().all(|part| part.shape == first) {
            shape = vec![parts.len(), first[0], first[1]];
            if parts.len() > 1 {
                let warning = span.fault("this is an array of matrices, where Ibex makes one matrix of all the rows");
                self.warn_in_minibex(
                    warning.help(
                        "its first index picks a matrix; declare a constant of two dimensions for Ibex's meaning",
                    ),
                );
            }
        }
        // Side by side, the parts take turns row by row. One under another, each comes whole.
        let bands = if axis == Axis::Down { 1 } else { first[0] };
        let mut items = Vec::new();
        for band in 0..bands {
            for part in &parts {
                let length = part.items.len() / bands;
                items.extend_from_slice(&part.items[band * length..(band + 1) * length]);
            }
        }
        Ok(Value::array(shape, items))
    }

    /// The place that one index picks among `length`, when the first has the index `first_index`.
    fn place(&mut self, index: &'a Term<'a>, first_index: i64, length: usize) -> Result<usize> {
        let number = self.evaluate(index)?.whole()?;
        usize::try_from(number - first_index)
            .ok()
            .filter(|&place| place < length)
            .ok_or_else(|| {
                let last_index = length as i64 + first_index - 1;
                let fault = index.span.fault(format!(
                    "the index {number} is out of the range {first_index} to {last_index}"
                ));
                if first_index == 0 {
                    fault.help("in Minibex, `x[i]` counts from 0 and `x(i)` from 1")
                } else {
                    fault
                }
            })
    }

    /// The places that an index or a range of indices picks.
    fn places(&mut self, index: &'a Term<'a>, first_index: i64, length: usize) -> Result<Range<usize>> {
        let mut place = |term| self.place(term, first_index, length);
        let range = match &index.shape {
            Shape::Range(None) => 0..length,
            Shape::Range(Some(ends)) => place(&ends[0])?..place(&ends[1])? + 1,
            _ => place(index).map(|place| place..place + 1)?,
        };
        if range.is_empty() {
            index.span.error("this range of indices is empty")
        } else {
            Ok(range)
        }
    }

    pub(super) fn index(
        &mut self,
        value: &Value<'a>,
        indices: &'a [Term<'a>],
        first_index: i64,
        span: Span,
    ) -> Result<Value<'a>> {
        if value.is_complex() {
            return self.on_parts(value, |this, part| this.index(part, indices, first_index, span));
        }
        if let (Value::List(items), [index]) = (value, indices) {
            return match &items[self.places(index, first_index, items.len())?] {
                [only] => Ok(only.clone()),
                several => self.list(several.to_vec(), span),
            };
        }
        let Numbers { shape, items } = value.numbers(span)?;
        if indices.is_empty() || indices.len() > shape.len() {
            return span.error(format!("{} cannot take {} indices", value.describe(), indices.len()));
        }
        // Every array is taken to have three axes, the last ones maybe of length 1. One index into a row picks along it.
        let lengths = [0, 1, 2].map(|axis| shape.get(axis).copied().unwrap_or(1));
        let first_axis = usize::from(shape.len() == 2 && shape[0] == 1 && indices.len() == 1);
        let mut ranges = lengths.map(|length| 0..length);
        for (axis, index) in (first_axis..).zip(indices) {
            ranges[axis] = self
                .places(index, first_index, lengths[axis])
                .map_err(|fault| match value {
                    Value::Scalar(_) => fault.help("this is a single number; a product is written with `*`"),
                    _ => fault,
                })?;
        }
        let picked = ranges.clone().map(|range| range.len());
        let item = |k: usize| {
            let offsets = [k / (picked[1] * picked[2]), k / picked[2] % picked[1], k % picked[2]];
            let place = (0..3).fold(0, |place, axis| {
                place * lengths[axis] + ranges[axis].start + offsets[axis]
            });
            items[place].clone()
        };
        let picked_shape = match picked {
            [1, 1, 1] => return Ok(item(0).into()),
            [rows, columns, _] if shape.len() == 2 => vec![rows, columns],
            [1, rows, columns] => vec![rows, columns],
            _ => picked.into(),
        };
        self.make_array(picked_shape, span, |_, k| Ok(item(k)))
    }
}
