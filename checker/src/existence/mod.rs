//! That for every point of a box some parameters meet a conjunction, or that for no point any do.
//!
//! Nested `exists` are taken as one *block*, with one box of parameters, whose parts are *pieces*. A *witness* is a value
//! of the parameters that meets the conjunction. Under equations it depends on the point, and [`solutions`] encloses it.
//! Every constant in this file is tuning only.

mod faces;
mod grouping;
mod solutions;

use std::collections::VecDeque;

use nalgebra::DMatrix;
use quimper_contractor_algebra::Parameter;
use quimper_expression::{Form, Kind};
use quimper_interval_core::{Enclosure, Interval, IntervalBox, Regularity};
use quimper_numeric_contractors::Formula;

use self::grouping::Group;
use crate::equations::{Equations, lift};
use crate::truth::{Node, Polarity, Truth};

/// How many pieces are looked at in search of a witness, and from how many of them equations are solved.
const MOST_CANDIDATES: usize = 2000;
const MOST_STARTS: usize = 120;
/// How many solutions are followed across one box, and how often the box is halved on the way.
const MOST_WALKS: usize = 3;
const DEEPEST_WALK: usize = 9;
/// How many pieces are looked at to show that there is no witness, and how often each parameter is cut to make one.
const MOST_REFUTATIONS: usize = 4000;
const MOST_HALVINGS: usize = 30;
/// No side of a piece keeps a share of its domain that is more than this many times another's.
const MOST_LAG: f64 = 256.0;
/// Second derivatives are used for at most this many parameters.
const MOST_FOR_SECOND_ORDER: usize = 8;
/// Widths are cut off here when they are compared.
const LARGEST_WIDTH: f64 = 1e100;

/// The node for "`body` holds for some value of `parameter`", or under `Negated` for "for none". `None` if there is only
/// one parameter and no equation, or a custom set.
pub(crate) fn node(parameter: Parameter, body: Formula, polarity: Polarity) -> Option<Node> {
    let cases = grouping::cases(parameter, body)?;
    let is_plain = |groups: &Vec<Group>| matches!(&groups[..], [group] if group.parameters.len() == 1 && group.residuals().is_empty());
    if cases.iter().all(is_plain) {
        return None;
    }
    // The formula holds if in one case every group does. Its negation holds if in every case one group fails.
    let join = |parts: Vec<Node>, all_needed_if: Polarity| Node::AtLeast {
        count: if polarity == all_needed_if { parts.len() } else { 1 },
        parts,
    };
    let block = |group: Group| Node::Block(Box::new(Block::new(group, polarity)));
    let case = |groups: Vec<Group>| join(groups.into_iter().map(block).collect(), Polarity::Plain);
    Some(join(cases.into_iter().map(case).collect(), Polarity::Negated))
}

/// Which points of a box are proven to have a witness.
enum Witnessed {
    Throughout,
    AtCentre,
    Unknown,
}

pub(crate) struct Block {
    polarity: Polarity,
    parameters: Vec<Parameter>,
    /// The parameters that equations may be solved for.
    unknowns: Vec<Parameter>,
    /// The coordinates of the parameters that must be whole numbers.
    whole: Vec<usize>,
    free: Vec<usize>,
    /// The whole conjunction.
    body: Node,
    /// The conjunction's equations, and the rest of it.
    equations: Equations,
    conditions: Node,
    /// For each of several equations, its derivative by each parameter; none if there are many parameters.
    gradients: Equations,
    /// Where the last witness was found. The next box is likely a neighbour.
    last_start: Option<Vec<f64>>,
}

