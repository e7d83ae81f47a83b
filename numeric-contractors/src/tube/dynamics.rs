//! Functions of time, as symbols that constraints can hold.

use std::sync::Arc;

use quimper_expression::{Expr, Kind, Names, NodeId};
use quimper_interval_core::{Bounds, Interval};
use rustc_hash::FxHashMap;

use self::DynamicsErrorKind::{Declaration, Instant, Samples, Span};
use crate::{Formula, Problem};

/// In the name of an observation, its instant is cut short after so many bytes.
const LONGEST_INSTANT: usize = 40;

/// Why trajectories or parameters cannot be set up so.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DynamicsError {
    kind: DynamicsErrorKind,
    message: &'static str,
}

/// What a [`DynamicsError`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DynamicsErrorKind {
    /// The time span or its slices.
    Span,
    /// The instant of an observation.
    Instant,
    /// The samples of an input.
    Samples,
    /// Something was declared out of order, or used as what it was not declared to be.
    Declaration,
}

impl DynamicsError {
    /// What it is about.
    pub fn kind(&self) -> DynamicsErrorKind {
        self.kind
    }
}

impl DynamicsErrorKind {
    pub(crate) fn error(self, message: &'static str) -> DynamicsError {
        DynamicsError { kind: self, message }
    }

    pub(crate) fn require(self, condition: bool, otherwise: &'static str) -> Result<(), DynamicsError> {
        if condition { Ok(()) } else { Err(self.error(otherwise)) }
    }
}

/// What a table of samples means between two of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// The straight line.
    Linear,
    /// The earlier sample.
    Hold,
}

#[derive(Debug)]
pub(super) struct Table {
    times: Vec<Interval>,
    values: Vec<Interval>,
    interpolation: Interpolation,
}

