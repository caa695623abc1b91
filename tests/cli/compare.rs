use std::fmt::Write;

use crate::helper::{Shell, Table, assert_close, root};

/// Deterministic noise of about unit variance.
fn noise(mut index: u64) -> f64 {
    let mut uniform = || {
        index = (index ^ index >> 31)
            .wrapping_add(0x9e37_79b9_7f4a_7c15)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (index >> 11) as f64 / (1u64 << 53) as f64 - 0.5
    };
    (0..4).for_each(|_| _ = uniform());
    (0..12).map(|_| uniform()).sum()
}

/// A folder with `t.csv`, whose rows come from their number.
fn with_table(header: &str, rows: u64, row: impl Fn(u64) -> String) -> Shell {
    let shell = Shell::new();
    let text = (0..rows).fold(format!("{header}\n"), |text, k| text + &row(k) + "\n");
    std::fs::write(shell.path("t.csv"), text).unwrap();
    shell
}

/// Eight subjects of very different level, with two runs of two tasks. Task `b` has twice the power.
fn cohort() -> Shell {
    with_table("subject,session,task,run,channel,band,power", 32, |k| {
        let subject = k / 4;
        let power = 10f64.powf(subject as f64 + 0.03 * noise(k)) * (1 + k % 2) as f64;
        format!("{subject},,{},{},Oz,alpha,{power}", ["a", "b"][k as usize % 2], k / 2 % 2)
    })
}

fn clusters(table: &Table) -> Vec<Vec<usize>> {
    let numbers = table.numbers("cluster");
    let members = |number: usize| {
        (0..numbers.len()).filter(|&row| numbers[row] == number as f64).collect::<Vec<_>>()
    };
    (1..).map(members).take_while(|rows| !rows.is_empty()).collect()
}

#[test]
fn a_table_gives_the_clusters_and_p_values_of_mne() {
    let text = std::fs::read_to_string(root().join("fixtures/clusters/mne.json")).unwrap();
    let cases: serde_json::Value = serde_json::from_str(&text).unwrap();
    for case in cases.as_array().unwrap() {
        let field = |name: &str| case[name].clone();
        let observations: Vec<Vec<f64>> = serde_json::from_value(field("observations")).unwrap();
        let [times, frequencies]: [usize; 2] = serde_json::from_value(field("grid")).unwrap();
        let first_group = case["first_group"].as_u64();
        let mut table = String::from("channel,epoch,label,time,freq,value\n");
        for (epoch, values) in (0..).zip(&observations) {
            for (point, value) in values.iter().enumerate() {
                // A triangle of neighbours, and one far from them.
                let channel = ["C3", "FC3", "C1", "O2"][point / frequencies / times];
                let label = if first_group.is_none_or(|first| epoch < first) { "a" } else { "b" };
                let time = (point / frequencies % times) as f64 / 10.0;
                writeln!(table, "{channel},{epoch},{label},{time},{},{value}", point % frequencies)
                    .unwrap();
            }
        }
        let shell = Shell::new();
        std::fs::write(shell.path("t.csv"), table).unwrap();
        let contrast = if first_group.is_some() { "--between label=a,b" } else { "--against 0" };
        let result = shell.table(&format!(
            "tvar compare - {contrast} --value value --permutations 20000 < t.csv"
        ));

        assert_eq!(
            result.header,
            ["channel", "time", "freq", "difference", "t", "cluster", "p_value"]
        );
        assert_close(
            &result.numbers("t"),
            &serde_json::from_value::<Vec<f64>>(field("t")).unwrap(),
            1e-4,
        );
        let found = clusters(&result);
        assert_eq!(found, serde_json::from_value::<Vec<Vec<usize>>>(field("clusters")).unwrap());
        for (rows, p) in
            found.iter().zip(serde_json::from_value::<Vec<f64>>(field("p_values")).unwrap())
        {
            let error = (p * (1.0 - p) * (1.0 / 15_000.0 + 1.0 / 20_000.0)).sqrt();
            assert_close(&[result.numbers("p_value")[rows[0]]], &[p], 3.5 * error + 1e-4);
        }
    }
}

#[test]
fn subjects_are_paired_and_their_runs_averaged_in_decibels() {
    let shell = cohort();
    let paired = shell.table("tvar compare t.csv --between task=b,a --paired");
    assert_eq!(paired.header, ["channel", "band", "difference", "t", "cluster", "p_value"]);
    assert_close(&paired.numbers("difference"), &[3.01], 0.3);
    assert_eq!(paired.numbers("p_value"), [2.0 / 256.0]);
    let words = [
        "power in dB",
        "paired in 8 subjects",
        "all 128 permutations",
        "averaged each subject's rows over run",
    ];
    shell.says("tvar compare t.csv --between task=b,a --paired", 0, &words);

    assert_eq!(shell.table("tvar compare t.csv --between task=b,a").texts("p_value"), [""]);
    shell.says("tvar compare t.csv --between task=b,a", 0, &["8 subjects have both", "--paired"]);
}

