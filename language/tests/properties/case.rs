//! Random models whose solutions can be listed exactly.
//!
//! The equations are triangular: each variable is free, pinned by its domain, or determined by the earlier ones. Any
//! other constraint only picks among the points that this gives.

use fastrand::Rng;

/// The ends of the unknown reals `c`, `u(1)`, `u(2)`, `far(1) - 1e13` and `far(2) - 1e13`, in hundredths.
pub(crate) const UNKNOWNS: [[i64; 2]; 5] = [[100, 200], [-25, 50], [-25, 50], [0, 100], [0, 100]];
/// The whole values of the unknown exponent `n`, which is declared in `[1.5, 3.5]`.
pub(crate) const EXPONENTS: [i32; 2] = [2, 3];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
}

#[derive(Clone, Copy)]
pub(crate) enum Function {
    Neg,
    Abs,
    Floor,
    Sign,
    Power(i32),
    UnknownPower,
}

#[derive(Clone)]
pub(crate) enum Term {
    Hundredths(i64),
    /// So many hundredths and 1e-20 more, which no double tells from them.
    JustAbove(u32),
    Unknown(usize),
    Variable(usize),
    /// An item of the weights.
    Weight(usize),
    Unary(Function, Box<Term>),
    Binary(Operation, Box<[Term; 2]>),
    Chi(Box<[Term; 3]>),
    /// The sum of the first so many variables, each times its weight.
    Weighted(usize),
    /// The derivative of `a^2*b` by `a`, at these `a` and `b`.
    Slope(Box<[Term; 2]>),
    /// The derivative of a polynomial by a variable.
    Derivative(Box<Term>, usize),
}

impl Term {
    pub(crate) fn unary(self, function: Function) -> Self {
        Self::Unary(function, Box::new(self))
    }

    pub(crate) fn binary(self, operation: Operation, other: Self) -> Self {
        Self::Binary(operation, Box::new([self, other]))
    }

    /// What a [`Term::Slope`] comes to.
    pub(crate) fn slope([a, b]: &[Self; 2]) -> Self {
        Self::Hundredths(200)
            .binary(Operation::Mul, a.clone())
            .binary(Operation::Mul, b.clone())
    }

    /// The derivative of a polynomial, by the sum and product rules.
    pub(crate) fn derivative(&self, by: usize) -> Self {
        let Self::Binary(operation, operands) = self else {
            return Self::Hundredths(if matches!(self, Self::Variable(k) if *k == by) {
                100
            } else {
                0
            });
        };
        let [a, b] = &**operands;
        if *operation != Operation::Mul {
            return a.derivative(by).binary(*operation, b.derivative(by));
        }
        let left = a.derivative(by).binary(Operation::Mul, b.clone());
        left.binary(Operation::Add, a.clone().binary(Operation::Mul, b.derivative(by)))
    }
}

/// What may stand after `in`. Its terms are constant.
#[derive(Clone)]
pub(crate) enum Set {
    Between(Term, Term),
    Ball(Term, Term),
    /// The bare name `c`, which is the range that it was declared in.
    Declared,
    Single(Term),
    /// The image under adding a term, or multiplying by one.
    Moved(Box<Set>, Operation, Term),
    Squared(Box<Set>),
}

