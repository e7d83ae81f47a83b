//! Two linear relaxations. The *affine* one puts one plane in the stead of each nonlinear node, so its columns are the
//! variables: on equations it is at least as strong as interval Newton. The *envelope* has a column for each nonlinear node
//! too, and adds McCormick's planes, secants and tangents where they cut off its vertex. Every constant is tuning only.

use quimper_proof::format::code;
use quimper_proof::{Interval, Operation, linear_slopes};

use crate::desk::{Desk, width};
use crate::planes::{central_slopes, derivative, plane, secant, value};
use crate::program::{Admit, Program, Source, Sum};

/// A tableau grows to this many entries at most.
const LARGEST_TABLEAU: usize = 1 << 21;
/// How often planes are added for one bound of a variable, and for that of the cost.
const ROUNDS: usize = 3;
const COST_ROUNDS: usize = 12;
/// A plane is added if the vertex is off by this share of its reach.
const TOLERANCE: f64 = 2e-3;
const COST_TOLERANCE: f64 = 1e-5;
/// How many planes of one node are tried at most.
const MOST_TRIES: u8 = 12;

#[derive(Default)]
pub(crate) struct Relaxer {
    program: Program,
    /// For each node that is expanded, its slopes by its operands and what it has besides.
    expansions: Vec<Option<([f64; 2], Interval)>>,
    coefficients: Vec<f64>,
    /// How much each nonlinear node weighed in the last bound of the cost.
    pub(crate) blame: Vec<(usize, f64)>,
}

/// The nonlinear nodes below `tops`, in increasing order. It also records the slopes of the linear ones.
fn nonlinear_nodes(desk: &Desk, tops: &[usize], expansions: &mut Vec<Option<([f64; 2], Interval)>>) -> Vec<usize> {
    let nodes = desk.graph.nodes();
    expansions.clear();
    expansions.resize(nodes.len(), None);
    let mut is_below = vec![false; nodes.len()];
    for &top in tops {
        is_below[top] = true;
    }
    let mut nonlinear = Vec::new();
    for (k, node) in nodes.iter().enumerate().skip(desk.graph.dimension()).rev() {
        if is_below[k] && !node.is_constant {
            for &operand in node.operands() {
                is_below[operand] = true;
            }
            match linear_slopes(desk.graph, &desk.facts, k) {
                Some(slopes) => expansions[k] = Some((slopes.map(Interval::mid), Interval::ZERO)),
                None => nonlinear.push(k),
            }
        }
    }
    nonlinear.reverse();
    nonlinear
}

/// A weighted sum of nodes, with those that have an expansion replaced by it.
fn expand(
    desk: &mut Desk,
    expansions: &[Option<([f64; 2], Interval)>],
    room: &mut Vec<f64>,
    tops: &[(usize, f64)],
) -> Sum {
    room.resize(expansions.len(), 0.0);
    let mut sum = Sum::default();
    let mut waiting = std::collections::BinaryHeap::new();
    let mut add = |waiting: &mut std::collections::BinaryHeap<usize>, room: &mut [f64], node: usize, weight: f64| {
        if weight != 0.0 {
            if room[node] == 0.0 {
                waiting.push(node);
            }
            room[node] += weight;
            desk.work += 15;
        }
    };
    for &(node, weight) in tops {
        add(&mut waiting, room, node, weight);
    }
    while let Some(node) = waiting.pop() {
        let coefficient = std::mem::take(&mut room[node]);
        let own = &desk.graph.nodes()[node];
        let rest = match expansions[node] {
            _ if coefficient == 0.0 => continue,
            Some((slopes, rest)) => {
                add(&mut waiting, room, own.operands[0], coefficient * slopes[0]);
                add(&mut waiting, room, own.operands[1], coefficient * slopes[1]);
                rest
            }
            None if own.is_constant => desk.facts.ranges()[node],
            None => {
                sum.terms.push((node, coefficient));
                continue;
            }
        };
        let ends = [coefficient * rest.lo, coefficient * rest.hi];
        sum.rest = [sum.rest[0] + ends[0].min(ends[1]), sum.rest[1] + ends[0].max(ends[1])];
    }
    sum
}

