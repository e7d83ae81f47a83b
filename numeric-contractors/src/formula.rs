//! Constraints joined by logic and quantifiers.

use std::ops::{BitAnd, BitOr, Not};

use quimper_contractor_algebra::{AnyContractor, Contractor, Parameter, Separator};
use quimper_expression::{Condition, Constraint};

use crate::quantifier;
use crate::revise::{batched, sharp};
use crate::tiled::tiled;

/// A set of points, by a formula. `&`, `|` and `!` join formulas.
///
/// ```
/// use quimper_contractor_algebra::{Contractor, Indicators};
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
/// use quimper_numeric_contractors::Formula;
///
/// let x = Expr::variable(0);
/// let near_the_ends = Formula::from(x.at_most(1) | x.at_least(9));
/// let (mut outer, _inner) = near_the_ends.separator().into_parts();
/// assert!(outer.contract(&mut [Interval::new(2.0, 8.0)], &Indicators::new()).is_err());
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Formula {
    /// One constraint.
    Constraint(Constraint),
    /// All of them hold.
    All(Vec<Formula>),
    /// One of them holds.
    Any(Vec<Formula>),
    /// At least so many of them hold.
    AtLeast(usize, Vec<Formula>),
    /// It does not hold.
    Not(Box<Formula>),
    /// It holds for some value of the parameter.
    Exists(Parameter, Box<Formula>),
    /// It holds for every value of the parameter.
    Forall(Parameter, Box<Formula>),
    /// A set known only by its contractors, such as an image's or a plugin's.
    Custom(Separator),
}

impl Formula {
    /// Contractors for its set and for the complement. Nested quantifiers of one kind are searched as one box of
    /// parameters, and equations under `exists` are solved for the parameters.
    ///
    /// ```
    /// # use quimper_contractor_algebra::{Contractor, Indicators, Parameter};
    /// # use quimper_expression::Expr;
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Formula;
    /// let [x, p] = [0, 1].map(Expr::variable);
    /// let squares = Formula::from(x.equals(p.sqr())).exists(Parameter::new(1, -1.0..=2.0));
    /// let (_outer, mut inner) = squares.separator().into_parts();
    /// // No point of [1, 3] is outside the set.
    /// assert!(inner.contract(&mut [Interval::new(1.0, 3.0)], &Indicators::new()).is_err());
    /// ```
    pub fn separator(&self) -> Separator {
        // A quantifier jumps about in its parameter, and would seldom meet a tile twice.
        self.build(&|one| batched(one, tiled(one)), &|one| batched(one, sharp(one)))
    }

    /// [`separator`](Self::separator) with `contractor` for each constraint and each complement of one.
    pub fn separator_with(&self, contractor: &dyn Fn(&Constraint) -> AnyContractor) -> Separator {
        self.build(contractor, contractor)
    }

    /// The same with another contractor under the quantifiers, which see only the variables that they hold.
    #[doc(hidden)]
    pub fn build(
        &self,
        contractor: &dyn Fn(&Constraint) -> AnyContractor,
        quantified: &dyn Fn(&Constraint) -> AnyContractor,
    ) -> Separator {
        let of = |formula: &Self| formula.build(contractor, quantified);
        match self {
            Self::Constraint(constraint) => Separator::new(contractor(constraint), contractor(&!constraint)),
            Self::All(list) => Separator::all(list.iter().map(of)),
            Self::Any(list) => Separator::any(list.iter().map(of)),
            Self::AtLeast(count, list) => Separator::at_least(*count, list.iter().map(of)),
            Self::Not(formula) => !of(formula),
            Self::Exists(parameter, formula) => quantifier::exists(*parameter, formula, quantified),
            Self::Forall(parameter, formula) => !quantifier::exists(*parameter, &!Self::clone(formula), quantified),
            Self::Custom(separator) => separator.clone(),
        }
    }

    /// The variables that it holds and does not quantify, in increasing order. A custom set that does not list its
    /// variables adds none.
    pub fn variables(&self) -> Vec<usize> {
        let mut variables = match self {
            Self::Constraint(constraint) => constraint.expr().variables(),
            Self::All(list) | Self::Any(list) | Self::AtLeast(_, list) => {
                list.iter().flat_map(Self::variables).collect()
            }
            Self::Not(formula) => formula.variables(),
            Self::Exists(parameter, formula) | Self::Forall(parameter, formula) => formula
                .variables()
                .into_iter()
                .filter(|&j| j != parameter.index())
                .collect(),
            Self::Custom(separator) => separator
                .clone()
                .into_parts()
                .0
                .variables()
                .unwrap_or_default()
                .to_vec(),
        };
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// It holds for some value of the parameter.
    #[must_use]
    pub fn exists(self, parameter: Parameter) -> Self {
        Self::Exists(parameter, Box::new(self))
    }

    /// It holds for every value of the parameter.
    #[must_use]
    pub fn forall(self, parameter: Parameter) -> Self {
        Self::Forall(parameter, Box::new(self))
    }
}

impl From<Constraint> for Formula {
    fn from(constraint: Constraint) -> Self {
        Self::Constraint(constraint)
    }
}

impl From<Condition> for Formula {
    fn from(condition: Condition) -> Self {
        condition.fold(&Self::Constraint, &Self::All, &Self::Any)
    }
}

impl From<Separator> for Formula {
    fn from(separator: Separator) -> Self {
        Self::Custom(separator)
    }
}

impl Not for Formula {
    type Output = Self;
    fn not(self) -> Self {
        match self {
            Self::Constraint(constraint) => Self::Constraint(!constraint),
            Self::Not(formula) => *formula,
            formula => Self::Not(Box::new(formula)),
        }
    }
}

macro_rules! connective {
    ($trait:ident $method:ident $variant:ident) => {
        impl<F: Into<Self>> $trait<F> for Formula {
            type Output = Self;
            fn $method(self, other: F) -> Self {
                let mut list = if let Self::$variant(list) = self {
                    list
                } else {
                    vec![self]
                };
                list.push(other.into());
                Self::$variant(list)
            }
        }

        impl $trait<Formula> for Constraint {
            type Output = Formula;
            fn $method(self, other: Formula) -> Formula {
                Formula::from(self).$method(other)
            }
        }

        impl $trait<Formula> for Condition {
            type Output = Formula;
            fn $method(self, other: Formula) -> Formula {
                Formula::from(self).$method(other)
            }
        }
    };
}
connective!(BitAnd bitand All);
connective!(BitOr bitor Any);
