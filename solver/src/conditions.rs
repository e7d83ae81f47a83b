//! Deciding constraints on a box by evaluating them as written, with the tightest operations.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Form, Kind, System, Tape};
use quimper_interval_core::{Bounds, Interval};
use quimper_numeric_contractors::Formula;

use crate::strategy::Values;

/// The tightest operations take about this many times the work of a tape's quick ones.
const TIGHT_COST: u64 = 3;

/// The values of each variable: it is an integer if a constraint says just that.
pub(crate) fn values_of_variables(system: &System) -> Vec<Values> {
    let mut values = vec![Values::Real; system.names().len()];
    for constraint in system
        .constraints()
        .iter()
        .filter(|own| own.is_integer() && !own.is_negated())
    {
        if let Kind::Variable(j) = constraint.expr().kind() {
            values[j] = Values::Integer;
        }
    }
    values
}

/// Whether a domain is one real, which may be no double. The variable is then somewhere in the domain's outer interval,
/// so whatever is claimed of it must hold on all of that interval, however far a contractor has narrowed its side.
pub(crate) fn is_pinned(domain: Bounds) -> bool {
    domain.ends() == [domain.outer(); 2]
}

/// What is proven of some conditions on a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Truth {
    /// All hold at every point.
    Holds,
    /// One of them holds at no point.
    Fails,
    Undecided,
}

#[derive(Clone)]
struct Compiled {
    constraint: Constraint,
    tape: Tape,
}

#[derive(Clone)]
struct Sides {
    outer: AnyContractor,
    inner: AnyContractor,
}

#[derive(Clone)]
pub(crate) struct Conditions {
    constraints: Vec<Compiled>,
    formulas: Vec<Sides>,
    slots: Vec<Interval>,
}

impl Conditions {
    pub(crate) fn new<'a>(constraints: impl IntoIterator<Item = &'a Constraint>, formulas: &[Formula]) -> Self {
        let compile = |constraint: &Constraint| Compiled {
            constraint: constraint.clone(),
            tape: Tape::new(std::slice::from_ref(constraint.expr()), Form::Literal),
        };
        let sides = |formula: &Formula| {
            let (outer, inner) = formula.separator().into_parts();
            Sides { outer, inner }
        };
        Self {
            constraints: constraints.into_iter().map(compile).collect(),
            formulas: formulas.iter().map(sides).collect(),
            slots: Vec::new(),
        }
    }

    pub(crate) fn of(formulas: &[Formula]) -> Self {
        let mut constraints = Vec::new();
        let mut others = Vec::new();
        for formula in formulas {
            match formula {
                Formula::Constraint(constraint) => constraints.push(constraint),
                other => others.push(other.clone()),
            }
        }
        Self::new(constraints, &others)
    }

    pub(crate) fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.constraints.iter().map(|compiled| &compiled.constraint)
    }

    pub(crate) fn decide(&mut self, x: &[Interval], indicators: &Indicators) -> Truth {
        let mut truth = Truth::Holds;
        for Compiled { constraint, tape } in &self.constraints {
            indicators.spend(TIGHT_COST * tape.cost());
            tape.evaluate(|j| x[j], &mut self.slots);
            match constraint.decide(self.slots[tape.outputs()[0]], tape.regularity(&self.slots)) {
                Some(true) => {}
                Some(false) => return Truth::Fails,
                None => truth = Truth::Undecided,
            }
        }
        for Sides { outer, inner } in &mut self.formulas {
            if outer.contract(&mut x.to_vec(), indicators).is_err() {
                return Truth::Fails;
            }
            if truth == Truth::Holds && inner.contract(&mut x.to_vec(), indicators).is_ok() {
                truth = Truth::Undecided;
            }
        }
        truth
    }
}
