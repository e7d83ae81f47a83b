//! An expression seen as a product of powers, or as an affine function.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Binary, Interval, Unary};

use crate::optimize::terms::terms;

/// No more nodes of one product are opened, since shared nodes could make them exponentially many. Tuning only.
const MOST_NODES: usize = 400;

pub(super) fn is_whole(exponent: Interval) -> bool {
    exponent.is_point() && exponent.lo().fract() == 0.0
}

/// `base` to the power `exponent`. If the exponent is not whole, the base is not negative where the product is defined.
#[derive(Clone)]
pub(super) struct Factor {
    pub(super) base: Expr,
    pub(super) exponent: Interval,
}

/// A constant times powers of distinct nodes. It equals the expression that it was made from wherever that is defined.
#[derive(Clone)]
pub(super) struct Product {
    pub(super) coefficient: Expr,
    pub(super) factors: Vec<Factor>,
    /// Whether a node stood both above and below the line.
    pub(super) has_cancelled: bool,
    roots: Roots,
}

/// Whether a square root counts as a power of its argument, or is a base of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Roots {
    Opened,
    Kept,
}

impl Product {
    pub(super) fn of(expr: &Expr, domain: &[Interval]) -> Self {
        Self::with(Roots::Opened, expr, domain)
    }

    pub(super) fn with(roots: Roots, expr: &Expr, domain: &[Interval]) -> Self {
        let one = Self {
            coefficient: 1.into(),
            factors: Vec::new(),
            has_cancelled: false,
            roots,
        };
        one.times(expr, Interval::ONE, domain)
    }

    /// Multiplies by a power of `expr`. A power that is not whole is spread only over operands that are not negative.
    pub(super) fn times(mut self, expr: &Expr, exponent: Interval, domain: &[Interval]) -> Self {
        let mut open = vec![(expr.clone(), exponent)];
        let mut opened = 0;
        while let Some((node, exponent)) = open.pop() {
            opened += 1;
            if node.value().is_some() {
                self.coefficient = &self.coefficient * node.pow(exponent);
                continue;
            }
            let spreads = || is_whole(exponent) || node.operands().iter().all(|x| x.evaluate(domain).lo() >= 0.0);
            match (node.kind(), node.operands()) {
                _ if opened > MOST_NODES => self.push(node.clone(), exponent),
                (Kind::Neg, [a]) if is_whole(exponent) => {
                    open.extend([(Expr::from(-1), exponent), (a.clone(), exponent)])
                }
                (Kind::Binary(Binary::Mul), [a, b]) if spreads() => {
                    open.extend([(b.clone(), exponent), (a.clone(), exponent)])
                }
                (Kind::Binary(Binary::Div), [a, b]) if spreads() => {
                    open.extend([(b.clone(), -exponent), (a.clone(), exponent)])
                }
                (Kind::Unary(Unary::Sqr), [a]) if spreads() => open.push((a.clone(), exponent * 2.0)),
                (Kind::Power(n), [a]) if spreads() => open.push((a.clone(), exponent * f64::from(n))),
                (Kind::Unary(Unary::Sqrt), [a]) if self.roots == Roots::Opened => {
                    open.push((a.clone(), exponent * 0.5))
                }
                (Kind::Binary(Binary::Pow), [a, p]) => match p.value().filter(|p| !p.contains(0.0)) {
                    Some(p) => open.push((a.clone(), exponent * p)),
                    None => self.push(node.clone(), exponent),
                },
                (Kind::Unary(f @ (Unary::Log2 | Unary::Log10)), [a]) if is_whole(exponent) => {
                    let radix = Expr::from(if f == Unary::Log2 { 2 } else { 10 });
                    open.push((a.ln() / radix.ln(), exponent));
                }
                _ => self.push(node.clone(), exponent),
            }
        }
        self
    }

    fn push(&mut self, base: Expr, exponent: Interval) {
        match self.factors.iter_mut().find(|factor| factor.base.id() == base.id()) {
            Some(factor) => {
                self.has_cancelled |= (factor.exponent * exponent).hi() < 0.0;
                factor.exponent += exponent;
            }
            None => self.factors.push(Factor { base, exponent }),
        }
        self.factors.retain(|factor| factor.exponent != Interval::ZERO);
    }

    /// The product without its factor at `place`.
    pub(super) fn without(&self, place: usize) -> Self {
        let mut rest = self.clone();
        rest.factors.remove(place);
        rest
    }

    /// 0 if `base` is no factor.
    pub(super) fn exponent_of(&self, base: &Expr) -> Interval {
        let factor = self.factors.iter().find(|factor| factor.base.id() == base.id());
        factor.map_or(Interval::ZERO, |factor| factor.exponent)
    }

    pub(super) fn expr(&self) -> Expr {
        let powers = self.factors.iter().map(|factor| factor.base.pow(factor.exponent));
        &self.coefficient * powers.fold(Expr::from(1), |product, power| product * power)
    }
}

/// `constant + Σ slope · variable`. A variable may be listed more than once.
pub(super) struct Affine {
    pub(super) constant: Interval,
    pub(super) slopes: Vec<(usize, Interval)>,
}

pub(super) fn affine(expr: &Expr) -> Option<Affine> {
    let mut form = Affine {
        constant: Interval::ZERO,
        slopes: Vec::new(),
    };
    for term in terms(expr) {
        match term.expr.kind() {
            Kind::Variable(j) => form.slopes.push((j, term.weight)),
            _ => form.constant += term.weight * term.expr.value()?,
        }
    }
    Some(form)
}
