//! Small valid files are cut and corrupted at random. Whatever opens must be whole and finite.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::eeglab::{VERSIONS, event_field, with};
use crate::folder::*;
use crate::triggers::case;
use crate::versions::mat_file;
use crate::write::{FLOATS, floats, in_struct, text, vhdr, vmrk};

/// Bytes that turn sizes, signs and separators into others.
const TELLING: &[u8] = b"\x00\x01\x0e\x0f\x7f\x80\xff09-.,e\t\n[=\"";

/// Opens `opened` after each of many mutations of `name`, and returns how often it could.
fn survives(folder: &Folder, name: &str, opened: &str) -> u32 {
    let original = std::fs::read(folder.path(name)).unwrap();
    let byte = prop_oneof![any::<u8>(), prop::sample::select(TELLING)];
    let changes = prop::collection::vec((0..original.len(), byte), 1..4);
    let kept = prop_oneof![3 => Just(original.len()), 1 => 0..original.len()];
    // PROPTEST_CASES asks for a longer run.
    let config =
        Config { rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Config::default() };
    let successes = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config).run(&(changes, kept), |(changes, kept)| {
        let mut bytes = original.clone();
        changes.iter().for_each(|&(at, byte)| bytes[at] = byte);
        if let Ok(recording) = folder.put(name, &bytes[..kept]).try_open(opened) {
            check(&recording);
            successes.set(successes.get() + 1);
        }
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{name}: {error}"));
    folder.put(name, original);
    successes.get()
}

fn check(recording: &tvar_io::Recording) {
    assert!(recording.stretches.is_sorted_by(|a, b| a.start < b.start));
    assert!(recording.events.iter().all(|event| event.onset.is_finite()));
    assert!(recording.markers().iter().flatten().all(|marker| marker.onset.is_finite()));
    for (index, channel) in recording.channels.iter().enumerate() {
        assert!(channel.position.iter().flatten().all(|part| part.is_finite()));
        let stretches =
            (0..recording.stretches.len()).map(|k| recording.read(index, k, 0..usize::MAX));
        if let Ok(stretches) = stretches.collect::<Result<Vec<_>, _>>() {
            assert_eq!(stretches.concat().len(), channel.samples);
            assert!(stretches.iter().flatten().all(|sample| !sample.is_infinite()));
        }
    }
}

#[test]
fn brainvision_and_sidecars() {
    let header = vhdr("$b", &LABELS, FS, &format!("DataPoints=40\n{FLOATS}"))
        + "[Coordinates]\nCh1=1,-90,-72";
    let ascii = "DataFormat=ASCII\nDataOrientation=VECTORIZED\n[ASCII Infos]\nSkipColumns=1";
    let files: [(&str, Vec<u8>); 7] = [
        ("sub-1_eeg.vhdr", header.into()),
        ("sub-1_eeg.eeg", floats(&signals(), 2.0)),
        (
            "sub-1_eeg.vmrk",
            vmrk(&[
                "New Segment,,1,1,0,20200131220030250000",
                "Stimulus,S  1,6,1,0",
                "New Segment,,26,1,0",
            ])
            .into(),
        ),
        ("sub-1_eeg.json", r#"{"PowerLineFrequency": 50, "SamplingFrequency": 250}"#.into()),
        (
            "sub-1_channels.tsv",
            "name\ttype\tunits\tstatus\nFp1\tEEG\tµV\tbad\nO2\tTRIG\tn/a\tgood\n".into(),
        ),
        ("sub-1_electrodes.tsv", "name\tx\ty\tz\nFp1\t-0.03\t0.11\t0.05\n".into()),
        ("sub-1_events.tsv", "onset\tduration\ttrial_type\tvalue\n0.02\t0.01\tgo\t1\n".into()),
    ];
    let folder = Folder::new();
    for (name, bytes) in &files {
        folder.put(name, bytes);
    }
    for (name, _) in files {
        assert!(survives(&folder, name, "sub-1_eeg.vhdr") > 0, "{name}");
    }
    folder
        .put("a.vhdr", vhdr("a", &LABELS, FS, ascii))
        .put("a.eeg", "Fp1 1.5 -2 3e1\nO2 4 5 6\nECG 7 8 9\n");
    assert!(survives(&folder, "a.vhdr", "a.vhdr") > 0);
    assert!(survives(&folder, "a.eeg", "a.vhdr") > 0);
}

#[test]
fn eeglab() {
    let events = event_field(&[(text("go"), 6.0, 2.0), (text("boundary"), 20.5, 300.0)]);
    let variables = in_struct(with(vec![events]));
    for version in VERSIONS {
        let folder = Folder::new();
        assert!(survives(folder.put("a.set", mat_file(&variables, version)), "a.set", "a.set") > 0);
    }
}

#[test]
fn hdf5_without_checksums() {
    let bytes = std::fs::read(fixture("labs/v73.set")).unwrap();
    assert!(survives(Folder::new().put("a.set", bytes), "a.set", "a.set") > 0);
}

#[test]
fn edf_triggers_and_annotations() {
    for name in ["status_scaled.edf", "tal_without_nul.edf", "psg_hypnogram.edf"] {
        let folder = Folder::new();
        assert!(survives(folder.put(name, std::fs::read(case(name)).unwrap()), name, name) > 0);
    }
}
