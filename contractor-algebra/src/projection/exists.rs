//! Proj-union: the points x for which (x, y) is in the set S for some y of the domain.
//!
//! The operand contracts x × piece for pieces that cover the domain, and the result is the hull of what it keeps. A
//! point of the projection has a witness y in some piece, so the contraction of that piece keeps the point.
//!
//! Narrower pieces give a tighter hull, and the question is when to stop cutting. What the operand keeps for a *single*
//! value, no cutting will remove. So the hull is seeded with such single values, and a piece is *settled*, and is not
//! cut, once what it keeps lies nearly within the hull. Adding to the hull is always sound.

use quimper_interval_core::{Empty, Interval};

use super::{CutBudget, MOST_CUTS, Operand, Projection, TOLERANCE};
use crate::Indicators;

/// An unbounded side counts as this wide, so that the margin taken from its width is finite. Tuning only.
const WIDEST: f64 = 1e300;

impl Projection {
    /// Contracts `x` to the hull of what the operand keeps over all the pieces. Only the last step writes to `x`, so an
    /// early return leaves the whole box, which is sound.
    pub(super) fn contract_exists(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.hull.clear(&self.free);
        let mut budget = CutBudget::new(self.parameter, MOST_CUTS);
        let mut initial_pieces = self.parameter.initial_pieces();
        let mut kept_any = false;

        // Far from the set's edge, one value keeps the whole box, and the loop then ends at once.
        let domain = self.parameter.domain();
        if self.parameter.is_adaptive() && !domain.outer().is_empty() {
            kept_any = self.add_to_hull(x, domain.near(domain.outer().mid()), indicators);
        }

        // Invariant: if x is in the box and (x, y) is in S, then x is in the hull, or y is in a piece that is still to
        // be examined. When no piece is left, the hull therefore holds the whole projection.
        while let Some(piece) = self.next_piece(&mut initial_pieces) {
            debug_assert!(
                kept_any || self.hull.iter().all(Interval::is_empty),
                "only kept boxes join the hull"
            );
            if indicators.should_stop() || (kept_any && self.hull_nearly_covers(x, x)) {
                return Ok(());
            }
            let Ok(piece) = self.contract_extended(Operand::Set, x, piece, indicators) else {
                // No value of this piece is a witness.
                continue;
            };
            let settled = kept_any && self.hull_nearly_covers(&self.extended, x);
            match budget.halve(piece, indicators) {
                Some(halves @ [lower, _]) if !settled => {
                    // The halves now answer for the piece. The value between them only shows when to stop.
                    self.waiting.extend(halves);
                    kept_any |= self.add_to_hull(x, lower.upper_end(), indicators);
                }
                _ => {
                    // The piece is final, so all that it keeps must join the hull.
                    self.hull.cover(&self.extended, &self.free);
                    kept_any = true;
                }
            }
        }

        if !kept_any {
            return Err(Empty);
        }
        self.hull.restore(x, &self.free);
        Ok(())
    }

    /// Adds to the hull what the operand keeps of `x` × `value`, and tells whether it kept anything.
    fn add_to_hull(&mut self, x: &[Interval], value: Interval, indicators: &Indicators) -> bool {
        let kept = self.contract_extended(Operand::Set, x, value, indicators).is_ok();
        if kept {
            self.hull.cover(&self.extended, &self.free);
        }
        kept
    }

    /// Whether `part` sticks out of the hull by at most [`TOLERANCE`] of each side of `x`. The answer is always no for
    /// fixed pieces, since the user asked for all of them.
    pub(super) fn hull_nearly_covers(&self, part: &[Interval], x: &[Interval]) -> bool {
        self.parameter.is_adaptive()
            && self.free.iter().zip(self.hull.iter()).all(|(&j, kept)| {
                let margin = TOLERANCE * x[j].width().min(WIDEST);
                part[j].is_subset(kept.inflate(margin))
            })
    }
}
