//! The affine relaxation: affine arithmetic on the tape of a whole system.
//!
//! Each slot of the tape gets an [affine form](super::forms). There is one symbol for each variable, and one *error
//! symbol* for what each nonlinear operation strays from a [plane](super::plane). A subexpression that several
//! constraints share has one error symbol, so its error can cancel between their rows. The form of each constraint's
//! output then gives one row.
//!
//! The planes are fitted to the slots' ranges after a forward and a backward pass, so they hold at feasible points
//! only.
//!
//! See L. H. de Figueiredo and J. Stolfi, *Affine arithmetic: concepts and applications*, Numerical Algorithms 37,
//! 2004.

use quimper_contractor_algebra::Indicators;
use quimper_expression::Operation;
use quimper_interval_core::{Binary, Empty, Interval};

use super::envelope;
use super::forms::Forms;
use super::plane::Plane;
use super::program::LinearProgram;
use super::rows::{Activation, Rows};
use super::scale::{Scale, columns_of};
use crate::Conjunction;

/// A plane becomes a slot's form only if its deviation is narrower than this share of the slot's range. Otherwise the
/// form is the range itself, whose bounds a slanted band of about the same width would lose. Tuning only.
const WIDEST_USEFUL_DEVIATION: f64 = 0.8;

/// The work of relaxing a tape without envelopes, as a multiple of the tape's cost. Tuning only.
const WORK_WITHOUT_ENVELOPES: u64 = 10;
/// The work of relaxing a tape with envelopes, as a multiple of the tape's cost. Tuning only.
const WORK_WITH_ENVELOPES: u64 = 20;
/// The work of looking for violated tangents, as a multiple of the tape's cost. Tuning only.
const WORK_OF_CUTTING: u64 = 4;

/// Whether each operation also gets the lazy rows of its [`envelope`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Envelopes {
    Without,
    With,
}

#[derive(Clone)]
pub(super) struct AffineRelaxation {
    system: Conjunction,
    /// The column, and so the symbol, of each of the tape's variables. These fill the tape's first slots.
    columns: Vec<usize>,
    /// The error symbol of any other slot is this number plus the slot.
    first_error_symbol: usize,
    envelopes: Envelopes,
    forms: Forms,
    /// The blame of each symbol, during [`blame`](Self::blame).
    blames: Vec<f64>,
}

impl AffineRelaxation {
    /// The `variables` are sorted, and include all those of the constraints.
    pub(super) fn new(system: Conjunction, variables: &[usize], envelopes: Envelopes) -> Self {
        let tape = system.tape();
        Self {
            columns: columns_of(tape.variables(), variables),
            first_error_symbol: variables.len(),
            envelopes,
            forms: Forms::new(variables.len() + tape.operations().len()),
            system,
            blames: Vec::new(),
        }
    }

    /// Narrows every slot, and `x`, by one pass each way over all the constraints. The work that it spends includes
    /// that of the call of [`relax`](Self::relax) that follows.
    pub(super) fn propagate(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let passes = match self.envelopes {
            Envelopes::Without => WORK_WITHOUT_ENVELOPES,
            Envelopes::With => WORK_WITH_ENVELOPES,
        };
        indicators.spend(passes * self.system.tape().cost());
        self.system.revise(x)
    }

    /// Appends the relaxation's rows for the box that [`propagate`](Self::propagate) left, which `scales` must cover.
    pub(super) fn relax(&mut self, scales: &[Scale], rows: &mut Rows) {
        self.forms.clear();
        for &column in &self.columns {
            self.forms.push_variable(column, scales[column]);
        }
        for slot in self.columns.len()..self.system.tape().operations().len() {
            self.relax_operation(slot, rows);
        }
        for (&slot, &allowed) in self.system.tape().outputs().iter().zip(self.system.allowed()) {
            // An equation binds at every vertex, whereas an inequality may never do so.
            let activation = if allowed.is_point() {
                Activation::Eager
            } else {
                Activation::Lazy
            };
            self.forms.write_row(&[(1.0, slot)], allowed, activation, rows);
        }
    }

