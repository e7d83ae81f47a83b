//! The operations of [`Lanes`](super::Lanes) on plain arrays. Each gives the bits that its SSE2 instruction gives.

pub(super) type Register = [f64; 2];

/// Defines each `name(a, b) = body;` as a function that applies `body` to both lanes.
macro_rules! lanewise {
    ($($name:ident($a:ident, $b:ident) = $body:expr;)*) => {$(
        #[inline(always)]
        pub(super) fn $name(a: Register, b: Register) -> Register {
            let lane = |$a: f64, $b: f64| $body;
            [lane(a[0], b[0]), lane(a[1], b[1])]
        }
    )*};
}

/// The lane that a comparison gives: every bit set if the comparison holds, and none otherwise.
#[inline(always)]
fn mask(set: bool) -> f64 {
    f64::from_bits(if set { u64::MAX } else { 0 })
}

lanewise! {
    add(a, b) = a + b;
    sub(a, b) = a - b;
    mul(a, b) = a * b;
    div(a, b) = a / b;
    // Unlike `f64::min` and `f64::max`, SSE2 gives the second operand on a NaN and on two zeros.
    min(a, b) = if a < b { a } else { b };
    max(a, b) = if a > b { a } else { b };
    and(a, b) = f64::from_bits(a.to_bits() & b.to_bits());
    or(a, b) = f64::from_bits(a.to_bits() | b.to_bits());
    xor(a, b) = f64::from_bits(a.to_bits() ^ b.to_bits());
    less(a, b) = mask(a < b);
    differs(a, b) = mask(a != b);
    unordered(a, b) = mask(a.is_nan() || b.is_nan());
    add_bits(a, b) = f64::from_bits(a.to_bits().wrapping_add(b.to_bits()));
}

#[inline(always)]
pub(super) fn sqrt(a: Register) -> Register {
    a.map(f64::sqrt)
}

#[inline(always)]
pub(super) fn swap(a: Register) -> Register {
    [a[1], a[0]]
}

/// The sign bit of the first lane as bit 0, and that of the second as bit 1.
#[inline(always)]
pub(super) fn signs(a: Register) -> i32 {
    i32::from(a[0].is_sign_negative()) | i32::from(a[1].is_sign_negative()) << 1
}

pub(super) use std::convert::{identity as load, identity as store};
