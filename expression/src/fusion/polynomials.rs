//! Finding, among the terms of a sum, those that make up a polynomial in one subexpression, its *base*.
//!
//! Coefficients are listed lowest power first.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use quimper_interval_core::{Binary, Interval};
use rustc_hash::FxHashMap;

use super::{Sum, Summand, Term};
use crate::graph::{Graph, Id, Power};
use crate::{Kind, Polynomial};

/// No polynomial of a higher degree is made. **Tuning** only: higher powers stay separate terms.
const HIGHEST_DEGREE: usize = 12;
/// How many levels of sums and products are opened below a term. This bounds the recursion. **Tuning** only.
const EXPANSION_DEPTH: usize = 8;

/// The most polynomials that a thread remembers. **Tuning** only.
const MOST_REMEMBERED: usize = 1024;

thread_local! {
    /// What [`Polynomial::new`] gave, by the bits of the coefficients. Large systems repeat a few polynomials many
    /// times, on many tapes, and a polynomial is slow to make and large.
    static REMEMBERED: RefCell<FxHashMap<Vec<u64>, Option<Arc<Polynomial>>>> = RefCell::default();
}

fn shared_polynomial(coefficients: Vec<Interval>) -> Option<Arc<Polynomial>> {
    let bits = coefficients
        .iter()
        .flat_map(|c| [c.lo(), c.hi()].map(f64::to_bits))
        .collect();
    REMEMBERED.with_borrow_mut(|remembered| {
        if remembered.len() >= MOST_REMEMBERED {
            remembered.clear();
        }
        let make = || Polynomial::new(coefficients).map(Arc::new);
        remembered.entry(bits).or_insert_with(make).clone()
    })
}

/// Whether at most one of the coefficients is not zero.
fn is_monomial(coefficients: &[Interval]) -> bool {
    coefficients.iter().filter(|&&c| c != Interval::ZERO).count() <= 1
}

/// A node written as a polynomial in one other node.
struct Expansion {
    /// The polynomial's variable; `None` for a constant.
    base: Option<Id>,
    /// There is always at least one coefficient.
    coefficients: Vec<Interval>,
}

impl Expansion {
    fn of_power(Power { base, degree }: Power) -> Self {
        let coefficients = (0..=degree)
            .map(|k| if k == degree { Interval::ONE } else { Interval::ZERO })
            .collect();
        Self {
            base: Some(base),
            coefficients,
        }
    }

    fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// The coefficient of any power, which is zero above the degree.
    fn coefficient(&self, power: usize) -> Interval {
        self.coefficients.get(power).copied().unwrap_or(Interval::ZERO)
    }

    /// Whether the two can be read as polynomials in the same node.
    fn shares_base(&self, other: &Self) -> bool {
        self.base == other.base || self.base.is_none() || other.base.is_none()
    }

    /// The sum; `None` if the bases differ.
    fn plus(&self, other: &Self) -> Option<Self> {
        if !self.shares_base(other) {
            return None;
        }
        let degree = self.degree().max(other.degree());
        let coefficients = (0..=degree)
            .map(|k| self.coefficient(k) + other.coefficient(k))
            .collect();
        Some(Self {
            base: self.base.or(other.base),
            coefficients,
        })
    }

    /// The product; `None` if the bases differ, the degree is too high, or both are sums. Expanding a product of sums
    /// could cancel digits which the written form keeps.
    fn times(&self, other: &Self) -> Option<Self> {
        let degree = self.degree() + other.degree();
        let has_monomial = is_monomial(&self.coefficients) || is_monomial(&other.coefficients);
        if !self.shares_base(other) || !has_monomial || degree > HIGHEST_DEGREE {
            return None;
        }
        let coefficient = |k: usize| (0..=k).map(|i| self.coefficient(i) * other.coefficient(k - i)).sum();
        Some(Self {
            base: self.base.or(other.base),
            coefficients: (0..=degree).map(coefficient).collect(),
        })
    }
}

/// The summands that are polynomials in one base.
#[derive(Default)]
struct Group {
    /// The coefficients of the members' sum.
    coefficients: Vec<Interval>,
    /// The summands as they were, to be put back if no polynomial is made.
    members: Vec<Summand>,
}

impl Group {
    fn add(&mut self, summand: Summand, expansion: Expansion) {
        let length = self.coefficients.len().max(expansion.coefficients.len());
        self.coefficients.resize(length, Interval::ZERO);
        for (total, coefficient) in self.coefficients.iter_mut().zip(expansion.coefficients) {
            *total += summand.weight * coefficient;
        }
        self.members.push(summand);
    }
}

impl Graph {
    /// The node as a polynomial in one other node, opening `depth` levels. At worst, the node is its own base.
    fn expand(&self, id: Id, depth: usize) -> Expansion {
        if let Some(value) = self.nodes[id].value {
            return Expansion {
                base: None,
                coefficients: vec![value],
            };
        }
        if let Some(expansion) = self.expand_sum_or_product(id, depth) {
            return expansion;
        }
        let power = self.as_power(id);
        let fits = power.degree as usize <= HIGHEST_DEGREE;
        Expansion::of_power(if fits { power } else { Power { base: id, degree: 1 } })
    }

    /// The node's expansion, if it is a sum or a product whose operands' expansions combine.
    fn expand_sum_or_product(&self, id: Id, depth: usize) -> Option<Expansion> {
        let node = &self.nodes[id];
        let combine = match node.kind {
            Kind::Binary(Binary::Add) => Expansion::plus,
            Kind::Binary(Binary::Mul) => Expansion::times,
            _ => return None,
        };
        let depth_below = depth.checked_sub(1)?;
        combine(
            &self.expand(node.operands[0], depth_below),
            &self.expand(node.operands[1], depth_below),
        )
    }

    /// Gathers the powers of each subexpression into a polynomial, whose range is exact. The constant term goes to the
    /// sum's offset. A single power gains nothing by this, and stays as it was.
    pub(crate) fn gather_polynomials(&self, sum: &mut Sum) {
        let mut groups: BTreeMap<Id, Group> = BTreeMap::new();
        for summand in sum.summands.drain(..) {
            debug_assert!(matches!(summand.term, Term::Node(_)), "polynomials are gathered first");
            let id = summand.term.operand();
            let expansion = self.expand(id, EXPANSION_DEPTH);
            groups
                .entry(expansion.base.unwrap_or(id))
                .or_default()
                .add(summand, expansion);
        }
        for (
            base,
            Group {
                mut coefficients,
                members,
            },
        ) in groups
        {
            let constant = std::mem::replace(&mut coefficients[0], Interval::ZERO);
            if !is_monomial(&coefficients)
                && let Some(polynomial) = shared_polynomial(coefficients)
            {
                sum.offset += constant;
                sum.summands.push(Summand {
                    weight: Interval::ONE,
                    term: Term::Polynomial(base, polynomial),
                });
            } else {
                sum.summands.extend(members);
            }
        }
    }
}
