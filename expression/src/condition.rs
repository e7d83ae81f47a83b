//! Constraints joined by "and" and "or".

use std::ops::{BitAnd, BitOr, Not};

use crate::Constraint;

/// What `&`, `|` and `!` make of [`Constraint`]s. A problem takes one wherever it takes a constraint.
///
/// ```
/// use quimper_expression::Expr;
///
/// let [x, y] = [0, 1].map(Expr::variable);
/// let corner = x.at_least(0) & y.at_least(0);
/// let elsewhere = !corner | x.equals(&y);
/// let text = elsewhere.fold(&|part| part.to_string(), &|all| all.join(" and "), &|any| any.join(" or "));
/// assert_eq!(text, "not x0 >= 0 or not x1 >= 0 or x0 = x1");
/// ```
#[derive(Clone, Debug)]
pub struct Condition(Tree);

#[derive(Clone, Debug)]
enum Tree {
    Constraint(Constraint),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    /// Builds another representation from the bottom up: `constraint` makes the leaves, and `all` and `any` join them.
    pub fn fold<T>(
        self,
        constraint: &dyn Fn(Constraint) -> T,
        all: &dyn Fn(Vec<T>) -> T,
        any: &dyn Fn(Vec<T>) -> T,
    ) -> T {
        let fold_each = |parts: Vec<Self>| parts.into_iter().map(|part| part.fold(constraint, all, any)).collect();
        match self.0 {
            Tree::Constraint(leaf) => constraint(leaf),
            Tree::All(parts) => all(fold_each(parts)),
            Tree::Any(parts) => any(fold_each(parts)),
        }
    }
}

impl From<Constraint> for Condition {
    fn from(constraint: Constraint) -> Self {
        Self(Tree::Constraint(constraint))
    }
}

/// De Morgan's laws hold exactly, since the complement of a constraint keeps the points where it is undefined.
impl Not for Condition {
    type Output = Self;
    fn not(self) -> Self {
        self.fold(&|leaf| (!leaf).into(), &|parts| Self(Tree::Any(parts)), &|parts| {
            Self(Tree::All(parts))
        })
    }
}

macro_rules! connective {
    ($trait:ident $method:ident $variant:ident) => {
        impl<C: Into<Condition>> $trait<C> for Condition {
            type Output = Self;
            fn $method(self, other: C) -> Self {
                let mut parts = if let Tree::$variant(parts) = self.0 {
                    parts
                } else {
                    vec![self]
                };
                parts.push(other.into());
                Self(Tree::$variant(parts))
            }
        }

        impl<C: Into<Condition>> $trait<C> for Constraint {
            type Output = Condition;
            fn $method(self, other: C) -> Condition {
                Condition::from(self).$method(other)
            }
        }
    };
}
connective!(BitAnd bitand All);
connective!(BitOr bitor Any);
