//! Level surfaces without seams, as in Chabert and Jaulin's section 5.3: contractors joined by `&` and `|`.

use quimper_contractor_algebra::precision;
use quimper_expression::Expr;
use quimper_interval_core::Interval;
use quimper_numeric_contractors::hc4;
use quimper_paver::{Error, Paver};

fn main() -> Result<(), Error> {
    let (x, y, eps) = (Expr::variable(0), Expr::variable(1), 0.01);
    let f = (x.sqr() + y.sqr()).sin() / (x.exp() + y.sqr());
    let mut paver = Paver::new().contractor("above 0.75", hc4(&f.at_most(0.75)));
    for (height, next) in [(0.5, 0.75), (0.25, 0.5)] {
        paver = paver.contractor(
            format!("above {height}"),
            hc4(&f.at_most(height)) | (hc4(&f.at_least(next)) & precision(eps)),
        );
    }
    let paving = paver
        .contractor("below", hc4(&f.at_least(0.25)))
        .contractor("edge", precision(eps))
        .pave([Interval::new(-2.0, 2.0); 2])?;

    for set in paving.sets() {
        println!("{}: {} boxes, area {:.3}", set.name(), set.count(), set.volume());
    }
    // Undecided boxes lie along the lowest level only.
    paving["edge"].for_each(|sides| assert!(f.evaluate(sides).inflate(0.02).contains(0.25)));
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
