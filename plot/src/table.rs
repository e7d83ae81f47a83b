//! Points to draw over a result.

use std::path::Path;

use encoding_rs::{UTF_8, WINDOWS_1252};
use quimper_report::{SaveError, SaveErrorKind};

/// The headers of a column that names the points.
const LABEL_HEADERS: [&str; 2] = ["label", "name"];
/// What may part the cells of a file. The first of these that its header has is taken.
const DELIMITERS: [u8; 3] = [b'\t', b';', b','];

/// Points, by one column for each variable. A picture ignores the columns that name no variable.
///
/// ```
/// use quimper_plot::Table;
///
/// let beacons = Table::new("beacons").column("x", [0.0, 10.0]).column("y", [0.0, 5.0]).labels(["A", "B"]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Table {
    pub(crate) name: String,
    /// Each header with its numbers, or with why they could not be read.
    columns: Vec<(String, Result<Vec<f64>, String>)>,
    pub(crate) labels: Vec<String>,
}

impl Table {
    /// No column yet. The legend shows `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            columns: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// Gives the points' values of one variable. For tubes, the time is `t`.
    pub fn column(mut self, variable: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.columns.push((variable.into(), Ok(values.into_iter().collect())));
        self
    }

    /// Writes a text beside each point.
    pub fn labels(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.labels = labels.into_iter().map(Into::into).collect();
        self
    }

    /// Reads a CSV file whose header names the variables. A column `label` or `name` has the labels, and the legend shows
    /// the file's name. Cells may also be parted by semicolons or tabs, and then have decimal commas. A title above the
    /// header and empty rows are left out. The file may be UTF-8, Windows-1252, or UTF-16 with a byte-order mark.
    ///
    /// ```
    /// # use quimper_plot::Table;
    /// assert!(Table::read("no-such-file.csv").unwrap_err().to_string().contains("cannot read"));
    /// ```
    pub fn read(path: impl AsRef<Path>) -> Result<Self, SaveError> {
        let path = path.as_ref();
        let failure = |kind, cause: &dyn std::fmt::Display| {
            SaveError::new(kind, format!("cannot read `{}`: {cause}", path.display()))
        };
        let bytes = std::fs::read(path).map_err(|error| failure(SaveErrorKind::Io, &error))?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().replace('_', " ");
        Self::parse(name, &bytes).map_err(|error| failure(SaveErrorKind::Setting, &error))
    }

    fn parse(name: String, bytes: &[u8]) -> Result<Self, String> {
        // A byte-order mark overrules the guess.
        let guess = if str::from_utf8(bytes).is_ok() {
            UTF_8
        } else {
            WINDOWS_1252
        };
        let text = guess.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        let lines = || text.lines().filter(|line| !line.starts_with('#'));
        let delimiter_of = |line: &str| DELIMITERS.into_iter().find(|mark| line.as_bytes().contains(mark));
        let delimiter = lines().find_map(delimiter_of).unwrap_or(b',');
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .comment(Some(b'#'))
            .trim(csv::Trim::All)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let records: Result<Vec<_>, _> = reader.into_records().collect();
        let mut records = records.map_err(|error| error.to_string())?;
        let filled = |row: &csv::StringRecord| row.iter().filter(|cell| !cell.is_empty()).count();
        records.retain(|row| filled(row) > 0);
        // A title fills one cell, and the header of a picture's table fills at least two.
        let start = records.iter().position(|row| filled(row) > 1).unwrap_or(0);
        let Some((headers, rows @ [_, ..])) = records[start..].split_first() else {
            return Err("it needs a header and at least one row".into());
        };
        let line = |row: &csv::StringRecord| row.position().map_or(0, csv::Position::line);
        let is_too_long = |row: &&csv::StringRecord| row.iter().skip(headers.len()).any(|cell| !cell.is_empty());
        if let Some(row) = rows.iter().find(is_too_long) {
            return Err(format!(
                "row {} has more cells than the header; with decimal commas, put semicolons between cells",
                line(row)
            ));
        }

        let number = |row: &csv::StringRecord, place: usize| {
            let cell = row.get(place).unwrap_or("");
            let plain = if delimiter == b',' {
                cell.to_owned()
            } else {
                cell.replace(',', ".")
            };
            plain
                .parse()
                .map_err(|_| format!("has `{cell}` in row {}, which is not a number", line(row)))
        };
        let mut table = Self::new(name);
        for (place, header) in headers.iter().enumerate() {
            if LABEL_HEADERS.contains(&header.to_lowercase().as_str()) {
                table = table.labels(rows.iter().map(|row| row.get(place).unwrap_or("")));
            }
            let numbers = rows.iter().map(|row| number(row, place)).collect();
            table.columns.push((header.to_owned(), numbers));
        }
        Ok(table)
    }

