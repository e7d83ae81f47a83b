//! Whole proofs: from a problem and its report to the statement that `quimper-proof` checks, and from its answer to words.

mod translation;

use std::io::Read;

use quimper_expression::Objective;
use quimper_numeric_contractors::{Formula, Problem};
use quimper_proof::{Answer, Graph, Interval, Place, Refusal, RefusalKind, Shape, Sides, Statement, is_within};
use quimper_report::{Command, Report, Set};
use translation::{Unsupported, interval, translate};

use crate::form::{self, Meaning};
use crate::verdict::{Objection, Unverified, Verification};

/// A problem and a result in the terms of a proof.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Claims {
    pub problem: quimper_proof::Problem,
    pub answer: Answer,
    pub sets: Vec<Vec<Sides>>,
}

fn unsupported(Unsupported(what): Unsupported) -> Objection {
    Objection::undecided(format!("whole proofs have no rule for {what}"))
}

fn boxes_of(set: &Set, dimension: usize) -> Result<Vec<Sides>, Objection> {
    if set.count() != set.boxes().len() as u64 {
        let reason = format!("a proof is about boxes, and `{}` has not kept its own", set.name());
        return Err(Objection::undecided(reason));
    }
    let is_box = |x: &[quimper_interval_core::Interval]| x.len() == dimension && x.iter().all(|side| !side.is_empty());
    let boxes = set
        .boxes()
        .iter()
        .map(|x| is_box(x).then(|| x.iter().copied().map(interval).collect()));
    let boxes: Option<_> = boxes.collect();
    boxes.ok_or_else(|| {
        Objection::mismatch(format!(
            "`{}` has a box that is empty, or of other variables",
            set.name()
        ))
    })
}

fn optimum_of(problem: &Problem, report: &Report) -> Result<Answer, Objection> {
    let optimum = report
        .optimum()
        .ok_or_else(|| Objection::mismatch("the result has no optimum"))?;
    let is_maximum = problem
        .system()
        .objective()
        .map(|objective| matches!(objective, Objective::Maximize(_)));
    if is_maximum != Some(optimum.is_maximum()) {
        return Err(Objection::mismatch(
            "the result comes from another model: its objective differs",
        ));
    }
    // No value at all says that no point is feasible.
    let cost = optimum.value().map(|value| {
        if optimum.is_maximum() {
            -interval(value)
        } else {
            interval(value)
        }
    });
    let Interval { lo: lower, hi: upper } = cost.unwrap_or(Interval::point(f64::INFINITY));
    if upper < f64::INFINITY && report.minimizer().is_none() {
        return Err(Objection::undecided("the objective is bounded by no minimizer"));
    }
    Ok(Answer::Optimum { lower, upper })
}

/// The places, among the members of all the `atleast`s, of the outliers that the result names.
fn outliers_of(problem: &Problem, report: &Report) -> Result<Vec<usize>, Objection> {
    let mut sizes = problem.formulas().iter().filter_map(|formula| match formula {
        Formula::AtLeast(_, members) => Some(members.len()),
        _ => None,
    });
    let mut outliers = Vec::new();
    let mut first = 0;
    for list in report.outline().iter().flat_map(|outline| &outline.outliers) {
        let size = sizes
            .next()
            .filter(|&size| list.iter().all(|place| (1..=size).contains(place)));
        let size = size.ok_or_else(|| Objection::mismatch("it names outliers that the model does not have"))?;
        outliers.extend(list.iter().map(|place| first + place - 1));
        first += size;
    }
    Ok(outliers)
}

