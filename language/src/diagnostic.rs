//! Errors and warnings that show the line and point at the place.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::limits;

/// The most characters of a message that are shown.
const LONGEST_MESSAGE: usize = 600;
/// No suggestion is looked for if the wrong name has more bytes than this.
const LONGEST_MISSPELLING: usize = 100;

/// One of the texts being read: the model, or an expression that was given beside it.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: &'a str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
}

/// Who is to blame for an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blame {
    Text,
    /// A file could not be read, or a plugin broke.
    Machine,
}

/// A range of bytes in one of the texts being read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) source: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn to(self, last: Self) -> Self {
        Self {
            end: if last.source == self.source {
                last.end.max(self.end)
            } else {
                self.end
            },
            ..self
        }
    }

    pub(crate) fn fault(self, message: impl Into<String>) -> Fault {
        Fault(Box::new(Details {
            span: self,
            message: message.into(),
            help: None,
            blame: Blame::Text,
        }))
    }

    pub(crate) fn error<T>(self, message: impl Into<String>) -> Result<T> {
        Err(self.fault(message))
    }
}

#[derive(Debug)]
struct Details {
    span: Span,
    message: String,
    help: Option<String>,
    blame: Blame,
}

/// A diagnostic that is not yet rendered.
#[derive(Debug)]
pub(crate) struct Fault(Box<Details>);

/// The warnings so far. A place in a loop is read many times, and warned of once.
#[derive(Default)]
pub(crate) struct Warnings(Vec<Fault>);

impl Warnings {
    pub(crate) fn is_full(&self) -> bool {
        self.0.len() > limits::WARNINGS
    }

    /// One message is shown at a few places only, so that it cannot crowd out the others.
    pub(crate) fn add(&mut self, warning: Fault) {
        let Fault(new) = &warning;
        let alike = || self.0.iter().filter(|Fault(old)| old.message == new.message);
        if self.is_full() || alike().any(|Fault(old)| old.span == new.span) {
            return;
        }
        let shown = match alike().count() {
            _ if self.0.len() == limits::WARNINGS => new.span.fault("there are more warnings, from here on"),
            count if count + 1 < limits::PLACES_PER_WARNING => warning,
            count if count + 1 == limits::PLACES_PER_WARNING => warning.help("further places like this are not shown"),
            _ => return,
        };
        self.0.push(shown);
    }

    /// Adds the warning unless the same has been said at any place.
    pub(crate) fn add_once(&mut self, warning: Fault) {
        if !self.0.iter().any(|Fault(old)| old.message == warning.0.message) {
            self.add(warning);
        }
    }

    pub(crate) fn into_faults(self) -> Vec<Fault> {
        self.0
    }
}

pub(crate) type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds the nearest of `names` to `wrong`, if one is near.
    pub(crate) fn suggest<'a>(self, wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(wrong, names) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Marks an error that the text is not to blame for.
    pub(crate) fn of_the_machine(mut self) -> Self {
        self.0.blame = Blame::Machine;
        self
    }

    pub(crate) fn render(&self, severity: Severity, sources: &[Source]) -> Diagnostic {
        let Details {
            span,
            message,
            help,
            blame,
        } = &*self.0;
        let Source { name, text } = sources[span.source as usize];
        // A fault at the very end belongs to the last line that has text.
        let start = (span.start as usize).min(text.trim_end().len());
        let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line = text[line_start..].lines().next().unwrap_or("");
        let line_number = 1 + text[..line_start].matches('\n').count();
        let offset = (start - line_start).min(line.len());
        let marked = offset..(span.end as usize).saturating_sub(line_start).clamp(offset, line.len());

        let level = if severity == Severity::Error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let snippet = Snippet::source(line)
            .line_start(line_number)
            .path(name)
            .annotation(AnnotationKind::Primary.span(marked));
        let group = Group::with_title(level.primary_title(shorten(message)))
            .element(snippet)
            .elements(help.as_deref().map(|help| Level::HELP.message(shorten(help))));
        Diagnostic {
            message: message.clone(),
            rendered: Renderer::plain().render(&[group]),
            place: Some((line_number, 1 + line[..offset].chars().count())),
            blame: *blame,
        }
    }
}

/// A message may quote a name of any length and any characters.
fn shorten(message: &str) -> String {
    message
        .chars()
        .take(LONGEST_MESSAGE)
        .map(|c| if c.is_control() { '\u{fffd}' } else { c })
        .collect()
}

/// The one of `names` that `wrong` is most likely a misspelling of: at most a third of its letters may differ.
pub(crate) fn nearest<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wrong.len() > LONGEST_MISSPELLING {
        return None;
    }
    let wrong = wrong.to_lowercase();
    let similar = names.into_iter().filter(|name| name.len().abs_diff(wrong.len()) <= 4);
    let (distance, _, name) = similar
        .map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name.len(), name))
        .min()?;
    (distance <= (wrong.chars().count() + 1) / 3).then_some(name)
}

/// An error or a warning. It displays as several lines: what is wrong, where, and often how to mend it.
///
/// ```
/// let error = quimper_language::Model::parse("variables x in [2, 1];").unwrap_err();
/// assert_eq!(error.message(), "this interval is empty: its bounds are reversed");
/// assert_eq!(error.place(), Some((1, 16)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    rendered: String,
    place: Option<(usize, usize)>,
    blame: Blame,
}

impl Diagnostic {
    pub(crate) fn unplaced(message: String, blame: Blame) -> Self {
        Self {
            rendered: format!("error: {message}"),
            message,
            place: None,
            blame,
        }
    }

    pub(crate) fn unplaced_warning(message: String) -> Self {
        Self {
            rendered: format!("warning: {message}"),
            ..Self::unplaced(message, Blame::Text)
        }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and column, counted from 1.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.place
    }

    /// The text is not to blame: its file could not be read, or a plugin broke.
    pub fn is_failure(&self) -> bool {
        self.blame == Blame::Machine
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

impl std::error::Error for Diagnostic {}
