//! The flow as a contractor on its unknowns u, and on the complement of their set.
//!
//! A shot from a box encloses each observation o. If it also encloses the derivatives J, a second shot from the box's
//! centre c gives the mean value form o = o(c) + J · (u - c). That form is put in the place of o in each constraint, with
//! c, o(c) and J as further sides of the box. So the ordinary contractors narrow u, for any formula, with an excess that
//! shrinks with the square of the box's width.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators, compose, fixpoint_to};
use quimper_expression::{Constraint, Expr};
use quimper_interval_core::{Bounds, Empty, Interval};
use quimper_numeric_contractors::shooting::{Advice, Flow, Roles, Shape, Shot, Wanted};
use quimper_numeric_contractors::{Formula, Problem, centered, hc4};
use quimper_paver::{Error, Step};

use super::watch::Watch;
use super::{shares, side_to_cut};
use crate::conditions::{Conditions, Truth, is_pinned, values_of_variables};
use crate::strategy::{self, SEARCH_RATIO, Values};

/// A box from which no shot gets through is given up at this share of the domain, if none from its centre and two corners
/// does either. If only the centre fails, it is given up at about so many boxes for the domain. Tuning only.
const SHARE_IF_ALL_FAIL: f64 = 1.0 / 64.0;
const BOXES_IF_CENTRE_FAILS: f64 = 1e6;

/// A shot for the values alone, from a point or a narrow box.
pub(super) const VALUES: Wanted = Wanted {
    shape: Shape::Linear,
    slopes: false,
    tolerance: 0.0,
};
/// The mean value form errs by about the square of the box's share of the domain, so the shot from its centre may err by
/// this much of that. Tuning only.
const TOLERANCE: f64 = 1e-6;

/// What is known of the trajectories from a box.
pub(crate) struct Sight {
    pub(crate) shot: Shot,
    /// Whether each point of the box has a trajectory that meets all the conditions that vary in time.
    pub(crate) is_admissible: bool,
    /// The dynamics' coordinates at the centre, once it has been shot from.
    pub(crate) centre: Option<Vec<Interval>>,
}

/// The contractors for a set and for its complement.
#[derive(Clone)]
struct Sides {
    outer: AnyContractor,
    inner: AnyContractor,
}

#[derive(Clone)]
pub(crate) struct Shooter {
    pub(super) flow: Flow,
    watch: Watch,
    /// The equations that do not vary in time, as residuals, and the other such conditions.
    equations: Vec<Expr>,
    others: Conditions,
    /// For all those conditions, on the dynamics' coordinates.
    plain: Sides,
    /// The same with the mean value forms.
    centred: Sides,
    domains: Vec<Bounds>,
    values: Vec<Values>,
    shape: Shape,
}

/// An observation's mean value form, if the coordinate is one. After the dynamics' coordinates come the sides of c, and
/// then for each observation o(c) and its row of J.
fn mean_value_form(roles: &Roles, coordinate: usize) -> Option<Expr> {
    let number = roles.observed.binary_search(&coordinate).ok()?;
    let centre = roles.names.len();
    let count = roles.unknowns.len();
    let row = centre + count + number * (1 + count);
    let offset = |j: usize| Expr::variable(roles.unknowns[j]) - Expr::variable(centre + j);
    let terms = (0..count).map(|j| Expr::variable(row + 1 + j) * offset(j));
    Some(terms.fold(Expr::variable(row), |sum, term| sum + term))
}

impl Shooter {
    pub(crate) fn new(problem: &Problem) -> Result<Self, Error> {
        Self::relaxed(problem, 0.0)
    }

    /// Reads each equation `h = 0` that is left to solve as `|h| ≤ relax`.
    pub(crate) fn relaxed(problem: &Problem, relax: f64) -> Result<Self, Error> {
        let flow = Flow::new(problem).map_err(Error::Invalid)?;
        let roles = flow.roles();
        let mut equations = Vec::new();
        let mut others = Vec::new();
        for formula in roles.initial.iter().chain(&roles.constant) {
            match formula {
                Formula::Constraint(constraint) if constraint.residual().is_some() => {
                    equations.extend(constraint.residual())
                }
                other => others.push(other.clone()),
            }
        }
        let relaxed = |residual: &Expr| Formula::from(residual.within(Interval::new(-relax, relax)));
        let all = Formula::All(equations.iter().map(relaxed).chain(others.clone()).collect());
        let linked = |contractor: AnyContractor| {
            let links = || roles.links.iter().map(hc4);
            compose([contractor].into_iter().chain(links()))
        };
        let (outer, inner) = all.separator_with(&hc4).into_parts();
        let plain = Sides {
            outer: fixpoint_to(SEARCH_RATIO, linked(outer)),
            inner,
        };
        let by_mean_value = |constraint: &Constraint| {
            let form = constraint.on(constraint.expr().substitute(|j| mean_value_form(roles, j)));
            compose([hc4(&form), centered(&form)])
        };
        let (outer, inner) = all.build(&by_mean_value, &hc4).into_parts();

        let along = roles.domains.iter().cloned().map(Formula::from);
        let along: Vec<_> = along.chain(roles.along.clone()).collect();
        let mut domains = problem.system().domains().to_vec();
        domains.extend(roles.domain[domains.len()..].iter().map(|&side| Bounds::from(side)));
        let mut values = values_of_variables(problem.system());
        values.resize(domains.len(), Values::Real);
        Ok(Self {
            watch: Watch::new(&along, &roles.equations),
            others: Conditions::of(&others),
            centred: Sides { outer, inner },
            shape: Shape::Linear,
            flow,
            equations,
            plain,
            domains,
            values,
        })
    }

