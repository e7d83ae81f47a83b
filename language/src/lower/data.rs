//! Tables, images and functions of time.

use std::rc::Rc;

use quimper_expression::{Expr, Kind};
use quimper_interval_core::{Bounds, Interval};
use quimper_numeric_contractors::{Dynamics, Formula, Interpolation};
use sha2::Digest;

use super::Lowering;
use super::builtins::exactly;
use super::phrase::{Word, call_words};
use super::value::{Argument, Built, Value, Weight, enclosure};
use crate::diagnostic::{Result, Span};
use crate::syntax::Term;
use crate::{Column, files, table};

/// What opening a file is charged, in operations, and how many of its bytes or pixels count as one more.
const FILE_COST: u64 = 1000;
const BYTES_PER_OPERATION: u64 = 100;
const PIXELS_PER_OPERATION: u64 = 20;
/// What an observation is charged, since it becomes a contractor of its own.
const OBSERVATION_COST: u64 = 20;

/// A coordinate of the dynamics that an expression created.
#[derive(Clone)]
pub(super) enum Timed {
    /// A trajectory's value at this instant.
    Observation(Expr),
    Table(Rc<Samples>),
}

pub(super) struct Samples {
    times: Vec<Expr>,
    values: Vec<Expr>,
    interpolation: Interpolation,
}

