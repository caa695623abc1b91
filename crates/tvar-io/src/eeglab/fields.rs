//! What the two kinds of MAT file have in common: the fields of a data set, read by name.

use std::fmt::Display;

use crate::error::{Error, Result};
use crate::limits::expansion_limit;
use crate::matrix::Encoding;
use crate::source::Source;

/// Characters of a text that are read. Labels and file names are far shorter.
pub(super) const LONGEST_TEXT: usize = 4096;

/// A field that holds one thing. Of an array of numbers, it is the first.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) enum Value {
    /// Absent, empty, NaN, or of a class that no field of interest has.
    #[default]
    Empty,
    Number(f64),
    Text(String),
}

impl Value {
    pub fn of_number(number: Option<f64>) -> Self {
        number.filter(|number| number.is_finite()).map_or(Self::Empty, Self::Number)
    }

    pub fn of_text(text: &str) -> Self {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        if text.is_empty() { Self::Empty } else { Self::Text(text.into()) }
    }

    /// Some importers leave numbers as text.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Empty => None,
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.parse().ok().filter(|number: &f64| number.is_finite()),
        }
    }

    pub fn text(&self) -> Option<String> {
        match self {
            Self::Empty => None,
            Self::Number(number) => Some(number.to_string()),
            Self::Text(text) => Some(text.clone()),
        }
    }
}

/// A numeric array on disk, whose first dimension runs fastest.
pub(super) struct Array {
    pub source: Source,
    pub offset: u64,
    pub encoding: Encoding,
    /// The length of the first dimension.
    pub rows: usize,
    /// The number of elements, all of which the source holds.
    pub len: usize,
}

/// The fields of the struct `EEG`, or the file's variables where it has no such struct.
pub(super) trait Fields {
    fn value(&self, name: &str) -> Result<Value>;

    /// Of a struct array with up to `most` elements, the `columns` of each element.
    fn rows(&self, name: &str, columns: &[&str], most: usize) -> Result<Vec<Vec<Value>>>;

    /// A field that holds many numbers; `None` if it holds something else.
    fn into_array(self: Box<Self>, name: &str) -> Result<Option<Array>>;
}

pub(super) fn damaged(file: &str, detail: impl Display) -> Error {
    Error::new(
        file,
        format!("it is damaged or cut off: {detail}"),
        "copy or save the data set again",
    )
}

pub(super) fn too_many(file: &str, name: &str, most: usize) -> Error {
    let cause = format!("its field `{name}` has more entries than the limit of {most}");
    Error::new(file, cause, "save the data set in parts")
}

/// Refuses to unpack `bytes` from a file of `file_len`, by the rule for gzipped input.
pub(super) fn check_expansion(file: &str, file_len: u64, bytes: u64) -> Result<()> {
    let limit = expansion_limit(file_len);
    if bytes <= limit {
        return Ok(());
    }
    let cause = format!("it expands past the limit of {} MB", limit >> 20);
    Err(Error::new(file, cause, "if it is genuine, save it with its samples in a .fdt file"))
}
