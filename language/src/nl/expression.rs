//! Expressions, which a file writes in prefix order.
//!
//! A condition within an expression is the number 1 where it holds and 0 elsewhere. A logical constraint is read as a
//! [`Formula`] as far down as its operators allow, since that contracts better.

use quimper_expression::Expr;
use quimper_interval_core::{Interval, Number, Unary};
use quimper_numeric_contractors::Formula;

use super::Result;
use super::header::Header;
use super::linear::{self, Term};
use super::scanner::Scanner;
use crate::limits;

/// The operators' numbers.
mod code {
    pub(super) const OR: i32 = 20;
    pub(super) const AND: i32 = 21;
    pub(super) const LESS: i32 = 22;
    pub(super) const AT_MOST: i32 = 23;
    pub(super) const EQUAL: i32 = 24;
    pub(super) const AT_LEAST: i32 = 28;
    pub(super) const GREATER: i32 = 29;
    pub(super) const UNEQUAL: i32 = 30;
    pub(super) const NOT: i32 = 34;
    pub(super) const IF: i32 = 35;
    pub(super) const NUMBER_OF: i32 = 60;
    pub(super) const PIECEWISE_LINEAR: i32 = 64;
    pub(super) const FOR_ALL: i32 = 70;
    pub(super) const EXISTS: i32 = 71;
    pub(super) const IMPLIES: i32 = 72;
    pub(super) const POWER: [i32; 3] = [5, 76, 78];
}

/// 1 where `x` is 0, and 0 elsewhere.
fn is_zero(x: &Expr) -> Expr {
    x.abs().chi(1, 0)
}

fn is_nonzero(x: &Expr) -> Expr {
    x.abs().chi(0, 1)
}

fn of_one(code: i32) -> Option<fn(Expr) -> Expr> {
    Some(match code {
        13 => |x| x.floor(),
        14 => |x| x.ceil(),
        15 => |x| x.abs(),
        16 => |x| -x,
        code::NOT => |x| is_zero(&x),
        37 => |x| x.tanh(),
        38 => |x| x.tan(),
        39 => |x| x.sqrt(),
        40 => |x| x.sinh(),
        41 => |x| x.sin(),
        42 => |x| x.ln() / Expr::from(10).ln(),
        43 => |x| x.ln(),
        44 => |x| x.exp(),
        45 => |x| x.cosh(),
        46 => |x| x.cos(),
        47 => |x| x.atanh(),
        49 => |x| x.atan(),
        50 => |x| x.asinh(),
        51 => |x| x.asin(),
        52 => |x| x.acosh(),
        53 => |x| x.acos(),
        77 => |x| x.unary(Unary::Sqr),
        _ => return None,
    })
}

/// The quotient, rounded towards zero.
fn whole_quotient(a: &Expr, b: &Expr) -> Expr {
    let quotient = a / b;
    quotient.sign() * quotient.abs().floor()
}

fn of_two(code: i32) -> Option<fn(Expr, Expr) -> Expr> {
    Some(match code {
        0 => |a, b| a + b,
        1 => |a, b| a - b,
        2 => |a, b| a * b,
        3 => |a, b| a / b,
        4 => |a, b| &a - &b * whole_quotient(&a, &b),
        6 => |a, b| (a - b).max(0),
        code::OR => |a, b| is_nonzero(&a).max(is_nonzero(&b)),
        code::AND => |a, b| is_nonzero(&a).min(is_nonzero(&b)),
        code::LESS => |a, b| (b - a).chi(0, 1),
        code::AT_MOST | 62 => |a, b| (a - b).chi(1, 0),
        code::EQUAL | 66 => |a, b| is_zero(&(a - b)),
        code::AT_LEAST | 63 => |a, b| (b - a).chi(1, 0),
        code::GREATER => |a, b| (a - b).chi(0, 1),
        code::UNEQUAL | 69 => |a, b| is_nonzero(&(a - b)),
        48 => |a, b| a.atan2(b),
        55 => |a, b| whole_quotient(&a, &b),
        // 62 to 69 compare a number with a count: `atleast`, `atmost`, `exactly` and their negations.
        67 => |a, b| (a - b).chi(0, 1),
        68 => |a, b| (b - a).chi(0, 1),
        73 => |a, b| is_zero(&(is_zero(&a) - is_zero(&b))),
        _ => return None,
    })
}

