//! Contractors by name: what a plugin or an embedding program offers to a model.
//!
//! A [`Factory`] declares its *parameters*, each with a name and a [`Kind`]. A model calls it with one [`Argument`] for
//! each, and gets a [`Product`] or a [`Rejection`].
//!
//! ```
//! use quimper_contractor_algebra::factory::{Argument, Factory, Kind};
//! use quimper_contractor_algebra::integer;
//!
//! let whole = Factory::new("whole", "x is a whole number.", &[("x", Kind::Variable)], |arguments| {
//!     Ok(integer(&[arguments.variable("x")?]))
//! });
//! assert_eq!(whole.to_string(), "whole(x: variable)");
//! assert!(whole.make(&[Argument::Variable(0)]).is_ok());
//! assert!(whole.make(&[]).is_err());
//! ```

use std::fmt;
use std::sync::Arc;

use quimper_interval_core::{Bounds, Interval, IntervalMatrix};

use crate::{AnyContractor, Contractor, Separator};

/// What an argument must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One variable.
    Variable,
    /// A vector of variables.
    Variables,
    /// A constant.
    Number,
    /// `[a, b]`.
    Interval,
    /// A vector of constants.
    Vector,
    /// A matrix of constants.
    Matrix,
    /// `"text"`.
    Text,
    /// Another contractor.
    Contractor,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// An argument, of the [`Kind`] of the same name. Constants come enclosed, since a decimal is seldom a double.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Argument {
    /// The variable's index.
    Variable(usize),
    /// The variables' indices.
    Variables(Vec<usize>),
    /// An enclosure of the constant.
    Number(Interval),
    /// The interval's bounds.
    Interval(Bounds),
    /// Enclosures of the vector's entries.
    Vector(Vec<Interval>),
    /// Enclosures of the matrix's entries.
    Matrix(IntervalMatrix),
    /// The text, without its quotes.
    Text(String),
    /// The contractor.
    Contractor(AnyContractor),
}

/// Why a factory made nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Rejection {
    /// The name of the argument at fault; empty if no single one is.
    pub argument: String,
    /// What is wrong.
    pub message: String,
    /// The factory itself broke, and the arguments are not to blame.
    pub crashed: bool,
}

impl Rejection {
    /// The argument of this name is wrong. A model's reader points at it.
    pub fn new(argument: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            argument: argument.into(),
            message: message.into(),
            crashed: false,
        }
    }

    /// The factory itself broke.
    pub fn crash(message: impl Into<String>) -> Self {
        Self {
            crashed: true,
            ..Self::new("", message)
        }
    }
}

/// The arguments of one call, by name.
#[derive(Debug)]
pub struct Arguments<'a> {
    parameters: &'a [(String, Kind)],
    values: &'a [Argument],
}

/// Defines one method of [`Arguments`] for each triple of a method name, a [`Kind`] and the type of its value.
macro_rules! getters {
    ($($method:ident $kind:ident $type:ty),*) => {$(
        #[doc = concat!("The argument of this name, which was declared as [`Kind::", stringify!($kind), "`].")]
        pub fn $method(&self, name: &str) -> Result<$type, Rejection> {
            match self.named(name) {
                Some(Argument::$kind(value)) => Ok(Clone::clone(value)),
                _ => Err(Rejection::new(name, format!("there is no argument `{name}` of the kind `{}`", Kind::$kind))),
            }
        }
    )*};
}

impl Arguments<'_> {
    getters!(
        variable Variable usize, variables Variables Vec<usize>, number Number Interval, interval Interval Bounds,
        vector Vector Vec<Interval>, matrix Matrix IntervalMatrix, text Text String, contractor Contractor AnyContractor
    );

    /// All the arguments, in order.
    pub fn all(&self) -> &[Argument] {
        self.values
    }

    fn named(&self, name: &str) -> Option<&Argument> {
        let position = self.parameters.iter().position(|(declared, _)| declared == name)?;
        self.values.get(position)
    }
}

/// What a factory makes: from a contractor, or from a [`Separator`] if it offers the inner side too.
#[derive(Clone, Debug)]
pub struct Product {
    outer: AnyContractor,
    inner: Option<AnyContractor>,
}

impl Product {
    /// The contractor for the set, and maybe one for its complement.
    pub fn into_parts(self) -> (AnyContractor, Option<AnyContractor>) {
        (self.outer, self.inner)
    }
}

impl<C: Contractor> From<C> for Product {
    fn from(contractor: C) -> Self {
        Self {
            outer: contractor.boxed(),
            inner: None,
        }
    }
}

impl From<Separator> for Product {
    fn from(separator: Separator) -> Self {
        let (outer, inner) = separator.into_parts();
        Self {
            outer,
            inner: Some(inner),
        }
    }
}

type Make = Arc<dyn Fn(&Arguments) -> Result<Product, Rejection> + Send + Sync>;

/// A name, a description, typed arguments, and a function that makes a contractor from them.
#[derive(Clone)]
pub struct Factory {
    name: String,
    description: String,
    parameters: Vec<(String, Kind)>,
    make: Make,
}

impl Factory {
    /// A factory that a model calls as `name(arguments…)`, with one argument for each `(name, kind)` of `parameters`.
    pub fn new<P: Into<Product>>(
        name: &str,
        description: &str,
        parameters: &[(&str, Kind)],
        make: impl Fn(&Arguments) -> Result<P, Rejection> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            description: description.to_owned(),
            parameters: parameters.iter().map(|&(name, kind)| (name.to_owned(), kind)).collect(),
            make: Arc::new(move |arguments| make(arguments).map(Into::into)),
        }
    }

    /// The name by which a model calls the factory.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the factory's contractor does.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The name and kind of each argument.
    pub fn parameters(&self) -> &[(String, Kind)] {
        &self.parameters
    }

    /// Makes a contractor.
    pub fn make(&self, arguments: &[Argument]) -> Result<Product, Rejection> {
        if arguments.len() != self.parameters.len() {
            let message = format!(
                "{self} takes {} arguments, not {}",
                self.parameters.len(),
                arguments.len()
            );
            return Err(Rejection::new("", message));
        }
        (self.make)(&Arguments {
            parameters: &self.parameters,
            values: arguments,
        })
    }
}

/// `name(argument: kind, …)`.
impl fmt::Display for Factory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters: Vec<_> = self
            .parameters
            .iter()
            .map(|(name, kind)| format!("{name}: {kind}"))
            .collect();
        write!(f, "{}({})", self.name, parameters.join(", "))
    }
}

impl fmt::Debug for Factory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
