use std::f64::consts::TAU;

use crate::helper::{Shell, assert_close, ratios, sine};

const FS: f64 = 128.0;

/// `x.csv`: a minute at 10 Hz whose power is 2 for 20 s, 50 for 20 s, and 8 for 20 s.
fn with_steps(change: impl Fn(f64, f64) -> f64) -> Shell {
    let shell = Shell::new();
    let time: Vec<f64> = (0..7680).map(|k| f64::from(k) / FS).collect();
    let wave = sine(10.0, FS, time.len()).into_iter().zip(&time);
    let signal: Vec<f64> =
        wave.map(|(x, &t)| change(t, x * [2.0, 10.0, 4.0][t as usize / 20])).collect();
    shell.write("x.csv", &[("time", &time), ("Oz", &signal)]);
    shell
}

fn with_events(events: &str) -> Shell {
    let shell = with_steps(|_, x| x);
    std::fs::write(shell.path("e.csv"), format!("onset,duration,label\n{events}")).unwrap();
    shell
}

#[track_caller]
fn assert_within(actual: &[f64], expected: &[f64], share: f64) {
    assert_close(&ratios(actual, expected), &vec![1.0; expected.len()], share);
}

#[test]
fn a_recordings_mean_is_its_mean_power() {
    let shell = with_steps(|_, x| x);
    let bands = shell.table("tvar summary x.csv --bands alpha");
    assert_eq!(
        bands.header,
        ["channel", "seconds", "band", "power", "relative_power", "peak_freq"]
    );
    assert_within(&bands.numbers("power"), &[20.0], 0.01);
    assert_close(&bands.numbers("relative_power"), &[1.0], 1e-3);
    assert_close(&bands.numbers("peak_freq"), &[10.0], 0.01);
    for df in [0.1, 0.25, 3.0] {
        let spectrum = shell.table(&format!("tvar summary x.csv --df {df}"));
        assert_eq!(spectrum.header, ["channel", "seconds", "freq", "psd"]);
        assert_eq!(spectrum.numbers("seconds")[0], 60.0);
        assert_within(&[spectrum.numbers("psd").iter().sum::<f64>() * df], &[20.0], 0.01);
    }
}

#[test]
fn bins_hold_their_own_seconds() {
    let shell = with_steps(|_, x| x);
    let bins = shell.table("tvar summary x.csv --bands alpha --bin 20");
    assert_eq!(bins.header[..4], ["channel", "onset", "seconds", "band"]);
    assert_eq!(bins.numbers("onset"), [0.0, 20.0, 40.0]);
    assert_within(&bins.numbers("power"), &[2.0, 50.0, 8.0], 0.005);

    let late = shell.table("tvar summary x.csv --bands alpha --bin 25 --start 5");
    assert_eq!(late.numbers("onset"), [5.0, 30.0, 55.0]);
    assert_eq!(late.numbers("seconds"), [25.0, 25.0, 5.0]);
}

#[test]
fn states_last_their_duration_and_overlaps_count_once() {
    let shell = with_events("0,10,quiet\n5,15,quiet\n22,6,loud\n45,100,quiet\n500,10,late\n");
    let command = "tvar summary x.csv --events e.csv --bands alpha --state loud,quiet,late";
    let states = shell.table(command);
    assert_eq!(states.texts("state"), ["loud", "quiet", "late"]);
    assert_eq!(states.numbers("seconds"), [6.0, 35.0, 0.0]);
    assert_within(&states.numbers("power")[..2], &[50.0, (20.0 * 2.0 + 15.0 * 8.0) / 35.0], 0.005);
    assert_eq!(states.texts("power")[2], "");
    shell.says(command, 0, &["`late` has no usable signal"]);

    let binned =
        shell.table("tvar summary x.csv --events e.csv --bands alpha --state quiet --bin 30");
    assert_eq!(binned.header[..4], ["channel", "state", "onset", "seconds"]);
    assert_eq!(binned.numbers("seconds"), [20.0, 15.0]);
}

#[test]
fn a_state_without_a_duration_lasts_until_the_next() {
    let shell = with_events("0,0,a\n20,0.0078125,b\n30,0,blink\n40,0,a\n50,2,BAD_muscle\n");
    let command = "tvar summary x.csv --events e.csv --bands alpha --state";
    assert_close(&shell.table(&format!("{command} a,b")).numbers("seconds"), &[38.0, 10.0], 0.05);
    assert_close(&shell.table(&format!("{command} a")).numbers("seconds"), &[38.0], 0.05);
    assert_eq!(shell.table(&format!("{command} b --until a")).numbers("seconds"), [20.0]);
    shell.says(&format!("{command} a,b"), 0, &["blink", "--until"]);
}

