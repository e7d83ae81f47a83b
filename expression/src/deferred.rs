//! Putting off a compilation that many searches never need.

use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

/// A value that is made when it is first used. It is made once for all clones, and each of those gets its own copy.
pub struct Deferred<T> {
    shared: Arc<Shared<T>>,
    own: Option<T>,
}

struct Shared<T> {
    make: Box<dyn Fn() -> T + Send + Sync + RefUnwindSafe>,
    made: OnceLock<T>,
}

impl<T: Clone> Deferred<T> {
    /// `make` is called at most once.
    pub fn new(make: impl Fn() -> T + Send + Sync + RefUnwindSafe + 'static) -> Self {
        let shared = Shared {
            make: Box::new(make),
            made: OnceLock::new(),
        };
        Self {
            shared: Arc::new(shared),
            own: None,
        }
    }

    /// This clone's copy.
    #[inline]
    pub fn get(&mut self) -> &mut T {
        let Shared { make, made } = &*self.shared;
        self.own.get_or_insert_with(|| made.get_or_init(make).clone())
    }
}

impl<T: Clone> Clone for Deferred<T> {
    fn clone(&self) -> Self {
        Self {
            shared: self.shared.clone(),
            own: self.own.clone(),
        }
    }
}
