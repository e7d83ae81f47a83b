//! The syntax tree. Numbers, constraints and contractors share one kind of term; their types are found in lowering.

use crate::diagnostic::Span;

/// The two languages that share the grammar. They differ in where `x[i]` counts from, and in what is warned of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Quimper,
    Minibex,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Union,
    Inter,
    Implies,
    Or,
    And,
    Equal,
    Unequal,
    AtMost,
    AtLeast,
    Below,
    Above,
    In,
    NotIn,
    Add,
    Sub,
    Mul,
    Div,
    Pow,
}

impl Operator {
    pub(crate) fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Pow)
    }

    /// How a comparison is written.
    pub(crate) fn comparison_sign(self) -> &'static str {
        match self {
            Self::Unequal => "!=",
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
            Self::Below => "<",
            Self::Above => ">",
            Self::In => "in",
            Self::NotIn => "notin",
            _ => "=",
        }
    }
}

#[derive(Debug)]
pub(crate) struct Term<'a> {
    pub(crate) shape: Shape<'a>,
    pub(crate) span: Span,
}

/// One operand of a [`Shape::Chain`], with the operator before it. The first link repeats the second's operator.
#[derive(Debug)]
pub(crate) struct Link<'a> {
    pub(crate) operator: Operator,
    pub(crate) term: Term<'a>,
}

impl<'a> Term<'a> {
    /// The name and the value, if the term is `name = value`.
    pub(crate) fn as_assignment(&self) -> Option<(Name<'a>, &Self)> {
        let Shape::Chain(chain) = &self.shape else { return None };
        let [
            left,
            Link {
                operator: Operator::Equal,
                term: value,
            },
        ] = &**chain
        else {
            return None;
        };
        let Shape::Name(text) = left.term.shape else {
            return None;
        };
        Some((
            Name {
                text,
                span: left.term.span,
            },
            value,
        ))
    }

    /// Whether the name is an operand of the term's arithmetic.
    pub(crate) fn mentions(&self, name: &str) -> bool {
        match &self.shape {
            Shape::Name(own) => *own == name,
            Shape::Negative(operand) => operand.mentions(name),
            Shape::Chain(chain) => chain.iter().any(|link| link.term.mentions(name)),
            _ => false,
        }
    }

    /// Whether the term is the name `re` or `im`.
    fn names_a_part(&self) -> bool {
        matches!(self.shape, Shape::Name(name) if name.eq_ignore_ascii_case("re") || name.eq_ignore_ascii_case("im"))
    }

    /// Adds the names that the term picks items from: `a` and `b` for `(a; b(2))`, and `z` too for `re(z)`.
    pub(crate) fn add_indexed_names(&self, names: &mut Vec<&'a str>) {
        match &self.shape {
            Shape::Name(name) => names.push(name),
            Shape::Transposed(operand) => operand.add_indexed_names(names),
            Shape::Apply(terms) if terms[0].names_a_part() => {
                for term in terms {
                    term.add_indexed_names(names);
                }
            }
            Shape::Apply(terms) | Shape::Subscript(terms) => terms[0].add_indexed_names(names),
            Shape::Row(terms) | Shape::Column(terms) => {
                for term in terms {
                    term.add_indexed_names(names);
                }
            }
            _ => {}
        }
    }
}

#[derive(Debug)]
pub(crate) enum Shape<'a> {
    Number(&'a str),
    Exact(f64),
    Text(&'a str),
    Name(&'a str),
    Negative(Box<Term<'a>>),
    Not(Box<Term<'a>>),
    Transposed(Box<Term<'a>>),
    /// Operands of one precedence, in a flat list so that a long sum is not a deep tree.
    Chain(Box<[Link<'a>]>),
    /// A call or an index: the first term, then those in `(…)`.
    Apply(Box<[Term<'a>]>),
    /// The first term, then those in `[…]`.
    Subscript(Box<[Term<'a>]>),
    /// `(a, b)`.
    Row(Box<[Term<'a>]>),
    /// `(a; b)` or `[a; b]`.
    Column(Box<[Term<'a>]>),
    /// `[a, b]`.
    Interval(Box<[Term<'a>; 2]>),
    /// `<mid, radius>`.
    Ball(Box<[Term<'a>; 2]>),
    /// `a:b`, or `:` for all.
    Range(Option<Box<[Term<'a>; 2]>>),
    Counter(Box<Counter<'a>>),
    /// The statements of `union i=1:n; … end`, as a list.
    Body(Box<[Statement<'a>]>),
}

/// `i = first:last`.
#[derive(Debug)]
pub(crate) struct Counter<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) range: [Term<'a>; 2],
}

#[derive(Debug)]
pub(crate) enum Statement<'a> {
    Term(Term<'a>),
    For(Box<Counter<'a>>, Vec<Statement<'a>>),
    Return(Term<'a>),
}

/// What stands between a declared name and its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    In,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    Minimize,
    Maximize,
}

#[derive(Debug)]
pub(crate) struct Declaration<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) dimensions: Vec<Term<'a>>,
    pub(crate) relation: Relation,
    pub(crate) value: Option<Term<'a>>,
    /// A comma, not a semicolon, follows it.
    pub(crate) comma: bool,
}

#[derive(Debug)]
pub(crate) struct Function<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) result: Option<Name<'a>>,
    pub(crate) parameters: Vec<Declaration<'a>>,
    pub(crate) body: Vec<Statement<'a>>,
    /// The names by which a `diff` in its body differentiates.
    pub(crate) differentiated_by: Vec<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Group {
    Constraint,
    ConstraintList,
    Contractor,
    ContractorList,
}

#[derive(Debug)]
pub(crate) enum Block<'a> {
    Constants(Vec<Declaration<'a>>),
    Variables(Vec<Declaration<'a>>),
    Parameters(Vec<Declaration<'a>>),
    Trajectories {
        time: Declaration<'a>,
        slices: Term<'a>,
        list: Vec<Declaration<'a>>,
    },
    Definitions(Vec<Declaration<'a>>),
    Function(Function<'a>),
    Objective(Sense, Term<'a>),
    Constraints(Vec<Statement<'a>>),
    Named(Group, Name<'a>, Vec<Statement<'a>>),
}
