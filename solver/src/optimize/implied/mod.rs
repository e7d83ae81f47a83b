//! Constraints that follow from the given ones, and bound better.
//!
//! Each is added beside its original and serves only to remove points, so it need not be equivalent: it must hold at
//! every point of the domain where the original holds. It may have interval constants, each of which stands for a real
//! that depends on the point, as the intermediate point of the mean value theorem does.
//!
//! | module | rewrites | so that |
//! |---|---|---|
//! | [`singular`] | 0·∞, 0/0 and ∞ - ∞ | the enclosure is finite around the singularity |
//! | [`squares`] | a convex quadratic, as a sum of squares | tangents bound it from below |
//! | [`monomials`] | a product of real powers, as an exponential | tangents bound it, if it is convex |
//! | [`monomials`] | a mixed term, by pure powers | a coercive polynomial bounds its variables |
//! | [`monomials`] | a term of the cost, by a product that a constraint holds | it is bounded though a factor is not |

mod monomials;
mod product;
mod removable;
mod singular;
mod squares;

use quimper_expression::{Constraint, Expr, Form, Tape};
use quimper_interval_core::Interval;

/// An expression of more operations than this is left as it is, since the rules take more than linear time. Tuning only.
const MOST_OPERATIONS: usize = 20_000;

/// The same function, in which equal subexpressions are one node.
fn with_shared_nodes(tape: &Tape) -> Expr {
    let mut slots = Vec::new();
    tape.evaluate(Expr::variable, &mut slots);
    slots.swap_remove(tape.outputs()[0])
}

/// Constraints that hold wherever `constraint` does in `domain`.
pub(super) fn implied(constraint: &Constraint, domain: &[Interval]) -> Vec<Constraint> {
    if constraint.is_negated() || constraint.is_integer() || product::affine(constraint.expr()).is_some() {
        return Vec::new();
    }
    let tape = Tape::new(std::slice::from_ref(constraint.expr()), Form::Literal);
    if tape.operations().len() > MOST_OPERATIONS {
        return Vec::new();
    }
    let expr = with_shared_nodes(&tape);
    let allowed = constraint.bounds().outer();
    let enclosing = [
        singular::regularised(&expr, domain),
        monomials::as_exponentials(&expr, domain),
    ];
    let mut found: Vec<_> = enclosing.iter().flatten().map(|other| other.within(allowed)).collect();
    // Each finite bound is an upper bound, of the expression or of its opposite.
    for (side, most) in [(expr.clone(), allowed.hi()), (-&expr, -allowed.lo())] {
        if most.is_finite() {
            let below = squares::underestimate(&side, domain).or_else(|| monomials::by_pure_powers(&side, domain));
            found.extend(below.map(|below| below.within(Interval::new(f64::NEG_INFINITY, most))));
        }
    }
    found
}

