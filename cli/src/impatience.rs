//! Gives up reading and compiling when the time is over. Neither can be stopped midway, so each runs on a thread of its
//! own, which is left behind and ends with the process.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::terminal::Failure;

/// The work is still waited for this long after it should have ended.
const GRACE: Duration = Duration::from_millis(500);
/// How often that is asked.
const TICK: Duration = Duration::from_millis(50);
/// As large a stack as a first thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// The result of `work`; `None` if `is_overdue` has held for a little while before there is one.
pub(crate) fn unless_overdue<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    is_overdue: impl Fn() -> bool,
) -> Result<Option<T>, Failure> {
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(work()))
        .map_err(|error| Failure::failed(format!("cannot start a thread: {error}")))?;
    let mut last_in_time = Instant::now();
    loop {
        match receiver.recv_timeout(TICK) {
            Ok(result) => return Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) if !is_overdue() => last_in_time = Instant::now(),
            Err(RecvTimeoutError::Timeout) if last_in_time.elapsed() > GRACE => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
            // Only a panic ends the thread without a result.
            Err(RecvTimeoutError::Disconnected) => {
                return thread
                    .join()
                    .map_or_else(|panic| std::panic::resume_unwind(panic), |()| Ok(None));
            }
        }
    }
}
