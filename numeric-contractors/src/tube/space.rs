//! Where each gate and slice lies in a box, and the contractors of such boxes.

use std::ops::Range;
use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, compose};
use quimper_expression::Constraint;
use quimper_interval_core::Interval;

use super::Integrator;
use super::dynamics::{Dynamics, Symbol};
use super::invariants::Invariants;
use super::observation::Observation;
use super::sweep::Sweep;

/// A trajectory has a gate, a slice and a rate for each instant but the last.
const SIDES_PER_INSTANT: usize = 3;

/// The boxes that hold tubes. A *tube* encloses a trajectory with a *gate* for its value at each instant, a *slice* for
/// its values from each instant to the next, and a *rate* for its derivative there.
///
/// A box begins with the coordinates of the [`Dynamics`], so a contractor of ordinary variables and observations works
/// on it unchanged. Then come, for each instant, the gates of all the trajectories, their slices and their rates. The
/// last instant has only gates.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::{Dynamics, TubeSpace};
///
/// let mut dynamics = Dynamics::new(0, 0.0..=4.0, 4)?;
/// dynamics.trajectory("position", Interval::ENTIRE);
/// let space = TubeSpace::new(&dynamics);
///
/// // Start at 0, and move at a speed between 1 and 2.
/// let mut tube = space.domain(&[]);
/// tube[space.gate(0, 0)] = Interval::ZERO;
/// for i in 0..4 {
///     tube[space.rate(0, i)] = Interval::new(1.0, 2.0);
/// }
/// space.derivative().contract(&mut tube, &Indicators::new())?;
///
/// let last = tube[space.gate(0, 4)];
/// assert!(Interval::new(4.0, 8.0).is_subset(last) && last.width() < 4.001);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct TubeSpace {
    pub(super) dynamics: Arc<Dynamics>,
    /// How many trajectories there are.
    count: usize,
}

impl TubeSpace {
    /// The space for these trajectories.
    pub fn new(dynamics: &Dynamics) -> Self {
        Self {
            dynamics: Arc::new(dynamics.clone()),
            count: dynamics.names().len(),
        }
    }

    /// The side of trajectory `k` at instant `i`.
    #[inline]
    pub fn gate(&self, k: usize, i: usize) -> usize {
        self.dynamics.dimension() + SIDES_PER_INSTANT * self.count * i + k
    }

    /// The side of trajectory `k` from instant `i` to the next.
    #[inline]
    pub fn slice(&self, k: usize, i: usize) -> usize {
        self.gate(k, i) + self.count
    }

    /// The side of the derivative of trajectory `k` from instant `i` to the next.
    #[inline]
    pub fn rate(&self, k: usize, i: usize) -> usize {
        self.slice(k, i) + self.count
    }

    /// The trajectory whose gate, slice or rate this side is; `None` for a coordinate of the dynamics.
    pub(super) fn trajectory_of_side(&self, side: usize) -> Option<usize> {
        Some(side.checked_sub(self.gate(0, 0))? % self.count)
    }

    /// The coordinate of a trajectory's value, given the coordinate of its derivative.
    pub(super) fn value_of_rate(&self, rate: usize) -> usize {
        let value = rate - 1;
        debug_assert!(
            matches!(self.dynamics.symbol(value), Some(Symbol::Value(_))),
            "a rate follows its value"
        );
        value
    }

    /// How many trajectories there are.
    #[doc(hidden)]
    pub fn trajectories(&self) -> usize {
        self.count
    }

    /// How many slices each trajectory has.
    #[doc(hidden)]
    pub fn slices(&self) -> usize {
        self.dynamics.times.len() - 1
    }

    /// Encloses the times of slice `i`.
    pub(super) fn during(&self, i: usize) -> Interval {
        Interval::new(self.dynamics.times[i], self.dynamics.times[i + 1])
    }

    /// The slices that share a point with `instant`.
    pub(super) fn slices_meeting(&self, instant: Interval) -> Range<usize> {
        let times = &self.dynamics.times;
        let first = times.partition_point(|&time| time < instant.lo()).saturating_sub(1);
        let end = times.partition_point(|&time| time <= instant.hi()).min(self.slices());
        first..end
    }

