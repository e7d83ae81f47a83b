//! What must be proven. It is worked out from the problem and the result, and nothing in a proof can change it.

use std::ops::Range;

use crate::{Bounds, Facts, Graph, Interval, Operation};

/// A box: one side for each variable, none of them empty.
pub type Sides = Vec<Interval>;

/// A graph, and the nodes that have a role in it.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The variables, and all that is computed from them.
    pub graph: Graph,
    /// True at the points that are sought: solutions, feasible points, or counterexamples.
    pub sought: usize,
    /// True where the equations hold, whatever the inequalities say. `sought` implies it.
    pub equations: usize,
    /// What is minimised; a constant if nothing is.
    pub cost: usize,
    /// The members of each `atleast` among the constraints, one list after the other.
    pub members: Vec<usize>,
}

/// What a result says, besides its boxes. Each variant lists the result's sets.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Answer {
    /// `solution`, `boundary`, `unknown`, `pending`.
    Roots(Shape),
    /// `counterexample`, `unknown`, `pending`.
    Verdict,
    /// `minimizer`, perhaps `candidates`, `pending`. The infimum of the cost is between the two bounds.
    Optimum { lower: f64, upper: f64 },
    /// `outer`, `inner`, `boundary`, `pending`. No point of the set meets the members at these places.
    Paving { outliers: Vec<usize> },
}

/// What a box of `solution` is said to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Exactly one solution.
    Points,
    /// At least one.
    Manifold,
    /// Nothing else.
    Volume,
}

/// A box of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Place {
    pub set: usize,
    pub index: usize,
}

/// The claim that a box holds a point at which `truth` is 1.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Existence {
    pub place: Place,
    pub truth: usize,
    /// Whether that point is also in the domains.
    pub is_in_domains: bool,
}

/// The claim that each point of a box at which `truth` has this `value` lies in a box of the sets `excused`.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Exclusion {
    /// `None` for the whole domain.
    pub place: Option<Place>,
    pub truth: usize,
    pub value: Interval,
    pub excused: Range<usize>,
}

/// All the claims of a result, in the order in which a proof takes them.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Statement {
    /// The problem as a proof carries it.
    pub heading: Vec<u8>,
    /// Its graph, with further nodes for the result's bounds and outliers.
    pub graph: Graph,
    pub answer: Answer,
    pub sets: Vec<Vec<Sides>>,
    pub existences: Vec<Existence>,
    pub exclusions: Vec<Exclusion>,
}

impl Statement {
    /// The claims of an answer with these sets, of which there must be as many as it lists.
    pub fn new(problem: &Problem, answer: Answer, sets: Vec<Vec<Sides>>) -> Self {
        let Problem {
            sought,
            equations,
            cost,
            ..
        } = *problem;
        let mut graph = problem.graph.clone();
        let places = |set: usize| (0..sets[set].len()).map(move |index| Place { set, index });
        let holds = |set, truth| {
            places(set).map(move |place| Existence {
                place,
                truth,
                is_in_domains: set == 0,
            })
        };
        let only_in = |place, truth, excused| Exclusion {
            place,
            truth,
            value: Interval::ONE,
            excused,
        };
        let is_filled = |place| Exclusion {
            value: Interval::ZERO,
            ..only_in(Some(place), sought, 0..0)
        };
        let mut existences = Vec::new();
        let mut exclusions = Vec::new();
        match answer {
            Answer::Roots(shape) => {
                existences.extend(holds(0, sought).chain(holds(1, equations)));
                exclusions.extend(places(0).filter(|_| shape == Shape::Volume).map(is_filled));
                exclusions.push(only_in(None, sought, 0..4));
            }
            Answer::Verdict if sets[0].is_empty() => exclusions.push(only_in(None, sought, 1..3)),
            Answer::Verdict => existences.extend(holds(0, sought)),
            Answer::Optimum { lower, upper } => {
                let [as_good, better] = [(upper, false), (lower, true)].map(|(bound, is_open)| {
                    let outer = Interval::at_most(bound.max(f64::MIN));
                    let test = graph.push(
                        Operation::Member(Bounds {
                            outer,
                            inner: outer,
                            is_open,
                        }),
                        &[cost],
                    );
                    graph.push(Operation::Min, &[sought, test])
                });
                existences.extend(holds(0, as_good));
                exclusions.extend((lower > f64::NEG_INFINITY).then(|| only_in(None, better, 0..0)));
                exclusions.extend((sets.len() == 3).then(|| only_in(None, as_good, 1..3)));
            }
            Answer::Paving { ref outliers } => {
                exclusions.extend(places(1).map(is_filled));
                exclusions.extend(places(0).map(|place| only_in(Some(place), sought, 1..4)));
                for &outlier in outliers {
                    let both = graph.push(Operation::Min, &[sought, problem.members[outlier]]);
                    exclusions.push(only_in(None, both, 0..0));
                }
            }
        }
        Self {
            heading: crate::format::heading(problem),
            graph,
            answer,
            sets,
            existences,
            exclusions,
        }
    }

    /// The box at this place.
    pub fn sides(&self, place: Place) -> &Sides {
        &self.sets[place.set][place.index]
    }

    /// The facts of a point that an exclusion is about.
    pub fn suspect(&self, exclusion: &Exclusion) -> Facts {
        let mut facts = match exclusion.place {
            Some(place) => Facts::on(&self.graph, self.sides(place)),
            None => Facts::on(&self.graph, &self.graph.domain()),
        };
        facts.assert(exclusion.truth, exclusion.value);
        facts
    }
}
