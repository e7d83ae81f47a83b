//! Taylor coefficients of the solution of y' = f(y), and their gradients by the initial value, by automatic
//! differentiation (Moore, *Interval Analysis*, 1966; Griewank and Walther, *Evaluating Derivatives*, 2008).
//!
//! Each node z of the field's program is a function of time along the solution. Write `z[k]` for its k-th Taylor
//! coefficient, z⁽ᵏ⁾/k!. The coefficients of order k follow from those of earlier nodes and of lower orders:
//!
//! ```text
//! y' = f           y[k] = f[k-1] / k
//! z = a ± b        z[k] = a[k] ± b[k]
//! z = a · b        z[k] = Σ a[j] b[k-j]                        over 0 ≤ j ≤ k
//! z = a / b        z[k] = (a[k] - Σ z[j] b[k-j]) / b[0]        over 0 ≤ j < k, from a = z · b
//! z = g(u, …)      z[k] = Σ j u[j] (∂g/∂u)[k-j] / k            over 1 ≤ j ≤ k and each u, from z' = Σ ∂g/∂u · u'
//! ```
//!
//! Each coefficient is computed as a *jet*: its value, followed by its derivatives by the initial values of the first
//! few places of y. The number of entries in a jet is its *width*.

use std::sync::Arc;

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Interval, Number, Regularity, Unary, fast};

use super::program::{Node, Operand, Program};

/// The highest order that a series has room for. Tuning only.
pub(super) const HIGHEST_ORDER: usize = 20;
/// How many jets are stored for each node.
const JETS_PER_NODE: usize = HIGHEST_ORDER + 1;

/// A field's program, with the memory for its jets. A clone shares the program.
#[derive(Clone)]
pub(super) struct Series {
    nodes: Arc<[Node]>,
    /// The node of each place's derivative by time.
    derivatives: Arc<[usize]>,
    /// The entries of all the jets: by node, then by order, then by entry.
    jets: Vec<Interval>,
    /// The width of the jets in the last expansion.
    width: usize,
}

impl Series {
    /// The series for the system in which place `j` has the derivative `field[j]`.
    pub(super) fn new(field: &[Expr]) -> Self {
        let program = Program::new(field);
        Self {
            nodes: program.nodes.into(),
            derivatives: program.derivatives.into(),
            jets: Vec::new(),
            width: 1,
        }
    }

    /// How many nodes the program has.
    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The jet of a node's coefficient in the last expansion. The node of a place has the index of that place.
    #[inline]
    pub(super) fn jet(&self, node: usize, order: usize) -> &[Interval] {
        self.jet_of_width(node, order, self.width)
    }

    /// The value of a node's coefficient in the last expansion.
    #[inline]
    pub(super) fn coefficient(&self, node: usize, order: usize) -> Interval {
        self.jet(node, order)[0]
    }

    /// Encloses the places' coefficients up to `order` for all initial values in `y`, with gradients by the first
    /// `gradients` places. Tells whether the field is smooth on `y`; if it may not be, the coefficients mean nothing.
    #[must_use]
    pub(super) fn expand(&mut self, y: &[Interval], order: usize, gradients: usize) -> bool {
        debug_assert_eq!(y.len(), self.derivatives.len(), "there is a side for each place");
        debug_assert!(
            (1..=HIGHEST_ORDER).contains(&order),
            "smoothness is checked from order 1 on"
        );
        self.width = 1 + gradients;
        let needed = self.nodes.len() * JETS_PER_NODE * self.width;
        if self.jets.len() < needed {
            self.jets.resize(needed, Interval::ZERO);
        }
        // With a width that the compiler knows, a jet stays in registers. So all that `fill` calls is inlined, and
        // takes the width from the length of the jet that it is given.
        match self.width {
            1 => self.fill(y, order, &mut [Interval::ZERO; 1]),
            2 => self.fill(y, order, &mut [Interval::ZERO; 2]),
            3 => self.fill(y, order, &mut [Interval::ZERO; 3]),
            4 => self.fill(y, order, &mut [Interval::ZERO; 4]),
            width => self.fill(y, order, &mut vec![Interval::ZERO; width]),
        }
    }

    #[inline(always)]
    fn jet_of_width(&self, node: usize, order: usize, width: usize) -> &[Interval] {
        &self.jets[start_of_jet(node, order, width)..][..width]
    }

    #[inline(always)]
    fn is_constant(&self, node: usize) -> bool {
        matches!(self.nodes[node], Node::Constant(_))
    }

    /// Does the work of [`expand`](Self::expand), with `out` as room for one jet.
    #[inline(always)]
    fn fill(&mut self, y: &[Interval], order: usize, out: &mut [Interval]) -> bool {
        let width = out.len();
        let mut smooth = true;
        for k in 0..order + 1 {
            // The other nodes' coefficients of the last order would only serve the places' of the order after it.
            let needed = if k < order { self.nodes.len() } else { y.len() };
            for node in 0..needed {
                out.fill(Interval::ZERO);
                smooth &= self.compute(node, k, y, out);
                self.jets[start_of_jet(node, k, width)..][..width].copy_from_slice(out);
            }
            if !smooth {
                break;
            }
        }
        smooth
    }

