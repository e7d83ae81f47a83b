//! The contractor that removes points that have a witness.
//!
//! A *sample* is one value of the parameters, and removes the points for which the body holds with that value. Under
//! equations the witness moves with x, and [`Witnesses`] proves a whole box or nothing. The pieces only say where to
//! look, so any of them may be skipped, and every constant in this file is tuning only.

use std::collections::VecDeque;

use quimper_contractor_algebra::{AnyContractor, Contractor, Indicators};
use quimper_interval_core::{Empty, Interval, IntervalBox};

use super::Piece;
use super::inheritance::Inheritance;
use super::rows::centre_on;
use super::sieve::Sieve;
use super::witness::Witnesses;

/// For one box, at most this many pieces are sampled, or tried as the start of a proof.
const MOST_SAMPLES: usize = 100;
const MOST_PROOFS: usize = 12;
/// A piece is worth a sample if it may remove this share of a side.
const WORTHWHILE_SHARE: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Inner {
    sieve: Sieve,
    inheritance: Inheritance,
    /// The inner contractor of the body.
    body: AnyContractor,
    witnesses: Option<Witnesses>,
    extended: Vec<Interval>,
}

impl Inner {
    pub(super) fn new(
        sieve: Sieve,
        inheritance: Inheritance,
        body: AnyContractor,
        witnesses: Option<Witnesses>,
    ) -> Self {
        Self {
            extended: sieve.block.blank.clone(),
            sieve,
            inheritance,
            body,
            witnesses,
        }
    }

    fn sample(&mut self, x: &mut [Interval], values: &[f64], indicators: &Indicators) -> Result<(), Empty> {
        self.sieve.block.extend_near(x, values, &mut self.extended);
        self.body.contract(&mut self.extended, indicators)?;
        for &j in &self.sieve.block.free {
            x[j] = self.extended[j];
        }
        Ok(())
    }

    /// Samples the middle of the domain, and its lowest and highest corner.
    fn sample_domain(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        for pick in [Interval::mid, Interval::lo, Interval::hi] {
            let parameters = self.sieve.block.parameters.iter();
            let values = Vec::from_iter(parameters.map(|parameter| pick(parameter.domain().outer())));
            self.sample(x, &values, indicators)?;
        }
        Ok(())
    }

    /// The pieces that `x` inherits and that reach its `part`, shuffled in a fixed way so that the first few are far apart.
    fn candidates(&mut self, x: &[Interval], part: &[Interval], indicators: &Indicators) -> VecDeque<Piece> {
        let pieces = self.inheritance.pieces(x, part, &mut self.sieve, indicators);
        let mut order: Vec<usize> = (0..pieces.len()).collect();
        order.sort_by_key(|place| place.reverse_bits());
        order.into_iter().map(|place| pieces[place].clone()).collect()
    }

    /// Whether what the sieve kept holds a thick *slab* of `x`: a part that reaches one end of one side and spans all
    /// the others. A box can lose nothing else and remain a box.
    fn kept_a_slab(&self, x: &[Interval]) -> bool {
        let kept = &self.sieve.extended;
        let mut narrowed = self.sieve.block.free.iter().filter(|&&j| kept[j] != x[j]);
        let Some(&j) = narrowed.next() else { return true };
        let is_thick = kept[j].width() >= WORTHWHILE_SHARE * x[j].width() || !x[j].is_bounded();
        is_thick && !kept[j].is_interior(x[j]) && narrowed.next().is_none()
    }

    /// The middle of the piece, but at a domain's end where the piece reaches just one. A constraint that is monotonic
    /// in a parameter has its best value there.
    fn towards_ends(&self, piece: &[Interval]) -> Vec<f64> {
        let sides = piece.iter().zip(&self.sieve.block.parameters);
        Vec::from_iter(sides.map(|(side, parameter)| {
            let domain = parameter.domain().outer();
            match (side.lo() == domain.lo(), side.hi() == domain.hi()) {
                (true, false) => side.lo(),
                (false, true) => side.hi(),
                _ => side.mid(),
            }
        }))
    }

    fn sample_pieces(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let mut waiting = self.candidates(x, x, indicators);
        let mut samples = 0;
        while samples < MOST_SAMPLES
            && !indicators.should_stop()
            && let Some(piece) = waiting.pop_front()
        {
            if self.sieve.contract(x, &piece, indicators).is_err() || !self.kept_a_slab(x) {
                continue;
            }
            samples += 1;
            let piece = self.sieve.piece();
            let advice = self.sieve.advise(x, indicators);
            waiting.extend(self.sieve.halves(advice).into_iter().flatten());
            let middle = piece.mid();
            let at_ends = self.towards_ends(&piece);
            self.sample(x, &middle, indicators)?;
            if at_ends != middle {
                self.sample(x, &at_ends, indicators)?;
            }
        }
        Ok(())
    }

    /// Whether every point of `x` is proven to have a witness. Each proof starts where the centre of `x` may have one.
    fn has_witnesses(&mut self, x: &[Interval], indicators: &Indicators) -> bool {
        let mut centre = Vec::new();
        centre_on(&self.sieve.block.free, x, &mut centre);
        let mut waiting = self.candidates(x, &centre, indicators);
        let mut proofs = 0;
        while proofs < MOST_PROOFS
            && !indicators.should_stop()
            && let Some(piece) = waiting.pop_front()
            && let Some(witnesses) = &mut self.witnesses
        {
            if self.sieve.contract(&centre, &piece, indicators).is_err() {
                continue;
            }
            proofs += 1;
            if witnesses.exist(x, self.sieve.piece().mid(), indicators) {
                return true;
            }
            let advice = self.sieve.advise(x, indicators);
            waiting.extend(self.sieve.halves(advice).into_iter().flatten());
        }
        false
    }
}

impl Contractor for Inner {
    fn contract(&mut self, x: &mut [Interval], indicators: &Indicators) -> Result<(), Empty> {
        let indicators = &indicators.without_variables();
        let block = &self.sieve.block;
        // Soundness rests on this: nothing has a witness in an empty domain.
        if !block.parameters.iter().all(|parameter| parameter.surely_has_a_value()) {
            return Ok(());
        }
        let has_equations = !block.equations.is_empty();
        self.sample_domain(x, indicators)?;
        if !has_equations {
            self.sample_pieces(x, indicators)
        } else if self.witnesses.is_some() && self.has_witnesses(x, indicators) {
            Err(Empty)
        } else {
            Ok(())
        }
    }

    fn variables(&self) -> Option<&[usize]> {
        Some(&self.sieve.block.free)
    }
}
