//! `pave`: the ordinary variables for which some trajectory fits.
//!
//! An initial value that is only known by a range is quantified. The outer contractor gives it all of that range, and the
//! inner one picks a value that suits the middle of the box.

use quimper_contractor_algebra::{Indicators, Separator, from_fn};
use quimper_interval_core::{Empty, Interval, IntervalBox};
use quimper_numeric_contractors::Problem;
use quimper_paver::{Boxes, Error};

use super::Shooter;

/// How many times the initial values are narrowed before one is picked, or before the variables are. Tuning only.
const ROUNDS_WITH_FREE_VALUES: usize = 2;

/// A box of the variables, and then the ranges of the free initial values.
fn with_free_values(shooter: &Shooter, x: &[Interval]) -> Vec<Interval> {
    [x, &shooter.roles().domain[x.len()..]].concat()
}

fn narrowed(shooter: &mut Shooter, x: &[Interval], indicators: &Indicators) -> Result<Vec<Interval>, Empty> {
    let mut u = with_free_values(shooter, x);
    let rounds = if u.len() > x.len() { ROUNDS_WITH_FREE_VALUES } else { 1 };
    for _ in 0..rounds {
        shooter.contract(&mut u, indicators)?;
    }
    Ok(u)
}

fn contract_inner(shooter: &mut Shooter, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
    let mut u = x.to_vec();
    if shooter.roles().unknowns.len() > x.len() {
        let middle: Vec<_> = x.mid().into_iter().map(Interval::point).collect();
        let Ok(suitable) = narrowed(shooter, &middle, indicators) else {
            return Ok(());
        };
        u.extend(suitable[x.len()..].iter().map(|side| Interval::point(side.mid())));
    }
    let Ok(mut sight) = shooter.shoot(&u, true, indicators) else {
        return Ok(());
    };
    if sight.is_admissible && shooter.add_centre(&mut sight, indicators).is_ok() {
        shooter.contract_inner(&sight, &mut u, indicators)?;
        x.copy_from_slice(&u[..x.len()]);
    }
    Ok(())
}

/// The contractors for that set and for its complement.
pub(crate) fn separator(problem: &Problem) -> Result<Separator, Error> {
    let mut for_inner = Shooter::new(problem)?;
    let mut for_outer = for_inner.clone();
    // No cut narrows a free initial value, so its range stays wide.
    if for_outer.roles().unknowns.len() > problem.system().names().len() {
        for_outer = for_outer.curved();
    }
    let outer = from_fn(move |x, indicators| {
        let u = narrowed(&mut for_outer, x, indicators)?;
        x.narrow(&u[..x.len()])
    });
    let inner = from_fn(move |x, indicators| contract_inner(&mut for_inner, x, indicators));
    Ok(Separator::new(outer, inner))
}

/// Boxes of the dynamics' coordinates that hold all the observations from these boxes of the variables.
/// Neighbours are joined until there are at most `most_shots`.
pub(crate) fn observed_over(problem: &Problem, mut boxes: Boxes, most_shots: usize) -> Option<Boxes> {
    let mut shooter = Shooter::new(problem).ok()?;
    boxes.sort();
    let all: Vec<_> = boxes.iter().collect();
    let mut observed = Boxes::new();
    for neighbours in all.chunks(all.len().div_ceil(most_shots.max(1)).max(1)) {
        let u = with_free_values(&shooter, &Boxes::from_iter(neighbours).hull()?);
        if let Ok(sight) = shooter.shoot(&u, false, &Indicators::new()) {
            observed.push(&sight.shot.x);
        }
    }
    Some(observed)
}
