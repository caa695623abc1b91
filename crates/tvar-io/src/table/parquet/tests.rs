//! Against Apache's own library, in both directions.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::column::writer::ColumnWriter;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::statistics::Statistics;
use parquet::file::writer::SerializedFileWriter;
use parquet::record::Field;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::hybrid::{Decoder, encode};
use crate::error::Result;
use crate::source::Source;
use crate::table::blocks::{Blocks, Request};
use crate::table::{Format, Precision, Rows, Writer};

const ROWS: usize = 3000;

fn label(row: usize) -> &'static str {
    ["O1", "Oz", "µ"][row / 1000]
}

fn power(row: usize) -> Option<f64> {
    (row % 7 != 3 && !(100..150).contains(&row)).then(|| (row as f64).sqrt())
}

#[test]
fn apache_s_library_reads_what_is_written() {
    let mut rows = Rows::new(Format::Parquet, Precision::Full);
    for row in 0..ROWS {
        rows.text(label(row)).text("").time((row / 9) as f64).time((row % 300) as f64 / 4.0);
        rows.number(power(row).unwrap_or(f64::NAN)).end();
    }
    let mut file = tempfile::tempfile().unwrap();
    let mut writer =
        Writer::new(&rows, &["channel", "label", "epoch", "freq", "power"].map(String::from));
    writer.write(&mut file, rows.as_bytes()).unwrap();
    writer.finish(&mut file).unwrap();

    let reader = SerializedFileReader::new(file).unwrap();
    let found: Vec<_> =
        reader.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns()).collect();
    assert_eq!(found.len(), ROWS);
    for (row, cells) in found.into_iter().enumerate() {
        let expected = [
            Field::Str(label(row).into()),
            Field::Null,
            Field::Long(row as i64 / 9),
            Field::Double((row % 300) as f64 / 4.0),
            power(row).map_or(Field::Null, Field::Double),
        ];
        assert!(cells.iter().map(|cell| &cell.1).eq(&expected), "{cells:?}");
    }
    let Some(Statistics::Double(range)) = reader.metadata().row_group(0).column(3).statistics()
    else {
        panic!("no range of frequencies")
    };
    assert_eq!([range.min_opt(), range.max_opt()], [Some(&0.0), Some(&74.75)]);
    assert_eq!(reader.metadata().file_metadata().key_value_metadata().unwrap()[0].key, "tvar");
}

fn write_with_library(path: &Path, properties: WriterPropertiesBuilder) {
    let schema = "message table {
        optional group extra { optional int32 a; optional int32 b; }
        required binary channel (UTF8); required int32 epoch; required int64 n;
        required float time; optional double power; }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let properties = properties.set_write_batch_size(90).set_data_page_row_count_limit(400).build();
    let mut file =
        SerializedFileWriter::new(File::create(path).unwrap(), schema, properties.into()).unwrap();
    for rows in [0..1700, 1700..ROWS] {
        let levels: Vec<i16> = rows.clone().map(|row| power(row).is_some().into()).collect();
        let mut group = file.next_row_group().unwrap();
        let mut index = 0;
        while let Some(mut column) = group.next_column().unwrap() {
            let each = rows.clone();
            match column.untyped() {
                ColumnWriter::Int32ColumnWriter(out) if index < 2 => {
                    out.write_batch(&[], Some(&vec![0; rows.len()]), None)
                }
                ColumnWriter::ByteArrayColumnWriter(out) => {
                    out.write_batch(&Vec::from_iter(each.map(|row| label(row).into())), None, None)
                }
                ColumnWriter::Int32ColumnWriter(out) => {
                    out.write_batch(&Vec::from_iter(each.map(|row| -(row as i32))), None, None)
                }
                ColumnWriter::Int64ColumnWriter(out) => {
                    out.write_batch(&vec![5; rows.len()], None, None)
                }
                ColumnWriter::FloatColumnWriter(out) => {
                    out.write_batch(&Vec::from_iter(each.map(|row| row as f32 / 4.0)), None, None)
                }
                ColumnWriter::DoubleColumnWriter(out) => {
                    out.write_batch(&Vec::from_iter(each.filter_map(power)), Some(&levels), None)
                }
                _ => unreachable!("no other type is in the schema"),
            }
            .unwrap();
            column.close().unwrap();
            index += 1;
        }
        group.close().unwrap();
    }
    file.close().unwrap();
}

fn read_from_library(properties: WriterPropertiesBuilder, wanted: &[&str]) -> Result<Blocks> {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_with_library(file.path(), properties);
    let request = Request { keys: &["channel"], wanted: &|name| wanted.contains(&name) };
    super::read(&Source::open(file.path())?, request)
}

#[test]
fn what_apache_s_library_writes_is_read() {
    let plain = || WriterProperties::builder().set_encoding(Encoding::PLAIN);
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        let snappy = plain().set_compression(Compression::SNAPPY);
        let outgrown = plain().set_dictionary_page_size_limit(2000);
        for properties in [snappy, outgrown, plain().set_dictionary_enabled(false)] {
            let properties = properties.set_writer_version(version);
            let (_, blocks) =
                read_from_library(properties, &["epoch", "n", "time", "power"]).unwrap();
            assert!(
                blocks.iter().map(|block| block.key[0].as_deref()).eq(["O1", "Oz", "µ"].map(Some))
            );
            let found = blocks
                .iter()
                .flat_map(|block| &block.values)
                .map(|&value| Some(value).filter(|value| !value.is_nan()));
            let cells =
                |row: usize| [Some(-(row as f64)), Some(5.0), Some(row as f64 / 4.0), power(row)];
            assert!(found.eq((0..ROWS).flat_map(cells)));
        }
    }
}

#[test]
fn other_encodings_and_nested_columns_are_refused_by_name() {
    let split = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_column_encoding("power".into(), Encoding::BYTE_STREAM_SPLIT);
    assert!(read_from_library(split.clone(), &["time"]).is_ok());
    assert!(
        read_from_library(split.clone(), &["power"])
            .unwrap_err()
            .cause
            .contains("power has a Parquet encoding")
    );
    assert!(
        read_from_library(split, &["extra"]).unwrap_err().cause.contains("extra holds neither")
    );
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
    #[test]
    fn runs_and_packed_groups_come_back(runs in prop::collection::vec((any::<u32>(), 1..12usize), 0..200), width in 1..=32u32) {
        let values: Vec<u32> = runs.iter().flat_map(|&(value, len)| vec![value >> (32 - width); len]).collect();
        let mut bytes = Vec::new();
        encode(&values, width, &mut bytes);
        let mut decoder = Decoder::new(0..bytes.len(), width as u8).unwrap();
        prop_assert!(values.iter().all(|&value| decoder.next(&bytes) == Some(value as usize)));
    }
}
