//! Quantifiers over a parameter: proj-union and proj-intersection (Chabert and Jaulin, *Contractor programming*, 2009).
//!
//! The *operand* is a contractor for a set S of pairs (x, y). The coordinate y is the *parameter*, which ranges over a
//! *domain* Y, and the coordinates x are the *free* variables. A projection is a contractor on x alone:
//!
//! | operator | set | module |
//! |---|---|---|
//! | [`proj_union`] | the x for which (x, y) is in S for **some** y in Y | [`exists`] |
//! | [`proj_inter`] | the x for which (x, y) is in S for **every** y in Y | [`forall`] |
//!
//! Both cut the domain into intervals called *pieces*, and call the operand on *extended boxes*: the box x with a
//! piece, or a single value, as the parameter's side. Their proofs are opposite. The union must account for every
//! value, so it covers the **outer** enclosure of Y. The intersection may skip any value, but each value that it uses
//! must really lie in Y, so it draws on the **inner** enclosure.

mod batched;
mod exists;
mod forall;
mod parameter;

use std::collections::VecDeque;
use std::sync::Arc;

use quimper_interval_core::batch::Batch;
use quimper_interval_core::{Empty, Interval};

pub use self::parameter::Parameter;
use crate::support::{Operands, Sides, dimension_of};
use crate::{AnyContractor, Contractor, Indicators};

/// An adaptive projection cuts the parameter's domain at most this many times for one box.
/// Tuning only: a piece that is not cut gives a weaker contraction, never a wrong one.
const MOST_CUTS: usize = 100;
/// Cutting stops when more cuts could move no bound by more than this share of the side. Tuning only.
const TOLERANCE: f64 = 0.1;
/// A piece is cut in its middle. Tuning only: the two halves cover the piece wherever it is cut.
const CUT_RATIO: f64 = 0.5;

/// The points that are in the contractor's set for some value of the parameter.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // x = y for some y in [1, 2].
/// let equal = from_fn(|p, _| p[0].narrow(p[1]));
/// let mut x = [Interval::new(-9.0, 9.0)];
/// proj_union(equal, Parameter::new(1, 1.0..=2.0)).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(1.0, 2.0)]);
/// ```
pub fn proj_union(contractor: impl Contractor, parameter: Parameter) -> AnyContractor {
    Projection::new(Quantifier::Exists, vec![contractor.boxed()], parameter).boxed()
}

/// The points that are in the contractor's set for every value of the parameter.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // x ≥ y for every y in [1, 2].
/// let above = from_fn(|p, _| p[0].narrow(p[1] + Interval::NONNEGATIVE));
/// let mut x = [Interval::new(-9.0, 9.0)];
/// proj_inter(above, Parameter::new(1, 1.0..=2.0)).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(2.0, 9.0)]);
/// ```
pub fn proj_inter(contractor: impl Contractor, parameter: Parameter) -> AnyContractor {
    Projection::new(Quantifier::ForAll, vec![contractor.boxed()], parameter).boxed()
}

/// [`proj_inter`] that looks for counterexamples only where `complement` leaves room for one.
pub(crate) fn guided_proj_inter(
    contractor: AnyContractor,
    complement: AnyContractor,
    parameter: Parameter,
) -> AnyContractor {
    Projection::new(Quantifier::ForAll, vec![contractor, complement], parameter).boxed()
}

#[derive(Clone, Copy)]
enum Quantifier {
    Exists,
    ForAll,
}

/// An operand of a projection. The discriminant is its position in the list of operands.
#[derive(Clone, Copy)]
enum Operand {
    /// The contractor for the set S.
    Set = 0,
    /// A contractor for the complement of S, which only a guided intersection has.
    Complement = 1,
}

#[derive(Clone)]
struct Projection {
    quantifier: Quantifier,
    parameter: Parameter,
    /// The contractors, in the order of [`Operand`].
    operands: Operands,
    /// The variables that the operands involve, less the parameter.
    free: Arc<[usize]>,
    /// The fewest sides that the operands need in an extended box.
    operand_dimension: usize,
    /// The dimension of the box that `free` and `extended` were made for.
    fitted: Option<usize>,
    /// The extended box, as the last call of an operand left it.
    extended: Vec<Interval>,
    /// Eight extended boxes, for [`batched`].
    batches: Vec<Batch>,
    /// For a union, the hull of what has been kept so far, on the free variables.
    hull: Sides,
    /// Pieces that came from a cut and wait to be examined. First in, first out, so the widest come first.
    waiting: VecDeque<Interval>,
}

