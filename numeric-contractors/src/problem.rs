//! A problem: variables, what must hold of them, and maybe an objective or trajectories.
//!
//! Expressions know a variable only by its *coordinate*, its place in a box. The variables come first, then the
//! *parameters*, which are only ever quantified, and last the time and the functions of time. A problem numbers them
//! all, provided that they are declared in that order.

use quimper_contractor_algebra::Parameter;
use quimper_expression::{Constraint, Expr, Kind, Objective, System};
use quimper_interval_core::{Bounds, Interval};

use crate::DynamicsErrorKind::Declaration;
use crate::{Dynamics, DynamicsError, Formula};

/// A system, further formulas that must hold, and maybe trajectories.
///
/// ```
/// use quimper_numeric_contractors::Problem;
///
/// let mut problem = Problem::new();
/// let x = problem.variable("x", -2.0..=2.0);
/// let y = problem.variable("y", -2.0..=2.0);
/// problem.require((x.sqr() + y.sqr()).at_most(1)).require(x.at_least(0) | y.at_least(0));
/// assert_eq!(problem.system().constraints().len(), 1);
/// assert_eq!(problem.formulas().len(), 1);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Problem {
    system: System,
    formulas: Vec<Formula>,
    parameters: Vec<(String, Parameter)>,
    dynamics: Option<Dynamics>,
    program: Vec<String>,
    initial_point: Vec<f64>,
    loose_domains: Vec<LooseDomain>,
}

/// A domain that is said by a constraint, since it is no sharp range.
#[derive(Clone, Copy, Debug)]
struct LooseDomain {
    variable: usize,
    /// The place of the constraint in the system.
    constraint: usize,
    /// The domain, if it surely has a point.
    inhabited: Option<Bounds>,
}

impl Problem {
    /// No variable and no constraint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable. Declare all variables before the first parameter and before the time.
    pub fn variable(&mut self, name: impl Into<String>, domain: impl Into<Bounds>) -> Expr {
        self.system.variable(name, domain)
    }

    /// Adds a parameter, for [`exists`](Self::exists) or [`forall`](Self::forall) to quantify.
    ///
    /// ```
    /// # use quimper_numeric_contractors::Problem;
    /// let mut problem = Problem::new();
    /// let gain = problem.variable("gain", 0.0..=10.0);
    /// let mass = problem.parameter("mass", 1.0..=2.0);
    /// let stable = problem.forall(&mass, gain.at_least(3 * &mass))?;
    /// assert_eq!(stable.variables(), [0]);
    /// problem.require(stable);
    /// # Ok::<(), quimper_numeric_contractors::DynamicsError>(())
    /// ```
    pub fn parameter(&mut self, name: impl Into<String>, domain: impl Into<Bounds>) -> Expr {
        let coordinate = self.next_coordinate();
        self.parameters.push((name.into(), Parameter::new(coordinate, domain)));
        Expr::variable(coordinate)
    }

    fn next_coordinate(&self) -> usize {
        self.system.names().len() + self.parameters.len()
    }

    fn declared_parameter(&self, expr: &Expr) -> Result<Parameter, DynamicsError> {
        let mut declared = self.parameters.iter().map(|(_, parameter)| *parameter);
        let found = declared.find(|parameter| expr.kind() == Kind::Variable(parameter.index()));
        found.ok_or_else(|| Declaration.error("only a parameter of this problem can be quantified"))
    }

    /// The formula "`body` holds for some value of the [`parameter`](Self::parameter)".
    pub fn exists(&self, parameter: &Expr, body: impl Into<Formula>) -> Result<Formula, DynamicsError> {
        Ok(body.into().exists(self.declared_parameter(parameter)?))
    }

    /// The formula "`body` holds for every value of the [`parameter`](Self::parameter)".
    pub fn forall(&self, parameter: &Expr, body: impl Into<Formula>) -> Result<Formula, DynamicsError> {
        Ok(body.into().forall(self.declared_parameter(parameter)?))
    }

