//! What can be proven of the solutions in one box.

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::{Problem, Prover};
use quimper_report::names::{BOUNDARY, SOLUTION};

use super::shape::{Role, Shape};
use crate::conditions::{Conditions, Truth};

/// How far a root is known to be a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// The root meets the inequalities and the domains.
    Solution,
    /// The root's box touches a domain's edge or an inequality, so the root may be just outside.
    Boundary,
}

impl Standing {
    pub(super) fn set_name(self) -> &'static str {
        if self == Self::Solution { SOLUTION } else { BOUNDARY }
    }
}

pub(super) enum Verdict {
    /// The box holds no solution.
    Nothing,
    /// All the solutions of the box are in this one, which holds a root.
    Proven(Standing, Vec<Interval>),
    Undecided,
}

/// Whether the search will come back to the parts of a box.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Chance {
    /// The box can still be cut, so a costly or a weak proof can wait.
    More,
    Last,
}

#[derive(Clone)]
pub(super) struct Certifier {
    pub(super) shape: Shape,
    is_isolated: bool,
    /// `None` if no proof can succeed: there are too many equations, or a square system leaves out an unknown.
    prover: Option<Prover>,
    identities: Conditions,
    inequalities: Conditions,
    domains: Vec<Bounds>,
}

impl Certifier {
    pub(super) fn new(problem: &Problem) -> Self {
        let system = problem.system();
        let shape = Shape::of(system);
        let prover = shape.prover();
        let unknowns_held = prover.variables().iter().filter(|&&j| shape.is_unknown(j)).count();
        let inequalities = system
            .constraints()
            .iter()
            .filter(|constraint| constraint.residual().is_none());
        Self {
            is_isolated: shape.is_isolated(),
            prover: (unknowns_held >= shape.equations.len()).then_some(prover),
            identities: Conditions::new(&shape.identities, &[]),
            inequalities: Conditions::new(inequalities, problem.formulas()),
            domains: system.domains().to_vec(),
            shape,
        }
    }

    pub(super) fn is_isolated(&self) -> bool {
        self.is_isolated
    }

    pub(super) fn certify(&mut self, x: &[Interval], chance: Chance, indicators: &Indicators) -> Verdict {
        let mut whole = x.to_vec();
        for (j, side) in whole.iter_mut().enumerate() {
            match self.shape.roles[j] {
                Role::Integer if !side.is_point() => return Verdict::Undecided,
                Role::Pinned => *side = self.domains[j].outer(),
                _ => {}
            }
        }
        match self.enclose_roots(&whole, chance, indicators) {
            Some(roots) if roots.meets(x) => self.classify(roots, chance, indicators),
            Some(_) => Verdict::Nothing,
            None => Verdict::Undecided,
        }
    }

    /// A box that holds a root of the equations, and every root that `x` holds.
    fn enclose_roots(&mut self, x: &[Interval], chance: Chance, indicators: &Indicators) -> Option<Vec<Interval>> {
        let prover = self.prover.as_mut()?;
        if self.shape.equations.is_empty() {
            return Some(x.to_vec());
        }
        if !self.is_isolated {
            return prover.manifold(x, indicators);
        }
        if chance == Chance::More && !prover.at_most_one(x, false, indicators) {
            return None;
        }
        let root = prover.root_near(x, indicators)?;
        let mut both = x.to_vec();
        both.cover(&root);
        (both == root || prover.at_most_one(&both, true, indicators)).then_some(root)
    }

    /// Whether the box is proven to hold at most one root.
    pub(super) fn holds_at_most_one(&mut self, x: &[Interval]) -> bool {
        self.shape.equations.is_empty()
            || self
                .prover
                .as_mut()
                .is_some_and(|prover| prover.at_most_one(x, true, &Indicators::new()))
    }

    /// Whether the roots in a box that is proven to hold some are solutions.
    pub(super) fn classify(&mut self, roots: Vec<Interval>, chance: Chance, indicators: &Indicators) -> Verdict {
        // An isolated root touches an edge or an inequality if the doubles next to its box are beyond it.
        let grown = |j: usize| {
            roots[j].inflate(if self.shape.is_unknown(j) && self.is_isolated {
                f64::MIN_POSITIVE
            } else {
                0.0
            })
        };
        let around: Vec<_> = (0..roots.len()).map(grown).collect();
        let is_in_domain =
            |j: usize| self.shape.roles[j] == Role::Pinned || around[j].is_subset(self.domains[j].inner());
        let is_in_domains = (0..around.len()).all(is_in_domain);
        let may_be_boundary = self.is_isolated || (chance == Chance::Last && !self.shape.equations.is_empty());
        match (
            self.identities.decide(&roots, indicators),
            self.inequalities.decide(&around, indicators),
        ) {
            (Truth::Fails, _) | (_, Truth::Fails) => Verdict::Nothing,
            (Truth::Holds, Truth::Holds) if is_in_domains => Verdict::Proven(Standing::Solution, roots),
            (Truth::Holds, _) if may_be_boundary => Verdict::Proven(Standing::Boundary, roots),
            _ => Verdict::Undecided,
        }
    }
}
