use tvar_io::{ChannelType, Recording};

use crate::folder::*;
use crate::versions::{Version, mat_file};
use crate::write::{Mat, Variables, dataset, floats, in_struct, multiplexed, text};

pub const VERSIONS: [Version; 4] =
    [Version::Five, Version::BigEndian, Version::Compressed, Version::Hdf5];

/// The usual data set with some fields replaced.
pub fn with(changes: Variables) -> Variables {
    let mut fields = dataset(&LABELS, &signals(), FS);
    for (name, value) in changes {
        fields.iter_mut().find(|field| field.0 == name).unwrap().1 = value;
    }
    fields
}

/// Events of type, latency and duration.
pub fn event_field(events: &[(Mat, f64, f64)]) -> (&'static str, Mat) {
    let row = |event: &(Mat, f64, f64)| {
        vec![Mat::Number(event.1), Mat::Empty, event.0.clone(), Mat::Number(event.2)]
    };
    (
        "event",
        Mat::Structs(
            vec!["latency", "urevent", "type", "duration"],
            events.iter().map(row).collect(),
        ),
    )
}

fn folder_of(changes: Variables, version: Version) -> Folder {
    let folder = Folder::new();
    folder.put("a.set", mat_file(&in_struct(with(changes)), version));
    folder
}

fn in_every_version(changes: Variables) -> [Recording; 4] {
    VERSIONS.map(|version| folder_of(changes.clone(), version).open("a.set"))
}

#[test]
fn every_version_and_layout_gives_the_same_samples() {
    for version in VERSIONS {
        for data in [vec![], vec![("data", text("a.fdt"))]] {
            let mut layouts = vec![in_struct(with(data.clone()))];
            layouts.extend((version != Version::Hdf5).then(|| with(data)));
            for variables in layouts {
                let folder = Folder::new();
                folder
                    .put("a.set", mat_file(&variables, version))
                    .put("a.fdt", floats(&signals(), 1.0));
                let recording = folder.open("a.set");
                assert_eq!(samples(&recording), signals(), "{version:?}");
                assert_eq!(labels(&recording), LABELS);
                assert_eq!(recording.rate(0), Ok(FS));
                assert!(recording.warnings.is_empty());
            }
        }
    }
}

#[test]
fn files_of_independent_writers_are_read() {
    for name in ["labs/v5.set", "labs/v7.set", "labs/v73.set"] {
        let recording = Recording::open(&fixture(name), &Default::default()).unwrap();
        assert_eq!(samples(&recording), signals(), "{name}");
        assert_eq!(labels(&recording), LABELS);
        assert_eq!(events(&recording), [(0.02, "go"), (0.08, "boundary")]);
    }
}

#[test]
fn events_keep_their_durations_but_a_boundary_covers_nothing() {
    let field = event_field(&[
        (text("boundary"), 0.5, f64::NAN),
        (text("Öffnen"), 6.0, 5.0),
        (text("boundary"), 10.5, 500.0),
        (Mat::Number(300.0), 16.0, 0.0),
        (Mat::Number(-99.0), 25.5, 1.0),
        (text("late"), 99.0, 0.0),
    ]);
    for recording in in_every_version(vec![field]) {
        let expected = [
            (0.0, "boundary"),
            (0.02, "Öffnen"),
            (0.04, "boundary"),
            (0.06, "300"),
            (0.1, "boundary"),
        ];
        assert_eq!(events(&recording), expected);
        assert_eq!(recording.events[1].duration, Some(0.02));
        assert_eq!(recording.events[2].duration, None);
        assert_eq!(lengths(&recording), [10, 15, 15]);
        assert_warns(&recording, "1 events have no latency within");
    }
}

