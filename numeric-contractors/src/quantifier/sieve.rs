//! The work on one extended box: contract it, and say where to cut its piece.
//!
//! The body's own contractor takes the equations one by one. That is weak where they are nearly dependent, which is
//! just where the edge of a projection lies. So they are also combined. With c the centre of a box Z on which they are
//! continuous, and J their slopes on Z, each solution z in Z has
//!
//! ```text
//! 0 ∈ fᵢ(c) + Σ Jᵢⱼ (zⱼ - cⱼ)   for each i,
//! ```
//!
//! and therefore the same for any real combination of these rows. The multipliers are guesses that cancel a parameter.
//! What is left of that parameter's term shrinks with the square of the piece's width.
//!
//! Every constant in this file is tuning only: any cut is sound, and so is none.

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::{Empty, Interval, Regularity, fast};

use super::Piece;
use super::block::{Block, scale};
use super::rows::{Rows, centre_on};

/// A piece is fine enough once the excess that it causes is this share of what the free variables' widths cause.
const TOLERANCE: f64 = 0.3;
/// Besides its nonlinearity, this share of a parameter's first-order term counts as excess. Equations are combined,
/// which cancels nearly all of it. The conditions are not.
const EQUATION_EXCESS: f64 = 0.03;
const CONDITION_EXCESS: f64 = 0.5;
/// Where slopes say nothing, a side is cut down to this share of its domain.
const FINEST_BLIND_CUT: f64 = 1e-4;
/// Stands for the spread of a constraint over a point, so that excesses can still be compared.
const LEAST_SPREAD: f64 = 1e-100;
/// The elimination is run with at most this many choices of its first parameter.
const MOST_ELIMINATIONS: usize = 4;

/// What to do with a piece that was not refuted.
#[derive(Clone, Copy)]
pub(super) enum Advice {
    /// Cutting would gain little.
    Keep,
    /// Cut the parameter at this place in the block.
    Cut(usize),
    /// The same, but as a guess: an expression may jump or be undefined, so its slopes say nothing.
    CutBlindly(usize),
}

#[derive(Clone)]
pub(super) struct Sieve {
    pub(super) block: Arc<Block>,
    /// The extended box, as the last contraction left it.
    pub(super) extended: Vec<Interval>,
    /// The outer contractor of the body.
    body: AnyContractor,
    equations: Option<Rows>,
    /// One for each of the block's leaves.
    leaves: Vec<Rows>,
    centre: Vec<Interval>,
    /// For each coordinate, zⱼ - cⱼ; and last a 1, by which a row's constant is multiplied.
    offsets: Vec<Interval>,
    /// The rows under elimination, each with its constant last.
    matrix: Vec<Interval>,
}

impl Sieve {
    pub(super) fn new(block: Arc<Block>, body: AnyContractor) -> Self {
        let residuals = block.residuals();
        let leaves = block.leaves.iter().map(|leaf| std::slice::from_ref(leaf.expr()));
        Self {
            extended: block.blank.clone(),
            body,
            equations: (!residuals.is_empty()).then(|| Rows::new(block.clone(), &residuals)),
            leaves: leaves.map(|expr| Rows::new(block.clone(), expr)).collect(),
            centre: Vec::new(),
            offsets: Vec::new(),
            matrix: Vec::new(),
            block,
        }
    }

    /// Contracts `x` × `piece` into [`extended`](Self::extended), losing no point at which the body holds.
    pub(super) fn contract(
        &mut self,
        x: &[Interval],
        piece: &[Interval],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        self.block.extend(x, piece.iter().copied(), &mut self.extended);
        self.body.contract(&mut self.extended, indicators)?;
        self.combine_equations(indicators)
    }

    /// What the last contraction left of its piece.
    pub(super) fn piece(&self) -> Piece {
        let parameters = self.block.parameters.iter();
        parameters.map(|parameter| self.extended[parameter.index()]).collect()
    }

    /// Two pieces that cover [`piece`](Self::piece), unless the advice is to keep it or it cannot be cut.
    pub(super) fn halves(&self, advice: Advice) -> Option<[Piece; 2]> {
        let (Advice::Cut(place) | Advice::CutBlindly(place)) = advice else {
            return None;
        };
        let side = self.extended[self.block.parameters[place].index()];
        Some(side.split_at(side.cut_point(0.5)?).map(|half| {
            let mut piece = self.piece();
            piece[place] = half;
            piece
        }))
    }

    fn combine_equations(&mut self, indicators: &Indicators) -> Result<(), Empty> {
        let coordinates = &self.block.coordinates;
        let Some(equations) = self.equations.as_mut().filter(|rows| rows.count() > 1) else {
            return Ok(());
        };
        centre_on(coordinates, &self.extended, &mut self.centre);
        if equations.linearise(&self.extended, indicators).is_none()
            || equations.evaluate(&self.centre, indicators).is_none()
        {
            return Ok(());
        }
        self.offsets.clear();
        self.offsets
            .extend(coordinates.iter().map(|&j| self.extended[j] - self.centre[j]));
        self.offsets.push(Interval::ONE);

        let parameters = self.block.parameters.len();
        for first in 0..parameters.min(MOST_ELIMINATIONS) {
            self.matrix.clear();
            for row in 0..equations.count() {
                self.matrix.extend_from_slice(equations.slopes(row));
                self.matrix.push(equations.value(row));
            }
            let columns = (0..parameters).map(|step| (first + step) % parameters);
            eliminate(&mut self.matrix, columns, &mut self.offsets)?;
        }
        for (&j, &offset) in coordinates.iter().zip(&self.offsets) {
            self.extended[j].narrow(self.centre[j] + offset)?;
        }
        Ok(())
    }

