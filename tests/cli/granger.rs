use crate::helper::{Shell, assert_close, mean, share};

#[test]
fn granger_switch_meets_its_targets() {
    let shell = Shell::new();
    let mut figures = [0.0; 3];
    for seed in 1..=20 {
        let table = shell.table(&format!(
            "tvar simulate --scenario granger-switch --seed {seed} | tvar granger -"
        ));
        let both =
            |column: &str, forward: std::ops::Range<usize>, backward: std::ops::Range<usize>| {
                [
                    &table.only("source", "x").numbers(column)[forward],
                    &table.only("source", "y").numbers(column)[backward],
                ]
                .concat()
            };
        let coupled = both("gc", 699..1000, 0..300);
        let uncoupled = both("gc", 0..699, 300..1000);
        figures[0] += mean(
            &coupled.iter().map(|&gc| share(&uncoupled, |other| other < gc)).collect::<Vec<_>>(),
        ) / 20.0;
        figures[1] += share(&both("p_value", 699..1000, 0..300), |p| p < 0.05) / 20.0;
        figures[2] += share(&both("p_value", 0..599, 400..1000), |p| p < 0.05) / 20.0;
    }
    assert!(figures[0] >= 0.98 && figures[1] >= 0.90 && figures[2] <= 0.07, "{figures:?}");
}

#[test]
fn the_static_test_matches_statsmodels() {
    let shell = Shell::new();
    let x = shell.table("cat $FIXTURES/kalman_ar6.csv").numbers("x");
    let driven: Vec<f64> =
        (0..300).map(|t| x[300 + t] + if t > 0 { 0.1 * x[t - 1] } else { 0.0 }).collect();
    shell.write("pair.csv", &[("a", &x[..300]), ("b", &driven)]);
    let table =
        shell.table("tvar granger pair.csv --fs 1 --method static --order 3 --precision full");
    // grangercausalitytests at lag 3: the log ratio of the residual sums, and ssr_ftest's p-value.
    assert_close(&table.numbers("gc"), &[0.010335276335535187, 0.0014153571625756685], 1e-10);
    assert_close(&table.numbers("p_value"), &[0.391257461712656, 0.9379275403842127], 1e-10);
}

#[test]
fn only_the_nonlinear_model_sees_a_quadratic_coupling() {
    let shell = Shell::new();
    let found = |flags: &str| {
        share(
            &shell
                .table(&format!(
                    "tvar simulate --scenario quadratic-coupling | tvar granger - {flags}"
                ))
                .numbers("p_value"),
            |p| p < 0.05,
        )
    };
    assert!(
        found("--source x --degree 2") > 0.95
            && found("--source x") < 0.25
            && found("--source y --degree 2") < 0.25
    );
}

#[test]
fn the_spectral_mean_is_the_causality_in_time() {
    let shell = Shell::new();
    shell.ok("tvar simulate --scenario granger-switch -o pair.csv");
    let [in_time, over_frequency] = ["", "--bands 0-50"].map(|flags| {
        mean(&shell.table(&format!("tvar granger pair.csv --step 0.1 {flags}")).numbers("gc"))
    });
    assert_close(&[over_frequency / in_time], &[1.0], 0.05);
    for (flags, columns) in [
        ("--spectral", "freq,gc,p_value"),
        ("--measure pdc --fdr", "freq,pdc,p_value,q_value,significant"),
        ("--measure coherence --bands alpha", "band,coherence"),
        ("--measure xcorr", "lag,xcorr"),
        ("--method rls --time-reversed --surrogates 9", "gc,p_value,gc_reversed"),
        ("--measure dtf --bands alpha --surrogates 9", "band,dtf,p_value"),
    ] {
        assert_eq!(
            shell
                .table(&format!("tvar granger pair.csv --step 1 {flags} --plot a.svg"))
                .header
                .join(","),
            format!("source,target,time,{columns}")
        );
    }
}

#[test]
fn degenerate_channels_are_named() {
    let shell = Shell::new();
    let table = shell.table("tvar simulate --scenario ar2-track --realisations 3 | tee three.csv");
    let a = table.numbers("EEG_1");
    let b = table.numbers("EEG_2");
    shell.write("bad.csv", &[("a", &a), ("copy", &a), ("b", &b), ("flat", &vec![2.0; a.len()])]);
    shell.says(
        "tvar granger bad.csv --fs 64",
        0,
        &["a, copy: skipped: duplicates", "flat: skipped: constant"],
    );
    assert_eq!(shell.table("tvar granger bad.csv --fs 64 --method static").rows.len(), 4);
    shell.says("tvar granger bad.csv --fs 64 -c a,copy", 1, &["a, copy", "duplicates"]);
    shell.says(
        "tvar granger three.csv --reference average --conditional",
        1,
        &["EEG_1, EEG_2, EEG_3", "average reference"],
    );
    shell.says(
        "tvar granger three.csv --order 8 --memory 0.2",
        0,
        &["too few samples per parameter"],
    );
}

#[test]
#[ignore = "needs the real recordings"]
fn it_runs_on_bipolar_seizure_channels() {
    let table =
        Shell::new().table("tvar granger $DATA/eeg/l2d_absence.txt --fs 256 -c F3-C3,F4-C4");
    assert_eq!((table.rows.len(), table.texts("source")[0]), (2 * 1721, "F3-C3"));
    assert!(table.numbers("gc").iter().all(|&gc| gc >= 0.0));
}
