//! Tapes, Jacobians and polynomials against direct evaluation, on seeded random expressions.

use fastrand::Rng;
use quimper_expression::{Evaluator, Expr, Form, Jacobian, Operation, Polynomial, Tape};
use quimper_interval_core::{Binary, Empty, Interval, IntervalBox, Number, Regularity, Unary};

/// How many variables a random expression draws from.
const VARIABLES: usize = 3;

/// A whole number, a number of tenths (which is mostly inexact), or a variable.
fn random_leaf(rng: &mut Rng) -> Expr {
    match rng.u8(..5) {
        0 => Expr::from(f64::from(rng.i8(-3..4))),
        1 => Expr::from(Interval::point(rng.i8(-30..30).into()) / 10.0),
        _ => Expr::variable(rng.usize(..VARIABLES)),
    }
}

/// An expression that is rich in the patterns that tapes rewrite.
fn random_expr(rng: &mut Rng, depth: usize) -> Expr {
    if depth == 0 {
        return random_leaf(rng);
    }
    let lesser_depth = rng.usize(..depth);
    let a = random_expr(rng, depth - 1);
    let b = random_expr(rng, lesser_depth);
    match rng.u8(..13) {
        0 | 1 => a.unary(Unary::ALL[rng.usize(..Unary::ALL.len())]),
        2 => a.binary(Binary::ALL[rng.usize(..Binary::ALL.len())], b),
        3 => a.powi(rng.i32(-2..5)),
        // This is a wave if `b` is constant.
        4 => 2.0 * a.sin() - b * a.cos(),
        // This is a polynomial if `b` is constant.
        5 => &a * (&a + b) - a.powi(3),
        6 => a.chi(&b, -&b),
        7 | 8 => a * b,
        9 | 10 => a - b,
        _ => a + b,
    }
}

/// A box, and one point of it.
#[derive(Clone, Debug)]
struct Region {
    sides: Vec<Interval>,
    point: Vec<Interval>,
}

impl Region {
    /// The point often has whole coordinates, where kinks and poles lie. Each side may be a point or unbounded.
    fn random(rng: &mut Rng) -> Self {
        let mut coordinate = || {
            if rng.bool() {
                rng.i8(-2..3).into()
            } else {
                6.0 * rng.f64() - 3.0
            }
        };
        let point: Vec<f64> = (0..VARIABLES).map(|_| coordinate()).collect();
        let reaches = [0.0, 1e-3, 0.5, 4.0, f64::INFINITY];
        let mut reach = || reaches[rng.usize(..reaches.len())];
        let sides = point.iter().map(|&p| Interval::new(p - reach(), p + reach())).collect();
        Self {
            sides,
            point: point.into_iter().map(Interval::point).collect(),
        }
    }
}

fn tape_of(f: &Expr, form: Form) -> Tape {
    Tape::new(std::slice::from_ref(f), form)
}

mod forms {
    use super::*;

    const FORMS: [Form; 3] = [Form::Literal, Form::Fused, Form::Reduced];

    #[derive(Debug)]
    struct Case {
        f: Expr,
        region: Region,
    }

    impl Case {
        fn all() -> impl Iterator<Item = Self> {
            let mut rng = Rng::with_seed(1);
            (0..6000).map(move |_| Self {
                f: random_expr(&mut rng, 3),
                region: Region::random(&mut rng),
            })
        }

        /// The value at the point, by direct evaluation.
        fn value(&self) -> Interval {
            self.f.evaluate(&self.region.point)
        }

        /// Whether the expression, as written, is surely defined at the point.
        fn is_defined(&self) -> bool {
            let tape = tape_of(&self.f, Form::Literal);
            let mut slots = Vec::new();
            tape.evaluate(|index| self.region.point[index], &mut slots);
            tape.regularity(&slots) >= Regularity::Defined
        }

        /// The box, narrowed to where the expression takes its value at the point.
        fn narrowed(&self, form: Form) -> Result<Vec<Interval>, Empty> {
            let mut evaluator = Evaluator::new(tape_of(&self.f, form));
            let mut sides = self.region.sides.clone();
            evaluator.forward(&sides)?;
            evaluator.restrict(0, self.value())?;
            evaluator.backward()?;
            evaluator.store(&mut sides);
            Ok(sides)
        }
    }

    #[test]
    fn simplifying_keeps_the_value() {
        for case in Case::all().filter(Case::is_defined) {
            assert!(
                case.f.simplify().evaluate(&case.region.point).meets(case.value()),
                "{case:?}"
            );
        }
    }

