//! What channels mean: their types, their units and the reference.

use crate::helper::{Shell, assert_close, mean, sine};

fn mean_power(shell: &Shell, arguments: &str) -> f64 {
    mean(&shell.table(&format!("tvar spectrum {arguments}")).numbers("power"))
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, share: f64) {
    assert!((actual / expected - 1.0).abs() < share, "{actual} is not near {expected}");
}

/// Writes columns whose units stand in their names, at 100 Hz.
fn with_columns(columns: &[(&str, &[f64])]) -> Shell {
    let shell = Shell::new();
    let time: Vec<f64> = (0..columns[0].1.len()).map(|t| t as f64 / 100.0).collect();
    shell.write("x.csv", &[&[("time", &time[..])], columns].concat());
    shell
}

#[test]
fn the_average_reference_is_of_the_eeg_and_says_so() {
    let shell = Shell::new();
    let call = "$CASES/ref_ecg.edf -c O1 --reference average";
    assert_near(mean_power(&shell, &format!("{call} --bands theta")), 7.8, 0.1);
    assert_near(mean_power(&shell, &format!("{call} --bands alpha")), 66.0, 0.1);
    shell.says(
        &format!("tvar spectrum {call} --bands alpha -o a.json"),
        0,
        &["mean of", "not of", "ECG"],
    );
    let averaged = shell.json("a.json")["parameters"]["reference_channels"].to_string();
    assert!(averaged.contains("O1") && !averaged.contains("ECG"), "{averaged}");

    let table = shell.table("tvar export $CASES/ref_first_mv.edf --reference average");
    let o1 = table.header.iter().find(|name| name.ends_with("O1")).unwrap();
    assert_close(&table.numbers(o1)[..1], &[2.92], 0.01);
}

#[test]
fn references_honour_types_units_and_exclusions() {
    let shell = with_columns(&[
        ("C3 (uV)", &[1.0; 4]),
        ("C4 (mV)", &[0.003; 4]),
        ("Cz (uV)", &[8.0; 4]),
        ("EOG (uV)", &[20.0; 4]),
        ("ECG (mV)", &[1.0; 4]),
    ]);
    let row = |flags: &str| -> Vec<f64> {
        let table = shell.table(&format!("tvar export x.csv {flags}"));
        table.header[1..].iter().map(|name| table.numbers(name)[0]).collect()
    };
    assert_close(&row("--reference average"), &[-3.0, -1.0, 4.0, 20.0, 1000.0], 1e-9);
    assert_close(&row("--reference average --exclude cz,ecg"), &[-1.0, 1.0, 20.0], 1e-9);
    assert_close(&row("--reference C4"), &[-2.0, 0.0, 5.0, 17.0, 1000.0], 1e-9);
    assert_close(&row("--types eog,ECG --unit mV"), &[0.02, 1.0], 1e-12);
    assert_close(&row("-c ECG"), &[1.0], 0.0);
    assert_close(&row("-c C4 --reference C3"), &[0.002], 1e-12);
    shell.says("tvar export x.csv", 0, &["converted C4, ECG to uV"]);
    shell.says("tvar export x.csv --exclude Pz", 0, &["no channel `Pz`", "--exclude"]);
    shell.says("tvar export x.csv --types emg", 1, &["x.csv", "--types"]);
    shell.says(
        "tvar export x.csv --exclude C3,C4 --reference average",
        1,
        &["two good EEG", "--reference"],
    );
    shell.says("tvar export x.csv -c C3 --reference Cz --exclude Cz", 1, &["--exclude"]);
    shell.says("tvar export x.csv --unit g", 2, &["uV, mV or V"]);
}

#[test]
fn voltages_are_converted_before_they_are_subtracted() {
    let shell = Shell::new();
    for derivation in ["-c C3-M2", "-c C3 --reference M2"] {
        let power =
            mean_power(&shell, &format!("$CASES/units_bipolar.edf {derivation} --bands alpha"));
        assert_near(power, 82.0, 0.1);
    }
    let difference = shell.table("tvar export $CASES/mixed_units.edf -c A-B").numbers("A-B");
    assert!(difference.iter().all(|value| value.abs() < 0.05));
    let shell = with_columns(&[("C3 (uV)", &[1.0; 4]), ("Breath (%)", &[3.0; 4])]);
    shell.says("tvar export x.csv -c C3-Breath", 1, &["x.csv", "cannot be subtracted"]);
}

#[test]
fn a_cohort_has_the_unit_of_its_first_file() {
    let shell = Shell::new();
    for (files, expected) in [("uv,mv", 81.0), ("mv,uv", 81e-6)] {
        let call = format!("tvar spectrum $CASES/cohort_{{{files}}}.edf --bands alpha");
        shell.says(&call, 0, &["converted"]);
        let power = shell.table(&call).numbers("power");
        power.chunks(power.len() / 2).for_each(|file| assert_near(mean(file), expected, 0.1));
        assert_near(
            mean(&shell.table(&format!("{call} --shard 2/2")).numbers("power")),
            expected,
            0.1,
        );
    }
}

#[test]
fn an_exact_label_may_hold_a_comma() {
    let shell = with_columns(&[("A", &[1.0; 4]), ("B", &[2.0; 4]), ("A,B", &[5.0; 4])]);
    assert_eq!(shell.table("tvar export x.csv -c A,B").header, ["time", "A,B"]);
    assert_eq!(shell.table("tvar export x.csv -c B,A").header, ["time", "B", "A"]);
}

#[test]
fn bad_channels_are_analysed_only_by_name() {
    let shell = Shell::new();
    let [a, b, c] = [9.0, 10.0, 11.0].map(|frequency| sine(frequency, 100.0, 400));
    shell.write("x.csv", &[("C3", &a), ("C4", &b), ("Cz", &c)]);
    shell.ok("tvar export x.csv --fs 100 -o sub-1_task-a_eeg.edf
        printf 'name\\ttype\\tunits\\tstatus\\nC3\\tEEG\\tuV\\tgood\\nC4\\tEEG\\tuV\\tbad\\nCz\\tEEG\\tuV\\tgood\\n' > sub-1_task-a_channels.tsv");
    let call = "tvar spectrum sub-1_task-a_eeg.edf --bands alpha --method stft";
    assert!(!shell.table(call).texts("channel").contains(&"C4"));
    shell.says(call, 0, &["left out C4"]);
    shell.says(&format!("{call} -c C4"), 0, &["took C4"]);
    let referenced = shell.table("tvar export sub-1_task-a_eeg.edf --reference average");
    let expected: Vec<f64> = (0..400).map(|t| b[t] - (a[t] + c[t]) / 2.0).collect();
    assert_close(&referenced.numbers("C4"), &expected, 1e-3);
    shell.says(
        "tvar export sub-1_task-a_eeg.edf -o sub-1_task-a_channels.tsv",
        2,
        &["is an input"],
    );
}

#[test]
fn a_signal_of_flat_steps_names_them() {
    Shell::new().says(
        "tvar spectrum $CASES/steps.csv --bands alpha",
        1,
        &["flat stretches", "--robust off"],
    );
}
