//! The model written out again as it was understood: loops unrolled, calls inlined, constants and tables filled in.
//! The text reads back to the same problem.
//!
//! While the model is lowered, a [`Transcript`] gathers its lines, with expressions left as graphs. At the end, each
//! node that is used more than once gets a name, so that the text is no longer than the graph and an unknown real
//! stays one real.

use std::fmt::Write;

use quimper_expression::{Expr, Kind, NodeId, Notation};
use quimper_interval_core::{Binary, Interval};
use rustc_hash::{FxHashMap, FxHashSet};

use super::phrase::{Phrase, Word};
use super::{Lowering, builtins};

/// A node above this many levels of brackets gets a name, to stay well within the reader's limit on nesting.
const DEEPEST: usize = 100;

/// How a leaf of an expression is written.
struct Spelling {
    /// Kept so that no other node can take its identity.
    node: Expr,
    words: Phrase,
    role: Role,
}

#[derive(PartialEq)]
enum Role {
    /// It means the same wherever it is written.
    Repeatable,
    /// Written twice, it would be two unknown reals or two observations.
    Individual,
    /// An unknown real that was declared under this name.
    Declared(String),
}

#[derive(Default)]
pub(super) struct Transcript {
    spellings: FxHashMap<NodeId, Spelling>,
    /// The node under which each coordinate's spelling is filed.
    coordinates: FxHashMap<usize, Expr>,
    /// The blocks that declare variables, parameters and trajectories.
    pub(super) declarations: Vec<Word>,
    /// The objective, the constraints and the program.
    pub(super) body: Vec<Word>,
}

impl Lowering<'_, '_> {
    fn file_spelling(&mut self, node: &Expr, role: impl FnOnce() -> Role, words: impl FnOnce() -> Vec<Word>) {
        let Some(transcript) = &mut self.transcript else { return };
        if let Kind::Variable(coordinate) = node.kind() {
            transcript.coordinates.insert(coordinate, node.clone());
        }
        let spelling = Spelling {
            node: node.clone(),
            words: words().into(),
            role: role(),
        };
        transcript.spellings.insert(node.id(), spelling);
    }

    /// Records how a coordinate or an exact real is written.
    pub(super) fn spell(&mut self, node: &Expr, words: impl FnOnce() -> Vec<Word>) {
        self.file_spelling(node, || Role::Repeatable, words);
    }

    /// Records how a range, an observation or a table is written.
    pub(super) fn spell_interval(&mut self, node: &Expr, words: impl FnOnce() -> Vec<Word>) {
        self.file_spelling(node, || Role::Individual, words);
    }

    pub(super) fn spell_unknown(&mut self, node: &Expr, name: impl FnOnce() -> String, range: &Expr) {
        self.file_spelling(node, || Role::Declared(name()), || vec![Word::Range(range.clone())]);
    }

    /// `words()`, if the model is to be written out.
    pub(super) fn words(&self, words: impl FnOnce() -> Vec<Word>) -> Vec<Word> {
        if self.transcript.is_some() { words() } else { Vec::new() }
    }
}

impl Transcript {
    /// `taken` holds the names that the text declares itself.
    pub(super) fn write(&self, taken: FxHashSet<String>) -> String {
        let mut writer = Writer {
            transcript: self,
            taken,
            texts: FxHashMap::default(),
            names_made: 0,
            constants: String::new(),
            definitions: String::new(),
        };
        let mut roots = Vec::new();
        self.collect(&self.declarations, &mut roots);
        self.collect(&self.body, &mut roots);
        writer.name_nodes(roots);
        let declarations = writer.text(&self.declarations);
        let body = writer.text(&self.body);
        let block = |keyword: &str, lines: &str| {
            if lines.is_empty() {
                String::new()
            } else {
                format!("{keyword}\n{lines}")
            }
        };
        [
            block("constants", &writer.constants),
            declarations,
            block("definitions", &writer.definitions),
            body,
        ]
        .concat()
    }

