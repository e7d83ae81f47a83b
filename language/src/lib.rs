//! The modelling language: Minibex (`.bch`, `.mbx`) and Quimper programs (`.qpr`), in one grammar.
//!
//! A text is cut into tokens, parsed into a syntax tree, and then *lowered*: evaluated, with its loops unrolled and its
//! calls inlined, to a [`Model`]. A [`Diagnostic`] says where and why that failed, or what may not mean what it seems to.
//!
//! ```
//! use quimper_language::Reader;
//!
//! let model = Reader::new().read_text("variables x[2] in [-1,1]; constraints x' * x = 1; x(1) = 0.1; end")?;
//! assert_eq!(model.problem().system().names(), ["x(1)", "x(2)"]);
//!
//! let error = Reader::new().read_text("variables speed; constraints 2*sped = 1; end").unwrap_err();
//! assert!(error.to_string().contains("did you mean `speed`?"));
//! # Ok::<(), quimper_language::Diagnostic>(())
//! ```

mod diagnostic;
mod files;
mod lexer;
mod limits;
mod lower;
mod model;
mod nl;
mod parser;
mod reader;
mod syntax;
mod table;

pub use diagnostic::Diagnostic;
pub use files::decode;
#[doc(hidden)]
pub use lower::builtins::names as builtin_names;
#[doc(hidden)]
pub use model::Column;
pub use model::{Model, Plan, Stage};
pub use reader::Reader;
pub use table::read_column;
