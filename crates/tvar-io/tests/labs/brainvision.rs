use tvar_io::ChannelType;

use crate::folder::*;
use crate::write::{FLOATS, floats, multiplexed, vhdr, vmrk};

/// A folder with `a.vhdr`, `a.eeg` and `a.vmrk`.
fn folder_of(storage: &str, data: impl AsRef<[u8]>, markers: &[&str]) -> Folder {
    let folder = Folder::new();
    folder
        .put("a.vhdr", vhdr("a", &LABELS, FS, storage))
        .put("a.eeg", data)
        .put("a.vmrk", vmrk(markers));
    folder
}

fn plain(markers: &[&str]) -> Folder {
    folder_of(FLOATS, floats(&signals(), 2.0), markers)
}

fn edit_header(folder: &Folder, from: &str, to: &str) {
    folder.put("a.vhdr", vhdr("a", &LABELS, FS, FLOATS).replace(from, to));
}

#[test]
fn every_binary_encoding_gives_the_same_samples() {
    type Encode = fn(f64) -> Vec<u8>;
    let encodings: [(&str, Encode); 4] = [
        ("INT_16", |value| (value as i16).to_le_bytes().into()),
        ("INT_16\nUseBigEndianOrder=YES", |value| (value as i16).to_be_bytes().into()),
        ("INT_32", |value| (value as i32).to_le_bytes().into()),
        ("IEEE_FLOAT_32", |value| (value as f32).to_le_bytes().into()),
    ];
    for (orientation, values) in
        [("MULTIPLEXED", multiplexed(&signals())), ("VECTORIZED", signals().concat())]
    {
        for (format, encode) in encodings {
            let storage = format!(
                "DataOrientation={orientation}\n[Binary Infos]\nDataOffset=3\nBinaryFormat={format}"
            );
            let data: Vec<u8> = values.iter().flat_map(|value| encode(2.0 * value)).collect();
            let recording = folder_of(&storage, [&b"pad"[..], &data].concat(), &[]).open("a.vhdr");
            assert_eq!(samples(&recording), signals(), "{storage}");
            assert_eq!(recording.read(1, 0, 7..19).unwrap(), signals()[1][7..19]);
            assert_eq!(recording.rate(0), Ok(FS));
            assert!(recording.warnings.is_empty(), "{:?}", recording.warnings);
        }
    }
}

#[test]
fn ascii_is_read_in_rows_or_columns_with_either_decimal_mark() {
    let line = |values: &[f64]| {
        values.iter().map(|value| format!(" {:.1}", 2.0 * value)).collect::<String>() + "\r\n"
    };
    let frames: String = multiplexed(&signals()).chunks(3).map(line).collect();
    let storage = "DataFormat=ASCII\n[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1";
    let data = format!("Fp1 O2 ECG\n{}", frames.replace('.', ","));
    assert_eq!(samples(&folder_of(storage, &data, &[]).open("a.vhdr")), signals());
    folder_of(storage, data.replacen(",0 ", "x ", 1), &[]).refuses("a.vhdr", "line 2");
    folder_of(storage, data.replacen(",0 ", "", 1).replacen("0-", "0", 1), &[])
        .refuses("a.vhdr", "line 2");

    let names = ["Fp 1", "O2", "ECG"];
    let rows: String = names
        .iter()
        .zip(signals())
        .map(|(name, signal)| format!("{name}{}", line(&signal)))
        .collect();
    let storage = "DataFormat=ASCII\nDataOrientation=VECTORIZED\n[ASCII Infos]\nSkipColumns=1";
    let folder = folder_of(storage, &rows, &[]);
    folder.put("a.vhdr", vhdr("a", &names, FS, storage));
    assert_eq!(samples(&folder.open("a.vhdr")), signals());
    folder.put("a.eeg", &rows[..rows.len() - 20]).refuses("a.vhdr", "line 3");
}

#[test]
fn markers_have_labels_codes_and_durations_and_segments_are_stretches() {
    let folder = plain(&[
        "New Segment,,1,1,0,20200131220030250000",
        "Stimulus,S  7,6,5,0",
        "Response,R  7,11,1,0",
        r"Comment,left\1 fast,16,,0",
        "New Segment,,26,1,0,00000000000000000000",
        "Stimulus,S  8,4000,1,0",
        "Stimulus,S  9",
    ]);
    let recording = folder.open("a.vhdr");
    let expected = [
        (0.02, "Stimulus/S  7"),
        (0.04, "Response/R  7"),
        (0.06, "Comment/left, fast"),
        (0.1, "New Segment/"),
    ];
    assert_eq!(events(&recording), expected);
    assert_eq!(recording.events[0].codes, ["S  7", "S 7", "S7", "7"]);
    assert_eq!(recording.events[1].codes, ["R  7", "R 7", "R7"]);
    assert_eq!(recording.events[0].duration, Some(0.02));
    assert_eq!(recording.start_date().unwrap(), "2020-01-31T22:00:30.250");
    assert_eq!(lengths(&recording), [25, 15]);
    assert_eq!(samples(&recording), signals());
    assert_warns(&recording, "1 markers lie past");
    assert_warns(&recording, "1 markers are malformed");
    assert_eq!(events(&folder.open("a.vmrk"))[..4], expected);

    edit_header(
        &folder,
        "DataFormat",
        "SegmentationType=FIXTIME\nSegmentDataPoints=20\nDataFormat",
    );
    assert_eq!(lengths(&folder.open("a.vhdr")), [20, 5, 15]);
}

