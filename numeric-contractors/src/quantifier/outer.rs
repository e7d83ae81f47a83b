//! The contractor that keeps every point that has a witness: the hull of what the sieve keeps over all the pieces.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_interval_core::{Empty, Interval};

use super::Piece;
use super::inheritance::Inheritance;
use super::sieve::Sieve;

/// Pieces are cut at most this many times for one box. Tuning only.
const MOST_CUTS: usize = 500;
/// Under equations, once the box cannot be refuted, at most this many more cuts go to shrinking it. Tuning only.
const MOST_CUTS_TO_SHRINK: usize = 16;
/// A piece is not cut if what it keeps sticks out of the hull by at most this share of each side. Tuning only.
const TOLERANCE: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Outer {
    sieve: Sieve,
    inheritance: Inheritance,
    /// The hull of what has been kept so far, with a side for each free variable.
    hull: Option<Vec<Interval>>,
}

impl Outer {
    pub(super) fn new(sieve: Sieve, inheritance: Inheritance) -> Self {
        Self {
            sieve,
            inheritance,
            hull: None,
        }
    }

    fn hull_nearly_covers(&self, part: &[Interval], x: &[Interval]) -> bool {
        self.hull.as_ref().is_some_and(|hull| {
            self.sieve.block.free.iter().zip(hull).all(|(&j, kept)| {
                let margin = if x[j].is_bounded() {
                    TOLERANCE * x[j].width()
                } else {
                    0.0
                };
                part[j].is_subset(kept.inflate(margin))
            })
        })
    }

    /// Adds to the hull what the sieve's last contraction kept.
    fn keep(&mut self) {
        let free = &self.sieve.block.free;
        let hull = self.hull.get_or_insert_with(|| vec![Interval::EMPTY; free.len()]);
        for (side, &j) in hull.iter_mut().zip(free) {
            *side = side.hull(self.sieve.extended[j]);
        }
    }

    /// Adds to the hull what one value of the piece keeps, which no cutting would remove. This only shows when to stop.
    fn seed(&mut self, x: &[Interval], piece: &[Interval], indicators: &Indicators) {
        let value: Piece = piece.iter().map(|side| Interval::point(side.mid())).collect();
        if self.sieve.contract(x, &value, indicators).is_ok() {
            self.keep();
        }
    }
}

impl Contractor for Outer {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let indicators = &indicators.without_variables();
        let mut waiting = self.inheritance.pieces(x, x, &mut self.sieve, indicators);
        let mut cuts_left = MOST_CUTS;
        self.hull = None;
        // Invariant: a point of `x` is in the hull, or all its witnesses are in pieces that wait. Only the last step
        // writes to `x`, so an early return is sound.
        while let Some(piece) = waiting.pop() {
            if indicators.should_stop() || self.hull_nearly_covers(x, x) {
                return Ok(());
            }
            if self.sieve.contract(x, &piece, indicators).is_err() {
                continue;
            }
            if cuts_left > 0
                && !self.hull_nearly_covers(&self.sieve.extended, x)
                && let advice = self.sieve.advise(x, indicators)
                && let Some(halves) = self.sieve.halves(advice)
            {
                cuts_left -= 1;
                waiting.extend(halves);
                // Under equations, one value keeps next to nothing.
                if self.sieve.block.equations.is_empty() {
                    self.seed(x, &self.sieve.piece(), indicators);
                }
            } else {
                self.keep();
                if !self.sieve.block.equations.is_empty() {
                    cuts_left = cuts_left.min(MOST_CUTS_TO_SHRINK);
                }
            }
        }
        for (&j, &side) in self.sieve.block.free.iter().zip(self.hull.as_ref().ok_or(Empty)?) {
            x[j] = side;
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.sieve.block.free)
    }
}
