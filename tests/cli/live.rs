use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::helper::{Shell, assert_close, mean, ratios, sine};

const TEXTBOOK: &str = "--order 6 --state-noise 3e-4 --obs-noise 1 --detrend none --precision full";

/// Repeatable noise of unit variance.
fn noise(seed: u64, len: usize) -> Vec<f64> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let states = std::iter::successors(Some(seed), next).skip(2).take(len);
    states.map(|state| ((state >> 11) as f64 / 2f64.powi(53) - 0.5) * 12f64.sqrt()).collect()
}

/// 20 s at 250 Hz in noise: a 10 Hz tone whose power steps from 50 to 200 at 12 s.
fn alpha_step(seed: u64) -> Vec<f64> {
    let tone = sine(10.0, 250.0, 5000).into_iter().enumerate();
    tone.zip(noise(seed, 5000))
        .map(|((t, x), e)| x * if t < 3000 { 10.0 } else { 20.0 } + 2.0 * e)
        .collect()
}

fn with_blocks() -> Shell {
    let shell = Shell::new();
    shell.ok("tvar simulate --scenario alpha-blocks | head -n 3841 > blocks.csv");
    shell
}

#[test]
fn the_textbook_filter_and_fixed_lag_smoother_are_the_batch_ones() {
    let shell = with_blocks();
    for method in ["filter", "fixed-lag --lag 0.5 --uncertainty"] {
        let flags = format!("{TEXTBOOK} --step 0.3 --method {method}");
        let batch = shell.table(&format!("tvar smooth blocks.csv {flags}"));
        let live = shell.table(&format!("tvar smooth --live {flags} < blocks.csv"));
        assert_eq!(live.header, batch.header);
        for column in
            batch.header.iter().filter(|name| !["channel", "power"].contains(&name.as_str()))
        {
            assert_close(&live.numbers(column), &batch.numbers(column), 1e-10);
        }
    }
}

#[test]
fn the_default_follows_the_batch_filter_and_its_table_reads_back() {
    let shell = with_blocks();
    let flags = "--order 6 --memory 1 --bands alpha,beta --start 5";
    let batch = shell.table(&format!("tvar spectrum blocks.csv --method filter {flags}"));
    let live = shell.table(&format!("tvar spectrum - --live {flags} < blocks.csv"));
    assert_eq!((&live.header, live.texts("time")), (&batch.header, batch.texts("time")));
    for band in ["alpha", "beta"] {
        let [live, batch] = [&live, &batch].map(|table| table.only("band", band).numbers("power"));
        assert_close(&[mean(&live) / mean(&batch)], &[1.0], 0.1);
        // The live level is three rows late.
        let decibels = ratios(&live[3..], &batch[..batch.len() - 3])
            .into_iter()
            .map(|ratio| 10.0 * ratio.log10().abs());
        assert!(mean(&decibels.collect::<Vec<_>>()) < 1.5);
    }
    let piped = shell
        .table("tvar smooth --live --step 1 < blocks.csv | tvar spectrum --params - --bands alpha");
    assert_eq!(piped.rows.len(), 60);
}

#[test]
fn results_arrive_while_the_input_is_still_open() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_tvar"))
        .args(["-q", "spectrum", "--live", "--fs", "250", "--bands", "alpha", "--step", "0.5"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));

    let signal = alpha_step(1);
    let mut sent = 0;
    for (time, sample) in [("5", 1250), ("5.5", 1375), ("6", 1500)] {
        signal[sent..=sample].iter().for_each(|value| writeln!(input, "{value}").unwrap());
        sent = sample + 1;
        // The limit only keeps a failure from hanging.
        let next = || lines.recv_timeout(Duration::from_secs(300)).expect("a row before the end");
        while !next().starts_with(&format!("ch1,{time},alpha,")) {}
    }
    drop(input);
    assert!(child.wait().unwrap().success());
    assert_eq!(lines.iter().count(), 0);
}

#[test]
fn a_result_does_not_depend_on_later_samples() {
    let shell = with_blocks();
    let whole = shell.ok("tvar spectrum --live --bands alpha < blocks.csv");
    let start = shell.ok("head -n 700 blocks.csv | tvar spectrum --live --bands alpha");
    assert!(start.lines().count() > 80 && whole.starts_with(&start));
}

