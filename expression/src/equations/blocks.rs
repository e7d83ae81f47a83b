//! The block triangular form of a square system (A. L. Dulmage and N. S. Mendelsohn, *Coverings of bipartite graphs*, 1958).
//!
//! Each equation is matched with an unknown that it holds, and *depends* on the equations that are matched with its other
//! unknowns. Equations that depend on one another, directly or not, form a *block*. The blocks can be solved in turn,
//! each for its own unknowns. Only the structure is read, so the result is a guide and no proof.

use petgraph::algo::{kosaraju_scc, maximum_matching};
use petgraph::graph::{DiGraph, NodeIndex, UnGraph};

/// A larger system is taken as one block, since the matching takes quadratic time. Tuning only.
const MOST_EQUATIONS: usize = 3000;

/// Some equations, and as many unknowns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// The positions of the equations, in increasing order.
    pub equations: Vec<usize>,
    /// The unknowns, in increasing order. Any other unknown of the equations belongs to an earlier block.
    pub unknowns: Vec<usize>,
}

/// The blocks of the equations that hold these lists of unknowns. `None` unless there are several blocks, and the
/// equations can be matched one to one with the unknowns 0, 1, 2, …
pub fn triangular_blocks(incidence: &[&[usize]]) -> Option<Vec<Block>> {
    let size = incidence.len();
    let entries = || (0..size).flat_map(|row| incidence[row].iter().map(move |&unknown| (row, unknown)));
    // The first block has as many equations as unknowns, so equations that each hold all the unknowns form one.
    let is_full = incidence.iter().all(|unknowns| unknowns.len() == size);
    if size > MOST_EQUATIONS || is_full || entries().any(|(_, unknown)| unknown >= size) {
        return None;
    }
    let pairs = entries().map(|(row, unknown)| (row as u32, (size + unknown) as u32));
    let bipartite = UnGraph::<(), ()>::from_edges(pairs);
    let matching = maximum_matching(&bipartite);
    if matching.len() < size {
        return None;
    }
    let mate = |node: usize| matching.mate(NodeIndex::new(node)).map_or(node, NodeIndex::index);
    let dependencies = entries().map(|(row, unknown)| (row as u32, mate(size + unknown) as u32));
    // A component comes after those that it leads to.
    let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(dependencies));
    let block_of = |component: &Vec<NodeIndex>| {
        let mut equations: Vec<_> = component.iter().map(|node| node.index()).collect();
        let mut unknowns: Vec<_> = equations.iter().map(|&row| mate(row) - size).collect();
        equations.sort_unstable();
        unknowns.sort_unstable();
        Block { equations, unknowns }
    };
    (components.len() > 1).then(|| components.iter().map(block_of).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_comes_after_those_whose_unknowns_it_holds() {
        let blocks = triangular_blocks(&[&[0, 1, 3], &[2, 3], &[0, 1], &[2]]).unwrap();
        let lists: Vec<_> = blocks
            .iter()
            .map(|block| [&block.equations[..], &block.unknowns])
            .collect();
        assert_eq!(lists, [[&[3][..], &[2]], [&[1], &[3]], [&[0, 2], &[0, 1]]]);
    }

    #[test]
    fn a_cycle_is_one_block() {
        assert_eq!(triangular_blocks(&[&[0, 1], &[1, 2], &[0, 2]]), None);
    }

    #[test]
    fn a_system_that_is_singular_by_its_structure_has_no_blocks() {
        assert_eq!(triangular_blocks(&[&[0], &[0], &[0, 1, 2]]), None);
        assert_eq!(triangular_blocks(&[&[0], &[]]), None);
        assert_eq!(triangular_blocks(&[&[0], &[1, 2]]), None);
    }
}
