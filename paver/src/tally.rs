//! The count and the volume of a set of boxes.

/// A count, and a sum of volumes with compensated summation (Kahan's, in Neumaier's form), so that millions of tiny
/// boxes are not lost beside a few large ones. The volume is an estimate and not a bound, and no proof rests on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    count: u64,
    sum: f64,
    /// The sum of the rounding errors of `sum`.
    lost: f64,
}

impl Tally {
    /// Adds `count` boxes whose volumes add up to `volume`.
    #[inline]
    pub(crate) fn add(&mut self, count: u64, volume: f64) {
        let sum = self.sum + volume;
        let smaller = self.sum.min(volume);
        let larger = self.sum.max(volume);
        // Neither term is negative, so `sum - larger` is exact: it is the part of the smaller term that the sum took
        // in.
        self.lost += smaller - (sum - larger);
        self.sum = sum;
        self.count += count;
    }

    #[inline]
    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    pub(crate) fn volume(&self) -> f64 {
        // Once the sum is infinite, `lost` means nothing and may be NaN.
        if self.sum.is_finite() {
            self.sum + self.lost
        } else {
            self.sum
        }
    }
}
