//! Which variables a root is a root in, and of which equations.

use quimper_expression::{Constraint, Expr, System};
use quimper_numeric_contractors::Prover;

use crate::conditions::{is_pinned, values_of_variables};
use crate::strategy::Values;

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
    /// The residuals of the equations that hold an unknown.
    pub(super) equations: Vec<Expr>,
    /// The other equations, which must be checked exactly.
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
        for constraint in system.constraints() {
            let Some(residual) = constraint.residual() else {
                continue;
            };
            if residual.variables().iter().any(|&j| shape.is_unknown(j)) {
                shape.equations.push(residual);
            } else {
                shape.identities.push(constraint.clone());
            }
        }
        shape
    }

    pub(super) fn is_unknown(&self, variable: usize) -> bool {
        self.roles[variable] == Role::Unknown
    }

    pub(super) fn values(&self, variable: usize) -> Values {
        if self.roles[variable] == Role::Integer {
            Values::Integer
        } else {
            Values::Real
        }
    }

    pub(super) fn unknowns(&self) -> usize {
        self.roles.iter().filter(|&&role| role == Role::Unknown).count()
    }

    /// Whether there are enough equations for the roots to be points, rather than curves or surfaces.
    pub(super) fn is_isolated(&self) -> bool {
        self.equations.len() >= self.unknowns()
    }

    pub(super) fn prover(&self) -> Prover {
        let mut prover = Prover::new(&self.equations);
        prover.set_unknowns(|j| self.is_unknown(j));
        prover
    }
}