impl Claims {
    /// Fails if the report is no answer to the problem, or if proofs have no rule for a part of either.
    pub fn of(problem: &Problem, report: &Report) -> Result<Self, Unverified> {
        let no_rule = |what: &str| Err(unsupported(Unsupported(what.into())).into());
        if problem.dynamics().is_some() {
            return no_rule("trajectories and their tubes");
        }
        if form::check(problem, report)? == Meaning::OfTheProgram {
            return no_rule("the sets of a program, which mean what its contractors do");
        }
        let notes = report.root_notes();
        // A result may claim more of its boxes than the model calls for, and never less.
        if report.command() == Command::Solve && notes.dimension.unwrap_or(0) > 0 {
            let (_, question) = &crate::question::cases(problem)[0];
            if question.is_isolated() || (question.equations.is_empty() && !notes.has_volume) {
                return Err(Objection::mismatch("it gives its solutions another dimension than the model does").into());
            }
        }
        let answer = match report.command() {
            Command::Solve if notes.dimension.unwrap_or(0) == 0 => Answer::Roots(Shape::Points),
            Command::Solve if notes.has_volume => Answer::Roots(Shape::Volume),
            Command::Solve => Answer::Roots(Shape::Manifold),
            Command::Prove => Answer::Verdict,
            Command::Optimize => optimum_of(problem, report)?,
            Command::Pave => Answer::Paving {
                outliers: outliers_of(problem, report)?,
            },
            other => return no_rule(&format!("the command `{}`", other.name())),
        };
        let relax = report
            .optimum()
            .filter(|_| report.command() == Command::Optimize)
            .map_or(0.0, |optimum| optimum.relax());
        let sets = report.sets().iter().map(|set| boxes_of(set, report.variables().len()));
        Ok(Self {
            problem: translate(problem, report.command(), relax).map_err(unsupported)?,
            answer,
            sets: sets.collect::<Result<_, _>>()?,
        })
    }
}

/// Fails if there can be no whole proof of the report, and says why.
pub fn check_provable(problem: &Problem, report: &Report) -> Result<(), Unverified> {
    Claims::of(problem, report).map(drop)
}

/// Encloses the volume of the boxes' parts within `domain`.
fn volume<'a>(boxes: impl IntoIterator<Item = &'a Sides>, domain: &[Interval]) -> Interval {
    let length = |(&side, &within): (&Interval, &Interval)| match side.meet(within) {
        side if side.is_empty() => Interval::ZERO,
        side if side.is_bounded() => Interval::point(side.hi) - Interval::point(side.lo),
        _ => Interval::at_least(f64::MAX),
    };
    let volumes = boxes
        .into_iter()
        .map(|sides| sides.iter().zip(domain).map(length).fold(Interval::ONE, |a, b| a * b));
    volumes.fold(Interval::ZERO, |sum, term| sum + term)
}

/// Encloses the volume of a set that these are the boxes of a paving of.
pub fn paved_volume(graph: &Graph, sets: &[Vec<Sides>]) -> Interval {
    let inner: Vec<_> = graph.domains().iter().map(|domain| domain.inner).collect();
    Interval::new(
        volume(&sets[1], &inner).lo.max(0.0),
        volume(sets[1..].iter().flatten(), &graph.domain()).hi,
    )
}

/// The claims that follow from the boxes by arithmetic alone.
fn check_measures(statement: &Statement, report: &Report) -> Result<(), Objection> {
    let Statement { graph, sets, .. } = statement;
    let sure: Vec<_> = graph
        .domains()
        .iter()
        .map(|own| if own.is_pinned { own.outer } else { own.inner })
        .collect();
    if statement.answer == Answer::Roots(Shape::Volume) && !sets[0].iter().all(|sides| is_within(sides, &sure)) {
        return Err(Objection::undecided("a box of solutions may stick out of the domains"));
    }
    if let (Answer::Paving { .. }, Some(outline)) = (&statement.answer, report.outline()) {
        if !paved_volume(graph, sets).is_within(interval(outline.volume)) {
            return Err(Objection::undecided(
                "the volume in its outline does not follow from its boxes",
            ));
        }
        let hull: Option<Sides> = outline
            .hull
            .as_ref()
            .map(|hull| hull.iter().copied().map(interval).collect());
        if hull.is_some_and(|hull| !sets[1..].iter().flatten().all(|sides| is_within(sides, &hull))) {
            return Err(Objection::undecided("the hull in its outline does not hold its boxes"));
        }
    }
    Ok(())
}

