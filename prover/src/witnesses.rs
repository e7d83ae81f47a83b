//! Finding the hints that show a box to hold a point. They are guessed in floating point, so every constant is tuning only.

use nalgebra::{DMatrix, DVector};
use quimper_proof::format::MOST_EQUATIONS;
use quimper_proof::{Facts, Function, Graph, Interval, Operation, Sides, Witness, is_within, jacobian};

use crate::desk::width;
use crate::excuses::hull;

const NEWTON_STEPS: usize = 8;
/// How often a box is widened to hold its image.
const INFLATIONS: usize = 12;
/// The sizes that are tried for a region, as shares of each unknown's size.
const RADII: [f64; 8] = [1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 0.0];
/// After scaling, a smaller pivot shows that the equations which are left follow from the others.
const SMALLEST_PIVOT: f64 = 1e-13;
/// An entry of an inverse that is below this share of its row's largest may be a zero that rounding has spoilt.
const NEGLIGIBLE_ENTRY: f64 = 1e-9;
/// An equation may follow from others with fractions for weights, of this denominator at most.
const LARGEST_DENOMINATOR: u32 = 100;
/// How often a point is moved away from the inequalities that rounding may break.
const NUDGES: usize = 12;

/// Whether a witness must be the only such point in a region around its box.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Some,
    ExactlyOne,
}

fn points(point: &[f64]) -> Sides {
    point.iter().map(|&x| Interval::point(x)).collect()
}

/// The tests below `truth` that may hold in the box, by what one backward sweep leaves of them.
fn open_tests(graph: &Graph, sides: &[Interval], truth: usize) -> Vec<(usize, Interval)> {
    let mut facts = Facts::on(graph, sides);
    facts.assert(truth, Interval::ONE);
    let mut is_below = vec![false; truth + 1];
    is_below[truth] = true;
    let mut tests = Vec::new();
    for (k, node) in graph.nodes()[..=truth].iter().enumerate().rev() {
        if is_below[k] && node.operation.is_test() {
            tests.push((k, facts.ranges()[k]));
        } else if is_below[k] {
            for (place, &operand) in node.operands().iter().enumerate() {
                is_below[operand] = true;
                if let Some(conclusion) = facts.backward(graph, k, place) {
                    facts.learn(conclusion);
                }
            }
        }
    }
    tests.reverse();
    tests
}

/// The equation that a test with this truth may state: as written, or as the negation of `|e| > 0`.
fn equation(graph: &Graph, &(test, truth): &(usize, Interval)) -> Option<(usize, f64)> {
    let Operation::Member(set) = graph.nodes()[test].operation else {
        return None;
    };
    let node = graph.nodes()[test].operands[0];
    let operand = graph.nodes()[node];
    let is_apart =
        operand.operation == Operation::Apply(Function::Abs) && set.is_open && set.outer == Interval::NONNEGATIVE;
    if is_apart && truth.lo < 1.0 {
        return Some((operand.operands[0], 0.0));
    }
    set.level().filter(|_| truth.hi > 0.0).map(|level| (node, level))
}

/// A point that is being moved within a problem.
struct Guess<'a> {
    graph: &'a Graph,
    point: Vec<f64>,
    /// The variables that are neither whole nor pinned.
    may_move: Vec<bool>,
}

impl<'a> Guess<'a> {
    fn new(graph: &'a Graph, sides: &[Interval]) -> Self {
        let mut may_move: Vec<_> = graph.domains().iter().map(|domain| !domain.is_pinned).collect();
        for node in graph.nodes().iter().filter(|node| node.operation == Operation::Whole) {
            if let Some(may_move) = may_move
                .get_mut(node.operands[0])
                .filter(|_| sides[node.operands[0]].is_point())
            {
                *may_move = false;
            }
        }
        Self {
            graph,
            point: sides.iter().map(|side| side.mid()).collect(),
            may_move,
        }
    }

    /// The point as a box, in which a pinned variable has its whole enclosure.
    fn sides(&self) -> Sides {
        let side = |(&x, domain): (&f64, &quimper_proof::Domain)| {
            if domain.is_pinned {
                domain.outer
            } else {
                Interval::point(x)
            }
        };
        self.point.iter().zip(self.graph.domains()).map(side).collect()
    }

    fn slopes(&self, nodes: &[usize]) -> Option<DMatrix<f64>> {
        let rows = jacobian(self.graph, &self.sides(), nodes)?;
        Some(DMatrix::from_fn(rows.len(), self.point.len(), |i, j| rows[i][j].mid()))
    }

