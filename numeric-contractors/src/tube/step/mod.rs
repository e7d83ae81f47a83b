//! One validated Taylor step of y' = f(y). The module `field` describes the places of y.
//!
//! A step of length h and order n has four stages.
//!
//! 1. Find an *a priori enclosure*: a box that no solution leaves during the step.
//! 2. Bound the effect of the inputs. An input may be any function with values in its interval, so it has no Taylor
//!    series. The step follows the *frozen flow*, in which each input stays at its midpoint, and bounds how far a true
//!    solution can stray from that flow.
//! 3. Bound the remainder. By Taylor's theorem, each state of the frozen flow is Σ y⁽ᵏ⁾(0)/k! · hᵏ over k < n, plus hⁿ
//!    times the n-th coefficient at some point of the a priori enclosure.
//! 4. Enclose the polynomial in two ways: directly on the whole starting box, and in mean value form around a centre.
//!
//! Stages 1, 3 and 4 are described by Nedialkov, Jackson and Corliss, *Validated solutions of initial value problems
//! for ordinary differential equations*, 1999. Stage 2 splits the problem as Kapela and Zgliczyński do in *A
//! Lohner-type algorithm for control systems and ordinary differential inclusions*, 2009, but with a simpler bound.
//!
//! Throughout, `length` encloses h, which is negative for a step backward, and `elapsed` is its hull with 0. No
//! constant in this module bears on soundness: each enclosure is proven after it is guessed, and every order is valid.

mod derivative;
mod monotonic;
mod rough;

use std::sync::Arc;

use quimper_expression::{Expr, Form, Tape, TaylorModel, TaylorSpace};
use quimper_interval_core::{Interval, IntervalBox, IntervalMatrix, Regularity, fast};

use super::model_series::ModelSeries;
use super::series::{HIGHEST_ORDER, Series};
use super::{HUGE, is_moderate};

/// How many boxes are tried as the a priori enclosure. Tuning only.
const ENCLOSURE_ATTEMPTS: usize = 8;
/// Each side of a trial enclosure is inflated by this share of its width. Tuning only.
const INFLATION_PER_WIDTH: f64 = 0.1;
/// Each side is also inflated by this share of its magnitude, to exceed the rounding errors. Tuning only.
const INFLATION_PER_MAGNITUDE: f64 = 1e-14;
/// Each side is inflated by at least this, so that the point 0 gets an interior. Tuning only.
const LEAST_INFLATION: f64 = 1e-150;

/// How many times the bound on the inputs' effect is refined. Tuning only: each round's bound is valid.
const INPUT_REFINEMENTS: usize = 5;

/// The order of the first step. Tuning only.
const FIRST_ORDER: usize = 10;
/// The order is never lowered below this. Tuning only.
const LOWEST_ORDER: usize = 3;
/// The order is raised by this much at a time. Tuning only.
const ORDER_INCREMENT: usize = 2;
/// Besides one for each gradient, a step counts as the work of this many expansions of the series. Tuning only.
const PLAIN_EXPANSIONS: usize = 3;

/// A remainder below this share of a state's magnitude is lost among the rounding errors. Tuning only.
const NOISE_PER_MAGNITUDE: f64 = 2e-17;
/// This is added to a state's magnitude, so that a state at 0 tolerates some remainder. Tuning only.
const LEAST_MAGNITUDE: f64 = 1e-120;
/// A remainder below this share of the uncertainty that a state already has is negligible. Tuning only.
const NOISE_PER_WIDTH: f64 = 1e-6;
/// The same share for a set whose width is much its own excess.
const NOISE_PER_LOOSE_WIDTH: f64 = 1e-2;
/// A step is inaccurate if a remainder is more than this many times the noise. Tuning only.
const MOST_EXCESS: f64 = 100.0;
/// The next step takes a lower order if every remainder is below this share of the noise. Tuning only.
const NEEDLESS_ACCURACY: f64 = 1e-4;

/// Why a step was not taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    /// The field may be undefined, or have a jump or a kink, where the solutions go.
    NotSmooth,
    /// No bounded enclosure was found.
    Unbounded,
    /// The step would be sound, but a shorter one would be sharper.
    Inaccurate,
}

/// Whether a step may be refused as [`Refusal::Inaccurate`].
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accuracy {
    Required,
    Waived,
}

/// Encloses how far one state of a solution is from the Taylor polynomial of the frozen flow.
#[derive(Clone, Copy)]
struct Deviation {
    at_end: Interval,
    /// This holds at every time in the step.
    during: Interval,
}

