//! Pushing a case to the faces and corners of a box.
//!
//! These *reductions* have the form of contractors, but keep less: if a case holds at some point of a box, it holds at
//! some point of what they leave. That is all a proof needs, and it survives composition with true contractors.
//!
//! A literal *leans* upward on a box if it stays true wherever its expression is raised, and downward likewise.
//! If moving a variable one way moves every literal the way it leans, the variable can go to that end. If a single
//! literal depends on the variable, and is convex in it the way it leans, the variable can go to one of its two ends.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Evaluator, Form, Hessian, Jacobian, Tape};
use quimper_interval_core::{Empty, Interval, IntervalBox, Regularity};

use super::cases::Case;

/// A value and a gradient count as the work of this many forward passes; so does a row of a Hessian. Tuning only.
const PASSES_PER_GRADIENT: u64 = 3;
/// At most this many variables go to their ends at once, each of which doubles the number of corners. Tuning only.
const MOST_CONVEX_VARIABLES: usize = 8;
/// No Hessian is taken of more variables than this. Tuning only.
const MOST_HESSIAN_VARIABLES: usize = 50;

/// How a literal depends on its expression, over a box.
#[derive(Clone, Copy, PartialEq)]
enum Lean {
    /// The literal holds everywhere, so it bars no move.
    Settled,
    /// The expression is continuous, and the literal stays true when this multiple of it, ±1, is raised.
    Toward(f64),
    Neither,
}

/// A literal with its gradient.
#[derive(Clone)]
pub(super) struct Sloped {
    constraint: Constraint,
    evaluator: Evaluator,
    jacobian: Jacobian,
}

impl Sloped {
    pub(super) fn new(constraint: &Constraint) -> Self {
        let tape = Tape::new(std::slice::from_ref(constraint.expr()), Form::Reduced);
        Self {
            constraint: constraint.clone(),
            evaluator: Evaluator::new(tape.clone()),
            jacobian: Jacobian::new(tape),
        }
    }

    fn variables(&self) -> &[usize] {
        self.evaluator.tape().variables()
    }

    fn lean(&mut self, x: &[Interval]) -> Lean {
        let Ok(regularity) = self.evaluator.forward(x) else {
            return Lean::Neither;
        };
        let range = self.evaluator.output(0);
        if self.constraint.decide(range, regularity) == Some(true) {
            return Lean::Settled;
        }
        let inner = self.constraint.bounds().inner();
        if regularity < Regularity::Continuous || self.constraint.is_integer() || inner.is_empty() {
            return Lean::Neither;
        }
        // If one bound holds on the whole box, only the other decides the constraint.
        let sense = if self.constraint.is_negated() { -1.0 } else { 1.0 };
        if range.hi() <= inner.hi() {
            Lean::Toward(sense)
        } else if range.lo() >= inner.lo() {
            Lean::Toward(-sense)
        } else {
            Lean::Neither
        }
    }

    /// Each variable with the enclosure of its slopes, on the box that was last evaluated.
    fn slopes(&mut self) -> impl Iterator<Item = (usize, Interval)> + '_ {
        self.jacobian.update(&self.evaluator);
        let (variables, slopes) = self.jacobian.row(0);
        variables.iter().copied().zip(slopes.iter().copied())
    }

    /// The slopes on `x`, unless the literal is settled there. They are a guess where it is not continuous.
    pub(super) fn open_slopes(&mut self, x: &[Interval]) -> Option<impl Iterator<Item = (usize, Interval)> + '_> {
        let regularity = self.evaluator.forward(x).ok()?;
        let truth = self.constraint.decide(self.evaluator.output(0), regularity);
        truth.is_none().then(|| self.slopes())
    }
}

/// The reduction by monotonicity.
#[derive(Clone)]
pub(super) struct Monotonicity {
    literals: Vec<Sloped>,
    opaque_variables: Vec<usize>,
    /// For each variable, the hull of its slopes in all the literals, each taken the way it leans.
    trends: Vec<Interval>,
}

impl Monotonicity {
    pub(super) fn new(case: &Case, dimension: usize) -> Self {
        Self {
            literals: case.literals.iter().map(Sloped::new).collect(),
            opaque_variables: case.opaque_variables(dimension),
            trends: Vec::new(),
        }
    }

