//! What every fuzz target does with its input.

use std::path::PathBuf;
use std::sync::LazyLock;

use tvar_io::{ReadOptions, Recording};

/// Parts one file from the next in an input that stands for several.
const SEPARATOR: u8 = 0x1c;

/// A process gets no chance to remove its folder, so `run.sh` gives it a `TMPDIR` of its own.
static FOLDER: LazyLock<tempfile::TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

/// Writes a file, and returns its path.
pub fn put(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).expect("room for the input");
    path
}

/// Splits an input over several files, and returns their paths.
pub fn put_parts<const N: usize>(names: [&str; N], bytes: &[u8]) -> [PathBuf; N] {
    let mut parts = bytes.splitn(N, |&byte| byte == SEPARATOR);
    names.map(|name| put(name, parts.next().unwrap_or_default()))
}

/// Opens a file. If it opens, it must be in order, finite, and as long as it claims.
pub fn check(path: PathBuf) {
    let Ok(recording) = Recording::open(&path, &ReadOptions::default()) else { return };
    assert!(recording.stretches.is_sorted_by(|a, b| a.start < b.start));
    assert!(recording.events.iter().all(|event| event.onset.is_finite()));
    assert!(recording.markers().iter().flatten().all(|marker| marker.onset.is_finite()));
    for (index, channel) in recording.channels.iter().enumerate() {
        assert!(channel.position.iter().flatten().all(|part| part.is_finite()));
        let stretches =
            (0..recording.stretches.len()).map(|k| recording.read(index, k, 0..usize::MAX));
        if let Ok(stretches) = stretches.collect::<Result<Vec<_>, _>>() {
            assert_eq!(stretches.iter().map(Vec::len).sum::<usize>(), channel.samples);
            assert!(stretches.iter().flatten().all(|sample| !sample.is_infinite()));
        }
    }
}
