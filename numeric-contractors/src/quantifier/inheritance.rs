//! Pieces that a large box could not refute, handed down to the boxes within it.
//!
//! A contractor is not told which box was the parent of its own, and what it does must not depend on the order of the
//! boxes, or a paving would vary with the number of threads. So the ancestors are those of a fixed grid. A *tile* of
//! *level* l has the sides [i·s, (i + 2)·s], with the *step* s = 4ˡ and whole numbers i. Tiles overlap, so every box at
//! most s wide lies in one. A tile lies in its *parent*, of level l + 1 and with ⌊i / 4⌋ for i.
//!
//! **Invariant:** the pieces of a tile hold every witness of every point of the tile. They are what the sieve leaves of
//! the parent's pieces, and above the top level there is one piece, the whole domain. They depend on the tile alone,
//! so remembering them changes nothing but the time. Every constant in this file is tuning only.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quimper_contractor_algebra::Indicators;
use quimper_interval_core::Interval;
use rustc_hash::FxHashMap;

use super::Piece;
use super::sieve::{Advice, Sieve};

const LEVELS: RangeInclusive<i32> = -7..=5;
/// The step of a level, in steps of the level below.
const GROWTH: i32 = 4;
/// A tile's pieces are cut while there are fewer than this, and at most `MOST_CUTS` times.
const MOST_PIECES: usize = 48;
const MOST_CUTS: usize = 96;
/// All is forgotten when this many tiles and pieces are remembered, so that memory stays flat.
const MOST_REMEMBERED: usize = 50_000;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Tile {
    level: i32,
    /// The number i of each free variable.
    places: Vec<i32>,
}

fn step(level: i32) -> f64 {
    f64::from(GROWTH).powi(level)
}

impl Tile {
    /// The smallest tile that is found to hold the `free` sides of `x`.
    fn around(x: &[Interval], free: &[usize]) -> Option<Self> {
        let width = free.iter().map(|&j| x[j].width()).fold(0.0, f64::max);
        LEVELS.filter(|&level| width <= step(level)).find_map(|level| {
            let places = free.iter().map(|&j| (x[j].lo() / step(level)).floor() as i32).collect();
            let tile = Self { level, places };
            // Soundness rests on this test, and not on the rounding or the cast above.
            let holds_x = tile.sides().zip(free).all(|(side, &j)| x[j].is_subset(side));
            holds_x.then_some(tile)
        })
    }

    /// The sides, which are exact: small whole numbers times a power of two.
    fn sides(&self) -> impl Iterator<Item = Interval> {
        let step = step(self.level);
        let side = move |&place: &i32| Interval::new(f64::from(place) * step, (f64::from(place) + 2.0) * step);
        self.places.iter().map(side)
    }

    fn parent(&self) -> Option<Self> {
        (self.level < *LEVELS.end()).then(|| Self {
            level: self.level + 1,
            places: self.places.iter().map(|place| place.div_euclid(GROWTH)).collect(),
        })
    }
}

/// A piece that a tile could not refute.
#[derive(Clone)]
struct Survivor {
    piece: Piece,
    /// For each free variable, a range outside which no point of the tile has a witness in the piece.
    reach: Vec<Interval>,
}

impl Survivor {
    /// With no range at all, it reaches every box.
    fn unexamined(piece: Piece) -> Self {
        Self {
            piece,
            reach: Vec::new(),
        }
    }
}

/// The pieces that reach `x`, which is a part of their tile.
fn reaching(survivors: &[Survivor], x: &[Interval], free: &[usize]) -> Vec<Piece> {
    let reaches = |survivor: &&Survivor| survivor.reach.iter().zip(free).all(|(side, &j)| side.meets(x[j]));
    survivors
        .iter()
        .filter(reaches)
        .map(|survivor| survivor.piece.clone())
        .collect()
}

#[derive(Default)]
struct Memory {
    tiles: FxHashMap<Tile, Arc<[Survivor]>>,
    /// How many tiles and pieces there are.
    size: usize,
}

/// The pieces of the tiles that were met lately. Clones share them, so the two contractors and all threads do.
#[derive(Clone, Default)]
pub(super) struct Inheritance(Arc<Mutex<Memory>>);

impl Inheritance {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Pieces that hold every witness of every point of `part`, which lies in `x`. They are of a size that suits `x`.
    pub(super) fn pieces(
        &self,
        x: &[Interval],
        part: &[Interval],
        sieve: &mut Sieve,
        indicators: &Indicators,
    ) -> Vec<Piece> {
        let survivors = self.of_tile(Tile::around(x, &sieve.block.free), sieve, indicators);
        reaching(&survivors, part, &sieve.block.free)
    }

    fn of_tile(&self, tile: Option<Tile>, sieve: &mut Sieve, indicators: &Indicators) -> Arc<[Survivor]> {
        let Some(tile) = tile else {
            let parameters = sieve.block.parameters.iter();
            let domain: Piece = parameters.map(|parameter| parameter.domain().outer()).collect();
            let is_empty = domain.iter().any(|side| side.is_empty());
            return (!is_empty).then(|| Survivor::unexamined(domain)).into_iter().collect();
        };
        if let Some(pieces) = self.memory().tiles.get(&tile) {
            return pieces.clone();
        }
        let inherited = self.of_tile(tile.parent(), sieve, indicators);
        let pieces = refine(&tile, &inherited, sieve, indicators);
        let mut memory = self.memory();
        if memory.size > MOST_REMEMBERED {
            *memory = Memory::default();
        }
        // Work that was cut short is sound, but is not what the tile would otherwise have.
        if !indicators.should_stop() {
            memory.size += pieces.len() + 1;
            memory.tiles.insert(tile, pieces.clone());
        }
        pieces
    }
}

/// What the sieve leaves of the `inherited` pieces on the tile, cut as far as is useful for a box of the tile's size.
fn refine(tile: &Tile, inherited: &[Survivor], sieve: &mut Sieve, indicators: &Indicators) -> Arc<[Survivor]> {
    let mut x = sieve.block.blank.clone();
    for (&j, side) in sieve.block.free.iter().zip(tile.sides()) {
        x[j] = side;
    }
    let mut waiting = VecDeque::from(reaching(inherited, &x, &sieve.block.free));
    let mut kept = Vec::new();
    let mut cuts = 0;
    // Invariant: every witness of a point of the tile is in a piece that is kept or waits.
    while !indicators.should_stop()
        && let Some(piece) = waiting.pop_front()
    {
        if sieve.contract(&x, &piece, indicators).is_err() {
            continue;
        }
        if cuts < MOST_CUTS
            && kept.len() + waiting.len() < MOST_PIECES
            && let advice @ Advice::Cut(_) = sieve.advise(&x, indicators)
            && let Some(halves) = sieve.halves(advice)
        {
            cuts += 1;
            waiting.extend(halves);
        } else {
            kept.push(Survivor {
                piece: sieve.piece(),
                reach: sieve.block.free.iter().map(|&j| sieve.extended[j]).collect(),
            });
        }
    }
    kept.into_iter()
        .chain(waiting.into_iter().map(Survivor::unexamined))
        .collect()
}
