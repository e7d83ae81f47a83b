//! The questions that can be asked of a problem, and the sets that answer each.

use serde::{Deserialize, Serialize};

/// The names of the sets. Saved results hold them, so they never change.
#[allow(missing_docs)]
pub mod names {
    pub const SOLUTION: &str = "solution";
    pub const BOUNDARY: &str = "boundary";
    pub const UNKNOWN: &str = "unknown";
    pub const OUTER: &str = "outer";
    pub const INNER: &str = "inner";
    pub const CONTRACTED: &str = "contracted";
    pub const MINIMIZER: &str = "minimizer";
    pub const COUNTEREXAMPLE: &str = "counterexample";
    pub const CANDIDATES: &str = "candidates";
    pub const PENDING: &str = "pending";
}

/// What is asked of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Command {
    /// Every solution, certified: the sets `solution`, `boundary` and `unknown`.
    Solve,
    /// A paving: `outer`, `inner` and `boundary`, or one set per contractor of a program.
    Pave,
    /// The domains at a fixpoint: `contracted`.
    Contract,
    /// The global optimum: `minimizer`, and `candidates` if every minimiser was asked for.
    Optimize,
    /// Tubes, and the ordinary variables as `contracted`.
    Traj,
    /// Whether the constraints hold at every point of the domains: a verdict, `counterexample` and `unknown`.
    Prove,
}

impl Command {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solve => "solve",
            Self::Pave => "pave",
            Self::Contract => "contract",
            Self::Optimize => "optimize",
            Self::Traj => "traj",
            Self::Prove => "prove",
        }
    }

    /// The command that has this [name](Self::name).
    #[doc(hidden)]
    pub fn from_name(name: &str) -> Option<Self> {
        let all = [
            Self::Solve,
            Self::Pave,
            Self::Contract,
            Self::Optimize,
            Self::Traj,
            Self::Prove,
        ];
        all.into_iter().find(|command| command.name() == name)
    }

    /// The sets of its result before `pending`, unless a program names its own.
    #[doc(hidden)]
    pub fn set_names(self) -> &'static [&'static str] {
        match self {
            Self::Solve => &[names::SOLUTION, names::BOUNDARY, names::UNKNOWN],
            Self::Pave => &[names::OUTER, names::INNER, names::BOUNDARY],
            Self::Contract | Self::Traj => &[names::CONTRACTED],
            Self::Optimize => &[names::MINIMIZER],
            Self::Prove => &[names::COUNTEREXAMPLE, names::UNKNOWN],
        }
    }
}
