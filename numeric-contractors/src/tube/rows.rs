//! Narrowing a box by linear conditions.

use nalgebra::DMatrix;
use quimper_interval_core::{Empty, Interval, fast};

/// The condition `weights · x ∈ target`.
pub(super) struct Row {
    pub(super) weights: Vec<Interval>,
    pub(super) target: Interval,
}

pub(super) fn dot(row: &[Interval], vector: &[Interval]) -> Interval {
    debug_assert_eq!(row.len(), vector.len());
    row.iter().zip(vector).map(|(&a, &x)| fast::mul(a, x)).sum()
}

impl Row {
    /// Solves for each side in turn.
    pub(super) fn narrow(&self, x: &mut [Interval]) -> Result<(), Empty> {
        let row = &self.weights;
        for j in 0..x.len() {
            let others = dot(&row[..j], &x[..j]) + dot(&row[j + 1..], &x[j + 1..]);
            let solved = fast::mul_reverse(self.target - others, row[j], x[j]);
            x[j].narrow(solved)?;
        }
        Ok(())
    }
}

/// Narrows `x` by each row, and then by linear combinations of them.
///
/// Let A hold the rows, with each column scaled by the width of its side. Column j of (AAᵀ)⁻¹A has the factors that come
/// nearest to isolating side j, by least squares. The factors are only hints: the combination is formed in interval
/// arithmetic, and is a true condition for any finite factors.
pub(super) fn narrow_by_rows(mut rows: Vec<Row>, x: &mut [Interval]) -> Result<(), Empty> {
    for row in &rows {
        row.narrow(x)?;
    }
    rows.retain(|row| row.target.is_bounded());
    if rows.len() < 2 {
        return Ok(());
    }
    let scaled = DMatrix::from_fn(rows.len(), x.len(), |i, j| rows[i].weights[j].mid() * x[j].width());
    let Some(inverse) = (&scaled * scaled.transpose()).try_inverse() else {
        return Ok(());
    };
    for factors in (inverse * scaled).column_iter() {
        if !factors.iter().all(|factor| factor.is_finite()) {
            continue;
        }
        let terms = || rows.iter().zip(&factors);
        let weight = |j: usize| terms().map(|(row, &factor)| factor * row.weights[j]).sum();
        let combination = Row {
            weights: (0..x.len()).map(weight).collect(),
            target: terms().map(|(row, &factor)| factor * row.target).sum(),
        };
        combination.narrow(x)?;
    }
    Ok(())
}