    fn residuals(&self, targets: &[(usize, f64)]) -> DVector<f64> {
        let facts = Facts::on(self.graph, &self.sides());
        DVector::from_iterator(
            targets.len(),
            targets.iter().map(|&(node, level)| facts.ranges()[node].mid() - level),
        )
    }

    /// Takes the shortest step, with each variable in its `unit`, that brings the nodes to their levels to first order.
    fn project(&mut self, targets: &[(usize, f64)], units: &[f64], within: &[Interval]) -> Option<()> {
        let mut slopes = self.slopes(&targets.iter().map(|target| target.0).collect::<Vec<_>>())?;
        let mut residuals = self.residuals(targets);
        for (j, mut column) in slopes.column_iter_mut().enumerate() {
            column *= units[j];
        }
        for (mut row, residual) in slopes.row_iter_mut().zip(&mut residuals) {
            let size = row.norm().max(f64::MIN_POSITIVE);
            row /= size;
            *residual /= size;
        }
        let normal = &slopes * slopes.transpose() + DMatrix::identity(targets.len(), targets.len()) * 1e-12;
        let step = slopes.transpose() * normal.lu().solve(&residuals)?;
        for (j, x) in self
            .point
            .iter_mut()
            .enumerate()
            .filter(|&(j, _)| step[j].is_finite() && units[j] > 0.0)
        {
            *x = (*x - units[j] * step[j]).clamp(within[j].lo.max(f64::MIN), within[j].hi.min(f64::MAX));
        }
        Some(())
    }
}

/// The rows and columns that elimination with full pivoting takes, each in increasing order.
fn independent(mut matrix: DMatrix<f64>) -> [Vec<usize>; 2] {
    for mut row in matrix.row_iter_mut() {
        let size = row.amax().max(f64::MIN_POSITIVE);
        row /= size;
    }
    let mut chosen = [Vec::new(), Vec::new()];
    while !matrix.is_empty() && matrix.amax() > SMALLEST_PIVOT && chosen[0].len() < matrix.nrows().min(matrix.ncols()) {
        let (i, j) = matrix.iamax_full();
        matrix -= (matrix.column(j) / matrix[(i, j)]) * matrix.row(i);
        matrix.row_mut(i).fill(0.0);
        matrix.column_mut(j).fill(0.0);
        chosen[0].push(i);
        chosen[1].push(j);
    }
    chosen.map(|mut places| {
        places.sort_unstable();
        places
    })
}

/// Chooses weights for which the region's defect contracts, by the power method.
fn weigh(graph: &Graph, witness: &mut Witness) -> bool {
    let Some(defect) = witness.defect(graph, &witness.region) else {
        return false;
    };
    let count = witness.unknowns.len();
    let base: Vec<_> = witness
        .unknowns
        .iter()
        .map(|&j| width(witness.region[j]).max(1e-200))
        .collect();
    witness.weights.clone_from(&base);
    for _ in 0..NEWTON_STEPS {
        if !witness.weights.iter().all(|weight| weight.is_finite()) {
            return false;
        } else if witness.contracts(&defect) {
            return true;
        }
        let image = |i: usize| {
            defect
                .iter()
                .zip(&witness.weights)
                .map(|(column, w)| column[i].abs().hi * w)
                .sum::<f64>()
        };
        witness.weights = (0..count).map(|i| base[i] + 1.1 * image(i)).collect();
    }
    false
}

/// Widens the witness's box until it holds its image.
fn inflate(graph: &Graph, witness: &mut Witness) -> Option<()> {
    for round in 0..INFLATIONS {
        let image = witness.image(graph)?;
        let sides: Sides = witness.unknowns.iter().map(|&j| witness.sides[j]).collect();
        if is_within(&image, &sides) {
            return Some(());
        }
        for (&j, side) in witness.unknowns.iter().zip(hull(&image, &sides)) {
            let margin = 0.05 * round as f64 * width(side);
            witness.sides[j] = Interval::new(side.lo - margin, side.hi + margin);
        }
    }
    None
}

