//! Whatever the hints are, no rule loses a point. Each case is a random graph with a planted point, at which the oracle
//! encloses every node.

use fastrand::Rng;
use quimper_interval_core::{self as oracle, Binary, Regularity};
use quimper_proof::Operation::*;
use quimper_proof::{Bounds, Domain, Expansion, Facts, Function, Graph, Interval, Plane, Planes, jacobian};

use crate::{FUNCTIONS, around, number, ours, seeds, theirs};

const BINARY: [(quimper_proof::Operation, Binary); 8] = [
    (Add, Binary::Add),
    (Subtract, Binary::Sub),
    (Multiply, Binary::Mul),
    (Divide, Binary::Div),
    (Min, Binary::Min),
    (Max, Binary::Max),
    (Pow, Binary::Pow),
    (Atan2, Binary::Atan2),
];

/// A node's value at a point; empty if it is undefined, and `None` if the oracle cannot tell which.
fn value(graph: &Graph, node: usize, values: &[oracle::Interval]) -> Option<oracle::Interval> {
    let own = graph.nodes()[node];
    let [a, b, c] = own.operands.map(|k| values[k]);
    let is_undefined = own.operands().iter().any(|&k| values[k].is_empty());
    let (value, regularity) = match own.operation {
        Constant(value) => (theirs(value), Regularity::Continuous),
        Member(_) | Whole if is_undefined => return Some(0.0.into()),
        _ if is_undefined => return Some(oracle::Interval::EMPTY),
        Member(set) if set.is_open && a.is_point() => {
            return Some(f64::from(set.outer.lo < a.lo() && a.lo() < set.outer.hi).into());
        }
        Member(set) if !a.meets(theirs(set.outer)) => return Some(0.0.into()),
        Member(set) => return (a.is_subset(theirs(set.outer)) && !set.is_open).then_some(1.0.into()),
        Whole => return a.is_point().then(|| f64::from(a.lo().fract() == 0.0).into()),
        Chi => (a.chi(b, c), Regularity::Defined),
        Apply(Function::Power(n)) => (a.powi(n), a.powi_regularity(n)),
        Apply(f) => FUNCTIONS
            .iter()
            .find(|pair| pair.0 == f)
            .map(|(_, same)| (same.apply(a), same.regularity(a)))?,
        operation => BINARY
            .iter()
            .find(|pair| pair.0 == operation)
            .map(|(_, same)| (same.apply(a, b), same.regularity(a, b)))?,
    };
    (value.is_empty() || regularity >= Regularity::Defined).then_some(value)
}

struct Planted {
    graph: Graph,
    values: Vec<oracle::Interval>,
}

impl Planted {
    fn new(rng: &mut Rng) -> Self {
        let is_tame = rng.u8(..4) > 0;
        let point: Vec<_> = (0..rng.usize(1..4))
            .map(|_| if is_tame { 4.0 * rng.f64() - 1.0 } else { number(rng) })
            .collect();
        let domain = |&x: &f64| {
            let near = Interval::new(x - 0.2 * rng.f64(), x + 0.2 * rng.f64());
            let outer = if is_tame { near } else { around(rng, Interval::point(x)) };
            Domain {
                outer,
                inner: outer,
                is_pinned: false,
            }
        };
        let mut planted = Self {
            graph: Graph::new(point.iter().map(domain).collect()),
            values: point.into_iter().map(Into::into).collect(),
        };
        for _ in 0..rng.usize(1..10) {
            let operation = match rng.u8(..16) {
                0 | 1 => Constant(Interval::point(number(rng))),
                2..6 => Apply(FUNCTIONS[rng.usize(..FUNCTIONS.len())].0),
                6 | 7 => Apply(Function::Power(rng.i32(-3..6))),
                8 => [Chi, Whole][rng.usize(..2)],
                9 => {
                    let centre = Interval::point(number(rng));
                    let outer = around(rng, centre);
                    Member(Bounds {
                        outer,
                        inner: outer,
                        is_open: rng.bool(),
                    })
                }
                _ => BINARY[rng.usize(..BINARY.len())].0,
            };
            let operands: Vec<_> = (0..operation.arity())
                .map(|_| rng.usize(..planted.values.len()))
                .collect();
            let mut graph = planted.graph.clone();
            let node = graph.push(operation, &operands);
            if let Some(value) = value(&graph, node, &planted.values) {
                planted.graph = graph;
                planted.values.push(value);
            }
        }
        planted
    }

    #[track_caller]
    fn assert_kept(&self, facts: &Facts, seed: u64, rule: &str) {
        let is_kept = |(node, value): (usize, &oracle::Interval)| match value.is_empty() {
            true => !facts.is_defined(node),
            false => value.meets(theirs(facts.ranges()[node])),
        };
        let is_whole = !facts.is_refuted() && self.values.iter().enumerate().all(is_kept);
        assert!(
            is_whole,
            "seed {seed}: {rule} loses {:?}\n{facts:?}\n{:?}",
            self.values, self.graph
        );
    }

    /// Slopes near the true ones, with which a plane is thin.
    fn slopes(&self, rng: &mut Rng, node: usize, facts: &Facts) -> [f64; 2] {
        let own = self.graph.nodes()[node];
        let near = facts
            .operands(&self.graph, node)
            .and_then(|operands| own.operation.slopes(operands));
        let mut slope = |k: usize| {
            near.map_or(1.0, |near| {
                [near[k].lo, near[k].mid(), near[k].hi][rng.usize(..3)].clamp(-1e300, 1e300)
            })
        };
        [
            slope(0),
            if facts.function(&self.graph, node).is_some() {
                0.0
            } else {
                slope(1)
            },
        ]
    }
}

