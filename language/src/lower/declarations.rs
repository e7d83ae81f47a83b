//! The blocks that declare names: constants, variables, parameters and trajectories.

mod complex;

use quimper_contractor_algebra::Parameter;
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Bounds, Interval};
use quimper_numeric_contractors::Dynamics;

use super::Lowering;
use super::constants::Extent;
use super::phrase::Word;
use super::value::{Argument, Value, describe_shape};
use crate::diagnostic::Result;
use crate::limits;
use crate::syntax::{Declaration, Dialect, Relation, Shape, Term};

/// How many bytes of a variable's name are charged as one operation.
const NAME_BYTES_PER_OPERATION: usize = 20;

/// What a block of unknowns declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unknowns {
    Variables,
    Parameters,
    Trajectories,
}

pub(super) struct QuantifiedParameter {
    pub(super) name: String,
    pub(super) parameter: Parameter,
    /// The quantifiers need a domain that surely has a point. A parameter whose domain may be empty runs through
    /// all of its enclosure instead, and counts only where this constraint holds.
    pub(super) guard: Option<Constraint>,
}

/// The domain of one item, as written and as understood.
struct Domain {
    written: Option<Expr>,
    extent: Extent,
}

/// `x`, `x(2)` or `x(2,3)`: the name of the `k`-th item.
fn item_name(name: &str, shape: &[usize], mut k: usize) -> String {
    let mut indices = Vec::new();
    for &length in shape.iter().rev().filter(|&&length| length > 1 || shape.len() > 2) {
        indices.insert(0, (k % length + 1).to_string());
        k /= length;
    }
    if indices.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", indices.join(","))
    }
}