type Accumulation = fn(Expr, Expr) -> Expr;

/// An operator on a list, as its value on no operand and the way to take in one more.
fn of_list(code: i32) -> Option<(Option<Expr>, Accumulation)> {
    Some(match code {
        11 => (None, |least, x| least.min(x)),
        12 => (None, |most, x| most.max(x)),
        54 => (Some(0.into()), |sum, x| sum + x),
        59 => (Some(0.into()), |count, x| count + is_nonzero(&x)),
        code::FOR_ALL => (Some(1.into()), |all, x| all.min(is_nonzero(&x))),
        code::EXISTS => (Some(0.into()), |any, x| any.max(is_nonzero(&x))),
        _ => return None,
    })
}

fn feature_of(code: i32) -> String {
    match code {
        56 => "the function `precision`".into(),
        57 => "the function `round`".into(),
        58 => "the function `trunc`".into(),
        61 | 65 => "strings".into(),
        74 | 75 => "`alldiff`".into(),
        _ => format!("the unknown operator o{code}"),
    }
}

/// The comparison that holds where this one fails.
fn opposite(comparison: i32) -> i32 {
    match comparison {
        code::LESS => code::AT_LEAST,
        code::AT_MOST => code::GREATER,
        code::EQUAL => code::UNEQUAL,
        code::AT_LEAST => code::LESS,
        code::GREATER => code::AT_MOST,
        _ => code::EQUAL,
    }
}

fn comparison(code: i32, a: &Expr, b: &Expr) -> Formula {
    match code {
        code::LESS => a.below(b).into(),
        code::AT_MOST => a.at_most(b).into(),
        code::EQUAL => a.equals(b).into(),
        code::AT_LEAST => a.at_least(b).into(),
        code::GREATER => a.above(b).into(),
        _ => (a.below(b) | a.above(b)).into(),
    }
}

/// Whether a condition is to hold or to fail. Negation is pushed down to the comparisons, because the complement of a
/// formula would take in the points where it is undefined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    True,
    False,
}

/// A variable, or a defined variable.
#[derive(Clone)]
struct Named {
    expr: Expr,
    /// No fewer than the nodes that each use of it brings in.
    size: u64,
}

/// Reads expressions, and keeps what can only be judged once the domains are known.
pub(super) struct Expressions {
    named: Vec<Option<Named>>,
    /// The nodes read so far.
    nodes: u64,
    /// The nodes read so far, with each use of a defined variable counted at its size.
    expanded: u64,
    /// What AMPL may skip: the branches of each `if`, and the later operands of each `and` and `or` in a number.
    pub(super) branches: Vec<Expr>,
    /// The base and the exponent of each power whose exponent varies.
    pub(super) powers: Vec<[Expr; 2]>,
}

impl Expressions {
    pub(super) fn new(header: &Header) -> Self {
        let variable = |j| {
            (j < header.variables).then(|| Named {
                expr: Expr::variable(j),
                size: 0,
            })
        };
        Self {
            named: (0..header.variables + header.defined_variables).map(variable).collect(),
            nodes: 0,
            expanded: 0,
            branches: Vec::new(),
            powers: Vec::new(),
        }
    }

