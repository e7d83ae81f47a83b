//! The verdict of `prove`. A counterexample is proven again. A true verdict is proven again if bisection can.

use quimper_expression::{Constraint, Expr, Form, Kind};
use quimper_interval_core::{Bounds, Enclosure, Interval, Regularity, Unary};
use quimper_numeric_contractors::{Formula, Problem};
use quimper_report::names::COUNTEREXAMPLE;
use quimper_report::{Report, Verdict};

use crate::equations::Equations;
use crate::newton::{Roots, Wanted};
use crate::truth::Claim;
use crate::verdict::{Objection, Unverified, UnverifiedKind, Verification};

pub(crate) fn check(problem: &Problem, report: &Report, done: &mut Verification) -> Result<(), Unverified> {
    let claim = problem.claim();
    match report.verdict() {
        Some(Verdict::False) => {
            let statement = "holds a point of the domains that breaks the constraints";
            done.check_each(&report[COUNTEREXAMPLE], statement, |x| {
                check_counterexample(problem, &claim, x)
            })?;
            done.leave_unchecked("the values that the result lists for the counterexample");
        }
        Some(Verdict::True) => check_truth(problem, &claim, done)?,
        _ => done.leave_unchecked("that the claim is true if it holds on `unknown` and `pending`"),
    }
    Ok(())
}

fn check_truth(problem: &Problem, claim: &Formula, done: &mut Verification) -> Result<(), Objection> {
    let mut claim = Claim::new(claim);
    let outer = problem.system().domain();
    let Err(objection) = claim.prove(&outer) else {
        done.record_whole_domain("verdict: the constraints hold at every point of the domains");
        return Ok(());
    };
    // Only a point that is surely in the domains can refute the verdict.
    let is_refutation = |objection: Objection| objection.kind() == UnverifiedKind::Refuted;
    if let Some(domains) = problem.inhabited_domains().filter(|_| is_refutation(objection)) {
        let inner: Vec<_> = domains.iter().map(|domain| domain.inner()).collect();
        if !inner.iter().any(|side| side.is_empty()) && claim.prove(&inner).is_err_and(is_refutation) {
            return Err(Objection::refuted(
                "its verdict is true, and there are points that break a constraint",
            ));
        }
    }
    done.leave_unchecked("the verdict, which is beyond plain bisection");
    Ok(())
}

/// For each side of `x`, whether all its points are in the domain. Any other side must hold the whole domain, which is
/// then taken for some unknown point of that side.
fn free_sides(domains: &[Bounds], x: &[Interval]) -> Result<Vec<bool>, Objection> {
    let is_free = |(&side, domain): (&Interval, &Bounds)| {
        if side.is_subset(domain.inner()) {
            Ok(!side.is_point())
        } else if domain.outer().is_subset(side) {
            Ok(false)
        } else {
            Err(Objection::undecided("it may lie outside the domains"))
        }
    };
    x.iter().zip(domains).map(is_free).collect()
}

fn check_counterexample(problem: &Problem, claim: &Formula, x: &[Interval]) -> Result<(), Objection> {
    let domains = problem
        .inhabited_domains()
        .ok_or_else(|| Objection::undecided("a domain may be empty"))?;
    let is_free = free_sides(&domains, x)?;
    let negation = !claim.clone();
    let is_proven = match equations_for(&negation, x) {
        Some(residuals) if residuals.is_empty() => true,
        Some(residuals) => {
            changes_sign(&residuals, x, &is_free) || Roots::new(&residuals).prove(x, &is_free, Wanted::Some).is_ok()
        }
        None => false,
    };
    if is_proven || Claim::new(&negation).prove(x).is_ok() {
        Ok(())
    } else if Claim::new(claim).prove(x).is_ok() {
        Err(Objection::refuted("the constraints hold at every point of it"))
    } else {
        Err(Objection::undecided(
            "it could not be proven to hold a point that breaks the constraints",
        ))
    }
}

/// Expressions such that the formula holds at each point of `x` where they are all zero.
fn equations_for(formula: &Formula, x: &[Interval]) -> Option<Vec<Expr>> {
    let negated = |parts: &[Formula]| parts.iter().map(|part| !part.clone()).collect();
    match formula {
        Formula::All(parts) => {
            let lists = parts.iter().map(|part| equations_for(part, x));
            Some(lists.collect::<Option<Vec<_>>>()?.concat())
        }
        Formula::Any(parts) => parts
            .iter()
            .filter_map(|part| equations_for(part, x))
            .min_by_key(Vec::len),
        Formula::Not(body) => match &**body {
            Formula::All(parts) => equations_for(&Formula::Any(negated(parts)), x),
            Formula::Any(parts) => equations_for(&Formula::All(negated(parts)), x),
            other => Claim::new(other).fails_throughout(x).then(Vec::new),
        },
        _ if Claim::new(&!formula.clone()).fails_throughout(x) => Some(Vec::new()),
        Formula::Constraint(constraint) if !Claim::new(formula).fails_throughout(x) => {
            Some(vec![residual_of(constraint)?])
        }
        _ => None,
    }
}

/// An expression such that the constraint holds where that is zero: for an equation, or the complement of `|e| > 0`.
fn residual_of(constraint: &Constraint) -> Option<Expr> {
    let expr = constraint.expr();
    if constraint.is_negated() && constraint.is_strict() && expr.kind() == Kind::Unary(Unary::Abs) {
        return Some(expr.operands()[0].clone());
    }
    constraint.residual()
}

/// Whether there is one expression, and the intermediate value theorem gives it a zero between two corners of `x`.
fn changes_sign(residuals: &[Expr], x: &[Interval], is_free: &[bool]) -> bool {
    let mut f = Equations::new(residuals, Form::Literal);
    if residuals.len() != 1 || f.evaluate(x) != Regularity::Continuous {
        return false;
    }
    let [first, last] = [Interval::lower_end, Interval::upper_end].map(|end| {
        let corner: Vec<_> = x
            .iter()
            .zip(is_free)
            .map(|(&side, &free)| if free { end(side) } else { side })
            .collect();
        f.evaluate(&corner);
        f.value(0).interval()
    });
    let rises = |from: Interval, to: Interval| from.hi() <= 0.0 && to.lo() >= 0.0;
    !first.is_empty() && !last.is_empty() && (rises(first, last) || rises(last, first))
}
