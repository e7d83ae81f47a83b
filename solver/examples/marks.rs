//! A robot and three marks: a problem built in Rust, paved by the ready-made strategy.

use quimper_expression::System;
use quimper_interval_core::Interval;
use quimper_solver::{Error, Solver};

fn main() -> Result<(), Error> {
    let mut system = System::new();
    let (x, y) = (
        system.variable("x", Interval::ENTIRE),
        system.variable("y", Interval::ENTIRE),
    );
    for (east, north, range) in [
        (0.0, 0.0, 22.0..=23.0),
        (10.0, 10.0, 10.0..=11.0),
        (30.0, -30.0, 53.0..=54.0),
    ] {
        system.require(((&x - east).sqr() + (&y - north).sqr()).sqrt().within(range));
    }
    let report = Solver::new().eps(0.01).pave(&system.into())?;

    let places = report["inner"].boxes().components(0.1);
    for hull in places.iter().filter_map(|place| place.hull()) {
        println!("the robot may be in {:.4} x {:.4}", hull[0], hull[1]);
    }
    assert_eq!(places.len(), 1);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
