//! The claims of `solve`.

use quimper_expression::{Constraint, Expr, Kind, System};
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_report::names::{BOUNDARY, SOLUTION};
use quimper_report::{Boxes, Report};

use crate::newton::{Roots, Wanted};
use crate::truth::Claim;
use crate::verdict::{Objection, Unverified, Verification};

/// A `boundary` root may be outside the domains by what rounding hid from the solver, whose arithmetic is not the
/// checker's. So it is refuted only if it is outside by this many widths of the checker's own enclosure, and by this
/// share of its size. Soundness does not rest on these: larger values would only refute less.
const BLUR_WIDTHS: f64 = 1e3;
const BLUR_SHARE: f64 = 1e-6;

/// Whether a domain is one real, which may be no double.
pub(crate) fn is_pinned(domain: Bounds) -> bool {
    domain.ends() == [domain.outer(); 2]
}

/// Each side is within its domain, or encloses the one real that its domain is.
pub(crate) fn check_domains(problem: &Problem, x: &[Interval]) -> Result<(), Objection> {
    let is_within = |(&side, &domain): (&Interval, &Bounds)| {
        side.is_subset(domain.inner()) || (is_pinned(domain) && side == domain.outer())
    };
    if x.iter().zip(problem.system().domains()).all(is_within) {
        Ok(())
    } else if x.meets(&problem.system().domain()) {
        Err(Objection::undecided("it is not within the domains"))
    } else {
        Err(Objection::refuted("it is not within the domains"))
    }
}

/// Which variables a root is a root in. The others are fixed in a box: integers, and variables whose domain is one real.
struct Question {
    is_integer: Vec<bool>,
    is_unknown: Vec<bool>,
    /// The residuals of the equations that hold an unknown.
    equations: Vec<Expr>,
    /// The other equations, which must hold exactly.
    identities: Vec<Constraint>,
}

impl Question {
    fn of(system: &System) -> Self {
        let mut is_integer = vec![false; system.names().len()];
        for constraint in system
            .constraints()
            .iter()
            .filter(|own| own.is_integer() && !own.is_negated())
        {
            if let Kind::Variable(j) = constraint.expr().kind() {
                is_integer[j] = true;
            }
        }
        // A system that is square as written has its roots proven in all its real variables, pinned or not.
        let as_written = Self::with_unknowns(system, &is_integer, |_| true);
        if as_written.unknowns() == as_written.equations.len() {
            return as_written;
        }
        Self::with_unknowns(system, &is_integer, |j| !is_pinned(system.domains()[j]))
    }

    fn with_unknowns(system: &System, is_integer: &[bool], may_move: impl Fn(usize) -> bool) -> Self {
        let is_unknown: Vec<_> = (0..is_integer.len()).map(|j| !is_integer[j] && may_move(j)).collect();
        let mut question = Self {
            is_integer: is_integer.to_vec(),
            is_unknown,
            equations: Vec::new(),
            identities: Vec::new(),
        };
        for constraint in system.constraints() {
            match constraint.residual() {
                Some(residual) if residual.variables().iter().any(|&j| question.is_unknown[j]) => {
                    question.equations.push(residual)
                }
                Some(_) => question.identities.push(constraint.clone()),
                None => {}
            }
        }
        question
    }

    fn unknowns(&self) -> usize {
        self.is_unknown.iter().filter(|&&is_unknown| is_unknown).count()
    }

    /// Whether there are enough equations for each root to be a point.
    fn is_isolated(&self) -> bool {
        self.equations.len() >= self.unknowns()
    }
}

struct RootChecker<'a> {
    problem: &'a Problem,
    question: Question,
    roots: Roots,
    identities: Claim,
    inequalities: Claim,
}

impl<'a> RootChecker<'a> {
    fn new(problem: &'a Problem) -> Self {
        let question = Question::of(problem.system());
        let inequalities = problem
            .system()
            .constraints()
            .iter()
            .filter(|constraint| constraint.residual().is_none());
        Self {
            problem,
            roots: Roots::new(&question.equations),
            identities: Claim::all(&question.identities, &[]),
            inequalities: Claim::all(inequalities, problem.formulas()),
            question,
        }
    }

    fn prove_root(&mut self, x: &[Interval]) -> Result<(), Objection> {
        self.identities.prove(x)?;
        if !self.question.is_isolated() {
            return self.roots.prove(x, &self.question.is_unknown, Wanted::Some);
        }
        if x.iter()
            .zip(&self.question.is_integer)
            .any(|(side, &is_integer)| is_integer && !side.is_point())
        {
            return Err(Objection::refuted("an integer variable has more than one value"));
        }
        self.roots.prove(x, &self.question.is_unknown, Wanted::ExactlyOne)
    }

    fn prove_solution(&mut self, x: &[Interval]) -> Result<(), Objection> {
        self.prove_root(x)?;
        check_domains(self.problem, x)?;
        self.inequalities.prove(x)
    }

    /// The box holds a root, and that root is not plainly outside the domains or against an inequality.
    fn prove_boundary(&mut self, x: &[Interval]) -> Result<(), Objection> {
        self.prove_root(x)?;
        let root = if self.question.is_isolated() {
            self.roots.sharpen(x, &self.question.is_unknown)
        } else {
            x.to_vec()
        };
        let blurred = |(side, &is_unknown): (&Interval, &bool)| {
            side.inflate(if is_unknown {
                BLUR_WIDTHS * side.width() + BLUR_SHARE * (1.0 + side.mag())
            } else {
                0.0
            })
        };
        let around: Vec<_> = root.iter().zip(&self.question.is_unknown).map(blurred).collect();
        if !around.meets(&self.problem.system().domain()) {
            return Err(Objection::refuted("its root is far outside the domains"));
        }
        if self.inequalities.fails_throughout(&around) {
            return Err(Objection::refuted("its root is far from meeting the inequalities"));
        }
        Ok(())
    }
}

pub(crate) fn check(problem: &Problem, report: &Report, done: &mut Verification) -> Result<(), Unverified> {
    let mut checker = RootChecker::new(problem);
    let is_isolated = checker.question.is_isolated();
    let claim = if is_isolated {
        "holds exactly one root of the equations"
    } else if checker.question.equations.is_empty() {
        "is made of solutions"
    } else {
        "holds a root of the equations"
    };
    let whole_claim = format!("{claim}, and meets the inequalities and the domains");
    done.check_each(&report[SOLUTION], &whole_claim, |x| checker.prove_solution(x))?;
    done.check_each(&report[BOUNDARY], claim, |x| checker.prove_boundary(x))?;

    let all: Boxes = report[SOLUTION]
        .boxes()
        .iter()
        .chain(report[BOUNDARY].boxes().iter())
        .collect();
    if is_isolated && all.len() > 1 {
        if all.components(0.0).len() < all.len() {
            return Err(Objection::undecided("two boxes overlap, and may hold the same root").into());
        }
        done.record_proven("no two boxes hold the same root");
    }
    done.leave_unchecked("that no root is missing");
    Ok(())
}
