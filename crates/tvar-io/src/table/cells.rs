//! How cells are kept in a buffer of rows: as the text that will be written, or in binary.

use super::format::Precision;
use super::number;
use crate::escape::needs_apostrophe;

/// Ends a row in every spelling.
pub(super) const END_OF_ROW: u8 = b'\n';
/// In binary, a cell starts with one of these. Text has a length of eight bytes, then its bytes.
const NUMBER: u8 = b'n';
const TEXT: u8 = b't';

/// How cells are spelled in a buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Spelling {
    /// As in CSV, each followed by this separator.
    Delimited(u8),
    /// As in JSON, each followed by a comma.
    Json,
    /// A tag and a value, which [`binary_cells`] reads.
    Binary,
}

impl Spelling {
    /// What follows each cell but a row's last.
    #[inline]
    pub fn separator(self) -> Option<u8> {
        match self {
            Self::Delimited(separator) => Some(separator),
            Self::Json => Some(b','),
            Self::Binary => None,
        }
    }

    pub fn push_text(self, out: &mut Vec<u8>, text: &str) {
        match self {
            Self::Delimited(_) => push_delimited_text(out, text),
            Self::Json => out.extend(serde_json::Value::from(text).to_string().bytes()),
            Self::Binary => {
                out.push(TEXT);
                out.extend_from_slice(&(text.len() as u64).to_le_bytes());
                out.extend_from_slice(text.as_bytes());
            }
        }
        out.extend(self.separator());
    }

    #[inline]
    pub fn push_number(self, out: &mut Vec<u8>, value: f64, precision: Precision) {
        match self.separator() {
            Some(separator) if value.is_finite() => number::push(out, value, precision, separator),
            Some(_) if self == Self::Json => out.extend_from_slice(b"null,"),
            Some(separator) => out.push(separator),
            None => {
                let mut cell = [NUMBER; 9];
                cell[1..].copy_from_slice(&number::rounded(value, precision).to_le_bytes());
                out.extend_from_slice(&cell);
            }
        }
    }
}

/// Text is quoted if it holds any usual separator, since a spreadsheet may split at each of them.
fn push_delimited_text(out: &mut Vec<u8>, text: &str) {
    let quoted = text.contains([',', ';', '"', '|']);
    out.extend(quoted.then_some(b'"'));
    out.extend(needs_apostrophe(text).then_some(b'\''));
    let printable = text.replace(char::is_control, " ");
    let start = out.len();
    out.resize(start + 2 * printable.len(), 0);
    let (_, _, written) = csv_core::quote(printable.as_bytes(), &mut out[start..], b'"', 0, true);
    out.truncate(start + written);
    out.extend(quoted.then_some(b'"'));
}

/// A part of a binary buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell<'a> {
    /// NaN if unknown.
    Number(f64),
    Text(&'a [u8]),
    EndOfRow,
}

/// Each part of a binary buffer, with the bytes that spell it.
pub(super) fn binary_cells(mut bytes: &[u8]) -> impl Iterator<Item = (Cell<'_>, &[u8])> {
    std::iter::from_fn(move || {
        let (&tag, rest) = bytes.split_first()?;
        let (cell, len) = match tag {
            NUMBER => (Cell::Number(f64::from_le_bytes(*rest.first_chunk()?)), 9),
            TEXT => {
                let (len, rest) = rest.split_first_chunk()?;
                let text = rest.get(..u64::from_le_bytes(*len) as usize)?;
                (Cell::Text(text), 9 + text.len())
            }
            _ => (Cell::EndOfRow, 1),
        };
        Some((cell, bytes.split_off(..len)?))
    })
}
