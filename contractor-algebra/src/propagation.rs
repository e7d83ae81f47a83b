//! Propagation: the fixpoint of a composition, calling only the contractors that a change concerns
//! (Chabert and Jaulin, *Contractor programming*, 2009, section 6.3).
//!
//! A *task* is a contractor, or a contractor and one variable if the contractor honours `scope`. To *revise* a task is
//! to call its contractor once. The *agenda* is the queue of tasks to revise. When a variable has shrunk enough, it
//! *wakes* its *watchers*, the tasks that involve it, by putting them on the agenda. Propagation ends when the agenda
//! is empty.
//!
//! Each revision is sound by itself, so the choice and order of revisions affect only strength and speed.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use quimper_interval_core::batch::{Batch, LaneSet};
use quimper_interval_core::{Empty, Interval};

use crate::batches::Room;
use crate::combine::DEFAULT_RATIO;
use crate::support::{Operands, Sides, involves_operands};
use crate::{AnyContractor, Contractor, Indicators, shrinkage};

/// A contractor with more variables than this is one task even if it honours `scope`: each of its tasks would watch
/// each of its variables, which takes quadratic room. Tuning only.
const MOST_SCOPED_VARIABLES: usize = 256;
/// The work counted for the bookkeeping of a revision, beside one unit for each variable. Tuning only.
const REVISION_WORK: u64 = 4;

/// The position of a task in [`Network::tasks`].
type TaskId = u32;

/// One entry of the agenda.
struct Task {
    /// The position of the contractor among the operands.
    contractor: usize,
    /// The variable to work on, if the contractor honours `scope`.
    variable: Option<usize>,
    /// Where the contractor's variables stand in [`Network::involved`].
    involved: Range<usize>,
    idempotent: bool,
}

impl Task {
    /// Whether the task works on one variable, which the caller does not need narrowed.
    #[inline]
    fn is_out_of(&self, scope: Option<&[usize]>) -> bool {
        match (self.variable, scope) {
            (Some(variable), Some(scope)) => !scope.contains(&variable),
            _ => false,
        }
    }
}

/// Which tasks involve which variables, in a box of a given dimension. Clones of a propagation share it.
struct Network {
    tasks: Vec<Task>,
    /// The variables of each contractor, one list after another.
    involved: Vec<usize>,
    /// For each variable, the tasks that a change to it wakes.
    watchers: Vec<Vec<TaskId>>,
}

impl Network {
    fn new(list: &[AnyContractor], dimension: usize) -> Self {
        let mut network = Self {
            tasks: Vec::new(),
            involved: Vec::new(),
            watchers: vec![Vec::new(); dimension],
        };
        for (index, contractor) in list.iter().enumerate() {
            network.add(index, contractor);
        }
        network
    }

    fn dimension(&self) -> usize {
        self.watchers.len()
    }

    /// Adds the tasks of the `index`-th operand, and makes them watch its variables.
    fn add(&mut self, index: usize, contractor: &AnyContractor) {
        let first_variable = self.involved.len();
        match contractor.variables() {
            Some(variables) => self.involved.extend(variables),
            None => self
                .involved
                .extend((0..self.dimension()).filter(|&j| contractor.involves(j))),
        }
        let involved = first_variable..self.involved.len();
        let variables = &self.involved[involved.clone()];

        let first_task = self.tasks.len() as TaskId;
        let idempotent = contractor.is_idempotent();
        let task = |variable| Task {
            contractor: index,
            variable,
            involved: involved.clone(),
            idempotent,
        };
        if contractor.honours_scope() && (1..=MOST_SCOPED_VARIABLES).contains(&variables.len()) {
            self.tasks.extend(variables.iter().map(|&j| task(Some(j))));
        } else {
            self.tasks.push(task(None));
        }
        for &j in variables {
            self.watchers[j].extend(first_task..self.tasks.len() as TaskId);
        }
    }
}

/// A first-in, first-out queue that holds each task at most once.
#[derive(Clone, Default)]
struct Agenda {
    queue: VecDeque<TaskId>,
    /// For each task, whether it is in the queue.
    queued: Vec<bool>,
}

impl Agenda {
    /// Starts afresh with the watchers of the `impacted` variables, or with every task if those are not known.
    #[inline]
    fn start(&mut self, network: &Network, impacted: Option<&[usize]>) {
        // The previous call may have ended with tasks still queued.
        while self.pop().is_some() {}
        self.queued.resize(network.tasks.len(), false);
        let Some(impacted) = impacted else {
            for task in 0..network.tasks.len() as TaskId {
                self.push(task);
            }
            return;
        };
        for watchers in impacted.iter().filter_map(|&j| network.watchers.get(j)) {
            self.wake(watchers, None);
        }
    }

    /// Queues all the `watchers` but the `spared` one.
    #[inline]
    fn wake(&mut self, watchers: &[TaskId], spared: Option<TaskId>) {
        for &task in watchers {
            if Some(task) != spared {
                self.push(task);
            }
        }
    }