    /// Sets the time span, cut into equal slices, and gives the current time.
    ///
    /// ```
    /// # use quimper_interval_core::Interval;
    /// # use quimper_numeric_contractors::Problem;
    /// let mut problem = Problem::new();
    /// let decay = problem.variable("decay", 0.5..=2.0);
    /// problem.time(0.0..=1.0, 100)?;
    /// let x = problem.trajectory("x", Interval::ENTIRE)?;
    /// let equation = problem.rate(&x)?.equals(-&decay * &x);
    /// let start = problem.at(&x, 0)?.equals(1);
    /// problem.require(equation & start);
    /// assert_eq!(problem.dynamics().unwrap().names(), ["x"]);
    /// # Ok::<(), quimper_numeric_contractors::DynamicsError>(())
    /// ```
    pub fn time(&mut self, span: impl Into<Bounds>, slices: usize) -> Result<Expr, DynamicsError> {
        Declaration.require(self.dynamics.is_none(), "a problem has one time span")?;
        let dynamics = Dynamics::new(self.next_coordinate(), span, slices)?;
        Ok(self.dynamics.insert(dynamics).time())
    }

    /// Adds a function of [time](Self::time) that stays in `domain`, and gives its current value.
    pub fn trajectory(&mut self, name: impl Into<String>, domain: impl Into<Interval>) -> Result<Expr, DynamicsError> {
        Ok(self.dynamics_mut()?.trajectory(name, domain))
    }

    /// A [trajectory](Self::trajectory)'s derivative by time.
    pub fn rate(&self, trajectory: &Expr) -> Result<Expr, DynamicsError> {
        let rate = self.dynamics.as_ref().and_then(|dynamics| dynamics.rate(trajectory));
        rate.ok_or_else(|| Declaration.error("this is not a trajectory"))
    }

    /// A [trajectory](Self::trajectory)'s value at `instant`: a number, or an expression of the variables.
    pub fn at(&mut self, trajectory: &Expr, instant: impl Into<Expr>) -> Result<Expr, DynamicsError> {
        self.dynamics_mut()?.at(trajectory, &instant.into())
    }

    fn dynamics_mut(&mut self) -> Result<&mut Dynamics, DynamicsError> {
        self.dynamics
            .as_mut()
            .ok_or_else(|| Declaration.error("the problem has no time span: call `time` first"))
    }

    /// Adds a formula. Its plain constraints join the system, where the strongest contractors can use them.
    pub fn require(&mut self, formula: impl Into<Formula>) -> &mut Self {
        match formula.into() {
            Formula::Constraint(constraint) => _ = self.system.require(constraint),
            Formula::All(parts) => {
                for part in parts {
                    self.require(part);
                }
            }
            formula => self.formulas.push(formula),
        }
        self
    }

    /// Sets the objective.
    pub fn minimize(&mut self, cost: impl Into<Expr>) -> &mut Self {
        self.system.minimize(cost);
        self
    }

    /// Sets the objective.
    pub fn maximize(&mut self, gain: impl Into<Expr>) -> &mut Self {
        self.system.maximize(gain);
        self
    }

    /// Its variables, plain constraints and objective.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// Its variables, plain constraints and objective, to add to.
    pub fn system_mut(&mut self) -> &mut System {
        &mut self.system
    }

    /// Its formulas that are not plain constraints.
    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// Sets the trajectories that its constraints hold.
    pub fn set_dynamics(&mut self, dynamics: Dynamics) -> &mut Self {
        self.dynamics = Some(dynamics);
        self
    }

    /// Its trajectories, if it has any.
    pub fn dynamics(&self) -> Option<&Dynamics> {
        self.dynamics.as_ref()
    }

    /// Records the names of the sets of the contractor program that the problem's model has.
    #[doc(hidden)]
    pub fn set_program_names(&mut self, names: Vec<String>) {
        self.program = names;
    }

    /// The names of the sets of its model's contractor program. The contractors themselves stay with the model.
    #[doc(hidden)]
    pub fn program_names(&self) -> &[String] {
        &self.program
    }

    /// Records the point that the problem's author suggests to start from. It is no part of the problem's meaning.
    #[doc(hidden)]
    pub fn set_initial_point(&mut self, point: Vec<f64>) {
        self.initial_point = point;
    }

    /// The point to start from; empty if none was suggested.
    #[doc(hidden)]
    pub fn initial_point(&self) -> &[f64] {
        &self.initial_point
    }

