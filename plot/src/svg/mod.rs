//! A scene as SVG: where its panels, title and legend go. Lengths are in pixels, and are a matter of taste.
//!
//! | module | draws |
//! |---|---|
//! | [`panel`] | the frame and axes of one plane |
//! | [`boxes`] | the sets |
//! | [`course`] | a tube in the plane of two trajectories |
//! | [`overlay`] | points and paths |
//! | [`legend`] | the legend |

mod boxes;
mod course;
mod legend;
mod overlay;
mod panel;

use std::fmt::{self, Write};

use self::panel::{Axis, Panel};
use crate::framing::View;
use crate::scene::{Layout, Plane, Role, Scene};

/// The margins of a panel that has its own axes.
const LEFT: f64 = 78.0;
const RIGHT: f64 = 20.0;
const TOP: f64 = 16.0;
const BELOW: f64 = 56.0;
/// The longer side of a panel that stands alone, and of one among several.
const LARGE_PANEL: f64 = 480.0;
const SMALL_PANEL: f64 = 320.0;
/// The side of a whole matrix, the least side of a panel in it, and the gap between two.
const MATRIX: f64 = 560.0;
const MATRIX_PANEL: f64 = 170.0;
const MATRIX_GAP: f64 = 18.0;
/// Both axes get one scale if their ranges differ by at most this factor, so that circles are round.
const MOST_STRETCH: f64 = 3.0;
/// The height of the title, and about the width of a character in it.
const TITLE: f64 = 30.0;
const TITLE_CHARACTER: f64 = 10.0;
/// The most characters of a name, and of a title, that are shown.
const LONGEST_NAME: usize = 60;
const LONGEST_TITLE: usize = 200;

/// The start of `text` as XML, whatever it holds.
fn escaped(text: &str, longest: usize) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(c)),
        c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => '\u{fffd}'.to_string(),
        c => c.to_string(),
    };
    text.chars().take(longest).map(escape).collect()
}

/// A panel at the origin, with both axes labelled, in a square of this side.
fn fitted<'a>(scene: &'a Scene, plane: Plane, views: [View; 2], side: f64) -> Panel<'a> {
    let stretch = views[0].width() / views[1].width();
    let has_time = scene.has_tubes() && !scene.is_phase_plane(plane);
    let mut size = [side; 2];
    if plane.up.is_none() {
        size[1] = side / 4.0;
    } else if !has_time && (MOST_STRETCH.recip()..=MOST_STRETCH).contains(&stretch) {
        size = [side * stretch.min(1.0), side / stretch.max(1.0)].map(f64::round);
    }
    Panel {
        scene,
        plane,
        views,
        corner: [0.0; 2],
        size,
        labelled: vec![Axis::Across, Axis::Up],
    }
}

/// Puts the panels in rows, below `top`.
fn in_rows(mut panels: Vec<Panel>, top: f64) -> Vec<Panel> {
    let columns = if panels.len() == 4 { 2 } else { 3 };
    let mut top = top;
    for row in panels.chunks_mut(columns) {
        let mut left = 0.0;
        for panel in row.iter_mut() {
            panel.corner = [left + LEFT, top];
            left += LEFT + panel.size[0] + RIGHT;
        }
        top += row.iter().map(|panel| panel.size[1]).fold(0.0, f64::max) + BELOW + TOP;
    }
    panels
}

