//! A factory's arguments, sent across the boundary and received from it, as the table of [`v1::Argument`] says.

use quimper_contractor_algebra::Contractor;
use quimper_contractor_algebra::factory::{Argument, Kind};
use quimper_interval_core::{Bounds, Interval, IntervalMatrix};

use crate::contractor::{self, Received};
use crate::v1;

/// The kind of tag `k` is the `k`-th, counting from 1. Version 1 fixes this order, so a new kind goes at the end.
const KINDS: [Kind; 8] = [
    Kind::Variable,
    Kind::Variables,
    Kind::Number,
    Kind::Interval,
    Kind::Vector,
    Kind::Matrix,
    Kind::Text,
    Kind::Contractor,
];

/// The tag of a kind, or 0, which no reader accepts, for a kind that has none.
pub(crate) fn tag_of(kind: Kind) -> u32 {
    KINDS
        .iter()
        .position(|&known| known == kind)
        .map_or(0, |place| place as u32 + 1)
}

/// The kind of a tag, if this side knows the tag.
pub(crate) fn kind_of(tag: u32) -> Option<Kind> {
    let place = tag.checked_sub(1)?;
    KINDS.get(place as usize).copied()
}

/// A copy of `argument` for the other side.
pub(crate) fn send(argument: &Argument) -> v1::Argument {
    let mut indices = Vec::new();
    let mut intervals = Vec::new();
    let mut text = String::new();
    let mut contractors = Vec::new();
    match argument {
        Argument::Variable(index) => indices.push(*index),
        Argument::Variables(list) => indices.extend(list),
        Argument::Number(number) => intervals.push(*number),
        Argument::Interval(bounds) => intervals.extend(bounds.ends()),
        Argument::Vector(list) => intervals.extend(list),
        Argument::Matrix(matrix) => {
            indices.extend([matrix.rows(), matrix.columns()]);
            intervals.extend((0..matrix.rows()).flat_map(|i| matrix.row(i)));
        }
        Argument::Text(own) => text.clone_from(own),
        Argument::Contractor(own) => contractors.push(contractor::send(own.clone())),
        _ => {}
    }
    let numbers = intervals
        .iter()
        .flat_map(|interval| [interval.lo(), interval.hi()])
        .collect();
    v1::Argument {
        indices: indices.into(),
        numbers,
        text: text.into(),
        contractors: contractors.into(),
    }
}

/// The argument that the other side sent, or `None` if its fields do not fit `kind`.
///
/// # Safety
/// A contractor in `argument` keeps the promises of `v1`.
pub(crate) unsafe fn receive(kind: Kind, argument: v1::Argument) -> Option<Argument> {
    let intervals: Vec<_> = argument
        .numbers
        .chunks_exact(2)
        .map(|pair| Interval::new(pair[0], pair[1]))
        .collect();
    Some(match (kind, &argument.indices[..], &intervals[..]) {
        (Kind::Variable, &[index], _) => Argument::Variable(index),
        (Kind::Variables, list, _) => Argument::Variables(list.to_vec()),
        (Kind::Number, _, &[number]) => Argument::Number(number),
        (Kind::Interval, _, &[lo, hi]) => Argument::Interval(Bounds::from_ends([lo, hi])),
        (Kind::Vector, ..) => Argument::Vector(intervals),
        (Kind::Matrix, &[rows, columns], _) => Argument::Matrix(IntervalMatrix::from_fn(rows, columns, |i, j| {
            intervals[i * columns + j]
        })),
        (Kind::Text, ..) => Argument::Text(argument.text.into()),
        (Kind::Contractor, ..) => {
            let foreign = argument.contractors.into_iter().next()?;
            // SAFETY: the caller's promise.
            let received = unsafe { Received::new(foreign, "its argument".into()) };
            Argument::Contractor(received.boxed())
        }
        _ => return None,
    })
}
