//! Proofs that roots exist and are unique.
//!
//! Every claim rests on one of three tests. The first two are explained in [`operator`](super::operator).
//!
//! 1. **Inclusion.** If a Newton step maps a box into its own interior, that box holds exactly one root, and the root
//!    lies in the step's *image*.
//! 2. **Regularity.** If every matrix in the interval Jacobian on a box is regular, the box holds at most one root.
//! 3. **Evaluation.** A point at which every equation evaluates to exactly zero is a root, and a box on which some
//!    equation cannot be zero holds none.
//!
//! The rest is a search for a box that passes the inclusion test. Newton's method on doubles gives a point near the
//! root. *Inflation* then widens the point to a *trial box* and takes a step. If the image is not inside, the next
//! trial box is a widened image. A bad guess can make a proof fail but never make it wrong, so every constant here is
//! tuning.
//!
//! See S. M. Rump, *Verification methods: rigorous results using floating-point arithmetic*, Acta Numerica 19, 2010.
//!
//! The public methods take and return whole boxes, named `x`. The private ones work on `sides`, which have one interval
//! for each [column](super::linearisation).

use std::fmt;

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Expr, Jacobian};
use quimper_interval_core::{Empty, Interval, IntervalBox};

use super::LinearSolver;
use super::approximation::PointNewton;
use super::linearisation::{Linearisation, Purpose};
use super::operator::{Effort, Operator};

/// The most trial boxes that inflation tries around an approximate root. Tuning only.
const TRIALS_AROUND_POINT: u32 = 8;
/// The most trial boxes that inflation tries around a box, which seldom succeeds late. Tuning only.
const TRIALS_AROUND_BOX: u32 = 3;
/// The first trial box grows by this share of its width at each end. Tuning only.
const FIRST_GROWTH: f64 = 0.2;
/// Each later trial box grows by this much more than the one before. Tuning only.
const EXTRA_GROWTH: f64 = 0.1;

/// Any widening adds this share of a side's magnitude, so that a point outgrows its rounding errors. Tuning only.
const RELATIVE_ROOM: f64 = 4.0 * f64::EPSILON;
/// Any widening adds this much, so that zero also outgrows the margin that a step allows for underflow. Tuning only.
const ABSOLUTE_ROOM: f64 = 1e-120;

/// The Newton steps that narrow a root's enclosure once it is proven. Tuning only.
const REFINING_STEPS: usize = 3;
/// A side of a root that holds zero gets room of this share of the largest side's magnitude. Tuning only.
const ROOM_AROUND_ZERO: f64 = 1e-28;
/// A side of a manifold's enclosure gets room of this share of its width. Tuning only.
const ROOM_AROUND_MANIFOLD: f64 = 0.01;

/// Proves what a box holds of the roots of some equations.
///
/// The variables that are not unknowns are parameters: each statement holds for every value of them in the box.
/// An answer of `false` or `None` means that no proof was found, and not that the statement is false.
///
/// ```
/// use quimper_contractor_algebra::Indicators;
/// use quimper_expression::Expr;
/// use quimper_interval_core::{Interval, IntervalBox};
/// use quimper_numeric_contractors::Prover;
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut prover = Prover::new(&[x.sqr() + y.sqr() - 1.0, &x - &y]);
/// let sides = [Interval::new(0.5, 1.0); 2];
///
/// // A root inside the box, and no room for a second, make exactly one.
/// let root = prover.root_near(&sides, &Indicators::new()).unwrap();
/// assert!(root.is_subset(&sides));
/// assert!(prover.at_most_one(&sides, true, &Indicators::new()));
/// ```
#[derive(Clone)]
pub struct Prover {
    operator: Operator,
    point_newton: PointNewton,
}

/// A passed inclusion test. The step's image stays in [`Operator::image`] until the next step.
struct Inclusion {
    /// The trial box, which holds exactly one root.
    unique_in: Vec<Interval>,
    /// The solver whose step passed.
    solver: LinearSolver,
}

impl Prover {
    /// A prover for the equations `residual = 0`, with all their variables as unknowns.
    ///
    /// ```
    /// # use quimper_contractor_algebra::Indicators;
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Prover;
    /// let mut prover = Prover::new(&[Expr::variable(0).sqr() - 9.0]);
    /// let root = prover.root_near(&[Interval::new(1.0, 4.0)], &Indicators::new());
    /// assert_eq!(root, Some(vec![Interval::point(3.0)]));
    /// ```
    pub fn new(residuals: &[Expr]) -> Self {
        let system = Linearisation::new(residuals);
        Self {
            point_newton: PointNewton::new(&system),
            operator: Operator::new(system),
        }
    }