impl Block {
    fn new(group: Group, polarity: Polarity) -> Self {
        let whole_variable = |part: &Formula| match part {
            Formula::Constraint(leaf) if leaf.is_integer() && !leaf.is_negated() => match leaf.expr().kind() {
                Kind::Variable(j) => Some(j),
                _ => None,
            },
            _ => None,
        };
        let whole: Vec<_> = group.parts.iter().filter_map(whole_variable).collect();
        let can_vary = |own: &Parameter| own.domain().inner().can_be_cut() && !whole.contains(&own.index());
        let conditions = group.parts.iter().filter(|part| group.residual(part).is_none());
        let body = Formula::All(group.parts.clone());
        let residuals = group.residuals();
        let mut gradients = Vec::new();
        if residuals.len() > 1 && group.parameters.len() <= MOST_FOR_SECOND_ORDER {
            for residual in &residuals {
                gradients.extend(group.parameters.iter().map(|own| residual.derivative(own.index())));
            }
        }
        Self {
            polarity,
            unknowns: group.parameters.iter().copied().filter(can_vary).collect(),
            whole,
            free: body.variables().into_iter().filter(|&j| !group.binds(j)).collect(),
            body: Node::new(&body, Polarity::Plain),
            equations: Equations::new(&residuals, Form::Reduced),
            gradients: Equations::new(&gradients, Form::Reduced),
            conditions: Node::new(&Formula::All(conditions.cloned().collect()), Polarity::Plain),
            parameters: group.parameters,
            last_start: None,
        }
    }

    pub(crate) fn decide(&mut self, x: &[Interval], blame: &mut [f64]) -> Truth {
        // The answer that proves the claim is sought first.
        let is_plain = self.polarity == Polarity::Plain;
        if !is_plain && self.has_no_witness(x) {
            return Truth::Everywhere;
        }
        match self.seek_witnesses(x) {
            Witnessed::Throughout if is_plain => return Truth::Everywhere,
            Witnessed::Throughout => return Truth::Nowhere,
            Witnessed::Unknown if is_plain && self.has_no_witness(x) => return Truth::Nowhere,
            _ => {}
        }
        let width = |j: usize| x[j].width().min(LARGEST_WIDTH);
        let total = self.free.iter().map(|&j| width(j)).sum::<f64>() + f64::MIN_POSITIVE;
        for &j in &self.free {
            if let Some(own) = blame.get_mut(j) {
                *own += width(j) / total;
            }
        }
        Truth::Undecided
    }

    /// `x` with these sides for the parameters.
    fn extended(&self, x: &[Interval], sides: impl IntoIterator<Item = Interval>) -> Vec<Interval> {
        let mut extended = x.to_vec();
        for (parameter, side) in self.parameters.iter().zip(sides) {
            extended.resize(extended.len().max(parameter.index() + 1), Interval::ZERO);
            extended[parameter.index()] = side;
        }
        extended
    }

    /// `x` with sides that hold a value of each domain, near these values.
    fn extended_near(&self, x: &[Interval], values: &[f64]) -> Vec<Interval> {
        let near = |(parameter, &value): (&Parameter, &f64)| {
            let is_whole = self.whole.contains(&parameter.index());
            parameter.domain().near(if is_whole { value.round() } else { value })
        };
        self.extended(x, self.parameters.iter().zip(values).map(near))
    }

    /// `x` with each free variable at its middle.
    fn centre(&self, x: &[Interval]) -> Vec<Interval> {
        let mut centre = x.to_vec();
        for &j in &self.free {
            centre[j] = x[j].mid().into();
        }
        centre
    }

    fn domain(&self) -> Vec<Interval> {
        self.parameters.iter().map(|own| own.domain().outer()).collect()
    }

