//! Intersection, union, composition and repetition (Chabert and Jaulin, *Contractor programming*, 2009).
//!
//! | operator | result on the box x | set |
//! |---|---|---|
//! | [`compose`] | C₂(C₁(x)) | the intersection of the operands' sets |
//! | [`inter`] | C₁(x) ∩ C₂(x) | the intersection of the operands' sets |
//! | [`union`] | the hull of C₁(x) and C₂(x) | the union of the operands' sets |
//! | [`fixpoint`] | C(C(… C(x))) | the operand's set |

use quimper_interval_core::batch::{Batch, LaneSet};
use quimper_interval_core::{Empty, Interval};

use crate::batches::{self, Room};
use crate::support::{Operands, Sides, involves_operands};
use crate::{AnyContractor, Contractor, Indicators};

/// Repetition ends when no side loses more than this share of its width. Tuning only.
pub(crate) const DEFAULT_RATIO: f64 = 1e-3;

#[derive(Clone, Copy)]
enum Rule {
    Compose,
    Inter,
    Union,
    /// Repeats the one operand until no side loses more than `ratio` of its width.
    Repeat {
        ratio: f64,
    },
}

#[derive(Clone)]
struct Combination {
    rule: Rule,
    operands: Operands,
    /// The box that each operand starts from.
    start: Sides,
    /// The intersection or the hull of what the operands have kept so far.
    result: Sides,
    room: Room,
}

fn combine(rule: Rule, list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    let mut operands = Operands::new(list);
    if operands.list.len() == 1 && !matches!(rule, Rule::Repeat { .. }) {
        // The composition, intersection or union of one contractor is that contractor.
        return operands.list.swap_remove(0);
    }
    Combination {
        rule,
        operands,
        start: Sides::default(),
        result: Sides::default(),
        room: Room::default(),
    }
    .boxed()
}

/// Applies each contractor in turn, to what the one before left. The set is the intersection of their sets.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let halve = from_fn(|x, _| x[0].narrow(x[0] / 2.0));
/// let mut x = [Interval::new(0.0, 8.0)];
/// compose([halve.clone(), halve]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(0.0, 2.0)]);
/// ```
pub fn compose(list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    combine(Rule::Compose, list)
}

/// What all the contractors keep of the same box. Unlike in [`compose`], a [`precision`](crate::precision) sees the box
/// as given.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let within = |lo, hi| from_fn(move |x, _| x[0].narrow(Interval::new(lo, hi)));
/// let mut x = [Interval::new(0.0, 9.0)];
/// inter([within(1.0, 3.0), within(2.0, 4.0)]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(2.0, 3.0)]);
/// ```
pub fn inter(list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    combine(Rule::Inter, list)
}

/// The hull of what each contractor keeps of the same box. The set is the union of their sets.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let within = |lo, hi| from_fn(move |x, _| x[0].narrow(Interval::new(lo, hi)));
/// let mut x = [Interval::new(0.0, 9.0)];
/// union([within(1.0, 2.0), within(4.0, 5.0)]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(1.0, 5.0)]);
/// ```
pub fn union(list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    combine(Rule::Union, list)
}

/// Repeats a contractor until no side loses more than a thousandth of its width.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // The only solution of x = x / 2 + 1 is 2.
/// let step = from_fn(|x, _| x[0].narrow(x[0] / 2.0 + 1.0));
/// let mut x = [Interval::new(0.0, 9.0)];
/// fixpoint(step).contract(&mut x, &Indicators::new()).unwrap();
/// assert!(x[0].contains(2.0) && x[0].width() < 1e-12);
/// ```
pub fn fixpoint(contractor: impl Contractor) -> AnyContractor {
    fixpoint_to(DEFAULT_RATIO, contractor)
}

/// Repeats a contractor until no side loses more than `ratio` of its width. A ratio of 0 repeats until nothing moves.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let halve = from_fn(|x, _| x[0].narrow(x[0] / 2.0));
/// // Losing half of the width is not enough for a second round.
/// let mut x = [Interval::new(0.0, 8.0)];
/// fixpoint_to(0.6, halve).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(0.0, 4.0)]);
/// ```
pub fn fixpoint_to(ratio: f64, contractor: impl Contractor) -> AnyContractor {
    combine(Rule::Repeat { ratio }, [contractor])
}

