//! Runs a tape on eight boxes at once, one in each lane of a [`Batch`].
//!
//! The passes are those of the [`Evaluator`](crate::Evaluator). A lane is *alive* until a pass finds that its box holds
//! no solution. A lane that is not alive may hold anything, and costs no more time than one that is.
//!
//! An operation that has no vector form is done lane by lane, with the evaluator's own rules.

mod gradient;

use quimper_interval_core::batch::simd::mask64x8;
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::{Batch, LaneSet, Packed};
use quimper_interval_core::{Binary, Interval, Regularity, Unary};

use crate::{Operation, Tape};

/// The greatest exponent that is multiplied out. Tuning only.
const GREATEST_EXPONENT: i32 = 16;

/// The memory to run a tape on batches.
#[derive(Clone, Debug)]
pub struct BatchEvaluator {
    tape: Tape,
    /// The current value of each slot. The caller fills those of the variables.
    pub values: Vec<Batch>,
    /// The value of each slot as it was last enclosed; the whole line where the backward pass must not skip the slot.
    computed: Vec<Batch>,
    /// Room for the reverse of the longest linear form.
    scratch: Vec<Batch>,
}

/// What a pass has found of the lanes so far.
#[derive(Clone, Copy)]
pub struct Outlook<S: Simd> {
    /// The lanes that may still hold a solution.
    pub alive: mask64x8<S>,
    /// The lanes on which every operation is continuous.
    pub continuous: mask64x8<S>,
}

impl<S: Simd> Outlook<S> {
    /// The start of a pass over these lanes.
    #[inline(always)]
    pub fn of(lanes: mask64x8<S>) -> Self {
        Self {
            alive: lanes,
            continuous: lanes,
        }
    }
}

/// Whether an operation is done on all the lanes at once.
pub fn has_vector_form(operation: &Operation) -> bool {
    match operation {
        Operation::Variable(_) | Operation::Constant(_) | Operation::Linear(_) | Operation::Polynomial(..) => true,
        Operation::Binary(f, ..) => matches!(f, Binary::Add | Binary::Sub | Binary::Mul | Binary::Div),
        Operation::Unary(f, _) => matches!(
            f,
            Unary::Sqr | Unary::Sqrt | Unary::Abs | Unary::Exp | Unary::Ln | Unary::Sin | Unary::Cos
        ),
        Operation::Power(_, n) => (2..=GREATEST_EXPONENT).contains(n),
        Operation::Chi(_) => false,
    }
}

/// Encloses an operation in each of these `lanes`, and tells on which it is continuous.
#[inline(never)]
fn enclose_by_lane(operation: &Operation, values: &[Batch], lanes: LaneSet) -> (Batch, LaneSet) {
    let mut result = Batch::splat(Interval::ENTIRE);
    let mut continuous = LaneSet::NONE;
    for lane in lanes.iter() {
        let at = |slot: usize| values[slot].get(lane);
        let (value, regularity) = match *operation {
            Operation::Unary(f, a) => (f.apply(at(a)), f.regularity(at(a))),
            Operation::Binary(f, a, b) => (f.apply(at(a), at(b)), f.regularity(at(a), at(b))),
            Operation::Power(a, n) => (at(a).powi(n), at(a).powi_regularity(n)),
            Operation::Chi([a, b, c]) => (at(a).chi(at(b), at(c)), at(a).chi_regularity()),
            _ => (Interval::ENTIRE, Regularity::Unknown),
        };
        result.set(lane, value);
        if regularity == Regularity::Continuous {
            continuous = continuous | LaneSet::only(lane);
        }
    }
    (result, continuous)
}

