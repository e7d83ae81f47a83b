//! The bytes of a proof. Whatever is read is checked against a limit before anything is done with it.

use std::io::{ErrorKind, Read};

use crate::{Function, Interval, Operation, Problem, Refusal, RefusalKind};

/// How a proof begins.
pub const MAGIC: &[u8] = b"quimper proof\n";
/// The version of the format.
pub const VERSION: usize = 1;
/// A part has at most this many bytes. Like the next three limits, it bounds the checker's memory.
pub const LONGEST_PART: usize = 1 << 24;
/// A witness has at most this many equations.
pub const MOST_EQUATIONS: usize = 4096;
/// At most this many planes are stated at a time.
pub const MOST_PLANES: usize = 1 << 20;
/// A plane has at most this many pieces.
pub const MOST_PIECES: usize = 16;

/// How many cuts may be open at a time, in a graph of so many nodes. Their facts then take some 300 MB at most.
pub fn most_depth(nodes: usize) -> usize {
    ((1 << 24) / (nodes + 64)).max(64)
}

/// The number with which each kind of step begins.
#[allow(missing_docs)]
pub mod code {
    pub const END: usize = 1;
    pub const CUT: usize = 2;
    pub const PART: usize = 3;
    pub const LISTED: usize = 4;
    pub const ROOT: usize = 5;
    pub const PLANE: usize = 6;
    pub const SUBSTITUTE: usize = 7;
    pub const COMBINE: usize = 8;
    pub const FORGET: usize = 9;
    pub const EXPAND: usize = 10;
    pub const BOUND: usize = 11;
    pub const INSTANCE: usize = 12;
    /// This and every greater number is a step forward or backward.
    pub const NARROW: usize = 16;
}

/// Appends a whole number, seven bits to a byte from the lowest on. Each byte but the last has its high bit set.
#[inline]
pub fn put_count(bytes: &mut Vec<u8>, mut count: usize) {
    while count >= 0x80 {
        bytes.push(count as u8 | 0x80);
        count >>= 7;
    }
    bytes.push(count as u8);
}

/// Appends doubles, each with its lowest byte first.
pub fn put_doubles(bytes: &mut Vec<u8>, doubles: impl IntoIterator<Item = f64>) {
    bytes.extend(doubles.into_iter().flat_map(f64::to_le_bytes));
}

/// Appends the bounds of intervals.
pub fn put_intervals(bytes: &mut Vec<u8>, intervals: &[Interval]) {
    put_doubles(bytes, intervals.iter().flat_map(|x| [x.lo + 0.0, x.hi + 0.0]));
}

/// Appends an operation.
pub fn put_operation(bytes: &mut Vec<u8>, operation: Operation) {
    use Function::*;
    use Operation::*;
    const PLAIN: [Operation; 11] = [Free, Add, Subtract, Multiply, Divide, Min, Max, Pow, Atan2, Chi, Whole];
    #[rustfmt::skip]
    const FUNCTIONS: [Function; 21] = [
        Sqrt, Exp, Ln, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Abs, Sign, Floor, Cbrt, Erf, Erfc,
    ];
    let (code, intervals) = match operation {
        Constant(value) => (11, vec![value]),
        Member(set) => (12 + usize::from(set.is_open), vec![set.outer, set.inner]),
        Exists(set) => (14, vec![set.outer, set.inner]),
        Apply(Power(n)) => (15, vec![Interval::point(n.into())]),
        // No graph has this: it is how the rules see `Pow` with a constant exponent.
        Apply(RealPower(exponent)) => (16, vec![exponent]),
        Apply(f) => (32 + FUNCTIONS.iter().take_while(|&&other| other != f).count(), vec![]),
        _ => (PLAIN.iter().take_while(|&&other| other != operation).count(), vec![]),
    };
    put_count(bytes, code);
    put_intervals(bytes, &intervals);
}

