//! HC4Revise: one pass up the expression and one pass down.
//!
//! The *forward* pass encloses each subexpression over the box. The value at the top is then narrowed to the
//! constraint's *target*: the values that the expression can have at the points to keep. The *backward* pass narrows
//! the operands of each operation to those that can give its narrowed result, down to the variables.
//!
//! See Benhamou, Goualard, Granvilliers and Puget, *Revising hull and box consistency*, 1999.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Evaluator, Form, Tape};
use quimper_interval_core::{Empty, Interval, Regularity};

/// A forward and a backward pass count as the work of this many forward passes. Tuning only.
pub(crate) const PASSES_PER_REVISION: u64 = 3;

/// The forward-backward contractor. It is minimal, up to rounding, where each variable occurs once.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::hc4;
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let mut sides = [Interval::new(0.0, 9.0), Interval::new(3.0, 4.0)];
/// hc4(&(x.sqr() + y.sqr()).equals(25.0)).contract(&mut sides, &Indicators::new())?;
/// assert!(Interval::new(3.0, 4.0).is_subset(sides[0]) && sides[0].width() < 1.001);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn hc4(constraint: &Constraint) -> AnyContractor {
    hc4_in(Form::Fused, constraint)
}

/// [`hc4`] on this form of the expression.
pub fn hc4_in(form: Form, constraint: &Constraint) -> AnyContractor {
    // Whether a value is whole hangs on its last digit, which a rewritten form may blur.
    let form = if constraint.is_integer() { Form::Literal } else { form };
    let tape = Tape::new(std::slice::from_ref(constraint.expr()), form);
    let idempotent = !tape.repeated_variables().contains(&true);
    Hc4 {
        constraint: constraint.clone(),
        evaluator: Evaluator::new(tape),
        idempotent,
        first_part: Vec::new(),
    }
    .boxed()
}

/// Two intervals, either of which may be empty, that hold the values of a constraint's expression at all the points to
/// keep. Only a complement needs both. Gives `None` if every point must be kept, and fails if no point need be.
///
/// `forward` is the outcome of the forward pass, and `range` is its enclosure of the expression.
#[inline]
pub(crate) fn targets(
    constraint: &Constraint,
    forward: Result<Regularity, Empty>,
    range: Interval,
) -> Result<Option<[Interval; 2]>, Empty> {
    let Ok(regularity) = forward else {
        // The expression is defined nowhere in the box, so the whole box belongs to the complement.
        return if constraint.is_negated() { Ok(None) } else { Err(Empty) };
    };
    match constraint.decide(range, regularity) {
        Some(true) => Ok(None),
        Some(false) => Err(Empty),
        None if constraint.is_negated() => Ok(targets_of_complement(constraint, regularity, range)),
        None => {
            let allowed = if constraint.is_integer() {
                range.integers()
            } else {
                constraint.bounds().outer()
            };
            Ok(Some([allowed.intersection(range), Interval::EMPTY]))
        }
    }
}

/// The parts of `range` below and above a complement's bounds; `None` if every point must be kept.
#[inline]
fn targets_of_complement(constraint: &Constraint, regularity: Regularity, range: Interval) -> Option<[Interval; 2]> {
    // A complement holds the points where the expression is undefined, and narrowing would lose them. Nor can the whole
    // numbers be cut out of a closed interval.
    if regularity == Regularity::Unknown || constraint.is_integer() {
        return None;
    }
    // Only the values that are surely within the bounds may be removed.
    let excluded = constraint.bounds().inner();
    if excluded.is_empty() {
        return None;
    }
    let below = if range.lo() < excluded.lo() {
        Interval::new(range.lo(), excluded.lo())
    } else {
        Interval::EMPTY
    };
    let above = if range.hi() > excluded.hi() {
        Interval::new(excluded.hi(), range.hi())
    } else {
        Interval::EMPTY
    };
    Some([below, above])
}

#[derive(Clone)]
struct Hc4 {
    constraint: Constraint,
    evaluator: Evaluator,
    /// Whether each variable occurs once, so that a second call would gain nothing.
    idempotent: bool,
    /// When there are two targets, the variables' sides for the first.
    first_part: Vec<Interval>,
}

impl Hc4 {
    /// The backward pass. The evaluator must hold the results of a forward pass, which this uses up.
    #[inline]
    fn narrow_to(&mut self, target: Interval) -> Result<(), Empty> {
        self.evaluator.restrict(0, target)?;
        self.evaluator.backward()
    }

    /// Narrows `x` to the hull of what each of two targets leaves. The hull of the targets would narrow nothing.
    #[cold]
    fn narrow_to_either(&mut self, x: &mut [Interval], below: Interval, above: Interval) -> Result<(), Empty> {
        let count = self.evaluator.tape().variables().len();
        let first_survives = self.narrow_to(below).is_ok();
        self.first_part.clear();
        self.first_part.extend(&self.evaluator.slots()[..count]);
        let second_survives = self.evaluator.forward(x).is_ok() && self.narrow_to(above).is_ok();
        if !first_survives && !second_survives {
            return Err(Empty);
        }
        for (slot, &j) in self.evaluator.tape().variables().iter().enumerate() {
            let first = if first_survives {
                self.first_part[slot]
            } else {
                Interval::EMPTY
            };
            let second = if second_survives {
                self.evaluator.slots()[slot]
            } else {
                Interval::EMPTY
            };
            x[j] = first.hull(second);
        }
        Ok(())
    }
}

impl Contractor for Hc4 {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        indicators.spend(PASSES_PER_REVISION * self.evaluator.tape().cost());
        let forward = self.evaluator.forward(x);
        let Some([first, second]) = targets(&self.constraint, forward, self.evaluator.output(0))? else {
            return Ok(());
        };
        if !first.is_empty() && !second.is_empty() {
            return self.narrow_to_either(x, first, second);
        }
        // One target is empty, so the hull is the other.
        self.narrow_to(first.hull(second))?;
        self.evaluator.store(x);
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.evaluator.tape().variables())
    }

    fn is_idempotent(&self) -> bool {
        self.idempotent
    }
}
