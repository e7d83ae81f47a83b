//! The grids of tiles, and which tile a box belongs to.
//!
//! A box's *scale* w is the least power of two above the width of its widest side. Its tiles lie on grids whose
//! *spacing* s is w times a small power of two. A box belongs to the cell that holds its lowest corner, and may stick
//! out of that cell by less than w. So a tile reaches from its corner c to c + s + w on each axis, and tiles overlap.
//!
//! # Why a tile holds its boxes
//!
//! Rounding is monotonic and w is a double, so a side whose rounded width is below w has a true width below w.
//! Multiplying its lower bound by the power of two 1/s is exact, barring underflow, and so are taking the floor and
//! multiplying by s again. Hence c ≤ lo < c + s, and hi < c + s + w. That last sum is exact too: it is a multiple of w,
//! and [`LEAST_RELATIVE_WIDTH`] keeps it far below 2⁵³ w.
//!
//! If the first product underflows, a tiny negative bound can get the corner 0, which is above it. [`Tile::holds`]
//! catches that case.

use quimper_interval_core::Interval;

/// A double's biased exponent lies above this many bits of fraction.
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// The biased exponent of 1.
const EXPONENT_BIAS: u64 = 1023;

/// Scales are below this. **Soundness** rests on it: spacings and their inverses must be normal doubles, and a plane's
/// products must not overflow.
const LARGEST_SCALE: f64 = 1e100;
/// Scales are above this. **Soundness** rests on it: a plane's error bound takes underflow to be negligible.
const SMALLEST_SCALE: f64 = 1e-100;
/// A scale is above this share of the box's magnitude. **Soundness** rests on it: a tile's bounds must be exact.
const LEAST_RELATIVE_WIDTH: f64 = 1e-9;

/// The weight of the scale's exponent in a tile's hash. Tuning only: tiles that collide are linearised again.
const HASH_PER_EXPONENT: u64 = 50;
/// The weight in the hash of the doublings from the scale to the spacing. Tuning only.
const HASH_PER_DOUBLING: u64 = 21;
/// The hash is multiplied by this before each axis's index is added. Tuning only.
const HASH_PER_AXIS: u64 = 7;

/// The biased exponent of the least normal power of two above `x`, which must not be negative.
///
/// The sign bit is clear, so the shift leaves the biased exponent e of `x`, and x < 2^(e + 1 - bias).
#[inline(always)]
fn exponent_above(x: f64) -> u64 {
    debug_assert!(x.is_sign_positive());
    (x.to_bits() >> FRACTION_BITS) + 1
}

/// 2^(exponent - bias), for the biased exponent of a normal double: its bits are that exponent and a zero fraction.
#[inline(always)]
fn power_of_two(exponent: u64) -> f64 {
    f64::from_bits(exponent << FRACTION_BITS)
}

/// The inverse of [`power_of_two`]`(exponent)`. The two unbiased exponents sum to 0, so the biased ones to twice the
/// bias.
#[inline(always)]
fn inverse_power_of_two(exponent: u64) -> f64 {
    power_of_two(2 * EXPONENT_BIAS - exponent)
}

/// The greatest measure of a side, or 0. A comparison is quicker than `f64::max`, which must handle NaN.
#[inline(always)]
fn greatest<const N: usize>(sides: &[Interval; N], measure: impl Fn(Interval) -> f64) -> f64 {
    sides.iter().fold(
        0.0,
        |most, &side| if measure(side) > most { measure(side) } else { most },
    )
}

/// The least power of two above the widths of a box's sides.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// The biased exponent of that power.
    exponent: u64,
}

impl Scale {
    /// The scale of a box; `None` if the box is too large or too thin for the grid's arithmetic to be exact.
    #[inline(always)]
    pub(super) fn of<const N: usize>(sides: &[Interval; N]) -> Option<Self> {
        let exponent = exponent_above(greatest(sides, Interval::width));
        // Beyond the finite doubles this is +∞, or -0 for an infinite width. Both fail the test.
        let scale = power_of_two(exponent);
        let usable =
            scale < LARGEST_SCALE && scale > LEAST_RELATIVE_WIDTH * greatest(sides, Interval::mag) + SMALLEST_SCALE;
        usable.then_some(Self { exponent })
    }

    /// The tile of a box of this scale, on the grid whose spacing is 2^`doublings` times the scale; and the tile's
    /// hash.
    #[inline(always)]
    pub(super) fn tile_and_hash<const N: usize>(self, sides: &[Interval; N], doublings: u64) -> (Tile<N>, u64) {
        let spacing = power_of_two(self.exponent + doublings);
        let inverse = inverse_power_of_two(self.exponent + doublings);
        let indices = sides.map(|side| (side.lo() * inverse).floor());
        let tile = Tile {
            corner: indices.map(|index| index * spacing),
            spacing,
            scale: power_of_two(self.exponent),
        };
        debug_assert!(
            spacing * inverse == 1.0 && spacing + tile.scale - spacing == tile.scale,
            "the grid is exact"
        );

        let mut hash = self.exponent * HASH_PER_EXPONENT + doublings * HASH_PER_DOUBLING;
        for index in indices {
            // Going through `i64` makes negative indices wrap round, where they would otherwise all become 0.
            hash = hash.wrapping_mul(HASH_PER_AXIS).wrapping_add(index as i64 as u64);
        }
        (tile, hash)
    }
}

/// A cell of a grid, extended upward by the scale of the boxes that it is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tile<const N: usize> {
    /// The lowest corner.
    corner: [f64; N],
    spacing: f64,
    /// The sides of the tile's boxes are narrower than this.
    pub(super) scale: f64,
}

impl<const N: usize> Tile<N> {
    /// The tile as a box.
    pub(super) fn sides(&self) -> [Interval; N] {
        self.corner.map(|lo| Interval::new(lo, lo + self.spacing + self.scale))
    }

    /// Whether the tile holds the box that it was found for. Only the lower bounds can be outside.
    #[inline(always)]
    pub(super) fn holds(&self, sides: &[Interval; N]) -> bool {
        debug_assert!(sides.iter().zip(self.sides()).all(|(side, own)| side.hi() <= own.hi()));
        sides.iter().zip(self.corner).all(|(side, lo)| lo <= side.lo())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_of_two_are_exact_and_strictly_above() {
        for (x, above) in [
            (0.75, 1.0),
            (1.0, 2.0),
            (2_f64.next_down(), 2.0),
            (0.0, f64::MIN_POSITIVE),
        ] {
            assert_eq!(power_of_two(exponent_above(x)), above);
            assert_eq!(inverse_power_of_two(exponent_above(x)), 1.0 / above);
        }
    }

    #[test]
    fn extreme_boxes_have_no_scale() {
        for (lo, hi) in [
            (0.0, f64::INFINITY),
            (0.0, f64::MAX),
            (0.0, 1e-200),
            (1.0, 1.0),
            (1.0, 1.0 + 1e-12),
        ] {
            assert!(Scale::of(&[Interval::new(lo, hi)]).is_none());
        }
    }

    #[test]
    fn a_tile_holds_its_box_unless_the_index_underflows() {
        for (lo, hi, held) in [(-0.3, -0.2, true), (15.9, 16.8, true), (-1e-320, 1e20, false)] {
            let sides = [Interval::new(lo, hi)];
            let (tile, _) = Scale::of(&sides).unwrap().tile_and_hash(&sides, 4);
            assert_eq!(tile.holds(&sides), held);
            assert_eq!(sides[0].is_subset(tile.sides()[0]), held);
        }
    }
}
