//! Every answer is true of the model, for each value of the unknown reals.

use fastrand::Rng;
use num_rational::BigRational as Real;
use quimper_interval_core::Interval;
use quimper_solver::{Command, Report};

use crate::case::{Case, Formula, Generator, Rule};
use crate::exact::{World, double, encloses, holds_point, hundredths, show};
use crate::harness::{Outcome, Verdicts, boxes, check, ensure, kept};
use crate::writing::{Writer, random_ways};

const WORLDS: usize = 3;
const SAMPLES_PER_WORLD: usize = 12;
/// How many boxes of a set are judged.
const BOXES_JUDGED: usize = 12;
/// A paving may stick out of a decimal bound by one double, so a box is judged this far inside its faces.
const MARGIN: f64 = 1e-9;

struct Judge<'j> {
    case: &'j Case,
    world: World,
    /// All the solutions if no variable is free, and else some.
    solutions: Vec<Vec<Real>>,
}

impl<'j> Judge<'j> {
    fn new(case: &'j Case, rng: &mut Rng) -> Self {
        let world = World::sample(rng, case.weights);
        let mut solutions = Vec::new();
        for _ in 0..SAMPLES_PER_WORLD {
            let free = Vec::from_iter(
                case.variables
                    .iter()
                    .map(|variable| match world.ends(&variable.domain) {
                        Some(ends) if rng.u8(..4) == 0 => ends[rng.usize(..2)].clone(),
                        Some([lo, hi]) if rng.bool() => &lo + (hi - &lo) * hundredths(rng.i64(0..=100)),
                        _ => hundredths(25 * rng.i64(-8..=8)),
                    }),
            );
            solutions.extend(world.solutions(case, &free));
        }
        solutions.sort();
        solutions.dedup();
        Self { case, world, solutions }
    }

    /// The solutions in the box whose free variables are those of `at`.
    fn solutions_in(&self, sides: &[Interval], at: &[f64]) -> Vec<Vec<Real>> {
        let mut solutions = self
            .world
            .solutions(self.case, &Vec::from_iter(at.iter().copied().map(double)));
        solutions.retain(|point| holds_point(sides, point));
        solutions
    }

    fn nothing_is_lost(&self, report: &Report, verdicts: &mut Verdicts) -> Outcome {
        let kept = kept(report);
        for point in &self.solutions {
            ensure(kept.iter().any(|sides| holds_point(sides, point)), || {
                format!("loses {}", show(point))
            })?;
            verdicts.insert("kept");
        }
        if kept.is_empty() {
            verdicts.insert("infeasible");
        }
        Ok(())
    }

    /// Two opposite corners and the middle of each box are solutions.
    fn is_all_inside(&self, inner: &[&[Interval]], verdicts: &mut Verdicts) -> Outcome {
        for sides in inner.iter().step_by(inner.len().div_ceil(BOXES_JUDGED).max(1)) {
            let mut free = sides
                .iter()
                .zip(&self.case.variables)
                .filter(|(_, own)| matches!(own.rule, Rule::Free));
            if free.any(|(side, _)| side.width() < 2.0 * MARGIN) {
                continue;
            }
            let places: [fn(&Interval) -> f64; 3] =
                [|side| side.lo() + MARGIN, |side| side.mid(), |side| side.hi() - MARGIN];
            for place in places {
                let at = Vec::from_iter(sides.iter().map(place));
                ensure(!self.solutions_in(sides, &at).is_empty(), || {
                    format!("vouches for the false point {at:?}")
                })?;
                verdicts.insert("inner");
            }
        }
        Ok(())
    }

    fn certificates_hold(&self, report: &Report, verdicts: &mut Verdicts) -> Outcome {
        let certified = boxes(report, |name| name == "solution");
        let free = self
            .case
            .variables
            .iter()
            .filter(|variable| matches!(variable.rule, Rule::Free))
            .count();
        if free == 0 {
            for sides in certified {
                let roots = self.solutions.iter().filter(|point| holds_point(sides, point)).count();
                ensure(roots == 1, || format!("certifies a box with {roots} roots: {sides:?}"))?;
                verdicts.insert("certified");
            }
        } else if free == self.case.variables.len() && !self.case.formulas.iter().any(Formula::may_be_an_equation) {
            self.is_all_inside(&certified, verdicts)?;
        }
        Ok(())
    }

    fn optimum_is_enclosed(&self, report: &Report, verdicts: &mut Verdicts) -> Outcome {
        let enclosure = report.optimum().unwrap().value().unwrap_or(Interval::EMPTY);
        let cost_range = if self.case.maximize { -enclosure } else { enclosure };
        let cost = |point: &Vec<Real>| {
            let value = self.world.value(&self.case.objective, point)?;
            Some(if self.case.maximize { -value } else { value })
        };
        if let Some(least) = self.solutions.iter().filter_map(cost).min() {
            let is_bounded_below = encloses(Interval::new(cost_range.lo(), f64::INFINITY), &least);
            ensure(is_bounded_below, || {
                format!("misses the cost {least} with {cost_range:?}")
            })?;
        }
        for sides in boxes(report, |name| name == "minimizer") {
            let mut free = sides
                .iter()
                .zip(&self.case.variables)
                .filter(|(_, own)| matches!(own.rule, Rule::Free));
            if free.all(|(side, _)| side.is_point()) {
                let witnesses = self.solutions_in(sides, &Vec::from_iter(sides.iter().map(|side| side.mid())));
                let allowed = Interval::new(f64::NEG_INFINITY, cost_range.hi());
                let is_witnessed = witnesses.iter().filter_map(cost).any(|cost| encloses(allowed, &cost));
                ensure(is_witnessed, || {
                    format!("has a false minimizer {sides:?} for {cost_range:?}")
                })?;
                verdicts.insert("optimum");
            }
        }
        Ok(())
    }

    fn accepts(&self, report: &Report, verdicts: &mut Verdicts) -> Outcome {
        if report.command() == Command::Optimize {
            return self.optimum_is_enclosed(report, verdicts);
        }
        self.nothing_is_lost(report, verdicts)?;
        self.is_all_inside(&boxes(report, |name| name == "inner"), verdicts)?;
        self.certificates_hold(report, verdicts)
    }
}

#[test]
fn no_answer_is_false() {
    let floors = [
        ("kept", 40),
        ("infeasible", 10),
        ("inner", 15),
        ("certified", 5),
        ("optimum", 20),
        // The commands of whose results a whole proof was found.
        ("solve", 60),
        ("pave", 60),
        ("optimize", 60),
    ];
    check(0..300, &floors, |rng, verdicts| {
        let case = Generator::new(rng).case();
        let text = Writer::new(&random_ways(rng), case.weights, None).case(&case);
        let judges = [(); WORLDS].map(|()| Judge::new(&case, rng));
        for command in [Command::Solve, Command::Pave, Command::Contract, Command::Optimize] {
            let report = text.run(command).map_err(|failure| text.blame(failure))?;
            let proven = text.prove(report.clone()).map_err(|failure| text.blame(failure))?;
            if proven.is_some() {
                verdicts.insert(command.name());
            }
            for (judge, report) in judges
                .iter()
                .flat_map(|judge| [&report].into_iter().chain(&proven).map(move |report| (judge, report)))
            {
                let blame = |failure| text.blame(format!("{} {failure}, where {}", command.name(), judge.world));
                judge.accepts(report, verdicts).map_err(blame)?;
            }
        }
        Ok(())
    });
}
