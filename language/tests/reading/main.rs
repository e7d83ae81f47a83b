//! What the language means, and what it says of what it cannot read. Each test is one case and one claim.

/// One test for each line, which calls `$check` with that line's arguments.
macro_rules! cases {
    ($check:ident: $($name:ident($($argument:expr),+ $(,)?);)+) => {$(
        #[test]
        fn $name() {
            $check($($argument),+);
        }
    )+};
}

mod constants;
mod contractors;
mod derivatives;
mod errors;
mod expansion;
mod expressions;
mod files;
mod ibex;
mod sizes;
mod support;
mod tables;
mod warnings;
