//! `polygon(x, y, V)`: the closed polygon whose vertices are the rows of V, by the even-odd rule, and its complement.
//!
//! By the *even-odd rule*, a point is inside if a ray from it crosses an odd number of edges.
//!
//! The contractor first finds the hull of the parts of the edges that lie within the box, and keeps that hull. The rest
//! of the box is up to four *slabs*, one beyond each face of the hull. No edge crosses a slab, so one point tells
//! whether the whole slab is inside.

use std::sync::Arc;

use quimper_plugin::algebra::embed;
use quimper_plugin::interval::{IntervalBox, fast};
use quimper_plugin::{Arguments, Contractor, Empty, Factory, Indicators, Interval, Kind, Rejection, Separator};

/// How far across a slab its test points lie. The second is for when rounding leaves the first in doubt.
/// Tuning only: a slab that stays in doubt is kept.
const TEST_SHARES: [f64; 2] = [0.5, 0.3];

/// A box in the plane. A vertex is one too, since its coordinates are only enclosed.
type Rectangle = [Interval; 2];

#[derive(Clone, Copy, PartialEq)]
enum Region {
    Inside,
    Outside,
}

/// The points `start` + s (`end` - `start`), for s from 0 to 1.
#[derive(Clone, Copy)]
struct Edge {
    start: Rectangle,
    end: Rectangle,
}

impl Edge {
    /// Whether the ray to the right of the point crosses this edge, or `None` if rounding leaves that in doubt.
    fn is_crossed_from(self, [x, y]: [f64; 2]) -> Option<bool> {
        let Self { start, end } = self;
        if is_above(start, y)? == is_above(end, y)? {
            return Some(false);
        }
        let crossing = start[0] + (y - start[1]) / (end[1] - start[1]) * (end[0] - start[0]);
        if crossing.contains(x) {
            None
        } else {
            Some(crossing.lo() > x)
        }
    }

    /// A rectangle that holds the part of this edge within `window`, unless there surely is none.
    fn clip(self, window: Rectangle) -> Option<Rectangle> {
        let Self { start, end } = self;
        let mut along = Interval::new(0.0, 1.0);
        for k in 0..2 {
            along = fast::mul_reverse(window[k] - start[k], end[k] - start[k], along);
        }
        let part = [0, 1].map(|k| (start[k] + along * (end[k] - start[k])).intersection(window[k]));
        if part[0].is_empty() || part[1].is_empty() {
            None
        } else {
            Some(part)
        }
    }
}

/// Whether a vertex is strictly above the height `y`, or `None` if its enclosure leaves that in doubt. A vertex at that
/// very height counts as below, so that a ray through a vertex is counted correctly.
fn is_above([_, height]: Rectangle, y: f64) -> Option<bool> {
    if height.lo() > y {
        Some(true)
    } else if height.hi() <= y {
        Some(false)
    } else {
        None
    }
}

/// The contractor for one of a polygon's two regions, with its edges.
#[derive(Clone)]
struct Polygon {
    vertices: Arc<[Rectangle]>,
    kept: Region,
}

impl Polygon {
    fn edges(&self) -> impl Iterator<Item = Edge> {
        let successors = self.vertices.iter().cycle().skip(1);
        self.vertices
            .iter()
            .zip(successors)
            .map(|(&start, &end)| Edge { start, end })
    }

    /// The region of a point by the even-odd rule, or `None` if rounding leaves that in doubt.
    fn region_of(&self, point: [f64; 2]) -> Option<Region> {
        let mut odd = false;
        for edge in self.edges() {
            odd ^= edge.is_crossed_from(point)?;
        }
        Some(if odd { Region::Inside } else { Region::Outside })
    }

    /// Whether a slab that no edge enters may be in the region to keep.
    fn may_keep(&self, slab: Rectangle) -> bool {
        for share in TEST_SHARES {
            if let Some(x) = test_value(slab[0], share)
                && let Some(y) = test_value(slab[1], share)
                && let Some(region) = self.region_of([x, y])
            {
                return region == self.kept;
            }
        }
        true
    }