#[derive(Clone, Copy)]
pub(crate) enum Comparison {
    AtMost,
    Below,
    AtLeast,
    Above,
    Unequal,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantifier {
    Exists,
    Forall,
}

pub(crate) enum Formula {
    Compare(Term, Comparison, Term),
    In(Term, Set),
    NotIn(Term, Set),
    Integer(Term),
    Not(Box<Formula>),
    /// At least so many of the parts hold: one is `or`, and all is `and`.
    AtLeast(usize, Vec<Formula>),
    /// `factor*p <= limit` for a parameter `p`. Being linear in `p`, it is decided at the ends of the set.
    Quantified {
        quantifier: Quantifier,
        set: Set,
        factor: Term,
        limit: Term,
    },
}

impl Formula {
    /// `e in 1` is an equation.
    pub(crate) fn may_be_an_equation(&self) -> bool {
        match self {
            Self::In(_, set) | Self::NotIn(_, set) => matches!(set, Set::Single(_)),
            Self::Not(formula) => formula.may_be_an_equation(),
            Self::AtLeast(_, parts) => parts.iter().any(Self::may_be_an_equation),
            _ => false,
        }
    }
}

/// What determines a variable, given the earlier ones.
pub(crate) enum Rule {
    Free,
    /// Its domain, which is a [`Set::Single`].
    Pinned,
    Equals(Term),
    /// `(x - a)*(x - b) = 0`.
    EitherOf(Term, Term),
}

pub(crate) struct Variable {
    pub(crate) domain: Set,
    pub(crate) rule: Rule,
}

pub(crate) struct Case {
    /// In hundredths. There are always three, and at most as many variables.
    pub(crate) weights: [i64; 3],
    pub(crate) variables: Vec<Variable>,
    pub(crate) formulas: Vec<Formula>,
    /// Each variable times its weight is at most this.
    pub(crate) ceiling: Option<Term>,
    pub(crate) objective: Term,
    pub(crate) maximize: bool,
}

pub(crate) struct Generator<'r> {
    rng: &'r mut Rng,
    /// Unknown reals blur every answer, so half the cases have none.
    has_unknowns: bool,
}

