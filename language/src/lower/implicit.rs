//! The constants `e` and `i`, which a model need not declare.
//!
//! Both are common names, so a slip could silently become one of them. They are therefore offered only in lower case,
//! and only to a model that gives the name no meaning of its own outside its functions. `i` needs a model that declares
//! something complex, and may also be a counter there: a complex index is an error, so that slip is not silent.

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Interval, Unary};
use rustc_hash::FxHashSet;

use super::value::Value;
use crate::syntax::{Block, Declaration, Shape, Statement, Term};

/// Those of the two constants that a model may use.
#[derive(Default)]
pub(super) struct Implicit {
    euler: Option<Expr>,
    has_unit: bool,
}

/// Whether the expression is `e`, which is `exp(1)`.
pub(super) fn is_euler(expr: &Expr) -> bool {
    expr.kind() == Kind::Unary(Unary::Exp) && expr.operands()[0].value() == Some(Interval::ONE)
}

/// What a model names, wherever it does so.
#[derive(Default)]
struct Survey<'a> {
    /// The declared names and the temporaries.
    names: FxHashSet<&'a str>,
    counters: FxHashSet<&'a str>,
    /// Each spelling of `complex` that a declaration calls.
    constructors: FxHashSet<&'a str>,
}

impl<'a> Survey<'a> {
    fn block(&mut self, block: &Block<'a>) {
        match block {
            Block::Constants(list) | Block::Variables(list) | Block::Parameters(list) | Block::Definitions(list) => {
                self.declarations(list);
            }
            Block::Trajectories { time, list, .. } => {
                self.names.insert(time.name.text);
                self.declarations(list);
            }
            Block::Function(function) => _ = self.names.insert(function.name.text),
            Block::Constraints(statements) => self.statements(statements),
            Block::Named(_, name, statements) => {
                self.names.insert(name.text);
                self.statements(statements);
            }
            Block::Objective(..) => {}
        }
    }

    fn declarations(&mut self, list: &[Declaration<'a>]) {
        for declaration in list {
            self.names.insert(declaration.name.text);
            if let Some(value) = &declaration.value {
                self.find_constructors(value);
            }
        }
    }

    fn find_constructors(&mut self, term: &Term<'a>) {
        let mut open = vec![term];
        while let Some(term) = open.pop() {
            match &term.shape {
                Shape::Name(name) if name.eq_ignore_ascii_case("complex") => _ = self.constructors.insert(name),
                Shape::Negative(operand) | Shape::Transposed(operand) => open.push(operand),
                Shape::Chain(links) => open.extend(links.iter().map(|link| &link.term)),
                Shape::Apply(terms) | Shape::Row(terms) | Shape::Column(terms) => open.extend(terms),
                _ => {}
            }
        }
    }

    fn statements(&mut self, statements: &[Statement<'a>]) {
        for statement in statements {
            match statement {
                Statement::Term(term) => self.names.extend(term.as_assignment().map(|(name, _)| name.text)),
                Statement::For(counter, body) => {
                    self.counters.insert(counter.name.text);
                    self.statements(body);
                }
                Statement::Return(_) => {}
            }
        }
    }
}

impl Implicit {
    pub(super) fn of(blocks: &[Block]) -> Self {
        let mut survey = Survey::default();
        for block in blocks {
            survey.block(block);
        }
        let is_complex = !survey.constructors.is_subset(&survey.names);
        let has_own_e = survey.names.contains("e") || survey.counters.contains("e");
        Self {
            euler: (!has_own_e).then(|| Expr::from(1.0).exp()),
            has_unit: is_complex && !survey.names.contains("i"),
        }
    }

    /// The constant of this name, if the model may use it.
    pub(super) fn read<'a>(&self, name: &str) -> Option<Value<'a>> {
        match name {
            "e" => self.euler.clone().map(Value::Scalar),
            "i" if self.has_unit => Some(Value::imaginary_unit()),
            _ => None,
        }
    }
}
