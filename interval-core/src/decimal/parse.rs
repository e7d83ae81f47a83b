//! Reading a decimal, or a pair of them, to the tightest interval around it.

use std::cmp::{Ordering, Reverse};
use std::str::FromStr;

use super::{Decimal, unsigned};
use crate::Interval;

/// A whole number of this many digits is below 2⁵³, so it is a double. **Soundness** rests on it.
const EXACT_DIGITS: usize = 15;
/// The powers of ten up to this one are doubles, because 5²² < 2⁵³. **Soundness** rests on it.
const EXACT_POWER_OF_TEN: i64 = 22;
/// A decimal with an exponent of this size is beyond the doubles, which span about 1e-324 to 1e308.
/// **Soundness** needs at least 325.
const EXPONENT_BEYOND_DOUBLES: i64 = 400;

/// The text is neither a decimal nor `[decimal, decimal]` in order.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is neither a number nor an interval")]
pub struct ParseIntervalError(String);

impl Decimal {
    /// The tightest interval around this number.
    fn enclosure(&self) -> Interval {
        if self.digits.is_empty() {
            return Interval::ZERO;
        }
        // The number is its digits, read as a whole number, times ten to this power.
        let shift = self.exponent - self.digits.len() as i64;
        if self.digits.len() <= EXACT_DIGITS && shift.abs() <= EXACT_POWER_OF_TEN {
            self.enclose_by_one_operation(shift)
        } else {
            self.enclose_by_comparison()
        }
    }

    /// The short case: the digits and the power of ten are both doubles, so one tight operation rounds just once.
    fn enclose_by_one_operation(&self, shift: i64) -> Interval {
        let mantissa = self
            .digits
            .iter()
            .fold(0.0, |value, digit| 10.0 * value + f64::from(digit - b'0'));
        let power_of_ten = Interval::point((0..shift.abs()).fold(1.0, |power, _| power * 10.0));
        if shift < 0 {
            mantissa / power_of_ten
        } else {
            mantissa * power_of_ten
        }
    }

    /// The general case: the standard library finds the nearest double, and its exact digits tell on which side of it
    /// the number lies. Beyond the positive finite doubles, the first or the last of those stands in.
    fn enclose_by_comparison(&self) -> Interval {
        debug_assert!(!self.digits.is_empty(), "the order of decimals does not hold for zero");
        let exponent = self.exponent.clamp(-EXPONENT_BEYOND_DOUBLES, EXPONENT_BEYOND_DOUBLES);
        let nearest: f64 = format!("0.{}e{exponent}", self.text()).parse().unwrap_or(f64::NAN);
        let nearest = nearest.clamp(0.0_f64.next_up(), f64::MAX);
        match self.cmp(&Self::exactly(nearest)) {
            Ordering::Less => Interval::new(nearest.next_down(), nearest),
            Ordering::Equal => Interval::point(nearest),
            Ordering::Greater => Interval::new(nearest, nearest.next_up()),
        }
    }
}

/// A number as it is written. The derived order is that of the values.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Written {
    MinusInfinity,
    Negative(Reverse<Decimal>),
    Zero,
    Positive(Decimal),
    PlusInfinity,
}

impl Written {
    /// Reads a decimal or an infinity, with an optional sign.
    fn read(text: &str) -> Option<Self> {
        let text = text.trim();
        let is_negative = text.starts_with('-');
        Some(match unsigned(text) {
            "inf" | "oo" | "infinity" if is_negative => Self::MinusInfinity,
            "inf" | "oo" | "infinity" => Self::PlusInfinity,
            digits => match Decimal::read(digits)? {
                size if size.digits.is_empty() => Self::Zero,
                size if is_negative => Self::Negative(Reverse(size)),
                size => Self::Positive(size),
            },
        })
    }

    /// The tightest interval around this number; `None` for an infinity, which is no real.
    fn enclosure(&self) -> Option<Interval> {
        match self {
            Self::MinusInfinity | Self::PlusInfinity => None,
            Self::Negative(Reverse(size)) => Some(-size.enclosure()),
            Self::Zero => Some(Interval::ZERO),
            Self::Positive(size) => Some(size.enclosure()),
        }
    }
}

/// Reads `lo, hi`, the text between the brackets. The bounds are compared as written, since rounding may uncross them.
fn read_bounds(text: &str) -> Option<Interval> {
    let (lo, hi) = text.split_once(',')?;
    let lo = Written::read(lo)?;
    let hi = Written::read(hi)?;
    if lo > hi || lo == Written::PlusInfinity || hi == Written::MinusInfinity {
        return None;
    }
    let lo = lo.enclosure().unwrap_or(Interval::ENTIRE).lo();
    let hi = hi.enclosure().unwrap_or(Interval::ENTIRE).hi();
    Some(Interval::new(lo, hi))
}

/// The tightest interval around a decimal such as `-1.5e-3`, or around `[0.1, inf]` or `[empty]`.
///
/// ```
/// # use quimper_interval_core::Interval;
/// // One tenth is not a double, so it lies between two.
/// let tenth: Interval = "0.1".parse().unwrap();
/// assert_eq!(tenth.hi(), tenth.lo().next_up());
///
/// assert_eq!("[0, inf]".parse(), Ok(Interval::NONNEGATIVE));
/// assert!("[2, 1]".parse::<Interval>().is_err());
/// ```
impl FromStr for Interval {
    type Err = ParseIntervalError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let between_brackets = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let interval = match between_brackets {
            Some("empty") => Some(Self::EMPTY),
            Some(bounds) => read_bounds(bounds),
            None => Written::read(text).and_then(|number| number.enclosure()),
        };
        interval.ok_or_else(|| ParseIntervalError(text.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_cases_agree_at_the_limits_of_the_short_one() {
        for shift in [-EXACT_POWER_OF_TEN, 0, EXACT_POWER_OF_TEN] {
            let decimal = Decimal::read(&format!("{}e{shift}", "9".repeat(EXACT_DIGITS))).unwrap();
            assert_eq!(
                decimal.enclose_by_one_operation(shift),
                decimal.enclose_by_comparison(),
                "shift {shift}"
            );
        }
    }

    #[test]
    fn a_number_above_the_doubles_is_unbounded() {
        assert_eq!(
            "1e99999999999999999999".parse(),
            Ok(Interval::new(f64::MAX, f64::INFINITY))
        );
    }

    #[test]
    fn bounds_with_no_real_between_them_are_refused() {
        for text in [
            "[inf, inf]",
            "[-oo, -oo]",
            "[0.10000000000000000001, 0.1]",
            "[-0.1, -0.10000000000000000001]",
            "[1e-999, 0]",
            "[2e999, 1e999]",
        ] {
            assert!(text.parse::<Interval>().is_err(), "{text}");
        }
    }

    #[test]
    fn equal_bounds_are_in_order_however_they_are_written() {
        for text in ["[0.10, 1e-1]", "[0, -0.0]", "[1e999, 1e999]"] {
            assert!(text.parse::<Interval>().is_ok(), "{text}");
        }
    }

    #[test]
    fn a_number_below_the_doubles_starts_at_zero() {
        assert_eq!("1e-999".parse(), Ok(Interval::new(0.0, 5e-324)));
    }
}
