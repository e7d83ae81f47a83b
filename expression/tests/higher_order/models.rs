//! Taylor models.

use fastrand::Rng;
use num_rational::BigRational;
use quimper_expression::{Expr, Form, Tape, TaylorModel, TaylorSpace};
use quimper_interval_core::{Binary, Interval, Number, Regularity, Unary};

use crate::formulas::{formula, point, sides};
use crate::oracle::{Real, real, value};

/// The model of an expression on a box; `None` if it is found to be defined nowhere.
fn model_of(expr: &Expr, form: Form, space: &TaylorSpace, sides: &[Interval]) -> Option<(TaylorModel, Regularity)> {
    let tape = Tape::new(std::slice::from_ref(expr), form);
    let inputs: Vec<_> = tape.variables().iter().map(|&j| space.variable(j, sides[j])).collect();
    let (mut models, regularity) = space.evaluate(&tape, &inputs).ok()?;
    Some((models.remove(0), regularity))
}

/// The coordinates of a point of the box.
fn coordinates(sides: &[Interval], point: &[f64]) -> Vec<Real> {
    let coordinate = |(side, &x): (&Interval, &f64)| {
        let (middle, radius) = side.mid_rad();
        (real(x) - real(middle)) / real(radius)
    };
    sides.iter().zip(point).map(coordinate).collect()
}

fn polynomial_at(space: &TaylorSpace, model: &TaylorModel, t: &[Real]) -> Real {
    let mut sum = real(0.0);
    for (exponents, &coefficient) in space.monomials().zip(model.coefficients()) {
        let factors = t
            .iter()
            .zip(exponents)
            .flat_map(|(t, &exponent)| std::iter::repeat_n(t, exponent.into()));
        sum = sum + factors.fold(real(coefficient), |product, t| product * t.clone());
    }
    sum
}

#[test]
fn a_model_holds_the_true_value_wherever_there_is_one() {
    let mut rng = Rng::with_seed(1);
    let mut sharp = 0;
    for trial in 0..1500 {
        let variables = rng.usize(1..=3);
        let space = TaylorSpace::new(variables, rng.usize(1..=6)).unwrap();
        let expr = formula(&mut rng, variables, 1 + trial % 3);
        let sides = sides(&mut rng, variables);
        let found = model_of(
            &expr,
            [Form::Literal, Form::Fused, Form::Reduced][rng.usize(..3)],
            &space,
            &sides,
        );
        for _ in 0..4 {
            let point = point(&mut rng, &sides);
            let Some(exact) = value(&expr, &point.iter().map(|&x| real(x)).collect::<Vec<_>>()) else {
                assert!(
                    found.as_ref().is_none_or(|found| found.1 == Regularity::Unknown),
                    "{expr} at {point:?}"
                );
                continue;
            };
            let (model, _) = found
                .as_ref()
                .unwrap_or_else(|| panic!("{expr} is defined at {point:?}"));
            let excess = exact.clone() - polynomial_at(&space, model, &coordinates(&sides, &point));
            assert!(
                excess.is_in(model.remainder()),
                "{expr} on {sides:?} at {point:?}: {model:?}"
            );
            assert!(
                exact.is_in(model.range()),
                "{expr} on {sides:?} at {point:?}: {model:?}"
            );
            sharp += usize::from(model.remainder().width() < 1e-3 * model.range().width());
        }
    }
    assert!(sharp > 1500, "only {sharp} checks were of a sharp model");
}

#[test]
fn the_remainder_covers_the_rounding_of_a_polynomial_that_cancels() {
    let exact = |x: f64| BigRational::from_float(x).unwrap();
    let mut rng = Rng::with_seed(2);
    let space = TaylorSpace::new(1, 9).unwrap();
    for _ in 0..200 {
        let roots: Vec<_> = (0..9).map(|_| 1000.0 + rng.f64()).collect();
        let product = roots
            .iter()
            .map(|&root| 0.1 * Expr::variable(0) - 0.1 * root)
            .reduce(|a, b| a * b)
            .unwrap();
        let (model, _) = model_of(&product, Form::Literal, &space, &[Interval::new(999.0, 1003.0)]).unwrap();
        let t = exact(2.0 * rng.f64() - 1.0);
        let x = exact(1001.0) + exact(2.0) * &t;
        let truth: BigRational = roots.iter().map(|&root| exact(0.1) * &x - exact(0.1 * root)).product();
        let polynomial = model
            .coefficients()
            .iter()
            .rev()
            .fold(exact(0.0), |sum, &c| sum * &t + exact(c));
        assert!((exact(model.remainder().lo())..=exact(model.remainder().hi())).contains(&(truth - polynomial)));
    }
}

