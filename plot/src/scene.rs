//! What a picture shows, whatever its format.

use std::borrow::Cow;

use quimper_interval_core::Interval;
use quimper_paver::Boxes;
use quimper_report::names::{BOUNDARY, COUNTEREXAMPLE, OUTER, PENDING, UNKNOWN};
use quimper_report::{Command, Report, SaveError, SaveErrorKind};

use crate::framing::{Extent, FARTHEST, View, unstretched};
use crate::{Picture, Table};

/// Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
const COLOURS: [&str; 7] = [
    "#0072b2", "#009e73", "#56b4e9", "#cc79a7", "#f0e442", "#d55e00", "#000000",
];
const OVERLAY_COLOURS: [&str; 4] = ["#000000", "#d55e00", "#cc79a7", "#009e73"];
const OUTSIDE_COLOUR: &str = "#e4e4e4";
const UNDECIDED_COLOUR: &str = "#e69f00";
const UNKNOWN_COLOUR: &str = COLOURS[3];
const COUNTEREXAMPLE_COLOUR: &str = COLOURS[5];
const PENDING_COLOUR: &str = "#8a8a8a";
const TIME: &str = "t";
/// How many tubes are drawn against the time, how many variables against each other, and how many names an error lists.
const MOST_TUBES: usize = 5;
const MOST_PROJECTED: usize = 6;
const MOST_NAMES: usize = 20;
/// A set gets a close-up if the overlays leave it less than this share of each axis.
const SPECK_SHARE: f64 = 0.2;
/// A chosen view is at least this share of its bounds wide, so that its ticks differ.
const NARROWEST_VIEW: f64 = 1e-14;

/// What a layer's boxes say. In a projection the layers are stacked in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Outside,
    Pending,
    Undecided,
    Found,
    /// The slices of tubes, in the order of time.
    Slices,
}

/// The boxes of one set.
pub(crate) struct Layer<'a> {
    pub(crate) name: &'a str,
    pub(crate) role: Role,
    pub(crate) colour: &'static str,
    pub(crate) count: u64,
    pub(crate) boxes: Cow<'a, Boxes>,
    /// Whether a box too small to see is shown by a mark.
    pub(crate) has_marks: bool,
    pub(crate) is_hidden: bool,
}

impl Layer<'_> {
    /// Whether the picture is framed around it.
    pub(crate) fn is_subject(&self) -> bool {
        !self.is_hidden && self.role != Role::Outside
    }
}

/// How a table is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Points,
    Path,
}

/// A table, drawn over the boxes.
pub(crate) struct Overlay<'a> {
    pub(crate) table: &'a Table,
    pub(crate) style: Style,
    pub(crate) colour: &'static str,
    /// For each variable, the table's column if it has one.
    pub(crate) columns: Vec<Option<&'a [f64]>>,
}

/// The variables of one panel. A lone variable has nothing up.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) across: usize,
    pub(crate) up: Option<usize>,
}

/// How the planes are arranged.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// Row after row, each with its own axes.
    Rows,
    /// Every pair of variables, in a triangle whose columns and rows share their axes.
    Matrix,
    /// One plane, and beside it these views of the same.
    CloseUp([View; 2]),
}

pub(crate) struct Scene<'a> {
    pub(crate) title: Option<&'a str>,
    pub(crate) variables: Vec<&'a str>,
    /// From the bottom up.
    pub(crate) layers: Vec<Layer<'a>>,
    pub(crate) overlays: Vec<Overlay<'a>>,
    /// One for each variable.
    pub(crate) views: Vec<View>,
    pub(crate) planes: Vec<Plane>,
    pub(crate) layout: Layout,
}

fn place_among(names: &[&str], name: &str, kind: SaveErrorKind) -> Result<usize, SaveError> {
    names.iter().position(|&own| own == name).ok_or_else(|| {
        let known = names[..names.len().min(MOST_NAMES)].join(", ");
        SaveError::new(kind, format!("there is no `{name}` among {known}"))
    })
}

fn locate(variables: &[&str], [across, up]: &[String; 2]) -> Result<Plane, SaveError> {
    Ok(Plane {
        across: place_among(variables, across, SaveErrorKind::Axis)?,
        up: Some(place_among(variables, up, SaveErrorKind::Axis)?),
    })
}

