//! `granger` finds no influence where two channels only have something in common.

use std::f64::consts::TAU;

use crate::helper::{Shell, assert_close, share};

const FS: f64 = 160.0;
const SECONDS: usize = 60;

/// A source of independent values of unit variance.
fn white_noise() -> impl FnMut() -> f64 {
    let mut state = 1u64;
    // Knuth's linear congruential generator. Four uniform draws are near enough to normal.
    let mut uniform = move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1u64 << 53) as f64 - 0.5
    };
    move || 3f64.sqrt() * (0..4).map(|_| uniform()).sum::<f64>()
}

/// Independent backgrounds at 160 Hz: a falling spectrum, and an alpha rhythm that waxes and wanes.
pub fn backgrounds(count: usize) -> Vec<Vec<f64>> {
    let mut normal = white_noise();
    let resonance = 2.0 * 0.97 * (TAU * 10.0 / FS).cos();
    let mut channel = || {
        let mut slow = 0.0;
        let mut swell = 0.0;
        let mut alpha = [0.0; 2];
        let sample = |_| {
            slow = 0.9 * slow + 4.0 * normal();
            swell = 0.995 * swell + 0.07 * normal();
            alpha = [resonance * alpha[0] - 0.97 * 0.97 * alpha[1] + normal(), alpha[0]];
            slow + f64::exp(swell) * alpha[0]
        };
        (0..SECONDS * FS as usize).map(sample).collect()
    };
    (0..count).map(|_| channel()).collect()
}

/// A folder with x.csv: the channels a, b, c… with `added(channel, time)`.
pub fn recording(channels: &[Vec<f64>], added: impl Fn(usize, f64) -> f64) -> Shell {
    let changed: Vec<Vec<f64>> = (0..channels.len())
        .map(|k| channels[k].iter().enumerate().map(|(t, x)| x + added(k, t as f64 / FS)).collect())
        .collect();
    let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
    let columns: Vec<_> = names.into_iter().zip(changed.iter().map(Vec::as_slice)).collect();
    let shell = Shell::new();
    shell.write("x.csv", &columns);
    shell
}

/// Writes e.tsv: an event every two seconds, with the first label at multiples of four.
pub fn write_alternating_events(shell: &Shell, labels: [&str; 2]) {
    let rows: String = (1..29).map(|k| format!("{}\t{}\n", 2 * k, labels[k % 2])).collect();
    std::fs::write(shell.path("e.tsv"), format!("onset\ttrial_type\n{rows}")).unwrap();
}

fn false_alarms(shell: &Shell, flags: &str) -> f64 {
    share(&shell.table(&format!("tvar granger x.csv --fs 160 {flags}")).numbers("p_value"), |p| {
        p < 0.05
    })
}

#[test]
fn mains_lines_and_their_aliases_are_removed_and_named() {
    let hum = |k: usize, t: f64| -> f64 {
        let phase = TAU * (49.9 * t + 0.2 * (t / 7.0).sin());
        [1.0, 2.0, 4.0].iter().map(|harmonic| 8.0 * (harmonic * phase + k as f64).sin()).sum()
    };
    let shell = recording(&backgrounds(4), hum);
    assert!(false_alarms(&shell, "--step 0.5") <= 0.07);
    assert!(false_alarms(&shell, "--method static") <= 0.17);
    // Decimating takes the fundamental away, and leaves the alias of its fourth harmonic.
    assert!(false_alarms(&shell, "--method static --resample 88") <= 0.17);
    assert!(false_alarms(&shell, "--step 0.5 --mains none") > 0.5);
    let call = "tvar granger x.csv --fs 160 -c a,b --method static -o out.json";
    shell.says(call, 0, &["removed 50 Hz mains", "49.9", "60.2", "--mains none"]);
    assert!(shell.read("out.json").contains("removed_mains_lines"));
}

#[test]
fn drift_is_removed_only_where_there_is_some() {
    let channels = backgrounds(3);
    let shell = recording(&channels, |k, t| 900.0 * (t / (5.0 + k as f64)).sin());
    shell.says("tvar granger x.csv --fs 160 --method static", 0, &["slow drift", "0.5 Hz"]);
    assert!(false_alarms(&shell, "--step 0.5") <= 0.07);
    let (_, messages) = shell.run("tvar granger x.csv --fs 160 --method static --highpass none", 0);
    assert!(!messages.contains("removed"), "{messages}");

    let clean = recording(&channels, |_, _| 0.0);
    let [default, as_given] = ["", "--mains none --highpass none"]
        .map(|flags| clean.run(&format!("tvar granger x.csv --fs 160 --method static {flags}"), 0));
    assert_eq!(default, as_given);
}

