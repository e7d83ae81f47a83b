//! Contractor expressions.

use quimper_contractor_algebra::{self as algebra, AnyContractor, Contractor};
use quimper_expression::Constraint;
use quimper_numeric_contractors::{self as numeric, Extension, Formula, LinearSolver, Newton, Polytope, Relaxation};

use super::Lowering;
use super::builtins::exactly;
use super::logic::Bound;
use super::phrase::{Word, call_word, call_words};
use super::value::{Argument, Built, ContractorValue, Value, Weight};
use crate::diagnostic::{Result, Span};

#[rustfmt::skip]
pub(super) const NAMES: &[&str] = &[
    "inter", "union", "compose", "propag", "q_inter", "fixpoint", "shave", "cid", "acid", "schedule",
    "proj_union", "proj_inter", "inverse", "precision",
    "newton", "krawczyk", "gauss_seidel", "gauss", "hansen_bliek", "polytope",
    "hc4", "box_narrow", "bc4", "polybox", "mohc", "centered", "evaluate", "univariate_newton",
];
/// Unlike [`NAMES`], these may be hidden by a plugin.
pub(super) const UNRESERVED_NAMES: &[&str] = &["second_order", "contact", "taylor", "slicing"];

/// A copy of a contractor takes the memory of many operations.
const COPY_COST: u64 = 10;
const MOST_PIECES: usize = 1_000_000;
/// The order of `taylor` unless one is given, and the highest that may be. Tuning only.
const TAYLOR_ORDER: usize = 3;
const HIGHEST_TAYLOR_ORDER: usize = 20;

/// Makes the contractor of one constraint.
type Maker = Box<dyn Fn(&Constraint) -> AnyContractor>;

/// The value of the option that a text argument names.
fn option<T: Copy>(argument: &Argument, options: &[(&str, T)]) -> Result<T> {
    let text = argument.text()?;
    if let Some(&(_, value)) = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return Ok(value);
    }
    let names: Vec<_> = options.iter().map(|(name, _)| format!("\"{name}\"")).collect();
    Err(argument
        .span
        .fault(format!("unknown option \"{text}\""))
        .help(format!("the options are {}", names.join(", "))))
}

/// The contractor that keeps a formula's set.
fn outer(formula: &Formula, of_constraint: &dyn Fn(&Constraint) -> AnyContractor) -> AnyContractor {
    if let Formula::Constraint(constraint) = formula {
        return of_constraint(constraint);
    }
    let (outer, _inner) = formula.separator_with(of_constraint).into_parts();
    outer
}

/// Adds the parts of a conjunction to `parts`.
fn flatten(formula: Formula, parts: &mut Vec<Formula>) {
    match formula {
        Formula::All(list) => {
            for part in list {
                flatten(part, parts);
            }
        }
        formula => parts.push(formula),
    }
}

/// The maker that `name(constraints, options…)` applies to each of `parts`.
fn maker(name: &str, parts: &[Formula], options: &[Argument], span: Span) -> Result<Maker> {
    type Plain = fn(&Constraint) -> AnyContractor;
    Ok(match (name, options) {
        ("hc4", []) => Box::new(numeric::hc4),
        ("box_narrow", []) => Box::new(numeric::box_narrow),
        ("bc4", []) => Box::new(numeric::bc4),
        ("mohc", []) => Box::new(numeric::mohc),
        ("centered", []) => Box::new(numeric::centered),
        ("second_order", []) => Box::new(numeric::second_order),
        ("contact", []) => Box::new(numeric::contact),
        ("univariate_newton", []) => Box::new(numeric::univariate_newton),
        ("polybox", []) => Box::new(numeric::polybox),
        ("polybox", [how]) => {
            let variants: [(_, Plain); 2] = [
                ("numerical", numeric::polybox_without_closed_forms),
                ("closed", numeric::polybox),
            ];
            Box::new(option(how, &variants)?)
        }
        ("evaluate", []) => Box::new(|constraint| numeric::evaluate(constraint, Extension::Natural)),
        ("evaluate", [how]) if matches!(how.value, Value::Text(_)) => {
            let extensions = [
                ("natural", Extension::Natural),
                ("centered", Extension::Centered),
                ("monotonic", Extension::Monotonic),
            ];
            let extension = option(how, &extensions)?;
            Box::new(move |constraint| numeric::evaluate(constraint, extension))
        }
        ("evaluate", _) if matches!(parts, [Formula::Constraint(_)]) => {
            let forms = options
                .iter()
                .map(|form| form.scalar().cloned())
                .collect::<Result<Vec<_>>>()?;
            Box::new(move |constraint| numeric::evaluate_forms(constraint, &forms))
        }
        _ => return span.error(format!("`{name}` has too many arguments")),
    })
}

