//! Trigger channels, annotations and start times of the simulated cases.

use std::path::PathBuf;

use tvar_io::{Annotation, EdfSignal, ReadOptions, Recording, write_edf};

use crate::folder::{Folder, events, fixture};

pub fn case(name: &str) -> PathBuf {
    fixture("cases").join(name)
}

fn open(name: &str) -> Recording {
    Recording::open(&case(name), &ReadOptions::default()).unwrap()
}

fn markers(recording: &Recording) -> Vec<String> {
    let describe = |marker: Annotation| format!("{} at {:.2}", marker.text, marker.onset);
    recording.markers().unwrap().into_iter().map(describe).collect()
}

#[test]
fn steps_toward_a_code_are_no_events() {
    assert_eq!(
        markers(&open("trigger_steps.bdf")),
        ["3 at 5.02", "3 at 15.02", "3 at 25.02", "1 at 30.00"]
    );
}

#[test]
fn a_mask_leaves_out_bits_that_are_stuck() {
    let recording = open("trigger_high_bits.bdf");
    assert_eq!(recording.trigger_mask_for(202), Some(0xff));
    assert_eq!(recording.trigger_mask_for(203), None);
    let mut options = ReadOptions::default();
    options.trigger_mask = Some(0xff);
    assert_eq!(
        markers(&Recording::open(&case("trigger_high_bits.bdf"), &options).unwrap()),
        ["202 at 10.00"]
    );
}

#[test]
fn a_status_channel_is_scaled_only_if_a_converter_scaled_it() {
    assert_eq!(markers(&open("status_scaled.edf")), ["1 at 2.00", "2 at 5.00", "1 at 7.03"]);
    // The same bits under the scale of an EEG channel are the codes themselves.
    let mut bytes = std::fs::read(case("status_scaled.edf")).unwrap();
    bytes[256 + 2 * 104 + 8..][..8].copy_from_slice(b"-3276.8 ");
    bytes[256 + 2 * 112 + 8..][..8].copy_from_slice(b"3276.7  ");
    assert_eq!(markers(&Folder::new().put("a.edf", bytes).open("a.edf"))[0], "32768 at 0.00");
}

#[test]
fn a_slow_analogue_marker_gives_no_events() {
    assert!(markers(&open("slow_analogue_marker.edf")).is_empty());
}

#[test]
fn lists_without_a_zero_between_them_are_told_from_labels_that_are_numbers() {
    assert_eq!(events(&open("tal_without_nul.edf")), [(2.75, "spike")]);
    let signal = EdfSignal { label: "O1", unit: "uV", stretches: vec![&[0.0; 10]] };
    let mut bytes = Vec::new();
    write_edf(
        &mut bytes,
        &[signal],
        10.0,
        &[0.25],
        &[Annotation { onset: 0.75, duration: None, text: "+1".into() }],
    )
    .unwrap();
    let recording = Folder::new().put("a.edf", bytes).open("a.edf");
    assert_eq!(events(&recording), [(0.5, "+1")]);
    assert_eq!(recording.start_date().unwrap(), "1985-01-01T00:00:00.250");
}

#[test]
fn a_hypnogram_has_its_own_start_time() {
    assert_eq!(open("psg.edf").start_date().unwrap(), "2020-01-01T22:00:00");
    assert_eq!(open("psg_hypnogram.edf").start_date().unwrap(), "2020-01-01T22:00:30");
}
