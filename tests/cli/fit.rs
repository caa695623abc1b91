use crate::helper::{Shell, assert_close, mean};

const FIT: &str = "tvar fit signal.csv -c y --input u";

#[test]
fn the_arx_scenarios_meet_their_targets() {
    let shell = Shell::new();
    let jumps = shell.mean_scores("tvarx-jumps", FIT, "", "mae", &["a1", "b1"]);
    let mixed = shell.mean_scores("tvarx-mixed", FIT, "", "mae", &["a1", "a2", "b1", "b2"]);
    assert!(
        [&jumps[..], &mixed]
            .concat()
            .iter()
            .zip([0.040, 0.030, 0.065, 0.055, 0.030, 0.025])
            .all(|(error, target)| *error <= target),
        "{jumps:?} {mixed:?}"
    );

    shell.ok("tvar simulate --scenario tvarx-jumps --print-spec -o spec.json");
    let mut spec = shell.json("spec.json");
    [0.1873, 0.1291, 0.0719, 0.1379, 0.1567, 0.3171]
        .into_iter()
        .enumerate()
        .for_each(|(k, seconds)| spec["classes"][k]["duration"]["fixed"] = seconds.into());
    std::fs::write(shell.path("moved.json"), spec.to_string()).unwrap();
    let moved = format!(
        "tvar simulate --spec moved.json --seed $(cksum < signal.csv | cut -d' ' -f1) -o signal.csv --truth truth.csv; {FIT}"
    );
    let moved = shell.mean_scores("tvarx-jumps", &moved, "", "mae", &["a1", "b1"]);
    assert!(moved[0] <= 2.0 * jumps[0] && moved[1] <= 2.0 * jumps[1], "{moved:?}");
}

/// The mean absolute errors of a1 and b1 on Li's example with jumps.
fn errors_on_jumps(estimate: &str) -> Vec<f64> {
    let command = format!("tvar {estimate} signal.csv --input u --order 1");
    Shell::new().mean_scores("tvarx-jumps", &command, "", "mae", &["a1", "b1"])
}

#[test]
fn nlms_and_rls_give_about_the_published_errors() {
    assert_close(&errors_on_jumps("smooth --method nlms --step-size 0.6"), &[0.062, 0.056], 0.01);
    assert_close(&errors_on_jumps("smooth --method rls --forgetting 0.9"), &[0.099, 0.042], 0.01);
}

#[test]
fn block_lms_errs_by_0_066_on_a1_and_so_misses_the_published_0_044() {
    assert_close(&errors_on_jumps("fit --method blms"), &[0.066, 0.053], 0.002);
}

#[test]
fn stiffness_takes_its_four_steps() {
    let table = Shell::new().table("tvar simulate --scenario stiffness | tvar fit - --input u");
    let stiffness = |(from, to): (f64, f64)| {
        (2.0 - 1.03 * table.mean_when("a1", |time| (from..to).contains(&time))) / 0.0036
    };
    assert_close(
        &[(1.0, 14.0), (16.5, 22.0), (24.0, 33.5), (35.5, 37.5), (39.5, 60.0)].map(stiffness),
        &[39.0, 29.25, 35.1, 29.25, 35.1],
        1.0,
    );
}

#[test]
fn stationary_estimates_match_statsmodels() {
    // yule_walker(method="mle", demean=False), burg(demean=False) and AutoReg(trend="n"), at order 4.
    for (method, expected) in [
        (
            "yule-walker",
            [
                0.6709984909297627,
                -0.23094630661372398,
                -0.05247526159136263,
                -0.09465062735432973,
                0.9646830747668454,
            ],
        ),
        (
            "burg",
            [
                0.671576026673681,
                -0.23190205106988304,
                -0.05139009891879498,
                -0.09508884153555648,
                0.9689547171848719,
            ],
        ),
        (
            "covariance",
            [
                0.671347489492971,
                -0.23134286637255885,
                -0.05177914208687259,
                -0.09512828751495744,
                0.9693607690078219,
            ],
        ),
    ] {
        let table = Shell::new().table(&format!("tvar fit $FIXTURES/kalman_ar6.csv -c x --fs 1 --order 4 --detrend none --precision full --method {method}"));
        assert_close(
            &["a1", "a2", "a3", "a4", "variance"].map(|name| table.numbers(name)[0]),
            &expected,
            1e-10,
        );
    }
}

#[test]
fn a_nonlinear_model_names_its_terms_and_reports_them() {
    let shell = Shell::new();
    let table = shell.table("tvar simulate --scenario quadratic-coupling | tvar fit - --input x --degree 2 --method cmss --tracker kalman --report report.json");
    assert_close(
        &[mean(&table.numbers("a1")), mean(&table.numbers("u(t-1)^2"))],
        &[0.4, 0.4],
        0.06,
    );
    let block = &shell.json("report.json")["results"][0]["blocks"][0];
    assert!(
        block["terms"]
            .as_array()
            .unwrap()
            .iter()
            .any(|term| term["term"] == "u(t-1)^2" && term["err"].as_f64().unwrap() > 0.1)
    );
    assert!(
        block["held_out"]["rmse"].as_f64().unwrap() < 1.15
            && block["criterion"].as_array().unwrap().len() > 3
    );
}

#[test]
fn the_transfer_spectrum_is_that_of_the_system() {
    let table = Shell::new().table("tvar simulate --scenario tvarx-jumps | tvar fit - --input u | tvar spectrum --params - --transfer --fmax 500 --df 500 --step 0.05");
    assert_close(&table.only("time", "0.6").numbers("gain"), &[0.64 / 2.25, 0.64 / 0.25], 0.2);
}

#[test]
fn too_much_or_too_little_is_refused_with_what_to_lower() {
    let shell = Shell::with_demo();
    shell.says("tvar fit demo.edf --order 40 --degree 4", 1, &["candidate terms", "--degree"]);
    shell.says(
        "tvar fit demo.edf --order 40 --method ls --basis legendre:200",
        1,
        &["limit", "--basis"],
    );
    shell.says("tvar fit demo.edf --order 8 --method ls --end 2", 1, &["too few", "--order"]);
    shell.says("tvar fit demo.edf --order 8 --method ls --end 5", 0, &["too many parameters"]);
    shell.says("tvar fit demo.edf --basis wavelet", 2, &["legendre"]);
    shell.says("tvar fit demo.edf --method burg --basis haar", 2, &["--basis has no effect"]);
}

#[test]
#[ignore = "needs the real recordings"]
fn the_seizure_has_an_arx_model_from_f3_to_f4() {
    let shell = Shell::new();
    shell.ok("tvar fit $DATA/eeg/l2d_absence.txt --fs 256 -c F4 --input F3 --report report.json");
    let validation = &shell.json("report.json")["results"][0]["validation"];
    assert!(
        validation["explained_variance"].as_f64().unwrap() > 0.99
            && validation["failed"].as_array().unwrap().is_empty()
    );
}

#[test]
fn the_ensemble_predictor_gives_one_model_for_each_label() {
    let shell = Shell::with_demo();
    let fit = "tvar fit demo.edf --method ensemble --order 1 --step 1 --window 0,2 --event";
    let both = shell.table(&format!("{fit} eyes_open,eyes_closed --by label"));
    assert_eq!(both.header[..3], ["channel", "label", "time"]);
    let alone = shell.table(&format!("{fit} eyes_open"));
    assert_eq!(both.only("label", "eyes_open").numbers("a1"), alone.numbers("a1"));
    shell.says(&format!("{fit} eyes_open,eyes_closed"), 0, &["pool"]);
}
