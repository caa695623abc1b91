//! Formatting rows into a buffer, so that threads can do it side by side.

use super::cells::{END_OF_ROW, Spelling};
use super::format::{Format, Precision};
use super::number;
use super::registry::codec;
use super::short::{Batch, Spelt};

/// Enough for a microsecond in a week, and few enough to hide the rounding of `k / fs`.
const TIME_PRECISION: Precision = Precision::Digits(13);
/// A time this close to zero is what rounding left of it.
const NO_TIME: f64 = 1e-11;

/// Formatted rows. Add cells, then [`end`](Self::end) each row.
#[derive(Debug, Clone)]
pub struct Rows {
    format: Format,
    spelling: Spelling,
    precision: Precision,
    /// In text, every cell is followed by a separator; `end` replaces the row's last.
    bytes: Vec<u8>,
    row_start: usize,
}

impl Rows {
    /// An empty buffer.
    pub fn new(format: Format, precision: Precision) -> Self {
        let spelling = codec(format).spelling;
        Self { format, spelling, precision, bytes: Vec::new(), row_start: 0 }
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

    /// Makes room for `bytes` more, so that the buffer need not grow step by step.
    pub fn reserve(&mut self, bytes: usize) {
        self.bytes.reserve(bytes);
    }

    /// What has been formatted. For Parquet it means something only to a [`Writer`](super::Writer)
    /// or a [`Table`](super::Table).
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn format(&self) -> Format {
        self.format
    }

    pub(super) fn spelling(&self) -> Spelling {
        self.spelling
    }

    /// Adds the cells of an unfinished row, so that cells which repeat are formatted only once.
    pub fn cells(&mut self, cells: &Self) -> &mut Self {
        self.bytes.extend_from_slice(&cells.bytes);
        self
    }

    /// Adds text. In CSV and TSV, an apostrophe keeps it from being read as a formula or a comment.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.spelling.push_text(&mut self.bytes, text);
        self
    }

    /// Adds a number at the table's precision. NaN and infinities are unknown values.
    pub fn number(&mut self, value: f64) -> &mut Self {
        self.spelling.push_number(&mut self.bytes, value, self.precision);
        self
    }

    /// Spells some numbers or times ahead, if the table takes them in that form.
    pub(super) fn spell(&self, values: &[f64], are_times: bool, batch: &mut Batch) {
        if let Some(separator) = self.spelling.separator() {
            let precision = if are_times { TIME_PRECISION } else { self.precision };
            number::spell(batch, values, precision, separator);
        }
    }

    /// Adds a number that was spelled ahead, and tells whether it was.
    #[inline(always)]
    pub(super) fn spelt(&mut self, number: Spelt) -> bool {
        number.push(&mut self.bytes)
    }

    /// Adds a time, a rate or a count, which keeps its digits whatever the table's precision.
    pub fn time(&mut self, value: f64) -> &mut Self {
        let value = if value.abs() < NO_TIME { 0.0 } else { value };
        self.spelling.push_number(&mut self.bytes, value, TIME_PRECISION);
        self
    }

    /// Ends the row. A JSON row is a line of bare cells until the table is finished.
    pub fn end(&mut self) {
        if self.bytes.len() > self.row_start && self.spelling != Spelling::Binary {
            self.bytes.pop();
        }
        self.bytes.push(END_OF_ROW);
        self.row_start = self.bytes.len();
    }
}
