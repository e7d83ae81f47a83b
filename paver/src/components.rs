//! The connected components of a list of boxes.
//!
//! Comparing every pair of boxes would take quadratic time. Instead the boxes are split in halves again and again, into
//! a hierarchy of bounding boxes. Two nodes are compared only if their hulls touch and their boxes are not yet known to
//! be connected. A union-find structure gathers the pairs that touch into components.

use quimper_interval_core::Interval;

use crate::{Boxes, Threads};

/// Fewer boxes than this are not shared between threads. Tuning only.
const FEWEST_SHARED: usize = 20_000;

/// A box, in the order of the hierarchy. The boxes of a node have consecutive *places*.
#[derive(Clone, Copy)]
struct Member {
    /// The box's position in the list.
    index: usize,
    /// The middle of the side along which the members are being ordered.
    key: f64,
    /// A place of the same component that is no greater. Only the component's *leader* is its own parent.
    parent: usize,
    /// Whether all the boxes of the node that is halved at this place are known to be in one component.
    connected: bool,
}

/// The places of the boxes under one bounding box. A node of several is halved at its middle place, which no other node
/// has, and so its data is stored there.
#[derive(Clone, Copy)]
struct Node {
    start: usize,
    end: usize,
}

impl Node {
    fn is_leaf(self) -> bool {
        self.end - self.start == 1
    }

    fn middle(self) -> usize {
        self.start.midpoint(self.end)
    }

    fn halves(self) -> [Self; 2] {
        let middle = self.middle();
        [Self { end: middle, ..self }, Self { start: middle, ..self }]
    }
}

/// The work on the places from `first` on.
struct Finder<'a> {
    boxes: &'a [&'a [Interval]],
    dimension: usize,
    gap: f64,
    first: usize,
    members: &'a mut [Member],
    /// For each place, the hull of the node that is halved there.
    hulls: &'a mut [Interval],
}

