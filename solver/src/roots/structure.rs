//! The default contractor and bisector of `solve`, fitted to the structure of the system.
//!
//! | structure | use |
//! |---|---|
//! | a [long sum](name_common_sum) in most constraints | the contractors see it as one more variable |
//! | [triangular blocks](triangular_blocks) | Newton's method works on each, and they are bisected in turn |
//!
//! Every constant here is tuning only.

use std::sync::Arc;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, compose, from_fn};
use quimper_expression::equations::{Block, name_common_sum, triangular_blocks};
use quimper_expression::{Constraint, Deferred, Expr};
use quimper_interval_core::{Empty, Interval};
use quimper_numeric_contractors::{Conjunction, Newton, Problem};
use quimper_paver::{Bisector, is_wider};

use crate::smear::relative_width;
use crate::{Smear, strategy};

/// A block is solved when its sides are this narrow for their size. A size counts up to a limit, since a narrow side far
/// from 0 may still hold many roots.
const SOLVED_WIDTH: f64 = 1e-11;
const LARGEST_SIZE: f64 = 1e3;
/// A block goes first only until its sides are narrower than this share of the widest, each for its size.
const FAIR_SHARE: f64 = 1e-3;
/// A common sum is looked for if the Jacobian has at least one entry for this many places.
const PLACES_PER_DENSE_ENTRY: usize = 3;

/// What `solve` does to a box, unless the user says otherwise.
pub(super) struct Defaults {
    pub(super) contractor: AnyContractor,
    pub(super) bisector: Box<dyn Bisector>,
}

impl Defaults {
    /// `newton` must be on the problem's equations, in their order.
    pub(super) fn of(problem: &Problem, newton: Newton) -> Self {
        let constraints = problem.system().constraints();
        let variables = problem.system().names().len();
        let equations: Vec<_> = constraints
            .iter()
            .filter(|one| one.residual().is_some())
            .cloned()
            .collect();
        let shared = newton.equations().filter(|_| equations.len() == constraints.len());
        let system = shared.unwrap_or_else(|| Conjunction::new(constraints));
        let smear = if constraints.iter().all(Conjunction::takes) {
            Smear::of_tape(system.tape().clone())
        } else {
            Smear::new(constraints.iter().map(Constraint::expr))
        };

        let incidence = newton.incidence();
        let entries: usize = incidence.iter().map(|row| row.len()).sum();
        let is_dense = PLACES_PER_DENSE_ENTRY * entries >= variables * variables;
        let is_square = equations.len() == variables && newton.variables().is_some_and(|held| held.len() == variables);
        let blocks = is_square.then(|| triangular_blocks(&incidence)).flatten();
        let contractor = is_dense.then(|| with_common_sum(problem)).flatten().unwrap_or_else(|| {
            let newton = match &blocks {
                Some(blocks) => compose(
                    blocks
                        .iter()
                        .map(|block| BlockNewton::new(block, &equations, &incidence)),
                ),
                None => newton.clone().boxed(),
            };
            strategy::scheduled(constraints, problem.formulas(), newton, &system)
        });
        Self {
            contractor: compose([contractor].into_iter().chain(strategy::overflow_test(problem))),
            bisector: match blocks {
                Some(blocks) => Box::new(BlockByBlock {
                    blocks: blocks.iter().map(|block| Stage::of(block, &incidence)).collect(),
                    smear,
                }),
                None => Box::new(smear),
            },
        }
    }
}

