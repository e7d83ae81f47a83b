//! Any text is refused, or is a report that can be split and that survives being saved again.
#![no_main]

use quimper_report::Report;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(mut report) = Report::from_json(text) {
        let mut saved = Vec::new();
        report.write_json(&mut saved).unwrap();
        assert_eq!(Report::from_json(str::from_utf8(&saved).unwrap()).as_ref(), Ok(&report));
        report.split(2);
    }
});
