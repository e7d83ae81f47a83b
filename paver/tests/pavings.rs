//! The paver's claims, on ellipses.

use fastrand::Rng;
use quimper_contractor_algebra::{
    AnyContractor, Contractor, Indicators, check_contractor, from_fn, integer, precision,
};
use quimper_interval_core::{Empty, Interval, IntervalBox, Unary};
use quimper_paver::{Boxes, Error, InOrder, Paver, Paving, RoundRobin, Search, Status};

const DOMAIN: [Interval; 2] = [Interval::UNIT; 2];
const SETS: [&str; 3] = ["outside", "inside", "edge"];
/// The precision of the random pavings.
const COARSE: f64 = 0.05;

/// The points where x² + `stretch` · y² is at most `level`.
#[derive(Clone, Copy, Debug)]
struct Ellipse {
    stretch: f64,
    level: f64,
}

impl Ellipse {
    /// An ellipse that reaches beyond the top and the bottom of the domain, and so cuts the outside in two.
    const TALL: Self = Self {
        stretch: 0.5,
        level: 0.7,
    };

    fn holds(self, p: &[f64]) -> bool {
        p[0] * p[0] + self.stretch * p[1] * p[1] <= self.level
    }

    /// The contractor for x² + `stretch` · y² - `level` in `excess`.
    fn contractor(self, excess: Interval) -> AnyContractor {
        let allowed = self.level + excess;
        from_fn(move |p, _| {
            let x = Unary::Sqr.reverse(allowed - self.stretch * p[1].sqr(), p[0]);
            let y = Unary::Sqr.reverse((allowed - p[0].sqr()) / self.stretch, p[1]);
            p[0].narrow(x)?;
            p[1].narrow(y)
        })
    }

    fn paver(self, eps: f64) -> Paver {
        Paver::new()
            .contractor("outside", self.contractor(Interval::NONPOSITIVE))
            .contractor("inside", self.contractor(Interval::NONNEGATIVE))
            .contractor("edge", precision(eps))
    }
}

/// Twenty seeded ellipses with their pavings, by each bisector in turn.
fn random_pavings() -> impl Iterator<Item = (Ellipse, Paving)> {
    let mut rng = Rng::with_seed(1);
    (0..20).map(move |round| {
        let ellipse = Ellipse {
            stretch: 0.5 + 4.0 * rng.f64(),
            level: 0.1 + rng.f64(),
        };
        let paver = ellipse.paver(COARSE).eps(COARSE);
        let paver = match round % 3 {
            0 => paver,
            1 => paver.bisector(RoundRobin),
            _ => paver.bisector(InOrder),
        };
        (ellipse, paver.pave(DOMAIN).unwrap())
    })
}

fn random_points() -> impl Iterator<Item = [f64; 2]> {
    let mut rng = Rng::with_seed(2);
    (0..300).map(move |_| [2.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0])
}

fn all_boxes(paving: &Paving) -> Vec<Boxes> {
    paving.sets().iter().map(|set| set.boxes()).collect()
}

/// The name of the set of each box that holds `point`.
fn holders<'a>(paving: &'a Paving, point: &[f64]) -> Vec<&'a str> {
    let mut names = Vec::new();
    for set in paving.sets() {
        set.for_each(|x| {
            if x.holds(point) {
                names.push(set.name());
            }
        });
    }
    names
}

#[track_caller]
fn assert_volumes_fill_the_domain(paving: &Paving) {
    let total: f64 = paving.sets().iter().map(|set| set.volume()).sum();
    assert!((total - DOMAIN.volume()).abs() < 1e-12, "the volumes add up to {total}");
}

#[test]
fn the_volumes_add_up_to_the_domains() {
    for (_, paving) in random_pavings() {
        assert_volumes_fill_the_domain(&paving);
    }
}

#[test]
fn each_set_has_as_many_boxes_as_it_counts() {
    for (ellipse, paving) in random_pavings() {
        for set in paving.sets() {
            assert_eq!(set.count(), set.boxes().len() as u64, "{} of {ellipse:?}", set.name());
        }
    }
}

#[test]
fn the_edge_has_only_small_boxes() {
    for (ellipse, paving) in random_pavings() {
        for x in &paving["edge"].boxes() {
            assert!(x.width() <= COARSE, "{x:?} of {ellipse:?}");
        }
    }
}

/// This is Chabert and Jaulin's proposition 2.
#[test]
fn a_point_is_in_one_box_of_its_own_set_or_of_the_edge() {
    for (ellipse, paving) in random_pavings() {
        for point in random_points() {
            let own = if ellipse.holds(&point) { "inside" } else { "outside" };
            let holders = holders(&paving, &point);
            assert!(
                holders == [own] || holders == ["edge"],
                "{point:?} is in {holders:?} of {ellipse:?}"
            );
        }
    }
}

#[test]
fn set_at_finds_the_set_that_holds_a_point() {
    for (ellipse, paving) in random_pavings() {
        for point in random_points() {
            assert_eq!(
                paving.set_at(&point).unwrap().name(),
                holders(&paving, &point)[0],
                "{point:?}, {ellipse:?}"
            );
        }
    }
}

/// A paver with enough work for several threads.
fn fine_paver() -> Paver {
    Ellipse {
        stretch: 2.0,
        level: 0.7,
    }
    .paver(2e-4)
    .bisector(RoundRobin)
}

