//! Ranges: sets of reals between two ends, and their images under arithmetic.
//!
//! An end need not be a double (`0.1`), nor even known (`c`), so each end is only enclosed. [`Bounds`] keeps both
//! enclosures: its *outer* interval holds every point that may be in the range, and its *inner* one only points that
//! surely are.

use std::f64::consts::FRAC_PI_2;
use std::ops::Neg;

use quimper_expression::Kind;
use quimper_interval_core::{Binary, Bounds, Interval, Regularity, Unary};

use super::constants::apply;

#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub(super) bounds: Bounds,
    /// Whether the range is the same set for every value of the unknown reals.
    pub(super) is_known: bool,
    /// Whether the range is proven to have a point, for every value of the unknown reals.
    pub(super) is_inhabited: bool,
}

/// An argument of a function whose image is wanted.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    /// One real in this enclosure.
    Real(Interval),
    Range(Range),
}

impl Operand {
    fn outer(self) -> Interval {
        match self {
            Self::Real(enclosure) => enclosure,
            Self::Range(range) => range.bounds.outer(),
        }
    }

    /// Intervals that each surely hold a point of the operand, where `kind` may be least or greatest: the ends, zero,
    /// and for a wave its first crests and troughs.
    fn probes(self, kind: Kind) -> Vec<Interval> {
        let Self::Range(Range { bounds, .. }) = self else {
            return vec![self.outer()];
        };
        let [lower, upper] = bounds.ends();
        let or_farthest = |end: Interval, farthest: f64| if end.is_empty() { bounds.near(farthest) } else { end };
        let mut probes = vec![or_farthest(lower, f64::MIN), or_farthest(upper, f64::MAX)];
        let mut candidates = vec![Interval::ZERO];
        if matches!(kind, Kind::Unary(Unary::Sin | Unary::Cos)) {
            let inner = bounds.inner();
            let first = ((if inner.contains(0.0) {
                inner.lo().max(-7.0)
            } else {
                inner.lo()
            }) / FRAC_PI_2)
                .ceil();
            candidates.extend((0..6).map(|k| (first + f64::from(k)) * (0.5 * Interval::PI)));
        }
        probes.extend(
            candidates
                .into_iter()
                .filter(|point| !point.is_empty() && point.is_subset(bounds.inner())),
        );
        probes
    }
}

impl Range {
    /// A set of which nothing is known but that it lies in `outer`.
    pub(super) fn somewhere_in(outer: Interval) -> Self {
        Self {
            bounds: Bounds::between(outer, outer),
            is_known: false,
            is_inhabited: false,
        }
    }

    /// Whether the solver can take the range's outer interval for the range itself, as it does with `[0.1, 0.2]`:
    /// the two differ by no more than rounding, and there is room between the ends.
    pub(super) fn is_sharp(self) -> bool {
        /// Tuning only: a range that is not sharp becomes a constraint, which is slower and as sound.
        const ROUNDING: f64 = 1e-14;
        let inner = self.bounds.inner();
        let ends = self.bounds.ends().into_iter().filter(|end| !end.is_empty());
        let size = ends.clone().map(Interval::mig).fold(0.0, f64::max);
        self.is_known && inner.width() > 0.0 && ends.map(Interval::width).all(|blur| blur <= ROUNDING * size)
    }

