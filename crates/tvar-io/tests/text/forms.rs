//! Text as people really save it must read as the clean file does, or be refused with the reason.

use tvar_io::{Problem, Role};

use crate::helper::open;

fn values() -> Vec<f64> {
    (0..50).map(|t| f64::from(t * t % 17) * 100.25 - 400.0).collect()
}

/// A header, then a row made from each sample's index and value.
fn table(header: &str, row: impl Fn(usize, f64) -> String) -> String {
    values()
        .into_iter()
        .enumerate()
        .fold(header.to_owned(), |text, (t, value)| text + &row(t, value) + "\n")
}

fn clean() -> String {
    table("time,Öz\n", |t, x| format!("{},{x}", t as f64 / 250.0))
}

#[track_caller]
fn assert_reads_clean(bytes: impl AsRef<[u8]>) {
    let recording = open(bytes.as_ref()).unwrap();
    let signals: Vec<usize> = (0..recording.channels.len())
        .filter(|&k| recording.channels[k].role == Role::Signal)
        .collect();
    assert_eq!((signals.len(), recording.rate(signals[0]).unwrap()), (1, 250.0));
    assert_eq!(recording.read(signals[0], 0, 0..99).unwrap(), values());
    assert!(
        ["Öz", "ch1"].contains(&recording.channels[signals[0]].label.as_str()),
        "{:?}",
        recording.channels
    );
}

#[test]
fn encodings_and_line_ends() {
    let text = clean();
    for changed in [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', "\n\n"),
        text.trim_end().into(),
        text.replace('Ö', "O\u{308}"),
        format!("{text}\x1a"),
    ] {
        assert_reads_clean(changed);
    }
    assert_reads_clean(text.chars().map(|c| c as u8).collect::<Vec<_>>());
    for mark in ["\u{feff}", ""] {
        for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_reads_clean(
                format!("{mark}{text}").encode_utf16().flat_map(bytes_of).collect::<Vec<_>>(),
            );
        }
    }
}

#[test]
fn delimiters_and_numbers() {
    for delimiter in ["\t", ";", " ", "   ", ", ", "|"] {
        assert_reads_clean(clean().replace(',', delimiter));
    }
    for delimiter in ["\t", ";", " "] {
        assert_reads_clean(clean().replace(',', delimiter).replace('.', ","));
    }
    assert_reads_clean(clean().replace('\n', ",\n").replace('-', "−"));
    assert_reads_clean(table("\"time\",\"Öz\"\n", |t, x| {
        format!("\"{}\";\"{x}\"", t as f64 / 250.0).replace('.', ",").replace(';', ",")
    }));
    assert_reads_clean(table("# Sampling rate: 250 Hz\nÖz\n", |_, x| {
        x.to_string().replace('.', ",")
    }));
}

#[test]
fn titles_units_and_other_columns() {
    let body = clean().replacen("time,Öz\n", "", 1);
    for header in [
        "# note\ntime,Öz\n",
        "Subject 12\n\ntime,Öz\n",
        "Rest,,\n,,\ntime,Öz\n",
        "time,Öz\ns,µV\n",
        "Time (s),Öz [uV]\n",
        "# time,Öz\n",
        "",
    ] {
        assert_reads_clean(format!("{header}{body}"));
    }
    assert_reads_clean(table(",time_ms,Öz,Marker,note\n", |t, x| {
        format!("{t},{},{x},0,{}", 4 * t, if t == 9 { "\"a,\nb\"" } else { "" })
    }));
    assert_reads_clean(table("Timestamp,Öz\n", |t, x| {
        format!("{},{x}", 1_700_000_000_000 + 4 * t)
    }));
    assert_reads_clean(table("when,Öz\n", |t, x| format!("2024-03-01 12:00:00.{:03},{x}", 4 * t)));
}

#[test]
fn missing_cells_and_dropped_rows_are_missing_samples() {
    let text = table("time,x\n", |t, x| match t {
        10 => "# lost".into(),
        20 => "0.08,".into(),
        30 => "0.12,NaN".into(),
        _ => format!("{},{x}", t as f64 / 250.0),
    });
    let read = open(text.as_bytes()).unwrap().read(0, 0, 0..99).unwrap();
    assert_eq!(
        (0..read.len()).filter(|&t| read[t] != values()[t]).collect::<Vec<_>>(),
        [10, 20, 30]
    );
}

