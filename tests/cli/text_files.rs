//! Text recordings and event files, from the flags to the numbers.

use crate::helper::{Shell, assert_close};

/// The first value of each epoch in the last column.
fn at_events(shell: &Shell, arguments: &str) -> Vec<f64> {
    let table = shell.table(&format!("cd $CASES; tvar export {arguments}")).only("time", "0");
    table.numbers(table.header.last().unwrap())
}

#[test]
fn bookkeeping_is_in_neither_the_selection_nor_the_reference() {
    let shell = Shell::new();
    let table = shell.table("tvar export $CASES/emotivpro.csv -c O1 --reference average");
    assert_close(&table.numbers(&table.header[1])[..1], &[25.633], 1e-3);
    for (file, signals) in
        [("openbci_8ch_1aux.txt", 8), ("mindmonitor.csv", 2), ("opensignals.txt", 1)]
    {
        assert_eq!(shell.table(&format!("tvar export $CASES/{file}")).header.len(), 1 + signals);
    }
}

#[test]
fn a_device_s_markers_cut_epochs() {
    let shell = Shell::new();
    // The files' own rows at 2 s and 0.3 s.
    assert_eq!(at_events(&shell, "emotivpro.csv -c O1 --event 22 --window 0,0.01"), [4223.4]);
    assert_eq!(at_events(&shell, "enobio.easy -c ch1 --event 7 --window 0,0.01"), [15467.0]);
}

#[test]
fn channels_in_rows_need_their_flag() {
    let shell = Shell::new();
    let command = "tvar export $CASES/channels_in_rows.txt --fs 250";
    shell.says(command, 1, &["--transpose"]);
    let table = shell.table(&format!("{command} --transpose"));
    assert_eq!((table.header.len(), table.rows.len()), (33, 200));
    assert_eq!(table.numbers("E1")[..4], [18.0, 18.0, 24.0, 16.0]);
}

#[test]
fn events_go_by_the_stamps_when_asked() {
    let shell = Shell::new();
    let arguments = "cropped.csv --events cropped_events.tsv --event go";
    let command = format!("cd $CASES; tvar export {arguments}");
    shell.says(&command, 0, &["--time-origin"]);
    assert!(!shell.run(&format!("{command} --time-origin first"), 0).1.contains("--time-origin"));
    assert_eq!(at_events(&shell, &format!("{arguments} --time-origin file")), [100.04]);
}

#[test]
fn event_files_are_put_on_the_recording_s_clock() {
    let shell = Shell::new();
    // In `clock.edf`, each value is its time.
    for (events, expected) in [
        ("events_start_2min_later.edf --event N2", &[130.0][..]),
        ("events_eeglab_samples.txt --event go", &[10.0, 30.0, 50.0]),
        ("events_mne.csv --event go", &[10.5, 20.0]),
        ("bids_value.tsv --event 11", &[10.0]),
        ("bids_na_onset.tsv --event go", &[10.0]),
        ("<(printf 'W\\nW\\nN2\\n') --event-step 30 --event N2", &[60.0]),
        ("<(printf 'onset,label,hand\\n5,go,left\\n') --event-column hand --event left", &[5.0]),
    ] {
        let found = at_events(&shell, &format!("clock.edf --window 0,0.1 --events {events}"));
        assert_close(&found, expected, 0.02);
    }
    let command =
        "tvar spectrum psg.edf --events psg_hypnogram.edf --event N3 --window 0,30 --bands delta";
    let power = shell.table(&format!("cd $CASES; {command}")).mean_when("power", |_| true);
    assert_close(&[power], &[1256.0], 100.0);
}

#[test]
fn a_fault_is_laid_at_the_right_door() {
    let shell = Shell::new();
    shell.says("tvar info $CASES/cut_last_line.csv | grep -q 300", 0, &["302, is cut off"]);
    shell.ok("tvar info $CASES/padded.csv.gz");
    shell.says(
        "TMPDIR=gone tvar info $CASES/padded.csv.gz",
        1,
        &["temporary file in gone", "TMPDIR"],
    );
    shell.says("tvar spectrum --params $CASES/params_empty_time.csv", 1, &["line 3 has no time"]);
    shell.says(
        "tvar info $CASES/microseconds_since_boot.csv",
        0,
        &["microseconds", "256 Hz", "--fs"],
    );
}
