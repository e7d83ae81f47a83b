//! Proj-intersection: the points x for which (x, y) is in the set S for every y of the domain.
//!
//! A point of the projection is kept by the operand for each value y. So the box may be contracted with one value, a
//! *sample*, after another. Any choice of samples is sound, provided that they lie in the domain, and the rest of this
//! module only looks for good ones: *counterexamples*, values y for which part of the box is outside S.
//!
//! A *guided* intersection also has a contractor for the complement of S. Every counterexample survives that
//! contractor, so it tells which pieces are worth sampling. An unguided one samples at the middles of ever finer
//! pieces.

use quimper_interval_core::{Empty, Interval};

use super::{CUT_RATIO, CutBudget, MOST_CUTS, Operand, Projection, TOLERANCE};
use crate::Indicators;

/// Without a guide no piece is ever dismissed and the budget is always spent, so the budget is smaller. Tuning only.
const MOST_UNGUIDED_CUTS: usize = 30;

impl Projection {
    /// Contracts `x` with samples of the parameter.
    pub(super) fn contract_forall(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        if !self.parameter.surely_has_a_value() {
            // A claim about every value of an empty domain holds everywhere, and this domain may be empty.
            return Ok(());
        }
        let guided = self.operands.list.len() > Operand::Complement as usize;
        if guided && self.suits_batches() {
            return self.contract_forall_in_batches(x, indicators);
        }
        self.sample_middle_and_ends(x, indicators)?;

        let mut budget = CutBudget::new(self.parameter, if guided { MOST_CUTS } else { MOST_UNGUIDED_CUTS });
        let mut initial_pieces = self.parameter.initial_pieces();

        // Invariant: `x` holds every point of the projection that it held on entry. The loop may therefore skip any
        // piece, and end at any time.
        while let Some(mut piece) = self.next_piece(&mut initial_pieces) {
            if indicators.should_stop() {
                break;
            }
            if guided {
                let Some(suspect) = self.suspect_part(x, piece, indicators) else {
                    continue;
                };
                piece = suspect;
            } else {
                self.refute_by_lost_value(x, piece, indicators)?;
            }
            let middle = piece.cut_point(CUT_RATIO).unwrap_or(piece.mid());
            self.sample(x, middle, indicators)?;
            if let Some(halves) = budget.halve(piece, indicators) {
                self.waiting.extend(halves);
            }
        }
        Ok(())
    }

    /// Samples the middle of the domain and its finite ends. A constraint that is monotonic in the parameter has its
    /// worst case at an end.
    fn sample_middle_and_ends(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let outer = self.parameter.domain().outer();
        for value in [outer.mid(), outer.lo(), outer.hi()] {
            // This test also skips the middle of a half-line, which is the largest double.
            if value.abs() < f64::MAX {
                self.sample(x, value, indicators)?;
            }
        }
        Ok(())
    }

    /// Contracts `x` with the parameter as near to `value` as the domain allows.
    ///
    /// **Soundness** rests on `Bounds::near`, which gives an interval that holds a value of the domain even when
    /// `value` lies just outside it. That presumes that the domain has a value, which the caller has checked.
    fn sample(&mut self, x: &mut [Interval], value: f64, indicators: &Indicators) -> Result<(), Empty> {
        let domain = self.parameter.domain();
        let sample = domain.near(value);
        debug_assert!(sample.is_subset(domain.outer()), "a sample lies in the domain");
        self.contract_extended(Operand::Set, x, sample, indicators)?;
        for &j in self.free.iter() {
            x[j] = self.extended[j];
        }
        Ok(())
    }

    /// Empties the box if the operand removes a value from `piece`. Such a value is paired in S with no point of `x`,
    /// so it is a counterexample for the whole box.
    ///
    /// **Soundness** needs the lost value to be in the domain, so only the part within the inner enclosure is tried.
    fn refute_by_lost_value(&mut self, x: &[Interval], piece: Interval, indicators: &Indicators) -> Result<(), Empty> {
        let surely_in_domain = piece.intersection(self.parameter.domain().inner());
        if surely_in_domain.is_empty() {
            return Ok(());
        }
        let left = self.contract_extended(Operand::Set, x, surely_in_domain, indicators)?;
        if left == surely_in_domain { Ok(()) } else { Err(Empty) }
    }

    /// The part of `piece` that may hold a useful counterexample, according to the complement's contractor.
    fn suspect_part(&mut self, x: &[Interval], piece: Interval, indicators: &Indicators) -> Option<Interval> {
        let suspect = self.contract_extended(Operand::Complement, x, piece, indicators).ok()?;
        self.extended_holds_a_slab(x).then_some(suspect)
    }

    /// Whether the extended box holds a *slab* of `x` that is worth removing. A slab is a part that reaches one end of
    /// one side and spans all the other sides. A box can lose nothing else and remain a box.
    pub(super) fn extended_holds_a_slab(&self, x: &[Interval]) -> bool {
        let mut narrowed = self.free.iter().copied().filter(|&j| self.extended[j] != x[j]);
        let Some(j) = narrowed.next() else {
            // The whole box is suspect.
            return true;
        };
        let part = self.extended[j];
        let reaches_an_end = !part.is_interior(x[j]);
        let is_thick = part.width() >= TOLERANCE * x[j].width() || !x[j].is_bounded();
        reaches_an_end && is_thick && narrowed.next().is_none()
    }
}
