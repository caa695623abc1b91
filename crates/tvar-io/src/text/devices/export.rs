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

    /// Whether a column's name starts with one of these, in any case.
    pub fn has_column(&self, starts: &[&str]) -> bool {
        let mut names = self.head.names.iter().flatten();
        names.any(|name| starts.iter().any(|start| after(name, start).is_some()))
    }
}

/// What follows `start` in a name that begins with it, in any case.
pub(super) fn after<'a>(name: &'a str, start: &str) -> Option<&'a str> {
    let (head, rest) = name.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}
