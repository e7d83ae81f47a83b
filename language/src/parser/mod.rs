//! Tokens to a syntax tree, by recursive descent. Keywords match in any case, and most are ordinary names elsewhere.

mod blocks;
mod terms;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Fault, Result, Span, Warnings};
use crate::lexer::{Lexeme, Lexer, Token};
use crate::limits;
use crate::syntax::{Block, Dialect, Name, Term};

pub(crate) struct Parser<'a, 'w> {
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Span,
    previous: Lexeme<'a>,
    depth: usize,
    /// The dialect that the file's ending gives, if it gives one.
    dialect: Option<Dialect>,
    /// The names declared so far, in any scope. None of them is a keyword where an operand may stand.
    declared: FxHashSet<&'a str>,
    /// The names by which `diff` has differentiated since the start of the current function.
    differentiated_by: Vec<&'a str>,
    warnings: &'w mut Warnings,
    /// Where Ibex reads the text otherwise. They are warnings if the model turns out to be Minibex.
    differences: Warnings,
}

/// A model's blocks, and the dialect that they are in.
pub(crate) struct Parsed<'a> {
    pub(crate) blocks: Vec<Block<'a>>,
    pub(crate) dialect: Dialect,
}

/// Whether Minibex lacks this kind of block.
fn is_quimper(block: &Block) -> bool {
    match block {
        Block::Function(function) => function.result.is_some(),
        _ => matches!(
            block,
            Block::Named(..) | Block::Parameters(_) | Block::Trajectories { .. }
        ),
    }
}

impl<'a, 'w> Parser<'a, 'w> {
    pub(crate) fn new(
        text: &'a str,
        source: u32,
        dialect: Option<Dialect>,
        warnings: &'w mut Warnings,
    ) -> Result<Self> {
        let span = Span {
            source,
            start: 0,
            end: 0,
        };
        let mut parser = Self {
            lexer: Lexer::new(text, source, dialect),
            token: Token::End,
            span,
            previous: Lexeme {
                token: Token::End,
                span,
            },
            depth: 0,
            dialect,
            declared: FxHashSet::default(),
            differentiated_by: Vec::new(),
            warnings,
            differences: Warnings::default(),
        };
        parser.advance()?;
        Ok(parser)
    }

    pub(crate) fn model(mut self) -> Result<Parsed<'a>> {
        let mut blocks = Vec::new();
        while self.token != Token::End {
            blocks.push(self.block()?);
            while self.eat(";")? {}
        }
        let by_blocks = if blocks.iter().any(is_quimper) {
            Dialect::Quimper
        } else {
            Dialect::Minibex
        };
        let dialect = self.dialect.unwrap_or(by_blocks);
        if dialect == Dialect::Minibex {
            for difference in self.differences.into_faults() {
                self.warnings.add(difference);
            }
        }
        Ok(Parsed { blocks, dialect })
    }

    /// A text that is one term, as a flag gives it.
    pub(crate) fn lone_term(mut self) -> Result<Term<'a>> {
        let term = self.term()?;
        self.eat(";")?;
        if self.token == Token::End {
            Ok(term)
        } else {
            Err(self.unexpected("nothing more"))
        }
    }

    fn advance(&mut self) -> Result<()> {
        self.previous = Lexeme {
            token: self.token,
            span: self.span,
        };
        Lexeme {
            token: self.token,
            span: self.span,
        } = self.lexer.next()?;
        if let Some(hash) = self.lexer.doubtful_hash {
            let message = if hash == self.span {
                "this is read as Ibex reads it: as a double given by its bits, and not as a comment"
            } else {
                "this starts a comment, where Ibex reads a double given by its bits"
            };
            let help = "write a comment with `//`, and a double with all 16 digits";
            self.differences.add(hash.fault(message).help(help));
        }
        Ok(())
    }

    /// The token after the current one.
    fn peek(&self) -> Token<'a> {
        self.lexer.clone().next().map_or(Token::End, |next| next.token)
    }

    /// Whether the current token is a name that the model has declared.
    fn at_declared_name(&self) -> bool {
        matches!(self.token, Token::Word(word) if self.declared.contains(word))
    }

    /// Whether the token is this sign or keyword.
    fn at(&self, wanted: &str) -> bool {
        matches!(self.token, Token::Sign(text) | Token::Word(text) if text.eq_ignore_ascii_case(wanted))
    }

    fn eat(&mut self, wanted: &str) -> Result<bool> {
        let found = self.at(wanted);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.eat(wanted)? {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{wanted}`")))
        }
    }

    fn name(&mut self) -> Result<Name<'a>> {
        let Token::Word(text) = self.token else {
            return Err(self.unexpected("a name"));
        };
        let span = self.span;
        self.advance()?;
        Ok(Name { text, span })
    }

    /// A name that is being declared.
    fn new_name(&mut self) -> Result<Name<'a>> {
        let name = self.name()?;
        self.declared.insert(name.text);
        Ok(name)
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.previous.span)
    }

    /// A comma between two numbers with no space on either side.
    fn at_decimal_comma(&self) -> bool {
        self.at(",")
            && matches!(self.previous, Lexeme { token: Token::Number(_), span } if span.end == self.span.start)
            && matches!(self.lexer.clone().next(), Ok(Lexeme { token: Token::Number(_), span }) if span.start == self.span.end)
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.token {
            Token::End => "the end of the text".to_owned(),
            Token::Word(text) | Token::Number(text) | Token::Sign(text) => format!("`{text}`"),
            Token::Text(_) => "a text".to_owned(),
            Token::Bits(_) | Token::Exponent(_) => "a number".to_owned(),
        };
        let fault = self.span.fault(format!("expected {wanted}, found {found}"));
        let after_operand = matches!(
            self.previous.token,
            Token::Number(_) | Token::Word(_) | Token::Sign(")" | "]")
        );
        match self.token {
            _ if self.at_decimal_comma() => fault.help("a decimal is written with a point, not a comma"),
            Token::Word(_) | Token::Number(_) if after_operand && self.span.start == self.previous.span.end => {
                fault.help("a product is written with `*`")
            }
            Token::Word(_) | Token::Number(_) if after_operand => {
                fault.help("a `;` or an operator such as `*` may be missing before it")
            }
            _ => fault,
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.descend()?;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            self.span
                .error(format!("this is nested beyond the limit of {} levels", limits::NESTING))
        } else {
            Ok(())
        }
    }
}