impl Table {
    /// Its values during `span`. Beyond its ends it keeps their values.
    pub(super) fn range(&self, span: Interval) -> Interval {
        let first = self
            .times
            .partition_point(|time| time.hi() <= span.lo())
            .saturating_sub(1);
        let count = self.times.partition_point(|time| time.lo() <= span.hi()).max(1);
        let piece = |k: usize| match self
            .times
            .get(k + 1)
            .filter(|_| self.interpolation == Interpolation::Linear)
        {
            Some(&next) => {
                let share = ((span - self.times[k]) / (next - self.times[k]))
                    .max(Interval::ZERO)
                    .min(Interval::ONE);
                let at = |share: Interval| (1.0 - share) * self.values[k] + share * self.values[k + 1];
                at(share.lower_end()).hull(at(share.upper_end()))
            }
            None => self.values[k],
        };
        (first..count).map(piece).fold(Interval::EMPTY, Interval::hull)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Symbol {
    Time,
    /// A trajectory's value at the current time.
    Value(usize),
    Rate(usize),
    /// Its value at a fixed instant.
    At(usize, Expr),
    Input(Arc<Table>),
}

/// A time span cut into slices, and functions of time on it. Each expression that it hands out is a coordinate after
/// those of the ordinary variables; a constraint that holds one that varies must hold at all times.
#[derive(Clone, Debug)]
pub struct Dynamics {
    pub(super) first: usize,
    pub(super) times: Arc<[f64]>,
    /// The first and last gates are at the true ends of the span, which these enclose.
    ends: [Interval; 2],
    pub(super) symbols: Vec<Symbol>,
    names: Vec<String>,
    pub(super) domains: Vec<Interval>,
    /// The part of each domain that is surely in it, though its ends may only be enclosed.
    pub(super) sure_domains: Vec<Interval>,
    /// Whether the span is only the sure part of one whose ends are not known.
    pub(super) is_span_partial: bool,
}

impl Dynamics {
    /// `span` in equal slices. Its coordinates start at `first`, after those of all variables and parameters.
    /// [`Problem::time`] does that counting for you.
    pub fn new(first: usize, span: impl Into<Bounds>, slices: usize) -> Result<Self, DynamicsError> {
        let span = span.into();
        let ends = span.ends();
        let span = span.outer();
        Span.require(slices > 0, "there must be at least one slice")?;
        let time = |k: usize| {
            if k == slices {
                span.hi()
            } else {
                span.lo() + span.width() * k as f64 / slices as f64
            }
        };
        let times: Arc<[f64]> = (0..=slices).map(time).collect();
        let usable = span.width().is_finite()
            && times.is_sorted_by(|a, b| a < b)
            && ends[0].hi() < times[1]
            && times[slices - 1] < ends[1].lo();
        Span.require(
            usable,
            "the time span must be bounded, and long enough to cut into these slices",
        )?;
        Ok(Self {
            first,
            times,
            ends,
            symbols: vec![Symbol::Time],
            names: Vec::new(),
            domains: Vec::new(),
            sure_domains: Vec::new(),
            is_span_partial: false,
        })
    }

    fn add(&mut self, symbol: Symbol) -> Expr {
        self.symbols.push(symbol);
        Expr::variable(self.dimension() - 1)
    }

    pub(super) fn symbol(&self, coordinate: usize) -> Option<&Symbol> {
        self.symbols.get(coordinate.checked_sub(self.first)?)
    }

    /// Whether the coordinate changes with time.
    pub(super) fn varies(&self, coordinate: usize) -> bool {
        self.symbol(coordinate)
            .is_some_and(|symbol| !matches!(symbol, Symbol::At(..)))
    }

    /// The coordinate and number of the trajectory that `expr` is.
    fn as_trajectory(&self, expr: &Expr) -> Option<(usize, usize)> {
        let Kind::Variable(coordinate) = expr.kind() else {
            return None;
        };
        if let &Symbol::Value(k) = self.symbol(coordinate)? {
            Some((coordinate, k))
        } else {
            None
        }
    }

    pub(super) fn span(&self) -> Interval {
        Interval::new(self.times[0], self.times[self.times.len() - 1])
    }

    /// The instants that are surely in the span.
    pub(super) fn sure_span(&self) -> Interval {
        Interval::new(self.ends[0].hi(), self.ends[1].lo())
    }

    /// Encloses the instant of gate `i`.
    #[inline]
    pub(super) fn instant(&self, i: usize) -> Interval {
        match i {
            0 => self.ends[0],
            _ if i + 1 == self.times.len() => self.ends[1],
            _ => Interval::point(self.times[i]),
        }
    }

    /// Refuses coordinates that overlap those of the variables, and observations whose meaning a tube's contractors
    /// cannot keep, since they take every one as made.
    pub fn check(&self, problem: &Problem) -> Result<(), DynamicsError> {
        let system = problem.system();
        Declaration.require(
            self.first >= system.names().len(),
            "the time has the coordinate of a variable: declare all variables first, and then call `Problem::time`",
        )?;
        Declaration.require(
            self.domains.iter().all(|domain| !domain.is_empty()),
            "the domain of a trajectory is empty: its bounds are reversed, or not numbers",
        )?;
        let inside = self.sure_span();
        let negated = system.constraints().iter().filter(|constraint| constraint.is_negated());
        let mut optional: Vec<_> = negated
            .flat_map(|constraint| constraint.expr().variables())
            .chain(problem.formulas().iter().flat_map(Formula::variables))
            .collect();
        optional.sort_unstable();
        let mut domain = system.domain();
        domain.resize(self.dimension(), Interval::ENTIRE);
        for (symbol, coordinate) in self.symbols.iter().zip(self.first..) {
            let Symbol::At(_, instant) = symbol else { continue };
            let quantified = instant
                .variables()
                .iter()
                .any(|j| (system.names().len()..self.first).contains(j));
            Instant.require(
                !quantified,
                "the instant of an observation cannot be a parameter: make it a variable",
            )?;
            let made = optional.binary_search(&coordinate).is_err()
                || instant.value().is_some()
                || instant.evaluate(&domain).is_subset(inside);
            Instant.require(
                made,
                "under `or`, `not` or a quantifier, the instant of an observation must stay within the time span",
            )?;
        }
        Ok(())
    }

    pub(crate) fn first_coordinate(&self) -> usize {
        self.first
    }

    /// One past its last coordinate.
    pub fn dimension(&self) -> usize {
        self.first + self.symbols.len()
    }

    /// The instants of the gates. An end of the span that is no double is rounded outward here.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The trajectories' names, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The current time.
    pub fn time(&self) -> Expr {
        Expr::variable(self.first)
    }

    /// Adds a trajectory that stays in `domain`, and gives its current value.
    pub fn trajectory(&mut self, name: impl Into<String>, domain: impl Into<Interval>) -> Expr {
        let k = self.names.len();
        self.names.push(name.into());
        let domain = domain.into();
        self.domains.push(domain);
        self.sure_domains.push(domain);
        let value = self.add(Symbol::Value(k));
        self.add(Symbol::Rate(k));
        value
    }

    /// [`trajectory`](Self::trajectory), for a domain whose ends may only be enclosed.
    #[doc(hidden)]
    pub fn trajectory_within(&mut self, name: impl Into<String>, domain: Bounds) -> Expr {
        let value = self.trajectory(name, domain.outer());
        self.sure_domains[self.names.len() - 1] = domain.inner();
        value
    }

    /// Records that the span is only the sure part of one whose ends are not known.
    #[doc(hidden)]
    pub fn set_span_partial(&mut self) {
        self.is_span_partial = true;
    }

    /// The coordinate of the current value of trajectory `k`. That of its derivative is the next.
    pub(super) fn value_coordinate(&self, k: usize) -> usize {
        let is_value = |symbol: &Symbol| matches!(symbol, &Symbol::Value(own) if own == k);
        self.first + self.symbols.iter().position(is_value).unwrap_or(0)
    }

    /// The trajectory and the coordinate of each observation, gathered by instant. Two instants are the same if they are
    /// one node, one variable or one double.
    pub(super) fn observations_by_instant(&self) -> Vec<(Expr, Vec<(usize, usize)>)> {
        #[derive(PartialEq, Eq, Hash)]
        enum Identity {
            Double(u64),
            Variable(usize),
            Node(NodeId),
        }
        let mut groups = Vec::new();
        let mut numbers = FxHashMap::default();
        for (symbol, coordinate) in self.symbols.iter().zip(self.first..) {
            let Symbol::At(trajectory, instant) = symbol else {
                continue;
            };
            let identity = match (instant.value(), instant.kind()) {
                (Some(value), _) if value.is_point() => Identity::Double((value.hi() + 0.0).to_bits()),
                (_, Kind::Variable(j)) => Identity::Variable(j),
                _ => Identity::Node(instant.id()),
            };
            let number = *numbers.entry(identity).or_insert(groups.len());
            if number == groups.len() {
                groups.push((instant.clone(), Vec::new()));
            }
            groups[number].1.push((*trajectory, coordinate));
        }
        groups
    }

    /// A name for each coordinate, such as `x(1.5)`, given the names of the first ones.
    #[doc(hidden)]
    pub fn coordinate_names(&self, variables: &[String]) -> Vec<String> {
        let mut names = variables.to_vec();
        names.resize(self.first, "parameter".into());
        for symbol in &self.symbols {
            names.push(match symbol {
                Symbol::Time => "t".into(),
                Symbol::Value(k) => self.names[*k].clone(),
                Symbol::Rate(k) => format!("dot({})", self.names[*k]),
                Symbol::At(k, instant) => format!(
                    "{}({})",
                    self.names[*k],
                    instant.to_text(&mut Names(&names), LONGEST_INSTANT)
                ),
                Symbol::Input(_) => "table".into(),
            });
        }
        names
    }

    /// A trajectory's derivative by time; `None` if it is none.
    pub fn rate(&self, trajectory: &Expr) -> Option<Expr> {
        self.as_trajectory(trajectory)
            .map(|(coordinate, _)| Expr::variable(coordinate + 1))
    }

    /// A trajectory's value at `instant`: a constant, or an expression of ordinary variables.
    pub fn at(&mut self, trajectory: &Expr, instant: &Expr) -> Result<Expr, DynamicsError> {
        let (coordinate, k) = self
            .as_trajectory(trajectory)
            .ok_or_else(|| Declaration.error("this is not a trajectory"))?;
        if instant.kind() == Kind::Variable(self.first) {
            return Ok(Expr::variable(coordinate));
        }
        Instant.require(
            !instant.variables().into_iter().any(|j| self.varies(j)),
            "an instant cannot itself change with time",
        )?;
        Instant.require(
            instant.value().is_none_or(|instant| instant.meets(self.span())),
            "this instant is outside the time span",
        )?;
        Ok(self.add(Symbol::At(k, instant.clone())))
    }

    /// The current value of a function that is known by samples, which must cover the span if they are joined by lines.
    pub fn input(
        &mut self,
        times: Vec<Interval>,
        values: Vec<Interval>,
        interpolation: Interpolation,
    ) -> Result<Expr, DynamicsError> {
        Samples.require(
            times.len() == values.len() && !times.is_empty(),
            "there must be as many values as times",
        )?;
        Samples.require(
            times.iter().chain(&values).all(|x| x.is_bounded() && !x.is_empty()),
            "times and values must be bounded",
        )?;
        Samples.require(times.is_sorted_by(|a, b| a.hi() < b.lo()), "the times must increase")?;
        let reaches_end = interpolation == Interpolation::Hold || times[times.len() - 1].hi() >= self.span().hi();
        Samples.require(
            times[0].lo() <= self.span().lo() && reaches_end,
            "the times must cover the time span",
        )?;
        Ok(self.add(Symbol::Input(Arc::new(Table {
            times,
            values,
            interpolation,
        }))))
    }
}
