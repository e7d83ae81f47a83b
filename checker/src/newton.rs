//! That a box holds a root, by the interval Newton test in Jacobi's form.
//!
//! Let f be continuous on a box Y, let J(Y) enclose its slopes there, let m be a point of Y, and let C be any matrix,
//! best the inverse of f's Jacobian at m. With A = C J(Y), the mean value theorem puts each root in Y into the *image*
//!
//! ```text
//! N_i = m_i - ((C f(m))_i + Σ_{j≠i} A_ij (Y_j - m_j)) / A_ii.
//! ```
//!
//! If N lies in the interior of Y, then (C f)_i has opposite signs on Y's two i-th faces, so C f has a root in Y
//! (Miranda's theorem). And A is then an H-matrix, so C is regular and the root is the only one (Neumaier, *Interval
//! Methods for Systems of Equations*, 1990, chapter 5).
//!
//! A proof has two steps. *Existence* finds a box Y that holds its own image. *Narrowing* then takes further images
//! until the root is known to lie in the box that the report gave. Centres, matrices C and trial boxes are guesses:
//! every constant in this file is tuning only.

use nalgebra::{DMatrix, DVector};
use quimper_expression::{Expr, Form};
use quimper_interval_core::{Enclosure, Interval, IntervalBox, Reference, Regularity};

use crate::equations::{Equations, lift};
use crate::verdict::Objection;

/// The checker's matrices are dense.
const MOST_EQUATIONS: usize = 4000;
const MOST_UNKNOWNS: usize = 10 * MOST_EQUATIONS;
/// Widths that serve as units are kept between this and its inverse, so that their products stay finite.
const SMALLEST_UNIT: f64 = 1e-200;
/// A relative change of a few units in the last place.
const ROUNDING: f64 = 1e-15;
/// Newton steps in floating point that move the centre towards the root.
const CENTRING_STEPS: usize = 12;
/// By what share of its width each trial box grows. The first adds next to nothing, since a pole or a fold may be near.
const GROWTH: [f64; 10] = [0.0, 0.01, 0.03, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1];
/// Rounds of narrowing: many for a system of up to `SMALL_SYSTEM` unknowns, and few for a larger one.
const SMALL_SYSTEM: usize = 100;
const MANY_ROUNDS: usize = 100;
const FEW_ROUNDS: usize = 8;
/// Rounds in the search for weights that make a matrix diagonally dominant, and how far each overshoots.
const WEIGHING_ROUNDS: usize = 30;
const WEIGHT_MARGIN: f64 = 1.05;

/// What is claimed of the roots in a box.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Some,
    ExactlyOne,
}

/// The units in which the Jacobian is inverted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Units {
    AsGiven,
    /// Each unknown is measured in the width of its side, which helps when their scales differ widely.
    Widths,
}

/// What every trial box Y must hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Core {
    /// The whole box of the report. The root is then proven to be the only one in it.
    WholeBox,
    /// A point near the root. A smaller Y has narrower slopes, and says nothing of other roots in the box.
    Centre,
}

/// A system as written, and in the simplified forms that are tried only where that one proves nothing.
pub(crate) struct Roots {
    forms: [Equations; 3],
}

impl Roots {
    pub(crate) fn new(residuals: &[Expr]) -> Self {
        Self {
            forms: [Form::Literal, Form::Fused, Form::Reduced].map(|form| Equations::new(residuals, form)),
        }
    }

    /// Proves that `x` holds the wanted roots, for every value in it of the variables that are not unknowns.
    pub(crate) fn prove(&mut self, x: &[Interval], is_unknown: &[bool], wanted: Wanted) -> Result<(), Objection> {
        let columns: Vec<_> = (0..x.len()).filter(|&j| is_unknown[j]).collect();
        let centre = centre_of(x, &columns);
        let is_small = self.forms[0].count() <= MOST_EQUATIONS && columns.len() <= MOST_UNKNOWNS;
        for equations in &mut self.forms {
            let is_exact = (wanted == Wanted::Some || centre == x) && equations.vanish_on(&centre);
            if is_exact || (is_small && prove_by_newton(equations, x, &columns, wanted)) {
                return Ok(());
            }
        }
        Err(
            if self.forms[0].exclude(x) || (is_small && self.narrowed(x, &columns).is_none()) {
                Objection::refuted("it holds no root")
            } else if is_small {
                Objection::undecided("no root could be proven in it")
            } else {
                Objection::undecided(format!(
                    "the system is over the checker's limit of {MOST_EQUATIONS} equations"
                ))
            },
        )
    }

