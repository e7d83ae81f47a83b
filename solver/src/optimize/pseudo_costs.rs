//! Branching on an integer that the relaxation leaves fractional.
//!
//! A variable's two *pseudo-costs* are the mean rise of the lower bound for each unit by which a branch has pushed it
//! down, and up. The variable to cut is the one with the greatest product of the two expected rises: see T. Achterberg,
//! T. Koch and A. Martin, *Branching rules revisited*, 2005. Any cut is sound, so every constant here is tuning only.

use quimper_interval_core::Interval;
use quimper_paver::Cell;

use crate::strategy::Values;

/// A value this near to a whole number counts as one.
const WHOLE_WITHIN: f64 = 1e-5;
/// An expected rise counts as at least this share of the mean, so that a product still tells the other rises apart.
const LEAST_RISE: f64 = 1e-4;
/// A fraction is recorded in a cell's tag in so many steps.
const FRACTION_STEPS: f64 = 1e6;
/// A wider side is cut no nearer to an end than the share below, so that it cannot lose one value at a time.
const WIDE_SIDE: f64 = 8.0;
const LEAST_CUT_SHARE: f64 = 0.2;

/// The integers that are not yet fixed and whose value at `point` is not whole.
pub(super) fn fractional<'a>(
    values: &'a [Values],
    x: &'a [Interval],
    point: &'a [f64],
) -> impl Iterator<Item = usize> + 'a {
    (0..values.len()).filter(move |&j| {
        let is_inside = x[j].is_bounded() && x[j].lo() < point[j] && point[j] < x[j].hi();
        values[j] == Values::Integer && is_inside && (point[j] - point[j].round()).abs() > WHOLE_WITHIN
    })
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1.0;
    }

    fn value(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// The branch that made a cell, and the bound that its parent had.
pub(super) struct Branch {
    variable: usize,
    /// 0 for the lower half, and 1 for the upper.
    half: usize,
    distance: f64,
    bound: f64,
}

impl Branch {
    /// Reads and clears what [`PseudoCosts::cut`] left in the tag, to which the search has added the half.
    pub(super) fn take(cell: &mut Cell) -> Option<Self> {
        let tag = std::mem::take(&mut cell.tag);
        let half = (tag % 2) as usize;
        let fraction = (tag / 2) as f64 / FRACTION_STEPS;
        Some(Self {
            variable: cell.bisected.filter(|_| fraction > 0.0)?,
            half,
            distance: [fraction, 1.0 - fraction][half],
            bound: cell.bound,
        })
    }
}

#[derive(Clone)]
pub(super) struct PseudoCosts {
    of_variable: Vec<[Mean; 2]>,
    overall: Mean,
}

impl PseudoCosts {
    pub(super) fn new(variables: usize) -> Self {
        Self {
            of_variable: vec![[Mean::default(); 2]; variables],
            overall: Mean::default(),
        }
    }

    /// Learns that `branch` led to this bound.
    pub(super) fn record(&mut self, branch: &Branch, bound: f64) {
        let rise = (bound - branch.bound).max(0.0) / branch.distance;
        if rise.is_finite() {
            self.of_variable[branch.variable][branch.half].add(rise);
            self.overall.add(rise);
        }
    }

    /// The variable to cut and where, if an integer is fractional at `point`. Marks the cell for [`Branch::take`].
    pub(super) fn cut(&self, values: &[Values], cell: &mut Cell, point: &[f64]) -> Option<(usize, f64)> {
        let usual = self.overall.value().filter(|&mean| mean > 0.0).unwrap_or(1.0);
        let fraction = |j: usize| point[j] - point[j].floor();
        let score = |j: usize| {
            let [down, up] = self.of_variable[j].map(|mean| mean.value().map_or(1.0, |mean| mean / usual));
            (down * fraction(j)).max(LEAST_RISE) * (up * (1.0 - fraction(j))).max(LEAST_RISE)
        };
        let j = fractional(values, &cell.sides, point).max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
        let side = cell.sides[j];
        let margin = if side.width() > WIDE_SIDE {
            LEAST_CUT_SHARE * side.width()
        } else {
            0.0
        };
        let cut = point[j].max(side.lo() + margin).min(side.hi() - margin).floor() + 0.5;
        (side.lo() < cut && cut < side.hi()).then(|| {
            cell.tag = 2 * (fraction(j) * FRACTION_STEPS) as u64;
            (j, cut)
        })
    }
}
