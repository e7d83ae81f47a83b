//! A box whose sides can be looked up by their variables.

use std::fmt;
use std::ops::{Deref, Index};

use quimper_expression::{Expr, Kind};
use quimper_interval_core::Interval;

/// One box of a report. Index it by a variable's name, by the variable itself, or by its place.
///
/// It displays as `x in [1, 2], y in [3, 4]`, with as many digits as a precision asks for: `{root:.6}`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamedBox<'a> {
    pub(crate) names: &'a [String],
    pub(crate) sides: &'a [Interval],
}

impl<'a> NamedBox<'a> {
    /// The side of the variable that has this name.
    pub fn get(&self, name: &str) -> Option<Interval> {
        self.place(name).map(|place| self.sides[place])
    }

    /// Its sides, in the order of the variables.
    pub fn sides(&self) -> &'a [Interval] {
        self.sides
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }
}

impl Deref for NamedBox<'_> {
    type Target = [Interval];
    fn deref(&self) -> &[Interval] {
        self.sides
    }
}

impl Index<usize> for NamedBox<'_> {
    type Output = Interval;
    fn index(&self, place: usize) -> &Interval {
        &self.sides[place]
    }
}

/// # Panics
/// If no variable has the name.
impl Index<&str> for NamedBox<'_> {
    type Output = Interval;
    fn index(&self, name: &str) -> &Interval {
        &self.sides[self
            .place(name)
            .unwrap_or_else(|| panic!("the report has no variable `{name}`"))]
    }
}

/// # Panics
/// If the expression is not a variable of the problem. For any other, use [`Expr::evaluate`].
impl Index<&Expr> for NamedBox<'_> {
    type Output = Interval;
    fn index(&self, variable: &Expr) -> &Interval {
        match variable.kind() {
            Kind::Variable(place) if place < self.sides.len() => &self.sides[place],
            _ => panic!("`{variable}` is not a variable of the report"),
        }
    }
}

impl fmt::Display for NamedBox<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, (name, side)) in self.names.iter().zip(self.sides).enumerate() {
            write!(f, "{}{name} in ", if place == 0 { "" } else { ", " })?;
            side.fmt(f)?;
        }
        Ok(())
    }
}
