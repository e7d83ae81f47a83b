//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use crate::picture::PictureArguments;

/// Three centuries, which every clock can add to the present.
const LONGEST_SECONDS: f64 = 1e10;

/// Contractor programming: certified roots, sets, global optima and trajectories.
#[derive(Parser)]
#[command(
    name = "quimper",
    version,
    after_help = "Exit codes: 0 finished, 1 failed, 2 bad command line or model, 3 stopped early."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) action: Action,
}

#[derive(Subcommand)]
pub(crate) enum Action {
    /// Find every solution of the constraints, certified
    #[command(after_help = "Example:\n  quimper solve examples/kinematics.qpr -o roots.json")]
    Solve(SearchArguments),
    /// Pave the inside and outside of a set, or run a program's contractors
    #[command(after_help = "Example:\n  quimper pave examples/ring.qpr -o ring.svg")]
    Pave(SearchArguments),
    /// Shrink the domains to a fixpoint, without bisection
    #[command(after_help = "Example:\n  quimper contract examples/resistors.qpr")]
    Contract(SearchArguments),
    /// Enclose the global minimum or maximum
    #[command(
        alias = "optimise",
        after_help = "Example:\n  quimper optimize examples/can.qpr --rel-gap 1e-6"
    )]
    Optimize {
        #[command(flatten)]
        search: SearchArguments,
        #[command(flatten)]
        gaps: GapArguments,
    },
    /// Prove that the constraints hold at every point of the domains, or find a counterexample
    #[command(
        after_help = "Exit codes: 0 true, 1 false, 3 undecided.\n\nExample:\n  quimper prove examples/lyapunov.qpr"
    )]
    Prove(SearchArguments),
    /// Enclose every trajectory that fits the constraints
    #[command(after_help = "Example:\n  quimper traj examples/pendulum.qpr -o pendulum.png")]
    Traj(SearchArguments),
    /// Read a model and describe it
    #[command(after_help = "Example:\n  quimper check examples/kinematics.qpr")]
    Check {
        #[command(flatten)]
        model: ModelArguments,
        /// Describe it in JSON
        #[arg(long)]
        json: bool,
        /// Print it as it was understood: a model with no loops, functions or tables, which reads back the same
        #[arg(long, conflicts_with = "json")]
        expanded: bool,
    },
    /// Draw a saved result
    #[command(after_help = "Example:\n  quimper plot roots.json -o roots.html")]
    Plot {
        /// A result saved as JSON
        result: PathBuf,
        /// Write a .svg, .png, .pdf, .html, .csv or .json file; may be repeated
        #[arg(short, long, value_name = "FILE", required = true)]
        output: Vec<PathBuf>,
        #[command(flatten)]
        picture: PictureArguments,
    },
    /// Prove a saved result's certificates again, or check a whole proof of it
    #[command(after_help = "Example:\n  quimper verify examples/kinematics.qpr roots.json")]
    Verify(VerifyArguments),
    /// List the contractors that plugins offer
    #[command(after_help = "Example:\n  quimper plugins target/release/libannulus_plugin.so")]
    Plugins {
        /// Dynamic libraries; they are trusted native code
        #[arg(required = true)]
        libraries: Vec<PathBuf>,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  quimper completions bash > ~/.local/share/bash-completion/completions/quimper")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Clone)]
pub(crate) struct ModelArguments {
    /// A Quimper program (.qpr), a Minibex model (.bch, .mbx) or an AMPL model (.nl)
    pub(crate) model: PathBuf,
    /// Override a constant; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub(crate) set: Vec<(String, String)>,
    /// Load contractors from a dynamic library, which is trusted native code; may be repeated
    #[arg(long, value_name = "LIBRARY")]
    pub(crate) plugin: Vec<PathBuf>,
}

#[derive(Args, Clone)]
pub(crate) struct VerifyArguments {
    #[command(flatten)]
    pub(crate) model: ModelArguments,
    /// A result saved as JSON
    pub(crate) result: PathBuf,
    /// Check this whole proof, which also shows that nothing is missing
    #[arg(long, value_name = "FILE")]
    pub(crate) proof: Option<PathBuf>,
    /// Threads for a whole proof [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// Print the verdict as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Also fail if the result makes no claim that can be proven again
    #[arg(long)]
    pub(crate) require_proof: bool,
}

#[derive(Args, Clone)]
pub(crate) struct SearchArguments {
    #[command(flatten)]
    pub(crate) model: ModelArguments,
    /// Do not bisect below this width [default: 1e-8 for isolated roots, a picture's resolution for sets]
    #[arg(long, value_name = "W", value_parser = size, allow_negative_numbers = true)]
    pub(crate) eps: Option<f64>,
    /// [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// Stop after this many seconds, and keep the rest as pending
    #[arg(long, value_name = "S", value_parser = seconds, allow_negative_numbers = true)]
    pub(crate) timeout: Option<Duration>,
    /// Stop after this many boxes have been processed
    #[arg(long, value_name = "N")]
    pub(crate) max_boxes: Option<u64>,
    /// Stop when the boxes take this many megabytes [default: a quarter of the memory]
    #[arg(long, value_name = "MB", value_parser = size, allow_negative_numbers = true)]
    pub(crate) max_memory: Option<f64>,
    /// Print the result as JSON instead of a summary
    #[arg(long)]
    pub(crate) json: bool,
    /// Keep counts and volumes only, so that memory stays flat
    #[arg(long)]
    pub(crate) no_boxes: bool,
    /// Also write a .json, .csv, .svg, .png, .pdf or .html file; may be repeated
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Vec<PathBuf>,
    /// Also write a proof of the whole result, for `verify --proof`
    #[arg(long, value_name = "FILE")]
    pub(crate) proof: Option<PathBuf>,
    /// Go on from a saved result's pending boxes
    #[arg(long, value_name = "RESULT")]
    pub(crate) resume: Option<PathBuf>,
    /// Save the result at intervals, and when stopped
    #[arg(long, value_name = "FILE")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// Seconds between checkpoints
    #[arg(long, value_name = "S", value_parser = seconds, default_value = "10", requires = "checkpoint")]
    pub(crate) checkpoint_every: Duration,
    /// A contractor expression in place of the default; `constraints` names the model's list
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub(crate) contractor: Option<String>,
    /// How to choose the variable to cut
    #[arg(long, value_name = "NAME", value_parser = ["round-robin", "largest", "smear", "in-order"])]
    pub(crate) bisector: Option<String>,
    #[command(flatten)]
    pub(crate) picture: PictureArguments,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Gaps")]
pub(crate) struct GapArguments {
    /// Stop when the gap is this share of the optimum [default: 1e-3]
    #[arg(long, value_name = "R", value_parser = size, allow_negative_numbers = true)]
    pub(crate) rel_gap: Option<f64>,
    /// Stop when the gap is this small [default: 1e-7, or less in proportion if the cost is tiny]
    #[arg(long, value_name = "A", value_parser = size, allow_negative_numbers = true)]
    pub(crate) abs_gap: Option<f64>,
    /// Read `h = 0` as `abs(h) <= H`; 0 demands a proof of exact feasibility [default: 1e-8]
    #[arg(long, value_name = "H", value_parser = size, allow_negative_numbers = true)]
    pub(crate) relax: Option<f64>,
    /// Also enclose every global minimizer, in the set `candidates`
    #[arg(long)]
    pub(crate) all: bool,
}

fn setting(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.to_owned()))
        .ok_or_else(|| "expected NAME=VALUE".into())
}

fn size(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|x| (0.0..f64::INFINITY).contains(x))
        .ok_or_else(|| "expected a number that is not negative, such as 0.5 or 1e-3".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    size(text).map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST_SECONDS)))
}
