//! Second-order reasoning. The *form* of a node is c + Σ gᵢ dᵢ + Σ hᵢⱼ dᵢ dⱼ, over j ≤ i, where d is the offset of the
//! variables from a centre. Its coefficients are intervals. **At each suspect where the node is defined, its value is
//! that of the form with some choice of coefficients.** The terms of higher order go into the width of h.

use crate::Operation::*;
use crate::function::{atan2, is_in_half_plane};
use crate::{Facts, Function, Graph, Interval};

/// The forms may have this many coefficients in all. It bounds the checker's memory.
const MOST_COEFFICIENTS: usize = 1 << 22;
const ZERO: Interval = Interval::ZERO;

/// The coefficients c, then g, then h by rows. A constant form ends after c, and a linear one after g.
pub type Form = Vec<Interval>;

/// Adds `factor` times the coefficients `terms` to those of `sum`, from the place `first` on.
#[inline]
fn add_scaled(sum: &mut Form, first: usize, factor: Interval, terms: &[Interval]) {
    if !terms.is_empty() && sum.len() < first + terms.len() {
        sum.resize(first + terms.len(), ZERO);
    }
    for (total, &term) in sum.iter_mut().skip(first).zip(terms).filter(|(_, term)| **term != ZERO) {
        let term = if factor == Interval::ONE { term } else { factor * term };
        *total = if *total == ZERO { term } else { *total + term };
    }
}

fn dot(coefficients: &[Interval], values: &[Interval]) -> Interval {
    let terms = coefficients
        .iter()
        .zip(values)
        .filter(|(coefficient, _)| **coefficient != ZERO);
    terms.fold(ZERO, |sum, (&coefficient, &value)| sum + coefficient * value)
}

/// A lower bound of g e + h e² on `e`. For h > 0 the parabola is least at its vertex, unless it is monotone.
fn least_of_parabola(g: Interval, h: f64, e: Interval) -> f64 {
    let h = Interval::point(h);
    let slope = g + (h + h) * e;
    let at = |end: f64| (g * Interval::point(end) + h * Interval::point(end).square()).lo;
    if h.lo > 0.0 && slope.contains(0.0) {
        (-g.square() / (Interval::point(4.0) * h)).lo.max((g * e).lo)
    } else {
        at(e.lo).min(at(e.hi))
    }
}

/// The forms of all nodes about one centre.
#[derive(Debug, Default)]
pub struct Expansion {
    centre: Vec<f64>,
    /// The ranges of the dᵢ and of the dᵢ dⱼ.
    offsets: Vec<Interval>,
    products: Vec<Interval>,
    forms: Vec<Form>,
}

impl Expansion {
    /// Whether the forms of this graph are few enough to be kept.
    pub fn fits(graph: &Graph) -> bool {
        (graph.dimension() + 1)
            .saturating_pow(2)
            .saturating_mul(graph.nodes().len())
            <= 2 * MOST_COEFFICIENTS
    }

    /// The form of a node.
    pub fn form(&self, node: usize) -> &[Interval] {
        &self.forms[node]
    }

    /// The offsets of a box from the centre.
    pub fn offsets(&self, sides: &[Interval]) -> Vec<Interval> {
        self.centre
            .iter()
            .zip(sides)
            .map(|(&centre, &side)| side - Interval::point(centre))
            .collect()
    }

