//! An `exists` as *cases*, one of which must hold, each of which is *groups* that share no parameter and must all hold.
//!
//! Three laws are used. ∃p (A ∧ ∃q B) is ∃p,q (A ∧ B) if q is new and not free in A. ∃ distributes over ∨. And
//! ∃p,q (A ∧ B) is ∃p A ∧ ∃q B if A is without q and B without p.

use quimper_contractor_algebra::Parameter;
use quimper_expression::Expr;
use quimper_numeric_contractors::Formula;

use crate::truth::has_custom_part;

/// A disjunction is left whole if it would make more cases than this. Tuning only.
const MOST_CASES: usize = 64;

/// "For some values of the parameters, all the parts hold."
#[derive(Clone, Default)]
pub(super) struct Group {
    pub(super) parameters: Vec<Parameter>,
    pub(super) parts: Vec<Formula>,
}

/// The formula, with no negation above a connective or a `forall`, as a list of parts that must all hold.
fn conjuncts(formula: Formula) -> Vec<Formula> {
    let negated = |parts: Vec<Formula>| parts.into_iter().map(|part| !part).collect();
    match formula {
        Formula::All(parts) => parts.into_iter().flat_map(conjuncts).collect(),
        Formula::Not(inner) => match *inner {
            Formula::Any(parts) => conjuncts(Formula::All(negated(parts))),
            Formula::All(parts) => vec![Formula::Any(negated(parts))],
            Formula::Forall(parameter, body) => vec![(!*body).exists(parameter)],
            Formula::Not(body) => conjuncts(*body),
            other => vec![!other],
        },
        other => vec![other],
    }
}

fn offers_an_equation(formula: &Formula) -> bool {
    conjuncts(formula.clone()).iter().any(|part| match part {
        Formula::Constraint(constraint) => constraint.residual().is_some(),
        Formula::Any(options) => options.iter().any(offers_an_equation),
        Formula::Exists(_, body) => offers_an_equation(body),
        _ => false,
    })
}

impl Group {
    pub(super) fn binds(&self, coordinate: usize) -> bool {
        self.parameters.iter().any(|parameter| parameter.index() == coordinate)
    }

    fn binds_some_of(&self, part: &Formula) -> bool {
        part.variables().into_iter().any(|j| self.binds(j))
    }

    /// If the part is an equation that holds a parameter, the expression that it sets to zero.
    pub(super) fn residual(&self, part: &Formula) -> Option<Expr> {
        match part {
            Formula::Constraint(constraint) if self.binds_some_of(part) => constraint.residual(),
            _ => None,
        }
    }

    pub(super) fn residuals(&self) -> Vec<Expr> {
        self.parts.iter().filter_map(|part| self.residual(part)).collect()
    }

    /// The group with `formula` for the part at `place`.
    fn replaced(&self, place: usize, formula: &Formula) -> Self {
        let mut group = self.clone();
        group.parts.splice(place..=place, conjuncts(formula.clone()));
        group
    }

    /// The groups, one of which must hold, that one use of the first or second law makes of this one.
    fn step(&self, room: usize) -> Option<Vec<Self>> {
        let nested = self
            .parts
            .iter()
            .filter(|part| matches!(part, Formula::Exists(..)))
            .count();
        let is_new = |j: usize| !self.binds(j) && self.parts.iter().all(|part| !part.variables().contains(&j));
        self.parts.iter().enumerate().find_map(|(place, part)| match part {
            Formula::Exists(parameter, body) if nested == 1 && is_new(parameter.index()) => {
                let mut group = self.replaced(place, body);
                group.parameters.push(*parameter);
                Some(vec![group])
            }
            Formula::Any(options) if options.len() <= room && offers_an_equation(part) => {
                Some(options.iter().map(|option| self.replaced(place, option)).collect())
            }
            _ => None,
        })
    }

    /// The third law, used as far as it goes.
    fn separated(mut self) -> Vec<Self> {
        let mut groups = Vec::new();
        while let Some(first) = self.parameters.pop() {
            let mut group = Self {
                parameters: vec![first],
                parts: Vec::new(),
            };
            // Invariant: no part of `group` holds a parameter that is left in `self`.
            while let Some(place) = self.parts.iter().position(|part| group.binds_some_of(part)) {
                let part = self.parts.remove(place);
                let variables = part.variables();
                let linked = self.parameters.extract_if(.., |own| variables.contains(&own.index()));
                group.parameters.extend(linked);
                group.parts.push(part);
            }
            if self.parameters.is_empty() {
                group.parts.append(&mut self.parts);
            }
            groups.push(group);
        }
        groups
    }
}

/// The cases of "`body` holds for some value of `parameter`". `None` if the body has a custom set, which
/// need not say what variables it holds.
pub(super) fn cases(parameter: Parameter, body: Formula) -> Option<Vec<Vec<Group>>> {
    if has_custom_part(&body) {
        return None;
    }
    let mut cases = Vec::new();
    let mut open = vec![Group {
        parameters: vec![parameter],
        parts: conjuncts(body),
    }];
    while let Some(group) = open.pop() {
        match group.step(MOST_CASES.saturating_sub(cases.len() + open.len())) {
            Some(groups) => open.extend(groups),
            None => cases.push(group.separated()),
        }
    }
    Some(cases)
}
