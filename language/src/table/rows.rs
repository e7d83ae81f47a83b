//! A table's text cut into rows and cells: which delimiter it has, and where its header is.

use std::cmp::Reverse;

use csv::StringRecord;

use super::numbers::is_number;
use crate::diagnostic::nearest;
use crate::limits;

/// In order of preference: in a table of one column, a comma is then a decimal comma.
const DELIMITERS: [u8; 4] = [b';', b'\t', b'|', b','];
/// How many rows from the top the header is looked for in, and the names that a misspelt one is compared with.
const HEADER_ROWS: usize = 100;
const SUGGESTION_ROWS: usize = 10;

pub(super) struct Row {
    pub(super) line: u64,
    /// Where the row starts in the text.
    start: usize,
    /// Whether a quoted cell runs over a line end.
    spans_lines: bool,
    pub(super) cells: StringRecord,
}

pub(super) struct Table {
    delimiter: u8,
    /// How many cells the header has.
    pub(super) width: usize,
    /// The place of the wanted column.
    pub(super) column: usize,
    /// The rows below the header that are not empty.
    pub(super) body: Vec<Row>,
}

/// The rows that have a cell with something in it.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    // The text is valid UTF-8 and rows may have any length, so the reader has no error to give.
    let records = builder
        .from_reader(text.as_bytes())
        .into_records()
        .map_while(Result::ok);
    records
        .filter(|cells| cells.iter().any(|cell| !cell.trim().is_empty()))
        .map(|mut cells| {
            let spans_lines = cells.as_slice().contains('\n');
            // The reader gives the position at which it began to look for a record, before any empty lines.
            let position = cells.position().cloned().unwrap_or_else(csv::Position::new);
            let empty_lines = text.as_bytes()[position.byte() as usize..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
            cells.trim();
            Row {
                spans_lines,
                line: position.line() + empty_lines as u64,
                start: position.byte() as usize + empty_lines,
                cells,
            }
        })
}

/// Without case, stray spaces, and the quotes that a space before them hid from the reader.
pub(super) fn plain(cell: &str) -> String {
    cell.trim_matches(['"', '\u{200b}', '\u{feff}'])
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

/// The delimiter, and the place of the header among the rows: the first row that names the column. If several delimiters
/// find it, the one that cuts that row finest.
fn find_header(text: &str, header: &str) -> Result<(u8, usize), String> {
    let wanted = plain(header);
    let mut best = None;
    let mut names = Vec::new();
    for (preference, delimiter) in DELIMITERS.into_iter().enumerate() {
        for (place, row) in rows(text, delimiter).take(HEADER_ROWS).enumerate() {
            if row.cells.iter().any(|cell| plain(cell) == wanted) {
                // An empty title counts before the last one, or a row of data would be wider than `,x,y`.
                let filled = row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
                let width = filled.last().map(|(last, _)| last);
                best = best.max(Some((width, Reverse(place), Reverse(preference))));
            }
            if place < SUGGESTION_ROWS {
                names.extend(
                    row.cells
                        .iter()
                        .filter(|cell| cell.starts_with(char::is_alphabetic))
                        .map(str::to_owned),
                );
            }
        }
    }
    if let Some((_, Reverse(place), Reverse(preference))) = best {
        return Ok((DELIMITERS[preference], place));
    }
    Err(match nearest(header, names.iter().map(String::as_str)) {
        _ if text.trim().is_empty() => "it is empty".into(),
        Some(name) => format!("it has no column `{header}`; did you mean `{name}`?"),
        None => format!("it has no column `{header}`"),
    })
}

/// The place of the one title that is `header`, to the letter or else up to case and spaces.
fn find_column(titles: &StringRecord, header: &str) -> Result<usize, String> {
    let places = |is_match: &dyn Fn(&str) -> bool| Vec::from_iter((0..titles.len()).filter(|&k| is_match(&titles[k])));
    match (
        &places(&|title| title == header)[..],
        &places(&|title| plain(title) == plain(header))[..],
    ) {
        (&[column], _) | (_, &[column]) => Ok(column),
        _ => Err(format!("it has several columns `{header}`")),
    }
}

impl Table {
    pub(super) fn parse(text: &str, header: &str) -> Result<Self, String> {
        let (delimiter, place) = find_header(text, header)?;
        let mut all: Vec<_> = rows(text, delimiter).skip(place).take(limits::ROWS + 1).collect();
        if all.len() > limits::ROWS {
            return Err(format!("it is over the limit of {} rows", limits::ROWS));
        }
        let titles = &all[0].cells;
        let mut table = Self {
            delimiter,
            width: titles.len(),
            column: find_column(titles, header)?,
            body: Vec::new(),
        };
        for (k, row) in all.iter().enumerate() {
            let end = all.get(k + 1).map_or(text.len(), |next| next.start);
            table.check_quotes(row, &text[row.start..end])?;
        }
        table.body = all.split_off(1);
        Ok(table)
    }

    pub(super) fn has_semicolons(&self) -> bool {
        self.delimiter == b';' && self.width > 1
    }

    /// The row's cell in the wanted column.
    pub(super) fn cell<'r>(&self, row: &'r Row) -> &'r str {
        row.cells.get(self.column).unwrap_or("")
    }

    /// A quoted cell may run over several lines, and a quote that is left open runs over the rows after it. They are
    /// told apart by whether the quote is ever closed, and by whether a further line reads like a row of data.
    fn check_quotes(&self, row: &Row, written: &str) -> Result<(), String> {
        if !row.spans_lines {
            return Ok(());
        }
        let reads_like_data = |line: &str| {
            let cells: Vec<_> = line.split(char::from(self.delimiter)).collect();
            cells.len() >= self.width && is_number(cells[self.column].trim())
        };
        let first_line_is_whole = written
            .lines()
            .next()
            .is_some_and(|line| line.split(char::from(self.delimiter)).count() >= self.width);
        let swallowed = written.lines().skip(1).filter(|line| reads_like_data(line)).count();
        // A cell before the wanted one may rightly end on a line that holds the rest of its own row.
        let allowed =
            usize::from(!first_line_is_whole && row.cells.len() == self.width && written.matches('"').count() == 2);
        if written.matches('"').count() % 2 == 1 || swallowed > allowed {
            return Err(format!(
                "row {} opens a quote that runs over the rows after it; close it with `\"`",
                row.line
            ));
        }
        Ok(())
    }
}
