//! Formatting rows into a buffer, so that threads can do it side by side.

use super::format::{Format, Precision};
use super::number;
use crate::escape::needs_apostrophe;

/// Formatted rows. Add cells, then [`end`](Self::end) each row.
#[derive(Debug, Clone)]
pub struct Rows {
    format: Format,
    precision: Precision,
    /// Every cell is followed by a separator; `end` replaces the row's last.
    bytes: Vec<u8>,
    row_start: usize,
}

impl Rows {
    /// An empty buffer.
    pub fn new(format: Format, precision: Precision) -> Self {
        Self { format, precision, bytes: Vec::new(), row_start: 0 }
    }

    /// An empty buffer of the same kind.
    pub fn fresh(&self) -> Self {
        Self::new(self.format, self.precision)
    }

    /// Empties the buffer.
    pub fn clear(&mut self) -> &mut Self {
        self.bytes.clear();
        self.row_start = 0;
        self
    }

    /// What has been formatted.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn format(&self) -> Format {
        self.format
    }

    pub(super) fn separator(&self) -> u8 {
        if self.format == Format::Tsv { b'\t' } else { b',' }
    }

    #[inline]
    fn separate(&mut self) -> &mut Self {
        self.bytes.push(self.separator());
        self
    }

    /// Adds the cells of an unfinished row, so that cells which repeat are formatted only once.
    #[inline]
    pub fn cells(&mut self, cells: &Self) -> &mut Self {
        self.bytes.extend_from_slice(&cells.bytes);
        self
    }

    /// Adds text. In CSV and TSV, an apostrophe keeps it from being read as a formula or a comment.
    pub fn text(&mut self, text: &str) -> &mut Self {
        if self.format == Format::Json {
            self.bytes.extend(serde_json::Value::from(text).to_string().bytes());
            return self.separate();
        }
        let guard = if needs_apostrophe(text) { "'" } else { "" };
        let text = text.replace(char::is_control, " ");
        let cell = if text.contains([',', ';', '"', '|']) {
            format!("\"{guard}{}\"", text.replace('"', "\"\""))
        } else {
            format!("{guard}{text}")
        };
        self.bytes.extend(cell.bytes());
        self.separate()
    }

    /// Adds a number at the table's precision. NaN and infinities are unknown values.
    #[inline]
    pub fn number(&mut self, value: f64) -> &mut Self {
        self.with_precision(value, self.precision)
    }

    /// Adds a time, a rate or a count, which keeps its digits whatever the table's precision.
    #[inline]
    pub fn time(&mut self, value: f64) -> &mut Self {
        self.with_precision(if value.abs() < 1e-11 { 0.0 } else { value }, Precision::Digits(13))
    }

    #[inline]
    fn with_precision(&mut self, value: f64, precision: Precision) -> &mut Self {
        if value.is_finite() {
            number::push(&mut self.bytes, value, precision);
        } else if self.format == Format::Json {
            self.bytes.extend_from_slice(b"null");
        }
        self.separate()
    }

    /// Ends the row. A JSON row is a line of bare cells until the table is finished.
    #[inline]
    pub fn end(&mut self) {
        if self.bytes.len() > self.row_start {
            self.bytes.pop();
        }
        self.bytes.push(b'\n');
        self.row_start = self.bytes.len();
    }
}
