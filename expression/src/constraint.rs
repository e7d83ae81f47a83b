//! A condition on the value of one expression.

use std::fmt;
use std::ops::Not;

use quimper_interval_core::{Binary, Bounds, Interval, Regularity};

use crate::{Expr, Kind};

/// The points where an expression is defined and lies within bounds, or is whole.
/// `!constraint` is the complement, which takes in the points where the expression is undefined.
/// `&` and `|` join constraints into a [`Condition`](crate::Condition).
///
/// ```
/// use quimper_expression::Expr;
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// assert_eq!(x.sqr().at_most(&y).to_string(), "x0^2 <= x1");
/// assert_eq!((!x.within(0.0..=1.0)).to_string(), "not x0 in [0, 1]");
/// ```
#[derive(Clone, Debug)]
pub struct Constraint {
    expr: Expr,
    bounds: Bounds,
    /// The bounds are those of `< 0` or `> 0`.
    strict: bool,
    integer: bool,
    negated: bool,
}

impl Expr {
    /// `self ∈ bounds`.
    pub fn within(&self, bounds: impl Into<Bounds>) -> Constraint {
        Constraint {
            expr: self.clone(),
            bounds: bounds.into(),
            strict: false,
            integer: false,
            negated: false,
        }
    }

    /// `self = other`.
    pub fn equals(&self, other: impl Into<Self>) -> Constraint {
        (self - other).within(Interval::ZERO)
    }

    /// `self ≤ other`.
    pub fn at_most(&self, other: impl Into<Self>) -> Constraint {
        (self - other).within(Interval::NONPOSITIVE)
    }

    /// `self ≥ other`.
    pub fn at_least(&self, other: impl Into<Self>) -> Constraint {
        (self - other).within(Interval::NONNEGATIVE)
    }

    /// `self < other`.
    pub fn below(&self, other: impl Into<Self>) -> Constraint {
        Constraint {
            strict: true,
            ..(self - other).within(Bounds::from(Interval::NONPOSITIVE).open())
        }
    }

    /// `self > other`.
    pub fn above(&self, other: impl Into<Self>) -> Constraint {
        Constraint {
            strict: true,
            ..(self - other).within(Bounds::from(Interval::NONNEGATIVE).open())
        }
    }

    /// `self` is a whole number.
    pub fn integer(&self) -> Constraint {
        Constraint {
            integer: true,
            ..self.within(Interval::ENTIRE)
        }
    }
}

impl Constraint {
    /// The expression.
    pub fn expr(&self) -> &Expr {
        &self.expr
    }

    /// The bounds on the expression, before any negation; all the reals for an [`integer`](Expr::integer).
    #[inline]
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The same condition on another expression.
    pub fn on(&self, expr: Expr) -> Self {
        Self { expr, ..*self }
    }

    /// Whether it is a complement.
    #[inline]
    pub fn is_negated(&self) -> bool {
        self.negated
    }

    /// Whether it is `< 0` or `> 0`, before any negation.
    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// Whether it asks for a whole number, before any negation.
    pub fn is_integer(&self) -> bool {
        self.integer
    }

    /// If it is an equation, the expression that it sets to zero.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let x = Expr::variable(0);
    /// assert_eq!(x.equals(2).residual().unwrap().to_string(), "x0 - 2");
    /// assert!(x.at_most(2).residual().is_none());
    /// ```
    pub fn residual(&self) -> Option<Expr> {
        let level = self.bounds.inner();
        (!self.negated && level.is_point() && level == self.bounds.outer()).then(|| &self.expr - level)
    }

    /// Whether it holds at every point of a box, or at none, given the expression's `range` and regularity there.
    #[inline]
    pub fn decide(&self, range: Interval, regularity: Regularity) -> Option<bool> {
        let allowed = if self.integer {
            range.integers()
        } else {
            self.bounds.outer()
        };
        let sure = if self.integer {
            range.is_point()
        } else {
            range.is_subset(self.bounds.inner())
        };
        if !range.meets(allowed) || (self.strict && range.intersection(allowed) == Interval::ZERO) {
            Some(self.negated)
        } else {
            (sure && regularity >= Regularity::Defined).then_some(!self.negated)
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.negated {
            f.write_str("not ")?;
        }
        if self.integer {
            return write!(f, "integer({})", self.expr);
        }
        let relation = match self.bounds.outer() {
            allowed if allowed == Interval::ZERO => "=",
            allowed if allowed == Interval::NONPOSITIVE && self.strict => "<",
            allowed if allowed == Interval::NONPOSITIVE => "<=",
            allowed if allowed == Interval::NONNEGATIVE && self.strict => ">",
            allowed if allowed == Interval::NONNEGATIVE => ">=",
            allowed => return write!(f, "{} in {allowed}", self.expr),
        };
        match (self.expr.kind(), self.expr.operands()) {
            (Kind::Binary(Binary::Sub), [left, right]) => write!(f, "{left} {relation} {right}"),
            _ => write!(f, "{} {relation} 0", self.expr),
        }
    }
}

impl Not for Constraint {
    type Output = Self;
    fn not(self) -> Self {
        Self {
            negated: !self.negated,
            ..self
        }
    }
}

impl Not for &Constraint {
    type Output = Constraint;
    fn not(self) -> Constraint {
        !self.clone()
    }
}