/// What an exclusion on the whole domain says.
fn in_words(statement: &Statement, exclusion: usize) -> &'static str {
    let has_none = |sets: &[Vec<Sides>]| sets.iter().all(Vec::is_empty);
    match statement.answer {
        Answer::Roots(_) if has_none(&statement.sets) => "there is no solution",
        Answer::Roots(_) => "every solution lies in a box of the result",
        Answer::Verdict if has_none(&statement.sets) => {
            "the constraints are defined and hold at every point of the domains"
        }
        Answer::Verdict => "the constraints hold at every point outside `unknown` and `pending`",
        Answer::Optimum { .. } if !statement.exclusions[exclusion].excused.is_empty() => {
            "every global minimizer lies in `candidates` or `pending`"
        }
        Answer::Optimum {
            lower: f64::INFINITY, ..
        } => "no point with a defined objective is feasible",
        Answer::Optimum { .. } => "no feasible point is better than the objective's enclosure",
        Answer::Paving { .. } => "an outlier holds at no point of the set",
    }
}

fn explain(refusal: Refusal, statement: &Statement, report: &Report) -> Unverified {
    let place = refusal.place.or_else(|| statement.exclusions[refusal.exclusion?].place);
    let reason = match refusal.exclusion.filter(|_| place.is_none()) {
        Some(k) => format!(
            "the proof does not show that {}: {}",
            in_words(statement, k),
            refusal.reason
        ),
        None => refusal.reason,
    };
    let objection = match refusal.kind {
        RefusalKind::Refuted => Objection::refuted(reason),
        RefusalKind::Mismatch => Objection::mismatch(reason),
        RefusalKind::Damaged | RefusalKind::Unproven => Objection::undecided(reason),
    };
    match place {
        Some(Place { set, index }) => objection.against(&report.sets()[set], index),
        None => objection.into(),
    }
}

/// Checks a whole proof of a report on so many threads: that its boxes hold what it says, and that nothing is missing.
/// The proof is read once, as a stream, and nothing in it is trusted.
pub fn verify_proof(
    problem: &Problem,
    report: &Report,
    proof: impl Read,
    threads: usize,
) -> Result<Verification, Unverified> {
    quimper_paver::check_floating_point().map_err(|error| Objection::undecided(error.to_string()))?;
    let Claims { problem, answer, sets } = Claims::of(problem, report)?;
    let statement = Statement::new(&problem, answer, sets);
    check_measures(&statement, report)?;
    quimper_proof::check(&statement, proof, threads).map_err(|refusal| explain(refusal, &statement, report))?;

    let claims: &[&str] = match statement.answer {
        Answer::Roots(Shape::Points) => &["holds exactly one solution", "holds exactly one root of the equations"],
        Answer::Roots(Shape::Manifold) => &["holds a solution", "holds a root of the equations"],
        Answer::Roots(Shape::Volume) => &["is made of solutions"],
        Answer::Verdict => &["holds a point of the domains that breaks the constraints"],
        Answer::Optimum { .. } if report.optimum().is_some_and(|optimum| optimum.relax() > 0.0) => {
            &["holds a point that meets the objective's bound, and is feasible to within the result's `relax`"]
        }
        Answer::Optimum { .. } => &["holds a feasible point that meets the objective's bound"],
        Answer::Paving { .. } => &[
            "holds no point of the set that is in no other set",
            "meets the constraints at every point",
        ],
    };
    let mut done = Verification::of_whole_proof();
    for (set, claim) in report.sets().iter().zip(claims) {
        done.record_boxes(set, claim);
    }
    if statement.answer == Answer::Roots(Shape::Points) && statement.existences.len() > 1 {
        done.record_proven("no two boxes hold the same root");
    }
    for k in (0..statement.exclusions.len()).filter(|&k| statement.exclusions[k].place.is_none()) {
        done.record_whole_domain(in_words(&statement, k));
    }
    match statement.answer {
        Answer::Paving { .. } => done.record_whole_domain("the boxes tile the domain"),
        Answer::Verdict if statement.sets.iter().any(|set| !set.is_empty()) => {
            done.leave_unchecked("the figures in the result's `account`, which are only for its reader");
        }
        Answer::Optimum { .. } if report.pending().count() > 0 => {
            done.leave_unchecked("the `pending` boxes and their bounds, from which a search would resume");
        }
        _ => {}
    }
    Ok(done)
}