    #[test]
    fn no_form_is_defined_where_the_expression_is_not() {
        for case in Case::all().filter(|case| case.value().is_empty()) {
            for form in FORMS {
                let regularity = Evaluator::new(tape_of(&case.f, form)).forward(&case.region.sides);
                assert!(
                    matches!(regularity, Err(Empty) | Ok(Regularity::Unknown)),
                    "{form:?}, {case:?}"
                );
            }
        }
    }

    #[test]
    fn every_form_keeps_a_solution() {
        for case in Case::all().filter(Case::is_defined) {
            for form in FORMS {
                let narrowed = case.narrowed(form);
                assert!(
                    narrowed.is_ok_and(|sides| case.region.point.is_subset(&sides)),
                    "{form:?}, {case:?}"
                );
            }
        }
    }

    /// A new constant, known only to lie in [1, 2].
    fn unknown() -> Expr {
        Expr::from(Interval::new(1.0, 2.0))
    }

    #[test]
    fn two_unknown_constants_do_not_cancel() {
        let x = Expr::variable(0);
        let mut evaluator = Evaluator::new(tape_of(&(unknown() * &x - unknown() * &x), Form::Reduced));
        evaluator.forward(&[Interval::ONE]).unwrap();
        assert!(Interval::UNIT.is_subset(evaluator.output(0)));
    }

    #[test]
    fn an_unknown_constant_cancels_with_itself() {
        let x = Expr::variable(0);
        let constant = unknown();
        assert_eq!(
            (&constant * &x - &constant * &x).simplify().value(),
            Some(Interval::ZERO)
        );
    }
}

mod jacobians {
    use super::*;

    /// One row of a Jacobian, over a box on which its expression is continuous.
    #[derive(Debug)]
    struct Row {
        f: Expr,
        region: Region,
        columns: Vec<usize>,
        slopes: Vec<Interval>,
    }

    /// The rows of a random system of two expressions; none unless it is continuous on its random box.
    fn random_rows(rng: &mut Rng) -> Vec<Row> {
        let system = [random_expr(rng, 3), random_expr(rng, 2)];
        let region = Region::random(rng);
        let tape = Tape::new(&system, Form::Reduced);
        let mut evaluator = Evaluator::new(tape.clone());
        if evaluator.forward(&region.sides) != Ok(Regularity::Continuous) {
            return Vec::new();
        }
        let mut jacobian = Jacobian::new(tape);
        jacobian.update(&evaluator);
        let row = |(k, f)| {
            let (columns, slopes) = jacobian.row(k);
            Row {
                f,
                region: region.clone(),
                columns: columns.to_vec(),
                slopes: slopes.to_vec(),
            }
        };
        system.into_iter().enumerate().map(row).collect()
    }

    fn rows() -> Vec<Row> {
        let mut rng = Rng::with_seed(2);
        let rows: Vec<Row> = (0..6000).flat_map(|_| random_rows(&mut rng)).collect();
        assert!(rows.len() > 3000, "too few random systems were continuous");
        rows
    }

    #[test]
    fn hold_the_slopes_of_chords() {
        for row in rows() {
            let p = &row.region.point;
            let q: Vec<_> = row
                .region
                .sides
                .iter()
                .map(|side| Interval::point(side.mid().clamp(-5.0, 5.0)))
                .collect();
            let rise: Interval = row
                .columns
                .iter()
                .zip(&row.slopes)
                .map(|(&j, &slope)| slope * (q[j] - p[j]))
                .sum();
            assert!((row.f.evaluate(&q) - row.f.evaluate(p)).meets(rise), "{row:?}");
        }
    }

    #[test]
    fn hold_the_symbolic_derivatives() {
        for row in rows() {
            for (&j, &slope) in row.columns.iter().zip(&row.slopes) {
                let symbolic = row.f.derivative(j).evaluate(&row.region.point);
                assert!(symbolic.is_empty() || symbolic.meets(slope), "by x{j}: {row:?}");
            }
        }
    }
}

mod polynomials {
    use super::*;

