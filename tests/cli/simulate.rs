use crate::helper::{Shell, assert_close, mean};

#[test]
fn every_scenario_repeats_with_its_seed() {
    let shell = Shell::new();
    let list = shell.ok("tvar simulate --list");
    assert_eq!(list.lines().count(), 11);
    for (name, has_spec) in
        list.lines().map(|line| (line.split(' ').next().unwrap(), line.contains("has a spec")))
    {
        let command = format!("tvar simulate --scenario {name}");
        let first = shell.ok(&command);
        assert!(
            first == shell.ok(&command) && first != shell.ok(&format!("{command} --seed 2")),
            "{name}"
        );
        if has_spec {
            assert_eq!(
                shell.ok(&format!("{command} --print-spec | tvar simulate --spec -")),
                first
            );
        }
    }
}

#[test]
fn edf_keeps_values_rate_and_states_at_any_length() {
    let shell = Shell::new();
    let command = "tvar simulate --scenario drowsy-rat --duration 41.359375";
    let plain = shell.table(&format!("{command} --states states.csv"));
    let states = shell.table("cat states.csv");
    let read = shell.table(&format!(
        "{command} -o rat.edf; tvar info rat.edf -o info.json; tvar export rat.edf"
    ));
    assert_eq!(read.texts("time"), plain.texts("time"));
    assert_close(&read.numbers("EEG"), &plain.numbers("EEG"), 5e-4);
    let onsets: Vec<f64> = shell.json("info.json")["annotations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|note| note["onset"].as_f64().unwrap())
        .collect();
    assert_close(&onsets, &states.numbers("onset"), 1e-7);
}

#[test]
fn a_faulty_spec_is_named_by_its_field() {
    let shell = Shell::new();
    for (edit, words) in [
        ("s/\"shape\": 8.0/\"shape\": \"8\"/", "classes[1].duration.gamma.shape"),
        ("s/\"variance\": 0.5686/\"varience\": 1/", "varience"),
        ("s/\"fs\": 64.0/\"fs\": -1/", "fs is -1"),
        ("s/_version\": 1/_version\": 9/", "upgrade"),
    ] {
        shell.says(&format!("tvar simulate --scenario drowsy-rat --print-spec | sed '{edit}' > spec.json; tvar simulate --spec spec.json"), 1, &["spec.json", words]);
    }
    shell.says("tvar simulate --scenario rat", 2, &["drowsy-rat"]);
}

/// The RMS difference in dB, over 2 to 25 Hz, between each state's mean spectrum in a recording and
/// in a simulation from the spec learned on it.
fn imitation_errors(shell: &Shell, recording: &str) -> [f64; 2] {
    shell.ok(&format!("tvar simulate --learn {recording} -o spec.json; tvar simulate --spec spec.json --duration 3000 -o imitation.edf"));
    ["eyes_open", "eyes_closed"].map(|state| {
        let [real, imitated] = [recording, "imitation.edf"].map(|file| {
            let table = shell.table(&format!("tvar spectrum {file} --method multitaper --event {state} --window 2,13 --average --step 1 --fmin 2 --fmax 25 --df 1"));
            (2..=25).map(|frequency| mean(&table.only("freq", &frequency.to_string()).numbers("psd"))).collect::<Vec<_>>()
        });
        mean(&real.iter().zip(imitated).map(|(a, b)| (10.0 * (a / b).log10()).powi(2)).collect::<Vec<_>>()).sqrt()
    })
}

#[test]
fn a_learned_spec_imitates_a_simulation() {
    assert_close(&imitation_errors(&Shell::with_demo(), "demo.edf"), &[0.0; 2], 1.5);
}

#[test]
#[ignore = "needs the real recordings"]
fn a_learned_spec_imitates_a_recording() {
    assert_close(&imitation_errors(&Shell::new(), "$DATA/eeg/plux_eyes.edf"), &[0.0; 2], 2.0);
}

#[test]
fn a_learned_spec_keeps_the_unit() {
    let shell = Shell::new();
    shell.ok("tvar simulate --spec $FIXTURES/v1/spec.json --duration 200 -o source.edf");
    let learn = "tvar simulate --learn source.edf -c O1,O2";
    shell.says(learn, 1, &["source.edf", "`transient` is too short", "--event"]);
    shell.ok(&format!("{learn} --event rest,task | tvar simulate --spec - -o copy.edf"));
    shell.ok("tvar info copy.edf -o info.json");
    let channels = &shell.json("info.json")["channels"];
    assert_eq!([&channels[0]["unit"], &channels[1]["unit"]], ["uV", "mV"]);
}
