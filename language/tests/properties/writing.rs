//! A case as text, in any of the ways that the language has of saying it.

use fastrand::Rng;

use crate::case::{Case, Comparison, Formula, Function, Operation, Quantifier, Rule, Set, Term};
use crate::harness::Text;

/// Each is a choice between two forms that mean the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Way {
    /// A domain, or a constraint.
    Domains,
    /// A named constant or range, or a literal.
    Constants,
    /// A call or a `diff`, or what it comes to.
    Calls,
    /// A loop, or its lines.
    Loops,
    /// A table, or a vector.
    Table,
    /// `x[i]` from the dialect's first index, or `x(i)`.
    Subscripts,
    /// Minibex, or Quimper.
    Minibex,
}

pub(crate) const WAYS: [Way; 7] = [
    Way::Domains,
    Way::Constants,
    Way::Calls,
    Way::Loops,
    Way::Table,
    Way::Subscripts,
    Way::Minibex,
];

/// The ways whose first form is chosen.
pub(crate) fn random_ways(rng: &mut Rng) -> Vec<Way> {
    WAYS.into_iter().filter(|_| rng.bool()).collect()
}

const UNKNOWN_REALS: &str = "  c in [1,2]; u[2] in [-1,2]/4; far[2] in 1e13 + [0,1]; n in [1.5,3.5];\n";
const UNKNOWN_NAMES: [&str; 5] = ["c", "u(1)", "u(2)", "(far(1) - 1e13)", "(far(2) - 1e13)"];
/// Holds every set that a case may have.
const WIDE_DOMAIN: &str = "[-32, 32]";
const FUNCTIONS: &str = "function slope(a, b) return diff(a^2*b, a); end
function weighted(v, last) s = 0; for i = 1:last; s = s + w(i)*v(i); end return s; end\n";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Sum,
    Product,
    Sign,
    Operand,
}

pub(crate) fn decimal(hundredths: i64) -> String {
    format!("{}", hundredths as f64 / 100.0)
}

pub(crate) struct Writer<'w> {
    ways: &'w [Way],
    weights: [i64; 3],
    /// What the only variable is called, if it is no item of `x`.
    time: Option<&'static str>,
    constants: Vec<String>,
    parameters: Vec<String>,
}

impl<'w> Writer<'w> {
    pub(crate) fn new(ways: &'w [Way], weights: [i64; 3], time: Option<&'static str>) -> Self {
        Self {
            ways,
            weights,
            time,
            constants: Vec::new(),
            parameters: Vec::new(),
        }
    }

    pub(crate) fn has(&self, way: Way) -> bool {
        self.ways.contains(&way)
    }

    fn item(&self, array: &str, k: usize) -> String {
        if self.has(Way::Subscripts) {
            format!("{array}[{}]", k + usize::from(!self.has(Way::Minibex)))
        } else {
            format!("{array}({})", k + 1)
        }
    }

    /// A new constant of this value, if constants are to be named.
    fn named(&mut self, value: String) -> String {
        if !self.has(Way::Constants) {
            return value;
        }
        let name = format!("k{}", self.constants.len());
        self.constants.push(format!("  {name} = {value};\n"));
        name
    }

    pub(crate) fn term(&mut self, term: &Term) -> String {
        self.operand(term, Level::Sum)
    }