#[test]
fn a_marker_file_may_lack_its_first_line_and_its_escapes() {
    let folder = plain(&[]);
    folder.put("a.vmrk", "[Marker Infos]\nMk1=Comment,left,fast,6,1,0");
    assert_eq!(events(&folder.open("a.vhdr")), [(0.02, "Comment/left,fast")]);
}

#[test]
fn channels_have_types_units_and_positions() {
    let folder = plain(&[]);
    edit_header(
        &folder,
        "O2,,0.5,µV\r\nCh3=ECG,,0.5,µV",
        "X,,,µS\nCh3=ECG,,0.5\n[Coordinates]\nCh1=1,-90,-72\nCh2=0,0,0",
    );
    let channels = folder.open("a.vhdr").channels;
    let kinds: Vec<_> =
        channels.iter().map(|channel| (channel.kind, channel.volts_per_unit())).collect();
    assert_eq!(
        kinds,
        [
            (ChannelType::Eeg, Some(1e-6)),
            (ChannelType::Physiology, None),
            (ChannelType::Ecg, Some(1e-6))
        ]
    );
    assert_at(channels[0].position, [-0.309, 0.951, 0.0]);
    assert_eq!(channels[1].position, None);
}

#[test]
fn labels_are_read_in_their_code_page() {
    let pages = [
        ("UTF-8", encoding_rs::UTF_8, "Öhr"),
        ("ANSI", encoding_rs::WINDOWS_1252, "Öhr"),
        ("1251", encoding_rs::WINDOWS_1251, "Ухо"),
    ];
    for (name, page, label) in pages {
        let header = vhdr("a", &[label, "O2", "ECG"], FS, &format!("Codepage={name}\n{FLOATS}"));
        let recording = plain(&[]).put("a.vhdr", page.encode(&header).0).open("a.vhdr");
        assert_eq!(labels(&recording)[0], label);
        assert_eq!(recording.channels[0].unit, "µV");
        assert_eq!(recording.warnings.len(), usize::from(name == "ANSI"));
    }
}

#[test]
fn a_v_amp_file_has_an_unlisted_channel() {
    let stored = [signals(), vec![vec![9.0; 40]]].concat();
    let folder = folder_of(FLOATS, floats(&stored, 2.0), &[]);
    std::fs::rename(folder.path("a.vhdr"), folder.path("a.ahdr")).unwrap();
    assert_eq!(samples(&folder.open("a.ahdr")), signals());
}

#[test]
fn renamed_files_are_found_and_no_other_folder_is_searched() {
    let folder = plain(&["Stimulus,S  1,6,1,0"]);
    for named in ["old", r"C:\data\A", "$b"] {
        folder.put("a.vhdr", vhdr(named, &LABELS, FS, FLOATS));
        let recording = folder.open("a.vhdr");
        assert_eq!(samples(&recording), signals());
        assert_eq!(recording.events.len(), 1);
        assert_eq!(recording.warnings.len(), if named == "old" { 2 } else { 0 });
    }
    folder
        .put("inner/b.vhdr", vhdr("../a", &LABELS, FS, FLOATS))
        .refuses("inner/b.vhdr", "not beside it");
    folder.put("b.vhdr", vhdr("a", &LABELS, FS, FLOATS)).put("b.eeg", [0; 12]);
    assert_warns(&folder.open("b.vhdr"), "b.eeg lies beside it too");
    folder.refuses("a.eeg", "without their header");
}

#[test]
fn samples_that_start_as_gzip_does_are_not_unpacked() {
    let folder = folder_of("[Binary Infos]\nBinaryFormat=UINT_16", [0x1f, 0x8b, 8, 0, 0, 0], &[]);
    assert_eq!(samples(&folder.open("a.vhdr")), [[f64::from(0x8b1f) / 2.0], [4.0], [0.0]]);
}

#[test]
fn damage_is_survived_where_it_can_be_and_named_where_not() {
    let cut = &floats(&signals(), 2.0)[..250];
    let recording = folder_of(FLOATS, cut, &[]).open("a.vhdr");
    assert_eq!(samples(&recording)[2], signals()[2][..20]);
    assert_warns(&recording, "cut off");
    let vectors = format!("DataPoints=40\nDataOrientation=VECTORIZED\n{FLOATS}");
    folder_of(&vectors, &cut[..240], &[]).refuses("a.vhdr", "cut off");
    folder_of(FLOATS, [], &[]).refuses("a.vhdr", "no complete sample");

    let folder = plain(&[]);
    assert_warns(&folder.put("a.vmrk", "").open("a.vhdr"), "without events");
    let faults = [
        ("Channels=3", "Channels=4000000000", "above the limit"),
        ("Channels=3", "Channels=2", "more channels are listed"),
        ("Channels=3", "Channels=4", "Ch4 is missing"),
        ("Interval=4000", "Interval=0", "SamplingInterval"),
        ("Fp1,,0.5", "Fp1,,x", "resolution of Ch1"),
        ("IEEE_FLOAT_32", "INT_24", "BinaryFormat"),
        ("DataFormat", "DataType=FREQUENCYDOMAIN\nDataFormat", "DataType"),
    ];
    for (from, to, cause) in faults {
        edit_header(&folder, from, to);
        folder.refuses("a.vhdr", cause);
    }
}