    /// After [`relax`](Self::relax), appends tangents that the program's vertex violates, if envelopes are wanted.
    pub(super) fn cut_off_vertex(&mut self, program: &LinearProgram, rows: &mut Rows, indicators: &Indicators) {
        if self.envelopes == Envelopes::Without {
            return;
        }
        indicators.spend(WORK_OF_CUTTING * self.system.tape().cost());
        let operations = self.system.tape().operations();
        let mut writer = envelope::Writer {
            forms: &mut self.forms,
            rows,
            operations,
            ranges: self.system.slots(),
        };
        for slot in self.columns.len()..operations.len() {
            writer.cut_off_vertex(slot, program);
        }
    }

    /// Gives a slot its form, and appends the rows of its envelope if those are wanted.
    #[inline]
    fn relax_operation(&mut self, slot: usize, rows: &mut Rows) {
        debug_assert_eq!(self.forms.count(), slot);
        let unused_plane = self.push_form(slot);
        let ranges = self.system.slots();
        self.forms
            .replace_last_if_unusable(ranges[slot], self.first_error_symbol + slot);
        if self.envelopes == Envelopes::With {
            let operations = self.system.tape().operations();
            let mut writer = envelope::Writer {
                forms: &mut self.forms,
                rows,
                operations,
                ranges,
            };
            if let Some(plane) = unused_plane {
                writer.write_plane(slot, plane);
            }
            writer.write_envelope(slot);
        }
    }

    /// Pushes the form of a slot. Returns the slot's plane if it has one that is too wide to serve as its form.
    #[inline]
    fn push_form(&mut self, slot: usize) -> Option<Plane> {
        let one = Interval::ONE;
        match self.system.tape().operations()[slot] {
            Operation::Linear(ref sum) => self.forms.push(sum.terms(), sum.offset(), None),
            Operation::Binary(Binary::Add, a, b) => self.forms.push([(one, a), (one, b)], Interval::ZERO, None),
            Operation::Binary(Binary::Sub, a, b) => self.forms.push([(one, a), (-one, b)], Interval::ZERO, None),
            Operation::Constant(_) => self.forms.push([], self.system.slots()[slot], None),
            _ => return self.push_nonlinear_form(slot),
        }
        None
    }

    /// Does the work of [`push_form`](Self::push_form) for an operation that needs an error symbol.
    #[inline]
    fn push_nonlinear_form(&mut self, slot: usize) -> Option<Plane> {
        let ranges = self.system.slots();
        let symbol = self.first_error_symbol + slot;
        match Plane::fit(slot, self.system.tape().operations(), ranges) {
            Some(plane) if plane.deviation.width() < WIDEST_USEFUL_DEVIATION * ranges[slot].width() => {
                let operands = plane
                    .operands
                    .map(|operand| (Interval::point(operand.slope), operand.slot));
                self.forms.push(operands, plane.deviation, Some(symbol));
                None
            }
            unused_plane => {
                self.forms.push([], ranges[slot], Some(symbol));
                unused_plane
            }
        }
    }

    /// Calls `report(column, blame)` for each variable, with its part in the errors that weakened the last bound.
    ///
    /// Each error symbol starts with its weight in that bound, and hands it down the tape. The result only guides
    /// bisection, so soundness does not rest on it.
    pub(super) fn blame(&mut self, rows: &Rows, program: &LinearProgram, mut report: impl FnMut(usize, f64)) {
        self.blames.clear();
        self.blames.resize(self.first_error_symbol + self.forms.count(), 0.0);
        program.weigh_symbols(rows, |symbol, weight| {
            if symbol >= self.first_error_symbol {
                self.blames[symbol] += weight;
            }
        });
        for slot in (self.columns.len()..self.forms.count()).rev() {
            self.hand_blame_down(slot);
        }
        for (column, &blame) in self.blames[..self.first_error_symbol].iter().enumerate() {
            report(column, blame);
        }
    }

    /// Gives the blame of a slot's error symbol to each operand, whose symbols share it by their coefficients.
    fn hand_blame_down(&mut self, slot: usize) {
        let blame = self.blames[self.first_error_symbol + slot];
        if !(blame > 0.0) {
            return;
        }
        for operand in self.system.tape().operations()[slot].operands() {
            let terms = self.forms.terms(operand);
            let total: f64 = terms.iter().map(|term| term.coefficient.abs()).sum();
            for term in terms {
                self.blames[term.symbol] += blame * term.coefficient.abs() / total;
            }
        }
    }
}
