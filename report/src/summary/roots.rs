//! The summary of `solve`: its boxes, and then in words what they prove.

use std::fmt::{self, Formatter};

use quimper_interval_core::Interval;

use super::{Audience, MOST_BOXES, Summary, counted, digits};
use crate::names::{BOUNDARY, SOLUTION, UNKNOWN};
use crate::{Cause, Set};

/// How many variables one line names.
const MOST_IN_A_LINE: usize = 8;

impl Summary<'_> {
    fn count(&self, name: &str) -> u64 {
        self.report.set(name).map_or(0, Set::count)
    }

    pub(super) fn write_roots(&self, f: &mut Formatter) -> fmt::Result {
        for set in self.report.found() {
            self.write_set(f, set)?;
        }
        let [solutions, boundary, unknown] = [SOLUTION, BOUNDARY, UNKNOWN].map(|name| self.count(name));
        if self.report.roots.dimension.is_some_and(|dimension| dimension > 0) && solutions + boundary > 0 {
            self.write_continuum(f)?;
            self.write_doubts(f)?;
            return writeln!(
                f,
                "{} proven, {boundary} on a boundary, {unknown} unknown",
                counted(solutions, "box")
            );
        }
        self.write_digits(f)?;
        self.write_count(f)?;
        self.write_doubts(f)?;
        writeln!(
            f,
            "{} proven, {boundary} on a boundary, {unknown} unknown",
            counted(solutions, "solution")
        )
    }

    /// The first variables of a box, each as `describe` has it.
    fn line(&self, x: &[Interval], describe: impl Fn(&str, Interval) -> String) -> String {
        let named = self.report.variables.iter().zip(x).take(MOST_IN_A_LINE);
        let mut parts: Vec<_> = named.map(|(name, &side)| describe(name, side)).collect();
        if x.len() > MOST_IN_A_LINE {
            parts.push("…".into());
        }
        parts.join(", ")
    }

    fn write_digits(&self, f: &mut Formatter) -> fmt::Result {
        for (name, remark) in [(SOLUTION, ""), (BOUNDARY, " (on a boundary)")] {
            for root in self.report.boxes(name).take(MOST_BOXES) {
                writeln!(f, "Root: {}{remark}", self.line(&root, digits::equation))?;
            }
        }
        Ok(())
    }

    fn write_count(&self, f: &mut Formatter) -> fmt::Result {
        let solutions = self.count(SOLUTION);
        let is_all = self.count(BOUNDARY) + self.count(UNKNOWN) + self.report.pending().count == 0;
        match solutions {
            0 if is_all => writeln!(f, "No solution: proven."),
            0 => writeln!(f, "No solution was proven, and there may be some."),
            _ if is_all => writeln!(f, "Exactly {}; there is no other.", counted(solutions, "solution")),
            _ => writeln!(f, "At least {}.", counted(solutions, "solution")),
        }
    }

    fn write_continuum(&self, f: &mut Formatter) -> fmt::Result {
        let shape = match self.report.roots.dimension {
            _ if self.report.roots.has_volume => "A region".to_owned(),
            Some(1) => "A curve".to_owned(),
            Some(2) => "A surface".to_owned(),
            dimension => format!("A set of dimension {}", dimension.unwrap_or(0)),
        };
        let boxes = self.report.sets.iter().map(Set::count).sum();
        writeln!(f, "{shape}, covered by {}.", counted(boxes, "box"))
    }

    /// Where a further solution may be, and why it was not decided.
    fn write_doubts(&self, f: &mut Formatter) -> fmt::Result {
        if self.count(BOUNDARY) > 0 {
            writeln!(
                f,
                "A `boundary` box holds a root that is too near a domain's edge or an inequality to tell on which side it is."
            )?;
        }
        let causes = &self.report.roots.causes;
        let mut told = Vec::new();
        for &cause in causes {
            if told.contains(&cause) {
                continue;
            }
            told.push(cause);
            let numbers: Vec<_> = (1..=causes.len())
                .filter(|number| causes[number - 1] == cause)
                .collect();
            writeln!(f, "{}: {}", boxes_named(&numbers), self.explanation(cause))?;
        }
        if let Some(hull) = self.report.pending().boxes.hull() {
            let within = self.line(&hull, |name, side| format!("{name} in {side:.4}"));
            writeln!(
                f,
                "The search was stopped. What it has not explored lies within {within}."
            )?;
        }
        Ok(())
    }

    fn explanation(&self, cause: Cause) -> String {
        let finer = if self.audience == Audience::CommandLine {
            "a smaller --eps"
        } else {
            "a smaller eps"
        };
        match cause {
            Cause::Infinity => format!("infinity. Any other root has {}. To search further, give the variables bounds.", self.horizon()),
            Cause::Pole => "likely a pole, a jump or the edge of a function's domain. Multiply it out, or cut it from the domain.".into(),
            Cause::Overflow => "likely an overflow. Divide the equation by its largest term, or take logarithms.".into(),
            Cause::Overdetermined => "more equations than unknowns, so a root cannot be told from a near miss. Drop those that follow from the others.".into(),
            Cause::WideConstant => "the interval constants move the root too far for a proof. Narrow them, or make them variables and pave.".into(),
            Cause::Singular => format!("likely a singular root: multiple, or not isolated. Cancel a repeated factor; for roots that are only close, try {finer}."),
            Cause::Edge => format!("on the edge of the set. For a thinner edge, try {finer}."),
            Cause::Alternatives => "several alternatives of an `or` may have a root there. Solve them one at a time.".into(),
            Cause::Other => "undecided.".into(),
        }
    }

    /// How large a root must be to lie in one of the `unknown` boxes that reach to infinity.
    fn horizon(&self) -> String {
        let mut least = vec![f64::INFINITY; self.report.variables.len()];
        for x in self.report.boxes(UNKNOWN) {
            let unbounded = (0..x.len()).filter(|&j| !x[j].is_bounded());
            if let Some(j) = unbounded.max_by(|&a, &b| x[a].mig().total_cmp(&x[b].mig())) {
                least[j] = least[j].min(x[j].mig());
            }
        }
        let bounds = self
            .report
            .variables
            .iter()
            .zip(least)
            .filter(|(_, least)| least.is_finite());
        let parts: Vec<_> = bounds
            .clone()
            .map(|(name, least)| format!("|{name}| > {}", just_below(least)))
            .collect();
        if parts.len() <= MOST_IN_A_LINE / 2 {
            return parts.join(" or ");
        }
        format!(
            "a coordinate of size > {}",
            just_below(bounds.map(|(_, least)| least).fold(f64::INFINITY, f64::min))
        )
    }
}

/// A number of two digits that is below `x`.
fn just_below(x: f64) -> String {
    let rounded_down = format!("{:.2}", Interval::point(x.next_down()));
    rounded_down
        .trim_start_matches('[')
        .split(',')
        .next()
        .unwrap_or_default()
        .to_owned()
}

/// `Unknown 1, 2 and 5`, or a count if there are many.
fn boxes_named(numbers: &[usize]) -> String {
    let texts: Vec<_> = numbers.iter().map(usize::to_string).collect();
    match texts.split_last() {
        Some((only, [])) => format!("Unknown {only}"),
        Some((last, others)) if texts.len() <= MOST_IN_A_LINE => format!("Unknown {} and {last}", others.join(", ")),
        _ => format!("Unknown {} and {} more", texts[0], texts.len() - 1),
    }
}
