//! Reads a problem as an initial value problem with conditions on its solution.

use quimper_contractor_algebra::{Contractor, Indicators, propag};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Bounds, Interval};

use crate::polybox::collect;
use crate::tube::dynamics::Symbol;
use crate::tube::field::{Field, Input};
use crate::tube::integrator::Sighting;
use crate::tube::{Dynamics, is_wide};
use crate::{Formula, Problem, hc4};

/// What each constraint of a problem is to its flow. All are over the coordinates of the dynamics.
#[derive(Clone)]
pub struct Roles {
    /// The name of each coordinate.
    pub names: Vec<String>,
    /// The coordinates of the *unknowns*: the ordinary variables, and then the initial values that no equation gives.
    pub unknowns: Vec<usize>,
    /// A box of the unknowns that holds every solution.
    pub domain: Vec<Interval>,
    /// The coordinates of the observations that are no unknowns.
    pub observed: Vec<usize>,
    /// The differential equations, which the flow obeys wherever they are defined.
    pub equations: Vec<Constraint>,
    /// Equations that give each observation at the start from the unknowns. They hold at every point of a shot.
    pub links: Vec<Constraint>,
    /// The other conditions on the initial values and variables alone that hold an initial value or state a domain.
    pub initial: Vec<Formula>,
    /// The other conditions that do not vary in time.
    pub constant: Vec<Formula>,
    /// The conditions at all times on the inputs alone.
    pub of_inputs: Vec<Formula>,
    /// The other conditions at all times.
    pub along: Vec<Formula>,
    /// The domains of the states.
    pub domains: Vec<Constraint>,
    /// Whether there surely are inputs that meet their conditions.
    pub has_inputs_that_fit: bool,
    /// Whether a derivative has a range rather than an equation, and is held by another condition too. Either could
    /// then be the differential inclusion.
    pub has_rival_ranges: bool,
}

/// Where the integration starts.
pub(super) struct Start {
    pub(super) instant: Interval,
    /// The initial value of each state, as an expression of the unknowns.
    pub(super) values: Vec<Expr>,
    /// The observations at that instant.
    pub(super) sighting: Sighting,
    /// Those at the other instants.
    pub(super) later: Vec<Sighting>,
}

/// The first of the known instants at which the most states are observed, or else the start of the span.
fn anchor(dynamics: &Dynamics, sightings: &mut Vec<Sighting>) -> Sighting {
    let merit = |sighting: &Sighting| {
        let instant = sighting.instant.value()?;
        let mut places: Vec<_> = sighting.observed.iter().map(|&(place, _)| place).collect();
        places.sort_unstable();
        places.dedup();
        (!is_wide(instant)).then_some((places.len() as f64, -instant.mid()))
    };
    let candidates = (0..sightings.len()).filter_map(|k| Some((k, merit(&sightings[k])?)));
    match candidates.reduce(|best, other| if other.1 > best.1 { other } else { best }) {
        Some((k, _)) => sightings.remove(k),
        None => Sighting {
            instant: dynamics.instant(0).into(),
            observed: Vec::new(),
        },
    }
}

/// What an equation says the coordinate is, if that is an expression of the first `variables` coordinates.
fn solved_for(constraint: &Constraint, coordinate: usize, variables: usize) -> Option<Expr> {
    let residual = constraint.residual()?;
    if !residual
        .variables()
        .into_iter()
        .filter(|&j| j >= variables)
        .eq([coordinate])
    {
        return None;
    }
    let [offset, coefficient]: [Expr; 2] = collect(&residual, coordinate)?.try_into().ok()?;
    coefficient.value().filter(|value| !value.contains(0.0))?;
    Some(-offset / coefficient)
}

