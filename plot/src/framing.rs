//! The range of each variable that a picture shows. Every constant here is a matter of taste.

use quimper_interval_core::Interval;

use crate::scene::Layer;

/// A bound beyond this size is taken for infinite.
pub(crate) const FARTHEST: f64 = 1e300;
/// The room around what is shown, as a share of its width.
const ROOM: f64 = 0.08;
/// A range narrower than this share of its size, plus the least width, is shown as a point.
const POINT_SHARE: f64 = 1e-9;
const LEAST_WIDTH: f64 = 1e-20;
/// Boxes are *scattered* along a variable if they meet less than this share of the bins into which its view is cut.
const SCATTERED_SHARE: f64 = 0.1;
const BINS: usize = 200;
/// Scattered boxes are shown in a view whose shorter side is at least this share of the longer.
const LEAST_ASPECT: f64 = 0.5;

/// The range of one variable that is shown.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) lo: f64,
    pub(crate) hi: f64,
}

impl View {
    pub(crate) const UNIT: Self = Self { lo: 0.0, hi: 1.0 };

    pub(crate) fn width(self) -> f64 {
        self.hi - self.lo
    }
}

/// Where things lie along one variable.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// The finite range of what the picture is about: the boxes that are not outside the set, if there are any.
    subject: Interval,
    /// The range beyond which there is nothing to see.
    limit: Interval,
}

fn finite_hull(values: impl Iterator<Item = f64>) -> Interval {
    let finite = values.filter(|value| value.abs() < FARTHEST).map(Interval::point);
    finite.fold(Interval::EMPTY, Interval::hull)
}

fn sides<'a>(layers: impl Iterator<Item = &'a Layer<'a>>, variable: usize) -> impl Iterator<Item = Interval> {
    layers.flat_map(|layer| layer.boxes.iter()).map(move |x| x[variable])
}

fn with_room(range: Interval) -> Interval {
    let is_a_point = range.width() <= POINT_SHARE * range.mag() + LEAST_WIDTH;
    range.inflate(if is_a_point {
        0.5 * range.mag().max(1.0)
    } else {
        ROOM * range.width()
    })
}

impl Extent {
    pub(crate) fn new<'a>(layers: &'a [Layer<'a>], variable: usize) -> Self {
        let of_subject = layers.iter().filter(|layer| layer.is_subject());
        let mut subject = sides(of_subject, variable).fold(Interval::EMPTY, Interval::hull);
        if subject.is_empty() || !(subject.mag() < FARTHEST) {
            subject = finite_hull(sides(layers.iter(), variable).flat_map(|side| [side.lo(), side.hi()]));
        }
        Self {
            subject: if subject.is_empty() { Interval::UNIT } else { subject },
            limit: Interval::ENTIRE,
        }
    }

    /// The same for boxes that tile a range, which the view then does not leave.
    pub(crate) fn tiled<'a>(layers: &'a [Layer<'a>], variable: usize) -> Self {
        let tiled = sides(layers.iter(), variable).fold(Interval::EMPTY, Interval::hull);
        let is_wide = tiled.width() > POINT_SHARE * tiled.mig() + LEAST_WIDTH;
        Self {
            limit: if is_wide { tiled } else { Interval::ENTIRE },
            ..Self::new(layers, variable)
        }
    }

    /// The view of the subject and of these points.
    pub(crate) fn view(self, points: impl Iterator<Item = f64>) -> View {
        let points = finite_hull(points);
        let wanted = with_room(self.subject.hull(points));
        let lo = if points.lo() < self.limit.lo() {
            wanted.lo()
        } else {
            wanted.lo().max(self.limit.lo())
        };
        let hi = if points.hi() > self.limit.hi() {
            wanted.hi()
        } else {
            wanted.hi().min(self.limit.hi())
        };
        View { lo, hi }
    }
}

/// The view of a variable, widened if the set is a few specks that lie far apart along the `other` one. Framed tightly,
/// each would be stretched into a line.
pub(crate) fn unstretched<'a>(layers: &'a [Layer<'a>], views: &[View], variable: usize, other: usize) -> View {
    let bin = |value: f64| (((value - views[other].lo) / views[other].width() * BINS as f64) as usize).min(BINS - 1);
    let mut is_met = [false; BINS];
    for side in sides(layers.iter().filter(|layer| layer.is_subject()), other) {
        is_met[bin(side.lo())..=bin(side.hi())].fill(true);
    }
    let met = is_met.iter().filter(|&&is_met| is_met).count();
    let view = views[variable];
    let lack = LEAST_ASPECT * views[other].width() - view.width();
    if lack <= 0.0 || met as f64 >= SCATTERED_SHARE * BINS as f64 {
        return view;
    }
    let limit = Extent::tiled(layers, variable).limit;
    View {
        lo: (view.lo - 0.5 * lack).max(limit.lo()).min(view.lo),
        hi: (view.hi + 0.5 * lack).min(limit.hi()).max(view.hi),
    }
}
