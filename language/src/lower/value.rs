//! What a term evaluates to.

use std::rc::Rc;

use quimper_contractor_algebra::AnyContractor;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Formula;

use super::complex::Complex;
use super::phrase::Word;
use crate::diagnostic::{Result, Span};
use crate::limits;
use crate::syntax::Function;

/// Whole numbers are cut off here, far beyond any index or count that is allowed, so that sums of them cannot overflow.
const LARGEST_WHOLE: f64 = 1e18;

#[derive(Clone)]
pub(super) enum Value<'a> {
    Scalar(Expr),
    Array(Rc<Array>),
    Complex(Rc<Complex>),
    Text(&'a str),
    Formula(Rc<Built<Formula>>),
    Contractor(Rc<Built<ContractorValue>>),
    /// Of formulas and contractors.
    List(Rc<[Value<'a>]>),
    Function(&'a Function<'a>),
}

/// A value, and the place of the term that gave it.
#[derive(Clone)]
pub(super) struct Argument<'a> {
    pub(super) value: Value<'a>,
    pub(super) span: Span,
}

/// Two or more scalars, last index fastest. A column has the shape `[n, 1]` and a row `[1, n]`.
pub(super) struct Array {
    pub(super) shape: Vec<usize>,
    pub(super) items: Vec<Expr>,
}

/// A number, vector or matrix, seen as an array.
#[derive(Clone, Copy)]
pub(super) struct Numbers<'v> {
    pub(super) shape: &'v [usize],
    pub(super) items: &'v [Expr],
}

pub(super) struct ContractorValue {
    pub(super) contractor: AnyContractor,
    /// Whether it is a plain `precision`.
    pub(super) is_precision: bool,
}

impl From<AnyContractor> for ContractorValue {
    fn from(contractor: AnyContractor) -> Self {
        Self {
            contractor,
            is_precision: false,
        }
    }
}

/// What a copy of a formula or contractor costs, and how deeply its parts are nested.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    pub(super) size: u64,
    pub(super) depth: usize,
}

impl Weight {
    pub(super) const LEAF: Self = Self { size: 1, depth: 0 };

    /// Of something that is made of these values.
    pub(super) fn of_all<'v, 'a: 'v>(values: impl IntoIterator<Item = &'v Value<'a>>) -> Self {
        values
            .into_iter()
            .map(Value::weight)
            .fold(Self::LEAF, |total, part| Self {
                size: total.size.saturating_add(part.size),
                depth: total.depth.max(part.depth),
            })
    }
}

/// A formula or contractor that the model has built.
pub(super) struct Built<T> {
    pub(super) item: T,
    pub(super) weight: Weight,
    pub(super) span: Span,
    /// Its text in the expanded model; for a formula, that of each conjunct.
    pub(super) words: Vec<Word>,
}

impl<T> Built<T> {
    /// `item`, as made from parts of this weight.
    pub(super) fn new(item: impl Into<T>, parts: Weight, span: Span, words: Vec<Word>) -> Result<Rc<Self>> {
        if parts.depth >= limits::NESTING {
            return span.error(format!("this is nested beyond the limit of {} levels", limits::NESTING));
        }
        let weight = Weight {
            depth: parts.depth + 1,
            ..parts
        };
        Ok(Rc::new(Self {
            item: item.into(),
            weight,
            span,
            words,
        }))
    }
}

impl From<Expr> for Value<'_> {
    fn from(expr: Expr) -> Self {
        Self::Scalar(expr)
    }
}

/// Encloses the value of an expression that must be constant.
pub(super) fn enclosure(expr: &Expr, span: Span) -> Result<Interval> {
    match expr.value() {
        Some(value) => Ok(value),
        None if expr.variables().is_empty() => span.error("this constant may be undefined"),
        None => span.error("this must be a constant, but it depends on a variable"),
    }
}

pub(super) fn describe_shape(shape: &[usize]) -> String {
    match *shape {
        [1, 1] => "a number".into(),
        [rows, 1] => format!("a vector of length {rows}"),
        [1, columns] => format!("a row of length {columns}"),
        _ => format!(
            "a {} matrix",
            Vec::from_iter(shape.iter().map(usize::to_string)).join(" x ")
        ),
    }
}

