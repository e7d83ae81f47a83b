//! The segments that follow the header.

use quimper_expression::Expr;
use quimper_numeric_contractors::Formula;

use super::Result;
use super::expression::{Expressions, Wanted};
use super::header::Header;
use super::linear::{self, Term};
use super::scanner::Scanner;

/// The suffixes that declare special ordered sets. Every other suffix is advice to some solver, and changes no problem.
const SET_SUFFIXES: [&[u8]; 2] = [b"sosno", b"sos"];
/// The bit of a suffix's kind that says that its values are reals.
const REAL_SUFFIX: i32 = 4;

/// The bounds of a variable or of a constraint.
#[derive(Default)]
pub(super) struct Range {
    pub(super) lo: Option<Expr>,
    pub(super) hi: Option<Expr>,
}

/// A constraint or an objective.
#[derive(Clone, Default)]
pub(super) struct Row {
    nonlinear: Option<Expr>,
    linear: Option<Vec<Term>>,
    pub(super) is_maximised: bool,
}

impl Row {
    /// The row's value, less `level` if that is given.
    pub(super) fn less(&self, level: Option<&Expr>) -> Expr {
        let linear = linear::sum(self.linear.as_deref().unwrap_or(&[]), level);
        self.nonlinear.iter().cloned().chain([linear]).sum()
    }
}

/// All that the segments say.
pub(super) struct Contents {
    pub(super) expressions: Expressions,
    pub(super) constraints: Vec<Row>,
    pub(super) objectives: Vec<Row>,
    pub(super) logical: Vec<Option<Formula>>,
    pub(super) ranges: Vec<Range>,
    pub(super) domains: Vec<Range>,
    /// Empty if the file suggests no point. A variable that it leaves out starts at 0.
    pub(super) initial_point: Vec<f64>,
    in_jacobian: usize,
}

/// Fills a place that only one segment may fill.
fn fill<T>(place: &mut Option<T>, value: T, scanner: &Scanner) -> Result<()> {
    match place.replace(value) {
        Some(_) => scanner.error("the segment that ends here repeats an earlier one"),
        None => Ok(()),
    }
}

fn read_range(scanner: &mut Scanner) -> Result<Range> {
    let kind = scanner.letter()?;
    let mut range = Range::default();
    match kind {
        b'0'..=b'3' => {}
        b'4' => {
            range.lo = Some(scanner.real()?);
            range.hi.clone_from(&range.lo);
        }
        b'5' => return scanner.refuse("complementarity constraints"),
        _ => return scanner.error(format!("`{}` is no kind of bounds", kind.escape_ascii())),
    }
    if matches!(kind, b'0' | b'2') {
        range.lo = scanner.real_or(Some(f64::NEG_INFINITY))?;
    }
    if matches!(kind, b'0' | b'1') {
        range.hi = scanner.real_or(Some(f64::INFINITY))?;
    }
    Ok(range)
}

fn read_ranges(scanner: &mut Scanner, count: usize, ranges: &mut Vec<Range>) -> Result<()> {
    if !ranges.is_empty() {
        return scanner.error("these bounds were given already");
    }
    *ranges = (0..count).map(|_| read_range(scanner)).collect::<Result<_>>()?;
    Ok(())
}

fn read_suffix(scanner: &mut Scanner) -> Result<()> {
    let is_real = scanner.integer()? & REAL_SUFFIX != 0;
    let count = scanner.count()?;
    let declares_sets = SET_SUFFIXES.contains(&scanner.name()?);
    for _ in 0..count {
        scanner.count()?;
        let value = if is_real {
            scanner.double()?
        } else {
            scanner.integer()?.into()
        };
        if declares_sets && value != 0.0 {
            return scanner.refuse("special ordered sets (SOS)");
        }
    }
    Ok(())
}

impl Contents {
    /// `row_names` serve in errors.
    pub(super) fn read(scanner: &mut Scanner, header: &Header, row_names: &[String]) -> Result<Self> {
        let mut contents = Self {
            expressions: Expressions::new(header),
            constraints: vec![Row::default(); header.constraints],
            objectives: vec![Row::default(); header.objectives],
            logical: vec![None; header.logical_constraints],
            ranges: Vec::new(),
            domains: Vec::new(),
            initial_point: Vec::new(),
            in_jacobian: 0,
        };
        while !scanner.is_at_end() {
            contents.read_segment(scanner, header, row_names)?;
        }
        match contents.missing(header) {
            Some(part) => scanner.error(format!("the file ends without {part}")),
            None => Ok(contents),
        }
    }