impl Roles {
    /// Adds to `dynamics` an observation of each state that has none at the start.
    pub(super) fn new(problem: &Problem, dynamics: &mut Dynamics, field: &Field) -> Result<(Self, Start), String> {
        let system = problem.system();
        let variables = system.names().len();
        let mut later = Sighting::all(dynamics, &field.layout);
        let mut sighting = anchor(dynamics, &mut later);
        let instant = sighting.instant.value().unwrap_or(Interval::EMPTY);

        let mut others: Vec<_> = system.constraints().iter().map(Some).collect();
        let equations: Vec<_> = field
            .sources
            .iter()
            .filter_map(|&k| others[k].take().cloned())
            .collect();
        let mut unknowns = Vec::from_iter(0..variables);
        let mut values = Vec::new();
        for (place, &trajectory) in field.layout.states.iter().enumerate() {
            if sighting.observed.iter().all(|&(own, _)| own != place) {
                dynamics.symbols.push(Symbol::At(trajectory, sighting.instant.clone()));
                sighting.observed.push((place, dynamics.dimension() - 1));
            }
            let own = sighting.observed.iter().filter(|&&(own, _)| own == place);
            let coordinates: Vec<_> = own.map(|&(_, coordinate)| coordinate).collect();
            let given = others.iter_mut().find_map(|slot| {
                let constraint = (*slot)?;
                let value = coordinates.iter().find_map(|&j| solved_for(constraint, j, variables))?;
                *slot = None;
                Some(value)
            });
            values.push(given.unwrap_or_else(|| {
                unknowns.push(coordinates[0]);
                Expr::variable(coordinates[0])
            }));
        }

        let is_observed = |j: &usize| matches!(dynamics.symbol(*j), Some(Symbol::At(..))) && !unknowns.contains(j);
        let domain_of = |&k: &usize| {
            let [outer, inner] = [dynamics.domains[k], dynamics.sure_domains[k]];
            let value = Expr::variable(dynamics.value_coordinate(k));
            (inner != Interval::ENTIRE).then(|| value.within(bounds_between(outer, inner)))
        };
        let link = |&(place, j): &(usize, usize)| Expr::variable(j).equals(&values[place]);
        let mut roles = Self {
            names: dynamics.coordinate_names(system.names()),
            observed: (dynamics.first..dynamics.dimension()).filter(is_observed).collect(),
            domain: Vec::new(),
            links: sighting
                .observed
                .iter()
                .filter(|(_, j)| !unknowns.contains(j))
                .map(link)
                .collect(),
            unknowns,
            initial: Vec::new(),
            constant: Vec::new(),
            of_inputs: Vec::new(),
            along: Vec::new(),
            domains: field.layout.states.iter().filter_map(domain_of).collect(),
            has_inputs_that_fit: equations.iter().all(|equation| !equation.bounds().inner().is_empty())
                && (0..dynamics.names().len())
                    .all(|k| field.layout.states.contains(&k) || !dynamics.sure_domains[k].is_empty()),
            has_rival_ranges: false,
            equations,
        };
        for k in (0..others.len()).filter(|&k| problem.is_of_domain(k)) {
            roles.initial.extend(others[k].take().cloned().map(Formula::from));
        }
        let formulas = others.into_iter().flatten().cloned().map(Formula::from);
        for formula in formulas.chain(problem.formulas().iter().cloned()) {
            roles.assign(formula, dynamics, field, &sighting);
        }
        let held: Vec<_> = roles.along.iter().flat_map(Formula::variables).collect();
        let is_rivalled = |(equation, &k): (&Constraint, &usize)| {
            equation.residual().is_none() && held.contains(&(dynamics.value_coordinate(k) + 1))
        };
        roles.has_rival_ranges = roles.equations.iter().zip(&field.layout.states).any(is_rivalled);
        roles.has_inputs_that_fit &= roles.of_inputs.is_empty();
        let start = Start {
            instant,
            values,
            sighting,
            later,
        };
        roles.check(dynamics, field, &start)?;
        roles.bound_unknowns(problem, dynamics)?;
        Ok((roles, start))
    }

    fn assign(&mut self, formula: Formula, dynamics: &Dynamics, field: &Field, start: &Sighting) {
        let coordinates = formula.variables();
        let timed = || coordinates.iter().filter_map(|&j| Some((j, dynamics.symbol(j)?)));
        let is_initial = |j: usize| start.observed.iter().any(|&(_, own)| own == j);
        let is_input = |symbol: &Symbol| matches!(symbol, Symbol::Value(k) if !field.layout.states.contains(k));
        let is_known = |symbol: &Symbol| matches!(symbol, Symbol::Time | Symbol::Input(_));
        let list = if timed().next().is_some() && timed().all(|(j, _)| is_initial(j)) {
            &mut self.initial
        } else if !coordinates.iter().any(|&j| dynamics.varies(j)) {
            &mut self.constant
        } else if timed().any(|(_, own)| is_input(own)) && timed().all(|(_, own)| is_input(own) || is_known(own)) {
            &mut self.of_inputs
        } else {
            &mut self.along
        };
        list.push(formula);
    }

