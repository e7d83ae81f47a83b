//! An expression as text, in the syntax of the modelling language and with no more brackets than it needs.

use std::fmt;

use quimper_interval_core::{Binary, Interval, Unary};

use crate::{Expr, Kind};

/// `Display` stops after this many bytes, since a graph with shared nodes can be exponentially long as text.
const LONGEST_DISPLAY: usize = 10_000;

/// Chooses the words in which an expression is written.
pub trait Notation {
    /// The text that stands for this whole node. With `None`, the node is written from its operands, or as a plain
    /// number or numbered variable.
    fn name(&mut self, node: &Expr) -> Option<String>;

    /// How a built-in function is spelt.
    fn function(&self, name: &str) -> String {
        name.to_owned()
    }
}

/// Writes each variable by the name at its index.
#[derive(Debug)]
pub struct Names<'a>(pub &'a [String]);

impl Notation for Names<'_> {
    fn name(&mut self, node: &Expr) -> Option<String> {
        match node.kind() {
            Kind::Variable(j) => self.0.get(j).cloned(),
            _ => None,
        }
    }
}

struct Anonymous;

impl Notation for Anonymous {
    fn name(&mut self, _: &Expr) -> Option<String> {
        None
    }
}

/// How tightly a text holds together, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    /// A leading sign is bracketed after any operator, where languages disagree on how far it reaches.
    Signed,
    Sum,
    Product,
    Power,
    Atom,
}

/// What is still to be written. The writer keeps a stack of these, so that it does not recurse.
enum Piece<'a> {
    Text(String),
    /// A node, in brackets unless it binds at least this tightly.
    Node(&'a Expr, Binding),
    /// The same for a left operand, which may also start with a sign.
    Leading(&'a Expr, Binding),
}

fn text<'a>(text: impl Into<String>) -> Piece<'a> {
    Piece::Text(text.into())
}

/// A double, the decimal or π that the interval encloses most tightly, or else the interval.
fn constant_text(value: Interval) -> String {
    if value == Interval::PI {
        return "pi".into();
    }
    let shortest = |x: f64| {
        if x == 0.0 || (1e-5..1e15).contains(&x.abs()) {
            format!("{x}")
        } else {
            format!("{x:e}")
        }
    };
    if value.is_point() {
        return shortest(value.hi() + 0.0);
    }
    let decimals = [value.lo(), value.hi()].map(shortest).into_iter();
    let exact = decimals
        .filter(|decimal| decimal.parse() == Ok(value))
        .min_by_key(String::len);
    exact.unwrap_or_else(|| value.to_string())
}

/// The pieces of one node, in order, and how tightly they hold together.
fn layout<'a>(node: &'a Expr, notation: &mut dyn Notation) -> (Vec<Piece<'a>>, Binding) {
    let atom = |word: String| {
        let binding = if word.starts_with('-') {
            Binding::Signed
        } else {
            Binding::Atom
        };
        (vec![text(word)], binding)
    };
    if let Some(name) = notation.name(node) {
        return atom(name);
    }
    let operands = node.operands();
    let call = |name: &str| {
        let mut pieces = vec![text(notation.function(name))];
        for (k, operand) in operands.iter().enumerate() {
            pieces.extend([
                text(if k == 0 { "(" } else { ", " }),
                Piece::Node(operand, Binding::Signed),
            ]);
        }
        pieces.push(text(")"));
        (pieces, Binding::Atom)
    };
    let infix = |sign: &str, own: Binding, right: Binding| {
        (
            vec![
                Piece::Leading(&operands[0], own),
                text(sign),
                Piece::Node(&operands[1], right),
            ],
            own,
        )
    };
    let raised = |exponent: Piece<'a>| {
        (
            vec![Piece::Node(&operands[0], Binding::Atom), text("^"), exponent],
            Binding::Power,
        )
    };
    match node.kind() {
        Kind::Variable(index) => atom(format!("x{index}")),
        Kind::Constant => atom(constant_text(node.value().unwrap_or(Interval::EMPTY))),
        Kind::Neg => (
            vec![text("-"), Piece::Node(&operands[0], Binding::Power)],
            Binding::Signed,
        ),
        Kind::Unary(Unary::Sqr) => raised(text("2")),
        Kind::Power(n) if n < 0 => raised(text(format!("({n})"))),
        Kind::Power(n) => raised(text(n.to_string())),
        Kind::Binary(Binary::Pow) => raised(Piece::Node(&operands[1], Binding::Atom)),
        Kind::Binary(Binary::Add) => infix(" + ", Binding::Sum, Binding::Product),
        Kind::Binary(Binary::Sub) => infix(" - ", Binding::Sum, Binding::Product),
        Kind::Binary(Binary::Mul) => infix("*", Binding::Product, Binding::Power),
        Kind::Binary(Binary::Div) => infix("/", Binding::Product, Binding::Power),
        Kind::Binary(function) => call(function.name()),
        Kind::Unary(function) => call(function.name()),
        Kind::Chi => call("chi"),
    }
}

impl Expr {
    /// The expression as text, cut short with `…` after `longest` bytes.
    #[doc(hidden)]
    pub fn to_text(&self, notation: &mut dyn Notation, longest: usize) -> String {
        let mut written = String::new();
        let mut stack = vec![Piece::Node(self, Binding::Signed)];
        while let Some(piece) = stack.pop() {
            if written.len() > longest {
                return written + "…";
            }
            let leading = matches!(piece, Piece::Leading(..));
            match piece {
                Piece::Text(text) => written.push_str(&text),
                Piece::Node(node, needed) | Piece::Leading(node, needed) => {
                    let (pieces, binding) = layout(node, notation);
                    if binding < needed && !(leading && binding == Binding::Signed) {
                        written.push('(');
                        stack.push(text(")"));
                    }
                    stack.extend(pieces.into_iter().rev());
                }
            }
        }
        written
    }
}

/// The formula as a model would have it, with `x0`, `x1`, … for the variables. A very long one is cut short.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_text(&mut Anonymous, LONGEST_DISPLAY))
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(&mut Anonymous, LONGEST_DISPLAY))
    }
}
