use crate::helper::{Shell, assert_close};

const TRIALS: &str = "--event trial --window -1.25,2.5";

#[test]
fn a_learned_basis_halves_the_error_of_legendre() {
    let shell = Shell::new();
    shell.ok(&format!("tvar simulate --scenario ers-learning -o trials.edf --truth truth.csv {TRIALS}; tvar learn-basis --params truth.csv -o basis.json"));
    let rmse = |flags: &str| {
        let score = shell.table(&format!(
            "tvar fit trials.edf {TRIALS} --step 0.25 {flags} | tvar score - truth.csv"
        ));
        score.only("parameter", "coefficients").numbers("rmse")[0]
    };
    let learned = rmse("--basis basis.json");
    let legendre = rmse("--order 6 --method ls --basis legendre:4");
    assert!(learned <= 0.5 * legendre, "{learned} {legendre}");
}

#[test]
fn every_method_gives_a_basis_that_fits_and_compares() {
    let shell = Shell::with_demo();
    for method in ["sigmoid", "rls", "kalman", "separate"] {
        shell.says(&format!("tvar learn-basis demo.edf --event eyes_open --window -3,3 --method {method} -o {method}.json"), 0, &["dimension", "approximation error"]);
        let table =
            shell.table(&format!("tvar fit demo.edf --event eyes_open --basis {method}.json"));
        assert_eq!(table.rows.len(), 4 * 384);
        // The true a2 rises by about 0.5 when the eyes open.
        assert!(
            table.mean_when("a2", |time| time < -2.0)
                < table.mean_when("a2", |time| time > 2.0) - 0.2,
            "{method}"
        );
    }
    shell.ok("tvar learn-basis --compare rls.json rls.json -o angles.json");
    assert_close(
        &[shell.json("angles.json")["principal_angles"][0].as_f64().unwrap()],
        &[0.0],
        1e-3,
    );
    for (flags, words) in [
        ("--order 3", "order 6"),
        ("--window -1,1", "--window -3,3"),
        ("--resample 50", "--resample 64"),
    ] {
        shell.says(
            &format!("tvar fit demo.edf --event eyes_open --basis rls.json {flags}"),
            1,
            &["rls.json", words],
        );
    }
}

#[test]
fn the_ensemble_is_one_model_from_the_event() {
    let table = Shell::new().table(&format!("tvar simulate --scenario ers-learning -o trials.edf; tvar fit trials.edf {TRIALS} --method ensemble --order 6"));
    assert_eq!(
        (table.rows.len(), table.texts("time")[0], &table.header[1][..]),
        (240, "-1.25", "time")
    );
    assert_close(&[table.mean_when("variance", |_| true)], &[1.0], 0.15);
}