impl<'a> Lowering<'a, '_> {
    /// One contractor for each item of each value.
    fn contractors(&mut self, values: &[Value], span: Span) -> Result<Vec<AnyContractor>> {
        self.charge(Weight::of_all(values).size.saturating_mul(COPY_COST), span)?;
        let convert = |item: &Value| match item {
            Value::Contractor(built) => Ok(built.item.contractor.clone()),
            Value::Formula(formula) => Ok(outer(&formula.item, &numeric::hc4)),
            _ => item.mismatch("a contractor or a constraint", span),
        };
        values.iter().flat_map(Value::items).map(convert).collect()
    }

    /// The value as one contractor; a list is composed.
    pub(super) fn contractor(&mut self, given: &Argument) -> Result<AnyContractor> {
        self.contractors(std::slice::from_ref(&given.value), given.span)
            .map(algebra::compose)
    }

    /// An operator of the algebra on all the items of `parts`.
    pub(super) fn combine(&mut self, name: &str, parts: &[Value], span: Span) -> Result<Value<'a>> {
        let list = self.contractors(parts, span)?;
        let contractor = match name {
            "inter" => algebra::inter(list),
            "union" => algebra::union(list),
            "propag" => algebra::propag(list),
            "fixpoint" => algebra::fixpoint(algebra::compose(list)),
            "shave" => algebra::shave(algebra::compose(list)),
            "cid" => algebra::cid(algebra::compose(list)),
            "acid" => algebra::acid(algebra::compose(list)),
            "schedule" if !list.is_empty() => algebra::schedule(list[0].clone(), list.into_iter().skip(1)),
            _ => algebra::compose(list),
        };
        let items = parts
            .iter()
            .flat_map(Value::items)
            .map(|item| Word::of(item, Word::Real));
        let words = self.words(|| vec![Word::Phrase(call_words(name, items).into())]);
        Built::new(contractor, Weight::of_all(parts), span, words).map(Value::Contractor)
    }

    fn conjuncts(&mut self, given: &Argument) -> Result<Vec<Formula>> {
        self.charge(given.value.weight().size.saturating_mul(COPY_COST), given.span)?;
        let mut parts = Vec::new();
        flatten(self.formula(&given.value, given.span)?, &mut parts);
        Ok(parts)
    }

    /// The plain constraints of a value. A contractor that leaves out the others keeps every solution all the same.
    fn system(&mut self, given: &Argument) -> Result<Vec<Constraint>> {
        let plain = |formula| {
            if let Formula::Constraint(constraint) = formula {
                Some(constraint)
            } else {
                None
            }
        };
        Ok(self.conjuncts(given)?.into_iter().filter_map(plain).collect())
    }

    /// One contractor for each constraint of the first argument.
    fn each(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        let (constraints, options) = (&arguments[0], &arguments[1..]);
        let parts = self.conjuncts(constraints)?;
        let make = maker(name, &parts, options, span)?;
        let whole = constraints.value.weight();
        let share = Weight {
            size: whole.size.div_ceil(parts.len().max(1) as u64),
            ..whole
        };
        let conjunct_words = super::logic::conjunct_words(std::slice::from_ref(&constraints.value));
        let word = |k: usize| -> Vec<Word> {
            if conjunct_words.len() == parts.len() {
                let options = options.iter().map(|option| Word::of(&option.value, Word::Real));
                call_words(name, [conjunct_words[k].clone()].into_iter().chain(options))
            } else {
                // A double negation has uncovered more conjuncts than the text shows.
                vec![call_word(name, arguments), Word::text(format!("({})", k + 1))]
            }
        };
        let mut list = Vec::new();
        for (k, part) in parts.iter().enumerate() {
            let words = self.words(|| vec![Word::Phrase(word(k).into())]);
            list.push(Value::Contractor(Built::new(outer(part, &make), share, span, words)?));
        }
        Ok(if list.len() == 1 {
            list.swap_remove(0)
        } else {
            Value::List(list.into())
        })
    }

    pub(super) fn call_contractor(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        let values: Vec<_> = arguments.iter().map(|argument| argument.value.clone()).collect();
        if matches!(name, "inter" | "union" | "compose" | "propag") {
            return self.combine(name, &values, span);
        }
        let Some((first, rest)) = arguments.split_first() else {
            return span.error(format!("`{name}` needs arguments"));
        };
        let words = self.words(|| vec![call_word(name, arguments)]);
        let made: ContractorValue = match name {
            "fixpoint" | "shave" | "cid" | "acid" | "schedule" => return self.combine(name, &values, span),
            "proj_union" | "proj_inter" => return self.project(name, arguments, words, span),
            "precision" => ContractorValue {
                contractor: self.precision(first, rest)?,
                is_precision: true,
            },
            "q_inter" => algebra::q_inter(first.count()?, self.contractors(&values[1..], span)?).into(),
            "inverse" => self.inverse(exactly(name, arguments, span)?)?.into(),
            "taylor" => self.taylor(first, rest)?.into(),
            "slicing" => {
                let [constraints] = exactly(name, arguments, span)?;
                numeric::slicing(&self.system(constraints)?).into()
            }
            "polytope" => self.polytope(first, rest)?.into(),
            "newton" | "krawczyk" | "gauss_seidel" | "gauss" | "hansen_bliek" => self.newton(name, first, rest)?.into(),
            _ => return self.each(name, arguments, span),
        };
        Built::new(made, Weight::of_all(&values), span, words).map(Value::Contractor)
    }

    fn inverse(&mut self, [contractor, function]: &[Argument; 2]) -> Result<AnyContractor> {
        let components = function.numbers()?.items;
        let contractor = self.contractor(contractor)?;
        if contractor.dimension() > components.len() {
            return function.span.error(format!(
                "the contractor needs more than these {} coordinates",
                components.len()
            ));
        }
        Ok(numeric::inverse_image(contractor, components))
    }

    fn polytope(&mut self, constraints: &Argument, named: &[Argument]) -> Result<AnyContractor> {
        let options = [
            ("affine", Relaxation::Affine),
            ("envelope", Relaxation::Envelope),
            ("taylor", Relaxation::CornerTaylor),
        ];
        let mut chosen = named
            .iter()
            .map(|argument| option(argument, &options))
            .collect::<Result<Vec<_>>>()?;
        if chosen.is_empty() {
            chosen.push(Relaxation::Envelope);
        }
        Ok(Polytope::new(&self.system(constraints)?, &chosen).boxed())
    }

    fn taylor(&mut self, constraints: &Argument, options: &[Argument]) -> Result<AnyContractor> {
        let order = match options {
            [] => TAYLOR_ORDER,
            [order] => match order.count()? {
                count @ 1..=HIGHEST_TAYLOR_ORDER => count,
                _ => {
                    return order
                        .span
                        .error(format!("the order must be from 1 to {HIGHEST_TAYLOR_ORDER}"));
                }
            },
            [_, extra, ..] => return extra.span.error("`taylor` takes constraints and maybe an order"),
        };
        Ok(numeric::taylor(&self.system(constraints)?, order))
    }

    fn newton(&mut self, name: &str, constraints: &Argument, unknowns: &[Argument]) -> Result<AnyContractor> {
        let mut newton = Newton::new(&self.system(constraints)?);
        if !unknowns.is_empty() {
            newton = newton.unknowns(&self.variable_indices(unknowns)?);
        }
        let newton = match name {
            "krawczyk" => newton.solver(LinearSolver::Krawczyk),
            "gauss_seidel" => newton.solver(LinearSolver::HansenSengupta),
            "gauss" => newton.solver(LinearSolver::Elimination),
            "hansen_bliek" => newton.solver(LinearSolver::HansenBliekRohn),
            _ => newton,
        };
        Ok(newton.boxed())
    }

    fn precision(&mut self, eps: &Argument, variables: &[Argument]) -> Result<AnyContractor> {
        let width = eps.enclosure()?.hi();
        if !(width >= 0.0) {
            return eps.span.error("a precision must not be negative");
        }
        self.finest_precision = Some(self.finest_precision.map_or(width, |finest| finest.min(width)));
        if variables.is_empty() {
            Ok(algebra::precision(width))
        } else {
            Ok(algebra::precision_on(width, &self.variable_indices(variables)?))
        }
    }

    /// `proj_union` or `proj_inter`, over each parameter in turn.
    fn project(&mut self, name: &str, arguments: &[Argument<'a>], words: Vec<Word>, span: Span) -> Result<Value<'a>> {
        let (body, parameters, pieces) = match arguments {
            [body, parameters] => (body, parameters, None),
            [body, parameters, pieces] => match pieces.count()? {
                count @ 1..=MOST_PIECES => (body, parameters, Some(count)),
                _ => {
                    return pieces.span.error(format!(
                        "the number of pieces must be from 1 to the limit of {MOST_PIECES}"
                    ));
                }
            },
            _ => {
                return span.error(format!(
                    "`{name}` takes a contractor, a parameter and maybe a number of pieces"
                ));
            }
        };
        let mut projected = body.value.clone().at(span);
        for Bound { mut parameter, guard } in self.quantified(parameters)?.into_iter().rev() {
            if let Some(count) = pieces {
                parameter = parameter.pieces(count);
            }
            let body = self.contractor(&projected)?;
            let contractor = match (name, guard) {
                ("proj_union", _) => algebra::proj_union(body, parameter),
                (_, None) => algebra::proj_inter(body, parameter),
                (_, Some(guard)) => algebra::proj_inter(algebra::union([numeric::hc4(&!guard), body]), parameter),
            };
            let weight = Weight::of_all([&projected.value]);
            projected.value = Value::Contractor(Built::new(contractor, weight, span, words.clone())?);
        }
        Ok(projected.value)
    }
}
