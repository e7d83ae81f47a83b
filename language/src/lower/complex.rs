//! Complex numbers, vectors and matrices.
//!
//! A complex value is a pair of real values, its *parts*, and every operation on it is written out in real ones. So the
//! solver sees only real unknowns and equations, and so does the expanded model.
//!
//! The two parts of an item are defined at the same points. Otherwise `im(z + sqrt(x))` would be defined for x < 0.

mod number;

use std::rc::Rc;

use quimper_expression::Expr;

use self::number::Pair;
use super::Lowering;
use super::arrays::{Axis, Spread};
use super::builtins::exactly;
use super::value::{Argument, Numbers, Value};
use crate::diagnostic::{Result, Span};
use crate::syntax::Operator;

/// The functions that make a complex value or take one apart.
pub(super) const NAMES: &[&str] = &["complex", "re", "im", "conj", "arg"];

/// What a function of one complex item is charged: about the operations that it is written out in.
const FUNCTION_COST: u64 = 16;
/// What a whole power is charged for each binary digit of its exponent.
const COST_PER_DIGIT: u64 = 12;

/// Two real numbers or arrays of one shape.
pub(super) struct Complex {
    pub(super) re: Value<'static>,
    pub(super) im: Value<'static>,
}

impl<'a> Value<'a> {
    /// The complex value with these parts, which are real and have one shape.
    pub(super) fn complex(re: &Value, im: &Value) -> Self {
        let detached = |part: &Value| match part {
            Value::Scalar(scalar) => Value::Scalar(scalar.clone()),
            Value::Array(array) => Value::Array(array.clone()),
            _ => unreachable!("the parts of a complex value are real"),
        };
        Self::Complex(Rc::new(Complex {
            re: detached(re),
            im: detached(im),
        }))
    }

    /// The unit `i`.
    pub(super) fn imaginary_unit() -> Self {
        Self::complex(&Expr::from(0.0).into(), &Expr::from(1.0).into())
    }

    pub(super) fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }

    /// The real part of a complex value, which has its shape; any other value itself.
    pub(super) fn real_part(&self) -> &Self {
        if let Self::Complex(complex) = self {
            &complex.re
        } else {
            self
        }
    }

    /// Each item of a real or complex array, as a value of its own.
    pub(super) fn entries(&self, span: Span) -> Result<Vec<Self>> {
        let real_parts = self.real_part().numbers(span)?.items.iter().cloned().map(Self::Scalar);
        let Self::Complex(complex) = self else {
            return Ok(real_parts.collect());
        };
        let pairs = real_parts.zip(complex.im.numbers(span)?.items);
        Ok(pairs.map(|(re, im)| Self::complex(&re, &im.clone().into())).collect())
    }
}

/// Zero, defined wherever `x` is.
fn zero_where_defined(x: &Expr) -> Expr {
    if x.operands().is_empty() { 0.0.into() } else { 0.0 * x }
}

