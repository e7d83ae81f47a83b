//! First-order reasoning: planes that enclose the nodes, and their weighted sums.
//!
//! This one rule is interval Newton, the bound from a linear program's duals and Farkas's certificate. The slopes and the
//! weights are hints: any choice is sound, and only a good one is useful.

use crate::Operation::*;
use crate::{Facts, Function, Graph, Interval};

/// At each suspect, v - p a - q b is in `rest`, where v is the node's value and a and b are those of its operands.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Plane {
    pub node: usize,
    pub slopes: [f64; 2],
    pub rest: Interval,
}

/// Encloses g(a) = f(a) - p a on `x`, where f is continuous. Taylor's formula at t is tight on the side to which f
/// bends, and the error of linear interpolation, g″(ξ) (a - lo) (hi - a) / 2, is tight on the other.
fn curve_rest(f: Function, p: Interval, x: Interval, t: f64) -> Interval {
    let g = |a: f64| f.range(Interval::point(a)) - p * Interval::point(a);
    let t = t.clamp(x.lo, x.hi);
    let offset = x - Interval::point(t);
    let half_curvature = f.curvature(x) * Interval::point(0.5);
    let taylor = g(t) + (f.slope(Interval::point(t)) - p) * offset + half_curvature * offset.square();
    if !x.is_bounded() {
        return taylor;
    }
    let width = Interval::point(x.hi) - Interval::point(x.lo);
    taylor.meet(g(x.lo).hull(g(x.hi)) - half_curvature * width.square() * Interval::new(0.0, 0.25))
}

impl Plane {
    /// The plane with these slopes, if the node is defined and has one or two operands. For a function of one operand,
    /// each of the `pieces` has a point at which the operand's range is cut, and one at which to take a tangent.
    pub fn new(graph: &Graph, facts: &Facts, node: usize, slopes: [f64; 2], pieces: &[[f64; 2]]) -> Option<Self> {
        let operation = graph.nodes()[node].operation;
        let function = facts.function(graph, node);
        let v = facts.ranges()[node];
        let [a, b, c] = facts.operands(graph, node)?;
        let is_fit = matches!(operation.arity(), 1 | 2) && !operation.is_test() && facts.is_defined(node);
        if !is_fit || v.is_empty() || (function.is_some() && slopes[1] != 0.0) {
            return None;
        }
        let [p, q] = slopes.map(Interval::point);
        let one = Interval::ONE;
        let rest = match (operation, function) {
            (Multiply, _) => (a - q) * (b - p) - p * q,
            // Here a = v b.
            (Divide, _) => -p * (v + q / p) * (b - one / p) - q / p,
            (Min | Max, _) => operation.range([(one - p) * a - q * b, (one - q) * b - p * a, c]),
            (_, Some(f)) if f.is_continuous_on(a) && !pieces.is_empty() => {
                // The first piece starts with the range and the last ends with it, so they cover it.
                let start = |k: usize| {
                    if k == 0 {
                        a.lo
                    } else {
                        pieces.get(k).map_or(a.hi, |piece| piece[0])
                    }
                };
                let parts = (0..pieces.len()).map(|k| (a.meet(Interval::new(start(k), start(k + 1))), pieces[k][1]));
                let rests = parts
                    .filter(|(x, _)| !x.is_empty())
                    .map(|(x, t)| curve_rest(f, p, x, t));
                rests.fold(Interval::EMPTY, Interval::hull)
            }
            _ => operation.slopes([a, b, c]).map_or(Interval::ENTIRE, |[by_a, by_b, _]| {
                let [a0, b0] = [a, b].map(|side| Interval::point(side.mid()));
                operation.range([a0, b0, c]) - p * a0 - q * b0 + (by_a - p) * (a - a0) + (by_b - q) * (b - b0)
            }),
        };
        Some(Self {
            node,
            slopes,
            rest: rest.meet(v - p * a - q * b),
        })
        .filter(|plane| !plane.rest.is_empty())
    }
}

/// The coefficients with which a node is exactly a linear function of its operands.
#[inline]
pub fn linear_slopes(graph: &Graph, facts: &Facts, node: usize) -> Option<[Interval; 2]> {
    let [a, b, _] = graph.nodes()[node].operands;
    let constant = |k: usize| Some(facts.ranges()[k]).filter(|value| graph.nodes()[k].is_constant && !value.is_empty());
    let [zero, one] = [Interval::ZERO, Interval::ONE];
    match graph.nodes()[node].operation {
        _ if graph.nodes()[node].is_constant => None,
        Add => Some([one, one]),
        Subtract => Some([one, -one]),
        Multiply => constant(a).map(|a| [zero, a]).or_else(|| Some([constant(b)?, zero])),
        Divide => Some([one / constant(b)?, zero]),
        _ => None,
    }
}

