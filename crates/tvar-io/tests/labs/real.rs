//! Files that labs' own software wrote, against what MNE reads in them.

use std::path::{Path, PathBuf};

use serde_json::Value;
use tvar_io::{ChannelType, ReadOptions, Recording, bids};

use crate::folder::{labels, lengths, samples};

fn labs() -> PathBuf {
    let data = std::env::var_os("TVAR_TEST_DATA").unwrap_or("../shared/data".into());
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(data).join("labs")
}

fn open(file: &str) -> Recording {
    Recording::open(&labs().join(file), &ReadOptions::default()).unwrap()
}

#[track_caller]
fn assert_near(actual: f64, expected: &Value, file: &str) {
    let expected = expected.as_f64().unwrap();
    assert!(
        (actual - expected).abs() <= 1e-6 * expected.abs().max(1.0),
        "{file}: {actual} for {expected}"
    );
}

fn check_samples(recording: &Recording, mne: &Value, file: &str) {
    assert_eq!(Value::from(labels(recording)), mne["labels"], "{file}");
    assert_near(recording.rate(0).unwrap(), &mne["rate_hz"], file);
    let values = samples(recording);
    let epochs = mne["n_epochs"].as_u64().unwrap_or(1);
    assert_eq!(values[0].len() as u64, epochs * mne["n_samples"].as_u64().unwrap(), "{file}");
    let microvolts = recording.channels[0].volts_per_unit().unwrap() * 1e6;
    for (value, expected) in values[0].iter().zip(mne["first3_uV"].as_array().unwrap()) {
        assert_near(value * microvolts, expected, file);
    }
    // MNE takes every EEGLAB channel to be in microvolts.
    let assumed = if recording.format == "EEGLAB" { 1e-6 } else { 1.0 };
    let scale = recording.channels.last().unwrap().volts_per_unit().unwrap_or(assumed);
    let expected = mne["last_channel_last_value_SI"].as_f64().unwrap() / scale;
    assert_near(*values.last().unwrap().last().unwrap(), &expected.into(), file);
}

fn check_events(recording: &Recording, mne: &Value, file: &str) {
    let fs = recording.rate(0).unwrap();
    assert_eq!(mne["n_annotations"], recording.events.len(), "{file}");
    for (event, expected) in
        recording.events.iter().zip(mne["first_annotations"].as_array().unwrap())
    {
        assert_eq!(expected["description"], *event.label, "{file}");
        assert_near(event.onset, &expected["onset_s"], file);
        // MNE keeps the one sample that a file gives the start of a segment.
        let instant = if event.label == "New Segment/" { 1.0 / fs } else { 0.0 };
        assert_near(event.duration.unwrap_or(instant), &expected["duration_s"], file);
    }
}

fn check_epochs(recording: &Recording, mne: &Value, file: &str) {
    let [epochs, len] = ["n_epochs", "n_samples"].map(|key| mne[key].as_u64().unwrap() as usize);
    assert_eq!(lengths(recording), vec![len; epochs], "{file}");
    for (stretch, first) in recording.stretches.iter().zip(mne["first_events"].as_array().unwrap())
    {
        let event = recording.events.iter().find(|event| event.onset >= stretch.start).unwrap();
        assert_near(event.onset * recording.rate(0).unwrap(), &first[0], file);
    }
}

#[test]
#[ignore = "needs the real recordings"]
fn every_file_reads_as_in_mne() {
    let entries: Vec<Value> =
        serde_json::from_slice(&std::fs::read(labs().join("expected.json")).unwrap()).unwrap();
    for entry in &entries {
        let file = entry["file"].as_str().unwrap();
        let recording = open(file);
        // What MNE refuses is a copy of a file that it reads.
        let original = entry["truth"].as_str().and_then(|truth| truth.rsplit(' ').next());
        let is_original = |other: &&Value| {
            original.is_some_and(|name| other["file"].as_str().unwrap().ends_with(name))
        };
        let mne = &entries.iter().find(is_original).unwrap_or(entry)["mne"];
        check_samples(&recording, mne, file);
        let date = recording.start_date().map(|date| date.replace('T', " "));
        assert_eq!(date.is_some(), mne["meas_date"].is_string(), "{file}");
        assert!(
            mne["meas_date"].as_str().unwrap_or("").starts_with(&date.unwrap_or_default()),
            "{file}"
        );
        if mne["reader"] == "epochs" {
            check_epochs(&recording, mne, file);
        } else if entry["bids"].is_null() {
            check_events(&recording, mne, file);
        }
    }
}

#[test]
#[ignore = "needs the real recordings"]
fn one_recording_has_the_same_samples_and_positions_in_every_encoding() {
    let reference = open("brainvision/eeguana/bv_export_bv_txt_bin_multi.vhdr");
    let copies = [
        ("brainvision/eeguana/bv_export_bv_txt_bin_vector_16bit.vhdr", 0.36),
        ("brainvision/eeguana/bv_export_bv_txt_txt_multi.vhdr", 0.01),
        ("brainvision/eeguana/bv_export_bv_txt_txt_vector.vhdr", 0.01),
        ("eeglab/eeguana/bv_export_bv_txt_bin_multi.set", 0.0),
        ("eeglab/eeguana/bv_export_bv_txt_bin_multi3.set", 0.0),
        ("eeglab/derived_compressed/v7_zlib.set", 0.0),
    ];
    for (file, resolution) in copies {
        let copy = open(file);
        let pairs = samples(&copy).concat().into_iter().zip(samples(&reference).concat());
        assert!(pairs.map(|(a, b)| (a - b).abs()).all(|error| error <= resolution), "{file}");
        for (channel, original) in copy.channels.iter().zip(&reference.channels) {
            assert_eq!(channel.kind, original.kind);
            original
                .position
                .inspect(|&position| crate::folder::assert_at(channel.position, position));
        }
    }
}

#[test]
#[ignore = "needs the real recordings"]
fn a_bids_data_set_gives_types_bad_channels_events_and_the_mains() {
    let [entry] = &bids::recordings(&labs().join("bids/tiny_bids")).unwrap()[..] else {
        panic!("not one recording")
    };
    let recording = Recording::open(&entry.path, &ReadOptions::default()).unwrap();
    let count = |kind| recording.channels.iter().filter(|channel| channel.kind == kind).count();
    assert_eq!(
        [ChannelType::Eeg, ChannelType::Ecg, ChannelType::Eog, ChannelType::Physiology].map(count),
        [64, 1, 2, 2]
    );
    let bad: Vec<_> = recording
        .channels
        .iter()
        .filter(|channel| channel.bad)
        .map(|channel| &channel.label)
        .collect();
    assert_eq!(bad, ["PO10"]);
    assert_eq!(
        crate::folder::events(&recording),
        [(0.0, "start_experiment"), (0.2, "show_stimulus")]
    );
    assert_eq!(recording.events[1].codes, ["2"]);
    assert_eq!(recording.mains_frequency, Some(60.0));
    crate::folder::assert_at(recording.channels[0].position, [-0.0374, 0.111, 0.0499]);
}
