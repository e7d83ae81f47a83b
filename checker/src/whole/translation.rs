//! A problem as the graph that a proof is about. Each operation of the model becomes a node, or is spelled out by its
//! definition. Equal nodes are shared, and nothing else is rewritten.

use std::collections::HashMap;

use quimper_expression::{Constraint, Expr, Kind, NodeId, Objective};
use quimper_interval_core::{self as core, Binary, Unary};
use quimper_numeric_contractors::{Formula, Problem};
use quimper_proof::Operation::*;
use quimper_proof::{Bounds, Domain, Function, Graph, Interval, Operation, format};
use quimper_report::Command;

use crate::roots::is_pinned;

/// The rules take a whole power's neighbours, which must not overflow. **Soundness** rests on it.
const LARGEST_POWER: u32 = 1 << 30;

/// The name of something in the problem that proofs have no rule for.
pub(super) struct Unsupported(pub(super) String);

pub(super) fn interval(x: core::Interval) -> Interval {
    if x.is_empty() {
        Interval::EMPTY
    } else {
        Interval::new(x.lo(), x.hi())
    }
}

fn closed(bounds: core::Bounds) -> Bounds {
    Bounds {
        outer: interval(bounds.outer()),
        inner: interval(bounds.inner()),
        is_open: false,
    }
}

fn exactly(set: Interval) -> Bounds {
    Bounds {
        outer: set,
        inner: set,
        is_open: false,
    }
}

struct Builder {
    graph: Graph,
    /// The node of each operation on its operands.
    shared: HashMap<(Vec<u8>, Vec<usize>), usize>,
    /// The node of each expression, which is kept alive so that no other takes its identity.
    translated: HashMap<NodeId, (Expr, usize)>,
    /// The node of each parameter, by its coordinate.
    parameters: HashMap<usize, usize>,
}

impl Builder {
    fn node(&mut self, operation: Operation, operands: &[usize]) -> usize {
        // Two sets whose ends have the same enclosures may be different sets.
        if matches!(operation, Member(set) | Exists(set) if set.outer != set.inner) {
            return self.graph.push(operation, operands);
        }
        let mut key = (Vec::new(), operands.to_vec());
        format::put_operation(&mut key.0, operation);
        if matches!(operation, Add | Multiply) {
            key.1.sort_unstable();
        }
        *self
            .shared
            .entry(key)
            .or_insert_with(|| self.graph.push(operation, operands))
    }

    fn number(&mut self, value: f64) -> usize {
        self.node(Constant(Interval::point(value)), &[])
    }

    fn apply(&mut self, f: Function, a: usize) -> usize {
        self.node(Apply(f), &[a])
    }

    /// `from - a`: the opposite from 0, and the negation of a truth from 1.
    fn subtract_from(&mut self, from: f64, a: usize) -> usize {
        let from = self.number(from);
        self.node(Subtract, &[from, a])
    }

    fn coordinate(&mut self, index: usize) -> usize {
        if index < self.graph.dimension() {
            return index;
        }
        *self
            .parameters
            .entry(index)
            .or_insert_with(|| self.graph.push(Free, &[]))
    }

    /// It does not recurse, since a long sum is as deep as it is long.
    fn expr(&mut self, top: &Expr) -> Result<usize, Unsupported> {
        let mut stack = vec![top];
        while let Some(&expr) = stack.last() {
            let known = |expr: &Expr| self.translated.get(&expr.id()).map(|&(_, node)| node);
            if known(expr).is_some() {
                stack.pop();
            } else if let Some(operands) = expr.operands().iter().map(known).collect::<Option<Vec<_>>>() {
                let node = self.operation(expr, &operands)?;
                self.translated.insert(expr.id(), (expr.clone(), node));
            } else {
                stack.extend(expr.operands().iter().rev());
            }
        }
        Ok(self.translated[&top.id()].1)
    }

    fn operation(&mut self, expr: &Expr, operands: &[usize]) -> Result<usize, Unsupported> {
        Ok(match (expr.kind(), operands) {
            // Two constants with the same enclosure may be different reals.
            (Kind::Constant, _) => match expr.value().map_or(Interval::ENTIRE, interval) {
                value if value.is_point() => self.number(value.lo),
                value => self.graph.push(Constant(value), &[]),
            },
            (Kind::Variable(index), _) => self.coordinate(index),
            (Kind::Neg, &[a]) => self.subtract_from(0.0, a),
            (Kind::Power(n), &[a]) if n.unsigned_abs() < LARGEST_POWER => self.apply(Function::Power(n), a),
            (Kind::Chi, _) => self.node(Chi, operands),
            (Kind::Unary(f), &[a]) => self.unary(f, a)?,
            (Kind::Binary(f), &[a, b]) => self.binary(f, a, b)?,
            (other, _) => return Err(Unsupported(format!("the operation {other:?}"))),
        })
    }

