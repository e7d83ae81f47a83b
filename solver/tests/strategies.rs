//! Roots, optima and trajectories against what is known in closed form.

use fastrand::Rng;
use quimper_contractor_algebra::Indicators;
use quimper_expression::{Expr, System};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_numeric_contractors::{Dynamics, Interpolation};
use quimper_solver::{Command, Ending, Finder, Problem, Query, Report, Search, Solver, verify};

fn plane(size: f64) -> (System, Expr, Expr) {
    let mut system = System::new();
    let (x, y) = (system.variable("x", -size..=size), system.variable("y", -size..=size));
    (system, x, y)
}

fn on_threads(count: usize) -> Solver {
    Solver::new().search(Search::new().threads(count))
}

/// Its roots are (jπ, kπ), some of them on the first cuts.
fn lattice() -> Problem {
    let (mut system, x, y) = plane(10.0);
    system
        .require((x.sin() + y.sin()).equals(0.0))
        .require((x.sin() - 2.0 * y.sin()).equals(0.0));
    system.into()
}

#[test]
fn roots_are_sharp_sorted_and_the_same_on_every_run() {
    let [one, again, four] = [1, 1, 4].map(|threads| on_threads(threads).solve(&lattice()).unwrap());
    assert!(one.sets() == again.sets() && one["solution"].count() == 49 && four["solution"].count() == 49);
    for ((k, root), other) in one["solution"]
        .boxes()
        .iter()
        .enumerate()
        .zip(four["solution"].boxes().iter())
    {
        let exact = [k / 7, k % 7].map(|turns| Interval::PI * (turns as f64 - 3.0));
        assert!(
            root.meets(&exact) && root.meets(other) && root.width() < 2e-14,
            "{root:?}"
        );
    }
}

#[test]
fn roots_enclosed_more_narrowly_than_one_evaluation_shows_still_verify() {
    let mut system = System::new();
    let (x, y) = (
        system.variable("x", -29.43..=-29.42),
        system.variable("y", -30.0..=30.0),
    );
    let [first, second] = ["0.3", "0.1"].map(|decimal| decimal.parse::<Interval>().unwrap());
    system
        .require(((&x * &y).sin() - first).equals(0.0))
        .require(((&x + y.sqr()).cos() - second).equals(0.0));
    let problem = system.into();
    assert_eq!(
        verify(&problem, &on_threads(1).solve(&problem).unwrap())
            .unwrap()
            .boxes(),
        35
    );
}

#[test]
fn parts_solved_apart_merge_into_the_whole() {
    let (solver, problem) = (on_threads(1), lattice());
    let mut first = solver
        .clone()
        .search(Search::new().max_boxes(12))
        .solve(&problem)
        .unwrap();
    let mut parts: Vec<_> = first
        .split(3)
        .into_iter()
        .map(|part| solver.resume(&problem, part).unwrap())
        .collect();
    // As when a lost task turns up after its replacement.
    parts.extend([parts[0].clone(), first]);
    let (merged, mut json) = (solver.merge(&problem, parts).unwrap(), Vec::new());
    assert_eq!(
        merged.sets().iter().map(|set| set.count()).collect::<Vec<_>>(),
        [49, 0, 0, 0]
    );
    merged.write_json(&mut json).unwrap();
    assert_eq!(Report::from_json(str::from_utf8(&json).unwrap()).unwrap(), merged);
}

#[test]
fn no_sampled_feasible_point_beats_the_lower_bound() {
    let mut rng = Rng::with_seed(1);
    for round in 0..60 {
        let (mut system, x, y) = plane(3.0);
        let terms = [
            x.sqr(),
            &x * &y,
            y.powi(3),
            (3.0 * &x).sin(),
            (&y - 0.3).abs(),
            x.max(&y),
            (&x + 1.0).sqrt(),
            (0.5 * &y).exp(),
            x.floor(),
            x.clone(),
        ];
        let mut mixture = || {
            (0..3)
                .map(|_| (2.0 * rng.f64() - 1.0) * &terms[rng.usize(..terms.len())])
                .sum::<Expr>()
        };
        let (cost, limit) = (mixture(), mixture());
        system.minimize(&cost).require(limit.at_most(0.5));
        if round % 4 == 0 {
            system.require(y.integer());
        }
        let problem = system.into();
        let report = Solver::new()
            .search(Search::new().max_boxes(3000))
            .optimize(&problem)
            .unwrap();
        verify(&problem, &report).unwrap();
        let lowest = report.optimum().unwrap().value().map_or(f64::INFINITY, Interval::lo);
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| (6.2 * rng.f64() - 3.1).clamp(-3.0, 3.0));
            let p = [a, if round % 4 == 0 { b.round() } else { b }].map(Interval::point);
            let (value, slack) = (cost.evaluate(&p), limit.evaluate(&p));
            assert!(
                value.is_empty() || slack.is_empty() || slack.hi() > 0.5 || value.hi() >= lowest,
                "round {round}: {p:?} beats {lowest}"
            );
        }
    }
}