    /// The halves of a piece, cut where it moves the equations most on `x`, unless another side lags far behind.
    fn halves(&mut self, x: &[Interval], piece: &[Interval]) -> Option<[Vec<Interval>; 2]> {
        let has_slopes = self.equations.count() > 0 && self.linearise(&self.extended(x, piece.to_vec())).is_some();
        let share = |k: usize| {
            let whole = self.parameters[k].domain().outer().width();
            piece[k].width().min(LARGEST_WIDTH) / if whole.is_finite() { whole } else { 1.0 }
        };
        let smear = |k: usize| {
            let slopes = (0..self.equations.count()).map(|row| self.slope(row, self.parameters[k].index()));
            slopes
                .map(|slope| slope.interval().mag())
                .sum::<f64>()
                .min(LARGEST_WIDTH)
                * piece[k].width().min(LARGEST_WIDTH)
        };
        let cuttable = (0..piece.len()).filter(|&k| piece[k].can_be_cut());
        let widest = cuttable.clone().max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
        let steepest = cuttable.max_by(|&a, &b| smear(a).total_cmp(&smear(b)))?;
        let k = if has_slopes && share(widest) <= MOST_LAG * share(steepest) {
            steepest
        } else {
            widest
        };
        Some(piece[k].split_at(piece[k].cut_point(0.5)?).map(|half| {
            let mut piece = piece.to_vec();
            piece[k] = half;
            piece
        }))
    }

    fn seek_witnesses(&mut self, x: &[Interval]) -> Witnessed {
        if !self.parameters.iter().copied().all(Parameter::surely_has_a_value) {
            return Witnessed::Unknown;
        }
        let mut walks = 0;
        if self
            .last_start
            .clone()
            .is_some_and(|start| self.try_start(x, &start, &mut walks))
        {
            return Witnessed::Throughout;
        }
        let domain = self.domain();
        let corners = [Interval::lo, Interval::hi].map(|end| Vec::from_iter(domain.iter().copied().map(end)));
        if corners.iter().any(|corner| self.is_witness(x, corner)) {
            return Witnessed::Throughout;
        }
        let centre = self.centre(x);
        let mut starts_left = if self.equations.count() > 0 {
            MOST_STARTS
        } else {
            MOST_CANDIDATES
        };
        let mut pieces = VecDeque::from([domain.clone()]);
        for _ in 0..MOST_CANDIDATES {
            let Some(piece) = pieces.pop_front().filter(|_| starts_left > 0) else {
                break;
            };
            if self.is_barren(&self.extended(&centre, piece.iter().copied())) {
                continue;
            }
            starts_left -= 1;
            let middle = piece.mid();
            let at_ends = towards_ends(&piece, &domain);
            if self.try_start(x, &middle, &mut walks) || (at_ends != middle && self.try_start(x, &at_ends, &mut walks))
            {
                return Witnessed::Throughout;
            }
            pieces.extend(self.halves(&centre, &piece).into_iter().flatten());
        }
        if walks > 0 {
            Witnessed::AtCentre
        } else {
            Witnessed::Unknown
        }
    }

    /// Whether a search from `start` proves that every point of `x` has a witness. `walks` counts the starts that led to
    /// a witness of the centre, of which only the first few are followed across the box.
    fn try_start(&mut self, x: &[Interval], start: &[f64], walks: &mut usize) -> bool {
        if self.is_witness(x, start) {
            self.last_start = Some(start.to_vec());
            return true;
        }
        let Some(at_centre) = self.solve_near(&self.centre(x), start) else {
            return false;
        };
        *walks += 1;
        self.walk(x, &at_centre, if *walks <= MOST_WALKS { DEEPEST_WALK } else { 0 })
    }

    /// Proves that every point of `x` has a witness by following one solution, over parts of `x` if need be.
    fn walk(&mut self, x: &[Interval], start: &[f64], cuts_left: usize) -> bool {
        if let Some(solution) = self.solve_near(x, start) {
            self.last_start = Some(solution);
            return true;
        }
        if cuts_left > 0
            && let Some(&j) = self
                .free
                .iter()
                .max_by(|&&a, &&b| x[a].width().total_cmp(&x[b].width()))
            && let Some(middle) = x[j].cut_point(0.5)
            && let Some(at_centre) = self.solve_near(&self.centre(x), start)
        {
            return x[j].split_at(middle).into_iter().all(|half| {
                let mut part = x.to_vec();
                part[j] = half;
                self.walk(&part, &at_centre, cuts_left - 1)
            });
        }
        false
    }

