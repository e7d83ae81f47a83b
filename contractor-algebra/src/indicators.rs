//! What a caller tells a contractor beside the box.
//!
//! An *indicator* is a named hint (Chabert and Jaulin, *Contractor programming*, 2009). The dictionary of indicators is
//! a linked list whose links live in the callers' stack frames, so an operator can add an entry without allocating.

use std::cell::{Cell, OnceCell};
use std::sync::atomic::{AtomicBool, Ordering};

use quimper_interval_core::Interval;

/// The value of an indicator.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Indices of variables.
    Variables(&'a [usize]),
    /// A number.
    Number(f64),
    /// Several numbers.
    Numbers(&'a [f64]),
    /// A box, or one interval.
    Intervals(&'a [Interval]),
    /// Text.
    Text(&'a str),
}

/// One thread's link to the search that it works for: a flag that says stop, a count of work, and room for a failure.
#[derive(Debug)]
pub struct Monitor<'a> {
    stop: &'a AtomicBool,
    work: Cell<u64>,
    failure: OnceCell<String>,
}

impl<'a> Monitor<'a> {
    /// Contractors will cut their work short once `stop` is set.
    pub fn new(stop: &'a AtomicBool) -> Self {
        Self {
            stop,
            work: Cell::new(0),
            failure: OnceCell::new(),
        }
    }

    /// What the first contractor to [fail](Indicators::fail) said.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }
}

/// A dictionary of hints, keyed by name. Any of them may be ignored, and operators pass on those they do not know.
///
/// | name | value | meaning |
/// |---|---|---|
/// | `scope` | variables | only these need narrowing |
/// | `impacted` | variables | only these have changed since the box last left this contractor |
/// | `revisions` | number | propagation may stop after this many calls |
/// | `work` | number | a long contraction may wind up once it has [spent](Self::spend) this much |
/// | `thorough` | any | the box will not be bisected, so spare no effort |
/// | `best` | number | an optimiser has a feasible point that costs no more than this |
///
/// Adding an entry borrows the dictionary and allocates nothing.
///
/// ```
/// # use quimper_contractor_algebra::{Indicators, Value};
/// let scoped = Indicators::new().with_scope(Some(&[0, 2]));
/// let limited = scoped.with(&("revisions", Value::Number(50.0)));
/// assert_eq!(limited.scope(), Some(&[0, 2][..]));
/// assert_eq!(limited.number("revisions"), Some(50.0));
/// assert_eq!(scoped.number("revisions"), None);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Indicators<'a> {
    scope: Option<&'a [usize]>,
    impacted: Option<&'a [usize]>,
    monitor: Option<&'a Monitor<'a>>,
    /// The entry that was added last. `scope` and `impacted` are read so often that they have fields of their own.
    newest: Option<&'a (&'a str, Value<'a>)>,
    /// The dictionary to which `newest` was added.
    older: Option<&'a Indicators<'a>>,
}

impl<'a> Indicators<'a> {
    /// No hints, and no search to report to.
    pub fn new() -> Self {
        Self::default()
    }

    /// No hints, within a search.
    pub fn monitored(monitor: &'a Monitor<'a>) -> Self {
        Self {
            monitor: Some(monitor),
            ..Self::default()
        }
    }

    /// The variables that need narrowing; `None` for all.
    #[inline]
    pub fn scope(&self) -> Option<&'a [usize]> {
        self.scope
    }

    /// The variables that have changed; `None` for all.
    #[inline]
    pub fn impacted(&self) -> Option<&'a [usize]> {
        self.impacted
    }

    /// A copy of these indicators with another `scope`.
    #[inline]
    #[must_use]
    pub fn with_scope(&self, scope: Option<&'a [usize]>) -> Self {
        Self { scope, ..*self }
    }

    /// A copy of these indicators with another `impacted`.
    #[inline]
    #[must_use]
    pub fn with_impacted(&self, impacted: Option<&'a [usize]>) -> Self {
        Self { impacted, ..*self }
    }

    /// A copy of these indicators without `scope` and `impacted`, for a contractor that works on another box.
    #[inline]
    #[must_use]
    pub fn without_variables(&self) -> Self {
        Self {
            scope: None,
            impacted: None,
            ..*self
        }
    }

    /// A copy of these indicators with one more entry, which hides any older one of its name.
    #[inline]
    #[must_use]
    pub fn with(&'a self, entry: &'a (&'a str, Value<'a>)) -> Self {
        match *entry {
            ("scope", Value::Variables(list)) => self.with_scope(Some(list)),
            ("impacted", Value::Variables(list)) => self.with_impacted(Some(list)),
            _ => Self {
                newest: Some(entry),
                older: Some(self),
                ..*self
            },
        }
    }

    /// Every entry, those that hide others first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> + '_ {
        let lists = [("scope", self.scope), ("impacted", self.impacted)];
        lists
            .into_iter()
            .filter_map(|(name, list)| Some((name, Value::Variables(list?))))
            .chain(self.added())
    }

    /// The entries added by [`with`](Self::with), newest first.
    #[inline]
    pub fn added(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> + '_ {
        std::iter::successors(Some(self), |link| link.older).filter_map(|link| link.newest.copied())
    }

    /// The entry of this name.
    #[inline]
    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.iter().find(|&(key, _)| key == name).map(|(_, value)| value)
    }

    /// The entry of this name, if it is a number.
    #[inline]
    pub fn number(&self, name: &str) -> Option<f64> {
        if let Some((_, Value::Number(number))) = self.added().find(|&(key, _)| key == name) {
            Some(number)
        } else {
            None
        }
    }

    /// The flag behind [`should_stop`](Self::should_stop), within a search.
    #[inline]
    pub fn stop_flag(&self) -> Option<&'a AtomicBool> {
        self.monitor.map(|monitor| monitor.stop)
    }

    /// Whether the search wants to end. A long contraction asks now and then, and returns the box as it stands.
    #[inline]
    pub fn should_stop(&self) -> bool {
        self.stop_flag().is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// Ends the search with this error. The contractor should then leave the box as it was.
    pub fn fail(&self, message: impl Into<String>) {
        if let Some(monitor) = self.monitor {
            // Only the first failure is kept.
            monitor.failure.get_or_init(|| message.into());
            monitor.stop.store(true, Ordering::Relaxed);
        }
    }

    /// Counts work, in about the time of an interval addition. Strategies adapt by this count and never by the clock,
    /// so that a run can be repeated.
    #[inline]
    pub fn spend(&self, work: u64) {
        if let Some(monitor) = self.monitor {
            monitor.work.set(monitor.work.get() + work);
        }
    }

    /// The work [spent](Self::spend) on this thread so far; 0 outside a search.
    #[inline]
    pub fn work(&self) -> u64 {
        self.monitor.map_or(0, |monitor| monitor.work.get())
    }

    /// The [`work`](Self::work) beyond which a contractor that starts now should wind up, by the indicator `work`.
    #[doc(hidden)]
    pub fn work_limit(&self) -> u64 {
        let allowance = self.number("work").unwrap_or(f64::INFINITY);
        self.work().saturating_add(allowance as u64)
    }
}
