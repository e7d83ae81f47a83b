//! A bound on a tile near the root of a square root, where slopes are infinite and the mean value form says nothing.
//!
//! Each square root becomes a variable of its own, which runs over the root's range on the tile. The cost is smooth in
//! those, and taking them as independent can only lower its least value. The steepest one is cut into slices.

use quimper_expression::{Evaluator, Expr, Form, Jacobian, Kind, Tape};
use quimper_interval_core::{Interval, Regularity, Unary};

use crate::optimize::terms::rebuilt;

/// A root whose range starts at 0 is cut into this many slices, and any other into fewer in proportion. Tuning only.
const MOST_SLICES: f64 = 8.0;

#[derive(Clone)]
pub(super) struct Cusps {
    /// Of the square roots, in the tile's variables.
    roots: Evaluator,
    /// Of the cost, in the tile's variables and then the roots.
    lifted: Evaluator,
    jacobian: Jacobian,
}

impl Cusps {
    /// For a cost in the first `count` variables; `None` if it has no square root.
    pub(super) fn new(cost: &Expr, count: usize) -> Option<Self> {
        let mut roots = Vec::new();
        let shared = cost.simplify();
        let lifted = shared.fold(|node, operands| {
            if node.kind() != Kind::Unary(Unary::Sqrt) {
                return rebuilt(node, operands);
            }
            roots.push(node.clone());
            Expr::variable(count + roots.len() - 1)
        });
        let tape = Tape::new(&[lifted], Form::Reduced);
        (!roots.is_empty()).then(|| Self {
            roots: Evaluator::new(Tape::new(&roots, Form::Fused)),
            lifted: Evaluator::new(tape.clone()),
            jacobian: Jacobian::new(tape),
        })
    }

    /// No point of `x` costs less. `None` if no root comes near to 0 there.
    pub(super) fn lower_bound(&mut self, x: &[Interval]) -> Option<f64> {
        self.roots.forward(x).ok()?;
        let ranges = (0..self.roots.tape().outputs().len()).map(|k| self.roots.output(k));
        let mut sides: Vec<_> = x.iter().copied().chain(ranges).collect();
        let slices = |side: Interval| (MOST_SLICES * side.width() / side.hi()) as u32;
        let steepest = (x.len()..sides.len()).max_by_key(|&k| slices(sides[k]))?;
        let count = slices(sides[steepest]);
        if count < 2 || !sides.iter().all(|side| side.is_bounded()) {
            return None;
        }
        // Invariant: the slices so far and `rest` cover the root's range.
        let mut rest = sides[steepest];
        let mut least = f64::INFINITY;
        for left in (1..=count).rev() {
            let cut = rest.cut_point(1.0 / f64::from(left)).filter(|_| left > 1);
            [sides[steepest], rest] = cut.map_or([rest; 2], |point| rest.split_at(point));
            least = least.min(self.on_slice(&sides)?);
        }
        Some(least)
    }

    /// The better of the plain enclosure's bound and the mean value form's.
    fn on_slice(&mut self, sides: &[Interval]) -> Option<f64> {
        let regularity = self.lifted.forward(sides).ok()?;
        let plain = self.lifted.output(0).lo();
        if regularity != Regularity::Continuous {
            return Some(plain);
        }
        self.jacobian.update(&self.lifted);
        let middle: Vec<_> = sides.iter().map(|side| Interval::point(side.mid())).collect();
        self.lifted.forward(&middle).ok()?;
        let (variables, slopes) = self.jacobian.row(0);
        let spread: Interval = variables
            .iter()
            .zip(slopes)
            .map(|(&k, &slope)| slope * (sides[k] - middle[k]))
            .sum();
        let form = self.lifted.output(0) + spread;
        Some(if form.is_empty() { plain } else { plain.max(form.lo()) })
    }
}
