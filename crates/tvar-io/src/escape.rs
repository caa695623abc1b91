//! The apostrophe that keeps a label from being a formula or a comment.

/// Whether a spreadsheet would take a cell for a formula, or would once its apostrophes are gone.
pub(crate) fn needs_apostrophe(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '#', '%'])
}

/// Undoes the apostrophe that keeps a label from being a formula or a comment.
pub(crate) fn unescape(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(cell)
}
