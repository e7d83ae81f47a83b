//! Second-order bounds. One expansion is dear and a bound from it is cheap, so each is used on many slices of its box.
//! Every constant is tuning only.

use quimper_contractor_algebra::Indicators;
use quimper_numeric_contractors::simplex::{Simplex, Term};
use quimper_proof::format::code;
use quimper_proof::{Expansion, Facts, Form, Interval};

use crate::desk::{Desk, width};

/// Beyond this many variables a form has too many terms.
const MOST_VARIABLES: usize = 12;
/// The shares of a side that are tried as a slice, the largest first.
const SLICES: [f64; 5] = [0.9375, 0.8, 0.6, 0.4, 0.2];
/// How often the variables are gone through.
const PASSES: usize = 2;

#[derive(Default)]
pub(crate) struct Taylor {
    expansion: Expansion,
    simplex: Simplex,
    spare: Facts,
    /// How much of the last bound's slack was due to each variable.
    pub(crate) blame: Vec<f64>,
}

/// Weights on nodes, with the form of their sum and what that is at most.
struct Bound {
    weights: Vec<(usize, f64)>,
    form: Form,
    most: f64,
}

impl Taylor {
    pub(crate) fn suits(desk: &Desk) -> bool {
        (1..=MOST_VARIABLES).contains(&desk.graph.dimension()) && Expansion::fits(desk.graph)
    }

    pub(crate) fn run(&mut self, desk: &mut Desk) {
        self.blame.clear();
        if !desk.sides().iter().all(|side| side.is_bounded()) {
            return;
        }
        let centre: Vec<_> = desk.sides().iter().map(|side| side.mid()).collect();
        desk.writer.step(code::EXPAND);
        desk.writer.numbers(&centre);
        self.spare.clone_from(&desk.facts);
        self.expansion.expand(desk.graph, &mut desk.facts, &centre);
        let entries: usize = (0..desk.graph.nodes().len())
            .map(|node| self.expansion.form(node).len())
            .sum();
        desk.work += 12 * entries as u64;
        // The expansion may have shown that a node is defined, which makes a false test of it a constraint.
        desk.propagator.touch_changes(&self.spare, &desk.facts);
        desk.propagate();
        if desk.facts.is_refuted() {
            return;
        }
        let mut limits = Vec::new();
        for node in desk.constrained() {
            let demand = desk.demand(node);
            limits.extend(demand.hi.is_finite().then_some((node, 1.0)));
            limits.extend(demand.lo.is_finite().then_some((node, -1.0)));
        }
        let mut bounds: Vec<_> = limits.iter().map(|&limit| self.bound(desk, vec![limit])).collect();
        if let Some(bound) = bounds.iter().find(|bound| self.refutes(desk, bound, None)) {
            Self::write(desk, bound);
            return desk.facts.refute();
        }
        let best = match bounds.len() {
            0 => return,
            1 => bounds.remove(0),
            _ => {
                let weights = self.multipliers(desk, &bounds);
                self.bound(desk, weights)
            }
        };
        self.shave(desk, &best);
        self.record_blame(desk, &best.form);
    }

    fn bound(&self, desk: &Desk, weights: Vec<(usize, f64)>) -> Bound {
        let (form, most) = self.expansion.weighted(&desk.facts, &weights);
        Bound { weights, form, most }
    }

    /// Whether the bound refutes the box, or its slice in which one variable has another side.
    fn refutes(&self, desk: &mut Desk, bound: &Bound, slice: Option<(usize, Interval)>) -> bool {
        let mut sides = desk.sides().to_vec();
        if let Some((j, side)) = slice {
            sides[j] = side;
        }
        desk.work += 30 * bound.form.len() as u64;
        self.expansion.least(&bound.form, &sides) > bound.most
    }

    fn write(desk: &mut Desk, bound: &Bound) {
        desk.writer.step(code::BOUND);
        desk.writer.weights(&bound.weights);
    }

