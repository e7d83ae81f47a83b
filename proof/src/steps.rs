//! Replaying a *branch*: a list of steps, each of which adds to the facts. A cut has two branches of its own, after which
//! the facts are those that hold of both. So one rule is bisection, shaving and the case split.

use std::io::Read;

use crate::format::{LONGEST_PART, MOST_PIECES, MOST_PLANES, Reader, code, most_depth};
use crate::interval::is_within;
use crate::{Expansion, Facts, Plane, Planes, Refusal, RefusalKind, Sides, Statement};

/// What a branch may use besides the graph.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) statement: &'a Statement,
    /// For each listed root, a box in which it is the only solution.
    pub(crate) regions: &'a [Sides],
    /// The place of the exclusion that is being proven; `None` in a witness.
    pub(crate) exclusion: Option<usize>,
}

/// A branch that must refute its facts, and that any thread may check.
pub(crate) struct Part {
    pub(crate) exclusion: Option<usize>,
    /// `None` for those with which its exclusion starts.
    pub(crate) facts: Option<Facts>,
    pub(crate) position: u64,
    pub(crate) bytes: Vec<u8>,
}

/// Where parts go.
pub(crate) type Delegate<'a> = &'a mut dyn FnMut(Part) -> Result<(), Refusal>;

/// The room that one thread replays branches in.
#[derive(Default)]
pub(crate) struct Replay {
    /// For each open cut, the facts of its other branch, and whether that is the first. Further items are spare.
    cuts: Vec<(Facts, bool)>,
    planes: Planes,
    expansion: Expansion,
}

impl Replay {
    /// Checks a part.
    pub(crate) fn check_part(&mut self, context: Context, part: Part) -> Result<(), Refusal> {
        let mut reader = Reader {
            source: &part.bytes[..],
            position: part.position,
        };
        self.refute(
            Context {
                exclusion: part.exclusion,
                ..context
            },
            part.facts,
            &mut reader,
            None,
        )?;
        reader.finish()
    }