    /// In brackets only if it binds less tightly than `needed`.
    fn operand(&mut self, term: &Term, needed: Level) -> String {
        let (text, level) = self.bare(term);
        if level < needed { format!("({text})") } else { text }
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> (String, Level) {
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.term(argument)));
        (format!("{name}({})", arguments.join(", ")), Level::Operand)
    }

    fn bare(&mut self, term: &Term) -> (String, Level) {
        let operand = match term {
            Term::Hundredths(count) if *count < 0 => return (format!("-{}", self.named(decimal(-count))), Level::Sign),
            Term::Hundredths(count) => self.named(decimal(*count)),
            Term::JustAbove(count) => self.named(format!("{}.{:02}000000000000000001", count / 100, count % 100)),
            Term::Unknown(k) => UNKNOWN_NAMES[*k].to_owned(),
            Term::Variable(k) => self.time.map_or_else(|| self.item("x", *k), str::to_owned),
            Term::Weight(k) => self.item("w", *k),
            Term::Unary(function, operand) => return self.unary(*function, operand),
            Term::Binary(operation, operands) => return self.binary(*operation, operands),
            Term::Chi(operands) => return self.call("chi", &operands[..]),
            Term::Weighted(count) => match (self.has(Way::Loops), self.has(Way::Calls)) {
                (true, true) => format!("weighted(x, {count})"),
                (true, false) => format!("sum(j=1:{count}, w(j)*x(j))"),
                (false, true) => format!("(w(1:{count})'*x(1:{count}))"),
                (false, false) => format!(
                    "({})",
                    Vec::from_iter((1..=*count).map(|k| format!("w({k})*x({k})"))).join(" + ")
                ),
            },
            Term::Slope(operands) if self.has(Way::Calls) => return self.call("slope", &operands[..]),
            Term::Slope(operands) => return self.bare(&Term::slope(operands)),
            Term::Derivative(polynomial, by) if self.has(Way::Calls) => {
                return self.call("diff", &[(**polynomial).clone(), Term::Variable(*by)]);
            }
            Term::Derivative(polynomial, by) => return self.bare(&polynomial.derivative(*by)),
        };
        (operand, Level::Operand)
    }

    fn unary(&mut self, function: Function, operand: &Term) -> (String, Level) {
        let alone = std::slice::from_ref(operand);
        match function {
            Function::Neg => (format!("-{}", self.operand(operand, Level::Sign)), Level::Sign),
            Function::Abs => self.call("abs", alone),
            Function::Floor => self.call("floor", alone),
            Function::Sign => self.call("sign", alone),
            Function::Power(n) => (format!("{}^{n}", self.operand(operand, Level::Operand)), Level::Sign),
            Function::UnknownPower => (format!("{}^n", self.operand(operand, Level::Operand)), Level::Sign),
        }
    }

    fn binary(&mut self, operation: Operation, operands: &[Term; 2]) -> (String, Level) {
        let (sign, level, tighter) = match operation {
            Operation::Add => (" + ", Level::Sum, Level::Product),
            Operation::Sub => (" - ", Level::Sum, Level::Product),
            Operation::Mul => ("*", Level::Product, Level::Sign),
            Operation::Div => ("/", Level::Product, Level::Sign),
            Operation::Min => return self.call("min", operands),
            Operation::Max => return self.call("max", operands),
        };
        (
            format!(
                "{}{sign}{}",
                self.operand(&operands[0], level),
                self.operand(&operands[1], tighter)
            ),
            level,
        )
    }

    fn set(&mut self, set: &Set) -> String {
        let range = match set {
            Set::Declared => return "c".to_owned(),
            Set::Single(term) => return self.term(term),
            Set::Between(lo, hi) => format!("[{}, {}]", self.term(lo), self.term(hi)),
            Set::Ball(mid, radius) => format!("<{}, {}>", self.term(mid), self.term(radius)),
            Set::Moved(set, operation, term) => {
                let sign = if *operation == Operation::Mul { "*" } else { " + " };
                format!("({}{sign}{})", self.operand(term, Level::Sign), self.set(set))
            }
            Set::Squared(set) => format!("{}^2", self.set(set)),
        };
        self.named(range)
    }

    fn formula(&mut self, formula: &Formula) -> String {
        match formula {
            Formula::Compare(a, comparison, b) => {
                let sign = match comparison {
                    Comparison::AtMost => "<=",
                    Comparison::Below => "<",
                    Comparison::AtLeast => ">=",
                    Comparison::Above => ">",
                    Comparison::Unequal => "!=",
                };
                format!("{} {sign} {}", self.term(a), self.term(b))
            }
            Formula::In(term, set) => format!("{} in {}", self.term(term), self.set(set)),
            Formula::NotIn(term, set) => format!("{} notin {}", self.term(term), self.set(set)),
            Formula::Integer(term) => format!("integer({})", self.term(term)),
            Formula::Not(formula) => format!("not {}", self.formula(formula)),
            Formula::AtLeast(count, parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| self.formula(part)));
                match count {
                    1 => format!("({})", parts.join(" or ")),
                    _ if *count == parts.len() => format!("({})", parts.join(" and ")),
                    _ => format!("atleast({count}, {})", parts.join(", ")),
                }
            }
            Formula::Quantified {
                quantifier,
                set,
                factor,
                limit,
            } => {
                let p = format!("p{}", self.parameters.len());
                let set = self.set(set);
                self.parameters.push(format!("  {p} in {set};\n"));
                let name = if *quantifier == Quantifier::Exists {
                    "exists"
                } else {
                    "forall"
                };
                format!(
                    "{name}({p}, {}*{p} <= {})",
                    self.operand(factor, Level::Product),
                    self.term(limit)
                )
            }
        }
    }

    fn constraints(&mut self, case: &Case) -> Vec<String> {
        let mut lines = Vec::new();
        for (k, variable) in case.variables.iter().enumerate() {
            let x = Term::Variable(k);
            let gap = |root: &Term| x.clone().binary(Operation::Sub, root.clone());
            if !self.has(Way::Domains) {
                lines.push(format!("{} in {}", self.term(&x), self.set(&variable.domain)));
            }
            match &variable.rule {
                Rule::Free | Rule::Pinned => {}
                Rule::Equals(term) => lines.push(format!("{} = {}", self.term(&x), self.term(term))),
                Rule::EitherOf(a, b) => {
                    lines.push(format!("{} = 0", self.term(&gap(a).binary(Operation::Mul, gap(b)))))
                }
            }
        }
        if let Some(ceiling) = &case.ceiling {
            let ceiling = self.term(ceiling);
            let count = case.variables.len();
            if self.has(Way::Loops) {
                lines.push(format!(
                    "for i = 1:{count}; product = w(i)*x(i); product <= {ceiling}; end"
                ));
            } else {
                lines.extend((1..=count).map(|k| format!("w({k})*x({k}) <= {ceiling}")));
            }
        }
        lines.extend(case.formulas.iter().map(|formula| self.formula(formula)));
        lines
    }

    pub(crate) fn case(mut self, case: &Case) -> Text {
        let domains = Vec::from_iter(case.variables.iter().map(|variable| {
            if self.has(Way::Domains) {
                self.set(&variable.domain)
            } else {
                WIDE_DOMAIN.to_owned()
            }
        }));
        let sense = if case.maximize { "maximize" } else { "minimize" };
        let objective = self.term(&case.objective);
        let declarations = format!(
            "variables\n  x[{}] in ({});\n{sense} {objective};\n",
            domains.len(),
            domains.join("; ")
        );
        let constraints = self.constraints(case);
        self.finish(&declarations, &constraints)
    }

    /// The weights as a spreadsheet might save them. Their last digits choose the form, so that it varies.
    fn table(&self) -> String {
        let [a, b, c] = self.weights.map(decimal);
        match self.weights.iter().sum::<i64>().rem_euclid(40) {
            0 => format!("Trial 1\r\nid;weight\r\nA;{a}\r\nB;{b}\r\n\r\nC;{c}\r\n").replace('.', ","),
            10 => format!("id,weight\n#1,{a}\n#2,{b}\n#3,{c}\n"),
            20 => format!(
                "id\tweight\n-\tkg\nA\t{a}\nB\t{b}\nC\t{c}\nTotal\t{}\n",
                decimal(self.weights.iter().sum())
            ),
            _ => format!("weight,note\n{a},\"wet,\ncold\"\n# a pause\n{b},\n{c},dry\n"),
        }
    }

    pub(crate) fn finish(self, declarations: &str, constraints: &[String]) -> Text {
        let weights = if self.has(Way::Table) {
            r#"column("table.csv", "weight")"#.to_owned()
        } else {
            format!("({})", self.weights.map(decimal).join("; "))
        };
        let mut model = format!(
            "constants\n{UNKNOWN_REALS}  w = {weights};\n{}",
            self.constants.concat()
        );
        if self.has(Way::Calls) {
            model += FUNCTIONS;
        }
        model += declarations;
        if !self.parameters.is_empty() {
            model += &format!("parameters\n{}", self.parameters.concat());
        }
        model += &format!("constraints\n  {};\nend\n", constraints.join(";\n  "));
        Text {
            file: if self.has(Way::Minibex) {
                "model.mbx"
            } else {
                "model.qpr"
            },
            model,
            table: self.has(Way::Table).then(|| self.table()),
        }
    }
}