    /// Carries wide boxes as polynomials.
    pub(super) fn curved(self) -> Self {
        Self {
            shape: Shape::Curved,
            ..self
        }
    }

    /// Takes no unknown for a whole number.
    pub(super) fn over_the_reals(mut self) -> Self {
        self.values.fill(Values::Real);
        self
    }

    pub(crate) fn roles(&self) -> &Roles {
        self.flow.roles()
    }

    pub(crate) fn equations(&self) -> &[Expr] {
        &self.equations
    }

    /// The unknowns that equations can be solved for: those that are neither whole numbers nor pinned.
    pub(crate) fn columns(&self) -> Vec<usize> {
        (0..self.domains.len())
            .filter(|&j| self.values[j] == Values::Real && !is_pinned(self.domains[j]))
            .collect()
    }

    /// Gives each pinned unknown all of its enclosure, for which any claim must hold.
    pub(super) fn unpin(&self, u: &mut [Interval]) {
        for (side, &domain) in u.iter_mut().zip(&self.domains) {
            if is_pinned(domain) {
                *side = domain.outer();
            }
        }
    }

    /// A box that holds a point of the domains, as near as can be to `point`.
    pub(crate) fn near(&self, point: &[f64]) -> Vec<Interval> {
        let side = |j: usize| {
            let is_whole = self.values[j] == Values::Integer;
            self.domains[j].near(if is_whole { point[j].round() } else { point[j] })
        };
        (0..point.len()).map(side).collect()
    }

    /// Whether the box surely lies in the domains.
    pub(super) fn is_in_domains(&self, u: &[Interval]) -> bool {
        let is_in = |(side, &domain): (&Interval, &Bounds)| is_pinned(domain) || side.is_subset(domain.inner());
        u.iter().zip(&self.domains).all(is_in)
    }

    /// Shoots under the eyes of the watch. Fails if no trajectory from the box is admissible.
    pub(crate) fn shoot(&mut self, u: &[Interval], slopes: bool, indicators: &Indicators) -> Result<Sight, Empty> {
        let watch = &mut self.watch;
        watch.reset();
        let wanted = Wanted {
            shape: self.shape,
            slopes,
            ..VALUES
        };
        let shot = self
            .flow
            .shoot(u, wanted, &mut |x, moment| watch.see(x, moment, indicators), indicators)?;
        if watch.breach.is_some() {
            return Err(Empty);
        }
        Ok(Sight {
            is_admissible: watch.holds && shot.exists && shot.is_complete && self.flow.roles().has_inputs_that_fit,
            centre: None,
            shot,
        })
    }

    /// Shoots whatever the conditions say.
    pub(crate) fn shoot_freely(&mut self, u: &[Interval], slopes: bool, indicators: &Indicators) -> Option<Shot> {
        let wanted = Wanted { slopes, ..VALUES };
        self.flow.shoot(u, wanted, &mut |_, _| Advice::Go, indicators).ok()
    }

    /// The midpoint of a box, but for the pinned sides.
    pub(crate) fn centre_of(&self, u: &[Interval]) -> Vec<Interval> {
        let centre = |(&side, &domain): (&Interval, &Bounds)| if is_pinned(domain) { side } else { side.mid().into() };
        u.iter().zip(&self.domains).map(centre).collect()
    }

    /// If the sight has derivatives, shoots from the centre, and narrows the observations by their mean value forms.
    pub(crate) fn add_centre(&mut self, sight: &mut Sight, indicators: &Indicators) -> Result<(), Empty> {
        let u = self.unknowns_in(&sight.shot.x);
        let Some(slopes) = &sight.shot.slopes else {
            return Ok(());
        };
        let centre = self.centre_of(&u);
        let least_share = shares(&u, &self.roles().domain)
            .filter(|&share| share > 0.0)
            .reduce(f64::min);
        let wanted = Wanted {
            tolerance: TOLERANCE * least_share.unwrap_or(0.0).powi(2),
            ..VALUES
        };
        let shot = self.flow.shoot(&centre, wanted, &mut |_, _| Advice::Go, indicators);
        let Some(shot) = shot.ok().filter(|shot| shot.is_complete) else {
            return Ok(());
        };
        for &o in &self.flow.roles().observed {
            let change: Interval = (0..u.len()).map(|j| slopes[o][j] * (u[j] - centre[j])).sum();
            sight.shot.x[o].narrow(shot.x[o] + change)?;
        }
        sight.centre = Some(shot.x);
        Ok(())
    }

