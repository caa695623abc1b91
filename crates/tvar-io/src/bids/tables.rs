//! What `channels.tsv` and `electrodes.tsv` say about a recording's channels.

use std::path::Path;

use crate::channel::{Channel, ChannelType, volts_per};
use crate::encoding::read_text;
use crate::error::{Error, Result};
use crate::limits::MAX_CHANNELS;
use crate::recording::Recording;
use crate::sensors;
use crate::source::display_name;

/// Coordinate systems whose x axis points to the nose and whose y axis to the left ear. In the
/// others that BIDS lists, x points right and y forward.
const NOSE_FIRST: [&str; 5] = ["CTF", "EEGLAB", "EEGLAB-HJ", "4DBti", "KitYokogawa"];

/// The cells of some columns; `None` where one is absent, empty or `n/a`.
type Row = Vec<Option<String>>;

/// The `columns` of each row. The first, which names the channel, is never `None`.
fn read(path: &Path, columns: &[&str]) -> Result<Vec<Row>> {
    let name = display_name(path);
    let malformed =
        |error: csv::Error| Error::new(&name, format!("it is malformed: {error}"), "correct it");
    let text = read_text(path)?;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let header = reader.headers().map_err(malformed)?.clone();
    let place = |column: &&str| header.iter().position(|name| name.eq_ignore_ascii_case(column));
    let places: Vec<Option<usize>> = columns.iter().map(place).collect();
    if places[0].is_none() {
        let cause = format!("it has no column `{}`", columns[0]);
        return Err(Error::new(&name, cause, "add one, and part the columns by tabs"));
    }
    let mut rows: Vec<Row> = Vec::new();
    for record in reader.records() {
        let record = record.map_err(malformed)?;
        let cell = |place: &Option<usize>| {
            record.get((*place)?).filter(|cell| !["", "n/a"].contains(cell))
        };
        rows.push(places.iter().map(|place| cell(place).map(String::from)).collect());
        if rows.len() > MAX_CHANNELS {
            let cause = format!("it has more rows than the limit of {MAX_CHANNELS}");
            return Err(Error::new(&name, cause, "list each channel once"));
        }
    }
    rows.retain(|row| row[0].is_some());
    Ok(rows)
}

/// For each channel, the row that names it: exactly, or else but for case, dots, blanks and a
/// leading `EEG`. No row serves twice, so channels of one label take theirs in order.
fn rows_of<'a>(channels: &[Channel], rows: &'a [Row]) -> Vec<Option<&'a Row>> {
    let loose =
        |label: &str| label.to_lowercase().trim_start_matches("eeg ").replace(['.', ' '], "");
    let keys: [fn(&str) -> String; 2] = [str::to_owned, loose];
    let mut matched = vec![None; channels.len()];
    let mut free: Vec<&Row> = rows.iter().collect();
    for key in keys {
        let mut names: Vec<String> =
            free.iter().map(|row| key(row[0].as_deref().unwrap_or(""))).collect();
        for (channel, row) in channels.iter().zip(&mut matched).filter(|pair| pair.1.is_none()) {
            let label = key(&channel.label);
            if let Some(place) = names.iter().position(|name| *name == label) {
                names.remove(place);
                *row = Some(free.remove(place));
            }
        }
    }
    matched
}

/// The first few of some labels, for a message.
fn some_of(labels: &[String]) -> String {
    const SHOWN: usize = 4;
    let start = labels[..labels.len().min(SHOWN)].join(", ");
    if labels.len() > SHOWN { format!("{start} and {} more", labels.len() - SHOWN) } else { start }
}

