//! A quantified formula as a union of intersections of blocks. Each rewriting keeps the set:
//!
//! | from | to | if |
//! |---|---|---|
//! | ∃p (A ∧ ∃q B) | ∃p,q (A ∧ B) | q is neither p nor free in A |
//! | ∃p (A ∧ (B ∨ C)) | ∃p (A ∧ B) ∨ ∃p (A ∧ C) | always; it is done to bring an equation to the top |
//! | ∃p,q (A ∧ B) | ∃p A ∧ ∃q B | q is not in A, and p is not in B |

use quimper_contractor_algebra::Parameter;
use quimper_expression::{Constraint, Expr, Kind};
use quimper_interval_core::Interval;

use crate::Formula;

/// Disjunctions are multiplied out into at most this many alternatives. Tuning only.
const MOST_ALTERNATIVES: usize = 32;

/// "For some values of the parameters, all the equations and conditions hold."
pub(super) struct Factor {
    pub(super) block: Block,
    pub(super) conditions: Vec<Formula>,
}

/// What threads can share of a [`Factor`].
pub(super) struct Block {
    pub(super) parameters: Vec<Parameter>,
    /// The equations that hold a parameter.
    pub(super) equations: Vec<Constraint>,
    /// The coordinates that a condition says are whole numbers.
    whole: Vec<usize>,
    /// The free variables, in increasing order.
    pub(super) free: Vec<usize>,
    /// The parameters' coordinates, and then the free variables.
    pub(super) coordinates: Vec<usize>,
    /// Every constraint within the conditions.
    pub(super) leaves: Vec<Constraint>,
    /// An extended box in which each parameter, also of a quantifier within a condition, has its whole domain.
    pub(super) blank: Vec<Interval>,
}

impl Factor {
    fn new(Conjunction { parameters, parts }: Conjunction) -> Self {
        let indices: Vec<_> = parameters.iter().map(|parameter| parameter.index()).collect();
        let mut free = Formula::All(parts.clone()).variables();
        free.retain(|j| !indices.contains(j));

        let mut equations = Vec::new();
        let mut conditions = Vec::new();
        for part in parts {
            let holds_a_parameter = part.variables().iter().any(|j| indices.contains(j));
            match part {
                Formula::Constraint(equation) if holds_a_parameter && equation.residual().is_some() => {
                    equations.push(equation);
                }
                condition => conditions.push(condition),
            }
        }

        let mut leaves = Vec::new();
        let mut bound = parameters.clone();
        for condition in &conditions {
            visit(condition, &mut |formula| match formula {
                Formula::Constraint(leaf) => leaves.push(leaf.clone()),
                Formula::Exists(parameter, _) | Formula::Forall(parameter, _) => bound.push(*parameter),
                _ => {}
            });
        }
        let last = bound
            .iter()
            .map(|parameter| parameter.index())
            .chain(free.last().copied());
        let mut blank = vec![Interval::ZERO; last.max().map_or(0, |last| last + 1)];
        for parameter in bound.iter().filter(|parameter| !parameter.domain().outer().is_empty()) {
            blank[parameter.index()] = parameter.domain().outer();
        }
        let block = Block {
            coordinates: [indices, free.clone()].concat(),
            parameters,
            equations,
            whole: conditions.iter().filter_map(whole_variable).collect(),
            free,
            leaves,
            blank,
        };
        Self { block, conditions }
    }
}

/// The variable that the condition says is a whole number, if that is what it says.
fn whole_variable(condition: &Formula) -> Option<usize> {
    match condition {
        Formula::Constraint(leaf) if leaf.is_integer() && !leaf.is_negated() => match leaf.expr().kind() {
            Kind::Variable(j) => Some(j),
            _ => None,
        },
        _ => None,
    }
}

impl Block {
    /// The expressions that the equations set to zero.
    pub(super) fn residuals(&self) -> Vec<Expr> {
        self.equations.iter().filter_map(Constraint::residual).collect()
    }

    /// Whether a condition says that this parameter is a whole number.
    pub(super) fn is_whole(&self, parameter: Parameter) -> bool {
        self.whole.contains(&parameter.index())
    }

    /// Makes `extended` the box `x` with these sides for the parameters.
    pub(super) fn extend(&self, x: &[Interval], sides: impl Iterator<Item = Interval>, extended: &mut [Interval]) {
        for &j in &self.free {
            extended[j] = x[j];
        }
        for (parameter, side) in self.parameters.iter().zip(sides) {
            extended[parameter.index()] = side;
        }
    }

    /// [`extend`](Self::extend) with sides that hold a value of each domain, as near to `values` as can be.
    /// **Soundness** needs each domain to have a value.
    pub(super) fn extend_near(&self, x: &[Interval], values: &[f64], extended: &mut [Interval]) {
        let sides = self.parameters.iter().zip(values);
        self.extend(
            x,
            sides.map(|(parameter, &value)| parameter.domain().near(value)),
            extended,
        );
    }
}

/// The length by which changes of a parameter are compared: its domain's width, if that says anything. Tuning only.
pub(super) fn scale(parameter: Parameter) -> f64 {
    let width = parameter.domain().outer().width();
    if width.is_normal() { width } else { 1.0 }
}

