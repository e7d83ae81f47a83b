//! The contractors that work on eight boxes at once, on random formulas with a point that they must keep.

use fastrand::Rng;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Parameter};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::batch::{Batch, LANES, LaneSet};
use quimper_interval_core::{Empty, Interval, IntervalBox, Number, Unary};
use quimper_numeric_contractors::{Formula, slicing};

use crate::support::{assert_only_first_refutes, contracted, propagation, sides, variables};

const DIMENSION: usize = 3;

/// Expressions that share their subexpressions, with operations that have a vector form and some that have none.
fn random_expressions(rng: &mut Rng, count: usize) -> Vec<Expr> {
    use Unary::{Abs, Atan, Cos, Exp, Floor, Ln, Sin, Sqr, Sqrt, Tan};
    let mut pool = variables::<DIMENSION>().to_vec();
    for _ in 0..count + rng.usize(1..7) {
        let [a, b, c] = [(); 3].map(|()| pool[rng.usize(..pool.len()).max(rng.usize(..pool.len()))].clone());
        let number = f64::from(rng.i8(-9..10)) / 4.0;
        pool.push(match rng.u8(..14) {
            0 => a + b,
            1 => a - number * b + c,
            2 | 3 => a * b,
            4 => a / b,
            5 => a.powi(rng.i32(-2..6)),
            6 => number * a.sqr() + a,
            7 => a.powi(3) - 2.0 * a.sqr() + number * a,
            8 => a.max(b),
            9 => a.select(b, c),
            _ => a.unary([Abs, Atan, Cos, Exp, Floor, Ln, Sin, Sqr, Sqrt, Tan][rng.usize(..10)]),
        });
    }
    pool.split_off(pool.len() - count)
}

fn random_point(rng: &mut Rng) -> Vec<Interval> {
    let coordinate = |_| [0.0, 1.0, 6.0 * rng.f64() - 3.0, 3.0 * rng.f64(), 1e5 * rng.f64()][rng.usize(..5)];
    (0..DIMENSION).map(coordinate).map(Interval::point).collect()
}

/// A box of any size, on whose faces the point often lies.
fn box_around(point: &[Interval], rng: &mut Rng) -> Vec<Interval> {
    let scale = [1e-9, 1e-3, 0.1, 1.0, 10.0, 1e9, f64::INFINITY][rng.usize(..7)];
    let mut reach = || {
        if rng.u8(..5) == 0 {
            0.0
        } else {
            scale * (0.01 + rng.f64())
        }
    };
    point.iter().map(|&x| x + Interval::new(-reach(), reach())).collect()
}

/// A constraint that holds at the point, often only just; `None` if the expression may be undefined there.
fn constraint_through(expr: &Expr, point: &[Interval], rng: &mut Rng) -> Option<Constraint> {
    let value = expr.evaluate(point);
    if !(value.is_bounded() && (0.0..1e-6).contains(&value.width())) {
        return None;
    }
    let gap = [0.0, 1e-3, 1.0][rng.usize(..3)] * rng.f64();
    let just_above = (value + gap).hi().next_up();
    Some(match rng.u8(..6) {
        0 | 1 => expr.within(value),
        2 => expr.within(value.inflate(gap)),
        3 => expr.within(value + Interval::NONNEGATIVE),
        4 => !expr.within(just_above + Interval::NONNEGATIVE),
        _ => !expr.within(just_above + Interval::new(0.0, 1e-2 * rng.f64())),
    })
}

fn system_through(point: &[Interval], count: usize, rng: &mut Rng) -> Vec<Constraint> {
    let exprs = random_expressions(rng, count);
    exprs
        .iter()
        .filter_map(|expr| constraint_through(expr, point, rng))
        .collect()
}

#[test]
fn slicing_keeps_a_solution() {
    let mut rng = Rng::with_seed(1);
    let mut narrowed = 0;
    for round in 0..3000 {
        let point = random_point(&mut rng);
        let mut contractor = slicing(&system_through(&point, 4, &mut rng));
        for _ in 0..4 {
            let start = box_around(&point, &mut rng);
            let mut x = start.clone();
            assert_eq!(contractor.contract(&mut x, &Indicators::new()), Ok(()), "round {round}");
            assert!(
                point.is_subset(&x) && x.is_subset(&start),
                "round {round}: {x:?} from {start:?}"
            );
            narrowed += usize::from(x != start);
            // A box that is emptied must leave nothing behind for the next one.
            _ = contractor.contract(&mut box_around(&random_point(&mut rng), &mut rng), &Indicators::new());
        }
    }
    assert!(narrowed > 3000, "only {narrowed} boxes were narrowed");
}

