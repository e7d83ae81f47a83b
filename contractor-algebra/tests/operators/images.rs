//! The contractors of an image of 4 × 4 pixels on the square [-2, 2]².

use quimper_contractor_algebra::{Bitmap, Contractor, Indicators, Separator};
use quimper_interval_core::Interval;

use crate::discs::assert_has_set;

fn is_dark(column: usize, row: usize) -> bool {
    (column * 7 + row * 3) % 5 < 2
}

fn separator() -> Separator {
    Bitmap::new(4, 4, is_dark).separator([0, 1], [(-2.0..=2.0).into(); 2])
}

/// The distance to the nearest line of the grid, negated unless the point is in a dark pixel.
fn depth(p: &[f64]) -> f64 {
    let distance = p.iter().map(|x| (x - x.round()).abs()).fold(1.0, f64::min);
    let in_frame = p.iter().all(|x| x.abs() < 2.0);
    if in_frame && is_dark((p[0] + 2.0) as usize, (2.0 - p[1]) as usize) {
        distance
    } else {
        -distance
    }
}

#[test]
fn the_outer_contractor_has_the_dark_pixels() {
    let (outer, _) = separator().into_parts();
    assert_has_set(outer, 2, depth);
}

#[test]
fn the_inner_contractor_has_the_rest_of_the_plane() {
    let (_, inner) = separator().into_parts();
    assert_has_set(inner, 2, |p| -depth(p));
}

#[test]
fn a_box_shrinks_to_the_hull_of_its_dark_part() {
    let (mut outer, _) = separator().into_parts();
    let mut x = [Interval::new(-9.0, -0.5), Interval::new(1.2, 9.0)];
    outer.contract(&mut x, &Indicators::new()).unwrap();
    assert_eq!(x, [Interval::new(-2.0, -1.0), Interval::new(1.2, 2.0)]);
}
