//! Points and paths from tables, over the boxes.

use std::fmt::{self, Write};

use super::panel::Panel;
use super::{LONGEST_NAME, escaped};
use crate::scene::{Overlay, Style};

/// The marks of the tables in turn, around the origin: a triangle, a star, a diamond and a square. They differ in shape
/// as well as in colour, for a reader who prints in grey.
const MARKS: [&str; 4] = [
    "M0 -7.5L6.5 4H-6.5z",
    "M0 -8L2 -2.6L7.6 -2.5L3.1 1L4.7 6.5L0 3.3L-4.7 6.5L-3.1 1L-7.6 -2.5L-2 -2.6z",
    "M0 -6.5L6.5 0L0 6.5L-6.5 0z",
    "M-4.5 -4.5h9v9h-9z",
];
/// A path's points are drawn no further than this many pixels off the page, which renderers can handle.
const FARTHEST_PIXEL: f64 = 1e6;
/// A label is this far from its point.
const LABEL_DISTANCE: f64 = 10.0;

/// Draws the mark of the table of this number.
pub(super) fn mark(out: &mut String, overlay: &Overlay, number: usize, [x, y]: [f64; 2]) -> fmt::Result {
    writeln!(
        out,
        r##"<path transform="translate({x:.1} {y:.1})" d="{}" fill="{}" stroke="#fff"/>"##,
        MARKS[number % MARKS.len()],
        overlay.colour
    )
}

/// Draws a line with a pale edge, which shows on any colour.
pub(super) fn line(out: &mut String, overlay: &Overlay, data: &str) -> fmt::Result {
    let path = format!(r#"<path d="{data}" fill="none" stroke-linejoin="round""#);
    writeln!(
        out,
        r##"{path} stroke="#fff" stroke-opacity=".6" stroke-width="2.6"/>"##
    )?;
    writeln!(out, r#"{path} stroke="{}" stroke-width="1.4"/>"#, overlay.colour)
}

/// The table's points in the panel's plane; none if it lacks a column.
fn points(panel: &Panel, overlay: &Overlay) -> Vec<[f64; 2]> {
    let across = overlay.columns[panel.plane.across].unwrap_or_default().iter();
    match panel.plane.up {
        Some(up) => across
            .zip(overlay.columns[up].unwrap_or_default())
            .map(|(&x, &y)| [x, y])
            .collect(),
        None => across.map(|&x| [x, 0.5]).collect(),
    }
}

/// Writes a label on the side of its point that faces the middle of the panel.
fn label(out: &mut String, panel: &Panel, text: &str, [x, y]: [f64; 2]) -> fmt::Result {
    let is_on_the_left = x < panel.corner[0] + 0.5 * panel.size[0];
    let (x, anchor) = if is_on_the_left {
        (x + LABEL_DISTANCE, "start")
    } else {
        (x - LABEL_DISTANCE, "end")
    };
    let text = escaped(text, LONGEST_NAME);
    writeln!(
        out,
        r#"<text x="{x:.1}" y="{:.1}" text-anchor="{anchor}">{text}</text>"#,
        y + 4.0
    )
}

/// Draws every table in the panel of this number.
pub(super) fn draw(out: &mut String, panel: &Panel, panel_number: usize) -> fmt::Result {
    for (number, overlay) in panel.scene.overlays.iter().enumerate() {
        let points = points(panel, overlay);
        if overlay.style == Style::Path && !points.is_empty() {
            let mut data = String::new();
            for (k, &point) in points.iter().enumerate() {
                let [x, y] = panel.pixel(point).map(|at| at.clamp(-FARTHEST_PIXEL, FARTHEST_PIXEL));
                write!(data, "{}{x:.2} {y:.2}", if k == 0 { 'M' } else { 'L' })?;
            }
            let id = format!("panel{panel_number}-{number}");
            writeln!(out, r#"<clipPath id="{id}"><rect {}/></clipPath>"#, panel.rectangle())?;
            writeln!(out, r#"<g clip-path="url(#{id})">"#)?;
            line(out, overlay, &data)?;
            writeln!(out, "</g>")?;
        }
        for (k, &point) in points.iter().enumerate().filter(|&(_, &point)| panel.shows(point)) {
            if overlay.style == Style::Points {
                mark(out, overlay, number, panel.pixel(point))?;
            }
            if let Some(text) = overlay.table.labels.get(k) {
                label(out, panel, text, panel.pixel(point))?;
            }
        }
    }
    Ok(())
}
