//! Random fields from wide sets, against trajectories that Runge and Kutta's method samples in floating point.

use fastrand::Rng;
use quimper_interval_core::{Interval, IntervalBox};
use quimper_report::Command;

use crate::job;

const END: f64 = 2.0;
const SLICES: usize = 8;
const STEPS_PER_SLICE: usize = 100;
/// Far above the error of the samples, and far below the excess of a set that is carried wrongly.
const SLACK: f64 = 1e-7;

/// A term's text, and its value from two states, the parameter and the time.
type Form = (&'static str, fn(f64, f64, f64, f64) -> f64);
const FORMS: [Form; 10] = [
    ("A", |a, _, _, _| a),
    ("p*A", |a, _, p, _| p * a),
    ("A*B/(1 + B^2)", |a, b, _, _| a * b / (1.0 + b * b)),
    ("sin(A + p)", |a, _, p, _| (a + p).sin()),
    ("A*cos(t)", |a, _, _, t| a * t.cos()),
    ("exp(-A^2)", |a, _, _, _| (-a * a).exp()),
    ("sqrt(1 + A^2)", |a, _, _, _| a.hypot(1.0)),
    ("atan(A*B)", |a, b, _, _| (a * b).atan()),
    ("A*tanh(B)", |a, b, _, _| a * b.tanh()),
    ("p^2", |_, _, p, _| p * p),
];

struct Term {
    weight: f64,
    form: Form,
    operands: [usize; 2],
}

/// The unknowns are the parameter and then the initial values.
struct System {
    field: Vec<Vec<Term>>,
    unknowns: Vec<Interval>,
}

impl System {
    fn new(rng: &mut Rng, states: usize, width: f64) -> Self {
        let term = |rng: &mut Rng| Term {
            weight: f64::from(rng.i8(-8..=8)) / 8.0,
            form: FORMS[rng.usize(..FORMS.len())],
            operands: [rng.usize(..states), rng.usize(..states)],
        };
        let side = |rng: &mut Rng| {
            let lo = f64::from(rng.i8(-8..=8)) / 8.0;
            Interval::new(lo, lo + width)
        };
        Self {
            field: (0..states).map(|_| (0..3).map(|_| term(rng)).collect()).collect(),
            unknowns: (0..=states).map(|_| side(rng)).collect(),
        }
    }

    /// The model, with the initial values as variables, up to its further constraints.
    fn text(&self) -> String {
        let range = |side: Interval| format!("[{}, {}]", side.lo(), side.hi());
        let mut text = format!("variables p in {};", range(self.unknowns[0]));
        let states = 0..self.field.len();
        for k in states.clone() {
            text += &format!(" a{k} in {};", range(self.unknowns[1 + k]));
        }
        text += &format!(" trajectories(t in [0, {END}], {SLICES})");
        text.extend(states.map(|k| format!(" x{k};")));
        text += " constraints";
        for (k, terms) in self.field.iter().enumerate() {
            let write = |term: &Term| {
                let [a, b] = term.operands.map(|k| format!("x{k}"));
                format!("({})*({})", term.weight, term.form.0.replace('A', &a).replace('B', &b))
            };
            text += &format!(
                " dot(x{k}) = {}; x{k}(0) = a{k};",
                Vec::from_iter(terms.iter().map(write)).join(" + ")
            );
        }
        text
    }

    /// A point of the unknowns, often on a face.
    fn draw(&self, rng: &mut Rng) -> Vec<f64> {
        let mut share = || [0.0, 1.0, rng.f64()][rng.usize(..3)];
        self.unknowns
            .iter()
            .map(|side| side.lo() + share() * side.width())
            .collect()
    }

    /// The states at each step.
    fn sample(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let h = END / (SLICES * STEPS_PER_SLICE) as f64;
        let rates = |x: &[f64], t: f64| {
            let value = |term: &Term| term.weight * term.form.1(x[term.operands[0]], x[term.operands[1]], point[0], t);
            Vec::from_iter(self.field.iter().map(|terms| terms.iter().map(value).sum::<f64>()))
        };
        let moved = |x: &[f64], by: &[f64], time: f64| Vec::from_iter(x.iter().zip(by).map(|(x, by)| x + time * by));
        let mut path = vec![point[1..].to_vec()];
        for step in 0..SLICES * STEPS_PER_SLICE {
            let (x, t) = (&path[step], h * step as f64);
            let first = rates(x, t);
            let second = rates(&moved(x, &first, h / 2.0), t + h / 2.0);
            let third = rates(&moved(x, &second, h / 2.0), t + h / 2.0);
            let fourth = rates(&moved(x, &third, h), t + h);
            let sum = moved(&moved(&moved(&first, &second, 2.0), &third, 2.0), &fourth, 1.0);
            path.push(moved(x, &sum, h / 6.0));
        }
        path
    }
}

#[test]
fn sampled_trajectories_stay_in_their_tubes() {
    let mut bounded = 0;
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let system = System::new(&mut rng, 1 + seed as usize % 3, [0.5, 0.125][seed as usize % 2]);
        let mut text = system.text();
        // Half of the models also observe one trajectory between two gates.
        let planted = system.draw(&mut rng);
        let step = 3 * STEPS_PER_SLICE + STEPS_PER_SLICE / 5;
        let observed = (seed % 4 < 2).then(|| Interval::point(system.sample(&planted)[step][0]).inflate(0.02));
        if let Some(value) = observed {
            text += &format!(" x0(0.8) in [{}, {}];", value.lo(), value.hi());
        }
        let report = job(Command::Traj, &(text.clone() + " end")).max_boxes(8).run().unwrap();
        let points = (0..30).map(|_| system.draw(&mut rng)).chain([planted]);
        for path in points.map(|point| system.sample(&point)) {
            if observed.is_some_and(|value| !value.contains(path[step][0])) {
                continue;
            }
            for (step, states) in path.iter().enumerate() {
                for (tube, &x) in report.tubes().iter().zip(states) {
                    let i = step / STEPS_PER_SLICE;
                    let side = if step % STEPS_PER_SLICE == 0 {
                        tube.gates[i]
                    } else {
                        tube.slices[i]
                    };
                    assert!(
                        side.inflate(SLACK).contains(x),
                        "{x} is not in {side:?} at step {step} of {text}"
                    );
                }
            }
        }
        assert_eq!(report.tubes().len(), system.field.len(), "{text}");
        bounded += usize::from(report.tubes().iter().all(|tube| tube.gates.width() < 20.0));
    }
    assert!(bounded >= 22, "only {bounded} tubes are bounded");
}

