//! Pieces of the text that a model [expands](super::expansion) to. They are built only when that text is asked for.

use std::rc::Rc;

use quimper_expression::Expr;

use super::value::{Argument, Array, Value};

#[derive(Clone)]
pub(super) enum Word {
    Text(String),
    /// A built-in name, which a name of the model may force into another case.
    Builtin(String),
    /// An expression that stands for a number.
    Real(Expr),
    /// An expression that stands for a set, so that it need not keep the identity of an unknown real.
    Range(Expr),
    Phrase(Phrase),
}

pub(super) type Phrase = Rc<[Word]>;

impl Word {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    /// `words` with `separator` between them.
    pub(super) fn joined(words: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let with_separator = words.into_iter().flat_map(|word| [Self::text(separator), word]);
        Self::Phrase(with_separator.skip(1).collect())
    }

    pub(super) fn bracketed(self) -> Self {
        Self::Phrase([Self::text("("), self, Self::text(")")].into())
    }

    /// The conjunction of these constraints, as one operand.
    pub(super) fn conjunction(conjuncts: &[Self]) -> Self {
        match conjuncts {
            [] => Self::text("0 = 0"),
            [only] => only.clone(),
            _ => Self::joined(conjuncts.iter().cloned(), " and ").bracketed(),
        }
    }

    /// A value as one operand. `number` makes the word for each number in it.
    pub(super) fn of(value: &Value, number: fn(Expr) -> Self) -> Self {
        match value {
            Value::Scalar(expr) => number(expr.clone()),
            Value::Array(array) => Self::array(array, number),
            Value::Complex(complex) => {
                let parts = [&complex.re, &complex.im].map(|part| Self::of(part, number));
                Self::Phrase(call_words("complex", parts).into())
            }
            Value::Text(text) => Self::text(format!("\"{text}\"")),
            Value::Formula(formula) => Self::conjunction(&formula.words),
            Value::Contractor(contractor) => Self::conjunction(&contractor.words),
            Value::List(items) if items.is_empty() => Self::conjunction(&[]),
            Value::List(items) => Self::joined(items.iter().map(|item| Self::of(item, number)), "; ").bracketed(),
            Value::Function(function) => Self::text(function.name.text),
        }
    }

    /// Rows have commas between their items, and every outer level has semicolons.
    fn array(array: &Array, number: fn(Expr) -> Self) -> Self {
        let mut words: Vec<_> = array.items.iter().cloned().map(number).collect();
        for (level, &length) in array.shape.iter().rev().enumerate().filter(|(_, length)| **length > 1) {
            let separator = if level == 0 { ", " } else { "; " };
            words = words
                .chunks(length)
                .map(|group| Self::joined(group.to_vec(), separator).bracketed())
                .collect();
        }
        Self::Phrase(words.into())
    }
}

/// `name(arguments…)` for a built-in name.
pub(super) fn call_words(name: &str, arguments: impl IntoIterator<Item = Word>) -> Vec<Word> {
    vec![
        Word::Builtin(name.to_owned()),
        Word::joined(arguments, ", ").bracketed(),
    ]
}

/// A call of a built-in name with these values.
pub(super) fn call_word(name: &str, arguments: &[Argument]) -> Word {
    Word::Phrase(
        call_words(
            name,
            arguments.iter().map(|argument| Word::of(&argument.value, Word::Real)),
        )
        .into(),
    )
}
