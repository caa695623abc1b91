//! What events mean: their labels, their clock, the spans to skip, conditions and runs.

use crate::helper::{Shell, Table, assert_close, sine};

const ERD: &str = "--average --baseline -2,-0.5 --bands alpha";

/// The onsets of the epochs that `export` cuts.
fn onsets(shell: &Shell, arguments: &str) -> Vec<f64> {
    let mut onsets =
        shell.table(&format!("tvar export {arguments} --window 0,0.1 --by label")).numbers("onset");
    onsets.dedup();
    onsets
}

fn erds_at_one_second(table: &Table) -> f64 {
    table.mean_when("erds", |time| time == 1.0)
}

/// `x.csv`: 40 s at 100 Hz whose value is the time, with `e.tsv` as its events.
fn clock_with(events: &str) -> Shell {
    let shell = Shell::new();
    let time: Vec<f64> = (0..4000).map(|t| f64::from(t) / 100.0).collect();
    shell.write("x.csv", &[("time", &time), ("Cz", &time)]);
    std::fs::write(shell.path("e.tsv"), format!("onset\tduration\ttrial_type\n{events}")).unwrap();
    shell
}

#[test]
fn epochs_in_bad_spans_are_dropped() {
    let shell = Shell::new();
    let call = format!("tvar spectrum $CASES/bad_spans.edf --event go {ERD}");
    assert_close(&[erds_at_one_second(&shell.table(&call))], &[-72.0], 8.0);
    shell.says(&call, 0, &["dropped 2 of", "BAD_movement", "--skip none"]);
    assert!(erds_at_one_second(&shell.table(&format!("{call} --skip none"))) > 100.0);
}

#[test]
fn skipped_spans_are_missing_and_breaks_end_a_stretch() {
    let events = "5\t0\tgo\n10\t2\tbad blink\n11.95\t0\tgo\n12\t0\tgo\n19.95\t0\tgo\n20\t7\tboundary\n22\t0\tgo\n30\t1\ttalk\n";
    let shell = clock_with(events);
    let call = "x.csv --events e.tsv --event go";
    assert_eq!(onsets(&shell, call), [5.0, 12.0, 22.0]);
    assert_eq!(onsets(&shell, &format!("{call} --skip none")), [5.0, 11.95, 12.0, 19.95, 22.0]);
    assert_eq!(onsets(&shell, "x.csv --events e.tsv --event 'bad blink'"), [10.0]);
    let missing = |flags: &str| -> Vec<f64> {
        let table = shell.table(&format!("tvar export x.csv --events e.tsv {flags}"));
        let rows = table.numbers("time").into_iter().zip(table.numbers("Cz"));
        rows.filter(|row| row.1.is_nan()).map(|row| row.0).collect()
    };
    assert_eq!(missing(""), [0.0; 0]);
    assert_eq!(
        missing("--skip TALK"),
        (3000..3100).map(|t| f64::from(t) / 100.0).collect::<Vec<_>>()
    );
    // Each side of the boundary loses its own mean.
    let sides = shell
        .table("tvar export x.csv --events e.tsv --skip boundary --detrend mean")
        .numbers("Cz");
    assert_close(&sides[1999..2001], &[9.995, -9.995], 1e-9);
    shell.says("tvar export x.csv --events e.tsv --skip cough", 0, &["cough", "--skip"]);
    shell.says(
        "tvar export x.csv --events e.tsv --event talk --window -25,1",
        1,
        &["all 1 epochs", "--skip none"],
    );
}

#[test]
fn an_artefact_in_a_bad_span_does_not_reach_the_spectrum() {
    let shell = Shell::new();
    let mut signal = sine(10.0, 100.0, 4000);
    signal[1000..1200].iter_mut().for_each(|value| *value *= 10.0);
    shell.write("x.csv", &[("Cz", &signal)]);
    shell.ok("printf 'onset,duration,label\\n10,2,BAD_\\n' > e.csv");
    let table =
        shell.table("tvar spectrum x.csv --fs 100 --events e.csv --bands alpha --method stft");
    assert!(table.mean_when("power", |time| time == 11.0).is_nan());
    assert!(table.numbers("power").iter().all(|power| power.is_nan() || *power < 0.7));
}

#[test]
fn an_exact_label_wins() {
    let shell = Shell::new();
    assert_eq!(onsets(&shell, "$CASES/labels.edf --event 'left, fast'"), [5.0]);
    assert_eq!(onsets(&shell, "$CASES/labels.edf --event r"), [20.0]);
    let shell = clock_with("1\t0\tGo\n2\t0\t07\n3\t0\t7\n");
    assert_eq!(onsets(&shell, "x.csv --events e.tsv --event go,7"), [1.0, 3.0]);
    assert_eq!(onsets(&shell, "x.csv --events e.tsv --event 7.0,7"), [2.0, 3.0]);
    assert_eq!(onsets(&shell, "x.csv --events e.tsv --rename 7=stop --event stop"), [3.0]);
}