    fn unary(&mut self, f: Unary, a: usize) -> Result<usize, Unsupported> {
        use Function::*;
        #[rustfmt::skip]
        const SAME: [(Unary, Function); 22] = [
            (Unary::Sqr, Power(2)), (Unary::Sqrt, Sqrt), (Unary::Exp, Exp), (Unary::Ln, Ln), (Unary::Sin, Sin),
            (Unary::Cos, Cos), (Unary::Tan, Tan), (Unary::Asin, Asin), (Unary::Acos, Acos), (Unary::Atan, Atan),
            (Unary::Sinh, Sinh), (Unary::Cosh, Cosh), (Unary::Tanh, Tanh), (Unary::Asinh, Asinh), (Unary::Acosh, Acosh),
            (Unary::Atanh, Atanh), (Unary::Abs, Abs), (Unary::Sign, Sign), (Unary::Floor, Floor), (Unary::Cbrt, Cbrt),
            (Unary::Erf, Erf), (Unary::Erfc, Erfc),
        ];
        if let Some(&(_, same)) = SAME.iter().find(|&&(theirs, _)| theirs == f) {
            return Ok(self.apply(same, a));
        }
        let quotient = match f {
            Unary::Ceil => {
                let opposite = self.subtract_from(0.0, a);
                let floor = self.apply(Floor, opposite);
                return Ok(self.subtract_from(0.0, floor));
            }
            Unary::Log10 | Unary::Log2 => {
                let base = self.number(if f == Unary::Log2 { 2.0 } else { 10.0 });
                [self.apply(Ln, a), self.apply(Ln, base)]
            }
            Unary::Cot => [self.apply(Cos, a), self.apply(Sin, a)],
            _ => return Err(Unsupported(format!("the function `{}`", f.name()))),
        };
        Ok(self.node(Divide, &quotient))
    }

    fn binary(&mut self, f: Binary, a: usize, b: usize) -> Result<usize, Unsupported> {
        let operation = match f {
            Binary::Add => Add,
            Binary::Sub => Subtract,
            Binary::Mul if a == b => return Ok(self.apply(Function::Power(2), a)),
            Binary::Mul => Multiply,
            Binary::Div => Divide,
            Binary::Pow => Pow,
            Binary::Min => Min,
            Binary::Max => Max,
            Binary::Atan2 => Atan2,
            Binary::Hypot => {
                let squares = [a, b].map(|side| self.apply(Function::Power(2), side));
                let sum = self.node(Add, &squares);
                return Ok(self.apply(Function::Sqrt, sum));
            }
            _ => return Err(Unsupported(format!("the function `{}`", f.name()))),
        };
        Ok(self.node(operation, &[a, b]))
    }

    /// The truth of a constraint. An equation holds if it is off by no more than `relax`.
    fn constraint(&mut self, constraint: &Constraint, relax: f64) -> Result<usize, Unsupported> {
        let mut value = self.expr(constraint.expr())?;
        let mut set = closed(constraint.bounds());
        if constraint.is_strict() {
            set = Bounds {
                is_open: true,
                ..exactly(set.outer)
            };
        } else if let Some(level) = set.level().filter(|_| relax > 0.0 && !constraint.is_negated()) {
            let level = self.number(level);
            value = self.node(Subtract, &[value, level]);
            set = exactly(Interval::new(-relax, relax));
        }
        let test = self.node(if constraint.is_integer() { Whole } else { Member(set) }, &[value]);
        Ok(if constraint.is_negated() {
            self.subtract_from(1.0, test)
        } else {
            test
        })
    }

    /// Joins nodes by an operation, whose value on none is `neutral`.
    fn join(&mut self, operation: Operation, neutral: f64, parts: Vec<usize>) -> usize {
        let joined = parts.into_iter().reduce(|a, b| self.node(operation, &[a, b]));
        joined.unwrap_or_else(|| self.number(neutral))
    }

    fn each(
        &mut self,
        parts: &[Formula],
        truth: fn(&mut Self, &Formula) -> Result<usize, Unsupported>,
    ) -> Result<Vec<usize>, Unsupported> {
        parts.iter().map(|part| truth(self, part)).collect()
    }

