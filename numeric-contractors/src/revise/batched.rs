//! The contractor for pavings: [`sharp`](super::sharp) on eight boxes at once.
//!
//! The vector arithmetic is a little wider than the scalar one, and knows no exact cases. That is no loss on nearly all
//! the boxes of a paving. A box on which it might be is *delicate*, and goes to the scalar contractor. Both ways are
//! sound, so the constants here are tuning only, unless one says otherwise.

use quimper_contractor_algebra::batches::by_lane;
use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::batched::{BatchEvaluator, has_vector_form};
use quimper_expression::{Constraint, Deferred, Form, Operation, Tape};
use quimper_interval_core::batch::simd::prelude::*;
use quimper_interval_core::batch::simd::{Level, dispatch, mask64x8};
use quimper_interval_core::batch::{Batch, LaneSet, Packed};
use quimper_interval_core::{Empty, Interval};

/// A box is delicate if a subexpression varies on it by less than this share of its size, plus [`FAINTEST_WIDTH`].
const FAINTEST_SHARE: f64 = 1e-11;
const FAINTEST_WIDTH: f64 = 1e-150;
/// A box is delicate if a subexpression reaches this size. **Soundness** needs some finite limit, since the centred form
/// takes the middle of each side.
const LARGEST_VALUE: f64 = 1e150;
/// A box is delicate if an end of its range is within this share of the range's width of a bound of the constraint.
const TOUCHING_SHARE: f64 = 1e-9;
/// HC4 is skipped if the centred form's range is narrower than this multiple of the natural one.
const NEARLY_AS_NARROW: f64 = 1.02;
/// A constraint goes box by box if its operations with no vector form cost this much.
const COSTLY_WITHOUT_VECTORS: u64 = 20;

/// Lets the `scalar` contractor of a constraint take batches.
pub(crate) fn batched(constraint: &Constraint, scalar: AnyContractor) -> AnyContractor {
    let own = constraint.clone();
    Batched {
        scalar,
        vector: Deferred::new(move || Vector::new(&own)),
    }
    .boxed()
}

#[derive(Clone)]
struct Batched {
    scalar: AnyContractor,
    vector: Deferred<Option<Vector>>,
}

impl Contractor for Batched {
    #[inline]
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.scalar.contract(x, indicators)
    }

    fn variables(&self) -> Option<&[usize]> {
        self.scalar.variables()
    }

    fn is_idempotent(&self) -> bool {
        self.scalar.is_idempotent()
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        let Some(vector) = self.vector.get() else {
            return by_lane(x, lanes, |sides| self.scalar.contract(sides, indicators));
        };
        let Sorted { kept, delicate } = dispatch!(Level::new(), simd => vector.contract(simd, x, lanes));
        kept | by_lane(x, delicate, |sides| self.scalar.contract(sides, indicators))
    }
}

/// What became of the lanes. Any other lane that was given is empty.
struct Sorted {
    kept: LaneSet,
    /// The lanes that were left as they came, for the scalar contractor.
    delicate: LaneSet,
}

#[derive(Clone)]
struct Vector {
    constraint: Constraint,
    evaluator: BatchEvaluator,
    /// The centred form, if some variable occurs more than once.
    centered: Option<Centered>,
    /// For each variable, the hull of what the targets so far have left. Only a complement has more than one target.
    kept_sides: Vec<Batch>,
}

/// The form of [`centered`](super::centered), lane by lane.
#[derive(Clone)]
struct Centered {
    at_middle: BatchEvaluator,
    /// The derivative by each slot. Those by the variables come first.
    adjoints: Vec<Batch>,
    /// For each variable, f(m) plus the terms of the variables before it.
    partial_sums: Vec<Batch>,
}

