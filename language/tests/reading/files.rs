//! A model is the same however it is saved.

use quimper_language::{Model, Reader, decode};

const TEXT: &str = "// é\nconstants top = 0.1;\nvariables θ in [0, top];\nconstraints θ = 0.05; end\n";
const ON_A_MAP: &str = r#"variables x in [0,1]; y in [0,1]; constraints image("map", x, y, [0,1], [0,1]); end"#;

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

#[test]
fn a_plain_image_may_begin_with_a_mark() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("map"), "\u{feff}P2\r\n2 1\r\n255\r\n0 255\r\n").unwrap();
    let model = Reader::new().folder(folder.path()).read_text(ON_A_MAP).unwrap();
    assert_eq!(model.problem().formulas().len(), 1);
}

/// Its 8 bytes a pixel come to just over the 512 MiB that the decoder allows by default.
#[test]
fn a_deep_image_under_the_limit_on_pixels_is_read() {
    use std::io::Write;
    const SIDE: u32 = 8200;
    let folder = tempfile::tempdir().unwrap();
    let file = std::fs::File::create(folder.path().join("map")).unwrap();
    let mut encoder = png::Encoder::new(file, SIDE, SIDE);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.set_compression(png::Compression::Fastest);
    let mut rows = encoder.write_header().unwrap().into_stream_writer().unwrap();
    for _ in 0..SIDE {
        rows.write_all(&[0; 8 * SIDE as usize]).unwrap();
    }
    rows.finish().unwrap();

    let model = Reader::new().folder(folder.path()).read_text(ON_A_MAP).unwrap();
    assert_eq!(model.problem().formulas().len(), 1);
}
