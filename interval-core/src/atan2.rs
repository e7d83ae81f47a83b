//! The angle of a point of the plane, with its reverse.
//!
//! The angle is undefined at the origin, and jumps from -π to π across the *cut*: the negative x-axis, which itself
//! has the angle π. Both rules reflect the plane so as to work where the angle is continuous.

use crate::elementary::around;
use crate::{Interval, Regularity, fast};

/// Encloses the angle of the point `(x, y)`, where y ≥ 0.
///
/// |       | x < 0        | x = 0        | x > 0        |
/// |-------|--------------|--------------|--------------|
/// | y = 0 | π            | none         | 0            |
/// | y > 0 | pxfm's value | pxfm's value | pxfm's value |
fn corner_angle(y: f64, x: f64) -> Interval {
    debug_assert!(!(y < 0.0), "the corner must be in the upper half-plane");
    if y != 0.0 {
        around(pxfm::f_atan2(y, x)).intersection(Interval::raw(0.0, Interval::PI.hi()))
    } else if x == 0.0 {
        Interval::EMPTY
    } else if x > 0.0 {
        Interval::ZERO
    } else {
        Interval::PI
    }
}

/// Encloses the angles of the points of the box `x` × `y` that have y ≥ 0.
///
/// There the angle is monotone along each edge, so it is extreme at corners. A corner at the origin can be left out:
/// along the two edges that leave it, the angle is that of the next corner.
fn upper_half_angles(y: Interval, x: Interval) -> Interval {
    let y = y.intersection(Interval::NONNEGATIVE);
    if y.is_empty() || x.is_empty() {
        return Interval::EMPTY;
    }
    let edge = |x: f64| corner_angle(y.lo(), x).hull(corner_angle(y.hi(), x));
    edge(x.lo()).hull(edge(x.hi()))
}

/// The sign of a coordinate in a quadrant.
#[derive(Clone, Copy)]
enum Sign {
    Plus,
    Minus,
}

impl Sign {
    /// `value` times this sign. Doing so twice gives `value` back.
    fn times(self, value: Interval) -> Interval {
        match self {
            Self::Plus => value,
            Self::Minus => -value,
        }
    }
}

/// A closed quarter of the plane.
#[derive(Clone, Copy)]
struct Quadrant {
    y: Sign,
    x: Sign,
}

impl Quadrant {
    const ALL: [Self; 4] = [
        Self {
            y: Sign::Plus,
            x: Sign::Plus,
        },
        Self {
            y: Sign::Plus,
            x: Sign::Minus,
        },
        Self {
            y: Sign::Minus,
            x: Sign::Plus,
        },
        Self {
            y: Sign::Minus,
            x: Sign::Minus,
        },
    ];

    /// The angles in `angle` that belong to this quadrant, reflected into the first one.
    fn reflect_angle(self, angle: Interval) -> Interval {
        let above = self.y.times(angle);
        let reflected = match self.x {
            Sign::Plus => above,
            Sign::Minus => Interval::PI - above,
        };
        reflected.intersection(Interval::raw(0.0, Interval::HALF_PI.hi()))
    }

    /// Narrows `[y, x]` to the points of this quadrant whose angle is in `angle`; `None` if there are none.
    /// A point at that angle has `y · cos(angle) = x · sin(angle)`.
    fn narrow(self, angle: Interval, y: Interval, x: Interval) -> Option<[Interval; 2]> {
        let angle = self.reflect_angle(angle);
        let y = self.y.times(y).intersection(Interval::NONNEGATIVE);
        let x = self.x.times(x).intersection(Interval::NONNEGATIVE);
        if angle.is_empty() || y.is_empty() || x.is_empty() {
            return None;
        }
        let sin = angle.sin().intersection(Interval::NONNEGATIVE);
        let cos = angle.cos().intersection(Interval::NONNEGATIVE);
        let narrowed_y = fast::mul_reverse(x * sin, cos, y);
        let narrowed_x = fast::mul_reverse(y * cos, sin, x);
        if narrowed_y.is_empty() || narrowed_x.is_empty() {
            return None;
        }
        Some([self.y.times(narrowed_y), self.x.times(narrowed_x)])
    }
}

impl Interval {
    /// The angle of the point `(x, self)`. Domain: all but the origin. Range: (-π, π].
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// let y = Interval::new(0.0, 1.0);
    /// assert_eq!(format!("{:.3}", y.atan2(Interval::ONE)), "[0, 0.786]");
    /// assert!(Interval::ZERO.atan2(Interval::ZERO).is_empty());
    /// ```
    pub fn atan2(self, x: Self) -> Self {
        let above = upper_half_angles(self, x);
        if self.lo() < 0.0 {
            above.hull(-upper_half_angles(-self, x))
        } else {
            above
        }
    }

    /// How regular the angle is on the box `x` × `self`.
    pub(crate) fn atan2_regularity(self, x: Self) -> Regularity {
        let holds_origin = self.contains(0.0) && x.contains(0.0);
        let crosses_cut = self.lo() < 0.0 && self.hi() >= 0.0 && x.lo() < 0.0;
        if holds_origin {
            Regularity::Unknown
        } else if crosses_cut {
            Regularity::Defined
        } else {
            Regularity::Continuous
        }
    }

    /// Narrows `[y, x]` in `atan2(y, x) = angle`, to the hull of what each quadrant keeps.
    pub(crate) fn atan2_reverse(angle: Self, y: Self, x: Self) -> [Self; 2] {
        let mut kept_y = Self::EMPTY;
        let mut kept_x = Self::EMPTY;
        for quadrant in Quadrant::ALL {
            if let Some([y, x]) = quadrant.narrow(angle, y, x) {
                kept_y = kept_y.hull(y);
                kept_x = kept_x.hull(x);
            }
        }
        [kept_y, kept_x]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corners_on_the_axis_follow_their_table() {
        for (x, expected) in [(-1.0, Interval::PI), (0.0, Interval::EMPTY), (1.0, Interval::ZERO)] {
            assert_eq!(corner_angle(0.0, x), expected, "x = {x}");
        }
    }

    #[test]
    fn a_box_across_the_cut_has_every_angle() {
        assert_eq!(Interval::UNIT.atan2(-Interval::ONE), Interval::PI.hull(-Interval::PI));
    }

    #[test]
    fn the_reverse_keeps_only_the_quadrant_of_the_angle() {
        let [y, x] = Interval::atan2_reverse(Interval::new(2.0, 3.0), Interval::ENTIRE, Interval::ENTIRE);
        assert_eq!([y, x], [Interval::NONNEGATIVE, Interval::NONPOSITIVE]);
    }
}