#[test]
fn optimisation_ends_honestly() {
    let ending = |size: f64, solver: Solver, build: &dyn Fn(&mut System, Expr, Expr) -> &mut System| {
        let (mut system, x, y) = plane(size);
        build(&mut system, x, y);
        let report = solver.run(Command::Optimize, &system.into()).unwrap();
        (
            report.optimum().unwrap().ending(),
            report.optimum().unwrap().value().unwrap_or(Interval::EMPTY),
        )
    };
    let (kinks, value) = ending(9.0, Solver::new(), &|system, x, y| {
        system.minimize((x - 0.3).abs() + y.max(3.0 - 2.0 * &y))
    });
    assert!(kinks == Ending::Optimal && value.contains(1.0) && value.width() <= 1e-3);
    let (whole, value) = ending(9.0, Solver::new().relax(0.0), &|system, x, y| {
        system
            .maximize(&x + &y)
            .require(x.integer())
            .require((x.sqr() + y.sqr()).equals(12.0))
    });
    assert!(whole == Ending::Optimal && value.contains(2.0 + 8_f64.sqrt()));
    assert_eq!(
        ending(1.0, Solver::new(), &|system, x, y| system
            .minimize(&x)
            .require((x * y).at_least(2.0)))
        .0,
        Ending::Infeasible
    );
    assert_eq!(
        ending(f64::INFINITY, Solver::new(), &|system, x, y| system
            .minimize(x - y.sqr()))
        .0,
        Ending::PossiblyUnbounded
    );
    let touching = ending(1.0, Solver::new().relax(0.0), &|system, x, y| {
        system
            .minimize(&x)
            .require(y.equals(0.0))
            .require((3.0 * x - 1.0).sqr().at_most(0.0))
    });
    assert!(matches!(touching.0, Ending::NoFeasiblePoint) || touching.1.contains(1.0 / 3.0));
    let (early, value) = ending(
        9.0,
        Solver::new().search(Search::new().max_boxes(1)),
        &|system, x, y| system.minimize((&x * &y).sin() + (x + y.sqr()).cos() * y),
    );
    assert!(early == Ending::StoppedEarly && value.is_bounded());
}

#[test]
fn a_finders_point_counts_only_if_it_is_feasible() {
    #[derive(Clone)]
    struct Fixed([f64; 2]);
    impl Finder for Fixed {
        fn propose(&mut self, _: &Query, _: &Indicators) -> Option<Vec<f64>> {
            Some(self.0.into())
        }
    }
    let (mut system, x, y) = plane(2.0);
    system.minimize(&x + &y).require((x * y).at_least(1.0));
    let solver = Solver::new()
        .search(Search::new().max_boxes(5))
        .finder(Fixed([-2.0, 0.0]))
        .finder(Fixed([f64::NAN; 2]))
        .finder(Fixed([1.0, 1.5]));
    assert_eq!(
        solver.optimize(&system.into()).unwrap()["minimizer"].boxes()[0],
        [1.0, 1.5].map(Interval::point)
    );
}

/// The tubes of `dot(x) = field(x, t)` on [0, 2] from `x(0)` in `start`.
fn flow(slices: usize, start: Interval, field: impl Fn(&Expr, &mut Dynamics) -> Expr) -> Report {
    let (mut dynamics, mut problem) = (
        Dynamics::new(0, Interval::new(0.0, 2.0), slices).unwrap(),
        Problem::default(),
    );
    let x = dynamics.trajectory("x", Interval::ENTIRE);
    problem
        .require(dynamics.rate(&x).unwrap().equals(field(&x, &mut dynamics)))
        .require(dynamics.at(&x, &0.0.into()).unwrap().within(start));
    Solver::new().traj(problem.set_dynamics(dynamics)).unwrap()
}

