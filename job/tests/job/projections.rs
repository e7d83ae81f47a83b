//! Sets that are defined by `exists` over equations, against their closed forms.

use std::f64::consts::PI;

use fastrand::Rng;
use quimper_interval_core::{Interval, IntervalBox};
use quimper_job::verify;
use quimper_language::Model;
use quimper_report::{Command, Report, Status};

use crate::job;

/// A closed form is evaluated in floating point, so a point this near to the set's edge is not judged.
const BLUR: f64 = 1e-9;
/// How many random instances each family has.
const INSTANCES: usize = 6;

fn pave(text: &str, eps: f64) -> Report {
    let report = job(Command::Pave, text).eps(eps).run().unwrap();
    assert_eq!(report.status(), Status::Complete, "{text}");
    report
}

/// A number of thousandths between the bounds.
fn number(rng: &mut Rng, lo: f64, hi: f64) -> f64 {
    (1000.0 * (lo + rng.f64() * (hi - lo))).round() / 1000.0
}

/// A point of the box, each of whose coordinates is as likely to be at an end as between them.
fn point_of(x: &[Interval], rng: &mut Rng) -> Vec<f64> {
    let share = |rng: &mut Rng| (2.0 * rng.f64() - 0.5).clamp(0.0, 1.0);
    x.iter().map(|side| side.lo() + share(rng) * side.width()).collect()
}

/// Asserts that the paving is that of the set where `depth` is positive: no box is on the wrong side, most of the set
/// is inner, and `verify` proves that again.
#[track_caller]
fn assert_paves(text: &str, eps: f64, depth: impl Fn(&[f64]) -> f64) {
    let report = pave(text, eps);
    let mut rng = Rng::with_seed(1);
    for (set, sign) in [("inner", 1.0), ("outer", -1.0)] {
        for x in report.boxes(set) {
            for point in (0..12).map(|_| point_of(&x, &mut rng)) {
                assert!(sign * depth(&point) >= -BLUR, "{point:?} is in `{set}` of {text}");
            }
        }
    }
    assert!(
        report["inner"].volume() > report["boundary"].volume(),
        "{report}\n{text}"
    );
    if let Err(objection) = verify(&Model::parse(text).unwrap(), &report) {
        panic!("{objection}\n{text}");
    }
}

const PLANE: &str = "variables x in [-3, 3]; y in [-3, 3];";

/// How far within its limits a two-link arm is, in the better of its two poses. The shoulder's limits are within ±π.
fn arm_depth(forearm: f64, shoulder: [f64; 2], elbow: [f64; 2], p: &[f64]) -> f64 {
    let cosine = (p[0] * p[0] + p[1] * p[1] - 1.0 - forearm * forearm) / (2.0 * forearm);
    let within = |angle: f64, [lo, hi]: [f64; 2]| (angle - lo).min(hi - angle);
    let pose = |b: f64| {
        let a = p[1].atan2(p[0]) - (forearm * b.sin()).atan2(1.0 + forearm * b.cos());
        within((a + PI).rem_euclid(2.0 * PI) - PI, shoulder).min(within(b, elbow))
    };
    let bend = cosine.clamp(-1.0, 1.0).acos();
    pose(bend).max(pose(-bend)).min(1.0 - cosine.abs())
}

#[test]
fn a_two_link_arm_agrees_with_its_inverse_kinematics() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..INSTANCES {
        let forearm = number(&mut rng, 0.5, 1.3);
        let shoulder = [number(&mut rng, -3.0, 0.0), number(&mut rng, 1.0, 3.0)];
        let elbow = [number(&mut rng, -2.5, 0.5), number(&mut rng, 1.8, 3.0)];
        let text = format!(
            "{PLANE} parameters a in {shoulder:?}; b in {elbow:?}; constraints
             exists(a, exists(b, x = cos(a) + {forearm}*cos(a + b) and y = sin(a) + {forearm}*sin(a + b))); end"
        );
        assert_paves(&text, 0.04, |p| arm_depth(forearm, shoulder, elbow, p));
    }
}

