//! Adding to a recording what its sidecars say.

use std::path::Path;

use serde_json::Value;

use super::name::{Name, Sidecars};
use super::{events, tables};
use crate::encoding::read_text;
use crate::error::{Error, Result};
use crate::limits::RATES;
use crate::options::ReadOptions;
use crate::problem::Warning;
use crate::recording::Recording;
use crate::source::display_name;

const RATE: &str = "SamplingFrequency";
/// Rates that differ by less than this share are the same but for rounding.
const RATE_TOLERANCE: f64 = 1e-3;
/// Hertz, from railways' 16.7 to aircraft's 400.
const MAINS: std::ops::RangeInclusive<f64> = 16.0..=400.0;

fn read_json(path: &Path) -> Result<Value> {
    serde_json::from_str(&read_text(path)?).map_err(|error| {
        Error::new(&display_name(path), format!("it is not JSON: {error}"), "correct it")
    })
}

/// The number that the first of some documents to have a key gives it, also as a string.
fn number(documents: &[Value], key: &str) -> Option<f64> {
    let value = documents.iter().find_map(|document| document.get(key))?;
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

/// The sampling rate that the sidecars of `path` give.
pub(crate) fn stated_rate(path: &Path) -> Option<f64> {
    let name = Name::of_recording(path)?;
    let sidecars = Sidecars::of(path, &name);
    let documents = sidecars.all(&name.suffix, "json").filter_map(|file| read_json(&file.1).ok());
    number(&documents.collect::<Vec<_>>(), RATE).filter(|fs| RATES.contains(fs))
}

/// Applies the sidecars of `path`, if it is named as a BIDS recording. One that cannot be read is
/// passed over with a warning.
pub(crate) fn apply(recording: &mut Recording, path: &Path, options: &ReadOptions) {
    let Some(name) = Name::of_recording(path).filter(|_| !recording.channels.is_empty()) else {
        return;
    };
    let sidecars = Sidecars::of(path, &name);
    let mut documents = Vec::new();
    for (_, path) in sidecars.all(&name.suffix, "json") {
        documents.extend(attempt(recording, path, |_| read_json(path)));
    }
    apply_description(recording, &documents);
    if let Some((_, path)) = sidecars.table("channels") {
        attempt(recording, path, |recording| tables::apply_channels(recording, path));
    }
    if let Some((electrodes, path)) = sidecars.table("electrodes") {
        attempt(recording, path, |recording| {
            tables::apply_electrodes(recording, path, &coordinate_system(&sidecars, electrodes)?)
        });
    }
    if let Some((_, path)) = sidecars.table("events") {
        attempt(recording, path, |recording| events::apply(recording, path, options));
    }
}

/// Uses a sidecar, and records that it was used or why not.
fn attempt<T>(
    recording: &mut Recording,
    path: &Path,
    apply: impl FnOnce(&mut Recording) -> Result<T>,
) -> Option<T> {
    let outcome = apply(recording);
    match &outcome {
        Ok(_) => recording.companions.push(path.into()),
        Err(error) => {
            let message = format!("going on without a sidecar, because of {error}");
            recording.warn(Warning::new(error.kind, message));
        }
    }
    outcome.ok()
}

fn apply_description(recording: &mut Recording, documents: &[Value]) {
    let mains = number(documents, "PowerLineFrequency").filter(|hertz| MAINS.contains(hertz));
    recording.mains_frequency = mains.or(recording.mains_frequency);
    let rates = || recording.channels.iter().filter_map(|channel| channel.fs);
    if let Some(stated) = number(documents, RATE)
        && let Some(own) = rates().next()
        && rates().all(|fs| (stated / fs - 1.0).abs() > RATE_TOLERANCE)
    {
        recording
            .warn(format!("its sidecar gives a rate of {stated} Hz; using {own} Hz all the same"));
    }
}

/// The name of the coordinate system of an electrodes table; empty if nothing gives it.
fn coordinate_system(sidecars: &Sidecars, electrodes: &Name) -> Result<String> {
    let space = electrodes.get("space");
    let file = sidecars.all("coordsystem", "json").find(|file| file.0.get("space") == space);
    let document = file.map(|file| read_json(&file.1)).transpose()?.unwrap_or_default();
    let keys = ["EEGCoordinateSystem", "iEEGCoordinateSystem"];
    let stated = keys.iter().find_map(|key| document.get(key)?.as_str());
    Ok(stated.or(space).unwrap_or_default().to_owned())
}
