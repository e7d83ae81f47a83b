//! A result for people to read. Shortened bounds are rounded outward.

mod claim;
mod digits;
mod roots;

use std::fmt::{self, Formatter};

use quimper_interval_core::Interval;
use quimper_paver::Status;

use crate::names::{CANDIDATES, MINIMIZER, PENDING};
use crate::{Command, Ending, Optimum, Report, Set};

/// How many boxes of a set, and sides of a box, are shown.
const MOST_BOXES: usize = 100;
const MOST_SIDES: usize = 50;
/// Names are padded to the longest, up to this many characters.
const WIDEST_COLUMN: usize = 40;

/// Who reads a summary, which decides how its advice is worded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// The user of the command, who has flags.
    CommandLine,
    /// The user of a library.
    Program,
}

/// A report's summary. Its last line has no line end.
#[derive(Clone, Copy, Debug)]
pub struct Summary<'a> {
    report: &'a Report,
    audience: Audience,
}

impl Report {
    #[doc(hidden)]
    pub fn summary(&self, audience: Audience) -> Summary<'_> {
        Summary { report: self, audience }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for note in &self.notes {
            writeln!(f, "warning: {note}")?;
        }
        self.summary(Audience::Program).fmt(f)
    }
}

/// With enough digits to show its width, from 6 to 17.
fn shown(side: Interval) -> String {
    let digits = ((side.mag() / side.width()).log10().ceil() + 2.0).clamp(6.0, 17.0);
    format!("{side:.*}", if digits.is_nan() { 6 } else { digits as usize })
}

fn counted(count: u64, noun: &str) -> String {
    let plural = if noun.ends_with('x') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

fn column_width<'a>(names: impl Iterator<Item = &'a str>) -> usize {
    names
        .map(|name| name.chars().count())
        .max()
        .unwrap_or(0)
        .min(WIDEST_COLUMN)
}

impl Summary<'_> {
    fn csv_file(&self) -> &'static str {
        if self.audience == Audience::CommandLine {
            "-o FILE.csv"
        } else {
            "a CSV file"
        }
    }

    fn write_box(&self, f: &mut Formatter, x: &[Interval]) -> fmt::Result {
        let names = self.report.variables.iter().take(MOST_SIDES);
        let width = column_width(names.clone().map(String::as_str));
        for (name, &side) in names.zip(x) {
            writeln!(f, "  {name:width$} in {}", shown(side))?;
        }
        if x.len() > MOST_SIDES {
            writeln!(
                f,
                "  and {} more; {} lists all",
                counted((x.len() - MOST_SIDES) as u64, "variable"),
                self.csv_file()
            )?;
        }
        Ok(())
    }

    fn write_set(&self, f: &mut Formatter, set: &Set) -> fmt::Result {
        for (x, number) in set.boxes.iter().zip(1..).take(MOST_BOXES) {
            writeln!(f, "{} {number}", set.name)?;
            self.write_box(f, x)?;
        }
        let hidden = set.count - set.boxes.len().min(MOST_BOXES) as u64;
        if hidden > 0 {
            writeln!(
                f,
                "and {hidden} more in `{}`; {} lists those that were kept",
                set.name,
                self.csv_file()
            )?;
        }
        Ok(())
    }

    fn write_paving(&self, f: &mut Formatter) -> fmt::Result {
        let width = column_width(self.report.sets.iter().map(Set::name));
        for set in self
            .report
            .sets
            .iter()
            .filter(|set| set.count > 0 || set.name != PENDING)
        {
            let is_ordinary = set.volume == 0.0 || (1e-3..1e9).contains(&set.volume);
            let volume = if is_ordinary {
                format!("{:.6}", set.volume)
            } else {
                format!("{:.6e}", set.volume)
            };
            writeln!(
                f,
                "{:width$} {:>16}, volume {volume}",
                set.name,
                counted(set.count, "box")
            )?;
        }
        crate::outline::write(f, self.report, self.audience)
    }

    fn write_optimum(&self, f: &mut Formatter, optimum: &Optimum) -> fmt::Result {
        if let Some(value) = optimum.value() {
            writeln!(
                f,
                "{} in {}",
                if optimum.is_maximum() { "maximum" } else { "minimum" },
                shown(value)
            )?;
        }
        for x in self.report.boxes(MINIMIZER) {
            match optimum.relax {
                0.0 => writeln!(
                    f,
                    "minimizer, proven to hold a point that meets every constraint exactly"
                )?,
                relax => writeln!(
                    f,
                    "minimizer, proven to hold a feasible point with each `h = 0` read as abs(h) <= {relax:e}"
                )?,
            }
            self.write_box(f, &x)?;
        }
        if let Some(set) = self.report.set(CANDIDATES) {
            self.write_set(f, set)?;
            let rest = if self.report.pending().count > 0 {
                " or in a pending box"
            } else {
                ""
            };
            writeln!(
                f,
                "every global minimizer lies in `{CANDIDATES}` ({}){rest}",
                counted(set.count, "box")
            )?;
        }
        let ending = match optimum.ending() {
            Ending::Optimal => "optimal within the gap",
            Ending::Infeasible => "infeasible: no point meets the constraints",
            Ending::PossiblyUnbounded => "possibly unbounded: no finite bound could be proven",
            Ending::NoFeasiblePoint => "no feasible point was found, and none could be ruled out",
            Ending::GapNotReached => {
                "the gap was not reached: boxes were too small to cut, or closed under a looser gap"
            }
            Ending::StoppedEarly => "stopped early; the bounds hold",
        };
        writeln!(f, "{ending}")
    }

    fn write_contraction(&self, f: &mut Formatter) -> fmt::Result {
        if self.report.sets.iter().all(|set| set.count == 0) {
            return writeln!(f, "infeasible: nothing meets the constraints");
        }
        for set in &self.report.sets {
            // A model may have trajectories alone, and then its box has no side to show.
            for x in set.boxes.iter().filter(|x| !x.is_empty()) {
                writeln!(f, "{}", set.name)?;
                self.write_box(f, x)?;
            }
        }
        for tube in self.report.tubes.iter().take(MOST_SIDES) {
            let widest = tube.gates.iter().map(|gate| gate.width()).fold(0.0, f64::max);
            writeln!(
                f,
                "tube {}: {}, widest gate {widest:.2e}",
                tube.name,
                counted(tube.slices.len() as u64, "slice")
            )?;
            for i in [0, tube.slices.len()] {
                writeln!(f, "  {}({}) in {}", tube.name, tube.times[i], shown(tube.gates[i]))?;
            }
        }
        Ok(())
    }

    fn write_status(&self, f: &mut Formatter) -> fmt::Result {
        let report = self.report;
        write!(
            f,
            "{}: {} in {:.3} s",
            report.status.name(),
            counted(report.cells, "cell"),
            report.seconds
        )?;
        if report.status == Status::Complete {
            return Ok(());
        }
        let advice = match self.audience {
            Audience::CommandLine => "a result saved with -o FILE.json goes on with --resume",
            Audience::Program => "the search can be resumed",
        };
        write!(f, ", {} pending; {advice}", counted(report.pending().count, "box"))
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.report.command, &self.report.optimum) {
            (_, Some(optimum)) => self.write_optimum(f, optimum)?,
            (Command::Prove, _) => self.write_verdict(f)?,
            (Command::Solve, _) => self.write_roots(f)?,
            (Command::Pave, _) => self.write_paving(f)?,
            _ => self.write_contraction(f)?,
        }
        self.write_status(f)
    }
}