#[test]
fn three_parameters_under_two_equations_give_a_zonotope() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..INSTANCES {
        let [u, v] = [number(&mut rng, 0.2, 1.5), number(&mut rng, -1.5, 1.5)];
        let text = format!(
            "{PLANE} parameters p in [-1, 1]; q in [-1, 1]; r in [-1, 1]; constraints
             exists(p, exists(q, exists(r, x = p + {u}*r and y = q + ({v})*r))); end"
        );
        assert_paves(&text, 0.1, |p| {
            let slanted = u + v.abs() - (v * p[0] - u * p[1]).abs();
            slanted.min(1.0 + u - p[0].abs()).min(1.0 + v.abs() - p[1].abs())
        });
    }
}

#[test]
fn verify_finds_witnesses_near_the_end_of_a_long_range() {
    let text = "variables x in [0, 2]; h in [0, 2]; parameters v in [15, 20]; a in [0.3, 1.2]; t in [0, 5]; constraints
                exists(v, exists(a, exists(t, x = v*cos(a)*t and h = v*sin(a)*t - 9.81*t^2/2))); end";
    let height = |x: f64, v: f64, a: f64| x * a.tan() - 9.81 * (x / (v * a.cos())).powi(2) / 2.0;
    assert_paves(text, 0.1, |p| {
        (height(p[0], 20.0, 1.2) - p[1]).min(p[1] - height(p[0], 15.0, 0.3))
    });
}

#[test]
fn an_inner_box_is_reached_whatever_the_length_of_a_link() {
    let text = format!(
        "constants link in [0.69, 0.71]; {PLANE} parameters a in [0, 1.5]; b in [0.3, 2]; constraints
         exists(a, exists(b, x = cos(a) + link*cos(a + b) and y = sin(a) + link*sin(a + b))); end"
    );
    // An outer box is reached for no length, and so it too agrees with each.
    assert_paves(&text, 0.05, |p| arm_depth(0.69, [0.0, 1.5], [0.3, 2.0], p));
    assert_paves(&text, 0.05, |p| arm_depth(0.71, [0.0, 1.5], [0.3, 2.0], p));
}

#[test]
fn a_condition_cuts_the_shadow_of_a_sphere() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..INSTANCES {
        let [radius, height] = [number(&mut rng, 1.5, 2.9), number(&mut rng, -1.0, 1.0)];
        let text = format!(
            "{PLANE} parameters z in [-4, 4]; constraints exists(z, x^2 + y^2 + z^2 = {radius}^2 and z >= {height}); end"
        );
        assert_paves(&text, 0.1, |p| {
            radius.powi(2) - height.max(0.0).powi(2) - p[0] * p[0] - p[1] * p[1]
        });
    }
}

#[test]
fn equations_with_a_kink_are_solved_across_it() {
    let text = format!(
        "{PLANE} parameters p in [-1, 1]; q in [-1, 1]; constraints exists(p, exists(q, x = p and y = q + abs(p))); end"
    );
    assert_paves(&text, 0.05, |p| (1.0 - p[0].abs()).min(1.0 - (p[1] - p[0].abs()).abs()));
}

#[test]
fn a_change_of_sign_across_a_pole_proves_nothing() {
    let text = "variables x in [-3, 3]; parameters p in [-1, 2]; constraints exists(p, x = 1/p); end";
    assert_paves(text, 0.01, |p| (p[0] - 0.5).max(-1.0 - p[0]));
}

#[test]
fn a_change_of_sign_across_a_jump_proves_nothing() {
    let text = "variables x in [-3, 3]; parameters p in [-1, 1]; constraints exists(p, x = p + sign(p)); end";
    assert_paves(text, 0.01, |p| (0.5 - (p[0].abs() - 1.5).abs()).max(-p[0].abs()));
}

#[test]
fn each_case_of_a_disjunction_is_solved() {
    let text = "variables x in [-5, 5]; parameters p in [1, 2]; constraints exists(p, x = p^2 or x = -p); end";
    assert_paves(text, 0.01, |p| (1.5 - (p[0] - 2.5).abs()).max(0.5 - (p[0] + 1.5).abs()));
}

