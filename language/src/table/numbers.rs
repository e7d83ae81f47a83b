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

/// The decimal mark that a number shows, if it can be read in one way only: `2,5`, `1.234,5` and `1.234.567` all show
/// the comma.
fn shown_mark(cell: &str) -> Option<char> {
    [(',', '.'), ('.', ',')].into_iter().find_map(|(decimal, separator)| {
        let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
        let groups: Vec<_> = whole.split(separator).skip(1).collect();
        let is_shown = match groups.len() {
            0 => cell.contains(decimal) && !may_be_thousands(cell, decimal),
            1 => !fraction.is_empty(),
            _ => true,
        };
        let leading = whole.trim_start_matches(['-', '+']).split(separator).next()?;
        let is_grouped = groups.iter().all(|group| group.len() == 3)
            && (groups.is_empty() || (1..=3).contains(&leading.len()))
            && !fraction.contains(separator);
        (is_shown && is_grouped && is_number(&cell.replace(separator, ""))).then_some(decimal)
    })
}

/// Which marks a table shows to be decimal.
#[derive(Default)]
pub(super) struct Marks {
    comma: bool,
    point: bool,
}

impl Marks {
    fn shown_by<'c>(cells: impl Iterator<Item = &'c str>) -> Self {
        let mut marks = Self::default();
        for mark in cells
            .filter(|cell| cell.contains([',', '.']))
            .filter_map(|cell| shown_mark(&bare(cell)))
        {
            marks.comma |= mark == ',';
            marks.point |= mark == '.';
        }
        marks
    }

    /// The wanted column decides if it can, and else the other columns. Failing that, semicolons between the cells
    /// speak for the comma, since spreadsheets write them where the comma is taken.
    pub(super) fn of(table: &Table, roles: &[Role]) -> Self {
        let rows = table
            .body
            .iter()
            .zip(roles)
            .filter(|(_, role)| role.is_data())
            .map(|(row, _)| row);
        let own = Self::shown_by(rows.clone().map(|row| table.cell(row)));
        if own.comma || own.point {
            return own;
        }
        let mut cells = rows.flat_map(|row| &row.cells);
        let mut marks = Self::shown_by(cells.clone());
        if table.has_semicolons() && !marks.point {
            marks.comma |= cells.any(|cell| cell.contains(',') && is_number(cell));
        }
        marks
    }

    /// Whether `1.234` is read with a decimal point that nothing in the table shows, although the semicolons between
    /// its cells suggest a country where the point parts thousands.
    pub(super) fn is_guess(&self, table: &Table, cell: &str) -> bool {
        table.has_semicolons() && !self.point && may_be_thousands(&bare(cell), '.')
    }

    /// The number in a cell, or the end of a sentence that starts with its row.
    pub(super) fn read(&self, cell: &str, header: &str) -> Result<Cell, String> {
        let cell = bare(cell);
        if cell.is_empty() {
            return Err(format!("has an empty cell under `{header}`"));
        }
        let comma_is_doubtful = may_be_thousands(&cell, ',') && (self.point || !self.comma);
        let point_is_doubtful = may_be_thousands(&cell, '.') && self.comma && !self.point;
        if comma_is_doubtful || point_is_doubtful {
            return Err(format!(
                "has `{cell}`, whose mark may be decimal or a thousands separator; write decimal points and no separators"
            ));
        }
        let ungrouped = match shown_mark(&cell) {
            Some(',') => cell.replace('.', ""),
            Some(_) => cell.replace(',', ""),
            None => cell.clone(),
        };
        let text = ungrouped.replace(',', ".").trim().to_owned();
        match text.parse::<Interval>() {
            Ok(value) if !text.starts_with('[') => Ok(Cell { text, value }),
            _ if cell.strip_prefix('#').is_some_and(is_number) => Err(format!(
                "has `{cell}` under `{header}`, which is not a plain number; a comment starts with `# `"
            )),
            _ if is_number(&cell.replace(char::is_whitespace, "")) => {
                Err(format!("has `{cell}` under `{header}`; write numbers without spaces"))
            }
            _ => Err(format!("has `{cell}` under `{header}`, which is not a plain number")),
        }
    }
}
