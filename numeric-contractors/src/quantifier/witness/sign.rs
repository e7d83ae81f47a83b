//! One equation f(x, p) = 0, by a change of sign.
//!
//! Let p⁻ and p⁺ be values of the domain with f(x, p⁻) ≤ 0 ≤ f(x, p⁺) for every x of the box X, and let f be continuous
//! on X × hull(p⁻, p⁺). For each x, the intermediate value theorem then gives a zero on the segment from p⁻ to p⁺. The
//! domain is a box, so the segment lies in it. The two values are found by a descent, on which no proof rests, so every
//! constant in this file is tuning only.

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Interval, Regularity, fast};

use super::Witnesses;
use crate::quantifier::block::scale;
use crate::quantifier::rows::centre_on;

/// The descent takes at most this many steps, and halves each at most this many times.
const MOST_STEPS: usize = 8;
const MOST_HALVINGS: usize = 4;
/// A step aims this many times as far as the slopes say is needed,
const OVERSHOOT: f64 = 1.25;
/// and this share of the function's terms further, to get clear of rounding errors.
const ROUNDING_ROOM: f64 = 1e-14;
/// No step is longer than this share of a domain.
const LONGEST_STEP: f64 = 0.5;

impl Witnesses {
    /// Leaves in `self.extended` a box that holds a zero for each point of `x`.
    pub(super) fn enclose_by_sign(&mut self, x: &[Interval], start: &[f64], indicators: &Indicators) -> Option<()> {
        let below = self.reach_sign(x, start, -1.0, indicators)?;
        let above = self.reach_sign(x, start, 1.0, indicators)?;
        let sides = self.block.parameters.iter().enumerate().map(|(place, parameter)| {
            let domain = parameter.domain();
            domain.near(below[place]).hull(domain.near(above[place]))
        });
        self.block.extend(x, sides, &mut self.extended);
        (self.equations.evaluate(&self.extended, indicators)? == Regularity::Continuous).then_some(())
    }

    /// Values of the parameters with `sign` · f ≥ 0 on all of `x`.
    fn reach_sign(&mut self, x: &[Interval], start: &[f64], sign: f64, indicators: &Indicators) -> Option<Vec<f64>> {
        let mut values = start.to_vec();
        let mut least = self.least_value(x, &values, sign, indicators)?;
        for _ in 0..MOST_STEPS {
            if least >= 0.0 {
                break;
            }
            let mut steps = self.ascent(&values, sign, -least);
            (values, least) = (0..=MOST_HALVINGS).find_map(|_| {
                let mut trial = values.clone();
                for (&place, step) in self.movable.iter().zip(&mut steps) {
                    self.shift(&mut trial, place, *step)?;
                    *step *= 0.5;
                }
                let reached = self.least_value(x, &trial, sign, indicators)?;
                (reached > least).then_some((trial, reached))
            })?;
        }
        (least >= 0.0).then_some(values)
    }

    /// A lower bound of `sign` · f on `x` at these values: the better of the natural and the mean value form.
    fn least_value(&mut self, x: &[Interval], values: &[f64], sign: f64, indicators: &Indicators) -> Option<f64> {
        self.block.extend_near(x, values, &mut self.extended);
        self.equations.linearise(&self.extended, indicators)?;
        let natural = self.equations.value(0);
        centre_on(&self.block.free, &self.extended, &mut self.centre);
        self.equations.evaluate(&self.centre, indicators)?;
        let by_free = &self.equations.slopes(0)[values.len()..];
        let mut centred = self.equations.value(0);
        for (&slope, &j) in by_free.iter().zip(&self.block.free) {
            centred += fast::mul(slope, x[j] - self.centre[j]);
        }
        let range = natural.intersection(centred);
        (!range.is_empty()).then(|| if sign > 0.0 { range.lo() } else { -range.hi() })
    }

    /// For each movable parameter, its part of the shortest step that would raise `sign` · f by `lack`, according to the
    /// last slopes. A parameter that would leave its domain stays.
    fn ascent(&self, values: &[f64], sign: f64, lack: f64) -> Vec<f64> {
        let scale_of = |place: usize| scale(self.block.parameters[place]);
        let slope_of = |place: usize| sign * self.equations.slopes(0)[place].mid();
        let scaled_slope = |&place: &usize| {
            let domain = self.block.parameters[place].domain().inner();
            let end = if slope_of(place) > 0.0 {
                domain.hi()
            } else {
                domain.lo()
            };
            if values[place] == end {
                0.0
            } else {
                slope_of(place) * scale_of(place)
            }
        };
        let gradient: Vec<_> = self.movable.iter().map(scaled_slope).collect();
        let norm = gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
        let terms: f64 = self.movable.iter().map(|&k| (slope_of(k) * values[k]).abs()).sum();
        let length = ((OVERSHOOT * lack + ROUNDING_ROOM * terms) / norm).min(LONGEST_STEP);
        let parts = self.movable.iter().zip(gradient);
        parts
            .map(|(&place, slope)| length * slope / norm * scale_of(place))
            .collect()
    }
}