/// The scheduled contractor on boxes with one more side, for the common sum; `None` if there is no such sum.
fn with_common_sum(problem: &Problem) -> Option<AnyContractor> {
    let given = problem.system().constraints();
    let variables = problem.system().names().len();
    // A quantifier's parameter would take the place of the new side, and a rewritten term may be defined at more points.
    if !problem.formulas().is_empty() || !given.iter().all(Conjunction::takes) {
        return None;
    }
    let exprs: Vec<_> = given.iter().map(|constraint| constraint.expr().clone()).collect();
    let named = name_common_sum(&exprs, variables)?;
    let rewritten = given
        .iter()
        .zip(named.exprs)
        .map(|(constraint, expr)| constraint.on(expr));
    let constraints: Vec<_> = rewritten.chain([named.sum.equals(Expr::variable(variables))]).collect();
    let newton = Newton::new(&constraints).boxed();
    let mut contractor = strategy::scheduled(&constraints, &[], newton, &Conjunction::new(&constraints));
    let mut extended = Vec::new();
    Some(from_fn(move |x, indicators| {
        extended.clear();
        extended.extend(x.iter().chain([&Interval::ENTIRE]));
        contractor.contract(&mut extended, indicators)?;
        x.copy_from_slice(&extended[..variables]);
        Ok(())
    }))
}

/// The variables of a block's equations, in increasing order.
fn variables_of(block: &Block, incidence: &[&[usize]]) -> Vec<usize> {
    let mut variables: Vec<_> = block.equations.iter().flat_map(|&k| incidence[k]).copied().collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// Newton's contractor on one block, for as long as the block is not solved.
#[derive(Clone)]
struct BlockNewton {
    newton: Deferred<Newton>,
    unknowns: Vec<usize>,
    /// All the variables of the block's equations, in increasing order.
    variables: Vec<usize>,
}

impl BlockNewton {
    fn new(block: &Block, equations: &[Constraint], incidence: &[&[usize]]) -> Self {
        let own: Vec<_> = block.equations.iter().map(|&k| equations[k].clone()).collect();
        let unknowns = block.unknowns.clone();
        Self {
            newton: Deferred::new(move || Newton::new(&own).unknowns(&unknowns)),
            unknowns: block.unknowns.clone(),
            variables: variables_of(block, incidence),
        }
    }
}

impl Contractor for BlockNewton {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let is_solved = |&j: &usize| x[j].width() <= SOLVED_WIDTH * x[j].mig().min(LARGEST_SIZE);
        if self.unknowns.iter().all(is_solved) {
            return Ok(());
        }
        self.newton.get().contract(x, indicators)
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.variables)
    }
}

/// Chooses by the smear, within the largest block that waits for no other. Cutting independent blocks by turns would
/// multiply their searches, and a small block that went first would repeat the large one's for each of its roots.
#[derive(Clone)]
struct BlockByBlock {
    blocks: Arc<[Stage]>,
    smear: Smear,
}

/// A block's own unknowns, and the other variables of its equations.
struct Stage {
    unknowns: Vec<usize>,
    inputs: Vec<usize>,
}

impl Stage {
    fn of(block: &Block, incidence: &[&[usize]]) -> Self {
        let mut inputs = variables_of(block, incidence);
        inputs.retain(|j| block.unknowns.binary_search(j).is_err());
        Self {
            unknowns: block.unknowns.clone(),
            inputs,
        }
    }
}

impl Bisector for BlockByBlock {
    fn choose(&mut self, x: &[Interval], last: Option<usize>, eps: f64) -> Option<usize> {
        let is_open = |variables: &[usize]| variables.iter().any(|&j| is_wider(x[j], eps));
        let is_ready = |block: &&Stage| is_open(&block.unknowns) && !is_open(&block.inputs);
        // Among equals, the first.
        let ready = self.blocks.iter().rev().filter(is_ready);
        let unknowns = &ready.max_by_key(|block| block.unknowns.len())?.unknowns;
        // A block with a curve of roots is never solved, and a later one may have no root at all.
        let widest = x.iter().map(|&side| relative_width(side)).fold(0.0, f64::max);
        let is_fair = unknowns.iter().any(|&j| relative_width(x[j]) >= FAIR_SHARE * widest);
        let chosen = is_fair.then(|| self.smear.choose_among(x, unknowns, eps));
        chosen.flatten().or_else(|| self.smear.choose(x, last, eps))
    }
}
