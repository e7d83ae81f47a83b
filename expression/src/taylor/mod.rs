//! Enclosures of a function by a polynomial.
//!
//! A *Taylor model* is a polynomial in a few *coordinates*, each of which runs through [-1, 1], and an interval, the
//! *remainder*: at every point, the function's value is the polynomial's plus some number in the remainder. The
//! polynomial carries the dependence between subexpressions that intervals forget, so for a smooth function the
//! remainder of a model of order k shrinks with the power k + 1 of the box's width. The arithmetic is that of Makino
//! and Berz.
//!
//! A remainder is never zero, so a model cannot show that a function keeps its sign where it *touches* zero. An
//! *expansion* can: it has interval coefficients and no remainder, and is exact at one corner of the box.
//!
//! | module | holds |
//! |---|---|
//! | `basis` | the monomials, and tables for computing with them |
//! | `walk` | the operations of a tape, in terms of sums, products and curves |
//! | `model` | the arithmetic of Taylor models |
//! | `bounding` | where a model's function can be positive |
//! | `expansion` | the arithmetic of expansions |
//! | `dominance` | the sign of an expansion |

mod basis;
mod bounding;
mod dominance;
mod expansion;
mod model;
mod walk;

use std::sync::Arc;

use quimper_interval_core::{Empty, Interval, Regularity};

use self::basis::Basis;
pub use self::dominance::CornerSign;
pub use self::model::TaylorModel;
use self::walk::Arithmetic;
use crate::Tape;

/// The Taylor models of one order in some number of coordinates. Its methods take only models that it has made.
/// Cloning shares its tables.
///
/// ```
/// # use quimper_expression::{Expr, Form, Tape, TaylorSpace};
/// # use quimper_interval_core::Interval;
/// let x = Expr::variable(0);
/// let tape = Tape::new(&[x.sin().sqr() + x.cos().sqr()], Form::Fused);
/// let space = TaylorSpace::new(1, 8).unwrap();
/// let (models, _) = space.evaluate(&tape, &[space.variable(0, Interval::new(0.0, 0.5))])?;
/// assert!(models[0].range().contains(1.0) && models[0].range().width() < 1e-7);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
#[derive(Clone, Debug)]
pub struct TaylorSpace(Arc<Basis>);

impl TaylorSpace {
    /// `None` unless the order is from 1 to 20, and there are at most 4,000 monomials.
    pub fn new(coordinates: usize, order: usize) -> Option<Self> {
        Basis::new(coordinates, order).map(|basis| Self(Arc::new(basis)))
    }

    /// The exponents of each monomial: the constant first, then the coordinates in order, then the higher degrees.
    #[doc(hidden)]
    pub fn monomials(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.0.exponents.iter().map(|exponents| &exponents[..])
    }

    /// The model of any function with values in `range`.
    pub fn constant(&self, range: Interval) -> TaylorModel {
        self.flat(range)
    }

    /// The variable that runs through `side`, as m + r·t: t is the coordinate of this number, and m and r are the
    /// side's [midpoint and radius](Interval::mid_rad). An unbounded side gives a [`constant`](Self::constant).
    ///
    /// Models that are made from it hold at the points where m + r·t lies in `side`.
    ///
    /// # Panics
    /// If the space has no such coordinate.
    pub fn variable(&self, coordinate: usize, side: Interval) -> TaylorModel {
        assert!(
            coordinate < self.0.variables,
            "the space has no coordinate {coordinate}"
        );
        if !side.is_bounded() {
            return self.flat(side);
        }
        let mut coefficients = vec![0.0; self.0.ends[1]];
        (coefficients[0], coefficients[1 + coordinate]) = side.mid_rad();
        self.confine(self.assemble(coefficients, Interval::ZERO), side)
    }

    /// The model of `offset + Σ weight · function`.
    #[doc(hidden)]
    pub fn combination(&self, offset: Interval, terms: &[(Interval, &TaylorModel)]) -> TaylorModel {
        self.sum(offset, terms)
    }

    /// A model of each of the tape's expressions, given one for each of its [variables](Tape::variables) in order, and
    /// how regular the expressions are. The models hold at the points where all the expressions are defined.
    /// The inputs may be any models, such as the results of an earlier call.
    ///
    /// An operation that is not smooth on its operands gets a model of a low order, which is as rigorous.
    ///
    /// # Errors
    /// If an expression is defined nowhere.
    ///
    /// # Panics
    /// If there are too few inputs.
    pub fn evaluate(&self, tape: &Tape, inputs: &[TaylorModel]) -> Result<(Vec<TaylorModel>, Regularity), Empty> {
        let (slots, regularity) = walk::run(self, tape, inputs)?;
        Ok((
            tape.outputs().iter().map(|&slot| slots[slot].clone()).collect(),
            regularity,
        ))
    }
}

/// What an integrator needs beyond that.
#[doc(hidden)]
impl TaylorSpace {
    pub fn times(&self, first: &TaylorModel, second: &TaylorModel) -> TaylorModel {
        self.product(first, second)
    }

    /// The same model, for only those points at which its function lies in `range`.
    pub fn within(&self, model: TaylorModel, range: Interval) -> TaylorModel {
        self.confine(model, range)
    }

    /// The model's polynomial, as a function of its own.
    pub fn polynomial(&self, model: &TaylorModel) -> TaylorModel {
        self.assemble(model.coefficients().to_vec(), Interval::ZERO)
    }
}
