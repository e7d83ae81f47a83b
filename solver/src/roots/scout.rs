//! Finding roots early, by Newton's method on doubles from random starts.
//!
//! A search that is stopped should have every easy root, wherever the time went. So a share of the work goes into
//! guesses. A guess counts once it is certified, and a box around it in which it is the only root is then *cut out*:
//! the search drops the cells inside. Every constant here is tuning only.

use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use quimper_contractor_algebra::Indicators;
use quimper_expression::Jacobian;
use quimper_interval_core::{Interval, IntervalBox};

use super::case::Case;
use super::certifier::{Chance, Standing, Verdict};
use super::shape::Role;

/// The steps are dense.
const MOST_UNKNOWNS: usize = 100;
const MOST_STEPS: usize = 80;
/// A step has converged if it moves each coordinate by less than this share of its size.
const CONVERGED: f64 = 1e-10;
/// A coordinate below this share of the largest one, or of its start, counts as 0.
const NEGLIGIBLE: f64 = 1e-30;
/// Two guesses within this share of each other's size are the same.
const SAME: f64 = 1e-7;
/// The share of the search's work that goes into guesses: where the search is likely to end, and where it may not.
const USUAL_SHARE: f64 = 0.015;
const GREATER_SHARE: f64 = 0.2;
/// The starts that are free at first, and after each new root.
const FIRST_STARTS: f64 = 10.0;
const STARTS_PER_ROOT: f64 = 10.0;
/// Every cell is compared with the roots, so scouting ends at this many guesses.
const MOST_GUESSES: usize = 500;
/// The half-widths, as shares of a root's size, of the boxes that are tried for cutting out.
const CUT_OUT_SHARES: [f64; 4] = [3e-2, 3e-3, 1e-4, 1e-6];
/// Starts on a wide side have a size of 10 to a power that is drawn from within one of these.
const DECADES: [f64; 6] = [0.5, 1.0, 2.0, 4.0, 8.0, 14.0];

#[derive(Clone)]
pub(super) struct Scout {
    jacobian: Jacobian<f64>,
    slots: Vec<f64>,
    domain: Vec<Interval>,
    rng: Rng,
    share: f64,
    /// The work that guesses may still take.
    credit: f64,
    /// Where Newton's method has ended, whether a root was proven there or not.
    guesses: Vec<Vec<f64>>,
    /// Boxes all of whose solutions are accounted for.
    cut_out: Vec<Vec<Interval>>,
}

impl Scout {
    /// `None` unless the system is square, small, and real in all its variables. `domain` holds all its solutions.
    pub(super) fn of(case: &Case, domain: &[Interval], seed: u64) -> Option<Self> {
        let shape = &case.shape;
        let is_square = shape.roles.iter().all(|&role| role == Role::Unknown) && shape.equations.len() == domain.len();
        let prover = case
            .prover()
            .filter(|prover| prover.variables().len() == domain.len())?;
        (is_square && (1..=MOST_UNKNOWNS).contains(&domain.len())).then(|| {
            let mut scout = Self {
                jacobian: prover.point_jacobian().clone(),
                slots: Vec::new(),
                domain: domain.to_vec(),
                rng: Rng::with_seed(seed),
                share: if domain.iter().all(|side| side.is_bounded()) {
                    USUAL_SHARE
                } else {
                    GREATER_SHARE
                },
                credit: 0.0,
                guesses: Vec::new(),
                cut_out: Vec::new(),
            };
            scout.credit = FIRST_STARTS * scout.work_of_start();
            scout
        })
    }

    pub(super) fn take_greater_share(&mut self) {
        self.share = GREATER_SHARE;
    }

    fn work_of_step(&self) -> u64 {
        let size = self.domain.len() as u64;
        100 + 3 * self.jacobian.tape().cost() + size * size * (size + 10) / 2
    }

    fn work_of_start(&self) -> f64 {
        (self.work_of_step() * MOST_STEPS as u64 / 4) as f64
    }

    /// Whether all the solutions of `x` have been found already.
    pub(super) fn has_cut_out(&self, x: &[Interval]) -> bool {
        self.cut_out.iter().any(|region| x.is_subset(region))
    }

    /// Earns its share of the search's `work`, spends what it has on starts in `cell` and in the domain, and gives the
    /// new roots.
    pub(super) fn explore(
        &mut self,
        work: u64,
        cell: &[Interval],
        case: &mut Case,
        indicators: &Indicators,
    ) -> Vec<(Standing, Vec<Interval>)> {
        self.credit += self.share * work as f64;
        let mut roots = Vec::new();
        while self.credit > 0.0 && self.guesses.len() < MOST_GUESSES && !indicators.should_stop() {
            let work_before = indicators.work();
            let start = self.start(cell);
            if let Some(guess) = self.converge(start, indicators).filter(|guess| self.is_new(guess))
                && let Some(root) = self.certify(guess, case, indicators)
            {
                roots.push(root);
                self.credit += STARTS_PER_ROOT * self.work_of_start();
            }
            self.credit -= (indicators.work() - work_before).max(self.work_of_step()) as f64;
        }
        roots
    }