#[test]
fn what_is_ambiguous_or_broken_is_refused_with_its_cause() {
    for (text, words) in [
        (clean().replacen("0.02,", "0.02,1,", 1), "line 7 has 3 cells"),
        (clean().replacen("0.02,", "0.02,oops", 1), "line 7: `oops"),
        (clean().replacen("\n0,", "\n0,oops", 1), "line 2: `oops"),
        (clean().replacen("\n0,", "\n#REF!,", 1), "line 2: `#REF!"),
        (
            table("time,x\n", |t, x| {
                format!("{t},{}", if t % 3 > 0 { format!("({x})") } else { x.to_string() })
            }),
            "line 3: `(",
        ),
        (clean() + &clean().replacen("time,Öz\n", "", 1), "line 52: time runs backward"),
        (table("time,x\n", |t, x| format!("{},{x}", 4 * t)), "seconds, milliseconds or samples"),
        (table("a,b\n", |_, x| format!("{x},{x}")), "does not state its rate"),
        (table("", |_, x| format!("{x:.2}").replace('.', ",")), "decimal commas or two columns"),
        ("1,".repeat(600_000), "longer than the limit"),
        ("time,x\n".into(), "no rows of numbers"),
        ("a\0b\n".into(), "neither EDF"),
    ] {
        let error =
            open(text.as_bytes()).and_then(|recording| recording.rate(0)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_spreadsheet_error_in_the_first_column_does_not_drop_its_row() {
    for error in ["#N/A", "#DIV/0!", "#VALUE!", "#REF!"] {
        let text = table("x,time\n", |t, x| {
            format!(
                "{},{}",
                if t == 1 { error.to_owned() } else { x.to_string() },
                t as f64 / 250.0
            )
        });
        match open(text.as_bytes()) {
            Ok(recording) => assert!(recording.read(0, 0, 0..99).unwrap()[1].is_nan(), "{error}"),
            Err(refusal) => assert!(refusal.to_string().contains("line 3"), "{refusal}"),
        }
    }
}

#[test]
fn dashes_for_units_and_a_code_fence_are_not_data() {
    assert_reads_clean(clean().replacen('\n', "\n-,-\n", 1));
    assert_reads_clean(format!("```csv\n{}```\n", clean()));
}

#[test]
fn an_assumed_code_page_is_named() {
    let warnings = |header: &[u8]| {
        open([header, table("", |t, x| format!("{t},{x}")).as_bytes()].concat()).unwrap().warnings
    };
    assert!(warnings(b"index,\xcb\xee\xe1\n")[0].contains("line 1 is not UTF-8"));
    assert_eq!(warnings(b"index,Oz (\xb5V)\n"), [""; 0]);
    assert_eq!(warnings("index,Лоб\n".as_bytes()), [""; 0]);
}

#[test]
fn a_last_line_that_is_cut_anywhere_is_left_out() {
    let row = |t: usize, x: f64| format!("{x:.3},12:00:00.{:03},{:.3}", 4 * t, -x);
    let whole = table("a,time,b\n", row);
    let last = row(50, -12.5);
    for len in 1..last.len() {
        let recording = open(format!("{whole}{}", &last[..len])).unwrap();
        assert_eq!(recording.read(0, 0, 0..99).unwrap(), values(), "{len}");
        assert!(recording.warnings[0].contains("52, is cut off"), "{len}");
    }
    assert_eq!(open(format!("{whole}{last}")).unwrap().channels[0].samples, 51);
    assert_eq!(open(format!("{whole}1.5\n\n")).unwrap().channels[0].samples, 50);
    assert!(open(format!("{whole}1.5\n{last}\n")).unwrap_err().cause.contains("line 52 has 1"));
}

#[test]
fn gzip_members_may_be_joined_and_padded() {
    let zipped = |text: &str| {
        let mut zip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut zip, text.as_bytes()).unwrap();
        zip.finish().unwrap()
    };
    let text = clean();
    let (head, tail) = text.split_at(100);
    assert_reads_clean([zipped(head), vec![0; 7], zipped(tail), vec![0; 100_000]].concat());
    let signed = open([zipped(&text), b"signature".to_vec()].concat()).unwrap();
    assert_eq!(signed.warnings, ["what follows its gzipped data is ignored"]);
    assert!(open(&zipped(&text)[..150]).unwrap_err().cause.contains("cannot read it"));
}

#[test]
fn channels_in_rows_are_read_when_asked_and_noticed_when_not() {
    let mut options = tvar_io::ReadOptions::default();
    options.transpose = true;
    let line = |label: &str, values: &[f64]| {
        values.iter().fold(label.to_owned(), |line, value| format!("{line}\t{value}")) + "\n"
    };
    let times: Vec<f64> = (0..50).map(|t| f64::from(t) / 250.0).collect();
    let labelled = line("time", &times) + &line("O1", &values()) + &line("O2", &times);
    let bare = format!("# fs = 250\n{}", line("", &values()).trim_start().repeat(2));
    for text in [&labelled, &labelled.replace('\t', ";").replace('.', ","), &bare] {
        let recording = crate::helper::open_with(text, &options).unwrap();
        assert_eq!((recording.channels.len(), recording.rate(0).unwrap()), (2, 250.0));
        assert_eq!(recording.read(0, 0, 0..99).unwrap(), values());
    }
    assert_eq!(open(&labelled).unwrap_err().kind, Problem::Transposed);
    assert_eq!(open(&bare).unwrap().typed_warnings()[0].kind, Problem::Transposed);
    let ragged = crate::helper::open_with(labelled + "O3\t1\n", &options).unwrap_err();
    assert!(ragged.cause.contains("line 4 has 2 cells"), "{ragged}");
}
