//! Decimals in and out: read to the doubles around them, printed outward.
//!
//! Every double is a decimal with finitely many digits. So both directions can compare or shorten exact strings of
//! digits, in a [`Decimal`], and neither needs big numbers.

mod parse;
mod print;

pub use parse::ParseIntervalError;

/// No double has more significant digits than this. **Soundness** needs at least this many to be printed.
const MOST_DIGITS: usize = 767;
/// A written exponent is clamped to this size, so that sums of exponents fit an `i64`. **Soundness** needs only that
/// no text be long enough for its digits to bring such a number back among the doubles.
const GREATEST_WRITTEN_EXPONENT: f64 = 1e15;

/// The number `0.digits × 10^exponent`, which is not negative.
///
/// The digits are ASCII, with no zero at either end, so zero has none. For nonzero numbers, the derived order (by
/// exponent, then by digits) is thus the order of their values.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Decimal {
    exponent: i64,
    digits: Vec<u8>,
}

/// Whether `bytes` is one or more digits.
fn is_numeral(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().all(u8::is_ascii_digit)
}

/// `text` without one leading sign.
fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Reads the exponent after an `e`, however many digits it has.
fn read_exponent(text: &str) -> Option<i64> {
    if !is_numeral(unsigned(text).as_bytes()) {
        return None;
    }
    let exponent: f64 = text.parse().ok()?;
    Some(exponent.clamp(-GREATEST_WRITTEN_EXPONENT, GREATEST_WRITTEN_EXPONENT) as i64)
}

impl Decimal {
    /// Reads a number without a sign, such as `12`, `.5` or `1.5e-3`.
    fn read(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let mut digits: Vec<u8> = whole.bytes().chain(fraction.bytes()).collect();
        if !is_numeral(&digits) {
            return None;
        }
        let leading_zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
        digits.drain(..leading_zeros);
        let trailing_zeros = digits.iter().rev().take_while(|&&digit| digit == b'0').count();
        digits.truncate(digits.len() - trailing_zeros);
        let exponent = read_exponent(exponent)? + whole.len() as i64 - leading_zeros as i64;
        Some(Self { exponent, digits })
    }

    /// The exact absolute value of the finite double `x`.
    fn exactly(x: f64) -> Self {
        Self::read(&format!("{:.MOST_DIGITS$e}", x.abs())).expect("a finite double prints as a decimal")
    }

    /// The digits, as text.
    fn text(&self) -> &str {
        std::str::from_utf8(&self.digits).expect("digits are ASCII")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_at_both_ends_are_dropped() {
        let decimal = Decimal::read("00.01200e3").unwrap();
        assert_eq!((decimal.text(), decimal.exponent), ("12", 2));
    }

    #[test]
    fn the_order_is_that_of_the_values() {
        assert!(
            ["0.099", "0.1", "0.11", "0.2", "9", "10"]
                .map(|text| Decimal::read(text).unwrap())
                .is_sorted()
        );
    }

    #[test]
    fn the_greatest_subnormal_has_the_most_digits() {
        assert_eq!(
            Decimal::exactly(f64::MIN_POSITIVE.next_down()).digits.len(),
            MOST_DIGITS
        );
    }
}