    /// Encloses the length of slice `i`.
    #[inline]
    pub(super) fn length(&self, i: usize) -> Interval {
        self.dynamics.instant(i + 1) - self.dynamics.instant(i)
    }

    /// How many sides a box of this space has.
    pub fn dimension(&self) -> usize {
        self.gate(0, self.slices()) + self.count
    }

    /// The box of the trajectories' domains, with these sides for the ordinary variables.
    pub fn domain(&self, variables: &[Interval]) -> Vec<Interval> {
        let mut x = variables.to_vec();
        x.resize(self.dynamics.first, Interval::ZERO);
        // An observed value is an unknown. The sides of the coordinates that vary with time are never read.
        for symbol in &self.dynamics.symbols {
            x.push(if matches!(symbol, Symbol::At(..)) {
                Interval::ENTIRE
            } else {
                Interval::ZERO
            });
        }
        let domains = &self.dynamics.domains;
        let rates = std::iter::repeat_n(&Interval::ENTIRE, self.count);
        let one_instant = domains.iter().chain(domains).chain(rates);
        x.extend(one_instant.cycle().take(self.dimension() - x.len()));
        x
    }

    /// Whether any of these coordinates changes with time.
    pub fn varies(&self, coordinates: &[usize]) -> bool {
        coordinates.iter().any(|&j| self.dynamics.varies(j))
    }

    /// Ties each tube to the tube of its derivative, forward and backward in time.
    pub fn derivative(&self) -> AnyContractor {
        let no_constraint = || compose(Vec::<AnyContractor>::new());
        self.at_all_times(no_constraint(), no_constraint())
    }

    /// [`derivative`](Self::derivative), with two contractors of the dynamics' coordinates: `on_slices` for every
    /// slice, and `on_gates`, which must not need derivatives, for every gate.
    pub fn at_all_times(&self, on_slices: impl Contractor, on_gates: impl Contractor) -> AnyContractor {
        Sweep::new(self.clone(), on_slices.boxed(), on_gates.boxed()).boxed()
    }

    /// Whether the coordinate is a derivative.
    pub fn is_rate(&self, coordinate: usize) -> bool {
        matches!(self.dynamics.symbol(coordinate), Some(Symbol::Rate(_)))
    }

    /// For each [observation](Dynamics::at), the contractor that ties its value and its instant to the tube.
    pub fn observations(&self) -> Vec<AnyContractor> {
        let mut contractors = Vec::new();
        for (symbol, coordinate) in self.dynamics.symbols.iter().zip(self.dynamics.first..) {
            if let Symbol::At(trajectory, instant) = symbol {
                contractors.push(Observation::new(self.clone(), *trajectory, instant, coordinate).boxed());
            }
        }
        contractors
    }

    /// Whether every observation is made at one and the same known instant, as in an initial value problem.
    pub fn has_one_instant(&self) -> bool {
        // An instant that is not a constant has no value.
        let mut instants = self.dynamics.symbols.iter().filter_map(|symbol| match symbol {
            Symbol::At(_, instant) => Some(instant.value()),
            _ => None,
        });
        let Some(first) = instants.next() else { return true };
        first.is_some() && instants.all(|other| other == first)
    }

    /// The contractor for the linear conservation laws of these differential equations; `None` if none is found.
    #[doc(hidden)]
    pub fn invariants(&self, constraints: &[Constraint]) -> Option<AnyContractor> {
        Invariants::new(self.clone(), constraints).map(Contractor::boxed)
    }

    /// The ordinary variables on which the instants of observations depend.
    #[doc(hidden)]
    pub fn variables_of_instants(&self) -> Vec<usize> {
        let instants = self.dynamics.observations_by_instant();
        instants.iter().flat_map(|(instant, _)| instant.variables()).collect()
    }

    /// The validated integrator for those constraints that can be solved for one derivative each; `None` if none can.
    pub fn integrator(&self, constraints: &[Constraint]) -> Option<Integrator> {
        Integrator::new(self.clone(), constraints)
    }
}
