//! What a constant stands for.
//!
//! Three things look like an interval, and to confuse them loses solutions or proves false claims:
//!
//! - an **exact real**, such as `0.1` or `pi`, is one number, and the interval only encloses it;
//! - an **unknown real**, such as `constants c in [1,2]`, is one number too, and every answer must hold for each value
//!   that it may have;
//! - a **range**, such as `[0,90]*pi/180`, is a set of numbers.
//!
//! A range is a set only after `in`. Wherever one number is needed, it stands for an unknown real among its points.
//! So arithmetic needs to know nothing of all this: it builds an [`Expr`], whose leaves are recorded in [`Leaves`].
//! Where the difference matters, [`Lowering::classify`] works out a [`Constant`] from the leaves upward.

use std::ops::Neg;

use quimper_expression::{Expr, Form, Kind, Tape};
use quimper_interval_core::{Bounds, Interval, Number};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::memo::Memo;
use super::phrase::{Word, call_words};
use super::ranges::{Operand, Range};
use super::value::enclosure;
use crate::diagnostic::{Result, Span};

#[derive(Clone, Copy, Debug)]
pub(super) enum Constant {
    /// One real that the text determines, in this enclosure.
    Exact(Interval),
    Unknown(UnknownReal),
    Range(Range),
    /// `oo` or `-oo`, which is an end of a range and no real.
    Infinite(Direction),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct UnknownReal {
    enclosure: Interval,
    /// The range that it was declared in, which is what its bare name means after `in`.
    declared: Option<Range>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Down,
    Up,
}

impl Constant {
    fn unknown(enclosure: Interval) -> Self {
        Self::Unknown(UnknownReal {
            enclosure,
            declared: None,
        })
    }

    /// Whether it is the same for every value of the unknown reals.
    fn is_known(self) -> bool {
        match self {
            Self::Exact(_) | Self::Infinite(_) => true,
            Self::Unknown(_) => false,
            Self::Range(range) => range.is_known,
        }
    }

    /// What `node` stands for, given its operands.
    fn of_node(node: &Expr, operands: &[Self]) -> Self {
        let value = node.value().unwrap_or(Interval::ENTIRE);
        if let (Kind::Neg, &[operand]) = (node.kind(), operands) {
            return -operand;
        }
        let is_known = operands.iter().all(|operand| operand.is_known());
        if operands.iter().any(|operand| matches!(operand, Self::Range(_))) {
            let operand = |(constant, expr): (&Self, &Expr)| match *constant {
                Self::Range(range) => Operand::Range(range),
                _ => Operand::Real(expr.value().unwrap_or(Interval::ENTIRE)),
            };
            let operands: Vec<_> = operands.iter().zip(node.operands()).map(operand).collect();
            return Self::Range(Range::image(node.kind(), &operands, value, is_known));
        }
        if !is_known {
            return Self::unknown(value);
        }
        // `2*oo` is infinite too, and `1/oo` encloses its limit.
        let from_infinity = operands.iter().any(|operand| matches!(operand, Self::Infinite(_)));
        match value {
            _ if !from_infinity || value.is_bounded() => Self::Exact(value),
            _ if value.lo() > 0.0 => Self::Infinite(Direction::Up),
            _ if value.hi() < 0.0 => Self::Infinite(Direction::Down),
            _ => Self::unknown(value),
        }
    }
}

impl Neg for Constant {
    type Output = Self;
    fn neg(self) -> Self {
        match self {
            Self::Exact(value) => Self::Exact(-value),
            Self::Unknown(real) => Self::unknown(-real.enclosure),
            Self::Range(range) => Self::Range(-range),
            Self::Infinite(Direction::Down) => Self::Infinite(Direction::Up),
            Self::Infinite(Direction::Up) => Self::Infinite(Direction::Down),
        }
    }
}

/// What stands after `in`.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// One exact real, in this enclosure.
    Exact(Interval),
    /// One unknown real, in this enclosure.
    Unknown(Interval),
    Range(Range),
}

impl Extent {
    pub(super) fn bounds(self) -> Bounds {
        match self {
            Self::Exact(real) | Self::Unknown(real) => Bounds::between(real, real),
            Self::Range(range) => range.bounds,
        }
    }
}

/// The leaves of the model's constant expressions.
#[derive(Default)]
pub(super) struct Leaves<'a> {
    /// What they stand for, and the nodes above them that have been classified. A leaf that is missing is an exact real.
    meanings: Memo<Constant>,
    /// Each spelling of an exact real has one node, so that `0.1 - 0.1` cancels.
    spelt: FxHashMap<&'a str, Expr>,
}

/// `kind` of the operands, in any arithmetic. `kind` must not be a leaf.
pub(super) fn apply<T: Number>(kind: Kind, operands: &[T]) -> T {
    let operand = |k: usize| operands[k].clone();
    match kind {
        Kind::Neg => -operand(0),
        Kind::Unary(function) => operand(0).unary(function),
        Kind::Binary(function) => operand(0).binary(function, operand(1)),
        Kind::Power(n) => operand(0).power(n),
        Kind::Chi => operand(0).select(operand(1), operand(2)),
        _ => T::constant(Interval::ENTIRE),
    }
}

