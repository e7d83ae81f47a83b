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
    "std dev",
    "std. dev",
    "standard deviation",
    "variance",
    "count",
    "moyenne",
    "mittelwert",
];
/// Labels that do so only next to those, since they are names too.
const MINOR_STATISTICS: &[&str] = &["min", "max", "minimum", "maximum", "sd", "se", "sem", "n"];
/// What people write for a missing number, which is no unit.
const MISSING: &[&str] = &[
    "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "inf", "-inf", "?", "error",
];
/// A row is taken for the sum of those above only below at least so many others.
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
    let name = name.split(' ').next().unwrap_or(name);
    let is_shouted = name
        .chars()
        .all(|c| c.is_uppercase() || c.is_ascii_digit() || "/!?¡¿_".contains(c));
    is_shouted && (name.ends_with(['!', '?']) || name.contains('/') || name == "NV")
}

fn is_missing(cell: &str) -> bool {
    is_spreadsheet_error(cell) || MISSING.contains(&plain(cell).as_str())
}

/// The role of a row whose first cell starts with `#`.
fn of_hashed(row: &Row, width: usize) -> Role {
    let first = &row.cells[0];
    let after_hash = first.trim_start_matches('#');
    let has_values = row.cells.iter().skip(1).any(|cell| is_number(cell) || is_missing(cell));
    let is_numbered = is_number(after_hash.trim());
    let is_full = width > 1 && row.cells.len() >= width;
    // In a table of one column, `####` and `#BRAK` are what a spreadsheet may show in place of a number.
    let may_hide_a_number = width == 1 && after_hash.chars().all(char::is_uppercase) && first != "#";
    if is_spreadsheet_error(first) {
        Role::Data
    } else if !(has_values || is_numbered || may_hide_a_number) {
        Role::Comment
    } else if is_full && !after_hash.starts_with(char::is_whitespace) {
        Role::HashedData
    } else {
        Role::CommentedData
    }
}

/// Whether the label of the row, which is its first cell with something in it, is one of these words.
fn is_labelled(row: &Row, words: &[&str]) -> bool {
    let label = row.cells.iter().find(|cell| !cell.is_empty()).unwrap_or("");
    // A capital sigma is a sum, and a small one is a name.
    let label = plain(&label.replace('Σ', "∑"));
    words.contains(&label.trim_end_matches([':', '.', '=', ' ']))
}

/// Whether a word anywhere in the row speaks of a total, as in `Total (kg)`.
fn mentions_a_total(row: &Row) -> bool {
    let mut words = row
        .cells
        .iter()
        .flat_map(|cell| cell.split(|c: char| !c.is_alphabetic()));
    words.any(|word| !word.is_empty() && TOTALS.contains(&word.to_lowercase().as_str()))
}

/// Whether `row` names a unit above some number of the `next` row, and has nothing that may be a value.
fn is_units(row: &Row, next: &Row) -> bool {
    let may_be_a_value = |cell: &str| {
        let digits = cell.trim_start_matches(|c: char| !c.is_alphanumeric() && !"([".contains(c));
        let is_reciprocal = digits.starts_with("1/");
        (digits.starts_with(|c: char| c.is_ascii_digit()) && !is_reciprocal) || is_missing(cell)
    };
    let is_unit = |cell: &str| cell.contains(|c: char| c.is_alphabetic() || "%‰°$€£[(".contains(c));
    let mut columns = row.cells.iter().zip(&next.cells);
    let has_only_dashes = row.cells.iter().all(|cell| matches!(cell, "" | "-" | "–"));
    let names_a_unit = has_only_dashes || columns.any(|(cell, below)| is_unit(cell) && is_number(below));
    names_a_unit && !row.cells.iter().any(may_be_a_value)
}

/// The sum of each column over the rows so far; `None` once a cell is no number.
struct Sums {
    rows: usize,
    columns: Vec<Option<f64>>,
}

impl Sums {
    fn add(&mut self, row: &Row) {
        self.rows += 1;
        self.columns.truncate(row.cells.len());
        for (sum, cell) in self.columns.iter_mut().zip(&row.cells) {
            *sum = sum.and_then(|sum| Some(sum + approximate(cell)?));
        }
    }

    /// Whether the row has a number below a sum, and each such number is that sum.
    fn are_in(&self, row: &Row) -> bool {
        let columns = self.columns.iter().zip(&row.cells);
        let mut pairs = columns.filter_map(|(sum, cell)| sum.zip(approximate(cell))).peekable();
        self.rows >= FEWEST_SUMMED
            && pairs.peek().is_some()
            && pairs.all(|(sum, value)| (sum - value).abs() <= SUM_TOLERANCE * sum.abs())
    }
}

/// Finds the totals that have no plain label, among the rows at the places `data`.
fn mark_further_totals(table: &Table, data: &[usize], roles: &mut [Role]) {
    let Some((&first, &last)) = data.first().zip(data.last()) else {
        return;
    };
    let first = &table.body[first];
    // If the first row speaks of a total too, that is what the table is about.
    let is_about_totals = mentions_a_total(first);
    let is_about_statistics = is_labelled(first, STATISTICS);
    let mut sums = Sums {
        rows: 0,
        columns: vec![Some(0.0); table.width],
    };
    for &k in data {
        let row = &table.body[k];
        let is_named_a_total = !is_about_totals && mentions_a_total(row);
        if is_named_a_total && sums.are_in(row) {
            roles[k] = Role::Totals;
            continue;
        }
        let lacks_its_label = row.cells[0].is_empty() && !first.cells[0].is_empty();
        let is_unlabelled_sum = k == last && lacks_its_label && sums.are_in(row);
        let is_statistic = !is_about_statistics && is_labelled(row, STATISTICS);
        if is_named_a_total || is_unlabelled_sum || is_statistic {
            roles[k] = Role::SuspectedTotals;
        }
        sums.add(row);
    }
}

pub(super) fn of_rows(table: &Table) -> Vec<Role> {
    let by_itself = |row: &Row| match &row.cells[0] {
        first if first.starts_with('#') => of_hashed(row, table.width),
        _ if is_labelled(row, TOTALS) => Role::Totals,
        _ => Role::Data,
    };
    let mut roles: Vec<_> = table.body.iter().map(by_itself).collect();
    let mut data: Vec<_> = (0..roles.len()).filter(|&k| roles[k].is_data()).collect();
    if data.len() > 1 && is_units(&table.body[data[0]], &table.body[data[1]]) {
        roles[data.remove(0)] = Role::Units;
    }
    // A table that has only statistics is a table of them.
    let is_in = |k: usize, words: &[&str]| is_labelled(&table.body[k], words);
    let ordinary = data
        .iter()
        .rposition(|&k| !is_in(k, STATISTICS) && !is_in(k, MINOR_STATISTICS));
    if let Some(last) = ordinary
        && data[last + 1..].iter().any(|&k| is_in(k, STATISTICS))
    {
        for k in data.split_off(last + 1) {
            roles[k] = Role::Totals;
        }
    }
    mark_further_totals(table, &data, &mut roles);
    roles
}
