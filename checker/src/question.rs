//! What a root of a problem is: in which variables, of which equations, and under which alternative of its `or`s.

use quimper_expression::equations::{redundant_equations, with_bounded_slopes};
use quimper_expression::{Constraint, Expr, Kind, System};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Formula, Problem};

use crate::roots::is_pinned;

/// A problem whose `or`s have more alternatives than this is taken as a whole.
const MOST_CASES: usize = 256;

/// The *unknowns* are the variables that a root is a root in. The others are fixed in a box: integers, and variables
/// whose domain is one real.
pub(crate) struct Question {
    pub(crate) is_integer: Vec<bool>,
    pub(crate) is_unknown: Vec<bool>,
    /// The residuals of the equations that hold an unknown and do not follow from the others.
    pub(crate) equations: Vec<Expr>,
    /// The equations that hold no unknown; and that those which follow from the others are defined.
    pub(crate) identities: Vec<Constraint>,
}

impl Question {
    fn of(system: &System) -> Self {
        let mut is_integer = vec![false; system.names().len()];
        for constraint in system
            .constraints()
            .iter()
            .filter(|own| own.is_integer() && !own.is_negated())
        {
            if let Kind::Variable(j) = constraint.expr().kind() {
                is_integer[j] = true;
            }
        }
        // A system that is square as written has its roots proven in all its real variables, pinned or not.
        let as_written = Self::with_unknowns(system, &is_integer, |_| true);
        if as_written.unknowns() == as_written.equations.len() {
            return as_written;
        }
        Self::with_unknowns(system, &is_integer, |j| !is_pinned(system.domains()[j]))
    }

    fn with_unknowns(system: &System, is_integer: &[bool], may_move: impl Fn(usize) -> bool) -> Self {
        let is_unknown: Vec<_> = (0..is_integer.len()).map(|j| !is_integer[j] && may_move(j)).collect();
        let mut question = Self {
            is_integer: is_integer.to_vec(),
            is_unknown,
            equations: Vec::new(),
            identities: Vec::new(),
        };
        let mut residuals = Vec::new();
        for constraint in system.constraints() {
            match constraint.residual() {
                Some(residual) if residual.variables().iter().any(|&j| question.is_unknown[j]) => {
                    residuals.push(residual)
                }
                Some(_) => question.identities.push(constraint.clone()),
                None => {}
            }
        }
        for (residual, is_redundant) in residuals
            .iter()
            .zip(redundant_equations(&residuals, question.unknowns()))
        {
            if is_redundant {
                question.identities.push(residual.within(Interval::ENTIRE));
            } else {
                question.equations.push(with_bounded_slopes(residual));
            }
        }
        question
    }

    fn unknowns(&self) -> usize {
        self.is_unknown.iter().filter(|&&is_unknown| is_unknown).count()
    }

    /// Whether there are enough equations for each root to be a point.
    pub(crate) fn is_isolated(&self) -> bool {
        self.equations.len() >= self.unknowns()
    }
}

/// The problem, with its question. If it has too few equations outside its `or`s and enough in every alternative,
/// then instead each alternative as a problem of its own.
pub(crate) fn cases(problem: &Problem) -> Vec<(Problem, Question)> {
    let whole = vec![(problem.clone(), Question::of(problem.system()))];
    if whole.iter().all(|(_, question)| question.is_isolated()) {
        return whole;
    }
    // Together the cases have the problem's solutions. Each has the formulas that it has yet to take on.
    let mut open = vec![(Problem::from(problem.system().clone()), problem.formulas().to_vec())];
    let mut cases = Vec::new();
    while let Some((mut case, mut formulas)) = open.pop() {
        match formulas.pop() {
            None => {
                let question = Question::of(case.system());
                if !question.is_isolated() || cases.len() == MOST_CASES {
                    return whole;
                }
                cases.push((case, question));
            }
            Some(Formula::All(parts)) => open.push((case, [formulas, parts].concat())),
            Some(Formula::Any(parts)) if parts.iter().any(has_equation) => {
                open.extend(
                    parts
                        .into_iter()
                        .map(|part| (case.clone(), [&formulas[..], &[part]].concat())),
                );
            }
            Some(formula) => {
                case.require(formula);
                open.push((case, formulas));
            }
        }
    }
    cases
}

fn has_equation(formula: &Formula) -> bool {
    match formula {
        Formula::Constraint(constraint) => constraint.residual().is_some(),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().any(has_equation),
        _ => false,
    }
}
