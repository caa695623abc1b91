//! The default spectrum on signals with known changes, and conditions against their baselines.

use crate::helper::{Shell, Table, assert_close, mean, ratios, share, sine};

const ERD: &str = "--average --baseline -2,-0.5 --bands alpha";

fn at(table: &Table, column: &str, time: f64) -> f64 {
    table.mean_when(column, |row| (row - time).abs() < 1e-6)
}

/// Two minutes of EEG-like signal at 64 Hz.
fn background(shell: &Shell) -> Vec<f64> {
    shell.table("tvar simulate --scenario alpha-blocks --seed 3").numbers("EEG")
}

#[test]
fn the_default_meets_the_target_of_alpha_blocks() {
    let shell = Shell::new();
    let error = |seed: usize| {
        shell.ok(&format!(
            "tvar simulate --scenario alpha-blocks --seed {seed} -o x.csv --truth truth.csv"
        ));
        let [found, truth] = ["x.csv", "--params truth.csv --scale model"].map(|source| {
            shell.table(&format!("tvar spectrum {source} --fmin 2 --step 1")).numbers("psd")
        });
        let squares: Vec<f64> =
            ratios(&found, &truth).iter().map(|ratio| (10.0 * ratio.log10()).powi(2)).collect();
        mean(&squares[2 * 113..118 * 113]).sqrt()
    };
    let errors: Vec<f64> = (1..=6).map(error).collect();
    assert!(mean(&errors) <= 1.25, "{errors:?}");
}

#[test]
fn a_brief_desynchronisation_reads_in_full() {
    let curve = |flags: &str| {
        Shell::new().table(&format!("tvar spectrum $CASES/erd_brief.edf --event go {ERD} {flags}"))
    };
    let plain = curve("--method stft --segment 0.75");
    for table in ["", "--method morlet"].map(curve) {
        assert!(at(&table, "erds", 0.5) < -88.0);
        for time in [-0.375, 0.0, 0.5, 1.0, 1.375] {
            assert_close(&[at(&table, "erds", time)], &[at(&plain, "erds", time)], 5.0);
        }
    }
}

#[test]
fn epochs_for_statistics_are_not_shrunk_and_others_are_cuts_of_the_whole() {
    let shell = Shell::with_demo();
    let table = |flags: &str| shell.table(&format!("tvar spectrum demo.edf --bands alpha {flags}"));
    let average = at(&table("--event eyes_open --average"), "power", 1.0);
    for flags in ["--baseline -2,-1", "--shrink off"] {
        let epochs = table(&format!("--event eyes_open {flags}"));
        assert_close(&[at(&epochs, "power", 1.0) / average], &[1.0], 1e-5);
    }
    assert_eq!(
        at(&table("--event eyes_open").only("epoch", "1"), "power", 1.0),
        at(&table(""), "power", 16.0)
    );
    shell.says("tvar spectrum demo.edf --shrink off --order 6", 2, &["--method adaptive"]);
}

#[test]
fn densities_of_a_sharp_line_add_up_to_the_variance() {
    for method in ["adaptive", "kalman", "stft"] {
        for step in [0.25, 0.3, 2.5] {
            let flags = format!("--method {method} --df {step} --fmax 32 --step 0.5");
            let densities = Shell::new()
                .table(&format!("tvar spectrum $CASES/tone.edf {flags}"))
                .numbers("psd");
            assert_close(&[densities.iter().sum::<f64>() * step / 60.0], &[224.0], 7.0);
        }
    }
}

#[test]
fn a_flag_of_a_model_gives_the_single_model() {
    let shell = Shell::with_demo();
    let output =
        |flags: &str| shell.ok(&format!("tvar spectrum demo.edf --bands alpha --step 5 {flags}"));
    assert_eq!(output(""), output("--method adaptive"));
    assert_ne!(output(""), output("--method kalman"));
    for flags in ["--order 6", "--memory 1", "--scale model", "--state-model trend"] {
        assert_eq!(output(flags), output(&format!("--method kalman {flags}")));
    }
    shell.says("tvar spectrum demo.edf --method adaptive --order 6", 2, &["--order", "adaptive"]);
    shell.says("tvar spectrum demo.edf --cycles 5", 2, &["--method morlet"]);
    shell.says("tvar spectrum demo.edf --method morlet --cycles 1", 1, &["cycles", "2 to 100"]);
}