    /// Refuses a field or an instant that depends on more than what is known at the start.
    fn check(&self, dynamics: &Dynamics, field: &Field, start: &Start) -> Result<(), String> {
        let is_known = |j: &usize| self.unknowns.contains(j) || start.sighting.observed.iter().any(|(_, own)| own == j);
        let instants = start.later.iter().flat_map(|sighting| sighting.instant.variables());
        let mut needed = field.layout.parameters.iter().copied().chain(instants);
        if let Some(j) = needed.find(|j| !is_known(j)) {
            return Err(format!(
                "a differential equation or an instant holds `{}`, which is not known at the start: make it a variable",
                self.names[j]
            ));
        }
        for (symbol, j) in dynamics.symbols.iter().zip(dynamics.first..) {
            let is_known = |instant: Interval| !is_wide(instant) || instant.is_subset(dynamics.sure_span());
            if let Symbol::At(k, instant) = symbol
                && !field.layout.states.contains(k)
                && !instant.value().is_some_and(is_known)
            {
                return Err(format!(
                    "`{}` observes an input at an instant that is not known: only `traj` can take that",
                    self.names[j]
                ));
            }
        }
        for input in &field.layout.inputs {
            if let &Input::Coordinate(j) = input
                && let Some(&Symbol::Value(k)) = dynamics.symbol(j)
                && !dynamics.domains[k].is_bounded()
                && !self.of_inputs.iter().any(|formula| formula.variables().contains(&j))
            {
                return Err(format!(
                    "`{}` has neither an equation for its derivative nor bounds",
                    self.names[j]
                ));
            }
        }
        Ok(())
    }

    /// Narrows the unknowns by the initial conditions.
    fn bound_unknowns(&mut self, problem: &Problem, dynamics: &Dynamics) -> Result<(), String> {
        let declared = blank(dynamics, &problem.system().domain());
        let mut x = declared.clone();
        let conditions = self.initial.iter().map(|formula| formula.separator().into_parts().0);
        let mut contractor = propag(conditions.chain(self.links.iter().map(hc4)));
        if contractor.contract(&mut x, &Indicators::new()).is_err() {
            // No solution is left, so any box holds them all.
            x = declared.iter().map(|&side| Bounds::from(side).near(0.0)).collect();
        }
        let variables = problem.system().names().len();
        let side = |j: usize| {
            if j < variables && declared[j].is_bounded() {
                declared[j]
            } else {
                x[j]
            }
        };
        self.domain = self.unknowns.iter().map(|&j| side(j)).collect();
        match self.unknowns.iter().find(|&&j| !side(j).is_bounded()) {
            Some(&j) => Err(format!(
                "a search over trajectories needs bounds on `{0}`: write `{0} in [a, b]`",
                self.names[j]
            )),
            None => Ok(()),
        }
    }
}

/// The range that lies in `outer` and surely holds `inner`.
fn bounds_between(outer: Interval, inner: Interval) -> Bounds {
    if inner.is_empty() {
        return Bounds::between(outer, outer);
    }
    let lower = Bounds::at_least(Interval::new(outer.lo(), inner.lo()));
    let upper = Bounds::at_most(Interval::new(inner.hi(), outer.hi()));
    let halves = [(inner.lo(), lower), (inner.hi(), upper)];
    let finite = halves.into_iter().filter(|(end, _)| end.is_finite());
    finite.fold(Interval::ENTIRE.into(), |bounds: Bounds, (_, half)| {
        bounds.intersection(half)
    })
}

/// The box of the dynamics' coordinates in which only the domains are known.
pub(super) fn blank(dynamics: &Dynamics, variables: &[Interval]) -> Vec<Interval> {
    let mut x = variables.to_vec();
    x.resize(dynamics.first, Interval::ZERO);
    x.extend(dynamics.symbols.iter().map(|symbol| match symbol {
        Symbol::Value(k) | Symbol::At(k, _) => dynamics.domains[*k],
        _ => Interval::ENTIRE,
    }));
    x
}
