use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use tvar_io::{ReadOptions, Recording, Result, Role};

pub fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/cases").join(name)
}

pub fn open_case(name: &str) -> Recording {
    Recording::open(&case(name), &ReadOptions::default()).unwrap()
}

pub fn file_with(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

pub fn open_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Recording> {
    Recording::open(file_with(bytes).path(), options)
}

pub fn open(bytes: impl AsRef<[u8]>) -> Result<Recording> {
    open_with(bytes, &ReadOptions::default())
}

/// A header, and the lines made from each of `rows` numbers.
pub fn lines(
    header: &str,
    rows: impl IntoIterator<Item = usize>,
    line: impl Fn(usize) -> String,
) -> String {
    rows.into_iter().fold(header.to_owned(), |text, row| text + &line(row) + "\n")
}

/// A value that looks like neither a count nor a time.
pub fn wave(row: usize) -> f64 {
    (row * row % 17) as f64 * 2.5 - 20.25
}

pub fn signals(recording: &Recording) -> Vec<&str> {
    let signals = recording.channels.iter().filter(|channel| channel.role == Role::Signal);
    signals.map(|channel| channel.label.as_str()).collect()
}

/// Each marker's label and onset, to the microsecond.
pub fn markers(recording: &Recording) -> Vec<(String, f64)> {
    let markers = recording.markers().unwrap().into_iter();
    markers.map(|marker| (marker.text, (marker.onset * 1e6).round() / 1e6)).collect()
}
