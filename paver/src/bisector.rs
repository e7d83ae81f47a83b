//! Choosing the variable to cut. The choice bears on the size of a search, and never on its soundness.

use quimper_interval_core::Interval;

/// Chooses the variable to cut. Derive `Clone`. If the choice depends on the arguments alone, a paving is the same on
/// any number of threads.
///
/// ```
/// # use quimper_interval_core::Interval;
/// use quimper_paver::{Bisector, is_wider};
///
/// /// Cuts the last variable that is still too wide.
/// #[derive(Clone)]
/// struct Backward;
///
/// impl Bisector for Backward {
///     fn choose(&mut self, x: &[Interval], _: Option<usize>, eps: f64) -> Option<usize> {
///         x.iter().rposition(|&side| is_wider(side, eps))
///     }
/// }
///
/// assert_eq!(Backward.choose(&[Interval::UNIT, Interval::UNIT, Interval::ZERO], None, 0.1), Some(1));
/// ```
pub trait Bisector: CloneBisector + Send + 'static {
    /// A variable whose side [`is_wider`] than `eps`, if there is one. `last` was cut to make this box.
    fn choose(&mut self, x: &[Interval], last: Option<usize>, eps: f64) -> Option<usize>;
}

/// Cloning behind a pointer. Every bisector that is `Clone` has it.
pub trait CloneBisector {
    /// A boxed copy.
    fn clone_boxed(&self) -> Box<dyn Bisector>;
}

impl<B: Bisector + Clone> CloneBisector for B {
    fn clone_boxed(&self) -> Box<dyn Bisector> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Bisector> {
    fn clone(&self) -> Self {
        (**self).clone_boxed()
    }
}

impl Bisector for Box<dyn Bisector> {
    #[inline]
    fn choose(&mut self, x: &[Interval], last: Option<usize>, eps: f64) -> Option<usize> {
        (**self).choose(x, last, eps)
    }
}

/// Whether `side` is wider than `eps` and has a double strictly inside.
#[inline]
pub fn is_wider(side: Interval, eps: f64) -> bool {
    side.width() > eps && side.can_be_cut()
}

/// Cuts each variable in turn.
///
/// ```
/// # use quimper_interval_core::Interval;
/// use quimper_paver::{Bisector, RoundRobin};
///
/// let x = [Interval::new(0.0, 1.0), Interval::new(0.0, 4.0), Interval::new(0.0, 2.0)];
/// assert_eq!(RoundRobin.choose(&x, Some(1), 0.1), Some(2));
/// assert_eq!(RoundRobin.choose(&x, Some(2), 0.1), Some(0));
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct RoundRobin;

impl Bisector for RoundRobin {
    fn choose(&mut self, x: &[Interval], last: Option<usize>, eps: f64) -> Option<usize> {
        let first = last.map_or(0, |last| last.saturating_add(1).min(x.len()));
        (first..x.len()).chain(0..first).find(|&j| is_wider(x[j], eps))
    }
}

/// Cuts the widest side; among unbounded ones, that which comes nearest to 0.
///
/// ```
/// # use quimper_interval_core::Interval;
/// use quimper_paver::{Bisector, Largest};
///
/// let x = [Interval::new(0.0, 1.0), Interval::new(0.0, 4.0), Interval::new(0.0, 2.0)];
/// assert_eq!(Largest.choose(&x, None, 0.1), Some(1));
/// assert_eq!(Largest.choose(&x, None, 5.0), None);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Largest;

impl Bisector for Largest {
    #[inline]
    fn choose(&mut self, x: &[Interval], _: Option<usize>, eps: f64) -> Option<usize> {
        let mut widest: Option<usize> = None;
        let mut width = eps;
        for (j, &side) in x.iter().enumerate() {
            // Unbounded sides tie in width. Taking the nearer to 0 keeps one of them from being cut for ever.
            let nearer = side.width() == f64::INFINITY && widest.is_some_and(|other| side.mig() < x[other].mig());
            if (side.width() > width || nearer) && is_wider(side, eps) {
                widest = Some(j);
                width = side.width();
            }
        }
        widest
    }
}

/// Cuts the first variable that is still wider than the precision.
///
/// ```
/// # use quimper_interval_core::Interval;
/// use quimper_paver::{Bisector, InOrder};
///
/// let x = [Interval::new(0.0, 1.0), Interval::new(0.0, 4.0), Interval::new(0.0, 2.0)];
/// assert_eq!(InOrder.choose(&x, None, 0.1), Some(0));
/// assert_eq!(InOrder.choose(&x, None, 1.5), Some(1));
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct InOrder;

impl Bisector for InOrder {
    fn choose(&mut self, x: &[Interval], _: Option<usize>, eps: f64) -> Option<usize> {
        x.iter().position(|&side| is_wider(side, eps))
    }
}