impl<'a> Lowering<'a, '_> {
    /// The real and the imaginary part of a value, which may be real.
    fn parts(&mut self, value: &Value, span: Span) -> Result<[Value<'a>; 2]> {
        if let Value::Complex(complex) = value {
            return Ok([complex.re.clone(), complex.im.clone()]);
        }
        let re = self.map(value, span, |_, x| Ok(x.clone()))?;
        let im = self.map(value, span, |_, x| Ok(zero_where_defined(x)))?;
        Ok([re, im])
    }

    /// Applies an operation that is linear over the reals: to a real value itself, and to each part of a complex one.
    pub(super) fn on_parts(
        &mut self,
        value: &Value<'a>,
        mut operation: impl FnMut(&mut Self, &Value<'a>) -> Result<Value<'a>>,
    ) -> Result<Value<'a>> {
        let Value::Complex(complex) = value else {
            return operation(self, value);
        };
        Ok(Value::complex(
            &operation(self, &complex.re)?,
            &operation(self, &complex.im)?,
        ))
    }

    /// A complex function of each item.
    fn map_pairs(&mut self, value: &Value, span: Span, function: impl Fn(&Pair) -> Pair) -> Result<Value<'a>> {
        let [re, im] = self.parts(value, span)?;
        let Numbers { shape, items } = re.numbers(span)?;
        self.charge(items.len() as u64 * FUNCTION_COST, span)?;
        let pairs = items.iter().zip(im.numbers(span)?.items);
        let results = pairs.map(|(re, im)| function(&Pair::new(re.clone(), im.clone())));
        let (re, im) = results.map(|pair| (pair.re, pair.im)).unzip();
        Ok(Value::complex(
            &Value::array(shape.to_vec(), re),
            &Value::array(shape.to_vec(), im),
        ))
    }

    /// The parts of a single number.
    fn pair(&mut self, value: &Value, span: Span) -> Result<Pair> {
        let [re, im] = self.parts(value, span)?;
        Ok(Pair::new(re.scalar(span)?.clone(), im.scalar(span)?.clone()))
    }

    /// The size of each item.
    pub(super) fn modulus(&mut self, value: &Value, span: Span) -> Result<Value<'a>> {
        let [re, im] = self.parts(value, span)?;
        self.zip(&re, &im, Spread::Refused, span, |_, x, y| Ok(x.hypot(y)))
    }

    pub(super) fn conjugate(&mut self, value: &Value, span: Span) -> Result<Value<'a>> {
        let [re, im] = self.parts(value, span)?;
        if !value.is_complex() {
            return Ok(re);
        }
        Ok(Value::complex(&re, &self.map(&im, span, |_, y| Ok(-y))?))
    }

    /// `a operator b`, where at least one is complex.
    pub(super) fn complex_arithmetic(
        &mut self,
        operator: Operator,
        a: &Value,
        b: &Value,
        span: Span,
    ) -> Result<Value<'a>> {
        if operator == Operator::Pow {
            return self.complex_power(a, b, span);
        }
        let [a_re, a_im] = self.parts(a, span)?;
        let [b_re, b_im] = self.parts(b, span)?;
        let mut real = |operator: Operator, x: &Value, y: &Value| self.arithmetic(operator, x, y, span);
        let [re, im] = match operator {
            Operator::Add | Operator::Sub => [real(operator, &a_re, &b_re)?, real(operator, &a_im, &b_im)?],
            _ if !b.is_complex() => [real(operator, &a_re, b)?, real(operator, &a_im, b)?],
            Operator::Mul if !a.is_complex() => [real(operator, a, &b_re)?, real(operator, a, &b_im)?],
            Operator::Mul => {
                let like = [real(operator, &a_re, &b_re)?, real(operator, &a_im, &b_im)?];
                let unlike = [real(operator, &a_re, &b_im)?, real(operator, &a_im, &b_re)?];
                [
                    real(Operator::Sub, &like[0], &like[1])?,
                    real(Operator::Add, &unlike[0], &unlike[1])?,
                ]
            }
            _ if !matches!(b_re, Value::Scalar(_)) => return b.mismatch("a number to divide by", span),
            _ => {
                let divisor = self.pair(b, span)?;
                return self.map_pairs(a, span, |dividend| dividend.over(&divisor));
            }
        };
        Ok(Value::complex(&re, &im))
    }

    /// A whole power is multiplied out, so it has no branch cut. Any other is the principal value.
    fn complex_power(&mut self, base: &Value, exponent: &Value, span: Span) -> Result<Value<'a>> {
        let z = self.pair(base, span)?;
        let w = self.pair(exponent, span)?;
        self.charge(2 * FUNCTION_COST, span)?;
        let is_real = !exponent.is_complex() || w.im.value().is_some_and(|im| im.mag() == 0.0);
        let whole =
            w.re.value()
                .filter(|n| is_real && n.is_point() && n.hi().fract() == 0.0);
        let power = match (whole, base) {
            (Some(n), _) if n.mag() <= f64::from(i32::MAX) => {
                let n = n.hi() as i32;
                self.charge(COST_PER_DIGIT * u64::from(n.unsigned_abs().max(1).ilog2()), span)?;
                z.powi(n)
            }
            (_, Value::Scalar(base)) if super::implicit::is_euler(base) => w.exp(),
            _ if is_real => z.real_power(&w.re, &self.power(&z.abs(), &w.re, span)?),
            _ => w.times(&z.ln()).exp(),
        };
        Ok(Value::complex(&power.re.into(), &power.im.into()))
    }

    /// `(a; b)` or `(a, b)`, where at least one piece is complex.
    pub(super) fn complex_concatenation(&mut self, pieces: &[Argument], axis: Axis, span: Span) -> Result<Value<'a>> {
        let mut real_parts = Vec::new();
        let mut imaginary_parts = Vec::new();
        for piece in pieces {
            let [re, im] = self.parts(&piece.value, piece.span)?;
            real_parts.push(re.at(piece.span));
            imaginary_parts.push(im.at(piece.span));
        }
        let re = self.concatenate(&real_parts, axis, span)?;
        Ok(Value::complex(&re, &self.concatenate(&imaginary_parts, axis, span)?))
    }

    /// A comparison in which at least one side is complex.
    pub(super) fn complex_comparison(
        &mut self,
        operator: Operator,
        a: &Value,
        b: &Value,
        span: Span,
    ) -> Result<Value<'a>> {
        let [a_re, a_im] = self.parts(a, span)?;
        let [b_re, b_im] = self.parts(b, span)?;
        match operator {
            Operator::Equal | Operator::In => {
                if operator == Operator::In {
                    self.check_rectangles(b, span)?;
                }
                let real = self.compare(operator, &a_re, &b_re, span)?;
                let imaginary = self.compare(operator, &a_im, &b_im, span)?;
                self.conjunction(&[real, imaginary], span)
            }
            Operator::Unequal => {
                let re = self.zip(&a_re, &b_re, Spread::Allowed, span, |_, x, y| Ok(x - y))?;
                let im = self.zip(&a_im, &b_im, Spread::Allowed, span, |_, x, y| Ok(x - y))?;
                let distance = self.modulus(&Value::complex(&re, &im), span)?;
                self.compare(Operator::Above, &distance, &Expr::from(0.0).into(), span)
            }
            _ => Err(span
                .fault(format!(
                    "complex numbers have no order, so `{}` cannot compare them",
                    operator.comparison_sign()
                ))
                .help("compare `re(…)`, `im(…)` or `abs(…)`")),
        }
    }

    /// Refuses a set whose two parts are tied to each other, as in `exp(i*[0, 1])`. Part by part it would be taken for the
    /// rectangle around it.
    pub(super) fn check_rectangles(&mut self, set: &Value, span: Span) -> Result<()> {
        let Value::Complex(set) = set else { return Ok(()) };
        for (re, im) in set.re.numbers(span)?.items.iter().zip(set.im.numbers(span)?.items) {
            if self.repeats_a_range(&(re + im), span)? {
                let fault = span.fault("one range occurs twice in this complex set, so it may not be a rectangle");
                return Err(fault.help("write `complex([a, b], [c, d])`, and say the rest in a constraint"));
            }
        }
        Ok(())
    }

    /// `complex(re, im)`. Where the two share a range, each part runs through it by itself.
    fn make_complex(&mut self, [re, im]: &[Argument; 2], span: Span) -> Result<Value<'a>> {
        re.numbers()?;
        im.numbers()?;
        let with_domain_of = |part: &Expr, other: &Expr| part + zero_where_defined(other);
        let real = self.zip(&re.value, &im.value, Spread::Allowed, span, |_, x, y| {
            Ok(with_domain_of(x, y))
        })?;
        let imaginary = self.zip(&re.value, &im.value, Spread::Allowed, span, |this, x, y| {
            let sum = x + y;
            if sum.value().is_some() && this.repeats_a_range(&sum, span)? {
                this.own_copy(y, span)
            } else {
                Ok(with_domain_of(y, x))
            }
        })?;
        Ok(Value::complex(&real, &imaginary))
    }

    /// A call of one of [`NAMES`].
    pub(super) fn call_complex(&mut self, name: &str, arguments: &[Argument], span: Span) -> Result<Value<'a>> {
        if name == "complex" {
            return self.make_complex(exactly(name, arguments, span)?, span);
        }
        let [z] = exactly(name, arguments, span)?;
        let [re, im] = self.parts(&z.value, z.span)?;
        match name {
            "re" => Ok(re),
            "im" => Ok(im),
            "arg" => self.zip(&im, &re, Spread::Refused, span, |_, y, x| Ok(y.atan2(x))),
            _ => self.conjugate(&z.value, z.span),
        }
    }

    /// A call of a function of reals, with at least one complex argument.
    pub(super) fn call_on_complex(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        if let Some(function) = Pair::function(name) {
            let [z] = exactly(name, arguments, span)?;
            return self.map_pairs(&z.value, z.span, function);
        }
        match (name, arguments) {
            ("abs", _) => {
                let [z] = exactly(name, arguments, span)?;
                self.modulus(&z.value, z.span)
            }
            ("pow", _) => {
                let [base, exponent] = exactly(name, arguments, span)?;
                self.complex_power(&base.value, &exponent.value, span)
            }
            ("diff", [function, by @ ..]) if !by.is_empty() => {
                if let Some(complex) = by.iter().find(|by| by.value.is_complex()) {
                    let fault = complex.span.fault("`diff` differentiates by real variables only");
                    return Err(fault.help("for an analytic function of `z`, the derivative is `diff(…, re(z))`"));
                }
                self.on_parts(&function.value, |this, part| {
                    this.differentiate(&part.clone().at(function.span), by, span)
                })
            }
            _ => Err(span
                .fault(format!("`{name}` takes no complex argument"))
                .help("apply it to `re(…)`, `im(…)` or `abs(…)`")),
        }
    }
}
