//! Says what fails at a counterexample, with the values of both sides. Nothing here bears on the verdict.

use quimper_expression::{Constraint, Expr, Kind, Names};
use quimper_interval_core::{Binary, Bounds, Interval, Unary};
use quimper_numeric_contractors::Formula;
use quimper_report::{Comparison, Side};

use super::literal::Literal;

/// A longer expression is cut short, and is not repeated beside its value.
const LONGEST_TEXT: usize = 60;
/// No more comparisons than this are listed.
const MOST_COMPARISONS: usize = 8;

/// The comparisons that make the claim fail on the box `x`.
pub(crate) fn comparisons(claim: &Formula, x: &[Interval], names: &[String]) -> Vec<Comparison> {
    let culprits = reasons(claim, false, x).map_or_else(Vec::new, |reasons| reasons.constraints);
    culprits
        .iter()
        .take(MOST_COMPARISONS)
        .map(|constraint| compare(constraint, x, names))
        .collect()
}

/// Constraints whose values give a formula its value.
#[derive(Default)]
struct Reasons {
    constraints: Vec<Constraint>,
    /// How many parts could not be evaluated.
    doubts: usize,
}

/// Why the formula may have the value `wanted` on `x`; `None` if it surely has the other.
fn reasons(formula: &Formula, wanted: bool, x: &[Interval]) -> Option<Reasons> {
    match (formula, wanted) {
        (Formula::Constraint(constraint), _) => {
            let truth = Literal::new(constraint).read(x).truth;
            let plain = if constraint.is_negated() {
                !constraint
            } else {
                constraint.clone()
            };
            (truth != Some(!wanted)).then(|| Reasons {
                constraints: vec![plain],
                doubts: usize::from(truth.is_none()),
            })
        }
        (Formula::Not(body), _) => reasons(body, !wanted, x),
        (Formula::All(parts), false) | (Formula::Any(parts), true) => parts
            .iter()
            .filter_map(|part| reasons(part, wanted, x))
            .min_by_key(|reasons| reasons.doubts),
        (Formula::All(parts), true) | (Formula::Any(parts), false) => {
            let mut all = Reasons::default();
            for part in parts {
                let mut more = reasons(part, wanted, x)?;
                all.constraints.append(&mut more.constraints);
                all.doubts += more.doubts;
            }
            Some(all)
        }
        _ => Some(Reasons {
            constraints: Vec::new(),
            doubts: 1,
        }),
    }
}

/// The sign between the two sides of a constraint, if it has one.
fn relation(constraint: &Constraint) -> Option<&'static str> {
    Some(match (constraint.bounds().outer(), constraint.is_strict()) {
        (allowed, _) if allowed == Interval::ZERO => "=",
        (allowed, false) if allowed == Interval::NONPOSITIVE => "<=",
        (allowed, true) if allowed == Interval::NONPOSITIVE => "<",
        (allowed, false) if allowed == Interval::NONNEGATIVE => ">=",
        (allowed, true) if allowed == Interval::NONNEGATIVE => ">",
        _ => return None,
    })
}

/// A range whose ends have the fewest digits that their enclosures allow, as its author probably typed them.
fn range_as_typed(bounds: Bounds) -> String {
    let [lo, hi] = [bounds.outer().lo(), bounds.outer().hi()];
    let shorter = |outer: f64, next: f64| {
        let written = [outer, next].map(|end| format!("{end:?}").trim_end_matches(".0").to_owned());
        written.into_iter().min_by_key(String::len).unwrap_or_default()
    };
    format!("[{}, {}]", shorter(lo, lo.next_up()), shorter(hi, hi.next_down()))
}

pub(crate) fn compare(constraint: &Constraint, x: &[Interval], names: &[String]) -> Comparison {
    let write = |expr: &Expr| expr.to_text(&mut Names(names), LONGEST_TEXT);
    let (expr, relation) = match (constraint.expr(), relation(constraint)) {
        (size, Some(">")) if size.kind() == Kind::Unary(Unary::Abs) => (&size.operands()[0], Some("!=")),
        as_it_stands => as_it_stands,
    };
    let sides = match expr.operands() {
        [left, right] if relation.is_some() && expr.kind() == Kind::Binary(Binary::Sub) => {
            [left.clone(), right.clone()]
        }
        _ => [expr.clone(), 0.into()],
    };
    let [left, right] = sides.each_ref().map(write);
    let text = match relation {
        Some(sign) => format!("{left} {sign} {right}"),
        None if constraint.is_integer() => format!("integer({left})"),
        None => format!("{left} in {}", range_as_typed(constraint.bounds())),
    };
    let describe = |(expr, position): (&Expr, &str)| Side {
        text: Some(write(expr))
            .filter(|text| text.len() <= LONGEST_TEXT)
            .unwrap_or_else(|| position.into()),
        value: Some(expr.evaluate(x)).filter(|value| !value.is_empty()),
    };
    let labelled = sides.iter().zip(["the left side", "the right side"]);
    Comparison {
        text,
        holds: Literal::new(constraint).read(x).truth,
        sides: labelled
            .filter(|(side, _)| !matches!(side.kind(), Kind::Constant | Kind::Variable(_)))
            .map(describe)
            .collect(),
    }
}
