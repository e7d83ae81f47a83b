//! Bisection by the smear: how much each side's width spreads each expression's value (the relative sum of
//! Trombettoni, Araya, Neveu and Chabert, 2011). Every constant here is tuning only.

use std::fmt;
use std::panic::RefUnwindSafe;

use quimper_expression::{Deferred, Evaluator, Expr, Form, Jacobian, Tape};
use quimper_interval_core::Interval;
use quimper_paver::{Bisector, Largest, is_wider};

/// Slopes are cut off here, so that where one is unbounded, widths alone decide.
const STEEPEST: f64 = 1e100;
/// A side that is narrower than this share of the widest is passed over.
const FAIR_SHARE: f64 = 1e-4;

/// Cuts the variable with the greatest sum, over the expressions, of its share in each one's smear |∂f/∂x| · width.
///
/// ```
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_paver::Bisector;
/// use quimper_solver::Smear;
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut smear = Smear::new([&(x + 100 * y)]);
/// assert_eq!(smear.choose(&[Interval::new(0.0, 5.0), Interval::new(0.0, 1.0)], None, 1e-8), Some(1));
/// ```
#[derive(Clone)]
pub struct Smear {
    /// A search that ends at its first box never needs the slopes.
    slopes: Deferred<(Evaluator, Jacobian)>,
    scores: Vec<f64>,
}

impl fmt::Debug for Smear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Smear").finish_non_exhaustive()
    }
}

impl Smear {
    /// For these expressions, usually those of the constraints.
    pub fn new<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Self {
        let exprs = Vec::from_iter(exprs.into_iter().cloned());
        Self::deferred(move || Tape::new(&exprs, Form::Reduced))
    }

    /// For the outputs of a tape.
    pub(crate) fn of_tape(tape: Tape) -> Self {
        Self::deferred(move || tape.clone())
    }

    fn deferred(tape: impl Fn() -> Tape + Send + Sync + RefUnwindSafe + 'static) -> Self {
        let compile = move || {
            let tape = tape();
            (Evaluator::new(tape.clone()), Jacobian::new(tape))
        };
        Self {
            slopes: Deferred::new(compile),
            scores: Vec::new(),
        }
    }

    /// Each variable's score; `None` if a side is unbounded.
    pub(crate) fn scores(&mut self, x: &[Interval]) -> Option<&mut [f64]> {
        let (evaluator, jacobian) = self.slopes.get();
        evaluator.forward(x).ok()?;
        jacobian.update(evaluator);
        self.scores.clear();
        self.scores.resize(x.len(), 0.0);
        for row in 0..jacobian.tape().outputs().len() {
            let (variables, slopes) = jacobian.row(row);
            let smears = variables
                .iter()
                .zip(slopes)
                .map(|(&j, slope)| slope.mag().min(STEEPEST) * x[j].width());
            let total: f64 = smears.clone().sum();
            if !total.is_finite() {
                return None;
            }
            if total > 0.0 {
                for (&j, smear) in variables.iter().zip(smears) {
                    self.scores[j] += smear / total;
                }
            }
        }
        Some(&mut self.scores)
    }

    /// The best of these `variables` to cut, if the scores tell.
    pub(crate) fn choose_among(&mut self, x: &[Interval], variables: &[usize], eps: f64) -> Option<usize> {
        highest_among(variables.iter().copied(), self.scores(x)?, x, eps)
    }
}

/// The width of a side for its size.
pub(crate) fn relative_width(side: Interval) -> f64 {
    side.width() / (1.0 + side.mag())
}

/// The variable of the highest score, passing over those that are far narrower than the widest: a score that always
/// favours the same few would leave the others uncut for ever.
pub(crate) fn highest(scores: &[f64], x: &[Interval], eps: f64) -> Option<usize> {
    highest_among(0..x.len(), scores, x, eps)
}

fn highest_among(
    variables: impl DoubleEndedIterator<Item = usize> + Clone,
    scores: &[f64],
    x: &[Interval],
    eps: f64,
) -> Option<usize> {
    let relative_width = |j: usize| relative_width(x[j]);
    let candidates = variables.filter(|&j| is_wider(x[j], eps));
    let widest = candidates.clone().map(relative_width).fold(0.0, f64::max);
    let fair = candidates.filter(|&j| scores[j] > 0.0 && relative_width(j) >= FAIR_SHARE * widest);
    // Among equals, the first.
    fair.rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
}

impl Bisector for Smear {
    fn choose(&mut self, x: &[Interval], last: Option<usize>, eps: f64) -> Option<usize> {
        if !x.iter().any(|&side| is_wider(side, eps)) {
            return None;
        }
        self.scores(x)
            .and_then(|scores| highest(scores, x, eps))
            .or_else(|| Largest.choose(x, last, eps))
    }
}
