//! A guess at why nothing was proven of a box, for the summary to explain.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Evaluator, Form, Tape};
use quimper_interval_core::{Interval, Regularity};
use quimper_numeric_contractors::Problem;
use quimper_paver::Boxes;
use quimper_report::Cause;

use super::blur::Blur;
use super::certifier::Certifier;
use super::shape::Shape;

/// How many boxes get a cause.
const MOST_BOXES: usize = 10_000;
/// Continuity is judged on a box that is wider by this share of its size, since contraction stops just short of a pole.
const SURROUNDINGS: f64 = 1e-12;

/// The tests on the equations of one case.
struct Symptoms {
    blur: Blur,
    evaluator: Evaluator,
}

impl Symptoms {
    fn new(shape: &Shape) -> Self {
        Self {
            blur: Blur::new(&shape.equations),
            evaluator: Evaluator::new(Tape::new(&shape.equations, Form::Literal)),
        }
    }

    fn cause(&mut self, shape: &Shape, has_wide_constants: bool, x: &[Interval]) -> Cause {
        let around: Vec<_> = x
            .iter()
            .map(|side| side.inflate(SURROUNDINGS * side.mag() + f64::MIN_POSITIVE))
            .collect();
        if shape.equations.is_empty() {
            Cause::Edge
        } else if self.evaluator.forward(&around) != Ok(Regularity::Continuous) {
            Cause::Pole
        } else if self.blur.overflows(x) && !x.iter().any(|side| side.contains(0.0)) {
            Cause::Overflow
        } else if shape.equations.len() > shape.unknowns() {
            Cause::Overdetermined
        } else if has_wide_constants {
            Cause::WideConstant
        } else {
            Cause::Singular
        }
    }
}

/// The likely cause for each of the first boxes.
pub(super) fn causes(problem: &Problem, unknown: &Boxes) -> Vec<Cause> {
    if unknown.is_empty() {
        return Vec::new();
    }
    let mut certifier = Certifier::new(problem);
    let has_wide_constants = certifier.has_wide_constants();
    let mut symptoms = std::collections::HashMap::new();
    let mut cause = |x: &[Interval]| {
        if x.iter().any(|side| !side.is_bounded()) {
            return Cause::Infinity;
        }
        let [(case, _)] = certifier.open_cases(x, &Indicators::new())[..] else {
            return Cause::Alternatives;
        };
        let shape = certifier.shape_of(case);
        symptoms
            .entry(case)
            .or_insert_with(|| Symptoms::new(shape))
            .cause(shape, has_wide_constants, x)
    };
    unknown.iter().take(MOST_BOXES).map(&mut cause).collect()
}