fn panels<'a>(scene: &'a Scene, top: f64) -> Vec<Panel<'a>> {
    let views = |plane: Plane| {
        [
            scene.views[plane.across],
            plane.up.map_or(View::UNIT, |j| scene.views[j]),
        ]
    };
    let panel = |plane: Plane, side: f64| fitted(scene, plane, views(plane), side);
    match scene.layout {
        Layout::Rows => {
            let side = if scene.planes.len() == 1 {
                LARGE_PANEL
            } else {
                SMALL_PANEL
            };
            in_rows(scene.planes.iter().map(|&plane| panel(plane, side)).collect(), top)
        }
        Layout::CloseUp(close) => {
            let whole = panel(scene.planes[0], LARGE_PANEL);
            let close = fitted(scene, whole.plane, close, whole.size[1].max(SMALL_PANEL));
            in_rows(vec![whole, close], top)
        }
        Layout::Matrix => {
            let rows = scene.planes.iter().filter_map(|plane| plane.up).max().unwrap_or(1);
            let side = (MATRIX / rows as f64).max(MATRIX_PANEL).round();
            let in_matrix = |&plane: &Plane| {
                let row = plane.up.unwrap_or(1) - 1;
                let at_edge = [
                    (row + 1 == rows).then_some(Axis::Across),
                    (plane.across == 0).then_some(Axis::Up),
                ];
                Panel {
                    corner: [
                        LEFT + plane.across as f64 * (side + MATRIX_GAP),
                        top + row as f64 * (side + MATRIX_GAP),
                    ],
                    size: [side; 2],
                    labelled: at_edge.into_iter().flatten().collect(),
                    ..panel(plane, side)
                }
            };
            scene.planes.iter().map(in_matrix).collect()
        }
    }
}

fn draw(out: &mut String, panel: &Panel, number: usize) -> fmt::Result {
    for layer in panel.scene.shown_layers() {
        if layer.role == Role::Slices && panel.scene.is_phase_plane(panel.plane) {
            course::draw(out, panel, layer)?;
        } else {
            boxes::draw(out, panel, layer)?;
        }
    }
    if !matches!(panel.scene.layout, Layout::CloseUp(_)) {
        boxes::ring_specks(out, panel)?;
    }
    overlay::draw(out, panel, number)?;
    panel.frame(out)
}

/// Outlines, in the `whole` panel, what the `close` one shows, and points from there towards it.
fn mark_close_up(out: &mut String, whole: &Panel, close: &Panel) -> fmt::Result {
    let [left, bottom] = whole.pixel(close.views.map(|view| view.lo));
    let [right, top] = whole.pixel(close.views.map(|view| view.hi));
    let edge = whole.corner[0] + whole.size[0];
    writeln!(
        out,
        r##"<path d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z" fill="none" stroke="#000"/>"##
    )?;
    let middle = 0.5 * (top + bottom);
    let tip = edge + RIGHT;
    writeln!(
        out,
        r##"<path d="M{right:.1} {middle:.1}H{tip}" stroke="#000" stroke-dasharray="3 3"/>"##
    )?;
    writeln!(out, r#"<path d="M{tip} {middle:.1}m0 -4l8 4l-8 4z"/>"#)
}

fn document(scene: &Scene) -> Result<String, fmt::Error> {
    let top = TOP + if scene.title.is_some() { TITLE } else { 0.0 };
    let panels = panels(scene, top);
    let mut body = String::new();
    for (number, panel) in panels.iter().enumerate() {
        draw(&mut body, panel, number)?;
    }
    if let (Layout::CloseUp(_), [whole, close]) = (scene.layout, &panels[..]) {
        mark_close_up(&mut body, whole, close)?;
    }
    let far_edge = |axis: usize| {
        panels
            .iter()
            .map(|panel| panel.corner[axis] + panel.size[axis])
            .fold(0.0, f64::max)
    };
    let legend_left = match scene.layout {
        // A matrix is empty above its diagonal.
        Layout::Matrix => panels[panels.len() - 1].corner[0],
        _ => far_edge(0) + RIGHT,
    };
    let [legend_width, legend_height] = legend::draw(&mut body, scene, [legend_left, top])?;
    let mut width = (legend_left + legend_width).max(far_edge(0) + RIGHT);
    if let Some(title) = scene.title {
        let half = 0.5 * TITLE_CHARACTER * title.chars().count().min(LONGEST_TITLE) as f64;
        let middle = (0.5 * (LEFT + far_edge(0))).max(half);
        width = width.max(middle + half);
        let title = escaped(title, LONGEST_TITLE);
        writeln!(
            body,
            r#"<text x="{middle}" y="{TITLE}" text-anchor="middle" font-size="17">{title}</text>"#
        )?;
    }
    let height = (far_edge(1) + BELOW).max(top + legend_height);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" font-size=\"13\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    ))
}

pub(crate) fn svg(scene: &Scene) -> String {
    document(scene).expect("writing to a string does not fail")
}