    /// The coefficients g and h of a form.
    pub fn parts<'a>(&self, form: &'a [Interval]) -> (&'a [Interval], &'a [Interval]) {
        form[1..].split_at(self.centre.len().min(form.len() - 1))
    }

    /// Works out every form. It goes forward at each node, and narrows the operand of each function to its form's range.
    pub fn expand(&mut self, graph: &Graph, facts: &mut Facts, centre: &[f64]) {
        self.centre = centre.to_vec();
        self.offsets = self.offsets(facts.ranges());
        let d = &self.offsets;
        let row = |i: usize| (0..=i).map(move |j| if i == j { d[i].square() } else { d[i] * d[j] });
        self.products = (0..d.len()).flat_map(row).collect();
        self.forms.resize(graph.nodes().len(), Form::new());
        for (node, own) in graph.nodes().iter().enumerate() {
            if !own.is_constant && matches!(own.operation, Apply(_) | Divide | Pow | Atan2) {
                for &operand in own.operands() {
                    let range = self.range(&self.forms[operand]);
                    facts.learn(crate::Conclusion {
                        node: operand,
                        range,
                        is_defined: false,
                    });
                }
            }
            facts.learn(facts.forward(graph, node));
            let mut form = std::mem::take(&mut self.forms[node]);
            form.clear();
            if own.is_constant || self.derive(graph, facts, node, &mut form).is_none() {
                form.clear();
                form.push(
                    Some(facts.ranges()[node])
                        .filter(|range| !range.is_empty())
                        .unwrap_or(ZERO),
                );
            }
            self.forms[node] = form;
        }
    }

    /// Adds the node's form to `out`, which is empty. `None` if it has no better form than its range.
    fn derive(&self, graph: &Graph, facts: &Facts, node: usize, out: &mut Form) -> Option<()> {
        let operation = graph.nodes()[node].operation;
        let [first, second, _] = graph.nodes()[node].operands.map(|k| &self.forms[k][..]);
        let [a, b, _] = facts.operands(graph, node)?;
        match operation {
            Free if node < self.centre.len() => {
                out.resize(1 + self.centre.len(), ZERO);
                out[0] = Interval::point(self.centre[node]);
                out[1 + node] = Interval::ONE;
            }
            Add | Subtract => {
                out.extend(second.iter().map(|&term| if operation == Add { term } else { -term }));
                add_scaled(out, 0, Interval::ONE, first);
            }
            Multiply => self.multiply(first, second, out),
            Divide => self.multiply(first, &self.applied(Function::Power(-1), second, b)?, out),
            // Turning the plane back by the angle of (x₀, y₀) leaves the arctangent of a small quotient.
            Atan2 if is_in_half_plane(a.hull(first[0]), b.hull(second[0])) => {
                let [y0, x0] = [first[0], second[0]].map(|value| Interval::point(value.mid()));
                let across = Self::sum([(x0, first), (-y0, second)]);
                let along = Self::sum([(y0, first), (x0, second)]);
                let reach = Some(self.range(&along)).filter(|reach| reach.lo > 0.0)?;
                let mut quotient = Form::new();
                self.multiply(
                    &across,
                    &self.applied(Function::Power(-1), &along, reach)?,
                    &mut quotient,
                );
                *out = self.applied(Function::Atan, &quotient, self.range(&quotient))?;
                out[0] = out[0] + atan2(y0, x0);
            }
            _ => *out = self.applied(facts.function(graph, node)?, first, a)?,
        }
        Some(())
    }

    /// A weighted sum of forms.
    pub fn sum<'a>(terms: impl IntoIterator<Item = (Interval, &'a [Interval])>) -> Form {
        let mut sum = vec![ZERO];
        for (weight, form) in terms {
            add_scaled(&mut sum, 0, weight, form);
        }
        sum
    }

    /// Encloses a form on the box of the expansion, term by term.
    fn range(&self, form: &[Interval]) -> Interval {
        let (g, h) = self.parts(form);
        form[0] + dot(g, &self.offsets) + dot(h, &self.products)
    }

    /// Adds the product of two linear parts to a form.
    fn add_outer_product(&self, out: &mut Form, first: &[Interval], second: &[Interval]) {
        let n = first.len().min(second.len());
        if n > 0 {
            out.resize(1 + n + self.products.len(), ZERO);
        }
        for (i, &a) in first.iter().enumerate().filter(|(_, a)| **a != ZERO) {
            for (j, &b) in second.iter().enumerate().filter(|(_, b)| **b != ZERO) {
                let place = 1 + n + i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
                out[place] = out[place] + a * b;
            }
        }
    }

    /// With a = a₀ + Gₐ + Hₐ, and b likewise: a b = a₀ b₀ + a₀ G_b + b₀ Gₐ + Gₐ G_b + (a₀ + Gₐ) H_b + b Hₐ.
    fn multiply(&self, a: &[Interval], b: &[Interval], out: &mut Form) {
        let (g_a, h_a) = self.parts(a);
        let (g_b, h_b) = self.parts(b);
        out.push(a[0] * b[0]);
        add_scaled(out, 1, a[0], g_b);
        add_scaled(out, 1, b[0], g_a);
        if !h_b.is_empty() {
            add_scaled(out, 1 + g_b.len(), a[0] + dot(g_a, &self.offsets), h_b);
        }
        if !h_a.is_empty() {
            add_scaled(out, 1 + g_a.len(), self.range(b), h_a);
        }
        self.add_outer_product(out, g_a, g_b);
    }

    /// The form of f(u), for u = u₀ + G + H with values in `range`. By Taylor's formula f(u) = f(u₀) + f′(u₀) (G + H) +
    /// K (G + H)², where K = ∫ (1 - t) f″(u₀ + t (u - u₀)) dt over [0, 1]. The integral is cut at ¼ and ½.
    fn applied(&self, f: Function, u: &[Interval], range: Interval) -> Option<Form> {
        let (g, h) = self.parts(u);
        let whole = Some(range.hull(u[0])).filter(|&whole| f.is_continuous_on(whole))?;
        if g.is_empty() {
            return Some(vec![f.range(whole)]);
        }
        let up_to = |t: f64| f.curvature(whole.meet(u[0] + Interval::new(0.0, t) * (range - u[0])));
        let pieces = [(0.25, 7.0 / 32.0), (0.5, 5.0 / 32.0), (1.0, 4.0 / 32.0)];
        let k = pieces
            .iter()
            .fold(ZERO, |sum, &(t, weight)| sum + Interval::point(weight) * up_to(t));
        let slope = Some(f.slope(u[0])).filter(|slope| slope.is_bounded() && k.is_bounded())?;
        let mut out = vec![f.range(u[0])];
        add_scaled(&mut out, 1, slope, g);
        let linear = dot(g, &self.offsets);
        add_scaled(
            &mut out,
            1 + g.len(),
            slope + k * (linear + linear + dot(h, &self.products)),
            h,
        );
        self.add_outer_product(&mut out, &Self::sum([(k, g)]), g);
        Some(out)
    }

    /// A lower bound of a form on a box. For any choice of coefficients the form is a polynomial. Where that is monotone
    /// in a variable, the variable moves to its lower end. The polynomial is then written about the middle of what is left.
    pub fn least(&self, form: &[Interval], sides: &[Interval]) -> f64 {
        let (g, h) = self.parts(form);
        let mut d = self.offsets(sides);
        if h.is_empty() || !d.iter().chain(form).all(|x| x.is_bounded()) {
            return self
                .range(form)
                .meet(if h.is_empty() {
                    form[0] + dot(g, &d)
                } else {
                    Interval::ENTIRE
                })
                .lo;
        }
        let n = d.len();
        let at = |i: usize, j: usize| h[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
        let partial = |i: usize, d: &[Interval]| (0..n).fold(g[i] + at(i, i) * d[i], |sum, j| sum + at(i, j) * d[j]);
        for i in (0..n).chain(0..n) {
            match (!d[i].is_point()).then(|| partial(i, &d)) {
                Some(slope) if slope.lo >= 0.0 => d[i].hi = d[i].lo,
                Some(slope) if slope.hi <= 0.0 => d[i].lo = d[i].hi,
                _ => {}
            }
        }
        let middle: Vec<_> = d.iter().map(|side| Interval::point(side.mid())).collect();
        let mut sum = form[0];
        for i in 0..n {
            sum = sum + g[i] * middle[i] + middle[i] * dot(&h[i * (i + 1) / 2..], &middle[..=i]);
            if !d[i].is_point() {
                let e = d[i] - middle[i];
                sum = sum + Interval::at_least(least_of_parabola(partial(i, &middle), at(i, i).lo, e));
                sum = (0..i).fold(sum, |sum, j| sum + at(i, j) * (e * (d[j] - middle[j])));
            }
        }
        sum.lo
    }

    /// The form of a weighted sum of nodes, and an upper bound of that sum at the suspects. Undefined nodes are left out.
    pub fn weighted(&self, facts: &Facts, weights: &[(usize, f64)]) -> (Form, f64) {
        let terms = weights.iter().filter(|&&(node, _)| facts.is_defined(node));
        let terms = terms.map(|&(node, weight)| (Interval::point(weight), node));
        let most = terms
            .clone()
            .fold(ZERO, |sum, (weight, node)| sum + weight * facts.ranges()[node])
            .hi;
        (Self::sum(terms.map(|(weight, node)| (weight, self.form(node)))), most)
    }
}
