//! A linear program over some nodes, whose rows are ranges of nodes and planes. Its duals are the weights of a proof's
//! sums. Every constant is tuning only, since the checker works out each sum again.

use quimper_contractor_algebra::Indicators;
use quimper_numeric_contractors::simplex::{Ending, Simplex, Term};
use quimper_proof::format::code;
use quimper_proof::{Interval, Plane, Planes};

use crate::desk::{Desk, width};
use crate::writer::PlaneHints;

/// A bound is written if it takes this share off its side.
const LEAST_GAIN: f64 = 0.02;
/// Smaller duals are left out of a sum.
const NEGLIGIBLE_DUAL: f64 = 2e-9;
/// Rows are widened by this share of the size of their terms, for the rounding errors that the checker will meet.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// No further bound is looked for once a program has taken this much of the simplex's work.
const MOST_SIMPLEX_WORK: usize = 10_000_000;
/// The simplex's unit of work, in ours.
const SIMPLEX_WORK: u64 = 2;

/// Σ coefficient · node + rest.
#[derive(Clone, Default)]
pub(crate) struct Sum {
    pub(crate) terms: Vec<(usize, f64)>,
    pub(crate) rest: [f64; 2],
}

/// What a row states.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Range(usize),
    Plane(usize),
}

/// Weights on sources.
type Weights = Vec<(Source, f64)>;

/// What to do with a row that the vertex meets.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Admit {
    Always,
    /// Leave it out, unless the vertex is off by this share of the row's reach.
    IfOffBy(f64),
}

#[derive(Default)]
pub(crate) struct Program {
    simplex: Simplex,
    /// The node of each column, and the column of each node. A column runs through its node's range from -1 to 1.
    columns: Vec<usize>,
    column_of: Vec<Option<usize>>,
    /// Each row's source, and the factor that it was scaled by.
    rows: Vec<(Source, f64)>,
    pub(crate) planes: Vec<(Plane, PlaneHints)>,
    /// The sums that are to be written.
    sums: Vec<Weights>,
    pub(crate) is_infeasible: bool,
    terms: Vec<Term>,
    stated: Planes,
}

impl Program {
    /// Starts a program with a column for each of these nodes that has a finite width.
    pub(crate) fn reset(&mut self, desk: &Desk, nodes: impl Iterator<Item = usize>) {
        self.columns = nodes
            .filter(|&node| width(desk.range(node)).is_normal() && !desk.range(node).is_empty())
            .collect();
        self.column_of.clear();
        self.column_of.resize(desk.graph.nodes().len(), None);
        for (column, &node) in self.columns.iter().enumerate() {
            self.column_of[node] = Some(column);
        }
        self.simplex.reset(self.columns.len());
        self.rows.clear();
        self.planes.clear();
        self.sums.clear();
        self.is_infeasible = false;
    }