    #[inline]
    fn push(&mut self, task: TaskId) {
        let was_queued = std::mem::replace(&mut self.queued[task as usize], true);
        if !was_queued {
            self.queue.push_back(task);
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<TaskId> {
        let task = self.queue.pop_front()?;
        self.queued[task as usize] = false;
        Some(task)
    }
}

/// The changes of one call. Small changes add up here until together they are enough to wake a variable's watchers.
#[derive(Clone, Default)]
struct Changes {
    /// The variables that have been narrowed, each once.
    narrowed: Vec<usize>,
    /// For a narrowed variable, its side when it last woke its watchers, or else on entry. Empty for the others.
    baselines: Vec<Interval>,
}

impl Changes {
    /// Forgets the previous call, at a cost that depends only on what that call narrowed.
    #[inline]
    fn reset(&mut self, dimension: usize) {
        for j in self.narrowed.drain(..) {
            self.baselines[j] = Interval::EMPTY;
        }
        self.baselines.resize(dimension, Interval::EMPTY);
    }

    /// Records that side `j` went from `before` to `after`, and tells whether it must wake its watchers: whether it has
    /// lost more than `ratio` of its baseline.
    #[inline]
    fn record(&mut self, j: usize, before: Interval, after: Interval, ratio: f64) -> bool {
        let baseline = &mut self.baselines[j];
        if baseline.is_empty() {
            *baseline = before;
            self.narrowed.push(j);
        }
        let wakes = shrinkage(*baseline, after) > ratio;
        if wakes {
            *baseline = after;
        }
        wakes
    }
}

#[derive(Clone)]
struct Propagation {
    ratio: f64,
    operands: Operands,
    /// The network is built at the first call, when the dimension is known.
    network: Option<Arc<Network>>,
    agenda: Agenda,
    before_revision: Sides,
    changes: Changes,
    room: Room,
}

/// The [`fixpoint`](crate::fixpoint) of the contractors' composition, in fewer calls.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let successor = from_fn(|x, _| x[0].narrow(x[1] + 1.0));
/// let zero = from_fn(|x, _| x[1].narrow(Interval::ZERO));
/// let mut x = [Interval::new(-9.0, 9.0); 2];
/// // The change that `zero` makes wakes `successor` again.
/// propag([successor, zero]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::ONE, Interval::ZERO]);
/// ```
pub fn propag(list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    propag_to(DEFAULT_RATIO, list)
}

/// [`propag`] in which a variable wakes its contractors once it has lost more than `ratio` of its width, in one
/// revision or in several.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// let halve = from_fn(|x, _| x[0].narrow(x[0] / 2.0));
/// let mut x = [Interval::new(0.0, 8.0)];
/// // Losing half of the width is not enough for a second revision.
/// propag_to(0.6, [halve]).contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(0.0, 4.0)]);
/// ```
pub fn propag_to(ratio: f64, list: impl IntoIterator<Item = impl Contractor>) -> AnyContractor {
    Propagation {
        ratio,
        operands: Operands::new(list),
        network: None,
        agenda: Agenda::default(),
        before_revision: Sides::default(),
        changes: Changes::default(),
        room: Room::default(),
    }
    .boxed()
}

/// The network for a box of this dimension, from the `cache` if that one fits.
#[inline]
fn fitted<'a>(cache: &'a mut Option<Arc<Network>>, list: &[AnyContractor], dimension: usize) -> &'a Network {
    if cache.as_ref().is_some_and(|network| network.dimension() != dimension) {
        *cache = None;
    }
    cache.get_or_insert_with(|| Arc::new(Network::new(list, dimension)))
}

impl Contractor for Propagation {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let network = fitted(&mut self.network, &self.operands.list, x.len());
        self.changes.reset(x.len());
        self.agenda.start(network, indicators.impacted());
        let mut task_indicators = indicators.without_variables();
        let mut revisions_left = indicators.number("revisions").unwrap_or(f64::INFINITY);

        // Invariant: `changes` lists every variable whose side differs from what it was on entry. The soundness of
        // shaving rests on this, since a probe restores only the variables listed.
        while let Some(id) = self.agenda.pop() {
            debug_assert!(self.agenda.queue.len() < network.tasks.len(), "no task is queued twice");
            let task = &network.tasks[id as usize];
            if task.is_out_of(indicators.scope()) {
                continue;
            }
            let involved = &network.involved[task.involved.clone()];
            self.before_revision.save(x, involved);
            task_indicators = task_indicators.with_scope(task.variable.as_ref().map(std::slice::from_ref));
            if self.operands.list[task.contractor]
                .contract(x, &task_indicators)
                .is_err()
            {
                // A failed revision may leave anything in its sides. Undoing it keeps the invariant.
                self.before_revision.restore(x, involved);
                return Err(Empty);
            }
            for (&j, before) in involved.iter().zip(self.before_revision.iter()) {
                if x[j] != before && self.changes.record(j, before, x[j], self.ratio) {
                    // An idempotent task is spared if this one revision was enough to wake the watchers. If it only
                    // added the last of many small steps, every watcher is woken.
                    let is_spared = task.idempotent && shrinkage(before, x[j]) > self.ratio;
                    self.agenda.wake(&network.watchers[j], is_spared.then_some(id));
                }
            }
            indicators.spend(REVISION_WORK + involved.len() as u64);
            revisions_left -= 1.0;
            if revisions_left <= 0.0 || indicators.should_stop() {
                break;
            }
        }
        Ok(())
    }

    involves_operands!(operands);

    fn is_idempotent(&self) -> bool {
        true
    }

    fn narrowed(&self) -> Option<&[usize]> {
        Some(&self.changes.narrowed)
    }

    fn takes_batches(&self) -> bool {
        self.operands.list.iter().all(Contractor::takes_batches)
    }

    fn contract_batch(&mut self, x: &mut [Batch], lanes: LaneSet, indicators: &Indicators) -> LaneSet {
        let indicators = &indicators.without_variables();
        self.room
            .repeat(&mut self.operands.list, self.ratio, x, lanes, indicators)
    }
}
