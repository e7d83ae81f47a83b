//! What a case means, in rational arithmetic.

use std::fmt;

use fastrand::Rng;
use num_rational::BigRational as Real;
use num_traits::{Signed, Zero};
use quimper_interval_core::Interval;

use crate::case::{Case, Comparison, EXPONENTS, Formula, Function, Operation, Quantifier, Rule, Set, Term, UNKNOWNS};

pub(crate) fn hundredths(count: i64) -> Real {
    Real::new(count.into(), 100.into())
}

pub(crate) fn double(x: f64) -> Real {
    Real::from_float(x).expect("the double is finite")
}

pub(crate) fn encloses(side: Interval, x: &Real) -> bool {
    let is_above = side.lo() == f64::NEG_INFINITY || (side.lo().is_finite() && double(side.lo()) <= *x);
    let is_below = side.hi() == f64::INFINITY || (side.hi().is_finite() && *x <= double(side.hi()));
    is_above && is_below
}

pub(crate) fn holds_point(sides: &[Interval], point: &[Real]) -> bool {
    // Most boxes are far away, and doubles show that quickly.
    let is_near = |(side, x): (&Interval, &Real)| {
        let x = num_traits::ToPrimitive::to_f64(x).unwrap();
        side.lo() <= x.next_up() && x.next_down() <= side.hi()
    };
    sides.iter().zip(point).all(is_near) && sides.iter().zip(point).all(|(&side, x)| encloses(side, x))
}

pub(crate) fn show(point: &[Real]) -> String {
    format!("({})", Vec::from_iter(point.iter().map(Real::to_string)).join(", "))
}

/// One value for each unknown real, and the weights.
pub(crate) struct World {
    unknowns: [Real; UNKNOWNS.len()],
    exponent: i32,
    weights: [i64; 3],
}

impl fmt::Display for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "(c, u, far - 1e13) = {} and n = {}",
            show(&self.unknowns),
            self.exponent
        )
    }
}

impl World {
    /// Each unknown real is at an end half of the time.
    pub(crate) fn sample(rng: &mut Rng, weights: [i64; 3]) -> Self {
        let unknowns = UNKNOWNS.map(|[lo, hi]| hundredths([lo, hi, (lo + hi) / 2, rng.i64(lo..=hi)][rng.usize(..4)]));
        Self {
            unknowns,
            exponent: EXPONENTS[rng.usize(..EXPONENTS.len())],
            weights,
        }
    }

    /// `None` where the term is undefined.
    pub(crate) fn value(&self, term: &Term, x: &[Real]) -> Option<Real> {
        Some(match term {
            Term::Hundredths(count) => hundredths(*count),
            Term::JustAbove(count) => hundredths((*count).into()) + hundredths(1).pow(10),
            Term::Unknown(k) => self.unknowns[*k].clone(),
            Term::Variable(k) => x[*k].clone(),
            Term::Weight(k) => hundredths(self.weights[*k]),
            Term::Unary(function, operand) => self.apply(*function, self.value(operand, x)?)?,
            Term::Binary(operation, operands) => {
                combine(*operation, self.value(&operands[0], x)?, self.value(&operands[1], x)?)?
            }
            Term::Chi(operands) => {
                let [condition, first, second] = operands.each_ref().map(|operand| self.value(operand, x));
                let branches = [first?, second?];
                branches[usize::from(condition?.is_positive())].clone()
            }
            Term::Weighted(count) => (0..*count).map(|k| hundredths(self.weights[k]) * &x[k]).sum(),
            Term::Slope(operands) => self.value(&Term::slope(operands), x)?,
            Term::Derivative(polynomial, by) => self.value(&polynomial.derivative(*by), x)?,
        })
    }

    fn apply(&self, function: Function, x: Real) -> Option<Real> {
        Some(match function {
            Function::Neg => -x,
            Function::Abs => x.abs(),
            Function::Floor => x.floor(),
            Function::Sign => x.signum(),
            Function::Power(n) if n < 0 && x.is_zero() => return None,
            Function::Power(n) => x.pow(n),
            Function::UnknownPower => x.pow(self.exponent),
        })
    }

