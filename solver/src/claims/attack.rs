//! All that works on one case, and the choice of the variable to cut for it.

use quimper_contractor_algebra::{AnyContractor, Indicators};
use quimper_interval_core::Interval;

use super::cases::Case;
use super::faces::Sloped;
use super::precision::{Precision, shortfall};
use super::refutation;
use super::witness::{Prospector, representative};

/// An unbounded domain counts as this many times as wide as a side in it is far from 0. Tuning only.
const UNBOUNDED_SCALE: f64 = 4.0;
/// The least weight of a variable in the choice of a cut, times its share of its domain. With it, every variable is cut
/// in the end. Tuning only.
const LEAST_WEIGHT: f64 = 0.05;
/// A variable blurs a literal by the spread of its slopes, and by this share of their size. Tuning only.
const STEEPNESS_WEIGHT: f64 = 0.3;

#[derive(Clone)]
pub(super) struct Attack {
    pub(super) refutation: AnyContractor,
    pub(super) prospector: Prospector,
    slopes: Vec<Sloped>,
    /// The variables of its opaque formulas.
    opaque_variables: Vec<usize>,
}

impl Attack {
    pub(super) fn new(case: &Case, domain: &[Interval]) -> Self {
        Self {
            refutation: refutation::of(case, domain),
            prospector: Prospector::new(case),
            slopes: case.literals.iter().map(Sloped::new).collect(),
            opaque_variables: case.opaque_variables(domain.len()),
        }
    }

    /// An upper bound on how much the claim fails by, in this case and on `x`. To mend one literal is to mend the case.
    pub(super) fn shortfall(&self, x: &[Interval]) -> f64 {
        let literals = self.prospector.literals.iter();
        literals
            .map(|literal| shortfall(literal.constraint(), literal.tape(), x))
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether cutting `x` can neither refute the case nor show more of a counterexample than rounding hides.
    pub(super) fn is_hopeless(&mut self, x: &[Interval], precision: &Precision, indicators: &Indicators) -> bool {
        // The case holds here, but no witness was found: it depends on an unknown real, or lies outside a domain.
        if self.prospector.holds_on(x, &[], indicators) {
            return true;
        }
        let centre: Vec<_> = x.iter().map(|&side| Interval::point(representative(side))).collect();
        let mut readings = Vec::new();
        for literal in &mut self.prospector.literals {
            let reading = literal.read(&centre);
            // While a proof is possible, only a box whose very centre cannot be refuted is given up.
            if reading.truth == Some(false) && !precision.has_given_up() {
                return false;
            }
            readings.push(reading);
        }
        self.prospector.literals.iter().zip(readings).any(|(literal, reading)| {
            let rounding = reading.range.width();
            rounding.is_finite() && precision.is_hopeless(shortfall(literal.constraint(), literal.tape(), x), rounding)
        })
    }

    /// The variable to cut, if any is still worth it: that which most blurs the literals that are still open.
    pub(super) fn choose(&mut self, x: &[Interval], domain: &[Interval], precision: &Precision) -> Option<usize> {
        let mut weights = vec![0.0; x.len()];
        let mut is_open = vec![false; x.len()];
        for &j in &self.opaque_variables {
            weights[j] = share(x[j], domain[j]);
            is_open[j] = true;
        }
        for literal in &mut self.slopes {
            let blur =
                |(j, slope): (usize, Interval)| (j, (slope.width() + STEEPNESS_WEIGHT * slope.mag()) * x[j].width());
            let Some(slopes) = literal.open_slopes(x) else { continue };
            let blurs: Vec<_> = slopes.map(blur).collect();
            let total: f64 = blurs.iter().map(|&(_, blur)| blur).filter(|blur| !blur.is_nan()).sum();
            for (j, blur) in blurs {
                let part = blur / total;
                weights[j] += if total.is_finite() && part >= 0.0 {
                    part
                } else {
                    share(x[j], domain[j])
                };
                is_open[j] = true;
            }
        }
        let candidates = (0..x.len()).filter(|&j| is_open[j] && precision.allows_cut(x[j]));
        let score = |j: usize| weights[j] + LEAST_WEIGHT * share(x[j], domain[j]);
        candidates.max_by(|&i, &j| score(i).total_cmp(&score(j)))
    }
}

/// The share of a domain that a side takes. Among unbounded sides, that nearest to 0 takes most.
pub(super) fn share(side: Interval, domain: Interval) -> f64 {
    if !side.is_bounded() {
        return 1.0 + 1.0 / (1.0 + side.mig().ln_1p());
    }
    let whole = if domain.width().is_finite() {
        domain.width()
    } else {
        UNBOUNDED_SCALE * side.mag().max(1.0)
    };
    if whole > 0.0 { side.width() / whole } else { 1.0 }
}
