//! EEGLAB data sets: a MAT file (`.set`) that holds the samples or names a file of them (`.fdt`).

mod chanlocs;
mod element;
mod events;
mod fields;
mod mat5;
mod mat73;

use std::path::Path;

use crate::companion;
use crate::error::{Error, Result};
use crate::limits::{MAX_ANNOTATIONS, MAX_CHANNELS, RATES};
use crate::matrix::{Encoding, Layout, Matrix, Number, Orientation};
use crate::recording::{Recording, Stretch};
use crate::source::Source;
use events::Events;
use fields::{Array, Fields, Value, damaged};
use mat5::{HEADER_LEN, Mat5};
use mat73::Mat73;

/// The fields that are read. All others are passed over, whatever they hold.
const WANTED: [&str; 9] =
    ["nbchan", "pnts", "trials", "srate", "xmin", "data", "chanlocs", "chaninfo", "event"];

enum Version {
    Five { big_endian: bool },
    SevenThree,
}

/// The version that the last four bytes of a MAT file's header give.
fn version(source: &Source) -> Result<Option<Version>> {
    Ok(match &source.bytes(HEADER_LEN as u64 - 4, 4)?[..] {
        b"\x00\x01IM" => Some(Version::Five { big_endian: false }),
        b"\x01\x00MI" => Some(Version::Five { big_endian: true }),
        b"\x00\x02IM" | b"\x02\x00MI" => Some(Version::SevenThree),
        _ => None,
    })
}

pub(crate) fn is_mat_file(source: &Source) -> Result<bool> {
    let head = source.head(16)?;
    let is_titled = head.starts_with(b"MATLAB 5.0 MAT") || head.starts_with(b"MATLAB 7.3 MAT");
    Ok(is_titled || version(source)?.is_some())
}

/// What a data set says of its samples.
struct Shape {
    channels: usize,
    /// Samples in an epoch, or in all of a continuous data set.
    epoch_len: usize,
    epochs: usize,
    fs: f64,
}

impl Shape {
    fn read(fields: &dyn Fields, file: &str) -> Result<Self> {
        let number = |name: &str| {
            fields.value(name)?.number().ok_or_else(|| {
                let cause =
                    format!("it is a MAT file, but has no `{name}` as an EEGLAB data set does");
                Error::new(
                    file,
                    cause,
                    "save it with EEGLAB's pop_saveset, or copy it again if it was cut off",
                )
            })
        };
        let unusable = |name: &str, value: f64| damaged(file, format!("its `{name}` is {value:?}"));
        let count = |name: &str, value: f64| {
            let is_count = value.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&value);
            if is_count { Ok(value as usize) } else { Err(unusable(name, value)) }
        };
        let fs = number("srate")?;
        if !RATES.contains(&fs) {
            return Err(unusable("srate", fs));
        }
        let channels = count("nbchan", number("nbchan")?)?;
        if channels > MAX_CHANNELS {
            let cause = format!("it has {channels} channels, above the limit of {MAX_CHANNELS}");
            return Err(Error::new(file, cause, "save fewer"));
        }
        let epochs = count("trials", fields.value("trials")?.number().unwrap_or(1.0))?;
        if epochs > MAX_ANNOTATIONS {
            return Err(fields::too_many(file, "trials", MAX_ANNOTATIONS));
        }
        Ok(Self { channels, epoch_len: count("pnts", number("pnts")?)?, epochs, fs })
    }

    fn samples(&self) -> usize {
        self.epoch_len.saturating_mul(self.epochs)
    }

    fn layout(&self, offset: u64, encoding: Encoding) -> Layout {
        let orientation = Orientation::Multiplexed;
        Layout { offset, encoding, orientation, channels: self.channels, samples: self.samples() }
    }
}