/// The slopes of the planes that may cut off the point where a node is `v` and its operands are `a` and `b`.
fn separating_slopes(desk: &Desk, node: usize, [v, a, b]: [f64; 3], tolerance: f64) -> [Option<[f64; 2]>; 2] {
    let Some([first, second, _]) = desk.facts.operands(desk.graph, node) else {
        return [None; 2];
    };
    let range = desk.range(node);
    // The corner of two ranges whose McCormick plane cuts off the product `z` of `x` and `y`.
    let corner = |xs: Interval, ys: Interval, [x, y, z]: [f64; 3]| {
        let corners = if z < x * y {
            [[xs.lo, ys.lo], [xs.hi, ys.hi]]
        } else {
            [[xs.lo, ys.hi], [xs.hi, ys.lo]]
        };
        let gap = |[x0, y0]: [f64; 2]| ((x - x0) * (y - y0)).abs();
        let best = if gap(corners[0]) < gap(corners[1]) {
            corners[0]
        } else {
            corners[1]
        };
        ((z - x * y).abs() - gap(best) > tolerance * width(xs) * width(ys)).then_some(best)
    };
    match (
        desk.graph.nodes()[node].operation,
        desk.facts.function(desk.graph, node),
    ) {
        (_, Some(f)) if first.is_bounded() && f.is_continuous_on(first) => {
            let a = a.clamp(first.lo, first.hi);
            let excess = v - value(f, a);
            if !(excess.abs() > tolerance * width(range)) {
                return [None; 2];
            }
            let chord = secant(f, first);
            let curvature = f.curvature(first);
            let is_inside = (excess > 0.0 && curvature.lo >= 0.0) || (excess < 0.0 && curvature.hi <= 0.0);
            let has_inflection = curvature.lo < 0.0 && curvature.hi > 0.0;
            let is_outside = !is_inside && !has_inflection;
            let above_chord = v - value(f, first.lo) - chord * (a - first.lo);
            // A tangent at the very edge may be vertical.
            let inward = first.mid() + 0.999 * (a - first.mid());
            [
                (!is_inside).then(|| [derivative(f, inward), 0.0]),
                (!is_outside && above_chord * excess.signum() > tolerance * width(range)).then_some([chord, 0.0]),
            ]
        }
        (_, Some(_)) => [None; 2],
        (Operation::Multiply, _) => [corner(first, second, [a, b, v]).map(|[a0, b0]| [b0, a0]), None],
        (Operation::Divide, _) => [
            corner(range, second, [v, b, a]).map(|[v0, b0]| [1.0 / b0, -v0 / b0]),
            None,
        ],
        (Operation::Max, _) if v < a.max(b) => [Some(if a > b { [1.0, 0.0] } else { [0.0, 1.0] }), None],
        (Operation::Min, _) if v > a.min(b) => [Some(if a < b { [1.0, 0.0] } else { [0.0, 1.0] }), None],
        _ => [central_slopes(desk, node), None],
    }
}

impl Relaxer {
    /// Adds a row for each constrained node, and gives that of the cost.
    fn add_constraints(&mut self, desk: &mut Desk, tops: &[usize], cost: Option<usize>) -> Option<usize> {
        let mut cost_row = None;
        for &top in tops {
            let sum = expand(desk, &self.expansions, &mut self.coefficients, &[(top, 1.0)]);
            let is_cost = Some(top) == cost;
            // The cost's own lower bound would hide the one that the program can give.
            let target = if is_cost {
                Interval::at_most(desk.range(top).hi)
            } else {
                desk.range(top)
            };
            let row = self
                .program
                .add_row(desk, Source::Range(top), &sum, target, Admit::Always);
            cost_row = cost_row.or(row.filter(|_| is_cost));
        }
        cost_row
    }

