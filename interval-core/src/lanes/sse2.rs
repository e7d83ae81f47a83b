//! The operations of [`Lanes`](super::Lanes) as SSE2 instructions, one each.

use std::arch::x86_64::*;

/// Two doubles, the first in the low half.
pub(super) type Register = __m128d;

/// Defines each `name(arguments) -> result = body;` as a safe function.
macro_rules! sse2 {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        pub(super) fn $name($($argument: $type),*) -> $result {
            // SAFETY: every x86-64 processor has SSE2, and any 16 bytes are both a register and two doubles.
            unsafe { $body }
        }
    )*};
}

sse2! {
    load(a: [f64; 2]) -> Register = std::mem::transmute::<[f64; 2], Register>(a);
    store(a: Register) -> [f64; 2] = std::mem::transmute::<Register, [f64; 2]>(a);
    add(a: Register, b: Register) -> Register = _mm_add_pd(a, b);
    sub(a: Register, b: Register) -> Register = _mm_sub_pd(a, b);
    mul(a: Register, b: Register) -> Register = _mm_mul_pd(a, b);
    div(a: Register, b: Register) -> Register = _mm_div_pd(a, b);
    min(a: Register, b: Register) -> Register = _mm_min_pd(a, b);
    max(a: Register, b: Register) -> Register = _mm_max_pd(a, b);
    and(a: Register, b: Register) -> Register = _mm_and_pd(a, b);
    or(a: Register, b: Register) -> Register = _mm_or_pd(a, b);
    xor(a: Register, b: Register) -> Register = _mm_xor_pd(a, b);
    less(a: Register, b: Register) -> Register = _mm_cmplt_pd(a, b);
    differs(a: Register, b: Register) -> Register = _mm_cmpneq_pd(a, b);
    unordered(a: Register, b: Register) -> Register = _mm_cmpunord_pd(a, b);
    add_bits(a: Register, b: Register) -> Register =
        _mm_castsi128_pd(_mm_add_epi64(_mm_castpd_si128(a), _mm_castpd_si128(b)));
    sqrt(a: Register) -> Register = _mm_sqrt_pd(a);
    swap(a: Register) -> Register = _mm_shuffle_pd::<1>(a, a);
    signs(a: Register) -> i32 = _mm_movemask_pd(a);
}
