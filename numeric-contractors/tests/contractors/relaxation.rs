//! The linear relaxations.

use quimper_contractor_algebra::{Contractor, Indicators};
use quimper_expression::Constraint;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Polytope, Relaxation, polytope};

use crate::support::{Case, propagation, sides, variables};

/// Two lines that cross at 45 degrees to the axes, where propagation gains nothing.
fn lines() -> [Constraint; 2] {
    let [x, y] = variables();
    [(&x + &y).equals(1.0), (&x - &y).equals(0.0)]
}

fn lines_case() -> Case {
    Case::new(&[(-9.0, 10.0); 2], &[(0.5, 0.5); 2])
}

/// The part of the unit disc above the diagonal.
fn sector() -> [Constraint; 2] {
    let [x, y] = variables();
    [(x.sqr() + y.sqr()).at_most(1.0), x.at_most(&y)]
}

fn sector_case() -> Case {
    Case::new(&[(0.0, 1.0); 2], &[(0.0, 0.5_f64.sqrt()), (0.0, 1.0)])
}

fn relaxed(constraints: &[Constraint], relaxation: Relaxation) -> Polytope {
    Polytope::new(constraints, &[relaxation])
}

#[test]
fn the_affine_relaxation_solves_a_linear_system() {
    lines_case().assert_reaches_hull(relaxed(&lines(), Relaxation::Affine), 1e-7);
}

#[test]
fn the_envelope_solves_a_linear_system() {
    lines_case().assert_reaches_hull(relaxed(&lines(), Relaxation::Envelope), 1e-7);
}

#[test]
fn corner_taylor_solves_a_linear_system() {
    lines_case().assert_reaches_hull(relaxed(&lines(), Relaxation::CornerTaylor), 1e-7);
}

#[test]
fn the_affine_relaxation_beats_propagation() {
    sector_case().assert_tighter(relaxed(&sector(), Relaxation::Affine), propagation(&sector()));
}

#[test]
fn corner_taylor_beats_propagation() {
    sector_case().assert_tighter(relaxed(&sector(), Relaxation::CornerTaylor), propagation(&sector()));
}

#[test]
fn the_envelope_beats_the_affine_relaxation_on_curves() {
    sector_case().assert_tighter(
        relaxed(&sector(), Relaxation::Envelope),
        relaxed(&sector(), Relaxation::Affine),
    );
}

#[test]
fn the_envelope_beats_the_affine_relaxation_on_a_product() {
    let [x, y, z] = variables();
    // The product is at most x, which is one of McCormick's planes.
    let system = [(&x * &y - &x).at_least(&z)];
    let case = Case::new(
        &[(0.0, 1.0), (0.0, 1.0), (-1.0, 1.0)],
        &[(0.0, 1.0), (0.0, 1.0), (-1.0, 0.0)],
    );
    case.assert_tighter(
        relaxed(&system, Relaxation::Envelope),
        relaxed(&system, Relaxation::Affine),
    );
}

#[test]
fn polytope_beats_the_affine_relaxation() {
    sector_case().assert_tighter(polytope(&sector()), relaxed(&sector(), Relaxation::Affine));
}

#[test]
fn no_program_is_solved_for_a_variable_out_of_scope() {
    let mut x = sides(&[(0.0, 1.0); 2]);
    polytope(&sector())
        .contract(&mut x, &Indicators::new().with_scope(Some(&[1])))
        .unwrap();
    assert_eq!(x[0].hi(), 1.0);
}

/// The constraint that z lies above a bowl in x, raised by y.
fn bowl() -> [Constraint; 1] {
    let [x, y, z] = variables();
    [(x.sqr() + &y).at_most(&z)]
}

fn bowl_box() -> Vec<Interval> {
    sides(&[(-1.0, 2.0), (1.0, 2.0), (-9.0, 9.0)])
}

#[test]
fn minimising_narrows_the_bound() {
    let mut x = sides(&[(-9.0, 10.0); 2]);
    relaxed(&lines(), Relaxation::Affine)
        .minimize(&mut x, 0, &mut [0.0; 2], &Indicators::new())
        .unwrap();
    assert!((0.5 - 1e-7..=0.5).contains(&x[0].lo()), "{x:?}");
}

#[test]
fn minimising_moves_the_point_to_the_optimum() {
    let mut x = sides(&[(-9.0, 10.0); 2]);
    let mut point = [0.0; 2];
    relaxed(&lines(), Relaxation::Affine)
        .minimize(&mut x, 0, &mut point, &Indicators::new())
        .unwrap();
    assert!(
        point.iter().all(|coordinate| (coordinate - 0.5).abs() < 1e-7),
        "{point:?}"
    );
}

#[test]
fn an_inner_point_is_feasible() {
    let mut point = [0.0; 3];
    assert!(relaxed(&bowl(), Relaxation::CornerTaylor).inner_point(&bowl_box(), 2, &mut point, &Indicators::new()));
    let [x, y, z] = point;
    assert!(y >= 1.0 && x * x + y <= z + 1e-9, "{point:?}");
}

#[test]
fn an_inner_point_leaves_the_contractor_sound() {
    let mut contractor = relaxed(&bowl(), Relaxation::CornerTaylor);
    contractor.inner_point(&bowl_box(), 2, &mut [0.0; 3], &Indicators::new());
    let mut x = bowl_box();
    contractor.contract(&mut x, &Indicators::new()).unwrap();
    assert!(x[2].contains(1.0), "{x:?}");
}

#[test]
fn only_a_nonlinear_variable_is_blamed() {
    let mut contractor = relaxed(&bowl(), Relaxation::Envelope);
    contractor
        .minimize(&mut bowl_box(), 2, &mut [0.0; 3], &Indicators::new())
        .unwrap();
    let mut blame = [0.0; 3];
    contractor.blame(&mut blame);
    assert_eq!(blame.map(|share| share > 0.0), [true, false, false], "{blame:?}");
}
