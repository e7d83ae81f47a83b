//! The sign of a polynomial near the origin, in variables h that are not negative.
//!
//! There a monomial is *dominated* by each of its divisors: hᵃ ≤ wᵃ⁻ᵇ hᵇ, for the widths w. So a negative term can
//! be charged to a positive term that divides it. What cannot be paid for so must be part of a positive semidefinite
//! quadratic form. Every step replaces the polynomial by one that is nowhere greater.

use quimper_interval_core::Interval;

use super::basis::Basis;

/// What is proven of a function on a box, given one of its corners. The order is that of strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum CornerSign {
    /// Nothing.
    Unknown,
    /// The function is nowhere negative.
    Nonnegative,
    /// The function is nowhere negative, and positive at every point but the corner.
    PositiveElsewhere,
}

/// The sign of the polynomial of these coefficients, where each variable runs through its interval of `distances`.
pub(super) fn sign(basis: &Basis, mut coefficients: Vec<f64>, distances: &[Interval]) -> CornerSign {
    if coefficients.iter().any(|coefficient| !coefficient.is_finite()) {
        return CornerSign::Unknown;
    }
    for monomial in (0..basis.len()).rev() {
        if coefficients[monomial] < 0.0 && !charge(basis, &mut coefficients, monomial, distances) {
            return CornerSign::Unknown;
        }
    }
    // Only mixed terms of degree 2 can still be negative. The variables in them are *coupled*.
    let is_coupled = |&k: &usize| {
        basis.multiples[k]
            .iter()
            .any(|multiple| coefficients[multiple.monomial] < 0.0)
    };
    let coupled: Vec<_> = (0..basis.variables).filter(is_coupled).collect();
    let entry = |i: usize, j: usize| {
        let coefficient = Interval::point(coefficients[basis.products[1 + i][1 + j] as usize]);
        if i == j { coefficient * 2.0 } else { coefficient }
    };
    // A positive mixed term may help the form to be definite, or may as well be dropped.
    let whole = definiteness(&coupled, entry);
    let trimmed = definiteness(&coupled, |i, j| {
        if i == j {
            entry(i, j)
        } else {
            entry(i, j).min(Interval::ZERO)
        }
    });

    let grows_with = |k: usize| {
        let mut pure = basis.multiples[k]
            .iter()
            .filter(|m| usize::from(m.exponent) == basis.degrees[m.monomial]);
        distances[k] == Interval::ZERO || coupled.contains(&k) || pure.any(|m| coefficients[m.monomial] > 0.0)
    };
    match whole.max(trimmed) {
        CornerSign::Unknown => CornerSign::Unknown,
        _ if coefficients[0] > 0.0 => CornerSign::PositiveElsewhere,
        sign if (0..basis.variables).all(grows_with) => sign,
        _ => CornerSign::Nonnegative,
    }
}

/// Moves a negative term to the highest divisor that can pay for it, or else into the quadratic form. Tells whether the
/// polynomial may still be shown not to be negative.
fn charge(basis: &Basis, coefficients: &mut [f64], monomial: usize, distances: &[Interval]) -> bool {
    let exponents = &basis.exponents[monomial];
    let degree = basis.degrees[monomial];
    let divides = |&divisor: &usize| basis.exponents[divisor].iter().zip(exponents).all(|(b, a)| b <= a);
    let balance = |divisor: usize| {
        let excess = exponents
            .iter()
            .zip(&basis.exponents[divisor])
            .map(|(a, b)| i32::from(a - b));
        let factor: Interval = distances.iter().zip(excess).map(|(h, power)| h.powi(power)).product();
        (factor * coefficients[monomial] + coefficients[divisor]).lo()
    };
    let is_mixed_pair = |candidate: usize| basis.degrees[candidate] == 2 && !basis.squares.contains(&candidate);
    let mut divisors = (0..basis.of_degree(degree).start).rev().filter(divides);
    let payer = divisors.clone().find(|&divisor| balance(divisor) > 0.0);
    let Some(payer) = payer.or_else(|| divisors.find(|&divisor| is_mixed_pair(divisor))) else {
        return is_mixed_pair(monomial);
    };
    coefficients[payer] = balance(payer);
    coefficients[monomial] = 0.0;
    coefficients[payer].is_finite()
}

/// The sign of the quadratic form of a symmetric matrix on these variables, by Gaussian elimination in intervals: it is
/// definite if every pivot is positive, and semidefinite if each other pivot is not negative and has a row of zeros.
fn definiteness(variables: &[usize], entry: impl Fn(usize, usize) -> Interval) -> CornerSign {
    let mut rows: Vec<Vec<_>> = variables
        .iter()
        .map(|&i| variables.iter().map(|&j| entry(i, j)).collect())
        .collect();
    let mut sign = CornerSign::PositiveElsewhere;
    while let Some(mut last) = rows.pop() {
        last.truncate(rows.len() + 1);
        let pivot = last[rows.len()];
        if pivot.lo() > 0.0 {
            for (i, row) in rows.iter_mut().enumerate() {
                for j in 0..=i {
                    row[j] -= last[i] * last[j] / pivot;
                }
            }
        } else if pivot.lo() == 0.0 && last[..rows.len()].iter().all(|&other| other == Interval::ZERO) {
            sign = CornerSign::Nonnegative;
        } else {
            return CornerSign::Unknown;
        }
    }
    sign
}
