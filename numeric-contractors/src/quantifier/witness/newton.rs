//! Several equations f(x, p) = 0, by a Newton test with x as a parameter, on a parallelepiped (Goldsztejn and Jaulin,
//! *Inner approximation of the range of vector-valued functions*, 2010).
//!
//! The parameters that are not the chart's unknowns u are fixed in their domains. Let u = ũ + A w, where w ranges over a
//! bounded box W that holds 0, let U be the hull of these u, and let f be continuous on X × U. For any matrices B and G,
//! and each x of X, the value B w - G f(x, ũ + A w) lies in
//!
//! ```text
//! K(B, G) = -G f(X, ũ) + (B - G J A) W - ½ Wᵀ (G Aᵀ H A) W.
//! ```
//!
//! If the first derivatives are continuous, this is Taylor's formula with J = ∂ᵤf(X, ũ), and H the slopes of ∂ᵤf on X × U.
//! Otherwise it is the mean value theorem, with J = ∂ᵤf(X, U) and H = 0. It is used twice, with C the chart's inverse:
//!
//! 1. If K(I, AᵀC) lies in the interior of W, then w ↦ w - AᵀC f has a fixed point, by Brouwer's theorem. The linear term
//!    alone is then narrower than W, so I - AᵀC J A has a spectral radius below 1 and AᵀC is regular. Hence f vanishes at
//!    the fixed point.
//! 2. Where f vanishes, u - ũ = A w - C f, which lies in K(A, C). That box must be within the domain.
//!
//! The second-order form matters near a fold, where the mean value form needs boxes several times smaller. Every
//! constant in this file is tuning only.

use nalgebra::DMatrix;
use quimper_contractor_algebra::Indicators;
use quimper_interval_core::{Interval, IntervalMatrix, Regularity, fast};

use super::Witnesses;
use super::chart::Chart;
use crate::quantifier::rows::{Rows, centre_on};

/// W is grown at most this many times, each time by this share of its width and this share of the size of ũ.
const MOST_INFLATIONS: usize = 6;
const INFLATION: f64 = 0.07;
const ROUNDING_ROOM: f64 = 1e-14;

fn sum(count: usize, term: impl Fn(usize) -> Interval) -> Interval {
    (0..count).fold(Interval::ZERO, |sum, k| sum + term(k))
}

/// Σ `weight(k)` · `item(k)`.
fn weighted(count: usize, weight: impl Fn(usize) -> f64, item: impl Fn(usize) -> Interval) -> Interval {
    sum(count, |k| fast::mul(Interval::point(weight(k)), item(k)))
}

/// The two uses of K, stacked: the first rows are those of K(I, AᵀC), and the others those of K(A, C).
struct Test {
    unknowns: Vec<usize>,
    /// A.
    axes: DMatrix<f64>,
    /// The two G.
    preconditioners: DMatrix<f64>,
}

impl Test {
    fn new(chart: Chart) -> Option<Self> {
        let count = chart.unknowns.len();
        let axes = chart.axes()?;
        let turned = axes.tr_mul(&chart.inverse);
        let entry = |row: usize, k: usize| match row.checked_sub(count) {
            None => turned[(row, k)],
            Some(row) => chart.inverse[(row, k)],
        };
        let preconditioners = DMatrix::from_fn(2 * count, count, entry);
        let is_finite = preconditioners.iter().chain(&axes).all(|entry| entry.is_finite());
        is_finite.then_some(Self {
            unknowns: chart.unknowns,
            axes,
            preconditioners,
        })
    }

    fn count(&self) -> usize {
        self.unknowns.len()
    }

    /// Item `row` of G times a column.
    fn precondition(&self, row: usize, column: impl Fn(usize) -> Interval) -> Interval {
        weighted(self.count(), |k| self.preconditioners[(row, k)], column)
    }

    /// A row, with an item for each unknown, times column `axis` of A.
    fn along(&self, axis: usize, row: impl Fn(usize) -> Interval) -> Interval {
        weighted(self.count(), |k| self.axes[(k, axis)], row)
    }

    /// B - G J A, with J as the equations were last differentiated.
    fn linear_part(&self, equations: &Rows) -> IntervalMatrix {
        let count = self.count();
        let slopes = IntervalMatrix::from_fn(count, count, |row, axis| {
            self.along(axis, |k| equations.slopes(row)[self.unknowns[k]])
        });
        IntervalMatrix::from_fn(2 * count, count, |row, axis| {
            let of_b = match row.checked_sub(count) {
                None => f64::from(row == axis),
                Some(row) => self.axes[(row, axis)],
            };
            Interval::point(of_b) - self.precondition(row, |k| slopes.row(k)[axis])
        })
    }

    /// Takes ½ Wᵀ (G Aᵀ H A) W from each side of `image`. `second(equation, a, b)` is H for the unknowns a and b.
    fn subtract_quadratic_part(
        &self,
        second: impl Fn(usize, usize, usize) -> Interval,
        trial: &[Interval],
        image: &mut [Interval],
    ) {
        let count = self.count();
        let turned = |equation: usize| {
            let half = IntervalMatrix::from_fn(count, count, |a, axis| self.along(axis, |b| second(equation, a, b)));
            IntervalMatrix::from_fn(count, count, |first, axis| self.along(first, |a| half.row(a)[axis]))
        };
        let turned: Vec<_> = (0..count).map(turned).collect();
        for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
            let product = if a == b {
                fast::sqr(trial[a])
            } else {
                fast::mul(trial[a], trial[b])
            };
            let half = product * 0.5;
            for (row, side) in image.iter_mut().enumerate() {
                *side -= fast::mul(self.precondition(row, |k| turned[k].row(a)[b]), half);
            }
        }
    }
}

