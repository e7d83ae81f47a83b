//! Lowering: from the syntax tree to a problem and its contractors.
//!
//! The tree is evaluated like a program. Names are resolved, loops unrolled and calls inlined, and each term gives a
//! [`Value`]. What a constant stands for is decided in [`constants`], which is the place to start reading.

mod arrays;
mod blocks;
pub(crate) mod builtins;
mod complex;
mod constants;
mod contractors;
mod data;
mod declarations;
mod derivatives;
mod expansion;
mod external;
mod implicit;
mod lacking;
mod linear_algebra;
mod logic;
mod memo;
mod phrase;
mod powers;
mod ranges;
mod scope;
mod special;
mod statements;
mod terms;
mod value;

use std::path::Path;

use constants::Leaves;
use declarations::QuantifiedParameter;
use derivatives::Formals;
use expansion::Transcript;
use implicit::Implicit;
use memo::Memo;
use quimper_contractor_algebra::factory::Factory;
use quimper_expression::{Expr, Kind};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::{Dynamics, Problem};
use rustc_hash::FxHashMap;
use scope::Scope;
use sha2::Sha256;
use value::Value;

use crate::diagnostic::{Fault, Result, Span, Warnings};
use crate::syntax::{Dialect, Term};
use crate::{Column, limits};

/// A constant's value as given from outside the model.
pub(crate) struct Setting<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: Term<'a>,
}

/// What is read beside the model's text.
pub(crate) struct Input<'a> {
    pub(crate) dialect: Dialect,
    pub(crate) folder: &'a Path,
    pub(crate) settings: &'a [Setting<'a>],
    pub(crate) factories: &'a [Factory],
    /// The length of all the texts.
    pub(crate) size: u64,
    /// Whether to write the model out again as it was understood.
    pub(crate) expand: bool,
}

/// The constraints of a named block, which stand in for a `constraints` block in a program that has none.
struct StandIn<'a> {
    name: &'a str,
    items: Vec<Value<'a>>,
}

pub(crate) struct Lowering<'a, 'w> {
    input: Input<'a>,
    scope: Scope<'a>,
    leaves: Leaves<'a>,
    implicit: Implicit,
    formals: Formals,
    problem: Problem,
    /// Their coordinates follow the variables'.
    parameters: Vec<QuantifiedParameter>,
    /// Encloses the values of each coordinate. Those past the end may take any.
    domains: Vec<Interval>,
    /// Encloses the values of expressions over those domains.
    images: Memo<Interval>,
    dynamics: Option<Dynamics>,
    /// What each coordinate of `dynamics` is, other than the time, the trajectories and their rates.
    timed: FxHashMap<usize, data::Timed>,
    /// The part of the time span that is sure, if one of its ends is an unknown real.
    sure_span: Option<Interval>,
    /// The items of the `constraints` blocks.
    constraints: Option<Vec<Value<'a>>>,
    stand_ins: Vec<StandIn<'a>>,
    finest_precision: Option<f64>,
    columns: Vec<Column>,
    transcript: Option<Transcript>,
    /// How many more operations the model may expand to.
    budget: u64,
    depth: usize,
    hash: Sha256,
    warnings: &'w mut Warnings,
}

impl<'a, 'w> Lowering<'a, 'w> {
    pub(crate) fn new(input: Input<'a>, hash: Sha256, warnings: &'w mut Warnings) -> Self {
        Self {
            scope: Scope::default(),
            leaves: Leaves::default(),
            implicit: Implicit::default(),
            formals: Formals::default(),
            problem: Problem::new(),
            parameters: Vec::new(),
            domains: Vec::new(),
            images: Memo::default(),
            dynamics: None,
            timed: FxHashMap::default(),
            sure_span: None,
            constraints: None,
            stand_ins: Vec::new(),
            finest_precision: None,
            columns: Vec::new(),
            transcript: input.expand.then(Transcript::default),
            budget: limits::EXPANSION + limits::EXPANSION_PER_BYTE * input.size,
            depth: 0,
            input,
            hash,
            warnings,
        }
    }

    /// Takes `cost` from what the model may still expand to.
    fn charge(&mut self, cost: u64, span: Span) -> Result<()> {
        let over = || {
            span.fault(format!(
                "the model expands beyond the limit of {} operations",
                limits::EXPANSION
            ))
        };
        self.budget = self.budget.checked_sub(cost).ok_or_else(over)?;
        Ok(())
    }

    fn warn(&mut self, warning: Fault) {
        self.warnings.add(warning);
    }

    /// Warns of a difference from Ibex, which concerns only a model written for Ibex.
    fn warn_in_minibex(&mut self, warning: Fault) {
        if self.input.dialect == Dialect::Minibex {
            self.warn(warning);
        }
    }

    fn variable_count(&self) -> usize {
        self.problem.system().names().len()
    }

    /// How many coordinates have been declared: variables, parameters and functions of time.
    fn dimension(&self) -> usize {
        self.dynamics
            .as_ref()
            .map_or(self.variable_count() + self.parameters.len(), Dynamics::dimension)
    }

    /// Encloses the values of `expr` while each coordinate stays in its domain.
    fn range_over_domains(&mut self, expr: &Expr) -> Interval {
        self.images
            .fold(expr, |node, operands| match (node.kind(), node.value()) {
                (_, Some(value)) => value,
                (Kind::Variable(j), _) => self.domains.get(j).copied().unwrap_or(Interval::ENTIRE),
                (kind, _) => constants::apply(kind, operands),
            })
    }
}
