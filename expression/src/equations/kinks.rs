//! Products whose slope is bounded although that of a factor is not.
//!
//! For 0 < p < 1, the product rule gives u · |u|ᵖ the slope 0 · ∞ at u = 0, which no proof can use. The same function is
//! max(u, 0)¹⁺ᵖ - max(-u, 0)¹⁺ᵖ, all of whose parts have bounded slopes. Likewise u · uᵖ is u¹⁺ᵖ, and for p ≥ 1,
//! sign(u) · |u|ᵖ is max(u, 0)ᵖ - max(-u, 0)ᵖ, which does not seem to jump. Each pair is defined at the same points.

use quimper_interval_core::{Binary, Unary};

use crate::{Expr, Form, Kind, Tape};

/// The most factors of a product that are compared. Tuning only.
const MOST_FACTORS: usize = 16;

/// `base^exponent`, for a positive constant exponent.
struct Power<'a> {
    base: &'a Expr,
    exponent: Expr,
    /// Whether the base stands under `abs`, or under an even exponent.
    is_of_size: bool,
}

impl<'a> Power<'a> {
    fn of(expr: &'a Expr) -> Option<Self> {
        let (base, exponent) = match (expr.kind(), expr.operands()) {
            (Kind::Unary(Unary::Sqr), [base]) => {
                return Some(Self {
                    base,
                    exponent: 2.into(),
                    is_of_size: true,
                });
            }
            (Kind::Unary(Unary::Sqrt), [base]) => (base, Expr::from(0.5)),
            (Kind::Binary(Binary::Pow), [base, exponent]) if exponent.value()?.lo() > 0.0 => (base, exponent.clone()),
            _ => return None,
        };
        Some(match (base.kind(), base.operands()) {
            (Kind::Unary(Unary::Abs), [inner]) => Self {
                base: inner,
                exponent,
                is_of_size: true,
            },
            _ => Self {
                base,
                exponent,
                is_of_size: false,
            },
        })
    }

    /// The product of this power and `factor`, if it is one of those above.
    fn times(&self, factor: &Expr) -> Option<Expr> {
        let u = self.base;
        let odd_power = |exponent: &Expr| u.max(0).pow(exponent) - (-u).max(0).pow(exponent);
        let exponent = self.exponent.value()?;
        if exponent.lo() < 1.0 && is_same(factor, u) {
            let higher = &self.exponent + 1;
            // The sum could round to a whole number, under which `pow` would allow a negative base.
            let real_power = || Expr::node(Kind::Binary(Binary::Pow), [u.clone(), higher.clone()]);
            return Some(if self.is_of_size {
                odd_power(&higher)
            } else {
                real_power()
            });
        }
        let is_sign = factor.kind() == Kind::Unary(Unary::Sign) && is_same(&factor.operands()[0], u);
        (is_sign && self.is_of_size && exponent.lo() >= 1.0).then(|| odd_power(&self.exponent))
    }
}

fn is_same(a: &Expr, b: &Expr) -> bool {
    let have_one_slot = || matches!(Tape::new(&[a.clone(), b.clone()], Form::Literal).outputs(), [a, b] if a == b);
    a.id() == b.id() || (a.kind() == b.kind() && have_one_slot())
}

/// The factors of a product, as far as there is room for them.
fn factors(product: &Expr) -> Vec<Expr> {
    let mut factors = vec![product.clone()];
    while factors.len() < MOST_FACTORS
        && let Some(place) = factors
            .iter()
            .position(|factor| matches!(factor.kind(), Kind::Binary(Binary::Mul) | Kind::Neg))
    {
        let inner = factors.swap_remove(place);
        factors.extend_from_slice(inner.operands());
        if inner.kind() == Kind::Neg {
            factors.push((-1).into());
        }
    }
    factors
}

/// The product with one pair of its factors joined.
fn joined(product: &Expr) -> Option<Expr> {
    let factors = factors(product);
    for (i, power) in factors
        .iter()
        .enumerate()
        .filter_map(|(i, factor)| Some((i, Power::of(factor)?)))
    {
        for (j, factor) in factors.iter().enumerate().filter(|&(j, _)| j != i) {
            if let Some(pair) = power.times(factor) {
                let others = (0..factors.len()).filter(|&k| k != i && k != j);
                return Some(others.fold(pair, |product, k| product * &factors[k]));
            }
        }
    }
    None
}

/// The same function, with the products above rewritten.
pub fn with_bounded_slopes(expr: &Expr) -> Expr {
    let is_steep = |node: &Expr| {
        matches!(
            node.kind(),
            Kind::Unary(Unary::Sqrt | Unary::Sign) | Kind::Binary(Binary::Pow)
        )
    };
    if !expr.fold(|node, operands: &[bool]| is_steep(node) || operands.contains(&true)) {
        return expr.clone();
    }
    expr.fold(|node, operands: &[Expr]| {
        let node = node.with_operands(operands);
        if node.kind() == Kind::Binary(Binary::Mul) && node.value().is_none() {
            joined(&node).unwrap_or(node)
        } else {
            node
        }
    })
}

#[cfg(test)]
mod tests {
    use quimper_interval_core::Interval;

    use super::*;

    fn products() -> [Expr; 4] {
        let u = Expr::variable(0) - 1;
        [
            3 * &u * u.abs().pow(0.852),
            u.abs().sqrt() * 2 * -&u,
            u.sign() * u.sqr(),
            u.sqrt() * &u,
        ]
    }

    #[test]
    fn a_rewritten_product_has_the_same_values_and_domain() {
        for product in products() {
            for x in [-3.0, 0.5, 1.0, 1.25, 40.0] {
                let [old, new] = [&product, &with_bounded_slopes(&product)].map(|expr| expr.evaluate(&[x.into()]));
                assert!(
                    old.meets(new) || (old.is_empty() && new.is_empty()),
                    "{product} at {x}: {old} and {new}"
                );
            }
        }
    }

    #[test]
    fn a_rewritten_product_has_a_bounded_slope_at_its_kink() {
        for product in products() {
            let rewritten = with_bounded_slopes(&product);
            assert_ne!(rewritten.id(), product.id());
            assert!(
                rewritten
                    .derivative(0)
                    .evaluate(&[Interval::new(0.9, 1.1)])
                    .is_bounded(),
                "{rewritten}"
            );
        }
    }
}