/// Takes steps, and holds the results of the last one. Those are valid only if that step succeeded.
#[derive(Clone)]
pub(super) struct Stepper {
    series: Series,
    /// The same series in Taylor models.
    model_series: Arc<ModelSeries>,
    /// The derivatives of the states alone, which can be evaluated where they are not smooth; then their coefficients.
    field: Tape,
    slots: Vec<Interval>,
    /// How many places are states.
    states: usize,
    /// How many places are states or parameters.
    carried: usize,
    /// The order of the remainder. Each step starts from the order that the last one ended with.
    order: usize,
    /// The order is never lowered below this.
    lowest_order: usize,
    /// A remainder below this share of a state's magnitude is good enough, if that is more than the rounding errors.
    pub(super) tolerance: f64,
    /// Whether the set is so loose that accuracy would be wasted on it.
    pub(super) is_loose: bool,
    /// The order that the last step had.
    last_order: usize,
    /// The box on which the series is expanded, with the inputs frozen.
    frozen: Vec<Interval>,
    /// For each state, the inputs' effect, and from stage 3 on the remainder too.
    deviations: Vec<Deviation>,
    /// Encloses each place during the whole step.
    pub(super) during: Vec<Interval>,
    /// Encloses each state's derivative during the whole step.
    pub(super) rates: Vec<Interval>,
    /// The a priori enclosure, before `during` was sharpened.
    enclosure: Vec<Interval>,
    /// Encloses each state at the end of the step, by the series on the whole starting box.
    pub(super) box_image: Vec<Interval>,
    /// A solution whose carried places start at y ends in `centre_image + jacobian · (y - centre)`.
    pub(super) centre_image: Vec<Interval>,
    /// The rows of the parameters, which do not move, stay those of the identity.
    pub(super) jacobian: IntervalMatrix,
}

impl Stepper {
    /// A stepper for the system in which place `j` has the derivative `field[j]`. Each state has a coefficient.
    pub(super) fn new(field: &[Expr], coefficients: &[Expr], carried: usize) -> Self {
        let states = coefficients.len();
        debug_assert!(
            states <= carried && carried < field.len(),
            "states come first, and the time last"
        );
        Self {
            series: Series::new(field),
            model_series: Arc::new(ModelSeries::new(field)),
            field: Tape::new(&[&field[..states], coefficients].concat(), Form::Literal),
            slots: Vec::new(),
            states,
            carried,
            order: FIRST_ORDER,
            lowest_order: LOWEST_ORDER,
            last_order: FIRST_ORDER,
            tolerance: 0.0,
            is_loose: false,
            frozen: Vec::new(),
            deviations: Vec::new(),
            during: Vec::new(),
            rates: Vec::new(),
            enclosure: Vec::new(),
            box_image: Vec::new(),
            centre_image: Vec::new(),
            jacobian: IntervalMatrix::identity(carried),
        }
    }

    /// About the work of one step. A product of two series takes time quadratic in their order.
    pub(super) fn cost(&self) -> u64 {
        (self.series.size() * self.order.pow(2) * (PLAIN_EXPANSIONS + self.carried)) as u64
    }

    /// Steps from the box `start`, whose states and parameters must hold `centre`.
    pub(super) fn step(
        &mut self,
        start: &[Interval],
        centre: &[f64],
        length: Interval,
        accuracy: Accuracy,
    ) -> Result<(), Refusal> {
        debug_assert_eq!(centre.len(), self.carried);
        debug_assert!(
            centre
                .iter()
                .zip(start)
                .all(|(&x, &side)| Interval::point(x).is_subset(side)),
            "the mean value form needs its centre in the box"
        );
        let elapsed = length.hull(Interval::ZERO);
        self.enclose(start, elapsed, Self::smooth_rates)?;
        self.enclosure.clone_from(&self.during);
        self.bound_inputs(length, elapsed)?;
        self.freeze_inputs();

        let excess = self.raise_order(start, length)?;
        if accuracy == Accuracy::Required && !(excess <= MOST_EXCESS) {
            return Err(Refusal::Inaccurate);
        }
        self.last_order = self.order;
        self.add_remainders(length, elapsed);
        self.map_box(start, length, elapsed);
        self.map_centre(centre, length);

        if excess < NEEDLESS_ACCURACY && self.order > self.lowest_order {
            self.order -= 1;
        }
        if self.results_are_moderate() {
            Ok(())
        } else {
            Err(Refusal::Unbounded)
        }
    }

