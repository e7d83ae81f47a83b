//! The monomials of a few variables up to some degree, and tables for computing with them.
//!
//! Monomials are numbered by degree: the constant is 0, the variables follow in order, then those of degree 2, and so
//! on. So a polynomial of a low degree is a short list of coefficients.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The highest order. **Soundness** needs the binomial coefficients of two orders more to be exact doubles.
const HIGHEST_ORDER: usize = 20;
/// The most monomials, which keeps the table of products within a few megabytes. **Soundness** needs them to be so few
/// that their number times the precision of a double is far below 1.
const MOST_MONOMIALS: usize = 4000;

/// The exponent of each variable.
pub(super) type Exponents = SmallVec<[u8; 16]>;

/// A monomial that some variable divides.
#[derive(Clone, Copy, Debug)]
pub(super) struct Multiple {
    pub(super) monomial: usize,
    /// The monomial divided by the variable.
    pub(super) quotient: usize,
    pub(super) exponent: u8,
}

#[derive(Debug)]
pub(super) struct Basis {
    pub(super) variables: usize,
    pub(super) order: usize,
    pub(super) exponents: Vec<Exponents>,
    pub(super) degrees: Vec<usize>,
    /// For each degree, how many monomials have at most that degree.
    pub(super) ends: Vec<usize>,
    /// For each monomial, its products with the first monomials, as far as the order allows.
    pub(super) products: Vec<Vec<u32>>,
    /// For each variable, its multiples, the last first.
    pub(super) multiples: Vec<Vec<Multiple>>,
    /// For each variable, its square. The list is empty below order 2.
    pub(super) squares: Vec<usize>,
    numbers: FxHashMap<Exponents, usize>,
}

impl Basis {
    /// How many monomials there are: C(variables + order, order), or more than the limit.
    fn size(variables: usize, order: usize) -> usize {
        let factor = |m: usize| (variables as f64 + m as f64) / m as f64;
        (1..=order).map(factor).product::<f64>().round() as usize
    }

    /// `None` if the order is 0, or beyond the limits.
    pub(super) fn new(variables: usize, order: usize) -> Option<Self> {
        if !(1..=HIGHEST_ORDER).contains(&order) || Self::size(variables, order) > MOST_MONOMIALS {
            return None;
        }
        let mut basis = Self {
            variables,
            order,
            exponents: vec![Exponents::from_elem(0, variables)],
            degrees: vec![0],
            ends: vec![1],
            products: Vec::new(),
            multiples: vec![Vec::new(); variables],
            squares: Vec::new(),
            numbers: FxHashMap::default(),
        };
        basis.numbers.insert(basis.exponents[0].clone(), 0);
        for degree in 1..=order {
            basis.add_degree(degree);
        }
        for list in &mut basis.multiples {
            list.sort_unstable_by_key(|multiple| std::cmp::Reverse(multiple.monomial));
        }
        basis.products = (0..basis.len()).map(|monomial| basis.products_of(monomial)).collect();
        if order >= 2 {
            basis.squares = (1..=variables)
                .map(|linear| basis.products[linear][linear] as usize)
                .collect();
        }
        Some(basis)
    }

    /// Multiplies each monomial of the degree before by each variable.
    fn add_degree(&mut self, degree: usize) {
        for quotient in self.of_degree(degree - 1) {
            for variable in 0..self.variables {
                let mut raised = self.exponents[quotient].clone();
                raised[variable] += 1;
                let exponent = raised[variable];
                let monomial = *self.numbers.entry(raised.clone()).or_insert(self.exponents.len());
                if monomial == self.exponents.len() {
                    self.exponents.push(raised);
                    self.degrees.push(degree);
                }
                self.multiples[variable].push(Multiple {
                    monomial,
                    quotient,
                    exponent,
                });
            }
        }
        self.ends.push(self.exponents.len());
    }

    fn products_of(&self, monomial: usize) -> Vec<u32> {
        let partners = 0..self.ends[self.order - self.degrees[monomial]];
        partners
            .map(|other| self.number(&self.exponents_of_product(monomial, other)) as u32)
            .collect()
    }

    pub(super) fn exponents_of_product(&self, first: usize, second: usize) -> Exponents {
        self.exponents[first]
            .iter()
            .zip(&self.exponents[second])
            .map(|(a, b)| a + b)
            .collect()
    }

    /// The monomial of these exponents, whose sum must be within the order.
    pub(super) fn number(&self, exponents: &Exponents) -> usize {
        self.numbers[exponents]
    }

    pub(super) fn of_degree(&self, degree: usize) -> std::ops::Range<usize> {
        let start = if degree == 0 { 0 } else { self.ends[degree - 1] };
        start..self.ends[degree]
    }

    pub(super) fn len(&self) -> usize {
        self.exponents.len()
    }

    /// With u = 2⁻⁵³, a sum of n products rounded to nearest is off by at most about n·u times the sum of their sizes.
    /// This share is 2u for each monomial, each order and four operations more: twice what any sum here needs, which
    /// covers the terms in u² and the rounding of the error bound itself. **Soundness** rests on it.
    pub(super) fn rounding(&self) -> f64 {
        (self.len() + self.order + 4) as f64 * f64::EPSILON
    }
}
