//! Constraints, and the logic that joins them.

use quimper_contractor_algebra::Parameter;
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Formula;

use super::Lowering;
use super::builtins::exactly;
use super::constants::Extent;
use super::phrase::{Word, call_word, call_words};
use super::value::{Argument, Built, Value, Weight};
use crate::diagnostic::{Result, Span};
use crate::syntax::Operator;

/// A constraint will become tapes and contractors, which take the memory of many operations.
const CONSTRAINT_COST: u64 = 10;

/// A parameter as it is quantified: see [`QuantifiedParameter`](super::declarations::QuantifiedParameter).
pub(super) struct Bound {
    pub(super) parameter: Parameter,
    pub(super) guard: Option<Constraint>,
}

fn all(mut list: Vec<Formula>) -> Formula {
    if list.len() == 1 {
        list.swap_remove(0)
    } else {
        Formula::All(list)
    }
}

/// The text of each conjunct of the values.
pub(super) fn conjunct_words(values: &[Value]) -> Vec<Word> {
    let items = values.iter().flat_map(Value::items);
    items
        .flat_map(|item| {
            if let Value::Formula(formula) = item {
                &formula.words[..]
            } else {
                &[]
            }
        })
        .cloned()
        .collect()
}

/// The text of a constraint, or of a list as its conjunction.
fn operand_word(value: &Value) -> Word {
    Word::conjunction(&conjunct_words(std::slice::from_ref(value)))
}