#[test]
fn epochs_are_stretches_with_an_event_at_time_zero() {
    let changes = vec![
        ("pnts", Mat::Number(20.0)),
        ("trials", Mat::Number(2.0)),
        ("xmin", Mat::Number(-0.02)),
        ("data", Mat::Singles(vec![3, 20, 2], multiplexed(&signals()))),
        event_field(&[(text("S  1"), 6.0, 0.0)]),
    ];
    for recording in in_every_version(changes) {
        assert_eq!(lengths(&recording), [20, 20]);
        assert_eq!(samples(&recording), signals());
        assert_eq!(events(&recording), [(0.02, "S  1"), (0.1, "Time 0")]);
        assert_eq!(recording.events[0].codes, ["S 1", "S1", "1", "Time 0"]);
    }
}

#[test]
fn channels_have_types_and_positions_whichever_way_the_nose_points() {
    let number = Mat::Number;
    let rows = vec![
        vec![text("A"), text("EEG"), number(3.0), number(2.0), number(1.0), Mat::Empty, Mat::Empty],
        vec![
            text("B"),
            text("EOG"),
            Mat::Empty,
            Mat::Empty,
            Mat::Empty,
            number(-18.0),
            number(0.5),
        ],
        vec![text("EKG"), text("EEG"), Mat::Empty, Mat::Empty, Mat::Empty, Mat::Empty, Mat::Empty],
    ];
    let chanlocs =
        ("chanlocs", Mat::Structs(vec!["labels", "type", "X", "Y", "Z", "theta", "radius"], rows));
    for Recording { channels, .. } in in_every_version(vec![chanlocs.clone()]) {
        let kinds: Vec<_> = channels.iter().map(|channel| channel.kind).collect();
        assert_eq!(kinds, [ChannelType::Eeg, ChannelType::Eog, ChannelType::Ecg]);
        assert_at(channels[0].position, [-2.0, 3.0, 1.0]);
        assert_at(channels[1].position, [-0.309, 0.951, 0.0]);
        assert_eq!(channels[2].position, None);
    }
    let chaninfo = ("chaninfo", Mat::Structs(vec!["nosedir"], vec![vec![text("+Y")]]));
    for recording in in_every_version(vec![chanlocs, chaninfo]) {
        assert_at(recording.channels[0].position, [3.0, 2.0, 1.0]);
    }
}

#[test]
fn a_file_of_samples_may_be_renamed_cut_off_or_transposed() {
    let bytes = floats(&signals(), 1.0);
    let folder = folder_of(vec![("data", text("old.fdt"))], Version::Five);
    folder.refuses("a.set", "old.fdt");
    assert_warns(&folder.put("a.fdt", &bytes).open("a.set"), "renamed");
    assert_eq!(samples(&folder.put("a.fdt", &bytes[..250]).open("a.set"))[1], signals()[1][..20]);
    folder.put("a.fdt", floats(&signals()[..2], 1.0)).refuses("a.set", "another data set");
    folder.put("a.fdt", bytes.repeat(2)).refuses("a.set", "another data set");

    let folder = folder_of(vec![("data", text("a.dat"))], Version::Five);
    assert_eq!(
        samples(&folder.put("a.dat", floats(&[signals().concat()], 1.0)).open("a.set")),
        signals()
    );
}

#[test]
fn sizes_that_do_not_hold_are_refused() {
    for version in VERSIONS {
        let faults = [
            (("nbchan", Mat::Number(1e9)), "above the limit"),
            (("pnts", Mat::Number(4e9)), "120 numbers"),
            (("srate", Mat::Number(-1.0)), "srate"),
            (("srate", Mat::Empty), "no `srate`"),
            (("data", Mat::Empty), "no samples"),
        ];
        for (change, cause) in faults {
            folder_of(vec![change], version).refuses("a.set", cause);
        }
        let bytes = mat_file(&in_struct(with(vec![])), version);
        Folder::new().put("a.set", &bytes[..bytes.len() * 2 / 3]).refuses("a.set", "cut off");
    }
}

#[test]
fn deep_nesting_is_passed_over() {
    let nested =
        (0..300).fold(Mat::Empty, |inner, _| Mat::Structs(vec!["type"], vec![vec![inner]]));
    let changes = vec![("setname", nested.clone()), event_field(&[(nested, 6.0, 0.0)])];
    assert_eq!(events(&folder_of(changes, Version::Five).open("a.set")), [(0.02, "event")]);
}
