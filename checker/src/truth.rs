//! That a formula holds at every point of a box.
//!
//! A constraint is *decided* on a box if an enclosure of its expression lies all inside its bounds, or all outside.
//! The enclosure is the natural one, and failing that one that uses monotonicity and the mean value form. A box on which
//! the formula is not decided is cut in two. An expression is taken as written, and in its simplified form only where
//! that does not suffice. Every constant in this file is tuning only.

use std::collections::VecDeque;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, Parameter};
use quimper_expression::{Constraint, Form};
use quimper_interval_core::{Enclosure, Interval, Regularity};
use quimper_numeric_contractors::Formula;

use crate::equations::{Equations, lift};
use crate::existence::{self, Block};
use crate::verdict::Objection;

/// Pieces of one box, and of one parameter's domain for one such piece.
const MOST_PIECES: usize = 20_000;
const MOST_VALUES: usize = 300;
/// Slopes and widths are cut off here when blame is shared out, so that their products stay finite.
const LARGEST_FACTOR: f64 = 1e100;
/// A variable in which an expression is monotonic is handled exactly, and takes only this share of its blame.
const MONOTONIC_BLAME: f64 = 0.01;
/// Every variable of an undecided constraint takes at least this much blame, so that it is cut in its turn.
const LEAST_BLAME: f64 = 1e-9;
/// Sides are cut off their middle, where jumps and poles like to lie.
const CUT_SHARE: f64 = 0.47;
/// A side whose ends differ by more than this factor is cut at their geometric mean.
const WIDE_RATIO: f64 = 1e3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Truth {
    Everywhere,
    Nowhere,
    Undecided,
}

/// Whether a formula stands under an even or an odd number of negations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Polarity {
    Plain,
    Negated,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Exists,
    Forall,
}

/// A formula with its negations pushed down to the constraints.
pub(crate) enum Node {
    Constraint(Box<Leaf>),
    AtLeast {
        count: usize,
        parts: Vec<Node>,
    },
    Quantified {
        quantifier: Quantifier,
        parameter: Parameter,
        body: Box<Node>,
    },
    /// Nested quantifiers, or one over equations.
    Block(Box<Block>),
    /// A set that is known only by the contractors that keep it and its complement.
    Custom {
        outer: AnyContractor,
        inner: AnyContractor,
    },
    /// A kind of formula that the checker does not know.
    Opaque,
}

pub(crate) struct Leaf {
    constraint: Constraint,
    written: Equations,
    simplified: Equations,
}

pub(crate) fn has_custom_part(formula: &Formula) -> bool {
    match formula {
        Formula::Constraint(_) => false,
        Formula::All(list) | Formula::Any(list) | Formula::AtLeast(_, list) => list.iter().any(has_custom_part),
        Formula::Not(body) | Formula::Exists(_, body) | Formula::Forall(_, body) => has_custom_part(body),
        _ => true,
    }
}

