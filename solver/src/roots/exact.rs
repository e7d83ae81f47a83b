//! Roots of which some coordinates are simple numbers, such as 0 or the end of a domain.
//!
//! An enclosure can never show that a root lies on an edge, nor that it meets more equations than there are unknowns.
//! But if some coordinates are set to numbers at which some equations are exactly zero, whatever the other coordinates
//! are, then those equations are met, and only the rest need Newton's method. Which numbers to try is a guess.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Expr, Form, Tape};
use quimper_interval_core::{Bounds, Interval, Regularity};
use quimper_numeric_contractors::Prover;

use super::shape::Shape;

/// A multiple of a power of two counts as simple if that power is this many times the side's width, so that few sides
/// hold one by chance. Tuning only.
const RARITY: f64 = 64.0;
/// The largest system for which a prover of the remaining equations is built. Tuning only.
const MOST_EQUATIONS: usize = 200;

/// 0 or an end of the domain, if the side holds one.
fn edge_in(side: Interval, domain: Bounds) -> Option<f64> {
    [0.0, domain.inner().lo(), domain.inner().hi()]
        .into_iter()
        .find(|&x| x.is_finite() && side.contains(x))
}

/// A number with few binary digits, if the side holds one.
fn simple_in(side: Interval) -> Option<f64> {
    if side.is_point() {
        return Some(side.hi());
    }
    let step = (RARITY * side.width()).log2().ceil().exp2();
    Some((side.mid() / step).round() * step).filter(|&x| side.contains(x))
}

#[derive(Clone)]
pub(super) struct ExactRoots {
    tape: Tape,
    slots: Vec<Interval>,
    domains: Vec<Bounds>,
}

impl ExactRoots {
    pub(super) fn new(shape: &Shape, domains: &[Bounds]) -> Self {
        Self {
            tape: Tape::new(&shape.equations, Form::Literal),
            slots: Vec::new(),
            domains: domains.to_vec(),
        }
    }

    /// Which equations are exactly zero on all of `x`; `None` unless they are all defined there.
    fn vanishing(&mut self, x: &[Interval]) -> Option<Vec<bool>> {
        self.tape.evaluate(|j| x[j], &mut self.slots);
        let is_zero = |&slot: &usize| self.slots[slot] == Interval::ZERO;
        (self.tape.regularity(&self.slots) >= Regularity::Defined)
            .then(|| self.tape.outputs().iter().map(is_zero).collect())
    }

    /// A box in or beside the narrow box `x` that holds a root, with some sides that are points.
    pub(super) fn near(&mut self, x: &[Interval], shape: &Shape, indicators: &Indicators) -> Option<Vec<Interval>> {
        let snapped = |choose: &dyn Fn(usize) -> Option<f64>| {
            Vec::from_iter(
                (0..x.len()).map(|j| choose(j).filter(|_| shape.is_unknown(j)).map_or(x[j], Interval::point)),
            )
        };
        let all_simple = snapped(&|j| edge_in(x[j], self.domains[j]).or_else(|| simple_in(x[j])));
        let edges_only = snapped(&|j| edge_in(x[j], self.domains[j]));
        let second_try = (edges_only != all_simple).then_some(edges_only);
        [Some(all_simple), second_try]
            .into_iter()
            .flatten()
            .find_map(|candidate| self.root_in(candidate, shape, indicators))
    }

    /// A root that agrees with `candidate` in the unknowns whose sides are points.
    fn root_in(&mut self, candidate: Vec<Interval>, shape: &Shape, indicators: &Indicators) -> Option<Vec<Interval>> {
        let is_free = |j: usize| shape.is_unknown(j) && !candidate[j].is_point();
        let free = (0..candidate.len()).filter(|&j| is_free(j)).count();
        let vanishing = self.vanishing(&candidate)?;
        let remaining: Vec<Expr> = shape
            .equations
            .iter()
            .zip(&vanishing)
            .filter(|(_, vanishes)| !**vanishes)
            .map(|(own, _)| own.clone())
            .collect();
        if remaining.len() != free || remaining.len() == vanishing.len() || free > MOST_EQUATIONS {
            return None;
        }
        if free == 0 {
            return Some(candidate);
        }
        let mut prover = Prover::new(&remaining);
        prover.set_unknowns(is_free);
        let root = prover.root_near(&candidate, indicators)?;
        // The root's box may stick out of the candidate, so the equations that were left out are checked on it again.
        let still_vanishing = self.vanishing(&root)?;
        vanishing
            .iter()
            .zip(still_vanishing)
            .all(|(before, now)| now || !before)
            .then_some(root)
    }
}