    #[test]
    fn a_reverse_is_nearly_exact_at_every_scale() {
        for coefficients in [&[0.0, 1.0, 0.0, 1.0][..], &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0]] {
            let polynomial = Polynomial::new(coefficients.iter().copied().map(Interval::point).collect()).unwrap();
            for exponent in (-270..=300).step_by(15) {
                let target = Interval::point(10_f64.powi(exponent));
                for (y, x) in [(target, Interval::NONNEGATIVE), (-target, Interval::ENTIRE)] {
                    let root = polynomial.reverse(y, x);
                    assert!(
                        root.width() < 1e-12 * root.mig(),
                        "{coefficients:?} = {y:?} gives {root:?}"
                    );
                }
            }
        }
    }

    /// x³ - 3x, which has its extrema, ±2, at ∓1.
    fn cubic() -> Polynomial {
        Polynomial::new([0.0, -3.0, 0.0, 1.0].map(Interval::point).into()).unwrap()
    }

    #[track_caller]
    fn assert_encloses_closely(ours: Interval, exact: Interval) {
        assert!(exact.is_subset(ours), "{ours:?} misses part of {exact:?}");
        assert!(
            ours.is_subset(exact.inflate(1e-12)),
            "{ours:?} is much wider than {exact:?}"
        );
    }

    #[test]
    fn the_range_reaches_just_to_the_inner_extrema() {
        assert_encloses_closely(cubic().range(Interval::new(-1.5, 1.5)), Interval::new(-2.0, 2.0));
    }

    #[test]
    fn the_reverse_narrows_the_whole_line() {
        assert_encloses_closely(
            cubic().reverse(Interval::new(18.0, 52.0), Interval::ENTIRE),
            Interval::new(3.0, 4.0),
        );
    }

    #[test]
    fn the_reverse_spans_two_roots_from_far_away() {
        let roots = cubic().reverse(Interval::ZERO, Interval::new(-1.0, 1e300));
        assert_encloses_closely(roots, Interval::new(0.0, 3f64.sqrt()));
    }

    #[test]
    fn the_reverse_of_values_above_the_maximum_is_empty() {
        assert!(
            cubic()
                .reverse(Interval::new(3.0, 4.0), Interval::new(-9.0, 2.0))
                .is_empty()
        );
    }

    /// A polynomial, and a `point` of the interval `x`.
    #[derive(Debug)]
    struct Case {
        polynomial: Polynomial,
        x: Interval,
        point: Interval,
    }

    impl Case {
        /// A random case; `None` if the leading coefficient came out as zero.
        fn random(rng: &mut Rng) -> Option<Self> {
            let count = rng.usize(2..9);
            let mut coefficient = || Interval::point(rng.i8(-4..5).into()) * 10f64.powi(rng.i32(-3..4));
            let polynomial = Polynomial::new((0..count).map(|_| coefficient()).collect())?;
            let region = Region::random(rng);
            Some(Self {
                polynomial,
                x: region.sides[0],
                point: region.point[0],
            })
        }

        fn all() -> impl Iterator<Item = Self> {
            let mut rng = Rng::with_seed(3);
            (0..5000).filter_map(move |_| Self::random(&mut rng))
        }

        fn value(&self) -> Interval {
            self.polynomial.evaluate(self.point)
        }
    }

    #[test]
    fn the_range_meets_the_value_at_each_point() {
        for case in Case::all() {
            assert!(case.polynomial.range(case.x).meets(case.value()), "{case:?}");
        }
    }

    #[test]
    fn the_reverse_keeps_each_point() {
        for case in Case::all() {
            assert!(
                case.point.is_subset(case.polynomial.reverse(case.value(), case.x)),
                "{case:?}"
            );
        }
    }
}

mod a_long_sum {
    use super::*;

    const TERMS: usize = 100_000;
    /// Any recursion over the terms would overflow a stack of this many bytes.
    const SMALL_STACK: usize = 128 << 10;

    /// Builds the sum, hands it to `test` and drops it, all on a small stack.
    fn on_a_small_stack(test: fn(Expr)) {
        let run = move || test((0..TERMS).map(|index| 2.0 * Expr::variable(index)).sum());
        std::thread::Builder::new()
            .stack_size(SMALL_STACK)
            .spawn(run)
            .unwrap()
            .join()
            .unwrap();
    }

    #[test]
    fn becomes_one_operation() {
        on_a_small_stack(|sum| {
            let tape = Tape::new(&[sum.clone(), sum.derivative(7)], Form::Reduced);
            let linear = tape
                .operations()
                .iter()
                .filter(|operation| matches!(operation, Operation::Linear(_)));
            assert_eq!(linear.count(), 1);
        });
    }

    #[test]
    fn is_evaluated_directly() {
        on_a_small_stack(|sum| {
            assert_eq!(
                sum.evaluate(&vec![Interval::ONE; TERMS]),
                Interval::point(2.0 * TERMS as f64)
            );
        });
    }
}
