//! Saying early that a table will be very large.

use crate::args::FormatName;

/// Bytes of CSV above which a table is more than most programs will open.
const VERY_LARGE: f64 = 500e6;
/// What a cell takes in CSV, with its separator: the mean over a spectrogram's four columns.
const BYTES_PER_CELL: f64 = 6.0;

/// Follows the size of one job's table.
#[derive(Debug, Default)]
pub(super) struct Size {
    /// The channels that will each add about as much as the first; 0 if that is not known.
    pub channels: usize,
    cells: f64,
    rows: f64,
    has_warned: bool,
}

impl Size {
    /// Counts rows that are about to be written, and returns a warning the first time that the
    /// table is seen to be very large.
    pub fn add(&mut self, rows: usize, columns: &[String], format: FormatName) -> Option<String> {
        // Until a channel ends, there is no telling its epochs or stretches from other channels.
        let has = |name: &str| columns.iter().any(|column| column == name);
        let repeats = if self.rows == 0.0 && has("channel") { self.channels.max(1) } else { 1 };
        self.rows += rows as f64;
        self.cells += rows as f64 * columns.len() as f64;
        let bytes = self.cells * repeats as f64 * BYTES_PER_CELL;
        if bytes < VERY_LARGE || std::mem::replace(&mut self.has_warned, true) {
            return None;
        }
        let is_estimate = repeats > 1 || self.rows == rows as f64;
        let about = if is_estimate { "about" } else { "more than" };
        let millions = self.rows * repeats as f64 / 1e6;
        let smaller = if has("freq") || has("band") {
            "`tvar summary --bin 30` gives a mean for each 30 s, and --step or --bands fewer rows"
        } else if has("channel") || has("source") {
            "--step gives fewer rows"
        } else {
            "-o FILE.edf holds signals in 2 bytes a sample"
        };
        let packed = if format.is_binary() { "" } else { "; -o FILE.parquet is smaller" };
        Some(format!(
            "the table will have {about} {millions:.0} million rows, or {:.1} GB as CSV; {smaller}{packed}",
            bytes / 1e9
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_night_is_announced_once_and_before_its_first_channel() {
        let columns = ["channel", "time", "freq", "psd"].map(String::from);
        let night = 8 * 3600 * 8 * 61;
        let mut size = Size { channels: 4, ..Size::default() };
        let warning = size.add(night, &columns, FormatName::Csv).unwrap();
        assert!(
            warning.contains("about 56 million rows, or 1.3 GB")
                && warning.contains("summary --bin")
        );
        assert_eq!(size.add(night, &columns, FormatName::Csv), None);

        let mut size = Size::default();
        let warned = (0..100).filter_map(|_| size.add(night / 10, &columns, FormatName::Csv));
        assert_eq!(warned.filter(|warning| warning.contains("more than")).count(), 1);
    }
}
