//! Boxes: any slice of intervals is one. Each interval is a *side* of the box.

use std::fmt;

use crate::{Empty, Interval};

/// A slice of intervals seen as their Cartesian product. Two boxes in one operation have the same dimension.
///
/// ```
/// # use quimper_interval_core::{Interval, IntervalBox};
/// let rectangle = vec![Interval::new(1.0, 2.0), Interval::new(3.0, 6.0)];
/// assert!(rectangle.holds(&rectangle.mid()));
/// ```
pub trait IntervalBox: AsRef<[Interval]> + AsMut<[Interval]> {
    /// The width of the widest side.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// assert_eq!([Interval::new(1.0, 2.0), Interval::new(3.0, 6.0)].width(), 3.0);
    /// ```
    #[inline]
    fn width(&self) -> f64 {
        let mut widest = 0.0;
        for side in self.as_ref() {
            if side.width() > widest {
                widest = side.width();
            }
        }
        widest
    }

    /// The product of the widths, to nearest; 0 if the box is flat, even when unbounded.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// assert_eq!([Interval::UNIT; 3].volume(), 8.0);
    /// assert_eq!([Interval::ENTIRE, Interval::ONE].volume(), 0.0);
    /// ```
    #[inline]
    fn volume(&self) -> f64 {
        let mut volume = 1.0;
        for side in self.as_ref() {
            if side.width() <= 0.0 {
                return 0.0;
            }
            volume *= side.width();
        }
        // A NaN comes from a product that underflowed to zero and then met an unbounded side.
        if volume.is_nan() { f64::INFINITY } else { volume }
    }

    /// The [midpoint](Interval::mid) of each side.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// assert_eq!([Interval::new(1.0, 2.0), Interval::UNIT].mid(), [1.5, 0.0]);
    /// ```
    fn mid(&self) -> Vec<f64> {
        self.as_ref().iter().map(|side| side.mid()).collect()
    }

    /// Whether the box holds `point`.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// assert!([Interval::UNIT; 2].holds(&[0.5, -1.0]));
    /// assert!(![Interval::UNIT; 2].holds(&[0.5, 2.0]));
    /// ```
    fn holds(&self, point: &[f64]) -> bool {
        self.as_ref().iter().zip(point).all(|(side, &x)| side.contains(x))
    }

    /// Whether each side lies in the matching side of `other`.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// assert!([Interval::ZERO, Interval::ONE].is_subset(&[Interval::UNIT; 2]));
    /// ```
    #[inline]
    fn is_subset(&self, other: &[Interval]) -> bool {
        self.as_ref()
            .iter()
            .zip(other)
            .all(|(side, &other_side)| side.is_subset(other_side))
    }

    /// Whether the two boxes share a point.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// assert!([Interval::UNIT; 2].meets(&[Interval::ONE, Interval::ENTIRE]));
    /// assert!(![Interval::UNIT; 2].meets(&[Interval::ONE, Interval::PI]));
    /// ```
    #[inline]
    fn meets(&self, other: &[Interval]) -> bool {
        self.as_ref()
            .iter()
            .zip(other)
            .all(|(side, &other_side)| side.meets(other_side))
    }

    /// Keeps the points that are also in `other`. If there are none, this fails, and some sides may have narrowed.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// let mut x = [Interval::UNIT; 2];
    /// x.narrow(&[Interval::NONNEGATIVE, Interval::ENTIRE]).unwrap();
    /// assert_eq!(x, [Interval::new(0.0, 1.0), Interval::UNIT]);
    /// ```
    #[inline]
    fn narrow(&mut self, other: &[Interval]) -> Result<(), Empty> {
        for (side, &other_side) in self.as_mut().iter_mut().zip(other) {
            side.narrow(other_side)?;
        }
        Ok(())
    }

    /// Grows to the smallest box that also holds `other`.
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// let mut x = [Interval::ZERO; 2];
    /// x.cover(&[Interval::ONE, Interval::UNIT]);
    /// assert_eq!(x, [Interval::new(0.0, 1.0), Interval::UNIT]);
    /// ```
    #[inline]
    fn cover(&mut self, other: &[Interval]) {
        for (side, &other_side) in self.as_mut().iter_mut().zip(other) {
            *side = side.hull(other_side);
        }
    }

    /// A value that prints the box as a product of its sides. A precision applies to each side, as for an [`Interval`].
    ///
    /// ```
    /// # use quimper_interval_core::{Interval, IntervalBox};
    /// let x = [Interval::new(1.0, 2.0), Interval::PI];
    /// assert_eq!(format!("{:.3}", x.display()), "[1, 2] × [3.14, 3.15]");
    /// ```
    fn display(&self) -> BoxDisplay<'_> {
        BoxDisplay(self.as_ref())
    }
}

impl IntervalBox for [Interval] {}

/// What [`IntervalBox::display`] returns. Returning `impl Display` instead would rule out `dyn IntervalBox`.
#[derive(Clone, Copy, Debug)]
pub struct BoxDisplay<'a>(&'a [Interval]);

impl fmt::Display for BoxDisplay<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (k, side) in self.0.iter().enumerate() {
            if k > 0 {
                f.write_str(" × ")?;
            }
            fmt::Display::fmt(side, f)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_prints_as_a_product() {
        assert_eq!(
            [Interval::new(1.0, 2.0), Interval::new(3.0, 4.0)].display().to_string(),
            "[1, 2] × [3, 4]"
        );
    }

    #[test]
    fn a_box_of_one_side_prints_as_that_side() {
        assert_eq!([Interval::UNIT].display().to_string(), "[-1, 1]");
    }

    impl IntervalBox for [Interval; 7] {}

    #[test]
    fn the_trait_can_be_used_as_an_object() {
        let object: &dyn IntervalBox = &[Interval::UNIT; 7];
        assert_eq!(object.width(), 2.0);
    }
}