    /// Computes the jet of order `k` of a node. False if the node's operation may not be continuous.
    /// Here and in the functions below, `out` holds zeros on entry and the jet on return.
    #[inline(always)]
    fn compute(&self, node: usize, k: usize, y: &[Interval], out: &mut [Interval]) -> bool {
        match self.nodes[node] {
            Node::Place => self.place(node, k, y, out),
            Node::Constant(value) => out[0] = if k == 0 { value } else { Interval::ZERO },
            Node::Arithmetic(Binary::Mul, a, b) => self.product(a, b, k, out),
            Node::Arithmetic(Binary::Div, a, b) => return self.quotient(node, a, b, k, out),
            Node::Arithmetic(operation, a, b) => self.sum_or_difference(operation, a, b, k, out),
            Node::Function(kind, ref operands) if k == 0 => return self.function_value(kind, operands, out),
            Node::Function(_, ref operands) => self.chain_rule(operands, k, out),
        }
        true
    }

    #[inline(always)]
    fn place(&self, place: usize, k: usize, y: &[Interval], out: &mut [Interval]) {
        if k == 0 {
            out[0] = y[place];
            if let Some(derivative_by_itself) = out.get_mut(1 + place) {
                *derivative_by_itself = Interval::ONE;
            }
            return;
        }
        let derivative = self.derivatives[place];
        // A place with a constant derivative is linear in time.
        if k > 1 && self.is_constant(derivative) {
            return;
        }
        let rate = self.jet_of_width(derivative, k - 1, out.len());
        for (out, &entry) in out.iter_mut().zip(rate) {
            *out = fast::div(entry, whole_number(k));
        }
    }

    #[inline(always)]
    fn sum_or_difference(&self, operation: Binary, a: usize, b: usize, k: usize, out: &mut [Interval]) {
        debug_assert!(matches!(operation, Binary::Add | Binary::Sub));
        let first = self.jet_of_width(a, k, out.len());
        let second = self.jet_of_width(b, k, out.len());
        for ((out, &a), &b) in out.iter_mut().zip(first).zip(second) {
            *out = if operation == Binary::Add { a + b } else { a - b };
        }
    }

    #[inline(always)]
    fn product(&self, a: usize, b: usize, k: usize, out: &mut [Interval]) {
        let width = out.len();
        if self.is_constant(a) || self.is_constant(b) {
            let (constant, other) = if self.is_constant(a) { (a, b) } else { (b, a) };
            let factor = self.jet_of_width(constant, 0, width)[0];
            for (out, &entry) in out.iter_mut().zip(self.jet_of_width(other, k, width)) {
                *out = fast::mul(factor, entry);
            }
            return;
        }
        for j in 0..k + 1 {
            add_product(
                out,
                self.jet_of_width(a, j, width),
                self.jet_of_width(b, k - j, width),
                None,
            );
        }
    }

    /// The jet of `node`, which is a / b. False if the divisor may be 0.
    #[inline(always)]
    fn quotient(&self, node: usize, a: usize, b: usize, k: usize, out: &mut [Interval]) -> bool {
        let width = out.len();
        if !self.is_constant(b) {
            for j in 0..k {
                add_product(
                    out,
                    self.jet_of_width(node, j, width),
                    self.jet_of_width(b, k - j, width),
                    None,
                );
            }
        }
        // With s for the sum now in `out`, z[k] b[0] = a[k] - s. Differentiating that gives the gradient.
        let dividend = self.jet_of_width(a, k, width);
        let divisor = self.jet_of_width(b, 0, width);
        out[0] = fast::div(dividend[0] - out[0], divisor[0]);
        for entry in 1..width {
            out[entry] = fast::div(
                dividend[entry] - out[entry] - fast::mul(out[0], divisor[entry]),
                divisor[0],
            );
        }
        !divisor[0].contains(0.0)
    }

    /// A function's jet of an order above 0.
    #[inline(always)]
    fn chain_rule(&self, operands: &[Operand], k: usize, out: &mut [Interval]) {
        let width = out.len();
        for &Operand { node, partial } in operands {
            for j in 1..k + 1 {
                let factor = Some(whole_number(j));
                add_product(
                    out,
                    self.jet_of_width(node, j, width),
                    self.jet_of_width(partial, k - j, width),
                    factor,
                );
            }
        }
        for entry in out {
            *entry = fast::div(*entry, whole_number(k));
        }
    }