/// Calls `action` on the formula and on all its parts.
fn visit(formula: &Formula, action: &mut dyn FnMut(&Formula)) {
    action(formula);
    match formula {
        Formula::All(parts) | Formula::Any(parts) | Formula::AtLeast(_, parts) => {
            for part in parts {
                visit(part, action);
            }
        }
        Formula::Not(body) | Formula::Exists(_, body) | Formula::Forall(_, body) => visit(body, action),
        Formula::Constraint(_) | Formula::Custom(_) => {}
    }
}

/// The same set, with a negation at the top moved one level down.
fn opened(formula: Formula) -> Formula {
    let Formula::Not(negated) = formula else {
        return formula;
    };
    let complements = |parts: Vec<Formula>| parts.into_iter().map(|part| !part).collect();
    match *negated {
        Formula::All(parts) => Formula::Any(complements(parts)),
        Formula::Any(parts) => Formula::All(complements(parts)),
        Formula::Forall(parameter, body) => (!*body).exists(parameter),
        Formula::Not(body) => opened(*body),
        other => !other,
    }
}

/// Whether multiplying out would bring an equation to the top.
fn shows_an_equation(formula: &Formula) -> bool {
    match opened(formula.clone()) {
        Formula::Constraint(constraint) => constraint.residual().is_some(),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().any(shows_an_equation),
        Formula::Exists(_, body) => shows_an_equation(&body),
        _ => false,
    }
}

/// "For some values of the parameters, all the parts hold."
#[derive(Clone, Default)]
struct Conjunction {
    parameters: Vec<Parameter>,
    parts: Vec<Formula>,
}

impl Conjunction {
    fn add(&mut self, formula: Formula) {
        match opened(formula) {
            Formula::All(parts) => {
                for part in parts {
                    self.add(part);
                }
            }
            part => self.parts.push(part),
        }
    }

    /// Takes in the parameter of a part that is itself an `exists`, while there is just one. Several such parts are
    /// better searched each on its own.
    fn absorb_quantifiers(&mut self) {
        loop {
            let mut nested = self.parts.iter().enumerate().filter_map(|(place, part)| match part {
                Formula::Exists(parameter, body) => Some((place, *parameter, body)),
                _ => None,
            });
            let (Some((place, parameter, body)), None) = (nested.next(), nested.next()) else {
                return;
            };
            let is_taken = self.parameters.iter().any(|own| own.index() == parameter.index())
                || self
                    .parts
                    .iter()
                    .any(|part| part.variables().contains(&parameter.index()));
            if is_taken || !parameter.is_adaptive() {
                return;
            }
            let body = Formula::clone(body);
            self.parts.remove(place);
            self.parameters.push(parameter);
            self.add(body);
        }
    }

    /// Conjunctions whose union this one is.
    fn alternatives(self) -> Vec<Self> {
        let mut done = Vec::new();
        let mut open = vec![self];
        while let Some(mut conjunction) = open.pop() {
            conjunction.absorb_quantifiers();
            let room = MOST_ALTERNATIVES.saturating_sub(done.len() + open.len());
            let choice = conjunction
                .parts
                .iter()
                .enumerate()
                .find_map(|(place, part)| match part {
                    Formula::Any(options) if options.len() <= room && shows_an_equation(part) => {
                        Some((place, options.clone()))
                    }
                    _ => None,
                });
            let Some((place, options)) = choice else {
                done.push(conjunction);
                continue;
            };
            conjunction.parts.remove(place);
            for option in options {
                let mut alternative = conjunction.clone();
                alternative.add(option);
                open.push(alternative);
            }
        }
        done
    }

    /// Conjunctions that share no parameter, and whose intersection this one is.
    fn factors(self) -> Vec<Self> {
        let lone = |&parameter: &Parameter| Self {
            parameters: vec![parameter],
            parts: Vec::new(),
        };
        let mut factors: Vec<_> = self.parameters.iter().map(lone).collect();
        let mut unquantified = Vec::new();
        for part in self.parts {
            let variables = part.variables();
            let is_touched = |factor: &mut Self| factor.parameters.iter().any(|own| variables.contains(&own.index()));
            let mut merged = Self::default();
            for factor in factors.extract_if(.., is_touched) {
                merged.parameters.extend(factor.parameters);
                merged.parts.extend(factor.parts);
            }
            if merged.parameters.is_empty() {
                unquantified.push(part);
            } else {
                merged.parts.push(part);
                factors.push(merged);
            }
        }
        // There is a parameter, and so a factor.
        factors[0].parts.append(&mut unquantified);
        factors
    }
}

/// "`body` holds for some value of `parameter`" as a union of intersections of blocks. `None` where the algebra's
/// projection is the right tool: for one parameter with no equation, for fixed pieces, and for a set that has no
/// expression to differentiate.
pub(super) fn rewrite(parameter: Parameter, body: &Formula) -> Option<Vec<Vec<Factor>>> {
    let mut has_custom_part = false;
    visit(body, &mut |part| has_custom_part |= matches!(part, Formula::Custom(_)));
    if has_custom_part || !parameter.is_adaptive() {
        return None;
    }
    let mut whole = Conjunction {
        parameters: vec![parameter],
        parts: Vec::new(),
    };
    whole.add(body.clone());
    let blocks = |alternative: Conjunction| Vec::from_iter(alternative.factors().into_iter().map(Factor::new));
    let alternatives: Vec<_> = whole.alternatives().into_iter().map(blocks).collect();
    let is_simple = |blocks: &Vec<Factor>| matches!(&blocks[..], [Factor { block, .. }] if block.parameters.len() == 1 && block.equations.is_empty());
    (!alternatives.iter().all(is_simple)).then_some(alternatives)
}
