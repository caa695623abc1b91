use crate::helper::{Shell, assert_close};

#[test]
fn a_known_offset_is_measured_and_mismatched_tables_are_refused() {
    let shell = Shell::new();
    shell.ok("tvar simulate --scenario ar2-track -o signal.csv --truth truth.csv");
    let score = shell.table(
        "awk -F, -v OFS=, 'NR > 1 { $4 -= 0.25 } NR % 4 == 1' truth.csv | tvar score - truth.csv",
    );
    assert_close(
        &["mae", "rmse", "bias", "std"].map(|name| score.only("parameter", "a1").numbers(name)[0]),
        &[0.25, 0.25, -0.25, 0.0],
        1e-4,
    );
    assert_close(&shell.table("tvar score truth.csv truth.csv").numbers("rmse"), &[0.0; 5], 0.01);
    shell.says("sed 's/^EEG/O1/' truth.csv | tvar score - truth.csv", 1, &["truth has no O1"]);
    shell.says(
        "tvar smooth signal.csv --resample 32 | tvar score - truth.csv",
        1,
        &["32 Hz", "64 Hz"],
    );
    shell.says(
        "tvar simulate --scenario alpha-blocks --truth - -o /dev/null | tvar score - truth.csv",
        1,
        &["times that its truth lacks"],
    );
    shell.says(
        "tvar export signal.csv -o signal.edf; tvar score signal.edf truth.csv",
        1,
        &["signal.edf", "not a table"],
    );
    shell.says("tvar score signal.csv truth.csv", 1, &["signal.csv", "`fs`"]);
}

#[test]
fn the_normalised_rmse_is_a_last_column_that_comes_only_when_asked_for() {
    let shell = Shell::new();
    shell.ok("tvar simulate --scenario tvarx-jumps -o signal.csv --truth truth.csv");
    let score = "awk -F, -v OFS=, 'NR > 1 { $4 *= 1.25 } 1' truth.csv | tvar score - truth.csv";
    let plain = shell.table(score).header;
    let table = shell.table(&format!("{score} --normalised"));
    assert_eq!(table.header, [&plain[..], &["nrmse".into()]].concat());
    let nrmse = |name| table.only("parameter", name).numbers("nrmse")[0];
    assert_close(&[nrmse("a1"), nrmse("b1")], &[0.25, 0.0], 1e-5);
    assert!(nrmse("log_spectrum").is_nan());
}
