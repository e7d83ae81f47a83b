//! Gives up reading and compiling when the time is over. Neither can be stopped midway, so another thread watches them,
//! and ends the process.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::terminal::{self, Exit, Failure};

/// The work is still waited for this long after it should have ended.
const GRACE: Duration = Duration::from_millis(500);
/// How often that is asked.
const TICK: Duration = Duration::from_millis(50);

struct Duty {
    is_overdue: Box<dyn Fn() -> bool + Send>,
    give_up: Box<dyn FnOnce() -> Result<Exit, Failure> + Send>,
    last_in_time: Instant,
}

/// A thread that watches one piece of work after another. Nobody waits for it, since waking a thread takes a noticeable
/// share of a small search. It ends within a tick of being dropped.
pub(crate) struct Watcher {
    /// The thread holds this lock while it gives up, so the work cannot end as well.
    duty: Arc<Mutex<Option<Duty>>>,
}

impl Watcher {
    pub(crate) fn start() -> Self {
        let duty = Arc::new(Mutex::new(None));
        let shared = Arc::downgrade(&duty);
        let watch = move || {
            std::thread::sleep(TICK);
            while let Some(duty) = shared.upgrade() {
                look(&mut duty.lock().unwrap_or_else(PoisonError::into_inner));
                std::thread::sleep(TICK);
            }
        };
        // If no thread can be started, the work is simply waited for.
        _ = std::thread::Builder::new().spawn(watch);
        Self { duty }
    }

    /// Does `work`. If `is_overdue` holds for a little while before that is done, `give_up` is called instead, and the
    /// process ends as it says.
    pub(crate) fn unless_overdue<T>(
        &self,
        work: impl FnOnce() -> T,
        is_overdue: impl Fn() -> bool + Send + 'static,
        give_up: impl FnOnce() -> Result<Exit, Failure> + Send + 'static,
    ) -> T {
        self.assign(Some(Duty {
            is_overdue: Box::new(is_overdue),
            give_up: Box::new(give_up),
            last_in_time: Instant::now(),
        }));
        let outcome = work();
        self.assign(None);
        outcome
    }

    fn assign(&self, duty: Option<Duty>) {
        *self.duty.lock().unwrap_or_else(PoisonError::into_inner) = duty;
    }
}

/// Ends the process if the work has been overdue for too long.
fn look(duty: &mut Option<Duty>) {
    let is_hopeless = |duty: &mut Duty| {
        if !(duty.is_overdue)() {
            duty.last_in_time = Instant::now();
        }
        duty.last_in_time.elapsed() > GRACE
    };
    if let Some(Duty { give_up, .. }) = duty.take_if(is_hopeless) {
        let exit = give_up().unwrap_or_else(|failure| {
            terminal::tell_error(&failure.message);
            failure.exit
        });
        std::process::exit(exit as i32);
    }
}
