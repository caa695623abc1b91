use crate::helper::{Shell, assert_close, sine};

fn mix(parts: &[(f64, &[f64])], offset: f64) -> Vec<f64> {
    (0..parts[0].1.len())
        .map(|t| offset + parts.iter().map(|(gain, part)| gain * part[t]).sum::<f64>())
        .collect()
}

#[test]
fn nothing_changes_unless_asked() {
    let shell = Shell::new();
    let text = "time,F3,C3\n0,0.1,1e-7\n0.004,,3\n0.008,123456.789012345,-4\n";
    assert_eq!(shell.ok(&format!("printf '{text}' | gzip | tvar export -")), text);
}

#[test]
fn preprocessing_leaves_only_the_wanted_tone() {
    let shell = Shell::new();
    let [alpha, hum, common] = [10.0, 50.0, 5.0].map(|frequency| sine(frequency, 500.0, 10_000));
    shell.write(
        "raw.csv",
        &[
            ("EEG F3-Ref", &mix(&[(1.0, &alpha), (3.0, &hum), (2.0, &common)], 1e5)),
            ("C3..", &mix(&[(2.0, &common)], -40.0)),
        ],
    );
    let kept = |flags: &str, label: &str| {
        shell.table(&format!("tvar export raw.csv --fs 500 {flags}")).numbers(label)
    };
    assert_close(&kept("-c f3-c3 --notch 50 --detrend mean", "EEG F3-Ref-C3"), &alpha, 0.05);
    assert_close(
        &kept("-c F3 --reference C3 --highpass 0.5 --resample 70.4", "EEG F3-Ref")[8..1400],
        &sine(10.0, 70.4, 1400)[8..],
        0.15,
    );
    assert_close(
        &kept("-c C3 --reference average --notch 50 --detrend linear", "C3"),
        &mix(&[(-0.5, &alpha)], 0.0),
        0.05,
    );
}

#[test]
fn gaps_keep_their_times_through_edf_and_no_model_crosses_one() {
    let shell = Shell::with_demo();
    let gapped = shell
        .table("tvar export demo.edf | awk -F, 'NR == 1 || $1 < 40 || $1 >= 70' | tee gapped.csv");
    let read = shell.table("tvar export gapped.csv -o gapped.edf; tvar info gapped.edf -o info.json; tvar export gapped.edf");
    assert_eq!(read.texts("time"), gapped.texts("time"));
    assert_eq!(
        (&shell.json("info.json")["format"], &shell.json("info.json")["gaps"]),
        (&"EDF+D".into(), &serde_json::json!([{"onset": 40.0, "duration": 30.0}]))
    );
    let whole = shell.table("tvar smooth gapped.edf --order 6");
    let late = shell.table("tvar smooth gapped.edf --order 6 --start 70");
    assert_eq!(whole.rows[40 * 64..], late.rows);
    shell.says("printf 'onset\\n20\\n39\\n80\\n' > e.tsv; tvar ers-delay gapped.edf --events e.tsv --event event", 0, &["dropped 1 of 3"]);
}

#[test]
fn a_marker_column_gives_epochs() {
    let shell = Shell::new();
    let (ramp, marker): (Vec<f64>, Vec<f64>) =
        (0..100).map(|t| (f64::from(t) / 8.0, if t == 40 { 7.0 } else { 0.0 })).unzip();
    shell.write("marked.csv", &[("x", &ramp), ("Marker", &marker)]);
    assert_eq!(
        shell.ok("tvar export marked.csv --fs 10 --event 7 --window -0.1,0.2"),
        "epoch,time,x\n1,-0.1,4.875\n1,0,5\n1,0.1,5.125\n"
    );
    shell.says("tvar export marked.csv", 1, &["marked.csv", "--fs"]);
}

#[test]
fn the_blocks_of_a_long_channel_join_without_seams() {
    let shell = Shell::new();
    let len = 530_003;
    let [slow, hum] = [3.1, 50.0].map(|frequency| sine(frequency, 250.0, len));
    let mut signal = mix(&[(1.0, &slow), (1.0, &hum)], 7.0);
    shell.write("long.csv", &[("x", &signal)]);
    let read = shell.table("tvar export long.csv --fs 250 --notch 50 --resample 128").numbers("x");
    let expected = mix(&[(1.0, &sine(3.1, 128.0, 271_362))], 7.0);
    assert_eq!(read.len(), expected.len());
    assert_close(&read[256..271_000], &expected[256..271_000], 1e-3);

    // The second block starts at 1049 s. Each fault lies in both, and counts once.
    signal[262_000..262_500].fill(7.0);
    signal[263_000] = 1e4;
    signal[261_000] = f64::NAN;
    shell.write("long.csv", &[("x", &signal)]);
    let command = "tvar export long.csv --fs 250 --resample 16 --robust auto";
    shell.says(&format!("{command} -o out.csv"), 0, &["2.0 s", "1, first at 1052.00 s", "(1)"]);
    let read = shell.table("cat out.csv").numbers("x");
    assert!(read[16 * 1048..16 * 1050].iter().all(|value| value.is_nan()));
}

#[test]
fn an_absurd_rate_is_refused() {
    let script = "printf 'time (s),x\\n0,1\\n1e-30,3\\n2e-30,2\\n3e-30,5\\n' > fast.csv; tvar export fast.csv --resample 64";
    Shell::new().says(script, 1, &["fast.csv", "exceed the limit"]);
}
