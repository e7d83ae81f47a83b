//! Refuting boxes so far out that doubles overflow on them.
//!
//! The *radius* R of a point is the largest absolute value of its coordinates, and its *ratios* are the coordinates
//! divided by R. Every ratio is in [-1, 1], and one of them is ±1. So the points of a box fall into a few cases, by
//! which coordinate is the largest and by its sign, and in each case the ratios form a bounded box.
//!
//! The constraints are evaluated on such a box of ratios in the arithmetic of `scaled`, which compares orders of growth
//! and need not form a large power of R. A box of ratios that is not refuted is bisected, within a budget. The
//! contractor empties the original box if all the pieces of all the cases are refuted, and otherwise leaves it as it
//! was. Exponentials overflow much nearer to the origin, and have a test of their own in `exponential`.

mod exponential;
mod scaled;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Form, Tape};
use quimper_interval_core::{Empty, Interval, Number};

use self::exponential::Exponentials;
use self::scaled::Scaled;

/// A box is far out once a coordinate is surely this large. Tuning only: any positive radius would be sound.
const FAR: f64 = 1e8;
/// How many bisections of ratios one call may make. Tuning only.
const MOST_BISECTIONS: usize = 400;
/// A ratio no wider than this is not bisected. Tuning only.
const FINEST_RATIO: f64 = 1e-4;
/// Ratios are cut at this share of their width, off the middle so that a cut seldom falls on 0. Tuning only.
const CUT_SHARE: f64 = 0.47;
/// An evaluation in scaled numbers counts as the work of this many in intervals. Tuning only.
const PASSES_PER_EVALUATION: u64 = 20;

/// Empties a box that lies far from the origin if the constraints' leading terms cannot balance on it. This contractor
/// is what ends a search over unbounded domains, where others see only ∞ - ∞. It also empties one on
/// which exponentials overflow, if their orders cannot balance.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::asymptotic;
///
/// // Far out, the exponential has left the cube behind for good.
/// let x = Expr::variable(0);
/// let mut contractor = asymptotic(&[x.exp().equals(x.powi(3))]);
/// let mut sides = [Interval::new(1e200, f64::INFINITY)];
/// assert!(contractor.contract(&mut sides, &Indicators::new()).is_err());
/// ```
pub fn asymptotic(constraints: &[Constraint]) -> AnyContractor {
    // Complements are left out, which can only keep more points.
    let plain = constraints.iter().filter(|constraint| !constraint.is_negated());
    let expressions: Vec<_> = plain.clone().map(|constraint| constraint.expr().clone()).collect();
    let allowed = plain.map(|constraint| constraint.bounds().outer()).collect();
    let tape = Tape::new(&expressions, Form::Fused);
    Asymptotic {
        exponentials: Exponentials::of(&tape),
        tape,
        allowed,
        slots: Vec::new(),
    }
    .boxed()
}

#[derive(Clone)]
struct Asymptotic {
    tape: Tape,
    exponentials: Option<Exponentials>,
    /// The bounds on each output of the tape.
    allowed: Vec<Interval>,
    /// The value of each operation of the tape.
    slots: Vec<Scaled>,
}

/// The points of a box at which one given coordinate is the largest, with one given sign.
struct Case {
    /// Encloses R.
    radius: Interval,
    /// Encloses the ratio of each of the tape's variables.
    ratios: Vec<Interval>,
}

impl Case {
    /// The case in which `sign` times coordinate `largest` is R, which is at least `least_radius`; `None` if the box
    /// has no such point.
    fn new(sides: &[Interval], largest: usize, sign: f64, least_radius: f64) -> Option<Self> {
        let radius = (sign * sides[largest]).intersection(Interval::new(least_radius, f64::INFINITY));
        if radius.is_empty() {
            return None;
        }
        let mut ratios: Vec<_> = sides
            .iter()
            .map(|&side| (side / radius).intersection(Interval::UNIT))
            .collect();
        ratios[largest] = sign.into();
        ratios
            .iter()
            .all(|ratio| !ratio.is_empty())
            .then_some(Self { radius, ratios })
    }
}

impl Asymptotic {
    /// Whether one evaluation shows that no solution in `x` has these ratios and this radius.
    fn refutes(&mut self, x: &[Interval], ratios: &[Interval], radius: Interval) -> bool {
        let variables = self.tape.variables();
        debug_assert_eq!(ratios.len(), variables.len());
        let variable = |j: usize| {
            // A side that stays near the origin says more than its ratio does.
            if x[j].mag() < FAR {
                return Scaled::constant(x[j]);
            }
            let position = variables.partition_point(|&other| other < j);
            Scaled::coordinate(ratios[position], radius)
        };
        self.tape.evaluate(variable, &mut self.slots);
        let mut outputs = self.tape.outputs().iter().zip(&self.allowed);
        outputs.any(|(&slot, &allowed)| self.slots[slot].misses(allowed, radius))
    }

    /// Whether a case holds no solution, by bisecting its ratios depth first. Each bisection is taken from `budget`.
    fn refutes_case(&mut self, x: &[Interval], case: Case, budget: &mut usize, indicators: &Indicators) -> bool {
        let mut open = vec![case.ratios];
        while let Some(ratios) = open.pop() {
            indicators.spend(PASSES_PER_EVALUATION * self.tape.cost());
            if self.refutes(x, &ratios, case.radius) {
                continue;
            }
            if *budget == 0 {
                return false;
            }
            let Some(halves) = bisect(ratios) else { return false };
            open.extend(halves);
            *budget -= 1;
        }
        true
    }
}

/// The lower and upper parts of a box of ratios, cut across its widest side; `None` if that side is too narrow.
fn bisect(ratios: Vec<Interval>) -> Option<[Vec<Interval>; 2]> {
    let widest = (0..ratios.len()).max_by(|&a, &b| ratios[a].width().total_cmp(&ratios[b].width()))?;
    let side = ratios[widest];
    if !(side.width() > FINEST_RATIO) {
        return None;
    }
    let point = side.cut_point(CUT_SHARE)?;
    let mut upper = ratios.clone();
    let mut lower = ratios;
    [lower[widest], upper[widest]] = side.split_at(point);
    Some([lower, upper])
}

impl Contractor for Asymptotic {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        if self
            .exponentials
            .as_mut()
            .is_some_and(|own| own.refute(&self.tape, &self.allowed, x, indicators))
        {
            return Err(Empty);
        }
        let least_radius = self.tape.variables().iter().map(|&j| x[j].mig()).fold(0.0, f64::max);
        if least_radius < FAR {
            return Ok(());
        }
        let sides: Vec<_> = self.tape.variables().iter().map(|&j| x[j]).collect();
        let mut budget = MOST_BISECTIONS;
        for largest in 0..sides.len() {
            for sign in [1.0, -1.0] {
                let Some(case) = Case::new(&sides, largest, sign, least_radius) else {
                    continue;
                };
                if !self.refutes_case(x, case, &mut budget, indicators) {
                    return Ok(());
                }
            }
        }
        Err(Empty)
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.tape.variables())
    }

    /// Most boxes are not far out, so that going lane by lane costs little, and lets the other contractors take batches.
    fn takes_batches(&self) -> bool {
        true
    }
}
