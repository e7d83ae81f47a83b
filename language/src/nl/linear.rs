//! The linear part of a row.
//!
//! A file has every product multiplied out, so `x <= 3.3*(1 - b)` comes as `x + 3.3*b <= 3.3`. With x = 0 and b = 1 that
//! holds with nothing to spare, which the enclosures of two decimals cannot show. So the terms that share a decimal are
//! gathered under it again.

use quimper_expression::{Expr, Kind};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(super) struct Term {
    pub(super) coefficient: Expr,
    pub(super) variable: Expr,
}

/// The sum of the terms, less `level` if that is given.
pub(super) fn sum(terms: &[Term], level: Option<&Expr>) -> Expr {
    let constant = level.map(|level| Term {
        coefficient: level.clone(),
        variable: (-1).into(),
    });
    let mut gathered: Vec<Term> = Vec::new();
    let mut places = FxHashMap::default();
    for term in terms.iter().chain(&constant) {
        // The scanner gives one node for each decimal that is no double, and negates it where the file has a sign.
        let (coefficient, variable) = match (term.coefficient.kind(), term.coefficient.operands()) {
            (Kind::Neg, [size]) => (size.clone(), -&term.variable),
            _ => (term.coefficient.clone(), term.variable.clone()),
        };
        let place = *places.entry(coefficient.id()).or_insert(gathered.len());
        match gathered.get_mut(place) {
            Some(earlier) => earlier.variable = &earlier.variable + variable,
            None => gathered.push(Term { coefficient, variable }),
        }
    }
    gathered.into_iter().map(|term| term.coefficient * term.variable).sum()
}