fn set_layers(report: &Report) -> Vec<Layer<'_>> {
    let is_paving = report.command() == Command::Pave;
    let mut colours = COLOURS.into_iter().cycle();
    let mut layers = Vec::new();
    for (k, set) in report.sets().iter().enumerate() {
        // The last contractor of a program takes what the others could not decide.
        let is_last_of_program = is_paving && k + 1 == report.found().len();
        let (role, colour) = match set.name() {
            PENDING if set.count() == 0 => continue,
            PENDING => (Role::Pending, PENDING_COLOUR),
            OUTER | "outside" => (Role::Outside, OUTSIDE_COLOUR),
            COUNTEREXAMPLE => (Role::Found, COUNTEREXAMPLE_COLOUR),
            UNKNOWN => (Role::Found, UNKNOWN_COLOUR),
            name if name == BOUNDARY || is_last_of_program => (Role::Undecided, UNDECIDED_COLOUR),
            _ => (Role::Found, colours.next().unwrap_or(UNDECIDED_COLOUR)),
        };
        layers.push(Layer {
            name: set.name(),
            role,
            colour,
            count: set.count(),
            boxes: Cow::Borrowed(set.boxes()),
            has_marks: !is_paving && role != Role::Pending,
            is_hidden: false,
        });
    }
    // In a projection the boundary would hide the inside, so it goes below.
    let is_projection = report.variables().len() > 2;
    layers.sort_by_key(|layer| match layer.role {
        Role::Undecided if !is_projection => Role::Found,
        role => role,
    });
    layers
}

/// The slices of all the tubes, as boxes whose first side is the time.
fn tube_layer(report: &Report) -> Layer<'_> {
    let tubes = report.tubes();
    let slice = |(i, ends): (usize, &[f64])| {
        Vec::from_iter(
            [Interval::new(ends[0], ends[1])]
                .into_iter()
                .chain(tubes.iter().map(|tube| tube.slices[i])),
        )
    };
    let boxes: Boxes = tubes[0].times.windows(2).enumerate().map(slice).collect();
    Layer {
        name: "slices",
        role: Role::Slices,
        colour: COLOURS[0],
        count: boxes.len() as u64,
        boxes: Cow::Owned(boxes),
        has_marks: false,
        is_hidden: false,
    }
}

/// Each tube against the time, and then the first two against each other.
fn tube_planes(tubes: usize) -> Vec<Plane> {
    let mut planes: Vec<_> = (1..=tubes.min(MOST_TUBES))
        .map(|k| Plane { across: 0, up: Some(k) })
        .collect();
    if tubes > 1 {
        planes.push(Plane { across: 1, up: Some(2) });
    }
    planes
}

/// Every pair of the first variables, or the only variable.
fn pair_planes(variables: usize) -> Vec<Plane> {
    if variables < 2 {
        return vec![Plane { across: 0, up: None }];
    }
    let row = |up: usize| (0..up).map(move |across| Plane { across, up: Some(up) });
    (1..variables.min(MOST_PROJECTED)).flat_map(row).collect()
}

/// The planes, and the views and overlays that the picture asks for, among these variables.
struct Choices<'a> {
    planes: Vec<Plane>,
    views: Vec<Option<View>>,
    overlays: Vec<Overlay<'a>>,
}

impl<'a> Choices<'a> {
    fn new(picture: &'a Picture, variables: &[&str], default_planes: Vec<Plane>) -> Result<Self, SaveError> {
        let planes = match &picture.axes {
            Some(axes) => vec![locate(variables, axes)?],
            None => default_planes,
        };
        let mut views = vec![None; variables.len()];
        for (name, range) in &picture.views {
            let view = View {
                lo: *range.start(),
                hi: *range.end(),
            };
            let size = view.lo.abs().max(view.hi.abs());
            if !(size < FARTHEST && view.width() > NARROWEST_VIEW * size + FARTHEST.recip()) {
                let message = format!("the view of `{name}` needs two finite bounds that differ, the lower one first");
                return Err(SaveError::new(SaveErrorKind::Setting, message));
            }
            views[place_among(variables, name, SaveErrorKind::Setting)?] = Some(view);
        }
        let mut overlays = Vec::new();
        for ((table, style), colour) in picture.tables.iter().zip(OVERLAY_COLOURS.into_iter().cycle()) {
            let columns = table.columns_of(variables)?;
            let axes = |plane: &Plane| [Some(plane.across), plane.up].into_iter().flatten();
            if !planes.iter().any(|plane| axes(plane).all(|j| columns[j].is_some())) {
                let names = Vec::from_iter(axes(&planes[0]).map(|j| variables[j])).join("` and `");
                return Err(table.error(&format!("needs columns named for the axes, such as `{names}`")));
            }
            overlays.push(Overlay {
                table,
                style: *style,
                colour,
                columns,
            });
        }
        Ok(Self {
            planes,
            views,
            overlays,
        })
    }
}

