//! Judges the conditions that hold at all times, as a shot goes by.

use quimper_contractor_algebra::Indicators;
use quimper_expression::{Constraint, Evaluator, Form, Tape};
use quimper_interval_core::{Interval, Regularity};
use quimper_numeric_contractors::Formula;
use quimper_numeric_contractors::shooting::{Advice, Moment};

use crate::conditions::{Conditions, Truth};

/// How many steps of one shot may be shortened. Tuning only.
const MOST_SHORTENINGS: usize = 1000;

#[derive(Clone)]
pub(super) struct Watch {
    conditions: Conditions,
    /// The differential equations, if they may be undefined where the field that was solved from them is not.
    equations: Option<Evaluator>,
    shortenings_left: usize,
    /// Whether the conditions have held for all the solutions at all times so far.
    pub(super) holds: bool,
    /// A moment at which a condition fails for all the solutions.
    pub(super) breach: Option<Vec<Interval>>,
}

impl Watch {
    /// `equations` are only checked for being defined.
    pub(super) fn new(formulas: &[Formula], equations: &[Constraint]) -> Self {
        let exprs: Vec<_> = equations.iter().map(|equation| equation.expr().clone()).collect();
        let mut evaluator = Evaluator::new(Tape::new(&exprs, Form::Literal));
        let anywhere = vec![Interval::ENTIRE; evaluator.tape().variables().len()];
        let is_total = evaluator.forward_compact(&anywhere).is_ok_and(is_defined);
        Self {
            conditions: Conditions::of(formulas),
            equations: (!is_total).then_some(evaluator),
            shortenings_left: 0,
            holds: false,
            breach: None,
        }
    }

    /// Gets ready for a shot.
    pub(super) fn reset(&mut self) {
        self.shortenings_left = MOST_SHORTENINGS;
        self.holds = true;
        self.breach = None;
    }

    /// The enclosure of a step has an excess that shrinks with its length, so an undecided one is tried shorter as long
    /// as there is something to prove.
    pub(super) fn see(&mut self, x: &[Interval], moment: Moment, indicators: &Indicators) -> Advice {
        let mut truth = self.conditions.decide(x, indicators);
        if let Some(equations) = &mut self.equations
            && truth == Truth::Holds
            && !equations.forward(x).is_ok_and(is_defined)
        {
            truth = Truth::Undecided;
        }
        match truth {
            Truth::Holds => Advice::Go,
            Truth::Undecided if moment == Moment::Step && self.holds && self.shortenings_left > 0 => {
                self.shortenings_left -= 1;
                Advice::Shorten
            }
            Truth::Undecided => {
                self.holds = false;
                Advice::Go
            }
            Truth::Fails => {
                self.holds = false;
                self.breach = Some(x.to_vec());
                Advice::Stop
            }
        }
    }
}

fn is_defined(regularity: Regularity) -> bool {
    regularity >= Regularity::Defined
}
