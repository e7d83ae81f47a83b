//! One column of numbers from a table.
//!
//! No row below the header is left out in silence, unless it is empty or plainly a comment. Every other row is read,
//! refused, or named in a remark.

mod numbers;
mod roles;
mod rows;

use numbers::Marks;
use quimper_interval_core::Interval;
use roles::Role;
use rows::Table;

use crate::files::decode;

/// What is said of a row that has a doubtful role.
const REMARKS: [(Role, &str); 5] = [
    (Role::Units, "has no number, and is left out as a row of units"),
    (
        Role::HashedData,
        "starts with `#` and is read as data; a comment starts with `# `",
    ),
    (Role::CommentedData, "looks like data, and is left out as a comment"),
    (
        Role::SuspectedTotals,
        "may be a total or a mean, and is read as data; delete it if it is one",
    ),
    (
        Role::Totals,
        "is a total or a mean, so it is not taken for data; delete it, or rename it if it is data",
    ),
];
/// How many further rows a remark names.
const ROWS_NAMED: usize = 5;

pub(crate) struct Cell {
    /// The decimal, with a point for its mark.
    pub(crate) text: String,
    pub(crate) value: Interval,
}

/// A row that was read in one of two plausible ways.
pub(crate) struct Remark {
    pub(crate) message: String,
    /// Whether the row holds a number that was left out although nobody had commented it out.
    drops_a_number: bool,
}

pub(crate) struct ReadColumn {
    pub(crate) cells: Vec<Cell>,
    pub(crate) remarks: Vec<Remark>,
}

/// The numbers under `header` in a CSV file, each enclosed, or a sentence that names the row and the cause.
///
/// The file may be in any encoding that [`decode`] reads, with commas, semicolons, tabs or bars between cells, with
/// decimal commas, a title above the header, a row of units below it, and empty rows. Case and stray spaces in the
/// header do not count. A row of totals is refused.
///
/// ```
/// let heights = quimper_language::read_column(b"time;height\ns;m\n0;1,5\n1;2,25\n", "height")?;
/// assert_eq!(heights.iter().map(|height| height.mid()).collect::<Vec<_>>(), [1.5, 2.25]);
/// # Ok::<(), String>(())
/// ```
pub fn read_column(bytes: &[u8], header: &str) -> Result<Vec<Interval>, String> {
    let column = read(bytes, header)?;
    match column.remarks.into_iter().find(|remark| remark.drops_a_number) {
        Some(remark) => Err(remark.message),
        None => Ok(column.cells.into_iter().map(|cell| cell.value).collect()),
    }
}

/// One remark for each doubtful role, which names the first rows that have it and counts the rest.
fn remarks(table: &Table, roles: &[Role]) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for (role, said) in REMARKS {
        let rows = table.body.iter().zip(roles).filter(|&(_, &own)| own == role);
        let mut lines = rows.map(|(row, _)| row.line.to_string());
        let Some(first) = lines.next() else { continue };
        let named = Vec::from_iter(lines.by_ref().take(ROWS_NAMED)).join(", ");
        let others = match lines.count() {
            _ if named.is_empty() => String::new(),
            0 => format!(" (likewise row {named})"),
            more => format!(" (likewise row {named} and {more} more)"),
        };
        remarks.push(Remark {
            message: format!("row {first} {said}{others}"),
            drops_a_number: role == Role::Totals,
        });
    }
    remarks
}

/// The column, with remarks for the caller to show.
pub(crate) fn read(bytes: &[u8], header: &str) -> Result<ReadColumn, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a spreadsheet workbook; save it as CSV".into());
    }
    let table = Table::parse(&decode(bytes), header)?;
    let roles = roles::of_rows(&table);
    let marks = Marks::of(&table, &roles);
    let mut column = ReadColumn {
        cells: Vec::new(),
        remarks: remarks(&table, &roles),
    };
    let mut is_guess_named = false;
    for (row, &role) in table.body.iter().zip(&roles) {
        let line = row.line;
        if !role.is_data() {
            continue;
        }
        if row.cells.iter().skip(table.width).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "row {line} has more cells than the header; with decimal commas, put semicolons between cells"
            ));
        }
        let cell = marks
            .read(table.cell(row), header)
            .map_err(|fault| format!("row {line} {fault}"))?;
        if !is_guess_named && marks.is_guess(&table, table.cell(row)) {
            is_guess_named = true;
            column.remarks.push(Remark {
                message: format!(
                    "row {line} has `{}`, whose point is read as decimal and may part thousands",
                    cell.text
                ),
                drops_a_number: false,
            });
        }
        column.cells.push(cell);
    }
    if column.cells.is_empty() {
        Err(format!("it has no rows under `{header}`"))
    } else {
        Ok(column)
    }
}
