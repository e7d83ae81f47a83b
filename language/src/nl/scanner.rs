//! The letters, whole numbers, reals and names of a file, in either encoding.

use quimper_expression::Expr;
use quimper_interval_core::Interval;
use rustc_hash::FxHashMap;

use super::Result;

/// The most bytes of a wrong word that an error quotes.
const LONGEST_QUOTE: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last item began.
    item: usize,
    pub(super) encoding: Encoding,
    /// The decimals that are no doubles. One spelling is one real, wherever it stands.
    decimals: FxHashMap<&'a str, Expr>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: 0,
            item: 0,
            encoding: Encoding::Text,
            decimals: FxHashMap::default(),
        }
    }

    /// The size of the whole file.
    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    /// An error at the last item.
    pub(super) fn error<T>(&self, message: impl std::fmt::Display) -> Result<T> {
        if self.encoding == Encoding::Text {
            let line = 1 + self.bytes[..self.item].iter().filter(|&&byte| byte == b'\n').count();
            Err(format!("line {line}: {message}"))
        } else {
            Err(format!("byte {}: {message}", self.item))
        }
    }

    /// An error for a part of the format that has no counterpart in a problem.
    pub(super) fn refuse<T>(&self, feature: &str) -> Result<T> {
        self.error(format!("the model uses {feature}, which Quimper does not support"))
    }

    fn unexpected<T>(&self, wanted: &str, found: &str) -> Result<T> {
        let quoted: String = found.chars().take(LONGEST_QUOTE).collect();
        self.error(format!("expected {wanted}, and found `{}`", quoted.escape_debug()))
    }

    fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&byte| !test(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Moves to the next item, past any blanks and comments of a text.
    fn begin_item(&mut self) {
        while self.encoding == Encoding::Text {
            self.take_while(|byte| byte.is_ascii_whitespace());
            if self.bytes.get(self.at) != Some(&b'#') {
                break;
            }
            self.take_while(|byte| byte != b'\n');
        }
        self.item = self.at;
    }

    /// The rest of a line of the header, without its comment.
    pub(super) fn line(&mut self) -> &'a [u8] {
        self.item = self.at;
        let line = self.take_while(|byte| byte != b'\n');
        self.at = self.bytes.len().min(self.at + 1);
        line.split(|&byte| byte == b'#').next().unwrap_or(line)
    }

    pub(super) fn is_at_end(&mut self) -> bool {
        self.begin_item();
        self.at == self.bytes.len()
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.begin_item();
        let Some(taken) = self.bytes[self.at..].get(..count) else {
            return self.error("the file ends too early");
        };
        self.at += count;
        Ok(taken)
    }

    /// The bytes of a binary number, the least significant first.
    fn binary<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn word(&mut self) -> Result<&'a str> {
        if self.is_at_end() {
            return self.error("the file ends too early");
        }
        let word = self.take_while(|byte| !byte.is_ascii_whitespace() && byte != b'#');
        str::from_utf8(word).or_else(|_| self.error("this is not text"))
    }

    pub(super) fn letter(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub(super) fn integer(&mut self) -> Result<i32> {
        if self.encoding != Encoding::Text {
            return Ok(i32::from_le_bytes(self.binary()?));
        }
        let word = self.word()?;
        word.parse().or_else(|_| self.unexpected("a whole number", word))
    }

    pub(super) fn short_integer(&mut self) -> Result<i32> {
        if self.encoding == Encoding::Text {
            self.integer()
        } else {
            Ok(i16::from_le_bytes(self.binary()?).into())
        }
    }

    pub(super) fn count(&mut self) -> Result<usize> {
        let count = self.integer()?;
        usize::try_from(count).or_else(|_| self.error(format!("{count} is negative")))
    }

    /// The number of one of `count` things.
    pub(super) fn index(&mut self, count: usize, thing: &str) -> Result<usize> {
        let index = self.count()?;
        if index >= count {
            return self.error(format!("there is no {thing} {index}: the header declares {count}"));
        }
        Ok(index)
    }

    pub(super) fn name(&mut self) -> Result<&'a [u8]> {
        if self.encoding == Encoding::Text {
            return Ok(self.word()?.as_bytes());
        }
        let length = self.count()?;
        self.take(length)
    }

    /// The nearest double, for a number that is no part of the problem.
    pub(super) fn double(&mut self) -> Result<f64> {
        if self.encoding != Encoding::Text {
            return Ok(f64::from_le_bytes(self.binary()?));
        }
        let word = self.word()?;
        word.parse().or_else(|_| self.unexpected("a number", word))
    }

    /// A real, or `None` for the one infinity that is `allowed`.
    pub(super) fn real_or(&mut self, allowed: Option<f64>) -> Result<Option<Expr>> {
        let nearest = self.double()?;
        if Some(nearest) == allowed {
            return Ok(None);
        }
        if !nearest.is_finite() {
            return self.error(format!("expected a finite number, and found {nearest}"));
        }
        if self.encoding != Encoding::Text {
            return Ok(Some(nearest.into()));
        }
        self.at = self.item;
        let word = self.word()?;
        let digits = word.trim_start_matches(['-', '+']);
        let size = match digits.parse::<Interval>() {
            Ok(exact) if exact.is_point() => return Ok(Some(nearest.into())),
            Ok(enclosure) => self.decimals.entry(digits).or_insert_with(|| enclosure.into()).clone(),
            Err(_) => return self.unexpected("a number", word),
        };
        if !word.starts_with('-') {
            return Ok(Some(size));
        }
        Ok(Some(self.decimals.entry(word).or_insert_with(|| -size).clone()))
    }

    pub(super) fn real(&mut self) -> Result<Expr> {
        self.real_or(None)?
            .map_or_else(|| self.error("expected a finite number"), Ok)
    }
}