    /// A part that the header promised and no segment gave. A file that was cut short would be another problem.
    fn missing(&self, header: &Header) -> Option<&'static str> {
        let lacks_body = |rows: &[Row]| rows.iter().any(|row| row.nonlinear.is_none());
        let parts = [
            (lacks_body(&self.constraints), "one of its constraints"),
            (lacks_body(&self.objectives), "one of its objectives"),
            (
                self.logical.iter().any(Option::is_none),
                "one of its logical constraints",
            ),
            (self.ranges.len() < header.constraints, "the bounds of its constraints"),
            (self.domains.len() < header.variables, "the bounds of its variables"),
            (self.in_jacobian < header.in_jacobian, "some of its linear terms"),
            (
                header.has_gradient && self.objectives.iter().all(|row| row.linear.is_none()),
                "its objective's linear terms",
            ),
        ];
        parts
            .into_iter()
            .find(|(is_missing, _)| *is_missing)
            .map(|(_, part)| part)
    }

    fn read_segment(&mut self, scanner: &mut Scanner, header: &Header, row_names: &[String]) -> Result<()> {
        // The `.row` file names the constraints, then the logical constraints, then the objectives.
        let within = |row: usize| {
            move |message: String| match row_names.get(row) {
                Some(name) => format!("in `{}`, {message}", name.escape_debug()),
                None => message,
            }
        };
        match scanner.letter()? {
            b'C' => {
                let i = scanner.index(header.constraints, "constraint")?;
                let body = self.expressions.number(scanner, 0).map_err(within(i))?;
                fill(&mut self.constraints[i].nonlinear, body, scanner)?;
            }
            b'L' => {
                let i = scanner.index(header.logical_constraints, "logical constraint")?;
                let formula = self.expressions.formula(scanner, Wanted::True, 0);
                fill(
                    &mut self.logical[i],
                    formula.map_err(within(header.constraints + i))?,
                    scanner,
                )?;
            }
            b'O' => {
                let i = scanner.index(header.objectives, "objective")?;
                self.objectives[i].is_maximised = scanner.integer()? != 0;
                let row = header.constraints + header.logical_constraints + i;
                let body = self.expressions.number(scanner, 0).map_err(within(row))?;
                fill(&mut self.objectives[i].nonlinear, body, scanner)?;
            }
            b'J' => {
                let i = scanner.index(header.constraints, "constraint")?;
                let terms = scanner.count()?;
                let sum = self.expressions.linear(scanner, terms)?;
                self.in_jacobian += terms;
                fill(&mut self.constraints[i].linear, sum, scanner)?;
            }
            b'G' => {
                let i = scanner.index(header.objectives, "objective")?;
                let terms = scanner.count()?;
                let sum = self.expressions.linear(scanner, terms)?;
                fill(&mut self.objectives[i].linear, sum, scanner)?;
            }
            b'V' => self.expressions.define(scanner)?,
            b'r' => read_ranges(scanner, header.constraints, &mut self.ranges)?,
            b'b' => read_ranges(scanner, header.variables, &mut self.domains)?,
            b'x' => {
                for _ in 0..scanner.count()? {
                    self.initial_point.resize(header.variables, 0.0);
                    let j = scanner.index(header.variables, "variable")?;
                    self.initial_point[j] = scanner.double()?;
                }
            }
            // Starting values of the multipliers.
            b'd' => {
                for _ in 0..scanner.count()? {
                    scanner.index(header.constraints, "constraint")?;
                    scanner.double()?;
                }
            }
            // The lengths of the Jacobian's columns.
            b'k' | b'K' => {
                for _ in 0..scanner.count()? {
                    scanner.count()?;
                }
            }
            b'S' => read_suffix(scanner)?,
            b'F' => return scanner.refuse("imported functions"),
            letter => return scanner.error(format!("no segment begins with `{}`", letter.escape_ascii())),
        }
        Ok(())
    }
}
