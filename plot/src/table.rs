//! Points to draw over a result.

use std::path::Path;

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
    /// the file's name. Cells may also be parted by semicolons or tabs, and then have decimal commas.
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
        Self::parse(name, &String::from_utf8_lossy(&bytes)).map_err(|error| failure(SaveErrorKind::Setting, &error))
    }

    fn parse(name: String, text: &str) -> Result<Self, csv::Error> {
        let text = text.trim_start_matches('\u{feff}');
        let header = text
            .lines()
            .find(|line| !line.trim().is_empty() && !line.starts_with('#'));
        let is_used = |delimiter: &u8| header.is_some_and(|header| header.as_bytes().contains(delimiter));
        let delimiter = DELIMITERS.into_iter().find(is_used).unwrap_or(b',');
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .comment(Some(b'#'))
            .trim(csv::Trim::All)
            .from_reader(text.as_bytes());
        let headers = reader.headers()?.clone();
        let rows = reader.records().collect::<Result<Vec<_>, _>>()?;

        let number = |cell: &str| {
            let plain = if delimiter == b',' {
                cell.to_owned()
            } else {
                cell.replace(',', ".")
            };
            plain
                .parse()
                .map_err(|_| format!("has `{cell}`, which is not a number"))
        };
        let mut table = Self::new(name);
        for (place, header) in headers.iter().enumerate() {
            let cells = rows.iter().map(|row| &row[place]);
            if LABEL_HEADERS.contains(&header.to_lowercase().as_str()) {
                table = table.labels(cells.clone());
            }
            table.columns.push((header.to_owned(), cells.map(number).collect()));
        }
        Ok(table)
    }

    /// For each variable, its column if there is one. Those that are given are finite and of one length.
    pub(crate) fn columns_of(&self, variables: &[&str]) -> Result<Vec<Option<&[f64]>>, SaveError> {
        let mut columns: Vec<Option<&[f64]>> = Vec::new();
        let mut rows = None;
        for variable in variables {
            let fault = |fault: &str| self.error(&format!("has a column `{variable}` that {fault}"));
            columns.push(match self.columns.iter().find(|(header, _)| header == variable) {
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

    fn column(text: &str) -> Result<Vec<f64>, String> {
        let table = Table::parse("data".into(), text).map_err(|error| error.to_string())?;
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
        assert!(column("x\nfar\n").unwrap_err().contains("`far`"));
    }
}
