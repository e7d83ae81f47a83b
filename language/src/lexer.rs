//! Text to tokens.

use crate::diagnostic::{Result, Span};
use crate::syntax::Dialect;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Word(&'a str),
    Number(&'a str),
    /// A double given by its bits.
    Bits(u64),
    Text(&'a str),
    /// Superscript digits.
    Exponent(i32),
    /// Punctuation, in its one ASCII spelling.
    Sign(&'static str),
    End,
}

/// A token and its place.
#[derive(Clone, Copy)]
pub(crate) struct Lexeme<'a> {
    pub(crate) token: Token<'a>,
    pub(crate) span: Span,
}

/// Each spelling of a sign, longer ones first.
const SIGNS: &[(&str, &str)] = &[
    ("**", "^"),
    ("==", "="),
    ("<=", "<="),
    (">=", ">="),
    ("=<", "<="),
    ("=>", ">="),
    ("!=", "!="),
    ("(", "("),
    (")", ")"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("=", "="),
    (";", ";"),
    (",", ","),
    ("[", "["),
    ("]", "]"),
    ("<", "<"),
    (">", ">"),
    (":", ":"),
    ("'", "'"),
    ("’", "'"),
    ("′", "'"),
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("·", "*"),
    ("⋅", "*"),
    ("∗", "*"),
    ("÷", "/"),
    ("≤", "<="),
    ("⩽", "<="),
    ("≥", ">="),
    ("⩾", ">="),
    ("≠", "!="),
];
const WORDS: &[(&str, &str)] = &[
    ("∈", "in"),
    ("∉", "notin"),
    ("∞", "oo"),
    ("∧", "and"),
    ("&&", "and"),
    ("∨", "or"),
    ("||", "or"),
    ("¬", "not"),
    ("∩", "inter"),
    ("∪", "union"),
    ("√", "sqrt"),
];
/// The hyphenated words of 2009.
const HYPHENATED: &[(&str, &str)] = &[
    ("contractor-list", "contractor_list"),
    ("constraint-list", "constraint_list"),
    ("not-in", "notin"),
    ("proj-union", "proj_union"),
    ("proj-inter", "proj_inter"),
    ("box-narrow", "box_narrow"),
    ("q-inter", "q_inter"),
];
/// The hexadecimal digits of a whole double.
const DOUBLE_DIGITS: usize = 16;
/// The most superscript digits, so that an exponent fits its type.
const LONGEST_EXPONENT: usize = 8;
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn is_word_part(c: char) -> bool {
    (c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c))
        && (c.is_ascii() || !SUPERSCRIPTS.contains(c))
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    text: &'a str,
    source: u32,
    at: usize,
    /// The last token was an operator, so `#` and hexadecimal digits are a number and no comment.
    operand_due: bool,
    /// The dialect that the file's ending gives, if it gives one.
    dialect: Option<Dialect>,
    /// A `#` and hexadecimal digits, met since the last token, that may be a number as well as a comment.
    pub(crate) doubtful_hash: Option<Span>,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str, source: u32, dialect: Option<Dialect>) -> Self {
        Self {
            text,
            source,
            at: 0,
            operand_due: false,
            dialect,
            doubtful_hash: None,
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, length: usize) -> Span {
        Span {
            source: self.source,
            start: self.at as u32,
            end: (self.at + length) as u32,
        }
    }

    fn run(text: &str, belongs: impl Fn(char) -> bool) -> &str {
        &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
    }

    /// The digits after a `#` here, if they are the bits of a double.
    fn hexadecimal(&self) -> Option<(&'a str, u64)> {
        let digits = Self::run(self.rest().strip_prefix('#')?, is_word_part);
        Some((digits, u64::from_str_radix(digits, 16).ok()?))
    }

    /// The rest of the line or statement, if a `#` double here is followed by what would follow a number.
    fn line_after_double(&self) -> Option<&'a str> {
        let (digits, _) = self.hexadecimal()?;
        let after = self.rest()[1 + digits.len()..].trim_start_matches([' ', '\t']);
        // Only up to the first `;`, so that a long line of doubles is not scanned once for each.
        let line = after.split_inclusive(['\n', ';']).next()?;
        line.starts_with(['+', '-', '*', '/', '^', '=', '<', '>', ';', ')', ']'])
            .then_some(line)
    }

    /// A `#` is a double where an operand is due, or with all its digits. The only shorter one that Ibex writes is
    /// `#0`, so in Minibex that is one too if it reads like part of a statement. `#a = 1;` stays a comment.
    fn bits(&self) -> Option<(Token<'a>, usize)> {
        let (digits, bits) = self.hexadecimal()?;
        let is_zero_of_ibex = || {
            bits == 0
                && self.dialect == Some(Dialect::Minibex)
                && self.line_after_double().is_some_and(|line| line.contains(';'))
        };
        (self.operand_due || digits.len() == DOUBLE_DIGITS || is_zero_of_ibex())
            .then_some((Token::Bits(bits), 1 + digits.len()))
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.at += Self::run(self.rest(), |c| {
                c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
            })
            .len();
            let rest = self.rest();
            if !matches!(rest.as_bytes().first(), Some(b'#' | b'/')) {
                return Ok(());
            }
            if let Some((digits, _)) = self.hexadecimal()
                && !self.operand_due
                && digits.len() < DOUBLE_DIGITS
                && self.line_after_double().is_some()
            {
                self.doubtful_hash = Some(self.span(1 + digits.len()));
            }
            if rest.starts_with("//") || (rest.starts_with('#') && self.bits().is_none()) {
                self.at += Self::run(rest, |c| c != '\n').len();
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let length = comment
                    .find("*/")
                    .ok_or_else(|| self.span(2).fault("this comment is never closed with `*/`"))?;
                self.at += "/*".len() + length + "*/".len();
            } else {
                return Ok(());
            }
        }
    }

    fn number(&self) -> &'a str {
        let rest = self.rest();
        let after_digits = |from: usize| from + Self::run(&rest[from..], |c| c.is_ascii_digit()).len();
        let mut end = after_digits(0);
        if rest[end..].starts_with('.') {
            end = after_digits(end + 1);
        }
        if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
            let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
            let first_digit = rest.len() - unsigned.len();
            if after_digits(first_digit) > first_digit {
                end = after_digits(first_digit);
            }
        }
        &rest[..end]
    }

    fn word(&self) -> (Token<'a>, usize) {
        let rest = self.rest();
        let word = Self::run(rest, is_word_part);
        if rest[word.len()..].starts_with('-') {
            let joined = &rest[..word.len() + 1 + Self::run(&rest[word.len() + 1..], is_word_part).len()];
            if let Some((_, modern)) = HYPHENATED.iter().find(|(old, _)| old.eq_ignore_ascii_case(joined)) {
                return (Token::Word(modern), joined.len());
            }
        }
        (Token::Word(word), word.len())
    }

    fn token(&self) -> Result<(Token<'a>, usize)> {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return Ok((Token::End, 0));
        };
        if rest
            .strip_prefix('.')
            .unwrap_or(rest)
            .starts_with(|c: char| c.is_ascii_digit())
        {
            let digits = self.number();
            return Ok((Token::Number(digits), digits.len()));
        }
        if first.is_alphabetic() || first == '_' {
            return Ok(self.word());
        }
        // Comparing the first bytes alone rules out most spellings at little cost.
        let is_here = |spelling: &str| spelling.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(spelling);
        if let Some((spelling, sign)) = SIGNS.iter().find(|(spelling, _)| is_here(spelling)) {
            return Ok((Token::Sign(sign), spelling.len()));
        }
        if let Some((spelling, word)) = WORDS.iter().find(|(spelling, _)| is_here(spelling)) {
            return Ok((Token::Word(word), spelling.len()));
        }
        if let Some(inside) = rest.strip_prefix(['"', '“']) {
            let text = Self::run(inside, |c| !"\"”\n".contains(c));
            return match inside[text.len()..].chars().next().filter(|&close| close != '\n') {
                Some(close) => Ok((Token::Text(text), first.len_utf8() + text.len() + close.len_utf8())),
                None => self.span(first.len_utf8()).error("this text is never closed with `\"`"),
            };
        }
        let unsigned = rest.strip_prefix('⁻').unwrap_or(rest);
        let digits = Self::run(unsigned, |c| SUPERSCRIPTS.contains(c));
        if (1..=LONGEST_EXPONENT).contains(&digits.chars().count()) {
            let size = digits
                .chars()
                .filter_map(|c| SUPERSCRIPTS.chars().position(|digit| digit == c))
                .fold(0, |n, digit| 10 * n + digit as i32);
            return Ok((
                Token::Exponent(if first == '⁻' { -size } else { size }),
                rest.len() - unsigned.len() + digits.len(),
            ));
        }
        self.bits().ok_or_else(|| {
            self.span(first.len_utf8())
                .fault(format!("unexpected character `{}`", first.escape_debug()))
        })
    }

    /// The text at a place.
    pub(crate) fn spelling(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub(crate) fn next(&mut self) -> Result<Lexeme<'a>> {
        self.doubtful_hash = None;
        self.skip_blanks()?;
        let (token, length) = self.token()?;
        let span = self.span(length);
        self.at += length;
        self.operand_due = matches!(token, Token::Sign(sign) if !matches!(sign, ")" | "]" | ";" | "'"));
        Ok(Lexeme { token, span })
    }
}
