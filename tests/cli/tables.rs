//! The formats of result tables.

use crate::helper::Shell;

const BANDS: &str = "tvar spectrum --bands alpha --step 1";

#[test]
fn gzipped_output_holds_the_plain_bytes() {
    let shell = Shell::with_demo();
    for format in ["csv", "tsv", "json"] {
        shell.ok(&format!("tvar export demo.edf --end 9 -o a.{format}; tvar export demo.edf --end 9 -o a.{format}.gz; gzip -dc a.{format}.gz | cmp - a.{format}"));
    }
    shell.ok("tvar export demo.edf --end 9 --format csv.gz | cmp - a.csv.gz");
    shell.ok(
        "tvar export demo.edf --end 9 --format csv.gz --out-dir out; cmp out/demo.csv.gz a.csv.gz",
    );
}

#[test]
fn parameters_read_back_alike_from_every_format() {
    let shell = Shell::with_demo();
    shell.ok("tvar simulate --scenario ar2-track -o track.csv");
    let results = ["csv", "csv.gz", "parquet"].map(|format| {
        shell.ok(&format!("tvar smooth track.csv demo.edf --order 4 --end 20 --step 1 -o p.{format}; {BANDS} --params p.{format}; tvar score p.{format} p.csv"))
    });
    assert!(results[0].lines().count() > 20);
    assert_eq!([&results[1], &results[2]], [&results[0]; 2]);
}

#[test]
fn parquet_is_streamed_to_a_pipe_and_does_not_depend_on_threads() {
    let shell = Shell::with_demo();
    shell.ok("tvar export demo.edf -j 1 -o a.parquet; tvar export demo.edf -j 3 --format parquet | cmp - a.parquet");
    let bytes = std::fs::read(shell.path("a.parquet")).unwrap();
    assert!(bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1"));
    assert!(String::from_utf8_lossy(&bytes).contains(r#""command":"export""#));
    shell.says("tvar export demo.edf -o a.xlsx", 2, &["parquet", "csv.gz"]);
}

#[test]
fn an_output_keeps_its_mode_and_its_link() {
    let shell = Shell::new();
    let export = "tvar export $CASES/plain.csv -o";
    assert_eq!(
        shell.ok(&format!("touch a.csv; chmod 600 a.csv; {export} a.csv; stat -c %a a.csv")),
        "600\n"
    );
    shell
        .ok(&format!("ln -s b.csv link.csv; {export} link.csv; test -L link.csv; cmp a.csv b.csv"));
}
