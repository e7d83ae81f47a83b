//! Terms. From loosest to tightest: `union`, `inter`, `implies`, `or`, `and`, `not`, comparisons, `+ -`, `* /`, a sign,
//! `^`, and then calls, indices and `'`.

use super::Parser;
use super::blocks::Closing;
use crate::diagnostic::Result;
use crate::lexer::Token;
use crate::syntax::{Counter, Link, Name, Operator, Shape, Term};

/// How many tokens ahead a closing bracket is looked for.
const FARTHEST_LOOK: usize = 2000;

/// How tightly an operator binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Union,
    Inter,
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Operand,
}

impl Precedence {
    fn of(operator: Operator) -> Self {
        match operator {
            Operator::Union => Self::Union,
            Operator::Inter => Self::Inter,
            Operator::Implies => Self::Implies,
            Operator::Or => Self::Or,
            Operator::And => Self::And,
            Operator::Add | Operator::Sub => Self::Sum,
            Operator::Mul | Operator::Div => Self::Product,
            Operator::Pow => Self::Power,
            _ => Self::Comparison,
        }
    }

    fn tighter(self) -> Self {
        match self {
            Self::Union => Self::Inter,
            Self::Inter => Self::Implies,
            Self::Implies => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Comparison,
            Self::Comparison => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Power,
            Self::Power | Self::Operand => Self::Operand,
        }
    }
}

/// What parts the terms between two brackets.
#[derive(PartialEq, Eq)]
enum Separator {
    Comma,
    Semicolon,
}

