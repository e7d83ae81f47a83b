//! Sharpening a smooth step by the signs of the field and of its derivatives.

use quimper_interval_core::Interval;

use super::Stepper;

/// One end of a state's interval.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Lower,
    Upper,
}

impl End {
    fn of(self, side: Interval) -> Interval {
        match self {
            Self::Lower => side.lower_end(),
            Self::Upper => side.upper_end(),
        }
    }

    fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// The reals that are not beyond this end of `side`.
    fn allows(self, side: Interval) -> Interval {
        match self {
            Self::Lower => side + Interval::NONNEGATIVE,
            Self::Upper => side + Interval::NONPOSITIVE,
        }
    }
}

/// Narrows a side, unless nothing would be left. There is then no solution, and any interval encloses them all.
fn trim(side: &mut Interval, allowed: Interval) {
    if side.meets(allowed) {
        *side = side.intersection(allowed);
    }
}

impl Stepper {
    /// Sharpens `box_image`. Where a state's Taylor polynomial is monotonic in a side of the starting box, its extremes
    /// are at the ends of that side. In a cooperative system, and so in any single equation, that holds for all sides,
    /// and the box then has no excess however wide it is.
    pub(in crate::tube) fn sharpen_at_corners(&mut self, start: &[Interval], length: Interval) {
        for k in 0..self.states {
            for end in [End::Lower, End::Upper] {
                for (place, &side) in start[..self.carried].iter().enumerate() {
                    self.frozen[place] = match self.jacobian[(k, place)] {
                        slope if slope.lo() >= 0.0 => end.of(side),
                        slope if slope.hi() <= 0.0 => end.opposite().of(side),
                        _ => side,
                    };
                }
                if self.series.expand(&self.frozen, self.last_order - 1, 0) {
                    let extreme = self.polynomial(k, 0, length) + self.deviations[k].at_end;
                    trim(&mut self.box_image[k], end.allows(extreme));
                }
            }
        }
    }

    /// Keeps `during` and `box_image` on the side of each wall on which `y` is, if the field never points through it.
    /// The walls are the bounds given and 0, so that a concentration stays nonnegative.
    ///
    /// By Nagumo's theorem, a smooth flow does not leave a closed box on whose faces the field points inward or along.
    /// Only the parts of the faces within `during` matter. A face that fails is given up, and the others, which are then
    /// larger, are tried again.
    pub(in crate::tube) fn keep_within(&mut self, y: &[Interval], bounds: &[Interval], length: Interval) {
        let mut faces = Vec::new();
        for k in 0..self.states {
            let levels = [bounds[k].lo(), 0.0, bounds[k].hi()];
            let below = levels.into_iter().filter(|&level| level <= y[k].lo()).reduce(f64::max);
            let above = levels.into_iter().filter(|&level| level >= y[k].hi()).reduce(f64::min);
            let during = self.during[k];
            faces.extend(
                below
                    .filter(|&level| during.lo() < level)
                    .map(|level| (k, End::Lower, level)),
            );
            faces.extend(
                above
                    .filter(|&level| during.hi() > level)
                    .map(|level| (k, End::Upper, level)),
            );
        }
        while !faces.is_empty() {
            let mut inside = self.during.clone();
            for &(k, end, level) in &faces {
                trim(&mut inside[k], end.allows(level.into()));
            }
            let tried = faces.len();
            faces.retain(|&(k, end, level)| {
                let mut face = inside.clone();
                face[k] = level.into();
                let rate = self.field_on(&face).nth(k).unwrap_or(Interval::EMPTY);
                !rate.is_empty() && (rate * length.sign()).is_subset(end.allows(Interval::ZERO))
            });
            if faces.len() == tried {
                for (image, &side) in self.box_image.iter_mut().zip(&inside) {
                    trim(image, side);
                }
                self.during = inside;
                return;
            }
        }
    }
}
