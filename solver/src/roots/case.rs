//! What can be proven of the solutions in one box, for a problem whose equations all hold together.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, inter};
use quimper_expression::Constraint;
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::{Extension, Problem, Prover, evaluate, hc4};

use super::certifier::{Chance, Standing, Verdict};
use super::enclosure::{self, MovingRoot};
use super::exact::ExactRoots;
use super::shape::{Role, Shape};
use crate::conditions::{Conditions, Truth};

/// A root's box that is wider than this share of its size is worth enclosing piece by piece. Tuning only.
const LOOSE_SHARE: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Case {
    pub(super) shape: Shape,
    is_isolated: bool,
    /// `None` if no proof can succeed, because an unknown of an isolated root is in no equation.
    prover: Option<Prover>,
    moving_root: Option<MovingRoot>,
    exact_roots: Option<ExactRoots>,
    identities: Conditions,
    inequalities: Conditions,
    /// A contractor for each inequality, compiled when it is first needed.
    refuters: Option<Vec<AnyContractor>>,
    /// For a set with a volume: for each inequality, a contractor that empties a box on which it holds throughout, by
    /// the mean value form. `None` if the problem has other formulas too.
    complements: Option<Vec<AnyContractor>>,
    domains: Vec<Bounds>,
}

impl Case {
    pub(super) fn new(problem: &Problem, shape: Shape) -> Self {
        let system = problem.system();
        let prover = enclosure::prover(&shape.equations, &shape);
        let unknowns_held = prover.variables().iter().filter(|&&j| shape.is_unknown(j)).count();
        let inequalities = system
            .constraints()
            .iter()
            .filter(|constraint| constraint.residual().is_none());
        let complement = |constraint: &Constraint| {
            inter([Extension::Natural, Extension::Centered].map(|how| evaluate(&!constraint, how)))
        };
        let has_volume = shape.equations.is_empty() && !shape.is_isolated() && problem.formulas().is_empty();
        Self {
            is_isolated: shape.is_isolated(),
            prover: (unknowns_held >= shape.equations.len().min(shape.unknowns())).then_some(prover),
            moving_root: (shape.equations.len() == shape.unknowns())
                .then(|| MovingRoot::of(&shape))
                .flatten(),
            exact_roots: None,
            refuters: None,
            identities: Conditions::new(&shape.identities, &[]),
            complements: has_volume.then(|| inequalities.clone().map(complement).collect()),
            inequalities: Conditions::new(inequalities, problem.formulas()),
            domains: system.domains().to_vec(),
            shape,
        }
    }

    pub(super) fn prover(&self) -> Option<&Prover> {
        self.prover.as_ref()
    }

    pub(super) fn has_wide_constants(&self) -> bool {
        self.moving_root.is_some()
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
        let roots = match self.enclose_roots(&whole, chance, indicators) {
            Some(roots) if roots.meets(x) => roots,
            Some(_) => return Verdict::Nothing,
            None => return Verdict::Undecided,
        };
        let verdict = self.classify(roots, chance, indicators);
        // A root that seems to touch an edge may lie exactly on it.
        if let Verdict::Proven(Standing::Boundary, root) = &verdict
            && self.is_isolated
            && let Some(exact) = self.exact_root(root, indicators)
        {
            return self.classify(exact, chance, indicators);
        }
        verdict
    }

    /// A box that holds a root of the equations, and every root that `x` holds.
    fn enclose_roots(&mut self, x: &[Interval], chance: Chance, indicators: &Indicators) -> Option<Vec<Interval>> {
        if self.shape.equations.is_empty() {
            return Some(x.to_vec());
        }
        let prover = self.prover.as_mut()?;
        if !self.is_isolated {
            return prover.manifold(x, indicators);
        }
        if chance == Chance::More && !prover.at_most_one(x, false, indicators) {
            return None;
        }
        let is_square = self.shape.equations.len() == self.shape.unknowns();
        let plain = if is_square {
            enclosure::by_newton(prover, x, indicators)
        } else {
            None
        };
        let is_tight = |root: &Vec<Interval>| root.iter().all(|side| side.width() <= LOOSE_SHARE * side.mag());
        if let Some(moving_root) = self
            .moving_root
            .as_mut()
            .filter(|_| !plain.as_ref().is_some_and(is_tight))
            && let Some(root) = moving_root.near(x, &self.shape, indicators)
            && let Some(root) = enclosure::if_alone(prover, root, x, indicators)
        {
            return Some(root);
        }
        if plain.is_some() || chance == Chance::More {
            return plain;
        }
        let rewritten = || {
            enclosure::in_own_units(&self.shape, x, indicators)
                .or_else(|| enclosure::with_named_sums(&self.shape, x, indicators))
        };
        is_square
            .then(rewritten)
            .flatten()
            .or_else(|| self.exact_root(x, indicators))
    }

