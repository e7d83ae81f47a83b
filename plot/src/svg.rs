//! A scene as SVG.

use std::fmt::{self, Write};

use quimper_interval_core::Interval;
use rustc_hash::FxHashSet;

use crate::scene::{Layer, Plane, Scene, View};

/// The margins of a panel, in pixels.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 16.0;
const TOP: f64 = 20.0;
const BELOW: f64 = 56.0;
/// The side of a panel that stands alone, and of one among several.
const LARGE_PANEL: f64 = 600.0;
const SMALL_PANEL: f64 = 380.0;
/// The height of a line of the legend, and about the width of a character in it.
const LEGEND_LINE: f64 = 24.0;
const CHARACTER: f64 = 7.5;
/// Coordinates are rounded outward to this many parts of a pixel, and boxes that then coincide are drawn once.
const GRID: f64 = 4.0;
/// A box that is no more than this many parts of the grid across is too thin for an outline.
const THIN: i32 = 4 * GRID as i32;
/// XML readers refuse an attribute of many megabytes, so a path has at most this many boxes.
const BOXES_PER_PATH: usize = 20_000;
/// The most characters of a name that are shown.
const LONGEST_NAME: usize = 60;

/// The name as text, whatever it holds.
fn escaped(name: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(c)),
        c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => '\u{fffd}'.to_string(),
        c => c.to_string(),
    };
    name.chars().take(LONGEST_NAME).map(escape).collect()
}

/// Round values in the range, with their labels.
fn ticks(View { lo, hi }: View) -> Vec<(f64, String)> {
    let exponent = ((hi - lo) / 7.0).log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * 10_f64.powf(exponent))
        .into_iter()
        .find(|step| (hi - lo) / step <= 8.0)
        .unwrap_or(hi - lo);
    let size = lo.abs().max(hi.abs()).log10().floor();
    let label = |value: f64| match (-step.log10().floor()).max(0.0) as usize {
        _ if value == 0.0 => "0".to_owned(),
        decimals if (-4.0..6.0).contains(&size) => format!("{value:.decimals$}"),
        _ => format!("{value:.*e}", (size - step.log10().floor()).clamp(0.0, 15.0) as usize),
    };
    (0..10)
        .map(|k| ((lo / step).ceil() + f64::from(k)) * step)
        .take_while(|&value| value <= hi)
        .map(|value| (value, label(value)))
        .collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Axis {
    Across,
    Up,
}

/// The paths of one layer.
#[derive(Default)]
struct Paths {
    outlined: String,
    thin: String,
    marks: String,
}

struct Panel<'a> {
    scene: &'a Scene<'a>,
    plane: Plane,
    left: f64,
    top: f64,
    size: f64,
}

