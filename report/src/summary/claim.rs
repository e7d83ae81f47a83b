//! The verdict of `prove`, in words.

use std::fmt::{self, Formatter};

use quimper_interval_core::{Interval, IntervalBox};

use super::{MOST_SIDES, Summary, column_width, counted, shown};
use crate::claim::{Comparison, Parts};
use crate::names::UNKNOWN;
use crate::{Report, Verdict};

/// A shortfall below this is put down to rounding, in the advice.
const ROUNDING: f64 = 1e-4;

/// `= value` for a double, in the fewest digits that read back as it, and `in [lo, hi]` for any other interval.
fn placed(value: Interval) -> String {
    let x = value.hi() + 0.0;
    match x.abs() {
        _ if !value.is_point() => format!("in {}", shown(value)),
        0.0 | 1e-5..1e15 => format!("= {x}"),
        _ => format!("= {x:e}"),
    }
}

fn write_comparison(f: &mut Formatter, comparison: &Comparison) -> fmt::Result {
    let outcome = match comparison.holds {
        Some(true) => "holds",
        Some(false) => "fails",
        None => "has equal sides, within rounding",
    };
    writeln!(f, "there `{}` {outcome}", comparison.text)?;
    let width = column_width(comparison.sides.iter().map(|side| side.text.as_str()));
    for side in &comparison.sides {
        let value = side.value.map_or_else(|| "is undefined".into(), placed);
        writeln!(f, "  {:width$} {value}", side.text)?;
    }
    if comparison.holds == Some(false) && comparison.text.starts_with("integer(") {
        writeln!(
            f,
            "to claim something of whole numbers only, write `{} implies …`",
            comparison.text
        )?;
    }
    Ok(())
}

fn write_shortfall(f: &mut Formatter, report: &Report) -> fmt::Result {
    let shortfall = report.account.shortfall.map_or(f64::INFINITY, Interval::hi);
    // The last digit shown is rounded up.
    let bound = format!("{:.1e}", 1.05 * shortfall);
    if report.account.fails_for_some_values {
        writeln!(
            f,
            "there it fails for some values of the unknown reals, but no point was found where it fails for all"
        )
    } else if shortfall == 0.0 {
        writeln!(
            f,
            "there its two sides may be equal, which a strict inequality does not allow"
        )
    } else if shortfall < ROUNDING {
        writeln!(f, "there it fails by at most {bound}, if at all")?;
        writeln!(
            f,
            "it seems to be tight, and rounding hides the answer; with a small tolerance it may be proven"
        )
    } else if shortfall.is_finite() {
        writeln!(f, "there it fails by at most {bound}, if at all")?;
        writeln!(
            f,
            "if its two sides are equal somewhere, a tolerance above that may let it be proven"
        )
    } else {
        writeln!(
            f,
            "there an expression may be undefined or unbounded, or a condition is on its edge"
        )
    }
}

impl Summary<'_> {
    pub(super) fn write_verdict(&self, f: &mut Formatter) -> fmt::Result {
        match self.report.verdict() {
            Some(Verdict::True) => writeln!(f, "true: the constraints hold at every point of the domains"),
            Some(Verdict::False) => self.write_counterexample(f),
            _ => self.write_doubt(f),
        }
    }

    fn write_place(&self, f: &mut Formatter, x: &[Interval]) -> fmt::Result {
        if x.len() > MOST_SIDES {
            return self.write_box(f, x);
        }
        let names = &self.report.variables;
        let width = column_width(names.iter().map(String::as_str));
        for (name, &side) in names.iter().zip(x) {
            writeln!(f, "  {name:width$} {}", placed(side))?;
        }
        Ok(())
    }

    fn write_counterexample(&self, f: &mut Formatter) -> fmt::Result {
        match self.report.counterexample().filter(|x| !x.is_empty()) {
            Some(x) => {
                let is_point = x.iter().all(|side| side.is_point());
                writeln!(
                    f,
                    "false: a counterexample is {}",
                    if is_point { "the point" } else { "a point with" }
                )?;
                self.write_place(f, &x)?;
            }
            None => writeln!(f, "false")?,
        }
        for comparison in &self.report.account.comparisons {
            write_comparison(f, comparison)?;
        }
        Ok(())
    }

    fn write_doubt(&self, f: &mut Formatter) -> fmt::Result {
        let report = self.report;
        if report.parts != Parts::ALL {
            return writeln!(
                f,
                "undecided: this is only a part of a search, to be merged with the others"
            );
        }
        let mut boxes = report.boxes(UNKNOWN);
        let Some(mut hull) = boxes.next().map(|x| x.to_vec()) else {
            return writeln!(f, "undecided: no counterexample so far");
        };
        for x in boxes {
            hull.cover(&x);
        }
        let count = report.set(UNKNOWN).map_or(0, |set| set.count);
        let others = if report.pending().count > 0 {
            " and on the pending ones"
        } else {
            ""
        };
        writeln!(
            f,
            "undecided: the claim is true if it holds on {}{others}, within",
            counted(count, "unknown box")
        )?;
        self.write_place(f, &hull)?;
        write_shortfall(f, report)
    }
}