    /// A function's jet of order 0. False if the function may not be continuous on its operands.
    fn function_value(&self, kind: Kind, operands: &[Operand], out: &mut [Interval]) -> bool {
        let argument = |i: usize| {
            operands
                .get(i)
                .map_or(Interval::ZERO, |operand| self.coefficient(operand.node, 0))
        };
        let arguments = [0, 1, 2].map(argument);
        let (value, regularity) = apply(kind, arguments);
        out[0] = value;
        if out.len() > 1 {
            // The nodes of the partial derivatives may come later and have no jets yet, so they cannot be used here.
            for (operand, partial) in operands.iter().zip(partials(kind, arguments, value)) {
                for (out, &entry) in out[1..].iter_mut().zip(&self.jet(operand.node, 0)[1..]) {
                    *out += fast::mul(partial, entry);
                }
            }
        }
        regularity == Regularity::Continuous
    }
}

/// The index of a jet's first entry in [`Series::jets`].
#[inline(always)]
fn start_of_jet(node: usize, order: usize, width: usize) -> usize {
    debug_assert!(order <= HIGHEST_ORDER);
    (node * JETS_PER_NODE + order) * width
}

/// An order as an interval. The conversion is exact, since orders are small.
#[inline(always)]
fn whole_number(n: usize) -> Interval {
    Interval::point(n as f64)
}

/// `sum += factor · a · b`, on jets. No factor means 1, and saves the multiplication and its rounding.
#[inline(always)]
fn add_product(sum: &mut [Interval], a: &[Interval], b: &[Interval], factor: Option<Interval>) {
    let scaled = |x: Interval| factor.map_or(x, |factor| fast::mul(x, factor));
    sum[0] += scaled(fast::mul(a[0], b[0]));
    for entry in 1..sum.len() {
        sum[entry] += scaled(fast::mul(a[0], b[entry]) + fast::mul(a[entry], b[0]));
    }
}

/// Encloses a function's values, and tells how regular it is. Arguments that it does not have are ignored.
#[inline]
fn apply(kind: Kind, [a, b, c]: [Interval; 3]) -> (Interval, Regularity) {
    match kind {
        Kind::Unary(f) => (f.apply(a), f.regularity(a)),
        Kind::Binary(f) => (f.apply(a, b), f.regularity(a, b)),
        Kind::Power(n) => (a.powi(n), a.powi_regularity(n)),
        _ => (a.chi(b, c), a.chi_regularity()),
    }
}

/// Encloses a function's derivative by each argument, given its `value`; 0 for the arguments that it does not have.
#[inline]
fn partials(kind: Kind, [a, b, _]: [Interval; 3], value: Interval) -> [Interval; 3] {
    match kind {
        Kind::Unary(f) => [Unary::derivative(f, a, value), Interval::ZERO, Interval::ZERO],
        Kind::Binary(f) => {
            let [by_first, by_second] = f.derivatives(a, b, value);
            [by_first, by_second, Interval::ZERO]
        }
        Kind::Power(n) => [a.power_derivative(n), Interval::ZERO, Interval::ZERO],
        _ => [
            Interval::ZERO,
            a.chi(Interval::ONE, Interval::ZERO),
            a.chi(Interval::ZERO, Interval::ONE),
        ],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The Taylor coefficient of `f` at `x` of the highest order that a series has, by the series of t' = 1, y' = f(t).
    fn last_coefficient(f: &Expr, x: f64) -> Interval {
        let mut series = Series::new(&[1.0.into(), f.clone()]);
        assert!(series.expand(&[x.into(), Interval::ZERO], HIGHEST_ORDER, 0));
        series.coefficient(1, HIGHEST_ORDER) * whole_number(HIGHEST_ORDER)
    }

    #[test]
    fn the_special_functions_have_their_series_to_the_highest_order() {
        let t = Expr::variable(0);
        // The coefficients of order 19 are mpmath's.
        let cases = [
            (t.besselj(1), 2.0, 5.39211642539e-19),
            (t.sinc(), 1.0, 3.34569576641e-19),
            (t.gamma(), 1.5, -3.00717671201e-04),
            (t.erf(), 0.5, 1.43904734603e-07),
            (t.cot(), 1.0, -1.00000024281e+00),
            (t.cbrt(), 2.0, 1.18071653303e-08),
            (t.log10(), 2.0, 4.35974203314e-08),
            (t.hypot(2), 1.0, -3.67529721041e-09),
        ];
        for (f, x, expected) in cases {
            let ratio = last_coefficient(&f, x) / expected;
            assert!(ratio.is_subset(Interval::ONE.inflate(1e-8)), "{f}: {ratio:?}");
        }
    }

    #[test]
    fn a_field_is_not_smooth_at_the_tip_of_a_cone() {
        let mut series = Series::new(&[Expr::variable(0).hypot(Expr::variable(0))]);
        assert!(!series.expand(&[Interval::UNIT], 2, 0));
    }
}
