//! Writing steps. They are held back for a while, so that finished branches can be marked as parts for the checker's
//! threads, and so that an attempt can be taken back.

use std::io::{self, Write};
use std::ops::Range;

use quimper_proof::format::{LONGEST_PART, code, put_count, put_doubles, put_intervals};
use quimper_proof::{Place, Witness};

/// What is held back is written once it has this many bytes, or this many branches have ended. Tuning only.
const MOST_HELD_BYTES: usize = 1 << 21;
const MOST_HELD_BRANCHES: usize = 1024;

/// A step forward at a node, or backward from it to one of its operands.
#[derive(Clone, Copy)]
pub(crate) struct Narrowing {
    pub(crate) node: u32,
    /// 0 for forward, and otherwise the operand's number from 1.
    pub(crate) role: u32,
}

/// The hints of a plane.
#[derive(Clone)]
pub(crate) struct PlaneHints {
    pub(crate) slopes: [f64; 2],
    pub(crate) pieces: Vec<[f64; 2]>,
}

pub(crate) struct Writer<'a> {
    out: &'a mut dyn Write,
    held: Vec<u8>,
    /// How many bytes were held before those, which is where their positions start.
    released: u64,
    /// How many bytes were written, with the marks of the parts.
    written: u64,
    /// The largest branches that have begun and ended among the held bytes, and that refute their facts.
    parts: Vec<Range<usize>>,
    ended_branches: usize,
    last_narrowed: i64,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(out: &'a mut dyn Write) -> Self {
        Self {
            out,
            held: Vec::new(),
            released: 0,
            written: 0,
            parts: Vec::new(),
            ended_branches: 0,
            last_narrowed: 0,
        }
    }

    pub(crate) fn position(&self) -> u64 {
        self.released + self.held.len() as u64
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.held.extend(bytes);
    }

    pub(crate) fn count(&mut self, count: usize) {
        put_count(&mut self.held, count);
    }

    pub(crate) fn numbers(&mut self, numbers: &[f64]) {
        put_doubles(&mut self.held, numbers.iter().copied());
    }

    /// Begins a step that is no narrowing.
    pub(crate) fn step(&mut self, code: usize) {
        self.count(code);
        self.last_narrowed = 0;
    }

    /// A step that names a node and a number: a cut or an instance.
    pub(crate) fn step_at(&mut self, code: usize, node: usize, at: f64) {
        self.step(code);
        self.count(node);
        self.numbers(&[at]);
    }

    pub(crate) fn narrowings(&mut self, narrowings: &[Narrowing]) {
        for &Narrowing { node, role } in narrowings {
            let offset = i64::from(node) - self.last_narrowed;
            let distance = if offset >= 0 { 2 * offset } else { -2 * offset - 1 };
            self.count(code::NARROW + 4 * distance as usize + role as usize);
            self.last_narrowed = node.into();
        }
    }

    pub(crate) fn listed(&mut self, place: Place) {
        self.step(code::LISTED);
        self.count(place.set);
        self.count(place.index);
    }

    pub(crate) fn plane(&mut self, code: usize, node: usize, hints: &PlaneHints) {
        self.step(code);
        self.count(node);
        self.numbers(&hints.slopes);
        self.count(hints.pieces.len());
        self.numbers(hints.pieces.as_flattened());
    }

    pub(crate) fn weights(&mut self, weights: &[(usize, f64)]) {
        self.count(weights.len());
        for &(place, weight) in weights {
            self.count(place);
            self.numbers(&[weight]);
        }
    }

    pub(crate) fn witness(&mut self, witness: &Witness) {
        self.weights(&witness.equations);
        for &count in &witness.unknowns {
            self.count(count);
        }
        put_intervals(&mut self.held, &witness.sides);
        put_intervals(&mut self.held, &witness.region);
        for numbers in [&witness.centre, &witness.weights, &witness.inverse] {
            self.numbers(numbers);
        }
    }

    /// Ends a branch that began at `start` and refutes its facts. It must use no plane or expansion from before that.
    pub(crate) fn end_part(&mut self, start: u64) {
        self.step(code::END);
        self.ended_branches += 1;
        if let Some(start) = start.checked_sub(self.released).map(|start| start as usize)
            && self.held.len() - start <= LONGEST_PART
        {
            self.parts
                .truncate(self.parts.partition_point(|part| part.start < start));
            self.parts.push(start..self.held.len());
        }
    }

    /// Takes back all since `position`, where a step ended that is no narrowing. Nothing may have been released since.
    pub(crate) fn take_back(&mut self, position: u64) {
        let length = (position - self.released) as usize;
        self.held.truncate(length);
        self.parts
            .truncate(self.parts.partition_point(|part| part.end <= length));
        self.last_narrowed = 0;
    }

    /// Writes what is held, if that is enough.
    pub(crate) fn release_if_full(&mut self) -> io::Result<()> {
        if self.held.len() >= MOST_HELD_BYTES || self.ended_branches >= MOST_HELD_BRANCHES {
            self.release()?;
        }
        Ok(())
    }

    /// Writes what is held, and gives the length of the proof so far.
    pub(crate) fn release(&mut self) -> io::Result<u64> {
        let mut done = 0;
        for part in self.parts.drain(..) {
            let mut mark = Vec::new();
            put_count(&mut mark, code::PART);
            put_count(&mut mark, part.len());
            self.out.write_all(&self.held[done..part.start])?;
            self.out.write_all(&mark)?;
            self.written += mark.len() as u64;
            done = part.start;
        }
        self.out.write_all(&self.held[done..])?;
        self.written += self.held.len() as u64;
        self.released += self.held.len() as u64;
        self.held.clear();
        self.ended_branches = 0;
        Ok(self.written)
    }
}
