//! Enclosing the one root that a box may hold, by interval Newton: as the system stands, in other units, with its
//! cancelling sums as unknowns, or piece by piece for wide constants. Only the prover concludes, so every constant here is tuning only.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, compose, fixpoint_to};
use quimper_expression::equations::{Lifted, lift_wide_constants, name_cancelling_sums};
use quimper_expression::{Expr, Form, Jacobian, Tape};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::{Newton, Prover, hc4};

use super::shape::Shape;

/// A prover of `equations` in the unknowns of `shape`.
pub(super) fn prover(equations: &[Expr], shape: &Shape) -> Prover {
    let mut prover = Prover::new(equations);
    prover.set_unknowns(|j| shape.roles.get(j).is_some() && shape.is_unknown(j));
    prover
}

/// `root`, which holds a root, if that is proven to be the only one in it and in `x` together.
pub(super) fn if_alone(
    prover: &mut Prover,
    root: Vec<Interval>,
    x: &[Interval],
    indicators: &Indicators,
) -> Option<Vec<Interval>> {
    let mut both = x.to_vec();
    both.cover(&root);
    prover.at_most_one(&both, true, indicators).then_some(root)
}

/// A box that holds exactly one root, and every root that `x` holds.
pub(super) fn by_newton(prover: &mut Prover, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
    let root = prover.root_near(x, indicators)?;
    if x.is_subset(&root) {
        Some(root)
    } else {
        if_alone(prover, root, x, indicators)
    }
}

/// The prover's tolerances assume that sizes and slopes are within this factor of 1, and of one another.
const ORDINARY_SPREAD: f64 = 1e6;
/// Units stay between this and its inverse, so that both are normal doubles.
const SMALLEST_UNIT: f64 = 1e-300;

/// The power of two just below `size`, or 1 if that is no use.
fn unit_of(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() {
        size.clamp(SMALLEST_UNIT, 1.0 / SMALLEST_UNIT).log2().floor().exp2()
    } else {
        1.0
    }
}

/// [`by_newton`] on the same system in units in which each unknown and each equation's steepest slope are near 1.
/// `None` too if they are so already.
pub(super) fn in_own_units(shape: &Shape, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
    let units: Vec<_> = (0..x.len())
        .map(|j| if shape.is_unknown(j) { unit_of(x[j].mag()) } else { 1.0 })
        .collect();
    let mut jacobian = Jacobian::<f64>::new(Tape::new(&shape.equations, Form::Literal));
    let mut slots = Vec::new();
    jacobian.tape().evaluate(|j| x[j].mid(), &mut slots);
    jacobian.update_from(&slots, |partial| partial);
    let steepest = |k: usize| {
        let (variables, slopes) = jacobian.row(k);
        variables
            .iter()
            .zip(slopes)
            .map(|(&j, slope)| (slope * units[j]).abs().min(f64::MAX))
            .fold(0.0, f64::max)
    };
    let sizes: Vec<_> = (0..shape.equations.len()).map(|k| unit_of(steepest(k))).collect();
    if units
        .iter()
        .chain(&sizes)
        .all(|unit| (1.0 / ORDINARY_SPREAD..ORDINARY_SPREAD).contains(unit))
    {
        return None;
    }
    // With x = unit · y, the roots of f(x) / size in y are those of f in x.
    let rescaled = |(equation, size): (&Expr, f64)| equation.substitute(|j| Some(units[j] * Expr::variable(j))) / size;
    let equations: Vec<_> = shape.equations.iter().zip(sizes).map(rescaled).collect();
    let y: Vec<_> = x.iter().zip(&units).map(|(&side, &unit)| side / unit).collect();
    let root = by_newton(&mut prover(&equations, shape), &y, indicators)?;
    let scaled_back: Vec<_> = root.iter().zip(&units).map(|(&side, &unit)| side * unit).collect();
    // Scaling by a power of two rounds only among the subnormals, where the box would grow beyond the proof.
    let is_exact = scaled_back
        .iter()
        .zip(&units)
        .zip(&root)
        .all(|((&side, &unit), &own)| side / unit == own);
    is_exact.then_some(scaled_back)
}

