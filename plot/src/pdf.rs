//! A scene as PDF: its SVG, still as vectors. The letters become outlines, so that the file needs no font.
//!
//! usvg reduces the SVG to groups of paths. Ours has only plain colours, opaque groups and clips of one rectangle, and no
//! more than that is translated.

use std::io::{self, Write};

use flate2::{Compression, write::ZlibEncoder};
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};
use resvg::tiny_skia::{self, PathSegment, Point, Transform};
use resvg::usvg::{FillRule, Group, LineCap, LineJoin, Node, Paint, Path, Stroke};

use crate::scene::Scene;

/// A point is 1/72 of an inch, and a unit of the SVG is 1/96, as in a browser.
const POINTS_PER_UNIT: f32 = 0.75;

pub(crate) fn pdf(scene: &Scene) -> io::Result<Vec<u8>> {
    let tree = crate::png::tree(scene)?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|length| length * POINTS_PER_UNIT);
    let mut canvas = Canvas {
        content: Content::new(),
        opacities: Vec::new(),
    };
    // The SVG's y runs down, and the page's runs up.
    canvas.transform(Transform::from_row(
        POINTS_PER_UNIT,
        0.0,
        0.0,
        -POINTS_PER_UNIT,
        0.0,
        height,
    ));
    canvas.group(tree.root())?;
    let mut stream = ZlibEncoder::new(Vec::new(), Compression::default());
    stream.write_all(&canvas.content.finish())?;

    let [catalog_id, pages_id, page_id, stream_id] = [1, 2, 3, 4].map(Ref::new);
    let mut file = Pdf::new();
    file.catalog(catalog_id).pages(pages_id);
    file.pages(pages_id).kids([page_id]).count(1);
    file.stream(stream_id, &stream.finish()?).filter(Filter::FlateDecode);
    let mut page = file.page(page_id);
    page.parent(pages_id)
        .media_box(Rect::new(0.0, 0.0, width, height))
        .contents(stream_id);
    let mut resources = page.resources();
    let mut states = resources.ext_g_states();
    for (index, &opacity) in canvas.opacities.iter().enumerate() {
        states
            .insert(Name(state_name(index).as_bytes()))
            .start::<pdf_writer::writers::ExtGraphicsState>()
            .non_stroking_alpha(opacity)
            .stroking_alpha(opacity);
    }
    states.finish();
    resources.finish();
    page.finish();
    Ok(file.finish())
}

fn state_name(index: usize) -> String {
    format!("opacity{index}")
}

fn rgb(paint: &Paint) -> io::Result<[f32; 3]> {
    match paint {
        Paint::Color(color) => Ok([color.red, color.green, color.blue].map(|part| f32::from(part) / 255.0)),
        _ => Err(io::Error::other("a PDF takes only plain colours")),
    }
}

/// The page's drawing operations, and the opacities that they name.
struct Canvas {
    content: Content,
    opacities: Vec<f32>,
}

impl Canvas {
    fn transform(&mut self, t: Transform) {
        self.content.transform([t.sx, t.ky, t.kx, t.sy, t.tx, t.ty]);
    }

    fn group(&mut self, group: &Group) -> io::Result<()> {
        self.content.save_state();
        self.transform(group.transform());
        for node in group.clip_path().iter().flat_map(|clip| clip.root().children()) {
            if let Node::Path(frame) = node {
                self.trace(frame.data());
                self.content.clip_nonzero().end_path();
            }
        }
        for node in group.children() {
            match node {
                Node::Group(inner) => self.group(inner)?,
                Node::Text(text) => self.group(text.flattened())?,
                Node::Path(path) => self.path(path)?,
                Node::Image(_) => return Err(io::Error::other("a PDF takes no bitmap")),
            }
        }
        self.content.restore_state();
        Ok(())
    }

    fn path(&mut self, path: &Path) -> io::Result<()> {
        if let Some(fill) = path.fill() {
            let [red, green, blue] = rgb(fill.paint())?;
            self.content.set_fill_rgb(red, green, blue);
            self.set_opacity(fill.opacity().get());
            self.trace(path.data());
            match fill.rule() {
                FillRule::NonZero => self.content.fill_nonzero(),
                FillRule::EvenOdd => self.content.fill_even_odd(),
            };
        }
        if let Some(stroke) = path.stroke() {
            self.set_pen(stroke)?;
            self.set_opacity(stroke.opacity().get());
            self.trace(path.data());
            self.content.stroke();
        }
        Ok(())
    }

    fn set_pen(&mut self, stroke: &Stroke) -> io::Result<()> {
        let [red, green, blue] = rgb(stroke.paint())?;
        let cap = match stroke.linecap() {
            LineCap::Butt => LineCapStyle::ButtCap,
            LineCap::Round => LineCapStyle::RoundCap,
            LineCap::Square => LineCapStyle::ProjectingSquareCap,
        };
        let join = match stroke.linejoin() {
            LineJoin::Miter | LineJoin::MiterClip => LineJoinStyle::MiterJoin,
            LineJoin::Round => LineJoinStyle::RoundJoin,
            LineJoin::Bevel => LineJoinStyle::BevelJoin,
        };
        let dashes = stroke.dasharray().unwrap_or_default();
        self.content
            .set_stroke_rgb(red, green, blue)
            .set_line_width(stroke.width().get())
            .set_line_cap(cap)
            .set_line_join(join)
            .set_miter_limit(stroke.miterlimit().get())
            .set_dash_pattern(dashes.iter().copied(), stroke.dashoffset());
        Ok(())
    }

    fn set_opacity(&mut self, opacity: f32) {
        let known = self.opacities.iter().position(|&other| other == opacity);
        let index = known.unwrap_or(self.opacities.len());
        if known.is_none() {
            self.opacities.push(opacity);
        }
        self.content.set_parameters(Name(state_name(index).as_bytes()));
    }

    fn trace(&mut self, path: &tiny_skia::Path) {
        let mut pen = Point::zero();
        for segment in path.segments() {
            match segment {
                PathSegment::MoveTo(to) => self.content.move_to(to.x, to.y),
                PathSegment::LineTo(to) => self.content.line_to(to.x, to.y),
                // PDF has cubic curves only. The same curve as a cubic has a control point two thirds of the way from
                // each end to the quadratic's.
                PathSegment::QuadTo(control, to) => {
                    let [a, b] = [pen, to]
                        .map(|end| Point::from_xy((end.x + 2.0 * control.x) / 3.0, (end.y + 2.0 * control.y) / 3.0));
                    self.content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y)
                }
                PathSegment::CubicTo(a, b, to) => self.content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y),
                PathSegment::Close => self.content.close_path(),
            };
            // A closed outline is followed by a move, so the pen needs no resetting.
            pen = match segment {
                PathSegment::MoveTo(to)
                | PathSegment::LineTo(to)
                | PathSegment::QuadTo(_, to)
                | PathSegment::CubicTo(_, _, to) => to,
                PathSegment::Close => pen,
            };
        }
    }
}
