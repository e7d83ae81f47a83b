//! A step of first order, for where the field has a kink, a jump or an edge.

use quimper_interval_core::{Interval, Regularity};

use super::{Refusal, Stepper};

impl Stepper {
    /// Encloses each state's derivative on a box of the places, by the tightest operations.
    pub(in crate::tube) fn field_on(&mut self, y: &[Interval]) -> impl Iterator<Item = Interval> {
        self.field.evaluate(|place| y[place], &mut self.slots);
        self.field.outputs()[..self.states].iter().map(|&slot| self.slots[slot])
    }

    /// Sets `rates` to the field on `during`, unless it is defined nowhere on it, or may leave a derivative free.
    fn rough_rates(&mut self) -> Result<Regularity, Refusal> {
        let during = self.during.clone();
        self.rates = self.field_on(&during).collect();
        let mut coefficients = self.field.outputs()[self.states..].iter().map(|&slot| self.slots[slot]);
        if self.rates.iter().any(|rate| rate.is_empty()) || coefficients.any(|own| own.contains(0.0)) {
            return Err(Refusal::NotSmooth);
        }
        Ok(self.field.regularity(&self.slots))
    }

    /// Sets `during`, `rates` and `box_image`, and tells how regular the field is. The enclosures hold for every solution
    /// that there is. By Peano's theorem there is one from each point if the field is continuous.
    pub(in crate::tube) fn step_roughly(
        &mut self,
        start: &[Interval],
        length: Interval,
    ) -> Result<Regularity, Refusal> {
        let elapsed = length.hull(Interval::ZERO);
        let regularity = self.enclose(start, elapsed, Self::rough_rates)?;
        self.box_image.clear();
        for (k, &rate) in self.rates.iter().enumerate() {
            self.during[k] = start[k] + elapsed * rate;
            self.box_image.push(start[k] + length * rate);
        }
        Ok(regularity)
    }
}