    /// `None` if the set is empty.
    pub(crate) fn ends(&self, set: &Set) -> Option<[Real; 2]> {
        let constant = |term| self.value(term, &[]).expect("the constants of a set are defined");
        let ends = match set {
            Set::Between(lo, hi) => [constant(lo), constant(hi)],
            Set::Ball(mid, radius) => [constant(mid) - constant(radius), constant(mid) + constant(radius)],
            Set::Declared => UNKNOWNS[0].map(hundredths),
            Set::Single(term) => [constant(term), constant(term)],
            Set::Moved(set, operation, term) => {
                let mut ends = self
                    .ends(set)?
                    .map(|end| combine(*operation, end, constant(term)).unwrap());
                ends.sort();
                ends
            }
            Set::Squared(set) => {
                let [lo, hi] = self.ends(set)?;
                let nearest = Real::zero().clamp(lo.clone(), hi.clone());
                [nearest.pow(2), lo.pow(2).max(hi.pow(2))]
            }
        };
        (ends[0] <= ends[1]).then_some(ends)
    }

    fn is_in(&self, x: Option<Real>, set: &Set) -> bool {
        x.zip(self.ends(set)).is_some_and(|(x, [lo, hi])| lo <= x && x <= hi)
    }

    fn holds(&self, formula: &Formula, x: &[Real]) -> bool {
        match formula {
            Formula::Compare(a, comparison, b) => {
                self.value(a, x)
                    .zip(self.value(b, x))
                    .is_some_and(|(a, b)| match comparison {
                        Comparison::AtMost => a <= b,
                        Comparison::Below => a < b,
                        Comparison::AtLeast => a >= b,
                        Comparison::Above => a > b,
                        Comparison::Unequal => a != b,
                    })
            }
            Formula::In(term, set) => self.is_in(self.value(term, x), set),
            Formula::NotIn(term, set) => !self.is_in(self.value(term, x), set),
            Formula::Integer(term) => self.value(term, x).is_some_and(|value| value.is_integer()),
            Formula::Not(formula) => !self.holds(formula, x),
            Formula::AtLeast(count, parts) => parts.iter().filter(|part| self.holds(part, x)).count() >= *count,
            Formula::Quantified {
                quantifier,
                set,
                factor,
                limit,
            } => {
                let sides = self.value(factor, x).zip(self.value(limit, x));
                let holds_at = |p: Real| sides.as_ref().is_some_and(|(factor, limit)| factor * p <= *limit);
                let mut ends = self.ends(set).into_iter().flatten();
                match quantifier {
                    Quantifier::Exists => ends.any(holds_at),
                    Quantifier::Forall => ends.all(holds_at),
                }
            }
        }
    }

    /// Every solution whose `k`-th variable, if it is free, is `free[k]`.
    pub(crate) fn solutions(&self, case: &Case, free: &[Real]) -> Vec<Vec<Real>> {
        let mut points = vec![Vec::new()];
        for (variable, free) in case.variables.iter().zip(free) {
            let mut longer = Vec::new();
            for point in &points {
                let mut values = match &variable.rule {
                    Rule::Free => vec![free.clone()],
                    Rule::Pinned => self.ends(&variable.domain).unwrap().to_vec(),
                    Rule::Equals(term) => Vec::from_iter(self.value(term, point)),
                    Rule::EitherOf(a, b) => self
                        .value(a, point)
                        .zip(self.value(b, point))
                        .map_or(Vec::new(), |(a, b)| vec![a, b]),
                };
                values.dedup();
                values.retain(|value| self.is_in(Some(value.clone()), &variable.domain));
                longer.extend(values.into_iter().map(|value| [&point[..], &[value]].concat()));
            }
            points = longer;
        }
        let ceiling = case.ceiling.as_ref().map(|ceiling| self.value(ceiling, &[]).unwrap());
        points.retain(|point| {
            let mut products = point.iter().zip(self.weights).map(|(x, weight)| x * hundredths(weight));
            ceiling
                .as_ref()
                .is_none_or(|ceiling| products.all(|product| product <= *ceiling))
                && case.formulas.iter().all(|formula| self.holds(formula, point))
        });
        points
    }
}

fn combine(operation: Operation, a: Real, b: Real) -> Option<Real> {
    Some(match operation {
        Operation::Add => a + b,
        Operation::Sub => a - b,
        Operation::Mul => a * b,
        Operation::Div if b.is_zero() => return None,
        Operation::Div => a / b,
        Operation::Min => a.min(b),
        Operation::Max => a.max(b),
    })
}