#[test]
fn a_band_does_not_depend_on_the_other_bands() {
    let shell = Shell::with_demo();
    shell.ok("tvar export demo.edf --end 40 --resample 256 -o slow.edf");
    let fast = shell.table("tvar export slow.edf").numbers("EEG");
    let mixed: Vec<f64> =
        fast.iter().zip(background(&shell).iter().cycle()).map(|(a, b)| a + 0.2 * b).collect();
    shell.write("x.csv", &[("x", &mixed)]);
    let power = |band: &str, others: &str| {
        shell
            .table(&format!("tvar spectrum x.csv --fs 256 --bands {band}{others}"))
            .only("band", band)
            .numbers("power")
    };
    for (band, others) in [("theta", ",gamma"), ("beta", ",70-100"), ("gamma", ",delta,70-100")] {
        let changes = ratios(&power(band, others), &power(band, ""));
        assert_close(&[mean(&changes)], &[1.0], 0.005);
        assert!(share(&changes, |change| (change - 1.0).abs() < 0.03) > 0.95, "{band}");
    }
}

#[test]
fn a_lost_electrode_gives_empty_cells_and_stays_out_of_averages() {
    let shell = Shell::new();
    let noise = background(&shell);
    let mut x: Vec<f64> =
        sine(10.0, 64.0, 7680).iter().zip(noise).map(|(a, b)| 20.0 * a + 0.2 * b).collect();
    x[64 * 40..64 * 44].fill(3.0);
    shell.write("x.csv", &[("x", &x)]);
    shell.ok(r"printf 'onset,trial_type\n20,go\n40,go\n60,go\n' > events.csv");
    for method in ["adaptive", "kalman", "stft", "morlet"] {
        let command = format!("tvar spectrum x.csv --fs 64 --method {method}");
        let table = shell.table(&format!("{command} --bands alpha"));
        for (time, power) in table.numbers("time").into_iter().zip(table.texts("power")) {
            assert_eq!(power.is_empty(), (40.0..44.0).contains(&time), "{method} at {time}");
        }
        let average =
            shell.table(&format!("{command} --events events.csv --event go --by label {ERD}"));
        assert_close(&[at(&average, "erds", 2.0)], &[0.0], 5.0);
        assert_eq!([at(&average, "n", 2.0), at(&average, "n", -1.0)], [2.0, 3.0]);
    }
}

#[test]
fn a_threshold_may_be_a_multiple_of_the_median() {
    let shell = Shell::with_demo();
    let mut power =
        shell.table("tvar spectrum demo.edf --bands alpha --precision full").numbers("power");
    power.sort_by(f64::total_cmp);
    let level = power[479] + power[480];
    let [relative, absolute] = ["2x".into(), level.to_string()].map(|threshold| {
        shell.table(&format!("tvar spectrum demo.edf --bands alpha --threshold {threshold}"))
    });
    assert!(relative.rows.len() >= 4 && relative.rows == absolute.rows);
    shell.says("tvar spectrum demo.edf --bands alpha --threshold 0x", 2, &["such as 4x"]);
}

#[test]
fn each_label_has_its_own_average_and_interval() {
    let shell = Shell::new();
    let command = format!("tvar spectrum $CASES/conditions.edf --event left,right {ERD}");
    let table = shell.table(&format!("{command} --by label"));
    assert!(table.header.join(",").starts_with("channel,label,time,band,power"));
    assert!(table.header.join(",").ends_with("n,erds_low,erds_high"));
    for (label, expected) in [("left", 124.0), ("right", -74.0)] {
        let own = table.only("label", label);
        let [low, change, high] = ["erds_low", "erds", "erds_high"].map(|name| at(&own, name, 1.0));
        assert_close(&[(100.0 + change) / (100.0 + expected)], &[1.0], 0.15);
        assert!(low < change && change < high && low * high > 0.0);
        let alone =
            shell.table(&format!("tvar spectrum $CASES/conditions.edf --event {label} {ERD}"));
        assert_eq!(own.texts("erds"), alone.texts("erds"));
    }
    shell.says(&command, 0, &["left", "right", "--by label"]);
}