/// This covers the functions that the oracle does not know, too.
#[test]
fn a_model_of_any_function_agrees_with_its_value_at_a_point() {
    let mut rng = Rng::with_seed(3);
    let [x, y] = [0, 1].map(Expr::variable);
    let unary = Unary::ALL.iter().map(|&f| x.clone().unary(f));
    let pairs = [(x.clone(), y), (x.clone(), 2.into()), (2.into(), x.clone())];
    let binary = Binary::ALL
        .iter()
        .flat_map(|&f| pairs.clone().map(|(a, b)| a.binary(f, b)));
    let space = TaylorSpace::new(2, 4).unwrap();
    for expr in unary.chain(binary) {
        for _ in 0..60 {
            let sides = sides(&mut rng, 2);
            let point = point(&mut rng, &sides);
            let thin = expr.evaluate(&[point[0], point[1]].map(Interval::point));
            if let Some((model, _)) = model_of(&expr, Form::Literal, &space, &sides).filter(|_| !thin.is_empty()) {
                let polynomial = polynomial_at(&space, &model, &coordinates(&sides, &point));
                assert!(
                    polynomial.is_in(thin - model.remainder()),
                    "{expr} on {sides:?} at {point:?}"
                );
            }
        }
    }
}

#[test]
fn the_remainder_shrinks_with_the_next_power_of_the_width() {
    let [x, y] = [0, 1].map(Expr::variable);
    let expr = (x.exp() + &y).sqrt().atan2(x.cos() - &y) / (&x * &y).cosh();
    for order in 1..=5 {
        let space = TaylorSpace::new(2, order).unwrap();
        let [wide, narrow] = [0.04, 0.02].map(|width| {
            let (model, _) = model_of(&expr, Form::Fused, &space, &[Interval::new(0.5, 0.5 + width); 2]).unwrap();
            model.remainder().width()
        });
        assert!(
            wide / narrow > 0.8 * f64::from(2 << order),
            "order {order}: {wide:e} and {narrow:e}"
        );
    }
}

#[test]
fn bounding_keeps_a_point_that_is_not_negative_by_a_hair() {
    let mut rng = Rng::with_seed(4);
    let mut narrowed = 0;
    for _ in 0..3000 {
        let variables = rng.usize(1..=3);
        let space = TaylorSpace::new(variables, rng.usize(1..=5)).unwrap();
        let sides = sides(&mut rng, variables);
        let expr = formula(&mut rng, variables, 2) + formula(&mut rng, variables, 1) * formula(&mut rng, variables, 0);
        // The highest of a few points is near the maximum, where a slip in the bounds would show.
        let at = |point: &[f64]| {
            expr.evaluate(&point.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>())
                .lo()
        };
        let points = (0..20)
            .map(|_| point(&mut rng, &sides))
            .filter(|point| at(point).is_finite());
        let Some(highest) = points.max_by(|a, b| at(a).total_cmp(&at(b))) else {
            continue;
        };
        let Some((model, _)) = model_of(&(&expr - at(&highest)), Form::Fused, &space, &sides) else {
            continue;
        };

        assert!(!space.is_negative(&model, &mut 500), "{expr} on {sides:?}");
        let mut kept = vec![Interval::UNIT; variables];
        space.narrow_to_nonnegative(&model, &mut kept).unwrap();
        assert!(
            coordinates(&sides, &highest)
                .iter()
                .zip(&kept)
                .all(|(t, &kept)| t.is_in(kept)),
            "{expr} on {sides:?}"
        );
        narrowed += usize::from(kept.iter().any(|t| t.width() < 1.0));
    }
    assert!(narrowed > 500, "only {narrowed} boxes were narrowed");
}

#[test]
fn a_model_can_be_the_input_of_another_tape() {
    let x = Expr::variable(0);
    let space = TaylorSpace::new(1, 10).unwrap();
    let halfway = Tape::new(&[0.5 * x.sin()], Form::Fused);
    let mut models = vec![space.variable(0, Interval::new(0.0, 0.5))];
    for _ in 0..3 {
        models = space.evaluate(&halfway, &models).unwrap().0;
    }
    let thrice = 0.5 * (0.5 * (0.5 * x.sin()).sin()).sin();
    let excess = value(&thrice, &[real(0.5)]).unwrap() - polynomial_at(&space, &models[0], &[real(1.0)]);
    assert!(excess.is_in(models[0].remainder()) && models[0].remainder().width() < 1e-10);
}

#[test]
fn a_space_beyond_the_limits_is_refused() {
    for (coordinates, order) in [(1, 0), (1, 21), (30, 5), (usize::MAX, 1)] {
        assert!(TaylorSpace::new(coordinates, order).is_none());
    }
}
