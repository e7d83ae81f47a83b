//! The names that the language knows, and the numeric ones among them.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Number, Unary};

use super::arrays::Spread;
use super::value::{Argument, Value};
use super::{Lowering, complex, contractors, linear_algebra, special};
use crate::diagnostic::{Result, Span};
use crate::syntax::{Dialect, Operator, Shape, Term};

const NUMERIC: &[&str] = &[
    "pow", "min", "max", "atan2", "chi", "sum", "diff", "inf", "mid", "sup", "length",
];
const LOGIC: &[&str] = &["integer", "exists", "forall", "atleast"];
const DATA: &[&str] = &["column", "image", "dot", "interpolate", "hold"];
/// Other spellings, each with the name that it stands for.
const ALIASES: &[(&str, &str)] = &[
    ("log", "ln"),
    ("arccos", "acos"),
    ("arcsin", "asin"),
    ("arctan", "atan"),
    ("arccosh", "acosh"),
    ("arcsinh", "asinh"),
    ("arctanh", "atanh"),
    ("arctan2", "atan2"),
    ("maxdiamgt", "precision"),
    ("hc4revise", "hc4"),
    ("centred", "centered"),
];

/// The functions of [`Unary::ALL`] up to this one are reserved.
const LAST_RESERVED: Unary = Unary::Ceil;

/// Every function and contractor that is built in, with its other spellings.
pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    let functions = Unary::ALL[LAST_RESERVED as usize + 1..]
        .iter()
        .map(|function| function.name());
    let listed = [
        special::NAMES,
        linear_algebra::NAMES,
        complex::NAMES,
        contractors::UNRESERVED_NAMES,
    ]
    .into_iter()
    .flatten()
    .copied();
    reserved_names().chain(functions).chain(listed)
}

/// The names that no plugin may take. The list never grows, so that a plugin which loads once always does.
fn reserved_names<'a>() -> impl Iterator<Item = &'a str> {
    let listed = [NUMERIC, LOGIC, DATA, contractors::NAMES]
        .into_iter()
        .flatten()
        .copied();
    let aliases = ALIASES.iter().map(|&(alias, _)| alias);
    Unary::ALL[..=LAST_RESERVED as usize]
        .iter()
        .map(|function| function.name())
        .chain(listed)
        .chain(aliases)
}

pub(super) fn is_builtin(name: &str) -> bool {
    names().any(|known| known == name)
}

pub(super) fn is_reserved(name: &str) -> bool {
    reserved_names().any(|known| known == name)
}

/// Whether a function needs a rule of its own for complex arguments. `sum` and `length` serve both kinds.
fn computes_with_items(name: &str) -> bool {
    let is_unary = Unary::ALL.iter().any(|function| function.name() == name);
    (is_unary || NUMERIC.contains(&name) || special::NAMES.contains(&name)) && !matches!(name, "sum" | "length")
}

