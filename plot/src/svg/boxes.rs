//! The boxes of a set: first all their areas, then all their outlines, so that no area hides a neighbour's outline.

use std::fmt::{self, Write};

use quimper_interval_core::{Interval, IntervalBox};
use quimper_paver::Boxes;
use rustc_hash::FxHashSet;

use super::panel::{Axis, Panel};
use crate::scene::{Layer, Role};

/// Coordinates are rounded to this many parts of a pixel, and boxes that then coincide are drawn once.
const GRID: i32 = 4;
/// A box that is no more than this many parts of the grid across is too small to see.
const SMALL: i32 = 4 * GRID;
/// A set whose boxes are all of one size is outlined only if they are this large, since it would otherwise turn dark.
const OUTLINED: i32 = 8 * GRID;
/// Specks are looked for among at most this many areas, and ringed if there are at most this many parts.
const MOST_AREAS_FOR_RINGS: usize = 50_000;
const MOST_RINGS: usize = 30;
/// XML readers refuse an attribute of many megabytes, so a path has at most this many boxes.
const BOXES_PER_PATH: usize = 20_000;

/// A box on the page, in parts of the grid.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Rectangle {
    across: [i32; 2],
    up: [i32; 2],
}

impl Rectangle {
    /// The part of `x` that is in view, if any. `round` makes whole numbers of the two ends of each side.
    fn of(panel: &Panel, x: &[Interval], round: fn(f64, f64) -> [f64; 2]) -> Option<Self> {
        let ends = |axis: Axis| {
            // An axis with no variable shows each box as a band in its middle.
            let side = panel.variable(axis).map_or(Interval::new(0.3, 0.7), |j| x[j]);
            let view = panel.views[axis as usize];
            let [a, b] = [side.lo(), side.hi()].map(|bound| panel.place_within(axis, bound) * f64::from(GRID));
            let is_in_view = side.meets(Interval::new(view.lo, view.hi));
            is_in_view.then(|| round(a.min(b), a.max(b)).map(|end| end as i32))
        };
        Some(Self {
            across: ends(Axis::Across)?,
            up: ends(Axis::Up)?,
        })
    }

    /// Rounded outward and at least a pixel wide, so that nothing is lost and neighbours leave no seam.
    pub(super) fn area(panel: &Panel, x: &[Interval]) -> Option<Self> {
        Self::of(panel, x, |first, last| {
            let lack = 0.5 * (f64::from(GRID) - (last - first)).max(0.0);
            [(first - lack).floor(), (last + lack).ceil()]
        })
    }

    /// Rounded to nearest, so that neighbours share one line.
    fn outline(panel: &Panel, x: &[Interval]) -> Option<Self> {
        Self::of(panel, x, |first, last| [first.round(), last.round()])
    }

    fn size(self) -> [i32; 2] {
        [self.across, self.up].map(|[first, last]| last - first)
    }

    fn longer_side(self) -> i32 {
        self.size()[0].max(self.size()[1])
    }

    fn as_box(self) -> String {
        let [width, height] = self.size();
        format!("M{} {}h{width}v{height}h-{width}z", self.across[0], self.up[0])
    }

    fn as_mark(self) -> String {
        let [x, y] = [self.across, self.up].map(|[first, last]| (first + last) / 2);
        format!("M{x} {y}h.1")
    }
}

fn distinct(rectangles: impl Iterator<Item = Rectangle>) -> Vec<Rectangle> {
    let mut seen = FxHashSet::default();
    rectangles.filter(|&rectangle| seen.insert(rectangle)).collect()
}

fn write_paths(out: &mut String, style: &str, rectangles: &[Rectangle], shape: fn(Rectangle) -> String) -> fmt::Result {
    for part in rectangles.chunks(BOXES_PER_PATH) {
        let data: String = part.iter().copied().map(shape).collect();
        writeln!(
            out,
            r#"<path transform="scale({})" {style} d="{data}"/>"#,
            1.0 / f64::from(GRID)
        )?;
    }
    Ok(())
}

pub(super) fn fill(out: &mut String, colour: &str, areas: impl Iterator<Item = Rectangle>) -> fmt::Result {
    write_paths(out, &format!(r#"fill="{colour}""#), &distinct(areas), Rectangle::as_box)
}

/// Whether outlines would show the layer's boxes, and not just a mesh. In a projection they overlap.
fn has_outlines(panel: &Panel, layer: &Layer, areas: &[Rectangle]) -> bool {
    let are_mostly_large = || 2 * areas.iter().filter(|area| area.longer_side() >= OUTLINED).count() > areas.len();
    match layer.role {
        _ if panel.scene.variables.len() > 2 => false,
        Role::Slices => false,
        Role::Undecided | Role::Pending => are_mostly_large(),
        Role::Outside | Role::Found => true,
    }
}

pub(super) fn draw(out: &mut String, panel: &Panel, layer: &Layer) -> fmt::Result {
    let is_marked = |area: &Rectangle| {
        let [width, height] = area.size();
        layer.has_marks && width <= SMALL && (height <= SMALL || panel.plane.up.is_none())
    };
    let all = distinct(layer.boxes.iter().filter_map(|x| Rectangle::area(panel, x)));
    let (marks, areas): (Vec<_>, Vec<_>) = all.into_iter().partition(is_marked);
    fill(out, layer.colour, areas.iter().copied())?;

    if has_outlines(panel, layer, &areas) {
        let outlines = layer.boxes.iter().filter_map(|x| Rectangle::outline(panel, x));
        let outlines = distinct(outlines.filter(|outline| outline.longer_side() > GRID && !is_marked(outline)));
        let opacity = if layer.role == Role::Outside { 0.12 } else { 0.25 };
        let style = format!(r##"fill="none" stroke="#000" stroke-opacity="{opacity}" stroke-width="2.5""##);
        write_paths(out, &style, &outlines, Rectangle::as_box)?;
    }
    let style = format!(r#"stroke="{}" stroke-width="36" stroke-linecap="round""#, layer.colour);
    write_paths(out, &style, &marks, Rectangle::as_mark)
}

/// Rings the parts of a paved set that are too small to notice, if it has only a few parts.
pub(super) fn ring_specks(out: &mut String, panel: &Panel) -> fmt::Result {
    let in_set =
        |layer: &&Layer| !layer.has_marks && matches!(layer.role, Role::Found | Role::Undecided | Role::Pending);
    let boxes = panel
        .scene
        .shown_layers()
        .filter(in_set)
        .flat_map(|layer| layer.boxes.iter());
    let areas = distinct(boxes.filter_map(|x| Rectangle::area(panel, x)));
    if areas.len() > MOST_AREAS_FOR_RINGS {
        return Ok(());
    }
    let sides = |area: Rectangle| [area.across, area.up].map(|[first, last]| Interval::new(first.into(), last.into()));
    let parts = Boxes::from_iter(areas.into_iter().map(sides)).components(f64::from(2 * SMALL));
    let specks = parts
        .iter()
        .filter_map(Boxes::hull)
        .filter(|hull| hull.width() <= f64::from(2 * SMALL));
    for speck in specks.filter(|_| parts.len() <= MOST_RINGS) {
        let [x, y] = [0, 1].map(|axis| speck[axis].mid() / f64::from(GRID));
        writeln!(out, r##"<circle cx="{x}" cy="{y}" r="9" fill="none" stroke="#000"/>"##)?;
    }
    Ok(())
}
