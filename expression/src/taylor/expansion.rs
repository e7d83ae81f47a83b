//! Expansions: polynomials with interval coefficients about a corner of a box.
//!
//! Each variable is c ± h, where c is the *corner* and the *distance* h runs from 0 to a width. An expansion of f says
//! that at every point, f = Σ dₐ hᵃ / a! for some choice of each dₐ in its interval. Below the order, dₐ encloses a
//! derivative at the corner, and is often an exact whole number: this is why the factorials are kept apart. The terms
//! of the highest order take in all that is beyond it.

use std::cell::Cell;

use quimper_interval_core::{Interval, Regularity};

use super::TaylorSpace;
use super::basis::{Basis, Exponents};
use super::dominance::{self, CornerSign};
use super::walk::{self, Arithmetic};
use crate::Tape;
use crate::jet::Curve;

/// Both branches are tried at this many kinks, each of which doubles the work. Tuning only.
const MOST_KINKS: u32 = 4;

#[derive(Clone, Debug)]
struct Expansion {
    /// The dₐ of every monomial.
    derivatives: Vec<Interval>,
    range: Interval,
}

impl Expansion {
    fn terms(&self) -> impl Iterator<Item = (usize, Interval)> + '_ {
        let all = self.derivatives.iter().copied().enumerate();
        all.filter(|&(_, derivative)| derivative != Interval::ZERO)
    }
}

/// The arithmetic of expansions about one corner.
struct Corner<'a> {
    basis: &'a Basis,
    corner: &'a [f64],
    /// The range of each distance.
    distances: Vec<Interval>,
    /// The a! of each monomial.
    factorials: Vec<Interval>,
    /// The range of each hᵃ / a!.
    monomials: Vec<Interval>,
    /// One bit for each kink, in the order in which they are met: the branch to take there.
    branches: u32,
    /// How many kinks have been met.
    kinks: Cell<u32>,
}

impl<'a> Corner<'a> {
    fn new(basis: &'a Basis, corner: &'a [f64], sides: &[Interval]) -> Self {
        let reach = |(&side, &corner): (&Interval, &f64)| Interval::new(0.0, (side - corner).mag());
        let distances: Vec<_> = sides.iter().zip(corner).map(reach).collect();
        let mut factorials = Vec::new();
        let mut monomials = Vec::new();
        for exponents in &basis.exponents {
            let factors = exponents.iter().flat_map(|&exponent| 1..=exponent);
            let factorial: Interval = factors.map(|m| Interval::point(m.into())).product();
            let powers = exponents
                .iter()
                .zip(&distances)
                .map(|(&exponent, h)| h.powi(exponent.into()));
            monomials.push(powers.product::<Interval>() / factorial);
            factorials.push(factorial);
        }
        Self {
            basis,
            corner,
            distances,
            factorials,
            monomials,
            branches: 0,
            kinks: Cell::new(0),
        }
    }

    fn variable(&self, k: usize, side: Interval) -> Expansion {
        let mut expansion = self.flat(Interval::point(self.corner[k]));
        if !side.is_point() {
            expansion.derivatives[1 + k] = if side.lo() < self.corner[k] {
                -Interval::ONE
            } else {
                Interval::ONE
            };
        }
        expansion.range = side;
        expansion
    }

    fn assemble(&self, derivatives: Vec<Interval>) -> Expansion {
        let range = derivatives
            .iter()
            .zip(&self.monomials)
            .map(|(&d, &monomial)| d * monomial)
            .sum();
        Expansion { derivatives, range }
    }

    /// Writes hᵃ as a monomial within the order, times the range of the factors that had to go. Any choice of them is
    /// sound. A function most often vanishes where a variable is 0, so those variables are kept longest.
    fn reduce(&self, mut exponents: Exponents, degree: usize) -> (usize, Interval) {
        let mut factor = Interval::ONE;
        for _ in self.basis.order..degree {
            let present = (0..exponents.len()).filter(|&k| exponents[k] > 0);
            if let Some(k) = present.max_by_key(|&k| (self.corner[k] != 0.0, exponents[k])) {
                exponents[k] -= 1;
                factor *= self.distances[k];
            }
        }
        (self.basis.number(&exponents), factor)
    }

    /// The sign of `direction` times the function, where `direction` is ±1.
    fn sign(&self, expansion: &Expansion, direction: Interval) -> CornerSign {
        // No monomial is negative, so the least coefficients give a polynomial below the function. The factorials
        // go in only now, as whole multiples of their inverses, which keeps exact what was exact.
        let scale: Interval = (1..=self.basis.order).map(|m| Interval::point(m as f64)).product();
        let least = |(&d, &factorial): (&Interval, &Interval)| (direction * d * (scale / factorial)).lo();
        let coefficients = expansion.derivatives.iter().zip(&self.factorials).map(least).collect();
        let sign = dominance::sign(self.basis, coefficients, &self.distances);
        if sign == CornerSign::Unknown && (direction * expansion.range).lo() >= 0.0 {
            CornerSign::Nonnegative
        } else {
            sign
        }
    }
}

