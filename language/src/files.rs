//! Reading files as people save them.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quimper_contractor_algebra::Bitmap;

use crate::limits;

/// How much of a file is looked at to guess its encoding.
const SAMPLE_BYTES: usize = 4096;
/// Four channels of 16 bits.
const MOST_BYTES_PER_PIXEL: u64 = 8;

pub(crate) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            format!("it is over the limit of {} MiB", limits::FILE_BYTES >> 20),
        ));
    }
    Ok(bytes)
}

/// The text of a file in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, with `\n` for every line end.
///
/// ```
/// assert_eq!(quimper_language::decode(b"caf\xe9\r\n"), "café\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    // In UTF-16, every ASCII character has a zero byte: the second in little-endian order, and the first in big-endian.
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let is_utf_16 = zeros(0) + zeros(1) > sample.len() / 8;
    let guess: &Encoding = if is_utf_16 {
        if zeros(1) >= zeros(0) { UTF_16LE } else { UTF_16BE }
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    };
    // A byte-order mark overrules the guess.
    let (text, ..) = guess.decode(bytes);
    unify_line_ends(&text)
}

/// For a format that is either binary or ASCII. A byte-order mark shows that an editor has saved the file as text, and
/// the file is then decoded. Any other file is left as it is.
pub(crate) fn unmarked(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(bytes) {
        Some(_) => decode(bytes).into_bytes().into(),
        None => bytes.into(),
    }
}

pub(crate) fn unify_line_ends(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\n", "\n")
        .replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

/// The pixels that are darker than middle grey when laid on white.
pub(crate) fn bitmap(bytes: &[u8]) -> Result<Bitmap, String> {
    let bytes = &*unmarked(bytes);
    let open = || {
        image::ImageReader::new(Cursor::new(bytes))
            .with_guessed_format()
            .map_err(|error| error.to_string())
    };
    let unreadable = |error: image::ImageError| format!("it is not a PNG or PGM image that can be read: {error}");
    let (width, height) = open()?.into_dimensions().map_err(unreadable)?;
    if !(1..=limits::PIXELS).contains(&(u64::from(width) * u64::from(height))) {
        return Err(format!(
            "it has {width} x {height} pixels, and the limit is 1 to {}",
            limits::PIXELS
        ));
    }
    // The decoder's own limit would refuse deep pixels well below ours.
    let mut memory = image::Limits::default();
    memory.max_alloc = memory
        .max_alloc
        .map(|spare| spare + limits::PIXELS * MOST_BYTES_PER_PIXEL);
    let mut reader = open()?;
    reader.limits(memory);
    let pixels = reader.decode().map_err(unreadable)?.into_luma_alpha8();
    Ok(Bitmap::new(width as usize, height as usize, |column, row| {
        let [light, opacity] = pixels.get_pixel(column as u32, row as u32).0.map(u32::from);
        (255 - light) * opacity > 127 * 255
    }))
}