    /// The node under which a spelling of `node` would be filed.
    fn canonical<'t>(&'t self, node: &'t Expr) -> &'t Expr {
        match node.kind() {
            Kind::Variable(coordinate) => self.coordinates.get(&coordinate).unwrap_or(node),
            _ => node,
        }
    }

    /// The words of a range that is written in place as a set.
    fn in_place(&self, word: &Word) -> Option<&Phrase> {
        let Word::Range(range) = word else { return None };
        self.spellings
            .get(&range.id())
            .filter(|spelling| spelling.role == Role::Individual)
            .map(|spelling| &spelling.words)
    }

    /// Adds the expressions that the words hold to `found`.
    fn collect(&self, words: &[Word], found: &mut Vec<Expr>) {
        let mut stack: Vec<&Word> = words.iter().rev().collect();
        while let Some(word) = stack.pop() {
            match word {
                Word::Text(_) | Word::Builtin(_) => {}
                Word::Phrase(phrase) => stack.extend(phrase.iter().rev()),
                Word::Real(expr) | Word::Range(expr) => match self.in_place(word) {
                    Some(phrase) => stack.extend(phrase.iter().rev()),
                    None => found.push(self.canonical(expr).clone()),
                },
            }
        }
    }

    /// The expressions that must be written in order to write `node`.
    fn parts(&self, node: &Expr) -> Vec<Expr> {
        let mut parts: Vec<_> = node
            .operands()
            .iter()
            .map(|operand| self.canonical(operand).clone())
            .collect();
        if let Some(spelling) = self.spellings.get(&node.id()) {
            debug_assert_eq!(spelling.node.id(), node.id());
            self.collect(&spelling.words, &mut parts);
        }
        parts
    }
}

struct Writer<'t> {
    transcript: &'t Transcript,
    taken: FxHashSet<String>,
    /// The name or text of each node that is not written from its operands.
    texts: FxHashMap<NodeId, String>,
    names_made: usize,
    constants: String,
    definitions: String,
}

