//! The second step to a tape: nested sums become one sum, and terms in one subexpression become one term.
//!
//! Interval arithmetic overestimates when a subexpression occurs more than once, as in `x - x`. Each rewriting here
//! removes occurrences:
//!
//! - [`Graph::flatten`] adds up the weights of like terms;
//! - [`Graph::gather_polynomials`] makes one polynomial of the powers of a subexpression;
//! - [`Graph::gather_waves`] makes one cosine of the sine and the cosine of a subexpression.

mod polynomials;

use std::collections::BTreeMap;
use std::sync::Arc;

use quimper_interval_core::{Binary, Interval, Unary};
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Id, Scaling};
use crate::{Kind, Polynomial};

/// A sine or a cosine joins a wave only if the width of its weight is below this share of its size. **Tuning** only:
/// a wider weight would blur both the amplitude and the phase. **Soundness** needs the weight to exclude zero, which
/// any share ensures, so that the phase is defined.
const GREATEST_WAVE_SPREAD: f64 = 1e-13;

/// A function of one node, as it stands in a [`Sum`].
pub(crate) enum Term {
    /// The node itself.
    Node(Id),
    /// A polynomial of the node.
    Polynomial(Id, Arc<Polynomial>),
    /// `cos(angle - phase)`.
    Wave { angle: Id, phase: Interval },
}

impl Term {
    /// The node that the term reads.
    pub(crate) fn operand(&self) -> Id {
        match *self {
            Self::Node(id) | Self::Polynomial(id, _) | Self::Wave { angle: id, .. } => id,
        }
    }
}

/// `weight · term`.
pub(crate) struct Summand {
    pub(crate) weight: Interval,
    pub(crate) term: Term,
}

/// `offset + Σ weight · term`.
pub(crate) struct Sum {
    pub(crate) offset: Interval,
    pub(crate) summands: Vec<Summand>,
}

/// A part of a sum that is still to be flattened: `weight` times the node `id`.
struct Pending {
    id: Id,
    weight: Interval,
    /// Whether no node on the way from the root to this one has another user.
    path_is_private: bool,
}

/// `a cos u + b sin u`, as `√(a² + b²) cos(u - atan2(b, a))`.
fn wave(angle: Id, cosine_weight: Interval, sine_weight: Interval) -> Summand {
    debug_assert!(
        !cosine_weight.contains(0.0) && !sine_weight.contains(0.0),
        "the phase must be defined"
    );
    let amplitude = (cosine_weight.sqr() + sine_weight.sqr()).sqrt();
    let phase = sine_weight.atan2(cosine_weight);
    Summand {
        weight: amplitude,
        term: Term::Wave { angle, phase },
    }
}

impl Graph {
    /// Whether the node is a sum or a scaling.
    pub(crate) fn is_linear(&self, id: Id) -> bool {
        self.nodes[id].kind == Kind::Binary(Binary::Add) || self.scaling(id).is_some()
    }

    /// The node `root` as a sum of distinct nodes, in the order of their ids. `uses` counts the users of each node.
    /// An inner sum with other users stays a term, so that the tape grows no faster than the graph.
    pub(crate) fn flatten(&self, root: Id, uses: &[u32]) -> Sum {
        let mut offset = Interval::ZERO;
        let mut weights = BTreeMap::new();
        let mut stack = vec![Pending {
            id: root,
            weight: Interval::ONE,
            path_is_private: true,
        }];
        while let Some(Pending {
            id,
            weight,
            path_is_private,
        }) = stack.pop()
        {
            let node = &self.nodes[id];
            let path_is_private = path_is_private && (id == root || uses[id] == 1);
            if let Some(value) = node.value {
                offset += weight * value;
            } else if let Some(Scaling { factor, rest }) = self.scaling(id) {
                let factor = self.nodes[factor].value.expect("a factor is a constant");
                stack.push(Pending {
                    id: rest,
                    weight: weight * factor,
                    path_is_private,
                });
            } else if path_is_private && self.is_linear(id) {
                stack.extend(node.operands.iter().map(|&id| Pending {
                    id,
                    weight,
                    path_is_private,
                }));
            } else {
                *weights.entry(id).or_insert(Interval::ZERO) += weight;
            }
        }
        // A term that cancels must stay if it is undefined somewhere: ln x - ln x has no value at -1.
        weights.retain(|&id, weight| *weight != Interval::ZERO || !self.nodes[id].total);
        let summands = weights
            .into_iter()
            .map(|(id, weight)| Summand {
                weight,
                term: Term::Node(id),
            })
            .collect();
        Sum { offset, summands }
    }

    /// The angle u, if the summand is `sin u` or `cos u` with a weight narrow enough for a wave.
    fn wave_angle(&self, summand: &Summand) -> Option<Id> {
        let Term::Node(id) = summand.term else { return None };
        let node = &self.nodes[id];
        let narrow = summand.weight.width() < GREATEST_WAVE_SPREAD * summand.weight.mig();
        if narrow && matches!(node.kind, Kind::Unary(Unary::Sin | Unary::Cos)) {
            Some(node.operands[0])
        } else {
            None
        }
    }

    /// Replaces each pair `a cos u + b sin u` by one [`wave`], in which `u` occurs once.
    pub(crate) fn gather_waves(&self, sum: &mut Sum) {
        // The nodes of a sum are distinct, so an angle is seen at most twice: under its sine and under its cosine.
        let mut place_of_angle = FxHashMap::default();
        let mut gathered: Vec<Summand> = Vec::with_capacity(sum.summands.len());
        for summand in sum.summands.drain(..) {
            if let Some(angle) = self.wave_angle(&summand)
                && let Some(place) = place_of_angle.insert(angle, gathered.len())
            {
                let partner = &gathered[place];
                let kind = self.nodes[summand.term.operand()].kind;
                debug_assert!(matches!(partner.term, Term::Node(id) if self.nodes[id].kind != kind));
                gathered[place] = if kind == Kind::Unary(Unary::Cos) {
                    wave(angle, summand.weight, partner.weight)
                } else {
                    wave(angle, partner.weight, summand.weight)
                };
            } else {
                gathered.push(summand);
            }
        }
        sum.summands = gathered;
    }
}