fn unfinished_paving() -> Paving {
    fine_paver().search(Search::new().max_boxes(1000)).pave(DOMAIN).unwrap()
}

#[test]
fn the_boxes_are_the_same_on_any_number_of_threads() {
    let boxes_on = |threads| {
        all_boxes(
            &fine_paver()
                .search(Search::new().threads(threads))
                .pave(DOMAIN)
                .unwrap(),
        )
    };
    assert!(boxes_on(1) == boxes_on(5));
}

#[test]
fn a_box_takes_at_most_25_bytes() {
    let paving = fine_paver().pave(DOMAIN).unwrap();
    let count: u64 = paving.sets().iter().map(|set| set.count()).sum();
    assert!(paving.bytes() as u64 <= 25 * count);
}

#[test]
fn a_paving_that_keeps_no_boxes_takes_no_memory() {
    assert_eq!(fine_paver().keep_boxes(false).pave(DOMAIN).unwrap().bytes(), 0);
}

#[test]
fn a_paving_stops_exactly_at_its_limit_of_cells() {
    let paving = unfinished_paving();
    assert_eq!(paving.status(), Status::Limit);
    assert_eq!(paving.cells(), 1000);
}

#[test]
fn an_unfinished_paving_still_fills_the_domain() {
    assert_volumes_fill_the_domain(&unfinished_paving());
}

#[test]
fn resuming_finds_the_boxes_that_are_missing() {
    let whole = fine_paver().pave(DOMAIN).unwrap();
    let first = unfinished_paving();
    let rest = fine_paver().keep_boxes(false).resume(first.pending().to_vec()).unwrap();
    for name in SETS {
        assert_eq!(first[name].count() + rest[name].count(), whole[name].count(), "{name}");
    }
}

fn tall_paving() -> Paving {
    Ellipse::TALL.paver(0.01).pave(DOMAIN).unwrap()
}

#[test]
fn a_set_knows_its_components() {
    let paving = tall_paving();
    assert_eq!(SETS.map(|name| paving[name].components().len()), [2, 1, 2]);
}

#[test]
fn a_set_knows_its_hull() {
    let hull = tall_paving()["inside"].hull().unwrap();
    assert!((hull[0].hi() - Ellipse::TALL.level.sqrt()).abs() < 0.01, "{hull:?}");
}

#[test]
fn a_paving_as_a_contractor_keeps_its_sets() {
    let contractor = tall_paving().contractor(&["inside", "edge"]).unwrap();
    check_contractor(&contractor, &DOMAIN, |p| Ellipse::TALL.holds(p)).unwrap();
}

#[test]
fn a_paving_as_a_contractor_empties_a_box_of_another_set() {
    let mut contractor = tall_paving().contractor(&["inside", "edge"]).unwrap();
    assert_eq!(
        contractor.contract(&mut [Interval::new(0.8, 1.0); 2], &Indicators::new()),
        Err(Empty)
    );
}

#[test]
fn a_contractor_waits_until_the_earlier_ones_have_seen_the_small_box() {
    let shrink = from_fn(|x, _| x[0].narrow(Interval::new(0.0, 0.01)));
    let paving = Paver::new()
        .contractor("first", precision(0.1))
        .contractor("rest", shrink)
        .contractor("later", precision(0.1))
        .contractor("edge", precision(0.1))
        .ratio(1.0)
        .pave([Interval::UNIT])
        .unwrap();
    assert_eq!(["first", "later", "edge"].map(|name| paving[name].count()), [1, 0, 0]);
}

#[test]
fn a_cell_that_nobody_takes_and_that_cannot_be_cut_is_pending() {
    let paving = Paver::new()
        .contractor("fractions", integer(&[0]))
        .pave([Interval::ONE])
        .unwrap();
    assert_eq!(paving.status(), Status::Limit);
    assert_eq!(paving.pending().len(), 1);
}

#[test]
fn an_unbounded_domain_is_paved() {
    let paving = Ellipse {
        stretch: 1.0,
        level: 4.0,
    }
    .paver(0.1)
    .pave([Interval::ENTIRE; 2])
    .unwrap();
    assert_eq!(paving["outside"].volume(), f64::INFINITY);
    assert!((12.0..12.6).contains(&paving["inside"].volume()));
}

#[test]
fn a_contractors_failure_is_an_error() {
    let failing = from_fn(|_, indicators| {
        indicators.fail("no power");
        Ok(())
    });
    assert_eq!(
        Paver::new().contractor("a", failing).pave(DOMAIN).unwrap_err(),
        Error::Failed("no power".into())
    );
}

#[test]
fn a_paver_without_a_contractor_is_invalid() {
    assert!(matches!(Paver::new().pave(DOMAIN), Err(Error::Invalid(_))));
}

#[test]
fn two_sets_of_one_name_are_invalid() {
    let paver = Paver::new()
        .contractor("a", precision(1.0))
        .contractor("a", precision(1.0));
    assert!(matches!(paver.pave(DOMAIN), Err(Error::Invalid(_))));
}

#[test]
fn a_box_with_too_few_sides_is_invalid() {
    assert!(matches!(
        Paver::new().contractor("a", integer(&[2])).pave(DOMAIN),
        Err(Error::Invalid(_))
    ));
}
