//! The error of a curved set, as a sum of segments.
//!
//! A linear map takes a zonotope to a zonotope, so no error is wrapped by the midpoint of a step's Jacobian. Each step
//! adds a box, and now and then the segments that a box encloses best are replaced by one (Girard, *Reachability of
//! uncertain linear systems using zonotopes*, 2005). It serves as the symbolic remainder does in Chen and
//! Sankaranarayanan, *Decomposed reachability analysis for nonlinear systems*, 2016.

use quimper_interval_core::{Interval, IntervalMatrix};

use super::is_moderate;
use super::rows::dot;
use super::step::Refusal;

/// How many segments there may be for each dimension. Tuning only.
const MOST_SEGMENTS: usize = 64;
/// Covers what underflow can lose in one coordinate of one step: under 2⁻¹⁰⁷⁴ for each of far fewer than 10³⁰ products.
/// **Soundness** rests on it.
const UNDERFLOW: f64 = 1e-290;

/// The points `centre + Σ sᵢ · gᵢ` with each sᵢ in [-1, 1].
#[derive(Clone)]
pub(super) struct Zonotope {
    centre: Vec<Interval>,
    /// The *generators* gᵢ, one after the other.
    generators: Vec<f64>,
    /// For each coordinate, an upper bound on Σ |gᵢ|.
    radii: Vec<f64>,
}

/// Upper bounds on the sums of the sizes of each coordinate. With u = 2⁻⁵³, a sum of n numbers of one sign is off by less
/// than n·u of itself. The margin is twice that, which covers its own rounding.
fn radii<'a>(size: usize, generators: impl ExactSizeIterator<Item = &'a [f64]>) -> Vec<f64> {
    let upward = 1.0 + (generators.len() + 1) as f64 * f64::EPSILON;
    let mut sums = vec![0.0; size];
    for generator in generators {
        for (sum, entry) in sums.iter_mut().zip(generator) {
            *sum += entry.abs();
        }
    }
    sums.into_iter().map(|sum| sum * upward).collect()
}

impl Zonotope {
    /// The origin, in at least one dimension.
    pub(super) fn zero(size: usize) -> Self {
        Self {
            centre: vec![Interval::ZERO; size],
            generators: Vec::new(),
            radii: vec![0.0; size],
        }
    }

    /// Encloses coordinate `k`.
    pub(super) fn side(&self, k: usize) -> Interval {
        self.centre[k].inflate(self.radii[k])
    }

    /// Takes each point v to `offset + map · v`. After a failure the zonotope means nothing.
    ///
    /// The generators go through the midpoint A of the map, in floating point. A sum of n products is off by at most
    /// about n·u times the sum of their sizes, so rounding acts as if each entry of A were off by that share. The margin is
    /// twice that. What it and the map's width add to a point is enclosed in the new box.
    pub(super) fn advance(&mut self, map: &IntervalMatrix, offset: &[Interval]) -> Result<(), Refusal> {
        let size = self.centre.len();
        let rounding = (size + 1) as f64 * f64::EPSILON;
        let middle: Vec<_> = (0..size)
            .flat_map(|i| map.row(i).iter().map(|entry| entry.mid()))
            .collect();
        let mut added = Vec::new();
        for (i, row) in middle.chunks(size).enumerate() {
            let stray =
                |j: usize| ((map[(i, j)] - row[j]).abs() + Interval::point(row[j].abs()) * rounding) * self.radii[j];
            let margin = (0..size).map(stray).sum::<Interval>() + UNDERFLOW;
            added.push(offset[i] + dot(map.row(i), &self.centre) + margin * Interval::UNIT);
        }
        if !added.iter().all(|&side| !side.is_empty() && is_moderate(side)) {
            return Err(Refusal::Unbounded);
        }
        let mut old = vec![0.0; size];
        for generator in self.generators.chunks_mut(size) {
            old.copy_from_slice(generator);
            for (entry, row) in generator.iter_mut().zip(middle.chunks(size)) {
                *entry = row.iter().zip(&old).map(|(a, g)| a * g).sum();
            }
        }
        if self.generators.len() >= MOST_SEGMENTS * size * size {
            for (side, radius) in added.iter_mut().zip(self.take_most_boxlike()) {
                *side = side.inflate(radius);
            }
        }
        for (k, side) in added.into_iter().enumerate() {
            let (middle, radius) = side.mid_rad();
            self.centre[k] = middle.into();
            self.generators
                .extend((0..size).map(|j| if j == k { radius } else { 0.0 }));
        }
        self.radii = radii(size, self.generators.chunks(size));
        if self.radii.iter().all(|&radius| radius < super::HUGE) {
            Ok(())
        } else {
            Err(Refusal::Unbounded)
        }
    }

    /// Takes out the half of the generators that are smallest or nearest to an axis. Gives the radii of their box.
    fn take_most_boxlike(&mut self) -> Vec<f64> {
        let size = self.centre.len();
        let loss = |generator: &[f64]| {
            let shares = generator
                .iter()
                .zip(&self.radii)
                .map(|(entry, radius)| entry.abs() / radius);
            shares.clone().sum::<f64>() - shares.fold(0.0, f64::max)
        };
        let mut sorted: Vec<_> = self.generators.chunks(size).map(|own| (loss(own), own)).collect();
        sorted.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let (taken, kept) = sorted.split_at(sorted.len() / 2);
        let boxed = radii(size, taken.iter().map(|&(_, generator)| generator));
        self.generators = kept.iter().flat_map(|&(_, generator)| generator).copied().collect();
        boxed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turning_square_keeps_its_corner_and_hardly_grows() {
        let angle = Interval::point(0.1);
        let turn = [[angle.cos(), -angle.sin()], [angle.sin(), angle.cos()]];
        let turn = IntervalMatrix::from_fn(2, 2, |i, j| turn[i][j]);
        let mut zonotope = Zonotope::zero(2);
        zonotope.advance(&turn, &[Interval::UNIT; 2]).unwrap();
        for step in 1..2000 {
            zonotope.advance(&turn, &[Interval::ZERO; 2]).unwrap();
            let whole = angle * f64::from(step);
            let reach = whole.cos().abs() + whole.sin().abs();
            let side = zonotope.side(0);
            assert!(
                reach.lo() <= side.hi() && side.hi() < reach.hi() + 1e-6,
                "step {step}: {side:?}"
            );
        }
    }
}