    /// Makes `during` a box that no solution from `start` leaves within `elapsed`, by Picard and Lindelöf's argument.
    ///
    /// As long as a solution has stayed in a box B, it lies in `start + elapsed · f(B)`. If that is in the interior of
    /// B, there is no first time at which the solution reaches the boundary of B. This holds for all the inputs, the
    /// frozen ones included.
    fn enclose(
        &mut self,
        start: &[Interval],
        elapsed: Interval,
        set_rates: fn(&mut Self) -> Result<Regularity, Refusal>,
    ) -> Result<Regularity, Refusal> {
        let time = start.len() - 1;
        start.clone_into(&mut self.during);
        self.during[time] += elapsed;
        for _ in 0..ENCLOSURE_ATTEMPTS {
            for side in &mut self.during[..self.states] {
                let margin =
                    INFLATION_PER_WIDTH * side.width() + INFLATION_PER_MAGNITUDE * side.mag() + LEAST_INFLATION;
                *side = side.inflate(margin);
            }
            let regularity = set_rates(self)?;
            let reached = |k: usize| start[k] + fast::mul(elapsed, self.rates[k]);
            if (0..self.states).all(|k| reached(k).is_interior(self.during[k])) {
                return Ok(regularity);
            }
            for k in 0..self.states {
                let side = reached(k);
                if !is_moderate(side) {
                    return Err(Refusal::Unbounded);
                }
                self.during[k] = side;
            }
        }
        Err(Refusal::Unbounded)
    }

    /// Sets `rates` to the field on `during`, if it is smooth there.
    fn smooth_rates(&mut self) -> Result<Regularity, Refusal> {
        if !self.series.expand(&self.during, 1, 0) {
            return Err(Refusal::NotSmooth);
        }
        // The coefficients of order 1 are the field itself.
        self.rates.clear();
        self.rates
            .extend((0..self.states).map(|k| self.series.coefficient(k, 1)));
        Ok(Regularity::Continuous)
    }

    /// Sets the deviations to the gap e between a solution and the frozen flow that starts from the same point.
    ///
    /// Both stay in the convex box `during`. With u for the inputs and m for their midpoints, the mean value theorem
    /// gives e' ∈ ∂f/∂u · (u - m) + ∂f/∂y · e, with the derivatives enclosed on that box. Since e(0) = 0, the gap at a
    /// time t is in t times any enclosure of e'. So each valid bound on e gives another, and they are intersected.
    fn bound_inputs(&mut self, length: Interval, elapsed: Interval) -> Result<(), Refusal> {
        let time = self.during.len() - 1;
        self.deviations.clear();
        self.deviations.resize(
            self.states,
            Deviation {
                at_end: Interval::ZERO,
                during: Interval::ZERO,
            },
        );
        if self.during[self.carried..time].iter().all(|input| input.is_point()) {
            return Ok(());
        }
        let smooth = self.series.expand(&self.during, 1, time);
        debug_assert!(smooth, "the field was proven smooth on the a priori enclosure");
        // The first bound is the difference of any two points of the a priori enclosure.
        for (deviation, &side) in self.deviations.iter_mut().zip(&self.during) {
            let gap = side + -side;
            *deviation = Deviation {
                at_end: gap,
                during: gap,
            };
        }
        for _ in 0..INPUT_REFINEMENTS {
            for k in 0..self.states {
                let slope = self.slope_of_gap(k);
                let deviation = &mut self.deviations[k];
                deviation.at_end = deviation.at_end.intersection(length * slope);
                deviation.during = deviation.during.intersection(elapsed * slope);
            }
        }
        // A true bound is never empty, so an empty one comes from a derivative that does not exist.
        if self.deviations.iter().any(|deviation| deviation.at_end.is_empty()) {
            return Err(Refusal::NotSmooth);
        }
        Ok(())
    }

    /// Encloses e' for state `k` during the step; see [`bound_inputs`](Self::bound_inputs).
    fn slope_of_gap(&self, k: usize) -> Interval {
        let inputs = self.carried..self.during.len() - 1;
        let gradient = &self.series.jet(k, 1)[1..];
        let from_inputs: Interval = inputs
            .map(|j| gradient[j] * (self.during[j] - self.during[j].mid()))
            .sum();
        let from_states: Interval = self
            .deviations
            .iter()
            .zip(gradient)
            .map(|(gap, &slope)| slope * gap.during)
            .sum();
        from_inputs + from_states
    }

    /// Makes `frozen` the a priori enclosure with each input at its midpoint.
    fn freeze_inputs(&mut self) {
        let time = self.during.len() - 1;
        self.frozen.clone_from(&self.during);
        for input in &mut self.frozen[self.carried..time] {
            *input = Interval::point(input.mid());
        }
    }

    /// Raises the order, as far as it can go, until each state's remainder is within its noise. Gives the *excess*:
    /// the largest ratio of a remainder's width to the noise. The series is left expanded on the a priori enclosure.
    fn raise_order(&mut self, start: &[Interval], length: Interval) -> Result<f64, Refusal> {
        loop {
            if !self.series.expand(&self.frozen, self.order, 0) {
                return Err(Refusal::NotSmooth);
            }
            let power = length.powi(self.order as i32);
            let remainder = |k: usize| self.series.coefficient(k, self.order) * power;
            let ratio = |k: usize| remainder(k).width() / self.noise(k, start[k], length);
            let excess = (0..self.states).map(ratio).fold(0.0, f64::max);
            if excess <= 1.0 || self.order + ORDER_INCREMENT > HIGHEST_ORDER {
                return Ok(excess);
            }
            self.order += ORDER_INCREMENT;
        }
    }

