//! Mohc: monotonicity-based hull consistency.
//!
//! If f is monotonic in a variable over a box, then f is least with that variable at one bound, and greatest with it at
//! the other. Fixing such variables gives the box's *least face* and *greatest face*, on which their repeated
//! occurrences cause no excess. Moving a solution of f(x) ∈ [a, b] onto the least face can only lower f, so f ≤ b
//! there; and likewise f ≥ a on the greatest face.
//!
//! On each face, HC4Revise with that inequality narrows the variables that are not fixed. Each fixed variable is then
//! freed in turn, to find how far from its fixed bound the inequality can still hold.
//!
//! See Araya, Trombettoni and Neveu, *Exploiting monotonicity in interval constraint propagation*, 2010.

use quimper_contractor_algebra::AnyContractor;
use quimper_expression::{Constraint, Form};
use quimper_interval_core::{Empty, Interval, fast};

use super::{Function, Method, revise};

/// The most points that are tried for one bound of a fixed variable. Tuning only.
const MOST_PROBES: usize = 12;
/// The search for a bound ends once what is in doubt is no more than this share of what is kept. Tuning only.
const PRECISION: f64 = 0.01;
/// The next point is tried at this share of what is in doubt. Tuning only.
const CUT_SHARE: f64 = 0.5;

/// [`hc4`](crate::hc4), and then again on the faces where the expression is least and greatest in its repeated
/// variables, which are themselves narrowed by Newton's method. This contractor is minimal if the expression is
/// monotonic in them all.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::mohc;
///
/// // On this side exp(x) - x/2 increases, from 1 to e - 1/2.
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut sides = [Interval::new(0.0, 1.0), Interval::ENTIRE];
/// mohc(&(x.exp() - &x * 0.5).equals(y)).contract(&mut sides, &Indicators::new())?;
/// assert!(Interval::new(1.0, 2.218).is_subset(sides[1]) && sides[1].width() < 1.219);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn mohc(constraint: &Constraint) -> AnyContractor {
    revise(constraint, Form::Fused, |tape| Mohc {
        repeated: tape.repeated_variables(),
        face: Vec::new(),
    })
}

/// Which extreme value of a function is sought.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extreme {
    Least,
    Greatest,
}

impl Extreme {
    /// The values that the function can have on this face, at a point that was moved there from where it is in
    /// `target`.
    fn allowed_on_face(self, target: Interval) -> Interval {
        match self {
            Self::Least => target + Interval::NONPOSITIVE,
            Self::Greatest => target + Interval::NONNEGATIVE,
        }
    }
}

/// The bound of `side` at which a function of this slope takes an extreme, if it is monotonic and that bound is finite.
fn extreme_end(side: Interval, slope: Interval, extreme: Extreme) -> Option<Interval> {
    let increasing = slope.lo() >= 0.0;
    let decreasing = slope.hi() <= 0.0;
    let end = match extreme {
        Extreme::Greatest if increasing => side.hi(),
        Extreme::Least if increasing => side.lo(),
        Extreme::Greatest if decreasing => side.lo(),
        Extreme::Least if decreasing => side.hi(),
        _ => return None,
    };
    end.is_finite().then(|| Interval::point(end))
}

/// Makes `face` the face of `x` on which a function of this gradient takes an extreme, fixing only `eligible`
/// variables.
pub(super) fn extreme_face(
    face: &mut Vec<Interval>,
    x: &[Interval],
    gradient: &[Interval],
    extreme: Extreme,
    eligible: impl Fn(usize) -> bool,
) {
    debug_assert_eq!(x.len(), gradient.len());
    let side_of_face = |j: usize| match extreme_end(x[j], gradient[j], extreme) {
        Some(end) if eligible(j) => end,
        _ => x[j],
    };
    face.clear();
    face.extend((0..x.len()).map(side_of_face));
}

/// The bound at which a variable is fixed on a face.
#[derive(Clone, Copy)]
enum FixedAt {
    Lower,
    Upper,
}

