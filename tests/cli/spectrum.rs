use std::f64::consts::PI;

use crate::helper::{Shell, assert_close, mean, ratios, sine};

#[test]
fn every_method_sees_the_alpha_blocks() {
    let shell = Shell::with_demo();
    for method in [
        "adaptive",
        "morlet",
        "kalman",
        "filter",
        "fixed-lag",
        "rls",
        "swrls",
        "lms",
        "nlms",
        "stft",
        "multitaper",
        "ols",
        "ls",
        "cmss",
        "burg --segment 3",
        "kalman --state-model trend",
        "kalman --ma-order 2",
    ] {
        let table = shell.table(&format!("tvar spectrum demo.edf --bands alpha --method {method}"));
        let [closed, open] = [3.0, 18.0].map(|start| {
            table.mean_when("power", |time| (start..start + 10.0).contains(&(time % 30.0)))
        });
        assert!(closed > 4.0 * open, "{method}: {closed} and {open}");
        assert_close(
            &[table.mean_when("peak_freq", |time| (3.0..13.0).contains(&(time % 30.0)))],
            &[10.0],
            0.4,
        );
    }
}

#[test]
fn a_piped_table_gives_the_same_spectrum() {
    let shell = Shell::with_demo();
    for (common, view) in [
        ("--method kalman", ""),
        ("--method rls", "--step 0.3"),
        ("--event eyes_open --order 6", "--step 0.25"),
    ] {
        let direct = shell.table(&format!("tvar spectrum demo.edf {common} {view}"));
        for format in ["csv", "json"] {
            let piped = shell.table(&format!("tvar smooth demo.edf --highpass 0.5 {common} --format {format} | tvar spectrum --params - {view}"));
            assert_eq!(
                (&piped.header, piped.texts("time")),
                (&direct.header, direct.texts("time"))
            );
            assert_close(
                &ratios(&piped.numbers("psd"), &direct.numbers("psd")),
                &vec![1.0; direct.rows.len()],
                2e-5,
            );
        }
    }
}

#[test]
fn the_spectrum_scales_with_the_square_of_the_unit() {
    let shell = Shell::with_demo();
    let signal = shell.table("tvar export demo.edf --resample 200").numbers("EEG");
    let densities = |factor: f64| {
        shell.write("scaled.csv", &[("x", &signal.iter().map(|x| x * factor).collect::<Vec<_>>())]);
        shell
            .table("tvar spectrum scaled.csv --fs 200 --step 1 --precision full")
            .numbers("psd")
            .iter()
            .map(|psd| psd / (factor * factor))
            .collect::<Vec<_>>()
    };
    let plain = densities(1.0);
    [1e-6, 1e6].into_iter().for_each(|factor| {
        assert_close(&ratios(&densities(factor), &plain), &vec![1.0; plain.len()], 1e-6)
    });
}

#[test]
fn a_tone_has_its_power_frequency_and_duration() {
    let shell = Shell::with_demo();
    let noise = shell.table("tvar export demo.edf --resample 128 --end 30").numbers("EEG");
    let burst: Vec<f64> = sine(15.0, 128.0, 3840)
        .iter()
        .zip(noise)
        .enumerate()
        .map(|(t, (tone, noise))| 0.1 * noise + f64::from((1280..2560).contains(&t)) * 4.0 * tone)
        .collect();
    shell.write("burst.csv", &[("x", &burst)]);
    let middle = |time: f64| (12.0..18.0).contains(&time);
    let bands = shell.table("tvar spectrum burst.csv --fs 128 --bands tone=13-17");
    assert_close(
        &["power", "center_freq", "peak_freq"].map(|name| bands.mean_when(name, middle)),
        &[8.0, 15.0, 15.0],
        0.15,
    );
    let intervals =
        shell.table("tvar spectrum burst.csv --fs 128 --bands tone=13-17 --threshold 4");
    assert_close(
        &[intervals.numbers("start"), intervals.numbers("end")].concat(),
        &[10.0, 20.0],
        0.1,
    );
    let poles =
        shell.table("tvar spectrum burst.csv --fs 128 --components --fmin 14.8 --fmax 15.2");
    assert_close(&[poles.mean_when("power", middle)], &[8.0], 0.4);
}

