//! EDF+ is written, cross-checked with an independent reader, damaged in the usual ways, and read.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tvar_io::{Annotation, EdfSignal, ReadOptions, Recording, write_edf};

/// Offsets in a header of two signals and annotations.
const RECORDS: usize = 236;
const PHYSICAL_MIN: usize = 256 + 3 * 104;
const PHYSICAL_MAX: usize = PHYSICAL_MIN + 3 * 8;

fn ramp(len: usize) -> Vec<f64> {
    (0..len).map(|t| t as f64 * 0.37 - 20.0).collect()
}

fn written(len: usize, fs: f64) -> Vec<u8> {
    let samples = ramp(len);
    let mut bytes = Vec::new();
    let signals =
        ["O1", "O2"].map(|label| EdfSignal { label, unit: "µV", stretches: vec![&samples] });
    write_edf(
        &mut bytes,
        &signals,
        fs,
        &[0.0],
        &[Annotation { onset: 0.5, duration: Some(1.25), text: "Öffnen".into() }],
    )
    .unwrap();
    bytes
}

fn open(bytes: &[u8]) -> tvar_io::Result<Recording> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Recording::open(file.path(), &ReadOptions::default())
}

fn patched(changes: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = written(400, 100.0);
    changes.iter().for_each(|(at, text)| bytes[*at..at + text.len()].copy_from_slice(text));
    bytes
}

#[track_caller]
fn assert_ramp(values: &[f64], len: usize) {
    assert_eq!(values.len(), len);
    assert!(values.iter().zip(ramp(len)).all(|(a, b)| (a - b).abs() < 0.02));
}

