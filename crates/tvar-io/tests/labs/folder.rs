//! A scratch folder of recordings, and what most tests put in it.

use std::path::{Path, PathBuf};

use tvar_io::{ReadOptions, Recording};

pub const FS: f64 = 250.0;
pub const LABELS: [&str; 3] = ["Fp1", "O2", "ECG"];

/// Three channels of 40 halves, which every encoding holds exactly.
pub fn signals() -> Vec<Vec<f64>> {
    let value = |channel: i32, t: i32| f64::from((t * t + 31 * channel) % 97 - 40) / 2.0;
    (0..3).map(|channel| (0..40).map(|t| value(channel, t)).collect()).collect()
}

/// The path of one of the project's fixtures.
pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
        self
    }

    pub fn try_open(&self, name: &str) -> tvar_io::Result<Recording> {
        Recording::open(&self.path(name), &ReadOptions::default())
    }

    #[track_caller]
    pub fn open(&self, name: &str) -> Recording {
        self.try_open(name).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, name: &str, cause: &str) {
        let error = self.try_open(name).unwrap_err();
        assert!(error.cause.contains(cause), "`{cause}` is not in: {error}");
    }
}

/// Every channel's samples, through all stretches.
pub fn samples(recording: &Recording) -> Vec<Vec<f64>> {
    let read = |channel, stretch| recording.read(channel, stretch, 0..usize::MAX).unwrap();
    let whole = |channel| (0..recording.stretches.len()).flat_map(|k| read(channel, k)).collect();
    (0..recording.channels.len()).map(whole).collect()
}

pub fn labels(recording: &Recording) -> Vec<&str> {
    recording.channels.iter().map(|channel| channel.label.as_str()).collect()
}

/// The number of samples in each stretch.
pub fn lengths(recording: &Recording) -> Vec<usize> {
    (0..recording.stretches.len()).map(|stretch| recording.samples_in(0, stretch)).collect()
}

/// The onset and label of each event.
pub fn events(recording: &Recording) -> Vec<(f64, &str)> {
    recording.events.iter().map(|event| (event.onset, event.label.as_str())).collect()
}

#[track_caller]
pub fn assert_warns(recording: &Recording, words: &str) {
    let warnings = &recording.warnings;
    assert!(
        warnings.iter().any(|warning| warning.contains(words)),
        "`{words}` is not in {warnings:?}"
    );
}

#[track_caller]
pub fn assert_at(position: Option<[f64; 3]>, expected: [f64; 3]) {
    let is_near = position.unwrap().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_near, "{position:?} is not {expected:?}");
}
