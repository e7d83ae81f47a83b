//! A model is the same however it is saved.

use quimper_language::{Model, Reader, decode};

const TEXT: &str = "// é\nconstants top = 0.1;\nvariables θ in [0, top];\nconstraints θ = 0.05; end\n";

fn fingerprint(text: &str) -> String {
    Model::parse(text).unwrap().fingerprint().to_owned()
}

fn utf_16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn is_the_same_model(bytes: &[u8]) {
    assert_eq!(fingerprint(&decode(bytes)), fingerprint(TEXT));
}

cases! { is_the_same_model:
    little_endian_with_a_mark(&utf_16(&format!("\u{feff}{TEXT}"), u16::to_le_bytes));
    big_endian_without_a_mark(&utf_16(TEXT, u16::to_be_bytes));
    carriage_returns(TEXT.replace('\n', "\r").as_bytes());
    tabs_after_a_mark(format!("\u{feff}{}", TEXT.replace(' ', "\t ")).as_bytes());
}

#[test]
fn windows_1252_is_decoded() {
    assert_eq!(decode(b"caf\xe9 \x80"), "café €");
}

#[test]
fn a_setting_changes_the_fingerprint() {
    let model = Reader::new().set("top", "1").read_text(TEXT).unwrap();
    assert_ne!(model.fingerprint(), fingerprint(TEXT));
}

/// Saved results are recognised by it.
#[test]
fn the_fingerprint_never_changes() {
    assert_eq!(
        fingerprint(TEXT),
        "sha256:7ba8f323a8a2f64e5784a6ca997bb47485bd7242a217039014c21e057ce099e5"
    );
}
