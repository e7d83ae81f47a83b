//! What can be proven of the solutions in one box. A problem with equations under `or` has several [cases](Case), and
//! a root is proven only if the other cases have no other root beside it.

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::Interval;
use quimper_numeric_contractors::Problem;
use quimper_paver::Boxes;
use quimper_report::names::{BOUNDARY, SOLUTION};

use super::case::Case;
use super::shape::{self, Shape};
use crate::strategy::{SEARCH_RATIO, propagation};

/// How far a root is known to be a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// The root meets the inequalities and the domains.
    Solution,
    /// The root's box touches a domain's edge or an inequality, so the root may be just outside.
    Boundary,
}

impl Standing {
    pub(super) fn set_name(self) -> &'static str {
        if self == Self::Solution { SOLUTION } else { BOUNDARY }
    }
}

pub(super) enum Verdict {
    /// The box holds no solution.
    Nothing,
    /// All the solutions of the box are in this one, which holds a root.
    Proven(Standing, Vec<Interval>),
    Undecided,
}

/// Whether the search will come back to the parts of a box.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Chance {
    /// The box can still be cut, so a costly or a weak proof can wait.
    More,
    Last,
}

#[derive(Clone)]
pub(super) struct Certifier {
    cases: Vec<Case>,
    /// A contractor for each case, if there are several.
    contractors: Vec<AnyContractor>,
}

fn is_a_point(x: &[Interval]) -> bool {
    x.iter().all(|side| side.is_point())
}

impl Certifier {
    pub(super) fn new(problem: &Problem) -> Self {
        let cases = shape::cases(problem);
        let contractor =
            |(case, _): &(Problem, Shape)| propagation(SEARCH_RATIO, case.system().constraints(), case.formulas());
        let contractors = if cases.len() > 1 {
            cases.iter().map(contractor).collect()
        } else {
            Vec::new()
        };
        Self {
            cases: cases.into_iter().map(|(case, shape)| Case::new(&case, shape)).collect(),
            contractors,
        }
    }

    /// The one case of a problem that has no other.
    pub(super) fn only_case(&mut self) -> Option<&mut Case> {
        if let [only] = &mut self.cases[..] {
            Some(only)
        } else {
            None
        }
    }

    /// The shape of the first case. If there are several, the roots of each are isolated.
    pub(super) fn shape(&self) -> &Shape {
        &self.cases[0].shape
    }

    pub(super) fn has_wide_constants(&self) -> bool {
        self.cases.iter().any(Case::has_wide_constants)
    }

    /// The cases that may have a solution in `x`, each with what is left of `x` for it.
    pub(super) fn open_cases(&mut self, x: &[Interval], indicators: &Indicators) -> Vec<(usize, Vec<Interval>)> {
        let left = |k: usize| {
            let mut left = x.to_vec();
            self.contractors
                .get_mut(k)
                .map_or(Ok(()), |own| own.contract(&mut left, indicators))
                .ok()?;
            Some((k, left))
        };
        (0..self.cases.len()).filter_map(left).collect()
    }

    pub(super) fn shape_of(&self, case: usize) -> &Shape {
        &self.cases[case].shape
    }

    pub(super) fn certify(&mut self, x: &[Interval], chance: Chance, indicators: &Indicators) -> Verdict {
        if let Some(only) = self.only_case() {
            return only.certify(x, chance, indicators);
        }
        let mut found: Option<(Standing, Vec<Interval>)> = None;
        for (k, left) in self.open_cases(x, indicators) {
            match (self.cases[k].certify(&left, chance, indicators), &found) {
                (Verdict::Nothing, _) => {}
                (Verdict::Proven(standing, root), None)
                    if is_a_point(&root) || self.open_cases(&root, indicators).iter().all(|(open, _)| *open == k) =>
                {
                    found = Some((standing, root));
                }
                (Verdict::Proven(standing, root), Some((earlier, same))) if root == *same && is_a_point(&root) => {
                    found = Some((standing.min(*earlier), root));
                }
                _ => return Verdict::Undecided,
            }
        }
        found.map_or(Verdict::Nothing, |(standing, root)| Verdict::Proven(standing, root))
    }

    /// The standing of the root in `hull`, if the boxes of `group`, which each hold a root, are proven to hold the same.
    pub(super) fn standing_of_hull(&mut self, group: &Boxes, hull: &[Interval]) -> Option<Standing> {
        let indicators = &Indicators::new();
        let [(only, _)] = self.open_cases(hull, indicators)[..] else {
            return None;
        };
        let case = &mut self.cases[only];
        // Each box has a root for every value of its other variables, so the hull has one only if those sides agree.
        let is_over_same_values = |x: &[Interval]| (0..x.len()).all(|j| case.shape.is_unknown(j) || x[j] == hull[j]);
        if !group.iter().all(is_over_same_values) || !case.holds_at_most_one(hull, indicators) {
            return None;
        }
        match case.classify(hull.to_vec(), Chance::Last, indicators) {
            Verdict::Proven(standing, _) => Some(standing),
            Verdict::Nothing | Verdict::Undecided => None,
        }
    }
}
