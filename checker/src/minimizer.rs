//! The claim of `optimize`: its minimizer holds a feasible point that costs no more than the upper bound.

use quimper_expression::{Constraint, Objective};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;
use quimper_report::Report;
use quimper_report::names::{CANDIDATES, MINIMIZER};

use crate::dependence::{are_defined, independent};
use crate::newton::{Roots, Wanted};
use crate::roots::{check_domains, is_pinned};
use crate::truth::Claim;
use crate::verdict::{Objection, Unverified, Verification};

pub(crate) fn check(problem: &Problem, report: &Report, done: &mut Verification) -> Result<(), Unverified> {
    let optimum = report
        .optimum()
        .ok_or_else(|| Objection::mismatch("the result has no optimum"))?;
    let cost = match problem.system().objective() {
        Some(Objective::Minimize(cost)) if !optimum.is_maximum() => cost.clone(),
        Some(Objective::Maximize(gain)) if optimum.is_maximum() => -gain,
        _ => return Err(Objection::mismatch("the result comes from another model: its objective differs").into()),
    };
    let best = optimum.costs().best;
    if report[MINIMIZER].count() == 0 && best < f64::INFINITY {
        return Err(Objection::undecided("the objective is bounded by no minimizer").into());
    }

    let relax = optimum.relax();
    let mut equations = Vec::new();
    let mut inequalities = Vec::new();
    for constraint in problem.system().constraints() {
        match constraint.residual() {
            Some(residual) if relax > 0.0 => inequalities.push(residual.within(Interval::new(-relax, relax))),
            Some(_) => equations.push(constraint),
            None => inequalities.push(constraint.clone()),
        }
    }
    inequalities.push(cost.within(Interval::new(f64::NEG_INFINITY, best)));
    let mut inequalities = Claim::all(&inequalities, problem.formulas());

    let relaxed = if relax > 0.0 {
        format!(" (equations to within {relax:e})")
    } else {
        String::new()
    };
    let claim = format!("holds a feasible point{relaxed} that meets the objective's bound");
    done.check_each(&report[MINIMIZER], &claim, |x| {
        check_domains(problem, x)?;
        inequalities.prove(x)?;
        prove_equations(problem, &equations, x)
    })?;
    done.leave_unchecked("that no feasible point is better than the objective's other bound");
    if report.set(CANDIDATES).is_some() {
        done.leave_unchecked("that no global minimizer lies outside the candidates");
    }
    Ok(())
}

/// Some point of `x` meets the equations exactly. A side that is a single real cannot move to find it.
fn prove_equations(problem: &Problem, equations: &[&Constraint], x: &[Interval]) -> Result<(), Objection> {
    let sides = x.iter().zip(problem.system().domains());
    let may_move: Vec<_> = sides
        .map(|(side, &domain)| !side.is_point() && !is_pinned(domain))
        .collect();
    let (solved, fixed): (Vec<&Constraint>, Vec<_>) = equations
        .iter()
        .partition(|equation| equation.expr().variables().iter().any(|&j| may_move[j]));
    Claim::all(fixed, &[]).prove(x)?;
    let residuals: Vec<_> = solved.iter().filter_map(|equation| equation.residual()).collect();
    Roots::new(&residuals)
        .prove(x, &may_move, Wanted::Some)
        .or_else(|objection| {
            // Equations become dependent where an integer is fixed or a variable is at its bound. Fixing any other variable
            // would only bring in rounded constants, which do not cancel.
            let domains = problem.system().domains();
            let is_fixed =
                |j: usize| x[j].is_point() && (x[j].lo().fract() == 0.0 || !x[j].is_interior(domains[j].inner()));
            let fewer = independent(&residuals, x, is_fixed);
            match fewer.len() {
                count if count == residuals.len() || !are_defined(&residuals, x) => Err(objection),
                0 => Ok(()),
                _ => Roots::new(&fewer).prove(x, &may_move, Wanted::Some),
            }
        })
}