    fn formula(&mut self, formula: &Formula) -> Result<usize, Unsupported> {
        Ok(match formula {
            Formula::Constraint(constraint) => self.constraint(constraint, 0.0)?,
            Formula::All(parts) => self
                .each(parts, Self::formula)
                .map(|parts| self.join(Min, 1.0, parts))?,
            Formula::Any(parts) => self
                .each(parts, Self::formula)
                .map(|parts| self.join(Max, 0.0, parts))?,
            Formula::AtLeast(count, parts) => {
                let sum = self
                    .each(parts, Self::formula)
                    .map(|parts| self.join(Add, 0.0, parts))?;
                // The sum is whole, so this says the same as `>= count`, and its negation says more than a closed bound would.
                self.node(Member(exactly(Interval::at_least(*count as f64 - 0.5))), &[sum])
            }
            Formula::Not(body) => self.formula(body).map(|body| self.subtract_from(1.0, body))?,
            Formula::Exists(parameter, _) | Formula::Forall(parameter, _)
                if parameter.index() < self.graph.dimension() =>
            {
                return Err(Unsupported("a quantifier over a variable".into()));
            }
            Formula::Exists(parameter, body) => {
                let operands = [self.coordinate(parameter.index()), self.formula(body)?];
                self.node(Exists(closed(parameter.domain())), &operands)
            }
            Formula::Forall(parameter, body) => self.formula(&!(!Formula::clone(body)).exists(*parameter))?,
            _ => {
                return Err(Unsupported(
                    "an image or a plugin, which is known only by its contractors".into(),
                ));
            }
        })
    }

    /// The truth of a formula in which all but the equations are taken to hold.
    fn equations(&mut self, formula: &Formula) -> Result<usize, Unsupported> {
        match formula {
            Formula::Constraint(own) if !own.is_negated() && closed(own.bounds()).level().is_some() => {
                self.formula(formula)
            }
            Formula::All(parts) => self
                .each(parts, Self::equations)
                .map(|parts| self.join(Min, 1.0, parts)),
            Formula::Any(parts) => self
                .each(parts, Self::equations)
                .map(|parts| self.join(Max, 0.0, parts)),
            _ => Ok(self.number(1.0)),
        }
    }
}

/// The problem that `command` answers, with the equations outside its formulas relaxed by `relax`.
pub(super) fn translate(
    problem: &Problem,
    command: Command,
    relax: f64,
) -> Result<quimper_proof::Problem, Unsupported> {
    let system = problem.system();
    // The claim of `prove` leaves out the constraints that state a domain, so a counterexample must be in what they state.
    let sure = match command {
        Command::Prove => problem.inhabited_domains(),
        _ => Some(system.domains().to_vec()),
    };
    let domain = |(j, domain): (usize, &core::Bounds)| Domain {
        outer: interval(domain.outer()),
        inner: sure.as_ref().map_or(Interval::EMPTY, |sure| interval(sure[j].inner())),
        is_pinned: is_pinned(*domain) && sure.as_ref().is_some_and(|sure| sure[j] == *domain),
    };
    let mut builder = Builder {
        graph: Graph::new(system.domains().iter().enumerate().map(domain).collect()),
        shared: HashMap::new(),
        translated: HashMap::new(),
        parameters: HashMap::new(),
    };
    let sought = if command == Command::Prove {
        builder.formula(&!problem.claim())?
    } else {
        let constraints = system
            .constraints()
            .iter()
            .map(|constraint| builder.constraint(constraint, relax));
        let mut parts = constraints.collect::<Result<Vec<_>, _>>()?;
        parts.extend(builder.each(problem.formulas(), Builder::formula)?);
        builder.join(Min, 1.0, parts)
    };
    let equations = match command {
        Command::Solve => builder.equations(&problem.formula())?,
        _ => sought,
    };
    let cost = match system.objective().filter(|_| command == Command::Optimize) {
        Some(Objective::Minimize(cost)) => builder.expr(cost)?,
        Some(Objective::Maximize(gain)) => builder.expr(gain).map(|gain| builder.subtract_from(0.0, gain))?,
        None => builder.number(0.0),
    };
    let mut members = Vec::new();
    for formula in problem.formulas().iter().filter(|_| command == Command::Pave) {
        if let Formula::AtLeast(_, parts) = formula {
            members.extend(builder.each(parts, Builder::formula)?);
        }
    }
    Ok(quimper_proof::Problem {
        graph: builder.graph,
        sought,
        equations,
        cost,
        members,
    })
}
