//! Keeping a costly method within a share of a thread's work. Work is counted, not timed, so a run can be repeated.

use quimper_contractor_algebra::Indicators;

/// What one method has spent. Tuning only: no result's truth depends on whether a method runs.
#[derive(Clone, Default)]
pub(super) struct Budget {
    spent: u64,
}

impl Budget {
    /// Whether the method, after `more` work, would have done at most `share` times as much as everything else.
    pub(super) fn allows(&self, more: u64, share: f64, indicators: &Indicators) -> bool {
        (self.spent + more) as f64 <= share * indicators.work().saturating_sub(self.spent) as f64
    }

    /// Counts the work done since the thread's total was `start`.
    pub(super) fn charge_since(&mut self, start: u64, indicators: &Indicators) {
        self.spent += indicators.work() - start;
    }
}
