//! A constraint as inequalities on its expression.

use quimper_expression::Constraint;
use quimper_interval_core::Interval;

/// The inequality `direction · (f - level) ≥ 0`, or `> 0` if it is strict. The direction is ±1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Half {
    pub(super) direction: f64,
    pub(super) level: f64,
    pub(super) is_strict: bool,
}

impl Half {
    /// Encloses the left side, given an enclosure of f.
    pub(super) fn side(self, range: Interval) -> Interval {
        (range - self.level) * self.direction
    }

    /// Whether it holds for no value of f in `range`.
    pub(super) fn fails_on(self, range: Interval) -> bool {
        let greatest = self.side(range).hi();
        greatest < 0.0 || (self.is_strict && greatest == 0.0)
    }
}

/// What follows at each point where a constraint holds.
#[derive(Clone, Debug)]
pub(super) enum Halves {
    /// The expression is defined, and all of these hold.
    All(Vec<Half>),
    /// The expression is undefined, or one of these holds.
    Any(Vec<Half>),
    /// Nothing that inequalities can say.
    Nothing,
}

impl Halves {
    pub(super) fn of(constraint: &Constraint) -> Self {
        let bounds = constraint.bounds();
        let outer = bounds.outer();
        if constraint.is_integer() || outer.is_empty() {
            return Self::Nothing;
        }
        let half = |direction, level, is_strict| Half {
            direction,
            level,
            is_strict,
        };
        let is_strict = constraint.is_strict();
        if !constraint.is_negated() {
            let both = [half(1.0, outer.lo(), is_strict), half(-1.0, outer.hi(), is_strict)];
            return Self::All(both.into_iter().filter(|half| half.level.is_finite()).collect());
        }
        if is_strict {
            // The complement of f > 0 is f ≤ 0, and that of f < 0 is f ≥ 0.
            return Self::Any(vec![half(if outer.lo() == 0.0 { -1.0 } else { 1.0 }, 0.0, false)]);
        }
        // A value below the true lower bound is below the top of that bound's enclosure; likewise above.
        let [lower, upper] = bounds.ends();
        let below = (!lower.is_empty()).then(|| half(-1.0, lower.hi(), true));
        let above = (!upper.is_empty()).then(|| half(1.0, upper.lo(), true));
        let either: Vec<_> = below.into_iter().chain(above).collect();
        if either.is_empty() || either.iter().any(|half| !half.level.is_finite()) {
            Self::Nothing
        } else {
            Self::Any(either)
        }
    }
}
