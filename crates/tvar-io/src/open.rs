//! The list of formats, and telling them apart by content.

use std::path::Path;

use crate::error::{Error, Result};
use crate::options::ReadOptions;
use crate::problem::{Problem, Warning};
use crate::recording::Recording;
use crate::source::Source;
use crate::{bids, brainvision, companion, edf, eeglab, sensors, text};

/// A format that its first bytes give away.
struct Format {
    recognises: fn(&Source) -> Result<bool>,
    /// Gets the path too, to find the files that belong with it.
    read: fn(Source, &Path) -> Result<Recording>,
}

/// Every format but delimited text, which is what remains.
const FORMATS: &[Format] = &[
    Format { recognises: edf::is_edf, read: edf::read },
    Format { recognises: brainvision::is_header, read: brainvision::read },
    Format { recognises: brainvision::is_marker_file, read: brainvision::read_marker_file },
    Format { recognises: eeglab::is_mat_file, read: eeglab::read },
];

/// The extension of a file of bare samples, and those of the headers that it may belong to.
const BARE_SAMPLES: [(&str, &[&str]); 4] =
    [("eeg", &["vhdr", "ahdr"]), ("seg", &["vhdr"]), ("dat", &["vhdr", "set"]), ("fdt", &["set"])];

fn format_of(source: &Source) -> Result<Option<&'static Format>> {
    for format in FORMATS {
        if (format.recognises)(source)? {
            return Ok(Some(format));
        }
    }
    Ok(None)
}

/// Whether the source is a recording in a format other than delimited text.
pub(crate) fn has_header(source: &Source) -> Result<bool> {
    Ok(format_of(source)?.is_some())
}

/// Reads a source that was opened from `path`.
pub(crate) fn read(source: Source, path: &Path, options: &ReadOptions) -> Result<Recording> {
    let mut recording = match format_of(&source)? {
        Some(format) => read_with_header(format, source, path, options)?,
        None => read_text(&source, path, options)?,
    };
    recording.trigger_mask = options.trigger_mask;
    bids::apply(&mut recording, path, options);
    Ok(recording)
}

fn read_text(source: &Source, path: &Path, options: &ReadOptions) -> Result<Recording> {
    let recording =
        text::read(source, options).map_err(|error| bare_samples(source, path).unwrap_or(error))?;
    let lacks_rate = recording.channels.iter().any(|channel| channel.fs.is_none());
    match lacks_rate.then(|| bids::stated_rate(path)).flatten() {
        Some(fs) => text::read(source, &ReadOptions { fs: Some(fs), ..options.clone() }),
        None => Ok(recording),
    }
}

/// The error for a file of samples that was given in place of its header.
fn bare_samples(source: &Source, path: &Path) -> Option<Error> {
    let extension = path.extension()?;
    let (_, headers) = BARE_SAMPLES.iter().find(|known| extension.eq_ignore_ascii_case(known.0))?;
    let beside =
        |extension| companion::beside(path, &format!("{}.{extension}", companion::stem(path)));
    let header = headers.iter().find_map(beside)?;
    Some(source.error(
        "it holds samples without their header",
        format!("give {} instead", header.display()),
    ))
}

fn read_with_header(
    format: &Format,
    source: Source,
    path: &Path,
    options: &ReadOptions,
) -> Result<Recording> {
    let mut recording = (format.read)(source, path)?;
    sensors::set_externals_apart(&mut recording.channels);
    let differs = |fs: &f64| recording.channels.iter().all(|channel| channel.fs != Some(*fs));
    if let Some(fs) = options.fs.filter(differs) {
        let message = format!("the rate of {fs} Hz is ignored, because the header gives the rate");
        recording.warn(Warning::new(Problem::RateIgnored, message));
    }
    Ok(recording)
}

impl Recording {
    /// Opens a file, or standard input for `-`. The format is told from the content. A file that
    /// is named as a BIDS recording gets what its sidecars say.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        read(Source::open(path)?, path, options)
    }
}

impl text::TextStream {
    /// Opens a file, a named pipe or, for `-`, standard input, and waits for its first `seconds`.
    /// Returns those as a recording, which tells the channels and the rate, and the stream, which
    /// starts again at the first row.
    pub fn open(path: &Path, options: &ReadOptions, seconds: f64) -> Result<(Recording, Self)> {
        Self::start(path, options, seconds, has_header)
    }
}