#[test]
fn tubes_hold_the_closed_form_solutions() {
    type Case = (fn(&Expr, &Expr, f64) -> Expr, fn(Interval, Interval, f64) -> Interval);
    let cases: [Case; 7] = [
        (|x, _, a| -a * x, |x, t, a| x * (-a * t).exp()),
        (
            |x, _, a| a * x * (1.0 - x),
            |x, t, a| 1.0 / (1.0 + (1.0 / x - 1.0) * (-a * t).exp()),
        ),
        (|x, t, a| (a * t).cos() * x, |x, t, a| x * ((a * t).sin() / a).exp()),
        (|x, _, a| a * (-x).exp(), |x, t, a| (x.exp() + a * t).ln()),
        (|x, _, a| a * x.sqrt(), |x, t, a| (x.sqrt() + a * t / 2.0).sqr()),
        (
            |x, _, a| -a * x.powi(3),
            |x, t, a| 1.0 / (1.0 / x.sqr() + 2.0 * a * t).sqrt(),
        ),
        (|x, _, a| a / x, |x, t, a| (x.sqr() + 2.0 * a * t).sqrt()),
    ];
    let mut rng = Rng::with_seed(2);
    for (round, (field, solution)) in cases.into_iter().cycle().take(42).enumerate() {
        let (a, first, spread) = (0.2 + 2.0 * rng.f64(), 0.2 + rng.f64(), [0.0, 0.01][round % 2]);
        let report = flow(rng.usize(1..40), Interval::new(first, first + spread), |x, dynamics| {
            field(x, &dynamics.time(), a)
        });
        let tube = &report.tubes()[0];
        for (i, start) in (0..tube.slices.len()).flat_map(|i| [(i, first), (i, first + spread)]) {
            let at = |time: f64| solution(start.into(), time.into(), a);
            assert!(tube.gates[i + 1].meets(at(tube.times[i + 1])), "round {round}");
            assert!(
                tube.slices[i].meets(at(tube.times[i] + rng.f64() * (tube.times[i + 1] - tube.times[i]))),
                "round {round}"
            );
        }
        assert!(
            report.notes().is_empty() && tube.gates[tube.slices.len()].width() < 1e-10 + 20.0 * spread,
            "round {round}: {report:?}"
        );
    }
}

#[test]
fn inputs_kinks_and_escapes_give_sound_tubes() {
    let table = |dynamics: &mut Dynamics| {
        dynamics
            .input(
                [0.0, 1.0, 2.0].map(Interval::point).into(),
                [0.0, 2.0, 0.0].map(Interval::point).into(),
                Interpolation::Linear,
            )
            .unwrap()
    };
    let driven = flow(200, Interval::ZERO, |x, dynamics| table(dynamics) - x).tubes()[0].gates[200];
    assert!(
        driven.contains(2.0 * (1.0 - (-1_f64).exp()).powi(2)) && driven.width() < 0.03,
        "{driven:?}"
    );

    let kinked = flow(64, Interval::ONE, |x, _| -1.0 - x.abs());
    assert!(
        kinked.tubes()[0].gates[64].contains(1.0 - (2.0 - 2_f64.ln()).exp())
            && kinked.tubes()[0].gates[64].width() < 0.1
    );
    assert!(kinked.notes()[0].contains("smooth"));
    let escaping = flow(64, Interval::ONE, |x, _| x.sqr());
    assert!(
        escaping.tubes()[0].gates[16].contains(2.0)
            && !escaping.tubes()[0].gates[40].is_bounded()
            && escaping.notes()[0].contains("escape")
    );
}

#[test]
fn finer_slices_give_no_wider_tube() {
    // A growing spiral in a box: each fine slice's gate cuts off very little, and all of it must be carried back.
    let [coarse, fine] = [100, 2000].map(|slices| {
        let (mut dynamics, mut problem) = (
            Dynamics::new(0, Interval::new(0.0, 10.0), slices).unwrap(),
            Problem::default(),
        );
        let [x, y] = ["x", "y"].map(|name| dynamics.trajectory(name, Interval::UNIT));
        problem.require(dynamics.rate(&x).unwrap().equals(0.3 * &x + &y));
        problem.require(dynamics.rate(&y).unwrap().equals(0.3 * &y - &x));
        Solver::new().traj(problem.set_dynamics(dynamics)).unwrap().tubes()[0].gates[slices / 4].width()
    });
    assert!(fine < 1.01 * coarse && coarse < 0.3, "{coarse} and {fine}");
}
