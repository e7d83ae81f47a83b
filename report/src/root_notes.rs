//! What a search for roots records beside its boxes.

use serde::{Deserialize, Serialize};

/// The likely reason why nothing was proven of a box. It is a guess, made to help the reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    /// The box reaches to infinity.
    Infinity,
    /// An equation has a pole, a jump or the edge of its definition there.
    Pole,
    /// An equation's terms overflow or underflow there.
    Overflow,
    /// There are more equations than unknowns.
    Overdetermined,
    /// An unknown real spreads the root too far for a proof.
    WideConstant,
    /// The Jacobian is singular there.
    Singular,
    /// The box lies on the edge of a set that has a volume.
    Edge,
    /// Several alternatives of an `or` may have a root there.
    Alternatives,
    /// A cause that a later release has named.
    #[serde(other)]
    Other,
}

/// The work that has gone into a search over an unbounded domain, which decides when it gives up on infinity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Effort {
    /// The work on boxes near the origin.
    pub near: u64,
    /// The work on the boxes beyond.
    pub far: u64,
    /// Whether a bound on the size of the roots has been looked for.
    pub is_charted: bool,
    /// The bound, if one was proven.
    pub radius: Option<f64>,
}

impl Effort {
    /// Each part of a search starts from the effort so far, so the greater of two is kept, and not their sum.
    pub(crate) fn absorb(&mut self, other: Self) {
        self.near = self.near.max(other.near);
        self.far = self.far.max(other.far);
        self.is_charted |= other.is_charted;
        self.radius = self.radius.or(other.radius);
    }
}

/// The field `roots` of a saved result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RootNotes {
    /// 0 for isolated roots, 1 for a curve, 2 for a surface, and so on; `None` in the result of an early release.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dimension: Option<usize>,
    /// Whether the solutions fill a part of the domain, since no equation binds them.
    pub has_volume: bool,
    /// One for each of the first boxes of `unknown`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
    /// What a resumed search needs to share its time as this one did.
    #[serde(skip_serializing_if = "is_default")]
    pub effort: Effort,
}

fn is_default(effort: &Effort) -> bool {
    *effort == Effort::default()
}