impl Centered {
    /// Narrows the variables of `natural`, which holds a forward pass that found the `lanes` continuous and bounded.
    /// Returns the form's range, and the lanes that it does not empty.
    #[inline(always)]
    fn narrow<S: Simd>(
        &mut self,
        natural: &mut BatchEvaluator,
        target: Packed<S>,
        lanes: mask64x8<S>,
    ) -> (Packed<S>, mask64x8<S>) {
        let simd = target.simd();
        let count = natural.tape().variables().len();
        natural.differentiate(simd, LaneSet::of(lanes), &mut self.adjoints);
        for (middle, side) in self.at_middle.values.iter_mut().zip(&natural.values[..count]) {
            let side = side.load(simd);
            // Halving a subnormal may round, so the point is put back in the side.
            let point = (side.lo() * 0.5 + side.hi * 0.5).max(side.lo()).min(side.hi);
            middle.store(Packed::point(point));
        }
        self.at_middle.forward(simd, lanes);
        let mut range = self.at_middle.values[natural.tape().outputs()[0]].load(simd);
        for j in 0..count {
            self.partial_sums[j].store(range);
            range = range
                + self.adjoints[j].load(simd) * (natural.values[j].load(simd) - self.at_middle.values[j].load(simd));
        }

        // Invariant: at each solution, `sum` holds f(m) plus the terms up to and including that of variable j.
        let mut sum = range.intersection(target);
        let mut alive = lanes & !sum.is_empty();
        for j in (0..count).rev() {
            let slope = self.adjoints[j].load(simd);
            let middle = self.at_middle.values[j].load(simd);
            let term = sum - self.partial_sums[j].load(simd);
            let offset = (natural.values[j].load(simd) - middle).mul_reverse(term, slope);
            alive &= !offset.is_empty() & !natural.values[j].narrow(middle + offset);
            if j > 0 {
                sum = sum - slope * offset;
            }
        }
        (range, alive)
    }
}

impl Vector {
    fn new(constraint: &Constraint) -> Option<Self> {
        let tape = Tape::new(std::slice::from_ref(constraint.expr()), Form::Reduced);
        let scalar_operations = tape.operations().iter().filter(|operation| !has_vector_form(operation));
        if constraint.is_integer() || scalar_operations.map(Operation::cost).sum::<u64>() >= COSTLY_WITHOUT_VECTORS {
            return None;
        }
        let sides = vec![Batch::splat(Interval::ENTIRE); tape.variables().len()];
        Some(Self {
            constraint: constraint.clone(),
            centered: tape.repeated_variables().contains(&true).then(|| Centered {
                at_middle: BatchEvaluator::new(tape.clone()),
                adjoints: Vec::new(),
                partial_sums: sides.clone(),
            }),
            evaluator: BatchEvaluator::new(tape),
            kept_sides: sides,
        })
    }

    /// Makes a forward pass. Returns the range, and the lanes on which the expression is continuous.
    #[inline(always)]
    fn evaluate<S: Simd>(&mut self, simd: S, x: &[Batch], lanes: mask64x8<S>) -> (Packed<S>, mask64x8<S>) {
        for slot in 0..self.kept_sides.len() {
            self.evaluator.values[slot] = x[self.evaluator.tape().variables()[slot]];
        }
        let outlook = self.evaluator.forward(simd, lanes);
        let range = self.evaluator.values[self.evaluator.tape().outputs()[0]].load(simd);
        (range, outlook.alive & outlook.continuous)
    }

    /// Those of the `lanes` in which the last forward pass shows nothing delicate.
    #[inline(always)]
    fn plain_lanes<S: Simd>(&self, range: Packed<S>, mut lanes: mask64x8<S>) -> mask64x8<S> {
        for (operation, value) in self.evaluator.tape().operations().iter().zip(&self.evaluator.values) {
            let value = value.load(range.simd());
            // The centred form needs bounded sides for its soundness.
            lanes &= value.mag().simd_lt(LARGEST_VALUE);
            if !matches!(operation, Operation::Constant(_) | Operation::Variable(_)) {
                lanes &= value.width().simd_gt(value.mag() * FAINTEST_SHARE + FAINTEST_WIDTH);
            }
        }
        let bounds = self.constraint.bounds().outer();
        let reach = range.width() * TOUCHING_SHARE;
        for bound in [bounds.lo(), bounds.hi()] {
            lanes &= (range.lo() - bound).abs().simd_gt(reach) & (range.hi - bound).abs().simd_gt(reach);
        }
        lanes
    }