    /// The sides of the unknowns in a box of the dynamics' coordinates.
    pub(crate) fn unknowns_in(&self, x: &[Interval]) -> Vec<Interval> {
        self.roles().unknowns.iter().map(|&j| x[j]).collect()
    }

    /// Narrows `u` by `plain` and, if the sight has the mean value forms, by `centred`.
    fn narrow(
        roles: &Roles,
        [plain, centred]: [&mut AnyContractor; 2],
        sight: &Sight,
        u: &mut [Interval],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        let mut x = sight.shot.x.clone();
        plain.contract(&mut x, indicators)?;
        if let (Some(centre), Some(slopes)) = (&sight.centre, &sight.shot.slopes) {
            x.extend(roles.unknowns.iter().map(|&j| centre[j]));
            for &o in &roles.observed {
                x.push(centre[o]);
                x.extend(&slopes[o]);
            }
            centred.contract(&mut x, indicators)?;
        }
        for (side, &j) in u.iter_mut().zip(&roles.unknowns) {
            side.narrow(x[j])?;
        }
        Ok(())
    }

    /// Narrows `u` without losing a solution. The sight is of a box that holds what is left.
    pub(crate) fn contract(&mut self, u: &mut [Interval], indicators: &Indicators) -> Result<Sight, Empty> {
        let indicators = &indicators.without_variables();
        let mut aimed = self.flow.aim(u)?.x;
        self.plain.outer.contract(&mut aimed, indicators)?;
        u.copy_from_slice(&self.unknowns_in(&aimed));

        let mut sight = self.shoot(u, true, indicators)?;
        // Most boxes are refuted without the second shot.
        self.plain.outer.contract(&mut sight.shot.x.clone(), indicators)?;
        self.add_centre(&mut sight, indicators)?;
        let contractors = [&mut self.plain.outer, &mut self.centred.outer];
        Self::narrow(self.flow.roles(), contractors, &sight, u, indicators)?;
        Ok(sight)
    }

    /// Removes from `u` only points that are solutions, given a sight of a box that holds it.
    pub(super) fn contract_inner(
        &mut self,
        sight: &Sight,
        u: &mut [Interval],
        indicators: &Indicators,
    ) -> Result<(), Empty> {
        if !sight.is_admissible {
            return Ok(());
        }
        let contractors = [&mut self.plain.inner, &mut self.centred.inner];
        Self::narrow(
            self.flow.roles(),
            contractors,
            sight,
            u,
            &indicators.without_variables(),
        )
    }

    /// What is proven of all the conditions but the equations.
    pub(crate) fn decide_others(&mut self, sight: &Sight, indicators: &Indicators) -> Truth {
        match self.others.decide(&sight.shot.x, indicators) {
            Truth::Holds if !sight.is_admissible => Truth::Undecided,
            truth => truth,
        }
    }

    /// Whether a box from which no shot gets through is not worth cutting, as the solutions seem to escape.
    pub(crate) fn is_hopeless(&mut self, u: &[Interval], indicators: &Indicators) -> bool {
        let share = shares(u, &self.roles().domain).fold(0.0, f64::max);
        let mut fails_from = |end: fn(Interval) -> f64| {
            let point: Vec<_> = u.iter().map(|&side| Interval::point(end(side))).collect();
            let shot = self.shoot_freely(&point, false, indicators);
            shot.is_none_or(|shot| !shot.is_complete)
        };
        let is_tiny = share < BOXES_IF_CENTRE_FAILS.powf(-1.0 / u.len().max(1) as f64);
        (is_tiny || share <= SHARE_IF_ALL_FAIL)
            && fails_from(Interval::mid)
            && (is_tiny || (fails_from(Interval::lo) && fails_from(Interval::hi)))
    }

    /// How to cut the box, unless no side is wider than `eps`.
    pub(crate) fn cut(&self, u: &[Interval], influences: &[f64], eps: f64) -> Option<Step> {
        let mut cuttable = u.to_vec();
        for (side, &domain) in cuttable.iter_mut().zip(&self.domains) {
            if is_pinned(domain) {
                *side = Interval::ZERO;
            }
        }
        let j = side_to_cut(&cuttable, &self.roles().domain, influences, eps)?;
        Some(Step::Split(j, strategy::cut_point(u[j], self.values[j])?))
    }
}