#[test]
fn power_is_right_and_as_late_as_stated_despite_an_offset_and_hum() {
    let shell = Shell::new();
    let hum = sine(50.0, 250.0, 5000);
    let signal: Vec<f64> =
        alpha_step(1).iter().zip(hum).map(|(x, hum)| x + 100.0 * hum + 5e4).collect();
    shell.write("step.csv", &[("O1", &signal)]);
    for (flags, delay) in [("", 0.43), ("--memory 0.5", 0.23)] {
        let command = format!(
            "tvar spectrum --live --fs 250 --bands alpha,beta --step 0.03125 {flags} < step.csv"
        );
        shell.says(&command, 0, &["64 Hz", &format!("the delay of power is {delay} s")]);
        let table = shell.table(&command);
        let alpha = table.only("band", "alpha");
        let during =
            |from: f64, to: f64| alpha.mean_when("power", |time| (from..to).contains(&time));
        assert_close(&[alpha.numbers("power")[0] / 50.0], &[1.0], 0.3);
        assert_close(&[during(6.0, 12.0) / 50.0, during(15.0, 20.0) / 200.0], &[1.0; 2], 0.05);
        // The area between a step and the response to it is the mean delay.
        assert_close(&[3.0 * (during(15.0, 20.0) - during(12.0, 15.0)) / 150.0], &[delay], 0.1);
        // The hum would fold to 14 Hz with a power of 5000.
        assert!(table.only("band", "beta").mean_when("power", |time| time > 6.0) < 2.0);
    }
}

#[test]
fn a_lost_electrode_gives_empty_cells_and_a_late_one_joins_in() {
    let shell = Shell::new();
    let mut lost = alpha_step(1);
    lost[1500..2200].fill(7.0);
    let mut late = alpha_step(2);
    late[..2000].fill(0.0);
    shell.write("faults.csv", &[("O1", &lost), ("O2", &late)]);
    let command = "tvar spectrum --live --fs 250 --bands alpha --step 1 < faults.csv";
    shell.says(command, 0, &["O2: the warm-up is flat"]);
    let table = shell.table(command);
    let empty = |channel| -> Vec<usize> {
        let power = table.only("channel", channel).numbers("power");
        assert_close(&[power[19] / 200.0], &[1.0], 0.15);
        (0..20).filter(|&second| power[second].is_nan()).collect()
    };
    assert_eq!(empty("O1"), [7, 8]);
    assert_eq!(empty("O2"), Vec::from_iter(0..13));
}

#[test]
fn lost_rows_keep_their_place_in_time() {
    let shell = with_blocks();
    let command = "sed 1002,1129d blocks.csv | tvar smooth --live --order 4 --step 1";
    shell.says(command, 0, &["samples were lost, 128 so far"]);
    let power = shell.table(command).numbers("power");
    assert_eq!(
        (power.len(), Vec::from_iter((0..60).filter(|&k| power[k].is_nan()))),
        (60, vec![16, 17])
    );
}

#[test]
fn references_pairs_and_inputs_are_those_of_a_batch_run() {
    let shell = Shell::new();
    shell.write(
        "three.csv",
        &[("C3", &noise(1, 400)), ("Cz", &noise(2, 400)), ("C4", &noise(3, 400))],
    );
    for flags in ["-c C3 --reference average", "-c C3-C4", "-c C4 --reference Cz --input C3"] {
        let flags = format!("three.csv --fs 64 --method filter {TEXTBOOK} {flags}");
        let [batch, live] =
            ["", "--live"].map(|live| shell.table(&format!("tvar smooth {flags} {live}")));
        assert_eq!((&live.header, live.texts("channel")), (&batch.header, batch.texts("channel")));
        assert_close(&live.numbers("a1"), &batch.numbers("a1"), 1e-10);
    }
}

#[test]
fn what_cannot_be_live_is_refused_with_its_remedy() {
    let shell = with_blocks();
    for (flags, status, words) in [
        ("spectrum --method stft", 2, "recursive estimator"),
        ("spectrum --plot x.png", 2, "--plot has no effect"),
        ("spectrum -o x.json", 2, "csv or tsv"),
        ("smooth --ma-order 1", 2, "--ma-order"),
        ("smooth blocks.csv -o blocks.csv", 2, "overwritten"),
        ("spectrum --bands iaf", 1, "in hertz"),
        ("spectrum --bands gamma", 1, "32 Hz"),
        ("smooth --detrend linear", 1, "--highpass"),
        ("smooth --resample 128", 1, "--resample"),
        ("smooth --method lms --step-size 9", 1, "diverged"),
        ("smooth --start 70", 1, "--start"),
    ] {
        shell.says(&format!("tvar {flags} --live < blocks.csv"), status, &[words]);
    }
    shell.says("tvar smooth --live < /dev/null", 1, &["standard input", "empty"]);
    shell.says("seq 9 | sed 's/.*/1.5/' | tvar smooth --live --fs 64", 1, &["constant"]);
    shell.says("cut -d, -f2 blocks.csv > plain.csv; tvar smooth --live < plain.csv", 1, &["--fs"]);
    shell.says(
        "sed '900s/,.*/,oops/' blocks.csv > bad.csv; tvar smooth --live < bad.csv",
        1,
        &["line 900", "oops"],
    );
    shell.says(
        "tvar export blocks.csv -o blocks.edf; tvar smooth --live < blocks.edf",
        1,
        &["text"],
    );
}
