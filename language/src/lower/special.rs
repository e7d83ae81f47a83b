//! The numeric functions that are not in [`Unary::ALL`](quimper_interval_core::Unary::ALL): compositions, and families.

use quimper_expression::Expr;
use quimper_interval_core::{Binary, Number};

use super::Lowering;
use super::arrays::Spread;
use super::builtins::exactly;
use super::value::{Argument, Value};
use crate::diagnostic::{Result, Span};

pub(super) const NAMES: &[&str] = &["sec", "csc", "hypot", "besselj", "polygamma", "sinc_derivative"];

/// The orders of a family that a model may write. They stay within those that have tight enclosures.
fn orders(family: Binary) -> std::ops::RangeInclusive<i64> {
    match family {
        Binary::BesselJ => -50_000..=50_000,
        _ => 0..=100,
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn call_special(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        let Some(&function) = Binary::ALL.iter().find(|function| function.name() == name) else {
            let [x] = exactly(name, arguments, span)?;
            let composition = if name == "sec" { Expr::sec } else { Expr::csc };
            return self.map(&x.value, x.span, |_, item| Ok(composition(item)));
        };
        let [first, second] = exactly(name, arguments, span)?;
        self.zip(&first.value, &second.value, Spread::Allowed, span, |_, a, b| {
            if function.is_family() {
                check_order(function, &Value::from(a.clone()).at(first.span))?;
            }
            Ok(a.clone().binary(function, b.clone()))
        })
    }
}

fn check_order(family: Binary, order: &Argument) -> Result<()> {
    let name = family.name();
    let usage = format!("`{name}(n, x)` takes its order first, which is a constant whole number");
    let allowed = orders(family);
    if allowed.contains(&order.whole().map_err(|fault| fault.help(usage))?) {
        return Ok(());
    }
    order.span.error(format!(
        "the order of `{name}` must be from {} to {}",
        allowed.start(),
        allowed.end()
    ))
}
