//! Interval linear systems: enclosures of every x with `A x = b` for some `A` in a square matrix and `b` in a vector.
//!
//! | function | needs | gives |
//! |---|---|---|
//! | [`gauss_seidel`] | a box to start from | a narrower box |
//! | [`gauss_elimination`] | pivots that do not hold zero | an enclosure, and a proof that every `A` is regular |
//! | [`hansen_bliek_rohn`] | an H-matrix | an enclosure, which is the hull if the midpoint matrix is diagonal |
//!
//! All three do best on a matrix near the identity, which [`precondition`] makes.
//! See A. Neumaier, *Interval Methods for Systems of Equations*, 1990, chapter 4.

mod elimination;
pub(crate) mod tableau;

pub(crate) use elimination::Elimination;
use nalgebra::DMatrix;
use quimper_interval_core::{Empty, Interval, IntervalMatrix, fast};

/// Multiplies both sides by the inverse of the midpoint matrix, which keeps every solution and brings the matrix near
/// the identity. Returns `None` if the midpoint is singular or not square.
///
/// ```
/// use quimper_interval_core::{Interval, IntervalMatrix};
/// use quimper_numeric_contractors::linear;
///
/// let a = IntervalMatrix::from_fn(2, 2, |i, j| [[0.0, 2.0], [4.0, 0.0]][i][j].into());
/// let (a, b) = linear::precondition(&a, &[Interval::point(8.0); 2]).unwrap();
/// assert_eq!(a, IntervalMatrix::identity(2));
/// assert_eq!(b, [2.0, 4.0].map(Interval::point));
/// ```
pub fn precondition(a: &IntervalMatrix, b: &[Interval]) -> Option<(IntervalMatrix, Vec<Interval>)> {
    let size = a.rows();
    if a.columns() != size {
        return None;
    }
    let inverse = DMatrix::from_fn(size, size, |i, j| a[(i, j)].mid())
        .lu()
        .try_inverse()?;
    if !inverse.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let inverse = IntervalMatrix::from_fn(size, size, |i, j| Interval::point(inverse[(i, j)]));
    Some((&inverse * a, &inverse * b))
}

/// One Gauss-Seidel sweep, which solves each row `i` for `x[i]` in turn. The sweep narrows `x` without losing a
/// solution that `x` holds, and fails if it finds that there is none.
///
/// ```
/// use quimper_interval_core::{Interval, IntervalMatrix};
/// use quimper_numeric_contractors::linear;
///
/// // The system is 4 x + y = 5 and x + 4 y = 5.
/// let a = IntervalMatrix::from_fn(2, 2, |i, j| Interval::point(if i == j { 4.0 } else { 1.0 }));
/// let mut x = [Interval::new(-8.0, 8.0); 2];
/// linear::gauss_seidel(&a, &[Interval::point(5.0); 2], &mut x)?;
/// assert!(x[1].contains(1.0) && x[1].width() < 1.01);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn gauss_seidel(a: &IntervalMatrix, b: &[Interval], x: &mut [Interval]) -> Result<(), Empty> {
    for i in 0..a.rows().min(a.columns()) {
        let others: Interval = (0..a.columns()).filter(|&j| j != i).map(|j| a[(i, j)] * x[j]).sum();
        let solved = fast::mul_reverse(b[i] - others, a[(i, i)], x[i]);
        x[i].narrow(solved)?;
    }
    Ok(())
}

/// Interval Gaussian elimination. Returns `None` if a pivot holds zero. Otherwise every matrix in `a` is regular.
///
/// ```
/// use quimper_interval_core::{Interval, IntervalMatrix};
/// use quimper_numeric_contractors::linear;
///
/// // The system is 4 x + y = 5 and x + 4 y = 5.
/// let a = IntervalMatrix::from_fn(2, 2, |i, j| Interval::point(if i == j { 4.0 } else { 1.0 }));
/// let x = linear::gauss_elimination(&a, &[Interval::point(5.0); 2]).unwrap();
/// assert!(x.iter().all(|side| side.contains(1.0) && side.width() < 1e-14));
/// ```
pub fn gauss_elimination(a: &IntervalMatrix, b: &[Interval]) -> Option<Vec<Interval>> {
    let mut x = b.to_vec();
    factor(a)?.solve(&mut x);
    Some(x)
}