/// The arguments, if there are exactly `N`.
pub(super) fn exactly<'v, T, const N: usize>(name: &str, arguments: &'v [T], span: Span) -> Result<&'v [T; N]> {
    let plural = if N == 1 { "" } else { "s" };
    arguments
        .try_into()
        .or_else(|_| span.error(format!("`{name}` takes {N} argument{plural}, not {}", arguments.len())))
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn variable_index(&self, expr: &Expr, span: Span) -> Result<usize> {
        match expr.kind() {
            Kind::Variable(index) if index < self.dimension() => Ok(index),
            _ => span.error("expected a variable"),
        }
    }

    pub(super) fn variable_indices(&self, arguments: &[Argument]) -> Result<Vec<usize>> {
        let mut indices = Vec::new();
        for argument in arguments {
            for entry in argument.value.entries(argument.span)? {
                indices.push(self.variable_index(entry.real_part().scalar(argument.span)?, argument.span)?);
                if let Value::Complex(complex) = &entry {
                    indices.push(self.variable_index(complex.im.scalar(argument.span)?, argument.span)?);
                }
            }
        }
        Ok(indices)
    }

    /// The values of the arguments. A counter stands for the values of the arguments after it.
    fn arguments(&mut self, terms: &'a [Term<'a>]) -> Result<Vec<Argument<'a>>> {
        let Some(place) = terms.iter().position(|term| matches!(term.shape, Shape::Counter(_))) else {
            return self.evaluate_all(terms);
        };
        let (Shape::Counter(counter), repeated @ [_, ..]) = (&terms[place].shape, &terms[place + 1..]) else {
            return terms[place].span.error("a counter must be followed by what it repeats");
        };
        let mut values = self.evaluate_all(&terms[..place])?;
        self.repeat(counter, |this| {
            values.extend(this.arguments(repeated)?);
            Ok(())
        })?;
        Ok(values)
    }

    pub(super) fn call_builtin(&mut self, name: &str, terms: &'a [Term<'a>], span: Span) -> Result<Value<'a>> {
        let name = ALIASES
            .iter()
            .find(|&&(alias, _)| alias == name)
            .map_or(name, |&(_, meant)| meant);
        let mut arguments = self.arguments(terms)?;
        if arguments.iter().any(|argument| argument.value.is_complex()) && computes_with_items(name) {
            return self.call_on_complex(name, &arguments, span);
        }
        if let Some(&function) = Unary::ALL.iter().find(|function| function.name() == name) {
            let [x] = exactly(name, &arguments, span)?;
            return self.map(&x.value, x.span, |this, item| this.unary(function, item, span));
        }
        if matches!(name, "sum" | "min" | "max") {
            let counted = terms.iter().any(|term| matches!(term.shape, Shape::Counter(_)));
            match &arguments[..] {
                [] if counted && name == "sum" => return Ok(Expr::from(0.0).into()),
                [vector] if !counted => arguments = self.items_of(vector)?,
                _ => {}
            }
            return self.reduce(name, &arguments, span);
        }
        match name {
            _ if NUMERIC.contains(&name) => self.call_numeric(name, &arguments, span),
            _ if special::NAMES.contains(&name) => self.call_special(name, &arguments, span),
            _ if complex::NAMES.contains(&name) => self.call_complex(name, &arguments, span),
            _ if linear_algebra::NAMES.contains(&name) => self.call_linear_algebra(name, &arguments, span),
            "dot" if arguments.len() == 2 => self.call_linear_algebra(name, &arguments, span),
            _ if LOGIC.contains(&name) => self.call_logic(name, &arguments, span),
            _ if DATA.contains(&name) => self.call_data(name, &arguments, span),
            _ => self.call_contractor(name, &arguments, span),
        }
    }

    fn unary(&mut self, function: Unary, x: &Expr, span: Span) -> Result<Expr> {
        if function == Unary::Sign && self.input.dialect == Dialect::Minibex && self.range_over_domains(x).contains(0.0)
        {
            self.warn(span.fault("`sign(0)` is 0, where Ibex takes it for all of [-1, 1]"));
        }
        Ok(x.clone().unary(function))
    }

    /// Each item of an array as an argument of its own.
    fn items_of(&mut self, array: &Argument<'a>) -> Result<Vec<Argument<'a>>> {
        let items = array.value.entries(array.span)?;
        self.charge(items.len() as u64, array.span)?;
        Ok(items.into_iter().map(|item| item.at(array.span)).collect())
    }

    /// `sum`, `min` or `max` of the arguments, item by item.
    fn reduce(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        let Some((first, rest)) = arguments.split_first() else {
            return span.error(format!("`{name}` needs more arguments"));
        };
        let extreme = if name == "min" { Binary::Min } else { Binary::Max };
        let mut total = first.value.clone();
        for next in rest {
            total = if name == "sum" {
                self.arithmetic(Operator::Add, &total, &next.value, next.span)?
            } else {
                self.zip(&total, &next.value, Spread::Allowed, next.span, |_, x, y| {
                    Ok(x.clone().binary(extreme, y.clone()))
                })?
            };
        }
        Ok(total)
    }

    fn call_numeric(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        match name {
            "diff" => match arguments {
                [function, by @ ..] if !by.is_empty() => self.differentiate(function, by, span),
                _ => span.error("`diff` needs more arguments"),
            },
            "pow" => {
                let [base, exponent] = exactly(name, arguments, span)?;
                self.zip(&base.value, &exponent.value, Spread::Allowed, span, |this, x, n| {
                    this.power(x, n, span)
                })
            }
            "atan2" => {
                let [y, x] = exactly(name, arguments, span)?;
                self.zip(&y.value, &x.value, Spread::Allowed, span, |_, y, x| Ok(y.atan2(x)))
            }
            "chi" => {
                let [condition, first, second] = exactly(name, arguments, span)?;
                Ok(condition.scalar()?.chi(first.scalar()?, second.scalar()?).into())
            }
            "length" => {
                let [measured] = exactly(name, arguments, span)?;
                let length = match &measured.value {
                    Value::List(items) => items.len(),
                    value => value
                        .real_part()
                        .numbers(measured.span)?
                        .shape
                        .iter()
                        .copied()
                        .find(|&length| length > 1)
                        .unwrap_or(1),
                };
                Ok(Expr::from(length as f64).into())
            }
            _ => {
                debug_assert!(matches!(name, "inf" | "mid" | "sup"));
                let [interval] = exactly(name, arguments, span)?;
                self.map(&interval.value, interval.span, |this, item| {
                    this.end_of(name, item, interval.span)
                })
            }
        }
    }
}