impl Writer<'_> {
    /// The nodes that the roots reach, each after its parts, and how often each is used.
    fn order(&self, roots: Vec<Expr>) -> (Vec<Expr>, FxHashMap<NodeId, usize>) {
        enum Visit {
            Enter(Expr),
            Leave(Expr),
        }
        let mut uses: FxHashMap<NodeId, usize> = FxHashMap::default();
        let mut ordered = Vec::new();
        let mut stack: Vec<_> = roots.into_iter().rev().map(Visit::Enter).collect();
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::Leave(node) => ordered.push(node),
                Visit::Enter(node) => {
                    let count = uses.entry(node.id()).or_default();
                    *count += 1;
                    if *count == 1 {
                        let parts = self.transcript.parts(&node);
                        stack.push(Visit::Leave(node));
                        stack.extend(parts.into_iter().rev().map(Visit::Enter));
                    }
                }
            }
        }
        (ordered, uses)
    }

    /// Fills `texts`, and writes the line that defines each node which needs a name.
    fn name_nodes(&mut self, roots: Vec<Expr>) {
        let transcript = self.transcript;
        let (ordered, uses) = self.order(roots);
        let mut depths: FxHashMap<NodeId, usize> = FxHashMap::default();
        for node in &ordered {
            let spelling = transcript.spellings.get(&node.id());
            let parts = transcript.parts(node);
            // A sum goes on from its left operand with no bracket.
            let is_sum = |expr: &Expr| matches!(expr.kind(), Kind::Binary(Binary::Add | Binary::Sub));
            let added = |k: usize, part: &Expr| usize::from(!(k == 0 && is_sum(node) && is_sum(part)));
            let depth = parts
                .iter()
                .enumerate()
                .map(|(k, part)| depths[&part.id()] + added(k, part))
                .max()
                .unwrap_or(0);
            let is_word = |expr: &Expr| {
                let role = transcript.spellings.get(&expr.id()).map(|spelling| &spelling.role);
                role.is_none_or(|role| *role == Role::Repeatable) && transcript.parts(expr).is_empty()
            };
            let is_repeatable = is_word(node) || (node.kind() == Kind::Neg && is_word(&parts[0]));
            let declared = spelling.and_then(|own| {
                if let Role::Declared(name) = &own.role {
                    Some(name)
                } else {
                    None
                }
            });
            let needs_name = declared.is_some() || depth > DEEPEST || (uses[&node.id()] > 1 && !is_repeatable);
            depths.insert(node.id(), if needs_name { 0 } else { depth });
            let text = match spelling {
                Some(spelling) => self.text(&spelling.words),
                None if needs_name => node.to_text(self, usize::MAX),
                None => continue,
            };
            let text = if needs_name {
                self.define(node, declared, &text)
            } else {
                text
            };
            self.texts.insert(node.id(), text);
        }
    }

    /// Writes the line that defines `node`, and gives its name.
    fn define(&mut self, node: &Expr, declared: Option<&String>, text: &str) -> String {
        let mut name = declared.cloned().unwrap_or_else(|| {
            self.names_made += 1;
            format!("_{}", self.names_made)
        });
        // A built-in name may have been written already, so it must not be hidden now.
        let hides_a_builtin = |name: &str| builtins::is_builtin(name) || matches!(name, "pi" | "oo" | "not");
        while hides_a_builtin(&name) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        let block = if node.value().is_some() {
            &mut self.constants
        } else {
            &mut self.definitions
        };
        _ = writeln!(
            block,
            "  {name} {} {text};",
            if declared.is_some() { "in" } else { "=" }
        );
        name
    }

    fn text(&mut self, words: &[Word]) -> String {
        let transcript = self.transcript;
        let mut text = String::new();
        let mut stack: Vec<&Word> = words.iter().rev().collect();
        while let Some(word) = stack.pop() {
            match word {
                Word::Text(plain) => text.push_str(plain),
                Word::Builtin(name) => text.push_str(&self.function(name)),
                Word::Phrase(phrase) => stack.extend(phrase.iter().rev()),
                Word::Real(expr) | Word::Range(expr) => match transcript.in_place(word) {
                    Some(phrase) => stack.extend(phrase.iter().rev()),
                    None => text.push_str(&expr.to_text(self, usize::MAX)),
                },
            }
        }
        text
    }
}

/// A text that reads back as exactly this double: its decimal if that is short, and else its bits.
fn exact_text(x: f64) -> String {
    let size = x.abs();
    let decimal = if size == 0.0 || (1e-5..1e16).contains(&size) {
        format!("{size}")
    } else {
        format!("{size:e}")
    };
    let sign = if x < 0.0 { "-" } else { "" };
    if decimal.parse() == Ok(Interval::point(size)) {
        format!("{sign}{decimal}")
    } else {
        format!("{sign}#{:016x}", size.to_bits())
    }
}

impl Notation for Writer<'_> {
    fn name(&mut self, node: &Expr) -> Option<String> {
        if let Some(text) = self.texts.get(&self.transcript.canonical(node).id()) {
            return Some(text.clone());
        }
        let value = node.value().filter(|_| node.kind() == Kind::Constant)?;
        Some(match value.is_point() {
            true => exact_text(value.hi()),
            false => format!("[{}, {}]", exact_text(value.lo()), exact_text(value.hi())),
        })
    }

    /// Built-in names match in any case, and the model's own do not.
    fn function(&self, name: &str) -> String {
        let capitalised = name[..1].to_uppercase() + &name[1..];
        let mut spellings = [name.to_owned(), name.to_uppercase()].into_iter();
        spellings
            .find(|spelling| !self.taken.contains(spelling))
            .unwrap_or(capitalised)
    }
}