/// Whether `lo <= hi` for every value of the unknown reals. To see that in `[c, c + 1/2]`, the inexact leaves become
/// variables, which the simplifier can cancel.
fn surely_ordered(lo: &Expr, hi: &Expr) -> bool {
    let mut leaves = Vec::new();
    let difference = (hi - lo).fold(|node, operands: &[Expr]| match (node.kind(), node.value()) {
        (Kind::Constant, Some(value)) if !value.is_point() => {
            leaves.push(value);
            Expr::variable(leaves.len() - 1)
        }
        (Kind::Constant | Kind::Variable(_), _) => node.clone(),
        (kind, _) => apply(kind, operands),
    });
    difference.simplify().evaluate(&leaves).is_subset(Interval::NONNEGATIVE)
}

fn same_computation(a: &Expr, b: &Expr) -> bool {
    a.value() == b.value() && matches!(Tape::new(&[a.clone(), b.clone()], Form::Literal).outputs(), [a, b] if a == b)
}

impl<'a> Lowering<'a, '_> {
    /// The exact real of this spelling.
    pub(super) fn exact_real(&mut self, spelling: &'a str, enclosure: impl FnOnce() -> Interval) -> Expr {
        if let Some(known) = self.leaves.spelt.get(spelling) {
            return known.clone();
        }
        let real = Expr::from(enclosure());
        self.leaves.spelt.insert(spelling, real.clone());
        if spelling.starts_with(char::is_alphabetic) {
            self.spell(&real, || vec![Word::Builtin(spelling.to_owned())]);
        } else {
            self.spell(&real, || vec![Word::text(spelling.replace('−', "-"))]);
        }
        real
    }

    pub(super) fn infinity(&mut self, direction: Direction) -> Expr {
        let infinity = self.leaf(Interval::ENTIRE.upper_end(), Constant::Infinite(Direction::Up));
        self.spell(&infinity, || vec![Word::Builtin("oo".into())]);
        if direction == Direction::Up {
            infinity
        } else {
            -infinity
        }
    }

    /// A new leaf. One whose enclosure is a single double is that double, whatever it came from.
    fn leaf(&mut self, enclosure: Interval, meaning: Constant) -> Expr {
        let leaf = Expr::from(enclosure);
        if !enclosure.is_point() {
            self.leaves.meanings.insert(&leaf, meaning);
        }
        leaf
    }

    /// What a constant expression stands for, and whether one range occurs in it more than once.
    fn classify_counting(&mut self, expr: &Expr, span: Span) -> Result<(Constant, bool)> {
        let value = enclosure(expr, span)?;
        if value.is_point() {
            return Ok((Constant::Exact(value), false));
        }
        let meanings = &mut self.leaves.meanings;
        let constant = meanings.fold(expr, Constant::of_node);
        // Every node above a range is a range, so the other nodes need no visit.
        let mut seen = FxHashSet::default();
        let mut is_repeated = false;
        let mut stack = vec![expr];
        while let Some(node) = stack.pop().filter(|_| !is_repeated) {
            if matches!(meanings.get(node), Some(Constant::Range(_))) {
                is_repeated = !seen.insert(node.id());
                stack.extend(node.operands());
            }
        }
        self.charge(seen.len() as u64, span)?;
        Ok((constant, is_repeated))
    }

    /// What a constant expression stands for.
    pub(super) fn classify(&mut self, expr: &Expr, span: Span) -> Result<Constant> {
        Ok(match self.classify_counting(expr, span)? {
            // `r - r` may mean {0} or all differences. Only what holds under both readings is kept.
            (Constant::Range(range), true) => Constant::Range(Range::somewhere_in(range.bounds.outer())),
            (constant, _) => constant,
        })
    }

    /// Whether one range occurs more than once in a constant expression.
    pub(super) fn repeats_a_range(&mut self, expr: &Expr, span: Span) -> Result<bool> {
        let (_, repeats) = self.classify_counting(expr, span)?;
        Ok(repeats)
    }

    /// The set that a constant expression stands for after `in`.
    pub(super) fn extent(&mut self, expr: &Expr, span: Span) -> Result<Extent> {
        let value = enclosure(expr, span)?;
        let extent = match self.classify_counting(expr, span)? {
            (Constant::Range(_), true) => {
                let warning = span.fault("one range occurs twice here, so no point can be proven to lie in the result");
                self.warn(warning.help("write the two ends of the range that you mean, with `inf(…)` and `sup(…)`"));
                return Ok(Extent::Range(Range::somewhere_in(value)));
            }
            (
                Constant::Range(range)
                | Constant::Unknown(UnknownReal {
                    declared: Some(range), ..
                }),
                _,
            ) => Extent::Range(range),
            (Constant::Unknown(_), _) => Extent::Unknown(value),
            (Constant::Exact(_) | Constant::Infinite(_), _) => Extent::Exact(value),
        };
        if matches!(
            extent,
            Extent::Unknown(_) | Extent::Range(Range { is_known: false, .. })
        ) {
            self.warn_of_unknown_set(span);
        }
        Ok(extent)
    }

    fn warn_of_unknown_set(&mut self, span: Span) {
        let warning = span.fault("this set is only known in part, and Ibex would take all of its enclosure");
        self.warn_in_minibex(
            warning.help("an interval constant stays one unknown real; write `inf(c)` or `sup(c)` for its ends"),
        );
    }

    /// `[lo, hi]`.
    pub(super) fn interval(&mut self, lo: &Expr, hi: &Expr, span: Span) -> Result<Expr> {
        let ends = [self.classify(lo, span)?, self.classify(hi, span)?];
        let is_known = ends
            .iter()
            .all(|end| matches!(end, Constant::Exact(_) | Constant::Infinite(_)));
        let upward_from = |end: Constant, value: Interval| match end {
            Constant::Infinite(Direction::Down) => Interval::ENTIRE.into(),
            Constant::Infinite(Direction::Up) => Interval::EMPTY.into(),
            _ => Bounds::at_least(value),
        };
        let bounds =
            upward_from(ends[0], enclosure(lo, span)?).intersection(-upward_from(-ends[1], -enclosure(hi, span)?));
        let reversed = || {
            span.fault("this interval is empty: its bounds are reversed")
                .help("write the lower bound first")
        };
        if bounds.outer().is_empty() {
            return Err(reversed());
        }
        let is_one_real = same_computation(lo, hi);
        if is_one_real && is_known {
            return Ok(lo.clone());
        }
        let is_inhabited = !bounds.inner().is_empty() || surely_ordered(lo, hi);
        if !is_inhabited && bounds.outer().is_point() {
            // The one double that is left would be taken for an exact real, which the range may not hold.
            return Err(span.fault("the bounds of this interval meet at most in one point, and may be reversed"));
        }
        let meaning = if is_one_real {
            Constant::unknown(bounds.outer())
        } else {
            Constant::Range(Range {
                bounds,
                is_known,
                is_inhabited,
            })
        };
        let leaf = self.leaf(bounds.outer(), meaning);
        self.spell_interval(&leaf, || {
            vec![
                Word::text("["),
                Word::Real(lo.clone()),
                Word::text(", "),
                Word::Real(hi.clone()),
                Word::text("]"),
            ]
        });
        Ok(leaf)
    }

    /// `<mid, radius>`.
    pub(super) fn ball(&mut self, mid: &Expr, radius: &Expr, span: Span) -> Result<Expr> {
        if enclosure(radius, span)?.hi() < 0.0 {
            return span.error("the radius is negative");
        }
        self.interval(&(mid - radius), &(mid + radius), span)
    }

    /// The constant `name in value`: a new unknown real if the value is a range, and else the value itself.
    pub(super) fn unknown_real(&mut self, name: impl FnOnce() -> String, value: &Expr, span: Span) -> Result<Expr> {
        let (Constant::Range(range)
        | Constant::Unknown(UnknownReal {
            declared: Some(range), ..
        })) = self.classify(value, span)?
        else {
            return Ok(value.clone());
        };
        let enclosure = range.bounds.outer();
        let leaf = self.leaf(
            enclosure,
            Constant::Unknown(UnknownReal {
                enclosure,
                declared: Some(range),
            }),
        );
        self.spell_unknown(&leaf, name, value);
        Ok(leaf)
    }

    /// One item of an array that is filled with `value`. Items that share a range are not the same unknown real.
    pub(super) fn own_copy(&mut self, value: &Expr, span: Span) -> Result<Expr> {
        let Constant::Range(range) = self.classify(value, span)? else {
            return Ok(value.clone());
        };
        let leaf = self.leaf(range.bounds.outer(), Constant::Range(range));
        self.spell_interval(&leaf, || vec![Word::Range(value.clone())]);
        Ok(leaf)
    }

    /// `inf`, `mid` or `sup` of a range, or else of a real's enclosure.
    pub(super) fn end_of(&mut self, name: &str, value: &Expr, span: Span) -> Result<Expr> {
        let outer = enclosure(value, span)?;
        let (bounds, is_known) = match self.classify(value, span)? {
            Constant::Range(range)
            | Constant::Unknown(UnknownReal {
                declared: Some(range), ..
            }) => (range.bounds, range.is_known),
            _ => (outer.into(), true),
        };
        if !is_known {
            self.warn_of_unknown_set(span);
        }
        let [lo, hi] = bounds.ends();
        let real = match name {
            "inf" if lo.is_empty() => return Ok(self.infinity(Direction::Down)),
            "sup" if hi.is_empty() => return Ok(self.infinity(Direction::Up)),
            "inf" => lo,
            "sup" => hi,
            _ if outer.is_bounded() => 0.5 * lo + 0.5 * hi,
            _ => outer.mid().into(),
        };
        let leaf = self.leaf(
            real,
            if is_known {
                Constant::Exact(real)
            } else {
                Constant::unknown(real)
            },
        );
        self.spell(&leaf, || call_words(name, [Word::Range(value.clone())]));
        Ok(leaf)
    }
}
