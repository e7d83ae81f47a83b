//! Lazy rows that hem an operation in more closely than its affine form does.
//!
//! An affine form keeps a slot between two parallel planes. The slot's *envelope* adds planes of other slopes: the ends
//! of its range, the tangents of a convex or concave curve, and the four planes around a product from G. P. McCormick,
//! *Computability of global solutions to factorable nonconvex programs, part I*, Mathematical Programming 10, 1976.

use quimper_expression::Operation;
use quimper_interval_core::{Binary, Interval, fast};

use super::curve::Curve;
use super::forms::Forms;
use super::plane::Plane;
use super::rounding::LARGEST_FACTOR;
use super::rows::{Activation, Rows};

/// Where a curve's tangents touch it, as shares of the way through its operand's range. The middle is left out because
/// the curve's band has a tangent near it. Tuning only, as long as each share is in [0, 1].
const TANGENT_POINTS: [f64; 4] = [0.0, 0.25, 0.75, 1.0];

/// Appends lazy rows about slots that already have their forms.
pub(super) struct Writer<'a> {
    pub(super) forms: &'a mut Forms,
    pub(super) rows: &'a mut Rows,
    pub(super) operations: &'a [Operation],
    /// The range of each slot over the feasible points.
    pub(super) ranges: &'a [Interval],
}

impl Writer<'_> {
    /// Appends the row `Σ weight · slot ∈ allowed`.
    #[inline]
    fn write(&mut self, operands: &[(f64, usize)], allowed: Interval) {
        self.forms.write_row(operands, allowed, Activation::Lazy, self.rows);
    }

    /// Appends a plane of `slot` that did not become its form.
    #[inline]
    pub(super) fn write_plane(&mut self, slot: usize, plane: Plane) {
        let [a, b] = plane.operands;
        self.write(&[(1.0, slot), (-a.slope, a.slot), (-b.slope, b.slot)], plane.deviation);
    }

    /// Appends the envelope of `slot`.
    pub(super) fn write_envelope(&mut self, slot: usize) {
        self.write(&[(1.0, slot)], self.ranges[slot]);
        if let Some((curve, operand)) = Curve::of(&self.operations[slot], self.operations) {
            self.write_tangents(slot, curve, operand);
            return;
        }
        match self.operations[slot] {
            Operation::Binary(Binary::Mul, a, b) => self.write_mccormick(slot, a, b),
            // The dividend is the product of the quotient and the divisor.
            Operation::Binary(Binary::Div, a, b) => self.write_mccormick(a, slot, b),
            Operation::Binary(Binary::Min, a, b) => self.write_differences(slot, [a, b], Interval::NONPOSITIVE),
            Operation::Binary(Binary::Max, a, b) => self.write_differences(slot, [a, b], Interval::NONNEGATIVE),
            Operation::Binary(Binary::Hypot, a, b) => self.write_cone(slot, a, b),
            _ => {}
        }
    }

    /// Appends tangents of `slot = curve(operand)`, if the curve bends only one way on the operand's range.
    fn write_tangents(&mut self, slot: usize, curve: Curve, operand: usize) {
        let x = self.ranges[operand];
        let Some(convexity) = curve.convexity(x) else { return };
        if x.mag() < LARGEST_FACTOR && !x.is_point() {
            for share in TANGENT_POINTS {
                let point = (x.lo() + share * x.width()).min(x.hi());
                let band = curve.tangent(x, point, convexity);
                self.write(&[(1.0, slot), (-band.slope, operand)], band.deviation);
            }
        }
    }

    /// Appends McCormick's planes for `product = a · b`.
    ///
    /// Seen from a corner `(m, n)` of the operands' ranges, `a - m` and `b - n` each have one sign. So has their
    /// product, which is `product - n a - m b + m n`.
    fn write_mccormick(&mut self, product: usize, a: usize, b: usize) {
        let x = self.ranges[a];
        let y = self.ranges[b];
        let corners = [
            (x.lo(), y.lo(), Interval::NONNEGATIVE),
            (x.lo(), y.hi(), Interval::NONPOSITIVE),
            (x.hi(), y.lo(), Interval::NONPOSITIVE),
            (x.hi(), y.hi(), Interval::NONNEGATIVE),
        ];
        for (m, n, sign) in corners {
            self.write(
                &[(1.0, product), (-n, a), (-m, b)],
                sign - fast::mul(m.into(), n.into()),
            );
        }
    }

    /// Appends tangent planes of `length = hypot(a, b)`, at the corners and the middle of the operands' ranges.
    ///
    /// By the Cauchy-Schwarz inequality, `p a + q b ≤ hypot(p, q) · length` for any `p` and `q`.
    fn write_cone(&mut self, length: usize, a: usize, b: usize) {
        let x = self.ranges[a];
        let y = self.ranges[b];
        let corners = [x.lo(), x.hi()].map(|m| [[m, y.lo()], [m, y.hi()]]);
        for [m, n] in corners.into_iter().flatten().chain([[x.mid(), y.mid()]]) {
            let size = m.abs().max(n.abs());
            if size > 0.0 && size.is_finite() {
                let p = m / size;
                let q = n / size;
                let weight = Interval::point(p).hypot(Interval::point(q)).hi();
                self.write(&[(weight, length), (-p, a), (-q, b)], Interval::NONNEGATIVE);
            }
        }
    }

    /// Appends `slot - operand ∈ sign` for each operand of a minimum or a maximum.
    fn write_differences(&mut self, slot: usize, operands: [usize; 2], sign: Interval) {
        for operand in operands {
            self.write(&[(1.0, slot), (-1.0, operand)], sign);
        }
    }
}
