//! The list of formats, and telling them apart by content.

use std::path::Path;

use crate::error::Result;
use crate::options::ReadOptions;
use crate::recording::Recording;
use crate::source::Source;
use crate::{edf, text};

/// A format that its first bytes give away.
struct Format {
    recognises: fn(&Source) -> Result<bool>,
    /// Gets the path too, to find the files that belong with it.
    read: fn(Source, &Path) -> Result<Recording>,
}

/// Every format but delimited text, which is what remains.
const FORMATS: &[Format] = &[Format { recognises: edf::is_edf, read: edf::read }];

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
    let Some(format) = format_of(&source)? else { return text::read(&source, options) };
    let mut recording = (format.read)(source, path)?;
    let differs = |fs: &f64| recording.channels.iter().all(|channel| channel.fs != Some(*fs));
    if let Some(fs) = options.fs.filter(differs) {
        recording.warnings.push(format!(
            "--fs {fs} is ignored, because the header gives the rate; --resample changes it"
        ));
    }
    Ok(recording)
}

impl Recording {
    /// Opens a file, or standard input for `-`. The format is told from the content.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        read(Source::open(path)?, path, options)
    }
}
