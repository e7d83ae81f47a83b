//! Taylor's formula of the second order, with an interval Hessian.
//!
//! For a function that is smooth on a box X with midpoint m, and for each x = m + h in X,
//!
//! ```text
//! f(x) ∈ f(m) + Σᵢ ( ∂ᵢf(m)·hᵢ + ½ ∂ᵢᵢf(X)·hᵢ² ) + Σᵢ Σⱼ<ᵢ ∂ᵢⱼf(X)·hᵢ·hⱼ.
//! ```
//!
//! Each variable's own parabola is enclosed nearly exactly, and then solved for that variable. A. Solovyev and T. Hales
//! use this formula in *Formal verification of nonlinear inequalities with Taylor interval approximations*, 2013.

use quimper_contractor_algebra::AnyContractor;
use quimper_expression::{Constraint, Form, Hessian};
use quimper_interval_core::{Empty, Interval, fast};

use crate::revise::{Function, Method, revise};

/// The gradient at the midpoint and each row of the Hessian count as the work of this many forward passes. Tuning only.
const PASSES_PER_ROW: u64 = 3;
/// The Hessian of more variables than this would take too much memory to pay. Tuning only.
const MOST_VARIABLES: usize = 1000;

/// Solves Taylor's formula of the second order for each variable. It is sharper than [`centered`](crate::centered)
/// near an extremum, where the gradient is small. It does nothing where the expression may not be smooth.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::second_order;
///
/// // The least value of exp(x) - x is 1, at 0.
/// let x = Expr::variable(0);
/// let mut contractor = second_order(&(x.exp() - &x).at_most(0.999));
/// assert!(contractor.contract(&mut [Interval::UNIT], &Indicators::new()).is_err());
/// ```
pub fn second_order(constraint: &Constraint) -> AnyContractor {
    revise(constraint, Form::Reduced, |tape| SecondOrder {
        hessian: (tape.variables().len() <= MOST_VARIABLES).then(|| Hessian::new(tape.clone())),
    })
}

#[derive(Clone)]
struct SecondOrder {
    hessian: Option<Hessian>,
}

/// The term `slope·h + bend·h²` of one variable, for h in `offset`.
struct Parabola {
    slope: Interval,
    bend: Interval,
    offset: Interval,
}

impl Parabola {
    /// Three ways to write it. The last completes the square, and is exact for exact coefficients.
    fn range(&self) -> Interval {
        let Self { slope, bend, offset } = *self;
        let range = (slope * offset + bend * offset.sqr()).intersection(offset * (slope + bend * offset));
        let flattest = if bend.lo() > 0.0 { bend.lo() } else { bend.hi() };
        if bend.contains(0.0) {
            return range;
        }
        let shift = slope / flattest / 2.0;
        range.intersection(((offset + shift).sqr() - shift.sqr()) * flattest + (bend - flattest) * offset.sqr())
    }

    /// Narrows the offset to where the term can take a value in `wanted`.
    fn solve(&mut self, wanted: Interval) -> Result<(), Empty> {
        let Self { slope, bend, offset } = self;
        offset.narrow(fast::mul_reverse(wanted, *slope + *bend * *offset, *offset))?;
        offset.narrow(fast::mul_reverse(wanted - *bend * offset.sqr(), *slope, *offset))?;
        let square = fast::mul_reverse(wanted - *slope * *offset, *bend, offset.sqr());
        offset.narrow(square.sqrt() * Interval::UNIT)
    }
}

impl Method for SecondOrder {
    fn narrow(&mut self, f: &mut Function, x: &mut [Interval], target: Interval, _: &[usize]) -> Result<(), Empty> {
        let Some(hessian) = &mut self.hessian else {
            return Ok(());
        };
        f.count_passes(PASSES_PER_ROW * (x.len() as u64 + 2));
        let middle: Vec<_> = x.iter().map(|side| Interval::point(side.mid())).collect();
        // The second update leaves the rows of the first.
        if hessian.update(x, &[Interval::ONE]).is_err() || hessian.update_gradient(&middle, &[Interval::ONE]).is_err() {
            return Ok(());
        }
        let mut parabolas: Vec<Parabola> = Vec::with_capacity(x.len());
        let mut sum = hessian.value();
        for i in 0..x.len() {
            let row = hessian.row(i);
            let offset = x[i] - middle[i];
            sum += offset
                * parabolas
                    .iter()
                    .zip(row)
                    .map(|(other, &entry)| entry * other.offset)
                    .sum::<Interval>();
            parabolas.push(Parabola {
                slope: hessian.gradient()[i],
                bend: row[i] / 2.0,
                offset,
            });
        }
        // For each variable: f(m), the mixed terms and the parabolas before its own.
        let mut partial_sums = Vec::with_capacity(x.len());
        for parabola in &parabolas {
            partial_sums.push(sum);
            sum += parabola.range();
        }
        // Invariant: at each solution, `sum` holds the terms up to and including the parabola of variable i.
        sum.narrow(target)?;
        for (i, parabola) in parabolas.iter_mut().enumerate().rev() {
            parabola.solve(sum - partial_sums[i])?;
            x[i].narrow(middle[i] + parabola.offset)?;
            sum -= parabola.range();
        }
        Ok(())
    }
}
