//! The connected components of a list of boxes.
//!
//! Comparing every pair of boxes would take quadratic time. Instead the boxes are split in halves again and again, into
//! a hierarchy of bounding boxes. Two nodes are compared only if their hulls touch and their boxes are not yet known to
//! be connected. A union-find structure, [`Partition`], gathers the pairs that touch into components.

use quimper_interval_core::{Interval, IntervalBox};

use crate::Boxes;

/// A partition of the boxes' indices into components. The *leader* of a component is its least index.
struct Partition {
    /// For each index, an index of its component that is no greater. Only a leader is its own parent.
    parents: Vec<usize>,
}

impl Partition {
    /// Each index in a component of its own.
    fn new(count: usize) -> Self {
        Self {
            parents: (0..count).collect(),
        }
    }

    fn leader(&mut self, mut k: usize) -> usize {
        // Invariant: `k` stays in its component and falls. Skipping a generation shortens the path for later calls.
        while self.parents[k] != k {
            debug_assert!(self.parents[k] < k);
            self.parents[k] = self.parents[self.parents[k]];
            k = self.parents[k];
        }
        k
    }

    fn merge(&mut self, a: usize, b: usize) {
        let a = self.leader(a);
        let b = self.leader(b);
        self.parents[a.max(b)] = a.min(b);
    }
}

/// A bounding box over one box, or over the two nodes `halves`.
struct Node {
    hull: Vec<Interval>,
    halves: Option<[usize; 2]>,
    /// The index of one of the node's boxes.
    member: usize,
    /// Whether all the node's boxes are known to be in one component.
    connected: bool,
}

struct Finder<'a> {
    boxes: &'a Boxes,
    gap: f64,
    nodes: Vec<Node>,
    partition: Partition,
}

impl Finder<'_> {
    /// Builds the node over the boxes `members`, merges those of them that touch, and returns the node's index.
    fn build(&mut self, members: &mut [usize]) -> usize {
        let mut hull = self.boxes[members[0]].to_vec();
        for &k in members.iter() {
            hull.cover(&self.boxes[k]);
        }
        let mut halves = None;
        let mut connected = true;
        if members.len() > 1 {
            let [lower, upper] = self.halve(members, &hull);
            let lower = self.build(lower);
            let upper = self.build(upper);
            self.join(lower, upper);
            halves = Some([lower, upper]);
            connected = self.are_connected(lower, upper);
        }
        self.nodes.push(Node {
            hull,
            halves,
            member: members[0],
            connected,
        });
        self.nodes.len() - 1
    }

    /// Splits `members` at the median of their midpoints along the widest side of their `hull`.
    fn halve<'m>(&self, members: &'m mut [usize], hull: &[Interval]) -> [&'m mut [usize]; 2] {
        let median = members.len() / 2;
        let widest = (0..hull.len()).max_by(|&a, &b| hull[a].width().total_cmp(&hull[b].width()));
        if let Some(axis) = widest {
            let middle = |k: usize| self.boxes[k][axis].mid();
            members.select_nth_unstable_by(median, |&a, &b| middle(a).total_cmp(&middle(b)));
        }
        members.split_at_mut(median).into()
    }

    /// Merges the components of every box of node `a` and box of node `b` that touch.
    fn join(&mut self, a: usize, b: usize) {
        if !self.hulls_touch(a, b) || self.are_connected(a, b) {
            return;
        }
        if let Some(halves) = self.nodes[a].halves {
            // The nodes change places, so that the descent alternates between them.
            for half in halves {
                self.join(b, half);
            }
        } else if let Some(halves) = self.nodes[b].halves {
            for half in halves {
                self.join(a, half);
            }
        } else {
            self.partition.merge(self.nodes[a].member, self.nodes[b].member);
        }
    }

    fn hulls_touch(&self, a: usize, b: usize) -> bool {
        self.nodes[a]
            .hull
            .iter()
            .zip(&self.nodes[b].hull)
            .all(|(x, &y)| x.inflate(self.gap).meets(y))
    }

    /// Whether all the boxes of the two nodes are known to be in one component.
    fn are_connected(&mut self, a: usize, b: usize) -> bool {
        let a = &self.nodes[a];
        let b = &self.nodes[b];
        a.connected && b.connected && self.partition.leader(a.member) == self.partition.leader(b.member)
    }
}

impl Boxes {
    /// The connected components, in the order of their first boxes. Boxes at most `gap` apart count as touching.
    pub fn components(&self, gap: f64) -> Vec<Self> {
        let mut finder = Finder {
            boxes: self,
            gap,
            nodes: Vec::new(),
            partition: Partition::new(self.len()),
        };
        if !self.is_empty() {
            let mut members: Vec<_> = (0..self.len()).collect();
            finder.build(&mut members);
        }
        let mut components: Vec<Self> = Vec::new();
        let mut component_of_leader = vec![0; self.len()];
        // A leader is the least index of its component, so the loop meets it before the other members.
        for (k, x) in self.iter().enumerate() {
            let leader = finder.partition.leader(k);
            if leader == k {
                component_of_leader[k] = components.len();
                components.push(Self::new());
            }
            components[component_of_leader[leader]].push(x);
        }
        components
    }
}
