//! The change of variable that maps each side of a box to [-1, 1].

use quimper_interval_core::Interval;

use super::rounding::LARGEST_FACTOR;

/// Writes a variable as `mid + rad · ε`, where its *symbol* ε lies in [-1, 1].
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub(super) mid: f64,
    /// The radius is infinite if the side is too large to be scaled. No row may then hold the variable's symbol.
    pub(super) rad: f64,
}

impl Scale {
    /// A scale under which [-1, 1] covers all of `side`.
    #[inline]
    pub(super) fn of(side: Interval) -> Self {
        if side.mag() < LARGEST_FACTOR {
            let (mid, rad) = side.mid_rad();
            Self { mid, rad }
        } else {
            Self {
                mid: 0.0,
                rad: f64::INFINITY,
            }
        }
    }

    #[inline]
    pub(super) fn is_bounded(self) -> bool {
        self.rad.is_finite()
    }
}

/// The *column* of each variable in `some`: its place in `all`, the sorted variables of the whole relaxation.
pub(super) fn columns_of(some: &[usize], all: &[usize]) -> Vec<usize> {
    debug_assert!(all.is_sorted());
    debug_assert!(some.iter().all(|variable| all.binary_search(variable).is_ok()));
    some.iter()
        .map(|variable| all.partition_point(|other| other < variable))
        .collect()
}