impl Arithmetic for Corner<'_> {
    type Model = Expansion;

    fn flat(&self, range: Interval) -> Expansion {
        let mut derivatives = vec![Interval::ZERO; self.basis.len()];
        derivatives[0] = range;
        Expansion { derivatives, range }
    }

    fn range(&self, model: &Expansion) -> Interval {
        model.range
    }

    fn confine(&self, mut model: Expansion, range: Interval) -> Expansion {
        model.range = model.range.intersection(range);
        model
    }

    fn centre(&self, model: &Expansion) -> f64 {
        model.derivatives[0].mid()
    }

    fn is_flat(&self, model: &Expansion) -> bool {
        model.terms().all(|(monomial, _)| monomial == 0)
    }

    fn sum(&self, offset: Interval, terms: &[(Interval, &Expansion)]) -> Expansion {
        let mut derivatives = self.flat(offset).derivatives;
        for &(weight, term) in terms {
            for (monomial, derivative) in term.terms() {
                derivatives[monomial] += weight * derivative;
            }
        }
        self.assemble(derivatives)
    }

    /// (hᵃ / a!)(hᵇ / b!) is c! / (a! b!) times hᶜ / c!, where c = a + b.
    fn product(&self, first: &Expansion, second: &Expansion) -> Expansion {
        let basis = self.basis;
        let mut derivatives = vec![Interval::ZERO; basis.len()];
        for (a, left) in first.terms() {
            for (b, right) in second.terms() {
                let (c, factor) = match basis.products[a].get(b) {
                    Some(&c) => (c as usize, Interval::ONE),
                    None => self.reduce(basis.exponents_of_product(a, b), basis.degrees[a] + basis.degrees[b]),
                };
                let binomial = self.factorials[c] / (self.factorials[a] * self.factorials[b]);
                derivatives[c] += left * right * binomial * factor;
            }
        }
        self.assemble(derivatives)
    }

    /// With the argument as u + δ, where u is its constant term, Taylor's theorem gives Σ f⁽ᵐ⁾(u) δᵐ / m! below the
    /// order k, plus f⁽ᵏ⁾(ξ) δᵏ / k! for some ξ between u and u + δ.
    fn compose(&self, curve: Curve, argument: &Expansion) -> Option<Expansion> {
        let order = self.basis.order;
        let start = argument.derivatives[0];
        let mut series = curve.derivatives(start, order)?;
        series[order] = curve.derivatives(argument.range.hull(start), order)?[order];
        let mut step = argument.clone();
        step.derivatives[0] = Interval::ZERO;

        let mut powers = vec![step.clone()];
        for m in 2..=order {
            let raised = self.product(&powers[m - 2], &step);
            powers.push(self.divided(&raised, Interval::point(m as f64)));
        }
        let terms: Vec<_> = series[1..].iter().copied().zip(&powers).collect();
        Some(self.sum(series[0], &terms))
    }

    fn divided(&self, model: &Expansion, divisor: Interval) -> Expansion {
        self.assemble(
            model
                .derivatives
                .iter()
                .map(|&derivative| derivative / divisor)
                .collect(),
        )
    }

    fn signed_range(&self, model: &Expansion) -> Interval {
        let mut range = model.range;
        for direction in [Interval::ONE, -Interval::ONE] {
            if range.lo() < 0.0 && range.hi() > 0.0 && self.sign(model, direction) != CornerSign::Unknown {
                range = range.intersection(direction * Interval::NONNEGATIVE);
            }
        }
        range
    }

    fn suppose_sign(&self) -> Option<Interval> {
        let kink = self.kinks.get();
        if kink == MOST_KINKS {
            return None;
        }
        self.kinks.set(kink + 1);
        Some(if self.branches >> kink & 1 == 0 {
            Interval::NONNEGATIVE
        } else {
            Interval::NONPOSITIVE
        })
    }
}

impl TaylorSpace {
    /// The sign of the tape's first expression on the box `sides`, from its derivatives at a `corner` of that box. This
    /// can succeed where the expression is zero at the corner, if the arithmetic is exact there, as it most often is on
    /// a [literal](crate::Form::Literal) tape. Any sign but `Unknown` also proves that the expression is defined.
    ///
    /// The box, the corner and the space must have one coordinate for each of the tape's variables, and each
    /// coordinate of the corner must be an end of its side. Otherwise the sign is `Unknown`.
    ///
    /// ```
    /// # use quimper_expression::{CornerSign, Expr, Form, Tape, TaylorSpace};
    /// # use quimper_interval_core::Interval;
    /// let x = Expr::variable(0);
    /// let tape = Tape::new(&[&x - x.sin()], Form::Literal);
    /// let sign = TaylorSpace::new(1, 5).unwrap().sign_from_corner(&tape, &[Interval::new(0.0, 1.0)], &[0.0]);
    /// assert_eq!(sign, CornerSign::PositiveElsewhere);
    /// ```
    #[doc(hidden)]
    pub fn sign_from_corner(&self, tape: &Tape, sides: &[Interval], corner: &[f64]) -> CornerSign {
        let count = self.0.variables;
        let fits = [tape.variables().len(), sides.len(), corner.len()] == [count; 3];
        let is_end = |(side, &c): (&Interval, &f64)| c.is_finite() && (side.lo() == c || side.hi() == c);
        let Some(&output) = tape
            .outputs()
            .first()
            .filter(|_| fits && sides.iter().zip(corner).all(is_end))
        else {
            return CornerSign::Unknown;
        };
        let mut arithmetic = Corner::new(&self.0, corner, sides);
        let inputs: Vec<_> = sides
            .iter()
            .enumerate()
            .map(|(k, &side)| arithmetic.variable(k, side))
            .collect();
        // Each point takes some sequence of branches. The run that takes its first m branches meets its next kink, so
        // `most_kinks` grows until that sequence has been run too.
        let mut weakest = CornerSign::PositiveElsewhere;
        let mut most_kinks = 0;
        while arithmetic.branches < 1 << most_kinks && weakest != CornerSign::Unknown {
            weakest = match walk::run(&arithmetic, tape, &inputs) {
                Ok((slots, regularity)) if regularity >= Regularity::Defined => {
                    weakest.min(arithmetic.sign(&slots[output], Interval::ONE))
                }
                _ => CornerSign::Unknown,
            };
            most_kinks = most_kinks.max(arithmetic.kinks.take());
            arithmetic.branches += 1;
        }
        weakest
    }
}
