//! A scene as one page that needs nothing else.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use crate::scene::{Layer, Overlay, Scene, Style};

pub(crate) fn html(mut out: impl Write, scene: &Scene) -> io::Result<()> {
    let layer = |layer: &Layer| {
        let bytes: Vec<u8> = layer
            .boxes
            .sides()
            .iter()
            .flat_map(|side| [side.lo(), side.hi()])
            .flat_map(f64::to_le_bytes)
            .collect();
        json!({"name": layer.name, "colour": layer.colour, "marks": layer.has_marks, "shown": !layer.is_hidden, "bounds": BASE64_STANDARD.encode(bytes)})
    };
    let layers: Vec<_> = scene.layers.iter().map(layer).collect();
    let overlay = |overlay: &Overlay| {
        let Overlay {
            table,
            style,
            colour,
            columns,
        } = overlay;
        json!({"name": table.name, "colour": colour, "joined": *style == Style::Path, "columns": columns, "labels": table.labels})
    };
    let overlays: Vec<_> = scene.overlays.iter().map(overlay).collect();
    let views: Vec<_> = scene.views.iter().map(|view| [view.lo, view.hi]).collect();
    let axes = [Some(scene.planes[0].across), scene.planes[0].up];
    let data = json!({"title": scene.title, "variables": scene.variables, "views": views, "axes": axes, "layers": layers, "overlays": overlays});
    // With no `<` in it, no name can end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    write!(
        out,
        "{}<script type=\"application/json\" id=\"scene\">{data}</script>\n<script type=\"module\">\n{}</script>\n",
        include_str!("page.html"),
        include_str!("page.js")
    )
}