    /// The weights with which the linear parts of the bounds are furthest from holding together.
    fn multipliers(&mut self, desk: &mut Desk, bounds: &[Bound]) -> Vec<(usize, f64)> {
        /// The slack that all rows share runs through this many times their reach, either way.
        const REACH: f64 = 4.0;
        let offsets = self.expansion.offsets(desk.sides());
        let slack = offsets.len();
        self.simplex.reset(slack + 1);
        let mut rows = Vec::new();
        for bound in bounds {
            let (slopes, _) = self.expansion.parts(&bound.form);
            let pairs = || {
                slopes
                    .iter()
                    .zip(&offsets)
                    .map(|(slope, offset)| (slope.mid(), *offset))
            };
            let scale = 1.0
                / pairs()
                    .map(|(slope, offset)| 0.5 * slope.abs() * width(offset))
                    .sum::<f64>();
            let room =
                (bound.most - bound.form[0].lo - pairs().map(|(slope, offset)| slope * offset.mid()).sum::<f64>())
                    * scale;
            if scale.is_normal() && room < 1.0 {
                let term = |(symbol, (slope, offset)): (usize, (f64, Interval))| Term {
                    symbol,
                    coefficient: 0.5 * slope * width(offset) * scale,
                };
                let mut terms: Vec<_> = pairs().enumerate().map(term).collect();
                terms.push(Term {
                    symbol: slack,
                    coefficient: -REACH,
                });
                self.simplex.add_row(
                    &terms,
                    quimper_interval_core::Interval::new(-2.0 * REACH, room.max(1.0 - REACH)),
                );
                rows.push((bound.weights[0], scale));
            }
        }
        self.simplex.set_objective(slack, 1.0);
        let ending = self.simplex.solve(&Indicators::new());
        desk.work += 2 * std::mem::take(&mut self.simplex.work) as u64;
        let mut weights: Vec<(usize, f64)> = Vec::new();
        self.simplex.multipliers(ending, |row, dual| {
            let ((node, sign), scale) = rows[row];
            let weight = sign * dual.abs() * scale;
            if weight.is_finite() && weights.iter().all(|&(other, _)| other != node) {
                weights.push((node, weight));
            }
        });
        weights
    }

    /// Cuts off, from the end of each side where the form is higher, the largest slice that the bound refutes.
    fn shave(&mut self, desk: &mut Desk, bound: &Bound) {
        let (slopes, _) = self.expansion.parts(&bound.form);
        for _ in 0..PASSES {
            if self.refutes(desk, bound, None) {
                Self::write(desk, bound);
                return desk.facts.refute();
            }
            let reach = |j: usize| slopes[j].abs().lo * width(desk.range(j));
            let mut order: Vec<_> = (0..slopes.len()).filter(|&j| reach(j) > 0.0).collect();
            order.sort_by(|&a, &b| reach(b).total_cmp(&reach(a)));
            let mut has_gained = false;
            for j in order {
                let side = desk.range(j);
                let is_rising = slopes[j].lo > 0.0;
                let slice = |share: f64| match is_rising {
                    true => Interval::new((side.hi - share * width(side)).clamp(side.lo, side.hi), side.hi),
                    false => Interval::new(side.lo, (side.lo + share * width(side)).clamp(side.lo, side.hi)),
                };
                let refuted = SLICES.iter().rev().map(|&share| slice(share));
                let Some(refuted) = refuted
                    .take_while(|&part| self.refutes(desk, bound, Some((j, part))))
                    .last()
                else {
                    break;
                };
                desk.cut(j, if is_rising { refuted.lo } else { refuted.hi }, &mut self.spare);
                if is_rising {
                    desk.writer.step(code::END);
                    Self::write(desk, bound);
                } else {
                    Self::write(desk, bound);
                    desk.writer.step(code::END);
                    std::mem::swap(&mut desk.facts, &mut self.spare);
                }
                desk.writer.step(code::END);
                has_gained = true;
            }
            if !has_gained {
                break;
            }
        }
    }

    /// The uncertainty of each second-order term is shared between its two variables.
    fn record_blame(&mut self, desk: &Desk, form: &[Interval]) {
        let (_, curvatures) = self.expansion.parts(form);
        let widths: Vec<_> = desk.sides().iter().map(|&side| width(side)).collect();
        self.blame.resize(widths.len(), 0.0);
        let pairs = (0..widths.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for ((i, j), &term) in pairs.zip(curvatures) {
            let share = (width(term) + 0.1 * term.abs().lo) * widths[i] * widths[j];
            self.blame[i] += share;
            self.blame[j] += share;
        }
    }
}