    /// A part of `x` that holds all its roots, as narrow as a few Newton steps make it.
    pub(crate) fn sharpen(&mut self, x: &[Interval], is_unknown: &[bool]) -> Vec<Interval> {
        let columns: Vec<_> = (0..x.len()).filter(|&j| is_unknown[j]).collect();
        self.narrowed(x, &columns).unwrap_or_else(|| x.to_vec())
    }

    /// What a few Newton steps leave of `x`; `None` if they prove that it holds no root.
    fn narrowed(&mut self, x: &[Interval], columns: &[usize]) -> Option<Vec<Interval>> {
        let mut narrowed = x.to_vec();
        if columns.len() != self.forms[0].count() || columns.len() > SMALL_SYSTEM {
            return Some(narrowed);
        }
        for _ in 0..FEW_ROUNDS {
            let given = narrowed.clone();
            let mut test = Test::new(&mut self.forms[0], &given, columns);
            let Some(image) = test.precondition(Units::Widths).and_then(|()| test.image(&given, 1)) else {
                break;
            };
            narrowed.narrow(&image).ok()?;
        }
        Some(narrowed)
    }
}

/// `x`, with each of `columns` at its middle.
fn centre_of(x: &[Interval], columns: &[usize]) -> Vec<Interval> {
    let mut centre = x.to_vec();
    for &j in columns {
        centre[j] = x[j].mid().into();
    }
    centre
}

fn unit_of(side: Interval) -> f64 {
    side.width().clamp(SMALLEST_UNIT, 1.0 / SMALLEST_UNIT)
}

fn prove_by_newton(equations: &mut Equations, x: &[Interval], columns: &[usize], wanted: Wanted) -> bool {
    if columns.len() > equations.count() && wanted == Wanted::Some {
        return [Units::AsGiven, Units::Widths]
            .into_iter()
            .any(|units| prove_with_spare_unknowns(equations, x, columns, units));
    }
    if columns.len() != equations.count() {
        return false;
    }
    let attempts = match wanted {
        Wanted::Some => [
            (Core::Centre, Units::AsGiven),
            (Core::Centre, Units::Widths),
            (Core::WholeBox, Units::AsGiven),
            (Core::WholeBox, Units::Widths),
        ],
        Wanted::ExactlyOne => [
            (Core::WholeBox, Units::AsGiven),
            (Core::Centre, Units::Widths),
            (Core::Centre, Units::AsGiven),
            (Core::WholeBox, Units::Widths),
        ],
    };
    attempts.into_iter().any(|(core, units)| {
        let needs_uniqueness = wanted == Wanted::ExactlyOne && core == Core::Centre;
        (!needs_uniqueness || Test::new(equations, x, columns).is_injective(units))
            && Test::new(equations, x, columns).finds_root(core, units)
    })
}

/// With more unknowns than equations, those in excess stay at their middles. Gaussian elimination with full pivoting
/// picks the ones that move.
fn prove_with_spare_unknowns(equations: &mut Equations, x: &[Interval], columns: &[usize], units: Units) -> bool {
    let count = equations.count();
    let mut order = DVector::from_column_slice(columns);
    Test::new(equations, x, columns)
        .jacobian_at_centre(units)
        .full_piv_lu()
        .q()
        .permute_rows(&mut order);
    let moving = &mut order.as_mut_slice()[..count];
    moving.sort_unstable();
    let mut slice = centre_of(x, columns);
    for &j in moving.iter() {
        slice[j] = x[j];
    }
    [Core::Centre, Core::WholeBox]
        .into_iter()
        .any(|core| Test::new(equations, &slice, moving).finds_root(core, units))
}

/// One attempt at the test, on a square system.
struct Test<'a> {
    equations: &'a mut Equations,
    /// The box of the report.
    x: &'a [Interval],
    /// The unknowns, in increasing order.
    columns: &'a [usize],
    /// m in the unknowns, and the whole side in the other variables.
    centre: Vec<Interval>,
    /// C.
    inverse: DMatrix<f64>,
}

impl<'a> Test<'a> {
    fn new(equations: &'a mut Equations, x: &'a [Interval], columns: &'a [usize]) -> Self {
        debug_assert!(columns.is_sorted());
        Self {
            equations,
            x,
            columns,
            centre: centre_of(x, columns),
            inverse: DMatrix::zeros(0, 0),
        }
    }

