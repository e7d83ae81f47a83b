//! The special functions against a table made by mpmath, and seeded tests of their ranges, reverses and derivatives.

use fastrand::Rng;
use quimper_interval_core::{Binary, Interval, Regularity, Unary};

/// A function of one argument, or one member of a family.
#[derive(Clone, Copy, Debug)]
enum Function {
    Plain(Unary),
    Member(Binary, f64),
}

use Function::{Member, Plain};

impl Function {
    fn named(name: &str, order: f64) -> Self {
        match Binary::ALL.iter().find(|f| f.name() == name) {
            Some(&family) => Member(family, order),
            None => Plain(*Unary::ALL.iter().find(|f| f.name() == name).unwrap()),
        }
    }

    fn apply(self, x: Interval) -> Interval {
        match self {
            Plain(f) => f.apply(x),
            Member(f, order) => f.apply(order.into(), x),
        }
    }

    fn reverse(self, y: Interval, x: Interval) -> Interval {
        match self {
            Plain(f) => f.reverse(y, x),
            Member(f, order) => f.reverse(y, order.into(), x)[1],
        }
    }

    fn slope(self, x: Interval) -> Interval {
        match self {
            Plain(f) => f.derivative(x, f.apply(x)),
            Member(f, order) => f.derivatives(order.into(), x, self.apply(x))[1],
        }
    }

    fn curvature(self, x: Interval) -> Interval {
        match self {
            Plain(f) => f.curvature(x, f.apply(x)),
            Member(f, order) => f.curvature_at_order(order.into(), x),
        }
    }

    fn is_continuous(self, x: Interval) -> bool {
        let regularity = match self {
            Plain(f) => f.regularity(x),
            Member(f, order) => f.regularity(order.into(), x),
        };
        regularity == Regularity::Continuous
    }
}

#[derive(Debug)]
struct Row {
    f: Function,
    x: f64,
    /// The doubles around mpmath's value.
    truth: Interval,
}

fn table() -> impl Iterator<Item = Row> {
    include_str!("tables/special.txt").lines().map(|line| {
        let cells: Vec<_> = line.split(' ').collect();
        Row {
            f: Function::named(cells[0], cells[1].parse().unwrap()),
            x: cells[2].parse().unwrap(),
            truth: cells[3].parse().unwrap(),
        }
    })
}

#[test]
fn every_tabulated_value_is_enclosed_at_its_point() {
    for row in table() {
        let ours = row.f.apply(row.x.into());
        assert!(row.truth.is_subset(ours), "{row:?} gave {ours:?}");
    }
}

#[test]
fn every_tabulated_value_is_enclosed_on_intervals_around_its_point() {
    let mut rng = Rng::with_seed(1);
    for row in table() {
        for reach in [1e-9, 0.3, 5.0, 1e3, f64::INFINITY] {
            let x = Interval::new(row.x - reach.min(9.0) * rng.f64(), row.x + reach * rng.f64());
            assert!(row.truth.is_subset(row.f.apply(x)), "{row:?} on {x:?}");
        }
    }
}

#[test]
fn every_tabulated_value_is_enclosed_tightly() {
    for row in table().filter(|row| (1e-290..1e290).contains(&row.truth.mag())) {
        let size = row.truth.mag();
        // Where a function oscillates, its error goes with its amplitude and not with its value.
        let allowed = match row.f {
            Plain(Unary::Gamma) => 1e-14 * (4.0 + row.x.abs()) * size,
            Plain(_) => 2e-15 * size,
            Member(Binary::BesselJ, n) if row.x.abs() < n.abs() => 1e-13 * (10.0 + n.abs()) * size,
            Member(Binary::BesselJ, n) => 1e-13 * (2.0 + n.abs()) / row.x.abs().max(1.0).sqrt(),
            Member(..) => 1e-12 * size.max(1.0 / row.x.abs().max(1.0)),
        };
        let ours = row.f.apply(row.x.into());
        assert!(ours.width() <= allowed, "{row:?} gave {ours:?}");
    }
}

#[rustfmt::skip]
const FUNCTIONS: [Function; 17] = [
    Plain(Unary::Cot), Plain(Unary::Sinc), Plain(Unary::Erf), Plain(Unary::Erfc), Plain(Unary::Gamma),
    Member(Binary::BesselJ, 0.0), Member(Binary::BesselJ, 1.0), Member(Binary::BesselJ, -3.0),
    Member(Binary::BesselJ, 8.0), Member(Binary::BesselJ, 30.0),
    Member(Binary::Polygamma, 0.0), Member(Binary::Polygamma, 1.0), Member(Binary::Polygamma, 2.0),
    Member(Binary::Polygamma, 3.0),
    Member(Binary::SincDerivative, 1.0), Member(Binary::SincDerivative, 2.0), Member(Binary::SincDerivative, 7.0),
];

/// A function, an interval, and two of its points.
#[derive(Clone, Copy, Debug)]
struct Case {
    f: Function,
    x: Interval,
    p: Interval,
    q: Interval,
}

