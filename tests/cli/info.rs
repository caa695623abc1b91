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

/// One key of every channel.
fn field(info: &Value, key: &str) -> Value {
    info["channels"].as_array().unwrap().iter().map(|channel| channel[key].clone()).collect()
}

/// Compares an EDF or BDF file with as much as is known of it.
fn check_header(info: &Value, expected: &Value, file: &str) {
    let annotations = info["annotations"].as_array().unwrap();
    assert_eq!(field(info, "samples"), expected["n_samples"], "{file}");
    assert_eq!(annotations.len(), expected["n_annotations"], "{file}");
    if expected["labels"].is_null() {
        return;
    }
    assert_eq!(field(info, "label"), expected["labels"], "{file}");
    assert_eq!(field(info, "fs"), expected["rates_hz"], "{file}");
    let units = expected["units"].to_string().replace('\u{fffd}', "°");
    assert_eq!(field(info, "unit").to_string(), units, "{file}");
    let brief = |note: &Value| json!([note["onset"], note["duration"], note["text"]]);
    let first: Value = annotations.iter().take(3).map(brief).collect();
    assert_eq!(first, expected["first_annotations"], "{file}");
}

fn check_first_channel(shell: &Shell, input: &str, labels: &[Value], expected: &Value) {
    let Some(label) = labels.first().and_then(Value::as_str) else { return };
    let which = if labels[1..].contains(&labels[0]) { "#1" } else { "" };
    let table = shell.table(&format!("tvar export {input} -c '{label}{which}'"));
    let values = table.numbers(&table.header[1]);
    let first: Vec<f64> = serde_json::from_value(expected["first3"].clone()).unwrap();
    assert_close(&values[..3], &first, 1e-8);
    assert_close(&[mean(&values)], &[expected["mean"].as_f64().unwrap()], 1e-6);
}

#[test]
#[ignore = "needs the real recordings"]
fn every_sample_file_reads_as_expected() {
    let shell = Shell::new();
    let entries = std::fs::read(data().join("expected.json")).unwrap();
    let entries: Vec<Value> = serde_json::from_slice(&entries).unwrap();
    for entry in entries.iter().filter(|entry| !entry["expected"].is_null()) {
        let file = entry["file"].as_str().unwrap();
        let expected = &entry["expected"];
        let mut input = format!("$DATA/{file}");
        if expected.is_string() {
            shell.says(&format!("tvar info {input}"), 1, &[file, "damaged"]);
            continue;
        } else if let Some(count) = expected["n_events"].as_u64() {
            let events = tvar_io::read_events(&data().join(file), &mut Vec::new()).unwrap();
            assert_eq!(events.len() as u64, count, "{file}");
            continue;
        }
        shell.ok(&format!("tvar info {input} -o info.json"));
        let info = shell.json("info.json");
        if let Some(rate) = expected["sampling_rate_hz"].as_f64() {
            assert_eq!(field(&info, "fs")[0].as_f64().unwrap_or(rate), rate, "{file}");
            assert_eq!(field(&info, "samples")[0], expected["n_samples"], "{file}");
            input += &format!(" --fs {rate}");
        } else {
            check_header(&info, expected, file);
        }
        if expected["first3"].is_array() {
            check_first_channel(
                &shell,
                &input,
                field(&info, "label").as_array().unwrap(),
                expected,
            );
        }
    }
}