    /// The width of a remainder that would go unnoticed in state `k`, which starts the step in `start`.
    fn noise(&self, k: usize, start: Interval, length: Interval) -> f64 {
        let rounding = NOISE_PER_MAGNITUDE.max(self.tolerance) * (self.during[k].mag() + LEAST_MAGNITUDE);
        let uncertainty = start.width() * length.mag().min(1.0) + self.deviations[k].at_end.width();
        let share = if self.is_loose {
            NOISE_PER_LOOSE_WIDTH
        } else {
            NOISE_PER_WIDTH
        };
        rounding + share * uncertainty
    }

    /// Adds Lagrange's remainder to the deviations. The series must be expanded on the a priori enclosure.
    fn add_remainders(&mut self, length: Interval, elapsed: Interval) {
        let order = self.order as i32;
        for (k, deviation) in self.deviations.iter_mut().enumerate() {
            let coefficient = self.series.coefficient(k, self.order);
            deviation.at_end += coefficient * length.powi(order);
            deviation.during += coefficient * elapsed.powi(order);
        }
    }

    /// Expands the series on the starting box, to compute `box_image` and `jacobian` and to sharpen `during`.
    fn map_box(&mut self, start: &[Interval], length: Interval, elapsed: Interval) {
        let time = start.len() - 1;
        self.frozen[time] = start[time];
        self.frozen[..self.carried].copy_from_slice(&start[..self.carried]);
        let smooth = self.series.expand(&self.frozen, self.order - 1, self.carried);
        debug_assert!(
            smooth,
            "the starting box lies in the a priori enclosure, where the field is smooth"
        );
        self.box_image.clear();
        for k in 0..self.states {
            let deviation = self.deviations[k];
            self.during[k] = self.during[k].intersection(self.polynomial(k, 0, elapsed) + deviation.during);
            let at_end = self.polynomial(k, 0, length) + deviation.at_end;
            self.box_image.push(at_end.intersection(self.during[k]));
            for j in 0..self.carried {
                self.jacobian[(k, j)] = self.polynomial(k, 1 + j, length);
            }
        }
    }

    /// Expands the series at the centre, to compute `centre_image`. The deviations hold for every solution from the
    /// starting box, so adding them here makes the mean value form hold for all those solutions.
    fn map_centre(&mut self, centre: &[f64], length: Interval) {
        for (side, &x) in self.frozen.iter_mut().zip(centre) {
            *side = Interval::point(x);
        }
        let smooth = self.series.expand(&self.frozen, self.order - 1, 0);
        debug_assert!(
            smooth,
            "the centre lies in the a priori enclosure, where the field is smooth"
        );
        self.centre_image.clear();
        for k in 0..self.states {
            self.centre_image
                .push(self.polynomial(k, 0, length) + self.deviations[k].at_end);
        }
        self.centre_image
            .extend_from_slice(&self.frozen[self.states..self.carried]);
    }

    /// The Taylor polynomial of a state at the time `elapsed`, by Horner's rule. Entry 0 of the jets gives its value,
    /// and entry `1 + j` its derivative by the initial value of place `j`.
    fn polynomial(&self, state: usize, entry: usize, elapsed: Interval) -> Interval {
        let mut sum = Interval::ZERO;
        for order in (0..self.last_order).rev() {
            sum = fast::mul(sum, elapsed) + self.series.jet(state, order)[entry];
        }
        sum
    }

    /// Encloses how far state `k` ends from the last step's Taylor polynomial.
    pub(super) fn deviation(&self, k: usize) -> Interval {
        self.deviations[k].at_end
    }

    /// The last step's Taylor polynomial of each state, given a model of each state and parameter.
    pub(super) fn map_models(
        &self,
        space: &TaylorSpace,
        mut start: Vec<TaylorModel>,
        length: Interval,
    ) -> Option<Vec<TaylorModel>> {
        start.extend(self.frozen[self.carried..].iter().map(|&side| space.constant(side)));
        self.model_series
            .sums(space, &start, self.states, self.last_order, length)
    }

    fn results_are_moderate(&self) -> bool {
        let row_is_moderate = |k: usize| self.jacobian.row(k).iter().all(|&entry| is_moderate(entry));
        self.centre_image.width() < HUGE && (0..self.states).all(row_is_moderate)
    }
}
