//! Where to cut a box, and when it is too small to cut. Every constant here is tuning only.

use quimper_interval_core::Interval;
use quimper_paver::{Bisector, is_wider};

use crate::strategy::{self, Values};

/// A side is not cut if its width is below this share of its size, whatever eps is: only a few doubles are left.
const NARROWEST_SHARE: f64 = 1e-14;
/// A variable whose whole domain is smaller than this has the default eps scaled down to it.
const SMALL_DOMAIN: f64 = 1e-2;
/// In a probe, a side that reaches this many times nearer to 0 than its far end is cut that much nearer too.
const DESCENT: f64 = 1e3;

#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub(super) variable: usize,
    pub(super) point: f64,
}

impl Cut {
    /// The lower and the upper half.
    pub(super) fn halves(self, x: &[Interval]) -> [Vec<Interval>; 2] {
        x[self.variable]
            .split_at(self.point)
            .map(|half| [&x[..self.variable], &[half], &x[self.variable + 1..]].concat())
    }
}

#[derive(Clone)]
pub(super) struct Cutter {
    bisector: Box<dyn Bisector>,
    values: Vec<Values>,
    eps: f64,
    /// The variables that have a finer eps of their own, with that.
    finer: Vec<(usize, f64)>,
}

impl Cutter {
    pub(super) fn new(bisector: Box<dyn Bisector>, values: Vec<Values>, eps: f64) -> Self {
        Self {
            bisector,
            values,
            eps,
            finer: Vec::new(),
        }
    }

    /// Takes eps as a share of the size of each small domain, so that the units of a variable do not matter.
    pub(super) fn scale_to(&mut self, domain: &[Interval]) {
        let small = (0..domain.len()).filter(|&j| domain[j].mag() < SMALL_DOMAIN);
        self.finer = small.map(|j| (j, self.eps * domain[j].mag())).collect();
    }

    fn at(&self, variable: usize, x: &[Interval]) -> Option<Cut> {
        Some(Cut {
            variable,
            point: strategy::cut_point(*x.get(variable)?, self.values[variable])?,
        })
    }

    /// Where to cut `x`, whose last cut was across `last`; `None` if it is too small.
    pub(super) fn cut(&mut self, x: &[Interval], last: Option<usize>) -> Option<Cut> {
        let is_worth_cutting = |j: usize, eps: f64| is_wider(x[j], eps.max(NARROWEST_SHARE * x[j].mig()));
        let chosen = self.bisector.choose(x, last, self.eps);
        let any_wide = || (0..x.len()).find(|&j| chosen.is_some() && is_worth_cutting(j, self.eps));
        let widest_small = || {
            let wide = self.finer.iter().filter(|&&(j, eps)| is_worth_cutting(j, eps));
            wide.max_by(|&&(a, of_a), &&(b, of_b)| (x[a].width() / of_a).total_cmp(&(x[b].width() / of_b)))
                .map(|&(j, _)| j)
        };
        let variable = chosen
            .filter(|&j| j < x.len() && is_worth_cutting(j, self.eps))
            .or_else(any_wide)
            .or_else(widest_small)?;
        self.at(variable, x)
    }

    /// Where to cut a box that is too small to cut. A root may hide in it at any smaller order of magnitude, next to a
    /// pole or another root at 0.
    pub(super) fn cut_finer(&mut self, x: &[Interval]) -> Option<Cut> {
        let variable = self.bisector.choose(x, None, 0.0)?;
        let side = *x.get(variable)?;
        let far_end = if side.hi() >= -side.lo() { side.hi() } else { side.lo() };
        let point = far_end / DESCENT;
        if side.mig() * DESCENT * DESCENT < side.mag() && side.lo() < point && point < side.hi() {
            Some(Cut { variable, point })
        } else {
            self.at(variable, x)
        }
    }
}
