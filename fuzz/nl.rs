//! Any bytes are an AMPL model or a diagnostic.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = quimper_language::Reader::new().read_nl(bytes);
});