/// The planes that a proof has stated since it last forgot them.
#[derive(Debug, Default)]
pub struct Planes {
    list: Vec<Plane>,
    /// For each node, the place of the plane that is put in its stead.
    substitutes: Vec<Option<usize>>,
    /// Room for [`combine`](Self::combine).
    coefficients: Vec<Interval>,
    terms: Vec<(usize, Interval, Interval)>,
}

impl Planes {
    /// The planes, in the order in which they were stated.
    pub fn list(&self) -> &[Plane] {
        &self.list
    }

    /// Forgets them all.
    pub fn clear(&mut self) {
        self.list.clear();
        self.substitutes.clear();
    }

    /// Adds a plane.
    pub fn push(&mut self, plane: Plane) {
        self.list.push(plane);
    }

    /// Adds a plane, which takes the place of its node in each later sum.
    pub fn substitute(&mut self, plane: Plane) {
        self.substitutes
            .resize(self.substitutes.len().max(plane.node + 1), None);
        self.substitutes[plane.node] = Some(self.list.len());
        self.push(plane);
    }

    /// Takes a weighted sum of the statements "the node is in its range" and of planes. It expands the linear and the
    /// substituted nodes in it, and narrows the first weighted node and each node that is left. Weights on undefined nodes are ignored.
    pub fn combine(&mut self, graph: &Graph, facts: &mut Facts, nodes: &[(usize, f64)], planes: &[(usize, f64)]) {
        let coefficients = &mut self.coefficients;
        coefficients.clear();
        coefficients.resize(graph.nodes().len(), Interval::ZERO);
        let add = |coefficients: &mut [Interval], node: usize, factor: Interval, slope: Interval| {
            if slope != Interval::ZERO {
                coefficients[node] = coefficients[node] + if slope == Interval::ONE { factor } else { factor * slope };
            }
        };
        // Invariant: Σ coefficient · value, less the first weight times its node's value, is in `total`. Each node with a
        // coefficient is defined.
        let mut total = Interval::ZERO;
        let mut first = None;
        for &(node, weight) in nodes.iter().filter(|&&(node, _)| facts.is_defined(node)) {
            let weight = Interval::point(weight);
            add(coefficients, node, weight, Interval::ONE);
            match first {
                None => first = Some((node, weight)),
                Some(_) => total = total + weight * facts.ranges()[node],
            }
        }
        for (plane, weight) in planes
            .iter()
            .filter_map(|&(k, weight)| Some((self.list.get(k)?, Interval::point(weight))))
        {
            add(coefficients, plane.node, weight, Interval::ONE);
            for (&operand, slope) in graph.nodes()[plane.node].operands.iter().zip(plane.slopes) {
                add(coefficients, operand, weight, Interval::point(-slope));
            }
            total = total + weight * plane.rest;
        }
        // Each term that is left is listed with its coefficient, and with the sum of the terms before it.
        self.terms.clear();
        let mut before = Interval::ZERO;
        for (node, own) in graph.nodes().iter().enumerate().rev() {
            let coefficient = coefficients[node];
            if coefficient == Interval::ZERO {
                continue;
            }
            let mut slopes = linear_slopes(graph, facts, node);
            if let Some(&Some(k)) = self.substitutes.get(node) {
                slopes = Some(self.list[k].slopes.map(Interval::point));
                total = total - coefficient * self.list[k].rest;
            }
            let range = facts.ranges()[node];
            match slopes {
                _ if range.is_empty() => return facts.refute(),
                Some([by_a, by_b]) => {
                    add(coefficients, own.operands[0], coefficient, by_a);
                    add(coefficients, own.operands[1], coefficient, by_b);
                }
                None if own.is_constant => total = total - coefficient * range,
                None => {
                    self.terms.push((node, coefficient, before));
                    before = before + coefficient * range;
                }
            }
        }
        if let Some((node, weight)) = first {
            let range = facts.ranges()[node];
            facts.assert(node, range.factors(weight, before - total));
            total = total + weight * range;
        }
        if facts.is_refuted() || before.meet(total).is_empty() {
            return facts.refute();
        }
        for &(node, coefficient, before) in self.terms.iter().rev() {
            let range = facts.ranges()[node];
            facts.assert(node, range.factors(coefficient, total - before));
            total = total - coefficient * range;
        }
    }
}
