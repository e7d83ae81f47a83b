//! Blocks, and the model that they add up to.

use quimper_contractor_algebra::{AnyContractor, Contractor};
use rustc_hash::FxHashSet;
use sha2::Digest;

use super::declarations::Unknowns;
use super::implicit::Implicit;
use super::phrase::{Word, call_words};
use super::value::{Argument, Built, Value};
use super::{Lowering, StandIn};
use crate::diagnostic::{Result, Span};
use crate::syntax::{Block, Declaration, Group, Name, Relation, Sense, Statement, Term};
use crate::{Model, Stage};

/// The order in which blocks are read. Coordinates are numbered variables first, then parameters, then functions of
/// time, and everything else may use them all.
fn rank(block: &Block) -> u8 {
    match block {
        Block::Constants(_) | Block::Function(_) | Block::Variables(_) => 0,
        Block::Parameters(_) => 1,
        Block::Trajectories { .. } => 2,
        _ => 3,
    }
}

/// The names that the expanded model declares too, so that its own must differ from them.
fn declared_names(blocks: &[Block]) -> FxHashSet<String> {
    let mut names = FxHashSet::default();
    let name_of = |declaration: &Declaration| declaration.name.text.to_owned();
    for block in blocks {
        match block {
            Block::Variables(list) | Block::Parameters(list) => names.extend(list.iter().map(name_of)),
            Block::Trajectories { time, list, .. } => names.extend(list.iter().chain([time]).map(name_of)),
            Block::Named(Group::Contractor, name, _) => _ = names.insert(name.text.to_owned()),
            _ => {}
        }
    }
    names
}

