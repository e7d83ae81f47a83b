//! Blocks, declarations and statements.

use rustc_hash::FxHashSet;

use super::Parser;
use crate::diagnostic::Result;
use crate::lexer::Token;
use crate::syntax::{Block, Counter, Declaration, Dialect, Function, Group, Relation, Sense, Statement};

const BLOCKS: &[&str] = &[
    "constants",
    "constant",
    "variables",
    "variable",
    "parameters",
    "parameter",
    "trajectories",
    "definitions",
    "function",
    "minimize",
    "maximize",
    "minimise",
    "maximise",
    "constraints",
    "constraint",
    "constraint_list",
    "contractor",
    "contractor_list",
];

/// Those of [`BLOCKS`] that Ibex reserves too. The others may be names in a Minibex model.
const IBEX_BLOCKS: &[&str] = &[
    "constants",
    "variables",
    "parameters",
    "function",
    "minimize",
    "constraints",
];

/// How a list of statements may end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Closing {
    End,
    /// Minibex allows a last `constraints` with nothing after it.
    EndOrNothing,
}

impl<'a> Parser<'a, '_> {
    fn block_word(&self) -> Option<&'static str> {
        BLOCKS.iter().copied().find(|keyword| self.at(keyword))
    }

    /// Whether a new block starts here, within another. A word that is being declared or computed with starts none.
    fn at_next_block(&self) -> bool {
        let Some(keyword) = self.block_word() else { return false };
        let may_be_a_name = !IBEX_BLOCKS.contains(&keyword);
        let is_used_as_a_name = match self.peek() {
            Token::Word(word) => word == "in" || (may_be_a_name && word.eq_ignore_ascii_case("in")),
            Token::Sign("[") if may_be_a_name && self.dialect == Some(Dialect::Minibex) => true,
            Token::Sign("[") => !keyword.starts_with("constraint") && !keyword.starts_with('m'),
            Token::Sign("*") => !keyword.starts_with("constant"),
            Token::Sign(";") => may_be_a_name && self.dialect != Some(Dialect::Quimper),
            Token::Sign(sign) => matches!(sign, "=" | "," | "^" | "/" | "<=" | ">="),
            _ => false,
        };
        !is_used_as_a_name
    }

    pub(super) fn block(&mut self) -> Result<Block<'a>> {
        let Some(keyword) = self.block_word() else {
            let fault = self.unexpected("a block such as `variables` or `constraints`");
            return Err(if let Token::Word(word) = self.token {
                fault.suggest(word, BLOCKS.iter().copied())
            } else {
                fault
            });
        };
        self.advance()?;
        let mut named = |group| Ok(Block::Named(group, self.new_name()?, self.statements(Closing::End)?));
        match keyword {
            "constraint" => named(Group::Constraint),
            "constraint_list" => named(Group::ConstraintList),
            "contractor" => named(Group::Contractor),
            "contractor_list" => named(Group::ContractorList),
            "constants" | "constant" => self.declarations().map(Block::Constants),
            "variables" | "variable" => self.declarations().map(Block::Variables),
            "parameters" | "parameter" => self.declarations().map(Block::Parameters),
            "definitions" => self.declarations().map(Block::Definitions),
            "constraints" => self.statements(Closing::EndOrNothing).map(Block::Constraints),
            "function" => self.function().map(Block::Function),
            "trajectories" => {
                self.expect("(")?;
                let time = self.declaration()?;
                self.expect(",")?;
                let slices = self.term()?;
                self.expect(")")?;
                Ok(Block::Trajectories {
                    time,
                    slices,
                    list: self.declarations()?,
                })
            }
            _ => {
                let objective = self.term()?;
                while self.eat(";")? || self.eat("end")? {}
                let sense = if keyword.starts_with("max") {
                    Sense::Maximize
                } else {
                    Sense::Minimize
                };
                Ok(Block::Objective(sense, objective))
            }
        }
    }

    fn declaration(&mut self) -> Result<Declaration<'a>> {
        // Minibex marks a constant that a program may change with a star; here any may be set.
        self.eat("*")?;
        let name = self.new_name()?;
        let mut dimensions = Vec::new();
        while self.eat("[")? {
            dimensions.push(self.term()?);
            self.expect("]")?;
        }
        let relation = if self.at("in") { Relation::In } else { Relation::Equal };
        let value = if self.eat("in")? || self.eat("=")? {
            Some(self.arithmetic()?)
        } else {
            None
        };
        if let (Relation::In, Some(set)) = (relation, &value) {
            self.check_set(set);
        }
        Ok(Declaration {
            name,
            dimensions,
            relation,
            value,
            comma: self.at(","),
        })
    }

    fn declarations(&mut self) -> Result<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        let over = |parser: &Self| parser.token == Token::End || parser.at("end") || parser.at_next_block();
        loop {
            while self.eat(";")? {}
            if over(self) {
                self.eat("end")?;
                return Ok(declarations);
            }
            let declaration = self.declaration()?;
            if self.at_decimal_comma() || !(self.eat(",")? || self.at(";") || over(self)) {
                let fault = self.unexpected("`;`");
                return Err(if declaration.value.is_none() {
                    fault.suggest(declaration.name.text, BLOCKS.iter().copied())
                } else {
                    fault
                });
            }
            declarations.push(declaration);
        }
    }

    fn function(&mut self) -> Result<Function<'a>> {
        let mut name = self.new_name()?;
        let mut result = None;
        // The result's dimensions follow from the body.
        while self.eat("[")? {
            self.term()?;
            self.expect("]")?;
        }
        if self.eat("=")? {
            result = Some(std::mem::replace(&mut name, self.new_name()?));
        }
        self.expect("(")?;
        let mut parameters = Vec::new();
        let mut taken = FxHashSet::default();
        while !self.eat(")")? {
            let parameter = self.declaration()?;
            if !taken.insert(parameter.name.text) {
                return parameter
                    .name
                    .span
                    .error(format!("`{}` is declared twice", parameter.name.text));
            }
            parameters.push(parameter);
            if !self.eat(",")? && !self.at(")") {
                return Err(self.unexpected("`,` or `)`"));
            }
        }
        self.differentiated_by.clear();
        let body = self.statements(Closing::End)?;
        let mut differentiated_by = std::mem::take(&mut self.differentiated_by);
        // In `u = a(1); diff(…, u)`, the derivative is by the argument `a` too.
        for statement in body.iter().rev() {
            if let Statement::Term(term) = statement
                && let Some((temporary, value)) = term.as_assignment()
                && differentiated_by.contains(&temporary.text)
            {
                value.add_indexed_names(&mut differentiated_by);
            }
        }
        Ok(Function {
            name,
            result,
            parameters,
            body,
            differentiated_by,
        })
    }

    pub(super) fn counter(&mut self) -> Result<Box<Counter<'a>>> {
        let name = self.new_name()?;
        self.expect("=")?;
        let first = self.arithmetic()?;
        self.expect(":")?;
        Ok(Box::new(Counter {
            name,
            range: [first, self.arithmetic()?],
        }))
    }

    /// Statements up to their `end`.
    pub(super) fn statements(&mut self, closing: Closing) -> Result<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        loop {
            while self.eat(";")? {}
            if self.eat("end")?
                || (closing == Closing::EndOrNothing && statements.is_empty() && self.token == Token::End)
            {
                return Ok(statements);
            }
            if self.token == Token::End || (self.at_next_block() && !self.at("constraints") && !self.at_declared_name())
            {
                return Err(self
                    .unexpected("`end`")
                    .help("each block of statements and each `for` closes with `end`"));
            }
            if self.at("for") && matches!(self.peek(), Token::Word(_)) {
                self.advance()?;
                statements.push(Statement::For(
                    self.counter()?,
                    self.nested(|parser| parser.statements(Closing::End))?,
                ));
                continue;
            }
            if self.eat("return")? {
                statements.push(Statement::Return(self.term()?));
            } else {
                let term = self.term()?;
                self.declared
                    .extend(term.as_assignment().map(|(temporary, _)| temporary.text));
                statements.push(Statement::Term(term));
            }
            let closed = matches!(self.previous.token, Token::Word(word) if word.eq_ignore_ascii_case("end"));
            if !(closed || self.at(";") || self.at("end") || self.token == Token::End) {
                return Err(self.unexpected("`;`"));
            }
        }
    }
}