/// [`by_newton`] on the same system with its cancelling sums as further unknowns. `None` too if it has no such sum.
pub(super) fn with_named_sums(shape: &Shape, x: &[Interval], indicators: &Indicators) -> Option<Vec<Interval>> {
    let named = name_cancelling_sums(&shape.equations, x)?;
    let mut prover = Prover::new(&named.equations);
    prover.set_unknowns(|j| j >= x.len() || shape.is_unknown(j));
    let start = named.extend(x);
    if start.iter().any(|side| side.is_empty() || !side.is_bounded()) {
        return None;
    }
    let mut root = prover.root_near(&start, indicators)?;
    root.truncate(x.len());
    let mut both = x.to_vec();
    both.cover(&root);
    let extended = named.extend(&both);
    (extended.iter().all(|side| !side.is_empty()) && prover.at_most_one(&extended, true, indicators)).then_some(root)
}

/// Encloses a root that moves with wide constants. One Newton step over all their values would fail or be loose, so
/// they are cut into pieces, and the roots of the pieces are joined.
#[derive(Clone)]
pub(super) struct MovingRoot {
    /// Of the equations in which the constants follow the variables as coordinates.
    prover: Prover,
    tightener: AnyContractor,
    constants: Vec<Interval>,
}

impl MovingRoot {
    /// The constants are always cut into 2⁶ pieces, and further where a proof fails.
    const LEAST_CUTS: usize = 6;
    const MOST_CUTS: usize = 16;
    const MOST_PIECES: usize = 600;
    const TIGHTENING_RATIO: f64 = 0.01;
    /// The hull gets this share of the widest piece's root as room, so that another arithmetic can confirm it.
    const ROOM: f64 = 0.5;

    /// `None` if the equations have no wide constant.
    pub(super) fn of(shape: &Shape) -> Option<Self> {
        let Lifted { exprs, constants } = lift_wide_constants(&shape.equations, shape.roles.len())?;
        let equations: Vec<_> = exprs.iter().map(|residual| residual.equals(0)).collect();
        let unknowns: Vec<_> = (0..shape.roles.len()).filter(|&j| shape.is_unknown(j)).collect();
        let steps = equations
            .iter()
            .map(hc4)
            .chain([Newton::new(&equations).unknowns(&unknowns).boxed()]);
        Some(Self {
            prover: prover(&exprs, shape),
            tightener: fixpoint_to(Self::TIGHTENING_RATIO, compose(steps)),
            constants,
        })
    }

    /// A box that holds a root for every value of the constants, found from the middle of `x`.
    pub(super) fn near(&mut self, x: &[Interval], shape: &Shape, indicators: &Indicators) -> Option<Vec<Interval>> {
        let variables = x.len();
        let mut hull: Option<Vec<Interval>> = None;
        let mut widest = vec![0.0_f64; variables];
        // Every value of the constants is in a piece that waits here with its number of cuts, or has its root in `hull`.
        let mut pieces = vec![([x, &self.constants].concat(), 0)];
        for _ in 0..Self::MOST_PIECES {
            let Some((mut piece, cuts)) = pieces.pop() else { break };
            let proven = if cuts < Self::LEAST_CUTS {
                None
            } else {
                self.prover.root_near(&piece, indicators)
            };
            if let Some(mut root) = proven {
                self.tightener.contract(&mut root, indicators).ok()?;
                hull.get_or_insert_with(|| root[..variables].to_vec())
                    .cover(&root[..variables]);
                for (widest, side) in widest.iter_mut().zip(&root) {
                    *widest = widest.max(side.width());
                }
                continue;
            }
            if cuts == Self::MOST_CUTS || indicators.should_stop() {
                return None;
            }
            let share = |k: usize| piece[variables + k].width() / self.constants[k].mag();
            let j = variables + (0..self.constants.len()).max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
            let mut upper = piece.clone();
            [piece[j], upper[j]] = piece[j].split_at(piece[j].cut_point(0.5)?);
            pieces.extend([(upper, cuts + 1), (piece, cuts + 1)]);
        }
        let hull = hull.filter(|_| pieces.is_empty())?;
        let roomy = |j: usize| hull[j].inflate(Self::ROOM * widest[j] + 8.0 * f64::EPSILON * hull[j].mag());
        Some(
            (0..variables)
                .map(|j| if shape.is_unknown(j) { roomy(j) } else { x[j] })
                .collect(),
        )
    }
}