#[test]
fn a_whole_parameter_stays_whole() {
    let text = "variables x in [-1, 4]; parameters n in [0, 3]; p in [0, 0.5];
                constraints exists(n, exists(p, integer(n) and x = n + p)); end";
    assert_paves(text, 0.01, |p| {
        0.25 - (p[0] - 0.25 - (p[0] - 0.25).round().clamp(0.0, 3.0)).abs()
    });
}

#[test]
fn the_complement_of_a_projection_has_inner_boxes() {
    let text = format!(
        "{PLANE} parameters r in [1, 2]; a in [-4, 4];
         constraints not exists(r, exists(a, x = r*cos(a) and y = r*sin(a))); end"
    );
    assert_paves(&text, 0.1, |p| (p[0].hypot(p[1]) - 1.5).abs() - 0.5);
}

#[test]
fn nested_foralls_keep_a_distance_from_a_square() {
    let text = format!(
        "{PLANE} parameters p in [-1, 1]; q in [-1, 1];
         constraints forall(p, forall(q, (x - p)^2 + (y - q)^2 >= 1)); end"
    );
    assert_paves(&text, 0.1, |p| {
        (p[0].abs() - 1.0).max(0.0).hypot((p[1].abs() - 1.0).max(0.0)) - 1.0
    });
}

#[test]
fn an_equation_is_solved_for_every_value_of_a_disturbance() {
    let text = "variables x in [-1, 5]; parameters w in [-0.5, 0.5]; p in [-1, 2];
                constraints forall(w, exists(p, x + w = p^2)); end";
    assert_paves(text, 0.01, |p| 1.5 - (p[0] - 2.0).abs());
}

const UP_TO_AN_UNKNOWN: &str =
    "constants c in [1, 2]; variables x in [-1, 5]; parameters p in [0, c]; constraints exists(p, x = p^2); end";

#[test]
fn an_unknown_end_vouches_for_its_least_value() {
    let inner = pave(UP_TO_AN_UNKNOWN, 0.01)["inner"].boxes().hull().unwrap();
    assert!((0.98..=1.0).contains(&inner[0].hi()), "{inner:?}");
}

#[test]
fn an_unknown_end_discards_beyond_its_greatest_value() {
    let report = pave(UP_TO_AN_UNKNOWN, 0.01);
    assert!(report.boxes("boundary").any(|x| x.holds(&[4.0])));
}

#[test]
fn a_domain_that_may_be_empty_vouches_for_nothing() {
    let text = "constants c in [-1, 1]; variables x in [0, 1]; parameters p in [0, c];
                constraints exists(p, x + p >= -5); end";
    assert_eq!(pave(text, 0.1)["inner"].count(), 0);
}

const ARM: &str = "variables x in [-2, 2]; y in [-2, 2]; parameters a in [0, pi/2]; b in [-2, 2]; constraints
                   exists(a, exists(b, x = cos(a) + 0.7*cos(a + b) and y = sin(a) + 0.7*sin(a + b))); end";

#[test]
fn inherited_pieces_leave_a_paving_the_same_after_resuming_on_more_threads() {
    let part = job(Command::Pave, ARM).eps(0.05).max_boxes(100).run().unwrap();
    let resumed = job(Command::Pave, ARM).threads(3).resume(part).run().unwrap();
    let sorted = |report: &Report| {
        let mut boxes = report["inner"].boxes().clone();
        boxes.sort();
        boxes
    };
    assert_eq!(sorted(&resumed), sorted(&pave(ARM, 0.05)));
}

#[test]
fn verify_refuses_the_workspace_of_a_freer_arm() {
    let freer = pave(&ARM.replace("[-2, 2]; constraints", "[-2, 2.2]; constraints"), 0.05);
    let problem = Model::parse(ARM).unwrap().problem().clone();
    let objection = quimper_solver::verify(&problem, &freer).unwrap_err();
    assert!(objection.to_string().contains("constraint"), "{objection}");
}

#[test]
fn verify_refuses_a_box_across_a_jump() {
    let model = |jump: f64| {
        format!("variables x in [-3, 3]; parameters p in [-2, 2]; constraints exists(p, x = p + {jump}*sign(p)); end")
    };
    let problem = Model::parse(&model(0.1)).unwrap().problem().clone();
    assert!(quimper_solver::verify(&problem, &pave(&model(0.0), 0.1)).is_err());
}
