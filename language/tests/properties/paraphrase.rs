//! Two texts that say the same get answers that agree. They need not be equal, since one form may contract better.

use fastrand::Rng;
use quimper_interval_core::Interval;
use quimper_solver::{Command, Report};

use crate::case::Generator;
use crate::harness::{Outcome, Text, Verdicts, boxes, check, ensure, kept};
use crate::tubes::{Motion, is_narrow};
use crate::writing::{WAYS, Way, Writer, random_ways};

/// A paving may stick out of a decimal bound by one double, so boxes may miss each other by this much.
const SLACK: f64 = 1e-9;

/// A text, and the same with some ways changed or as the reader expands it.
fn two_texts(rng: &mut Rng, write: impl Fn(&[Way]) -> Text) -> Outcome<[Text; 2]> {
    let ways = random_ways(rng);
    let first = write(&ways);
    if rng.u8(..3) == 0 {
        let second = first.expanded()?;
        return Ok([first, second]);
    }
    // Each way is changed three times in four, so that most cases differ in one that matters to them.
    let other_ways = Vec::from_iter(WAYS.into_iter().filter(|way| ways.contains(way) == (rng.u8(..4) == 0)));
    Ok([first, write(&other_ways)])
}

fn meet(a: &[Interval], b: &[Interval]) -> bool {
    a.iter()
        .zip(b)
        .all(|(a, b)| a.lo() <= b.hi() + SLACK && b.lo() <= a.hi() + SLACK)
}

/// What `claims` proves to be there, `other` has not ruled out.
fn agrees(claims: &Report, other: &Report, verdicts: &mut Verdicts) -> Outcome {
    if let Some((own, other)) = claims.optimum().zip(other.optimum()) {
        if let Some(own) = own.value().filter(|_| claims["minimizer"].count() > 0) {
            let other = other.value();
            ensure(other.is_some_and(|other| meet(&[own], &[other])), || {
                format!("the optimum is {own:?} or {other:?}")
            })?;
            verdicts.insert("optimum");
        }
        return Ok(());
    }
    let kept = kept(other);
    let is_kept = |sides: &[Interval]| kept.iter().any(|other| meet(sides, other));
    for sides in boxes(claims, |name| name == "solution") {
        ensure(is_kept(sides), || format!("only one text has the solution {sides:?}"))?;
        verdicts.insert("solution");
    }
    for sides in boxes(claims, |name| name == "inner") {
        for place in [Interval::lo, Interval::mid, Interval::hi] {
            let point = Vec::from_iter(sides.iter().map(|&side| Interval::point(place(side))));
            ensure(is_kept(&point), || {
                format!("only one text has the inner point {point:?}")
            })?;
            verdicts.insert("inner");
        }
    }
    Ok(())
}

/// Runs both texts, and has `compare` judge the two reports.
fn compare(texts: &[Text; 2], command: Command, compare: impl FnOnce(&Report, &Report) -> Outcome) -> Outcome {
    let outcome = (|| compare(&texts[0].run(command)?, &texts[1].run(command)?))();
    outcome.map_err(|failure| texts[1].blame(texts[0].blame(format!("{}: {failure}", command.name()))))
}

#[test]
fn two_texts_of_one_model_agree() {
    check(
        0..300,
        &[("solution", 20), ("inner", 15), ("optimum", 25)],
        |rng, verdicts| {
            let case = Generator::new(rng).case();
            let texts = two_texts(rng, |ways| Writer::new(ways, case.weights, None).case(&case))?;
            for command in [Command::Solve, Command::Pave, Command::Optimize] {
                compare(&texts, command, |first, second| {
                    agrees(first, second, verdicts)?;
                    agrees(second, first, verdicts)
                })?;
            }
            Ok(())
        },
    );
}

#[test]
fn two_texts_of_one_trajectory_agree() {
    check(0..100, &[("narrow", 50)], |rng, verdicts| {
        let motion = Motion::random(rng);
        let texts = two_texts(rng, |ways| motion.text(ways))?;
        compare(&texts, Command::Traj, |first, second| {
            let (own, other) = first
                .tubes()
                .first()
                .zip(second.tubes().first())
                .ok_or("there is no trajectory")?;
            if is_narrow(first) && is_narrow(second) {
                verdicts.insert("narrow");
            }
            ensure(meet(&own.gates, &other.gates), || "the tubes part".to_owned())
        })
    });
}