#[test]
fn files_pair_up_by_what_a_star_stands_for() {
    let shell = Shell::new();
    // The second condition is given in another order, and one file has no partner.
    shell.ok("for k in 1 2 3 4 5 6; do printf 'channel,delay\\nCz,%s\\n' $((100 * k)) > s${k}_a.csv; printf 'channel,delay\\nCz,%s\\n' $((101 * k + 9)) > s${k}_b.csv; done; cp s1_a.csv s7_a.csv");
    let command = "tvar compare *_a.csv $(ls -r *_b.csv) --between 'file=*_b.csv,*_a.csv' --paired";
    let result = shell.table(command);
    assert_eq!(result.numbers("difference"), [12.5]);
    assert_close(&result.numbers("t"), &[12.5 / (3.5f64 / 6.0).sqrt()], 1e-3);
    shell.says(command, 0, &["left out 1 file"]);
}

#[test]
fn a_difference_between_recordings_is_no_effect_of_the_label() {
    // The loud recording has most of the `a` epochs.
    let shell = with_table("file,channel,epoch,label,delay", 60, |k| {
        let is_loud = k < 30;
        let label = if (k % 5 > 0) == is_loud { "a" } else { "b" };
        format!("{is_loud},Cz,{},{label},{}", k % 30, noise(k) + if is_loud { 10.0 } else { 0.0 })
    });
    let result = shell.table("tvar compare t.csv --between label=a,b");
    assert!(result.numbers("t")[0] > 4.0 && result.numbers("p_value")[0] > 0.05);
    shell.says(
        "tvar compare t.csv --between file=true,false",
        0,
        &["no recording has epochs of both"],
    );
}

#[test]
fn a_baseline_is_each_epochs_own() {
    let shell = with_table("channel,epoch,time,band,power,erds", 12 * 8, |k| {
        let time = (k % 8) as f64 - 4.0;
        let power =
            10f64.powf((k / 8) as f64 + 0.02 * noise(k)) * if time >= 1.0 { 0.25 } else { 1.0 };
        format!("C3,{},{time},mu,{power},0.5", k / 8)
    });
    let result = shell.table("tvar compare t.csv --against 0 --baseline -4,-1");
    assert_close(&result.numbers("difference")[5..], &[-6.02; 3], 0.25);
    assert_eq!(result.texts("cluster")[5..], ["1"; 3]);
    shell.says("tvar compare t.csv --against 0", 0, &["skewed", "--baseline"]);
    shell.says("tvar compare t.csv --against 0 --value power", 0, &["cannot be negative"]);
    shell.says("tvar compare t.csv --against 0 --baseline -9,-8", 1, &["-9 to -8"]);
}

#[test]
fn epochs_are_tested_against_the_baseline_of_their_table() {
    let shell = Shell::with_demo();
    for unit in ["percent", "db"] {
        let flags = "--event eyes_open --bands alpha --method stft --baseline -1.5,-0.5";
        shell.ok(&format!("tvar spectrum demo.edf {flags} --erds-unit {unit} -o {unit}.csv"));
        let found = shell.ok(&format!("tvar compare {unit}.csv --against 0"));
        assert_eq!(
            found,
            shell.ok(&format!("tvar compare {unit}.csv --against 0 --baseline -1.5,-0.5"))
        );
    }
    let [percent, db] = ["percent", "db"].map(|unit| {
        shell.table(&format!("tvar compare {unit}.csv --against 0 --value erds --transform db"))
    });
    assert_close(&percent.numbers("difference"), &db.numbers("difference"), 1e-3);
}

#[test]
fn clusters_join_neighbouring_channels_but_never_bands() {
    let shell = with_table("channel,epoch,band,delay", 10 * 8, |k| {
        let channel = ["C3", "Cz", "O1", "ECG"][k as usize % 4];
        format!("{channel},{},{},{}", k / 8, ["alpha", "beta"][k as usize / 4 % 2], 5.0 + noise(k))
    });
    let joined = shell.table("tvar compare t.csv --against 0");
    let mut found = clusters(&joined);
    found.sort();
    assert_eq!(found, [vec![0, 1], vec![2], vec![3], vec![4, 5], vec![6], vec![7]]);
    assert_eq!(clusters(&shell.table("tvar compare t.csv --against 0 --neighbours none")).len(), 8);
}

#[test]
fn a_recording_places_channels_that_their_names_do_not() {
    let shell = with_table("channel,epoch,delay", 30, |k| {
        format!("E{},{},{}", k % 3 + 1, k / 3, 5.0 + noise(k))
    });
    let header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=r.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=E1,,1\nCh2=E2,,1\nCh3=E3,,1\n[Coordinates]\nCh1=1,45,0\nCh2=1,-90,0\nCh3=1,60,0\n";
    std::fs::write(shell.path("r.vhdr"), header).unwrap();
    std::fs::write(shell.path("r.eeg"), [0; 600]).unwrap();
    assert_eq!(clusters(&shell.table("tvar compare t.csv --against 0")).len(), 3);
    assert!(
        clusters(&shell.table("tvar compare t.csv --against 0 --positions r.vhdr"))
            .contains(&vec![0, 2])
    );
    shell.says(
        "tvar compare t.csv --against 0 --positions $CASES/tone.edf",
        1,
        &["tone.edf", "no position"],
    );
}

