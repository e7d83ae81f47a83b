//! Sweeps of forward and backward steps over the nodes that have reason to change. Every constant is tuning only.

use quimper_proof::{Conclusion, Facts, Graph, Interval, Operation};

use crate::writer::Narrowing;

/// A step is taken only if it moves a bound by this share, since each one is written and checked.
const LEAST_FORWARD: f64 = 1e-3;
const LEAST_BACKWARD: f64 = 5e-3;
/// Another sweep follows if a bound of a variable, or of a node with several users, has moved by this share.
const WORTH_A_SWEEP: f64 = 0.05;
/// There are at most so many sweeps, and two more for each variable, which a chain of equations needs.
const BASE_SWEEPS: usize = 20;
/// The work of trying one step. A unit of work is about a nanosecond.
const STEP_WORK: u64 = 20;

/// By what share a bound has moved: of the width, or of the bound's own size where that is less.
#[inline]
pub(crate) fn progress(old: Interval, new: Interval) -> f64 {
    let width = old.hi - old.lo;
    let share = |from: f64, to: f64| match to - from {
        moved if moved == f64::INFINITY => 1.0,
        moved if moved > 0.0 => moved / width.min(from.abs().max(1.0)),
        _ => 0.0,
    };
    share(old.lo, new.lo).max(share(-old.hi, -new.hi))
}

/// A set of nodes that is emptied in order.
struct Agenda(Vec<u64>);

impl Agenda {
    #[inline]
    fn insert(&mut self, node: usize) {
        self.0[node / 64] |= 1 << (node % 64);
    }

    /// Takes out the least node. None is in a word before `word`.
    #[inline]
    fn take_first(&mut self, word: &mut usize) -> Option<usize> {
        *word += self.0[*word..].iter().position(|&bits| bits != 0)?;
        let bit = self.0[*word].trailing_zeros() as usize;
        self.0[*word] ^= 1 << bit;
        Some(*word * 64 + bit)
    }

    /// Takes out the greatest node. None is in a word after `word`.
    #[inline]
    fn take_last(&mut self, word: &mut usize) -> Option<usize> {
        *word = self.0[..=*word].iter().rposition(|&bits| bits != 0)?;
        let bit = self.0[*word].ilog2() as usize;
        self.0[*word] ^= 1 << bit;
        Some(*word * 64 + bit)
    }
}

pub(crate) struct Propagator {
    users: Vec<Vec<u32>>,
    forward: Agenda,
    backward: Agenda,
    is_needed: Vec<bool>,
    /// The steps of the last run.
    pub(crate) log: Vec<Narrowing>,
}

/// The progress that a conclusion would make. Learning that a node is defined counts in full.
#[inline]
fn worth(facts: &Facts, conclusion: &Conclusion) -> f64 {
    let old = facts.ranges()[conclusion.node];
    if conclusion.is_defined && !facts.is_defined(conclusion.node) {
        1.0
    } else if old.is_empty() || old.is_within(conclusion.range) {
        0.0
    } else if old.meet(conclusion.range).is_empty() {
        1.0
    } else {
        progress(old, conclusion.range)
    }
}

impl Propagator {
    pub(crate) fn new(graph: &Graph) -> Self {
        let count = graph.nodes().len();
        let mut users = vec![Vec::new(); count];
        for (k, node) in graph.nodes().iter().enumerate() {
            for &operand in node.operands() {
                users[operand].push(k as u32);
            }
        }
        let agenda = || Agenda(vec![0; count / 64 + 1]);
        Self {
            users,
            forward: agenda(),
            backward: agenda(),
            is_needed: vec![false; count],
            log: Vec::new(),
        }
    }

    /// Records that something was learned of a node.
    #[inline]
    pub(crate) fn touch(&mut self, node: usize) {
        self.backward.insert(node);
        self.touch_users(node);
    }

    #[inline]
    fn touch_users(&mut self, node: usize) {
        for &user in &self.users[node] {
            self.forward.insert(user as usize);
        }
    }

