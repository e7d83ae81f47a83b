//! Boxes of one kind.

use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::Boxes;

/// Boxes of one kind. A search may count them without keeping them.
#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    pub(crate) name: String,
    pub(crate) count: u64,
    pub(crate) volume: f64,
    pub(crate) boxes: Boxes,
}

impl Set {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many boxes it has, kept or not.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The sum of their volumes, to nearest.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The boxes that were kept.
    pub fn boxes(&self) -> &Boxes {
        &self.boxes
    }
}

/// How the solver fills a set.
#[doc(hidden)]
impl Set {
    pub fn new(name: &str, boxes: Boxes) -> Self {
        let volume = boxes.iter().fold(0.0, |sum, x| sum + x.volume());
        Self {
            name: name.to_owned(),
            count: boxes.len() as u64,
            volume,
            boxes,
        }
    }

    /// A set of which only `boxes` were kept.
    pub fn counted(name: &str, count: u64, volume: f64, boxes: Boxes) -> Self {
        debug_assert!(boxes.len() as u64 <= count);
        Self {
            name: name.to_owned(),
            count,
            volume,
            boxes,
        }
    }

    /// Counts a box, and does not keep it.
    pub fn tally(&mut self, x: &[Interval]) {
        self.count += 1;
        self.volume += x.volume();
    }

    pub fn push(&mut self, x: &[Interval]) {
        self.tally(x);
        self.boxes.push(x);
    }

    pub fn append(&mut self, other: Self) {
        self.count = self.count.saturating_add(other.count);
        self.volume += other.volume;
        if self.boxes.is_empty() {
            self.boxes = other.boxes;
        } else {
            self.boxes.extend(other.boxes.iter());
        }
    }

    pub fn sort(&mut self) {
        self.boxes.sort();
    }
}
