//! The flags that say how a picture is drawn.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use quimper::Report;
use quimper::plot::{Picture, Plot, Table};

use crate::terminal::Failure;

#[derive(Args, Clone)]
#[command(next_help_heading = "Pictures")]
pub(crate) struct PictureArguments {
    /// The variables along the two axes [default: every pair of the first six]
    #[arg(long, value_name = "X,Y", value_parser = axes, default_value = "", hide_default_value = true)]
    axes: Axes,
    /// The range of a variable to show; may be repeated [default: around the set]
    #[arg(long, value_name = "NAME=LO,HI", value_parser = view)]
    view: Vec<(String, RangeInclusive<f64>)>,
    /// A line of text above the picture
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Leave out a set, such as `outer`; may be repeated
    #[arg(long, value_name = "SET", value_delimiter = ',')]
    hide: Vec<String>,
    /// Mark the rows of a CSV file whose header names the variables; may be repeated
    #[arg(long, value_name = "FILE")]
    points: Vec<PathBuf>,
    /// Join the rows of such a file by a line; may be repeated
    #[arg(long, value_name = "FILE")]
    path: Vec<PathBuf>,
}

/// The flags, with their tables read.
pub(crate) struct Drawing {
    arguments: PictureArguments,
    points: Vec<Table>,
    paths: Vec<Table>,
}

impl Drawing {
    pub(crate) fn new(arguments: &PictureArguments) -> Result<Self, Failure> {
        let read = |files: &[PathBuf]| files.iter().map(Table::read).collect::<Result<Vec<_>, _>>();
        Ok(Self {
            arguments: arguments.clone(),
            points: read(&arguments.points)?,
            paths: read(&arguments.path)?,
        })
    }

    /// Whether a flag names something that the result must have.
    pub(crate) fn names_anything(&self) -> bool {
        let PictureArguments { axes, view, hide, .. } = &self.arguments;
        axes.names.is_some() || view.len() + hide.len() + self.points.len() + self.paths.len() > 0
    }

    pub(crate) fn of<'r>(&self, report: &'r Report) -> Picture<'r> {
        let mut picture = report.plot();
        if let Some([across, up]) = &self.arguments.axes.names {
            picture = picture.axes(across, up);
        }
        if let Some(title) = &self.arguments.title {
            picture = picture.title(title);
        }
        for (variable, range) in &self.arguments.view {
            picture = picture.view(variable, range.clone());
        }
        for set in &self.arguments.hide {
            picture = picture.hide(set);
        }
        for table in &self.points {
            picture = picture.points(table.clone());
        }
        for table in &self.paths {
            picture = picture.path(table.clone());
        }
        picture
    }
}

fn view(text: &str) -> Result<(String, RangeInclusive<f64>), String> {
    let parsed = || {
        let (name, range) = text.split_once('=')?;
        let (lo, hi) = range.trim().trim_matches(['[', ']']).split_once([',', ':'])?;
        Some((
            name.trim().to_owned(),
            lo.trim().parse().ok()?..=hi.trim().parse().ok()?,
        ))
    };
    parsed().ok_or_else(|| "expected a variable and two numbers, such as x=-1,2.5".into())
}

/// The names along a picture's two axes, if they were chosen.
#[derive(Clone, Default)]
struct Axes {
    names: Option<[String; 2]>,
}

fn axes(text: &str) -> Result<Axes, String> {
    // A name such as `m(1,2)` has a comma of its own.
    let outside = |&(at, _): &(usize, &str)| text[..at].matches('(').count() == text[..at].matches(')').count();
    match text.match_indices(',').find(outside) {
        Some((at, _)) => Ok(Axes {
            names: Some([&text[..at], &text[at + 1..]].map(|name| name.trim().to_owned())),
        }),
        None if text.is_empty() => Ok(Axes::default()),
        None => Err("expected two names with a comma between".into()),
    }
}
