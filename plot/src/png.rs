//! A scene as PNG: its SVG, rendered with a font of our own so that it looks the same on every machine.

use std::io;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree};

use crate::scene::Scene;
use crate::svg::svg;

/// Pixels for each unit of the SVG.
const SCALE: f32 = 2.0;

/// DejaVu Sans, whichever font is asked for.
struct OnlyFont;

impl FontResolver for OnlyFont {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(dejavu::sans::regular(), 0))
    }
}

/// The scene's SVG, read with our font.
pub(crate) fn tree(scene: &Scene) -> io::Result<Tree> {
    let resolvers = Resolvers {
        font: &OnlyFont,
        ..Resolvers::default()
    };
    Tree::from_str(&svg(scene), &Options::default(), &resolvers).map_err(io::Error::other)
}

pub(crate) fn png(scene: &Scene) -> io::Result<Vec<u8>> {
    let tree = tree(scene)?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|length| (length * SCALE).ceil() as u32);
    let mut pixels = Pixmap::new(width, height).ok_or_else(|| io::Error::other("the picture has no size"))?;
    pixels.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(&tree, Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(io::Error::other)
}
