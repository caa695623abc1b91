use serde_json::{Value, json};

use crate::helper::{Shell, assert_close, data, mean};

#[test]
fn patient_fields_and_control_characters_reach_no_output() {
    let shell = Shell::with_demo();
    let mut bytes = std::fs::read(shell.path("demo.edf")).unwrap();
    bytes[8..14].copy_from_slice(b"SECRET");
    bytes[88..94].copy_from_slice(b"SECRET");
    bytes[256..262].copy_from_slice(b"\x1b[2JO1");
    std::fs::write(shell.path("named.EDF"), bytes).unwrap();
    let (stdout, stderr) = shell.run("tvar info named.EDF; tvar info named.EDF --format json; tvar export named.EDF --format edf --end 1 | head -c 512; tvar smooth named.EDF --step 60 --format json", 0);
    assert!(
        stdout.contains("[2JO1")
            && [stdout, stderr]
                .iter()
                .all(|text| !text.contains("SECRET") && !text.contains('\x1b'))
    );
}

#[test]
#[ignore = "needs the real recordings"]
fn every_sample_file_reads_as_expected() {
    let shell = Shell::new();
    let entries: Vec<Value> =
        serde_json::from_str(&std::fs::read_to_string(data().join("expected.json")).unwrap())
            .unwrap();
    let numbers = |list: &Value| {
        list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect::<Vec<_>>()
    };
    for entry in entries {
        let file = entry["file"].as_str().unwrap();
        let expected = &entry["expected"];
        if expected.is_string() {
            shell.says(&format!("tvar info $DATA/{file}"), 1, &[file, "damaged"]);
            continue;
        } else if let Some(count) = expected["n_events"].as_u64() {
            assert_eq!(
                tvar_io::read_events(&data().join(file), &mut Vec::new()).unwrap().len() as u64,
                count
            );
            continue;
        }
        shell.ok(&format!("tvar info $DATA/{file} -o info.json"));
        let info = shell.json("info.json");
        let field = |name: &str| {
            Value::from_iter(
                info["channels"].as_array().unwrap().iter().map(|channel| channel[name].clone()),
            )
        };
        let mut flags = String::new();
        if expected["labels"].is_array() {
            assert_eq!(
                (field("label"), field("fs"), field("samples")),
                (
                    expected["labels"].clone(),
                    expected["rates_hz"].clone(),
                    expected["n_samples"].clone()
                ),
                "{file}"
            );
            assert_eq!(
                field("unit").to_string(),
                expected["units"].to_string().replace('\u{fffd}', "°"),
                "{file}"
            );
            let annotations = info["annotations"].as_array().unwrap();
            let first = Value::from_iter(
                annotations
                    .iter()
                    .take(3)
                    .map(|note| json!([note["onset"], note["duration"], note["text"]])),
            );
            assert_eq!(
                (json!(annotations.len()), first),
                (expected["n_annotations"].clone(), expected["first_annotations"].clone()),
                "{file}"
            );
        } else {
            let stated = field("fs")[0].as_f64();
            let rate = expected["sampling_rate_hz"].as_f64().unwrap();
            assert_eq!(
                (stated.unwrap_or(rate), &field("samples")[0]),
                (rate, &expected["n_samples"]),
                "{file}"
            );
            flags = format!("--fs {rate}");
        }
        if let Some(label) = field("label")[0].as_str() {
            let repeats =
                field("label").as_array().unwrap().iter().filter(|other| *other == label).count()
                    > 1;
            let table = shell.table(&format!(
                "tvar export $DATA/{file} {flags} -c '{label}{}'",
                if repeats { "#1" } else { "" }
            ));
            let values = table.numbers(&table.header[1]);
            assert_close(&values[..3], &numbers(&expected["first3"]), 1e-8);
            assert_close(&[mean(&values)], &[expected["mean"].as_f64().unwrap()], 1e-6);
        }
    }
}
