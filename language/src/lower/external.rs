//! Calls of a plugin's contractors.

use quimper_contractor_algebra::factory::{self, Factory, Kind};
use quimper_contractor_algebra::{Contractor, Separator};
use quimper_interval_core::IntervalMatrix;
use quimper_numeric_contractors::Formula;

use super::phrase::Word;
use super::value::{Argument, Built, Value, Weight};
use super::{Lowering, builtins};
use crate::diagnostic::{Result, Span};
use crate::syntax::Term;

impl<'a> Lowering<'a, '_> {
    pub(super) fn factory(&self, name: &str) -> Option<&'a Factory> {
        self.input.factories.iter().find(|factory| factory.name() == name)
    }

    pub(super) fn check_factory_names(&self) -> Result<()> {
        for (k, name) in self.input.factories.iter().map(Factory::name).enumerate() {
            let offered_twice = self.input.factories[..k].iter().any(|other| other.name() == name);
            if offered_twice || builtins::is_reserved(&name.to_lowercase()) {
                let fault =
                    Span::default().fault(format!("name clash: a plugin offers `{name}`, and that name is taken"));
                return Err(fault.of_the_machine());
            }
        }
        Ok(())
    }

    fn plugin_argument(&mut self, kind: Kind, given: &Argument) -> Result<factory::Argument> {
        Ok(match kind {
            Kind::Variable => factory::Argument::Variable(self.variable_index(given.scalar()?, given.span)?),
            Kind::Variables => factory::Argument::Variables(self.variable_indices(std::slice::from_ref(given))?),
            Kind::Number => factory::Argument::Number(given.enclosure()?),
            Kind::Interval => factory::Argument::Interval(self.extent(given.scalar()?, given.span)?.bounds()),
            Kind::Text => factory::Argument::Text(given.text()?.to_owned()),
            Kind::Contractor => factory::Argument::Contractor(self.contractor(given)?),
            _ => match (kind, given.numbers()?.shape) {
                (Kind::Vector, [1, _] | [_, 1]) => factory::Argument::Vector(given.enclosures()?),
                (Kind::Matrix, &[rows, columns]) => {
                    let entries = given.enclosures()?;
                    factory::Argument::Matrix(IntervalMatrix::from_fn(rows, columns, |i, j| entries[i * columns + j]))
                }
                _ => return given.value.mismatch(&format!("a {kind}"), given.span),
            },
        })
    }

    pub(super) fn call_factory(&mut self, factory: &Factory, terms: &'a [Term<'a>], span: Span) -> Result<Value<'a>> {
        let name = factory.name();
        let usage = format!("it is called as {factory}");
        let parameters = factory.parameters();
        if terms.len() != parameters.len() {
            return Err(span
                .fault(format!(
                    "`{name}` takes {} arguments, not {}",
                    parameters.len(),
                    terms.len()
                ))
                .help(usage));
        }
        let given = self.evaluate_all(terms)?;
        let mut arguments = Vec::new();
        for ((_, kind), argument) in parameters.iter().zip(&given) {
            arguments.push(
                self.plugin_argument(*kind, argument)
                    .map_err(|fault| fault.help(&usage))?,
            );
        }
        let product = factory.make(&arguments).map_err(|rejection| {
            let place = parameters
                .iter()
                .position(|(parameter, _)| *parameter == rejection.argument);
            let fault = place
                .map_or(span, |k| terms[k].span)
                .fault(format!("`{name}`: {rejection}"));
            if rejection.crashed {
                fault.of_the_machine()
            } else {
                fault
            }
        })?;
        let weight = Weight::of_all(given.iter().map(|argument| &argument.value));
        let words = self.words(|| {
            let arguments = Word::joined(given.iter().map(|argument| Word::of(&argument.value, Word::Real)), ", ");
            vec![Word::Phrase([Word::text(name), arguments.bracketed()].into())]
        });
        match product.into_parts() {
            (outer, Some(inner)) => {
                Built::new(Formula::Custom(Separator::new(outer, inner)), weight, span, words).map(Value::Formula)
            }
            (outer, None) => Built::new(outer.boxed(), weight, span, words).map(Value::Contractor),
        }
    }
}