impl Node {
    pub(crate) fn new(formula: &Formula, polarity: Polarity) -> Self {
        let is_negated = polarity == Polarity::Negated;
        // Fewer than `count` of n hold exactly if at least n + 1 - `count` of them fail.
        let at_least = |count: usize, list: &[Formula]| Self::AtLeast {
            count: if is_negated {
                (list.len() + 1).saturating_sub(count)
            } else {
                count
            },
            parts: list.iter().map(|part| Self::new(part, polarity)).collect(),
        };
        let quantified = |own, dual, parameter: &Parameter, body: &Formula| Self::Quantified {
            quantifier: if is_negated { dual } else { own },
            parameter: *parameter,
            body: Box::new(Self::new(body, polarity)),
        };
        let opposite = if is_negated { Polarity::Plain } else { Polarity::Negated };
        match formula {
            Formula::Constraint(constraint) => {
                let expr = std::slice::from_ref(constraint.expr());
                Self::Constraint(Box::new(Leaf {
                    constraint: if is_negated { !constraint } else { constraint.clone() },
                    written: Equations::new(expr, Form::Literal),
                    simplified: Equations::new(expr, Form::Reduced),
                }))
            }
            Formula::All(list) => at_least(list.len(), list),
            Formula::Any(list) => at_least(1, list),
            Formula::AtLeast(count, list) => at_least(*count, list),
            Formula::Not(body) => Self::new(body, opposite),
            Formula::Exists(parameter, body) => existence::node(*parameter, Formula::clone(body), polarity)
                .unwrap_or_else(|| quantified(Quantifier::Exists, Quantifier::Forall, parameter, body)),
            Formula::Forall(parameter, body) => existence::node(*parameter, !Formula::clone(body), opposite)
                .unwrap_or_else(|| quantified(Quantifier::Forall, Quantifier::Exists, parameter, body)),
            Formula::Custom(separator) => {
                let (outer, inner) = if is_negated {
                    !separator.clone()
                } else {
                    separator.clone()
                }
                .into_parts();
                Self::Custom { outer, inner }
            }
            _ => Self::Opaque,
        }
    }

    /// Decides the formula on `x`. If it cannot, `blame` grows for the variables whose widths are most likely the cause.
    pub(crate) fn decide(&mut self, x: &[Interval], blame: &mut [f64]) -> Truth {
        match self {
            Self::Block(block) => block.decide(x, blame),
            Self::Constraint(leaf) => leaf.decide(x, blame),
            Self::AtLeast { count, parts } => decide_at_least(*count, parts, x, blame),
            Self::Quantified {
                quantifier,
                parameter,
                body,
            } => decide_quantified(*quantifier, *parameter, body, x, blame),
            Self::Custom { outer, inner } => {
                let empties = |side: &mut AnyContractor| side.contract(&mut x.to_vec(), &Indicators::new()).is_err();
                if empties(outer) {
                    return Truth::Nowhere;
                }
                if empties(inner) {
                    return Truth::Everywhere;
                }
                for (j, own) in blame.iter_mut().enumerate().filter(|&(j, _)| outer.involves(j)) {
                    *own += x[j].width().min(LARGEST_FACTOR);
                }
                Truth::Undecided
            }
            Self::Opaque => Truth::Undecided,
        }
    }
}

fn decide_at_least(count: usize, parts: &mut [Node], x: &[Interval], blame: &mut [f64]) -> Truth {
    let mut sure = 0;
    let mut possible = parts.len();
    for part in parts {
        if sure >= count || possible < count {
            break;
        }
        match part.decide(x, blame) {
            Truth::Everywhere => sure += 1,
            Truth::Nowhere => possible -= 1,
            Truth::Undecided => {}
        }
    }
    if sure >= count {
        Truth::Everywhere
    } else if possible < count {
        Truth::Nowhere
    } else {
        Truth::Undecided
    }
}

/// One value of the parameter can prove "some" or refute "every". The other answer needs all its values.
fn decide_quantified(
    quantifier: Quantifier,
    parameter: Parameter,
    body: &mut Node,
    x: &[Interval],
    blame: &mut [f64],
) -> Truth {
    let (by_one_value, by_all_values) = match quantifier {
        Quantifier::Exists => (Truth::Everywhere, Truth::Nowhere),
        Quantifier::Forall => (Truth::Nowhere, Truth::Everywhere),
    };
    let domain = parameter.domain();
    if domain.outer().is_empty() {
        return by_all_values;
    }
    let mut extended = x.to_vec();
    extended.resize(x.len().max(parameter.index() + 1), Interval::ZERO);
    let mut decide_with = |values: Interval| {
        extended[parameter.index()] = values;
        body.decide(&extended, blame)
    };
    // `near` gives an interval that holds a value of the domain, if the domain has one.
    let has_a_value = parameter.surely_has_a_value();
    if has_a_value
        && [domain.outer().lo(), domain.outer().hi()]
            .into_iter()
            .any(|end| decide_with(domain.near(end)) == by_one_value)
    {
        return by_one_value;
    }
    let mut pieces = VecDeque::from([domain.outer()]);
    for _ in 0..MOST_VALUES {
        let Some(piece) = pieces.pop_front() else {
            return by_all_values;
        };
        if decide_with(piece) == by_all_values {
            continue;
        }
        if has_a_value && decide_with(domain.near(piece.mid())) == by_one_value {
            return by_one_value;
        }
        let Some(middle) = piece.cut_point(0.5) else { break };
        pieces.extend(piece.split_at(middle));
    }
    Truth::Undecided
}

