//! Bytes to text, in any encoding.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};
use crate::limits::MAX_DOCUMENT;
use crate::source::Source;

/// UTF-8 where the bytes are valid as such, and otherwise Windows-1252, which includes Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// As [`decode`], with accents joined to their letters, so that labels equal what a keyboard types.
pub(crate) fn decode_labels(bytes: &[u8]) -> Cow<'_, str> {
    if bytes.is_ascii() { decode(bytes) } else { decode(bytes).nfc().collect() }
}

/// Whether the bytes could be in another code page than [`decode`] takes them for. The signs of
/// units (°, ², µ) leave no doubt.
pub(crate) fn is_doubtful(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_err()
        && bytes.iter().any(|byte| !byte.is_ascii() && !b"\xb0\xb2\xb5".contains(byte))
}

/// The source's bytes without a byte-order mark, and as UTF-8 if they were UTF-16.
pub(crate) fn decoder(source: &Source) -> Result<impl Read> {
    let head = source.head(512)?;
    let zeros =
        |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    // Without a mark, UTF-16 shows in a zero beside nearly every character.
    let unmarked = [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, parity)| zeros(parity) > head.len() / 3 && zeros(1 - parity) == 0);
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(unmarked.map(|(encoding, _)| encoding)).utf8_passthru(true).strip_bom(true);
    Ok(builder.build(source.reader()?))
}

/// Reads a small text file whole, in any of the encodings that recordings may have.
pub fn read_text(path: &Path) -> Result<String> {
    let source = Source::open(path)?;
    if source.len > MAX_DOCUMENT {
        return Err(source.error(
            "the file is far too large for what it should hold",
            "check that it is the right one",
        ));
    }
    let mut bytes = Vec::new();
    decoder(&source)?
        .read_to_end(&mut bytes)
        .map_err(|error| Error::reading(&source.name, error))?;
    Ok(decode(&bytes).into_owned())
}
