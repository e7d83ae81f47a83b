//! A narrow interval as the digits that are certain.

use quimper_interval_core::Interval;

/// Every decimal of this many digits is told apart by doubles.
const MOST_DIGITS: usize = 15;
/// With fewer digits than this, the interval itself says more.
const FEWEST_DIGITS: usize = 3;

/// `x` to so many significant digits, with an exponent only if it is very large or small.
fn rounded(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits - 1);
    let exponent: i32 = scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse().ok())
        .unwrap_or(0);
    if (-4..digits as i32).contains(&exponent) {
        format!("{x:.*}", (digits as i32 - 1 - exponent) as usize)
    } else {
        scientific
    }
}

/// `name = digits`, where every real of the side rounds to those digits. A side that has too few such digits is shown
/// as the interval that it is.
pub(super) fn equation(name: &str, side: Interval) -> String {
    let short = format!("{}", side.hi() + 0.0);
    if side.is_point() && short.len() <= MOST_DIGITS && short.parse() == Ok(side) {
        return format!("{name} = {short}");
    }
    // Rounding is monotonic, so if both ends give the same digits, so does all that lies between.
    let certain = |digits: usize| Some(rounded(side.lo(), digits)).filter(|text| *text == rounded(side.hi(), digits));
    match (FEWEST_DIGITS..=MOST_DIGITS).rev().find_map(certain) {
        Some(digits) if side.is_bounded() => format!("{name} ≈ {digits}"),
        _ => format!("{name} in {side:.4}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(lo: f64, hi: f64) -> String {
        equation("x", Interval::new(lo, hi))
    }

    #[test]
    fn an_exact_root_is_shown_as_exact() {
        assert_eq!(shown(-0.375, -0.375), "x = -0.375");
    }

    #[test]
    fn only_the_digits_that_both_ends_share_are_shown() {
        assert_eq!(shown(1.41421351, 1.41421358), "x ≈ 1.414214");
    }

    #[test]
    fn ends_on_both_sides_of_a_round_number_share_its_digits() {
        assert_eq!(shown(1.9999999, 2.0000001), "x ≈ 2.000000");
    }

    #[test]
    fn a_tiny_root_has_an_exponent() {
        assert_eq!(shown(1.2301e-14, 1.2304e-14), "x ≈ 1.230e-14");
    }

    #[test]
    fn a_side_around_zero_has_no_certain_digit() {
        assert_eq!(shown(-0.5, 0.25), "x in [-0.5, 0.25]");
    }
}