    fn unit(&self, place: usize, units: Units) -> f64 {
        if units == Units::Widths {
            unit_of(self.x[self.columns[place]])
        } else {
            1.0
        }
    }

    /// The Jacobian at the centre, in floating point. It leaves the equations evaluated there.
    fn jacobian_at_centre(&mut self, units: Units) -> DMatrix<f64> {
        self.equations.evaluate(&self.centre);
        self.equations.differentiate();
        let mut matrix = DMatrix::zeros(self.equations.count(), self.columns.len());
        for k in 0..self.equations.count() {
            for (j, slope) in self.equations.slopes(k) {
                if let Ok(place) = self.columns.binary_search(&j) {
                    matrix[(k, place)] = slope.interval().mid() * self.unit(place, units);
                }
            }
        }
        matrix
    }

    /// Sets C from the Jacobian at the centre, unless that is singular.
    fn precondition(&mut self, units: Units) -> Option<()> {
        // Inverting the transpose makes C J, rather than J C, close to the identity.
        let mut inverse = self
            .jacobian_at_centre(units)
            .transpose()
            .lu()
            .try_inverse()?
            .transpose();
        for (place, mut row) in inverse.row_iter_mut().enumerate() {
            row *= self.unit(place, units);
        }
        self.inverse = inverse;
        self.inverse.iter().all(|entry| entry.is_finite()).then_some(())
    }

    /// Moves the centre towards the root by Newton's method, within the box, and sets C there.
    fn recentre(&mut self, units: Units) -> Option<()> {
        for _ in 1..CENTRING_STEPS {
            self.precondition(units)?;
            let residuals = DVector::from_fn(self.columns.len(), |k, _| self.equations.value(k).interval().mid());
            let steps = &self.inverse * residuals;
            if self
                .columns
                .iter()
                .zip(&steps)
                .all(|(&j, step)| step.abs() <= ROUNDING * self.centre[j].mag())
            {
                return Some(());
            }
            for (&j, step) in self.columns.iter().zip(&steps) {
                self.centre[j] = Interval::point((self.centre[j].mid() - step).max(self.x[j].lo()).min(self.x[j].hi()));
            }
        }
        self.precondition(units)
    }

    /// A = C J(Y), row after row, if the equations are continuous on Y.
    fn preconditioned_slopes(&mut self, y: &[Interval]) -> Option<Vec<Reference>> {
        if self.equations.evaluate(y) != Regularity::Continuous {
            return None;
        }
        self.equations.differentiate();
        let size = self.columns.len();
        let mut matrix = vec![lift(0.0); size * size];
        for k in 0..size {
            for (j, slope) in self.equations.slopes(k) {
                let Ok(place) = self.columns.binary_search(&j) else {
                    continue;
                };
                for i in 0..size {
                    matrix[i * size + place] += lift(self.inverse[(i, k)]) * slope;
                }
            }
        }
        Some(matrix)
    }

    /// N(Y). Each further pass starts from the last one's offsets N - m, which doubles hold more finely than N.
    fn image(&mut self, y: &[Interval], passes: usize) -> Option<Vec<Interval>> {
        // The mean value theorem needs the slopes on the way from the centre to each point of Y.
        if !self.centre.is_subset(y) {
            return None;
        }
        let matrix = self.preconditioned_slopes(y)?;
        self.equations.evaluate(&self.centre);
        let mut offsets: Vec<_> = self
            .columns
            .iter()
            .map(|&j| lift(y[j]) - lift(self.centre[j]))
            .collect();
        for _ in 0..passes {
            let rows = matrix.chunks(self.columns.len().max(1)).enumerate();
            offsets = rows.map(|(i, row)| self.solve_row(i, row, &offsets)).collect();
        }
        let mut image = y.to_vec();
        for (&j, offset) in self.columns.iter().zip(offsets) {
            image[j] = (lift(self.centre[j]) + offset).interval();
        }
        Some(image)
    }

    /// N_i - m_i, from row `i` of A. The equations must have been evaluated at the centre.
    fn solve_row(&self, i: usize, row: &[Reference], offsets: &[Reference]) -> Reference {
        let mut numerator = lift(0.0);
        for k in 0..row.len() {
            let off_diagonal = if k == i { lift(0.0) } else { row[k] * offsets[k] };
            numerator -= off_diagonal + lift(self.inverse[(i, k)]) * self.equations.value(k);
        }
        let offset = numerator / row[i];
        if offset.interval().is_empty() || row[i].interval().contains(0.0) {
            lift(Interval::ENTIRE)
        } else {
            offset
        }
    }

