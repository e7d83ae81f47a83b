//! Names and what they stand for.

use rustc_hash::FxHashMap;

use super::Value;
use crate::syntax::Name;

pub(super) struct Binding<'a> {
    pub(super) name: Name<'a>,
    pub(super) value: Value<'a>,
    /// How often it has been read.
    pub(super) uses: u64,
    /// The binding of the same name that this one hides.
    hidden: Option<usize>,
}

/// A stack of bindings. A function sees the model's and its own, but not its caller's.
#[derive(Default)]
pub(super) struct Scope<'a> {
    bindings: Vec<Binding<'a>>,
    newest: FxHashMap<&'a str, usize>,
    /// How many bindings are the model's.
    globals: usize,
    /// Where the bindings of the function being expanded start; `None` outside any function.
    frame: Option<usize>,
}

/// The frame to go back to when a call returns.
pub(super) struct Caller(Option<usize>);

impl<'a> Scope<'a> {
    pub(super) fn len(&self) -> usize {
        self.bindings.len()
    }

    pub(super) fn bind(&mut self, name: Name<'a>, value: Value<'a>) {
        let hidden = self.newest.insert(name.text, self.bindings.len());
        self.bindings.push(Binding {
            name,
            value,
            uses: 0,
            hidden,
        });
    }

    /// Binds a name of the model, which every function sees.
    pub(super) fn bind_global(&mut self, name: Name<'a>, value: Value<'a>) {
        self.bind(name, value);
        self.globals = self.len();
    }

    /// Gives a local name a new value, or else makes it local.
    pub(super) fn assign(&mut self, name: Name<'a>, value: Value<'a>) {
        match self.place(name.text).filter(|_| self.is_local(name.text)) {
            Some(place) => self.bindings[place].value = value,
            None => self.bind(name, value),
        }
    }

    pub(super) fn enter_function(&mut self) -> Caller {
        let start = self.len();
        Caller(self.frame.replace(start))
    }

    pub(super) fn leave_function(&mut self, Caller(frame): Caller) {
        self.truncate(self.frame.unwrap_or(self.globals));
        self.frame = frame;
    }

    pub(super) fn in_function(&self) -> bool {
        self.frame.is_some()
    }

    /// Whether the name is an argument, a counter or a temporary.
    pub(super) fn is_local(&self, name: &str) -> bool {
        self.place(name).is_some_and(|place| place >= self.globals)
    }

    /// Where the binding of this name is, if one can be seen from here.
    pub(super) fn place(&self, name: &str) -> Option<usize> {
        let mut candidates =
            std::iter::successors(self.newest.get(name).copied(), |&place| self.bindings[place].hidden);
        candidates.find(|&place| place >= self.frame.unwrap_or(0) || place < self.globals)
    }

    pub(super) fn find(&mut self, name: &str) -> Option<&mut Binding<'a>> {
        self.place(name).map(|place| &mut self.bindings[place])
    }

    pub(super) fn read(&mut self, name: &str) -> Option<Value<'a>> {
        let binding = self.find(name)?;
        binding.uses += 1;
        Some(binding.value.clone())
    }

    /// Removes the newest binding, if there are more than `keep`.
    pub(super) fn pop_above(&mut self, keep: usize) -> Option<Binding<'a>> {
        if self.bindings.len() <= keep {
            return None;
        }
        let binding = self.bindings.pop()?;
        match binding.hidden {
            Some(place) => self.newest.insert(binding.name.text, place),
            None => self.newest.remove(binding.name.text),
        };
        Some(binding)
    }

    /// Removes the binding at `place` and keeps the newer ones.
    pub(super) fn remove(&mut self, place: usize) {
        let newer: Vec<_> = std::iter::from_fn(|| self.pop_above(place + 1)).collect();
        self.truncate(place);
        for binding in newer.into_iter().rev() {
            self.bind(binding.name, binding.value);
        }
    }

    fn truncate(&mut self, keep: usize) {
        while self.pop_above(keep).is_some() {}
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> {
        self.bindings.iter().map(|binding| binding.name.text)
    }
}
