//! What reading gives.

use std::path::Path;

use quimper_contractor_algebra::{AnyContractor, compose, precision};
use quimper_numeric_contractors::Problem;

use crate::{Diagnostic, Reader};

/// The `eps` that a result records when its program had no `precision`, so that nothing was too small to cut.
const NO_PRECISION: f64 = 0.0;

/// One contractor of a program's list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// The name of its block, and of its set.
    pub name: String,
    /// The contractor.
    pub contractor: AnyContractor,
    /// Whether the contractor is a plain `precision`.
    pub is_precision: bool,
}

/// The settings of a solver that a model decides.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The paver's list; empty for the contractors derived from the constraints.
    pub program: Vec<(String, AnyContractor)>,
    /// The contractor to use in place of the default.
    pub contractor: Option<AnyContractor>,
    /// The width below which not to bisect.
    pub eps: Option<f64>,
}

/// A column that a model read from a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// The table's path, as the model gives it.
    pub file: String,
    /// The column's header.
    pub header: String,
    /// How many numbers were read.
    pub length: usize,
}

/// A model that has been read: a problem, and maybe a *program*, which is a list of contractors to pave with.
///
/// ```
/// use quimper_language::Model;
///
/// let model = Model::parse("variables x in [0, 2]; constraints x^2 = 2; end")?;
/// assert_eq!(model.problem().system().names(), ["x"]);
/// assert!(model.program().is_empty() && model.warnings().is_empty());
/// # Ok::<(), quimper_language::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) problem: Problem,
    pub(crate) program: Vec<Stage>,
    pub(crate) contractor: Option<AnyContractor>,
    /// The finest `precision` that the model names.
    pub(crate) precision: Option<f64>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) fingerprint: String,
    pub(crate) columns: Vec<Column>,
    pub(crate) is_minibex_file: bool,
    pub(crate) expanded: Option<String>,
}

impl Model {
    /// Reads a file. To set constants or offer plugins, use a [`Reader`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        Reader::new().read_file(path)
    }

    /// Reads a text, as [`Reader::read_text`] does.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Reader::new().read_text(text)
    }

    /// Its variables, constraints, objective and trajectories. The [program](Self::program) is no part of the problem:
    /// a `Job` runs both, and a bare `Solver` needs the [plan](Self::plan).
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The `contractor` blocks that no later block uses, in order.
    pub fn program(&self) -> &[Stage] {
        &self.program
    }

    /// What the command of this name is to run, given the precision that was asked for, or else that of a result to
    /// resume.
    ///
    /// The [contractor expression](crate::Reader::contractor) comes first. Without one, `pave` runs the program, with a
    /// last set `boundary` if a precision is known and the program has none; and `contract` composes the program without
    /// its `precision`s.
    pub fn plan(&self, command: &str, eps: Option<f64>, resumed_eps: Option<f64>) -> Plan {
        let plain = Plan {
            program: Vec::new(),
            contractor: self.contractor.clone(),
            eps,
        };
        if self.contractor.is_some() || self.program.is_empty() {
            return plain;
        }
        match command {
            "pave" => self.paving_plan(eps.or(resumed_eps.filter(|&resumed| resumed > NO_PRECISION))),
            "contract" => Plan {
                contractor: self.composed_program(),
                ..plain
            },
            _ => plain,
        }
    }

    /// The program, ended by a `precision` of `eps` unless it has one of its own.
    fn paving_plan(&self, eps: Option<f64>) -> Plan {
        let mut program: Vec<_> = self
            .program
            .iter()
            .map(|stage| (stage.name.clone(), stage.contractor.clone()))
            .collect();
        if self.program.iter().any(|stage| stage.is_precision) {
            return Plan {
                program,
                contractor: None,
                eps: self.precision,
            };
        }
        if let Some(width) = eps {
            program.push(("boundary".to_owned(), precision(width)));
        }
        Plan {
            program,
            contractor: None,
            eps: Some(eps.unwrap_or(NO_PRECISION)),
        }
    }

    /// The program's contractors in sequence, without its `precision`s, which would remove solutions.
    fn composed_program(&self) -> Option<AnyContractor> {
        let narrowing = self.program.iter().filter(|stage| !stage.is_precision);
        let contractors: Vec<_> = narrowing.map(|stage| stage.contractor.clone()).collect();
        (!contractors.is_empty()).then(|| compose(contractors))
    }

    /// What may not mean what its author thinks.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The columns that it read from tables.
    #[doc(hidden)]
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Whether the model was read from a file that ends in `.bch` or `.mbx`.
    #[doc(hidden)]
    pub fn is_minibex_file(&self) -> bool {
        self.is_minibex_file
    }

    /// The model as it was understood, if the reader was asked to [expand](Reader::expand) it.
    pub fn expanded(&self) -> Option<&str> {
        self.expanded.as_deref()
    }

    /// A SHA-256 hash of its tokens, the constants that were set and the data that it read. Comments, spacing and
    /// encoding do not count. A model that was made from a [`Problem`] has an empty one.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }
}

/// A model with no text and no program.
impl From<Problem> for Model {
    fn from(mut problem: Problem) -> Self {
        problem.set_program_names(Vec::new());
        Self {
            problem,
            program: Vec::new(),
            contractor: None,
            precision: None,
            warnings: Vec::new(),
            fingerprint: String::new(),
            columns: Vec::new(),
            is_minibex_file: false,
            expanded: None,
        }
    }
}

impl From<quimper_expression::System> for Model {
    fn from(system: quimper_expression::System) -> Self {
        Problem::from(system).into()
    }
}