    /// The contractor for the same equations in all their variables, which shares what was compiled.
    #[doc(hidden)]
    pub fn contractor(&self) -> super::Newton {
        let mut system = self.operator.system.clone();
        system.restrict_unknowns(|_| true);
        super::Newton::of(system)
    }

    /// Makes unknowns of just the variables for which `is_unknown` holds.
    ///
    /// ```
    /// # use quimper_contractor_algebra::Indicators;
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Prover;
    /// let [x, p] = [0, 1].map(Expr::variable);
    /// let mut prover = Prover::new(&[x.sqr() - p]);
    /// prover.set_unknowns(|j| j == 0);
    ///
    /// // The enclosure holds the square root of every p in [4, 4.1].
    /// let root = prover.root_near(&[Interval::new(1.0, 3.0), Interval::new(4.0, 4.1)], &Indicators::new()).unwrap();
    /// assert!(root[0].contains(2.0) && root[0].contains(4.1_f64.sqrt()));
    /// ```
    pub fn set_unknowns(&mut self, is_unknown: impl Fn(usize) -> bool) {
        self.operator.system.restrict_unknowns(is_unknown);
    }

    /// The variables that the equations hold, in increasing order.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// # use quimper_numeric_contractors::Prover;
    /// assert_eq!(Prover::new(&[Expr::variable(7) - Expr::variable(2)]).variables(), [2, 7]);
    /// ```
    pub fn variables(&self) -> &[usize] {
        self.operator.system.variables()
    }

    /// Whether `x` is proven to hold at most one root. There must be no more unknowns than equations.
    /// Unless `thorough`, a large system is spared the test whose time is quadratic in its size.
    ///
    /// ```
    /// # use quimper_contractor_algebra::Indicators;
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Prover;
    /// let mut prover = Prover::new(&[Expr::variable(0).sqr() - 2.0]);
    /// assert!(prover.at_most_one(&[Interval::new(1.0, 9.0)], true, &Indicators::new()));
    /// assert!(!prover.at_most_one(&[Interval::new(-9.0, 9.0)], true, &Indicators::new()));
    /// ```
    pub fn at_most_one(&mut self, x: &[Interval], thorough: bool, indicators: &Indicators) -> bool {
        if self.unknown_count() > self.equation_count() {
            return false;
        }
        let effort = if thorough { Effort::Thorough } else { Effort::Quick };
        let outcome = self.operator.is_regular(&self.gather(x), effort, indicators);
        // `Empty` means that evaluation has shown the box to hold no root at all.
        matches!(outcome, Ok(true) | Err(Empty))
    }

    /// A box that holds exactly one root, as narrow as rounding allows, found by Newton's method from the middle of
    /// `x`. The box need not lie in `x`. There must be as many unknowns as equations.
    ///
    /// ```
    /// # use quimper_contractor_algebra::Indicators;
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Prover;
    /// let mut prover = Prover::new(&[Expr::variable(0).sqr() - 2.0]);
    /// let root = prover.root_near(&[Interval::new(3.0, 5.0)], &Indicators::new()).unwrap();
    /// assert!(root[0].contains(2_f64.sqrt()) && root[0].width() < 1e-14);
    /// ```
    pub fn root_near(&mut self, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
        if self.unknown_count() != self.equation_count() {
            return None;
        }
        let mut sides = self.gather(x);
        let guess = self
            .point_newton
            .approximate_root(&self.operator.system, &sides, indicators)?;
        for &column in &self.operator.system.unknowns {
            sides[column] = Interval::point(guess[column]);
        }

        let inclusion = self.find_inclusion(&sides, TRIALS_AROUND_POINT, indicators)?;
        sides.clone_from(&self.operator.image);
        self.refine(&mut sides, inclusion.solver, indicators).ok()?;

        let root = match self.exact_root(&sides, &guess) {
            Some(point) => point,
            None => self.with_room(sides, &inclusion.unique_in, indicators),
        };
        Some(self.scatter(&root, x))
    }