    /// How many coordinates its constraints and objective need.
    pub fn dimension(&self) -> usize {
        let mut variables = self.formula().variables();
        if let Some(Objective::Minimize(expr) | Objective::Maximize(expr)) = self.system.objective() {
            variables.extend(expr.variables());
        }
        variables.iter().max().map_or(0, |last| last + 1)
    }

    /// All that must hold, as one formula.
    pub fn formula(&self) -> Formula {
        let constraints = self.system.constraints().iter().cloned().map(Formula::from);
        Formula::All(constraints.chain(self.formulas.iter().cloned()).collect())
    }

    /// Adds a constraint that states the domain of the last variable. `inhabited` is that domain, if it surely has
    /// a point. Such a constraint is no part of the [claim](Self::claim).
    #[doc(hidden)]
    pub fn require_of_domain(&mut self, constraint: Constraint, inhabited: Option<Bounds>) {
        self.loose_domains.push(LooseDomain {
            variable: self.system.names().len().saturating_sub(1),
            constraint: self.system.constraints().len(),
            inhabited,
        });
        self.system.require(constraint);
    }

    /// Whether constraint `k` of the system only states a variable's domain.
    pub(crate) fn is_of_domain(&self, k: usize) -> bool {
        self.loose_domains
            .binary_search_by_key(&k, |loose| loose.constraint)
            .is_ok()
    }

    /// What `prove` is to show at every point of the domains.
    #[doc(hidden)]
    pub fn claim(&self) -> Formula {
        let stated = self
            .system
            .constraints()
            .iter()
            .enumerate()
            .filter(|&(k, _)| !self.is_of_domain(k));
        let constraints = stated.map(|(_, constraint)| Formula::from(constraint.clone()));
        Formula::All(constraints.chain(self.formulas.iter().cloned()).collect())
    }

    /// The domain of each variable, from which [`Bounds::near`] picks a sure point; `None` if one may have no point.
    #[doc(hidden)]
    pub fn inhabited_domains(&self) -> Option<Vec<Bounds>> {
        let mut domains = self.system.domains().to_vec();
        for loose in &self.loose_domains {
            *domains.get_mut(loose.variable)? = loose.inhabited?;
        }
        domains
            .iter()
            .all(|domain| !domain.outer().is_empty())
            .then_some(domains)
    }

    /// Says what is wrong, if the problem was put together in a way that cannot mean what its author wanted. Each of
    /// these slips would otherwise pass for a proof that there is no solution.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), String> {
        let mut variables = self.system.names().iter().zip(self.system.domains().iter().copied());
        let mut parameters = self
            .parameters
            .iter()
            .map(|(name, parameter)| (name, parameter.domain()));
        let is_empty = |(_, domain): &(&String, Bounds)| domain.outer().is_empty();
        if let Some((name, _)) = variables.find(is_empty).or_else(|| parameters.find(is_empty)) {
            return Err(format!(
                "the domain of `{name}` is empty: its bounds are reversed, or not numbers"
            ));
        }
        let first_parameter = self.system.names().len();
        let end = self.dynamics.as_ref().map_or(usize::MAX, Dynamics::first_coordinate);
        for (name, parameter) in &self.parameters {
            if !(first_parameter..end).contains(&parameter.index()) {
                return Err(format!(
                    "the parameter `{name}` must be declared after all variables, and before the time"
                ));
            }
        }
        let objective = self
            .system
            .objective()
            .map(|(Objective::Minimize(expr) | Objective::Maximize(expr))| expr);
        if objective.is_some_and(Expr::holds_nan) || holds_nan(&self.formula()) {
            return Err("a constant of the problem is NaN or an empty interval".into());
        }
        match &self.dynamics {
            Some(dynamics) => dynamics.check(self).map_err(|error| error.to_string()),
            None => Ok(()),
        }
    }
}

fn holds_nan(formula: &Formula) -> bool {
    match formula {
        Formula::Constraint(constraint) => constraint.expr().holds_nan(),
        Formula::All(parts) | Formula::Any(parts) | Formula::AtLeast(_, parts) => parts.iter().any(holds_nan),
        Formula::Not(body) | Formula::Exists(_, body) | Formula::Forall(_, body) => holds_nan(body),
        Formula::Custom(_) => false,
    }
}

impl From<System> for Problem {
    fn from(system: System) -> Self {
        Self {
            system,
            ..Self::default()
        }
    }
}
