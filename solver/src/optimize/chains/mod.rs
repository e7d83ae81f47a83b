//! Dynamic programming on a cost that is a sum of separate terms, or of chains or trees of terms.
//!
//! Branching multiplies the cases of independent terms, where they need only be added. Here each variable's domain is
//! cut into *pieces*, and each [part](forest) of the cost has a [table](table) of *tiles*, one piece for each of its
//! variables, with a lower bound on each. One sweep from the leaves gives the least sum of bounds over all choices of
//! pieces, and one sweep back gives the least sum through each tile. A *round* halves the pieces, and drops the tiles
//! through which every sum exceeds the ceiling. The pieces that are left contract any box of the search.
//!
//! A part alone has a slope at the minimum, which would make the bounds' error proportional to the pieces' width. So
//! each part is *tilted* by a linear term in each variable. The tilts of one variable add up to zero, and so change no
//! sum; they are chosen to level all the parts at the best point, where the error then shrinks with the square.

mod cusps;
mod forest;
mod table;

use std::ops::Range;

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Empty, Interval};

use self::forest::{Forest, MOST_VARIABLES};
use self::table::{Table, Tile};
use super::budget::Budget;
use crate::strategy::Values;

/// No round is begun that could make more tiles than this. Tuning only.
const MOST_TILES: usize = 2_000_000;
/// Nor are there more rounds than this, by when a piece has few doubles left. Tuning only.
const MOST_ROUNDS: u32 = 60;
/// On wide pieces a tilt only adds to the error, so the first rounds have none. Tuning only.
const ROUNDS_WITHOUT_TILT: u32 = 12;
/// The rounds' work as a share of the rest, while their bound is as good as the search's and while it is not. Tuning only.
const SHARE_IF_AHEAD: f64 = 4.0;
const SHARE_IF_BEHIND: f64 = 0.25;
/// An easy search ends before this much work, and the rounds wait for it. Tuning only.
const DELAY: u64 = 4_000_000;

/// A number no greater than `a + b`.
fn sum_below(a: f64, b: f64) -> f64 {
    (a + b).next_down()
}

/// The least of some numbers; +∞ if there is none.
fn least(numbers: &[f64]) -> f64 {
    numbers.iter().copied().fold(f64::INFINITY, f64::min)
}

/// Invariant: every feasible point that costs no more than all the ceilings so far lies in a tile of each table.
#[derive(Clone)]
pub(super) struct Chains {
    /// A parent's table comes before those of its children.
    tables: Vec<Table>,
    roots: Vec<usize>,
    /// For each variable, in increasing order.
    pieces: Vec<Vec<Interval>>,
    values: Vec<Values>,
    /// None of the invariant's points costs less.
    bound: f64,
    rounds: u32,
    budget: Budget,
}

/// The result of a sweep from the leaves.
struct Sweep {
    /// For each table and each piece of its parent: at most the least sum over that table and all below it.
    of_table: Vec<Vec<f64>>,
    /// For each variable and each of its pieces: at most the sum of `of_table` over the tables whose parent it is.
    below: Vec<Vec<f64>>,
}

impl Sweep {
    /// `own` plus what lies below the tile's children.
    fn through(&self, table: &Table, tile: &Tile, own: f64) -> f64 {
        let children = table.variables.iter().zip(tile.pieces).skip(1);
        children.fold(own, |sum, (&j, piece)| sum_below(sum, self.below[j][piece as usize]))
    }
}

impl Chains {
    /// `None` unless the problem has such a structure, and `domain` is bounded.
    pub(super) fn new(cost: &Expr, constraints: &[Constraint], domain: &[Interval], values: &[Values]) -> Option<Self> {
        if !domain.iter().all(|side| side.width().is_finite()) {
            return None;
        }
        let Forest { parts, roots } = Forest::of(cost, constraints, domain.len())?;
        Some(Self {
            tables: parts.into_iter().map(Table::new).collect(),
            roots,
            pieces: domain.iter().map(|&side| vec![side]).collect(),
            values: values.to_vec(),
            bound: f64::NEG_INFINITY,
            rounds: 0,
            budget: Budget::default(),
        })
    }

