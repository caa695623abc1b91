//! Time columns in any epoch and unit, in bursts, with lost packets or offsets from UTC.

use tvar_io::{Problem, ReadOptions, Recording, TimeOrigin};

use crate::helper::{case, lines, markers, open, open_case, open_with, wave};

fn stamped(name: &str, stamp: impl Fn(f64) -> String) -> String {
    lines(&format!("{name},O1\n"), 0..1000, |t| format!("{},{}", stamp(t as f64 / 250.0), wave(t)))
}

#[track_caller]
fn assert_continuous(recording: &Recording, fs: f64, seconds: f64) {
    let found = (recording.rate(0).unwrap(), recording.duration(), recording.stretches.len());
    assert_eq!(found, (fs, seconds, 1), "{:?}", recording.warnings);
}

fn doubts_rate(recording: &Recording) -> bool {
    recording.typed_warnings().iter().any(|warning| warning.kind == Problem::Rate)
}

#[test]
fn dates_may_count_from_any_epoch_in_any_unit() {
    // Each pair is 2023-11-14 22:13:20 UTC, and the units in a second.
    for (start, per_second) in [
        (1.7e9, 1.0),
        (1.7e12, 1e3),
        (1.7e15, 1e6),
        (1.7e18, 1e9),
        (638_355_968e9, 1e7),
        (133_444_736e9, 1e7),
        (45_244.0 + 80_000.0 / 86_400.0, 1.0 / 86_400.0),
        (739_204.0 + 80_000.0 / 86_400.0, 1.0 / 86_400.0),
    ] {
        let recording = open(stamped("time", |t| (start + t * per_second).to_string())).unwrap();
        assert_continuous(&recording, 250.0, 4.0);
        assert!((recording.start_time.unwrap() - 1.7e9).abs() < 1e-3, "{start}");
        assert_eq!(recording.warnings, [""; 0], "{start}");
    }
}

#[test]
fn a_unit_that_is_guessed_is_named_and_one_in_doubt_is_asked_for() {
    assert_continuous(&open_case("microseconds_since_boot.csv"), 256.0, 4.0);
    let mut with_rate = ReadOptions::default();
    with_rate.fs = Some(250.0);
    for start in [0.0, 3e7, 2e9, 7e12] {
        for (per_second, is_guessed) in [(1e3, false), (1e6, true), (1e9, true)] {
            let text = stamped("timestamp", |t| (start + t * per_second).round().to_string());
            let recording = open(&text).unwrap();
            match recording.rate(0) {
                Ok(fs) => assert!(fs == 250.0 && is_guessed && doubts_rate(&recording), "{fs}"),
                Err(error) => assert!(error.kind == Problem::Rate && !is_guessed, "{error}"),
            }
            assert_continuous(&open_with(&text, &with_rate).unwrap(), 250.0, 4.0);
        }
    }
    for (name, per_second) in
        [("timeUs", 1e6), ("time [ns]", 1e9), ("millis", 1e3), ("time_min", 1.0 / 60.0)]
    {
        let recording = open(stamped(name, |t| (7e3 + t * per_second).to_string())).unwrap();
        assert_continuous(&recording, 250.0, 4.0);
    }
}

#[test]
fn an_implausible_rate_is_never_silent() {
    for (name, per_second) in [("time_s", 250.0), ("time", 1.0 / 60.0), ("time", 1e-3)] {
        assert!(doubts_rate(&open(stamped(name, |t| (t * per_second).to_string())).unwrap()));
    }
}

#[test]
fn bursts_and_lost_packets_keep_markers_in_time() {
    for name in ["openbci_bursts.txt", "openbci_lost.txt"] {
        let recording = open_case(name);
        assert_continuous(&recording, 250.0, 9.6);
        assert_eq!(markers(&recording)[0].1, 8.0);
        assert_eq!(recording.warnings.len(), usize::from(name.contains("lost")));
    }
    let mut with_rate = ReadOptions::default();
    with_rate.fs = Some(250.0);
    let recording = Recording::open(&case("brainflow_bursts.csv"), &with_rate).unwrap();
    assert_continuous(&recording, 250.0, 5.0);
}

#[test]
fn a_counter_alone_shows_which_rows_were_lost() {
    let kept = (0..2000).filter(|t| !(250..262).contains(t) && !(700..1500).contains(t));
    let text = lines("# fs = 250\nO1,Counter\n", kept, |t| format!("{},{}", wave(t), t + 1));
    let recording = open(text).unwrap();
    let samples = recording.read(0, 0, 0..9999).unwrap();
    let wrong: Vec<usize> = (0..700).filter(|&t| samples[t] != wave(t)).collect();
    assert_eq!(wrong, (250..262).collect::<Vec<_>>());
    assert_eq!((recording.stretches[1].start, recording.duration()), (6.0, 8.0));
}

#[test]
fn the_rate_of_bursts_counts_the_rows_that_were_lost() {
    let kept = (0..5000).filter(|t| t % 300 < 285 || *t > 4700);
    let stamp = |t: usize| 1.7e9 + (t / 50) as f64 * 0.2;
    let text =
        lines("package,O1,timestamp\n", kept, |t| format!("{},{},{}", t % 256, wave(t), stamp(t)));
    assert_continuous(&open(text).unwrap(), 250.0, 20.0);
}

#[test]
fn a_change_to_or_from_summer_time_leaves_no_gap() {
    for (before, after) in [
        (("2024-03-31T01", "+01:00"), ("2024-03-31T03", "+02:00")),
        (("2024-10-27 02", "+0200"), ("2024-10-27 02", "+0100")),
        (("2024-11-03 01", " EDT"), ("2024-11-03 01", " EST")),
        (("2024-10-27 02", ""), ("2024-10-27 02", "")),
    ] {
        let text = stamped("time", |t| match t < 2.0 {
            true => format!("{}:59:{:06.3}{}", before.0, 58.0 + t, before.1),
            false => format!("{}:00:{:06.3}{}", after.0, t - 2.0, after.1),
        });
        let recording = open(text).unwrap();
        assert_continuous(&recording, 250.0, 4.0);
        assert_eq!(recording.warnings.len(), usize::from(before.1.is_empty()));
    }
}

#[test]
fn times_may_count_as_the_file_stamps_them() {
    let mut options = ReadOptions::default();
    options.time_origin = Some(TimeOrigin::File);
    let recording =
        open_with(stamped("time_ms", |t| (1e3 * t - 200.0).to_string()), &options).unwrap();
    assert_eq!((recording.stretches[0].start, recording.duration()), (-0.2, 4.0));
}