impl Leaf {
    fn decide(&mut self, x: &[Interval], blame: &mut [f64]) -> Truth {
        let verdict = decide_constraint(&self.constraint, &mut self.written, x)
            .or_else(|| decide_constraint(&self.constraint, &mut self.simplified, x));
        match verdict {
            Some(true) => Truth::Everywhere,
            Some(false) => Truth::Nowhere,
            None => {
                self.share_blame(x, blame);
                Truth::Undecided
            }
        }
    }

    /// Blames each variable by its smear: its slope times its width.
    fn share_blame(&self, x: &[Interval], blame: &mut [f64]) {
        let smear = |j: usize, slope: Interval| {
            let steepness = if slope.contains(0.0) {
                slope.mag()
            } else {
                MONOTONIC_BLAME * slope.mag()
            };
            steepness.min(LARGEST_FACTOR) * x[j].width().min(LARGEST_FACTOR)
        };
        let smears = self
            .simplified
            .slopes(0)
            .map(|(j, slope)| (j, smear(j, slope.interval())));
        let total = smears.clone().map(|(_, smear)| smear).sum::<f64>() + f64::MIN_POSITIVE;
        for (j, smear) in smears {
            // A parameter has no place in `blame`.
            if let Some(own) = blame.get_mut(j) {
                *own += smear / total + LEAST_BLAME;
            }
        }
    }
}