#[test]
fn slicing_shares_what_it_learns_of_a_subexpression() {
    let [x, y, z] = variables();
    let wave = (&x * &y * &z).sin();
    let system = [(&wave + &x / 100.0).at_least(0.6), (&wave + &y / 100.0).at_most(0.4)];
    assert_only_first_refutes(slicing(&system), propagation(&system), &sides(&[(1.0, 9.0); 3]));
}

/// What one call leaves of each box, when only these `lanes` are given.
fn contracted_together(
    contractor: &mut AnyContractor,
    boxes: &[Vec<Interval>],
    lanes: LaneSet,
) -> Vec<Result<Vec<Interval>, Empty>> {
    let mut x: Vec<_> = (0..DIMENSION).map(|j| Batch::from_fn(|lane| boxes[lane][j])).collect();
    let emptied = lanes - contractor.contract_batch(&mut x, lanes, &Indicators::new());
    let left = |lane: usize| {
        (!emptied.has(lane))
            .then(|| x.iter().map(|side| side.get(lane)).collect())
            .ok_or(Empty)
    };
    (0..LANES).map(left).collect()
}

#[test]
fn a_batch_keeps_its_solutions_and_each_lane_is_on_its_own() {
    let mut rng = Rng::with_seed(2);
    let mut narrowed = 0;
    for round in 0..3000 {
        let point = random_point(&mut rng);
        let count = rng.usize(1..3);
        let mut members: Vec<_> = system_through(&point, count, &mut rng)
            .into_iter()
            .map(Formula::from)
            .collect();
        if rng.u8(..3) == 0 && !members.is_empty() {
            let others = system_through(&random_point(&mut rng), 1, &mut rng);
            members = vec![others.into_iter().fold(Formula::All(members), |any, other| any | other)];
        }
        let needed = members.len();
        let strangers = system_through(&random_point(&mut rng), 1, &mut rng);
        let formula = if rng.u8(..4) == 0 {
            members.extend(strangers.into_iter().map(Formula::from));
            Formula::AtLeast(needed, members)
        } else {
            Formula::All(members)
        };
        let (mut outer, _) = formula.separator().into_parts();
        assert!(outer.takes_batches());
        // The odd lanes have boxes that lie anywhere.
        let centres = [point.clone(), random_point(&mut rng)];
        let boxes: Vec<_> = (0..LANES)
            .map(|lane| box_around(&centres[lane % 2], &mut rng))
            .collect();

        let together = contracted_together(&mut outer, &boxes, LaneSet::ALL);
        for (lane, left) in together.iter().enumerate().step_by(2) {
            let left = left
                .as_ref()
                .unwrap_or_else(|_| panic!("round {round}: lane {lane} is emptied"));
            assert!(
                point.is_subset(left) && left.is_subset(&boxes[lane]),
                "round {round}, lane {lane}"
            );
            narrowed += usize::from(*left != boxes[lane]);
        }
        let lane = rng.usize(..LANES);
        let mut expected: Vec<_> = boxes.iter().cloned().map(Ok).collect();
        expected[lane] = together[lane].clone();
        assert_eq!(
            contracted_together(&mut outer, &boxes, LaneSet::only(lane)),
            expected,
            "round {round}"
        );
    }
    assert!(narrowed > 2000, "only {narrowed} boxes were narrowed");
}

#[test]
fn a_projection_keeps_a_point_with_a_witness() {
    let mut rng = Rng::with_seed(3);
    let mut narrowed = 0;
    for round in 0..1500 {
        let point = random_point(&mut rng);
        let Some(constraint) = system_through(&point, 1, &mut rng).pop() else {
            continue;
        };
        let domain = point[2] + Interval::new(-rng.f64(), rng.f64() * f64::from(rng.bool()));
        let parameter = Parameter::new(2, domain);
        let (outer, _) = Formula::from(constraint).separator().exists(parameter).into_parts();
        let start = box_around(&point[..2], &mut rng);
        let left = contracted(outer, &start).unwrap_or_else(|_| panic!("round {round}"));
        assert!(point[..2].is_subset(&left), "round {round}");
        narrowed += usize::from(left != start);
    }
    assert!(narrowed > 100, "only {narrowed} boxes were narrowed");
}

#[test]
fn for_all_narrows_to_the_worst_value() {
    let [x, p] = variables();
    let clears_the_wave = Formula::from(x.at_least((3.0 * &p).sin())).forall(Parameter::new(1, 0.0..=1.0));
    let (outer, inner) = clears_the_wave.separator().into_parts();
    let start = sides(&[(0.5, 1.5)]);
    assert!((0.9..=1.0).contains(&contracted(outer, &start).unwrap()[0].lo()));
    assert!((1.0..1.1).contains(&contracted(inner, &start).unwrap()[0].hi()));
}