    /// Reads the segment of a defined variable.
    pub(super) fn define(&mut self, scanner: &mut Scanner) -> Result<()> {
        let index = scanner.index(self.named.len(), "variable")?;
        if self.named[index].is_some() {
            return scanner.error(format!("variable {index} is defined already"));
        }
        let terms = scanner.count()?;
        let _first_user = scanner.integer()?;
        let before = self.expanded;
        let expr = linear::sum(&self.linear(scanner, terms)?, None) + self.number(scanner, 0)?;
        // A definition costs nothing until it is used.
        let size = (self.expanded - before).min(self.nodes);
        self.expanded = before;
        self.named[index] = Some(Named { expr, size });
        Ok(())
    }

    /// Reads so many pairs of a variable and its coefficient.
    pub(super) fn linear(&mut self, scanner: &mut Scanner, count: usize) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        for _ in 0..count {
            self.count_node(scanner, 0)?;
            let variable = self.variable(scanner)?;
            let coefficient = scanner.real()?;
            if coefficient.value() != Some(Interval::ZERO) {
                terms.push(Term { coefficient, variable });
            }
        }
        Ok(terms)
    }

    fn variable(&mut self, scanner: &mut Scanner) -> Result<Expr> {
        let index = scanner.index(self.named.len(), "variable")?;
        let Some(named) = &self.named[index] else {
            return scanner.error(format!("variable {index} is used before it is defined"));
        };
        self.expanded += named.size;
        Ok(named.expr.clone())
    }

    fn count_node(&mut self, scanner: &Scanner, depth: usize) -> Result<()> {
        self.nodes += 1;
        self.expanded += 1;
        if depth > limits::NESTING {
            return scanner.error(format!("operators are nested over the limit of {}", limits::NESTING));
        }
        if self.expanded > limits::EXPANSION + limits::EXPANSION_PER_BYTE * scanner.size() as u64 {
            let limit = limits::EXPANSION;
            return scanner.error(format!(
                "the defined variables expand to over the limit of {limit} operations"
            ));
        }
        Ok(())
    }

    /// Reads an expression that lies within `depth` operators.
    pub(super) fn number(&mut self, scanner: &mut Scanner, depth: usize) -> Result<Expr> {
        self.count_node(scanner, depth)?;
        match scanner.letter()? {
            b'o' => {
                let code = scanner.integer()?;
                self.operation(scanner, code, depth + 1)
            }
            letter => self.leaf(scanner, letter),
        }
    }

    fn leaf(&mut self, scanner: &mut Scanner, letter: u8) -> Result<Expr> {
        match letter {
            b'n' => scanner.real(),
            b's' => Ok(scanner.short_integer()?.into()),
            b'l' => Ok(scanner.integer()?.into()),
            b'v' => self.variable(scanner),
            b'f' => scanner.refuse("imported functions"),
            b'h' => scanner.refuse("strings"),
            _ => scanner.error(format!("expected an expression, and found `{}`", letter.escape_ascii())),
        }
    }

    /// Reads the operands of `code`, which lie at `depth`.
    fn operation(&mut self, scanner: &mut Scanner, code: i32, depth: usize) -> Result<Expr> {
        if let Some(function) = of_one(code) {
            return Ok(function(self.number(scanner, depth)?));
        }
        if let Some(function) = of_two(code) {
            let first = self.number(scanner, depth)?;
            let second = self.number(scanner, depth)?;
            if matches!(code, code::OR | code::AND) {
                self.branches.push(second.clone());
            }
            return Ok(function(first, second));
        }
        if let Some((neutral, join)) = of_list(code) {
            let list = self.list(scanner, depth)?;
            if matches!(code, code::FOR_ALL | code::EXISTS) {
                self.branches.extend(list.iter().skip(1).cloned());
            }
            let joined = neutral.into_iter().chain(list).reduce(join);
            return joined.map_or_else(|| scanner.error("a minimum or maximum has no operand"), Ok);
        }
        match code {
            code::IF | code::IMPLIES => self.choice(scanner, depth),
            code::PIECEWISE_LINEAR => self.piecewise_linear(scanner, depth),
            code::NUMBER_OF => {
                let list = self.list(scanner, depth)?;
                Ok(list.iter().skip(1).map(|x| is_zero(&(x - &list[0]))).sum())
            }
            _ if code::POWER.contains(&code) => self.power(scanner, depth),
            _ => scanner.refuse(&feature_of(code)),
        }
    }

    fn list(&mut self, scanner: &mut Scanner, depth: usize) -> Result<Vec<Expr>> {
        (0..scanner.count()?).map(|_| self.number(scanner, depth)).collect()
    }

    fn power(&mut self, scanner: &mut Scanner, depth: usize) -> Result<Expr> {
        let base = self.number(scanner, depth)?;
        let exponent = self.number(scanner, depth)?;
        if exponent.value().is_none() {
            self.powers.push([base.clone(), exponent.clone()]);
        }
        Ok(base.pow(exponent))
    }

    fn choice(&mut self, scanner: &mut Scanner, depth: usize) -> Result<Expr> {
        let condition = self.number(scanner, depth)?;
        let then = self.number(scanner, depth)?;
        let otherwise = self.number(scanner, depth)?;
        self.branches.extend([then.clone(), otherwise.clone()]);
        Ok(condition.abs().chi(otherwise, then))
    }

    /// Slopes and breakpoints alternate, and the function is 0 at 0. So it is the first slope times x, plus for each
    /// breakpoint b the change of slope there times `max(x, b) - max(0, b)`.
    fn piecewise_linear(&mut self, scanner: &mut Scanner, depth: usize) -> Result<Expr> {
        let slopes = scanner.count()?;
        let constants = (1..2 * slopes).map(|_| self.number(scanner, depth));
        let constants = constants.collect::<Result<Vec<_>>>()?;
        let x = self.number(scanner, depth)?;
        let Some(first_slope) = constants.first() else {
            return scanner.error("a piecewise-linear term has no slope");
        };
        let bend = |around: &[Expr]| (&around[2] - &around[0]) * (x.max(&around[1]) - around[1].max(0));
        Ok(first_slope * &x + constants.windows(3).step_by(2).map(bend).sum::<Expr>())
    }

    /// Reads a condition that lies within `depth` operators, as the points where it has the `wanted` value.
    pub(super) fn formula(&mut self, scanner: &mut Scanner, wanted: Wanted, depth: usize) -> Result<Formula> {
        self.count_node(scanner, depth)?;
        let compare = |code, a: &Expr, b: &Expr| match wanted {
            Wanted::True => comparison(code, a, b),
            Wanted::False => comparison(opposite(code), a, b),
        };
        let letter = scanner.letter()?;
        if letter != b'o' {
            return Ok(compare(code::UNEQUAL, &self.leaf(scanner, letter)?, &0.into()));
        }
        let depth = depth + 1;
        match scanner.integer()? {
            code::NOT if wanted == Wanted::True => self.formula(scanner, Wanted::False, depth),
            code::NOT => self.formula(scanner, Wanted::True, depth),
            code @ (code::OR | code::AND | code::FOR_ALL | code::EXISTS) => {
                let count = if code <= code::AND { 2 } else { scanner.count()? };
                let parts = (0..count).map(|_| self.formula(scanner, wanted, depth));
                let parts = parts.collect::<Result<_>>()?;
                let is_conjunction = matches!(code, code::AND | code::FOR_ALL) == (wanted == Wanted::True);
                Ok(if is_conjunction {
                    Formula::All(parts)
                } else {
                    Formula::Any(parts)
                })
            }
            code @ (code::LESS..=code::EQUAL | code::AT_LEAST..=code::UNEQUAL) => Ok(compare(
                code,
                &self.number(scanner, depth)?,
                &self.number(scanner, depth)?,
            )),
            code => Ok(compare(
                code::UNEQUAL,
                &self.operation(scanner, code, depth)?,
                &0.into(),
            )),
        }
    }
}
