//! Every example, and every command and model that the manual shows.

mod common;

use std::collections::BTreeMap;

use common::{Scratch, root};
use quimper_interval_core::{Interval, IntervalBox};
use quimper_solver::{Report, Status};

#[test]
fn every_example_gives_what_its_comment_says_and_verifies() {
    let (scratch, mut reports) = (Scratch::new(), BTreeMap::<String, Report>::new());
    for file in std::fs::read_dir(root().join("examples"))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
    {
        let Some(name) = file.strip_suffix(".qpr") else {
            continue;
        };
        let text = scratch.read(&format!("examples/{file}"));
        let command = text.lines().find_map(|line| line.strip_prefix("// run: ")).unwrap();
        let run = scratch.run(&format!(
            "{command} examples/{file} --json -o result.json -o a.svg -o a.csv -o a.html"
        ));
        assert_eq!(
            (run.report().status(), run.err.as_str()),
            (Status::Complete, ""),
            "{name}"
        );
        let verified = scratch.run(&format!("verify examples/{file} result.json"));
        assert_eq!(verified.code, 0, "{name}: {}", verified.err);
        reports.insert(name.to_owned(), run.report());
    }
    let brackets = |name: &str, inside: &str, edge: &str, area: f64| {
        let (least, more) = (reports[name][inside].volume(), reports[name][edge].volume());
        assert!(
            least <= area && area <= least + more && more < 0.15 * area,
            "{name}: {least} + {more}"
        );
    };
    brackets("ring", "inside", "edge", 27.0 * std::f64::consts::PI);
    brackets("marks", "inner", "boundary", 0.4097);
    brackets("estimation", "feasible", "edge", 0.119);
    let counts = [
        ("caprasse", "solution", 18),
        ("kinematics", "solution", 6),
        ("inclusion", "doubt", 0),
        ("motorbike", "in_doubt", 0),
    ];
    counts
        .into_iter()
        .for_each(|(name, set, count)| assert_eq!(reports[name][set].count(), count, "{name}"));
    assert_eq!(reports["triangles"]["figure"].boxes().components(1e-6).len(), 8);
    assert!(reports["levels"]["edge"].volume() < 0.2 && reports["curve"]["on_curve"].volume() < 0.1);
    assert!(
        reports["map"]["inner"].boxes().iter().all(|x| !x.holds(&[8.5, 5.0]))
            && reports["map"]["inner"].volume() > 10.0
    );
    assert!(reports["resistors"]["contracted"].boxes()[0][5].is_subset(Interval::new(1.846, 2.307)));
    assert!(reports["zener"]["contracted"].boxes()[0][5].is_subset(Interval::new(6.0, 6.521)));
    assert!(reports["can"].optimum().unwrap().value().unwrap().contains(708.15));
    let rate = reports["reaction"]["contracted"].boxes()[0][0];
    assert!(rate.contains(0.8) && rate.width() < 0.08);
    assert!(reports["pendulum"].tubes()[0].gates[500].width() < 0.02);
    assert!(
        reports["odometry"].tubes()[..2]
            .iter()
            .all(|tube| tube.gates[0].contains(0.0) && tube.gates[0].width() < 0.5)
    );
}

/// The fenced blocks of one language in the README and the manual.
fn blocks(language: &str) -> Vec<String> {
    let pages = std::fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|page| page.unwrap().path())
        .chain([root().join("README.md")]);
    let mut pages: Vec<_> = pages
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
        .collect();
    pages.sort();
    let of_page = |text: String| {
        Vec::from_iter(
            text.split(&format!("```{language}\n"))
                .skip(1)
                .map(|rest| rest.split("```").next().unwrap().to_owned()),
        )
    };
    pages
        .iter()
        .flat_map(|page| of_page(std::fs::read_to_string(page).unwrap()))
        .collect()
}

#[test]
fn the_manuals_models_and_commands_run() {
    let (scratch, models) = (Scratch::new(), blocks("quimper"));
    for model in &models {
        scratch.write("examples/shown.qpr", model);
        let check = scratch.run("check examples/shown.qpr");
        let run = scratch.run(&format!(
            "{} examples/shown.qpr",
            check.out.split_whitespace().last().unwrap_or("check")
        ));
        assert_eq!((run.code, run.err.as_str()), (0, ""), "{model}");
    }
    let helps = [
        "solve", "pave", "contract", "optimize", "traj", "check", "plot", "verify",
    ]
    .map(|command| scratch.run(&format!("{command} --help")).out);
    let shown: Vec<_> = blocks("sh")
        .into_iter()
        .chain(helps.map(|help| help.split("Example:").nth(1).unwrap().to_owned()))
        .collect();
    let lines = shown
        .iter()
        .flat_map(|block| block.lines())
        .map(|line| line.split(" #").next().unwrap().trim());
    let commands: Vec<_> = lines
        .filter_map(|line| {
            line.strip_prefix("quimper ")
                .or(line.strip_prefix("cargo run --release -- "))
        })
        .collect();
    for command in commands.iter().filter(|command| !command.contains("plugin")) {
        let run = scratch.run(command);
        assert_eq!(
            run.code,
            if command.contains("--max-boxes") { 3 } else { 0 },
            "{command}: {}",
            run.err
        );
    }
    assert!(
        models.len() >= 5 && commands.len() >= 15,
        "{} models, {} commands",
        models.len(),
        commands.len()
    );
}