/// The problem in bytes. The checker never parses these: it writes its own, and compares.
pub(crate) fn heading(problem: &Problem) -> Vec<u8> {
    let graph = &problem.graph;
    let mut bytes = Vec::new();
    put_count(&mut bytes, graph.dimension());
    for domain in graph.domains() {
        put_intervals(&mut bytes, &[domain.outer, domain.inner]);
        put_count(&mut bytes, domain.is_pinned.into());
    }
    put_count(&mut bytes, graph.nodes().len() - graph.dimension());
    for node in &graph.nodes()[graph.dimension()..] {
        put_operation(&mut bytes, node.operation);
        for &operand in node.operands() {
            put_count(&mut bytes, operand);
        }
    }
    for &count in [problem.sought, problem.equations, problem.cost, problem.members.len()]
        .iter()
        .chain(&problem.members)
    {
        put_count(&mut bytes, count);
    }
    bytes
}

/// A source of bytes, and how many came before.
pub(crate) struct Reader<R> {
    pub(crate) source: R,
    pub(crate) position: u64,
}

impl<R: Read> Reader<R> {
    #[cold]
    pub(crate) fn damaged(&self, what: &str) -> Refusal {
        Refusal::new(
            RefusalKind::Damaged,
            format!("the proof is damaged at byte {}: {what}", self.position),
        )
    }

    #[inline]
    pub(crate) fn fill(&mut self, bytes: &mut [u8]) -> Result<(), Refusal> {
        self.source.read_exact(bytes).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => self.damaged("it ends too soon"),
            _ => Refusal::new(RefusalKind::Damaged, format!("the proof cannot be read: {error}")),
        })?;
        self.position += bytes.len() as u64;
        Ok(())
    }

    /// Fails unless nothing is left.
    pub(crate) fn finish(&mut self) -> Result<(), Refusal> {
        self.fill(&mut [0])
            .map_or(Ok(()), |()| Err(self.damaged("it goes on after its end")))
    }

    /// A whole number below `limit`, which is to be `what`.
    #[inline]
    pub(crate) fn count(&mut self, limit: usize, what: &str) -> Result<usize, Refusal> {
        let mut count = 0_u64;
        for shift in (0..56).step_by(7) {
            let mut byte = [0];
            self.fill(&mut byte)?;
            count |= u64::from(byte[0] & 0x7f) << shift;
            if count >= limit as u64 {
                break;
            } else if byte[0] < 0x80 {
                return Ok(count as usize);
            }
        }
        Err(self.damaged(&format!("{what} is out of range")))
    }

    fn double(&mut self) -> Result<f64, Refusal> {
        let mut bytes = [0; 8];
        self.fill(&mut bytes)?;
        Ok(f64::from_le_bytes(bytes))
    }

    /// A finite double.
    pub(crate) fn number(&mut self) -> Result<f64, Refusal> {
        Some(self.double()?)
            .filter(|x| x.is_finite())
            .ok_or_else(|| self.damaged("a number is not finite"))
    }

    /// An interval that is not empty.
    pub(crate) fn interval(&mut self) -> Result<Interval, Refusal> {
        let x = Interval::new(self.double()?, self.double()?);
        let is_sound = x.lo <= x.hi && x.lo < f64::INFINITY && x.hi > f64::NEG_INFINITY;
        is_sound
            .then_some(x)
            .ok_or_else(|| self.damaged("an interval is empty"))
    }

    /// So many items. Room is taken as they arrive.
    pub(crate) fn list<T>(
        &mut self,
        count: usize,
        item: impl Fn(&mut Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        (0..count).map(|_| item(self)).collect()
    }

    /// A list of weights, each on a place below `limit`.
    pub(crate) fn weights(&mut self, limit: usize) -> Result<Vec<(usize, f64)>, Refusal> {
        let count = self.count(limit + 1, "the number of weights")?;
        self.list(count, |reader| {
            Ok((reader.count(limit, "the place of a weight")?, reader.number()?))
        })
    }
}