    /// For each variable, its column if there is one. Those that are given are finite and of one length.
    pub(crate) fn columns_of(&self, variables: &[&str]) -> Result<Vec<Option<&[f64]>>, SaveError> {
        let mut columns: Vec<Option<&[f64]>> = Vec::new();
        let mut rows = None;
        for variable in variables {
            let fault = |fault: &str| self.error(&format!("has a column `{variable}` that {fault}"));
            // Case counts only where it tells two variables apart.
            let is_alike = |header: &str| header.eq_ignore_ascii_case(variable) && !variables.contains(&header);
            let exact = self.columns.iter().find(|(header, _)| header == variable);
            let alike = self.columns.iter().find(|(header, _)| is_alike(header));
            columns.push(match exact.or(alike) {
                None => None,
                Some((_, Err(cause))) => return Err(fault(cause)),
                Some((_, Ok(values))) if !values.iter().all(|value| value.is_finite()) => {
                    return Err(fault("has a value which is not finite"));
                }
                Some((_, Ok(values))) if *rows.get_or_insert(values.len()) != values.len() => {
                    return Err(fault("is not as long as the others"));
                }
                Some((_, Ok(values))) => Some(values),
            });
        }
        Ok(columns)
    }

    pub(crate) fn error(&self, fault: &str) -> SaveError {
        SaveError::new(SaveErrorKind::Setting, format!("the table `{}` {fault}", self.name))
    }
}

#[cfg(test)]
mod tests {
    use super::Table;

    fn column(text: impl AsRef<[u8]>) -> Result<Vec<f64>, String> {
        let table = Table::parse("data".into(), text.as_ref())?;
        let columns = table.columns_of(&["x"]).map_err(|error| error.to_string())?;
        Ok(columns[0].unwrap().to_vec())
    }

    #[test]
    fn semicolons_allow_decimal_commas() {
        assert_eq!(column("# metres\ny; x\n0; 1,5\n"), Ok(vec![1.5]));
    }

    #[test]
    fn text_in_a_column_that_is_not_drawn_does_no_harm() {
        assert_eq!(column("x,remark\n2,far\n"), Ok(vec![2.0]));
    }

    #[test]
    fn text_in_a_column_that_is_drawn_is_named() {
        assert!(column("x\nfar\n").unwrap_err().contains("`far` in row 2"));
    }

    #[test]
    fn a_spreadsheets_export_is_read() {
        let text = "\u{feff}Beacons\t\r\nX\tY\r\n1,5\t0\r\n\t\r\n  \r\n2\t0\r\n";
        let utf_16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(column(utf_16), Ok(vec![1.5, 2.0]));
    }

    #[test]
    fn decimal_commas_between_commas_are_refused() {
        assert!(column("x,y\n1,5,2\n").unwrap_err().starts_with("row 2 has more cells"));
    }

    #[test]
    fn a_table_without_rows_is_refused() {
        assert!(column("x,y\n").is_err() && column("").is_err());
    }
}
