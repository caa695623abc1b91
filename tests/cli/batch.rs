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
