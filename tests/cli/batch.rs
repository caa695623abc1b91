use crate::helper::Shell;

const BANDS: &str = "tvar spectrum --bands alpha --step 1";

fn cohort() -> Shell {
    let shell = Shell::new();
    shell.ok("for s in 1 2 3; do mkdir s$s; tvar simulate --scenario drowsy-rat --duration 30 --seed $s -o s$s/rest.edf; done; ls s*/rest.edf > list.txt");
    shell
}

#[test]
fn a_bad_file_is_reported_and_the_others_finish() {
    let shell = cohort();
    shell.says(&format!("head -c 300 s1/rest.edf > cut.edf; {BANDS} s1/rest.edf cut.edf gone.edf s2/rest.edf -o all.csv"), 1, &["cut.edf: its header is damaged", "gone.edf", "2 of 4 inputs failed"]);
    let table = shell.table("cat all.csv");
    assert_eq!((&table.header[0][..], table.rows.len()), ("file", 60));
    assert_eq!(
        table.only("file", "s2/rest.edf").texts("power"),
        shell.table(&format!("{BANDS} s2/rest.edf")).texts("power")
    );
}

#[test]
fn shards_and_resumed_runs_give_the_same_files() {
    let shell = cohort();
    shell.ok(&format!("{BANDS} --from-list list.txt --out-dir whole; for i in 1 2; do {BANDS} --from-list list.txt --out-dir parts --shard $i/2; done; diff -r whole parts"));
    assert_eq!(shell.ok("ls whole"), "s1_rest.csv\ns2_rest.csv\ns3_rest.csv\n");
    shell.says(&format!("echo kept > parts/s1_rest.csv; rm parts/s2_rest.csv; {BANDS} --from-list list.txt --out-dir parts --skip-existing"), 0, &["skipping 2 of 3"]);
    assert_eq!(
        (shell.read("parts/s1_rest.csv"), shell.read("parts/s2_rest.csv")),
        ("kept\n".into(), shell.read("whole/s2_rest.csv"))
    );
}

#[test]
fn the_cohort_examples_give_the_same_bytes() {
    let shell = cohort();
    let array = "for i in 1 2; do SLURM_ARRAY_TASK_ID=$i SLURM_ARRAY_TASK_COUNT=2 sh $ROOT/examples/cohort/array.sbatch list.txt array; done";
    assert_eq!(shell.ok(&format!("make -s -f $ROOT/examples/cohort/Makefile LIST=list.txt OUT=made SHARDS=3; {array}; diff -r -x '.*' made array; ls made | wc -l")).trim(), "3");
}

#[test]
fn threads_do_not_change_the_bytes() {
    let shell = Shell::new();
    shell.ok("tvar simulate --scenario drowsy-rat --realisations 9 --duration 40 -o nine.edf");
    for command in [
        "smooth",
        "spectrum --step 1 --format json",
        "fit --step 1",
        "granger --step 2 --surrogates 3 -c EEG_1,EEG_2,EEG_3",
        "nonlinearity --surrogates 3 --end 8",
    ] {
        assert!(
            shell.ok(&format!("tvar {command} nine.edf -j 1"))
                == shell.ok(&format!("tvar {command} nine.edf -j 5")),
            "{command}"
        );
    }
}

#[test]
fn models_of_different_orders_share_one_table() {
    let shell = Shell::with_demo();
    let table = shell.table(
        "tvar simulate --scenario ar2-track -o track.csv; tvar smooth track.csv demo.edf --step 4",
    );
    assert_eq!(table.only("file", "track.csv").texts("a6"), ["0"; 4]);
    assert_eq!(
        shell
            .table(
                "tvar smooth track.csv demo.edf --step 4 | tvar spectrum --params - --bands alpha"
            )
            .texts("file"),
        table.texts("file")
    );
}

#[test]
fn no_partial_file_is_left_and_no_input_overwritten() {
    let shell = Shell::with_demo();
    shell.says("tvar export demo.edf -o ./demo.edf", 2, &["would be overwritten"]);
    shell.says(
        "trap '' XFSZ; ulimit -f 64; tvar spectrum demo.edf -o full.csv",
        1,
        &["full.csv", "free some space"],
    );
    shell.says("tvar spectrum demo.edf > /dev/full", 1, &["standard output"]);
    // The command has opened its output by the time that it reads its input.
    shell.ok("mkfifo slow; tvar spectrum slow -o killed.csv & exec 3> slow; kill -9 $!; wait $! || rm slow");
    assert_eq!(shell.ok("ls -A"), "demo.edf\n");
    assert_eq!(
        shell.run("tvar -q spectrum demo.edf | head -1", 0),
        ("channel,time,freq,psd\n".into(), String::new())
    );
}

