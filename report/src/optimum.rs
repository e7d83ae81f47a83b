//! What an optimisation proved.

use quimper_interval_core::Interval;

/// How an optimisation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The optimum is enclosed within the gap.
    Optimal,
    /// No point meets the constraints.
    Infeasible,
    /// No finite bound could be proven.
    PossiblyUnbounded,
    /// Boxes too small to cut were left, and no point in them could be proven feasible.
    NoFeasiblePoint,
    /// The enclosure is wider than the gap: boxes were too small to cut, or were closed in a run with a looser gap.
    GapNotReached,
    /// Boxes are pending. The bounds hold all the same.
    StoppedEarly,
}

impl Ending {
    /// Its name in a saved result.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::PossiblyUnbounded => "possibly-unbounded",
            Self::NoFeasiblePoint => "no-feasible-point",
            Self::GapNotReached => "gap-not-reached",
            Self::StoppedEarly => "stopped-early",
        }
    }
}

/// Whether an objective is to be least or greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Sense {
    Minimize,
    Maximize,
}

/// What a search has proven of the *cost*: the objective, negated if it is maximised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// The minimizer costs no more.
    pub best: f64,
    /// No feasible point in the part explored costs less.
    pub closed: f64,
    /// Whether those two are as close as was asked.
    pub gap_met: bool,
}

/// The bounds on an optimum.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    pub(crate) sense: Sense,
    pub(crate) relax: f64,
    pub(crate) costs: Costs,
    /// No feasible point in a pending box costs less; `None` if there is no such box.
    pub(crate) open: Option<f64>,
}

impl Optimum {
    /// Encloses the least (or greatest) value of the objective; `None` if no point is feasible.
    pub fn value(&self) -> Option<Interval> {
        let Costs { best, closed, .. } = self.costs;
        let lowest = closed.min(self.open.unwrap_or(f64::INFINITY)).min(best);
        let cost = Interval::new(lowest, best);
        (!cost.is_empty()).then_some(if self.is_maximum() { -cost } else { cost })
    }

    /// How it ended.
    pub fn ending(&self) -> Ending {
        if self.open.is_some() {
            Ending::StoppedEarly
        } else if self.value().is_none() {
            Ending::Infeasible
        } else if self.costs.best == f64::INFINITY {
            Ending::NoFeasiblePoint
        } else if self.costs.closed == f64::NEG_INFINITY {
            Ending::PossiblyUnbounded
        } else if self.costs.gap_met {
            Ending::Optimal
        } else {
            Ending::GapNotReached
        }
    }

    /// Whether the objective was maximised.
    pub fn is_maximum(&self) -> bool {
        self.sense == Sense::Maximize
    }

    /// Each equation `h = 0` was read as `|h| ≤ relax`; 0 if they hold exactly, or there is none.
    pub fn relax(&self) -> f64 {
        self.relax
    }
}

/// How the solver and the checker see an optimum.
#[doc(hidden)]
impl Optimum {
    /// Before any search.
    pub fn unsolved(sense: Sense, relax: f64) -> Self {
        Self {
            sense,
            relax,
            costs: Costs {
                best: f64::INFINITY,
                closed: f64::INFINITY,
                gap_met: true,
            },
            open: None,
        }
    }

    pub fn costs(&self) -> Costs {
        self.costs
    }

    pub fn costs_mut(&mut self) -> &mut Costs {
        &mut self.costs
    }
}