    /// Whether these very values serve every point of `x`.
    fn is_witness(&mut self, x: &[Interval], values: &[f64]) -> bool {
        let extended = self.extended_near(x, values);
        self.body.decide(&extended, &mut []) == Truth::Everywhere
    }

    /// If every point of `x` is proven to have a witness near `start`, about where these lie.
    fn solve_near(&mut self, x: &[Interval], start: &[f64]) -> Option<Vec<f64>> {
        // The conditions are proven on a box that holds a solution of the equations for each point.
        let solutions = self.enclose_solutions(self.extended_near(x, start))?;
        let holds = self.conditions.decide(&solutions, &mut []) == Truth::Everywhere;
        holds.then(|| self.parameters.iter().map(|own| solutions[own.index()].mid()).collect())
    }

    fn has_no_witness(&mut self, x: &[Interval]) -> bool {
        let domain = self.domain();
        if domain.iter().any(|side| side.is_empty()) {
            return true;
        }
        let deepest = MOST_HALVINGS * domain.len();
        // Invariant: every witness of a point of `x` is in one of the pieces, each of which is kept with its depth.
        let mut pieces = vec![(domain, 0)];
        for _ in 0..MOST_REFUTATIONS {
            let Some((piece, depth)) = pieces.pop() else {
                return true;
            };
            if !self.is_barren(&self.extended(x, piece.iter().copied())) {
                let Some(halves) = self.halves(x, &piece).filter(|_| depth < deepest) else {
                    return false;
                };
                pieces.extend(halves.map(|half| (half, depth + 1)));
            }
        }
        false
    }

    /// Whether the conjunction is proven to hold at no point of the extended box.
    fn is_barren(&mut self, extended: &[Interval]) -> bool {
        self.body.decide(extended, &mut []) == Truth::Nowhere || self.a_combination_is_nonzero(extended)
    }

    /// Where all the equations hold, so does any combination of them. This tries, in the mean value form, those that
    /// depend least on the parameters: the eigenvectors of J Jᵀ, where J has their slopes times their widths.
    fn a_combination_is_nonzero(&mut self, extended: &[Interval]) -> bool {
        let count = self.equations.count();
        if count < 2 || self.equations.evaluate(extended) != Regularity::Continuous {
            return false;
        }
        self.equations.differentiate();
        let smears = DMatrix::from_fn(count, self.parameters.len(), |row, k| {
            let j = self.parameters[k].index();
            self.slope(row, j).interval().mid() * extended[j].width()
        });
        let gram = &smears * smears.transpose();
        if !gram.iter().all(|entry| entry.abs() < LARGEST_WIDTH) {
            return false;
        }
        let Some(eigen) = gram.try_symmetric_eigen(f64::EPSILON, MOST_CANDIDATES) else {
            return false;
        };
        let centre: Vec<Interval> = extended.iter().map(|side| side.mid().into()).collect();
        self.equations.evaluate(&centre);
        eigen.eigenvectors.column_iter().any(|weights| {
            let mut sum = solutions::combine(weights.iter(), |row| self.equations.value(row));
            for j in self
                .parameters
                .iter()
                .map(|own| own.index())
                .chain(self.free.iter().copied())
            {
                let slope = solutions::combine(weights.iter(), |row| self.slope(row, j));
                sum += slope * (lift(extended[j]) - lift(centre[j]));
            }
            !sum.interval().is_empty() && !sum.interval().contains(0.0)
        })
    }
}

/// The middle of the piece, but at the domain's end where the piece reaches just one.
fn towards_ends(piece: &[Interval], domain: &[Interval]) -> Vec<f64> {
    let pick = |(side, whole): (&Interval, &Interval)| match (side.lo() == whole.lo(), side.hi() == whole.hi()) {
        (true, false) => side.lo(),
        (false, true) => side.hi(),
        _ => side.mid(),
    };
    piece.iter().zip(domain).map(pick).collect()
}
