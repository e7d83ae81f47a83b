//! The contractor for the boxes of a paving that go one at a time, as with a function that has no vector form.
//!
//! Nearly all the boxes of a paving are tiny and have many neighbours. So the constraint's expression is linearised
//! once on a *tile*, a cell of a fixed grid that is several times as wide as the box, and each box in that tile is
//! contracted with a few multiplications of doubles. A box that has no tile with an accurate linearisation goes to
//! [`sharp`].
//!
//! The module `grid` finds a box's tiles, and `plane` linearises and cuts. A box's tile and the tile's plane depend on
//! that box alone. The cache therefore saves time and changes no result, and a paving is the same on any number of
//! threads.

mod grid;
mod plane;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::{Empty, Interval};

use self::grid::{Scale, Tile};
use self::plane::Plane;
use crate::revise::{Function, sharp};

/// How many tiles are remembered. Tuning only.
const CACHED_TILES: usize = 256;
/// The tiles to try, in order: 2⁴ times as wide as the box, and then 2² times. Tuning only, as long as the grid's
/// arithmetic stays exact, which `grid` asserts.
const TILE_DOUBLINGS: [u64; 2] = [4, 2];
/// An expression that costs no more than this is evaluated as quickly as a tile is found. Tuning only.
const CHEAP_EXPRESSION: u64 = 10;
/// A plane is used if its error is below this share of what it varies by on a box. Tuning only.
const TOLERANCE: f64 = 0.2;
/// The tolerance where HC4 alone is minimal, so that a plane must be nearly as good. Tuning only.
const STRICT_TOLERANCE: f64 = 0.1;

/// [`sharp`], with tiles for small boxes. Beyond three variables, too few boxes share a tile.
pub(crate) fn tiled(constraint: &Constraint) -> AnyContractor {
    let fallback = sharp(constraint);
    if constraint.is_integer() {
        return fallback;
    }
    match fallback.variables().map_or(0, <[usize]>::len) {
        2 => Tiled::<2>::over(constraint, fallback),
        3 => Tiled::<3>::over(constraint, fallback),
        _ => fallback,
    }
}

/// An entry of the cache.
#[derive(Clone, Copy)]
struct Linearised<const N: usize> {
    tile: Tile<N>,
    /// `None` if the expression has no accurate plane on the tile.
    plane: Option<Plane<N>>,
}

/// The contractor for a constraint of `N` variables.
#[derive(Clone)]
struct Tiled<const N: usize> {
    constraint: Constraint,
    variables: [usize; N],
    function: Function,
    /// The contractor for the boxes that have no accurate plane.
    fallback: AnyContractor,
    tolerance: f64,
    /// Each tile has one slot, given by its hash. The cache takes no memory until it is first used.
    cache: Vec<Linearised<N>>,
}

impl<const N: usize> Tiled<N> {
    /// Puts tiles in front of `fallback`, if the expression is costly enough for them to pay.
    fn over(constraint: &Constraint, fallback: AnyContractor) -> AnyContractor {
        let function = Function::new(constraint.expr(), Form::Reduced);
        let Ok(variables) = function.tape().variables().try_into() else {
            return fallback;
        };
        if function.tape().cost() <= CHEAP_EXPRESSION {
            return fallback;
        }
        let tolerance = if fallback.is_idempotent() {
            STRICT_TOLERANCE
        } else {
            TOLERANCE
        };
        Self {
            constraint: constraint.clone(),
            variables,
            function,
            fallback,
            tolerance,
            cache: Vec::new(),
        }
        .boxed()
    }

    /// Computes the plane of a tile, and stores it in a slot of the cache.
    #[cold]
    fn linearise(&mut self, tile: Tile<N>, slot: usize) {
        let entry = Linearised {
            tile,
            plane: Plane::new(&mut self.function, &self.constraint, &tile, self.tolerance),
        };
        // The first entry fills all the slots. That is harmless, since a look-up compares the tiles.
        self.cache.resize(CACHED_TILES, entry);
        self.cache[slot] = entry;
    }

    /// The slot in the cache of the largest tile around the box that has an accurate plane.
    #[inline]
    fn find_slot(&mut self, sides: &[Interval; N]) -> Option<usize> {
        let scale = Scale::of(sides)?;
        for doublings in TILE_DOUBLINGS {
            let (tile, hash) = scale.tile_and_hash(sides, doublings);
            let slot = hash as usize % CACHED_TILES;
            if self.cache.get(slot).is_none_or(|entry| entry.tile != tile) {
                self.linearise(tile, slot);
            }
            if self.cache[slot].plane.is_some() && tile.holds(sides) {
                return Some(slot);
            }
        }
        None
    }
}

impl<const N: usize> Contractor for Tiled<N> {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let sides = self.variables.map(|j| x[j]);
        let Some(plane) = self.find_slot(&sides).and_then(|slot| self.cache[slot].plane.as_ref()) else {
            return self.fallback.contract(x, indicators);
        };
        let range = plane.range(&sides);
        let Some(band) = plane.band_to_keep(&self.constraint, range) else {
            return Ok(());
        };
        let kept = plane.cut(&sides, range, band)?;
        for (&j, side) in self.variables.iter().zip(kept) {
            x[j].narrow(Interval::new(side.lo, side.hi))?;
        }
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.variables)
    }

    fn is_idempotent(&self) -> bool {
        self.fallback.is_idempotent()
    }
}