impl<'a> Value<'a> {
    pub(super) fn array(mut shape: Vec<usize>, mut items: Vec<Expr>) -> Self {
        shape.resize(shape.len().max(2), 1);
        debug_assert_eq!(shape.iter().product::<usize>(), items.len());
        if items.len() == 1 {
            Self::Scalar(items.swap_remove(0))
        } else {
            Self::Array(Rc::new(Array { shape, items }))
        }
    }

    pub(super) fn at(self, span: Span) -> Argument<'a> {
        Argument { value: self, span }
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Self::Scalar(_) => "a number".into(),
            Self::Array(array) => describe_shape(&array.shape),
            Self::Complex(complex) => complex.re.describe().replacen("a ", "a complex ", 1),
            Self::Text(_) => "a text".into(),
            Self::Formula(_) => "a constraint".into(),
            Self::Contractor(_) => "a contractor".into(),
            Self::List(_) => "a list".into(),
            Self::Function(_) => "a function".into(),
        }
    }

    pub(super) fn mismatch<T>(&self, wanted: &str, span: Span) -> Result<T> {
        span.error(format!("expected {wanted}, found {}", self.describe()))
    }

    pub(super) fn numbers(&self, span: Span) -> Result<Numbers<'_>> {
        match self {
            Self::Scalar(scalar) => Ok(Numbers {
                shape: &[1, 1],
                items: std::slice::from_ref(scalar),
            }),
            Self::Array(array) => Ok(Numbers {
                shape: &array.shape,
                items: &array.items,
            }),
            Self::Complex(_) => self.mismatch("a real value", span),
            _ => self.mismatch("a number, vector or matrix", span),
        }
    }

    pub(super) fn scalar(&self, span: Span) -> Result<&Expr> {
        if let Self::Scalar(scalar) = self {
            Ok(scalar)
        } else if self.is_complex() {
            self.mismatch("a real number", span)
        } else {
            self.mismatch("a number", span)
        }
    }

    /// Whether it is a constraint, a contractor or a list of those.
    pub(super) fn is_statement(&self) -> bool {
        matches!(self, Self::Formula(_) | Self::Contractor(_) | Self::List(_))
    }

    pub(super) fn weight(&self) -> Weight {
        match self {
            Self::Formula(formula) => formula.weight,
            Self::Contractor(contractor) => contractor.weight,
            Self::List(items) => Weight::of_all(items.iter()),
            _ => Weight::LEAF,
        }
    }

    /// Its items if it is a list, and itself if not.
    pub(super) fn items(&self) -> &[Self] {
        if let Self::List(items) = self {
            items
        } else {
            std::slice::from_ref(self)
        }
    }
}

impl<'a> Argument<'a> {
    pub(super) fn numbers(&self) -> Result<Numbers<'_>> {
        self.value.numbers(self.span)
    }

    pub(super) fn scalar(&self) -> Result<&Expr> {
        self.value.scalar(self.span)
    }

    /// Encloses the value of a constant number.
    pub(super) fn enclosure(&self) -> Result<Interval> {
        enclosure(self.scalar()?, self.span)
    }

    /// Encloses each item of a constant array.
    pub(super) fn enclosures(&self) -> Result<Vec<Interval>> {
        self.numbers()?
            .items
            .iter()
            .map(|item| enclosure(item, self.span))
            .collect()
    }

    pub(super) fn text(&self) -> Result<&'a str> {
        match self.value {
            Value::Text(text) => Ok(text),
            _ => self.value.mismatch("a text in double quotes", self.span),
        }
    }

    pub(super) fn whole(&self) -> Result<i64> {
        let value = self.enclosure()?;
        if value.is_point() && value.hi().fract() == 0.0 {
            Ok(value.hi().clamp(-LARGEST_WHOLE, LARGEST_WHOLE) as i64)
        } else {
            self.span.error(format!("expected a whole number, found {value:.6}"))
        }
    }

    pub(super) fn count(&self) -> Result<usize> {
        usize::try_from(self.whole()?).or_else(|_| self.span.error("this must not be negative"))
    }
}
