//! A tube in the plane of two trajectories. Its colour tells the time, and arrows along its middle the direction.

use std::fmt::{self, Write};

use quimper_interval_core::Interval;

use super::boxes::{Rectangle, fill};
use super::panel::Panel;
use crate::scene::Layer;

/// Colours from the first instant to the last. They darken steadily, so the order survives printing in grey.
const RAMP: [[f64; 3]; 4] = [
    [134.0, 208.0, 80.0],
    [32.0, 160.0, 135.0],
    [50.0, 100.0, 145.0],
    [68.0, 20.0, 100.0],
];
/// The ramp is drawn in this many steps.
pub(super) const SHADES: usize = 48;
/// Arrows are this many pixels apart along the tube, or further if there would be more than the most.
const ARROW_DISTANCE: f64 = 110.0;
const MOST_ARROWS: f64 = 12.0;

/// The colour of one of the [`SHADES`].
pub(super) fn shade(step: usize) -> String {
    let place = step as f64 / SHADES as f64 * (RAMP.len() - 1) as f64;
    let [from, to] = [RAMP[place as usize], RAMP[place as usize + 1]];
    let [red, green, blue] = [0, 1, 2].map(|k| (from[k] + place.fract() * (to[k] - from[k])) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(super) fn draw(out: &mut String, panel: &Panel, layer: &Layer) -> fmt::Result {
    let count = layer.boxes.len();
    for step in 0..SHADES {
        let slices = step * count / SHADES..(step + 1) * count / SHADES;
        fill(
            out,
            &shade(step),
            slices.filter_map(|k| Rectangle::area(panel, &layer.boxes[k])),
        )?;
    }
    draw_arrows(out, panel, layer)
}

fn draw_arrows(out: &mut String, panel: &Panel, layer: &Layer) -> fmt::Result {
    let middle = |x: &[Interval]| {
        let sides = [x[panel.plane.across], x[panel.plane.up?]];
        let point = sides.map(Interval::mid);
        (sides.iter().all(|side| side.is_bounded()) && panel.shows(point)).then(|| panel.pixel(point))
    };
    let middles: Vec<_> = layer.boxes.iter().map(middle).collect();
    let moves = middles.windows(2).filter_map(|pair| {
        let [from, to] = [pair[0]?, pair[1]?];
        Some((to, [to[0] - from[0], to[1] - from[1]]))
    });
    let length: f64 = moves.clone().map(|(_, [dx, dy])| dx.hypot(dy)).sum();
    let distance = ARROW_DISTANCE.max(length / MOST_ARROWS);
    let mut travelled = 0.5 * distance;
    for ([x, y], [dx, dy]) in moves {
        travelled += dx.hypot(dy);
        if travelled >= distance {
            travelled = 0.0;
            let place = format!("translate({x:.1} {y:.1}) rotate({:.0})", dy.atan2(dx).to_degrees());
            writeln!(
                out,
                r##"<path transform="{place}" d="M7 0L-6 5L-3 0L-6 -5z" stroke="#fff" stroke-width=".8"/>"##
            )?;
        }
    }
    Ok(())
}