impl<'a> Lowering<'a, '_> {
    pub(crate) fn model(mut self, blocks: &'a [Block<'a>], contractor: Option<&'a Term<'a>>) -> Result<Model> {
        self.check_factory_names()?;
        self.check_settings(blocks)?;
        self.implicit = Implicit::of(blocks);
        let mut ordered: Vec<_> = blocks.iter().collect();
        ordered.sort_by_key(|block| rank(block));
        for block in ordered {
            self.block(block)?;
        }
        if self.variable_count() == 0 && self.dynamics.is_none() {
            let message = if blocks.is_empty() {
                "the model is empty"
            } else {
                "the model has no variables"
            };
            return Err(Span::default()
                .fault(message)
                .help("declare some, as in `variables x in [0,1];`"));
        }
        self.transcribe_constraints();
        let program = self.program(blocks)?;
        let contractor = match contractor {
            Some(term) => self
                .evaluate(term)
                .and_then(|given| self.closed_contractor(&given))
                .map(Some)?,
            None => None,
        };
        self.warn_of_idle_constraints(blocks);
        self.require_constraints()?;
        if let Some(dynamics) = self.dynamics.take() {
            self.problem.set_dynamics(dynamics);
        }
        self.problem
            .set_program_names(program.iter().map(|stage| stage.name.clone()).collect());
        // A plugin's name hides a built-in one, as the model's own names do.
        let plugins = self.input.factories.iter().map(|factory| factory.name().to_owned());
        Ok(Model {
            problem: self.problem,
            program,
            contractor,
            precision: self.finest_precision,
            warnings: Vec::new(),
            fingerprint: format!("sha256:{:x}", self.hash.finalize()),
            columns: self.columns,
            is_minibex_file: false,
            expanded: self
                .transcript
                .map(|transcript| transcript.write(declared_names(blocks).into_iter().chain(plugins).collect())),
        })
    }

    /// Beside a `constraints` block, a named constraint counts only where it is used.
    fn warn_of_idle_constraints(&mut self, blocks: &[Block]) {
        for block in blocks {
            if let Block::Named(Group::Constraint | Group::ConstraintList, name, _) = block
                && self.constraints.is_some()
                && self.scope.find(name.text).is_some_and(|binding| binding.uses == 0)
            {
                let warning = name
                    .span
                    .fault(format!("`{}` is never used, so it constrains nothing", name.text));
                self.warn(warning.help("name it in the `constraints` block"));
            }
        }
    }

    fn require_constraints(&mut self) -> Result<()> {
        for item in self.model_constraints() {
            let span = if let Value::Formula(formula) = &item {
                formula.span
            } else {
                Span::default()
            };
            let formula = self.formula(&item, span)?;
            if !self.parameters.is_empty() {
                self.check_quantified(&formula.variables(), span)?;
            }
            self.problem.require(formula);
        }
        Ok(())
    }

    fn transcribe(&mut self, words: impl FnOnce() -> Vec<Word>) {
        if let Some(transcript) = &mut self.transcript {
            transcript.body.extend(words());
        }
    }

    fn transcribe_constraints(&mut self) {
        let lines = self.words(|| {
            let items = self.model_constraints();
            let conjuncts = items.iter().flat_map(|item| {
                if let Value::Formula(own) = item {
                    &own.words[..]
                } else {
                    &[]
                }
            });
            conjuncts
                .flat_map(|conjunct| [Word::text("  "), conjunct.clone(), Word::text(";\n")])
                .collect()
        });
        if !lines.is_empty() {
            self.transcribe(|| {
                vec![
                    Word::text("constraints\n"),
                    Word::Phrase(lines.into()),
                    Word::text("end\n"),
                ]
            });
        }
    }

    fn check_settings(&self, blocks: &[Block]) -> Result<()> {
        let declared = blocks.iter().flat_map(|block| {
            if let Block::Constants(list) = block {
                &list[..]
            } else {
                &[]
            }
        });
        let names = declared.map(|declaration| declaration.name.text);
        for setting in self.input.settings {
            if !names.clone().any(|name| name == setting.name) {
                let fault = setting
                    .value
                    .span
                    .fault(format!("the model has no constant `{}`", setting.name));
                return Err(fault.suggest(setting.name, names));
            }
        }
        Ok(())
    }

    fn check_quantified(&self, coordinates: &[usize], span: Span) -> Result<()> {
        match coordinates
            .iter()
            .find_map(|&j| self.parameters.get(j.checked_sub(self.variable_count())?))
        {
            Some(free) => Err(span
                .fault(format!("the parameter `{}` is not quantified", free.name))
                .help("use `exists` or `forall` in a constraint, and `proj_union` or `proj_inter` in a contractor")),
            None => Ok(()),
        }
    }

    /// The value as a contractor of the variables alone.
    fn closed_contractor(&mut self, given: &Argument) -> Result<AnyContractor> {
        let contractor = self.contractor(given)?;
        let needed = contractor.dimension();
        self.check_quantified(&[needed.saturating_sub(1)], given.span)?;
        if needed > self.variable_count() && self.dynamics.is_none() {
            return given
                .span
                .error("this contractor involves a variable that the model does not have");
        }
        Ok(contractor)
    }

    /// The `contractor` blocks that no later block uses.
    fn program(&mut self, blocks: &[Block<'a>]) -> Result<Vec<Stage>> {
        let mut program = Vec::new();
        for block in blocks {
            let Block::Named(Group::Contractor, name, _) = block else {
                continue;
            };
            let Some(unused) = self.scope.find(name.text).filter(|binding| binding.uses == 0) else {
                continue;
            };
            if name.text == "pending" {
                return name
                    .span
                    .error("`pending` is the name of what a search has not explored; choose another");
            }
            let given = unused.value.clone().at(name.span);
            program.push(Stage {
                name: name.text.to_owned(),
                contractor: self.closed_contractor(&given)?,
                is_precision: matches!(&given.value, Value::Contractor(built) if built.item.is_precision),
            });
            self.transcribe(|| {
                let opening = Word::text(format!("contractor {}\n  ", name.text));
                vec![opening, Word::of(&given.value, Word::Real), Word::text(";\nend\n")]
            });
        }
        Ok(program)
    }

    /// The items of the `constraints` blocks. A program without one has instead the constraints of its named blocks,
    /// less those that went into a later constraint.
    pub(super) fn model_constraints(&self) -> Vec<Value<'a>> {
        match &self.constraints {
            Some(items) => items.clone(),
            None => self
                .stand_ins
                .iter()
                .flat_map(|block| block.items.iter().cloned())
                .collect(),
        }
    }

    pub(super) fn define(&mut self, name: Name<'a>, value: Value<'a>) -> Result<()> {
        if self.scope.place(name.text).is_some() {
            return name.span.error(format!("`{}` is declared twice", name.text));
        }
        self.scope.bind_global(name, value);
        Ok(())
    }

    fn block(&mut self, block: &'a Block<'a>) -> Result<()> {
        match block {
            Block::Constants(list) => list.iter().try_for_each(|declaration| self.constant(declaration)),
            Block::Variables(list) => self.unknowns(Unknowns::Variables, list),
            Block::Parameters(list) => self.unknowns(Unknowns::Parameters, list),
            Block::Trajectories { time, slices, list } => self.trajectories(time, slices, list),
            Block::Definitions(list) => list.iter().try_for_each(|declaration| self.definition(declaration)),
            Block::Function(function) => {
                for domain in function
                    .parameters
                    .iter()
                    .filter_map(|parameter| parameter.value.as_ref())
                {
                    self.warn(
                        domain
                            .span
                            .fault("this is ignored: the argument of a function has no domain and no default"),
                    );
                }
                self.define(function.name, Value::Function(function))
            }
            Block::Objective(sense, term) => self.objective(*sense, term),
            Block::Constraints(statements) => {
                let items = self.items(statements)?;
                let list = self.list(items, Span::default())?;
                self.constraints.get_or_insert_default().extend_from_slice(list.items());
                Ok(())
            }
            Block::Named(group, name, statements) => self.named(*group, *name, statements),
        }
    }

    fn definition(&mut self, declaration: &'a Declaration<'a>) -> Result<()> {
        if declaration.relation == Relation::In {
            return self.constant(declaration);
        }
        let name = declaration.name;
        let Some(term) = &declaration.value else {
            return name.span.error(format!("`{}` has no value", name.text));
        };
        let value = self.evaluate(term)?.value;
        self.define(name, value)
    }

    fn objective(&mut self, sense: Sense, term: &'a Term<'a>) -> Result<()> {
        let objective = self.evaluate(term)?.scalar()?.clone();
        if self.problem.system().objective().is_some() {
            return term.span.error("the model has two objectives");
        }
        self.check_quantified(&objective.variables(), term.span)?;
        let keyword = if sense == Sense::Maximize {
            "maximize\n  "
        } else {
            "minimize\n  "
        };
        self.transcribe(|| vec![Word::text(keyword), Word::Real(objective.clone()), Word::text(";\n")]);
        match sense {
            Sense::Minimize => self.problem.minimize(objective),
            Sense::Maximize => self.problem.maximize(objective),
        };
        Ok(())
    }

    /// How often each block that stands in for the constraints has been used so far.
    fn uses_of_stand_ins(&mut self) -> Vec<u64> {
        self.stand_ins
            .iter()
            .map(|block| self.scope.find(block.name).map_or(0, |binding| binding.uses))
            .collect()
    }

    fn named(&mut self, group: Group, name: Name<'a>, statements: &'a [Statement<'a>]) -> Result<()> {
        self.charge(self.stand_ins.len() as u64, name.span)?;
        let uses_before = self.uses_of_stand_ins();
        let items = self.items(statements)?;
        let list = self.list(items, name.span)?;
        let value = match (group, list.items()) {
            (Group::Constraint, items) => self.conjunction(items, name.span)?,
            (Group::ConstraintList, _) => self.formula(&list, name.span).map(|_| list)?,
            (Group::ContractorList, _) => list,
            (Group::Contractor, []) => return name.span.error(format!("the contractor `{}` is empty", name.text)),
            (Group::Contractor, [only @ Value::Contractor(_)]) => only.clone(),
            (Group::Contractor, items) => {
                let composed = || call_words("compose", items.iter().map(|item| Word::of(item, Word::Real)));
                let words = self.words(|| vec![Word::Phrase(composed().into())]);
                let contractor = self.contractor(&list.clone().at(name.span))?;
                Value::Contractor(Built::new(contractor, list.weight(), name.span, words)?)
            }
        };
        if group != Group::Contractor && value.items().iter().all(|item| matches!(item, Value::Formula(_))) {
            // A block that went into this one no longer stands by itself.
            let uses_now = self.uses_of_stand_ins();
            let mut unused = uses_now.iter().zip(&uses_before).map(|(now, before)| now == before);
            self.stand_ins.retain(|_| unused.next().unwrap_or(true));
            self.stand_ins.push(StandIn {
                name: name.text,
                items: value.items().to_vec(),
            });
        }
        self.define(name, value)
    }
}
