//! What a program written against a release relies on: its flags, its columns and its JSON keys.
//! `fixtures/v1` lists those of the first.

use serde_json::Value;
use tvar_analysis::{Error, Input, Journal, Source, spectrum};

use crate::helper::{Shell, assert_close, root};

fn listed(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(root().join("fixtures/v1").join(name)).unwrap();
    text.lines().filter(|line| !line.starts_with('#')).map(String::from).collect()
}

#[test]
fn every_released_flag_is_still_taken() {
    let shell = Shell::new();
    shell.run("tvar smooth --method=burg --help", 2);
    for line in listed("flags.txt") {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = shell.ok(&format!("tvar {command} --help"));
        let (with_words, plain): (Vec<&str>, Vec<&str>) =
            flags.split(' ').partition(|flag| flag.contains('='));
        let declared = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let declared: Vec<&str> = declared
            .flat_map(|line| line.split([' ', ',']).filter(|word| !word.is_empty()).take(2))
            .collect();
        for flag in plain {
            assert!(declared.contains(&flag), "`tvar {command}` has lost {flag}");
        }
        shell.ok(&format!(
            "for flag in {}; do tvar {command} $flag --help; done",
            with_words.join(" ")
        ));
    }
}

#[test]
fn every_released_call_keeps_its_columns() {
    let shell = Shell::with_demo();
    shell.ok("cp demo.edf demo2.edf; tvar simulate --scenario granger-switch -o pair.csv");
    for line in listed("columns.txt") {
        let (call, header) = line.split_once('\t').unwrap();
        assert_eq!(shell.ok(&format!("tvar {call}")).lines().next(), Some(header), "tvar {call}");
    }
}

/// Checks that `new` has every key of `old`, at any depth. Lists are judged by their first items.
#[track_caller]
fn assert_keeps_keys(old: &Value, new: &Value, path: &str) {
    match old {
        Value::Object(fields) => {
            for (key, value) in fields {
                let path = format!("{path}.{key}");
                assert_keeps_keys(
                    value,
                    new.get(key).unwrap_or_else(|| panic!("{path} is gone")),
                    &path,
                );
            }
        }
        Value::Array(items) => {
            items.iter().take(1).for_each(|item| assert_keeps_keys(item, &new[0], path))
        }
        _ => {}
    }
}

#[test]
fn json_keeps_its_keys() {
    let shell = Shell::with_demo();
    for (name, call) in [
        ("info", "info demo.edf -o"),
        ("parameters", "smooth demo.edf --end 10 --uncertainty -o"),
        ("report", "fit demo.edf --end 10 -o fit.csv --report"),
        ("basis", "learn-basis demo.edf --event eyes_open -o"),
        ("calibration", "ers-delay demo.edf --event eyes_open --method beta --save-calibration"),
    ] {
        shell.ok(&format!("cp $FIXTURES/v1/{name}.json old.json; tvar {call} new.json"));
        assert_keeps_keys(&shell.json("old.json"), &shell.json("new.json"), name);
    }
}

#[test]
fn the_library_gives_the_numbers_of_the_command() {
    let shell = Shell::with_demo();
    let source =
        Source::open(&shell.path("demo.edf"), Input::default(), Journal::default()).unwrap();
    let mut settings = spectrum::Settings::default();
    settings.bands = vec!["alpha".parse().unwrap()];
    let mut power = Vec::new();
    let outcome = spectrum::run(&source, &settings, |channel| {
        power.clone_from(&channel.pieces[0].bands[0].power);
        Ok::<(), Error>(())
    });
    outcome.unwrap();
    let command = shell.table("tvar spectrum demo.edf --bands alpha --precision full");
    assert_close(&power, &command.numbers("power"), 0.0);
}
