//! `segment` on simulated rhythms that wax and wane, and on a real seizure.

use crate::ers_delay_states::waning::channel;
use crate::helper::{Shell, Table, assert_close};

const CHANGES: [f64; 5] = [11.3, 27.0, 36.6, 52.2, 63.9];

/// A folder with `x.csv`: `count` channels in which the rhythm drops to `low` and back at CHANGES.
fn with_states(count: u64, low: f64) -> Shell {
    let gain = |time: f64| {
        if CHANGES.partition_point(|&change| change <= time) % 2 == 0 { 1.0 } else { low }
    };
    let signals: Vec<(String, Vec<f64>)> =
        (0..count).map(|seed| (format!("ch{seed}"), channel(seed, 80.0, gain))).collect();
    let shell = Shell::new();
    shell.write("x.csv", &signals.iter().map(|(name, x)| (&name[..], &x[..])).collect::<Vec<_>>());
    shell
}

/// The shares of the true boundaries that were found, and of those reported that are true.
fn scores(table: &Table, channels: usize) -> [f64; 2] {
    let onsets: Vec<f64> =
        table.numbers("onset").into_iter().filter(|&onset| onset > 0.0).collect();
    let hits = onsets
        .iter()
        .filter(|&onset| CHANGES.iter().any(|change| (onset - change).abs() <= 1.5))
        .count();
    [channels * CHANGES.len(), onsets.len()].map(|total| hits as f64 / total as f64)
}

#[test]
fn changes_of_state_are_found_and_lulls_give_one_boundary_in_two_minutes() {
    let scores = scores(&with_states(12, 0.2).table("tvar segment x.csv --fs 64"), 12);
    assert!(scores.iter().all(|&score| score >= 0.8), "{scores:?}");
    let steady = with_states(12, 1.0).table("tvar segment x.csv --fs 64");
    let per_minute = (steady.rows.len() - 12) as f64 / 16.0;
    assert_close(&[per_minute], &[0.5], 0.2);
}

#[test]
fn channels_together_show_what_none_does_alone() {
    let shell = with_states(40, 0.55);
    let group =
        |first: usize| (first..first + 10).map(|k| format!("ch{k}")).collect::<Vec<_>>().join(",");
    let tables = [0, 10, 20, 30].map(|first| {
        shell
            .table(&format!("tvar segment x.csv --fs 64 --joint -c {}", group(first)))
            .only("channel", "joint")
    });
    let rows = tables.iter().flat_map(|table| table.rows.clone()).collect();
    let [found, right] = scores(&Table { header: tables[0].header.clone(), rows }, 4);
    let alone = scores(&shell.table("tvar segment x.csv --fs 64"), 40);
    assert!(found >= 0.8 && found > 2.0 * alone[0] && right >= 0.6, "{found} {right} {alone:?}");
    shell.ok("tvar segment x.csv --fs 64 --joint -c ch0,ch9 --plot joint.svg");
    assert!(shell.read("joint.svg").contains("ch9"));
}

#[test]
fn segments_tile_the_recording_and_serve_as_events() {
    let shell = Shell::with_demo();
    shell.says(
        "tvar segment demo.edf --plot segments.svg -o segments.csv",
        0,
        &["7 changes; the first at 1"],
    );
    let table = shell.table("cat segments.csv");
    assert_eq!(table.header.join(","), "channel,onset,duration,label,strength");
    assert_eq!(table.texts("label")[..3], ["start", "alpha_down", "alpha_up"]);
    let onsets = table.numbers("onset");
    assert_close(&onsets, &[0.0, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0, 105.0], 1.0);
    let ends: Vec<f64> = onsets
        .iter()
        .zip(table.numbers("duration"))
        .map(|(onset, duration)| onset + duration)
        .collect();
    assert_close(&ends, &[&onsets[1..], &[120.0]].concat(), 1e-4);

    let delays = shell.table("tvar ers-delay demo.edf --events segments.csv --event alpha_down");
    assert_eq!(delays.texts("direction"), ["erd"; 4]);
    let later = shell.table("tvar segment demo.edf --start 50 --end 70");
    assert_close(&later.numbers("onset"), &[50.0, 60.0], 1.0);
}

#[test]
fn a_lost_electrode_belongs_to_no_segment() {
    let mut lost = channel(1, 60.0, |_| 0.3);
    lost[1280..1920].fill(0.0);
    let shell = Shell::new();
    shell.write("x.csv", &[("lost", &lost), ("dead", &vec![0.0; lost.len()])]);
    for flags in ["", "--joint"] {
        let table = shell.table(&format!("tvar segment x.csv --fs 64 {flags}"));
        assert_eq!(table.texts("label"), ["start"; 2]);
        assert_close(
            &[table.numbers("onset"), table.numbers("duration")].concat(),
            &[0.0, 30.0, 20.0, 30.0],
            0.5,
        );
    }
    shell.says(
        "tvar segment x.csv --fs 64",
        0,
        &["lost (10 s)", "belong to no segment", "dead", "skipped"],
    );
    shell.says("tvar segment x.csv --fs 2 -c lost", 1, &["x.csv", "too low", "--fs"]);
}

#[test]
fn transients_are_found_small_and_large() {
    let mut first = channel(1, 60.0, |_| 1.0);
    let mut second = channel(2, 60.0, |_| 1.0);
    // One is no higher than the rhythm's bursts; the other is so high that it counts as a fault.
    first[640] += 13.0;
    first[1600] -= 2000.0;
    second[1602] += 20.0;
    second[3200] += 20.0;
    let shell = Shell::new();
    shell.write("x.csv", &[("first", &first), ("second", &second)]);
    let table = shell.table("tvar segment x.csv --fs 64 --transients --plot transients.svg");
    assert_eq!(table.texts("label"), ["transient"; 4]);
    assert_close(&table.numbers("onset"), &[10.0, 25.0, 25.03, 50.0], 0.05);
    let joint = shell.table("tvar segment x.csv --fs 64 --transients --joint");
    assert_close(&joint.numbers("onset"), &[10.0, 25.0, 50.0], 0.05);
    let none = Shell::with_demo().table("tvar segment demo.edf --transients");
    assert!(none.header.len() == 5 && none.rows.is_empty());
}

#[test]
#[ignore = "needs the real recordings"]
fn a_seizure_is_found_with_no_events_given() {
    let command = "tvar segment $DATA/eeg/temporal_lobe_8ch_100Hz.csv --fs 100 --joint";
    // A theta rhythm builds up on T4 from about 180 s, and spreads to T3 at 188 s.
    assert_close(&Shell::new().table(command).numbers("onset")[..3], &[0.0, 180.0, 188.0], 1.5);
}
