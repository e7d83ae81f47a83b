//! From a file or a text to a model.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use quimper_contractor_algebra::factory::Factory;
use sha2::{Digest, Sha256};

use crate::diagnostic::{self, Blame, Severity, Source, Warnings};
use crate::lexer::{Lexer, Token};
use crate::lower::{Input, Lowering, Setting};
use crate::parser::Parser;
use crate::syntax::Dialect;
use crate::{Diagnostic, Model, files, limits, nl};

/// The deepest nesting allowed needs more stack than the caller's thread may have.
const STACK_BYTES: usize = 64 << 20;

/// The places of the texts among the sources. The values of the settings follow.
const MODEL: usize = 0;
const CONTRACTOR: usize = 1;
const FIRST_SETTING: usize = 2;

/// Reads models.
///
/// ```
/// use quimper_language::Reader;
///
/// let text = "constants n = 2; variables x[n] in [0, 1];";
/// let model = Reader::new().set("n", "5").read_text(text)?;
/// assert_eq!(model.problem().system().names().len(), 5);
/// # Ok::<(), quimper_language::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    settings: Vec<(String, String)>,
    contractor: Option<String>,
    factories: Vec<Factory>,
    folder: PathBuf,
    expand: bool,
}

impl Reader {
    /// A reader of the language as it is.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the constant `name` the value of this expression, in place of the model's.
    pub fn set(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Also reads this contractor expression, with the model's names in scope: see [`Model::plan`].
    pub fn contractor(self, expression: impl Into<String>) -> Self {
        Self {
            contractor: Some(expression.into()),
            ..self
        }
    }

    /// Lets models call these contractors by name. Reading fails if a name is taken.
    pub fn factories(mut self, factories: impl IntoIterator<Item = Factory>) -> Self {
        self.factories.extend(factories);
        self
    }

    /// Where [`read_text`](Self::read_text) looks for tables and images; by default the current folder.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            ..self
        }
    }

    /// Also writes the model out as it was understood, with loops unrolled, calls inlined, and constants and tables
    /// filled in. That text reads back to the same problem.
    ///
    /// ```
    /// # use quimper_language::Reader;
    /// let text = "variables x[2]; constraints for i = 1:2; x(i)^2 = 3*i; end end";
    /// let model = Reader::new().expand().read_text(text)?;
    /// assert_eq!(model.expanded(), Some("variables\n  x[2];\nconstraints\n  x(1)^2 = 3;\n  x(2)^2 = 6;\nend\n"));
    /// # Ok::<(), quimper_language::Diagnostic>(())
    /// ```
    pub fn expand(self) -> Self {
        Self { expand: true, ..self }
    }

    /// Reads a file. Its tables and images are looked for beside it. A file that ends in `.nl` is an AMPL model, whose
    /// names are taken from the `.col` and `.row` files beside it.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Model, Diagnostic> {
        let path = path.as_ref();
        let bytes = files::read(path).map_err(|error| {
            let blame = if error.kind() == ErrorKind::FileTooLarge {
                Blame::Text
            } else {
                Blame::Machine
            };
            Diagnostic::unplaced(format!("cannot read `{}`: {error}", path.display()), blame)
        })?;
        if nl::is_named(path) {
            self.check_settings_for_nl()?;
            return nl::read(&bytes, Some(path));
        }
        self.read(path, path.parent().unwrap_or(Path::new("")), &files::decode(&bytes))
    }

    /// Reads an AMPL model in the `.nl` format, text or binary. Its variables are named `v0`, `v1` and so on.
    ///
    /// ```
    /// # use quimper_language::Reader;
    /// // Minimise cos(v0) on [0, 5].
    /// let header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
    /// let model = Reader::new().read_nl(format!("{header}O0 0\no46\nv0\nb\n0 0 5\n").as_bytes())?;
    /// assert_eq!(model.problem().system().names(), ["v0"]);
    /// # Ok::<(), quimper_language::Diagnostic>(())
    /// ```
    pub fn read_nl(&self, bytes: &[u8]) -> Result<Model, Diagnostic> {
        self.check_settings_for_nl()?;
        nl::read(bytes, None)
    }

    /// Refuses the settings that need a model's text.
    fn check_settings_for_nl(&self) -> Result<(), Diagnostic> {
        let message = if !self.settings.is_empty() {
            "a .nl file has no named constant to set"
        } else if self.contractor.is_some() {
            "a contractor expression cannot be used with a .nl file"
        } else if self.expand {
            "a .nl file has no loops or functions to expand"
        } else {
            return Ok(());
        };
        Err(Diagnostic::unplaced(message.into(), Blame::Text))
    }

    /// Reads a text, as a file without an ending.
    pub fn read_text(&self, text: &str) -> Result<Model, Diagnostic> {
        self.read_named("model", text)
    }

    /// Reads a text as if from a file of this name, whose ending decides where `x[i]` counts from.
    pub fn read_named(&self, name: &str, text: &str) -> Result<Model, Diagnostic> {
        if text.len() as u64 > limits::FILE_BYTES {
            let message = format!("the model is over the limit of {} MiB", limits::FILE_BYTES >> 20);
            return Err(Diagnostic::unplaced(message, Blame::Text));
        }
        self.read(Path::new(name), &self.folder, &files::unify_line_ends(text))
    }

    fn read(&self, path: &Path, folder: &Path, text: &str) -> Result<Model, Diagnostic> {
        let name = path.display().to_string();
        let labels: Vec<_> = self
            .settings
            .iter()
            .map(|(name, _)| format!("the value of {name}"))
            .collect();
        let mut sources = vec![
            Source { name: &name, text },
            Source {
                name: "the contractor expression",
                text: self.contractor.as_deref().unwrap_or(""),
            },
        ];
        sources.extend(
            labels
                .iter()
                .zip(&self.settings)
                .map(|(name, (_, text))| Source { name, text }),
        );
        let work = || {
            let mut warnings = Warnings::default();
            let lowered = self.lower(dialect_of(path), folder, &sources, &mut warnings);
            let mut model = lowered.map_err(|fault| fault.render(Severity::Error, &sources))?;
            model.warnings = warnings
                .into_faults()
                .iter()
                .map(|warning| warning.render(Severity::Warning, &sources))
                .collect();
            Ok(model)
        };
        std::thread::scope(|scope| {
            match std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, work)
            {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(error) => Err(Diagnostic::unplaced(
                    format!("cannot start a thread: {error}"),
                    Blame::Machine,
                )),
            }
        })
    }

    fn lower(
        &self,
        dialect: Option<Dialect>,
        folder: &Path,
        sources: &[Source],
        warnings: &mut Warnings,
    ) -> diagnostic::Result<Model> {
        let parsed = Parser::new(sources[MODEL].text, MODEL as u32, dialect, warnings)?.model()?;
        let mut lone_term =
            |source: usize| Parser::new(sources[source].text, source as u32, None, warnings)?.lone_term();
        let contractor = self.contractor.as_ref().map(|_| lone_term(CONTRACTOR)).transpose()?;
        let mut settings = Vec::new();
        for ((name, _), source) in self.settings.iter().zip(FIRST_SETTING..) {
            settings.push(Setting {
                name: name.trim(),
                value: lone_term(source)?,
            });
        }
        let input = Input {
            dialect: parsed.dialect,
            folder,
            settings: &settings,
            factories: &self.factories,
            size: sources.iter().map(|source| source.text.len() as u64).sum(),
            expand: self.expand,
        };
        let hash = self.hash(sources[MODEL].text, dialect)?;
        let model = Lowering::new(input, hash, warnings).model(&parsed.blocks, contractor.as_ref())?;
        Ok(Model {
            is_minibex_file: dialect == Some(Dialect::Minibex),
            ..model
        })
    }

    /// Saved results are recognised by this hash, so what goes into it must never change.
    fn hash(&self, text: &str, dialect: Option<Dialect>) -> diagnostic::Result<Sha256> {
        let mut hash = Sha256::new();
        hash.update(spelt_tokens(text, dialect)?);
        let mut in_order: Vec<_> = self.settings.iter().collect();
        in_order.sort_by_key(|(name, _)| name);
        for (name, value) in in_order {
            hash.update(format!("\0{name}\0"));
            hash.update(spelt_tokens(value, None)?);
        }
        Ok(hash)
    }
}

/// The dialect that a file's ending gives, if it gives one.
fn dialect_of(path: &Path) -> Option<Dialect> {
    match path.extension()?.to_str()?.to_lowercase().as_str() {
        "qpr" => Some(Dialect::Quimper),
        "bch" | "mbx" => Some(Dialect::Minibex),
        _ => None,
    }
}

/// The tokens of a text, each in one spelling and followed by a space.
fn spelt_tokens(text: &str, dialect: Option<Dialect>) -> diagnostic::Result<String> {
    let mut lexer = Lexer::new(text, 0, dialect);
    let mut spelt = String::with_capacity(text.len());
    loop {
        match lexer.next()?.token {
            Token::End => return Ok(spelt),
            Token::Word(text) | Token::Number(text) | Token::Sign(text) => spelt.push_str(text),
            Token::Text(text) => spelt.extend(["\"", text, "\""]),
            Token::Bits(bits) => spelt.push_str(&format!("#{bits:x}")),
            Token::Exponent(n) => spelt.push_str(&format!("^ {n}")),
        }
        spelt.push(' ');
    }
}
