use crate::helper::{Shell, share};

#[test]
fn time_varying_surrogates_accept_a_linear_signal_that_drifts() {
    let table = Shell::new().table("tvar simulate --scenario ar2-track --realisations 40 | tvar nonlinearity - --method tvar --surrogates 19");
    assert_eq!(
        (table.header.join(","), table.rows.len()),
        ("channel,statistic,p_value".into(), 40)
    );
    assert!(share(&table.numbers("p_value"), |p| p <= 0.05) <= 0.125);
}

#[test]
fn a_long_signal_is_tested_in_part() {
    Shell::with_demo().says(
        "tvar nonlinearity demo.edf --resample 128 --surrogates 2",
        0,
        &["only part of the signal", "--start"],
    );
}

#[test]
#[ignore = "needs the real recordings"]
fn a_seizure_is_nonlinear() {
    for method in ["iaaft", "tvar"] {
        assert_eq!(
            Shell::new()
                .table(&format!(
                    "tvar nonlinearity $DATA/eeg/bonn_S001.txt --fs 173.61 --method {method}"
                ))
                .numbers("p_value"),
            [0.01]
        );
    }
}