impl<'a> Lowering<'a, '_> {
    /// The values in one flat list.
    pub(super) fn list(&mut self, values: impl IntoIterator<Item = Value<'a>>, span: Span) -> Result<Value<'a>> {
        let mut items = Vec::new();
        for value in values {
            self.charge(value.items().len() as u64, span)?;
            items.extend_from_slice(value.items());
        }
        Ok(Value::List(items.into()))
    }

    /// A copy of a constraint; of a list, their conjunction.
    pub(super) fn formula(&mut self, value: &Value, span: Span) -> Result<Formula> {
        self.charge(value.weight().size, span)?;
        let mut parts = Vec::new();
        for item in value.items() {
            match item {
                Value::Formula(formula) => parts.push(formula.item.clone()),
                Value::Contractor(contractor) => {
                    let help = "a contractor serves as a constraint only if it offers the inner side too; use it in a `contractor` block";
                    return Err(contractor
                        .span
                        .fault("expected a constraint, found a contractor")
                        .help(help));
                }
                _ => return item.mismatch("a constraint", span),
            }
        }
        Ok(all(parts))
    }

    /// What `join` makes of the constraints in `parts`.
    fn join(
        &mut self,
        parts: &[Value],
        span: Span,
        words: Vec<Word>,
        join: impl FnOnce(Vec<Formula>) -> Formula,
    ) -> Result<Value<'a>> {
        let list = parts
            .iter()
            .map(|part| self.formula(part, span))
            .collect::<Result<_>>()?;
        Built::new(join(list), Weight::of_all(parts), span, words).map(Value::Formula)
    }

    pub(super) fn conjunction(&mut self, parts: &[Value<'a>], span: Span) -> Result<Value<'a>> {
        match parts {
            [only @ Value::Formula(_)] => Ok(only.clone()),
            _ => self.join(parts, span, conjunct_words(parts), all),
        }
    }

    pub(super) fn disjunction(&mut self, parts: &[Value], span: Span) -> Result<Value<'a>> {
        let words = self.words(|| vec![Word::joined(parts.iter().map(operand_word), " or ").bracketed()]);
        self.join(parts, span, words, Formula::Any)
    }

    /// `a implies b implies c` is `a implies (b implies c)`, and so `not a or not b or c`.
    pub(super) fn implication(&mut self, parts: &[Value<'a>], span: Span) -> Result<Value<'a>> {
        let mut alternatives = parts.to_vec();
        for premise in alternatives.iter_mut().rev().skip(1) {
            *premise = self.negation(premise, span)?;
        }
        self.disjunction(&alternatives, span)
    }

    pub(super) fn negation(&mut self, operand: &Value, span: Span) -> Result<Value<'a>> {
        let words = self.words(|| {
            vec![Word::Phrase(
                [
                    Word::Builtin("not".into()),
                    Word::text(" "),
                    operand_word(operand).bracketed(),
                ]
                .into(),
            )]
        });
        self.join(std::slice::from_ref(operand), span, words, |list| !all(list))
    }

    fn constraints(&mut self, list: Vec<Constraint>, span: Span, words: Vec<Word>) -> Result<Value<'a>> {
        let weight = Weight {
            size: list.len() as u64,
            depth: 1,
        };
        Built::new(all(list.into_iter().map(Formula::from).collect()), weight, span, words).map(Value::Formula)
    }

    /// Vectors compare item by item, and a single number with every item.
    pub(super) fn compare(&mut self, operator: Operator, left: &Value, right: &Value, span: Span) -> Result<Value<'a>> {
        if operator == Operator::NotIn {
            let inside = self.compare(Operator::In, left, right, span)?;
            return self.negation(&inside, span);
        }
        if left.is_complex() || right.is_complex() {
            return self.complex_comparison(operator, left, right, span);
        }
        let (xs, ys) = (left.numbers(span)?, right.numbers(span)?);
        if xs.shape != ys.shape && xs.items.len() > 1 && ys.items.len() > 1 {
            return span.error(format!(
                "the dimensions differ: {} and {}",
                left.describe(),
                right.describe()
            ));
        }
        let count = xs.items.len().max(ys.items.len());
        self.charge(count as u64 * CONSTRAINT_COST, span)?;
        if matches!(operator, Operator::In | Operator::Equal) && xs.items.len() == 1 && ys.items.len() > 1 {
            self.check_alternatives(operator, ys.items, span);
        }
        let pairs = (0..count).map(|k| (&xs.items[k % xs.items.len()], &ys.items[k % ys.items.len()]));
        let words = self.words(|| {
            let right_word = if operator == Operator::In {
                Word::Range
            } else {
                Word::Real
            };
            let sign = Word::text(format!(" {} ", operator.comparison_sign()));
            pairs
                .clone()
                .map(|(x, y)| Word::Phrase([Word::Real(x.clone()), sign.clone(), right_word(y.clone())].into()))
                .collect()
        });
        let list = pairs
            .map(|(x, y)| self.comparison(operator, x, y, span))
            .collect::<Result<_>>()?;
        self.constraints(list, span, words)
    }

    /// One number must be in, or equal to, every item of a vector. If it cannot be, the author meant something else.
    fn check_alternatives(&mut self, operator: Operator, items: &[Expr], span: Span) {
        let enclosures = items.iter().filter_map(Expr::value);
        if !enclosures.fold(Interval::ENTIRE, Interval::intersection).is_empty() {
            return;
        }
        let help = match (operator, items) {
            (Operator::In, [_, _]) => "an interval is written `[a, b]`, and alternatives are joined by `or`",
            (_, [_, _]) => "a decimal is written with a point, and alternatives are joined by `or`",
            _ => "alternatives are joined by `or`",
        };
        self.warn(
            span.fault("one number is compared with every item of this vector, and cannot match them all")
                .help(help),
        );
    }

    fn comparison(&mut self, operator: Operator, x: &Expr, y: &Expr, span: Span) -> Result<Constraint> {
        Ok(match operator {
            Operator::AtMost => x.at_most(y),
            Operator::AtLeast => x.at_least(y),
            Operator::Below => x.below(y),
            Operator::Above => x.above(y),
            Operator::In => match self.extent(y, span)? {
                Extent::Range(range) => x.within(range.bounds),
                Extent::Exact(double) if double.is_point() => x.within(double),
                Extent::Exact(_) | Extent::Unknown(_) => x.equals(y),
            },
            // A comparison is false where a side is undefined, unlike the complement of `=`.
            Operator::Unequal => (x - y).abs().above(0.0),
            _ => x.equals(y),
        })
    }

    /// The parameters that a value names.
    pub(super) fn quantified(&self, argument: &Argument) -> Result<Vec<Bound>> {
        let mut bound = Vec::new();
        for index in self.variable_indices(std::slice::from_ref(argument))? {
            let Some(declared) = index
                .checked_sub(self.variable_count())
                .and_then(|k| self.parameters.get(k))
            else {
                return Err(argument
                    .span
                    .fault("only a parameter can be quantified")
                    .help("declare it in a `parameters` block"));
            };
            bound.push(Bound {
                parameter: declared.parameter,
                guard: declared.guard.clone(),
            });
        }
        Ok(bound)
    }

    pub(super) fn call_logic(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        match (name, arguments) {
            ("integer", _) => {
                let [value] = exactly(name, arguments, span)?;
                let items = value.numbers()?.items;
                self.charge(items.len() as u64 * CONSTRAINT_COST, span)?;
                let word = |item: &Expr| Word::Phrase(call_words(name, [Word::Real(item.clone())]).into());
                let words = self.words(|| items.iter().map(word).collect());
                self.constraints(items.iter().map(Expr::integer).collect(), span, words)
            }
            ("atleast", [count, parts @ ..]) => self.at_least(count, parts, span),
            _ => self.quantify(name, exactly(name, arguments, span)?, span),
        }
    }

    fn at_least(&mut self, count: &Argument, parts: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        let count = count.count()?;
        let list = self.list(parts.iter().map(|part| part.value.clone()), span)?;
        let parts = list.items();
        if count > parts.len() {
            let warning = span.fault(format!(
                "this never holds: it asks for {count} of {} constraints",
                parts.len()
            ));
            self.warn(
                warning.help("a comparison of vectors is one constraint; count its items with `atleast(k, i=1:n, …)`"),
            );
        }
        let words = self.words(|| {
            let arguments = [Word::text(count.to_string())]
                .into_iter()
                .chain(parts.iter().map(operand_word));
            vec![Word::Phrase(call_words("atleast", arguments).into())]
        });
        self.join(parts, span, words, |list| Formula::AtLeast(count, list))
    }

    /// `exists(parameters, body)` or `forall(parameters, body)`.
    fn quantify(&mut self, name: &str, arguments: &[Argument<'a>; 2], span: Span) -> Result<Value<'a>> {
        let [parameters, body] = arguments;
        let words = self.words(|| vec![call_word(name, arguments)]);
        let mut quantified = body.value.clone();
        for Bound { parameter, guard } in self.quantified(parameters)?.into_iter().rev() {
            // Each quantifier keeps a copy of both sides to guide its search.
            let weight = Weight {
                size: quantified.weight().size.saturating_mul(2),
                ..quantified.weight()
            };
            let body = self.formula(&quantified, span)?;
            let formula = match (name, guard) {
                ("exists", None) => body.exists(parameter),
                ("exists", Some(guard)) => (guard & body).exists(parameter),
                (_, None) => body.forall(parameter),
                (_, Some(guard)) => (!guard | body).forall(parameter),
            };
            quantified = Value::Formula(Built::new(formula, weight, span, words.clone())?);
        }
        Ok(quantified)
    }
}
