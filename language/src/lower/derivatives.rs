//! `diff`.
//!
//! By a variable, it is the partial derivative. By the time, it is the total derivative, in which trajectories and
//! tables move too. By an argument of the function that it stands in, it is the partial derivative by that *formal*
//! argument, whatever the caller passed: in `g(a, b) = diff(a*b, a)`, `g(z, z)` is `z`.

use quimper_expression::{Expr, Kind, NodeId};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::data::Timed;
use super::value::{Argument, Value};
use crate::diagnostic::{Result, Span};
use crate::syntax::{Dialect, Function};

/// The operations that the chain rule makes of one, at most.
const COST_PER_NODE: u64 = 4;
/// The first index of a variable that stands in for a constant argument. No model has so many coordinates.
const FIRST_PLACEHOLDER: usize = usize::MAX / 2;

/// A node that stands for one formal argument during one call.
struct Formal {
    /// Kept so that no other node can take its identity.
    _node: Expr,
    actual: Expr,
}

/// The formal arguments of the calls to functions that hold a `diff`.
///
/// A formal argument is a copy of the top node of what was passed. It computes the same, and can be told from the
/// original by its identity. A constant cannot be copied so, since it would be folded away; it is replaced by a
/// *placeholder* variable until the call returns.
#[derive(Default)]
pub(super) struct Formals {
    nodes: FxHashMap<NodeId, Formal>,
    /// The constant that each placeholder stands for.
    placeholders: Vec<Expr>,
}

impl Formals {
    /// How many placeholders are in use.
    pub(super) fn placeholders(&self) -> usize {
        self.placeholders.len()
    }

    /// Whether `node` is the formal argument `formal`, maybe passed on to further calls.
    fn stands_for(&self, node: &Expr, formal: &Expr) -> bool {
        let mut chain = std::iter::successors(Some(node), |node| self.nodes.get(&node.id()).map(|own| &own.actual));
        chain.any(|link| link.id() == formal.id())
    }
}

