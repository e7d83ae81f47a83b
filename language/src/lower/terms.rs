//! Evaluating a term.

use quimper_expression::Expr;
use quimper_interval_core::Interval;

use super::arrays::{Axis, Spread};
use super::constants::Direction;
use super::value::{Argument, Value};
use super::{Lowering, builtins, lacking};
use crate::diagnostic::{Fault, Result, Span};
use crate::syntax::{Dialect, Link, Operator, Shape, Term};

impl<'a> Lowering<'a, '_> {
    pub(super) fn evaluate(&mut self, term: &'a Term<'a>) -> Result<Argument<'a>> {
        self.charge(1, term.span)?;
        let value = self.descend(term.span, |this| this.evaluate_shape(&term.shape, term.span))?;
        if value.is_statement() {
            self.forbid_placeholders(term.span)?;
        }
        Ok(value.at(term.span))
    }

    pub(super) fn evaluate_all(&mut self, terms: &'a [Term<'a>]) -> Result<Vec<Argument<'a>>> {
        terms.iter().map(|term| self.evaluate(term)).collect()
    }

    fn evaluate_shape(&mut self, shape: &'a Shape<'a>, span: Span) -> Result<Value<'a>> {
        match shape {
            Shape::Number(digits) => Ok(self
                .exact_real(digits, || digits.replace('−', "-").parse().unwrap_or(Interval::EMPTY))
                .into()),
            Shape::Exact(x) if x.is_nan() => span.error("these bits are not a number"),
            Shape::Exact(f64::INFINITY) => Ok(self.infinity(Direction::Up).into()),
            Shape::Exact(f64::NEG_INFINITY) => Ok(self.infinity(Direction::Down).into()),
            Shape::Exact(x) => Ok(Expr::from(*x).into()),
            Shape::Text(text) => Ok(Value::Text(text)),
            Shape::Name(name) => self.name(name, span),
            Shape::Negative(operand) => {
                let operand = self.evaluate(operand)?;
                self.on_parts(&operand.value, |this, part| this.map(part, span, |_, item| Ok(-item)))
            }
            Shape::Not(operand) => {
                let operand = self.evaluate(operand)?;
                self.negation(&operand.value, span)
            }
            Shape::Transposed(operand) => {
                let operand = self.evaluate(operand)?;
                self.on_parts(&operand.value, |this, part| this.transpose(part, span))
            }
            Shape::Chain(chain) => self.chain(chain, span),
            Shape::Apply(terms) => self.apply(&terms[0], &terms[1..], span),
            Shape::Subscript(terms) => {
                let array = self.evaluate(&terms[0])?;
                let first_index = if self.input.dialect == Dialect::Quimper { 1 } else { 0 };
                self.index(&array.value, &terms[1..], first_index, span)
            }
            Shape::Row(terms) => self.bracketed(terms, Axis::Across, span),
            Shape::Column(terms) => self.bracketed(terms, Axis::Down, span),
            Shape::Interval(ends) => {
                let [lo, hi] = [self.evaluate(&ends[0])?, self.evaluate(&ends[1])?];
                self.zip(&lo.value, &hi.value, Spread::Allowed, span, |this, lo, hi| {
                    this.interval(lo, hi, span)
                })
            }
            Shape::Ball(parts) => {
                let [mid, radius] = [self.evaluate(&parts[0])?, self.evaluate(&parts[1])?];
                self.zip(&mid.value, &radius.value, Spread::Allowed, span, |this, mid, radius| {
                    this.ball(mid, radius, span)
                })
            }
            Shape::Body(statements) => {
                let items = self.items(statements)?;
                self.list(items, span)
            }
            Shape::Range(_) => span.error("a range such as `1:n` can only be an index"),
            Shape::Counter(_) => span.error("a counter such as `i=1:n` cannot stand here"),
        }
    }

    /// `(a, b)` or `(a; b)`: a list of constraints or contractors, or else an array.
    fn bracketed(&mut self, terms: &'a [Term<'a>], axis: Axis, span: Span) -> Result<Value<'a>> {
        let parts = self.evaluate_all(terms)?;
        if parts[0].value.is_statement() {
            self.list(parts.into_iter().map(|part| part.value), span)
        } else {
            self.concatenate(&parts, axis, span)
        }
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Value<'a>> {
        if let Some(value) = self.scope.read(name) {
            return Ok(value);
        }
        if let Some(value) = self.implicit.read(name).filter(|_| self.factory(name).is_none()) {
            return Ok(value);
        }
        match name.to_lowercase().as_str() {
            "pi" | "π" => Ok(self.exact_real("pi", || Interval::PI).into()),
            "oo" | "inf" | "infinity" => Ok(self.infinity(Direction::Up).into()),
            "constraints" => self.list(self.model_constraints(), span),
            lower if builtins::is_reserved(lower) || self.factory(name).is_some() => {
                span.error(format!("`{name}` needs its arguments in brackets"))
            }
            // Names such as `gamma` and `Re` are as likely to be undeclared constants as functions.
            lower if builtins::is_builtin(lower) => Err(span
                .fault(format!("unknown name `{name}`"))
                .help(format!(
                    "declare it, or give the function `{lower}` its arguments in brackets"
                ))
                .suggest(name, self.scope.names())),
            _ => Err(self.unknown_value(name, span)),
        }
    }

    /// The fault of an unknown name that is not called. A function is no hint for it.
    fn unknown_value(&self, name: &str, span: Span) -> Fault {
        let fault = span.fault(format!("unknown name `{name}`"));
        let fault = match name {
            "i" => fault.help("`i` is the imaginary unit only in a model that declares something `complex(…)`, and has no `i` of its own"),
            _ => fault,
        };
        fault.suggest(name, self.scope.names().chain(["pi", "constraints"]))
    }

    pub(super) fn unknown(&self, name: &str, span: Span) -> Fault {
        if let Some(help) = lacking::help(name) {
            return span
                .fault(format!("unknown name `{name}`"))
                .help(help)
                .suggest(name, self.scope.names());
        }
        let plugins = self.input.factories.iter().map(|factory| factory.name());
        let known = self
            .scope
            .names()
            .chain(builtins::names())
            .chain(plugins)
            .chain(["pi", "constraints"]);
        span.fault(format!("unknown name `{name}`")).suggest(name, known)
    }

    fn chain(&mut self, chain: &'a [Link<'a>], span: Span) -> Result<Value<'a>> {
        let first = &chain[0];
        if first.operator.is_arithmetic() {
            let mut value = self.evaluate(&first.term)?.value;
            for link in &chain[1..] {
                let operand = self.evaluate(&link.term)?;
                value = self.arithmetic(
                    link.operator,
                    &value,
                    &operand.value,
                    first.term.span.to(link.term.span),
                )?;
            }
            return Ok(value);
        }
        let operands = chain
            .iter()
            .map(|link| Ok(self.evaluate(&link.term)?.value))
            .collect::<Result<Vec<_>>>()?;
        match first.operator {
            Operator::Union => self.combine("union", &operands, span),
            Operator::Inter => self.combine("inter", &operands, span),
            Operator::And => self.conjunction(&operands, span),
            Operator::Implies => self.implication(&operands, span),
            Operator::Or => self.disjunction(&operands, span),
            _ => {
                let mut comparisons = Vec::new();
                for (links, sides) in chain.windows(2).zip(operands.windows(2)) {
                    let span = links[0].term.span.to(links[1].term.span);
                    comparisons.push(self.compare(links[1].operator, &sides[0], &sides[1], span)?);
                }
                self.conjunction(&comparisons, span)
            }
        }
    }

    /// `head(arguments…)`: a call, an observation or an index.
    fn apply(&mut self, head: &'a Term<'a>, arguments: &'a [Term<'a>], span: Span) -> Result<Value<'a>> {
        if let Shape::Name(name) = head.shape
            && self.scope.place(name).is_none()
        {
            return match self.factory(name) {
                Some(factory) => self.call_factory(factory, arguments, span),
                None if builtins::is_builtin(&name.to_lowercase()) => {
                    self.call_builtin(&name.to_lowercase(), arguments, span)
                }
                None => Err(self.unknown(name, head.span)),
            };
        }
        match self.evaluate(head)?.value {
            Value::Function(function) => self.call(function, arguments, span),
            Value::Scalar(scalar) if self.is_trajectory(&scalar) => self.observe(&scalar, arguments, span),
            Value::Scalar(scalar) if self.varies_in_time(&scalar) => Err(span
                .fault("only a trajectory can be taken at an instant")
                .help("write the expression in `x(instant)`, or declare a trajectory that equals it")),
            array => self.index(&array, arguments, 1, span),
        }
    }
}
