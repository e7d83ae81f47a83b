//! Plugins, as real dynamic libraries.

mod common;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use common::{Run, Scratch};
use quimper_contractor_algebra::factory::Argument;
use quimper_contractor_algebra::{Contractor, Indicators, Value, check_contractor, from_fn};
use quimper_interval_core::Interval;
use quimper_plugin_loader::Plugins;

static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let packages = ["annulus-plugin", "polygon-plugin", "faulty-plugin", "frozen-plugin"]
        .map(|name| ["-p", name])
        .concat();
    let build = Run::of(
        Command::new(env!("CARGO"))
            .args(["build", "--offline", "--target-dir"])
            .arg(target)
            .args(packages)
            .current_dir(common::root()),
    );
    assert_eq!(build.code, 0, "{}", build.err);
    target.join("debug")
});

fn library(name: &str) -> PathBuf {
    BUILT.join(format!("{DLL_PREFIX}{name}_plugin{DLL_SUFFIX}"))
}

fn with(plugins: &[&str], command: &str, model: &str) -> Run {
    let flags: String = plugins
        .iter()
        .map(|name| format!(" --plugin '{}'", library(name).display()))
        .collect();
    Scratch::new()
        .write("model.qpr", format!("variables x in [-4,4]; y in [-4,4];\n{model}"))
        .run(&format!("{command} model.qpr --json{flags}"))
}

#[test]
fn both_examples_load_together_and_each_gives_its_own_set() {
    let program = "contractor ring not annulus(x, y, 2, 3) end
                   contractor triangle not polygon(x, y, ((0,0); (1,0); (0,1))) end
                   contractor rest annulus(x, y, 2, 3) union propag(polygon(x, y, ((0,0); (1,0); (0,1))), x <= 9) end";
    let report = with(&["annulus", "polygon"], "pave --eps 0.005 --threads 2", program).report();
    for (set, area) in [("ring", 5.0 * std::f64::consts::PI), ("triangle", 0.5)] {
        assert!(
            (0.98 * area..=area).contains(&report[set].volume()),
            "{set}: {}",
            report[set].volume()
        );
    }
    let quarter = with(
        &["annulus"],
        "pave --eps 0.01",
        "constraints annulus(x, y, 0, 2) and x >= 0 and y >= 0; end",
    )
    .report();
    assert!((3.1..std::f64::consts::PI).contains(&quarter["inner"].volume()));
    assert!(
        Scratch::new()
            .run(&format!("plugins '{}'", library("polygon").display()))
            .out
            .starts_with("polygon(x: variable, y: variable, V: matrix)")
    );
}

#[test]
fn indicators_cross_both_ways_and_the_frozen_plugin_ignores_new_ones() {
    let mut plugins = Plugins::new();
    for name in ["frozen", "faulty", "annulus"] {
        // SAFETY: these are our own fixtures.
        unsafe { plugins.load(library(name)) }.unwrap();
    }
    let make = |name: &str, arguments: &[Argument]| {
        plugins
            .factories()
            .iter()
            .find(|factory| factory.name() == name)
            .unwrap()
            .make(arguments)
            .unwrap()
            .into_parts()
    };
    let mut capped = make("capped", &[Argument::Variable(0), Argument::Number(Interval::ONE)]).0;
    let upper = |contractor: &mut dyn Contractor, entry: (&str, Value)| {
        let mut x = [Interval::new(0.0, 5.0)];
        contractor
            .contract(&mut x, &Indicators::new().with(&entry))
            .map(|()| x[0].hi())
    };
    assert_eq!(upper(&mut capped, ("never-heard-of", Value::Text("hello"))), Ok(1.0));
    assert_eq!(upper(&mut capped, ("scope", Value::Variables(&[]))), Ok(5.0));
    // From one plugin, through a host that does not know it, to another.
    assert_eq!(
        upper(
            &mut make("tagged", &[Argument::Contractor(capped)]).0,
            ("best", Value::Number(3.0))
        ),
        Ok(0.25)
    );
    let reader = from_fn(|x, indicators| {
        assert_eq!(
            (indicators.get("ours"), indicators.number("frozen-cap")),
            (Some(Value::Numbers(&[1.0, 2.0])), Some(0.25))
        );
        x[0].narrow(Interval::UNIT)
    });
    assert_eq!(
        upper(
            &mut make("tagged", &[Argument::Contractor(reader)]).0,
            ("ours", Value::Numbers(&[1.0, 2.0]))
        ),
        Ok(1.0)
    );

    let (outer, inner) = make(
        "annulus",
        &[
            Argument::Variable(0),
            Argument::Variable(1),
            Argument::Number(1.0.into()),
            Argument::Number(2.0.into()),
        ],
    );
    let (domain, holds) = ([Interval::new(-3.0, 3.0); 2], |p: &[f64]| {
        (1.0..=2.0).contains(&p[0].hypot(p[1]))
    });
    check_contractor(&outer, &domain, holds).unwrap();
    check_contractor(&inner.unwrap(), &domain, |p| !holds(p)).unwrap();
}

#[test]
fn the_frozen_plugin_works_under_the_optimisers_indicator() {
    let report = with(
        &["frozen"],
        "optimize --contractor 'compose(capped(x, 1), propag(constraints))'",
        "maximize x + y; constraints x <= 1; end",
    )
    .report();
    assert!(report.optimum().unwrap().value().unwrap().contains(5.0));
}

#[test]
fn a_contractor_that_breaks_its_contract_stops_the_run_with_its_name() {
    for (how, saying) in [
        ("panic", "panicked: out of order"),
        ("larger", "a larger box"),
        ("nan", "NaN"),
        ("at birth", "no contractor today"),
    ] {
        let run = with(
            &["faulty"],
            "pave --eps 0.1",
            &format!("contractor bad faulty(\"{how}\") end"),
        );
        run.fails(1, saying);
        run.fails(1, "faulty_plugin");
    }
}

#[test]
fn wrong_arguments_are_reported_at_their_place() {
    with(&["annulus"], "pave", "constraints annulus(x, 1, 2, 3); end").fails(2, "model.qpr:2:24");
    with(&["annulus"], "pave", "constraints annulus(x, y, 3, 2); end").fails(2, "model.qpr:2:30");
    with(&["annulus"], "pave", "constraints annulus(x, y); end").fails(2, "takes 4 arguments");
    with(&["frozen"], "pave", "constraints capped(x, 1); end").fails(2, "inner side");
}

#[test]
fn what_cannot_be_loaded_says_why() {
    let scratch = Scratch::new();
    scratch
        .run("plugins missing.so")
        .fails(1, "cannot load the plugin `missing.so`");
    scratch
        .write("text.so", "not a library")
        .run("plugins text.so")
        .fails(1, "cannot load the plugin `text.so`");
    scratch.write("plain.rs", "");
    assert!(
        Command::new("rustc")
            .args(["--crate-type", "cdylib", "-o"])
            .args([scratch.path("plain.so"), scratch.path("plain.rs")])
            .status()
            .unwrap()
            .success()
    );
    scratch.run("plugins plain.so").fails(1, "not a Quimper plugin");
    for name in ["one.so", "two.so"] {
        std::fs::copy(library("frozen"), scratch.path(name)).unwrap();
    }
    scratch.run("plugins one.so two.so").fails(1, "name clash: `capped`");
    for (fault, saying) in [("version", "needs version 99"), ("layout", "its types differ")] {
        Run::of(scratch.command("plugins one.so").env("FROZEN_PLUGIN_FAULT", fault)).fails(1, saying);
    }
}
