//! Factories, exported by a plugin and imported by its host.

use std::sync::Arc;

use abi_stable::std_types::RVec;
use quimper_contractor_algebra::Separator;
use quimper_contractor_algebra::factory::{Argument, Factory, Product, Rejection};

use crate::contractor::{self, Received};
use crate::v1::{self, Address};
use crate::{argument, contained};

/// What a plugin with these factories offers.
pub fn export(factories: impl FnOnce() -> Vec<Factory>) -> v1::Offer {
    match contained(factories) {
        Ok(factories) => v1::Offer {
            factories: factories.into_iter().map(export_one).collect(),
            failure: "".into(),
        },
        Err(panic) => v1::Offer {
            factories: RVec::new(),
            failure: panic.into(),
        },
    }
}

/// Leaks `factory`, since `v1` says that a factory lives as long as the process.
fn export_one(factory: Factory) -> v1::Factory {
    let parameters = factory
        .parameters()
        .iter()
        .map(|(name, kind)| v1::Parameter {
            name: name.as_str().into(),
            tag: argument::tag_of(*kind),
        })
        .collect();
    v1::Factory {
        name: factory.name().into(),
        description: factory.description().into(),
        parameters,
        state: Box::into_raw(Box::new(factory)).cast(),
        make,
    }
}

/// # Safety
/// `state` comes from [`export_one`], and the arguments keep the promises of `v1`.
unsafe extern "C" fn make(state: Address, arguments: RVec<v1::Argument>) -> v1::Made {
    // SAFETY: `export_one` leaked the factory, and a factory is `Sync`.
    let factory = unsafe { &*state.cast::<Factory>() };
    // SAFETY: the caller's promise.
    let made = contained(|| unsafe { make_contractors(factory, arguments) });
    match made {
        Ok(Ok(contractors)) => v1::Made {
            contractors,
            argument: "".into(),
            message: "".into(),
            crashed: false,
        },
        Ok(Err(rejection)) => rejected(rejection),
        Err(panic) => rejected(Rejection::crash(panic)),
    }
}

/// The outer contractor that `factory` makes, and the inner one if it makes that too.
///
/// # Safety
/// The arguments keep the promises of `v1`.
unsafe fn make_contractors(
    factory: &Factory,
    arguments: RVec<v1::Argument>,
) -> Result<RVec<v1::Contractor>, Rejection> {
    let mut received = Vec::new();
    for (&(_, kind), sent) in factory.parameters().iter().zip(arguments) {
        // SAFETY: the caller's promise.
        let Some(argument) = (unsafe { argument::receive(kind, sent) }) else {
            return Err(Rejection::new("", "an argument is of the wrong kind"));
        };
        received.push(argument);
    }
    let (outer, inner) = factory.make(&received)?.into_parts();
    Ok([outer].into_iter().chain(inner).map(contractor::send).collect())
}

fn rejected(rejection: Rejection) -> v1::Made {
    v1::Made {
        contractors: RVec::new(),
        argument: rejection.argument.into(),
        message: rejection.message.into(),
        crashed: rejection.crashed,
    }
}

/// The factories that the plugin called `plugin` offers, or why they cannot be used.
///
/// # Safety
/// `offer` keeps the promises of [`v1`], and its code stays loaded for the rest of the process.
pub unsafe fn import(offer: v1::Offer, plugin: &str) -> Result<Vec<Factory>, String> {
    if !offer.failure.is_empty() {
        return Err(format!("it {}", offer.failure));
    }
    // SAFETY: the caller's promise covers each factory of the offer.
    offer
        .factories
        .into_iter()
        .map(|foreign| unsafe { import_one(foreign, plugin) })
        .collect()
}

/// # Safety
/// As for [`import`].
unsafe fn import_one(foreign: v1::Factory, plugin: &str) -> Result<Factory, String> {
    let name = foreign.name.to_string();
    let owner = format!("the contractor `{name}` of the plugin `{plugin}`").into();
    let imported = Arc::new(Imported { foreign, owner });

    let mut parameters = Vec::new();
    for parameter in &imported.foreign.parameters {
        let Some(kind) = argument::kind_of(parameter.tag) else {
            return Err(format!("`{name}` takes a kind of argument that needs a newer Quimper"));
        };
        parameters.push((parameter.name.as_str(), kind));
    }
    let maker = imported.clone();
    Ok(Factory::new(
        &name,
        &imported.foreign.description,
        &parameters,
        move |arguments| maker.make(arguments.all()),
    ))
}

/// A factory of the other side, which keeps the promises of `v1`.
struct Imported {
    foreign: v1::Factory,
    /// The name of the factory's contractors in a failure's message.
    owner: Arc<str>,
}

// SAFETY: `v1` says that any thread may call a factory.
unsafe impl Send for Imported {}
// SAFETY: `v1` says that any thread may call a factory, and no field is ever written.
unsafe impl Sync for Imported {}

impl Imported {
    fn make(&self, arguments: &[Argument]) -> Result<Product, Rejection> {
        let arguments = arguments.iter().map(argument::send).collect();
        // SAFETY: the promise made to `import`.
        let made = unsafe { (self.foreign.make)(self.foreign.state, arguments) };
        // SAFETY: the promise made to `import` covers the contractors that come back.
        let mut sides = made
            .contractors
            .into_iter()
            .map(|side| unsafe { Received::new(side, self.owner.clone()) });
        let outer = sides.next();
        let inner = sides.next();
        match (outer, inner) {
            (Some(outer), Some(inner)) => Ok(Separator::new(outer, inner).into()),
            (Some(outer), None) => Ok(outer.into()),
            _ if made.crashed => Err(Rejection::crash(format!("{} {}", self.owner, made.message))),
            _ => Err(Rejection::new(made.argument, made.message)),
        }
    }
}