impl Witnesses {
    /// Leaves in `self.extended` a box that holds a zero for each point of `x`.
    pub(super) fn enclose_by_newton(
        &mut self,
        x: &[Interval],
        mut values: Vec<f64>,
        indicators: &Indicators,
    ) -> Option<()> {
        centre_on(&self.block.free, x, &mut self.centre);
        let test = Test::new(self.approach_zero(&mut values, indicators)?)?;
        let constant = self.constant_part(x, &values, &test, indicators)?;
        let linear_at_guess = test.linear_part(&self.equations);

        let block = self.block.clone();
        let unknowns = || test.unknowns.iter().map(|&place| block.parameters[place]);
        block.extend_near(x, &values, &mut self.extended);
        let guess: Vec<_> = unknowns().map(|unknown| self.extended[unknown.index()]).collect();
        let size = guess.iter().map(|u| u.mag()).fold(0.0, f64::max);
        let solutions = |image: &[Interval]| {
            let sides = guess.iter().zip(&image[test.count()..]).zip(unknowns());
            let in_domain =
                |side: Interval, domain: Interval| (!side.is_empty() && side.is_subset(domain)).then_some(side);
            let sides = sides.map(|((&u, &offset), unknown)| in_domain(u + offset, unknown.domain().inner()));
            sides.collect::<Option<Vec<_>>>()
        };

        let mut image = constant.clone();
        for _ in 0..MOST_INFLATIONS {
            // The enclosure only grows from here, so it is given up once it leaves the domain.
            solutions(&image)?;
            let grown = |side: &Interval| {
                let side = side.hull(Interval::ZERO);
                let margin = INFLATION * side.width() + ROUNDING_ROOM * size + f64::MIN_POSITIVE;
                margin
                    .is_finite()
                    .then(|| side.inflate(margin))
                    .filter(|side| side.is_bounded())
            };
            let trial: Vec<_> = image[..test.count()].iter().map(grown).collect::<Option<_>>()?;
            for (row, unknown) in unknowns().enumerate() {
                let offset = weighted(test.count(), |k| test.axes[(row, k)], |k| trial[k]);
                self.extended[unknown.index()] = guess[row] + offset;
            }
            image.clone_from(&constant);
            self.add_varying_part(&test, &linear_at_guess, &trial, &mut image, indicators)?;

            if image.iter().zip(&trial).all(|(side, &tried)| side.is_interior(tried)) {
                if self.equations.evaluate(&self.extended, indicators)? != Regularity::Continuous {
                    return None;
                }
                for (unknown, side) in unknowns().zip(solutions(&image)?) {
                    self.extended[unknown.index()] = side;
                }
                return Some(());
            }
        }
        None
    }

    /// Encloses -G f(x, ũ) for every x of the box, by the mean value form. The equations keep their slopes on X × ũ.
    fn constant_part(
        &mut self,
        x: &[Interval],
        values: &[f64],
        test: &Test,
        indicators: &Indicators,
    ) -> Option<Vec<Interval>> {
        self.block.extend_near(x, values, &mut self.extended);
        self.equations.linearise(&self.extended, indicators)?;
        self.block.extend_near(&self.centre, values, &mut self.extended);
        self.equations.evaluate(&self.extended, indicators)?;
        let of_row = |row: usize| {
            let mut sum = test.precondition(row, |k| self.equations.value(k));
            for (column, &j) in (values.len()..).zip(&self.block.free) {
                let slope = test.precondition(row, |k| self.equations.slopes(k)[column]);
                sum += fast::mul(slope, x[j] - self.centre[j]);
            }
            -sum
        };
        Some((0..2 * test.count()).map(of_row).collect())
    }

    /// Adds to `image` the terms of K that depend on W, which is `trial`. `self.extended` is X × U.
    fn add_varying_part(
        &mut self,
        test: &Test,
        linear_at_guess: &IntervalMatrix,
        trial: &[Interval],
        image: &mut [Interval],
        indicators: &Indicators,
    ) -> Option<()> {
        let linear_on_box;
        let linear = if let Some(gradients) = &mut self.gradients
            && gradients.linearise(&self.extended, indicators).is_some()
        {
            let parameters = self.block.parameters.len();
            let second = |equation: usize, a: usize, b: usize| {
                gradients.slopes(equation * parameters + test.unknowns[a])[test.unknowns[b]]
            };
            test.subtract_quadratic_part(second, trial, image);
            linear_at_guess
        } else {
            self.equations.linearise(&self.extended, indicators)?;
            linear_on_box = test.linear_part(&self.equations);
            &linear_on_box
        };
        for (row, side) in image.iter_mut().enumerate() {
            *side += sum(trial.len(), |axis| fast::mul(linear.row(row)[axis], trial[axis]));
        }
        Some(())
    }
}
