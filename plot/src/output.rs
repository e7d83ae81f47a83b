//! A file in the format that its ending names.

use std::path::Path;

use quimper_report::{Destination, SaveError, SaveErrorKind};

use crate::{Picture, html, pdf, png, svg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Json,
    Csv,
    Svg,
    Png,
    Pdf,
    Html,
}

/// A file that was found to have a known ending and to be writable, so that a search need not run in vain.
#[derive(Clone, Debug)]
pub struct Output {
    destination: Destination,
    format: Format,
}

impl Output {
    /// Fails if the file could not be written now.
    pub fn new(path: &Path) -> Result<Self, SaveError> {
        let format = match Destination::ending(path).as_str() {
            "json" => Format::Json,
            "csv" => Format::Csv,
            "svg" => Format::Svg,
            "png" => Format::Png,
            "pdf" => Format::Pdf,
            "html" => Format::Html,
            _ => {
                let message = format!(
                    "`{}` must end in .json, .csv, .svg, .png, .pdf or .html",
                    path.display()
                );
                return Err(SaveError::new(SaveErrorKind::Ending, message));
            }
        };
        Ok(Self {
            destination: Destination::new(path)?,
            format,
        })
    }

    /// Whether the file would show nothing of a search that kept no boxes.
    pub fn needs_boxes(&self) -> bool {
        self.format != Format::Json
    }

    /// Writes the picture, or the report that it is of.
    pub fn write(&self, picture: &Picture) -> Result<(), SaveError> {
        match self.format {
            Format::Json => self.destination.write(|out| picture.report.write_json(out)),
            Format::Csv => self.destination.write(|out| picture.report.write_csv(out)),
            Format::Svg | Format::Png | Format::Pdf | Format::Html => {
                let scene = picture.scene()?;
                self.destination.write(|out| match self.format {
                    Format::Png => out.write_all(&png::png(&scene)?),
                    Format::Pdf => out.write_all(&pdf::pdf(&scene)?),
                    Format::Html => html::html(out, &scene),
                    _ => out.write_all(svg::svg(&scene).as_bytes()),
                })
            }
        }
    }
}