/// The shape as it is declared after a name.
fn dimensions_text(shape: &[usize]) -> String {
    match *shape {
        [1, 1] => String::new(),
        [rows, 1] => format!("[{rows}]"),
        _ => shape.iter().map(|length| format!("[{length}]")).collect(),
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn shape(&mut self, dimensions: &'a [Term<'a>]) -> Result<Vec<usize>> {
        if let Some(fourth) = dimensions.get(3) {
            return fourth.span.error("an array has at most three dimensions");
        }
        let mut shape = Vec::new();
        for term in dimensions {
            match self.evaluate(term)?.count()? {
                0 => return term.span.error("a dimension must be at least 1"),
                length => shape.push(length),
            }
        }
        shape.resize(shape.len().max(2), 1);
        Ok(shape)
    }

    /// The value's items for this shape: one item for all, or one each. A row serves as a vector, and in Minibex an
    /// array of matrices as the matrix of all their rows.
    fn fitted<'v>(&self, value: &'v Argument, shape: &[usize]) -> Result<&'v [Expr]> {
        let numbers = value.numbers()?;
        let fits = match *numbers.shape {
            [1, 1] => true,
            [1, columns] if shape == [columns, 1] => true,
            [pages, rows, columns] if shape == [pages * rows, columns] => self.input.dialect == Dialect::Minibex,
            _ => numbers.shape == shape,
        };
        if !fits {
            let (declared, found) = (describe_shape(shape), value.value.describe());
            return value.span.error(format!(
                "the dimensions differ: {declared} is declared, and this is {found}"
            ));
        }
        Ok(numbers.items)
    }

    pub(super) fn constant(&mut self, declaration: &'a Declaration<'a>) -> Result<()> {
        let name = declaration.name;
        let setting = self
            .input
            .settings
            .iter()
            .rev()
            .find(|setting| setting.name == name.text);
        let Some(term) = setting.map(|setting| &setting.value).or(declaration.value.as_ref()) else {
            return name.span.error(format!("the constant `{}` has no value", name.text));
        };
        let given = self.evaluate(term)?;
        if matches!(given.value, Value::Text(_)) && declaration.dimensions.is_empty() {
            return self.define(name, given.value);
        }
        let value = match &given.value {
            Value::Complex(parts) => {
                if declaration.relation == Relation::In {
                    self.check_rectangles(&given.value, given.span)?;
                }
                let re = self.constant_value(declaration, &parts.re.clone().at(given.span), "_re")?;
                let im = self.constant_value(declaration, &parts.im.clone().at(given.span), "_im")?;
                Value::complex(&re, &im)
            }
            _ => self.constant_value(declaration, &given, "")?,
        };
        self.define(name, value)
    }

    /// The real constant that `given` makes. In the expanded model, the names of its unknown reals end in `suffix`.
    fn constant_value(
        &mut self,
        declaration: &'a Declaration<'a>,
        given: &Argument,
        suffix: &str,
    ) -> Result<Value<'a>> {
        let name = declaration.name;
        given.enclosures()?;
        let shape = match &declaration.dimensions[..] {
            [] => given.numbers()?.shape.to_vec(),
            dimensions => self.shape(dimensions)?,
        };
        let items = self.fitted(given, &shape)?;
        let is_single = shape == [1, 1];
        self.make_array(shape, name.span, |this, k| {
            let item = &items[k % items.len()];
            let own_name = || {
                if is_single {
                    format!("{}{suffix}", name.text)
                } else {
                    format!("{}_{}{suffix}", name.text, k + 1)
                }
            };
            match declaration.relation {
                Relation::In => this.unknown_real(own_name, item, given.span),
                Relation::Equal if items.len() == 1 && !is_single => this.own_copy(item, given.span),
                Relation::Equal => Ok(item.clone()),
            }
        })
    }

    pub(super) fn unknowns(&mut self, kind: Unknowns, list: &'a [Declaration<'a>]) -> Result<()> {
        match kind {
            Unknowns::Variables => self.transcribe_declaration(|| vec![Word::text("variables\n")]),
            Unknowns::Parameters => self.transcribe_declaration(|| vec![Word::text("parameters\n")]),
            Unknowns::Trajectories => {}
        }
        for (place, declaration) in list.iter().enumerate() {
            if let Some(next) = list.get(place + 1)
                && declaration.comma
                && declaration.value.is_none()
                && next.value.is_some()
            {
                let name = declaration.name;
                let warning = name.span.fault(format!(
                    "`{}` has no bounds: the domain binds `{}` alone",
                    name.text, next.name.text
                ));
                self.warn(
                    warning.help("give each name its own `in […]`, or end it with `;` if it is meant to be unbounded"),
                );
            }
            self.declare_unknown(kind, declaration)?;
        }
        Ok(())
    }

    fn transcribe_declaration(&mut self, words: impl FnOnce() -> Vec<Word>) {
        if let Some(transcript) = &mut self.transcript {
            transcript.declarations.extend(words());
        }
    }

    fn declare_unknown(&mut self, kind: Unknowns, declaration: &'a Declaration<'a>) -> Result<()> {
        let name = declaration.name;
        let shape = self.shape(&declaration.dimensions)?;
        let given = declaration.value.as_ref().map(|term| self.evaluate(term)).transpose()?;
        let is_complex = given.as_ref().is_some_and(|given| given.value.is_complex());
        let count = shape
            .iter()
            .fold(if is_complex { 2_usize } else { 1 }, |count, &length| {
                count.saturating_mul(length)
            });
        if count.saturating_add(self.dimension()) > limits::VARIABLES {
            return name
                .span
                .error(format!("this is over the limit of {} variables", limits::VARIABLES));
        }
        self.charge(
            (count * (2 + name.text.len() / NAME_BYTES_PER_OPERATION)) as u64,
            name.span,
        )?;
        if let Some(Argument {
            value: Value::Complex(set),
            span,
        }) = &given
        {
            return self.declare_complex(kind, declaration, shape, set, *span);
        }
        let domains = self.item_domains(declaration, given, &shape)?;
        self.transcribe_declaration(|| {
            let mut words = vec![Word::text(format!("  {}{}", name.text, dimensions_text(&shape)))];
            let written: Vec<_> = domains.iter().filter_map(|domain| domain.written.clone()).collect();
            if !written.is_empty() {
                let shape = if written.len() == 1 { vec![1] } else { shape.clone() };
                words.extend([Word::text(" in "), Word::of(&Value::array(shape, written), Word::Range)]);
            }
            words.push(Word::text(";\n"));
            words
        });
        let mut items = Vec::with_capacity(count);
        for k in 0..count {
            let item_name = item_name(name.text, &shape, k);
            items.push(self.add_coordinate(kind, item_name, &domains[k % domains.len()]));
        }
        self.define(name, Value::array(shape, items))
    }

    /// Declares one real unknown.
    fn add_coordinate(&mut self, kind: Unknowns, name: String, domain: &Domain) -> Expr {
        let coordinate = Expr::variable(self.dimension());
        self.spell(&coordinate, || vec![Word::text(&name)]);
        self.domains.resize(self.dimension(), Interval::ENTIRE);
        self.domains.push(domain.extent.bounds().outer());
        match kind {
            Unknowns::Variables => self.add_variable(name, domain),
            Unknowns::Parameters => self.add_parameter(name, domain),
            Unknowns::Trajectories => self.add_trajectory(name, domain),
        }
        coordinate
    }

    /// One domain for all the items, or one each.
    fn item_domains(
        &mut self,
        declaration: &'a Declaration<'a>,
        given: Option<Argument>,
        shape: &[usize],
    ) -> Result<Vec<Domain>> {
        let (Some(term), Some(given)) = (&declaration.value, given) else {
            let reals = super::ranges::Range {
                bounds: Interval::ENTIRE.into(),
                is_known: true,
                is_inhabited: true,
            };
            return Ok(vec![Domain {
                written: None,
                extent: Extent::Range(reals),
            }]);
        };
        let mut domains = Vec::new();
        for item in self.fitted(&given, shape)? {
            domains.push(Domain {
                written: Some(item.clone()),
                extent: self.extent(item, term.span)?,
            });
        }
        let is_bare = |end: &Term| !matches!(end.shape, Shape::Interval(_));
        let looks_like_an_interval = matches!(&term.shape, Shape::Row(ends) | Shape::Column(ends) if ends.len() == 2 && ends.iter().all(is_bare));
        let all_pinned = domains.iter().all(|domain| matches!(domain.extent, Extent::Exact(_)));
        if declaration.relation == Relation::In && looks_like_an_interval && all_pinned {
            // `(0, 1)` and `[0; 1]` are how some write an interval.
            let warning = term.span.fault("this is a vector of two numbers, not an interval");
            self.warn(warning.help("an interval is written `[a, b]`"));
        }
        Ok(domains)
    }

    /// The solver takes a domain for one exact real, or for a sharp range. Anything else is also said by a constraint.
    fn add_variable(&mut self, name: String, domain: &Domain) {
        let bounds = domain.extent.bounds();
        match (domain.extent, &domain.written) {
            (Extent::Unknown(enclosure), Some(real)) => {
                let variable = self.problem.variable(name, enclosure);
                self.problem
                    .require_of_domain(variable.equals(real), Some(Bounds::between(enclosure, enclosure)));
            }
            (Extent::Range(range), _) if !range.is_sharp() => {
                let variable = self.problem.variable(name, bounds.outer());
                let has_a_point = range.is_inhabited || !bounds.inner().is_empty();
                self.problem
                    .require_of_domain(variable.within(bounds), has_a_point.then_some(bounds));
            }
            _ => _ = self.problem.variable(name, bounds),
        }
    }

    fn add_parameter(&mut self, name: String, domain: &Domain) {
        let index = self.dimension();
        let bounds = domain.extent.bounds();
        let may_be_empty = matches!(domain.extent, Extent::Range(range) if !range.is_inhabited);
        self.parameters.push(QuantifiedParameter {
            name,
            parameter: Parameter::new(index, if may_be_empty { bounds.outer().into() } else { bounds }),
            guard: may_be_empty.then(|| Expr::variable(index).within(bounds)),
        });
    }

    fn add_trajectory(&mut self, name: String, domain: &Domain) {
        let Some(dynamics) = &mut self.dynamics else { return };
        let value = dynamics.trajectory_within(&name, domain.extent.bounds());
        if let Some(rate) = dynamics.rate(&value) {
            self.spell(&rate, || super::phrase::call_words("dot", [Word::text(name)]));
        }
    }

    /// The span on which the constraints surely hold.
    fn time_span(&mut self, span: &Argument) -> Result<Bounds> {
        let extent = self.extent(span.scalar()?, span.span)?;
        let bounds = extent.bounds();
        if !matches!(extent, Extent::Range(range) if !range.is_known) {
            return Ok(bounds);
        }
        let sure = bounds.inner();
        if !(sure.width() > 0.0) {
            return span
                .span
                .error("the ends of this span are unknown reals, and no part of it is sure");
        }
        self.warn(span.span.fault(format!(
            "an end of this span is an unknown real, so the tubes cover only {sure:.6}"
        )));
        self.sure_span = Some(sure);
        Ok(sure.into())
    }

    pub(super) fn trajectories(
        &mut self,
        time: &'a Declaration<'a>,
        slices: &'a Term<'a>,
        list: &'a [Declaration<'a>],
    ) -> Result<()> {
        let Some(span) = time
            .value
            .as_ref()
            .filter(|_| self.dynamics.is_none() && time.dimensions.is_empty())
        else {
            return time
                .name
                .span
                .error("a model has one time, with a span: `trajectories(t in [0,1], 100)`");
        };
        let span = self.evaluate(span)?;
        let bounds = self.time_span(&span)?;
        let count = self.evaluate(slices)?.count()?;
        let too_many = || {
            slices.span.error(format!(
                "slices times trajectories is over the limit of {}",
                limits::SLICES
            ))
        };
        if count as u64 > limits::SLICES {
            return too_many();
        }
        let dynamics = Dynamics::new(self.dimension(), bounds, count);
        let mut dynamics = dynamics.or_else(|cause| span.span.to(slices.span).error(cause.to_string()))?;
        if self.sure_span.is_some() {
            dynamics.set_span_partial();
        }
        self.spell(&dynamics.time(), || vec![Word::text(time.name.text)]);
        self.transcribe_declaration(|| {
            let opening = Word::text(format!("trajectories({} in ", time.name.text));
            vec![
                opening,
                Word::of(&span.value, Word::Range),
                Word::text(format!(", {count})\n")),
            ]
        });
        self.define(time.name, dynamics.time().into())?;
        self.domains.push(bounds.outer());
        self.dynamics = Some(dynamics);
        self.unknowns(Unknowns::Trajectories, list)?;
        let trajectories = self.dynamics.as_ref().map_or(0, |dynamics| dynamics.names().len());
        if trajectories as u64 * count as u64 > limits::SLICES {
            too_many()
        } else {
            Ok(())
        }
    }
}