#[test]
fn a_planted_solution_of_a_boundary_value_problem_is_kept() {
    let mut proven = 0;
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let system = System::new(&mut rng, 1 + seed as usize % 2, 0.5);
        let planted = Vec::from_iter(
            system
                .unknowns
                .iter()
                .map(|side| side.lo() + (0.1 + 0.8 * rng.f64()) * side.width()),
        );
        let path = system.sample(&planted);
        let mut text = system.text() + &format!(" p = {};", planted[0]);
        for (k, value) in path[path.len() - 1].iter().enumerate() {
            text += &format!(" x{k}({END}) = {value};");
        }
        let report = job(Command::Solve, &(text.clone() + " end"))
            .max_boxes(200)
            .run()
            .unwrap();
        let holds_it = |x: &[Interval]| {
            x.iter()
                .zip(&planted)
                .all(|(side, &own)| side.inflate(1e-6).contains(own))
        };
        assert!(
            report.sets().iter().any(|set| set.boxes().iter().any(holds_it)),
            "{text}: {report}"
        );
        proven += usize::from(report.solutions().any(|x| holds_it(&x)));
    }
    assert!(proven >= 18, "only {proven} solutions are proven");
}

#[test]
fn a_paving_sorts_sampled_trajectories_rightly() {
    let mut decided = 0;
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let system = System::new(&mut rng, 1, 1.0);
        let middle = system.sample(&system.unknowns.mid());
        let highest = |path: &[Vec<f64>]| path.iter().map(|x| x[0]).fold(f64::MIN, f64::max);
        let [ceiling, floor] = [highest(&middle) + 0.2, middle[middle.len() - 1][0] - 0.2];
        let text = system.text() + &format!(" x0 <= {ceiling}; x0({END}) >= {floor}; end");
        let report = job(Command::Pave, &text).eps(0.1).run().unwrap();
        for _ in 0..100 {
            let point = system.draw(&mut rng);
            let path = system.sample(&point);
            let margin = (ceiling - highest(&path)).min(path[path.len() - 1][0] - floor);
            let is_in = |set: &str| report[set].boxes().iter().any(|x| x.holds(&point));
            assert!(
                margin < 1e-4 || is_in("inner") || is_in("boundary"),
                "{point:?} is lost in {text}"
            );
            assert!(margin > -SLACK || !is_in("inner"), "{point:?} is not inside {text}");
            decided += usize::from(!is_in("boundary"));
        }
    }
    assert!(decided > 600, "only {decided} points are decided");
}
