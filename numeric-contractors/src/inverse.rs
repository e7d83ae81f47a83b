//! The inverse image of a contractor's set under a function.
//!
//! This is HC4Revise with a contractor in place of the bounds. A forward pass encloses the image of the box, the
//! contractor narrows that image, and a backward pass narrows the box to the points that can be mapped into what is
//! left.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_expression::{Evaluator, Expr, Form, Tape};
use quimper_interval_core::{Empty, Interval};

use crate::hc4::PASSES_PER_REVISION;

/// The points at which `function` is defined and its value, one coordinate per expression, is in the set of
/// `contractor`.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::{hc4, inverse_image};
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let unit_disc = hc4(&(x.sqr() + y.sqr()).at_most(1.0));
/// let mut moved_disc = inverse_image(unit_disc, &[&x - 5.0, y]);
///
/// let mut sides = [Interval::ENTIRE; 2];
/// moved_disc.contract(&mut sides, &Indicators::new())?;
/// assert!(Interval::new(4.0, 6.0).is_subset(sides[0]) && sides[0].width() < 2.001);
/// # Ok::<(), quimper_interval_core::Empty>(())
/// ```
pub fn inverse_image(contractor: impl Contractor, function: &[Expr]) -> AnyContractor {
    let evaluator = Evaluator::new(Tape::new(function, Form::Reduced));
    InverseImage {
        contractor: contractor.boxed(),
        evaluator,
        image: vec![Interval::ENTIRE; function.len()],
    }
    .boxed()
}

#[derive(Clone)]
struct InverseImage {
    contractor: AnyContractor,
    evaluator: Evaluator,
    /// The box that `contractor` works on, with a side for each expression.
    image: Vec<Interval>,
}

impl Contractor for InverseImage {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        indicators.spend(PASSES_PER_REVISION * self.evaluator.tape().cost());
        self.evaluator.forward(x)?;
        for (k, side) in self.image.iter_mut().enumerate() {
            *side = self.evaluator.output(k);
        }
        // The image is another box, to which the scope of `x` does not apply.
        self.contractor
            .contract(&mut self.image, &indicators.without_variables())?;
        for (k, &side) in self.image.iter().enumerate() {
            self.evaluator.restrict(k, side)?;
        }
        self.evaluator.backward()?;
        self.evaluator.store(x);
        Ok(())
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(self.evaluator.tape().variables())
    }
}
