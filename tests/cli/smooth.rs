use crate::helper::{Shell, assert_close, mean};

#[test]
fn the_textbook_mode_matches_statsmodels() {
    let shell = Shell::new();
    let reference = shell.table("cat $FIXTURES/kalman_ar6.csv");
    let textbook = "tvar smooth $FIXTURES/kalman_ar6.csv -c x --fs 1 --order 6 --state-noise 3e-4 --obs-noise 1 --detrend none --precision full";
    for (flags, ours, theirs) in [
        ("", "", "smoothed"),
        ("--method filter", "", "filtered"),
        ("--uncertainty", "", "smoothed"),
        ("--uncertainty", "_sd", "sd"),
    ] {
        let table = shell.table(&format!("{textbook} {flags}"));
        (1..=6).for_each(|k| {
            assert_close(
                &table.numbers(&format!("a{k}{ours}")),
                &reference.numbers(&format!("{theirs}_a{k}")),
                1e-9,
            )
        });
    }
}

#[test]
fn ar2_track_meets_its_target() {
    let rmse = Shell::new().mean_scores(
        "ar2-track",
        "tvar smooth signal.csv --order 2",
        "--start 0.78",
        "rmse",
        &["coefficients"],
    );
    assert!(rmse[0] <= 0.090, "{rmse:?}");
}

#[test]
fn alpha_blocks_meets_its_target() {
    let rmse = Shell::new().mean_scores(
        "alpha-blocks",
        "tvar smooth signal.csv --highpass 0.5 --step 0.125",
        "--start 2 --end 118 --fmin 2 --fmax 30",
        "rmse",
        &["log_spectrum"],
    );
    assert!(rmse[0] <= 1.30, "{rmse:?}");
}

#[test]
fn columns_follow_the_contract() {
    let shell = Shell::new();
    let table = shell.table("tvar simulate --scenario tvarx-mixed | tvar smooth - --input u --order 2 --ma-order 1 --input-order 1 --uncertainty");
    assert_eq!(
        table.header.join(","),
        "channel,time,fs,a1,a2,m1,b1,variance,power,a1_sd,a2_sd,m1_sd,b1_sd"
    );
    assert_eq!(
        (table.rows.len(), table.texts("time")[1], table.texts("channel")[0]),
        (512, "0.001953125", "y")
    );
}

#[test]
fn json_holds_enough_to_repeat_the_run() {
    let shell = Shell::with_demo();
    shell.says("tvar smooth demo.edf --step 1 -o first.json", 0, &["64 Hz, order 6, memory"]);
    let first = shell.json("first.json");
    assert_eq!(
        first.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["format_version", "tool", "command", "parameters", "inputs", "columns", "data"]
    );
    let order = &first["parameters"]["order"];
    let memory = &first["parameters"]["memory"];
    shell.ok(&format!(
        "tvar smooth demo.edf --step 1 --order {order} --memory {memory} -o again.json"
    ));
    assert_eq!(shell.json("again.json")["data"], first["data"]);
}

#[test]
fn a_bad_channel_spoils_neither_the_others_nor_its_own_rest() {
    let shell = Shell::with_demo();
    let clean = shell.table("tvar export demo.edf").numbers("EEG");
    let mut faulty = clean.clone();
    faulty[1000] = 1e5;
    faulty[3000..3300].fill(7.0);
    faulty[5000..5040].fill(f64::NAN);
    shell.write(
        "faults.csv",
        &[("clean", &clean), ("flat", &vec![1.0; clean.len()]), ("faulty", &faulty)],
    );
    let command = "tvar smooth faults.csv --fs 64 --order 6 --memory 2";
    shell.says(
        command,
        0,
        &[
            "flat: skipped",
            "faulty (1, first at 15.62 s): huge isolated spikes",
            "faulty (4.7 s): flat stretches",
            "faulty (40): missing",
        ],
    );
    let table = shell.table(command);
    assert_eq!(
        table.only("channel", "clean").rows,
        shell.table(&format!("{command} -c clean")).rows
    );
    let differences: Vec<f64> = table
        .only("channel", "clean")
        .numbers("a1")
        .iter()
        .zip(table.only("channel", "faulty").numbers("a1"))
        .map(|(a, b)| (a - b).abs())
        .collect();
    assert!(mean(&differences) < 0.02);
    shell.says(&format!("{command} -c flat"), 1, &["faults.csv", "flat", "constant"]);
}

#[test]
fn warnings_and_errors_name_the_remedy() {
    let shell = Shell::with_demo();
    shell.says(
        "tvar smooth demo.edf --resample 1000 --end 10 --order 4",
        0,
        &["oversampled", "--resample"],
    );
    shell.says("tvar smooth demo.edf --order 1 --report report.json", 0, &["not white", "--order"]);
    assert_eq!(shell.json("report.json")["results"][0]["validation"]["failed"][0], "whiteness");
    shell.says("tvar smooth demo.edf -c EGG", 1, &["demo.edf", "`EGG`", "EEG"]);
    shell.says("tvar smooth demo.edf --end 0.3 --order 12", 1, &["too few", "--order"]);
    shell.says("tvar smooth demo.edf --method lms --step-size 50", 1, &["diverged"]);
    for flags in [
        "--forgetting 0.9",
        "--method rls --uncertainty",
        "--order 0",
        "--memory -1",
        "--start 5 --end 2",
        "--window -1,1",
        "-o x.png",
        "--plot x.jpg",
    ] {
        shell.run(&format!("tvar smooth demo.edf {flags}"), 2);
    }
}