impl Finder<'_> {
    fn member(&mut self, place: usize) -> &mut Member {
        &mut self.members[place - self.first]
    }

    fn hull(&self, node: Node) -> &[Interval] {
        if node.is_leaf() {
            self.boxes[self.members[node.start - self.first].index]
        } else {
            &self.hulls[(node.middle() - self.first) * self.dimension..][..self.dimension]
        }
    }

    fn leader(&mut self, mut place: usize) -> usize {
        // Invariant: `place` stays in its component and falls. Skipping a generation shortens the path for later calls.
        loop {
            let parent = self.member(place).parent;
            if parent == place {
                return place;
            }
            let grandparent = self.member(parent).parent;
            self.member(place).parent = grandparent;
            place = grandparent;
        }
    }

    /// Orders the boxes of a node, finds its hull, and merges those of its boxes that touch.
    fn build(&mut self, node: Node, threads: Threads) {
        if node.is_leaf() {
            self.member(node.start).parent = node.start;
            return;
        }
        self.halve(node);
        let [lower, upper] = node.halves();
        if threads.0 > 1 && node.end - node.start >= FEWEST_SHARED {
            let shares = [threads.0 / 2, threads.0.div_ceil(2)];
            Threads(2).for_each(self.split(node.middle()), |k, half| {
                half.build(node.halves()[k], Threads(shares[k]))
            });
        } else {
            self.build(lower, Threads::ONE);
            self.build(upper, Threads::ONE);
        }
        self.join(lower, upper);
        self.member(node.middle()).connected = self.are_connected(lower, upper);
        for axis in 0..self.dimension {
            let side = self.hull(lower)[axis].hull(self.hull(upper)[axis]);
            self.hulls[(node.middle() - self.first) * self.dimension + axis] = side;
        }
    }

    /// The work on the places before `place`, and on the others.
    fn split(&mut self, place: usize) -> [Finder<'_>; 2] {
        let (lower_members, upper_members) = self.members.split_at_mut(place - self.first);
        let (lower_hulls, upper_hulls) = self.hulls.split_at_mut((place - self.first) * self.dimension);
        [
            (self.first, lower_members, lower_hulls),
            (place, upper_members, upper_hulls),
        ]
        .map(|(first, members, hulls)| Finder {
            boxes: self.boxes,
            dimension: self.dimension,
            gap: self.gap,
            first,
            members,
            hulls,
        })
    }

    /// Splits the members at the median of their middles, along the axis on which a sample of those spreads most.
    fn halve(&mut self, node: Node) {
        /// Tuning only.
        const SAMPLE: usize = 8;
        let members = &mut self.members[node.start - self.first..node.end - self.first];
        let spread = |axis: usize| {
            let sample = members.iter().step_by(members.len().div_ceil(SAMPLE));
            let middles = sample.map(|member| Interval::point(self.boxes[member.index][axis].mid()));
            middles.fold(Interval::EMPTY, Interval::hull).width()
        };
        let spreads = (0..self.dimension).map(|axis| (axis, spread(axis)));
        if let Some((axis, _)) = spreads.filter(|_| members.len() > 2).max_by(|a, b| a.1.total_cmp(&b.1)) {
            for member in members.iter_mut() {
                member.key = self.boxes[member.index][axis].mid();
            }
            members.select_nth_unstable_by(node.middle() - node.start, |a, b| a.key.total_cmp(&b.key));
        }
    }

    /// Merges the components of every box of node `a` and box of node `b` that touch.
    fn join(&mut self, a: Node, b: Node) {
        let touch = |(x, &y): (&Interval, &Interval)| x.inflate(self.gap).meets(y);
        if !self.hull(a).iter().zip(self.hull(b)).all(touch) || self.are_connected(a, b) {
            return;
        }
        if !a.is_leaf() {
            // The nodes change places, so that the descent alternates between them.
            for half in a.halves() {
                self.join(b, half);
            }
        } else if !b.is_leaf() {
            for half in b.halves() {
                self.join(a, half);
            }
        } else {
            let a = self.leader(a.start);
            let b = self.leader(b.start);
            self.member(a.max(b)).parent = a.min(b);
        }
    }

    /// Whether all the boxes of the two nodes are known to be in one component.
    fn are_connected(&mut self, a: Node, b: Node) -> bool {
        let mut is_connected = |node: Node| node.is_leaf() || self.member(node.middle()).connected;
        is_connected(a) && is_connected(b) && self.leader(a.start) == self.leader(b.start)
    }
}

/// The number of each box's connected component. Components are numbered from 0, in the order of their first boxes.
pub fn component_numbers(boxes: &[&[Interval]], gap: f64, threads: Threads) -> Vec<usize> {
    let Some(dimension) = boxes.first().map(|x| x.len()) else {
        return Vec::new();
    };
    let member = |index: usize| Member {
        index,
        key: 0.0,
        parent: 0,
        connected: false,
    };
    let mut finder = Finder {
        boxes,
        dimension,
        gap,
        first: 0,
        members: &mut Vec::from_iter((0..boxes.len()).map(member)),
        hulls: &mut vec![Interval::EMPTY; boxes.len() * dimension],
    };
    finder.build(
        Node {
            start: 0,
            end: boxes.len(),
        },
        threads,
    );

    let mut numbers = vec![0; boxes.len()];
    for place in 0..boxes.len() {
        numbers[finder.members[place].index] = finder.leader(place);
    }
    // So far a component goes by the place of its leader.
    let mut renumbered = rustc_hash::FxHashMap::default();
    for number in &mut numbers {
        let next = renumbered.len();
        *number = *renumbered.entry(*number).or_insert(next);
    }
    numbers
}

impl Boxes {
    /// The connected components, in the order of their first boxes. Boxes at most `gap` apart count as touching.
    pub fn components(&self, gap: f64) -> Vec<Self> {
        let boxes: Vec<_> = self.iter().collect();
        let mut components: Vec<Self> = Vec::new();
        for (x, number) in self.iter().zip(component_numbers(&boxes, gap, Threads::ONE)) {
            if number == components.len() {
                components.push(Self::new());
            }
            components[number].push(x);
        }
        components
    }
}
