//! Every operator gives a contractor of the set that it should (Chabert and Jaulin's definition 1).

use quimper_contractor_algebra::*;

use crate::discs::{Disc, assert_has_set, cases, depth_in_at_least};

/// Asserts that `operator`, given four discs, has the set of the points in at least `q` of them.
#[track_caller]
fn assert_keeps_points_in(q: usize, operator: impl Fn([AnyContractor; 4]) -> AnyContractor) {
    for discs in cases() {
        assert_has_set(operator(discs.map(Disc::inside)), 2, |p| depth_in_at_least(q, discs, p));
    }
}

#[test]
fn compose_has_the_intersection() {
    assert_keeps_points_in(4, compose);
}

#[test]
fn inter_has_the_intersection() {
    assert_keeps_points_in(4, inter);
}

#[test]
fn propag_has_the_intersection() {
    assert_keeps_points_in(4, propag);
}

#[test]
fn iterated_inter_has_the_intersection() {
    assert_keeps_points_in(4, iterated_inter);
}

#[test]
fn fixpoint_has_the_intersection() {
    assert_keeps_points_in(4, |list| fixpoint(compose(list)));
}

#[test]
fn schedule_has_the_intersection() {
    assert_keeps_points_in(4, |list| {
        schedule(propag(list.clone()), [acid(propag(list.clone())), shave(compose(list))])
    });
}

#[test]
fn shave_has_the_intersection() {
    assert_keeps_points_in(4, |list| shave(propag(list)));
}

#[test]
fn cid_has_the_intersection() {
    assert_keeps_points_in(4, |list| cid(propag(list)));
}

#[test]
fn acid_has_the_intersection() {
    assert_keeps_points_in(4, |list| acid(propag(list)));
}

#[test]
fn propag_of_scoped_operands_has_the_intersection() {
    assert_keeps_points_in(4, |list| propag(list.map(shave)));
}

#[test]
fn nested_propag_has_the_intersection() {
    assert_keeps_points_in(4, |list| propag(list.map(|operand| propag([operand]))));
}

#[test]
fn union_has_the_union() {
    assert_keeps_points_in(1, union);
}

#[test]
fn iterated_union_has_the_union() {
    assert_keeps_points_in(1, iterated_union);
}

#[test]
fn at_least_keeps_the_points_in_q_sets() {
    for q in 1..=4 {
        for discs in cases() {
            let (outer, _) = Separator::at_least(q, discs.map(Disc::separator)).into_parts();
            assert_has_set(outer, 2, |p| depth_in_at_least(q, discs, p));
        }
    }
}

#[test]
fn the_inner_side_of_at_least_keeps_the_points_in_fewer_sets() {
    for q in 1..=4 {
        for discs in cases() {
            let (_, inner) = Separator::at_least(q, discs.map(Disc::separator)).into_parts();
            assert_has_set(inner, 2, |p| -depth_in_at_least(q, discs, p));
        }
    }
}

/// The depth in the set "a and not b, or c".
fn depth_in_formula([a, b, c]: [Disc; 3], p: &[f64]) -> f64 {
    a.depth(p).min(-b.depth(p)).max(c.depth(p))
}

#[test]
fn a_formula_of_separators_has_its_set() {
    for [a, b, c, _] in cases() {
        let (outer, _) = (a.separator() & !b.separator() | c.separator()).into_parts();
        assert_has_set(outer, 2, |p| depth_in_formula([a, b, c], p));
    }
}

#[test]
fn the_inner_side_of_a_formula_has_the_complement() {
    for [a, b, c, _] in cases() {
        let (_, inner) = (a.separator() & !b.separator() | c.separator()).into_parts();
        assert_has_set(inner, 2, |p| -depth_in_formula([a, b, c], p));
    }
}

#[test]
fn a_formula_of_contractors_has_its_set() {
    for [a, b, c, _] in cases() {
        assert_has_set(a.inside() & b.outside() | c.inside(), 2, |p| {
            depth_in_formula([a, b, c], p)
        });
    }
}

#[test]
fn fuse_joins_two_sets_along_a_coordinate() {
    for [a, b, ..] in cases() {
        let fused = fuse((a.inside(), 2), (b.inside(), 2), &[(1, 0)]);
        assert_has_set(fused, 3, |p| a.depth(p).min(b.depth(&p[1..])));
    }
}

#[test]
fn integer_has_the_whole_numbers() {
    assert_has_set(integer(&[0]), 1, |p| 1e-8 - (p[0] - p[0].round()).abs());
}

/// The projections quantify over the second coordinate, from `-REACH` to `REACH`.
const REACH: f64 = 0.25;

fn height() -> Parameter {
    Parameter::new(1, -REACH..=REACH)
}

/// The depth at the best height, which is the nearest to the centre's.
fn depth_for_some(disc: Disc, p: &[f64]) -> f64 {
    disc.depth(&[p[0], disc.centre[1].clamp(-REACH, REACH)])
}

/// The depth at the worst height, which is one of the ends.
fn depth_for_every(disc: Disc, p: &[f64]) -> f64 {
    disc.depth(&[p[0], -REACH]).min(disc.depth(&[p[0], REACH]))
}

#[test]
fn adaptive_proj_union_holds_for_some_value() {
    for [disc, ..] in cases() {
        assert_has_set(proj_union(disc.inside(), height()), 1, |p| depth_for_some(disc, p));
    }
}

#[test]
fn proj_union_in_fixed_pieces_holds_for_some_value() {
    for [disc, ..] in cases() {
        assert_has_set(proj_union(disc.inside(), height().pieces(7)), 1, |p| {
            depth_for_some(disc, p)
        });
    }
}

#[test]
fn adaptive_proj_inter_holds_for_every_value() {
    for [disc, ..] in cases() {
        assert_has_set(proj_inter(disc.inside(), height()), 1, |p| depth_for_every(disc, p));
    }
}

#[test]
fn proj_inter_in_fixed_pieces_holds_for_every_value() {
    for [disc, ..] in cases() {
        assert_has_set(proj_inter(disc.inside(), height().pieces(7)), 1, |p| {
            depth_for_every(disc, p)
        });
    }
}

#[test]
fn the_inner_side_of_exists_has_the_complement() {
    for [disc, ..] in cases() {
        let (_, inner) = disc.separator().exists(height()).into_parts();
        assert_has_set(inner, 1, |p| -depth_for_some(disc, p));
    }
}

#[test]
fn the_inner_side_of_forall_has_the_complement() {
    for [disc, ..] in cases() {
        let (_, inner) = disc.separator().forall(height()).into_parts();
        assert_has_set(inner, 1, |p| -depth_for_every(disc, p));
    }
}
