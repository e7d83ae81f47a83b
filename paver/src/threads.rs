//! Sharing out the work that follows a search, such as listing and writing its boxes.

use std::convert::Infallible;
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::{Boxes, BoxesIter};

/// How many results a thread may have ready before the first of them is taken. Tuning only.
const MOST_AHEAD: usize = 4;
/// The sides in one task of [`Threads::over_chunks`]. Tuning only.
const SIDES_PER_CHUNK: usize = 1 << 14;

/// How many threads some work may take. No result depends on that number, so any two of these are equal.
#[derive(Clone, Copy, Debug)]
pub struct Threads(pub usize);

impl PartialEq for Threads {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Threads {
    /// The calling thread alone.
    pub const ONE: Self = Self(1);

    /// Does the tasks `0..count`, and hands their results to `take` in that order, until it fails.
    pub fn in_order<R: Send, E>(
        self,
        count: usize,
        task: impl Fn(usize) -> R + Sync,
        mut take: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        let threads = self.0.min(count);
        if threads <= 1 {
            return (0..count).try_for_each(|k| take(task(k)));
        }
        let task = &task;
        thread::scope(|scope| {
            let start = |first: usize| {
                let (sender, receiver) = sync_channel(MOST_AHEAD);
                let work = move || (first..count).step_by(threads).all(|k| sender.send(task(k)).is_ok());
                _ = thread::Builder::new().spawn_scoped(scope, work);
                receiver
            };
            let receivers: Vec<_> = (0..threads).map(start).collect();
            // The tasks of a thread that could not be started are done here.
            (0..count).try_for_each(|k| take(receivers[k % threads].recv().unwrap_or_else(|_| task(k))))
        })
    }

    /// The results of the tasks `0..count`.
    pub fn map<R: Send>(self, count: usize, task: impl Fn(usize) -> R + Sync) -> Vec<R> {
        let mut results = Vec::with_capacity(count);
        let Ok(()) = self.in_order(count, task, |result| {
            results.push(result);
            Ok::<(), Infallible>(())
        });
        results
    }

    /// Calls `task` on each of the `parts`, with its position.
    pub fn for_each<T: Send>(self, parts: impl IntoIterator<Item = T>, task: impl Fn(usize, &mut T) + Sync) {
        let parts: Vec<_> = parts.into_iter().map(Mutex::new).collect();
        self.map(parts.len(), |k| {
            task(k, &mut parts[k].lock().unwrap_or_else(PoisonError::into_inner));
        });
    }

    /// [`in_order`](Self::in_order) over runs of consecutive `boxes`. The runs do not depend on the threads.
    pub fn over_chunks<R: Send, E>(
        self,
        boxes: &Boxes,
        task: impl Fn(BoxesIter<'_>) -> R + Sync,
        take: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        let dimension = boxes.iter().next().map_or(0, <[_]>::len);
        let size = SIDES_PER_CHUNK.div_ceil(dimension.max(1));
        let range = |k: usize| k * size..boxes.len().min((k + 1) * size);
        self.in_order(boxes.len().div_ceil(size), |k| task(boxes.range(range(k))), take)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_the_order_of_their_tasks() {
        for threads in [1, 2, 7] {
            assert_eq!(Threads(threads).map(100, |k| k), Vec::from_iter(0..100));
        }
    }

    #[test]
    fn a_failure_ends_the_work() {
        let take = |k: usize| if k < 3 { Ok(()) } else { Err(k) };
        assert_eq!(Threads(2).in_order(usize::MAX, |k| k, take), Err(3));
    }
}
