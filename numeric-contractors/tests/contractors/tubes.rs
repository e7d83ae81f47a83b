//! The contractors of tubes, on the decay x' = -x from x(0) = 1, for t in [0, 1].

use quimper_contractor_algebra::{Contractor, compose, fixpoint};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Dynamics, TubeSpace, hc4};

use crate::support::{assert_about, contracted};

const SLICES: usize = 10;

struct Decay {
    space: TubeSpace,
    equation: Constraint,
    /// The coordinate of the observation x(1).
    observed: usize,
}

impl Decay {
    fn new() -> Self {
        let mut dynamics = Dynamics::new(0, Interval::new(0.0, 1.0), SLICES).unwrap();
        let x = dynamics.trajectory("x", 0.0..=2.0);
        let equation = dynamics.rate(&x).unwrap().equals(-&x);
        let observed = dynamics.at(&x, &Expr::from(1.0)).unwrap().variables()[0];
        Self {
            space: TubeSpace::new(&dynamics),
            equation,
            observed,
        }
    }

    /// The box that knows the first value, and that each rate lies in [-2, 0].
    fn start(&self) -> Vec<Interval> {
        let mut x = self.space.domain(&[]);
        x[self.space.gate(0, 0)] = Interval::ONE;
        for slice in 0..SLICES {
            x[self.space.rate(0, slice)] = Interval::new(-2.0, 0.0);
        }
        x
    }

    /// What the contractor leaves of x(1), which must hold the true value.
    #[track_caller]
    fn last_gate(&self, contractor: impl Contractor) -> Interval {
        let gate = contracted(contractor, &self.start()).unwrap()[self.space.gate(0, SLICES)];
        assert!(gate.contains((-1_f64).exp()), "{gate:?}");
        gate
    }

    fn sweep(&self) -> impl Contractor {
        fixpoint(
            self.space
                .at_all_times(hc4(&self.equation), hc4(&Expr::from(0.0).equals(0.0))),
        )
    }
}

#[test]
fn the_derivative_bounds_the_tube_by_its_rates() {
    let decay = Decay::new();
    assert_about(decay.last_gate(decay.space.derivative()), 0.0, 1.0, 1e-12);
}

#[test]
fn a_sweep_with_the_equation_beats_the_derivative_alone() {
    let decay = Decay::new();
    let strong = decay.last_gate(decay.sweep());
    let weak = decay.last_gate(fixpoint(decay.space.derivative()));
    assert!(strong.width() < 0.5 * weak.width(), "{strong:?} against {weak:?}");
}

#[test]
fn the_integrator_beats_the_sweep() {
    let decay = Decay::new();
    let strong = decay.last_gate(decay.space.integrator(std::slice::from_ref(&decay.equation)).unwrap());
    let weak = decay.last_gate(decay.sweep());
    assert!(strong.width() < 1e-6 * weak.width(), "{strong:?} against {weak:?}");
}

#[test]
fn an_observation_narrows_the_tube() {
    let decay = Decay::new();
    let mut x = decay.start();
    x[decay.observed] = Interval::new(0.25, 0.5);
    let left = contracted(compose(decay.space.observations()), &x).unwrap();
    assert_about(left[decay.space.gate(0, SLICES)], 0.25, 0.5, 1e-12);
}
