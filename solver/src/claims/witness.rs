//! Looking for a counterexample.
//!
//! A *witness* is a box that is proven to hold a point of the domains at which a case holds, for every value of the
//! unknown reals. Mostly it is a single point. But a double seldom satisfies an equation. So for a case with one, the
//! witness is a short segment along which its two sides change order; and for a case with several, a box in which
//! Newton's test proves a root. All else holds on the whole of it.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Constraint, Kind};
use quimper_interval_core::{Bounds, Interval, Regularity};
use quimper_numeric_contractors::{Prover, simplest_point};

use super::cases::Case;
use super::literal::Literal;

/// A segment is halved at most this often. Tuning only.
const MOST_HALVINGS: usize = 200;
/// A segment begins this share of its size beyond the box, which may have shrunk onto the root. Tuning only.
const LEAST_OVERHANG: f64 = 1e-12;

/// Where a witness may lie.
#[derive(Clone)]
pub(super) struct Ground {
    /// The domains of the variables; `None` if one may have no point.
    pub(super) domains: Option<Vec<Bounds>>,
    /// The ranges of the unknown reals, which follow the variables in a box.
    pub(super) unknown_reals: Vec<Interval>,
}

#[derive(Clone)]
pub(super) struct Prospector {
    pub(super) literals: Vec<Literal>,
    /// For each opaque formula, the contractor of its complement.
    complements: Vec<AnyContractor>,
    /// The place of each equation among the literals, and the value that it asks for.
    equations: Vec<(usize, Interval)>,
    /// The variables that a literal says are whole.
    whole: Vec<usize>,
    /// For all the equations together, if there are several.
    newton: Option<Prover>,
}

impl Prospector {
    pub(super) fn new(case: &Case) -> Self {
        let mut equations = Vec::new();
        let mut whole = Vec::new();
        for (k, literal) in case.literals.iter().enumerate() {
            if literal.residual().is_some() {
                equations.push((k, literal.bounds().inner()));
            } else if let Kind::Variable(j) = literal.expr().kind()
                && literal.is_integer()
                && !literal.is_negated()
            {
                whole.push(j);
            }
        }
        let residuals: Vec<_> = case.literals.iter().filter_map(Constraint::residual).collect();
        Self {
            newton: (residuals.len() > 1).then(|| Prover::new(&residuals)),
            literals: case.literals.iter().map(Literal::new).collect(),
            complements: case
                .opaque
                .iter()
                .map(|formula| formula.separator().into_parts().1)
                .collect(),
            equations,
            whole,
        }
    }

    /// A witness in or near the box `x`, without the sides of the unknown reals. The simplest point is tried first,
    /// since it makes the best counterexample, and is the likeliest to be where something is undefined.
    pub(super) fn search(&mut self, x: &[Interval], ground: &Ground, indicators: &Indicators) -> Option<Vec<Interval>> {
        let domains = ground.domains.as_ref()?;
        let mut point = Vec::new();
        for pick in [simplest_point, representative] {
            point.clear();
            for (j, (&side, domain)) in x.iter().zip(domains).enumerate() {
                let coordinate = pick(side);
                point.push(domain.near(if self.whole.contains(&j) {
                    coordinate.round()
                } else {
                    coordinate
                }));
            }
            point.extend(&ground.unknown_reals);
            if self.holds_on(&point, &[], indicators) {
                return Some(self.rounded(&point, domains, indicators)[..domains.len()].to_vec());
            }
        }
        let segment = self.search_segments(x, &point, domains, indicators);
        let mut witness = segment.or_else(|| self.search_root(&point, domains, indicators))?;
        witness.truncate(domains.len());
        Some(witness)
    }

    /// The witness near `point` that has the fewest decimal digits.
    fn rounded(&mut self, point: &[Interval], domains: &[Bounds], indicators: &Indicators) -> Vec<Interval> {
        for decimals in 0..f64::DIGITS as usize {
            let mut shorter = point.to_vec();
            for (side, domain) in shorter.iter_mut().zip(domains) {
                *side = format!("{:.decimals$e}", side.mid())
                    .parse()
                    .map_or(*side, |short| domain.near(short));
            }
            if self.holds_on(&shorter, &[], indicators) {
                return shorter;
            }
        }
        point.to_vec()
    }

