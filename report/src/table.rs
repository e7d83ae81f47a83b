//! A result as CSV: one row per box, and one per gate and slice of the tubes.

use std::io::{self, Write};
use std::iter::{repeat, repeat_n};

use quimper_interval_core::Interval;
use quimper_paver::BoxesIter;

use crate::Report;

/// A spreadsheet would run a cell that starts like a formula.
fn inert(name: &str) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']) {
        format!("'{name}")
    } else {
        name.to_owned()
    }
}

/// Writes rows that have the name of a set, and then two cells for each side.
struct Table<W: Write> {
    writer: csv::Writer<W>,
    sides: usize,
    /// Room for the text of one cell.
    cell: Vec<u8>,
}

impl<W: Write> Table<W> {
    fn new(writer: W, sides: usize) -> Self {
        Self {
            writer: csv::Writer::from_writer(writer),
            sides,
            cell: Vec::new(),
        }
    }

    /// A row whose first `skipped` sides are empty, as are those after `sides`.
    fn row(&mut self, set: &str, skipped: usize, sides: impl Iterator<Item = Interval>) -> csv::Result<()> {
        self.writer.write_field(inert(set))?;
        // Adding 0 turns a negative zero into a plain one.
        let bounds = sides.flat_map(|side| [side.lo(), side.hi() + 0.0]).map(Some);
        let cells = repeat_n(None, 2 * skipped).chain(bounds).chain(repeat(None));
        for bound in cells.take(2 * self.sides) {
            self.cell.clear();
            if let Some(bound) = bound {
                write!(self.cell, "{bound:?}")?;
            }
            self.writer.write_field(&self.cell)?;
        }
        self.writer.write_record(None::<&[u8]>)
    }
}

impl Report {
    /// Writes it as CSV, with the columns `set`, `x_lo`, `x_hi` and so on. Give it a buffered writer.
    pub fn write_csv(&self, mut writer: impl Write) -> io::Result<()> {
        let mut names: Vec<_> = self.variables.iter().map(|name| inert(name)).collect();
        if !self.tubes.is_empty() {
            names.push("time".to_owned());
            names.extend(self.tubes.iter().map(|tube| inert(&tube.name)));
        }
        let mut table = Table::new(&mut writer, names.len());
        let titles = names
            .iter()
            .flat_map(|name| [format!("{name}_lo"), format!("{name}_hi")]);
        table
            .writer
            .write_record(["set".to_owned()].into_iter().chain(titles))?;
        table.writer.flush()?;
        drop(table);
        for set in &self.sets {
            let rows = |boxes: BoxesIter<'_>| {
                let mut table = Table::new(Vec::new(), names.len());
                for x in boxes {
                    table.row(&set.name, 0, x.iter().copied())?;
                }
                table.writer.into_inner().map_err(csv::IntoInnerError::into_error)
            };
            self.threads
                .over_chunks(&set.boxes, rows, |text| writer.write_all(&text?))?;
        }
        let mut table = Table::new(writer, names.len());
        let times = self.tubes.first().map_or(&[][..], |tube| &tube.times);
        for (i, &time) in times.iter().enumerate() {
            let gates = self.tubes.iter().map(|tube| tube.gates[i]);
            table.row("gate", self.variables.len(), [time.into()].into_iter().chain(gates))?;
            if let Some(&next) = times.get(i + 1) {
                let slices = self.tubes.iter().map(|tube| tube.slices[i]);
                table.row(
                    "slice",
                    self.variables.len(),
                    [Interval::new(time, next)].into_iter().chain(slices),
                )?;
            }
        }
        table.writer.flush()
    }
}
