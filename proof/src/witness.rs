//! That a box holds a root, by Brouwer's theorem, and that a larger one holds no other.
//!
//! Let f be some equations in as many unknowns, C a matrix, and φ(x) = x - C f(x). Between two points of a box, φ changes
//! by M times their difference, for some M in I - C J, where J has the slopes of f on the box.
//!
//! - If |I - C J| w < w on the *region*, for positive weights w, then φ contracts there. So C is regular, the fixed points
//!   of φ are the zeros of f, and the region has at most one.
//! - If Krawczyk's box φ(c) + (I - C J) (X - c) is within the bounded box X, then φ maps X into itself, and X has one.
//!
//! Both hold for each value of the constants and of the other variables.

use crate::interval::is_within;
use crate::{Facts, Graph, Interval};

/// The hints for those two tests. With no equation, any point of `sides` is a root.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// Each equation says that a node has this value.
    pub equations: Vec<(usize, f64)>,
    /// As many variables, in increasing order.
    pub unknowns: Vec<usize>,
    /// The box X.
    pub sides: Vec<Interval>,
    /// The region, which holds X.
    pub region: Vec<Interval>,
    /// The point c, for the unknowns.
    pub centre: Vec<f64>,
    /// The weights w.
    pub weights: Vec<f64>,
    /// The matrix C, by columns.
    pub inverse: Vec<f64>,
}

/// The slopes of each of `nodes` by the variables on a box, by the chain rule. `None` unless all are continuous there.
pub fn jacobian(graph: &Graph, sides: &[Interval], nodes: &[usize]) -> Option<Vec<Vec<Interval>>> {
    let facts = Facts::on(graph, sides);
    let local = |(k, node): (usize, &crate::Node)| node.operation.slopes(facts.operands(graph, k)?);
    let local: Vec<_> = graph.nodes().iter().enumerate().map(local).collect();
    let row = |&top: &usize| {
        let mut adjoints = vec![Interval::ZERO; graph.dimension().max(top + 1)];
        adjoints[top] = Some(Interval::ONE).filter(|_| facts.is_defined(top))?;
        for (k, node) in graph.nodes()[..=top].iter().enumerate().skip(graph.dimension()).rev() {
            if adjoints[k] != Interval::ZERO && !node.is_constant {
                for (&operand, slope) in node.operands().iter().zip(local[k]?) {
                    adjoints[operand] = adjoints[operand] + adjoints[k] * slope;
                }
            }
        }
        Some(adjoints[..graph.dimension()].to_vec())
    };
    nodes.iter().map(row).collect()
}

impl Witness {
    /// The matrix I - C J on a box, by columns.
    pub fn defect(&self, graph: &Graph, sides: &[Interval]) -> Option<Vec<Vec<Interval>>> {
        let nodes: Vec<_> = self.equations.iter().map(|&(node, _)| node).collect();
        let rows = jacobian(graph, sides, &nodes)?;
        let column = |(j, &unknown): (usize, &usize)| {
            let mut column = vec![Interval::ZERO; rows.len()];
            column[j] = Interval::ONE;
            self.subtract_product(&mut column, rows.iter().map(|row| row[unknown]));
            column
        };
        Some(self.unknowns.iter().enumerate().map(column).collect())
    }

    /// Subtracts C times `vector` from `sum`.
    fn subtract_product(&self, sum: &mut [Interval], vector: impl Iterator<Item = Interval>) {
        for (k, item) in vector.enumerate().filter(|&(_, item)| item != Interval::ZERO) {
            for (total, &entry) in sum.iter_mut().zip(&self.inverse[k * self.unknowns.len()..]) {
                *total = *total - Interval::point(entry) * item;
            }
        }
    }