impl<'r> Generator<'r> {
    pub(crate) fn new(rng: &'r mut Rng) -> Self {
        Self {
            has_unknowns: rng.bool(),
            rng,
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// Doubles and other decimals alike, on a grid coarse enough for ties to happen.
    fn number(&mut self, lo: i64, hi: i64) -> Term {
        let step = self.pick(&[100, 50, 25, 10]);
        Term::Hundredths(step * self.rng.i64(100 * lo / step..=100 * hi / step))
    }

    fn constant(&mut self) -> Term {
        match self.rng.u8(..6) {
            0 | 1 if self.has_unknowns => Term::Unknown(self.rng.usize(..UNKNOWNS.len())),
            2 => Term::Weight(self.rng.usize(..3)),
            _ => self.number(-2, 2),
        }
    }

    fn leaf(&mut self, variables: usize) -> Term {
        if variables > 0 && self.rng.u8(..3) > 0 {
            Term::Variable(self.rng.usize(..variables))
        } else {
            self.constant()
        }
    }

    pub(crate) fn polynomial(&mut self, variables: usize, depth: u32) -> Term {
        if depth == 0 {
            return self.leaf(variables);
        }
        let operation = self.pick(&[Operation::Add, Operation::Sub, Operation::Mul]);
        self.polynomial(variables, depth - 1)
            .binary(operation, self.polynomial(variables, depth - 1))
    }

    fn term(&mut self, variables: usize, depth: u32) -> Term {
        use Operation::{Add, Div, Max, Min, Mul, Sub};
        if depth == 0 || variables == 0 {
            return self.leaf(variables);
        }
        let index = self.rng.usize(..variables);
        let shifted = Term::Variable(index).binary(Sub, self.constant());
        let a = self.term(variables, depth - 1);
        let b = self.term(variables, depth - 1);
        match self.rng.u8(..14) {
            0 => a.unary(self.pick(&[Function::Neg, Function::Abs, Function::Floor, Function::Sign])),
            1 => shifted.unary(Function::Power(self.pick(&[-1, 2, 3]))),
            2 if self.has_unknowns => shifted.unary(Function::UnknownPower),
            3 => a.binary(Div, shifted),
            4 => a.binary(self.pick(&[Min, Max]), b),
            5 => Term::Chi(Box::new([shifted, a, b])),
            6 => Term::Weighted(variables),
            7 => Term::Slope(Box::new([a, b])),
            8 => Term::Derivative(Box::new(self.polynomial(variables, 2)), index),
            9 => Term::Slope(Box::new([Term::Variable(index), b])),
            _ => a.binary(self.pick(&[Add, Sub, Mul]), b),
        }
    }

    fn range(&mut self, depth: u32) -> Set {
        let c = Term::Unknown(0);
        match self.rng.u8(..10) {
            0 if self.has_unknowns => Set::Between(self.number(-3, 0), c),
            1 if self.has_unknowns => {
                let hi = self.pick(&[150, 300, 400]);
                Set::Between(c, Term::Hundredths(hi))
            }
            2 => Set::Ball(self.constant(), self.number(1, 3)),
            3 | 4 if depth > 0 => {
                let factor = Term::Hundredths(self.pick(&[-150, -100, 70, 200]));
                let factor = if self.has_unknowns && self.rng.bool() {
                    c
                } else {
                    factor
                };
                Set::Moved(Box::new(self.range(depth - 1)), Operation::Mul, factor)
            }
            5 if depth > 0 => Set::Moved(Box::new(self.range(depth - 1)), Operation::Add, self.constant()),
            6 if depth > 0 => Set::Squared(Box::new(Set::Between(self.number(-2, 0), self.number(1, 2)))),
            _ => Set::Between(self.number(-4, 0), self.number(1, 4)),
        }
    }

    fn single(&mut self) -> Set {
        Set::Single(match self.rng.u8(..3) {
            0 => Term::JustAbove(self.pick(&[0, 50, 100])),
            1 if self.has_unknowns => Term::Unknown(0).binary(Operation::Mul, Term::Hundredths(50)),
            _ => self.number(-2, 2),
        })
    }

    fn set(&mut self) -> Set {
        match self.rng.u8(..12) {
            0 => self.single(),
            1 => Set::Declared,
            _ => self.range(2),
        }
    }

    fn formula(&mut self, variables: usize, depth: u32) -> Formula {
        use Comparison::{Above, AtLeast, AtMost, Below, Unequal};
        let term = Term::Variable(self.rng.usize(..variables));
        let term = if self.rng.bool() {
            term
        } else {
            term.binary(Operation::Add, self.term(variables, 2))
        };
        match self.rng.u8(..16) {
            0 | 1 => Formula::In(term, self.set()),
            2 => Formula::NotIn(term, self.set()),
            3 if depth == 0 => Formula::Integer(term),
            4 if depth > 0 => Formula::Not(Box::new(self.formula(variables, depth - 1))),
            5..=7 if depth > 0 => {
                let parts = Vec::from_iter((0..self.rng.u8(2..=3)).map(|_| self.formula(variables, depth - 1)));
                Formula::AtLeast(self.rng.usize(1..=parts.len()), parts)
            }
            8 | 9 => Formula::Quantified {
                quantifier: self.pick(&[Quantifier::Exists, Quantifier::Forall]),
                set: self.set(),
                factor: self.leaf(variables),
                limit: term,
            },
            _ => Formula::Compare(
                term,
                self.pick(&[AtMost, Below, AtLeast, Above, Unequal]),
                self.term(variables, 1),
            ),
        }
    }

    fn variable(&mut self, earlier: usize, percent_free: u8) -> Variable {
        let rule = match self.rng.u8(..3) {
            _ if self.rng.u8(..100) < percent_free => Rule::Free,
            0 => Rule::Equals(self.term(earlier, 2)),
            _ => Rule::EitherOf(self.term(earlier, 1), self.constant()),
        };
        match self.rng.u8(..16) {
            0 | 1 => Variable {
                domain: self.single(),
                rule: Rule::Pinned,
            },
            2 => Variable {
                domain: Set::Declared,
                rule,
            },
            _ => Variable {
                domain: self.range(2),
                rule,
            },
        }
    }

    pub(crate) fn weights(&mut self) -> [i64; 3] {
        [(); 3].map(|()| 10 * self.rng.i64(-15..=15))
    }

    pub(crate) fn case(&mut self) -> Case {
        let count = self.pick(&[1, 2, 2, 3]);
        let percent_free = self.pick(&[0, 0, 50, 100, 100]);
        Case {
            weights: self.weights(),
            variables: (0..count).map(|earlier| self.variable(earlier, percent_free)).collect(),
            formulas: (0..self.rng.u8(1..=2)).map(|_| self.formula(count, 1)).collect(),
            ceiling: (self.rng.u8(..4) == 0).then(|| self.constant().binary(Operation::Add, Term::Hundredths(200))),
            objective: self.term(count, 2),
            maximize: self.rng.bool(),
        }
    }
}