pub(crate) fn read(source: Source, path: &Path) -> Result<Recording> {
    let name = source.name.clone();
    let fields: Box<dyn Fields> = match version(&source)? {
        Some(Version::Five { big_endian }) => Box::new(Mat5::open(source, big_endian, &WANTED)?),
        Some(Version::SevenThree) => Box::new(Mat73::open(source)?),
        None => return Err(damaged(&name, "its header gives no version")),
    };
    let mut warnings = Vec::new();
    let shape = Shape::read(&*fields, &name)?;
    let mut channels = chanlocs::read(&*fields, shape.channels, shape.fs, &mut warnings)?;
    let event_rows = fields.rows("event", &events::COLUMNS, MAX_ANNOTATIONS)?;
    let epoch_start = fields.value("xmin")?.number().unwrap_or(0.0);

    let mut companions = Vec::new();
    let (data, layout) = if let Value::Text(named) = fields.value("data")? {
        let (data_path, data) = companion::samples(path, &named, &mut warnings)?;
        companions.push(data_path);
        let layout = layout_beside(&data, &named, &shape, &mut warnings)?;
        (data, layout)
    } else {
        let array = fields.into_array("data")?;
        layout_within(array.ok_or_else(|| damaged(&name, "its `data` holds no samples"))?, &shape)?
    };
    channels.iter_mut().for_each(|channel| channel.samples = layout.samples);
    let mut events = Events::read(&event_rows, shape.fs, layout.samples, &mut warnings);
    if shape.epochs > 1 {
        events.add_epochs(shape.epoch_len, layout.samples, epoch_start, shape.fs);
    }

    let stretches = Stretch::between(events.breaks, layout.samples, shape.fs);
    let samples = Box::new(Matrix::new(data, layout, vec![1.0; shape.channels]));
    let mut recording = Recording::new(&name, "EEGLAB", channels, stretches, samples);
    recording.set_events(events.events);
    recording.companions = companions;
    recording.units_are_assumed = true;
    warnings.into_iter().for_each(|warning| recording.warn(warning));
    Ok(recording)
}

fn layout_within(array: Array, shape: &Shape) -> Result<(Source, Layout)> {
    let Array { source, offset, encoding, rows, len } = array;
    if rows != shape.channels || len / rows != shape.samples() {
        let detail = format!(
            "it counts {} channels of {} samples, but its `data` has {len} numbers in {rows} rows",
            shape.channels,
            shape.samples()
        );
        return Err(damaged(&source.name, detail));
    }
    Ok((source, shape.layout(offset, encoding)))
}

/// The layout of a `.fdt` file, or of the `.dat` file of early versions.
fn layout_beside(
    data: &Source,
    named: &str,
    shape: &Shape,
    warnings: &mut Vec<String>,
) -> Result<Layout> {
    let mut layout = shape.layout(0, Encoding::little_endian(Number::F32));
    if named.to_lowercase().ends_with(".dat") {
        layout.orientation = Orientation::Vectorised;
    }
    let claimed = layout.samples;
    let expected = (claimed as u64).saturating_mul(layout.frame_len() as u64);
    if data.len == expected {
        return Ok(layout);
    }
    let whole = (data.len / layout.frame_len() as u64) as usize;
    layout.samples = if shape.epochs > 1 { whole - whole % shape.epoch_len } else { whole };
    // A size that fits fewer channels of full length would be read with the channels mixed up.
    let fits_fewer = data.len.is_multiple_of(expected / shape.channels as u64);
    let is_cut_off =
        data.len < expected && !fits_fewer && layout.orientation == Orientation::Multiplexed;
    if !is_cut_off || layout.samples == 0 {
        let cause = format!(
            "it has {} bytes, where {} channels of {claimed} samples need {expected}, so it is cut off or belongs to another data set",
            data.len, shape.channels
        );
        return Err(data.error(cause, "copy or save the data set again"));
    }
    warnings.push(format!(
        "it counts {claimed} samples, but {} is cut off after {}; reading those",
        data.name, layout.samples
    ));
    Ok(layout)
}
