//! Questions about an expression, and new expressions made from it.

use quimper_interval_core::{Interval, Number};

use crate::{Expr, Form, Kind, Tape};

impl Expr {
    /// Encloses its values at the points of `x` where it is defined. To evaluate often, compile a [`Tape`].
    ///
    /// # Panics
    /// If it holds a variable that `x` lacks.
    pub fn evaluate(&self, x: &[Interval]) -> Interval {
        self.fold(|node, operands| match node.kind() {
            Kind::Variable(index) => x[index],
            kind => node.value().unwrap_or_else(|| kind.enclose(operands).0),
        })
    }

    /// The indices of its variables, in increasing order.
    pub fn variables(&self) -> Vec<usize> {
        let mut found = Vec::new();
        self.fold(|node, _: &[()]| {
            if let Kind::Variable(index) = node.kind() {
                found.push(index);
            }
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The same formula with `replacement(index)` for each variable for which that gives one.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// let shifted = (&x * &y).substitute(|index| (index == 0).then(|| &x + 1));
    /// assert_eq!(shifted.to_string(), "(x0 + 1)*x1");
    /// ```
    pub fn substitute(&self, mut replacement: impl FnMut(usize) -> Option<Self>) -> Self {
        self.fold(|node, operands: &[Self]| match node.kind() {
            Kind::Variable(index) => replacement(index).unwrap_or_else(|| node.clone()),
            _ => node.with_operands(operands),
        })
    }

    /// Its top node on other operands. If they are the same, so is the node, and with it an unknown real's identity.
    #[doc(hidden)]
    pub fn with_operands(&self, operands: &[Self]) -> Self {
        if operands
            .iter()
            .zip(self.operands())
            .all(|(new, old)| new.id() == old.id())
        {
            self.clone()
        } else {
            Self::node(self.kind(), operands.iter().cloned())
        }
    }

    /// The same function, defined at the same points, with constants folded, equal subexpressions shared and like
    /// terms gathered.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// assert_eq!((&x + &y - &x).simplify().variables(), [1]);
    /// ```
    pub fn simplify(&self) -> Self {
        let tape = Tape::new(std::slice::from_ref(self), Form::Fused);
        let mut values = Vec::new();
        tape.evaluate(Self::variable, &mut values);
        values.swap_remove(tape.outputs()[0])
    }

    /// Its partial derivative by the variable of this index, valid wherever it is differentiable.
    ///
    /// ```
    /// # use quimper_expression::Expr;
    /// let [x, y] = [0, 1].map(Expr::variable);
    /// assert_eq!((&x * y.sin()).derivative(1).to_string(), "x0*cos(x1)");
    /// ```
    pub fn derivative(&self, variable: usize) -> Self {
        self.derivative_along(|node| (node.kind() == Kind::Variable(variable)).then(|| Self::from(1.0)))
    }

    /// Its rate of change by the chain rule, when each node for which `rate` gives one changes at that rate, and the
    /// other variables stand still.
    #[doc(hidden)]
    pub fn derivative_along(&self, mut rate: impl FnMut(&Self) -> Option<Self>) -> Self {
        // `None` is a rate that is identically zero, which keeps the formula short.
        let derivative = self.fold(|node, rates: &[Option<Self>]| {
            if let Some(given) = rate(node) {
                return Some(given);
            }
            if rates.iter().all(Option::is_none) {
                return None;
            }
            let terms = node.partials().into_iter().zip(rates);
            Some(terms.filter_map(|(partial, rate)| Some(partial * rate.as_ref()?)).sum())
        });
        derivative.unwrap_or_else(|| 0.0.into())
    }

    /// The derivatives of its top node by each operand.
    fn partials(&self) -> Vec<Self> {
        let operand = |k: usize| self.operands()[k].clone();
        match self.kind() {
            Kind::Constant | Kind::Variable(_) => Vec::new(),
            Kind::Neg => vec![Self::from(-1.0)],
            Kind::Unary(f) => vec![f.derivative(operand(0), self.clone())],
            Kind::Binary(f) => f.derivatives(operand(0), operand(1), self.clone()).into(),
            Kind::Power(n) => vec![operand(0).power_derivative(n)],
            Kind::Chi => vec![Self::from(0.0), operand(0).chi(1.0, 0.0), operand(0).chi(0.0, 1.0)],
        }
    }
}