    /// Does one more round if its turn has come, dropping what costs more than `ceiling`. Gives a cheap point.
    /// `bound` is that of the search's current cell.
    pub(super) fn advance(&mut self, bound: f64, ceiling: f64, indicators: &Indicators) -> Option<Vec<f64>> {
        let next_tiles = |table: &Table| table.tiles.len() << table.variables.len();
        let work: u64 = self
            .tables
            .iter()
            .map(|table| next_tiles(table) as u64 * table.work_per_tile())
            .sum();
        let fits = self.rounds < MOST_ROUNDS && self.tables.iter().map(next_tiles).sum::<usize>() <= MOST_TILES;
        let share = if self.bound >= bound {
            SHARE_IF_AHEAD
        } else {
            SHARE_IF_BEHIND
        };
        let delay = (DELAY as f64 * share / SHARE_IF_AHEAD) as u64;
        if !fits || !self.budget.allows(work + delay, share, indicators) {
            return None;
        }
        let start = indicators.work();
        indicators.spend(work);
        self.budget.charge_since(start, indicators);
        self.round(ceiling, indicators)
    }

    fn round(&mut self, ceiling: f64, indicators: &Indicators) -> Option<Vec<f64>> {
        self.rounds += 1;
        self.refine(indicators)?;
        let point = self.cheapest_middle();
        self.prune(ceiling);
        if self.rounds >= ROUNDS_WITHOUT_TILT {
            self.tilt_at(point.as_ref()?);
        }
        point
    }