#[test]
fn bad_spans_and_missing_samples_are_left_out() {
    let shell = with_steps(|t, x| match t {
        4.0..8.0 => x + 500.0 * (TAU * 9.0 * t).sin(),
        20.0..40.0 => f64::NAN,
        _ => x,
    });
    std::fs::write(shell.path("e.csv"), "onset,duration,label\n4,4,BAD_movement\n").unwrap();
    let bins = shell.table("tvar summary x.csv --events e.csv --bands alpha --bin 20");
    assert_close(&bins.numbers("seconds"), &[16.0, 0.0, 20.0], 0.1);
    assert_eq!(bins.texts("power")[1], "");
    let whole = shell.table("tvar summary x.csv --events e.csv --bands alpha");
    assert_within(&whole.numbers("power"), &[(16.0 * 2.0 + 20.0 * 8.0) / 36.0], 0.01);
    assert!(
        shell.table("tvar summary x.csv --events e.csv --bands alpha --skip none").numbers("power")
            [0]
            > 1000.0
    );
}

#[test]
fn a_band_does_not_depend_on_the_others() {
    let shell = with_steps(|t, x| x + 3.0 * (TAU * 40.0 * t).sin());
    let alone = shell.table("tvar summary x.csv --bands alpha");
    let among = shell.table("tvar summary x.csv --bands delta,alpha,gamma").only("band", "alpha");
    assert_eq!(alone.rows, among.rows);
    assert_within(&alone.numbers("relative_power"), &[20.0 / 24.5], 0.01);
    let high = shell.table("tvar summary x.csv --bands alpha,high=50-60");
    assert_within(&high.numbers("power")[..1], &alone.numbers("power"), 1e-3);
    assert_eq!(high.texts("relative_power")[1], "");
}

#[test]
fn a_hypnogram_gives_the_power_of_each_stage() {
    // SciPy's periodogram of the last minute, where the hypnogram's own clock puts N3.
    let command = "cd $FIXTURES/cases; tvar summary psg.edf --events psg_hypnogram.edf --state N3 --bands delta";
    assert_within(&Shell::new().table(command).numbers("power"), &[1161.8], 0.03);
}

#[test]
fn impossible_summaries_are_refused() {
    let shell = with_events("50,10,late\n");
    shell.says("tvar summary x.csv --bin 0.01", 1, &["x.csv", "--bin"]);
    shell.says(
        "tvar summary x.csv x.csv x.csv --pool --bin 0.25 --df 0.0004",
        1,
        &["limit", "--bin"],
    );
    shell.says("tvar summary x.csv --bands 60-70", 1, &["half the sampling rate"]);
    shell.says("tvar summary x.csv --events e.csv --state N2", 1, &["N2", "late"]);
    shell.says("tvar summary x.csv --events e.csv --state late --end 40", 1, &["no part", "late"]);
    shell.says("tvar summary x.csv --end 0.1", 1, &["0.25 s", "--end"]);
    shell.says("tvar summary x.csv --until a", 2, &["--state"]);
}

#[test]
fn every_kind_of_summary_is_drawn() {
    let shell = with_events("0,20,W\n20,20,N2\n");
    for (flags, word) in [
        ("--state W,N2", "N2"),
        ("--bands alpha", "Channel"),
        ("--state W,N2 --bands alpha", "State"),
        ("--bin 5", "PSD"),
        ("--bin 5 --state N2 --bands alpha", "alpha"),
    ] {
        shell.ok(&format!("tvar summary x.csv --events e.csv {flags} --plot p.svg"));
        assert!(shell.read("p.svg").contains(word), "{flags}");
    }
}

/// The textbook estimate: half-overlapping Hann windows of 4 s at 160 Hz, and the trapezoid rule.
fn welch(signal: &[f64], low: usize, high: usize) -> f64 {
    let turns: Vec<(f64, f64)> = (0..640).map(|t| (TAU * f64::from(t) / 640.0).sin_cos()).collect();
    let windows: Vec<&[f64]> = signal.windows(640).step_by(320).collect();
    let mut total = 0.0;
    for window in &windows {
        let tapered: Vec<f64> =
            window.iter().zip(&turns).map(|(x, turn)| x * (1.0 - turn.1)).collect();
        for bin in 4 * low..=4 * high {
            let mut sine = 0.0;
            let mut cosine = 0.0;
            for (t, x) in tapered.iter().enumerate() {
                sine += x * turns[t * bin % 640].0;
                cosine += x * turns[t * bin % 640].1;
            }
            total += (sine * sine + cosine * cosine)
                * if bin == 4 * low || bin == 4 * high { 0.5 } else { 1.0 };
        }
    }
    2.0 * total / (1.5 * 640.0 * 640.0 * windows.len() as f64)
}

#[test]
#[ignore = "needs the real recordings"]
fn real_band_power_is_that_of_welch() {
    let shell = Shell::new();
    let input = "$DATA/eeg/S001R02.edf -c Fp1,F7,Fz,T8,C3,Pz,O1,Iz";
    let signals = shell.table(&format!("tvar export {input} --end 60"));
    let summary =
        shell.table(&format!("tvar summary {input} --bands delta,theta,alpha,beta,gamma"));
    for channel in &signals.header[1..] {
        let expected = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]
            .map(|(low, high)| welch(&signals.numbers(channel), low, high));
        let ratios = ratios(&summary.only("channel", channel).numbers("power"), &expected);
        assert_close(
            &ratios.iter().map(|ratio| 10.0 * ratio.log10()).collect::<Vec<_>>(),
            &[0.0; 5],
            0.6,
        );
    }
}
