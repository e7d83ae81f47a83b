//! What a picture shows, whatever its format.

use std::borrow::Cow;

use quimper_interval_core::Interval;
use quimper_paver::Boxes;
use quimper_report::names::{BOUNDARY, COUNTEREXAMPLE, OUTER, PENDING, UNKNOWN};
use quimper_report::{Command, Report, SaveError, SaveErrorKind};

/// Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
const COLOURS: [&str; 7] = [
    "#0072b2", "#009e73", "#56b4e9", "#cc79a7", "#f0e442", "#d55e00", "#000000",
];
const OUTSIDE_COLOUR: &str = "#e4e4e4";
const UNDECIDED_COLOUR: &str = "#e69f00";
const UNKNOWN_COLOUR: &str = COLOURS[3];
const COUNTEREXAMPLE_COLOUR: &str = COLOURS[5];
const PENDING_COLOUR: &str = "#8a8a8a";
const TIME: &str = "t";
/// How many tubes are drawn against the time, and how many names an error lists.
const MOST_TUBES: usize = 5;
const MOST_NAMES: usize = 20;
/// A bound beyond this size is taken for infinite.
const FARTHEST: f64 = 1e300;
/// The room around what is shown, as a share of its width.
const ROOM: f64 = 0.06;

/// The boxes of one set.
pub(crate) struct Layer<'a> {
    pub(crate) name: &'a str,
    pub(crate) colour: &'static str,
    pub(crate) count: u64,
    pub(crate) boxes: Cow<'a, Boxes>,
    /// Whether a box too small to see is shown by a mark.
    pub(crate) has_marks: bool,
}

/// The range of one variable that is shown.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) lo: f64,
    pub(crate) hi: f64,
}

/// The variables of one panel. A lone variable has nothing up.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) across: usize,
    pub(crate) up: Option<usize>,
}

pub(crate) struct Scene<'a> {
    pub(crate) variables: Vec<&'a str>,
    /// From the bottom up.
    pub(crate) layers: Vec<Layer<'a>>,
    /// One for each variable.
    pub(crate) views: Vec<View>,
    pub(crate) planes: Vec<Plane>,
}

fn locate(variables: &[&str], [across, up]: &[String; 2]) -> Result<Plane, SaveError> {
    let place = |name: &String| {
        variables.iter().position(|own| own == name).ok_or_else(|| {
            let known = variables[..variables.len().min(MOST_NAMES)].join(", ");
            SaveError::new(SaveErrorKind::Axis, format!("there is no `{name}` among {known}"))
        })
    };
    Ok(Plane {
        across: place(across)?,
        up: Some(place(up)?),
    })
}

/// Fails now if the picture of a search would, afterwards. A problem that has trajectories is drawn by those alone.
pub fn check_axes(variables: &[String], trajectories: Option<&[String]>, axes: &[String; 2]) -> Result<(), SaveError> {
    let names = trajectories.unwrap_or(variables).iter().map(String::as_str);
    locate(
        &Vec::from_iter(trajectories.map(|_| TIME).into_iter().chain(names)),
        axes,
    )
    .map(drop)
}

fn set_layers(report: &Report) -> Vec<Layer<'_>> {
    let is_paving = report.command() == Command::Pave;
    let mut colours = COLOURS.into_iter().cycle();
    let mut layers = Vec::new();
    for (k, set) in report
        .sets()
        .iter()
        .enumerate()
        .filter(|(_, set)| set.count() > 0 || set.name() != PENDING)
    {
        // The last contractor of a program takes what the others could not decide.
        let is_last_of_program = is_paving && k + 1 == report.found().len();
        let colour = match set.name() {
            PENDING => PENDING_COLOUR,
            OUTER | "outside" => OUTSIDE_COLOUR,
            COUNTEREXAMPLE => COUNTEREXAMPLE_COLOUR,
            UNKNOWN => UNKNOWN_COLOUR,
            name if name == BOUNDARY || is_last_of_program => UNDECIDED_COLOUR,
            _ => colours.next().unwrap_or(UNDECIDED_COLOUR),
        };
        let has_marks = !is_paving && colour != PENDING_COLOUR;
        layers.push(Layer {
            name: set.name(),
            colour,
            count: set.count(),
            boxes: Cow::Borrowed(set.boxes()),
            has_marks,
        });
    }
    // In a projection the boundary would hide the inside, so it goes below.
    let is_projection = report.variables().len() > 2;
    layers.sort_by_key(|layer| match layer.colour {
        OUTSIDE_COLOUR => 0,
        PENDING_COLOUR => 1,
        UNDECIDED_COLOUR if is_projection => 2,
        _ => 3,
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
        colour: COLOURS[0],
        count: boxes.len() as u64,
        boxes: Cow::Owned(boxes),
        has_marks: false,
    }
}

/// The range of the finite bounds of one variable. It has room around it, unless the boxes tile it.
fn view(layers: &[Layer], variable: usize, is_tiled: bool) -> View {
    let sides = layers.iter().flat_map(|layer| layer.boxes.iter()).map(|x| x[variable]);
    let all = sides.clone().fold(Interval::EMPTY, Interval::hull);
    let finite = sides
        .flat_map(|side| [side.lo(), side.hi()])
        .filter(|bound| bound.abs() < FARTHEST);
    let range = finite
        .map(Interval::point)
        .reduce(Interval::hull)
        .unwrap_or(Interval::UNIT);
    let is_a_point = range.width() <= 1e-9 * range.mag() + 1e-20;
    let room = if is_a_point {
        0.5 * range.mag().max(1.0)
    } else if is_tiled && all == range {
        0.0
    } else {
        ROOM * range.width()
    };
    View {
        lo: range.lo() - room,
        hi: range.hi() + room,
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

impl<'a> Scene<'a> {
    pub(crate) fn new(report: &'a Report, axes: Option<&[String; 2]>) -> Result<Self, SaveError> {
        let has_tubes = !report.tubes().is_empty();
        let mut variables: Vec<_> = report.variables().iter().map(String::as_str).collect();
        let mut layers = set_layers(report);
        if has_tubes {
            variables = [TIME]
                .into_iter()
                .chain(report.tubes().iter().map(|tube| tube.name.as_str()))
                .collect();
            layers = vec![tube_layer(report)];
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
        // An infeasible `traj` has no tubes for the axes to name.
        let is_infeasible_traj = report.command() == Command::Traj && !has_tubes;
        let planes = match axes.map(|axes| locate(&variables, axes)) {
            Some(Ok(plane)) => vec![plane],
            Some(Err(error)) if !is_infeasible_traj => return Err(error),
            _ if has_tubes => tube_planes(report.tubes().len()),
            _ => vec![Plane {
                across: 0,
                up: (variables.len() > 1).then_some(1),
            }],
        };
        let is_tiled = |variable: usize| report.command() == Command::Pave || (has_tubes && variable == 0);
        let views = (0..variables.len()).map(|j| view(&layers, j, is_tiled(j))).collect();
        Ok(Self {
            variables,
            layers,
            views,
            planes,
        })
    }
}