    /// Whether |defect| w < w, with positive weights.
    pub fn contracts(&self, defect: &[Vec<Interval>]) -> bool {
        let image = |i: usize| {
            let terms = defect
                .iter()
                .zip(&self.weights)
                .map(|(column, &w)| column[i].abs() * Interval::point(w));
            terms.fold(Interval::ZERO, |sum, term| sum + term).hi
        };
        self.weights
            .iter()
            .enumerate()
            .all(|(i, &weight)| weight > 0.0 && image(i) < weight)
    }

    /// Krawczyk's box, for the unknowns. `None` unless c is in X, and f is continuous there.
    pub fn image(&self, graph: &Graph) -> Option<Vec<Interval>> {
        let defect = self.defect(graph, &self.sides)?;
        let mut at_centre = self.sides.clone();
        for (&unknown, &value) in self.unknowns.iter().zip(&self.centre) {
            let side = self.sides[unknown];
            at_centre[unknown] = (side.contains(value) && side.is_bounded()).then_some(Interval::point(value))?;
        }
        let facts = Facts::on(graph, &at_centre);
        let residual = |&(node, level): &(usize, f64)| facts.ranges()[node] - Interval::point(level);
        if !self.equations.iter().all(|&(node, _)| facts.is_defined(node)) {
            return None;
        }
        let mut step = vec![Interval::ZERO; self.unknowns.len()];
        self.subtract_product(&mut step, self.equations.iter().map(residual));
        for (column, &unknown) in defect.iter().zip(&self.unknowns) {
            for (total, &entry) in step.iter_mut().zip(column) {
                *total = *total + entry * (self.sides[unknown] - at_centre[unknown]);
            }
        }
        Some(
            step.iter()
                .zip(&self.centre)
                .map(|(&step, &value)| Interval::point(value) + step)
                .collect(),
        )
    }

    /// Whether both tests pass.
    pub fn has_root(&self, graph: &Graph) -> bool {
        let unknown_sides: Vec<_> = self.unknowns.iter().map(|&j| self.sides[j]).collect();
        is_within(&self.sides, &self.region)
            && self
                .defect(graph, &self.region)
                .is_some_and(|defect| self.contracts(&defect))
            && self.image(graph).is_some_and(|image| is_within(&image, &unknown_sides))
    }

    /// Whether a variable is no unknown, and stands for the one real of its domain.
    fn is_pinned(&self, graph: &Graph, j: usize) -> bool {
        let domain = graph.domains()[j];
        domain.is_pinned && domain.outer.is_within(self.sides[j]) && self.unknowns.binary_search(&j).is_err()
    }

    /// Whether the root is in the domains.
    pub fn is_in_domains(&self, graph: &Graph) -> bool {
        (0..graph.dimension()).all(|j| self.sides[j].is_within(graph.domains()[j].inner) || self.is_pinned(graph, j))
    }

    /// Whether the root is the only point of the region at which `truth` can hold: each other variable has one value
    /// there, and `truth` implies the equations.
    pub fn is_alone(&self, graph: &Graph, truth: usize) -> bool {
        let mut facts = Facts::on(graph, &self.region);
        facts.assert(truth, Interval::ONE);
        for (node, place) in (0..=truth).rev().flat_map(|node| [(node, 0), (node, 1)]) {
            if let Some(conclusion) = facts.backward(graph, node, place) {
                facts.learn(conclusion);
            }
        }
        let is_implied = |&(node, level): &(usize, f64)| facts.ranges()[node] == Interval::point(level);
        let is_settled =
            |j: usize| self.unknowns.binary_search(&j).is_ok() || self.region[j].is_point() || self.is_pinned(graph, j);
        (0..graph.dimension()).all(is_settled) && (facts.is_refuted() || self.equations.iter().all(is_implied))
    }

    /// The facts of a root at which `truth` is false. They are still to be refuted.
    pub fn doubt(&self, graph: &Graph, truth: usize) -> Facts {
        let mut facts = Facts::on(graph, &self.sides);
        for &(node, level) in &self.equations {
            facts.assert(node, Interval::point(level));
        }
        facts.evaluate(graph);
        facts.assert(truth, Interval::ZERO);
        facts
    }
}