/// The factors of `a`, if it is square and no pivot holds zero.
fn factor(a: &IntervalMatrix) -> Option<Elimination<Interval>> {
    if a.rows() != a.columns() {
        return None;
    }
    let nonzero_entries = |i: usize| {
        a.row(i)
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, entry)| entry != Interval::ZERO)
    };
    let mut factors = Elimination::default();
    let is_regular = factors.factor(a.rows(), nonzero_entries, usize::MAX);
    is_regular.then_some(factors)
}

/// The Hansen-Bliek-Rohn enclosure, which is the exact hull if the midpoint of `a` is diagonal.
/// Returns `None` unless `a` and `b` are bounded and `a` is proven to be an H-matrix.
///
/// The *comparison matrix* `⟨A⟩` has the least absolute values of `a` on its diagonal, and the greatest, negated,
/// elsewhere. `a` is an *H-matrix* if `⟨A⟩ v > 0` for some `v > 0`. With `u = ⟨A⟩⁻¹ |b|`, and `d` the diagonal of
/// `⟨A⟩⁻¹`, every solution then has
///
/// ```text
/// xᵢ ∈ (bᵢ ± βᵢ) / (aᵢᵢ ± αᵢ),   where αᵢ = ⟨A⟩ᵢᵢ - 1 / dᵢ and βᵢ = uᵢ / dᵢ - |bᵢ|.
/// ```
///
/// This form is from S. Ning and R. B. Kearfott, *A comparison of some methods for solving linear interval equations*,
/// SIAM Journal on Numerical Analysis 34, 1997.
///
/// ```
/// use quimper_interval_core::{Interval, IntervalMatrix};
/// use quimper_numeric_contractors::linear;
///
/// // The hull of the solutions is [0.4, 2] in each coordinate.
/// let a = IntervalMatrix::from_fn(2, 2, |i, j| if i == j { Interval::point(2.0) } else { Interval::UNIT });
/// let x = linear::hansen_bliek_rohn(&a, &[Interval::point(2.0); 2]).unwrap();
/// assert!((x[0].lo() - 0.4).abs() < 1e-12 && (x[0].hi() - 2.0).abs() < 1e-12);
/// ```
pub fn hansen_bliek_rohn(a: &IntervalMatrix, b: &[Interval]) -> Option<Vec<Interval>> {
    let size = a.rows();
    let is_bounded = |entries: &[Interval]| entries.iter().all(|entry| entry.is_bounded());
    if !(0..size).all(|i| is_bounded(a.row(i))) || !is_bounded(b) {
        return None;
    }
    let comparison = comparison_matrix(a);
    let mut factors = factor(&comparison)?;
    // The solution of ⟨A⟩ v = 1 proves that `a` is an H-matrix if it is positive.
    if !solve_for(&mut factors, size, |_| 1.0).iter().all(|v| v.lo() > 0.0) {
        return None;
    }

    let u = solve_for(&mut factors, size, |i| b[i].mag());
    let mut x = Vec::with_capacity(size);
    for i in 0..size {
        let d = solve_for(&mut factors, size, |k| f64::from(k == i))[i];
        let alpha = comparison[(i, i)] - 1.0 / d;
        let beta = u[i] / d - b[i].mag();
        // A larger α or β only widens the quotient, so the magnitudes of their enclosures are safe.
        let divisor = a[(i, i)].inflate(alpha.mag());
        x.push(if divisor.contains(0.0) {
            Interval::ENTIRE
        } else {
            b[i].inflate(beta.mag()) / divisor
        });
    }
    Some(x)
}

/// The comparison matrix `⟨A⟩`, whose entries are exact.
fn comparison_matrix(a: &IntervalMatrix) -> IntervalMatrix {
    let entry = |i, j| if i == j { a[(i, j)].mig() } else { -a[(i, j)].mag() };
    IntervalMatrix::from_fn(a.rows(), a.columns(), |i, j| Interval::point(entry(i, j)))
}

/// Encloses the solution of a factored system whose right-hand side has the entries `right_side(i)`.
fn solve_for(factors: &mut Elimination<Interval>, size: usize, right_side: impl Fn(usize) -> f64) -> Vec<Interval> {
    let mut x: Vec<_> = (0..size).map(|i| Interval::point(right_side(i))).collect();
    factors.solve(&mut x);
    x
}