    /// After a forward pass, narrows the evaluator's variables to `f(x) ∈ target`. Returns the lanes that survive.
    #[inline(always)]
    fn narrow<S: Simd>(&mut self, mut target: Packed<S>, mut alive: mask64x8<S>) -> mask64x8<S> {
        let simd = target.simd();
        let output = self.evaluator.tape().outputs()[0];
        if let Some(centered) = &mut self.centered {
            let natural = self.evaluator.values[output].load(simd);
            let range;
            (range, alive) = centered.narrow(&mut self.evaluator, target, alive);
            let is_enough = range.width().simd_lt(natural.width() * NEARLY_AS_NARROW);
            if !(alive & !is_enough).any_true() {
                return alive;
            }
            target = Packed::splat(simd, Interval::ENTIRE).where_else(is_enough, target);
        }
        alive &= !self.evaluator.values[output].narrow(target);
        self.evaluator.backward(simd, alive)
    }

    #[inline(always)]
    fn contract<S: Simd>(&mut self, simd: S, x: &mut [Batch], lanes: LaneSet) -> Sorted {
        let (range, continuous) = self.evaluate(simd, x, lanes.mask(simd));
        let outer = Packed::splat(simd, self.constraint.bounds().outer());
        let inner = Packed::splat(simd, self.constraint.bounds().inner());
        let fails = continuous & range.intersection(outer).is_empty();
        let holds = continuous & !inner.lacks_part_of(range);
        let open = self.plain_lanes(range, continuous & !fails & !holds);

        let mut kept = if self.constraint.is_negated() { fails } else { holds };
        if self.constraint.is_negated() && !(self.constraint.bounds().inner().width() > 0.0) {
            // No box can be narrowed by cutting a point out of its range.
            kept |= open;
        } else if open.any_true() {
            kept |= self.narrow_to_targets(x, range, open);
        }
        Sorted {
            kept: LaneSet::of(kept),
            delicate: lanes - LaneSet::of(fails | holds | open),
        }
    }

    /// Narrows the `open` lanes of `x`, whose forward pass gave `range`, and returns those that survive.
    #[inline(always)]
    fn narrow_to_targets<S: Simd>(&mut self, x: &mut [Batch], range: Packed<S>, open: mask64x8<S>) -> mask64x8<S> {
        let simd = range.simd();
        let mut target = Packed::splat(simd, self.constraint.bounds().outer());
        let mut with_second_target = mask64x8::splat(simd, false);
        // A complement keeps what is below the bounds and what is above them. An open lane reaches at least one.
        let excluded = self.constraint.bounds().inner();
        let above = Packed::splat(simd, Interval::new(excluded.hi(), f64::INFINITY));
        if self.constraint.is_negated() {
            let reaches_below = range.lo().simd_lt(excluded.lo());
            let below = Packed::splat(simd, Interval::new(f64::NEG_INFINITY, excluded.lo()));
            target = below.where_else(reaches_below, above);
            with_second_target = open & reaches_below & range.hi.simd_gt(excluded.hi());
        }

        let mut lanes = open;
        let mut kept = mask64x8::splat(simd, false);
        // Invariant: in the lanes of `kept`, `kept_sides` is the hull of what the targets so far have left.
        loop {
            let alive = self.narrow(target, lanes);
            for (hull, part) in self.kept_sides.iter_mut().zip(&self.evaluator.values) {
                let so_far = hull.load(simd);
                let joined = so_far.hull(part.load(simd)).where_else(kept, part.load(simd));
                hull.store(joined.where_else(alive, so_far));
            }
            kept |= alive;
            lanes = std::mem::replace(&mut with_second_target, mask64x8::splat(simd, false));
            if !lanes.any_true() {
                break;
            }
            target = above;
            self.evaluate(simd, x, lanes);
        }
        for (&j, hull) in self.evaluator.tape().variables().iter().zip(&self.kept_sides) {
            let side = x[j].load(simd);
            x[j].store(hull.load(simd).where_else(kept, side));
        }
        kept
    }
}