#[test]
fn existing_files_are_skipped_only_if_they_came_from_the_same_settings() {
    let shell = cohort();
    let run = |flags: &str| {
        shell.run(&format!("tvar spectrum --step 5 --end 10 --skip-existing {flags}"), 0).1
    };
    for output in ["--out-dir out", "-o all.csv"] {
        run(&format!("s1/rest.edf s2/rest.edf --bands alpha {output}"));
        let beta = format!("s1/rest.edf s2/rest.edf --bands beta {output}");
        assert!(run(&beta).contains("other settings"));
        assert!(run(&format!("{beta} -j 1")).contains("skipping 2 of 2"));
    }
    assert_eq!(shell.table("cat out/s2_rest.csv").texts("band"), ["beta"; 2]);
    assert!(run("s1/rest.edf --bands beta -o all.csv").contains("other settings"));
    shell.ok("cat all.csv > copy.csv");
    assert!(run("s1/rest.edf --bands alpha -o copy.csv").contains("nothing records the settings"));
    // A table that lacks an input is made again once the input is there.
    shell.says(
        "tvar spectrum --step 5 --end 10 s1/rest.edf late.edf --bands beta -o two.csv",
        1,
        &["1 of 2"],
    );
    shell.ok("cp s2/rest.edf late.edf");
    run("s1/rest.edf late.edf --bands beta -o two.csv");
    assert_eq!(shell.table("cat two.csv").only("file", "late.edf").rows.len(), 2);
}

/// Two subjects, of whom the second has a session and two runs.
fn data_set() -> Shell {
    let shell = Shell::new();
    shell.ok("mkdir -p set/sub-01/eeg set/sub-02/ses-b/eeg set/derivatives; echo '{}' > set/dataset_description.json
        seed=0
        for name in sub-01/eeg/sub-01_task-rest sub-02/ses-b/eeg/sub-02_ses-b_task-rest_run-{1,2}; do
            tvar simulate --scenario drowsy-rat --duration 10 --seed $((++seed)) -o set/${name}_eeg.edf
        done
        cp set/sub-01/eeg/*.edf set/derivatives
        printf 'onset\\ttrial_type\\n5\\tgo\\n' > go.tsv");
    shell
}

#[test]
fn a_bids_folder_is_a_cohort() {
    let shell = data_set();
    let bands = "tvar spectrum --bands alpha --step 10";
    let table = shell.table(&format!("{bands} set"));
    assert_eq!(table.header[..5], ["subject", "session", "task", "run", "channel"]);
    let keys: Vec<String> =
        table.rows.iter().map(|row| row.iter().take(4).collect::<Vec<_>>().join(",")).collect();
    assert_eq!(keys, ["01,,rest,", "02,b,rest,1", "02,b,rest,2"]);
    let alone = shell.table(&format!("{bands} set/sub-02/*/eeg/*run-2*.edf"));
    assert_eq!(alone.texts("power"), table.only("run", "2").texts("power"));

    shell.ok(&format!("for i in 1 2; do {bands} set --out-dir parts --shard $i/2; done"));
    assert_eq!(shell.table("awk 'NR == 1 || FNR > 1' parts/*.csv").rows, table.rows);
    let read_back = shell.table(
        "tvar smooth set --step 5 --format parquet | tvar spectrum --params - --bands alpha",
    );
    assert_eq!(read_back.header, table.header);
    assert_eq!(read_back.texts("run"), ["", "", "1", "1", "2", "2"]);

    shell.ok("cd set/sub-01/eeg; cp sub-01_task-rest_eeg.edf sub-01_task-rest_acq-dry_eeg.edf");
    assert_eq!(
        shell.table(&format!("{bands} set/sub-01")).header[3..6],
        ["run", "file", "channel"]
    );
}

#[test]
fn pooling_a_cohort_joins_only_the_runs_of_one_task() {
    let shell = data_set();
    let export = "tvar export set --pool --events go.tsv --event go --window 0,0.01";
    let table = shell.table(export).only("time", "0");
    assert_eq!(table.texts("subject"), ["01", "02", "02"]);
    assert_eq!((table.texts("run"), table.texts("epoch")), (vec![""; 3], vec!["1", "1", "2"]));
    let files = shell.ok(&format!("{export} --out-dir out --shard 2/2; ls out"));
    assert_eq!(files, "sub-02_ses-b_task-rest_eeg.csv\n");
}
