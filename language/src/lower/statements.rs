//! Statements: items, temporaries, loops, and the bodies of functions.

use quimper_expression::Expr;

use super::Lowering;
use super::value::{Value, describe_shape};
use crate::diagnostic::{Result, Span};
use crate::limits;
use crate::syntax::{Counter, Dialect, Function, Name, Shape, Statement, Term};

/// One level of brackets in the text is up to this many terms deep.
const TERMS_PER_BRACKET: usize = 4;
/// What one round of a loop is charged, beside its body.
const ROUND_COST: u64 = 2;

impl<'a> Lowering<'a, '_> {
    /// Does `work` one level deeper.
    pub(super) fn descend<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= TERMS_PER_BRACKET * limits::NESTING {
            return span.error(format!(
                "calls and brackets are nested beyond the limit of {} levels",
                limits::NESTING
            ));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Does `body` once for each value of the counter.
    pub(super) fn repeat(
        &mut self,
        counter: &'a Counter<'a>,
        mut body: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let first = self.evaluate(&counter.range[0])?.whole()?;
        let last = self.evaluate(&counter.range[1])?.whole()?;
        let span = counter.name.span.to(counter.range[1].span);
        self.charge((last + 1 - first).max(0) as u64 * ROUND_COST, span)?;
        if first > last && self.is_countdown(counter) {
            let warning = span.fault(format!("this counts up from {first} to {last}, so it has no rounds"));
            self.warn(warning.help("write the lower end first"));
        }
        for index in first..=last {
            let place = self.scope.len();
            self.scope.bind(counter.name, Expr::from(index as f64).into());
            self.descend(span, &mut body)?;
            // What a function assigns in a loop outlives the round.
            self.scope.remove(place);
        }
        Ok(())
    }

    /// Whether an empty counter is written like `n:1`, rather than like `2:n` or `i+1:5`, which may rightly be empty.
    fn is_countdown(&self, counter: &Counter) -> bool {
        match counter.range.each_ref().map(|end| &end.shape) {
            [Shape::Number(_), Shape::Number(_)] => true,
            [Shape::Name(first), Shape::Number(_)] => !self.scope.is_local(first),
            _ => false,
        }
    }

    /// The constraints or contractors that the statements give.
    pub(super) fn items(&mut self, statements: &'a [Statement<'a>]) -> Result<Vec<Value<'a>>> {
        let mut items = Vec::new();
        let outer_bindings = self.scope.len();
        for statement in statements {
            match statement {
                Statement::For(counter, body) => self.repeat(counter, |this| {
                    items.extend(this.items(body)?);
                    Ok(())
                })?,
                Statement::Return(term) => return term.span.error("`return` belongs in a function"),
                Statement::Term(term) => items.extend(self.item(term)?),
            }
        }
        while let Some(temporary) = self.scope.pop_above(outer_bindings) {
            if temporary.uses == 0 {
                self.report_unused(temporary.name)?;
            }
        }
        Ok(items)
    }

    /// The constraint or contractor that a term gives; nothing if it defines a temporary.
    fn item(&mut self, term: &'a Term<'a>) -> Result<Option<Value<'a>>> {
        if let Some((name, value)) = term.as_assignment() {
            if self.scope.place(name.text).is_none() && !matches!(name.text, "pi" | "π" | "oo") {
                let value = self.evaluate(value)?.value;
                self.scope.bind(name, value);
                return Ok(None);
            }
            if self.scope.is_local(name.text) && value.mentions(name.text) {
                let warning = term.span.fault(format!(
                    "`{}` keeps its value: this is an equation, not an assignment",
                    name.text
                ));
                self.warn(warning.help("add up with `sum(i=1:n, …)`, or in a function"));
            }
        }
        let item = self.evaluate(term)?.value;
        if item.is_statement() {
            Ok(Some(item))
        } else {
            item.mismatch("a constraint or a contractor", term.span)
        }
    }

    /// An unused temporary is most likely an equation on a misspelt variable. Ibex allows one.
    fn report_unused(&mut self, name: Name) -> Result<()> {
        if self.input.dialect == Dialect::Minibex && self.warnings.is_full() {
            return Ok(());
        }
        let fault = name.span.fault(format!(
            "`{}` is not a variable, and as a temporary it is never used",
            name.text
        ));
        let fault = fault.suggest(name.text, self.scope.names());
        if self.input.dialect == Dialect::Quimper {
            return Err(fault);
        }
        self.warn(fault);
        Ok(())
    }

    pub(super) fn call(&mut self, function: &'a Function<'a>, terms: &'a [Term<'a>], span: Span) -> Result<Value<'a>> {
        let name = function.name.text;
        let wanted = function.parameters.len();
        if terms.len() != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            return span.error(format!("`{name}` takes {wanted} argument{plural}, not {}", terms.len()));
        }
        let arguments = self.evaluate_all(terms)?;
        let outer_placeholders = self.formals.placeholders();
        let caller = self.scope.enter_function();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let shape = self.shape(&parameter.dimensions)?;
            if !parameter.dimensions.is_empty() && argument.value.real_part().numbers(argument.span)?.shape != shape {
                let (declared, found) = (describe_shape(&shape), argument.value.describe());
                return argument.span.error(format!(
                    "the dimensions differ: `{name}` takes {declared} here, not {found}"
                ));
            }
            let value = self.formal_argument(function, parameter.name.text, argument)?;
            self.scope.bind(parameter.name, value);
        }
        let mut returned = self.run(&function.body)?;
        if let Some(result) = function
            .result
            .filter(|result| returned.is_none() && self.scope.is_local(result.text))
        {
            returned = self.scope.read(result.text);
        }
        self.scope.leave_function(caller);
        let Some(returned) = returned else {
            return Err(function
                .name
                .span
                .fault(format!("`{name}` gives no value"))
                .help("it needs a `return`, or must set its result"));
        };
        self.without_placeholders(returned, outer_placeholders, span)
    }

    /// Runs a function's statements up to a `return`.
    fn run(&mut self, statements: &'a [Statement<'a>]) -> Result<Option<Value<'a>>> {
        for statement in statements {
            match statement {
                Statement::Return(term) => return Ok(Some(self.evaluate(term)?.value)),
                Statement::For(counter, body) => self.repeat(counter, |this| match this.run(body)? {
                    Some(_) => counter.name.span.error("`return` cannot stand in a loop"),
                    None => Ok(()),
                })?,
                Statement::Term(term) => {
                    let Some((name, value)) = term.as_assignment() else {
                        return term.span.error("expected `name = …` or `return …`");
                    };
                    let value = self.evaluate(value)?.value;
                    self.scope.assign(name, value);
                }
            }
        }
        Ok(None)
    }
}
