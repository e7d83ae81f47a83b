//! What each row below the header is. That is decided from the whole row, so that all columns get the same rows.

use super::numbers::{approximate, is_number};
use super::rows::{Row, Table, plain};

/// Labels that make a row a total wherever it stands.
const TOTALS: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "total général",
    "subtotal",
    "sub-total",
    "sum",
    "summe",
    "gesamt",
    "somme",
    "totaux",
    "totale",
    "totaal",
    "suma",
    "σ",
    "∑",
];
/// Labels that do so only below the data.
const STATISTICS: &[&str] = &[
    "mean",
    "average",
    "avg",
    "median",
    "std",
    "stdev",
    "count",
    "moyenne",
    "mittelwert",
];
/// What people write for a missing number, which is no unit.
const MISSING: &[&str] = &[
    "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "inf", "-inf", "?", "error",
];
/// A last row with no label is suspected to be a total only below at least so many others.
const FEWEST_SUMMED: usize = 2;
/// Tuning only: how closely such a row must match their sum.
const SUM_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Data,
    /// Data whose first cell is an id such as `#1`.
    HashedData,
    /// Data that may be a total.
    SuspectedTotals,
    Comment,
    /// A comment that has the form of a row of data.
    CommentedData,
    Units,
    Totals,
}

impl Role {
    pub(super) fn is_data(self) -> bool {
        matches!(self, Self::Data | Self::HashedData | Self::SuspectedTotals)
    }
}

/// `#N/A`, `#DIV/0!`, `#NAME?` and their kin in other languages.
fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else {
        return false;
    };
    let is_shouted = name
        .chars()
        .all(|c| c.is_uppercase() || c.is_ascii_digit() || "/!?¡¿_".contains(c));
    is_shouted && (name.ends_with(['!', '?']) || name.contains('/') || name == "NV")
}

/// The role of a row whose first cell starts with `#`.
fn of_hashed(row: &Row, width: usize) -> Role {
    let first = &row.cells[0];
    let has_numbers = row.cells.iter().skip(1).any(is_number);
    let is_full =
        row.cells.len() >= width && (has_numbers || (width == 1 && is_number(first.trim_start_matches('#').trim())));
    if is_spreadsheet_error(first) {
        Role::Data
    } else if !is_full {
        Role::Comment
    } else if width == 1 || first[1..].starts_with(char::is_whitespace) {
        Role::CommentedData
    } else {
        Role::HashedData
    }
}

/// Whether the label of the row, which is its first cell with something in it, is one of these words.
fn is_labelled(row: &Row, words: &[&str]) -> bool {
    let label = plain(row.cells.iter().find(|cell| !cell.is_empty()).unwrap_or(""));
    let label = label.trim_end_matches([':', '.', '=', ' ']);
    words.contains(&label)
}

fn is_units(row: &Row) -> bool {
    let is_unit = |cell: &str| {
        !cell.starts_with(|c: char| c.is_ascii_digit() && !cell.starts_with("1/"))
            && !is_number(cell)
            && !is_spreadsheet_error(cell)
            && !MISSING.contains(&plain(cell).as_str())
    };
    row.cells.iter().all(is_unit)
}

/// Whether the last row of data has no label where the others have one, and is their sum.
fn is_unlabelled_sum(table: &Table, data: &[&Row]) -> bool {
    let Some((last, others)) = data.split_last() else {
        return false;
    };
    let value = |row: &Row| approximate(table.cell(row));
    let sum: Option<f64> = others.iter().map(|row| value(row)).sum();
    let is_their_sum = sum
        .zip(value(last))
        .is_some_and(|(sum, last)| (sum - last).abs() <= SUM_TOLERANCE * sum.abs());
    others.len() >= FEWEST_SUMMED && last.cells[0].is_empty() && !others[0].cells[0].is_empty() && is_their_sum
}

pub(super) fn of_rows(table: &Table) -> Vec<Role> {
    let by_itself = |row: &Row| match &row.cells[0] {
        first if first.starts_with('#') => of_hashed(row, table.width),
        _ if is_labelled(row, TOTALS) => Role::Totals,
        _ => Role::Data,
    };
    let mut roles: Vec<_> = table.body.iter().map(by_itself).collect();
    let mut data: Vec<_> = (0..roles.len()).filter(|&k| roles[k].is_data()).collect();
    if data.len() > 1 && is_units(&table.body[data[0]]) {
        roles[data.remove(0)] = Role::Units;
    }
    // A table that has only statistics is a table of them.
    let ordinary = data.iter().rposition(|&k| !is_labelled(&table.body[k], STATISTICS));
    for k in data.split_off(ordinary.map_or(data.len(), |last| last + 1)) {
        roles[k] = Role::Totals;
    }
    let rows: Vec<_> = data.iter().map(|&k| &table.body[k]).collect();
    if is_unlabelled_sum(table, &rows) {
        roles[data[data.len() - 1]] = Role::SuspectedTotals;
    }
    roles
}
