//! The cuts that part a paving into its boxes.

use std::io;

use quimper_proof::{Place, Sides, is_flat};

use crate::writer::Writer;

/// Writes the cuts. It gives `false` if the boxes do not tile the domain, or if no cut goes right across some of them.
pub(crate) fn write(writer: &mut Writer, sets: &[Vec<Sides>], domain: &Sides) -> io::Result<bool> {
    let places = (0..sets.len()).flat_map(|set| (0..sets[set].len()).map(move |index| Place { set, index }));
    let mut tiles: Vec<_> = places.map(|place| (place, &sets[place.set][place.index])).collect();
    tiles.retain(|(_, sides)| !is_flat(sides, domain));
    let mut cells = vec![(domain.clone(), 0..tiles.len(), 0)];
    while let Some((mut cell, range, first_axis)) = cells.pop() {
        writer.release_if_full()?;
        let members = &mut tiles[range.clone()];
        if let [(place, sides)] = members {
            if **sides != cell {
                return Ok(false);
            }
            writer.count(place.set);
            writer.count(place.index);
            continue;
        }
        let mut axes = (0..cell.len()).map(|k| (first_axis + k) % cell.len());
        let Some((j, below)) = axes.find_map(|j| Some((j, most_even_cut(members, j)?))) else {
            return Ok(false);
        };
        let at = members[below].1[j].lo;
        writer.count(sets.len() + j);
        writer.numbers(&[at]);
        let mut upper = cell.clone();
        cell[j].hi = at;
        upper[j].lo = at;
        let middle = range.start + below;
        cells.extend([(upper, middle..range.end, j + 1), (cell, range.start..middle, j + 1)]);
    }
    Ok(true)
}

/// Sorts the boxes along an axis, and gives how many are below the most even cut that goes through none.
fn most_even_cut(members: &mut [(Place, &Sides)], j: usize) -> Option<usize> {
    members.sort_unstable_by(|a, b| a.1[j].lo.total_cmp(&b.1[j].lo));
    let mut reached = f64::NEG_INFINITY;
    let is_cut = |&k: &usize| {
        reached = reached.max(members[k - 1].1[j].hi);
        reached <= members[k].1[j].lo && members[0].1[j].lo < members[k].1[j].lo
    };
    (1..members.len())
        .filter(is_cut)
        .min_by_key(|&k| k.abs_diff(members.len() / 2))
}
