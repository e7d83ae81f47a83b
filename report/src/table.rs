//! A result as CSV: one row per box, and one per gate and slice of the tubes.

use std::io::{self, Write};

use quimper_interval_core::Interval;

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
}

impl<W: Write> Table<W> {
    /// A row whose first `skipped` sides are empty, as are those after `sides`.
    fn row(&mut self, set: &str, skipped: usize, sides: impl Iterator<Item = Interval>) -> csv::Result<()> {
        let mut cells = vec![String::new(); 1 + 2 * skipped];
        cells[0] = inert(set);
        // Adding 0 turns a negative zero into a plain one.
        cells.extend(
            sides
                .flat_map(|side| [side.lo(), side.hi() + 0.0])
                .map(|bound| format!("{bound:?}")),
        );
        cells.resize(1 + 2 * self.sides, String::new());
        self.writer.write_record(cells)
    }
}

impl Report {
    /// Writes it as CSV, with the columns `set`, `x_lo`, `x_hi` and so on. Give it a buffered writer.
    pub fn write_csv(&self, writer: impl Write) -> io::Result<()> {
        let mut names: Vec<_> = self.variables.iter().map(|name| inert(name)).collect();
        if !self.tubes.is_empty() {
            names.push("time".to_owned());
            names.extend(self.tubes.iter().map(|tube| inert(&tube.name)));
        }
        let mut table = Table {
            writer: csv::Writer::from_writer(writer),
            sides: names.len(),
        };
        let titles = names
            .iter()
            .flat_map(|name| [format!("{name}_lo"), format!("{name}_hi")]);
        table
            .writer
            .write_record(["set".to_owned()].into_iter().chain(titles))?;
        for set in &self.sets {
            for x in set.boxes.iter() {
                table.row(&set.name, 0, x.iter().copied())?;
            }
        }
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
