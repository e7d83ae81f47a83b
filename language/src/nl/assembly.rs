//! From what the segments say to a problem.

use quimper_expression::{Constraint, Evaluator, Expr, Form, Tape};
use quimper_interval_core::{Bounds, Interval, Regularity};
use quimper_numeric_contractors::Problem;
use rustc_hash::FxHashSet;

use super::Result;
use super::expression::Expressions;
use super::header::Header;
use super::segments::{Contents, Range};

impl Range {
    fn bounds(&self) -> Bounds {
        let enclosure = |end: &Option<Expr>| end.as_ref().and_then(Expr::value);
        match (enclosure(&self.lo), enclosure(&self.hi)) {
            (Some(lo), Some(hi)) => Bounds::between(lo, hi),
            (Some(lo), None) => Bounds::at_least(lo),
            (None, Some(hi)) => Bounds::at_most(hi),
            (None, None) => Interval::ENTIRE.into(),
        }
    }

    /// The constraints on a value, which `less` gives with a level taken off.
    fn constraints(&self, less: impl Fn(Option<&Expr>) -> Expr) -> Vec<Constraint> {
        let at_least = |lo| less(Some(lo)).at_least(0);
        let at_most = |hi| less(Some(hi)).at_most(0);
        match (&self.lo, &self.hi) {
            (Some(lo), Some(hi)) if lo.id() == hi.id() => vec![less(Some(lo)).equals(0)],
            (Some(lo), Some(hi)) if self.bounds().outer().is_empty() => vec![at_least(lo), at_most(hi)],
            (Some(lo), None) => vec![at_least(lo)],
            (None, Some(hi)) => vec![at_most(hi)],
            _ => vec![less(None).within(self.bounds())],
        }
    }
}

fn variable_names(count: usize, given: &[String]) -> Result<Vec<String>> {
    if given.is_empty() {
        return Ok((0..count).map(|j| format!("v{j}")).collect());
    }
    let distinct: FxHashSet<_> = given.iter().take(count).filter(|name| !name.is_empty()).collect();
    if distinct.len() < count {
        let found = distinct.len();
        return Err(format!(
            "it has {count} variables, and the .col file beside it has {found} different names"
        ));
    }
    Ok(given[..count].to_vec())
}

/// The problem, and the warnings about it.
pub(super) fn assemble(header: &Header, contents: Contents, names: &[String]) -> Result<(Problem, Vec<String>)> {
    let mut problem = Problem::new();
    for (j, name) in variable_names(header.variables, names)?.into_iter().enumerate() {
        let range = &contents.domains[j];
        let widest = Bounds::from(if header.binary.contains(&j) {
            Interval::new(0.0, 1.0)
        } else {
            Interval::ENTIRE
        });
        let domain = range.bounds().intersection(widest);
        if domain.outer().is_empty() {
            // Bounds that cross make an infeasible problem, and not a malformed one.
            let variable = problem.variable(name, widest);
            for constraint in range.constraints(|level| &variable - level.cloned().unwrap_or(0.into())) {
                problem.require(constraint);
            }
        } else {
            problem.variable(name, domain);
        }
    }
    for (row, range) in contents.constraints.iter().zip(&contents.ranges) {
        for constraint in range.constraints(|level| row.less(level)) {
            problem.require(constraint);
        }
    }
    for j in header.whole.iter().cloned().flatten() {
        problem.require(Expr::variable(j).integer());
    }
    for formula in contents.logical.into_iter().flatten() {
        problem.require(formula);
    }
    match contents.objectives.first() {
        Some(objective) if objective.is_maximised => _ = problem.maximize(objective.less(None)),
        Some(objective) => _ = problem.minimize(objective.less(None)),
        None => {}
    }
    problem.set_initial_point(contents.initial_point);

    let mut warnings = Vec::from_iter(check_on_domains(
        header,
        &contents.expressions,
        &problem.system().domain(),
    )?);
    if header.objectives > 1 {
        warnings.push(format!(
            "the model has {} objectives, and the first is taken",
            header.objectives
        ));
    }
    Ok((problem, warnings))
}

/// Refuses, or warns of, the operators that are defined at fewer points here than in AMPL.
fn check_on_domains(header: &Header, expressions: &Expressions, domain: &[Interval]) -> Result<Option<String>> {
    let mut branches = Evaluator::new(Tape::new(&expressions.branches, Form::Literal));
    if !branches
        .forward(domain)
        .is_ok_and(|regularity| regularity >= Regularity::Defined)
    {
        return Err(
            "the model uses an if-then-else, `and` or `or` with a branch that may be undefined within the variables' bounds, \
                    which Quimper does not support"
                .into(),
        );
    }
    let powers = Tape::new(expressions.powers.as_flattened(), Form::Literal);
    let mut slots: Vec<Interval> = Vec::new();
    powers.evaluate(|j| domain[j], &mut slots);
    let mut warning = None;
    for ([_, exponent], ranges) in expressions.powers.iter().zip(powers.outputs().chunks(2)) {
        let [base, exponents] = [slots[ranges[0]], slots[ranges[1]]];
        if !(base.lo() < 0.0 || (base.contains(0.0) && exponents.contains(0.0))) {
            continue;
        }
        // Such points are isolated, unless the exponent is often whole.
        let is_whole = |j: usize| header.whole.iter().any(|range| range.contains(&j));
        if exponent.variables().into_iter().any(is_whole) {
            return Err(
                "the model uses a power with an integer variable in its exponent and a base that may be negative \
                        or 0, which Quimper does not support"
                    .into(),
            );
        }
        warning = Some("under an exponent that varies, 0^0 and the powers of a negative base are undefined".into());
    }
    Ok(warning)
}