/// Narrows the operands of the operation in `slot`, in each of these `lanes`. Returns the lanes that it empties.
#[inline(never)]
fn reverse_by_lane(operation: &Operation, slot: usize, values: &mut [Batch], lanes: LaneSet) -> LaneSet {
    let mut emptied = LaneSet::NONE;
    for lane in lanes.iter() {
        let at = |slot: usize| values[slot].get(lane);
        let z = at(slot);
        let unused = Interval::ENTIRE;
        let narrowed = match *operation {
            Operation::Unary(f, a) => [f.reverse(z, at(a)), unused, unused],
            Operation::Binary(f, a, b) => {
                let [first, second] = f.reverse(z, at(a), at(b));
                [first, second, unused]
            }
            Operation::Power(a, n) => [at(a).powi_reverse(n, z), unused, unused],
            Operation::Chi([a, b, c]) => at(a).chi_reverse(at(b), at(c), z),
            _ => continue,
        };
        for (operand, narrowed) in operation.operands().zip(narrowed) {
            let value = values[operand].get(lane).intersection(narrowed);
            values[operand].set(lane, value);
            if value.is_empty() {
                emptied = emptied | LaneSet::only(lane);
            }
        }
    }
    emptied
}

impl BatchEvaluator {
    /// Takes the memory that `tape` needs.
    pub fn new(tape: Tape) -> Self {
        let terms = |operation: &Operation| match operation {
            Operation::Linear(form) => form.terms().len(),
            _ => 0,
        };
        let entire = |count: usize| vec![Batch::splat(Interval::ENTIRE); count];
        Self {
            values: entire(tape.operations().len()),
            computed: entire(tape.operations().len()),
            scratch: entire(tape.operations().iter().map(terms).max().unwrap_or(0)),
            tape,
        }
    }

    /// The tape that this evaluator runs.
    #[inline(always)]
    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// Encloses the operation of `slot` over the values of its operands. The caller makes the result the slot's value,
    /// or narrows that value by it.
    #[inline(always)]
    pub fn enclose<S: Simd>(&mut self, simd: S, slot: usize, outlook: &mut Outlook<S>) -> Packed<S> {
        let operation = &self.tape.operations()[slot];
        let values = &self.values[..];
        // Where an operation is not continuous, it may be undefined.
        let mut continuous = None;
        let value = match *operation {
            Operation::Linear(ref form) => form.evaluate_packed(simd, values),
            Operation::Binary(Binary::Mul, a, b) => values[a].load(simd) * values[b].load(simd),
            Operation::Binary(Binary::Add, a, b) => values[a].load(simd) + values[b].load(simd),
            Operation::Binary(Binary::Sub, a, b) => values[a].load(simd) - values[b].load(simd),
            Operation::Binary(Binary::Div, a, b) => {
                let divisor = values[b].load(simd);
                continuous = Some(divisor.neg_lo.min(divisor.hi).simd_lt(0.0));
                values[a].load(simd).divided_by(divisor)
            }
            Operation::Constant(value) => Packed::splat(simd, value),
            Operation::Variable(_) => values[slot].load(simd),
            Operation::Polynomial(a, ref polynomial) => polynomial.range_packed(values[a].load(simd)),
            Operation::Power(a, n @ 2..=GREATEST_EXPONENT) => values[a].load(simd).powi(n),
            Operation::Unary(Unary::Sqr, a) => values[a].load(simd).sqr(),
            Operation::Unary(Unary::Abs, a) => values[a].load(simd).abs(),
            Operation::Unary(Unary::Exp, a) => values[a].load(simd).exp(),
            Operation::Unary(Unary::Sin, a) => values[a].load(simd).sin(),
            Operation::Unary(Unary::Cos, a) => values[a].load(simd).cos(),
            Operation::Unary(Unary::Sqrt, a) => {
                continuous = Some(values[a].load(simd).neg_lo.simd_le(0.0));
                values[a].load(simd).sqrt()
            }
            Operation::Unary(Unary::Ln, a) => {
                continuous = Some(values[a].load(simd).neg_lo.simd_lt(0.0));
                values[a].load(simd).ln()
            }
            _ => {
                debug_assert!(!has_vector_form(operation));
                let (value, lanes) = enclose_by_lane(operation, values, LaneSet::of(outlook.alive));
                continuous = Some(lanes.mask(simd));
                value.load(simd)
            }
        };
        if let Some(continuous) = continuous {
            outlook.alive &= !value.is_empty();
            outlook.continuous &= continuous;
            // The reverse narrows the operands to the operation's domain.
            self.computed[slot].store(value.where_else(continuous, Packed::splat(simd, Interval::ENTIRE)));
        } else {
            self.computed[slot].store(value);
        }
        value
    }

