//! Every command and model that the manual shows.

mod common;

use common::{Scratch, root};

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
    let mut blocks = Vec::new();
    for text in pages.iter().map(|page| std::fs::read_to_string(page).unwrap()) {
        for rest in text.split(&format!("```{language}\n")).skip(1) {
            blocks.push(rest.split("```").next().unwrap().to_owned());
        }
    }
    blocks
}

#[test]
fn the_manuals_models_run_with_the_command_that_suits_them() {
    let scratch = Scratch::new();
    let models = blocks("quimper");
    assert!(models.len() >= 5, "{} models", models.len());
    for model in &models {
        let check = scratch
            .write("examples/shown.qpr", model)
            .run("check examples/shown.qpr");
        let run = scratch.run(&format!(
            "{} examples/shown.qpr",
            check.out.split_whitespace().last().unwrap_or("check")
        ));
        assert_eq!((run.code, run.err.as_str()), (0, ""), "{model}");
    }
}

#[test]
fn the_commands_of_the_manual_and_of_the_help_run() {
    let scratch = Scratch::new();
    let mut shown = blocks("sh");
    for command in [
        "solve", "pave", "contract", "optimize", "traj", "prove", "check", "plot", "verify",
    ] {
        let help = scratch.run(&format!("{command} --help")).out;
        shown.push(help.split("Example:").nth(1).unwrap().to_owned());
    }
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
    assert!(commands.len() >= 15, "{} commands", commands.len());
    for command in commands.iter().filter(|command| !command.contains("plugin")) {
        let run = scratch.run(command);
        assert_eq!(
            run.code,
            if command.contains("--max-boxes") { 3 } else { 0 },
            "{command}: {}",
            run.err
        );
    }
}
