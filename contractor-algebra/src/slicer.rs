//! What the shaving operators share.
//!
//! A *slice* is a part of one side of a box. To *probe* a slice is to contract the box with that slice in place of the
//! side. The slice is *refuted* if nothing is left, and *survives* otherwise. When the probed slices cover the side,
//! the hull of the surviving boxes holds every point of the set, and may replace the box.
//!
//! If the contractor tells what it [narrowed](Contractor::narrowed), a probe costs only the variables that it touches.

use quimper_interval_core::{Empty, Interval};

use crate::support::Operands;
use crate::{Contractor, Indicators, shrinkage};

/// One end of a side.
#[derive(Clone, Copy)]
pub(crate) enum End {
    Lower,
    Upper,
}

/// What a probe does with a contracted box that survives.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Survivor {
    /// The box joins the hull that [`Slicer::conclude`] applies.
    JoinsHull,
    /// The box is forgotten, since the caller wants only what is left of the slice.
    Forgotten,
}

/// One side of the hull of the survivors.
#[derive(Clone, Copy)]
struct HullSide {
    variable: usize,
    side: Interval,
}

/// Probes slices with one contractor. Between probes, the caller's box equals `base` on the contractor's variables.
#[derive(Clone)]
pub(crate) struct Slicer {
    /// The one contractor that probes.
    pub(crate) operands: Operands,
    /// Whether the contractor honours `scope`.
    scoped: bool,
    /// The box that a probe restores when it has finished.
    base: Vec<Interval>,
    /// The hull of the survivors, on the variables that the first survivor narrowed. On any other variable the first
    /// survivor already spans the whole side, so the hull does too.
    hull: Vec<HullSide>,
    /// Whether a box has joined the hull since the last conclusion.
    survived: bool,
}

impl Slicer {
    pub(crate) fn new(contractor: impl Contractor) -> Self {
        let scoped = contractor.honours_scope();
        Self {
            operands: Operands::new([contractor]),
            scoped,
            base: Vec::new(),
            hull: Vec::new(),
            survived: false,
        }
    }

    /// Contracts the whole box, so that each probe can then say that only its own variable is impacted.
    pub(crate) fn begin(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.operands.fit(x.len());
        self.operands.list[0].contract(x, &indicators.with_impacted(None))?;
        self.base.resize(x.len(), Interval::ENTIRE);
        for &j in self.operands.support.iter() {
            self.base[j] = x[j];
        }
        self.hull.clear();
        self.survived = false;
        Ok(())
    }

    /// Contracts the box with `slice` as its side `j`, and returns what is left of the slice. `x` ends as it began.
    pub(crate) fn probe(
        &mut self,
        x: &mut [Interval],
        j: usize,
        slice: Interval,
        survivor: Survivor,
        indicators: &Indicators,
    ) -> Interval {
        let sliced = [j];
        let indicators = indicators
            .with_scope(self.scoped.then_some(&sliced))
            .with_impacted(Some(&sliced));
        let contractor = &mut self.operands.list[0];
        x[j] = slice;
        let left = match contractor.contract(x, &indicators) {
            Ok(()) => x[j],
            Err(Empty) => Interval::EMPTY,
        };

        let touched = contractor.narrowed().unwrap_or(&self.operands.support);
        if survivor == Survivor::JoinsHull && !left.is_empty() {
            if self.survived {
                for HullSide { variable, side } in &mut self.hull {
                    *side = side.hull(x[*variable]);
                }
            } else {
                let variables = touched.iter().filter(|&&k| k != j).chain(&sliced);
                self.hull.extend(variables.map(|&variable| HullSide {
                    variable,
                    side: x[variable],
                }));
                self.survived = true;
            }
        }

        for &k in touched {
            x[k] = self.base[k];
        }
        x[j] = self.base[j];
        left
    }

    /// Makes the hull the new box, and returns the sum of the sides' shrinkages.
    ///
    /// **Soundness** rests on the caller: the slices probed since the last conclusion must cover one whole side.
    pub(crate) fn conclude(&mut self, x: &mut [Interval]) -> Result<f64, Empty> {
        if !self.survived {
            return Err(Empty);
        }
        self.survived = false;
        let mut gain = 0.0;
        for HullSide { variable, side } in self.hull.drain(..) {
            gain += shrinkage(x[variable], side);
            x[variable] = side;
            self.base[variable] = side;
        }
        Ok(gain)
    }

    /// Replaces side `j`, both in `x` and in the box that probes restore.
    pub(crate) fn set(&mut self, x: &mut [Interval], j: usize, side: Interval) {
        x[j] = side;
        self.base[j] = side;
    }
}

/// Splits `side` into `[slice, rest]`, where the slice is about `ratio` of the side and lies at `end`. The two always
/// cover the side. If `ratio` is 1 or more, or the side cannot be cut, the slice is the whole side and the rest is
/// empty.
pub(crate) fn end_slice(side: Interval, ratio: f64, end: End) -> [Interval; 2] {
    match end {
        End::Lower => lower_slice(side, ratio),
        End::Upper => lower_slice(-side, ratio).map(|part| -part),
    }
}

#[inline]
fn lower_slice(side: Interval, ratio: f64) -> [Interval; 2] {
    match side.cut_point(ratio) {
        Some(point) if ratio < 1.0 => side.split_at(point),
        _ => [side, Interval::EMPTY],
    }
}