    /// A point of the cell or of the domain. On a wide side, every order of magnitude gets its chance.
    fn start(&mut self, cell: &[Interval]) -> Vec<f64> {
        let region = if self.rng.u8(..4) == 0 { cell } else { &self.domain };
        let decades = DECADES[self.rng.usize(..DECADES.len())];
        let is_uniform = self.rng.bool();
        let rng = &mut self.rng;
        let coordinate = |side: &Interval| {
            let offset = 10_f64.powf(decades * (2.0 * rng.f64() - 1.0)) * if rng.bool() { 1.0 } else { -1.0 };
            let nearest = 0.0_f64.clamp(side.lo(), side.hi());
            let by_magnitude = [nearest + offset, nearest - offset]
                .into_iter()
                .find(|&x| side.contains(x));
            let uniform = side.cut_point(rng.f64()).unwrap_or(side.mid());
            if is_uniform && side.is_bounded() {
                uniform
            } else {
                by_magnitude.unwrap_or(uniform)
            }
        };
        region.iter().map(coordinate).collect()
    }

    /// Evaluates the equations at `point`, and tells whether they are all finite there.
    fn evaluate(&mut self, point: &[f64]) -> bool {
        self.jacobian.tape().evaluate(|j| point[j], &mut self.slots);
        self.jacobian
            .tape()
            .outputs()
            .iter()
            .all(|&slot| self.slots[slot].is_finite())
    }

    /// The Newton step at the point last evaluated. Rows are scaled to their largest entry, so that pivots are chosen
    /// well whatever the units.
    fn step(&mut self) -> Option<DVector<f64>> {
        let size = self.domain.len();
        self.jacobian.update_from(&self.slots, |partial| partial);
        let mut matrix = DMatrix::zeros(size, size);
        let mut residuals = DVector::zeros(size);
        for (k, &slot) in self.jacobian.tape().outputs().iter().enumerate() {
            let (variables, slopes) = self.jacobian.row(k);
            let largest = slopes.iter().fold(0.0_f64, |largest, slope| largest.max(slope.abs()));
            for (&j, slope) in variables.iter().zip(slopes) {
                matrix[(k, j)] = slope / largest;
            }
            residuals[k] = self.slots[slot] / largest;
        }
        matrix
            .lu()
            .solve(&residuals)
            .filter(|step| step.iter().all(|change| change.is_finite()))
    }

    /// Where Newton's method ends, when it is held within the domain.
    fn converge(&mut self, mut point: Vec<f64>, indicators: &Indicators) -> Option<Vec<f64>> {
        /// A step that leaves the equations' domain is halved up to this many times.
        const MOST_HALVINGS: i32 = 6;
        /// A coordinate that would leave its side goes this share of the way to the edge, in so many steps at most.
        const TO_THE_EDGE: f64 = 0.9;
        const MOST_HELD_STEPS: usize = 20;
        let mut held_steps = 0;
        if !self.evaluate(&point) {
            return None;
        }
        for _ in 0..MOST_STEPS {
            indicators.spend(self.work_of_step());
            let step = self.step()?;
            let mut target = Vec::from_iter(point.iter().zip(&step).map(|(x, change)| x - change));
            let mut is_held = false;
            for ((to, from), side) in target
                .iter_mut()
                .zip(&point)
                .zip(&self.domain)
                .filter(|((to, _), side)| !side.contains(**to))
            {
                *to = from + TO_THE_EDGE * (to.clamp(side.lo(), side.hi()) - from);
                is_held = true;
            }
            held_steps += usize::from(is_held);
            if held_steps > MOST_HELD_STEPS {
                return None;
            }
            let moved = |share: f64| {
                Vec::from_iter(
                    point
                        .iter()
                        .zip(&target)
                        .map(|(from, to)| (1.0 - share) * from + share * to),
                )
            };
            point = (0..MOST_HALVINGS)
                .map(|k| moved(0.5_f64.powi(k)))
                .find(|next| self.evaluate(next))?;
            let floor = NEGLIGIBLE * point.iter().fold(1.0_f64, |largest, x| largest.max(x.abs()));
            let largest_step = step.amax();
            let has_converged = point
                .iter()
                .zip(&step)
                .all(|(x, change)| change.abs() <= CONVERGED * x.abs() + floor);
            let has_stalled = largest_step <= f64::EPSILON * floor / NEGLIGIBLE && point.iter().any(|x| x.abs() >= 1.0);
            if has_converged || has_stalled {
                return Some(point);
            }
        }
        None
    }

    fn is_new(&self, guess: &[f64]) -> bool {
        let floor = f64::EPSILON * guess.iter().fold(0.0_f64, |largest, x| largest.max(x.abs()));
        let is_same = |earlier: &Vec<f64>| {
            earlier
                .iter()
                .zip(guess)
                .all(|(a, b)| (a - b).abs() <= SAME * a.abs() + floor)
        };
        !self.guesses.iter().any(is_same) && !self.cut_out.iter().any(|region| region.holds(guess))
    }

    /// Proves the root at a guess, and cuts it out.
    fn certify(
        &mut self,
        guess: Vec<f64>,
        case: &mut Case,
        indicators: &Indicators,
    ) -> Option<(Standing, Vec<Interval>)> {
        let largest = guess.iter().fold(0.0_f64, |largest, x| largest.max(x.abs()));
        let around = |share: f64, floor: f64| {
            Vec::from_iter(
                guess
                    .iter()
                    .map(|&x| Interval::point(x).inflate(share * x.abs() + floor)),
            )
        };
        let verdict = case.certify(&around(f64::EPSILON, NEGLIGIBLE * largest), Chance::Last, indicators);
        let mut regions = CUT_OUT_SHARES
            .into_iter()
            .map(|share| around(share, share * share * largest));
        let root = match verdict {
            Verdict::Proven(standing, root) if root.meets(&self.domain) => {
                self.cut_out.extend(
                    regions.find(|region| root.is_subset(region) && case.holds_at_most_one(region, indicators)),
                );
                Some((standing, root))
            }
            _ => None,
        };
        self.guesses.push(guess);
        root
    }
}
