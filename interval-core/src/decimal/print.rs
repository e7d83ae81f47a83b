//! Printing an interval with its bounds rounded outward, so that the text encloses it.

use std::fmt;

use super::Decimal;
use crate::Interval;

/// This many significant digits tell any two doubles apart. **Tuning** only.
const DEFAULT_DIGITS: usize = 17;
/// A number with more zeros than this after the point is printed with an exponent. **Tuning** only.
const MOST_LEADING_ZEROS: i64 = 4;
/// A number with more digits than this before the point is printed with an exponent. **Tuning** only.
const MOST_WHOLE_DIGITS: i64 = 9;

/// Which bound of an interval is printed.
#[derive(Clone, Copy)]
enum Side {
    Lower,
    Upper,
}

impl Decimal {
    /// Keeps at most `count` digits, rounding toward zero.
    fn round_toward_zero(&mut self, count: usize) {
        debug_assert!(count > 0, "the first digit, which is not zero, must stay");
        self.digits.truncate(count);
        while self.digits.last() == Some(&b'0') {
            self.digits.pop();
        }
    }

    /// Keeps at most `count` digits, rounding away from zero.
    ///
    /// The last digit is never zero, so dropping any digit loses something, and the last one kept must go up.
    /// Nines carry: 0.1299|5 becomes 0.13, and 0.99|5 becomes 1.
    fn round_away_from_zero(&mut self, count: usize) {
        debug_assert!(self.digits.last() != Some(&b'0'));
        if self.digits.len() <= count {
            return;
        }
        self.digits.truncate(count);
        while self.digits.last() == Some(&b'9') {
            self.digits.pop();
        }
        match self.digits.last_mut() {
            Some(last) => *last += 1,
            None => {
                *self = Self {
                    exponent: self.exponent + 1,
                    digits: vec![b'1'],
                }
            }
        }
    }

    /// Writes `1.23e45` or `1e45`.
    fn write_scientific(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, rest) = self.text().split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        write!(f, "{first}{point}{rest}e{}", self.exponent - 1)
    }

    /// Writes `0.00123`, `12300` or `1.23`.
    fn write_positional(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.text();
        let places = self.exponent.unsigned_abs() as usize;
        if self.exponent <= 0 {
            write!(f, "0.{}{digits}", "0".repeat(places))
        } else if digits.len() <= places {
            write!(f, "{digits:0<places$}")
        } else {
            let (whole, fraction) = digits.split_at(places);
            write!(f, "{whole}.{fraction}")
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug_assert!(!self.digits.is_empty(), "zero is printed as a double");
        if (-MOST_LEADING_ZEROS..=MOST_WHOLE_DIGITS).contains(&self.exponent) {
            self.write_positional(f)
        } else {
            self.write_scientific(f)
        }
    }
}

/// The bound `x` with at most `count` significant digits, rounded outward.
fn bound_text(x: f64, count: usize, side: Side) -> String {
    if x == 0.0 || !x.is_finite() {
        // Adding zero turns -0 into 0.
        return (x + 0.0).to_string();
    }
    let negative = x < 0.0;
    let mut size = Decimal::exactly(x);
    match (side, negative) {
        (Side::Upper, false) | (Side::Lower, true) => size.round_away_from_zero(count),
        (Side::Upper, true) | (Side::Lower, false) => size.round_toward_zero(count),
    }
    let sign = if negative { "-" } else { "" };
    format!("{sign}{size}")
}

/// `[lo, hi]` rounded outward to 17 significant digits, or as many as the precision says: `{:.5}`.
///
/// ```
/// # use quimper_interval_core::Interval;
/// assert_eq!(Interval::new(1.0, 2.5).to_string(), "[1, 2.5]");
/// assert_eq!(format!("{:.5}", Interval::PI), "[3.1415, 3.1416]");
/// assert_eq!(Interval::EMPTY.to_string(), "[empty]");
/// ```
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("[empty]");
        }
        let count = f.precision().unwrap_or(DEFAULT_DIGITS).max(1);
        let lo = bound_text(self.lo(), count, Side::Lower);
        let hi = bound_text(self.hi(), count, Side::Upper);
        write!(f, "[{lo}, {hi}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upper_bound_rounds_up() {
        for (x, text) in [
            (0.12995, "0.13"),
            (0.9995, "1"),
            (1234567.0, "1240000"),
            (-1.009, "-1"),
            (1.25, "1.25"),
        ] {
            assert_eq!(bound_text(x, 3, Side::Upper), text, "{x}");
        }
    }

    #[test]
    fn a_lower_bound_rounds_down() {
        for (x, text) in [(0.12995, "0.129"), (-0.99999, "-1"), (1.009, "1"), (-0.0, "0")] {
            assert_eq!(bound_text(x, 3, Side::Lower), text, "{x}");
        }
    }

    #[test]
    fn only_very_large_and_very_small_numbers_take_an_exponent() {
        for text in ["1.5e-6", "0.000015", "1.5", "150000000", "1.5e9", "1e20"] {
            assert_eq!(Decimal::read(text).unwrap().to_string(), text);
        }
    }
}