    /// A box with sides that are points, which holds a root and every root that `x` holds.
    fn exact_root(&mut self, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
        let exact_roots = self
            .exact_roots
            .get_or_insert_with(|| ExactRoots::new(&self.shape, &self.domains));
        let root = exact_roots.near(x, &self.shape, indicators)?;
        // A point holds one root at most, however singular it is.
        let is_a_point = root == x && (0..x.len()).all(|j| !self.shape.is_unknown(j) || x[j].is_point());
        if is_a_point {
            Some(root)
        } else {
            enclosure::if_alone(self.prover.as_mut()?, root, x, indicators)
        }
    }

    /// Whether the box is proven to hold at most one root for each value of the variables that are not unknowns.
    pub(super) fn holds_at_most_one(&mut self, x: &[Interval], indicators: &Indicators) -> bool {
        self.shape.equations.is_empty()
            || self
                .prover
                .as_mut()
                .is_some_and(|prover| prover.at_most_one(x, true, indicators))
    }

    /// Whether the roots in a box that is proven to hold some are solutions.
    pub(super) fn classify(&mut self, roots: Vec<Interval>, chance: Chance, indicators: &Indicators) -> Verdict {
        // An enclosure of an isolated root must keep a double away from each edge, so that another arithmetic can
        // confirm it. An exact coordinate need not.
        let is_enclosed = |j: usize| self.is_isolated && self.shape.is_unknown(j) && !roots[j].is_point();
        let around: Vec<_> = (0..roots.len())
            .map(|j| roots[j].inflate(if is_enclosed(j) { f64::MIN_POSITIVE } else { 0.0 }))
            .collect();
        let is_in_domain =
            |j: usize| self.shape.roles[j] == Role::Pinned || around[j].is_subset(self.domains[j].inner());
        let is_in_domains = (0..around.len()).all(is_in_domain);
        let may_be_boundary = self.is_isolated || (chance == Chance::Last && !self.shape.equations.is_empty());
        match (
            self.identities.decide(&roots, indicators),
            self.decide_inequalities(&around, indicators),
        ) {
            (Truth::Fails, _) | (_, Truth::Fails) => Verdict::Nothing,
            (Truth::Holds, Truth::Holds) if is_in_domains => Verdict::Proven(Standing::Solution, roots),
            (Truth::Holds, _) if may_be_boundary && self.is_refuted(&roots, indicators) => Verdict::Nothing,
            (Truth::Holds, _) if may_be_boundary => Verdict::Proven(Standing::Boundary, roots),
            _ => Verdict::Undecided,
        }
    }

    /// Whether an inequality fails on all of `x` once its terms are gathered, as `x - x > 0` does.
    fn is_refuted(&mut self, x: &[Interval], indicators: &Indicators) -> bool {
        let refuters = self
            .refuters
            .get_or_insert_with(|| self.inequalities.constraints().map(hc4).collect());
        refuters
            .iter_mut()
            .any(|refuter| refuter.contract(&mut x.to_vec(), indicators).is_err())
    }

    fn decide_inequalities(&mut self, x: &[Interval], indicators: &Indicators) -> Truth {
        let truth = self.inequalities.decide(x, indicators);
        let holds = |complement: &mut AnyContractor| complement.contract(&mut x.to_vec(), indicators).is_err();
        if truth == Truth::Undecided && self.complements.as_mut().is_some_and(|all| all.iter_mut().all(holds)) {
            Truth::Holds
        } else {
            truth
        }
    }
}