/// An expression that encloses `cost` wherever the constraints hold in `domain`, if one is found that bounds better.
pub(super) fn cost_where_feasible(cost: &Expr, constraints: &[Constraint], domain: &[Interval]) -> Option<Expr> {
    if domain.iter().all(|side| side.is_bounded()) || product::affine(cost).is_some() {
        return None;
    }
    let variables: Vec<_> = (0..domain.len()).map(Expr::variable).collect();
    let shared = |expr: &Expr| expr.substitute(|j| variables.get(j).cloned());
    let constraints: Vec<_> = constraints.iter().map(|own| own.on(shared(own.expr()))).collect();
    monomials::by_held_products(&shared(cost), &constraints, domain)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Asserts that `rule` applies to each expression, and that `holds` of the two enclosures at sampled points.
    fn check(
        exprs: &[Expr],
        side: Interval,
        rule: fn(&Expr, &[Interval]) -> Option<Expr>,
        holds: fn(Interval, Interval) -> bool,
    ) {
        let mut rng = Rng::with_seed(1);
        for expr in exprs {
            let shared = with_shared_nodes(&Tape::new(std::slice::from_ref(expr), Form::Literal));
            let other = rule(&shared, &[side; 3]).unwrap_or_else(|| panic!("no rule applies to {expr}"));
            let window = side.intersection(Interval::new(-50.0, 50.0));
            for _ in 0..500 {
                let mut draw = |_| window.lo() + window.width() * rng.f64().powi([1, 1, 9, 200][rng.usize(..4)]);
                let point = [0, 1, 2].map(|j| Interval::point(draw(j)));
                let value = expr.evaluate(&point);
                assert!(
                    value.is_empty() || holds(value, other.evaluate(&point)),
                    "{expr} and {other} at {point:?}"
                );
            }
        }
    }

    fn is_not_below(value: Interval, below: Interval) -> bool {
        below.lo() <= value.hi()
    }

    fn singular_at_zero() -> Vec<Expr> {
        let [x, y] = [0, 1].map(Expr::variable);
        vec![
            &x * x.ln(),
            &x * (3 + (&x / (&y + 1)).ln()),
            x.sqrt() * x.ln(),
            &x * x.ln().sqr(),
            x.pow(&x),
            x.sin() / &x,
            (x.sqr() + y.sqr()).sqrt().sin() / (x.sqr() + y.sqr()).sqrt(),
            (1 - x.cos()) / x.sqr(),
            (&x - x.sin()) / x.powi(3),
            (&x - &y) / ((&x + 1) / (&y + 1)).ln(),
            1 / x.powi(6) - 1 / x.powi(3),
            1 / &x + x.ln(),
            (&y + 1) / x.pow(2.5) - 1 / &x,
        ]
    }

    #[test]
    fn a_regularised_expression_encloses_the_original() {
        check(
            &singular_at_zero(),
            Interval::new(0.0, 2.0),
            singular::regularised,
            Interval::meets,
        );
    }

    #[test]
    fn a_regularised_expression_is_bounded_below_at_its_singularity() {
        for expr in singular_at_zero() {
            let shared = with_shared_nodes(&Tape::new(std::slice::from_ref(&expr), Form::Literal));
            let regular = singular::regularised(&shared, &[Interval::new(0.0, 2.0); 2]).unwrap();
            let mut evaluator = quimper_expression::Evaluator::new(Tape::new(&[regular], Form::Reduced));
            evaluator.forward(&[Interval::new(0.0, 1e-6); 2]).unwrap();
            assert!(evaluator.output(0).lo() > -1.0, "{expr}: {}", evaluator.output(0));
        }
    }

    #[test]
    fn a_pole_is_not_taken_for_a_removable_singularity() {
        let x = Expr::variable(0);
        assert!(singular::regularised(&((x.sin() + 1e-300) / &x), &[Interval::UNIT]).is_none());
    }

    #[test]
    fn a_sum_of_squares_is_never_above_its_quadratic() {
        let mut rng = Rng::with_seed(2);
        let [x, y, z] = [0, 1, 2].map(Expr::variable);
        let mut quadratic = |_| {
            let mixed = (rng.f64() - 0.5) * (&x + 1) * (&y - &z) + (rng.f64() - 0.5) * &y * &z;
            x.sqr() + 2 * (&y - 3).sqr() + &z * &z + mixed + x.sin()
        };
        let quadratics: Vec<_> = (0..20).map(&mut quadratic).collect();
        check(&quadratics, Interval::ENTIRE, squares::underestimate, is_not_below);
    }

    #[test]
    fn an_indefinite_quadratic_is_no_sum_of_squares() {
        let [x, y] = [0, 1].map(Expr::variable);
        assert!(squares::underestimate(&(x.sqr() + 3 * &x * &y + y.sqr()), &[Interval::ENTIRE; 2]).is_none());
    }

    #[test]
    fn pure_powers_are_never_above_their_polynomial() {
        let [x, y, z] = [0, 1, 2].map(Expr::variable);
        let polynomials = [&x * &y, x.powi(4) - 3 * x.sqr() * &y, &x * &y * &z + x.sqr() * y.sqr()];
        check(&polynomials, Interval::ENTIRE, monomials::by_pure_powers, is_not_below);
    }

    #[test]
    fn a_cost_with_a_held_product_is_enclosed_at_feasible_points() {
        let mut rng = Rng::with_seed(3);
        let [x, y, z] = [0, 1, 2].map(Expr::variable);
        let cost = &x * &y - 3 * y.sqr() / &z + &x * &z;
        let volume = x.sqr() * &y * &z;
        for _ in 0..300 {
            let point = [0; 3].map(|_| Interval::point(9.0 * rng.f64() - 2.0));
            let constraint = (2 * &volume - 1).within(2.0 * volume.evaluate(&point) - 1.0);
            let other = cost_where_feasible(&cost, &[constraint], &[Interval::ENTIRE; 3]).unwrap();
            assert!(
                other.evaluate(&point).meets(cost.evaluate(&point)),
                "{other} at {point:?}"
            );
        }
    }

    #[test]
    fn an_exponential_encloses_its_product_of_powers() {
        let [x, y, z] = [0, 1, 2].map(Expr::variable);
        let product = 1 - 3 * x.pow(0.3) * y.sqrt() / z.sqr();
        check(
            &[product, Expr::from(0.8).pow(&x) * (&y - &z).exp() * &z],
            Interval::new(0.5, 9.0),
            monomials::as_exponentials,
            Interval::meets,
        );
    }
}
