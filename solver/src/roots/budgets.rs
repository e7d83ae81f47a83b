//! Limits on work that mostly fails, but settles much when it succeeds. All are tuning only: a box that is spared such
//! work is cut further, or reported as `unknown`, and never dropped.

/// Limits failed probes. On a curve of singular roots every probe fails, and each costs many contractions.
#[derive(Clone)]
pub(super) struct ProbeBudget {
    failures_left: f64,
}

impl ProbeBudget {
    const FULL: f64 = 16.0;
    /// One more failure is allowed for every 2000 boxes that survive contraction.
    const REFILL_PER_BOX: f64 = 0.0005;

    pub(super) fn full() -> Self {
        Self {
            failures_left: Self::FULL,
        }
    }

    pub(super) fn allows_probe(&self) -> bool {
        self.failures_left >= 1.0
    }

    pub(super) fn record_failure(&mut self) {
        self.failures_left -= 1.0;
    }

    pub(super) fn refill(&mut self) {
        self.failures_left = (self.failures_left + Self::REFILL_PER_BOX).min(Self::FULL);
    }
}

/// Limits the work that goes into trying to certify wide boxes.
#[derive(Clone, Default)]
pub(super) struct EarlyProofBudget {
    work_left: f64,
}

impl EarlyProofBudget {
    /// The share of the work of contraction that may be spent so.
    const SHARE: f64 = 0.02;

    pub(super) fn allows_try(&self) -> bool {
        self.work_left >= 0.0
    }

    pub(super) fn record_failure(&mut self, work: u64) {
        self.work_left -= 1.0 + work as f64;
    }

    pub(super) fn earn(&mut self, work: u64) {
        self.work_left += 1.0 + Self::SHARE * work as f64;
    }
}
