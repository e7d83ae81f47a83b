//! Named variables with their domains, constraints, and maybe an objective.

use quimper_interval_core::{Bounds, Interval};

use crate::{Constraint, Expr};

/// What to optimise.
#[derive(Clone, Debug)]
pub enum Objective {
    /// Find the least value.
    Minimize(Expr),
    /// Find the greatest value.
    Maximize(Expr),
}

/// Variables, and constraints that must all hold.
///
/// ```
/// use quimper_expression::System;
///
/// let mut system = System::new();
/// let width = system.variable("width", 0.0..=10.0);
/// let height = system.variable("height", 0.0..=10.0);
/// system.require((&width + &height).equals(10)).maximize(&width * &height);
/// assert_eq!(system.names(), ["width", "height"]);
/// assert_eq!(system.constraints().len(), 1);
/// ```
#[derive(Clone, Debug, Default)]
pub struct System {
    names: Vec<String>,
    domains: Vec<Bounds>,
    constraints: Vec<Constraint>,
    objective: Option<Objective>,
}

impl System {
    /// No variable and no constraint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable, as the next coordinate.
    pub fn variable(&mut self, name: impl Into<String>, domain: impl Into<Bounds>) -> Expr {
        self.names.push(name.into());
        self.domains.push(domain.into());
        Expr::variable(self.names.len() - 1)
    }

    /// Adds a constraint.
    pub fn require(&mut self, constraint: Constraint) -> &mut Self {
        self.constraints.push(constraint);
        self
    }

    /// Sets the objective.
    pub fn minimize(&mut self, cost: impl Into<Expr>) -> &mut Self {
        self.objective = Some(Objective::Minimize(cost.into()));
        self
    }

    /// Sets the objective.
    pub fn maximize(&mut self, gain: impl Into<Expr>) -> &mut Self {
        self.objective = Some(Objective::Maximize(gain.into()));
        self
    }

    /// The variables' names, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The variables' domains, in order.
    pub fn domains(&self) -> &[Bounds] {
        &self.domains
    }

    /// The smallest box around the domains.
    pub fn domain(&self) -> Vec<Interval> {
        self.domains.iter().map(|bounds| bounds.outer()).collect()
    }

    /// The constraints, in order.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The objective, if one was set.
    pub fn objective(&self) -> Option<&Objective> {
        self.objective.as_ref()
    }
}