    /// Encloses every slot, once the variables' values are filled.
    #[inline(always)]
    pub fn forward<S: Simd>(&mut self, simd: S, lanes: mask64x8<S>) -> Outlook<S> {
        let mut outlook = Outlook::of(lanes);
        for slot in self.tape.variables().len()..self.values.len() {
            let value = self.enclose(simd, slot, &mut outlook);
            self.values[slot].store(value);
        }
        outlook
    }

    /// Narrows the operands of `slot` to those that can give its value, and returns the lanes that are still `alive`.
    /// The operands must not have widened since the slot was [enclosed](Self::enclose).
    ///
    /// In a lane whose value has not narrowed, the rules are rounded outward and leave the operands as they are.
    #[inline(always)]
    pub fn reverse<S: Simd>(&mut self, simd: S, slot: usize, alive: mask64x8<S>) -> mask64x8<S> {
        let values = &mut self.values[..];
        let z = values[slot].load(simd);
        let computed = self.computed[slot].load(simd);
        let wanted = alive & z.lacks_part_of(computed);
        if !wanted.any_true() {
            return alive;
        }
        let operation = &self.tape.operations()[slot];
        let (a, narrowed, emptied) = match *operation {
            Operation::Variable(_) | Operation::Constant(_) => return alive,
            Operation::Linear(ref form) => {
                return alive & !form.reverse_packed(computed, z, wanted, values, &mut self.scratch);
            }
            Operation::Binary(f @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div), a, b) => {
                let [first, second] = reverse_of_arithmetic(f, z, values[a].load(simd), values[b].load(simd));
                // Operands are narrowed and never assigned, because both may be the same slot.
                (a, first, Some(values[b].narrow(second)))
            }
            Operation::Polynomial(a, ref polynomial) => (a, polynomial.reverse_packed(z, values[a].load(simd)), None),
            Operation::Power(a, n @ 2..=GREATEST_EXPONENT) => (a, values[a].load(simd).powi_reverse(n, z), None),
            Operation::Unary(Unary::Sqr, a) => (a, values[a].load(simd).abs_reverse(z.sqrt()), None),
            Operation::Unary(Unary::Abs, a) => (a, values[a].load(simd).abs_reverse(z), None),
            Operation::Unary(Unary::Sqrt, a) => (a, z.sqr(), None),
            Operation::Unary(Unary::Exp, a) => (a, z.ln(), None),
            Operation::Unary(Unary::Ln, a) => (a, z.exp(), None),
            Operation::Unary(Unary::Sin, a) => (a, values[a].load(simd).sin_reverse(z), None),
            Operation::Unary(Unary::Cos, a) => (a, values[a].load(simd).cos_reverse(z), None),
            _ => return alive & !reverse_by_lane(operation, slot, values, LaneSet::of(wanted)).mask(simd),
        };
        let alive = alive & !values[a].narrow(narrowed);
        match emptied {
            Some(emptied) => alive & !emptied,
            None => alive,
        }
    }

    /// Narrows every slot to what the values of the outputs allow, and returns the lanes that are still `alive`.
    #[inline(always)]
    pub fn backward<S: Simd>(&mut self, simd: S, mut alive: mask64x8<S>) -> mask64x8<S> {
        for slot in (self.tape.variables().len()..self.values.len()).rev() {
            alive = self.reverse(simd, slot, alive);
        }
        alive
    }
}

/// What `z = f(x, y)` allows of x and of y, for one of `+ - * /`.
#[inline(always)]
fn reverse_of_arithmetic<S: Simd>(f: Binary, z: Packed<S>, x: Packed<S>, y: Packed<S>) -> [Packed<S>; 2] {
    match f {
        Binary::Mul => [x.mul_reverse(z, y), y.mul_reverse(z, x)],
        Binary::Add => [z - y, z - x],
        Binary::Sub => [z + y, x - z],
        // Where the quotient is defined, x = z · y.
        _ => [z * y, y.mul_reverse(x, z)],
    }
}