    /// Reads one branch, and fails unless it refutes the facts. With no `delegate` it may hold no part.
    pub(crate) fn refute(
        &mut self,
        context: Context,
        facts: Option<Facts>,
        reader: &mut Reader<impl Read>,
        mut delegate: Option<Delegate>,
    ) -> Result<(), Refusal> {
        let Context {
            statement,
            regions,
            exclusion,
        } = context;
        let graph = &statement.graph;
        let nodes = graph.nodes().len();
        let claim = exclusion.map(|k| &statement.exclusions[k]);
        let mut hand_over = |reader: &mut Reader<_>, facts: Option<Facts>| {
            let delegate = delegate
                .as_mut()
                .ok_or_else(|| reader.damaged("a part is not allowed here"))?;
            let mut bytes = vec![0; reader.count(LONGEST_PART + 1, "the length of a part")?];
            let position = reader.position;
            reader.fill(&mut bytes)?;
            delegate(Part {
                exclusion,
                facts,
                position,
                bytes,
            })
        };
        let next_step = |reader: &mut Reader<_>| reader.count(code::NARROW + 8 * nodes, "a step");

        let mut step = next_step(reader)?;
        if step == code::PART {
            return hand_over(reader, facts);
        }
        let mut facts = facts
            .or_else(|| Some(statement.suspect(claim?)))
            .expect("a witness brings its facts");
        let mut depth = 0;
        // The depth of the branch whose suspects the expansion holds for.
        let mut expanded_at = None;
        let mut last_narrowed = 0_usize;
        self.planes.clear();
        loop {
            // Once the facts are refuted, the steps are only read.
            let is_open = !facts.is_refuted();
            let read_node = |reader: &mut Reader<_>| reader.count(nodes, "a node");
            match step {
                code::NARROW.. => {
                    let (role, distance) = ((step - code::NARROW) % 4, (step - code::NARROW) / 4);
                    // Even distances count up from the last node, and odd ones down.
                    let offset = if distance % 2 == 0 {
                        distance / 2
                    } else {
                        !(distance / 2)
                    };
                    last_narrowed = last_narrowed.wrapping_add(offset);
                    let conclusion = match role {
                        _ if last_narrowed >= nodes => return Err(reader.damaged("a node is out of range")),
                        _ if !is_open => None,
                        0 => Some(facts.forward(graph, last_narrowed)),
                        _ => facts.backward(graph, last_narrowed, role - 1),
                    };
                    if let Some(conclusion) = conclusion {
                        facts.learn(conclusion);
                    }
                }
                code::CUT => {
                    let (node, at) = (read_node(reader)?, reader.number()?);
                    if depth == most_depth(nodes) {
                        return Err(reader.damaged("its cuts are nested too deeply"));
                    } else if depth == self.cuts.len() {
                        self.cuts.push(Default::default());
                    }
                    facts.cut(graph, node, at, &mut self.cuts[depth].0);
                    self.cuts[depth].1 = false;
                    self.planes.clear();
                    depth += 1;
                }
                code::END | code::PART => {
                    if step == code::PART {
                        hand_over(reader, Some(facts.clone()))?;
                        facts.refute();
                    }
                    self.planes.clear();
                    expanded_at = expanded_at.filter(|&at| at < depth);
                    match depth.checked_sub(1).map(|top| &mut self.cuts[top]) {
                        None if facts.is_refuted() => return Ok(()),
                        None => {
                            let reason = format!("the branch that ends at byte {} refutes nothing", reader.position);
                            return Err(Refusal {
                                exclusion,
                                ..Refusal::new(RefusalKind::Unproven, reason)
                            });
                        }
                        Some((other, is_first @ false)) => {
                            std::mem::swap(&mut facts, other);
                            *is_first = true;
                        }
                        Some((other, true)) => {
                            facts.join(other);
                            depth -= 1;
                        }
                    }
                }
                code::LISTED => {
                    let set = reader.count(statement.sets.len(), "a set")?;
                    let listed = statement.sets[set].get(reader.count(usize::MAX, "a box")?);
                    let is_excused = claim.is_some_and(|claim| claim.excused.contains(&set));
                    if is_excused && listed.is_some_and(|sides| is_within(facts.ranges(), sides)) {
                        facts.refute();
                    }
                }
                code::ROOT => {
                    let region = regions.get(reader.count(usize::MAX, "a root")?);
                    if region.is_some_and(|sides| is_within(facts.ranges(), sides)) {
                        facts.refute();
                    }
                }
                code::PLANE | code::SUBSTITUTE => {
                    let (node, slopes) = (read_node(reader)?, [reader.number()?, reader.number()?]);
                    let count = reader.count(MOST_PIECES + 1, "the number of pieces")?;
                    let pieces = reader.list(count, |reader| Ok([reader.number()?, reader.number()?]))?;
                    // A plane that cannot be had keeps its place in the list. It says nothing, of a node that is defined.
                    match is_open
                        .then(|| Plane::new(graph, &facts, node, slopes, &pieces))
                        .flatten()
                    {
                        _ if self.planes.list().len() == MOST_PLANES => {
                            return Err(reader.damaged("it has too many planes"));
                        }
                        None => self.planes.push(Plane {
                            node: 0,
                            slopes: [0.0; 2],
                            rest: crate::Interval::ENTIRE,
                        }),
                        Some(plane) if step == code::PLANE => self.planes.push(plane),
                        Some(plane) => self.planes.substitute(plane),
                    }
                }
                code::COMBINE => {
                    let (on_nodes, on_planes) = (reader.weights(nodes)?, reader.weights(self.planes.list().len())?);
                    if is_open {
                        self.planes.combine(graph, &mut facts, &on_nodes, &on_planes);
                    }
                }
                code::FORGET => self.planes.clear(),
                code::EXPAND => {
                    let centre = reader.list(graph.dimension(), Reader::number)?;
                    if is_open && Expansion::fits(graph) {
                        self.expansion.expand(graph, &mut facts, &centre);
                        expanded_at = Some(depth);
                    }
                }
                code::BOUND => {
                    let weights = reader.weights(nodes)?;
                    if is_open && expanded_at.is_some() {
                        let (form, most) = self.expansion.weighted(&facts, &weights);
                        if self.expansion.least(&form, facts.ranges()) > most {
                            facts.refute();
                        }
                    }
                }
                code::INSTANCE => {
                    facts.instantiate(graph, read_node(reader)?, reader.number()?);
                    self.planes.clear();
                    expanded_at = None;
                }
                _ => return Err(reader.damaged("a step is of no known kind")),
            }
            if step < code::NARROW {
                last_narrowed = 0;
            }
            step = next_step(reader)?;
        }
    }
}
