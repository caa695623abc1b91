//! BrainVision, EEGLAB and BIDS through the commands. The readers' own tests cover the variants.

#[allow(dead_code, reason = "the readers' tests use the other variants")]
#[path = "../../crates/tvar-io/tests/labs/write.rs"]
mod write;

use serde_json::json;

use crate::helper::{Shell, assert_close, ratios};
use write::{FLOATS, dataset, floats, in_struct, mat5_file, vhdr, vmrk};

const FS: f64 = 128.0;

/// A folder that holds one recording as `a.edf`, `a.vhdr` and `a.set`.
fn in_every_format(markers: &[&str]) -> Shell {
    let shell = Shell::with_demo();
    shell.ok("tvar export demo.edf --end 20 --resample 128 -o a.edf");
    let table = shell.table("tvar export a.edf");
    let labels = [table.header[1].as_str()];
    let signals = [table.numbers(labels[0])];
    let put = |name: &str, bytes: Vec<u8>| std::fs::write(shell.path(name), bytes).unwrap();
    put("a.vhdr", vhdr("a", &labels, FS, FLOATS).into());
    put("a.eeg", floats(&signals, 2.0));
    put("a.vmrk", vmrk(markers).into());
    put("a.set", mat5_file(&in_struct(dataset(&labels, &signals, FS)), false, |plain| plain));
    shell
}

#[test]
fn one_recording_gives_the_same_band_power_in_every_format() {
    let shell = in_every_format(&[]);
    let power = |file: &str| {
        shell.table(&format!("tvar spectrum {file} --bands alpha,beta")).numbers("power")
    };
    let expected = power("a.edf");
    for file in ["a.vhdr", "a.set"] {
        assert_close(&ratios(&power(file), &expected), &vec![1.0; expected.len()], 1e-4);
    }
}

#[test]
fn segments_are_analysed_apart_and_no_epoch_crosses_one() {
    let shell = in_every_format(&[
        "Stimulus,S  1,641,1,0",
        "New Segment,,1281,1,0",
        "Stimulus,S  1,1300,1,0",
    ]);
    let whole = shell.table("tvar export a.vhdr").numbers("time");
    assert_eq!(whole, shell.table("tvar export a.edf").numbers("time"));
    let epochs = shell.table("tvar export a.vhdr --event 'Stimulus/S  1' --window -1,1");
    assert_eq!(epochs.rows.len(), 256);

    // What follows the break does not reach the model before it.
    let command = "tvar smooth a.vhdr --order 4 --state-noise 1e-4 --obs-noise 10 --step 1";
    let alone = shell.table(&format!("{command} --end 10")).numbers("a1");
    assert_close(&shell.table(command).numbers("a1")[..alone.len()], &alone, 1e-9);
}

#[test]
fn info_shows_the_model() {
    let shell = in_every_format(&[
        "New Segment,,1,1,0,20200131220030000000",
        "Stimulus,S  1,641,1,0",
        "New Segment,,1281,1,0",
    ]);
    let label = &shell.table("tvar export a.edf --end 1").header[1];
    shell.ok(&format!(
        r#"for kind in vhdr eeg vmrk; do mv a.$kind sub-1_eeg.$kind; done
        printf 'name\ttype\tstatus\n{label}\tEOG\tbad\n' > sub-1_channels.tsv
        printf 'name\tx\ty\tz\n{label}\t0\t0.5\t1\n' > sub-1_electrodes.tsv
        echo '{{"PowerLineFrequency": 60}}' > sub-1_eeg.json
        tvar info sub-1_eeg.vhdr -o info.json"#
    ));
    let info = shell.json("info.json");
    let channel = ["type", "role", "bad", "position"].map(|key| &info["channels"][0][key]);
    assert_eq!(json!(channel), json!(["eog", "signal", true, [0.0, 0.5, 1.0]]));
    let recording = ["format", "gaps", "breaks", "mains_frequency"].map(|key| &info[key]);
    assert_eq!(json!(recording), json!(["BrainVision", [], [10.0], 60.0]));
    assert_eq!(info["annotations"][0]["codes"], json!(["S  1", "S 1", "S1", "1"]));
    shell.says("tvar info sub-1_eeg.vhdr -o sub-1_eeg.json", 2, &["would be overwritten"]);
    let text = shell.ok("tvar info sub-1_eeg.vhdr");
    for words in [
        "start: 2020-01-31T22:00:30",
        "mains: 60 Hz",
        "eog",
        "bad, at 0.000 0.500 1.000",
        "sub-1_channels.tsv",
        "crosses: 10 s",
    ] {
        assert!(text.contains(words), "`{words}` is not in {text}");
    }
}
