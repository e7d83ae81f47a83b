//! `solve`, `pave`, `prove` and `optimize` on a model with trajectories: searches over the unknowns of its flow.
//!
//! | module | job |
//! |---|---|
//! | [`shooter`] | the flow as a contractor on the unknowns, and on the complement of their set |
//! | [`watch`] | judges the conditions that hold at all times |
//! | [`sets`], [`roots`], [`claims`] | `pave`, `solve` and `prove`; `optimize` is in its own module |

pub(crate) mod claims;
pub(crate) mod roots;
mod sets;
mod shooter;
mod watch;

use quimper_expression::Objective;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;
use quimper_paver::Error;

pub(crate) use self::sets::{observed_over, separator};
pub(crate) use self::shooter::{Shooter, Sight};
use crate::sets::resolution_of;
use crate::{Command, Solver};

/// An integration costs far more than an evaluation, so the default precision of a set is this much coarser. Tuning only.
const COARSER: f64 = 4.0;
/// A side is not cut while another is this many times as wide, beside the box that the search began with. Tuning only.
const MOST_ELONGATION: f64 = 64.0;

/// What a command searches over.
pub(crate) struct Question {
    pub(crate) names: Vec<String>,
    pub(crate) domain: Vec<Interval>,
    /// How many equations the flow leaves to be solved.
    pub(crate) equations: usize,
    /// The default precision, unless the answer is isolated roots.
    pub(crate) resolution: Option<f64>,
}

/// Whether the command is one of these searches.
pub(crate) fn is_needed(command: Command, problem: &Problem) -> bool {
    problem.dynamics().is_some()
        && matches!(
            command,
            Command::Solve | Command::Pave | Command::Prove | Command::Optimize
        )
}

/// Refuses what these searches cannot do. A paving is of the ordinary variables alone.
pub(crate) fn question(solver: &Solver, command: Command, problem: &Problem) -> Result<Question, Error> {
    let shooter = Shooter::new(problem)?;
    let flow = &shooter.flow;
    let roles = flow.roles();
    let count = if command == Command::Pave {
        problem.system().names().len()
    } else {
        roles.unknowns.len()
    };
    let cost_varies = |(Objective::Minimize(cost) | Objective::Maximize(cost)): &Objective| {
        cost.variables().into_iter().any(|j| flow.varies(j))
    };
    let fault = if solver.contractor.is_some() || solver.bisector.is_some() || !solver.program.is_empty() {
        "a search over trajectories takes no contractor, bisector or program"
    } else if command == Command::Prove && roles.along.is_empty() && roles.constant.is_empty() {
        "there is nothing to prove: the model has only differential equations and initial values"
    } else if command == Command::Prove && roles.has_rival_ranges {
        "a derivative has two conditions and no equation, so it is not clear which is the claim: give it an equation with \
         an input"
    } else if command != Command::Prove && count == 0 {
        "the model has trajectories, and no variable to search over: use `traj`"
    } else if command == Command::Optimize && solver.all_minimizers {
        "all the minimizers cannot be enclosed for a model with trajectories"
    } else if command == Command::Optimize && problem.system().objective().is_some_and(cost_varies) {
        "the objective changes with time: take a trajectory at an instant, as in `x(1)`"
    } else {
        let domain = roles.domain[..count].to_vec();
        let is_set = command == Command::Pave || shooter.equations().len() < shooter.columns().len();
        return Ok(Question {
            names: roles.unknowns[..count]
                .iter()
                .map(|&j| roles.names[j].clone())
                .collect(),
            resolution: is_set.then(|| COARSER * resolution_of(&domain)),
            equations: shooter.equations().len(),
            domain,
        });
    };
    Err(Error::Invalid(fault.into()))
}

/// The share of its width in `whole` that each side of `x` has.
fn shares<'a>(x: &'a [Interval], whole: &'a [Interval]) -> impl Iterator<Item = f64> + 'a {
    x.iter()
        .zip(whole)
        .map(|(side, whole)| side.width() / whole.width().max(f64::MIN_POSITIVE))
}

/// Of the sides wider than `eps`, the one with the most influence. A side whose influence is not given counts by its
/// share of `whole`, and so do all if none has any.
pub(crate) fn side_to_cut(x: &[Interval], whole: &[Interval], influences: &[f64], eps: f64) -> Option<usize> {
    let shares: Vec<_> = shares(x, whole).collect();
    let candidates = || (0..x.len()).rev().filter(|&j| x[j].width() > eps && x[j].can_be_cut());
    let widest = candidates().map(|j| shares[j]).fold(0.0, f64::max);
    let strongest = influences.iter().copied().fold(0.0, f64::max);
    let influence = |j: usize| influences.get(j).copied().unwrap_or(strongest * shares[j] / widest);
    candidates()
        .filter(|&j| MOST_ELONGATION * shares[j] >= widest)
        .max_by(|&a, &b| {
            influence(a)
                .total_cmp(&influence(b))
                .then(shares[a].total_cmp(&shares[b]))
        })
}
