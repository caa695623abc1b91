use crate::helper::{Shell, Table, assert_close, mean, share};

/// Each trial's delay less the true one, for a column of delays.
fn errors(table: &Table, column: &str) -> Vec<f64> {
    table
        .numbers(column)
        .iter()
        .zip(table.numbers("epoch"))
        .map(|(delay, epoch)| delay - ((epoch - 1.0) % 11.0 * 10.0 - 50.0) / 64.0)
        .collect()
}

/// The table of 20 realisations of the scenario.
fn study(flags: &str) -> Table {
    let simulate =
        "tvar simulate --scenario erd-delay --realisations 20 --format edf --out-dir trials";
    Shell::new().table(&format!("{simulate}; tvar ers-delay trials/* --event trial --window -3.125,3.125 --significance 1 {flags}"))
}

fn mean_absolute_error(table: &Table) -> f64 {
    mean(&errors(table, "delay").iter().map(|error| error.abs()).collect::<Vec<_>>())
}

/// Checks the mean absolute error against `most`, the intervals' cover and the direction.
#[track_caller]
fn assert_targets(table: &Table, most: f64) {
    let error = mean_absolute_error(table);
    let cover = share(&errors(table, "delay_low"), |error| error <= 0.0)
        - share(&errors(table, "delay_high"), |error| error < 0.0);
    assert!(error <= most && (0.86..=0.95).contains(&cover), "{error} {cover}");
    assert!(table.only("direction", "erd").rows.len() > 3050);
}

#[test]
fn the_default_meets_its_targets() {
    assert_targets(&study(""), 0.215);
}

#[test]
fn the_likelihood_meets_its_targets() {
    assert_targets(&study("--method likelihood --p-value model"), 0.190);
}

#[test]
fn an_unmarked_recovery_does_not_hide_the_responses() {
    // Between any two trials, the simulation jumps back to the first state.
    let script = "tvar simulate --scenario erd-delay -o trials.edf; tvar ers-delay trials.edf --event trial --method likelihood";
    let p_values = Shell::new().table(script).numbers("p_value");
    assert!(share(&p_values, |p| (0.004..=0.05).contains(&p)) > 0.9);
}

#[test]
fn beta_meets_its_target() {
    let error = mean_absolute_error(&study("--method beta --p-value model"));
    assert!(error <= 0.300, "{error}");
}

#[test]
fn a_trial_without_a_transition_gets_no_delay() {
    let shell = Shell::with_demo();
    let table = shell.table("printf 'onset,label\\n22,rest\\n30,change\\n' > events.csv; tvar ers-delay demo.edf --events events.csv --event rest,change");
    assert_eq!(
        table.header.join(","),
        "channel,epoch,onset,label,delay,delay_low,delay_high,direction,p_value"
    );
    assert_eq!((table.texts("direction"), table.texts("delay")[0]), (vec!["none", "ers"], ""));
    assert_close(&table.numbers("delay")[1..], &[0.0], 0.6);
}

#[test]
fn habituation_and_the_rise_are_estimated() {
    let shell = Shell::new();
    shell.ok("tvar simulate --scenario erd-delay -o trials.edf; tvar ers-delay trials.edf --event trial --rise auto -o rise.json");
    assert_close(&[shell.json("rise.json")["parameters"]["rise"].as_f64().unwrap()], &[0.8], 0.25);
    // Within one process, each trial's transition comes 10 samples later than the last.
    shell.says(
        "tvar ers-delay trials.edf --event trial --end 110 --report trend.json",
        0,
        &["trend of the delay +0.1"],
    );
    assert_close(
        &[shell.json("trend.json")["results"][0]["trend"]["slope"].as_f64().unwrap()],
        &[10.0 / 64.0],
        0.05,
    );
    let midpoints = shell.table("tvar ers-delay trials.edf --event trial --window -3.125,3.125 --method midpoint --significance 1");
    assert!(mean_absolute_error(&midpoints) < 0.38);
}

#[test]
fn a_saved_calibration_gives_the_same_delays() {
    let shell = Shell::with_demo();
    let command = "tvar ers-delay demo.edf --event eyes_open --method beta";
    assert_eq!(
        shell.ok(&format!("{command} --save-calibration beta.json")),
        shell.ok(&format!("{command} --calibration beta.json"))
    );
    shell.says(
        &format!("{command} --calibration beta.json --window -2,2"),
        1,
        &["beta.json", "--window -3,4"],
    );
    shell.says(&format!("{command} --calibration beta.json --rise 0.4"), 1, &["beta.json", "rise"]);
}

#[test]
#[ignore = "needs the real recordings"]
fn real_transitions_are_found_wherever_the_events_are_put() {
    let shell = Shell::new();
    let command = "tvar ers-delay $DATA/eeg/plux_eyes.edf -c EEG --event eyes_open,eyes_closed";
    let instants = |table: &Table| {
        table
            .numbers("onset")
            .iter()
            .zip(table.numbers("delay"))
            .map(|(onset, delay)| onset + delay)
            .collect::<Vec<_>>()
    };
    let table = shell.table(command);
    assert_eq!(table.texts("direction"), ["erd", "ers"].repeat(3));
    assert_close(&table.numbers("delay"), &[1.0; 6], 1.0);
    for shift in [-0.5, 0.5] {
        let moved = shell.table(&format!("awk -v OFS='\\t' 'NR > 1 {{ $1 += {shift} }} 1' $DATA/eeg/plux_eyes_events.tsv > moved.tsv; {command} --events moved.tsv"));
        assert_close(&instants(&moved), &instants(&table), 0.3);
    }
}
