//! The claims of `solve`.

use quimper_expression::equations::{lift_wide_constants, name_cancelling_sums};
use quimper_expression::{Expr, Form};
use quimper_interval_core::{Bounds, Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_report::names::{BOUNDARY, SOLUTION};
use quimper_report::{Boxes, Report};

use crate::equations::Equations;
use crate::newton::{Roots, Wanted};
use crate::question::{self, Question};
use crate::truth::Claim;
use crate::verdict::{Objection, Unverified, Verification};

/// A `boundary` root may be outside the domains by what rounding hid from the solver, whose arithmetic is not the
/// checker's. So it is refuted only if it is outside by this many widths of the checker's own enclosure, and by this
/// share of its size. Soundness does not rest on these: larger values would only refute less.
const BLUR_WIDTHS: f64 = 1e3;
const BLUR_SHARE: f64 = 1e-6;

/// Into how many pieces the wide constants may be cut. Tuning only.
const MOST_PIECES: usize = 8192;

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

/// Checks the roots of one case of a problem.
struct CaseChecker {
    problem: Problem,
    question: Question,
    roots: Roots,
    /// The roots of the equations with their wide constants as further coordinates, and those constants.
    lifted: Option<(Roots, Vec<Interval>)>,
    identities: Claim,
    inequalities: Claim,
    /// All that the case asks.
    whole: Claim,
}

impl CaseChecker {
    fn new((problem, question): (Problem, Question)) -> Self {
        let inequalities = problem
            .system()
            .constraints()
            .iter()
            .filter(|constraint| constraint.residual().is_none());
        let lifted = lift_wide_constants(&question.equations, question.is_unknown.len());
        Self {
            roots: Roots::new(&question.equations),
            lifted: lifted.map(|lifted| (Roots::new(&lifted.exprs), lifted.constants)),
            identities: Claim::all(&question.identities, &[]),
            inequalities: Claim::all(inequalities, problem.formulas()),
            whole: Claim::new(&problem.formula()),
            question,
            problem,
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
        match self.roots.prove(x, &self.question.is_unknown, Wanted::ExactlyOne) {
            Err(objection)
                if objection.is_undecided()
                    && (self.has_partly_exact_root(x)
                        || self.has_moving_root(x)
                        || self.has_root_with_named_sums(x)) =>
            {
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Whether the box holds exactly one root, by fixing the unknowns whose sides are points. The equations that are
    /// zero on all of the box say nothing more, and the others must have one root in the other unknowns.
    fn has_partly_exact_root(&mut self, x: &[Interval]) -> bool {
        let is_free: Vec<_> = x
            .iter()
            .zip(&self.question.is_unknown)
            .map(|(side, &is_unknown)| is_unknown && !side.is_point())
            .collect();
        let says_more = |equation: &&Expr| !Equations::new(std::slice::from_ref(equation), Form::Literal).vanish_on(x);
        let remaining: Vec<_> = self.question.equations.iter().filter(says_more).cloned().collect();
        let is_another_question =
            is_free != self.question.is_unknown || remaining.len() < self.question.equations.len();
        is_another_question && Roots::new(&remaining).prove(x, &is_free, Wanted::ExactlyOne).is_ok()
    }

    /// Whether the box holds exactly one root, by taking the sums that cancel as further unknowns.
    fn has_root_with_named_sums(&self, x: &[Interval]) -> bool {
        let Some(named) = name_cancelling_sums(&self.question.equations, x) else {
            return false;
        };
        let extended = named.extend(x);
        let mut is_unknown = self.question.is_unknown.clone();
        is_unknown.resize(extended.len(), true);
        extended.iter().all(|side| !side.is_empty())
            && Roots::new(&named.equations)
                .prove(&extended, &is_unknown, Wanted::ExactlyOne)
                .is_ok()
    }

    /// Whether the box holds exactly one root for every value of the wide constants, by cutting those into pieces.
    fn has_moving_root(&mut self, x: &[Interval]) -> bool {
        let Some((roots, constants)) = &mut self.lifted else {
            return false;
        };
        let mut is_unknown = self.question.is_unknown.clone();
        is_unknown.resize(x.len() + constants.len(), false);
        // The claim is proven for every value of the constants that no piece holds.
        let mut pieces = vec![[x, constants].concat()];
        for _ in 0..MOST_PIECES {
            let Some(mut piece) = pieces.pop() else { return true };
            match roots.prove(&piece, &is_unknown, Wanted::ExactlyOne) {
                Ok(()) => continue,
                Err(objection) if !objection.is_undecided() => return false,
                Err(_) => {}
            }
            let share = |k: usize| piece[x.len() + k].width() / constants[k].mag();
            let widest = (0..constants.len())
                .max_by(|&a, &b| share(a).total_cmp(&share(b)))
                .map(|k| x.len() + k);
            let Some((j, middle)) = widest.and_then(|j| Some((j, piece[j].cut_point(0.5)?))) else {
                return false;
            };
            let mut upper = piece.clone();
            [piece[j], upper[j]] = piece[j].split_at(middle);
            pieces.extend([upper, piece]);
        }
        false
    }

    fn prove_solution(&mut self, x: &[Interval]) -> Result<(), Objection> {
        self.prove_root(x)?;
        check_domains(&self.problem, x)?;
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

/// Proves a claim for one case, and that no other case has another solution in the box.
fn prove_in_one_case(
    cases: &mut [CaseChecker],
    x: &[Interval],
    prove: fn(&mut CaseChecker, &[Interval]) -> Result<(), Objection>,
) -> Result<(), Objection> {
    if let [only] = cases {
        return prove(only, x);
    }
    let mut open: Vec<_> = cases
        .iter_mut()
        .filter_map(|case| (!case.whole.fails_throughout(x)).then_some(case))
        .collect();
    match &mut open[..] {
        [] => Err(Objection::refuted("it holds no root")),
        [only] => prove(only, x),
        // A point cannot hold two different solutions.
        several => {
            let is_point = x.iter().all(|side| side.is_point());
            if is_point && several.iter_mut().any(|case| prove(case, x).is_ok()) {
                return Ok(());
            }
            Err(Objection::undecided("several alternatives may have a root in it"))
        }
    }
}

pub(crate) fn check(problem: &Problem, report: &Report, done: &mut Verification) -> Result<(), Unverified> {
    let mut cases: Vec<_> = question::cases(problem).into_iter().map(CaseChecker::new).collect();
    let question = &cases[0].question;
    let is_isolated = question.is_isolated();
    let claim = if is_isolated {
        "holds exactly one root of the equations"
    } else if question.equations.is_empty() {
        "is made of solutions"
    } else {
        "holds a root of the equations"
    };
    // The summary counts the solutions of a report that says that they are points.
    if report
        .root_notes()
        .dimension
        .is_some_and(|dimension| (dimension == 0) != is_isolated)
    {
        return Err(Objection::mismatch("it gives its solutions another dimension than the model does").into());
    }
    let whole_claim = format!("{claim}, and meets the inequalities and the domains");
    done.check_each(&report[SOLUTION], &whole_claim, |x| {
        prove_in_one_case(&mut cases, x, CaseChecker::prove_solution)
    })?;
    done.check_each(&report[BOUNDARY], claim, |x| {
        prove_in_one_case(&mut cases, x, CaseChecker::prove_boundary)
    })?;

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
