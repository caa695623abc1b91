//! Event files of every kind give seconds on the recording's clock.

use std::path::Path;

use tvar_io::{Event, EventFile, Problem, ReadOptions, Recording, Result, Warning};

use crate::helper::{case, file_with, lines, open, open_case, wave};

fn placed(
    path: &Path,
    recording: &Recording,
    options: &ReadOptions,
) -> Result<(Vec<Event>, Vec<Warning>)> {
    let mut warnings = Vec::new();
    let events =
        EventFile::read(path, options, &mut warnings)?.place(Some(recording), &mut warnings)?;
    Ok((events, warnings))
}

fn of_text(text: &str, recording: &Recording) -> Result<(Vec<Event>, Vec<Warning>)> {
    placed(file_with(text).path(), recording, &ReadOptions::default())
}

/// Events as `label@onset+duration`.
fn spelled(events: &[Event]) -> String {
    let spell = |event: &Event| {
        let duration =
            event.duration.map_or(String::new(), |seconds| format!("+{}", seconds as f32));
        format!("{}@{}{duration}", event.label, event.onset as f32)
    };
    events.iter().map(spell).collect::<Vec<_>>().join(" ")
}

/// A minute at 10 Hz, from 2023-11-14 23:59:40 UTC.
fn dated() -> Recording {
    open(lines("time,O1\n", 0..600, |t| format!("{},{}", 1_700_006_380_000 + 100 * t, wave(t))))
        .unwrap()
}

#[test]
fn the_sample_files_give_their_times() {
    for (name, recording, expected) in [
        ("events_eeglab_samples.txt", "clock.edf", "go@10 go@30 go@50"),
        ("latency_samples.tsv", "labels.edf", "go@0.5 go@10 go@20"),
        ("events_onset_duration.txt", "clock.edf", "event@12.5+0.75 event@40.25+1.1 event@77+0.6"),
        ("events_mne.csv", "clock.edf", "go@10.5+0 go@20+0"),
        ("mne_dates.csv", "labels.edf", "go@10+0"),
        ("bids_value.tsv", "labels.edf", "11@10+0 12@20+0"),
        ("bids_na_onset.tsv", "labels.edf", "go@10+0"),
    ] {
        let (events, _) =
            placed(&case(name), &open_case(recording), &ReadOptions::default()).unwrap();
        assert_eq!(spelled(&events), expected, "{name}");
    }
}

#[test]
fn onsets_may_be_in_any_unit_or_on_the_clock() {
    let recording = dated();
    for text in [
        "onset\tduration\ttrial_type\nn/a\tn/a\tlost\n10\t2\ta\n30\t1\tb\n",
        "Start (ms);Duration (ms);Label\n10000;2000;a\n30000;1000;b\n",
        "start,end,label\n10,12,a\n30,31,b\n",
        "onset,duration,label\ns,s,\n10,2,a\n30,1,b\n",
        "sample,duration,type\n100,20,a\n300,10,b\n",
        "type\tlatency\tduration\turevent\na\t101\t20\t1\nb\t301\t10\t2\n",
        "type\tlatency\tduration\na\t101\t20\nb\t301\t10\n",
        "onset,duration,description\n2023-11-14 23:59:50,2,a\n2023-11-15 00:00:10.000,1,b\n",
        "start,stop,name\n2023-11-15T00:59:50+01:00,2023-11-15T00:59:52+01:00,a\n2023-11-15T00:00:10Z,2023-11-15T00:00:11Z,b\n",
        "timestamp,duration,marker\n1700006390000,2,a\n1700006410000,1,b\n",
        "Time\tDuration\tEvent\n23:59:50\t2\ta\n00:00:10\t1\tb\n",
        "Time\tDuration\tEvent\n00:00:10\t00:00:02\ta\n00:00:30\t00:00:01\tb\n00:00:59\t\t\n",
        "# MNE-Annotations\n# orig_time : 2023-11-14 23:59:35\n# onset, duration, description\n15,2,a\n35,1,b\n",
        "type\tlatency\tduration\turevent\na\t10\t2\t1\nb\t30\t1\t2\nc\t30.25\t1\t3\n",
        "Date Time,Duration,Label\nNov 14 2023 23:59:50,2,a\nNov 15 2023 00:00:10,1,b\n",
        "10 2 a\n30 1 b\n",
    ] {
        let (events, _) = of_text(text, &recording).expect(text);
        assert_eq!(spelled(&events[..2]), "a@10+2 b@30+1", "{text}");
    }
}