/// A witness by Krawczyk's test. Its box may stick out of `sides` by what rounding asks.
fn of_equations(graph: &Graph, sides: &[Interval], targets: &[(usize, f64)], wanted: Wanted) -> Option<Witness> {
    let mut guess = Guess::new(graph, sides);
    let mut unknowns: Vec<_> = (0..sides.len()).filter(|&j| guess.may_move[j]).collect();
    let mut rows: Vec<_> = (0..targets.len()).collect();
    let nodes: Vec<_> = targets.iter().map(|target| target.0).collect();
    if targets.len() > MOST_EQUATIONS {
        return None;
    } else if wanted == Wanted::Some || unknowns.len() != targets.len() {
        // The widths tell which variables the first search has solved for.
        let unit = |j: usize| match wanted {
            Wanted::Some => width(sides[j]).min(1.0 + guess.point[j].abs()),
            Wanted::ExactlyOne => 1.0,
        };
        let units: Vec<_> = (0..sides.len())
            .map(|j| if guess.may_move[j] { unit(j) } else { 0.0 })
            .collect();
        for _ in (0..NEWTON_STEPS).filter(|_| wanted == Wanted::Some) {
            guess.project(targets, &units, sides)?;
        }
        [rows, unknowns] = independent(guess.slopes(&nodes)? * DMatrix::from_diagonal(&units.into()));
    }
    let targets: Vec<_> = rows.iter().map(|&i| targets[i]).collect();
    let mut inverse = guess
        .slopes(&nodes)?
        .select_rows(&rows)
        .select_columns(&unknowns)
        .try_inverse()?;
    if rows.is_empty() || !inverse.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    // Where some sides are points, the equations that vanish on the whole box settle those unknowns alone. The rest of
    // their rows is then zero but for rounding, which would move them off their points and perhaps out of the domains.
    let facts = Facts::on(graph, sides);
    let vanishes = |&(node, level): &(usize, f64)| facts.ranges()[node] == Interval::point(level);
    for (mut row, _) in inverse
        .row_iter_mut()
        .zip(&unknowns)
        .filter(|&(_, &j)| sides[j].is_point())
    {
        let negligible = NEGLIGIBLE_ENTRY * row.amax();
        for (entry, target) in row.iter_mut().zip(&targets) {
            if entry.abs() < negligible && !vanishes(target) {
                *entry = 0.0;
            }
        }
    }
    let mut witness = Witness {
        equations: targets.clone(),
        inverse: inverse.as_slice().to_vec(),
        unknowns,
        ..Witness::default()
    };
    let start_at = |witness: &mut Witness, guess: &Guess| {
        witness.sides = guess.sides();
        witness.centre = witness.unknowns.iter().map(|&j| guess.point[j]).collect();
    };
    // The middle of a narrow box needs no polish, and an exact root would only be spoilt by it.
    start_at(&mut witness, &guess);
    if inflate(graph, &mut witness).is_none() || !is_within(&witness.sides, sides) {
        for _ in 0..NEWTON_STEPS / 2 {
            for (&j, step) in witness.unknowns.iter().zip(&(&inverse * guess.residuals(&targets))) {
                guess.point[j] = Some(guess.point[j] - step).filter(|x| x.is_finite())?;
            }
        }
        start_at(&mut witness, &guess);
        inflate(graph, &mut witness)?;
    }
    let least = if wanted == Wanted::ExactlyOne {
        hull(sides, &witness.sides)
    } else {
        witness.sides.clone()
    };
    for radius in RADII
        .into_iter()
        .filter(|&radius| wanted == Wanted::ExactlyOne || radius == 0.0)
    {
        witness.region.clone_from(&least);
        for &j in &witness.unknowns {
            // An unknown that is about 0 takes its size from its domain.
            let size = least[j].abs().hi.max(1e-2 * width(graph.domains()[j].outer).min(1.0));
            witness.region[j] = Interval::new(least[j].lo - radius * size, least[j].hi + radius * size);
        }
        if weigh(graph, &mut witness) {
            return Some(witness);
        }
    }
    None
}

fn of_box(sides: Sides) -> Witness {
    Witness {
        region: sides.clone(),
        sides,
        ..Witness::default()
    }
}

