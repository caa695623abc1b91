//! The channels of a data set, from its fields `chanlocs` and `chaninfo`.

use super::fields::{Fields, Value};
use crate::channel::{Channel, ChannelType};
use crate::error::Result;
use crate::limits::MAX_CHANNELS;
use crate::sensors;

const COLUMNS: [&str; 7] = ["labels", "type", "X", "Y", "Z", "theta", "radius"];

/// Describes `count` channels, whose numbers of samples are still 0.
pub(super) fn read(
    fields: &dyn Fields,
    count: usize,
    fs: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Channel>> {
    let mut rows = fields.rows("chanlocs", &COLUMNS, MAX_CHANNELS)?;
    if !rows.is_empty() && rows.len() != count {
        warnings.push(format!(
            "it has {count} channels but labels for {}; numbering them instead",
            rows.len()
        ));
        rows.clear();
    }
    rows.resize(count, vec![Value::Empty; COLUMNS.len()]);
    let chaninfo = fields.rows("chaninfo", &["nosedir"], MAX_CHANNELS)?;
    let nose = chaninfo.first().and_then(|row| row[0].text()).unwrap_or_default();
    let describe = |(index, row): (usize, &Vec<Value>)| {
        // Channels without labels get those that MNE gives them.
        let label = row[0].text().unwrap_or_else(|| format!("EEG {index:03}"));
        let kind = type_of(&label, &row[1].text().unwrap_or_default());
        // The format has no units, and microvolts are its convention.
        let unit = if kind.is_biopotential() { "µV" } else { "" };
        let position = position(&row[2..], &nose);
        Channel { position, ..Channel::new(label, unit.into(), kind, Some(fs), 0) }
    };
    Ok(rows.iter().enumerate().map(describe).collect())
}

/// Importers fill `type` with a type, with an EDF file's transducer, or with `EEG` for every channel.
fn type_of(label: &str, declared: &str) -> ChannelType {
    match sensors::declared_type(declared, label) {
        Some(kind) if kind != ChannelType::Eeg => kind,
        _ => sensors::type_of(label, declared, ""),
    }
}

/// The point of `X`, `Y` and `Z`, or else of `theta` and `radius`, with the nose along `nose`.
fn position(row: &[Value], nose: &str) -> Option<[f64; 3]> {
    let cartesian = || Some([row[0].number()?, row[1].number()?, row[2].number()?]);
    // Theta is in degrees clockwise from X, and a radius of 0.5 is a right angle from the vertex.
    let polar = || {
        let (clockwise, along) = row[3].number()?.to_radians().sin_cos();
        let (outward, up) = (std::f64::consts::PI * row[4].number()?).sin_cos();
        Some([outward * along, -outward * clockwise, up])
    };
    let usable = |point: &[f64; 3]| *point != [0.0; 3] && point.iter().all(|part| part.is_finite());
    let [x, y, z] = cartesian().or_else(polar).filter(usable)?;
    Some(match nose.to_uppercase().as_str() {
        "+Y" => [x, y, z],
        "-Y" => [-x, -y, z],
        "-X" => [y, -x, z],
        _ => [-y, x, z],
    })
}