#[test]
fn without_a_header_a_second_number_is_a_code_a_duration_or_an_end() {
    for (text, expected) in [
        ("10 1\n30 2\n", "1@10 2@30"),
        ("10 1.5\n30 2\n", "event@10+1.5 event@30+2"),
        ("1\t2\ta\n3\t5\tb\n8\t9\tc\n", "a@1+1 b@3+2 c@8+1"),
        ("23:59:50\ta\n23:59:55\tb\n", "a@10 b@15"),
        ("30\n10\n", "event@10 event@30"),
        ("onset\tduration\ttrial_type\n", ""),
    ] {
        assert_eq!(spelled(&of_text(text, &dated()).expect(text).0), expected);
    }
}

#[test]
fn labels_have_codes_and_may_come_from_any_column() {
    let file = file_with("onset\ttrial_type\tvalue\thand\n1\tgo\t11\tleft\n2\tn/a\t12\tn/a\n");
    let mut options = ReadOptions::default();
    let (events, _) = placed(file.path(), &dated(), &options).unwrap();
    assert_eq!((spelled(&events), &events[0].codes[..]), ("go@1 12@2".into(), &["11".into()][..]));
    for column in ["Hand", "4"] {
        options.event_column = Some(column.into());
        assert_eq!(spelled(&placed(file.path(), &dated(), &options).unwrap().0), "left@1 event@2");
    }
    options.event_column = Some("foot".into());
    assert_eq!(placed(file.path(), &dated(), &options).unwrap_err().kind, Problem::EventColumn);
}

#[test]
fn stages_without_times_need_their_length() {
    let mut options = ReadOptions::default();
    for (text, expected) in [
        ("[Hypnogram]\n5\n5\n5\n2\n2\n5\n", "5@0+15 2@15+10 5@25+5"),
        ("W\nN1\nN1\nSleep stage R\n", "W@0+5 N1@5+10 Sleep stage R@15+5"),
    ] {
        options.event_step = None;
        let file = file_with(text);
        assert_eq!(placed(file.path(), &dated(), &options).unwrap_err().kind, Problem::EventStep);
        options.event_step = Some(5.0);
        assert_eq!(spelled(&placed(file.path(), &dated(), &options).unwrap().0), expected);
    }
    let numbered = file_with("Epoch,Stage,Confidence\n0,W,0.9\n1,N1,0.5\n");
    assert_eq!(spelled(&placed(numbered.path(), &dated(), &options).unwrap().0), "W@0+5 N1@5+5");
}

#[test]
fn stamps_that_do_not_start_at_zero_are_pointed_out() {
    let recording =
        open(lines("time,O1\n", 100..300, |t| format!("{},{}", t as f64 / 10.0, wave(t)))).unwrap();
    for (onset, expected, warned) in [(5, 5.0, false), (15, 15.0, true), (25, 15.0, true)] {
        let (events, warnings) = of_text(&format!("onset\n{onset}\n"), &recording).unwrap();
        let kinds: Vec<Problem> = warnings.iter().map(|warning| warning.kind).collect();
        assert_eq!((events[0].onset, kinds.contains(&Problem::TimeOrigin)), (expected, warned));
    }
}

#[test]
fn what_cannot_be_placed_is_refused() {
    let other_day = "onset,label\n2020-01-01 10:00:00,a\n";
    assert!(of_text(other_day, &dated()).unwrap_err().cause.contains("2023-11-14 23:59:40"));
    assert!(of_text(other_day, &open_case("plain.csv")).unwrap_err().cause.contains("has no date"));
    let error = tvar_io::read_events(file_with("sample\n5\n").path(), &mut Vec::new()).unwrap_err();
    assert!(error.cause.contains("samples"));
    assert!(of_text("onset,label\n1,a\nsoon,b\n", &dated()).unwrap_err().cause.contains("line 3"));
}

#[test]
fn a_table_of_several_recordings_gives_each_its_own_events() {
    let mut recording = dated();
    let by_file = "file,onset,label\na/x.edf,1,p\nb/x.edf,2,q\nb/y.edf,3,r\n";
    let by_entity = "subject,session,task,run,onset,label\n1,,t,,1,p\n11,,t,1,2,q\n11,,t,2,3,r\n";
    for (text, name, expected) in [
        (by_file, "b/x.edf", Some("q@2")),
        (by_file, "moved/y.edf", Some("r@3")),
        (by_file, "z.edf", None),
        (by_entity, "sub-11/sub-11_task-t_run-2_eeg.edf", Some("r@3")),
        (by_entity, "sub-2_task-t_eeg.edf", None),
        ("file,onset,label\ncat.png,1,p\ndog.png,2,q\n", "z.edf", Some("p@1 q@2")),
    ] {
        recording.name = name.into();
        let found = of_text(text, &recording).ok().map(|found| spelled(&found.0));
        assert_eq!(found.as_deref(), expected, "{name}");
    }
}