    /// Halves every piece and bounds the new tiles. If it is stopped, nothing changes.
    fn refine(&mut self, indicators: &Indicators) -> Option<()> {
        let mut pieces = vec![Vec::new(); self.pieces.len()];
        let mut halves: Vec<Vec<Range<u32>>> = vec![Vec::new(); self.pieces.len()];
        for j in self.tables.iter().flat_map(|table| &table.variables).copied() {
            if !halves[j].is_empty() {
                continue;
            }
            for &piece in &self.pieces[j] {
                let first = pieces[j].len() as u32;
                let parts = piece
                    .cut_point(0.5)
                    .map_or([piece, Interval::EMPTY], |point| piece.split_at(point));
                let parts = parts.map(|part| {
                    if self.values[j] == Values::Integer {
                        part.integers()
                    } else {
                        part
                    }
                });
                pieces[j].extend(parts.into_iter().filter(|part| !part.is_empty()));
                halves[j].push(first..pieces[j].len() as u32);
            }
        }
        let mut refined = Vec::new();
        for table in &mut self.tables {
            let variables = table.variables.clone();
            let mut tiles = Vec::new();
            for old in table.tiles.clone() {
                // Bit k of `choice` takes the first or the second half along the k-th variable.
                'choices: for choice in 0..1_u32 << variables.len() {
                    let mut numbers = [0; MOST_VARIABLES];
                    let mut sides = [Interval::ZERO; MOST_VARIABLES];
                    for (k, &j) in variables.iter().enumerate() {
                        let range = &halves[j][old.pieces[k] as usize];
                        numbers[k] = range.start + ((choice >> k) & 1);
                        if !range.contains(&numbers[k]) {
                            continue 'choices;
                        }
                        sides[k] = pieces[j][numbers[k] as usize];
                    }
                    tiles.extend(table.tile(numbers, &sides[..variables.len()]));
                }
                if indicators.should_stop() {
                    return None;
                }
            }
            refined.push(tiles);
        }
        for (table, tiles) in self.tables.iter_mut().zip(refined) {
            table.tiles = tiles;
        }
        for (j, new) in pieces.into_iter().enumerate().filter(|(j, _)| !halves[*j].is_empty()) {
            self.pieces[j] = new;
        }
        Some(())
    }

    fn per_piece<T: Clone>(&self, value: T) -> Vec<Vec<T>> {
        self.pieces
            .iter()
            .map(|pieces| vec![value.clone(); pieces.len()])
            .collect()
    }

    fn sweep(&self, own: fn(&Tile) -> f64) -> Sweep {
        let mut sweep = Sweep {
            of_table: vec![Vec::new(); self.tables.len()],
            below: self.per_piece(0.0),
        };
        for (k, table) in self.tables.iter().enumerate().rev() {
            let parent = table.variables[0];
            let mut sums = vec![f64::INFINITY; self.pieces[parent].len()];
            for tile in &table.tiles {
                let sum = &mut sums[tile.pieces[0] as usize];
                *sum = sum.min(sweep.through(table, tile, own(tile)));
            }
            for (below, &sum) in sweep.below[parent].iter_mut().zip(&sums) {
                // A piece without a tile holds no point, so any number bounds it, and a finite one makes no NaN.
                *below = sum_below(*below, sum.min(f64::MAX));
            }
            sweep.of_table[k] = sums;
        }
        sweep
    }

    /// The middles of the pieces whose estimates add up to the least.
    fn cheapest_middle(&self) -> Option<Vec<f64>> {
        let sweep = self.sweep(|tile| tile.estimate);
        let mut chosen = vec![0; self.pieces.len()];
        for &root in &self.roots {
            let sums = &sweep.below[root];
            chosen[root] = (0..sums.len()).min_by(|&a, &b| sums[a].total_cmp(&sums[b]))?;
        }
        for table in &self.tables {
            let sum = |tile: &Tile| sweep.through(table, tile, tile.estimate);
            let fitting = table
                .tiles
                .iter()
                .filter(|tile| tile.pieces[0] as usize == chosen[table.variables[0]]);
            let best = fitting.min_by(|a, b| sum(a).total_cmp(&sum(b)))?;
            for (&j, piece) in table.variables.iter().zip(best.pieces) {
                chosen[j] = piece as usize;
            }
        }
        self.pieces
            .iter()
            .zip(chosen)
            .map(|(pieces, k)| Some(pieces.get(k)?.mid()))
            .collect()
    }

    /// Raises the bound, and drops the tiles and pieces in which every point costs more than `ceiling`.
    ///
    /// A tile's *excess* is its sum in the sweep less `of_table` at its parent's piece, and that of a root's piece is
    /// `below` less its least value. No excess is negative, and the sums telescope: a point costs at least the total of
    /// the roots' least values, plus the excesses of all its tiles and of its roots' pieces. So it costs at least the
    /// total plus the excesses along any one path from a root, whose least the second sweep finds for each tile.
    fn prune(&mut self, ceiling: f64) {
        let sweep = self.sweep(|tile| tile.lower);
        let total = self.roots.iter().fold(0.0, |sum, &root| {
            sum_below(sum, least(&sweep.below[root]).min(f64::MAX))
        });
        if !(total > f64::NEG_INFINITY) {
            return;
        }
        self.bound = self.bound.max(total);
        let excess = |sum: f64, least: f64| sum_below(sum, -least).max(0.0);
        let mut paths = self.per_piece(f64::INFINITY);
        for &root in &self.roots {
            let least = least(&sweep.below[root]);
            paths[root] = sweep.below[root].iter().map(|&sum| excess(sum, least)).collect();
        }
        for (k, of_table) in sweep.of_table.iter().enumerate() {
            let mut tiles = std::mem::take(&mut self.tables[k].tiles);
            let table = &self.tables[k];
            tiles.retain(|tile| {
                let piece = tile.pieces[0] as usize;
                let own = excess(sweep.through(table, tile, tile.lower), of_table[piece]);
                let path = sum_below(paths[table.variables[0]][piece], own);
                for (&j, piece) in table.variables.iter().zip(tile.pieces).skip(1) {
                    paths[j][piece as usize] = paths[j][piece as usize].min(path);
                }
                !(sum_below(total, path) > ceiling)
            });
            self.tables[k].tiles = tiles;
        }
        self.drop_unused_pieces();
    }

    /// Drops the pieces that no tile has, and numbers the others anew.
    fn drop_unused_pieces(&mut self) {
        let mut is_used = self.per_piece(true);
        for &j in self.tables.iter().flat_map(|table| &table.variables) {
            is_used[j].fill(false);
        }
        for table in &self.tables {
            for (&j, piece) in table
                .tiles
                .iter()
                .flat_map(|tile| table.variables.iter().zip(tile.pieces))
            {
                is_used[j][piece as usize] = true;
            }
        }
        let mut numbers = self.per_piece(0);
        for (j, pieces) in self.pieces.iter_mut().enumerate() {
            for (k, piece) in std::mem::take(pieces)
                .into_iter()
                .enumerate()
                .filter(|(k, _)| is_used[j][*k])
            {
                numbers[j][k] = pieces.len() as u32;
                pieces.push(piece);
            }
        }
        for table in &mut self.tables {
            for tile in &mut table.tiles {
                for (&j, piece) in table.variables.iter().zip(&mut tile.pieces) {
                    *piece = numbers[j][*piece as usize];
                }
            }
        }
    }

    /// Each tilt is the part's slope less the mean slope of the parts that hold the variable. The exact tilts thus add
    /// up to zero, whatever the slopes, and the intervals enclose them.
    fn tilt_at(&mut self, point: &[f64]) {
        let gradients: Vec<_> = self.tables.iter_mut().map(|table| table.gradient(point)).collect();
        let mut sums = vec![Interval::ZERO; point.len()];
        let mut counts = vec![0.0; point.len()];
        for (table, gradient) in self.tables.iter().zip(&gradients) {
            for (&j, &slope) in table.variables.iter().zip(gradient) {
                sums[j] += slope;
                counts[j] += 1.0;
            }
        }
        for (table, gradient) in self.tables.iter_mut().zip(&gradients) {
            for (k, &j) in table.variables.iter().enumerate() {
                table.tilts[k] = gradient[k] - sums[j] / counts[j];
            }
        }
    }
}