/// A point close to the middle of the box, moved off the inequalities that the checker's rounding cannot decide there.
fn nudged(graph: &Graph, sides: &[Interval], tests: &[(usize, Interval)]) -> Option<Sides> {
    let mut guess = Guess::new(graph, sides);
    let within: Sides = graph
        .domains()
        .iter()
        .map(|own| if own.inner.is_empty() { own.outer } else { own.inner })
        .collect();
    let mut active: Vec<(usize, f64)> = Vec::new();
    for round in 0..NUDGES {
        let facts = Facts::on(graph, &guess.sides());
        let mut is_feasible = true;
        for &(test, truth) in tests
            .iter()
            .filter(|&&(test, truth)| truth.is_point() && facts.ranges()[test] != truth)
        {
            let Operation::Member(set) = graph.nodes()[test].operation else {
                continue;
            };
            let node = graph.nodes()[test].operands[0];
            let value = Some(facts.ranges()[node]).filter(|value| value.is_bounded())?;
            let is_at_top = (value.mid() - set.outer.hi).abs() < (value.mid() - set.outer.lo).abs();
            let edge = if is_at_top { set.outer.hi } else { set.outer.lo };
            let margin = (width(value) + (value.mid() - edge).abs() + f64::EPSILON * edge.abs())
                * 2.0_f64.powi(round as i32 + 1);
            active.retain(|target| target.0 != node);
            active.push((
                node,
                if is_at_top == (truth.lo > 0.0) {
                    edge - margin
                } else {
                    edge + margin
                },
            ));
            is_feasible = false;
        }
        if is_feasible {
            return Some(guess.sides());
        }
        // Variables at a bound stay there, unless that has failed.
        let is_free =
            |j: usize| round >= NUDGES / 2 || (within[j].lo < guess.point[j] && guess.point[j] < within[j].hi);
        let unit = |j: usize| {
            if guess.may_move[j] && is_free(j) {
                guess.point[j].abs().max(1e-3)
            } else {
                0.0
            }
        };
        let units: Vec<_> = (0..sides.len()).map(unit).collect();
        guess.project(&active, &units, &within)?;
    }
    None
}

/// For each equation that the witness leaves out, whole weights with which it and the witness's own may add up to nothing.
/// Its own weight comes first.
pub(crate) fn dependences(graph: &Graph, witness: &Witness, truth: usize) -> Vec<Vec<(usize, f64)>> {
    let count = witness.unknowns.len();
    let dependence = |test: (usize, Interval)| {
        let (node, _) = equation(graph, &test).filter(|own| count > 0 && !witness.equations.contains(own))?;
        let slopes = jacobian(graph, &witness.sides, &[node])?.remove(0);
        let multiple = |column: &[f64]| {
            column
                .iter()
                .zip(&witness.unknowns)
                .map(|(entry, &j)| entry * slopes[j].mid())
                .sum()
        };
        let multiples: Vec<f64> = witness.inverse.chunks(count).map(multiple).collect();
        let is_whole = |x: f64| (x - x.round()).abs() < 1e-6;
        let factor = (1..=LARGEST_DENOMINATOR)
            .map(f64::from)
            .find(|factor| multiples.iter().all(|x| is_whole(x * factor)))?;
        let others = witness
            .equations
            .iter()
            .zip(multiples)
            .map(|(&(other, _), x)| (other, -(x * factor).round()));
        Some(
            [(node, factor)]
                .into_iter()
                .chain(others.filter(|weight| weight.1 != 0.0))
                .collect(),
        )
    };
    open_tests(graph, &witness.sides, truth)
        .into_iter()
        .filter_map(dependence)
        .collect()
}

/// Witnesses to try for a point of the box at which `truth` holds, the likeliest first. Each passes Krawczyk's test, and
/// none has been checked against the other constraints.
pub(crate) fn candidates<'a>(
    graph: &'a Graph,
    sides: &'a [Interval],
    truth: usize,
    wanted: Wanted,
) -> impl Iterator<Item = Witness> + 'a {
    let tests = open_tests(graph, sides, truth);
    let equations: Vec<_> = tests.iter().filter_map(|test| equation(graph, test)).collect();
    let middle = Guess::new(graph, sides).sides();
    let is_exact = is_within(sides, &middle);
    let attempt = move |number: usize| match (number, wanted) {
        (0, Wanted::Some) => Some(of_box(middle.clone())),
        (1, _) if !equations.is_empty() => of_equations(graph, sides, &equations, wanted),
        (2, Wanted::ExactlyOne) if is_exact => Some(of_box(middle.clone())),
        (2, Wanted::Some) if equations.is_empty() => nudged(graph, sides, &tests).map(of_box),
        (3, Wanted::Some) => Some(of_box(points(
            &sides.iter().map(|side| side.lo.max(f64::MIN)).collect::<Vec<_>>(),
        ))),
        _ => None,
    };
    (0..4).filter_map(attempt).filter(|witness| witness.has_root(graph))
}