#[test]
fn empty_cells_are_left_out_and_told_of() {
    let shell = with_table("channel,epoch,time,delay", 10, |k| {
        let value = if k == 9 { String::new() } else { (k / 2 + 1).to_string() };
        format!("Cz,{},{},{value}", k / 2, k % 2)
    });
    let result = shell.table("tvar compare t.csv --against 1");
    assert_eq!(result.numbers("difference"), [2.0, 1.5]);
    assert_close(&result.numbers("t"), &[2.0 / 0.5f64.sqrt(), 1.5 / (5.0f64 / 12.0).sqrt()], 1e-4);
    shell.says("tvar compare t.csv --against 1", 0, &["1 of 2 points lack", "below 0.062"]);
}

#[test]
fn designs_that_cannot_be_tested_are_refused() {
    let shell = cohort();
    for (flags, status, words) in [
        ("", 2, &["--between"][..]),
        ("--between task=a", 2, &["two different values"]),
        ("--between task=a,b,c", 2, &["two different values"]),
        ("--against 0 --paired", 2, &["--paired"]),
        ("--between label=a,b", 1, &["t.csv", "no column `label`", "--by label"]),
        ("--between task=a,c", 1, &["`c`", "a, b"]),
        ("--between 'task=*,b'", 1, &["fits both"]),
        ("--between task=a,b --over epoch", 1, &["no `epoch` column", "--over file"]),
        ("--between task=a,b --value psd", 1, &["no column `psd`", "power"]),
        ("--between subject=1,2 --over subject", 1, &["two subjects of `1`"]),
        ("--between task=a,b t.csv", 1, &["more than one row", "subject 0"]),
    ] {
        shell.says(&format!("tvar compare t.csv {flags}"), status, words);
    }
    shell.says("tvar compare t.csv --against 0 -o t.csv", 2, &["t.csv"]);
    shell.says("head -1 t.csv | tvar compare --against 0", 1, &["no rows"]);
    shell.says(
        "printf 'epoch,psd\\n1,2\\n2,-1\\n' | tvar compare --against 0 --transform db",
        1,
        &["-1", "--transform none"],
    );
    shell.says(
        "printf 'epoch,gc\\n1,0\\n2,0\\n' | tvar compare --against 0",
        1,
        &["nothing can be tested"],
    );
}

#[test]
fn every_kind_of_result_is_drawn_and_threads_change_nothing() {
    let channels =
        ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T3", "C3", "Cz", "C4", "T4", "P3", "Pz"];
    for (sites, times, frequencies) in
        [(2, 1, 1), (2, 6, 1), (2, 1, 4), (2, 6, 4), (14, 1, 1), (14, 6, 4)]
    {
        let each = sites * times * frequencies;
        let shell = with_table("channel,epoch,label,time,freq,delay", 20 * each, |k| {
            let channel = channels[(k % sites) as usize];
            let value = noise(k) + (k / each % 2) as f64 * 3.0;
            format!(
                "{channel},{},{},{},{},{value}",
                k / each,
                k / each % 2,
                k / sites % times,
                k / sites / times % frequencies
            )
        });
        let command = "tvar compare t.csv --between label=1,0 --permutations 200";
        assert_eq!(
            shell.ok(&format!("{command} -j 1 --plot p.svg")),
            shell.ok(&format!("{command} -j 3"))
        );
        assert!(shell.read("p.svg").contains("cluster with p"), "{sites} {times} {frequencies}");
    }
}

#[test]
#[ignore = "needs the real recordings"]
fn shuffled_labels_of_real_trials_rarely_raise_an_alarm() {
    let shell = Shell::new();
    let trials = shell.table("tvar spectrum $DATA/eeg/S001R{03,07,11}.edf -c C3,Cz,C4 --event T1,T2 --bands mu,beta --step 0.5 --method stft");
    let [files, channels, epochs, times, bands, powers] =
        ["file", "channel", "epoch", "time", "band", "power"].map(|name| trials.texts(name));
    let runs = 100;
    let alarms = (0..runs).filter(|run| {
        let mut table = String::from("file,channel,epoch,label,time,band,power\n");
        for k in 0..files.len() {
            let file = u64::from(files[k].as_bytes()[files[k].len() - 5]);
            let label = noise(run << 20 | file << 8 | epochs[k].parse::<u64>().unwrap()) > 0.0;
            writeln!(
                table,
                "{file},{},{},{label},{},{},{}",
                channels[k], epochs[k], times[k], bands[k], powers[k]
            )
            .unwrap();
        }
        std::fs::write(shell.path("t.csv"), table).unwrap();
        let result =
            shell.table("tvar compare t.csv --between label=true,false --permutations 200");
        result.numbers("p_value").iter().any(|&p| p <= 0.05)
    });
    // A rate of 5% gives more than 11 of 100 once in 230 times.
    assert!(alarms.count() <= 11);
}
