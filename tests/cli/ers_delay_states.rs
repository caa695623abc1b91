//! `ers-delay` on simulated rhythms that wax and wane, as real ones do.

pub mod waning;

use crate::helper::{Shell, Table, assert_close, mean, share};
use waning::{FS, Random, channel};

const COMMAND: &str = "tvar ers-delay x.csv --fs 64 --events events.csv --event cue";
/// Seconds from one trial's start to the next, and from its start to its event.
const PERIOD: f64 = 8.0;
const LEAD: f64 = 3.5;

/// Writes `x.csv` with `channels` channels of `seconds`, whose rhythm has the amplitude `gain` at
/// each time, and `events.csv`.
fn write(shell: &Shell, channels: u64, seconds: f64, onsets: &[f64], gain: impl Fn(f64) -> f64) {
    let names: Vec<String> = (0..channels).map(|k| format!("ch{k}")).collect();
    let signals: Vec<Vec<f64>> = (0..channels).map(|seed| channel(seed, seconds, &gain)).collect();
    shell.write(
        "x.csv",
        &names.iter().zip(&signals).map(|(name, x)| (&name[..], &x[..])).collect::<Vec<_>>(),
    );
    let rows: String = onsets.iter().map(|onset| format!("{onset},cue\n")).collect();
    std::fs::write(shell.path("events.csv"), format!("onset,label\n{rows}")).unwrap();
}

/// Trials whose rhythm drops to `after` at each of `delays`. An infinite delay never comes.
fn with_trials(channels: u64, delays: &[f64], after: f64) -> Shell {
    let shell = Shell::new();
    let onsets: Vec<f64> = (0..delays.len()).map(|k| LEAD + PERIOD * k as f64).collect();
    let gain = |time: f64| {
        if time % PERIOD < LEAD + delays[(time / PERIOD) as usize] { 1.0 } else { after }
    };
    write(&shell, channels, PERIOD * delays.len() as f64, &onsets, gain);
    shell
}

fn uniform_delays(count: usize) -> Vec<f64> {
    let mut random = Random::new(99);
    (0..count).map(|_| 1.5 * random.uniform()).collect()
}

/// A column less the true delays.
fn errors(table: &Table, column: &str, delays: &[f64]) -> Vec<f64> {
    let rows = table.numbers(column).into_iter().zip(table.numbers("epoch"));
    rows.map(|(value, epoch)| value - delays[epoch as usize - 1]).collect()
}

fn mean_error(table: &Table, delays: &[f64]) -> f64 {
    mean(&errors(table, "delay", delays).iter().map(|error| error.abs()).collect::<Vec<_>>())
}

fn alarms(table: &Table) -> f64 {
    share(&table.numbers("p_value"), |p| p < 0.05)
}

#[test]
fn a_lull_is_not_a_transition() {
    let shell = Shell::new();
    let onsets: Vec<f64> = (0..8).map(|k| 5.0 + 21.3 * f64::from(k)).collect();
    write(&shell, 24, 180.0, &onsets, |_| 1.0);
    let states = alarms(&shell.table(&format!("{COMMAND} --report report.json")));
    let ranked = alarms(&shell.table(&format!("{COMMAND} --method likelihood")));
    let model = alarms(&shell.table(&format!("{COMMAND} --p-value model")));
    assert!(states <= 0.05 && ranked <= 0.09 && model > 0.25, "{states} {ranked} {model}");

    let report = shell.json("report.json");
    let quiet = report["results"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["p_value"].as_f64().unwrap() > 0.05);
    assert!(quiet.clone().count() >= 21 && quiet.clone().all(|row| row["delay"].is_null()));
}

#[test]
fn events_in_clusters_are_not_separate_evidence() {
    let shell = Shell::new();
    let onsets: Vec<f64> =
        (0..40).map(|k| 5.0 + 15.0 * f64::from(k / 8) + 0.1 * f64::from(k % 8)).collect();
    write(&shell, 16, 75.0, &onsets, |_| 1.0);
    let rate = alarms(&shell.table(COMMAND));
    assert!(rate <= 0.07, "{rate}");
}

#[test]
fn delays_and_their_intervals_hold() {
    let delays = uniform_delays(30);
    let shell = with_trials(6, &delays, 0.25);
    let table = shell.table(&format!("{COMMAND} --significance 1 --report report.json"));
    let cover = share(&errors(&table, "delay_low", &delays), |error| error <= 0.0)
        - share(&errors(&table, "delay_high", &delays), |error| error < 0.0);
    let error = mean_error(&table, &delays);
    assert!(error <= 0.19 && (0.84..=0.97).contains(&cover), "{error} {cover}");
    assert!(alarms(&table) >= 0.8 && table.only("direction", "erd").rows.len() == 180);
    let alone = shell.table(&format!("{COMMAND} --significance 1 --method likelihood"));
    assert!(mean_error(&alone, &delays) > 1.5 * error);

    let centre = mean(&delays);
    let spread =
        mean(&delays.iter().map(|delay| (delay - centre).powi(2)).collect::<Vec<_>>()).sqrt();
    for row in shell.json("report.json")["results"].as_array().unwrap() {
        assert_close(
            &["delay", "spread"].map(|key| row[key].as_f64().unwrap()),
            &[centre, spread],
            0.13,
        );
        assert!(
            row["method"] == "states"
                && row["p_value"] == 0.001
                && row["change_db"].as_f64().unwrap() < -5.0
        );
    }
}