/// Whether the constraint holds on all of `x`, or nowhere on it. If neither is proven, `f` is left with its slopes on `x`.
fn decide_constraint(constraint: &Constraint, f: &mut Equations, x: &[Interval]) -> Option<bool> {
    let regularity = f.evaluate(x);
    let natural = f.value(0).interval();
    if let Some(verdict) = constraint.decide(natural, regularity) {
        return Some(verdict);
    }
    f.differentiate();
    if regularity != Regularity::Continuous {
        return None;
    }
    let least = extreme_face_values(f, x, Extreme::Least);
    let greatest = extreme_face_values(f, x, Extreme::Greatest);
    let range = natural
        .intersection(least + Interval::NONNEGATIVE)
        .intersection(greatest + Interval::NONPOSITIVE);
    // A continuous function has values, so an empty enclosure could only come from an overflow.
    if range.is_empty() {
        None
    } else {
        constraint.decide(range, regularity)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extreme {
    Least,
    Greatest,
}

/// Encloses f on the face of `x` where it is least, or greatest: each variable in which f is monotonic is at one end.
/// The enclosure is the natural one, met with the mean value form f(c) + Σ slope_j (x_j - c_j).
fn extreme_face_values(f: &mut Equations, x: &[Interval], extreme: Extreme) -> Interval {
    let slopes: Vec<_> = f.slopes(0).collect();
    let mut face = x.to_vec();
    for &(j, slope) in &slopes {
        let towards_extreme = if extreme == Extreme::Greatest {
            slope.interval()
        } else {
            -slope.interval()
        };
        if towards_extreme.lo() >= 0.0 {
            face[j] = x[j].upper_end();
        } else if towards_extreme.hi() <= 0.0 {
            face[j] = x[j].lower_end();
        }
    }
    let centre: Vec<Interval> = face.iter().map(|side| side.mid().into()).collect();
    f.evaluate(&centre);
    let mean_value_form = slopes.iter().fold(f.value(0), |sum, &(j, slope)| {
        sum + slope * (lift(face[j]) - lift(centre[j]))
    });
    f.evaluate(&face);
    f.value(0).interval().intersection(mean_value_form.interval())
}

fn cut_point(side: Interval) -> Option<f64> {
    let small = side.mig().max(1.0);
    let geometric = (small * side.mag()).sqrt().copysign(side.mid());
    let is_wide = side.is_bounded() && side.mag() > WIDE_RATIO * small;
    if is_wide && side.lo() < geometric && geometric < side.hi() {
        Some(geometric)
    } else {
        side.cut_point(CUT_SHARE)
    }
}

/// A part of the box on which the formula is still to be proven.
struct Piece {
    sides: Vec<Interval>,
    depth: usize,
}

impl Piece {
    /// The halves in the variable most to blame. Slopes say nothing of a jump, so every third cut takes the suspects
    /// in turn instead.
    fn halves(&self, blame: &[f64]) -> Option<[Self; 2]> {
        let suspects: Vec<_> = (0..blame.len())
            .filter(|&j| blame[j] > 0.0 && self.sides[j].can_be_cut())
            .collect();
        let likeliest = *suspects.iter().max_by(|&&a, &&b| blame[a].total_cmp(&blame[b]))?;
        let j = if self.depth % 3 == 2 {
            suspects[self.depth / 3 % suspects.len()]
        } else {
            likeliest
        };
        Some(self.sides[j].split_at(cut_point(self.sides[j])?).map(|half| {
            let mut sides = self.sides.clone();
            sides[j] = half;
            Self {
                sides,
                depth: self.depth + 1,
            }
        }))
    }
}

/// A formula that is to be proven on boxes.
pub(crate) struct Claim(Node);

impl Claim {
    pub(crate) fn new(formula: &Formula) -> Self {
        Self(Node::new(formula, Polarity::Plain))
    }

    /// That all the constraints and formulas hold.
    pub(crate) fn all<'a>(constraints: impl IntoIterator<Item = &'a Constraint>, formulas: &[Formula]) -> Self {
        let constraints = constraints.into_iter().cloned().map(Formula::from);
        Self::new(&Formula::All(constraints.chain(formulas.iter().cloned()).collect()))
    }

    /// Whether it is proven, with no cut, to hold at no point of `x`.
    pub(crate) fn fails_throughout(&mut self, x: &[Interval]) -> bool {
        self.0.decide(x, &mut []) == Truth::Nowhere
    }

    pub(crate) fn prove(&mut self, x: &[Interval]) -> Result<(), Objection> {
        // The formula holds on all of `x` that no piece covers.
        let mut pieces = vec![Piece {
            sides: x.to_vec(),
            depth: 0,
        }];
        let mut blame = vec![0.0; x.len()];
        let refuted = || Objection::refuted("it holds points that break a constraint");
        for _ in 0..MOST_PIECES {
            let Some(piece) = pieces.pop() else { return Ok(()) };
            blame.fill(0.0);
            match self.0.decide(&piece.sides, &mut blame) {
                Truth::Everywhere => {}
                Truth::Nowhere => return Err(refuted()),
                Truth::Undecided => match piece.halves(&blame) {
                    Some([lower, upper]) => pieces.extend([upper, lower]),
                    None => break,
                },
            }
        }
        // A search in depth gets stuck on the edge of the set, and never sees the pieces that lie beyond it.
        let corners = [Interval::lower_end, Interval::upper_end, |side: Interval| {
            side.mid().into()
        }];
        for piece in pieces.iter().map(|piece| &piece.sides[..]).chain([x]) {
            if corners
                .iter()
                .any(|&corner| self.fails_throughout(&Vec::from_iter(piece.iter().copied().map(corner))))
            {
                return Err(refuted());
            }
        }
        Err(Objection::undecided("it could not be proven to meet the constraints"))
    }
}