    pub(crate) fn affine(&mut self, desk: &mut Desk) {
        let tops = desk.constrained();
        let dimension = desk.graph.dimension();
        if tops.len() * dimension > LARGEST_TABLEAU {
            return;
        }
        self.program.reset(desk, 0..dimension);
        for node in nonlinear_nodes(desk, &tops, &mut self.expansions) {
            let found = central_slopes(desk, node).and_then(|slopes| plane(desk, node, slopes));
            // A plane that is thicker than the node's range would only lose.
            if let Some((plane, hints)) = found.filter(|(plane, _)| width(plane.rest) < width(desk.range(node))) {
                self.expansions[node] = Some((plane.slopes, plane.rest));
                self.program.planes.push((plane, hints));
            }
        }
        self.add_constraints(desk, &tops, None);
        if self.program.size() > 0 {
            self.program.tighten(dimension, 0, &mut |_| false);
        }
        self.program.conclude(desk, code::SUBSTITUTE);
    }

    /// With a `cost`, it first bounds that.
    pub(crate) fn envelope(&mut self, desk: &mut Desk, cost: Option<usize>) {
        let tops = desk.constrained();
        let dimension = desk.graph.dimension();
        let nonlinear = nonlinear_nodes(desk, &tops, &mut self.expansions);
        self.blame.clear();
        if (tops.len() + nonlinear.len()) * (dimension + nonlinear.len()) > LARGEST_TABLEAU {
            return;
        }
        self.program
            .reset(desk, (0..dimension).chain(nonlinear.iter().copied()));
        let cost_row = self.add_constraints(desk, &tops, cost);
        let Self {
            program,
            expansions,
            coefficients,
            blame,
        } = self;
        let mut operands = Vec::new();
        for &node in &nonlinear {
            let own = desk.graph.nodes()[node];
            let sum = |place: usize| match own.operands().get(place) {
                Some(&operand) => expand(desk, expansions, coefficients, &[(operand, 1.0)]),
                None => Sum::default(),
            };
            operands.push([0, 1].map(sum));
        }
        let mut tries = vec![0; nonlinear.len()];
        let tolerance = std::cell::Cell::new(COST_TOLERANCE);
        let mut separate = |program: &mut Program| {
            let before = program.planes.len();
            for ((&node, sums), tries) in nonlinear.iter().zip(&operands).zip(&mut tries) {
                if *tries >= MOST_TRIES || program.size() > LARGEST_TABLEAU {
                    continue;
                }
                let at_vertex = |sum: &Sum| {
                    let terms = sum
                        .terms
                        .iter()
                        .map(|&(atom, coefficient)| coefficient * program.value(desk, atom));
                    0.5 * (sum.rest[0] + sum.rest[1]) + terms.sum::<f64>()
                };
                let point = [program.value(desk, node), at_vertex(&sums[0]), at_vertex(&sums[1])];
                desk.work += 50;
                if !point.iter().all(|x| x.is_finite()) {
                    continue;
                }
                for slopes in separating_slopes(desk, node, point, tolerance.get())
                    .into_iter()
                    .flatten()
                {
                    *tries += 1;
                    let Some((plane, hints)) = plane(desk, node, slopes) else {
                        continue;
                    };
                    let [a, b, _] = desk.graph.nodes()[node].operands;
                    let sum = expand(
                        desk,
                        expansions,
                        coefficients,
                        &[(node, 1.0), (a, -slopes[0]), (b, -slopes[1])],
                    );
                    let source = Source::Plane(program.planes.len());
                    if program
                        .add_row(desk, source, &sum, plane.rest, Admit::IfOffBy(0.1 * tolerance.get()))
                        .is_some()
                    {
                        program.planes.push((plane, hints));
                    }
                }
            }
            program.planes.len() > before
        };
        if let Some(row) = cost_row {
            for (source, weight) in program.press(row, 1.0, COST_ROUNDS, &mut separate).to_vec() {
                if let Source::Plane(k) = source {
                    let (plane, _) = &program.planes[k];
                    blame.push((plane.node, weight.abs() * width(plane.rest)));
                }
            }
        }
        tolerance.set(TOLERANCE);
        program.tighten(dimension, ROUNDS, &mut separate);
        program.conclude(desk, code::PLANE);
    }
}