impl<'a> Lowering<'a, '_> {
    /// The bytes of the file that `name` names, and what `parse` makes of them.
    fn load<T>(
        &mut self,
        name: &Argument,
        parse: impl FnOnce(&[u8]) -> std::result::Result<T, String>,
    ) -> Result<(T, Vec<u8>)> {
        let path = self.input.folder.join(name.text()?);
        let refused = |cause: String| name.span.fault(format!("cannot read `{}`: {cause}", path.display()));
        // Opening a pipe or a device could wait for ever.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(refused("it is not a file".into()));
        }
        let bytes = files::read(&path).map_err(|error| refused(error.to_string()))?;
        self.charge(FILE_COST + bytes.len() as u64 / BYTES_PER_OPERATION, name.span)?;
        Ok((parse(&bytes).map_err(refused)?, bytes))
    }

    fn dynamics(&mut self, name: &str, span: Span) -> Result<&mut Dynamics> {
        self.dynamics
            .as_mut()
            .ok_or_else(|| span.fault(format!("`{name}` needs a `trajectories` block")))
    }

    pub(super) fn is_trajectory(&self, expr: &Expr) -> bool {
        self.dynamics
            .as_ref()
            .is_some_and(|dynamics| dynamics.rate(expr).is_some())
    }

    /// Whether the coordinate is the time, a trajectory, a rate or a table.
    pub(super) fn is_moving(&self, coordinate: usize) -> bool {
        let time = self.variable_count() + self.parameters.len();
        (time..self.dimension()).contains(&coordinate)
            && !matches!(self.timed.get(&coordinate), Some(Timed::Observation(_)))
    }

    pub(super) fn varies_in_time(&self, expr: &Expr) -> bool {
        self.dynamics.is_some()
            && expr
                .variables()
                .into_iter()
                .any(|coordinate| self.is_moving(coordinate))
    }

    fn record_timed(&mut self, coordinate: &Expr, timed: Timed) {
        if let Kind::Variable(index) = coordinate.kind() {
            self.timed.insert(index, timed);
        }
    }

    /// `x(instant)`.
    pub(super) fn observe(&mut self, trajectory: &Expr, arguments: &'a [Term<'a>], span: Span) -> Result<Value<'a>> {
        let [instant] = exactly("x(instant)", arguments, span)?;
        let instant = self.evaluate(instant)?;
        let time = instant.scalar()?;
        self.forbid_placeholders(span)?;
        self.charge(OBSERVATION_COST, span)?;
        let observed = self.dynamics("x(instant)", span)?.at(trajectory, time);
        let observed = observed.or_else(|cause| instant.span.error(cause.to_string()))?;
        if observed.kind() == trajectory.kind() {
            return Ok(trajectory.clone().into());
        }
        if let Some(sure) = self.sure_span
            && !self.range_over_domains(time).is_subset(sure)
        {
            return instant.span.error(format!(
                "this instant may lie outside {sure:.6}, the part of the time span that is sure"
            ));
        }
        self.record_timed(&observed, Timed::Observation(time.clone()));
        self.spell_interval(&observed, || {
            vec![Word::Real(trajectory.clone()), Word::Real(time.clone()).bracketed()]
        });
        Ok(observed.into())
    }

    pub(super) fn call_data(&mut self, name: &str, arguments: &[Argument<'a>], span: Span) -> Result<Value<'a>> {
        match name {
            "column" => self.column(exactly(name, arguments, span)?, span),
            "image" => self.image(exactly(name, arguments, span)?, span),
            "dot" => {
                let [trajectories] = exactly(name, arguments, span)?;
                self.dynamics(name, span)?;
                self.map(&trajectories.value, trajectories.span, |this, trajectory| {
                    let rate = this.dynamics(name, span)?.rate(trajectory);
                    rate.ok_or_else(|| {
                        trajectories
                            .span
                            .fault("`dot` takes a trajectory")
                            .help("for an expression, write `diff(…, t)`")
                    })
                })
            }
            _ => {
                let [times, values, time] = exactly(name, arguments, span)?;
                times.enclosures()?;
                values.enclosures()?;
                if time.scalar()?.kind() != self.dynamics(name, span)?.time().kind() {
                    return time.span.error("this must be the time of the `trajectories` block");
                }
                let samples = Samples {
                    times: times.numbers()?.items.to_vec(),
                    values: values.numbers()?.items.to_vec(),
                    interpolation: if name == "hold" {
                        Interpolation::Hold
                    } else {
                        Interpolation::Linear
                    },
                };
                self.input(samples, span).map(Value::from)
            }
        }
    }

    fn column(&mut self, [file, header]: &[Argument; 2], span: Span) -> Result<Value<'a>> {
        let title = header.text()?;
        let (column, _) = self.load(file, |bytes| table::read(bytes, title))?;
        for remark in &column.remarks {
            self.warnings
                .add_once(file.span.fault(format!("in `{}`, {}", file.text()?, remark.message)));
        }
        for cell in &column.cells {
            self.hash.update(cell.value.lo().to_le_bytes());
            self.hash.update((cell.value.hi() + 0.0).to_le_bytes());
        }
        let described = Column {
            file: file.text()?.to_owned(),
            header: title.to_owned(),
            length: column.cells.len(),
        };
        if !self.columns.contains(&described) {
            self.columns.push(described);
        }
        self.make_array(vec![column.cells.len()], span, |this, k| {
            let real = Expr::from(column.cells[k].value);
            this.spell(&real, || vec![Word::text(column.cells[k].text.trim_start_matches('+'))]);
            Ok(real)
        })
    }

    fn frame(&mut self, range: &Argument) -> Result<Bounds> {
        let bounds = self.extent(range.scalar()?, range.span)?.bounds();
        if bounds.outer().width().is_finite() && bounds.inner().width() > 0.0 {
            Ok(bounds)
        } else {
            range
                .span
                .error("an image's frame must be a bounded interval with some width")
        }
    }

    fn image(&mut self, arguments: &[Argument; 5], span: Span) -> Result<Value<'a>> {
        let [file, x, y, x_range, y_range] = arguments;
        let variables = [
            self.variable_index(x.scalar()?, x.span)?,
            self.variable_index(y.scalar()?, y.span)?,
        ];
        let frame = [self.frame(x_range)?, self.frame(y_range)?];
        let (bitmap, bytes) = self.load(file, files::bitmap)?;
        self.charge(bitmap.pixels() as u64 / PIXELS_PER_OPERATION, span)?;
        self.hash.update(bytes);
        let words = self.words(|| vec![super::phrase::call_word("image", arguments)]);
        Built::new(
            Formula::Custom(bitmap.separator(variables, frame)),
            Weight::LEAF,
            span,
            words,
        )
        .map(Value::Formula)
    }

    /// The current value of the function of time that has these samples.
    fn input(&mut self, samples: Samples, span: Span) -> Result<Expr> {
        let name = if samples.interpolation == Interpolation::Hold {
            "hold"
        } else {
            "interpolate"
        };
        let enclose = |reals: &[Expr]| {
            reals
                .iter()
                .map(|real| enclosure(real, span))
                .collect::<Result<Vec<Interval>>>()
        };
        self.charge(samples.times.len() as u64, span)?;
        let dynamics = self.dynamics(name, span)?;
        let time = dynamics.time();
        let input = dynamics.input(
            enclose(&samples.times)?,
            enclose(&samples.values)?,
            samples.interpolation,
        );
        let input = input.or_else(|cause| span.error(cause.to_string()))?;
        self.spell_interval(&input, || {
            let vector = |reals: &[Expr]| Word::joined(reals.iter().cloned().map(Word::Real), "; ").bracketed();
            call_words(
                name,
                [vector(&samples.times), vector(&samples.values), Word::Real(time)],
            )
        });
        self.record_timed(&input, Timed::Table(Rc::new(samples)));
        Ok(input)
    }

    /// The derivative by time of samples that are joined by lines: each line's slope, held until the next sample.
    pub(super) fn slope_of_table(&mut self, samples: &Samples, span: Span) -> Result<Expr> {
        if samples.interpolation == Interpolation::Hold || samples.times.len() < 2 {
            let fault = span.fault("samples that are held jump, so they have no derivative");
            return Err(fault.help("join them by lines with `interpolate`"));
        }
        let lines = samples.times.windows(2).zip(samples.values.windows(2));
        let slopes = Samples {
            values: lines
                .map(|(time, value)| (&value[1] - &value[0]) / (&time[1] - &time[0]))
                .collect(),
            times: samples.times[..samples.times.len() - 1].to_vec(),
            interpolation: Interpolation::Hold,
        };
        self.input(slopes, span)
    }
}