impl Panel<'_> {
    fn variable(&self, axis: Axis) -> Option<usize> {
        if axis == Axis::Across {
            Some(self.plane.across)
        } else {
            self.plane.up
        }
    }

    /// The pixel of a value along an axis.
    fn place(&self, axis: Axis, value: f64) -> f64 {
        let view = self
            .variable(axis)
            .map_or(View { lo: 0.0, hi: 1.0 }, |j| self.scene.views[j]);
        let share = ((value - view.lo) / (view.hi - view.lo)).clamp(0.0, 1.0);
        match axis {
            Axis::Across => self.left + self.size * share,
            Axis::Up => self.top + self.size * (1.0 - share),
        }
    }

    /// The first and last pixel of a box along an axis, in parts of the grid and at least a pixel apart. An axis with no
    /// variable shows each box as a band in its middle.
    fn extent(&self, axis: Axis, x: &[Interval]) -> [i32; 2] {
        let side = self.variable(axis).map_or(Interval::new(0.4, 0.6), |j| x[j]);
        let [a, b] = [side.lo(), side.hi()].map(|bound| self.place(axis, bound) * GRID);
        let lack = 0.5 * (GRID - (a - b).abs()).max(0.0);
        [(a.min(b) - lack).floor() as i32, (a.max(b) + lack).ceil() as i32]
    }

    fn paths(&self, layer: &Layer) -> Result<Paths, fmt::Error> {
        let mut paths = Paths::default();
        let mut drawn = FxHashSet::default();
        for x in layer.boxes.iter() {
            let pixels = [Axis::Across, Axis::Up].map(|axis| self.extent(axis, x));
            if !drawn.insert(pixels) {
                continue;
            }
            let [[left, right], [top, bottom]] = pixels;
            let [width, height] = [right - left, bottom - top];
            if layer.has_marks && width <= THIN && (height <= THIN || self.plane.up.is_none()) {
                write!(paths.marks, "M{} {}h.1", (left + right) / 2, (top + bottom) / 2)?;
            } else {
                let path = if width.min(height) <= THIN {
                    &mut paths.thin
                } else {
                    &mut paths.outlined
                };
                write!(path, "M{left} {top}h{width}v{height}h-{width}z")?;
            }
        }
        Ok(paths)
    }

    fn draw(&self, out: &mut String, layer: &Layer) -> fmt::Result {
        let paths = self.paths(layer)?;
        let colour = layer.colour;
        let styled = [
            (
                paths.outlined,
                format!(r##"fill="{colour}" stroke="#000" stroke-opacity=".25" stroke-width="2""##),
            ),
            (paths.thin, format!(r#"fill="{colour}""#)),
            (
                paths.marks,
                format!(r#"stroke="{colour}" stroke-width="40" stroke-linecap="round""#),
            ),
        ];
        for (path, style) in styled {
            for part in path.split_inclusive('z').collect::<Vec<_>>().chunks(BOXES_PER_PATH) {
                writeln!(
                    out,
                    r#"<path transform="scale({})" {style} d="{}"/>"#,
                    1.0 / GRID,
                    part.concat()
                )?;
            }
        }
        Ok(())
    }

    fn frame(&self, out: &mut String) -> fmt::Result {
        let Self { left, top, size, .. } = *self;
        writeln!(
            out,
            r##"<rect x="{left}" y="{top}" width="{size}" height="{size}" fill="none" stroke="#000"/>"##
        )?;
        self.label_axis(out, Axis::Across)?;
        self.label_axis(out, Axis::Up)
    }

    fn label_axis(&self, out: &mut String, axis: Axis) -> fmt::Result {
        let Some(variable) = self.variable(axis) else {
            return Ok(());
        };
        let left = self.left;
        let bottom = self.top + self.size;
        for (value, label) in ticks(self.scene.views[variable]) {
            let at = self.place(axis, value);
            if axis == Axis::Across {
                write!(out, r##"<path d="M{at:.1} {bottom}v5" stroke="#000"/>"##)?;
                writeln!(
                    out,
                    r#"<text x="{at:.1}" y="{}" text-anchor="middle">{label}</text>"#,
                    bottom + 19.0
                )?;
            } else {
                write!(out, r##"<path d="M{left} {at:.1}h-5" stroke="#000"/>"##)?;
                writeln!(
                    out,
                    r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#,
                    left - 8.0,
                    at + 4.0
                )?;
            }
        }
        let place = match axis {
            Axis::Across => format!("translate({} {})", left + self.size / 2.0, bottom + 42.0),
            Axis::Up => format!("translate({} {}) rotate(-90)", left - 64.0, self.top + self.size / 2.0),
        };
        let name = escaped(self.scene.variables[variable]);
        writeln!(
            out,
            r#"<text transform="{place}" text-anchor="middle" font-size="15">{name}</text>"#
        )
    }
}

/// Writes the legend, and gives its width.
fn legend(out: &mut String, layers: &[Layer], left: f64) -> Result<f64, fmt::Error> {
    let mut longest = 0;
    for (k, layer) in layers.iter().enumerate() {
        let top = TOP + LEGEND_LINE * k as f64;
        let label = format!("{} ({})", escaped(layer.name), layer.count);
        longest = longest.max(label.chars().count().min(LONGEST_NAME + 12));
        writeln!(
            out,
            r##"<rect x="{left}" y="{top}" width="16" height="16" fill="{}" stroke="#555"/>"##,
            layer.colour
        )?;
        writeln!(out, r#"<text x="{}" y="{}">{label}</text>"#, left + 23.0, top + 13.0)?;
    }
    Ok(36.0 + CHARACTER * longest as f64)
}

fn document(scene: &Scene) -> Result<String, fmt::Error> {
    let columns = if scene.planes.len() == 4 {
        2
    } else {
        scene.planes.len().min(3)
    };
    let size = if columns == 1 { LARGE_PANEL } else { SMALL_PANEL };
    let cell_width = LEFT + size + RIGHT;
    let cell_height = TOP + size + BELOW;
    let mut body = String::new();
    for (k, &plane) in scene.planes.iter().enumerate() {
        let left = (k % columns) as f64 * cell_width + LEFT;
        let top = (k / columns) as f64 * cell_height + TOP;
        let panel = Panel {
            scene,
            plane,
            left,
            top,
            size,
        };
        for layer in &scene.layers {
            panel.draw(&mut body, layer)?;
        }
        panel.frame(&mut body)?;
    }
    let legend_left = columns as f64 * cell_width + 4.0;
    let width = legend_left + legend(&mut body, &scene.layers, legend_left)?;
    let legend_height = 2.0 * TOP + LEGEND_LINE * scene.layers.len().min(200) as f64;
    let height = (scene.planes.len().div_ceil(columns) as f64 * cell_height).max(legend_height);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    ))
}

pub(crate) fn svg(scene: &Scene) -> String {
    document(scene).expect("writing to a string does not fail")
}