#[test]
fn trials_that_do_not_respond_get_no_delay() {
    let mut delays = uniform_delays(40);
    delays.iter_mut().step_by(4).for_each(|delay| *delay = f64::INFINITY);
    let table = with_trials(6, &delays, 0.2).table(COMMAND);
    let found = |responds: bool| {
        let rows = table.numbers("epoch").into_iter().zip(table.numbers("delay"));
        let own: Vec<f64> = rows
            .filter(|row| delays[row.0 as usize - 1].is_finite() == responds)
            .map(|row| row.1)
            .collect();
        share(&own, |delay| !delay.is_nan())
    };
    assert!(found(true) >= 0.8 && found(false) <= 0.07, "{} {}", found(true), found(false));
}

#[test]
fn weak_channels_are_flagged_and_tell_more_together() {
    let delays = uniform_delays(30);
    let shell = with_trials(8, &delays, 0.65);
    shell.says(COMMAND, 0, &["single trials carry little information", "--joint"]);
    let single = shell.table(&format!("{COMMAND} --significance 1"));
    let joint = shell.table(&format!("{COMMAND} --significance 1 --joint"));
    assert_eq!(joint.texts("channel"), ["joint"; 30]);
    let errors = [&single, &joint].map(|table| mean_error(table, &delays));
    assert!(errors[1] < 0.6 * errors[0], "{errors:?}");

    shell.says(
        &format!("{COMMAND} --joint --end 16"),
        1,
        &["x.csv", "`cue`", "it has 2", "--pool"],
    );
    shell.says(&format!("{COMMAND} --joint --method beta"), 2, &["--joint"]);
}

#[test]
fn a_trend_is_not_shrunk_with_the_delays() {
    let delays: Vec<f64> = (0..40).map(|k| 0.2 + 0.025 * f64::from(k)).collect();
    let shell = with_trials(8, &delays, 0.55);
    shell.ok(&format!("{COMMAND} --report report.json"));
    let report = shell.json("report.json");
    let slopes = report["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["trend"]["slope"].as_f64().unwrap());
    assert_close(&[mean(&slopes.collect::<Vec<_>>())], &[0.025], 0.005);
}

#[test]
fn the_likelihood_serves_for_few_trials_and_says_how_its_p_values_came() {
    let shell = with_trials(1, &uniform_delays(12), 0.1);
    let few = format!("{COMMAND} --end 16");
    shell.says(&few, 0, &["likelihood", "it has 2", "assume a stationary rhythm"]);
    assert_eq!(shell.ok(&few), shell.ok(&format!("{few} --p-value model")));
    shell.says(
        &format!("{COMMAND} --significance 0.0001"),
        0,
        &["at least 0.002", "--significance"],
    );

    let demo = Shell::with_demo();
    let command = "tvar ers-delay demo.edf --event eyes_open";
    demo.ok(&format!("{command} --order 6 -o delays.json"));
    let parameters = &demo.json("delays.json")["parameters"];
    assert!(
        parameters["method"] == "likelihood" && parameters["p_value"] == "ranked",
        "{parameters}"
    );

    demo.says(command, 0, &["only 4 usable epochs"]);
    let few = demo.table(command);
    assert_eq!(few.texts("direction"), ["erd"; 4]);
    assert_eq!(
        few.texts("delay"),
        demo.table(&format!("{command} --p-value model")).texts("delay")
    );
}

#[test]
fn a_gap_loses_only_its_own_trial() {
    let delays = uniform_delays(20);
    let shell = with_trials(1, &delays, 0.1);
    let stamp = format!(
        "awk -v OFS=, 'NR == 1 {{ print \"time\", $0; next }} {{ t = (NR - 2) / {FS} }} t < 73 || t >= 79 {{ printf \"%.6f,%s\\n\", t, $0 }}' x.csv > gap.csv"
    );
    let table =
        shell.table(&format!("{stamp}; tvar ers-delay gap.csv --events events.csv --event cue"));
    assert!(table.rows.len() == 19 && !table.numbers("epoch").contains(&10.0));
    assert!(mean_error(&table, &delays) < 0.19);
}