impl Projection {
    fn new(quantifier: Quantifier, list: Vec<AnyContractor>, parameter: Parameter) -> Self {
        let operands = Operands::new(list);
        let free = operands
            .support
            .iter()
            .copied()
            .filter(|&j| j != parameter.index())
            .collect();
        Self {
            quantifier,
            parameter,
            operand_dimension: operands.dimension(),
            operands,
            free,
            fitted: None,
            extended: Vec::new(),
            batches: Vec::new(),
            hull: Sides::default(),
            waiting: VecDeque::new(),
        }
    }

    /// Sizes the extended box for a box of this dimension, and finds the free variables if no list gave them.
    fn fit(&mut self, dimension: usize) {
        let extended_dimension = dimension.max(self.parameter.index() + 1).max(self.operand_dimension);
        self.extended = vec![Interval::ZERO; extended_dimension];
        if self.operands.variables().is_none() {
            self.free = (0..dimension).filter(|&j| self.involves(j)).collect();
        }
        self.fitted = Some(dimension);
    }

    /// Contracts `x` × `piece` with an operand, into `self.extended`, and returns what is left of the piece.
    fn contract_extended(
        &mut self,
        operand: Operand,
        x: &[Interval],
        piece: Interval,
        indicators: &Indicators,
    ) -> Result<Interval, Empty> {
        for &j in self.free.iter() {
            self.extended[j] = x[j];
        }
        self.extended[self.parameter.index()] = piece;
        self.operands.list[operand as usize].contract(&mut self.extended, indicators)?;
        Ok(self.extended[self.parameter.index()])
    }

    /// The next piece to examine: a half that waits, or else the next of the pieces that the domain began as.
    fn next_piece(&mut self, initial_pieces: &mut impl Iterator<Item = Interval>) -> Option<Interval> {
        self.waiting.pop_front().or_else(|| initial_pieces.next())
    }
}

impl Contractor for Projection {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        if self.fitted != Some(x.len()) {
            self.fit(x.len());
        }
        // The previous call may have returned early, with pieces still waiting.
        self.waiting.clear();
        let indicators = &indicators.without_variables();
        match self.quantifier {
            Quantifier::Exists if self.suits_batches() => self.contract_exists_in_batches(x, indicators),
            Quantifier::Exists => self.contract_exists(x, indicators),
            Quantifier::ForAll => self.contract_forall(x, indicators),
        }
    }

    fn involves(&self, variable: usize) -> bool {
        variable != self.parameter.index() && self.operands.involves(variable)
    }

    fn variables(&self) -> Option<&[usize]> {
        self.operands.variables().map(|_| &*self.free)
    }

    fn is_idempotent(&self) -> bool {
        // A second call repeats the operand on the same values, so it gains whatever the operand would.
        self.parameter.is_adaptive() && self.operands.list[Operand::Set as usize].is_idempotent()
    }

    fn dimension(&self) -> usize {
        let parameter_is_last = self.operand_dimension == self.parameter.index() + 1;
        if parameter_is_last {
            self.variables().map_or(0, dimension_of)
        } else {
            self.operand_dimension
        }
    }
}

/// Limits the cuts of one call, so that the call ends even where cutting never settles anything.
struct CutBudget {
    left: usize,
}

impl CutBudget {
    /// Allows `most` cuts of an adaptive parameter, and none of a parameter with fixed pieces.
    fn new(parameter: Parameter, most: usize) -> Self {
        Self {
            left: if parameter.is_adaptive() { most } else { 0 },
        }
    }

    /// The halves of `piece`, if a cut is left and the piece can be cut. Asking uses up a cut, whatever the answer.
    fn halve(&mut self, piece: Interval, indicators: &Indicators) -> Option<[Interval; 2]> {
        let allowed = self.left > 0 && !indicators.should_stop();
        self.left = self.left.saturating_sub(1);
        if !allowed {
            return None;
        }
        let point = piece.cut_point(CUT_RATIO)?;
        Some(piece.split_at(point))
    }
}