#[test]
fn no_rule_loses_the_planted_point() {
    let [mut thin_planes, mut tight_forms] = [0; 2];
    for seed in seeds(20_000) {
        let rng = &mut Rng::with_seed(seed);
        let planted = Planted::new(rng);
        let Planted { graph, values } = &planted;
        let point: Vec<_> = values[..graph.dimension()].iter().copied().map(ours).collect();
        let mut facts = Facts::on(graph, &graph.domain());
        let mut planes = Planes::default();
        planted.assert_kept(&facts, seed, "evaluation");
        for _ in 0..30 {
            let node = rng.usize(..values.len());
            let weights = |rng: &mut Rng, count: usize| {
                Vec::from_iter((0..rng.usize(..=count.min(3))).map(|_| (rng.usize(..count), number(rng))))
            };
            let rule = match rng.u8(..8) {
                0 if !values[node].is_empty() => {
                    facts.assert(node, around(rng, ours(values[node])));
                    "a true assertion"
                }
                1 => {
                    facts.learn(facts.forward(graph, node));
                    "forward"
                }
                2 | 3 => {
                    if let Some(conclusion) = facts.backward(graph, node, rng.usize(..3)) {
                        facts.learn(conclusion);
                    }
                    "backward"
                }
                4 => {
                    let near = values[graph.nodes()[node].operands[0]].mid().clamp(-1e300, 1e300);
                    let near = if near.is_nan() { 0.0 } else { near };
                    let pieces =
                        Vec::from_iter((0..rng.usize(..4)).map(|_| [(); 2].map(|()| near + 0.3 * (rng.f64() - 0.5))));
                    if let Some(plane) = Plane::new(graph, &facts, node, planted.slopes(rng, node, &facts), &pieces) {
                        let [a, b, _] = graph.nodes()[node].operands.map(|k| values[k]);
                        let rest = values[node]
                            - a * plane.slopes[0]
                            - if plane.slopes[1] == 0.0 {
                                0.0.into()
                            } else {
                                b * plane.slopes[1]
                            };
                        assert!(
                            rest.meets(theirs(plane.rest)),
                            "seed {seed}: {plane:?} misses {rest:?}\n{graph:?}"
                        );
                        thin_planes +=
                            usize::from(theirs(plane.rest).width() < 0.5 * theirs(facts.ranges()[node]).width());
                        if rng.bool() {
                            planes.push(plane)
                        } else {
                            planes.substitute(plane)
                        }
                    }
                    "a plane"
                }
                5 => {
                    let on_planes = weights(rng, planes.list().len());
                    planes.combine(graph, &mut facts, &weights(rng, values.len()), &on_planes);
                    "a sum"
                }
                6 => {
                    let centre: Vec<_> = facts.ranges()[..point.len()]
                        .iter()
                        .map(|side| [side.mid(), side.lo.max(-9.0), 0.5][rng.usize(..3)])
                        .collect();
                    let mut expansion = Expansion::default();
                    expansion.expand(graph, &mut facts, &centre);
                    for (node, sign) in (0..values.len())
                        .filter(|&k| facts.is_defined(k))
                        .flat_map(|k| [(k, 1.0), (k, -1.0)])
                    {
                        let (form, _) = expansion.weighted(&facts, &[(node, sign)]);
                        for sides in [&point[..], facts.ranges()] {
                            let least = expansion.least(&form, sides);
                            assert!(
                                least <= (values[node] * sign).hi(),
                                "seed {seed}: the form of node {node} is too high\n{graph:?}"
                            );
                            tight_forms +=
                                usize::from(form.len() > 1 + point.len() && least > (values[node] * sign).lo() - 1e-3);
                        }
                    }
                    "an expansion"
                }
                _ => {
                    let mut upper = Facts::default();
                    facts.cut(graph, node, if rng.bool() { 0.5 } else { number(rng) }, &mut upper);
                    upper.evaluate(graph);
                    facts.evaluate(graph);
                    facts.join(&upper);
                    "a cut"
                }
            };
            planted.assert_kept(&facts, seed, rule);
        }
    }
    let cases = seeds(20_000).count();
    assert!(
        thin_planes > cases / 4 && tight_forms > cases,
        "{thin_planes} planes and {tight_forms} forms were close"
    );
}

#[test]
fn the_jacobian_holds_the_change_between_two_points() {
    let mut compared = 0;
    for seed in seeds(20_000) {
        let rng = &mut Rng::with_seed(seed);
        let Planted { graph, values } = Planted::new(rng);
        let top = values.len() - 1;
        let mut others: Vec<oracle::Interval> = graph.domain().iter().map(|side| side.mid().into()).collect();
        while others.len() <= top
            && let Some(value) = value(&graph, others.len(), &others)
        {
            others.push(value);
        }
        if let (Some(rows), Some(&other)) = (jacobian(&graph, &graph.domain(), &[top]), others.get(top)) {
            let terms = rows[0]
                .iter()
                .enumerate()
                .map(|(j, &slope)| theirs(slope) * (others[j] - values[j]));
            let change = terms.fold(oracle::Interval::ZERO, |sum, term| sum + term);
            assert!(change.meets(other - values[top]), "seed {seed}: {graph:?}");
            compared += 1;
        }
    }
    assert!(compared > seeds(20_000).count() / 3);
}