    /// The hull of the parts of the edges within `window`, which is empty if no edge enters it.
    fn hull_of_edges(&self, window: Rectangle) -> Rectangle {
        let mut hull = [Interval::EMPTY; 2];
        for part in self.edges().filter_map(|edge| edge.clip(window)) {
            hull.cover(&part);
        }
        hull
    }
}

/// A value strictly within `side`, about `share` of the way up, or the side's only value.
fn test_value(side: Interval, share: f64) -> Option<f64> {
    if side.is_point() {
        Some(side.mid())
    } else {
        side.cut_point(share)
    }
}

impl Contractor for Polygon {
    fn contract(&mut self, p: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        let mut rest = [p[0], p[1]];
        let edges = self.hull_of_edges(rest);
        if edges[0].is_empty() {
            return if self.may_keep(rest) { Ok(()) } else { Err(Empty) };
        }
        let mut kept = edges;
        // Invariant: each point of the box that is in the region lies in `kept` or in `rest`, which ends as `edges`.
        for k in 0..2 {
            debug_assert!(edges.is_subset(&rest));
            let below = Interval::new(rest[k].lo(), edges[k].lo());
            let above = Interval::new(edges[k].hi(), rest[k].hi());
            for side in [below, above] {
                let mut slab = rest;
                slab[k] = side;
                if side.width() > 0.0 && self.may_keep(slab) {
                    kept.cover(&slab);
                }
            }
            rest[k] = edges[k];
        }
        p.narrow(&kept)
    }
}

fn polygon(arguments: &Arguments) -> Result<Separator, Rejection> {
    let plane = [arguments.variable("x")?, arguments.variable("y")?];
    let matrix = arguments.matrix("V")?;
    if matrix.columns() != 2 || matrix.rows() < 3 {
        return Err(Rejection::new("V", "V must have two columns and at least three rows"));
    }
    let vertices: Arc<[Rectangle]> = (0..matrix.rows()).map(|i| [matrix[(i, 0)], matrix[(i, 1)]]).collect();
    let outer = Polygon {
        vertices: vertices.clone(),
        kept: Region::Inside,
    };
    let inner = Polygon {
        vertices,
        kept: Region::Outside,
    };
    Ok(Separator::new(embed(outer, &plane), embed(inner, &plane)))
}

quimper_plugin::export!(Factory::new(
    "polygon",
    "The polygon whose vertices are the rows of V, by the even-odd rule.",
    &[("x", Kind::Variable), ("y", Kind::Variable), ("V", Kind::Matrix)],
    polygon,
));

#[cfg(test)]
mod tests {
    use quimper_plugin::check_contractor;

    use super::*;

    fn l_shape(kept: Region) -> Polygon {
        let corners = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [0.0, 3.0]];
        Polygon {
            vertices: corners.map(|corner| corner.map(Interval::point)).into(),
            kept,
        }
    }

    fn is_in_l_shape(p: &[f64]) -> bool {
        let in_foot = p[0] <= 2.0 && p[1] <= 1.0;
        let in_leg = 2.0 * p[0] + p[1] <= 3.0;
        p[0] >= 0.0 && p[1] >= 0.0 && (in_foot || in_leg)
    }

    #[test]
    fn the_inside_of_an_l_shape_keeps_its_points() {
        check_contractor(&l_shape(Region::Inside), &[Interval::new(-1.0, 4.0); 2], is_in_l_shape).unwrap();
    }

    #[test]
    fn the_outside_of_an_l_shape_keeps_its_points() {
        check_contractor(&l_shape(Region::Outside), &[Interval::new(-1.0, 4.0); 2], |p| {
            !is_in_l_shape(p)
        })
        .unwrap();
    }
}
