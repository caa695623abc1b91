//! The four studies of the manual must find what their recordings hold.

use crate::helper::{Shell, Table, assert_close};

/// Makes a study's targets in a new folder.
fn make(arguments: &str) -> Shell {
    let shell = Shell::new();
    shell.ok(&format!("make -f $ROOT/examples/studies/Makefile FIGURE=svg {arguments}"));
    shell
}

fn table(shell: &Shell, name: &str) -> Table {
    shell.table(&format!("cat {name}"))
}

/// The cell under `name` in the row that has the most of `column`.
fn highest(table: &Table, column: &str, name: &str) -> String {
    let cells = table.numbers(column).into_iter().zip(table.texts(name));
    let known = cells.filter(|(value, _)| !value.is_nan());
    known.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1.into()
}

fn check_eyes(shell: &Shell) {
    let difference = table(shell, "alpha-difference.csv");
    assert!(highest(&difference, "difference", "channel").to_uppercase().contains('O'));
    assert!(difference.only("channel", "O1").numbers("difference")[0] > 6.0);
    assert!(shell.read("alpha.svg").contains("alpha power"));
}

fn check_seizure(shell: &Shell, onset: f64) {
    let found = highest(&table(shell, "segments.csv"), "strength", "onset");
    assert_close(&[found.parse().unwrap()], &[onset], 2.0);
    assert_eq!(highest(&table(shell, "drivers.csv"), "net_reversed", "channel"), "T3");
}

fn check_night(shell: &Shell, seconds: [f64; 3]) {
    let stages = table(shell, "stages.csv");
    assert_close(&stages.only("band", "delta").numbers("seconds"), &seconds, 0.1);
    assert_eq!(highest(&stages.only("band", "delta"), "power", "state"), "N3");
    assert_eq!(highest(&stages.only("band", "sigma"), "relative_power", "state"), "N2");
    assert!(shell.read("night.svg").contains("N3"));
}

#[test]
fn each_simulated_hand_blocks_the_other_hemisphere() {
    let shell = make("PEOPLE=S001 hands");
    let erds = table(&shell, "S001-erds.csv").only("band", "mu");
    let test = table(&shell, "S001-test.csv").only("band", "mu").only("time", "2");
    for (channel, moved, still, sign) in
        [("C3", "right", "left", 1.0), ("C4", "left", "right", -1.0)]
    {
        let during = |label: &str, column: &str| {
            erds.only("channel", channel).only("label", label).mean_when(column, |time| time > 1.0)
        };
        assert!(during(moved, "erds_high") < -40.0 && during(still, "erds") > -40.0, "{channel}");
        assert!(sign * test.only("channel", channel).numbers("difference")[0] > 2.0, "{channel}");
        assert!(test.only("channel", channel).numbers("p_value")[0] < 0.01, "{channel}");
    }
}

#[test]
fn simulated_alpha_rises_at_the_back() {
    check_eyes(&make("eyes"));
}

#[test]
fn the_simulated_seizure_starts_where_it_was_put() {
    check_seizure(&make("seizure"), 60.0);
}

#[test]
fn the_simulated_night_has_its_stages() {
    check_night(&make("night"), [120.0, 240.0, 180.0]);
}

#[test]
#[ignore = "needs the real recordings"]
fn the_studies_run_on_the_real_recordings() {
    let shell = make("DATA=$DATA/eeg");
    for person in ["S001", "S004"] {
        let erds = table(&shell, &format!("{person}-erds.csv"));
        let contralateral = erds.only("channel", "C3").only("label", "right").only("band", "mu");
        assert!(contralateral.mean_when("erds", |time| time > 1.0) < -25.0, "{person}");
    }
    check_eyes(&shell);
    check_seizure(&shell, 188.0);
    check_night(&shell, [280.0, 1100.0, 360.0]);
}
