//! One plane on the page: its coordinates, frame and axes.

use std::fmt::{self, Write};

use super::{LONGEST_NAME, escaped};
use crate::framing::View;
use crate::scene::{Plane, Scene};

/// The least distance between two ticks, and about the width of a character in their labels.
const TICK_DISTANCE: f64 = 44.0;
const CHARACTER: f64 = 8.3;
/// An axis has room for at least this many steps.
const FEWEST_STEPS: f64 = 3.0;
/// A step is at most 2.5 times as long as asked, so this many give two ticks, without which a scale cannot be read.
const STEPS_FOR_TWO_TICKS: f64 = 5.0;
/// The name of the upright axis is at most this far from it.
const FARTHEST_NAME: f64 = 64.0;

/// The discriminant is the position in each pair of a [`Panel`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Axis {
    Across = 0,
    Up = 1,
}

pub(super) struct Panel<'a> {
    pub(super) scene: &'a Scene<'a>,
    pub(super) plane: Plane,
    pub(super) views: [View; 2],
    /// The top left corner.
    pub(super) corner: [f64; 2],
    pub(super) size: [f64; 2],
    /// The axes that have numbers and a name.
    pub(super) labelled: Vec<Axis>,
}

/// Round values in the range, at most about `most` of them, with their labels.
fn ticks(View { lo, hi }: View, most: f64) -> Vec<(f64, String)> {
    let most = most.max(FEWEST_STEPS);
    let exponent = ((hi - lo) / most).log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * 10_f64.powf(exponent))
        .into_iter()
        .find(|step| (hi - lo) / step <= most)
        .unwrap_or(hi - lo);
    let size = lo.abs().max(hi.abs()).log10().floor();
    let label = |value: f64| match (-step.log10().floor()).max(0.0) as usize {
        _ if value == 0.0 => "0".to_owned(),
        decimals if (-4.0..6.0).contains(&size) => format!("{value:.decimals$}"),
        _ => format!("{value:.*e}", (size - step.log10().floor()).clamp(0.0, 15.0) as usize),
    };
    (0..=most as u32)
        .map(|k| ((lo / step).ceil() + f64::from(k)) * step)
        .take_while(|&value| value <= hi)
        .map(|value| (value, label(value).replace('-', "−")))
        .collect()
}

fn widest_label(ticks: &[(f64, String)]) -> f64 {
    CHARACTER * ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0) as f64
}

impl Panel<'_> {
    pub(super) fn variable(&self, axis: Axis) -> Option<usize> {
        match axis {
            Axis::Across => Some(self.plane.across),
            Axis::Up => self.plane.up,
        }
    }

    /// The pixel of a value along an axis, which may lie beyond the panel.
    fn place(&self, axis: Axis, value: f64) -> f64 {
        let view = self.views[axis as usize];
        let share = (value - view.lo) / view.width();
        let from_corner = if axis == Axis::Across { share } else { 1.0 - share };
        self.corner[axis as usize] + self.size[axis as usize] * from_corner
    }

    /// The same, but no further than the frame.
    pub(super) fn place_within(&self, axis: Axis, value: f64) -> f64 {
        let view = self.views[axis as usize];
        self.place(axis, value.clamp(view.lo, view.hi))
    }

    pub(super) fn pixel(&self, [across, up]: [f64; 2]) -> [f64; 2] {
        [self.place(Axis::Across, across), self.place(Axis::Up, up)]
    }

    pub(super) fn shows(&self, point: [f64; 2]) -> bool {
        point
            .iter()
            .zip(self.views)
            .all(|(value, view)| (view.lo..=view.hi).contains(value))
    }

    /// The attributes of the panel's rectangle.
    pub(super) fn rectangle(&self) -> String {
        let [left, top] = self.corner;
        let [width, height] = self.size;
        format!(r#"x="{left}" y="{top}" width="{width}" height="{height}""#)
    }

    pub(super) fn frame(&self, out: &mut String) -> fmt::Result {
        writeln!(out, r##"<rect {} fill="none" stroke="#000"/>"##, self.rectangle())?;
        self.draw_axis(out, Axis::Across)?;
        self.draw_axis(out, Axis::Up)
    }

    fn ticks(&self, axis: Axis) -> Vec<(f64, String)> {
        let view = self.views[axis as usize];
        let spaced = |distance: f64| match ticks(view, self.size[axis as usize] / distance) {
            found if found.len() < 2 => ticks(view, STEPS_FOR_TWO_TICKS),
            found => found,
        };
        let dense = spaced(TICK_DISTANCE);
        match axis {
            Axis::Across => spaced(TICK_DISTANCE.max(widest_label(&dense) + CHARACTER)),
            Axis::Up => dense,
        }
    }

    fn draw_axis(&self, out: &mut String, axis: Axis) -> fmt::Result {
        let Some(variable) = self.variable(axis) else {
            return Ok(());
        };
        let left = self.corner[0];
        let bottom = self.corner[1] + self.size[1];
        let is_labelled = self.labelled.contains(&axis);
        let ticks = self.ticks(axis);
        for (value, label) in &ticks {
            let at = self.place(axis, *value);
            let (tick, text) = match axis {
                Axis::Across => (
                    format!("M{at:.1} {bottom}v5"),
                    format!(r#"x="{at:.1}" y="{}" text-anchor="middle""#, bottom + 20.0),
                ),
                Axis::Up => (
                    format!("M{left} {at:.1}h-5"),
                    format!(r#"x="{}" y="{:.1}" text-anchor="end""#, left - 8.0, at + 4.5),
                ),
            };
            writeln!(out, r##"<path d="{tick}" stroke="#000"/>"##)?;
            if is_labelled {
                writeln!(out, "<text {text}>{label}</text>")?;
            }
        }
        if !is_labelled {
            return Ok(());
        }
        let place = match axis {
            Axis::Across => format!("translate({} {})", left + self.size[0] / 2.0, bottom + 43.0),
            Axis::Up => {
                let distance = (widest_label(&ticks) + 20.0).min(FARTHEST_NAME);
                format!(
                    "translate({} {}) rotate(-90)",
                    left - distance,
                    bottom - self.size[1] / 2.0
                )
            }
        };
        let name = escaped(self.scene.variables[variable], LONGEST_NAME);
        writeln!(
            out,
            r#"<text transform="{place}" text-anchor="middle" font-size="16">{name}</text>"#
        )
    }
}