    /// Whether a root is proven to lie in the box.
    fn finds_root(&mut self, core: Core, units: Units) -> bool {
        let is_preconditioned = if core == Core::Centre {
            self.recentre(units)
        } else {
            self.precondition(units)
        };
        if is_preconditioned.is_none() {
            return false;
        }
        if core == Core::Centre && self.equations.vanish_on(&self.centre) {
            return true;
        }
        self.existence(core)
            .is_some_and(|enclosure| self.narrows_into_box(enclosure))
    }

    /// An enclosure of a root that is the only one in a box around the core (Rump's inflation).
    fn existence(&mut self, core: Core) -> Option<Vec<Interval>> {
        let core = if core == Core::WholeBox {
            self.x.to_vec()
        } else {
            self.centre.clone()
        };
        let mut trial = core.clone();
        for growth in GROWTH {
            for &j in self.columns {
                let margin = growth * (trial[j].width() + 10.0 * ROUNDING * trial[j].mag());
                trial[j] = trial[j].hull(core[j]).inflate(margin + SMALLEST_UNIT);
            }
            let image = self.image(&trial, 1)?;
            if self.columns.iter().all(|&j| image[j].is_interior(trial[j])) {
                return Some(image);
            }
            trial = image;
        }
        None
    }

    /// Whether further images of a root's enclosure bring it inside the box. The image from any centre holds the root,
    /// and rounding falls differently at each, so the centre wanders.
    fn narrows_into_box(&mut self, mut enclosure: Vec<Interval>) -> bool {
        let rounds = if self.columns.len() <= SMALL_SYSTEM {
            MANY_ROUNDS
        } else {
            FEW_ROUNDS
        };
        let mut share = 0.5;
        for round in 0..rounds {
            if enclosure.is_subset(self.x) {
                return true;
            }
            for &j in self.columns {
                let side = enclosure[j];
                let any = (side.lo() + share * (side.hi() - side.lo()))
                    .max(side.lo())
                    .min(side.hi());
                // At a number of few digits, some equations may not round at all.
                let plain = [any.round(), (any as f32).into()]
                    .into_iter()
                    .find(|&plain| side.contains(plain));
                self.centre[j] = if round % 2 == 0 { plain.unwrap_or(any) } else { any }.into();
                // Any sequence that spreads over [0, 1) would do.
                share = (share * 997.0 + std::f64::consts::FRAC_1_PI).fract();
            }
            if self
                .image(&enclosure, 3)
                .is_none_or(|image| enclosure.narrow(&image).is_err())
            {
                return false;
            }
        }
        false
    }

    /// Whether the box holds at most one root. That is so if C J(x) is strictly diagonally dominant under some positive
    /// weights, since every matrix in it is then regular.
    fn is_injective(&mut self, units: Units) -> bool {
        let Some(matrix) = self
            .precondition(units)
            .and_then(|()| self.preconditioned_slopes(self.x))
        else {
            return false;
        };
        let mut weights: Vec<_> = self.columns.iter().map(|&j| unit_of(self.x[j])).collect();
        for _ in 0..WEIGHING_ROUNDS {
            let rows = matrix.chunks(self.columns.len().max(1)).enumerate();
            let needs: Vec<_> = rows.map(|(i, row)| weight_needed(i, row, &weights)).collect();
            if needs.iter().zip(&weights).all(|(need, weight)| need < weight) {
                return true;
            }
            for (weight, need) in weights.iter_mut().zip(needs) {
                *weight = weight.max(WEIGHT_MARGIN * need).min(f64::MAX);
            }
        }
        false
    }
}

/// An upper bound of Σ_{k≠i} |A_ik| w_k / |A_ii|, which w_i must exceed for row `i` to be dominant.
fn weight_needed(i: usize, row: &[Reference], weights: &[f64]) -> f64 {
    let others = (0..row.len()).filter(|&k| k != i);
    let sum = others.fold(lift(0.0), |sum, k| sum + row[k] * lift(Interval::UNIT * weights[k]));
    let ratio = (sum / row[i]).interval();
    if ratio.is_empty() || row[i].interval().contains(0.0) {
        f64::INFINITY
    } else {
        ratio.mag()
    }
}
