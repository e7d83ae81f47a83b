//! `base^exponent`.
//!
//! A negative base is allowed only under a whole exponent, so it matters whether the exponent is whole.

use quimper_expression::Expr;
use quimper_interval_core::Interval;

use super::Lowering;
use super::constants::Constant;
use crate::diagnostic::{Result, Span};

impl Lowering<'_, '_> {
    pub(super) fn power(&mut self, base: &Expr, exponent: &Expr, span: Span) -> Result<Expr> {
        if super::implicit::is_euler(base) {
            return Ok(exponent.exp());
        }
        if exponent
            .value()
            .is_some_and(|n| n.is_point() || n.integers().is_empty())
        {
            return Ok(base.pow(exponent));
        }
        let lowest_base = self.range_over_domains(base).lo();
        let Some(enclosure) = exponent.value() else {
            if lowest_base < 0.0 && !exponent.variables().is_empty() {
                let warning = span.fault("under an exponent that varies, a negative base is undefined");
                self.warn(warning.help("that holds even where the exponent is whole; for `(-1)^n`, write `cos(pi*n)`"));
            }
            return Ok(base.pow(exponent));
        };
        if lowest_base > 0.0 || (lowest_base == 0.0 && !enclosure.contains(0.0)) {
            return Ok(base.pow(exponent));
        }
        if matches!(self.classify(exponent, span)?, Constant::Exact(_)) {
            return Err(span
                .fault("rounding hides whether this exponent is a whole number")
                .help("write it as one if it is"));
        }
        Ok(self.power_that_may_be_whole(base, exponent, enclosure.integers()))
    }

    /// `x^n` for an unknown real `n`, whose enclosure holds the whole numbers `whole`.
    ///
    /// For x > 0 this is the real power. For x < 0 it is defined only if n is whole, and is then |x|^n cos(πn). At
    /// x = 0 it is 0 for n > 0 and 1 for n = 0.
    fn power_that_may_be_whole(&mut self, x: &Expr, n: &Expr, whole: Interval) -> Expr {
        // `chi(c, a, b)` needs both of its branches defined, so each power is taken of a base that is harmless
        // where its branch is not chosen.
        let positive = x.chi(1.0, x).abs().pow(n);
        let negative_base = (-x).chi(-1.0, x);
        let negative = if whole.is_point() {
            negative_base.pow(whole)
        } else {
            negative_base.abs().pow(n) * (self.exact_real("pi", || Interval::PI) * n).cos()
        };
        let at_zero = if whole.contains(0.0) {
            n.chi(1.0, 0.0)
        } else {
            0.0.into()
        };
        // The expression is defined exactly where this margin is not negative.
        let margin = x.chi((-x).chi(n, n.floor() - n), 1.0);
        // The root is taken of ±1, since at 0 it would leave `diff` of the power undefined.
        x.chi((-x).chi(at_zero, negative), positive) + 0.0 * (-margin).chi(1.0, -1.0).sqrt()
    }
}
