//! Quantifiers. Where one is true, its parameter is cut until the pieces are refuted or gain no more. Where it is false,
//! values of the parameter are tried. Every constant is tuning only.

use quimper_proof::format::code;
use quimper_proof::{Facts, Interval, Operation};

use crate::desk::{Desk, cut_point, width};
use crate::propagation::progress;

/// A parameter's domain is halved this often at most, and an inner quantifier's this often less.
const DEPTH: usize = 14;
const DEPTH_PER_NESTING: usize = 5;
/// One quantifier takes at most this many pieces or values for each level of its depth.
const PIECES_PER_LEVEL: usize = 8;

/// The quantifiers below a truth that are within no other.
pub(crate) fn outermost(desk: &Desk, truth: usize) -> Vec<usize> {
    let mut is_below = vec![false; truth + 1];
    is_below[truth] = true;
    let mut found = Vec::new();
    for (k, node) in desk.graph.nodes()[..=truth].iter().enumerate().rev() {
        if is_below[k] && matches!(node.operation, Operation::Exists(_)) {
            found.push(k);
        } else if is_below[k] {
            for &operand in node.operands() {
                is_below[operand] = true;
            }
        }
    }
    found
}

/// Narrows the facts by the quantifiers below `truth`.
pub(crate) fn run(desk: &mut Desk, truth: usize) {
    decide_all(desk, truth, DEPTH);
}

fn decide_all(desk: &mut Desk, truth: usize, depth: usize) {
    for node in outermost(desk, truth) {
        if desk.facts.is_refuted() {
            return;
        } else if desk.range(node).is_point() {
            apply(desk, node, depth);
            continue;
        }
        let before = desk.facts.clone();
        both_halves(desk, node, 0.5, &mut |desk| apply(desk, node, depth));
        desk.propagator.touch_changes(&before, &desk.facts);
        desk.propagate();
    }
}

/// Cuts a node, propagates and calls `then` in each branch that stands, and joins them.
fn both_halves(desk: &mut Desk, node: usize, at: f64, then: &mut dyn FnMut(&mut Desk)) {
    let mut other = Facts::default();
    desk.cut(node, at, &mut other);
    for _ in 0..2 {
        desk.propagator.touch(node);
        desk.propagate();
        if !desk.facts.is_refuted() {
            then(desk);
        }
        desk.writer.step(code::END);
        std::mem::swap(&mut desk.facts, &mut other);
    }
    desk.facts.join(&other);
}

fn instantiate(desk: &mut Desk, node: usize, value: f64) {
    desk.writer.step_at(code::INSTANCE, node, value);
    desk.facts.instantiate(desk.graph, node, value);
    desk.work += 10 * desk.graph.nodes().len() as u64;
    desk.propagator.touch(desk.graph.nodes()[node].operands[1]);
    desk.propagate();
}

fn apply(desk: &mut Desk, node: usize, depth: usize) {
    let Operation::Exists(set) = desk.graph.nodes()[node].operation else {
        return;
    };
    let [parameter, body, _] = desk.graph.nodes()[node].operands;
    let inner_depth = depth.saturating_sub(DEPTH_PER_NESTING);
    if desk.range(node) == Interval::ONE {
        instantiate(desk, node, 0.0);
        return sweep(
            desk,
            [parameter, body],
            depth,
            inner_depth,
            &mut (PIECES_PER_LEVEL * depth),
        );
    }
    for value in promising_values(desk, node, set.inner, depth) {
        if desk.facts.is_refuted() {
            return;
        }
        desk.writer.step(code::FORGET);
        let start = desk.writer.position();
        let before = desk.facts.clone();
        instantiate(desk, node, value);
        decide_all(desk, body, inner_depth);
        if !desk.facts.is_refuted()
            && before
                .ranges()
                .iter()
                .zip(desk.sides())
                .all(|(&old, &new)| progress(old, new) < 0.01)
        {
            desk.writer.take_back(start);
            desk.facts = before;
        }
    }
}

fn sweep(desk: &mut Desk, [parameter, body]: [usize; 2], depth: usize, inner_depth: usize, pieces_left: &mut usize) {
    if desk.facts.is_refuted() {
        return;
    }
    match cut_point(desk.range(parameter), 0.5).filter(|_| depth > 0 && *pieces_left > 0) {
        Some(at) => {
            *pieces_left -= 1;
            both_halves(desk, parameter, at, &mut |desk| {
                sweep(desk, [parameter, body], depth - 1, inner_depth, pieces_left)
            });
        }
        None => decide_all(desk, body, inner_depth),
    }
}

/// The ends of the domain, and the middles of ever finer pieces in which the body may hold at the middle of the box.
fn promising_values(desk: &mut Desk, node: usize, domain: Interval, depth: usize) -> Vec<f64> {
    if domain.is_empty() {
        return Vec::new();
    }
    let [parameter, body, _] = desk.graph.nodes()[node].operands;
    let mut at_middle = Facts::default();
    let point: Vec<_> = desk.sides().iter().map(|side| Interval::point(side.mid())).collect();
    // The parameters of the quantifiers around this one stay as they are.
    let outer: Vec<_> = (point.len()..desk.graph.nodes().len())
        .filter(|&k| k != parameter && desk.graph.nodes()[k].operation == Operation::Free)
        .collect();
    let mut start = Facts::on(desk.graph, &point);
    for k in outer {
        start.assert(k, desk.range(k));
    }
    start.evaluate(desk.graph);
    let mut values: Vec<_> = [domain.lo, domain.hi]
        .into_iter()
        .filter(|end| end.is_finite())
        .collect();
    let mut pieces = std::collections::VecDeque::from([domain]);
    while values.len() < PIECES_PER_LEVEL * depth.max(1)
        && let Some(piece) = pieces.pop_front()
    {
        at_middle.clone_from(&start);
        at_middle.assert(parameter, piece);
        at_middle.assert(body, Interval::ONE);
        desk.propagator.touch(parameter);
        desk.propagator.touch(body);
        desk.work += desk.propagator.run(desk.graph, &mut at_middle);
        let left = at_middle.ranges()[parameter];
        if !at_middle.is_refuted()
            && let Some(at) = cut_point(left, 0.5).or((width(left) == 0.0).then_some(left.lo))
        {
            values.push(at);
            pieces.extend(
                [Interval::new(left.lo, at), Interval::new(at, left.hi)]
                    .into_iter()
                    .filter(|_| !left.is_point()),
            );
        }
    }
    values
}
