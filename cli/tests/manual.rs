//! The manual is true: its models and commands run, they print what it shows, and its links lead somewhere.
//!
//! | fenced block | is checked so |
//! |---|---|
//! | `quimper` | It is saved under the last name ending in `.qpr` in the paragraph above, which a command of the page must use. With no name, it runs with the command that suits it. |
//! | `console` | Each line after `$ ` runs on one thread, and prints the lines below it, but for times. A line `…` stands for any lines. |
//! | `sh` | Each `quimper` command runs and succeeds. |
//! | `json` | It opens as a result. |
//! | `rust`, `python` | These are doctests of this crate, or run in `python/tests/test_manual.py`. `.ci/steps/plugin` builds the plugin. |
//!
//! `UPDATE_MANUAL=1` rewrites the outputs that differ.

mod common;

use std::path::{Path, PathBuf};

use common::{Scratch, root};

const GAP: &str = "…";
const SEARCHES: [&str; 6] = ["solve", "pave", "contract", "optimize", "traj", "prove"];

struct Page {
    path: PathBuf,
    text: String,
}

struct Block<'a> {
    prose_above: &'a str,
    language: &'a str,
    body: &'a str,
}

impl Page {
    fn read(path: PathBuf) -> Self {
        let text = std::fs::read_to_string(&path).unwrap();
        Self { path, text }
    }

    fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    fn blocks(&self) -> Vec<Block<'_>> {
        let parts: Vec<&str> = self.text.split("```").collect();
        let mut blocks = Vec::new();
        for pair in parts.chunks_exact(2) {
            let (language, body) = pair[1].split_once('\n').unwrap();
            blocks.push(Block {
                prose_above: pair[0],
                language,
                body,
            });
        }
        blocks
    }

    fn prose(&self) -> String {
        self.text.split("```").step_by(2).collect()
    }

    /// Whether a heading has this anchor, as GitHub and mdBook make it.
    fn has_anchor(&self, anchor: &str) -> bool {
        let anchor_of = |heading: &str| {
            let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
            words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
        };
        self.prose()
            .lines()
            .any(|line| line.starts_with('#') && anchor_of(line) == anchor)
    }
}

fn files_in(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|own| own == ending))
        .collect()
}

fn pages() -> Vec<Page> {
    let paths = [files_in(&root(), "md"), files_in(&root().join("docs"), "md")];
    paths.concat().into_iter().map(Page::read).collect()
}

fn code_spans(prose: &str) -> impl Iterator<Item = &str> {
    prose.split('`').skip(1).step_by(2)
}

/// The line without its ` in 0.012 s`.
fn untimed(line: &str) -> String {
    let timed = line.match_indices(" in ").find_map(|(start, word)| {
        let (seconds, rest) = line[start + word.len()..].split_once(" s")?;
        seconds.parse::<f64>().ok()?;
        Some(format!("{}{rest}", &line[..start]))
    });
    timed.unwrap_or_else(|| line.to_owned())
}

