//! A tube holds the trajectory that the model was built around.

use fastrand::Rng;
use num_rational::BigRational as Real;
use quimper_solver::{Command, Report};

use crate::case::{Generator, Term};
use crate::exact::{World, double, encloses, hundredths};
use crate::harness::{Outcome, Text, Verdicts, check, ensure};
use crate::writing::{Way, Writer, random_ways};

const WORLDS: usize = 3;
/// A last gate that is narrower than this has really been determined.
const NARROW: f64 = 1.0;

/// The trajectory `h` is a polynomial in the time, maybe plus the weights joined by lines at the times 0, 1 and 2.
pub(crate) struct Motion {
    polynomial: Term,
    weights: [i64; 3],
    has_samples: bool,
    /// Whether the span ends at the unknown real `c`, rather than at 2.
    has_unknown_end: bool,
    /// How strongly the equation pulls `h` to its solution, in hundredths.
    pull: i64,
}

impl Motion {
    pub(crate) fn random(rng: &mut Rng) -> Self {
        let mut generator = Generator::new(rng);
        Self {
            polynomial: generator.polynomial(1, 2),
            weights: generator.weights(),
            has_samples: rng.u8(..3) == 0,
            has_unknown_end: rng.u8(..5) == 0,
            pull: 50 * rng.i64(0..=2),
        }
    }

    pub(crate) fn text(&self, ways: &[Way]) -> Text {
        let mut writer = Writer::new(ways, self.weights, Some("t"));
        let mut path = writer.term(&self.polynomial);
        let mut rate = writer.term(&Term::Derivative(Box::new(self.polynomial.clone()), 0));
        let mut start = writer.term(&at_the_start(&self.polynomial));
        if self.has_samples {
            path += " + interpolate((0; 1; 2), w, t)";
            rate += if writer.has(Way::Calls) {
                " + diff(interpolate((0; 1; 2), w, t), t)"
            } else {
                " + hold((0; 1), w(2:3) - w(1:2), t)"
            };
            start += " + w(1)";
        }
        let own_rate = if writer.has(Way::Calls) { "diff(h, t)" } else { "dot(h)" };
        let pull = writer.term(&Term::Hundredths(self.pull));
        let mut constraints = vec![
            format!("{own_rate} = {rate} + {pull}*({path} - h)"),
            format!("h(0) = {start}"),
        ];
        if self.has_unknown_end {
            // This holds only up to the end, whatever that is.
            constraints.push("t <= c".to_owned());
        }
        let end = if self.has_unknown_end { "c" } else { "2" };
        writer.finish(&format!("trajectories(t in [0, {end}], 8)\n  h;\n"), &constraints)
    }

    fn value(&self, world: &World, time: &Real) -> Real {
        let polynomial = world.value(&self.polynomial, std::slice::from_ref(time)).unwrap();
        if !self.has_samples {
            return polynomial;
        }
        let line = usize::from(*time > hundredths(100));
        let [from, to] = [line, line + 1].map(|k| hundredths(self.weights[k]));
        polynomial + &from + (to - &from) * (time - double(line as f64))
    }

    fn is_held(&self, world: &World, report: &Report, verdicts: &mut Verdicts) -> Outcome {
        let tube = report.tubes().first().ok_or("traj finds no trajectory")?;
        let gates = tube.times.iter().copied().zip(&tube.gates);
        let slices = tube
            .times
            .windows(2)
            .map(|ends| ends[0].midpoint(ends[1]))
            .zip(&tube.slices);
        for (time, &enclosure) in gates.chain(slices) {
            let value = self.value(world, &double(time));
            ensure(encloses(enclosure, &value), || {
                format!("traj loses h({time}) = {value}, where {world}")
            })?;
        }
        if is_narrow(report) {
            verdicts.insert("narrow");
        }
        Ok(())
    }
}

pub(crate) fn is_narrow(report: &Report) -> bool {
    report
        .tubes()
        .first()
        .and_then(|tube| tube.gates.last())
        .is_some_and(|gate| gate.width() < NARROW)
}

fn at_the_start(polynomial: &Term) -> Term {
    match polynomial {
        Term::Variable(_) => Term::Hundredths(0),
        Term::Binary(operation, operands) => at_the_start(&operands[0]).binary(*operation, at_the_start(&operands[1])),
        constant => constant.clone(),
    }
}

#[test]
fn no_trajectory_is_lost() {
    check(0..100, &[("narrow", 50)], |rng, verdicts| {
        let motion = Motion::random(rng);
        let text = motion.text(&random_ways(rng));
        let report = text.run(Command::Traj).map_err(|failure| text.blame(failure))?;
        for _ in 0..WORLDS {
            let world = World::sample(rng, motion.weights);
            motion
                .is_held(&world, &report, verdicts)
                .map_err(|failure| text.blame(failure))?;
        }
        Ok(())
    });
}
