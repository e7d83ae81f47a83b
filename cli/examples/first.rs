//! Paves the model `ring.qpr` of the current folder, and draws it.

use quimper::prelude::*;

fn main() -> Result<(), quimper::Error> {
    let report = Job::new(Model::read("ring.qpr")?, Command::Pave).eps(0.01).run()?;
    println!("{report}");
    report.plot().save("ring.svg")?;
    Ok(())
}
