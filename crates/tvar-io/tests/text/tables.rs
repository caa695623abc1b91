//! Every format of table gives back what was written.

use serde_json::Map;
use tvar_io::table::{Block, Format, Precision, Rows, Table, Writer, read_blocks};

use crate::helper::{file_with, wave};

const FORMATS: [Format; 4] = [Format::Csv, Format::Tsv, Format::Json, Format::Parquet];

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn read(bytes: &[u8]) -> tvar_io::Result<Vec<Block>> {
    let keys = ["channel", "epoch", "file"];
    let wanted = |name: &str| !keys.contains(&name);
    Ok(read_blocks(file_with(bytes).path(), &keys, wanted, &mut Vec::new())?.1)
}

/// Keys and values, in a form in which NaN equals NaN.
fn contents(blocks: &[Block]) -> String {
    blocks.iter().map(|block| format!("{:?} {:?}\n", block.key, block.values)).collect()
}

fn written(format: Format, len: usize, batch: usize) -> Vec<u8> {
    let mut rows = Rows::new(format, Precision::Digits(6));
    let mut writer = Writer::new(&rows, &names(&["channel", "epoch", "time", "power"]));
    let mut out = Vec::new();
    for row in 0..len {
        let power = if row % 7 == 3 { f64::NAN } else { wave(row).exp() };
        let channel = ["O1", "=a, \"b\"", "é;|"][3 * row / len];
        rows.text(channel).time((row % 2) as f64).time(row as f64 / 3.0).number(power).end();
        if row % batch == 0 || row + 1 == len {
            writer.write(&mut out, rows.as_bytes()).unwrap();
            rows.clear();
        }
    }
    writer.finish(&mut out).unwrap();
    out
}

#[test]
fn all_formats_hold_the_same_numbers() {
    let blocks = FORMATS.map(|format| read(&written(format, 300, 50)).unwrap());
    assert_eq!(blocks[0][3].key, [Some("=a, \"b\"".into()), Some("1".into()), None]);
    assert_eq!(blocks[0][0].values[..4], [0.0, 1.60523e-9, 0.6666666666667, 3.53575e-5]);
    for other in &blocks[1..] {
        assert_eq!(contents(other), contents(&blocks[0]));
    }
    assert_eq!(blocks.map(|blocks| blocks[1].place(2)), ["line 7", "line 7", "row 6", "row 6"]);
}

#[test]
fn parquet_row_groups_do_not_depend_on_how_rows_arrive() {
    let bytes = written(Format::Parquet, 140_000, 999);
    assert!(bytes == written(Format::Parquet, 140_000, 50_000));
    let last = read(&bytes).unwrap().pop().unwrap();
    assert_eq!(last.values[last.values.len() - 2].round(), (139_999.0f64 / 3.0).round());
}

#[test]
fn narrow_sections_are_padded_in_every_format() {
    for format in FORMATS {
        let style = Rows::new(format, Precision::Full);
        let all = names(&["channel", "a1", "a2", "power"]);
        let mut table = Table::default();
        let mut rows = style.fresh();
        rows.text("a").number(0.5).number(9.0).end();
        rows.text("a").number(0.25).number(8.0).end();
        table.push(&names(&["channel", "a1", "power"]), rows.as_bytes()).unwrap();
        rows.clear().text("a").number(1.0).number(2.0).number(3.0).end();
        table.push(&all, rows.as_bytes()).unwrap();
        let mut out = Vec::new();
        table.write_to(&mut out, &style, &all, |_| 0.0, Map::new()).unwrap();
        assert_eq!(read(&out).unwrap()[0].values, [0.5, 0.0, 9.0, 0.25, 0.0, 8.0, 1.0, 2.0, 3.0]);
    }
}

#[test]
fn a_table_that_was_saved_again_reads_the_same() {
    let plain = "channel,time,power\nO1,0,1.5\nO1,0.5,2\n";
    for (text, line) in [
        (plain.replace('\n', "\r\n"), "line 3"),
        (plain.replace(',', ";").replace('.', ","), "line 3"),
        (plain.replacen("5\n", "5\n\n", 1), "line 4"),
        (plain.replacen("5\n", "5\n#a,1,2\n,,\n", 1), "line 5"),
        (format!("Results\n{plain}"), "line 4"),
    ] {
        let blocks = read(text.as_bytes()).unwrap();
        assert_eq!(contents(&blocks), contents(&read(plain.as_bytes()).unwrap()), "{text}");
        assert_eq!(blocks[0].place(1), line, "{text}");
    }
}

#[test]
fn damaged_parquet_is_refused_or_read_but_never_fatal() {
    let bytes = written(Format::Parquet, 40, 40);
    assert!(read(&bytes[..bytes.len() / 2]).unwrap_err().cause.contains("Parquet"));
    let refused = (4..bytes.len()).step_by(3).filter(|&at| {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x55;
        read(&damaged).is_err()
    });
    assert!(refused.count() > bytes.len() / 30);
}