#[test]
fn edfplus_reads_the_same_values() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, written(400, 100.0)).unwrap();
    let theirs =
        edfplus::EdfReader::open(file.path()).unwrap().read_physical_samples(1, 400).unwrap();
    let ours =
        Recording::open(file.path(), &ReadOptions::default()).unwrap().read(1, 0, 0..400).unwrap();
    assert_ramp(&theirs, 400);
    assert!(ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn unusual_files_read_like_clean_ones() {
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(&patched(&[])).unwrap();
    let padded = [patched(&[]), vec![0; 3000]].concat();
    for bytes in [
        patched(&[(RECORDS, b"-1")]),
        patched(&[(RECORDS, b"0004\0\0")]),
        patched(&[(192, b"EDF+D")]),
        padded,
        zipped.finish().unwrap(),
    ] {
        let recording = open(&bytes).unwrap();
        assert_ramp(&recording.read(0, 0, 0..999).unwrap(), 400);
        assert_eq!(
            (
                recording.stretches.len(),
                &recording.annotations[0].text[..],
                recording.warnings.len()
            ),
            (1, "Öffnen", 0)
        );
    }
}

#[test]
fn damage_is_survived_where_it_can_be_and_named_where_not() {
    let whole = patched(&[]);
    let cut = open(&whole[..whole.len() - 7]).unwrap();
    assert_ramp(&cut.read(0, 0, 0..999).unwrap(), 300);
    assert!(cut.warnings[0].contains("cut off"));
    assert_eq!(open(&patched(&[(RECORDS, b"99999999")])).unwrap().channels[0].samples, 400);

    let scales =
        open(&patched(&[(PHYSICAL_MIN, b"1       127.63  "), (PHYSICAL_MAX, b"1       -20     ")]))
            .unwrap();
    assert!(scales.read(0, 0, 0..1).unwrap_err().to_string().contains("O1 has no scale"));
    assert_ramp(&scales.read(1, 0, 0..400).unwrap().into_iter().rev().collect::<Vec<_>>(), 400);

    let converted: Vec<u8> = written(4000, 100.0)
        .iter()
        .flat_map(|&byte| if byte == b'\n' { vec![b'\r', byte] } else { vec![byte] })
        .collect();
    for (bytes, words) in [
        (converted, "CRLF"),
        ([&whole[..100], &whole[101..]].concat(), "misaligned"),
        (whole[..300].to_vec(), "inside the header"),
    ] {
        assert!(open(&bytes).unwrap_err().to_string().contains(words), "{words}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_length_and_rate_round_trips(len in 1..3000usize, fs in prop::sample::select(vec![1.0, 12.8, 64.0, 160.0, 173.61, 256.0, 1000.0])) {
        let recording = open(&written(len, fs)).unwrap();
        prop_assert!((recording.rate(0).unwrap() / fs - 1.0).abs() < 1e-6);
        assert_ramp(&recording.read(1, 0, 0..len).unwrap(), len);
        let padded = recording.annotations.iter().any(|note| note.text == "BAD_ACQ_SKIP");
        prop_assert_eq!(padded, recording.channels[0].samples > len);
    }

    #[test]
    fn what_opens_after_corruption_has_the_samples_it_claims(changes in prop::collection::vec((0..1900usize, prop::sample::select(b"019-. e\0\x14\xff".to_vec())), 1..6)) {
        let mut bytes = patched(&[]);
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        for recording in open(&bytes).into_iter().filter(|recording| recording.stretches.len() == 1) {
            for (k, channel) in recording.channels.iter().enumerate() {
                prop_assert!(recording.read(k, 0, 0..usize::MAX).map_or(true, |values| values.len() == channel.samples && values.iter().all(|x| x.is_finite())));
            }
        }
    }
}

#[test]
fn stretches_that_touch_or_nearly_touch_can_be_read_back() {
    // No record of a length that EDF can state at 512 Hz divides 102 samples.
    let samples: Vec<f64> = (0..306).map(f64::from).collect();
    let signals = [EdfSignal { label: "O1", unit: "uV", stretches: samples.chunks(102).collect() }];
    let write = |starts: [f64; 3]| {
        let mut bytes = Vec::new();
        write_edf(&mut bytes, &signals, 512.0, &starts.map(|sample| sample / 512.0), &[]).unwrap();
        open(&bytes).unwrap()
    };
    let joined = write([0.0, 102.0, 204.0]);
    assert_eq!(joined.format, "EDF+C");
    assert_eq!(joined.read(0, 0, 0..306).unwrap(), samples);
    let boundaries = joined.annotations.iter().filter(|note| note.text == "boundary");
    assert_eq!(
        boundaries.map(|note| (note.onset * 512.0).round()).collect::<Vec<_>>(),
        [102.0, 204.0]
    );

    let apart = write([0.0, 102.0, 600.0]);
    assert_eq!(apart.read(0, 1, 0..102).unwrap(), samples[204..]);
    assert_eq!(write([0.0, 103.0, 600.0]).read(0, 0, 0..102).unwrap(), samples[..102]);
}

#[test]
fn channels_of_wide_records_are_right_in_any_order_and_any_part() {
    let value = |channel: usize, t: usize| (channel * 500 + t % 499) as f64;
    let samples: Vec<Vec<f64>> =
        (0..61).map(|channel| (0..4000).map(|t| value(channel, t)).collect()).collect();
    let labels: Vec<String> = (0..61).map(|channel| format!("E{channel}")).collect();
    let signals: Vec<EdfSignal> = (labels.iter().zip(&samples))
        .map(|(label, samples)| EdfSignal { label, unit: "uV", stretches: vec![samples] })
        .collect();
    let mut bytes = Vec::new();
    write_edf(&mut bytes, &signals, 200.0, &[0.0], &[]).unwrap();
    let recording = open(&bytes).unwrap();
    for channel in (0..61).chain((0..61).map(|k| k * 17 % 61)) {
        for part in [3..7, 0..4000, 1234..3001, 3999..4000] {
            assert_eq!(recording.read(channel, 0, part.clone()).unwrap(), samples[channel][part]);
        }
    }
}