    /// For more unknowns than equations: a box that holds every root in `x`, and exactly one for each value in `x` of
    /// the unknowns that it leaves as they are (parametric Newton). The box may stick out of `x`.
    ///
    /// ```
    /// # use quimper_contractor_algebra::Indicators;
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Prover;
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// let mut circle = Prover::new(&[x.sqr() + y.sqr() - 1.0]);
    ///
    /// // Near its top, the circle has exactly one y for each x.
    /// let sides = [Interval::new(-0.1, 0.1), Interval::new(0.9, 1.1)];
    /// let arc = circle.manifold(&sides, &Indicators::new()).unwrap();
    /// assert_eq!(arc[0], sides[0]);
    /// assert!(arc[1].contains(1.0) && arc[1].width() < 0.1);
    /// ```
    pub fn manifold(&mut self, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
        if self.unknown_count() < self.equation_count() {
            return None;
        }
        let sides = self.gather(x);
        if self.operator.is_regular(&sides, Effort::Thorough, indicators) != Ok(true) {
            return None;
        }

        // The regularity test chose the columns to solve for, and every step must keep to that choice.
        let chosen = self.operator.square.columns.clone();
        let inclusion = self.with_unknowns(chosen, |prover| {
            prover.find_inclusion(&sides, TRIALS_AROUND_BOX, indicators)
        })?;

        // Some room lets another arithmetic confirm the box. The claim holds for any box between the image, which holds
        // the roots, and the trial box, in which they are unique.
        for &column in &self.operator.square.columns {
            let image = &mut self.operator.image[column];
            *image = widened(*image, ROOM_AROUND_MANIFOLD).intersection(inclusion.unique_in[column]);
        }
        Some(self.scatter(&self.operator.image, x))
    }

    /// A box that holds a root, got by moving as many unknowns of `point` as there are equations.
    ///
    /// ```
    /// # use quimper_contractor_algebra::Indicators;
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Prover;
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// let mut circle = Prover::new(&[x.sqr() + y.sqr() - 1.0]);
    ///
    /// // The equation is more sensitive to y here, so y moves and x stays.
    /// let root = circle.root_beside(&[0.5, 0.9].map(Interval::point), &Indicators::new()).unwrap();
    /// assert_eq!(root[0], Interval::point(0.5));
    /// assert!(root[1].contains(0.75_f64.sqrt()));
    /// ```
    pub fn root_beside(&mut self, point: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
        if self
            .operator
            .linearise(&self.gather(point), Purpose::Locate, indicators)
            != Ok(true)
        {
            return None;
        }
        let mut chosen = self.operator.square.columns.clone();
        chosen.sort_unstable();
        self.with_unknowns(chosen, |prover| prover.root_near(point, indicators))
    }

    /// The Jacobian in doubles, by the places of the [`variables`](Self::variables).
    #[doc(hidden)]
    pub fn point_jacobian(&self) -> &Jacobian<f64> {
        &self.point_newton.jacobian
    }

    fn unknown_count(&self) -> usize {
        self.operator.system.unknowns.len()
    }

    fn equation_count(&self) -> usize {
        self.operator.system.equations()
    }

    /// The sides of `x` that the equations hold, one for each column.
    fn gather(&self, x: &[Interval]) -> Vec<Interval> {
        self.variables().iter().map(|&j| x[j]).collect()
    }

    /// A copy of `x` with `sides` in the places from which [`gather`](Self::gather) takes them.
    fn scatter(&self, sides: &[Interval], x: &[Interval]) -> Vec<Interval> {
        debug_assert_eq!(sides.len(), self.variables().len());
        let mut whole = x.to_vec();
        for (&j, &side) in self.variables().iter().zip(sides) {
            whole[j] = side;
        }
        whole
    }

    /// Runs `task` with only these columns as unknowns, and then puts the former unknowns back.
    fn with_unknowns<T>(&mut self, columns: Vec<usize>, task: impl FnOnce(&mut Self) -> T) -> T {
        let former = std::mem::replace(&mut self.operator.system.unknowns, columns);
        let outcome = task(self);
        self.operator.system.unknowns = former;
        outcome
    }

    /// Looks by inflation for a box that holds `start` and passes the inclusion test, with so many `trials` for each
    /// solver.
    ///
    /// Elimination is tried first where it is the natural solver, since it needs no preconditioner. Hansen-Sengupta is
    /// never tried: it gives up at the first side that it empties, where Krawczyk's image shows the way to the root.
    fn find_inclusion(&mut self, start: &[Interval], trials: u32, indicators: &Indicators) -> Option<Inclusion> {
        // With any other count, the test would prove something of a square part only.
        debug_assert_eq!(self.unknown_count(), self.equation_count());
        let solvers: &[LinearSolver] = match self.operator.natural_solver() {
            LinearSolver::Elimination => &[LinearSolver::Elimination, LinearSolver::Krawczyk],
            _ => &[LinearSolver::Krawczyk],
        };
        for &solver in solvers {
            // A step fails if an equation is undefined on the whole box, which no other solver would mend.
            if let Some(unique_in) = self.inflate(start, solver, trials, indicators).ok()? {
                debug_assert!(start.is_subset(&unique_in));
                debug_assert!(self.operator.image.is_subset(&unique_in));
                return Some(Inclusion { unique_in, solver });
            }
        }
        None
    }

