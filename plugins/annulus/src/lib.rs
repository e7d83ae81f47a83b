//! `annulus(x, y, r1, r2)`: the minimal contractor for r1 ≤ √(x² + y²) ≤ r2, and one for its complement.

use quimper_plugin::algebra::embed;
use quimper_plugin::interval::Unary;
use quimper_plugin::{Arguments, Contractor, Empty, Factory, Indicators, Interval, Kind, Rejection, Separator};

/// x² + y² lies in this interval. Each variable occurs once, so one projection is minimal.
#[derive(Clone)]
struct SquaredRadius(Interval);

impl Contractor for SquaredRadius {
    fn contract(&mut self, p: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        let x = Unary::Sqr.reverse(self.0 - p[1].sqr(), p[0]);
        let y = Unary::Sqr.reverse(self.0 - p[0].sqr(), p[1]);
        p[0].narrow(x).and(p[1].narrow(y))
    }
}

fn annulus(arguments: &Arguments) -> Result<Separator, Rejection> {
    let plane = [arguments.variable("x")?, arguments.variable("y")?];
    let r1 = arguments.number("r1")?;
    let r2 = arguments.number("r2")?;
    if r2.hi() < r1.lo().max(0.0) {
        return Err(Rejection::new(
            "r2",
            "the outer radius is negative or less than the inner one",
        ));
    }
    let r1_squared = r1.max(Interval::ZERO).sqr();
    let r2_squared = r2.max(Interval::ZERO).sqr();
    let within = |squares: Interval| embed(SquaredRadius(squares), &plane);

    // The radii are only enclosed. Soundness needs each region to take the bounds that make it largest.
    let ring = within(Interval::new(r1_squared.lo(), r2_squared.hi()));
    let has_hole = r1_squared.hi() > 0.0;
    let hole = within(if has_hole {
        Interval::new(0.0, r1_squared.hi())
    } else {
        Interval::EMPTY
    });
    let beyond = within(Interval::new(r2_squared.lo(), f64::INFINITY));
    Ok(Separator::new(ring, hole | beyond))
}

quimper_plugin::export!(Factory::new(
    "annulus",
    "The points whose distance from the origin is from r1 to r2.",
    &[
        ("x", Kind::Variable),
        ("y", Kind::Variable),
        ("r1", Kind::Number),
        ("r2", Kind::Number)
    ],
    annulus,
));