/// The printed lines, with the gaps of the shown ones, if lines that are `alike` can be paired off in order.
fn align<'a>(shown: &[&'a str], printed: &[&'a str], alike: fn(&str, &str) -> bool) -> Option<Vec<&'a str>> {
    let (first, rest) = match (shown, printed) {
        ([], []) => return Some(Vec::new()),
        ([GAP, shown @ ..], _) => (
            GAP,
            (0..=printed.len()).find_map(|k| align(shown, &printed[k..], alike))?,
        ),
        ([a, shown @ ..], [b, printed @ ..]) if alike(a, b) => (*b, align(shown, printed, alike)?),
        _ => return None,
    };
    Some([vec![first], rest].concat())
}

fn are_the_same(a: &str, b: &str) -> bool {
    untimed(a) == untimed(b)
}

fn have_the_same_words(a: &str, b: &str) -> bool {
    let letters = |line: &str| line.replace(|c: char| !c.is_alphabetic(), "");
    letters(a) == letters(b)
}

/// The block as it should be, which is the block itself if it is true.
fn transcript(scratch: &Scratch, body: &str) -> String {
    let mut lines = Vec::new();
    for exchange in format!("\n{body}").split("\n$ ").skip(1) {
        let all: Vec<&str> = exchange.lines().collect();
        let (command, shown) = (all[0], &all[1..]);
        let arguments = command.strip_prefix("quimper ").unwrap();
        let needs_threads = SEARCHES.iter().any(|name| arguments.starts_with(name)) && !arguments.contains("--threads");
        let run = scratch.run(&format!(
            "{arguments} {}",
            if needs_threads { "--threads 1" } else { "" }
        ));
        let printed: Vec<&str> = run.err.lines().chain(run.out.lines()).map(str::trim_end).collect();
        let output = match align(shown, &printed, are_the_same) {
            Some(_) => shown.to_vec(),
            None => align(shown, &printed, have_the_same_words).unwrap_or(printed),
        };
        lines.push(format!("$ {command}"));
        lines.extend(output.into_iter().map(str::to_owned));
    }
    lines.join("\n") + "\n"
}

fn run_commands(scratch: &Scratch, script: &str) {
    let lines = script.lines().map(|line| line.split(" #").next().unwrap().trim());
    for command in lines.filter_map(|line| line.strip_prefix("quimper ")) {
        let run = scratch.run(command);
        let expected = if command.contains("--max-boxes") { 3 } else { 0 };
        assert_eq!(run.code, expected, "{command}: {}", run.err);
    }
}

fn take_model(scratch: &Scratch, page: &Page, block: &Block) {
    let paragraph = block.prose_above.trim_end().rsplit("\n\n").next().unwrap();
    if let Some(name) = code_spans(paragraph)
        .filter(|span| span.ends_with(".qpr") && *span != ".qpr")
        .last()
    {
        assert!(!scratch.path(name).exists(), "{}: `{name}` is taken", page.name());
        let runs_it = |other: &Block| matches!(other.language, "console" | "sh") && other.body.contains(name);
        assert!(
            page.blocks().iter().any(runs_it),
            "{}: `{name}` is not run",
            page.name()
        );
        scratch.write(name, block.body);
        return;
    }
    let path = "examples/shown.qpr";
    let check = scratch.write(path, block.body).run(&format!("check {path}"));
    let command = check.out.split_whitespace().last().unwrap_or("check");
    let run = scratch.run(&format!("{command} {path}"));
    assert_eq!((run.code, run.err.as_str()), (0, ""), "{}", block.body);
}

#[test]
fn each_page_runs_and_prints_what_it_shows() {
    let mut transcripts = 0;
    let mut untrue = Vec::new();
    for page in pages().iter().filter(|page| page.name() != "plugins.md") {
        let scratch = Scratch::new();
        let mut updated = page.text.clone();
        for block in page.blocks() {
            match block.language {
                "quimper" => take_model(&scratch, page, &block),
                "sh" => run_commands(&scratch, block.body),
                "json" => _ = quimper::Report::from_json(block.body).unwrap(),
                "console" => {
                    transcripts += 1;
                    let actual = transcript(&scratch, block.body);
                    if actual != block.body {
                        updated = updated.replacen(&format!("{}```", block.body), &format!("{actual}```"), 1);
                        untrue.push(format!("{} should show:\n{actual}", page.name()));
                    }
                }
                _ => {}
            }
        }
        if updated != page.text && std::env::var_os("UPDATE_MANUAL").is_some() {
            std::fs::write(&page.path, updated).unwrap();
        }
    }
    assert!(transcripts >= 15, "{transcripts} transcripts");
    let advice = "UPDATE_MANUAL=1 writes these into the pages; then read the change, and run the test again.";
    assert!(untrue.is_empty(), "{}\n{advice}", untrue.join("\n"));
}

#[test]
fn a_wrong_digit_or_a_missing_line_is_noticed() {
    let printed = ["x = 1", "y = 2", "3 cells in 0.5 s"];
    let fits = |shown: &[&str]| align(shown, &printed, are_the_same).is_some();
    assert!(fits(&[GAP, "y = 2", "3 cells in 0.1 s"]));
    assert!(!fits(&[GAP, "y = 3", GAP]));
    assert!(!fits(&["x = 1", "y = 2"]));
}

#[test]
fn the_examples_of_the_help_run() {
    let scratch = Scratch::new();
    // The last two read what this one writes.
    run_commands(&scratch, "quimper solve examples/kinematics.qpr -o roots.json");
    for command in SEARCHES.into_iter().chain(["check", "plot", "verify"]) {
        let help = scratch.run(&format!("{command} --help")).out;
        let example = help.split("Example:").nth(1).unwrap();
        assert!(example.contains(&format!("quimper {command} ")), "{example}");
        run_commands(&scratch, example);
    }
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let prose = page.prose();
        let folder = page.path.parent().unwrap();
        let links = prose.split("](").skip(1).chain(prose.split("src=\"").skip(1));
        let links = links.map(|rest| rest.split([')', '"']).next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = folder.join(if file.is_empty() { page.name() } else { file });
            // The book holds only the folder `docs`, so a link that goes up would break there.
            let exists = target.exists() && !file.starts_with("..");
            if !(exists && (anchor.is_empty() || Page::read(target).has_anchor(anchor))) {
                broken.push(format!("{}: {link}", page.name()));
            }
        }
        let sources = code_spans(&prose).filter(|span| span.contains("/src") && !span.contains(' '));
        for source in sources.filter(|source| !root().join(source).exists()) {
            broken.push(format!("{}: {source}", page.name()));
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_book_has_every_page_and_the_gallery_every_example() {
    let docs = root().join("docs");
    for (index, files) in [
        ("SUMMARY.md", files_in(&docs, "md")),
        ("gallery.md", files_in(&root().join("examples"), "qpr")),
    ] {
        let index = Page::read(docs.join(index));
        for name in files.iter().map(|file| file.file_name().unwrap().to_str().unwrap()) {
            assert!(
                name == index.name() || index.text.contains(name),
                "{} lacks {name}",
                index.name()
            );
        }
    }
}
