//! Real roots below degree 4, by the classical formulas evaluated on intervals, which enclose their rounding errors.

use quimper_interval_core::Interval;

/// The filler for the places of roots that do not exist.
const NONE: Interval = Interval::EMPTY;

/// The formulas' answer is refused if a root's enclosure is wider than this, relative to 1 plus its size.
/// Tuning only: a wide enclosure is sound, but a search would do better.
const WIDEST_ROOT: f64 = 1e-6;

/// Narrow intervals that hold every real root, given the coefficients, lowest power first. The last must not be zero
/// unless it is the only one.
///
/// Returns `None` for the zero polynomial, above degree 3, and where the formulas lose too many digits.
pub(super) fn real(coefficients: &[f64]) -> Option<[Interval; 3]> {
    debug_assert!(coefficients.len() == 1 || coefficients.last() != Some(&0.0));
    let at = |k: usize| Interval::point(coefficients[k]);
    let roots = match coefficients.len() {
        1 if coefficients[0] != 0.0 => [NONE; 3],
        2 => [-at(0) / at(1), NONE, NONE],
        3 => quadratic(at(2), at(1), at(0))?,
        4 => cubic(at(2) / at(3), at(1) / at(3), at(0) / at(3))?,
        _ => return None,
    };
    roots
        .iter()
        .all(|root| root.width() <= WIDEST_ROOT * (1.0 + root.mig()))
        .then_some(roots)
}

/// The roots of `a x² + b x + c`.
///
/// One root is `q / a`, with `q = -(b ± √(b² - 4 a c)) / 2` and the sign that cancels nothing. The product of the roots
/// is `c / a`, so the other is `c / q`. A negative discriminant makes `q` empty, and so both roots.
fn quadratic(a: Interval, b: Interval, c: Interval) -> Option<[Interval; 3]> {
    let radical = (b.sqr() - 4.0 * a * c).sqrt();
    let q = -0.5 * if b.lo() < 0.0 { b - radical } else { b + radical };
    (!q.contains(0.0)).then(|| [q / a, c / q, NONE])
}

/// The roots of `x³ + b x² + c x + d`, which is `t³ + 3 p t + 2 q` with `t = x + b / 3`.
///
/// The sign of the discriminant `q² + p³` tells one real root from three. Returns `None` if that sign is in doubt.
fn cubic(b: Interval, c: Interval, d: Interval) -> Option<[Interval; 3]> {
    let shift = b / 3.0;
    let p = c / 3.0 - shift.sqr();
    let q = shift.powi(3) + (d - shift * c) / 2.0;
    let discriminant = q.sqr() + p.powi(3);
    if discriminant.lo() > 0.0 {
        Some([cardano(p, q, discriminant)? - shift, NONE, NONE])
    } else if discriminant.hi() < 0.0 {
        Some(viete(p, q).map(|t| t - shift))
    } else {
        None
    }
}

/// The one real root of `t³ + 3 p t + 2 q`, for a positive discriminant.
///
/// By Cardano's formula it is `u - p / u`, for either `u` with `u³ = -q ± √discriminant`. The sign that cancels nothing
/// is taken.
#[inline]
fn cardano(p: Interval, q: Interval, discriminant: Interval) -> Option<Interval> {
    let cube = if q.mid() < 0.0 {
        discriminant.sqrt() - q
    } else {
        -discriminant.sqrt() - q
    };
    let u = Interval::ENTIRE.powi_reverse(3, cube);
    (!u.contains(0.0)).then(|| u - p / u)
}

/// The three real roots of `t³ + 3 p t + 2 q`, for a negative discriminant.
///
/// Viète's substitution `t = 2 r cos θ`, with `r² = -p`, turns the equation into `cos 3θ = -q / r³`.
#[inline]
fn viete(p: Interval, q: Interval) -> [Interval; 3] {
    let r = (-p).sqrt();
    let triple_angle = (-q / r.powi(3)).acos();
    [0.0, 2.0, 4.0].map(|half_turns| 2.0 * r * ((triple_angle + half_turns * Interval::PI) / 3.0).cos())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_roots(coefficients: &[f64], expected: &[f64]) {
        let found = real(coefficients).unwrap();
        assert_eq!(
            found.iter().filter(|root| !root.is_empty()).count(),
            expected.len(),
            "{found:?}"
        );
        for &root in expected {
            assert!(
                found.iter().any(|enclosure| enclosure.contains(root)),
                "{root} is not in {found:?}"
            );
        }
    }

    #[test]
    fn a_line_has_one_root() {
        assert_roots(&[-6.0, 2.0], &[3.0]);
    }

    #[test]
    fn a_quadratic_has_two_roots() {
        assert_roots(&[-6.0, 1.0, 1.0], &[-3.0, 2.0]);
    }

    #[test]
    fn a_positive_quadratic_has_no_root() {
        assert_roots(&[1.0, 1.0, 1.0], &[]);
    }

    #[test]
    fn cardano_finds_a_single_root() {
        assert_roots(&[-2.0, 1.0, -2.0, 1.0], &[2.0]);
    }

    #[test]
    fn viete_finds_three_roots() {
        assert_roots(&[10.0, -13.0, 2.0, 1.0], &[-5.0, 1.0, 2.0]);
    }

    #[test]
    fn a_cubic_with_a_double_root_is_refused() {
        assert!(real(&[2.0, -3.0, 0.0, 1.0]).is_none());
    }
}