#[test]
fn erds_is_measured_against_the_pooled_baseline() {
    let shell = Shell::with_demo();
    let command =
        "tvar spectrum demo.edf --event eyes_open --window -5,5 --bands iaf --baseline -5,-2";
    let mean_curve = shell.table(&format!("{command} --average"));
    assert_close(&[mean_curve.mean_when("erds", |time| time <= -2.0)], &[0.0], 1e-3);
    assert!(mean_curve.mean_when("erds", |time| time > 2.0) < -70.0);
    assert!(
        mean_curve
            .numbers("power_q1")
            .iter()
            .zip(mean_curve.numbers("power_q3"))
            .all(|(low, high)| *low <= high)
    );
    let trials = shell.table(command);
    assert_close(&[trials.mean_when("erds", |time| time <= -2.0)], &[0.0], 1e-3);
    assert!(trials.only("epoch", "1").mean_when("erds", |time| time <= -2.0).abs() > 1.0);
    let decibels = shell.table(&format!("{command} --average --erds-unit db")).numbers("erds");
    assert_close(
        &decibels,
        &mean_curve
            .numbers("erds")
            .iter()
            .map(|percent| 10.0 * (1.0 + percent / 100.0).log10())
            .collect::<Vec<_>>(),
        1e-3,
    );
}

#[test]
fn dropped_epochs_are_counted_and_unknown_labels_list_the_known() {
    let shell = Shell::with_demo();
    shell.says(
        "tvar spectrum demo.edf --event eyes_closed --bands alpha",
        0,
        &["dropped 1 of 4 epochs"],
    );
    shell.says(
        "tvar spectrum demo.edf --event blink",
        1,
        &["`blink`", "eyes_closed (4), eyes_open (4)"],
    );
    shell.says("tvar spectrum demo.edf --event eyes_open --reject 1", 1, &["4 of 4", "--reject"]);
}

#[test]
fn pictures_are_png_and_svg_with_labels_kept_as_text() {
    let shell = Shell::with_demo();
    shell.ok("tvar export demo.edf --end 20 | sed '1s/EEG/=<b>\\&x/' > odd.csv; tvar spectrum odd.csv --plot a.svg | head -1; tvar spectrum demo.edf --bands alpha --plot a.png");
    let svg = shell.read("a.svg");
    assert!(
        ["=&lt;b&gt;&amp;x", "Frequency (Hz)", "Time (s)", "PSD (dB"]
            .iter()
            .all(|text| svg.contains(text))
            && svg.ends_with("</svg>\n")
    );
    assert!(std::fs::read(shell.path("a.png")).unwrap().starts_with(b"\x89PNG"));
    let table =
        shell.table("tvar smooth odd.csv | tvar spectrum --params - -c '=<b>&x' --bands alpha");
    assert_eq!(table.texts("channel")[0], "'=<b>&x");
}

/// Our alpha power, and that of a plain band-pass filter under a Gaussian window of 0.5 s.
fn alpha_power(shell: &Shell, file: &str, channel: &str, fs: f64) -> [Vec<f64>; 3] {
    let x = shell
        .table(&format!("tvar export $DATA/eeg/{file} -c {channel} --detrend mean"))
        .numbers(channel);
    let around = |t: usize, reach: usize| t.saturating_sub(reach)..(t + reach + 1).min(x.len());
    let tap = |lag: f64| if lag == 0.0 { 10.0 } else { ((26.0 * PI * lag).sin() - (16.0 * PI * lag).sin()) / (PI * lag) * (0.5 * PI * lag).cos().powi(2) } / fs;
    let taps: Vec<f64> = (0..=fs as usize).map(|k| tap(k as f64 / fs)).collect();
    let stride = (fs / 80.0) as usize;
    let squares: Vec<f64> = (0..x.len())
        .step_by(stride)
        .map(|t| around(t, fs as usize).map(|s| x[s] * taps[s.abs_diff(t)]).sum::<f64>().powi(2))
        .collect();
    let smoothed = |time: &f64| {
        let weights = around((time * fs) as usize, 2 * fs as usize)
            .step_by(stride)
            .map(|s| (squares[s / stride], (-2.0 * (s as f64 / fs - time).powi(2)).exp()));
        weights.clone().map(|(square, weight)| square * weight).sum::<f64>()
            / weights.map(|pair| pair.1).sum::<f64>()
    };
    let mut table =
        shell.table(&format!("tvar spectrum $DATA/eeg/{file} -c {channel} --bands alpha"));
    // The PhysioNet runs end with a flat stretch.
    table.rows.retain(|row| !row[3].is_empty());
    [
        table.numbers("power"),
        table.numbers("time").iter().map(smoothed).collect(),
        table.numbers("time"),
    ]
}

