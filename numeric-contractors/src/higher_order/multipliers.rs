//! Guesses weights for several inequalities gᵢ ≥ 0, such that Σ weightᵢ · gᵢ is as negative as can be.
//!
//! Any weights that are not negative give a true consequence, so nothing here bears on soundness.

/// Only this many inequalities are combined: those that come nearest to failing. Tuning only.
const MOST_PLANES: usize = 8;
/// How often each weight is improved in turn. Tuning only.
const ROUNDS: usize = 2;

/// The linear part of an inequality on [-1, 1]ⁿ.
#[derive(Clone)]
pub(super) struct Plane {
    pub(super) height: f64,
    pub(super) slopes: Vec<f64>,
}

impl Plane {
    fn steepness(&self) -> f64 {
        self.slopes.iter().map(|slope| slope.abs()).sum()
    }

    /// The greatest value of this plane plus `weight` times another.
    fn maximum_with(&self, weight: f64, other: &Self) -> f64 {
        let slopes = self
            .slopes
            .iter()
            .zip(&other.slopes)
            .map(|(own, theirs)| (own + weight * theirs).abs());
        self.height + weight * other.height + slopes.sum::<f64>()
    }

    fn add(&mut self, weight: f64, other: &Self) {
        self.height += weight * other.height;
        for (own, theirs) in self.slopes.iter_mut().zip(&other.slopes) {
            *own += weight * theirs;
        }
    }

    /// The weight of at least `least` that makes [`maximum_with`](Self::maximum_with) lowest. That is convex and
    /// piecewise linear in the weight, so it is lowest where a slope cancels, or at the bound.
    fn best_weight(&self, other: &Self, least: f64) -> f64 {
        let cancelling = self.slopes.iter().zip(&other.slopes).map(|(own, theirs)| -own / theirs);
        let candidates = cancelling
            .filter(|weight| weight.is_finite() && *weight > least)
            .chain([least]);
        let scored = candidates.map(|weight| (self.maximum_with(weight, other), weight));
        scored
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(least, |(_, weight)| weight)
    }
}

/// One weight for each plane, if a combination of at least two looks better than any one alone.
pub(super) fn guess(planes: &[Plane]) -> Option<Vec<f64>> {
    let clearance = |k: usize| planes[k].height / planes[k].steepness();
    let mut chosen: Vec<_> = (0..planes.len()).filter(|&k| clearance(k).is_finite()).collect();
    chosen.sort_by(|&a, &b| clearance(a).total_cmp(&clearance(b)));
    chosen.truncate(MOST_PLANES);

    let mut best = None;
    let mut lowest = f64::INFINITY;
    for &first in &chosen {
        let mut weights = vec![0.0; planes.len()];
        weights[first] = 1.0;
        let mut sum = planes[first].clone();
        for &k in chosen
            .iter()
            .cycle()
            .take(ROUNDS * chosen.len())
            .filter(|&&k| k != first)
        {
            let change = sum.best_weight(&planes[k], -weights[k]);
            weights[k] += change;
            sum.add(change, &planes[k]);
        }
        let scale: f64 = chosen.iter().map(|&k| weights[k] * planes[k].steepness()).sum();
        let score = (sum.height + sum.steepness()) / scale;
        if score < lowest && weights.iter().filter(|&&weight| weight > 0.0).count() >= 2 {
            lowest = score;
            best = Some(weights);
        }
    }
    best
}