#[test]
fn codes_and_other_clocks_are_understood() {
    let shell = Shell::new();
    for (arguments, expected) in [
        ("labels.edf --events $CASES/bids_value.tsv --event 11", &[10.0][..]),
        ("labels.edf --events $CASES/bids_na_onset.tsv --event go", &[10.0]),
        ("labels.edf --events $CASES/mne_dates.csv --event go", &[10.0]),
        ("clock.edf --events $CASES/events_mne.csv --event go", &[10.5, 20.0]),
        ("clock.edf --events $CASES/events_start_2min_later.edf --event N2", &[130.0]),
        ("clock.edf --events $CASES/events_eeglab_samples.txt --event go", &[10.0, 30.0, 50.0]),
        ("trigger_steps.bdf --event 1", &[30.0]),
        ("trigger_high_bits.bdf --event 202 --trigger-mask 0xff", &[10.0]),
    ] {
        assert_close(&onsets(&shell, &format!("$CASES/{arguments}")), expected, 1e-6);
    }
    shell.says("tvar export $CASES/trigger_high_bits.bdf --event 202", 1, &["--trigger-mask 0xff"]);
    let n3 =
        "tvar spectrum $CASES/psg.edf --events $CASES/psg_hypnogram.edf --event N3 --window 0,30";
    let delta = shell.table(&format!("{n3} --bands delta")).mean_when("power", |_| true);
    assert_close(&[delta], &[1256.0], 125.0);
}

#[test]
fn onsets_past_the_end_name_their_likely_unit() {
    for (events, unit) in [
        ("20\t0\tgo\n3500\t0\tgo\n", "samples at 100 Hz"),
        ("20\t0\tgo\n35000\t0\tgo\n", "milliseconds"),
    ] {
        clock_with(events).says(
            "tvar export x.csv --events e.tsv --event go",
            1,
            &["e.tsv", "1 of 2", unit],
        );
    }
    let shell = clock_with("20\t0\tgo\n60\t0\tgo\n");
    shell.says("tvar export x.csv --events e.tsv --event go", 0, &["1 of 2 events lie past"]);
}

#[test]
fn duplicates_count_once() {
    let shell = clock_with("5\t0\tgo\n5\t0\tgo\n9\t0\tgo\n");
    let call = "tvar export x.csv --events e.tsv --event go --window 0,0.01";
    assert_eq!(shell.table(call).numbers("Cz"), [5.0, 9.0]);
    shell.says(call, 0, &["count once"]);
}

#[test]
fn every_input_gets_the_events_of_standard_input() {
    let shell = clock_with("5\t0\tgo\n");
    let table = shell.table(
        "cp x.csv y.csv; tvar export x.csv y.csv --events - --event go --window 0,0.01 < e.tsv",
    );
    assert_eq!(table.texts("file"), ["x.csv", "y.csv"]);
}

#[test]
fn edf_keeps_annotations_and_triggers() {
    let shell = Shell::new();
    shell.ok("tvar export $CASES/annotations_and_triggers.edf -o o.edf; tvar info o.edf -o o.json");
    let annotations = shell.json("o.json")["annotations"].to_string();
    assert!(
        annotations.contains(r#""text":"start""#) && annotations.contains(r#""text":"1""#),
        "{annotations}"
    );
}

#[test]
fn muscle_is_rejected_though_decimation_would_hide_it() {
    let shell = Shell::new();
    let epochs = |command: &str| {
        let call = format!("tvar {command} $CASES/reject_muscle.edf --event go --reject 150");
        let mut epochs = shell.table(&call).numbers("epoch");
        epochs.dedup();
        epochs
    };
    assert!(!epochs("export").contains(&2.0));
    assert_eq!(epochs("spectrum --bands beta"), epochs("export"));
}

#[test]
fn by_label_names_each_epoch() {
    let shell = Shell::with_demo();
    for (command, next) in [
        ("smooth --step 1", "time"),
        ("spectrum --bands alpha", "time"),
        ("fit --method burg --step 1", "time"),
    ] {
        let table = shell
            .table(&format!("tvar {command} demo.edf --event eyes_open,eyes_closed --by label"));
        assert_eq!(table.header[..5], ["channel", "epoch", "onset", "label", next]);
        assert!(
            table
                .only("label", "eyes_open")
                .numbers("onset")
                .iter()
                .all(|onset| onset % 30.0 == 15.0)
        );
    }
    shell.says("tvar smooth demo.edf --by label", 2, &["--event"]);
}

#[test]
fn pooled_runs_follow_each_other() {
    let shell = clock_with("5\t0\tgo\n39.95\t0\tgo\n");
    let millivolts: Vec<f64> = (0..4000).map(|t| 0.1 + f64::from(t) / 1e5).collect();
    shell.write("y.csv", &[("Pz (mV)", &millivolts), ("Cz (mV)", &millivolts)]);
    shell.ok("sed -i '1s/Cz/Cz (uV)/' x.csv");
    let call = "tvar export x.csv y.csv --fs 100 --pool --events e.tsv --event go --by label";
    let table = shell.table(&format!("{call} --window 0,0.1")).only("time", "0");
    assert_eq!(table.header, ["epoch", "onset", "label", "time", "Cz"]);
    assert_eq!(table.numbers("onset"), [5.0, 45.0]);
    assert_close(&table.numbers("Cz"), &[5.0, 105.0], 1e-9);
    shell.says(
        "tvar export y.csv x.csv --fs 100 --pool -c Pz",
        1,
        &["x.csv has no channel Pz", "--pool"],
    );
    shell.says("tvar export x.csv y.csv --fs 100 --pool -o y.csv", 2, &["is an input"]);
}
