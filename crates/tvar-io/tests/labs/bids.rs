use tvar_io::{ChannelType, ReadOptions, Recording, bids};

use crate::eeglab::with;
use crate::folder::*;
use crate::versions::{Version, mat_file};
use crate::write::{FLOATS, floats, vhdr, vmrk};

const STEM: &str = "sub-01/ses-a/eeg/sub-01_ses-a_task-go_run-1";

/// A data set with one recording in BrainVision, and the name of its header.
fn dataset() -> (Folder, String) {
    let folder = Folder::new();
    let markers = ["Stimulus,S  1,6,1,0", "Bad Interval,Userdefined,21,5,0"];
    folder.put("dataset_description.json", "{}");
    folder.put(&format!("{STEM}_eeg.vhdr"), vhdr("$b", &LABELS, FS, FLOATS));
    folder.put(&format!("{STEM}_eeg.eeg"), floats(&signals(), 2.0));
    folder.put(&format!("{STEM}_eeg.vmrk"), vmrk(&markers));
    (folder, format!("{STEM}_eeg.vhdr"))
}

#[test]
fn the_nearest_table_wins_and_json_is_merged() {
    let (folder, header) = dataset();
    folder.put("task-go_eeg.json", r#"{"PowerLineFrequency": 50, "SamplingFrequency": 100}"#);
    folder.put("task-stop_eeg.json", r#"{"PowerLineFrequency": 60}"#);
    folder.put(&format!("{STEM}_eeg.json"), r#"{"SamplingFrequency": 250}"#);
    folder.put("task-go_channels.tsv", "\u{feff}name\ttype\tunits\tstatus\nECG\tMISC\tµV\tgood\nO2\tRESP\tl/s\tn/a\nFP1\tEEG\tuV\tbad\n");
    let recording = folder.open(&header);
    let model: Vec<_> = recording
        .channels
        .iter()
        .map(|channel| (channel.kind, channel.bad, &*channel.unit))
        .collect();
    assert_eq!(
        model,
        [
            (ChannelType::Eeg, true, "µV"),
            (ChannelType::Physiology, false, "l/s"),
            (ChannelType::Ecg, false, "µV")
        ]
    );
    assert_eq!(recording.mains_frequency, Some(50.0));
    assert!(recording.warnings.is_empty(), "{:?}", recording.warnings);

    folder.put("sub-01/sub-01_channels.tsv", "name\ttype\tunits\nFp1\tEOG\tmV\nECG\tEEG\tn/a\n");
    let recording = folder.open(&header);
    assert_eq!(recording.channels[0].kind, ChannelType::Eog);
    assert_eq!(recording.channels[0].unit, "µV");
    assert!(!recording.channels[0].bad);
    for words in ["does not list O2", "type EEG to ECG", "unit of Fp1"] {
        assert_warns(&recording, words);
    }
}

#[test]
fn listed_events_replace_the_recordings_own_but_for_bad_spans() {
    let (folder, header) = dataset();
    let table = format!("{STEM}_events.tsv");
    let columns = "onset\tduration\ttrial_type\tvalue\thand\n";
    assert_eq!(events(&folder.put(&table, columns).open(&header))[0], (0.02, "Stimulus/S  1"));

    folder.put(&table, format!("{columns}0.02\t0\tgo\t5\tleft\n0.1\t300\tboundary\tn/a\tn/a\n"));
    let recording = folder.open(&header);
    assert_eq!(
        events(&recording),
        [(0.02, "go"), (0.08, "Bad Interval/Userdefined"), (0.1, "boundary")]
    );
    assert_eq!(recording.events[0].codes, ["5"]);
    assert_eq!(recording.events[2].duration, None);

    let mut options = ReadOptions::default();
    options.event_column = Some("hand".into());
    let recording = Recording::open(&folder.path(&header), &options).unwrap();
    assert_eq!(events(&recording)[0], (0.02, "left"));
}

#[test]
fn nothing_is_inherited_from_outside_a_data_set() {
    let (folder, header) = dataset();
    std::fs::remove_file(folder.path("dataset_description.json")).unwrap();
    assert_eq!(
        folder.put("eeg.json", r#"{"PowerLineFrequency": 50}"#).open(&header).mains_frequency,
        None
    );
}

#[test]
fn positions_are_turned_to_one_frame() {
    let (folder, header) = dataset();
    let stem = "sub-01/ses-a/eeg/sub-01_ses-a_space-Other";
    folder
        .put(&format!("{stem}_electrodes.tsv"), "name\tx\ty\tz\nFp1\t3\t2\t1\nO2\tn/a\tn/a\tn/a\n");
    assert_at(folder.open(&header).channels[0].position, [3.0, 2.0, 1.0]);
    folder.put(&format!("{stem}_coordsystem.json"), r#"{"EEGCoordinateSystem": "CTF"}"#);
    let channels = folder.open(&header).channels;
    assert_at(channels[0].position, [-2.0, 3.0, 1.0]);
    assert_eq!(channels[1].position, None);
}

#[test]
fn a_sidecar_gives_what_another_format_leaves_open() {
    let folder = Folder::new();
    folder.put("sub-1_eeg.set", mat_file(&with(vec![]), Version::Five));
    folder.put("sub-1_channels.tsv", "name\tunits\nFp1\tV\nO2\tµV\nECG\tmV\n");
    let recording = folder.open("sub-1_eeg.set");
    let units: Vec<_> = recording.channels.iter().map(|channel| &channel.unit).collect();
    assert_eq!(units, ["µV", "µV", "mV"]);
    assert_warns(&recording, "unit of Fp1");

    folder
        .put("sub-1_eeg.csv", "Fp1,O2\n1.5,2\n-3,4\n0,1\n")
        .put("sub-1_eeg.json", r#"{"SamplingFrequency": 128}"#);
    let recording = folder.open("sub-1_eeg.csv");
    assert_eq!(recording.rate(0), Ok(128.0));
    assert_eq!(recording.channels[1].unit, "µV");
}

#[test]
fn a_broken_sidecar_is_named_and_passed_over() {
    let (folder, header) = dataset();
    folder
        .put(&format!("{STEM}_eeg.json"), "[".repeat(100_000))
        .put(&format!("{STEM}_channels.tsv"), "label,type\n");
    let recording = folder.open(&header);
    assert_warns(&recording, "_eeg.json: it is not JSON");
    assert_warns(&recording, "_channels.tsv: it has no column `name`");
}

#[test]
fn recordings_are_listed_once_each_in_order() {
    let (folder, header) = dataset();
    let second = "sub-02/eeg/sub-02_task-rest_eeg.set";
    for name in [
        second,
        "sub-02/eeg/sub-02_task-rest_eeg.fdt",
        &format!("{STEM}_eeg.edf"),
        "derivatives/sub-03/eeg/sub-03_eeg.edf",
    ] {
        folder.put(name, "");
    }
    let entries = bids::recordings(&folder.path("")).unwrap();
    let paths: Vec<_> = entries.iter().map(|entry| entry.path.clone()).collect();
    assert_eq!(paths, [folder.path(&header), folder.path(second)]);
    let keys =
        |k: usize| [&entries[k].session, &entries[k].task, &entries[k].run].map(Option::as_deref);
    assert_eq!(keys(0), [Some("a"), Some("go"), Some("1")]);
    assert_eq!(keys(1), [None, Some("rest"), None]);
    assert_eq!(entries[1].subject, "02");
    assert!(bids::is_dataset(&folder.path("sub-02")));
    assert!(!bids::is_dataset(&Folder::new().path("")));
    assert!(!bids::is_dataset(&folder.path(second)));
}
