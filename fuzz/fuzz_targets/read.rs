//! Gives arbitrary bytes to every reader. The format is told from the content, so the corpus
//! decides which parser is exercised.
#![no_main]

use std::sync::LazyLock;

use tvar_io::{ReadOptions, Recording};

static FILE: LazyLock<tempfile::NamedTempFile> =
    LazyLock::new(|| tempfile::NamedTempFile::new().expect("a temporary file"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).expect("room for the input");
    if let Ok(recording) = Recording::open(FILE.path(), &ReadOptions::default()) {
        assert!(recording.stretches.is_sorted_by(|a, b| a.start < b.start));
        for (index, channel) in recording.channels.iter().enumerate() {
            let stretches =
                (0..recording.stretches.len()).map(|k| recording.read(index, k, 0..usize::MAX));
            if let Ok(stretches) = stretches.collect::<Result<Vec<_>, _>>() {
                assert_eq!(stretches.iter().map(Vec::len).sum::<usize>(), channel.samples);
                assert!(stretches.iter().flatten().all(|sample| !sample.is_infinite()));
            }
        }
        assert!(recording.markers().iter().flatten().all(|marker| marker.onset.is_finite()));
    }
    assert!(
        tvar_io::read_events(FILE.path(), &mut Vec::new())
            .iter()
            .flatten()
            .all(|event| event.onset.is_finite())
    );
    let _ = tvar_io::table::read_blocks(
        FILE.path(),
        &["channel"],
        |name| name != "channel",
        &mut Vec::new(),
    );
});