/// Narrows a box of the variables and then the cost.
impl Contractor for Chains {
    fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        for (side, pieces) in x.iter_mut().zip(&self.pieces) {
            let first = pieces.partition_point(|piece| piece.hi() < side.lo());
            let end = pieces.partition_point(|piece| piece.lo() <= side.hi());
            if first >= end {
                return Err(Empty);
            }
            side.narrow(pieces[first].hull(pieces[end - 1]))?;
        }
        x[self.pieces.len()].narrow(Interval::new(self.bound, f64::INFINITY))
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn no_point_below_the_ceiling_is_dropped_or_beats_the_bound() {
        let mut rng = Rng::with_seed(1);
        let x = Expr::variable;
        let mut dropped = 0;
        for round in 0..40 {
            let mut link = |j: usize| {
                let parent = x(rng.usize(..j));
                match rng.usize(..4) {
                    0 => (3.0 * rng.f64() * &parent * x(j)).sin(),
                    1 => (&parent - x(j)).abs().sqrt() * (rng.f64() - 0.5),
                    2 => (x(j) + 1).ln() * &parent,
                    _ => (x(j) - rng.f64()).sqr() + 1,
                }
            };
            let cost: Expr = (1..6).map(&mut link).sum();
            let mut chains = Chains::new(&cost, &[], &[Interval::new(-2.0, 2.0); 6], &[Values::Real; 6]).unwrap();
            let sample = |_| {
                let point = [0; 6].map(|_| Interval::point(4.0 * rng.f64() - 2.0));
                [&point[..], &[cost.evaluate(&point)]].concat()
            };
            let mut samples: Vec<_> = (0..2000).map(sample).filter(|sample| !sample[6].is_empty()).collect();
            samples.sort_by(|a, b| a[6].hi().total_cmp(&b[6].hi()));
            let ceiling = samples[2][6].hi();
            chains.rounds = [0, ROUNDS_WITHOUT_TILT][round % 2];
            for _ in 0..5 {
                chains.round(ceiling, &Indicators::new());
            }
            for (rank, sample) in samples.iter_mut().enumerate() {
                let is_kept = chains.contract(sample, &Indicators::new()).is_ok();
                assert!(is_kept || rank > 2, "round {round}");
                dropped += usize::from(!is_kept);
            }
        }
        assert!(dropped > 1000, "only {dropped} were dropped");
    }

    #[test]
    fn a_cycle_of_terms_is_no_forest() {
        let cost: Expr = (0..4).map(|j| Expr::variable(j) * Expr::variable((j + 1) % 4)).sum();
        assert!(Forest::of(&cost, &[], 4).is_none());
    }
}
