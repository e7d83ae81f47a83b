//! The numbers in a table's cells, whose decimal mark may be a point or a comma.

use quimper_interval_core::Interval;

use super::Cell;
use super::roles::Role;
use super::rows::Table;

/// Without stray quotes, and with an ASCII minus.
fn bare(cell: &str) -> String {
    cell.trim_matches('"').replace('−', "-")
}

/// About the cell's value, with either mark taken for the decimal one.
pub(super) fn approximate(cell: &str) -> Option<f64> {
    let text = bare(cell).replace(',', ".");
    text.parse()
        .ok()
        .filter(|_| text.contains(|c: char| c.is_ascii_digit()))
}

pub(super) fn is_number(cell: &str) -> bool {
    approximate(cell).is_some()
}

/// Whether `1,234` could be a thousand and more, with a separator.
fn may_be_thousands(cell: &str, mark: char) -> bool {
    let (whole, rest) = cell.trim_start_matches(['-', '+']).split_once(mark).unwrap_or_default();
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
        && rest.bytes().all(|byte| byte.is_ascii_digit())
}

/// Which marks a table shows to be decimal.
pub(super) struct Marks {
    comma: bool,
    point: bool,
}

impl Marks {
    /// Any number that can be read in one way only tells what its mark means. So do semicolons between the cells,
    /// which spreadsheets write where the comma is taken.
    pub(super) fn of(table: &Table, roles: &[Role]) -> Self {
        let data = table.body.iter().zip(roles).filter(|(_, role)| role.is_data());
        let cells = data.flat_map(|(row, _)| row.cells.iter().map(bare));
        let is_shown = |mark: char| {
            cells
                .clone()
                .any(|cell| cell.contains(mark) && !may_be_thousands(&cell, mark) && is_number(&cell))
        };
        let point = is_shown('.');
        let has_semicolons = table.delimiter == b';' && table.width > 1;
        let has_commas = cells.clone().any(|cell| cell.contains(',') && is_number(&cell));
        Self {
            comma: is_shown(',') || (has_semicolons && has_commas && !point),
            point,
        }
    }

    /// The number in a cell, or the end of a sentence that starts with its row.
    pub(super) fn read(&self, cell: &str, header: &str) -> Result<Cell, String> {
        let cell = bare(cell);
        if cell.is_empty() {
            return Err(format!("has an empty cell under `{header}`"));
        }
        let comma_is_doubtful = may_be_thousands(&cell, ',') && !self.comma;
        let point_is_doubtful = may_be_thousands(&cell, '.') && self.comma && !self.point;
        if comma_is_doubtful || point_is_doubtful {
            return Err(format!(
                "has `{cell}`, whose mark may be decimal or a thousands separator; write decimal points and no separators"
            ));
        }
        let text = cell.replace(',', ".").trim().to_owned();
        match text.parse::<Interval>() {
            Ok(value) if !text.starts_with('[') => Ok(Cell { text, value }),
            _ if cell.strip_prefix('#').is_some_and(is_number) => Err(format!(
                "has `{cell}` under `{header}`, which is not a plain number; a comment starts with `# `"
            )),
            _ => Err(format!("has `{cell}` under `{header}`, which is not a plain number")),
        }
    }
}