impl<'a> Parser<'a, '_> {
    fn operator(&self) -> Option<Operator> {
        Some(match self.token {
            Token::Sign("+") => Operator::Add,
            Token::Sign("-") => Operator::Sub,
            Token::Sign("*") => Operator::Mul,
            Token::Sign("/") => Operator::Div,
            Token::Sign("^") => Operator::Pow,
            Token::Sign("=") => Operator::Equal,
            Token::Sign("!=") => Operator::Unequal,
            Token::Sign("<=") => Operator::AtMost,
            Token::Sign(">=") => Operator::AtLeast,
            Token::Sign("<") => Operator::Below,
            Token::Sign(">") => Operator::Above,
            Token::Sign(_) => return None,
            _ if self.at("in") => Operator::In,
            _ if self.at("notin") || (self.at("not") && self.peek() == Token::Word("in")) => Operator::NotIn,
            _ if self.at("and") => Operator::And,
            _ if self.at("or") => Operator::Or,
            _ if self.at("implies") => Operator::Implies,
            _ if self.at("inter") => Operator::Inter,
            _ if self.at("union") => Operator::Union,
            _ => return None,
        })
    }

    pub(super) fn term(&mut self) -> Result<Term<'a>> {
        self.nested(|parser| parser.operation(Precedence::Union))
    }

    /// A term with no comparison at its top.
    pub(super) fn arithmetic(&mut self) -> Result<Term<'a>> {
        self.nested(|parser| parser.operation(Precedence::Sum))
    }

    /// A term whose operators are of `loosest` precedence or tighter.
    fn operation(&mut self, loosest: Precedence) -> Result<Term<'a>> {
        let start = self.span;
        let mut term = self.prefixed(loosest)?;
        while let Some(first) = self.operator().filter(|&operator| Precedence::of(operator) >= loosest) {
            let level = Precedence::of(first);
            let mut chain = vec![Link { operator: first, term }];
            while let Some(operator) = self.operator().filter(|&operator| Precedence::of(operator) == level) {
                if let (Precedence::Comparison, [_, .., middle]) = (level, &chain[..]) {
                    self.check_middle(&middle.term);
                }
                chain.push(self.link(operator, chain.len())?);
            }
            term = Term {
                shape: Shape::Chain(chain.into()),
                span: self.since(start),
            };
        }
        Ok(term)
    }

    /// Without a `;` between them, the lines `x = 1` and `-y = 2` are the chain `x = 1 - y = 2`.
    fn check_middle(&mut self, middle: &Term) {
        let mut later_lines = self.lexer.spelling(middle.span).lines().skip(1);
        if later_lines.any(|line| line.trim_start().starts_with(['-', '−', '–', '+', '(', '['])) {
            let warning = middle.span.fault("these lines are read as one chain of comparisons");
            self.warnings
                .add(warning.help("a `;` may be missing at the end of this line"));
        }
    }

    /// `[0-10]` and `[-1 +1]` are how some write an interval.
    pub(super) fn check_set(&mut self, set: &Term) {
        if let Shape::Column(items) = &set.shape
            && let [
                Term {
                    shape: Shape::Chain(chain),
                    ..
                },
            ] = &items[..]
            && Precedence::of(chain[0].operator) == Precedence::Sum
        {
            let warning = set.span.fault("this is a sum in brackets, not an interval");
            self.warnings.add(warning.help("an interval is written `[a, b]`"));
        }
    }

    /// The operator here and its right operand, after `operands` others of the same precedence.
    fn link(&mut self, operator: Operator, operands: usize) -> Result<Link<'a>> {
        let place = self.span;
        if operator == Operator::Pow && operands == 2 {
            self.warnings.add(
                place
                    .fault("`a^b^c` is read from the left, as `(a^b)^c`")
                    .help("add brackets to say which you mean"),
            );
        }
        if operands > 1 && self.lexer.spelling(place) == "=>" {
            self.warnings.add(
                place
                    .fault("`=>` is read as `>=`, not as an implication")
                    .help("write `a implies b`"),
            );
        }
        self.eat("not")?;
        self.advance()?;
        let is_signed = self.at("-") || self.at("+");
        let term = self.operation(Precedence::of(operator).tighter())?;
        if matches!(operator, Operator::In | Operator::NotIn) {
            self.check_set(&term);
        }
        if is_signed && matches!(operator, Operator::Div | Operator::Pow) && (self.at("*") || self.at("/")) {
            let difference = term
                .span
                .fault("this sign binds only its own operand, where in Ibex it takes the factors after it too");
            self.differences
                .add(difference.help("`8/-2*4` is -16 here and -1 in Ibex; add brackets to say which you mean"));
        }
        Ok(Link { operator, term })
    }

    /// Whether the current token is the `not` of a constraint, rather than a name.
    fn at_negation(&self) -> bool {
        self.at("not")
            && match self.peek() {
                Token::Word(word) if self.at_declared_name() => !["in", "notin", "and", "or", "end"]
                    .iter()
                    .any(|keyword| word.eq_ignore_ascii_case(keyword)),
                Token::Word(_) | Token::Number(_) | Token::Bits(_) => true,
                Token::Sign("(" | "-") => !self.at_declared_name(),
                _ => false,
            }
    }

    fn prefixed(&mut self, loosest: Precedence) -> Result<Term<'a>> {
        let start = self.span;
        let (binds, make): (_, fn(Term<'a>) -> Shape<'a>) = if self.at_negation() {
            (Precedence::Comparison, |operand| Shape::Not(Box::new(operand)))
        } else if self.at("-") {
            (Precedence::Power, |operand| Shape::Negative(Box::new(operand)))
        } else if self.at("+") {
            (Precedence::Power, |operand| operand.shape)
        } else {
            return self.postfixed();
        };
        self.advance()?;
        let operand = self.nested(|parser| parser.operation(loosest.max(binds)))?;
        Ok(Term {
            shape: make(operand),
            span: self.since(start),
        })
    }

    fn postfixed(&mut self) -> Result<Term<'a>> {
        let start = self.span;
        let depth = self.depth;
        let mut term = self.primary()?;
        loop {
            let shape = match self.token {
                Token::Sign("(") if matches!(term.shape, Shape::Number(_)) => {
                    return Err(self.unexpected("an operator").help("a product is written with `*`"));
                }
                Token::Sign("(") => self.call(term)?,
                Token::Sign("[") => Shape::Subscript(self.arguments(term, "]")?),
                Token::Sign("'") => {
                    self.advance()?;
                    Shape::Transposed(Box::new(term))
                }
                Token::Exponent(n) => {
                    let exponent = Term {
                        shape: Shape::Exact(n.into()),
                        span: self.span,
                    };
                    self.advance()?;
                    Shape::Chain(
                        [term, exponent]
                            .map(|term| Link {
                                operator: Operator::Pow,
                                term,
                            })
                            .into(),
                    )
                }
                _ => break,
            };
            term = Term {
                shape,
                span: self.since(start),
            };
            self.descend()?;
        }
        self.depth = depth;
        Ok(term)
    }

    /// `head(arguments…)`.
    fn call(&mut self, head: Term<'a>) -> Result<Shape<'a>> {
        let is_diff = matches!(head.shape, Shape::Name(name) if name.eq_ignore_ascii_case("diff"));
        let terms = self.arguments(head, ")")?;
        if is_diff {
            // The first two are the name `diff` and the function.
            for by in terms.iter().skip(2) {
                by.add_indexed_names(&mut self.differentiated_by);
            }
        }
        Ok(Shape::Apply(terms))
    }

    /// `head`, and then what stands between this bracket and `close`.
    fn arguments(&mut self, head: Term<'a>, close: &str) -> Result<Box<[Term<'a>]>> {
        let mut terms = Vec::with_capacity(2);
        terms.push(head);
        self.advance()?;
        while !self.eat(close)? {
            terms.push(self.argument()?);
            if !(self.eat(",")? || self.at(close) || (self.at(";") && self.list_goes_on() && self.eat(";")?)) {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
        }
        Ok(terms.into())
    }

    /// At a `;` in brackets: whether it parts the items of a list, as in 2009, and does not end a statement whose bracket
    /// was left open. It looks a bounded way ahead for the closing bracket.
    fn list_goes_on(&self) -> bool {
        let mut lexer = self.lexer.clone();
        let mut depth = 0;
        for _ in 0..FARTHEST_LOOK {
            match lexer.next().map_or(Token::End, |next| next.token) {
                Token::Sign("(" | "[") => depth += 1,
                Token::Sign(")" | "]") if depth == 0 => break,
                Token::Sign(")" | "]") => depth -= 1,
                Token::End => return false,
                _ => {}
            }
        }
        true
    }

    fn argument(&mut self) -> Result<Term<'a>> {
        let start = self.span;
        if self.eat(":")? {
            return Ok(Term {
                shape: Shape::Range(None),
                span: start,
            });
        }
        let first = self.term()?;
        if !self.eat(":")? {
            return Ok(first);
        }
        let last = self.arithmetic()?;
        let shape = match first.shape {
            Shape::Chain(chain) if chain[0].operator == Operator::Equal => match <[_; 2]>::try_from(chain.into_vec()) {
                Ok(
                    [
                        Link {
                            term:
                                Term {
                                    shape: Shape::Name(text),
                                    span,
                                },
                            ..
                        },
                        Link { term: first, .. },
                    ],
                ) => {
                    self.declared.insert(text);
                    Shape::Counter(Box::new(Counter {
                        name: Name { text, span },
                        range: [first, last],
                    }))
                }
                _ => return self.since(start).error("a counter is written `i=1:n`"),
            },
            shape => Shape::Range(Some(Box::new([
                Term {
                    shape,
                    span: first.span,
                },
                last,
            ]))),
        };
        Ok(Term {
            shape,
            span: self.since(start),
        })
    }

    /// The terms up to `close`, and what parts them.
    fn bracketed(&mut self, close: &str) -> Result<(Vec<Term<'a>>, Separator)> {
        let mut terms = vec![self.term()?];
        let separator = if self.at(";") && self.list_goes_on() {
            Separator::Semicolon
        } else {
            Separator::Comma
        };
        while self.eat(if separator == Separator::Semicolon { ";" } else { "," })? {
            terms.push(self.term()?);
        }
        self.expect(close)?;
        Ok((terms, separator))
    }

    /// Whether the token starts `union i=1:n; … end`, the form of 2009.
    fn at_iterated_operator(&self) -> bool {
        let is_counter = |word: &str| word != "in" && !word.eq_ignore_ascii_case("end");
        (self.at("union") || self.at("inter")) && matches!(self.peek(), Token::Word(word) if is_counter(word))
    }

    fn primary(&mut self) -> Result<Term<'a>> {
        let start = self.span;
        let token = self.token;
        let is_iterated = self.at_iterated_operator();
        let starts_a_term = matches!(
            token,
            Token::Word(_) | Token::Number(_) | Token::Bits(_) | Token::Text(_) | Token::Sign("(" | "[" | "<")
        );
        if self.at("end") || !starts_a_term {
            return Err(self.unexpected("an expression"));
        }
        self.advance()?;
        let shape = match token {
            Token::Word(word) if is_iterated => {
                let counter = Term {
                    shape: Shape::Counter(self.counter()?),
                    span: self.since(start),
                };
                let statements = self.nested(|parser| parser.statements(Closing::End))?;
                let body = Term {
                    shape: Shape::Body(statements.into()),
                    span: self.since(start),
                };
                Shape::Apply(
                    [
                        Term {
                            shape: Shape::Name(word),
                            span: start,
                        },
                        counter,
                        body,
                    ]
                    .into(),
                )
            }
            Token::Word(word) => Shape::Name(word),
            Token::Number(digits) => Shape::Number(digits),
            Token::Text(text) => Shape::Text(text),
            Token::Bits(bits) => Shape::Exact(f64::from_bits(bits)),
            Token::Sign("(") => match self.bracketed(")")? {
                (mut terms, _) if terms.len() == 1 => terms.swap_remove(0).shape,
                (terms, Separator::Semicolon) => Shape::Column(terms.into()),
                (terms, Separator::Comma) => Shape::Row(terms.into()),
            },
            Token::Sign("[") => match self.bracketed("]")? {
                (terms, separator) if separator == Separator::Semicolon || terms.len() == 1 => {
                    Shape::Column(terms.into())
                }
                (terms, _) => Shape::Interval(terms.try_into().map_err(|terms: Vec<_>| {
                    let help = "write decimals with a point, not a comma; and a vector as `(a; b; c)`";
                    self.since(start)
                        .fault(format!("an interval has two bounds, not {}", terms.len()))
                        .help(help)
                })?),
            },
            _ => {
                let mid = self.arithmetic()?;
                self.expect(",")?;
                let radius = self.arithmetic()?;
                self.expect(">")?;
                Shape::Ball(Box::new([mid, radius]))
            }
        };
        Ok(Term {
            shape,
            span: self.since(start),
        })
    }
}
