//! Splitting a cost into parts that are linked without a cycle.

use std::collections::BTreeMap;

use quimper_expression::{Constraint, Expr};

use crate::optimize::terms::terms;

/// The most variables of one part. Tuning only: each round multiplies a part's tiles by two for each.
pub(super) const MOST_VARIABLES: usize = 4;
/// With fewer parts than this, the search does as well alone. Tuning only.
const FEWEST_PARTS: usize = 3;

/// The terms of the cost and the constraints that hold no other variables than these.
pub(super) struct Part {
    /// The first is the part's *parent*, which it shares with an earlier part unless it is a root. No earlier part holds
    /// one of the others, its *children*.
    pub(super) variables: Vec<usize>,
    pub(super) cost: Expr,
    pub(super) constraints: Vec<Constraint>,
}

/// Parts whose costs add up to the whole, and the variables at which their trees begin.
pub(super) struct Forest {
    pub(super) parts: Vec<Part>,
    pub(super) roots: Vec<usize>,
}

/// Gathers terms and constraints under the largest sets of variables.
fn gather(cost: &Expr, constraints: &[Constraint], count: usize) -> Option<Vec<Part>> {
    let mut groups = BTreeMap::<Vec<usize>, (Vec<Expr>, Vec<Constraint>)>::new();
    let small = |expr: &Expr| Some(expr.variables()).filter(|variables| variables.len() <= MOST_VARIABLES);
    // A tile on which an expression is undefined is dropped, and a complement holds just there.
    for constraint in constraints.iter().filter(|own| !own.is_negated()) {
        groups
            .entry(small(constraint.expr())?)
            .or_default()
            .1
            .push(constraint.clone());
    }
    for term in terms(cost) {
        groups.entry(small(&term.expr)?).or_default().0.push(term.weighted());
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(variables, _)| std::cmp::Reverse(variables.len()));
    let mut parts: Vec<Part> = Vec::new();
    let mut holders: Vec<Vec<usize>> = vec![Vec::new(); count];
    for (variables, (terms, constraints)) in groups {
        let holds_all = |&k: &usize| variables.iter().all(|j| parts[k].variables.contains(j));
        let holder = match variables.first() {
            Some(&j) => holders[j].iter().copied().find(holds_all),
            None => Some(parts.len().checked_sub(1)?),
        };
        let k = holder.unwrap_or_else(|| {
            for &j in &variables {
                holders[j].push(parts.len());
            }
            parts.push(Part {
                variables,
                cost: 0.into(),
                constraints: Vec::new(),
            });
            parts.len() - 1
        });
        parts[k].cost = &parts[k].cost + terms.into_iter().sum::<Expr>();
        parts[k].constraints.extend(constraints);
    }
    Some(parts)
}

impl Forest {
    /// `None` if a part would be large, or the parts would form a cycle. There are `count` variables.
    pub(super) fn of(cost: &Expr, constraints: &[Constraint], count: usize) -> Option<Self> {
        let parts = gather(cost, constraints, count).filter(|parts| parts.len() >= FEWEST_PARTS)?;
        let mut holders = vec![Vec::new(); count];
        for (k, part) in parts.iter().enumerate() {
            for &j in &part.variables {
                holders[j].push(k);
            }
        }
        let mut waiting: Vec<_> = parts.into_iter().map(Some).collect();
        let mut is_reached = vec![false; count];
        let mut forest = Self {
            parts: Vec::new(),
            roots: Vec::new(),
        };
        for root in 0..count {
            if is_reached[root] || holders[root].is_empty() {
                continue;
            }
            is_reached[root] = true;
            forest.roots.push(root);
            let mut open = vec![root];
            while let Some(parent) = open.pop() {
                for mut part in holders[parent].iter().filter_map(|&k| waiting[k].take()) {
                    part.variables.sort_by_key(|&j| j != parent);
                    for &child in &part.variables[1..] {
                        if std::mem::replace(&mut is_reached[child], true) {
                            return None;
                        }
                        open.push(child);
                    }
                    forest.parts.push(part);
                }
            }
        }
        Some(forest)
    }
}