    /// How many entries its tableau has.
    pub(crate) fn size(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    /// A node's value at the vertex.
    pub(crate) fn value(&self, desk: &Desk, node: usize) -> f64 {
        let range = desk.range(node);
        range.mid() + self.column_of[node].map_or(0.0, |column| 0.5 * width(range) * self.simplex.value(column))
    }

    /// Adds the row `sum ∈ target`, unless it says nothing. It gives the row's number.
    pub(crate) fn add_row(
        &mut self,
        desk: &Desk,
        source: Source,
        sum: &Sum,
        target: Interval,
        admit: Admit,
    ) -> Option<usize> {
        self.terms.clear();
        let [mut lo, mut hi] = [target.lo - sum.rest[1], target.hi - sum.rest[0]];
        let mut size = 0.0;
        for &(node, coefficient) in sum.terms.iter().filter(|term| term.1 != 0.0) {
            let range = desk.range(node);
            let mut ends = [coefficient * range.lo, coefficient * range.hi];
            if let Some(symbol) = self.column_of[node] {
                self.terms.push(Term {
                    symbol,
                    coefficient: 0.5 * coefficient * width(range),
                });
                ends = [coefficient * range.mid(); 2];
                size += ends[0].abs();
            }
            lo -= ends[0].max(ends[1]);
            hi -= ends[0].min(ends[1]);
        }
        let scale = 1.0 / self.terms.iter().map(|term| term.coefficient.abs()).sum::<f64>();
        let [lo, hi] = [(lo - ROUNDING * size) * scale, (hi + ROUNDING * size) * scale];
        if !(scale.is_normal() && lo <= hi) || (lo <= -1.0 && hi >= 1.0) {
            return None;
        }
        for term in &mut self.terms {
            term.coefficient *= scale;
        }
        if let Admit::IfOffBy(tolerance) = admit
            && (lo - tolerance..=hi + tolerance).contains(&self.simplex.value_of_sum(&self.terms))
        {
            return None;
        }
        // A row's terms stay within [-1, 1], so bounds beyond twice that do as well as infinite ones.
        let range = quimper_interval_core::Interval::new(lo.clamp(-2.0, 2.0), hi.clamp(-2.0, 2.0));
        self.simplex.add_row(&self.terms, range);
        self.rows.push((source, scale));
        Some(self.rows.len() - 1)
    }

    fn duals(&self, ending: Ending) -> Weights {
        let mut weights = Weights::new();
        self.simplex.multipliers(ending, |row, dual| {
            let (source, scale) = self.rows[row];
            if dual.abs() > NEGLIGIBLE_DUAL && (dual * scale).is_finite() {
                weights.push((source, dual * scale));
            }
        });
        weights
    }

    /// Minimises `sign` times an unknown. `separate` may add rows that cut off the vertex, and tells whether it did.
    fn minimise(
        &mut self,
        unknown: usize,
        sign: f64,
        rounds: usize,
        separate: &mut impl FnMut(&mut Self) -> bool,
    ) -> bool {
        self.simplex.set_objective(unknown, sign);
        let mut ending = self.simplex.solve(&Indicators::new());
        for _ in 0..rounds {
            if ending != Ending::Optimal || !separate(self) {
                break;
            }
            ending = self.simplex.solve(&Indicators::new());
        }
        if let Ending::Infeasible(_) = ending {
            self.is_infeasible = true;
            self.sums.push(self.duals(ending));
        }
        ending == Ending::Optimal
    }

    /// Minimises `sign` times a row, and keeps the sum that sets its bound against the others. It gives that sum.
    pub(crate) fn press(
        &mut self,
        row: usize,
        sign: f64,
        rounds: usize,
        separate: &mut impl FnMut(&mut Self) -> bool,
    ) -> &[(Source, f64)] {
        if self.minimise(self.columns.len() + row, sign, rounds, separate) {
            let (source, scale) = self.rows[row];
            let mut weights = self.duals(Ending::Optimal);
            weights.retain(|&(other, _)| other != source);
            weights.push((source, -sign * scale));
            self.sums.push(weights);
        }
        self.sums.last().map_or(&[], Vec::as_slice)
    }

    /// Looks for better bounds on the columns of the first `count` nodes.
    pub(crate) fn tighten(&mut self, count: usize, rounds: usize, separate: &mut impl FnMut(&mut Self) -> bool) {
        let count = self.columns.partition_point(|&node| node < count);
        // For each column and end, the least gain that a vertex has shown to be the most that can be had.
        let mut hopes = vec![[f64::INFINITY; 2]; count];
        let mut bounds = vec![[-1.0_f64; 2]; count];
        for (column, end) in (0..2).flat_map(|end| (0..count).map(move |column| (column, end))) {
            let sign = [1.0, -1.0][end];
            if self.is_infeasible || self.simplex.work > MOST_SIMPLEX_WORK {
                return;
            } else if hopes[column][end] < LEAST_GAIN || !self.minimise(column, sign, rounds, separate) {
                continue;
            }
            for (other, hope) in hopes.iter_mut().enumerate() {
                let share = 0.5 * (self.simplex.value(other) + 1.0);
                *hope = [hope[0].min(share), hope[1].min(1.0 - share)];
            }
            let reached = sign * self.simplex.value(column);
            if 0.5 * (reached + 1.0) >= LEAST_GAIN {
                self.sums.push(self.duals(Ending::Optimal));
                bounds[column][end] = (reached - NEGLIGIBLE_DUAL).min(-bounds[column][1 - end]);
                self.simplex.restrict(
                    column,
                    quimper_interval_core::Interval::new(bounds[column][0], -bounds[column][1]),
                );
            }
        }
    }

    /// Writes the sums and applies them. With `code::SUBSTITUTE` all the planes are stated, and otherwise those in a sum.
    pub(crate) fn conclude(&mut self, desk: &mut Desk, plane_code: usize) {
        desk.work += SIMPLEX_WORK * std::mem::take(&mut self.simplex.work) as u64;
        if self.sums.is_empty() {
            return;
        }
        desk.writer.step(code::FORGET);
        self.stated.clear();
        let mut is_used = vec![plane_code == code::SUBSTITUTE; self.planes.len()];
        for &(source, _) in self.sums.iter().flatten() {
            if let Source::Plane(k) = source {
                is_used[k] = true;
            }
        }
        let mut places = vec![0; self.planes.len()];
        for (k, (plane, hints)) in self.planes.iter().enumerate().filter(|&(k, _)| is_used[k]) {
            places[k] = self.stated.list().len();
            desk.writer.plane(plane_code, plane.node, hints);
            match plane_code {
                code::SUBSTITUTE => self.stated.substitute(*plane),
                _ => self.stated.push(*plane),
            }
        }
        for sum in &self.sums {
            let [mut on_nodes, mut on_planes] = [Vec::new(), Vec::new()];
            for &(source, weight) in sum {
                match source {
                    Source::Range(node) => on_nodes.push((node, weight)),
                    Source::Plane(k) => on_planes.push((places[k], weight)),
                }
            }
            desk.writer.step(code::COMBINE);
            desk.writer.weights(&on_nodes);
            desk.writer.weights(&on_planes);
            self.stated.combine(desk.graph, &mut desk.facts, &on_nodes, &on_planes);
            desk.work += 15 * desk.graph.nodes().len() as u64;
            if desk.facts.is_refuted() {
                break;
            }
        }
    }
}