impl<'a> Lowering<'a, '_> {
    /// What the name of `function`'s argument `name` is bound to, when `actual` is passed.
    pub(super) fn formal_argument(
        &mut self,
        function: &Function,
        name: &str,
        actual: Argument<'a>,
    ) -> Result<Value<'a>> {
        if actual.value.is_complex() {
            return self.on_parts(&actual.value, |this, part| {
                this.formal_argument(function, name, part.clone().at(actual.span))
            });
        }
        if function.differentiated_by.is_empty() || !matches!(actual.value, Value::Scalar(_) | Value::Array(_)) {
            return Ok(actual.value);
        }
        let is_differentiated_by = function.differentiated_by.contains(&name);
        self.map(&actual.value, actual.span, |this, item| {
            let node = match item.value() {
                None => item.distinct(),
                Some(_) if !is_differentiated_by => return Ok(item.clone()),
                Some(_) => {
                    this.formals.placeholders.push(item.clone());
                    Expr::variable(FIRST_PLACEHOLDER + this.formals.placeholders.len() - 1)
                }
            };
            this.formals.nodes.insert(
                node.id(),
                Formal {
                    _node: node.clone(),
                    actual: item.clone(),
                },
            );
            Ok(node)
        })
    }

    /// Puts the constants back into what a call returns. The first `kept` placeholders belong to its callers.
    pub(super) fn without_placeholders(&mut self, returned: Value<'a>, kept: usize, span: Span) -> Result<Value<'a>> {
        let constants = self.formals.placeholders.split_off(kept);
        if constants.is_empty() {
            return Ok(returned);
        }
        self.on_parts(&returned, |this, part| {
            this.map(part, span, |this, item| {
                this.charge(node_count(item), span)?;
                Ok(item.substitute(|index| constants.get(index.checked_sub(FIRST_PLACEHOLDER + kept)?).cloned()))
            })
        })
    }

    /// Refuses to build what a placeholder could not be taken out of again.
    pub(super) fn forbid_placeholders(&self, span: Span) -> Result<()> {
        if self.formals.placeholders.is_empty() {
            return Ok(());
        }
        let fault =
            span.fault("a function that differentiates by an argument passed as a constant can only compute numbers");
        Err(fault.help("take the derivative in a function of its own"))
    }

    /// `diff(function, by…)`. A number's gradient is a row, and a vector's Jacobian has one row per component.
    pub(super) fn differentiate(&mut self, function: &Argument, by: &[Argument], span: Span) -> Result<Value<'a>> {
        let components = function.numbers()?.items;
        let mut directions = Vec::new();
        for argument in by {
            directions.extend(argument.numbers()?.items.iter().map(|item| (item, argument.span)));
        }
        for component in components {
            self.charge(
                node_count(component).saturating_mul(COST_PER_NODE * directions.len() as u64),
                span,
            )?;
        }
        self.make_array(vec![components.len(), directions.len()], span, |this, k| {
            let component = &components[k / directions.len()];
            let (direction, place) = directions[k % directions.len()];
            let derivative = this.derivative(component, direction, place)?;
            // The second term keeps the derivative undefined where the function is.
            Ok(if component.operands().is_empty() {
                derivative
            } else {
                derivative + 0.0 * component
            })
        })
    }

    fn derivative(&mut self, function: &Expr, by: &Expr, span: Span) -> Result<Expr> {
        if self.formals.nodes.contains_key(&by.id()) && self.scope.in_function() {
            self.warn_of_other_occurrences(function, by, span);
            return Ok(function.derivative_along(|node| self.formals.stands_for(node, by).then(|| 1.0.into())));
        }
        if self.is_time(by) {
            return self.total_derivative(function, span);
        }
        let Kind::Variable(index) = by.kind() else {
            return span.error("expected a variable, or an argument of this function");
        };
        self.check_partial(function, index, span)?;
        Ok(function.derivative(index))
    }

    fn is_time(&self, expr: &Expr) -> bool {
        self.dynamics
            .as_ref()
            .is_some_and(|dynamics| dynamics.time().kind() == expr.kind())
    }

    /// Warns if the variable that was passed for `formal` reaches `function` in another way too. The time does so
    /// through all that moves with it.
    fn warn_of_other_occurrences(&mut self, function: &Expr, formal: &Expr, span: Span) {
        let is_time = self.is_time(formal);
        let Kind::Variable(passed) = formal.kind() else { return };
        if self.input.dialect == Dialect::Minibex && !is_time {
            return;
        }
        let elsewhere = function.fold(|node, operands: &[bool]| match node.kind() {
            Kind::Variable(j) => {
                (j == passed || (is_time && self.is_moving(j))) && !self.formals.stands_for(node, formal)
            }
            _ => operands.contains(&true),
        });
        if elsewhere {
            let warning = span.fault("this is the derivative by the argument alone; its variable occurs elsewhere too, and stands still there");
            self.warn(warning.help("for the derivative by the variable, write `diff` outside the function"));
        }
    }

    /// A trajectory may depend on a variable in a way that no formula shows, so its partial derivative by that
    /// variable is 0 only by convention.
    fn check_partial(&mut self, function: &Expr, index: usize, span: Span) -> Result<()> {
        let first_timed = self.variable_count() + self.parameters.len();
        let is_trajectory = |j: &usize| {
            (first_timed + 1..self.dimension()).contains(j) && !matches!(self.timed.get(j), Some(Timed::Table(_)))
        };
        let trajectories: Vec<_> = function.variables().into_iter().filter(is_trajectory).collect();
        if index >= first_timed || trajectories.is_empty() {
            return Ok(());
        }
        let moves_an_instant = |j: &usize| matches!(self.timed.get(j), Some(Timed::Observation(instant)) if instant.variables().contains(&index));
        if function.operands().is_empty() || trajectories.iter().any(moves_an_instant) {
            let fault = span.fault("a trajectory can be differentiated by the time only");
            return Err(fault.help("declare the derivative that you need as a trajectory, with its own equation"));
        }
        self.warn(span.fault("this is a partial derivative, in which the trajectories stand still"));
        Ok(())
    }

    fn total_derivative(&mut self, function: &Expr, span: Span) -> Result<Expr> {
        let mut rates = FxHashMap::default();
        for coordinate in function.variables() {
            if let Some(rate) = self.rate_of_coordinate(coordinate, span)? {
                rates.insert(coordinate, rate);
            }
        }
        Ok(function.derivative_along(|node| match node.kind() {
            Kind::Variable(coordinate) => rates.get(&coordinate).cloned(),
            _ => None,
        }))
    }

    /// The derivative of one coordinate by the time; `None` if it stands still.
    fn rate_of_coordinate(&mut self, coordinate: usize, span: Span) -> Result<Option<Expr>> {
        let time = self.variable_count() + self.parameters.len();
        if !(time..self.dimension()).contains(&coordinate) {
            return Ok(None);
        }
        if coordinate == time {
            return Ok(Some(1.0.into()));
        }
        match self.timed.get(&coordinate).cloned() {
            Some(Timed::Observation(_)) => Ok(None),
            Some(Timed::Table(table)) => self.slope_of_table(&table, span).map(Some),
            None => match self
                .dynamics
                .as_ref()
                .and_then(|dynamics| dynamics.rate(&Expr::variable(coordinate)))
            {
                Some(rate) => Ok(Some(rate)),
                None => Err(span
                    .fault("a trajectory has no second derivative")
                    .help("give the first a name, as in `dot(x) = v; dot(v) = …`")),
            },
        }
    }
}

fn node_count(expr: &Expr) -> u64 {
    let mut nodes = 0;
    expr.fold(|_, _: &[()]| nodes += 1);
    nodes
}