#[test]
fn an_evoked_wave_is_no_influence() {
    let shell = Shell::new();
    let call = "tvar granger $CASES/evoked.edf --event go --window -1,1 --fdr 0.05";
    let significant = |flags: &str| -> f64 {
        shell.table(&format!("{call} {flags}")).numbers("significant").iter().sum()
    };
    assert_eq!(significant(""), 0.0);
    assert!(significant("--evoked keep") > 20.0);
    shell.says(call, 0, &["removed the evoked mean of 10 trials"]);
    shell.says(&format!("{call} --end 5"), 0, &["too few separate trials", "--evoked keep"]);
    shell.says("tvar granger $CASES/evoked.edf --evoked keep", 2, &["--event"]);
}

#[test]
fn each_label_loses_its_own_evoked_wave() {
    let wave = |k: usize, t: f64| {
        let sign = if t % 4.0 < 2.0 { 1.0 } else { -1.0 };
        sign * 80.0 * (-((t % 2.0 - 0.5 - 0.02 * k as f64) / 0.02).powi(2)).exp()
    };
    let shell = recording(&backgrounds(4), wave);
    write_alternating_events(&shell, ["up", "down"]);
    let flags = "--events e.tsv --event up,down --window 0.3,0.8 --step 0.05";
    assert!(false_alarms(&shell, flags) < 0.1);
    assert!(false_alarms(&shell, &format!("{flags} --evoked keep")) > 0.3);
}

#[test]
fn overlapping_trials_count_each_sample_once() {
    let shell = Shell::new();
    let p_values = |flags: &str| {
        let call = format!("tvar granger $CASES/independent.edf --method static {flags}");
        shell.table(&call).numbers("p_value")
    };
    let trials = "--events $CASES/overlapping.tsv --event go";
    // The trials cover the seconds from 1 to 61, and their first sample has its lag before them.
    let once = p_values("--start 0.98 --end 61");
    assert_close(&once[..1], &[0.13], 0.01);
    assert_close(&p_values(&format!("{trials} --evoked keep")), &once, 1e-5);
    assert_close(&p_values(trials), &once, 0.05);
}

#[test]
fn the_static_family_is_all_pairs() {
    let mut normal = white_noise();
    let noise: Vec<Vec<f64>> = (0..8).map(|_| (0..1600).map(|_| normal()).collect()).collect();
    let shell = recording(&noise, |_, _| 0.0);
    let table = |flags: &str| {
        shell.table(&format!("tvar granger x.csv --fs 160 --order 2 --fdr 0.05 {flags}"))
    };
    let all = table("--method static");
    assert!(all.numbers("p_value").iter().any(|&p| p < 0.05));
    assert!(all.numbers("significant").iter().all(|&marked| marked == 0.0));
    let each = table("--method static --fdr-over pair");
    assert_eq!(each.numbers("q_value"), each.numbers("p_value"));

    let over_time = table("--step 2 --fdr-over all --precision full");
    let expected = tvar_core::granger::false_discovery_rates(&over_time.numbers("p_value"));
    assert_close(&over_time.numbers("q_value"), &expected, 1e-12);
}

#[test]
#[ignore = "needs the real recordings"]
fn an_unshielded_recording_does_not_drive_a_stranger_with_hum() {
    let shell = Shell::new();
    let other = shell.table("tvar export $DATA/eeg/S004R01.edf -c O1 --resample 250 --end 58");
    let mut other = other.numbers(other.header.last().unwrap());
    other
        .iter_mut()
        .zip(0..)
        .for_each(|(x, t)| *x += 5.0 * (TAU * 60.0 * f64::from(t) / 250.0).sin());
    let own = shell.table("tvar export $DATA/eeg/alphamod_a.csv --fs 250 -c ch3 --end 58");
    shell.write("x.csv", &[("a", &own.numbers("ch3")), ("b", &other)]);
    let p_values = shell.table("tvar granger x.csv --fs 250 --step 0.25").numbers("p_value");
    assert!(share(&p_values, |p| p < 0.05) <= 0.07);
}
