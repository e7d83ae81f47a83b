//! A scene as PDF: its SVG, still as vectors. The letters become outlines, so that the file needs no font.

use std::io;

use resvg::usvg::{Options, Tree, WriteOptions};
use svg2pdf::{ConversionOptions, PageOptions};

use crate::scene::Scene;

/// Units of the SVG to the inch, as in a browser.
const DPI: f32 = 96.0;

pub(crate) fn pdf(scene: &Scene) -> io::Result<Vec<u8>> {
    let with_outlined_text = crate::png::tree(scene)?.to_string(&WriteOptions::default());
    let tree = Tree::from_str(&with_outlined_text, &Options::default()).map_err(io::Error::other)?;
    svg2pdf::to_pdf(&tree, ConversionOptions::default(), PageOptions { dpi: DPI })
        .map_err(|error| io::Error::other(error.to_string()))
}
