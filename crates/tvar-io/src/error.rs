//! The crate's error type.

use std::fmt::Display;

use crate::problem::Problem;

/// A file that could not be read or written: which one, why, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{file}: {cause}; {remedy}")]
#[non_exhaustive]
pub struct Error {
    /// The file's name.
    pub file: String,
    /// What is wrong.
    pub cause: String,
    /// What would help.
    pub remedy: String,
    /// Which setting, if any, would cure it.
    pub kind: Problem,
}

/// The result of reading or writing.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(file: &str, cause: impl Display, remedy: impl Display) -> Self {
        Self {
            file: file.into(),
            cause: cause.to_string(),
            remedy: remedy.to_string(),
            kind: Problem::Other,
        }
    }

    /// The same error, as one that a setting would cure.
    pub(crate) fn about(self, kind: Problem) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn reading(file: &str, error: std::io::Error) -> Self {
        use std::io::ErrorKind::{IsADirectory, NotFound, PermissionDenied, StorageFull};
        let remedy = match error.kind() {
            NotFound => "check the path",
            PermissionDenied => "check its permissions",
            IsADirectory => "name the files in it instead",
            StorageFull => "free some space, or point TMPDIR at a larger disk",
            _ => "check that the file is complete",
        };
        Self::new(file, format!("cannot read it: {error}"), remedy)
    }
}

/// The start of some text, for quoting in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    if start.len() < text.len() { start + "…" } else { start }
}