    /// Rump's inflation with one solver. Returns the first trial box that passes the inclusion test, if one does.
    fn inflate(
        &mut self,
        start: &[Interval],
        solver: LinearSolver,
        trials: u32,
        indicators: &Indicators,
    ) -> Result<Option<Vec<Interval>>, Empty> {
        let mut trial = start.to_vec();
        for round in 0..trials {
            let growth = FIRST_GROWTH + EXTRA_GROWTH * f64::from(round);
            for &column in &self.operator.system.unknowns {
                trial[column] = widened(trial[column], growth);
            }
            let is_included = self.operator.step(&trial, solver, Purpose::Locate, indicators)?;
            if is_included {
                return Ok(Some(trial));
            }
            // A step that could do nothing leaves the box as its image, and would do no better on a larger one.
            if self.operator.image == trial || indicators.should_stop() {
                break;
            }
            // `manifold` claims every root in `start`, so each trial box must hold all of it.
            trial.clone_from(&self.operator.image);
            trial.cover(start);
        }
        Ok(None)
    }

    /// Narrows the enclosure of a proven root by a few more steps, each of which keeps the root.
    fn refine(&mut self, sides: &mut [Interval], solver: LinearSolver, indicators: &Indicators) -> Result<(), Empty> {
        for _ in 0..REFINING_STEPS {
            self.operator.step(sides, solver, Purpose::Contract, indicators)?;
            let has_halved = |(side, image): (&Interval, &Interval)| 2.0 * image.width() < side.width();
            let has_gained = sides.iter().zip(&self.operator.image).any(has_halved);
            sides.narrow(&self.operator.image)?;
            if !has_gained {
                break;
            }
        }
        Ok(())
    }

    /// The root in `sides` as a point, if it is one of a few likely doubles and evaluation confirms it exactly.
    fn exact_root(&mut self, sides: &[Interval], guess: &[f64]) -> Option<Vec<Interval>> {
        let mut point = sides.to_vec();
        for &column in &self.operator.system.unknowns {
            if let Some(value) = likely_root(sides[column], guess[column]) {
                point[column] = Interval::point(value);
            }
        }
        let is_root = point.iter().all(|side| side.is_point()) && self.operator.system.vanishes(&point);
        is_root.then_some(point)
    }

    /// Widens the `tight` enclosure of a root enough for another arithmetic to confirm it, if the root is proven to be
    /// the only one in the wider box too. Otherwise the enclosure is returned as it is.
    fn with_room(&mut self, tight: Vec<Interval>, unique_in: &[Interval], indicators: &Indicators) -> Vec<Interval> {
        debug_assert!(tight.is_subset(unique_in));
        let scale = tight.iter().map(|side| side.mag()).fold(0.0, f64::max);
        let mut roomy = tight.clone();
        for &column in &self.operator.system.unknowns {
            let side = tight[column];
            // The images of several steps may meet in less than the rounding errors of one evaluation. The width of
            // the last image shows how large those errors are.
            let noise = side.width().max(self.operator.image[column].width());
            let around_zero = if side.contains(0.0) {
                ROOM_AROUND_ZERO * scale
            } else {
                0.0
            };
            roomy[column] = side.inflate(noise + around_zero);
        }
        let is_unique =
            roomy.is_subset(unique_in) || self.operator.is_regular(&roomy, Effort::Thorough, indicators) == Ok(true);
        if is_unique { roomy } else { tight }
    }
}

impl fmt::Debug for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prover")
            .field("equations", &self.equation_count())
            .field("variables", &self.variables())
            .finish_non_exhaustive()
    }
}

/// Moves each end of `side` outward by this `share` of its width, and by more than rounding takes.
fn widened(side: Interval, share: f64) -> Interval {
    side.inflate(share * side.width() + RELATIVE_ROOM * side.mag() + ABSOLUTE_ROOM)
}

/// The simplest double in `side` among a whole number, `guess` cut to single precision, and `guess` itself.
fn likely_root(side: Interval, guess: f64) -> Option<f64> {
    let candidates = [side.mid().round(), f64::from(guess as f32), guess];
    candidates.into_iter().find(|&value| side.contains(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widening_gives_any_point_an_interior() {
        for value in [0.0, f64::from_bits(1), -1.0, 1e100] {
            let point = Interval::point(value);
            assert!(point.is_interior(widened(point, 0.0)), "{value}");
        }
    }

    #[test]
    fn a_short_fraction_is_likelier_than_the_guess() {
        assert_eq!(
            likely_root(Interval::point(0.375).inflate(1e-15), 0.375_f64.next_up()),
            Some(0.375)
        );
    }
}
