//! The legend: a line for each set and each table, and a scale of time for a tube in the plane.

use std::fmt::{self, Write};

use super::course::{SHADES, shade};
use super::{LONGEST_NAME, escaped, overlay};
use crate::scene::{Scene, Style};

/// The height of a line, the side of its symbol, and about the width of a character in it.
const LINE: f64 = 24.0;
const SYMBOL: f64 = 16.0;
const CHARACTER: f64 = 8.0;
/// The most sets that are listed.
const MOST_LINES: usize = 200;
/// The scale of time takes this many lines.
const SCALE_LINES: usize = 5;

struct Legend<'a> {
    out: &'a mut String,
    left: f64,
    /// The top of the next line.
    top: f64,
    /// The characters of the longest text.
    longest: usize,
}

impl Legend<'_> {
    /// Writes a name and what follows it beside the symbol, and ends the line.
    fn text(&mut self, name: &str, suffix: &str) -> fmt::Result {
        self.longest = self.longest.max(name.chars().count().min(LONGEST_NAME) + suffix.len());
        let name = escaped(name, LONGEST_NAME);
        let [x, y] = [self.left + SYMBOL + 7.0, self.top + 13.0];
        self.top += LINE;
        writeln!(self.out, r#"<text x="{x}" y="{y}">{name}{suffix}</text>"#)
    }

    fn swatch(&mut self, top: f64, height: f64, style: &str) -> fmt::Result {
        let left = self.left;
        writeln!(
            self.out,
            r#"<rect x="{left}" y="{top:.2}" width="{SYMBOL}" height="{height:.2}" {style}/>"#
        )
    }

    fn time_scale(&mut self, name: &str, [first, last]: [f64; 2]) -> fmt::Result {
        let height = (SCALE_LINES - 1) as f64 * LINE + SYMBOL;
        for step in 0..SHADES {
            // Each shade runs to the end, under the later ones, so that no seam shows.
            let above = height * step as f64 / SHADES as f64;
            self.swatch(self.top + above, height - above, &format!(r#"fill="{}""#, shade(step)))?;
        }
        // Six digits or so are enough for a label.
        self.text(name, &format!(" = {}", first as f32))?;
        self.top += (SCALE_LINES - 2) as f64 * LINE;
        self.text(name, &format!(" = {}", last as f32))
    }
}

/// Draws the legend below and to the right of `corner`, and gives its width and height.
pub(super) fn draw(out: &mut String, scene: &Scene, [left, top]: [f64; 2]) -> Result<[f64; 2], fmt::Error> {
    let mut legend = Legend {
        out,
        left,
        top,
        longest: 0,
    };
    let phase_planes = scene
        .planes
        .iter()
        .filter(|&&plane| scene.is_phase_plane(plane))
        .count();
    for layer in scene.shown_layers().take(MOST_LINES) {
        if phase_planes < scene.planes.len() {
            legend.swatch(
                legend.top,
                SYMBOL,
                &format!(r##"fill="{}" stroke="#555""##, layer.colour),
            )?;
            legend.text(layer.name, &format!(" ({})", layer.count))?;
        }
        if let Some(hull) = layer.boxes.hull().filter(|_| phase_planes > 0) {
            legend.time_scale(scene.variables[0], [hull[0].lo(), hull[0].hi()])?;
        }
    }
    for (number, table) in scene.overlays.iter().enumerate() {
        let middle = legend.top + 0.5 * SYMBOL;
        match table.style {
            Style::Points => overlay::mark(legend.out, table, number, [left + 0.5 * SYMBOL, middle])?,
            Style::Path => overlay::line(legend.out, table, &format!("M{left} {middle}h{SYMBOL}"))?,
        }
        legend.text(&table.table.name, "")?;
    }
    Ok([2.0 * SYMBOL + CHARACTER * legend.longest as f64, legend.top - top])
}
