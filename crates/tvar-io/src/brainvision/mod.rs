//! BrainVision: a header (`.vhdr` or `.ahdr`), a marker file and a data file.

mod data;
mod header;
mod ini;
mod markers;

use std::path::{Path, PathBuf};

use crate::companion;
use crate::error::Result;
use crate::matrix::Matrix;
use crate::recording::{Recording, Stretch};
use crate::source::Source;
use header::{Header, Storage};
use markers::Markers;

const FORMAT: &str = "BrainVision";

pub(crate) fn is_header(source: &Source) -> Result<bool> {
    ini::announces(source, "header")
}

pub(crate) fn is_marker_file(source: &Source) -> Result<bool> {
    ini::announces(source, "marker")
}

pub(crate) fn read(source: Source, path: &Path) -> Result<Recording> {
    let mut warnings = Vec::new();
    let mut header = Header::read(&source, &mut warnings)?;
    let named = header.data_file.as_deref().unwrap_or("$b.eeg");
    let (data_path, data) = companion::samples(path, named, &mut warnings)?;
    // The data file of a V-Amp's `.ahdr` has one channel more than is listed.
    let is_v_amp = header.signed || path.extension().is_some_and(|extension| extension == "ahdr");
    let unlisted = usize::from(is_v_amp && matches!(header.storage, Storage::Binary { .. }));
    let (data, layout) = data::locate(data, &header, unlisted, &mut warnings)?;
    header.channels.iter_mut().for_each(|channel| channel.samples = layout.samples);

    let marker_path = find_markers(path, &header, &mut warnings);
    let read_markers = |path: &PathBuf| {
        markers::read(&Source::open(path)?, header.fs, layout.samples, &mut warnings)
    };
    let markers = marker_path.as_ref().map(read_markers).transpose().unwrap_or_else(|error| {
        warnings.push(format!("going on without events, because of {error}"));
        None
    });
    let Markers { events, mut breaks, start_time } = markers.unwrap_or_default();
    if let Some(len) = header.segment_len {
        breaks.extend((0..layout.samples).step_by(len).take(crate::limits::MAX_ANNOTATIONS));
    }

    let stretches = Stretch::between(breaks, layout.samples, header.fs);
    let samples = Box::new(Matrix::new(data, layout, header.resolutions));
    let mut recording = Recording::new(&source.name, FORMAT, header.channels, stretches, samples);
    recording.set_events(events);
    recording.start_time = start_time;
    recording.companions = [data_path].into_iter().chain(marker_path).collect();
    warnings.into_iter().for_each(|warning| recording.warn(warning));
    Ok(recording)
}

fn find_markers(path: &Path, header: &Header, warnings: &mut Vec<String>) -> Option<PathBuf> {
    let Some(named) = header.marker_file.as_deref() else {
        return companion::find(path, "$b.vmrk", warnings);
    };
    let found = companion::find(path, named, warnings);
    if found.is_none() {
        warnings.push(format!("its marker file {named} is missing, so it has no events"));
    }
    found
}

/// A marker file on its own, as a recording without channels. Only its header knows the rate.
pub(crate) fn read_marker_file(source: Source, path: &Path) -> Result<Recording> {
    let stem = companion::stem(path);
    let beside = |extension| companion::beside(path, &format!("{stem}.{extension}"));
    let header_path = ["vhdr", "ahdr"].into_iter().find_map(beside).ok_or_else(|| {
        let cause = "its markers count samples, and no header beside it gives their rate";
        source.error(cause, format!("put its header in the same folder, as {stem}.vhdr"))
    })?;
    let header = Header::read(&Source::open(&header_path)?, &mut Vec::new())?;
    let mut warnings = Vec::new();
    let markers = markers::read(&source, header.fs, usize::MAX, &mut warnings)?;
    let no_samples = Box::new(Vec::<Vec<f64>>::new());
    let mut recording = Recording::new(&source.name, FORMAT, Vec::new(), Vec::new(), no_samples);
    recording.set_events(markers.events);
    recording.start_time = markers.start_time;
    recording.companions.push(header_path);
    warnings.into_iter().for_each(|warning| recording.warn(warning));
    Ok(recording)
}