/// Sets types, bad channels and units.
pub(super) fn apply_channels(recording: &mut Recording, path: &Path) -> Result<()> {
    let rows = read(path, &["name", "type", "units", "status"])?;
    let mut unlisted = Vec::new();
    let mut doubtful_types = Vec::new();
    let mut other_units = Vec::new();
    for (index, row) in rows_of(&recording.channels, &rows).into_iter().enumerate() {
        let channel = &mut recording.channels[index];
        let label = channel.label.clone();
        let Some(row) = row else {
            // Converters leave out the trigger channel that they made the events of.
            unlisted.extend((channel.kind != ChannelType::Trigger).then_some(label));
            continue;
        };
        channel.bad = row[3].as_ref().is_some_and(|status| status.eq_ignore_ascii_case("bad"));
        if let Some(kind) = row[1].as_ref().and_then(|name| sensors::declared_type(name, &label)) {
            let by_label = sensors::type_of(&label, "", "");
            doubtful_types
                .extend((kind == ChannelType::Eeg && by_label != kind).then(|| label.clone()));
            channel.set_kind(kind);
        }
        if row[2].as_ref().is_some_and(|unit| !take_unit(recording, index, unit)) {
            other_units.push(label);
        }
    }
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let findings = [
        (unlisted, "does not list", "they count as good, with the types that their labels suggest"),
        (
            doubtful_types,
            "gives the type EEG to",
            "following it, though the labels suggest otherwise",
        ),
        (other_units, "disagrees with the recording on the unit of", "following the recording"),
    ];
    for (labels, finding, outcome) in findings.iter().filter(|finding| !finding.0.is_empty()) {
        recording.warn(format!("{file} {finding} {}; {outcome}", some_of(labels)));
    }
    Ok(())
}

/// Gives a channel the sidecar's unit where the recording states none. False if the two give
/// different voltages: a header's scale was written for the header's unit, so that stands.
fn take_unit(recording: &mut Recording, index: usize, unit: &str) -> bool {
    let channel = &recording.channels[index];
    let takes = match (channel.volts_per_unit(), volts_per(unit)) {
        (Some(own), Some(given)) if own == given => false,
        (Some(_), Some(given))
            if recording.units_are_assumed && is_plausible(recording, index, given) =>
        {
            true
        }
        (Some(_), Some(_)) => return false,
        // Formats write microvolts for any channel whose unit they were not told.
        (Some(_), None) => !channel.kind.is_biopotential(),
        (None, _) => channel.unit.is_empty(),
    };
    if takes {
        recording.channels[index].unit = unit.into();
    }
    true
}

/// Whether a channel starts below a volt, as any biopotential does. Converters write `V` beside
/// samples in microvolts.
fn is_plausible(recording: &Recording, index: usize, volts_per_unit: f64) -> bool {
    const SAMPLES: usize = 1000;
    let start = recording.read(index, 0, 0..SAMPLES).unwrap_or_default();
    let largest = start.iter().fold(0.0, |largest, value| value.abs().max(largest));
    largest * volts_per_unit < 1.0 && (largest > 0.0 || volts_per_unit < 1.0)
}

/// Sets positions, which are in the coordinate system of that name.
pub(super) fn apply_electrodes(recording: &mut Recording, path: &Path, system: &str) -> Result<()> {
    let rows = read(path, &["name", "x", "y", "z"])?;
    let is_nose_first = NOSE_FIRST.iter().any(|known| known.eq_ignore_ascii_case(system));
    let position = |row: Option<&Row>| {
        let number =
            |k: usize| row?[k].as_ref()?.parse().ok().filter(|value: &f64| value.is_finite());
        let [x, y, z] = [number(1)?, number(2)?, number(3)?];
        ([x, y, z] != [0.0; 3]).then_some(if is_nose_first { [-y, x, z] } else { [x, y, z] })
    };
    let positions: Vec<_> = rows_of(&recording.channels, &rows).into_iter().map(position).collect();
    // The recording's own positions may have another origin and unit, so the two are not mixed.
    if positions.iter().any(Option::is_some) {
        let channels = recording.channels.iter_mut();
        channels.zip(positions).for_each(|(channel, position)| channel.position = position);
    }
    Ok(())
}
