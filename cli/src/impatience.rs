//! Gives up reading and compiling when the time is over. Neither can be stopped midway, so another thread watches them,
//! and ends the process.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::terminal::{self, Exit, Failure};

/// The work is still waited for this long after it should have ended.
const GRACE: Duration = Duration::from_millis(500);
/// How often that is asked.
const TICK: Duration = Duration::from_millis(50);

/// Does `work`. If `is_overdue` holds for a little while before that is done, `give_up` is called instead, and the
/// process ends as it says.
pub(crate) fn unless_overdue<T>(
    work: impl FnOnce() -> T,
    is_overdue: impl Fn() -> bool + Send,
    give_up: impl FnOnce() -> Result<Exit, Failure> + Send,
) -> T {
    let watch = &Watch::default();
    std::thread::scope(|scope| {
        // If no thread can be started, the work is simply waited for.
        _ = std::thread::Builder::new().spawn_scoped(scope, move || watch.keep(is_overdue, give_up));
        let _dismissal = Dismissal(watch);
        work()
    })
}

#[derive(Default)]
struct Watch {
    /// The watching thread holds this lock while it gives up, so the work cannot end as well.
    is_done: Mutex<bool>,
    changed: Condvar,
}

impl Watch {
    fn keep(&self, is_overdue: impl Fn() -> bool, give_up: impl FnOnce() -> Result<Exit, Failure>) {
        let mut is_done = self.is_done.lock().unwrap_or_else(PoisonError::into_inner);
        let mut last_in_time = Instant::now();
        while !*is_done {
            if !is_overdue() {
                last_in_time = Instant::now();
            } else if last_in_time.elapsed() > GRACE {
                let exit = give_up().unwrap_or_else(|failure| {
                    terminal::tell_error(&failure.message);
                    failure.exit
                });
                std::process::exit(exit as i32);
            }
            let woken = self.changed.wait_timeout(is_done, TICK);
            (is_done, _) = woken.unwrap_or_else(PoisonError::into_inner);
        }
    }
}

/// Ends the watch when the work ends, be it by a panic.
struct Dismissal<'a>(&'a Watch);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        *self.0.is_done.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.0.changed.notify_one();
    }
}