    /// Whether the case holds at a point of the domains, for the values that the unknown reals have in `x`.
    pub(super) fn holds_for_some_values(&mut self, x: &[Interval], ground: &Ground, indicators: &Indicators) -> bool {
        let narrowed = Ground {
            domains: ground.domains.clone(),
            unknown_reals: x[x.len() - ground.unknown_reals.len()..].to_vec(),
        };
        !ground.unknown_reals.is_empty() && self.search(x, &narrowed, indicators).is_some()
    }

    /// Moves some coordinates of `point` to where all the equations hold.
    fn search_root(
        &mut self,
        point: &[Interval],
        domains: &[Bounds],
        indicators: &Indicators,
    ) -> Option<Vec<Interval>> {
        let may_move =
            |j: usize| domains.get(j).is_some_and(|domain| domain.inner().width() > 0.0) && !self.whole.contains(&j);
        let newton = self.newton.as_mut()?;
        newton.set_unknowns(may_move);
        let root = newton.root_beside(point, indicators)?;
        let is_in_place = |j: usize| root[j] == point[j] || (may_move(j) && root[j].is_subset(domains[j].inner()));
        let equations: Vec<_> = self.equations.iter().map(|&(k, _)| k).collect();
        ((0..point.len()).all(is_in_place) && self.holds_on(&root, &equations, indicators)).then_some(root)
    }

    /// Whether the case is proven to hold at every point of `x`, apart from the literals that are `excused`.
    pub(super) fn holds_on(&mut self, x: &[Interval], excused: &[usize], indicators: &Indicators) -> bool {
        let mut others = self
            .literals
            .iter_mut()
            .enumerate()
            .filter(|(k, _)| !excused.contains(k));
        others.all(|(_, literal)| literal.read(x).truth == Some(true))
            && self
                .complements
                .iter_mut()
                .all(|complement| complement.contract(&mut x.to_vec(), indicators).is_err())
    }

    /// Tries the segments through `point` along each variable of each equation.
    fn search_segments(
        &mut self,
        x: &[Interval],
        point: &[Interval],
        domains: &[Bounds],
        indicators: &Indicators,
    ) -> Option<Vec<Interval>> {
        for (k, level) in self.equations.clone() {
            for j in self.literals[k].tape().variables().to_vec() {
                let Some(domain) = domains.get(j).filter(|_| !self.whole.contains(&j)) else {
                    continue;
                };
                let overhang = 0.5 * x[j].width() + LEAST_OVERHANG * x[j].mag();
                let mut segment = point.to_vec();
                segment[j] = x[j].inflate(overhang).intersection(domain.inner());
                if !segment[j].is_empty()
                    && segment[j].is_bounded()
                    && bracket(&mut self.literals[k], level, &mut segment, j)
                    && self.holds_on(&segment, &[k], indicators)
                {
                    return Some(segment);
                }
            }
        }
        None
    }
}

/// The midpoint, or for an unbounded side a point of moderate size.
pub(super) fn representative(side: Interval) -> f64 {
    if side.is_bounded() {
        side.mid()
    } else {
        side.cut_point(0.5).unwrap_or_else(|| side.mid())
    }
}

/// Shortens `segment` along the variable `j`, and tells whether the intermediate value theorem proves that the
/// equation's expression takes the value `level` on what is left.
fn bracket(equation: &mut Literal, level: Interval, segment: &mut [Interval], j: usize) -> bool {
    let mut side = segment[j];
    let mut is_above_at = |coordinate: f64| {
        segment[j] = Interval::point(coordinate);
        let excess = equation.read(segment).range - level;
        (!excess.is_empty() && !excess.contains(0.0)).then_some(excess.lo() > 0.0)
    };
    let Some(starts_above) = is_above_at(side.lo()) else {
        return false;
    };
    if is_above_at(side.hi()) != Some(!starts_above) {
        return false;
    }
    // Invariant: the expression is strictly on opposite sides of the level at the two ends. A cut that falls too near
    // the root shows no side, and one off the middle is then tried.
    for _ in 0..MOST_HALVINGS {
        let mut cuts = [0.5, 0.25, 0.75].into_iter().filter_map(|ratio| side.cut_point(ratio));
        let Some((cut, is_above)) = cuts.find_map(|cut| Some((cut, is_above_at(cut)?))) else {
            break;
        };
        side = side.split_at(cut)[usize::from(is_above == starts_above)];
    }
    segment[j] = side;
    equation.read(segment).regularity == Regularity::Continuous
}
