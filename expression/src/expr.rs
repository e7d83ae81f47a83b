//! The expression graph.

use std::sync::{Arc, LazyLock};

use quimper_interval_core::{Binary, Interval, Regularity, Unary};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The stacks of a fold start with room for a formula of this depth. Tuning only.
const USUAL_DEPTH: usize = 24;

/// What a node of an [`Expr`] computes from its [operands](Expr::operands).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// One real, known to lie in the node's [value](Expr::value).
    Constant,
    /// The coordinate of this index.
    Variable(usize),
    /// The opposite.
    Neg,
    /// A function of one operand.
    Unary(Unary),
    /// A function of two.
    Binary(Binary),
    /// A whole power.
    Power(i32),
    /// The second operand where the first is not positive, and the third elsewhere.
    Chi,
}

impl Kind {
    /// The value over these intervals, and how regular it is there.
    pub(crate) fn enclose(self, x: &[Interval]) -> (Interval, Regularity) {
        match self {
            Self::Constant | Self::Variable(_) => (Interval::ENTIRE, Regularity::Continuous),
            Self::Neg => (-x[0], Regularity::Continuous),
            Self::Unary(f) => (f.apply(x[0]), f.regularity(x[0])),
            Self::Binary(f) => (f.apply(x[0], x[1]), f.regularity(x[0], x[1])),
            Self::Power(n) => (x[0].powi(n), x[0].powi_regularity(n)),
            Self::Chi => (x[0].chi(x[1], x[2]), x[0].chi_regularity()),
        }
    }

    /// The value on constant operands, if it is surely defined.
    pub(crate) fn fold(self, operands: impl Iterator<Item = Option<Interval>>) -> Option<Interval> {
        let (value, regularity) = self.enclose(&operands.collect::<Option<SmallVec<[_; 3]>>>()?);
        (regularity >= Regularity::Defined).then_some(value)
    }
}

struct Node {
    kind: Kind,
    /// Empty unless the node is constant.
    value: Interval,
    operands: SmallVec<[Expr; 2]>,
}

/// A real function of the coordinates of a box. Cloning shares it.
///
/// An interval constant stands for one unknown real. Its clones are that same real; another constant made from
/// the same interval is another one.
///
/// ```
/// use quimper_expression::Expr;
/// use quimper_interval_core::Interval;
///
/// let x = Expr::variable(0);
/// let parabola = x.sqr() - 2 * &x;
/// assert_eq!(parabola.to_string(), "x0^2 - 2*x0");
/// assert_eq!(parabola.evaluate(&[Interval::point(3.0)]), Interval::point(3.0));
/// ```
#[derive(Clone)]
pub struct Expr(Arc<Node>);

/// The identity of one node of an [`Expr`]. Clones of an expression have the same one. After the last clone is
/// dropped, another node may take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

/// What NaN and the empty interval become. There is one such expression, so that a problem which holds it can be
/// recognised and refused.
static NOT_A_NUMBER: LazyLock<Expr> = LazyLock::new(|| Expr::from(-1.0).sqrt());

impl Expr {
    /// The coordinate of this index.
    pub fn variable(index: usize) -> Self {
        Self(Arc::new(Node {
            kind: Kind::Variable(index),
            value: Interval::EMPTY,
            operands: SmallVec::new(),
        }))
    }

    /// A real in `value`; undefined if that is empty.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let tenth = Expr::constant("0.1".parse()?);
    /// assert!((tenth * 10).value().is_some_and(|product| product.contains(1.0)));
    /// # Ok::<(), quimper_interval_core::ParseIntervalError>(())
    /// ```
    pub fn constant(value: Interval) -> Self {
        if value.is_empty() {
            return NOT_A_NUMBER.clone();
        }
        Self(Arc::new(Node {
            kind: Kind::Constant,
            value,
            operands: SmallVec::new(),
        }))
    }

    /// An inexact constant keeps its operands, so that equal computations are later known to be the same real.
    pub(crate) fn node(kind: Kind, operands: impl IntoIterator<Item = Self>) -> Self {
        let operands: SmallVec<[Self; 2]> = operands.into_iter().collect();
        match kind.fold(operands.iter().map(Self::value)) {
            Some(value) if value.is_point() => Self::constant(value),
            value => Self(Arc::new(Node {
                kind,
                value: value.unwrap_or(Interval::EMPTY),
                operands,
            })),
        }
    }

    /// What its top node computes.
    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    /// The operands of its top node.
    pub fn operands(&self) -> &[Self] {
        &self.0.operands
    }

    /// Encloses its value, if it holds no variable and is surely defined.
    pub fn value(&self) -> Option<Interval> {
        Some(self.0.value).filter(|value| !value.is_empty())
    }

    /// The identity of its top node.
    #[doc(hidden)]
    pub fn id(&self) -> NodeId {
        NodeId(self.address())
    }

    /// Whether a NaN or an empty interval was given as one of its constants.
    #[doc(hidden)]
    pub fn holds_nan(&self) -> bool {
        self.fold(|node, operands: &[bool]| node.id() == NOT_A_NUMBER.id() || operands.contains(&true))
    }

    /// The same formula under a top node of its own, which [`derivative_along`](Self::derivative_along) can tell
    /// from the original. The copy of an interval constant is another unknown real.
    #[doc(hidden)]
    pub fn distinct(&self) -> Self {
        Self(Arc::new(Node {
            kind: self.kind(),
            value: self.0.value,
            operands: self.0.operands.clone(),
        }))
    }

    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Computes a value for each node from those of its operands, once however often it is shared.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let wave = (Expr::variable(0) + 1).sin();
    /// let depth = wave.fold(|_, operands: &[u32]| 1 + operands.iter().max().unwrap_or(&0));
    /// assert_eq!(depth, 3);
    /// ```
    pub fn fold<T: Clone>(&self, visit: impl FnMut(&Self, &[T]) -> T) -> T {
        self.fold_with(&mut FxHashMap::default(), visit)
    }

    /// `known` holds the values of shared nodes by address, and is valid while they live.
    pub(crate) fn fold_with<T: Clone>(
        &self,
        known: &mut FxHashMap<usize, T>,
        mut visit: impl FnMut(&Self, &[T]) -> T,
    ) -> T {
        let mut values: Vec<T> = Vec::with_capacity(USUAL_DEPTH);
        let mut stack = Vec::with_capacity(2 * USUAL_DEPTH);
        stack.push((self, false));
        while let Some((expr, ready)) = stack.pop() {
            let shared = Arc::strong_count(&expr.0) > 1;
            if ready {
                let first = values.len() - expr.operands().len();
                let value = visit(expr, &values[first..]);
                values.truncate(first);
                if shared {
                    known.insert(expr.address(), value.clone());
                }
                values.push(value);
            } else if let Some(value) = shared.then(|| known.get(&expr.address())).flatten() {
                values.push(value.clone());
            } else {
                stack.push((expr, true));
                stack.extend(expr.operands().iter().rev().map(|operand| (operand, false)));
            }
        }
        values.pop().expect("the top node leaves its value")
    }
}

/// The default would recurse once for each level, and a long sum has as many levels as terms.
impl Drop for Node {
    fn drop(&mut self) {
        while let Some(operand) = self.operands.pop() {
            if let Some(mut node) = Arc::into_inner(operand.0) {
                self.operands.append(&mut node.operands);
            }
        }
    }
}
