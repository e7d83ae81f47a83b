//! Tangents that cut off the vertex of a program that has been solved.
//!
//! An envelope has a few tangents at fixed places. Adding the tangent at the vertex, and solving again, converges to the
//! least value over all tangents: J. E. Kelley, *The cutting-plane method for solving convex programs*, 1960. The vertex
//! only chooses where a tangent touches, and any choice is sound.

use quimper_expression::Operation;
use quimper_interval_core::{Binary, Interval, Unary};

use super::curve::Curve;
use super::envelope::Writer;
use super::program::LinearProgram;
use super::rounding::LARGEST_FACTOR;
use super::rows::Activation;

/// A tangent is written only if the vertex misses it by this share of the slot's range. Tuning only.
const LEAST_MISS: f64 = 1e-7;
/// A tangent of `a ln a` touches no nearer to 0 than this share of the largest argument. Tuning only.
const LEAST_ARGUMENT: f64 = 1e-7;

/// A product `a · (offset + weight · ln b)` in which b is at least `a / divisor`, or at least `a` if there is no divisor.
struct Entropy {
    a: usize,
    divisor: Option<usize>,
    offset: Interval,
    weight: Interval,
}

impl Entropy {
    fn of(a: usize, other: usize, operations: &[Operation]) -> Option<Self> {
        let (offset, (weight, logarithm)) = match &operations[other] {
            Operation::Linear(sum) if sum.terms().len() == 1 => (sum.offset(), sum.terms().next()?),
            &Operation::Binary(Binary::Add, first, second) => match (&operations[first], &operations[second]) {
                (&Operation::Constant(offset), _) => (offset, (Interval::ONE, second)),
                (_, &Operation::Constant(offset)) => (offset, (Interval::ONE, first)),
                _ => return None,
            },
            _ => (Interval::ZERO, (Interval::ONE, other)),
        };
        let Operation::Unary(Unary::Ln, mut b) = operations[logarithm] else {
            return None;
        };
        if let Operation::Binary(Binary::Max, first, _) = operations[b] {
            b = first;
        }
        let divisor = match operations[b] {
            _ if b == a => None,
            Operation::Binary(Binary::Div, dividend, divisor) if dividend == a => Some(divisor),
            _ => return None,
        };
        (!weight.contains(0.0)).then_some(Self {
            a,
            divisor,
            offset,
            weight,
        })
    }
}

impl Writer<'_> {
    /// Appends a tangent of `slot` that the program's vertex violates, if there is one.
    pub(super) fn cut_off_vertex(&mut self, slot: usize, program: &LinearProgram) {
        if let Some((curve, operand)) = Curve::of(&self.operations[slot], self.operations) {
            self.cut_curve(slot, curve, operand, program);
        } else if let Operation::Binary(Binary::Mul, a, b) = self.operations[slot]
            && let Some(entropy) = Entropy::of(a, b, self.operations).or_else(|| Entropy::of(b, a, self.operations))
        {
            self.cut_entropy(slot, &entropy, program);
        }
    }

    /// The slot's value at the vertex, moved into its range.
    fn value(&self, slot: usize, program: &LinearProgram) -> f64 {
        let value = self.forms.value(slot, |symbol| program.symbol_value(symbol));
        value.max(self.ranges[slot].lo()).min(self.ranges[slot].hi())
    }

    fn cut_curve(&mut self, slot: usize, curve: Curve, operand: usize, program: &LinearProgram) {
        let x = self.ranges[operand];
        if !(x.mag() < LARGEST_FACTOR) || x.is_point() {
            return;
        }
        let Some(convexity) = curve.convexity(x) else { return };
        let point = self.value(operand, program);
        let band = curve.tangent(x, point, convexity);
        let deviation = self.value(slot, program) - band.slope * point;
        if !band
            .deviation
            .inflate(LEAST_MISS * self.ranges[slot].width())
            .contains(deviation)
        {
            let operands = [(1.0, slot), (-band.slope, operand)];
            self.forms
                .write_row(&operands, band.deviation, Activation::Lazy, self.rows);
        }
    }

    /// For any c > 0, ln b ≥ ln c + 1 - c / b. With a ≥ 0, s ≥ 0 and b ≥ a / s, that gives a ln b ≥ (ln c + 1) a - c s,
    /// which is a tangent plane of the convex function a ln(a / s). And a ln b is `(product - offset · a) / weight`.
    fn cut_entropy(&mut self, slot: usize, entropy: &Entropy, program: &LinearProgram) {
        let &Entropy {
            a,
            divisor,
            offset,
            weight,
        } = entropy;
        let divisor_range = divisor.map_or(Interval::ONE, |s| self.ranges[s]);
        if self.ranges[a].lo() < 0.0 || divisor_range.lo() < 0.0 {
            return;
        }
        let s = divisor.map_or(1.0, |s| self.value(s, program));
        let c = self.value(a, program).max(LEAST_ARGUMENT * self.ranges[a].hi()) / s;
        if !c.is_normal() {
            return;
        }
        let c = Interval::point(c);
        let mut operands = vec![(1.0 / weight, slot), (-offset / weight - c.ln() - 1.0, a)];
        operands.extend(divisor.map(|s| (c, s)));
        let allowed = Interval::NONNEGATIVE - if divisor.is_some() { Interval::ZERO } else { c };
        let at_vertex: f64 = operands
            .iter()
            .map(|&(weight, slot)| weight.mid() * self.value(slot, program))
            .sum();
        let is_violated = at_vertex < allowed.lo() - LEAST_MISS * self.ranges[a].width();
        if is_violated && operands.iter().all(|(weight, _)| weight.is_bounded()) {
            self.forms
                .write_enclosed_row(operands, allowed, Activation::Lazy, self.rows);
        }
    }
}