    /// Where to cut the piece that the last contraction left, so as to decide boxes of the size of `x`.
    pub(super) fn advise(&mut self, x: &[Interval], indicators: &Indicators) -> Advice {
        self.excesses(x, indicators).map_or_else(
            || self.advise_blindly(),
            |excesses| match largest(&excesses) {
                Some(place) if excesses.iter().sum::<f64>() > TOLERANCE => Advice::Cut(place),
                _ => Advice::Keep,
            },
        )
    }

    fn advise_blindly(&self) -> Advice {
        let parameters = self.block.parameters.iter();
        let shares = Vec::from_iter(parameters.map(|&own| self.extended[own.index()].width() / scale(own)));
        largest(&shares)
            .filter(|&place| shares[place] > FINEST_BLIND_CUT)
            .map_or(Advice::Keep, Advice::CutBlindly)
    }

    /// For each parameter, the greatest excess that it causes in an undecided constraint, as a share of that
    /// constraint's *spread*: how much it varies over `x`. `None` if slopes do not tell.
    fn excesses(&mut self, x: &[Interval], indicators: &Indicators) -> Option<Vec<f64>> {
        let block = &*self.block;
        let mut undecided: Vec<(&[Interval], f64)> = Vec::new();
        if let Some(equations) = &mut self.equations {
            equations.linearise(&self.extended, indicators)?;
            undecided.extend((0..equations.count()).map(|row| (equations.slopes(row), EQUATION_EXCESS)));
        }
        for (leaf, rows) in block.leaves.iter().zip(&mut self.leaves) {
            let Some(regularity) = rows.evaluate(&self.extended, indicators) else {
                continue;
            };
            if leaf.decide(rows.value(0), regularity).is_none() {
                (regularity == Regularity::Continuous).then(|| rows.differentiate())?;
                undecided.push((rows.slopes(0), CONDITION_EXCESS));
            }
        }

        let count = block.parameters.len();
        let spread = |slopes: &[Interval]| -> f64 {
            let terms = slopes[count..].iter().zip(&block.free);
            terms.map(|(slope, &j)| product(slope.mag(), x[j].width())).sum()
        };
        // A constraint on the parameters alone has no spread. It is given that of the least change of each parameter
        // that matters as much as the width of `x` in some other constraint.
        let resolution = |place: usize| {
            let changes = undecided.iter().map(|(slopes, _)| spread(slopes) / slopes[place].mag());
            changes
                .filter(|change| change.is_normal())
                .reduce(f64::min)
                .unwrap_or(0.0)
        };
        let mut excesses = vec![0.0_f64; count];
        for &(slopes, first_order_share) in &undecided {
            let mut spread = spread(slopes);
            if spread == 0.0 {
                spread = (0..count).map(|k| product(slopes[k].mag(), resolution(k))).sum();
            }
            let spread = spread.max(LEAST_SPREAD);
            for ((most, slope), parameter) in excesses.iter_mut().zip(slopes).zip(&block.parameters) {
                let steepness = slope.width() + first_order_share * slope.mag();
                let excess = product(steepness, self.extended[parameter.index()].width());
                if !excess.is_finite() {
                    return None;
                }
                *most = most.max(excess / spread);
            }
        }
        Some(excesses)
    }
}

/// A product of sizes, in which zero times infinity is zero.
fn product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

fn largest(values: &[f64]) -> Option<usize> {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b]))
}

/// Gauss-Jordan elimination of these columns in turn. Each row that changes then narrows the offsets.
fn eliminate(
    matrix: &mut [Interval],
    columns: impl Iterator<Item = usize>,
    offsets: &mut [Interval],
) -> Result<(), Empty> {
    let length = offsets.len();
    let rows = matrix.len() / length;
    // Invariant: each row is a real combination of the first ones, enclosed; the rows before `pivot` have been pivots.
    for (pivot, column) in (0..rows).zip(columns) {
        let size = |row: usize| matrix[row * length + column].mid().abs();
        let best = (pivot..rows)
            .max_by(|&a, &b| size(a).total_cmp(&size(b)))
            .unwrap_or(pivot);
        for j in 0..length {
            matrix.swap(pivot * length + j, best * length + j);
        }
        for row in (0..rows).filter(|&row| row != pivot) {
            let multiplier = matrix[row * length + column].mid() / matrix[pivot * length + column].mid();
            if !multiplier.is_normal() {
                continue;
            }
            for j in 0..length {
                let term = fast::mul(Interval::point(multiplier), matrix[pivot * length + j]);
                matrix[row * length + j] -= term;
            }
            solve(&matrix[row * length..][..length], offsets)?;
        }
    }
    Ok(())
}

/// Narrows each offset but the last by 0 ∈ Σ `row[j]` · `offsets[j]`.
fn solve(row: &[Interval], offsets: &mut [Interval]) -> Result<(), Empty> {
    for j in 0..row.len() - 1 {
        let others = (0..row.len()).filter(|&k| k != j);
        let rest = others.fold(Interval::ZERO, |sum, k| sum + fast::mul(row[k], offsets[k]));
        let allowed = fast::mul_reverse(-rest, row[j], offsets[j]);
        offsets[j].narrow(allowed)?;
    }
    Ok(())
}