fn cases() -> impl Iterator<Item = Case> {
    let mut rng = Rng::with_seed(2);
    FUNCTIONS.into_iter().cycle().take(300 * FUNCTIONS.len()).map(move |f| {
        let start = (2.0 * rng.f64() - 1.0) * [2.0, 8.0, 60.0][rng.usize(..3)];
        let start = if rng.u8(..5) == 0 { start.round() } else { start };
        let width = [1e-6, 0.1 * rng.f64(), rng.f64(), 1.0, 30.0 * rng.f64()][rng.usize(..5)];
        let x = Interval::new(start, start + width);
        let [p, q] = [rng.f64(), rng.f64()].map(|share| Interval::point(start + share * width));
        Case { f, x, p, q }
    })
}

#[test]
fn a_range_meets_the_value_at_each_point() {
    for case @ Case { f, x, p, q } in cases() {
        let range = f.apply(x);
        assert!(range.meets(f.apply(p)) && range.meets(f.apply(q)), "{case:?}");
    }
}

#[test]
fn a_range_is_hardly_wider_than_the_values_on_a_grid() {
    const STEPS: u32 = 300;
    let is_sharp = |case: &Case| !matches!(case.f, Member(Binary::Polygamma, _)) && case.f.is_continuous(case.x);
    for case @ Case { f, x, .. } in cases().step_by(5).filter(is_sharp) {
        let point = |k: u32| (x.lo() + x.width() * f64::from(k) / f64::from(STEPS)).min(x.hi());
        let values = (0..=STEPS).map(|k| f.apply(point(k).into()));
        let sampled = values.fold(f.apply(x.upper_end()), Interval::hull);
        let allowed = sampled.inflate(2e-3 * sampled.width() + 1e-12 * sampled.mag());
        assert!(
            f.apply(x).is_subset(allowed),
            "{case:?}: {:?} for {sampled:?}",
            f.apply(x)
        );
    }
}

#[test]
fn a_reverse_keeps_each_point_that_maps_into_the_target() {
    for case @ Case { f, x, p, q } in cases() {
        assert!(p.is_subset(f.reverse(f.apply(p), x)), "{case:?}");
        assert!(
            p.hull(q).is_subset(f.reverse(f.apply(p).hull(f.apply(q)), x)),
            "{case:?}"
        );
    }
}

#[test]
fn a_derivative_holds_the_slope_of_each_chord() {
    for case @ Case { f, x, p, q } in cases().filter(|case| case.f.is_continuous(case.x)) {
        assert!((f.apply(p) - f.apply(q)).meets(f.slope(x) * (p - q)), "{case:?}");
    }
}

#[test]
fn a_curvature_has_the_sign_in_which_the_slope_changes() {
    for case @ Case { f, x, p, q } in cases().filter(|case| case.f.is_continuous(case.x)) {
        let change = (f.slope(p) - f.slope(q)) * (p - q);
        assert!(change.meets(f.curvature(x) * Interval::NONNEGATIVE), "{case:?}");
    }
}

#[test]
fn a_reverse_reaches_the_outermost_solutions() {
    let cases = [
        (
            Plain(Unary::Gamma),
            3.0,
            Interval::NONNEGATIVE,
            [0.2991976228173258, 3.405869986309567],
        ),
        (Plain(Unary::Gamma), 1e100, Interval::new(0.0, 1.0), [1e-100; 2]),
        (Plain(Unary::Erf), 0.5, Interval::ENTIRE, [0.4769362762044699; 2]),
        (
            Plain(Unary::Sinc),
            0.5,
            Interval::ENTIRE,
            [-1.895494267033981, 1.895494267033981],
        ),
        (Plain(Unary::Cot), -1e100, Interval::UNIT, [-1e-100; 2]),
        (
            Member(Binary::BesselJ, 0.0),
            0.0,
            Interval::new(0.0, 10.0),
            [2.404825557695773, 8.653727912911013],
        ),
    ];
    for (f, y, x, [lo, hi]) in cases {
        let ours = f.reverse(y.into(), x);
        for ratio in [ours.lo() / lo, ours.hi() / hi] {
            assert!((ratio - 1.0).abs() < 1e-12, "{f:?} = {y} gives {ours:?}");
        }
    }
}

#[test]
fn a_reverse_of_gamma_passes_poles() {
    let x = Unary::Gamma.reverse(Interval::new(-0.5, 0.5), Interval::new(-3.0, 9.0));
    assert_eq!(x, Interval::EMPTY);
}

#[test]
fn a_bessel_function_of_high_order_has_a_tight_range_on_a_half_line() {
    assert_eq!(
        format!("{:.3}", Interval::NONNEGATIVE.besselj(1000)),
        "[-0.0526, 0.0674]"
    );
}

#[test]
fn a_family_is_undefined_between_whole_orders() {
    assert!(
        Binary::BesselJ
            .apply(Interval::new(0.25, 0.75), Interval::ONE)
            .is_empty()
    );
}