    /// The values that `kind` takes as each operand runs through its range. `outer` encloses them.
    ///
    /// A continuous function maps a box onto an interval. The lower end of that interval is at least `outer.lo()`, and
    /// at most the value at any point of the box; likewise the upper end. So every choice of probes is sound, and
    /// those of [`Operand::probes`] make both enclosures as narrow as rounding allows.
    pub(super) fn image(kind: Kind, operands: &[Operand], outer: Interval, is_known: bool) -> Self {
        let is_inhabited = operands
            .iter()
            .all(|operand| !matches!(operand, Operand::Range(range) if !range.is_inhabited));
        let outers: Vec<_> = operands.iter().map(|operand| operand.outer()).collect();
        if !is_inhabited || regularity(kind, &outers) < Regularity::Continuous {
            return Self::somewhere_in(outer);
        }
        let mut points = vec![Vec::new()];
        for operand in operands {
            let probes = operand.probes(kind);
            let extend =
                |point: &Vec<Interval>| Vec::from_iter(probes.iter().map(|&probe| [&point[..], &[probe]].concat()));
            points = points.iter().flat_map(extend).collect();
        }
        points.extend(near_extrema(kind, operands, outer));
        let values: Vec<_> = points
            .iter()
            .map(|point| apply(kind, point))
            .filter(|value| !value.is_empty())
            .collect();
        let least = values.iter().map(|value| value.hi()).fold(outer.hi(), f64::min);
        let greatest = values.iter().map(|value| value.lo()).fold(outer.lo(), f64::max);
        let mut ends = [Interval::new(outer.lo(), least), Interval::new(greatest, outer.hi())];
        for (end, is_endless) in ends.iter_mut().zip(endless_sides(kind, operands)) {
            if is_endless {
                *end = Interval::EMPTY;
            }
        }
        Self {
            bounds: Bounds::from_ends(ends),
            is_known,
            is_inhabited,
        }
    }
}

/// Points of the operands near which a special function reaches the ends of `outer`. Its extrema have no closed form,
/// so its reverse finds them.
fn near_extrema(kind: Kind, operands: &[Operand], outer: Interval) -> Vec<Vec<Interval>> {
    /// The share of its size by which a value may fall short of an end. Tuning only: any point of a range is a sound probe.
    const SHORTFALL: f64 = 1e-12;
    let Some(Operand::Range(range)) = operands.last() else {
        return Vec::new();
    };
    let inner = range.bounds.inner();
    let mut points = Vec::new();
    for end in [outer.lo(), outer.hi()] {
        let target = Interval::point(end).inflate(SHORTFALL * end.abs());
        let (mut point, reaching) = match (kind, operands) {
            (Kind::Unary(function @ (Unary::Sinc | Unary::Gamma)), _) => (Vec::new(), function.reverse(target, inner)),
            (Kind::Binary(family), &[Operand::Real(order), _]) if family.is_family() => {
                (vec![order], family.reverse(target, order, inner)[1])
            }
            _ => break,
        };
        let probe = Interval::point(reaching.lo()).intersection(inner);
        if !probe.is_empty() {
            point.push(probe);
            points.push(point);
        }
    }
    points
}

/// Whether the image surely has no lower end, and no upper end. Probes cannot show that, since they are finite.
fn endless_sides(kind: Kind, operands: &[Operand]) -> [bool; 2] {
    let own = |operand: Operand| match operand {
        Operand::Range(range) => range.bounds.ends().map(Interval::is_empty),
        Operand::Real(_) => [false; 2],
    };
    let flipped = |[below, above]: [bool; 2]| [above, below];
    let either = |a: [bool; 2], b: [bool; 2]| [a[0] || b[0], a[1] || b[1]];
    let scaled = |operand: Operand, factor: Operand| match factor.outer() {
        factor if factor.lo() > 0.0 => own(operand),
        factor if factor.hi() < 0.0 => flipped(own(operand)),
        _ => [false; 2],
    };
    match (kind, operands) {
        (Kind::Binary(Binary::Add), &[a, b]) => either(own(a), own(b)),
        (Kind::Binary(Binary::Sub), &[a, b]) => either(own(a), flipped(own(b))),
        (Kind::Binary(Binary::Mul), &[a, b]) => either(scaled(a, b), scaled(b, a)),
        (Kind::Binary(Binary::Div), &[a, b]) => scaled(a, b),
        _ => [false; 2],
    }
}

fn regularity(kind: Kind, x: &[Interval]) -> Regularity {
    match kind {
        Kind::Unary(function) => function.regularity(x[0]),
        Kind::Binary(function) => function.regularity(x[0], x[1]),
        Kind::Power(n) => x[0].powi_regularity(n),
        Kind::Chi => x[0].chi_regularity(),
        _ => Regularity::Unknown,
    }
}

impl Neg for Range {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            bounds: -self.bounds,
            ..self
        }
    }
}