#[test]
fn the_baseline_may_lie_at_other_events() {
    let shell = Shell::with_demo();
    let power = shell.table("tvar spectrum demo.edf --bands alpha");
    let open = power.mean_when("power", |time| (18.0..28.0).contains(&(time % 30.0)));
    let flags = "--bands alpha --baseline 3,13 --baseline-event eyes_open";
    for epochs in ["", "--event eyes_closed --window 0,2 --shrink on"] {
        let table = shell.table(&format!("tvar spectrum demo.edf {flags} {epochs}"));
        let expected: Vec<f64> = table.numbers("power").iter().map(|power| power / open).collect();
        let found: Vec<f64> = table.numbers("erds").iter().map(|erds| 1.0 + erds / 100.0).collect();
        assert_close(&ratios(&found, &expected), &vec![1.0; found.len()], 0.01);
    }
    let closed = shell.table(&format!(
        "tvar spectrum demo.edf {flags} --event eyes_closed --window 4,9 --average --by label"
    ));
    assert!(closed.mean_when("erds_high", |_| true) > closed.mean_when("erds", |_| true));
    assert!(closed.mean_when("erds_low", |_| true) > 0.0);
    shell.says(
        "tvar spectrum demo.edf --baseline 0,1 --baseline-event nap",
        1,
        &["`nap`", "eyes_open"],
    );
}

#[test]
fn averaged_parameters_are_the_mean_of_the_epochs_parameters() {
    let shell = Shell::with_demo();
    shell.ok(
        "tvar smooth demo.edf --event eyes_open --order 2 --step 0.5 --precision full -o model.csv",
    );
    let epochs = shell.table("cat model.csv");
    let [a1, a2, variance] = ["a1", "a2", "variance"].map(|name| at(&epochs, name, 1.0));
    let table = shell.table("tvar spectrum --params model.csv --average-parameters --scale model");
    assert_eq!(table.header.join(","), "channel,time,freq,psd");
    let expected = 2.0 * variance / 64.0 / ((1.0 + a2).powi(2) + a1 * a1);
    assert_close(&[at(&table.only("freq", "16"), "psd", 1.0) / expected], &[1.0], 1e-4);

    let flags =
        "--event left,right --by label --average-parameters --baseline -2,-0.5 --bands alpha";
    let conditions = shell.table(&format!("tvar spectrum $CASES/conditions.edf {flags}"));
    let [left, right] =
        ["left", "right"].map(|label| at(&conditions.only("label", label), "erds", 1.0));
    assert!(left > 50.0 && right < -40.0, "{left} and {right}");
}

#[test]
fn far_too_many_epochs_are_refused_at_once() {
    let shell = Shell::with_demo();
    shell.ok(r#"awk 'BEGIN { print "onset,trial_type"; for (k = 0; k < 3000; k++) print 1 + k / 100 ",go" }' > many.csv"#);
    let flags = "--events many.csv --event go --window 0,60 --step 0.01 --average";
    shell.says(
        &format!("tvar spectrum demo.edf {flags}"),
        1,
        &["3000 overlapping epochs", "--step"],
    );
}

#[test]
#[ignore = "needs the real recordings"]
fn a_real_seizure_shows_two_falling_harmonics_and_real_mu_has_a_peak() {
    let shell = Shell::new();
    let bands = "--fs 100 -c t3 --bands first=1.8-3.9,second=4.2-7";
    let table =
        shell.table(&format!("tvar spectrum $DATA/eeg/temporal_lobe_8ch_100Hz.csv {bands}"));
    let [first, second] = ["first", "second"]
        .map(|band| [192.0, 197.0].map(|time| at(&table.only("band", band), "peak_freq", time)));
    assert!(first[1] < first[0] - 0.2 && second[1] < second[0] - 0.4);
    assert_close(&ratios(&second, &first), &[2.0; 2], 0.15);

    // The single model is at the edge 70% and 100% of the time. The second run has a true peak there too.
    for (run, most) in [("S001R01", 0.05), ("S001R03", 0.33)] {
        let mu =
            shell.table(&format!("tvar spectrum $DATA/eeg/{run}.edf -c C3 --end 59 --bands mu"));
        assert!(share(&mu.numbers("peak_freq"), |peak| peak < 8.1) < most, "{run}");
    }
}
