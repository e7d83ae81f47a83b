//! Choosing the hints of a plane, in floating point.

use std::f64::consts::{FRAC_PI_2, PI};

use quimper_proof::Function::*;
use quimper_proof::{Function, Interval, Operation, Plane};

use crate::desk::{Desk, width};
use crate::writer::PlaneHints;

/// A wave that is wider than this gets no plane. Tuning only.
const WIDEST_WAVE: f64 = 3.0 * PI;
/// How often a piece is halved to find a tangent's point, where no formula gives it. Tuning only.
const HALVINGS: usize = 12;
/// The work of a plane for a function of one operand, and for any other node.
const CURVE_WORK: u64 = 500;
const SURFACE_WORK: u64 = 80;

pub(crate) fn value(f: Function, x: f64) -> f64 {
    match f {
        Power(n) => x.powi(n),
        Exp => x.exp(),
        Ln => x.ln(),
        Sin => x.sin(),
        Cos => x.cos(),
        _ => Some(f.range(Interval::point(x)))
            .filter(|y| y.is_bounded())
            .map_or(f64::NAN, Interval::mid),
    }
}

pub(crate) fn derivative(f: Function, x: f64) -> f64 {
    Some(f.slope(Interval::point(x)))
        .filter(|slope| slope.is_bounded())
        .map_or(f64::NAN, Interval::mid)
}

pub(crate) fn secant(f: Function, x: Interval) -> f64 {
    // On a narrow range the difference would cancel.
    if width(x) < 1e-5 * x.abs().hi {
        derivative(f, x.mid())
    } else {
        (value(f, x.hi) - value(f, x.lo)) / width(x)
    }
}

/// Where the slope is `p` on a piece of one curvature, or else the end where it comes closest.
fn tangent_point(f: Function, p: f64, piece: Interval) -> f64 {
    let of_power = |n: f64| {
        let sign = if piece.hi <= 0.0 { -1.0_f64 } else { 1.0 };
        // The slope at -x is that at x, times -1 to the n - 1.
        sign * (p / n * sign.powf(n - 1.0)).max(0.0).powf(1.0 / (n - 1.0))
    };
    let t = match f {
        Power(2) => 0.5 * p,
        Power(n) => of_power(n.into()),
        RealPower(y) => of_power(y.mid()),
        Sqrt => of_power(0.5),
        Ln => 1.0 / p.max(0.0),
        Exp => p.max(0.0).ln(),
        Sin | Cos => {
            let shift = if f == Cos { FRAC_PI_2 } else { 0.0 };
            let turn = ((piece.mid() + shift) / PI).floor();
            let angle = if turn % 2.0 == 0.0 { p } else { -p }.clamp(-1.0, 1.0).acos();
            turn * PI + angle - shift
        }
        _ => {
            let is_convex = f.curvature(Interval::point(piece.mid())).lo > 0.0;
            let halve = |x: Interval, _| match (derivative(f, x.mid()) < p) == is_convex {
                true => Interval::new(x.mid(), x.hi),
                false => Interval::new(x.lo, x.mid()),
            };
            (0..HALVINGS).fold(piece, halve).mid()
        }
    };
    if t.is_nan() {
        piece.mid()
    } else {
        t.clamp(piece.lo, piece.hi)
    }
}

/// The range cut at the function's inflections, with a tangent's point for each piece.
fn pieces(f: Function, p: f64, x: Interval) -> Option<Vec<[f64; 2]>> {
    let mut starts = vec![x.lo];
    match f {
        Sin | Cos | Tan if width(x) > WIDEST_WAVE => return None,
        Sin | Cos | Tan => {
            let shift = if f == Cos { FRAC_PI_2 } else { 0.0 };
            let first = ((x.lo + shift) / PI).ceil();
            starts.extend((0..4).map(|k| (first + f64::from(k)) * PI - shift));
        }
        Exp | Cosh => {}
        Power(n) if n % 2 == 0 => {}
        _ => starts.push(0.0),
    }
    starts.retain(|&start| x.lo <= start && start < x.hi);
    starts.dedup();
    let piece = |k: usize| Interval::new(starts[k], starts.get(k + 1).copied().unwrap_or(x.hi));
    // An even power has one curvature, and its formula takes the side of 0 that the slope asks for.
    let side = |x: Interval| match f {
        Power(n) if n % 2 == 0 && x.lo < 0.0 && x.hi > 0.0 && p < 0.0 => Interval::new(x.lo, 0.0),
        _ => x,
    };
    Some(
        (0..starts.len())
            .map(|k| [starts[k], tangent_point(f, p, side(piece(k)))])
            .collect(),
    )
}

/// The plane with these slopes, if it is bounded.
pub(crate) fn plane(desk: &mut Desk, node: usize, slopes: [f64; 2]) -> Option<(Plane, PlaneHints)> {
    let [a, ..] = desk.facts.operands(desk.graph, node)?;
    if !(slopes[0].is_finite() && slopes[1].is_finite() && a.is_bounded()) {
        return None;
    }
    let pieces = match desk.facts.function(desk.graph, node) {
        Some(f) => pieces(f, slopes[0], a)?,
        None => Vec::new(),
    };
    desk.work += SURFACE_WORK + CURVE_WORK * pieces.len() as u64;
    let plane = Plane::new(desk.graph, &desk.facts, node, slopes, &pieces).filter(|plane| plane.rest.is_bounded())?;
    Some((plane, PlaneHints { slopes, pieces }))
}

/// The slopes of the plane that is about the thinnest.
pub(crate) fn central_slopes(desk: &Desk, node: usize) -> Option<[f64; 2]> {
    let [a, b, c] = desk.facts.operands(desk.graph, node)?;
    Some(
        match (
            desk.graph.nodes()[node].operation,
            desk.facts.function(desk.graph, node),
        ) {
            (_, Some(f)) if a.is_bounded() && f.is_continuous_on(a) => [secant(f, a), 0.0],
            (_, Some(_)) => return None,
            (Operation::Multiply, _) => [b.mid(), a.mid()],
            (Operation::Divide, _) => [1.0 / b.mid(), -desk.range(node).mid() / b.mid()],
            (operation, _) => operation.slopes([a, b, c]).map(|[p, q, _]| [p.mid(), q.mid()])?,
        },
    )
}
