//! Which variable to cut. Each constraint has a share, which every node passes on to its operands in proportion to
//! how much of its width is due to each. This is the relative smear, in one sweep.

use quimper_proof::{Facts, Interval, Operation};

use crate::desk::{Desk, width};

/// A width or slope counts as no more than this, so that infinite ones compare. Tuning only.
const HUGE: f64 = 1e100;

/// The share of each variable, if these nodes have these shares. They add up to 1, or are all 0.
pub(crate) fn shares(desk: &mut Desk, seeds: &[(usize, f64)]) -> Vec<f64> {
    let nodes = desk.graph.nodes();
    let mut shares = vec![0.0; nodes.len()];
    for &(node, share) in seeds {
        shares[node] += share;
    }
    for (k, node) in nodes.iter().enumerate().skip(desk.graph.dimension()).rev() {
        let Some(operands) = desk.facts.operands(desk.graph, k).filter(|_| shares[k] > 0.0) else {
            continue;
        };
        let slopes = match node.operation {
            Operation::Apply(_) => None,
            operation => operation.slopes(operands),
        };
        let slopes = slopes.unwrap_or([Interval::ONE; 3]);
        let effect = |place: usize| match node.operands().get(place) {
            Some(&operand) if !nodes[operand].is_constant => {
                (slopes[place].abs().hi.min(HUGE) * width(operands[place]).min(HUGE)).max(f64::MIN_POSITIVE)
            }
            _ => 0.0,
        };
        let effects = [0, 1, 2].map(effect);
        let total: f64 = effects.iter().sum();
        for (&operand, effect) in node.operands().iter().zip(effects).filter(|&(_, effect)| effect > 0.0) {
            shares[operand] += shares[k] * (effect / total);
        }
        desk.work += 20;
    }
    shares.truncate(desk.graph.dimension());
    normalised(shares)
}

pub(crate) fn normalised(mut shares: Vec<f64>) -> Vec<f64> {
    let total: f64 = shares.iter().sum();
    for share in &mut shares {
        *share = if total.is_normal() { *share / total } else { 0.0 };
    }
    shares
}

/// The shares by the tests that evaluation alone does not settle.
pub(crate) fn smear(desk: &mut Desk) -> Vec<f64> {
    let natural = Facts::on(desk.graph, desk.sides());
    desk.work += 15 * desk.graph.nodes().len() as u64;
    let is_open = |&&(_, test): &&(usize, usize)| !natural.ranges()[test].is_point();
    let seeds: Vec<_> = desk
        .tested
        .iter()
        .filter(is_open)
        .map(|&(node, _)| (node, 1.0))
        .collect();
    shares(desk, &seeds)
}