/// The [`fixpoint`] of the contractors' [`inter`].
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // The only solution of x = x / 2 + 1 is 2.
/// let step = from_fn(|x, _| x[0].narrow(x[0] / 2.0 + 1.0));
/// let mut x = [Interval::new(0.0, 9.0)];
/// iterated_inter([step, integer(&[0])]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(2.0, 2.0)]);
/// ```
pub fn iterated_inter(list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    fixpoint(inter(list))
}

/// The [`fixpoint`] of the contractors' [`union`].
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // The only solution of x = x / 2 + c is 2c.
/// let step = |c: f64| from_fn(move |x, _| x[0].narrow(x[0] / 2.0 + c));
/// let mut x = [Interval::new(0.0, 9.0)];
/// iterated_union([step(1.0), step(2.0)]).contract(&mut x, &Indicators::new()).unwrap();
/// assert!(x[0].is_subset(Interval::new(1.99, 4.01)));
/// ```
pub fn iterated_union(list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    fixpoint(union(list))
}

impl Combination {
    #[inline]
    fn compose(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        for operand in &mut self.operands.list {
            operand.contract(x, indicators)?;
        }
        Ok(())
    }

    #[inline]
    fn intersect(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let Operands { list, support, .. } = &mut self.operands;
        self.start.save(x, support);
        self.result.save(x, support);
        // Invariant: `result` is the intersection of what the operands so far kept of `start`.
        for operand in list {
            self.start.restore(x, support);
            operand.contract(x, indicators)?;
            self.result.narrow(x, support)?;
        }
        self.result.restore(x, support);
        Ok(())
    }

    #[inline]
    fn unite(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let Operands { list, support, .. } = &mut self.operands;
        self.start.save(x, support);
        self.result.clear(support);
        let mut kept_any = false;
        // Invariant: `x` equals `start`, and `result` is the hull of what the operands so far kept of it.
        for operand in list {
            debug_assert!(
                kept_any || self.result.iter().all(Interval::is_empty),
                "only kept boxes join the hull"
            );
            if operand.contract(x, indicators).is_ok() {
                kept_any = true;
                self.result.cover(x, support);
                if self.result == self.start {
                    // The hull is the whole box, so the other operands can add nothing.
                    break;
                }
            }
            self.start.restore(x, support);
        }
        if !kept_any {
            return Err(Empty);
        }
        self.result.restore(x, support);
        Ok(())
    }

    #[inline]
    fn repeat(&mut self, ratio: f64, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let Operands { list, support, .. } = &mut self.operands;
        loop {
            self.start.save(x, support);
            list[0].contract(x, indicators)?;
            let worthwhile = self.start.shrinkages(x, support).any(|lost| lost > ratio);
            if !worthwhile || indicators.should_stop() {
                return Ok(());
            }
        }
    }
}

impl Contractor for Combination {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        self.operands.fit(x.len());
        // `impacted` counts from the box that last left the combination, which need not be one that left any operand.
        let indicators = &indicators.with_impacted(None);
        match self.rule {
            Rule::Compose => self.compose(x, indicators),
            Rule::Inter => self.intersect(x, indicators),
            Rule::Union => self.unite(x, indicators),
            Rule::Repeat { ratio } => self.repeat(ratio, x, indicators),
        }
    }

    involves_operands!(operands);

    fn honours_scope(&self) -> bool {
        self.operands.list.iter().all(Contractor::honours_scope) && !self.operands.list.is_empty()
    }

    fn is_idempotent(&self) -> bool {
        matches!(self.rule, Rule::Repeat { .. })
    }

    fn takes_batches(&self) -> bool {
        !matches!(self.rule, Rule::Inter) && self.operands.list.iter().all(Contractor::takes_batches)
    }

    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        let indicators = &indicators.with_impacted(None);
        let list = &mut self.operands.list;
        match self.rule {
            Rule::Compose => batches::compose(list, x, lanes, indicators),
            Rule::Inter => batches::by_lane(x, lanes, |sides| self.contract(sides, indicators)),
            Rule::Union => self.room.unite(list, x, lanes, indicators),
            Rule::Repeat { ratio } => self.room.repeat(list, ratio, x, lanes, indicators),
        }
    }
}