fn assert_follows(ours: &[f64], reference: &[f64]) {
    let centred = |values: &[f64]| {
        let logs: Vec<f64> = values.iter().map(|value| value.ln()).collect();
        let centre = mean(&logs);
        logs.iter().map(|log| log - centre).collect::<Vec<_>>()
    };
    let (a, b, dot) = (centred(ours), centred(reference), |a: &[f64], b: &[f64]| {
        a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>()
    });
    let [peak, reference_peak] =
        [ours, reference].map(|values| values.iter().copied().fold(0.0, f64::max));
    assert!(
        dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt() >= 0.93 && peak < 3.0 * reference_peak
    );
    assert_close(&[mean(ours) / mean(reference)], &[1.0], 0.15);
}

#[test]
#[ignore = "needs the real recordings"]
fn real_alpha_power_follows_a_band_pass_filter() {
    let shell = Shell::new();
    let [ours, reference, time] = alpha_power(&shell, "plux_eyes.edf", "EEG", 1000.0);
    assert_follows(&ours, &reference);
    let onsets = shell.table("tr '\\t' , < $DATA/eeg/plux_eyes_events.tsv").numbers("onset");
    let state = |parity: usize| {
        mean(
            &ours
                .iter()
                .zip(&time)
                .filter(|(_, time)| onsets.partition_point(|onset| onset <= time) % 2 == parity)
                .map(|pair| *pair.0)
                .collect::<Vec<_>>(),
        )
    };
    assert!(state(1) >= 3.5 * state(0));
    let [open, closed] =
        ["S001R01.edf", "S001R02.edf"].map(|file| alpha_power(&shell, file, "O1", 160.0));
    assert_follows(&[&open[0][..], &closed[0]].concat(), &[&open[1][..], &closed[1]].concat());
    assert!(mean(&closed[0]) >= 10.0 * mean(&open[0]));
}

#[test]
#[ignore = "needs the real recordings"]
fn movement_lowers_mu_and_beta_and_a_seizure_shows_three_hertz() {
    let shell = Shell::new();
    let curves = shell.table("tvar spectrum $DATA/eeg/S001R03.edf -c C3,C4 --event T1,T2 --average --baseline -2,0 --bands mu,beta");
    // MNE's multitaper ERDS over the same 0.5 to 3.6 s, in percent.
    for (channel, band, expected) in
        [("C3", "mu", -27.0), ("C3", "beta", -21.0), ("C4", "mu", -27.0), ("C4", "beta", -20.0)]
    {
        assert_close(
            &[curves
                .only("channel", channel)
                .only("band", band)
                .mean_when("erds", |time| time > 0.5 && time < 3.6)],
            &[expected],
            7.0,
        );
    }
    // Late in the seizure its fourth harmonic is the highest, which only the default resolves.
    for (method, band) in [("adaptive", "1-8"), ("kalman", "1-20"), ("ols", "1-20")] {
        let peaks = shell.table(&format!(
            "tvar spectrum $DATA/eeg/l2d_absence.txt --fs 256 -c O1 --bands {band} --method {method}"
        ));
        assert_close(&[mean(&peaks.numbers("peak_freq"))], &[3.0], 0.6);
    }
}