    /// Moves every variable that can move, and tells whether one did. They can move together, since their slopes are
    /// enclosed over the whole box.
    fn push(&mut self, x: &mut [Interval], indicators: &Indicators) -> bool {
        self.trends.clear();
        self.trends.resize(x.len(), Interval::EMPTY);
        for &j in &self.opaque_variables {
            self.trends[j] = Interval::ENTIRE;
        }
        for literal in &mut self.literals {
            indicators.spend(PASSES_PER_GRADIENT * literal.evaluator.tape().cost());
            match literal.lean(x) {
                Lean::Settled => {}
                Lean::Toward(direction) => {
                    for (j, slope) in literal.slopes() {
                        // An empty enclosure stands for infinite slopes.
                        let trend = if slope.is_empty() {
                            Interval::ENTIRE
                        } else {
                            slope * direction
                        };
                        self.trends[j] = self.trends[j].hull(trend);
                    }
                }
                Lean::Neither => {
                    for &j in literal.variables() {
                        self.trends[j] = Interval::ENTIRE;
                    }
                }
            }
        }
        let mut moved = false;
        for (side, trend) in x.iter_mut().zip(&self.trends) {
            let ends = [(trend.lo() >= 0.0, side.hi()), (trend.hi() <= 0.0, side.lo())];
            let end = ends.into_iter().find(|&(is_uphill, end)| is_uphill && end.is_finite());
            if let Some((_, end)) = end.filter(|_| !trend.is_empty() && !side.is_point()) {
                *side = Interval::point(end);
                moved = true;
            }
        }
        moved
    }
}

impl Contractor for Monotonicity {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        while self.push(x, indicators) && !indicators.should_stop() {}
        Ok(())
    }
}

/// The reduction by convexity: the hull of what another reduction leaves of each corner.
#[derive(Clone)]
pub(super) struct Convexity {
    literals: Vec<(Sloped, Option<Hessian>)>,
    opaque_variables: Vec<usize>,
    at_corner: AnyContractor,
}

impl Convexity {
    pub(super) fn new(case: &Case, dimension: usize, at_corner: AnyContractor) -> Self {
        let with_hessian = |literal: Sloped| {
            let is_small = literal.variables().len() <= MOST_HESSIAN_VARIABLES;
            let hessian = is_small.then(|| Hessian::new(literal.evaluator.tape().clone()));
            (literal, hessian)
        };
        Self {
            literals: case.literals.iter().map(Sloped::new).map(with_hessian).collect(),
            opaque_variables: case.opaque_variables(dimension),
            at_corner,
        }
    }

    /// The variables that can go to their ends. One after the other they can all do so, since each is convex on the
    /// whole box.
    fn convex_variables(&mut self, x: &[Interval], indicators: &Indicators) -> Vec<usize> {
        let mut users = vec![0; x.len()];
        for &j in &self.opaque_variables {
            users[j] += 1;
        }
        let mut convex = Vec::new();
        for (literal, hessian) in &mut self.literals {
            let lean = literal.lean(x);
            if lean == Lean::Settled {
                continue;
            }
            let variables = literal.variables();
            for &j in variables {
                users[j] += 1;
            }
            let (Lean::Toward(direction), Some(hessian)) = (lean, hessian) else {
                continue;
            };
            indicators.spend(PASSES_PER_GRADIENT * (variables.len() as u64 + 2) * literal.evaluator.tape().cost());
            let sides: Vec<_> = variables.iter().map(|&j| x[j]).collect();
            if hessian.update(&sides, &[Interval::point(direction)]).is_ok() {
                let is_convex = |&(k, _): &(usize, &usize)| hessian.row(k)[k].lo() >= 0.0;
                convex.extend(variables.iter().enumerate().filter(is_convex).map(|(_, &j)| j));
            }
        }
        convex.retain(|&j| users[j] == 1 && x[j].is_bounded() && !x[j].is_point());
        convex.truncate(MOST_CONVEX_VARIABLES);
        convex
    }
}

impl Contractor for Convexity {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let convex = self.convex_variables(x, indicators);
        if convex.is_empty() {
            return Ok(());
        }
        let mut kept: Option<Vec<Interval>> = None;
        for choice in 0..1_usize << convex.len() {
            let mut corner = x.to_vec();
            for (bit, &j) in convex.iter().enumerate() {
                corner[j] = Interval::point(if choice >> bit & 1 == 0 { x[j].lo() } else { x[j].hi() });
            }
            if self.at_corner.contract(&mut corner, indicators).is_ok() {
                kept.get_or_insert_with(|| corner.clone()).cover(&corner);
            }
        }
        x.copy_from_slice(&kept.ok_or(Empty)?);
        Ok(())
    }
}