/// Fails now if the picture of a search would, afterwards. A problem that has trajectories is drawn by those alone.
pub(crate) fn check(picture: &Picture, trajectories: Option<&[String]>) -> Result<(), SaveError> {
    let names = trajectories
        .unwrap_or(picture.report.variables())
        .iter()
        .map(String::as_str);
    let variables = Vec::from_iter(trajectories.map(|_| TIME).into_iter().chain(names));
    let planes = trajectories.map_or_else(|| pair_planes(variables.len()), |names| tube_planes(names.len()));
    check_hidden(picture)?;
    if variables.is_empty() || planes.is_empty() {
        return Ok(());
    }
    Choices::new(picture, &variables, planes).map(drop)
}

fn check_hidden(picture: &Picture) -> Result<(), SaveError> {
    let sets: Vec<_> = picture.report.sets().iter().map(|set| set.name()).collect();
    for name in &picture.hidden {
        place_among(&sets, name, SaveErrorKind::Setting)?;
    }
    Ok(())
}

impl<'a> Scene<'a> {
    pub(crate) fn new(picture: &'a Picture) -> Result<Self, SaveError> {
        let report = picture.report;
        let has_tubes = !report.tubes().is_empty();
        let mut variables: Vec<_> = report.variables().iter().map(String::as_str).collect();
        let mut layers = set_layers(report);
        let mut planes = pair_planes(variables.len());
        if has_tubes {
            variables = [TIME]
                .into_iter()
                .chain(report.tubes().iter().map(|tube| tube.name.as_str()))
                .collect();
            layers = vec![tube_layer(report)];
            planes = tube_planes(report.tubes().len());
        }
        if layers.iter().any(|layer| layer.count > layer.boxes.len() as u64) {
            return Err(SaveError::new(
                SaveErrorKind::NoBoxes,
                "the search kept no boxes, so there is nothing to draw",
            ));
        }
        if variables.is_empty() {
            variables.push(TIME);
            layers.clear();
        }
        check_hidden(picture)?;
        for layer in &mut layers {
            layer.is_hidden = picture.hidden.iter().any(|name| name == layer.name);
        }
        let choices = match Choices::new(picture, &variables, planes.clone()) {
            // An infeasible `traj` has no tubes for the settings to name.
            Err(_) if report.command() == Command::Traj && !has_tubes => Choices {
                planes,
                views: vec![None; variables.len()],
                overlays: Vec::new(),
            },
            choices => choices?,
        };

        let is_tiled = |variable: usize| report.command() == Command::Pave || (has_tubes && variable == 0);
        let extent = |j: usize| {
            if is_tiled(j) {
                Extent::tiled(&layers, j)
            } else {
                Extent::new(&layers, j)
            }
        };
        let overlaid = |j: usize| choices.overlays.iter().filter_map(move |overlay| overlay.columns[j]);
        let view = |j: usize| choices.views[j].unwrap_or_else(|| extent(j).view(overlaid(j).flatten().copied()));
        let mut views: Vec<_> = (0..variables.len()).map(view).collect();
        if report.command() == Command::Pave
            && variables.len() == 2
            && picture.views.is_empty()
            && picture.tables.is_empty()
        {
            views = vec![unstretched(&layers, &views, 0, 1), unstretched(&layers, &views, 1, 0)];
        }

        let close_view = |j: usize| {
            let close = extent(j).view(std::iter::empty());
            (choices.views[j].is_none() && close.width() < SPECK_SHARE * views[j].width()).then_some(close)
        };
        let layout = match choices.planes[..] {
            [Plane { across, up: Some(up) }] => match (close_view(across), close_view(up)) {
                (Some(across), Some(up)) => Layout::CloseUp([across, up]),
                _ => Layout::Rows,
            },
            [_, _, ..] if !has_tubes => Layout::Matrix,
            _ => Layout::Rows,
        };
        Ok(Self {
            title: picture.title.as_deref(),
            variables,
            layers,
            overlays: choices.overlays,
            views,
            planes: choices.planes,
            layout,
        })
    }

    /// The layers that are not hidden, from the bottom up.
    pub(crate) fn shown_layers(&self) -> impl Iterator<Item = &Layer<'a>> {
        self.layers.iter().filter(|layer| !layer.is_hidden)
    }

    pub(crate) fn has_tubes(&self) -> bool {
        self.layers.iter().any(|layer| layer.role == Role::Slices)
    }

    /// Whether the plane shows tubes with the time on neither axis, so that colours and arrows must show it.
    pub(crate) fn is_phase_plane(&self, plane: Plane) -> bool {
        self.has_tubes() && plane.across != 0 && plane.up != Some(0)
    }
}
