//! A probe of the calling thread's floating-point mode, shared by the search and the plugin loader. Programs should
//! call `quimper_paver::check_floating_point` instead.
//!
//! The interval arithmetic rounds to nearest and then steps outward, which encloses the true result only in the default
//! mode of IEEE 754. Each thread has its own mode, and foreign code can change it: a library that was built with
//! `-ffast-math` may turn on *flush-to-zero* and *denormals-are-zero* as it is loaded. Under those, a *subnormal*
//! number, one below `f64::MIN_POSITIVE`, is replaced by 0, and a bound near 0 can move inward and lose a root.
//!
//! The probe computes, and reads no control register, so it works on every processor. Its operands and results go
//! through `black_box`, or the compiler would work them out in the default mode. Results are compared as bits, since a
//! comparison of doubles is itself subject to the mode.

use std::hint::black_box;

/// Half of the least normal double. **Soundness** rests on this and the next constant being subnormal.
const LARGE_SUBNORMAL: f64 = f64::MIN_POSITIVE / 2.0;
/// The least positive double, which is the least normal one times `f64::EPSILON`.
const LEAST_SUBNORMAL: f64 = f64::from_bits(1);

/// How a thread's mode departs from the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A subnormal result becomes 0.
    #[error("the processor flushes subnormal results to zero")]
    FlushToZero,
    /// A subnormal operand is read as 0.
    #[error("the processor reads subnormal operands as zero")]
    DenormalsAreZero,
    /// Results are rounded up, down or toward 0.
    #[error("the processor does not round to nearest")]
    DirectedRounding,
}

impl Fault {
    /// The fault, its usual cause and the remedy, as a message for the user.
    pub fn explain(self) -> String {
        let advice = match self {
            Self::FlushToZero | Self::DenormalsAreZero => {
                "A library built with fast math (`-ffast-math` or `-Ofast`) sets this mode when it is loaded: \
                 rebuild that library without fast math, or do not load it, and restart the program"
            }
            Self::DirectedRounding => {
                "Some library has changed the rounding mode and not restored it: \
                 make that library restore the mode, or do not load it, and restart the program"
            }
        };
        format!("{self}, so interval arithmetic could lose solutions. {advice}")
    }
}

/// Checks that the calling thread honours subnormal results and operands, and rounds to nearest.
pub fn probe() -> Result<(), Fault> {
    // Both operands are normal, and the exact product is subnormal.
    if !is_exactly(black_box(f64::MIN_POSITIVE) * black_box(0.5), LARGE_SUBNORMAL) {
        return Err(Fault::FlushToZero);
    }
    // One operand is subnormal, and the exact quotient is normal.
    if !is_exactly(black_box(LEAST_SUBNORMAL) / black_box(f64::EPSILON), f64::MIN_POSITIVE) {
        return Err(Fault::DenormalsAreZero);
    }
    // These sums lie a quarter and three quarters of the way from 1 to the next double. Rounding to nearest sends them
    // to different doubles, and any directed rounding sends both to the same one.
    let just_above_one = black_box(1.0) + black_box(0.25 * f64::EPSILON);
    let just_below_next = black_box(1.0) + black_box(0.75 * f64::EPSILON);
    if !is_exactly(just_above_one, 1.0) || !is_exactly(just_below_next, 1.0 + f64::EPSILON) {
        return Err(Fault::DirectedRounding);
    }
    Ok(())
}

/// Compares bits. They are hidden from the compiler, which could otherwise turn this into a comparison of doubles.
fn is_exactly(computed: f64, expected: f64) -> bool {
    black_box(computed.to_bits()) == expected.to_bits()
}