    /// Touches the nodes that differ between two states.
    pub(crate) fn touch_changes(&mut self, old: &Facts, new: &Facts) {
        for (node, (before, after)) in old.ranges().iter().zip(new.ranges()).enumerate() {
            if before != after || old.is_defined(node) != new.is_defined(node) {
                self.touch(node);
            }
        }
    }

    /// Narrows the facts from the nodes that were touched, and gives the work done.
    pub(crate) fn run(&mut self, graph: &Graph, facts: &mut Facts) -> u64 {
        self.log.clear();
        let mut steps = self.sweep_forward(graph, facts);
        for _ in 0..BASE_SWEEPS + 2 * graph.dimension() {
            let (tried, gain) = self.sweep_backward(graph, facts);
            steps += tried + self.sweep_forward(graph, facts);
            if gain < WORTH_A_SWEEP || facts.is_refuted() {
                break;
            }
        }
        self.forward.0.fill(0);
        self.backward.0.fill(0);
        if facts.is_refuted() {
            self.trim(graph);
        }
        steps * STEP_WORK + graph.nodes().len() as u64
    }

    fn sweep_forward(&mut self, graph: &Graph, facts: &mut Facts) -> u64 {
        let mut tried = 0;
        let mut word = 0;
        while !facts.is_refuted()
            && let Some(node) = self.forward.take_first(&mut word)
        {
            tried += 1;
            let conclusion = facts.forward(graph, node);
            // Going back can tell something only if more is known of the node than its operands tell.
            if facts.is_defined(node) && !(conclusion.is_defined && conclusion.range.is_within(facts.ranges()[node])) {
                self.backward.insert(node);
            }
            if worth(facts, &conclusion) > LEAST_FORWARD {
                facts.learn(conclusion);
                self.log.push(Narrowing {
                    node: node as u32,
                    role: 0,
                });
                self.touch_users(node);
            }
        }
        tried
    }

    fn sweep_backward(&mut self, graph: &Graph, facts: &mut Facts) -> (u64, f64) {
        let mut tried = 0;
        let mut gain = 0.0_f64;
        let mut word = self.backward.0.len() - 1;
        while let Some(node) = self.backward.take_last(&mut word) {
            for (place, &operand) in graph.nodes()[node].operands().iter().enumerate() {
                if facts.is_refuted() {
                    return (tried, gain);
                } else if graph.nodes()[operand].is_constant {
                    continue;
                }
                tried += 1;
                let Some(conclusion) = facts.backward(graph, node, place) else {
                    continue;
                };
                let worth = worth(facts, &conclusion);
                // A test can hang on the last digit.
                if worth > LEAST_BACKWARD || (worth > 0.0 && graph.nodes()[node].operation.is_test()) {
                    facts.learn(conclusion);
                    self.log.push(Narrowing {
                        node: node as u32,
                        role: place as u32 + 1,
                    });
                    self.touch(operand);
                    if self.users[operand].len() > 1 || graph.nodes()[operand].operation == Operation::Free {
                        gain = gain.max(worth);
                    }
                }
            }
        }
        (tried, gain)
    }

    /// Drops the steps that the last one, which refuted the facts, does not depend on.
    fn trim(&mut self, graph: &Graph) {
        self.is_needed.fill(false);
        let mut first_kept = self.log.len();
        for k in (0..self.log.len()).rev() {
            let step = self.log[k];
            let node = &graph.nodes()[step.node as usize];
            let changed = step
                .role
                .checked_sub(1)
                .map_or(step.node as usize, |place| node.operands[place as usize]);
            if first_kept == self.log.len() || self.is_needed[changed] {
                self.is_needed[step.node as usize] = true;
                for &operand in node.operands() {
                    self.is_needed[operand] = true;
                }
                first_kept -= 1;
                self.log[first_kept] = step;
            }
        }
        self.log.drain(..first_kept);
    }
}