impl FixedAt {
    /// The other bound of `side`, or the last finite double in its direction.
    fn opposite_bound(self, side: Interval) -> f64 {
        let bound = match self {
            Self::Lower => side.hi(),
            Self::Upper => side.lo(),
        };
        bound.clamp(f64::MIN, f64::MAX)
    }

    /// The part of `side` from the fixed bound to `point`, and then the part beyond `point`.
    fn near_and_far(self, side: Interval, point: f64) -> [Interval; 2] {
        let [lower, upper] = side.split_at(point);
        match self {
            Self::Lower => [lower, upper],
            Self::Upper => [upper, lower],
        }
    }
}

#[derive(Clone)]
struct Mohc {
    /// For each variable, whether it occurs more than once. Only those that do are fixed.
    repeated: Vec<bool>,
    face: Vec<Interval>,
}

impl Mohc {
    /// Narrows `x` by one of its extreme faces. The function's gradient must have been computed on a box that holds
    /// `x`.
    fn narrow_by_face(
        &mut self,
        f: &mut Function,
        x: &mut [Interval],
        target: Interval,
        extreme: Extreme,
    ) -> Result<(), Empty> {
        let allowed = extreme.allowed_on_face(target);
        extreme_face(&mut self.face, x, f.gradient(), extreme, |j| self.repeated[j]);
        f.revise(&mut self.face, allowed)?;
        for (j, side) in x.iter_mut().enumerate() {
            let is_fixed = self.repeated[j] && extreme_end(*side, f.gradient()[j], extreme).is_some();
            *side = if is_fixed {
                self.narrow_fixed(f, j, *side, allowed)?
            } else {
                self.face[j]
            };
        }
        Ok(())
    }

    /// The part of `side`, that of the fixed variable `j`, on which the function can be in `allowed` with the other
    /// variables as on the face.
    ///
    /// The function moves away from `allowed` as the variable moves away from its fixed bound. So a point that is
    /// refuted refutes all beyond it, and a Newton step from that point may refute more. The points are chosen by
    /// bisection.
    fn narrow_fixed(
        &mut self,
        f: &mut Function,
        j: usize,
        side: Interval,
        allowed: Interval,
    ) -> Result<Interval, Empty> {
        let fixed = self.face[j];
        debug_assert!(fixed.is_point(), "the variable is fixed on the face");
        let fixed_at = if fixed.lo() == side.lo() {
            FixedAt::Lower
        } else {
            FixedAt::Upper
        };
        let slope = f.gradient()[j];
        // Invariant: `kept` holds every solution, and `doubtful` is the part of it that more probes might still remove.
        let mut kept = side;
        let mut doubtful = side;
        // The opposite bound is tried first: if it is allowed, nothing can be gained.
        let mut point = fixed_at.opposite_bound(side);
        for _ in 0..MOST_PROBES {
            self.face[j] = Interval::point(point);
            let value = f.range(&self.face);
            if value.meets(allowed) {
                let [_, far] = fixed_at.near_and_far(doubtful, point);
                doubtful = far;
            } else {
                let [near, _] = fixed_at.near_and_far(kept, point);
                let newton_step = fast::mul_reverse(allowed - value, slope, kept - point);
                kept.narrow((newton_step + point).intersection(near))?;
                doubtful = doubtful.intersection(kept);
            }
            match doubtful.cut_point(CUT_SHARE) {
                Some(next) if doubtful.width() > PRECISION * kept.width() => point = next,
                _ => break,
            }
        }
        self.face[j] = fixed;
        Ok(kept)
    }
}

impl Method for Mohc {
    fn narrow(&mut self, f: &mut Function, x: &mut [Interval], target: Interval, _: &[usize]) -> Result<(), Empty> {
        f.revise(x, target)?;
        if !self.repeated.contains(&true) || !f.differentiate(x) {
            return Ok(());
        }
        self.narrow_by_face(f, x, target, Extreme::Least)?;
        self.narrow_by_face(f, x, target, Extreme::Greatest)
    }
}
