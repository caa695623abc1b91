//! What a device is recognised by.

use crate::text::head::Head;
use crate::text::sheet::Column;

/// A file's contents.
pub(in crate::text) struct Export<'a> {
    pub file_name: &'a str,
    pub head: &'a Head,
    pub columns: &'a [Column],
}

impl Export<'_> {
    /// Whether a line above the table has these words.
    pub fn mentions(&self, words: &str) -> bool {
        self.head.preamble.iter().any(|line| line.contains(words))
    }

    /// Whether a column's name starts with one of these.
    pub fn has_column(&self, starts: &[&str]) -> bool {
        let mut names = self.head.names.iter().flatten();
        names.any(|name| starts.iter().any(|start| name.starts_with(start)))
    }
}
