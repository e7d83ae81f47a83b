//! The progress bar, which shows only on a terminal and only if the search lasts.

use std::io::IsTerminal;
use std::sync::{Arc, OnceLock};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use quimper::expression::Objective;
use quimper::paver::Progress;
use quimper::{Command, Problem};

const STEPS: f64 = 1000.0;

#[derive(Clone)]
pub(crate) struct Bar {
    bar: Arc<OnceLock<ProgressBar>>,
    command: Command,
    maximize: bool,
}

impl Bar {
    pub(crate) fn new(command: Command, problem: &Problem) -> Self {
        Self {
            bar: Arc::default(),
            command,
            maximize: matches!(problem.system().objective(), Some(Objective::Maximize(_))),
        }
    }

    fn message(&self, progress: &Progress) -> String {
        let cells = progress.cells;
        let (lower, best) = progress.bounds;
        let lower = lower.min(best);
        match self.command {
            Command::Optimize => {
                let (lo, hi) = if self.maximize { (-best, -lower) } else { (lower, best) };
                format!("{cells} cells, optimum about [{lo:.6e}, {hi:.6e}], gap {:.1e}", hi - lo)
            }
            Command::Solve => format!("{cells} cells, {} proven", progress.found),
            _ => format!("{cells} cells"),
        }
    }

    pub(crate) fn show(&self, progress: &Progress) {
        if std::io::stderr().is_terminal() {
            let bar = self.bar.get_or_init(|| {
                let style = ProgressStyle::with_template("{elapsed:>4} {bar:20} {wide_msg}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                ProgressBar::new(STEPS as u64)
                    .with_style(style)
                    .with_finish(ProgressFinish::AndClear)
            });
            bar.set_position((progress.done * STEPS) as u64);
            bar.set_message(self.message(progress));
        }
    }
}
