//! Ctrl-C, SIGTERM and a hang-up ask for a partial result.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::terminal::{Exit, Failure};

/// Signals that come this soon after the first are the same request. GNU `timeout` signals the process and then its
/// group, and a closing terminal and its shell each send a hang-up.
const ECHO: Duration = Duration::from_secs(1);

/// The flag that the first signal sets. A later signal gives up the result, and ends the process.
pub(crate) fn catch_interrupts() -> Result<Arc<AtomicBool>, Failure> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = interrupted.clone();
    let mut first_signal = None;
    let on_signal = move || {
        flag.store(true, Relaxed);
        if first_signal.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(Exit::Abandoned as i32)
        }
    };
    respecting_nohup(|| ctrlc::set_handler(on_signal))
        .map_err(|error| Failure::failed(format!("cannot catch Ctrl-C: {error}")))?;
    Ok(interrupted)
}

/// Runs `install`, and then ignores hang-ups again if the process was started so, as `nohup` does.
#[cfg(unix)]
fn respecting_nohup<T>(install: impl FnOnce() -> T) -> T {
    // SAFETY: ignoring a signal installs no code.
    let ignore_hang_ups = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    let were_ignored = ignore_hang_ups() == libc::SIG_IGN;
    let outcome = install();
    if were_ignored {
        ignore_hang_ups();
    }
    outcome
}

#[cfg(not(unix))]
fn respecting_nohup<T>(install: impl FnOnce() -> T) -> T {
    install()
}
