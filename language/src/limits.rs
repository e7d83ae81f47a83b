//! What a model may ask for. Each limit is checked before the memory is taken.

/// Bytes of one model, table or image file.
pub(crate) const FILE_BYTES: u64 = 64 << 20;
/// Variables, parameters and trajectories in all.
pub(crate) const VARIABLES: usize = 2_000_000;
/// Brackets, calls, loops and blocks within one another.
pub(crate) const NESTING: usize = 500;
/// What loops, calls and matrix operations may expand to beyond the size of the text, in operations.
pub(crate) const EXPANSION: u64 = 20_000_000;
/// What each byte of the text adds to that.
pub(crate) const EXPANSION_PER_BYTE: u64 = 4;
/// Pixels of an image.
pub(crate) const PIXELS: u64 = 100_000_000;
/// Slices times trajectories.
pub(crate) const SLICES: u64 = 10_000_000;
/// Warnings that are shown.
pub(crate) const WARNINGS: usize = 20;
/// Places at which one warning is shown.
pub(crate) const PLACES_PER_WARNING: usize = 5;
/// Rows of a table.
pub(crate) const ROWS: usize = 10_000_000;
