//! Which variables a root is a root in, and of which equations.

use quimper_expression::equations::{redundant_equations, with_bounded_slopes};
use quimper_expression::{Constraint, Expr, System};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Formula, Problem};

use crate::conditions::{is_pinned, values_of_variables};
use crate::strategy::Values;

/// The most alternatives that the `or`s of a problem are multiplied out to. The checker has the same limit.
const MOST_CASES: usize = 256;

/// The part that a variable has in the proof of a root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Newton's method solves for it.
    Unknown,
    /// It must have one value before anything is proven.
    Integer,
    /// Its domain is one real, and a proof holds wherever in its enclosure that is.
    Pinned,
}

#[derive(Clone)]
pub(super) struct Shape {
    pub(super) roles: Vec<Role>,
    /// The residuals of the equations that hold an unknown and do not follow from the others.
    pub(super) equations: Vec<Expr>,
    /// The equations that hold no unknown, which must be checked exactly; and that those which follow from the others
    /// are defined.
    pub(super) identities: Vec<Constraint>,
}

impl Shape {
    pub(super) fn of(system: &System) -> Self {
        let role = |values: Values| {
            if values == Values::Integer {
                Role::Integer
            } else {
                Role::Unknown
            }
        };
        let written = Self::with_roles(system, values_of_variables(system).into_iter().map(role).collect());
        // A system that is square as written stays so, even if a domain is a single point.
        if written.unknowns() == written.equations.len() || !system.domains().iter().copied().any(is_pinned) {
            return written;
        }
        let pin = |(role, &domain)| {
            if role == Role::Unknown && is_pinned(domain) {
                Role::Pinned
            } else {
                role
            }
        };
        Self::with_roles(
            system,
            written.roles.into_iter().zip(system.domains()).map(pin).collect(),
        )
    }

    fn with_roles(system: &System, roles: Vec<Role>) -> Self {
        let mut shape = Self {
            roles,
            equations: Vec::new(),
            identities: Vec::new(),
        };
        let mut residuals = Vec::new();
        for constraint in system.constraints() {
            let Some(residual) = constraint.residual() else {
                continue;
            };
            if residual.variables().iter().any(|&j| shape.is_unknown(j)) {
                residuals.push(residual);
            } else {
                shape.identities.push(constraint.clone());
            }
        }
        for (residual, is_redundant) in residuals.iter().zip(redundant_equations(&residuals, shape.unknowns())) {
            if is_redundant {
                shape.identities.push(residual.within(Interval::ENTIRE));
            } else {
                shape.equations.push(with_bounded_slopes(residual));
            }
        }
        shape
    }

    pub(super) fn is_unknown(&self, variable: usize) -> bool {
        self.roles[variable] == Role::Unknown
    }

    pub(super) fn unknowns(&self) -> usize {
        self.roles.iter().filter(|&&role| role == Role::Unknown).count()
    }

    /// 0 if there are enough equations for the roots to be points, 1 for a curve, and so on.
    pub(super) fn dimension(&self) -> usize {
        self.unknowns().saturating_sub(self.equations.len())
    }

    pub(super) fn is_isolated(&self) -> bool {
        self.dimension() == 0
    }
}

/// The problems whose solutions together are those of `problem`, each with its shape. There are several only if the
/// problem has too few equations outside its `or`s, and enough in every alternative.
pub(super) fn cases(problem: &Problem) -> Vec<(Problem, Shape)> {
    let shape = Shape::of(problem.system());
    if !shape.is_isolated()
        && problem.formulas().iter().any(has_equation)
        && let Some(alternatives) = product(problem.formulas())
    {
        let case = |formulas: Vec<Formula>| {
            let mut case = Problem::from(problem.system().clone());
            case.require(Formula::All(formulas));
            let shape = Shape::of(case.system());
            shape.is_isolated().then_some((case, shape))
        };
        if let Some(cases) = alternatives
            .into_iter()
            .map(case)
            .collect::<Option<Vec<_>>>()
            .filter(|cases| !cases.is_empty())
        {
            return cases;
        }
    }
    vec![(problem.clone(), shape)]
}

fn has_equation(formula: &Formula) -> bool {
    match formula {
        Formula::Constraint(constraint) => constraint.residual().is_some(),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().any(has_equation),
        _ => false,
    }
}

/// The formula as a disjunction of conjunctions, with only those `or`s multiplied out that hold an equation.
fn alternatives(formula: &Formula) -> Option<Vec<Vec<Formula>>> {
    match formula {
        Formula::All(parts) => product(parts),
        Formula::Any(parts) if has_equation(formula) => {
            let all = parts.iter().map(alternatives).collect::<Option<Vec<_>>>()?.concat();
            (all.len() <= MOST_CASES).then_some(all)
        }
        _ => Some(vec![vec![formula.clone()]]),
    }
}

/// The [`alternatives`] of a conjunction.
fn product(parts: &[Formula]) -> Option<Vec<Vec<Formula>>> {
    let mut all = vec![Vec::new()];
    for part in parts {
        let own = alternatives(part)?;
        if all.len() * own.len() > MOST_CASES {
            return None;
        }
        all = all
            .iter()
            .flat_map(|earlier| own.iter().map(move |choice| [&earlier[..], choice].concat()))
            .collect();
    }
    Some(all)
}
