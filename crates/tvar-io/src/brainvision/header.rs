//! The header file: how the samples are stored, and what the channels are.

use std::fmt::Display;

use super::ini::{Ini, fields, numbered};
use crate::channel::Channel;
use crate::error::{Error, Result, excerpt};
use crate::limits::{MAX_CHANNELS, RATES};
use crate::matrix::{Encoding, Number, Orientation};
use crate::sensors;
use crate::source::Source;

const COMMON: &str = "Common Infos";
const BINARY: &str = "Binary Infos";
const ASCII: &str = "ASCII Infos";
const CHANNELS: &str = "Channel Infos";

/// A rate within this share of a whole number is that number, whose interval was rounded.
const RATE_ROUNDING: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub(super) enum Storage {
    /// With the bytes before and after the samples.
    Binary {
        encoding: Encoding,
        offset: u64,
        trailer: u64,
    },
    Ascii {
        skip_lines: usize,
        skip_columns: usize,
    },
}

pub(super) struct Header {
    pub data_file: Option<String>,
    pub marker_file: Option<String>,
    pub storage: Storage,
    pub orientation: Orientation,
    pub fs: f64,
    /// The samples that it claims for each channel.
    pub samples: Option<usize>,
    /// Samples in each segment, if the recording was cut into equal ones.
    pub segment_len: Option<usize>,
    /// Their numbers of samples are still 0.
    pub channels: Vec<Channel>,
    /// Each channel's unit per stored unit.
    pub resolutions: Vec<f64>,
    /// Whether it is a V-Amp's signed header.
    pub signed: bool,
}

impl Header {
    pub fn read(source: &Source, warnings: &mut Vec<String>) -> Result<Self> {
        let keys = Keys { ini: Ini::read(source)?, source };
        let domain = keys.word(COMMON, "DataType");
        if domain.as_deref().is_some_and(|domain| domain != "TIMEDOMAIN") {
            let cause = format!("its DataType is {}", excerpt(&domain.unwrap_or_default()));
            return Err(source.error(cause, "export the signals in the time domain"));
        }
        let fs = keys.rate()?;
        let (channels, resolutions) = keys.channels(fs)?;
        let segmented =
            keys.word(COMMON, "SegmentationType").is_some_and(|kind| kind != "NOTSEGMENTED");
        let segment_len = keys.count(COMMON, "SegmentDataPoints")?;
        warnings.extend(keys.ini.doubt(CHANNELS, "channel labels"));
        Ok(Self {
            data_file: keys.ini.get(COMMON, "DataFile"),
            marker_file: keys.ini.get(COMMON, "MarkerFile"),
            storage: keys.storage()?,
            orientation: keys.orientation()?,
            fs,
            samples: keys.count(COMMON, "DataPoints")?.filter(|&samples| samples > 0),
            segment_len: segment_len.filter(|&len| segmented && len > 0),
            channels,
            resolutions,
            signed: keys.ini.has("Signature"),
        })
    }
}

/// A header's keys, read as what they should be.
struct Keys<'a> {
    ini: Ini,
    source: &'a Source,
}

impl Keys<'_> {
    fn damaged(&self, detail: impl Display) -> Error {
        self.source
            .error(format!("its header is damaged: {detail}"), "copy or export the recording again")
    }

    fn unreadable(&self, key: &str, value: &str) -> Error {
        self.damaged(format!("{key} reads `{}`", excerpt(value)))
    }

    fn missing(&self, key: &str) -> Error {
        self.damaged(format!("{key} is missing"))
    }

    fn word(&self, section: &str, key: &str) -> Option<String> {
        self.ini.get(section, key).map(|word| word.to_uppercase())
    }

    fn count(&self, section: &str, key: &str) -> Result<Option<usize>> {
        let parse = |value: String| value.parse().map_err(|_| self.unreadable(key, &value));
        self.ini.get(section, key).map(parse).transpose()
    }

    fn rate(&self) -> Result<f64> {
        let key = "SamplingInterval";
        let value = self.ini.get(COMMON, key).ok_or_else(|| self.missing(key))?;
        let microseconds = value.replace(',', ".").parse().unwrap_or(f64::NAN);
        let fs: f64 = 1e6 / microseconds;
        if !RATES.contains(&fs) {
            return Err(self.unreadable(key, &value));
        }
        Ok(if (fs - fs.round()).abs() < RATE_ROUNDING * fs { fs.round() } else { fs })
    }

    fn orientation(&self) -> Result<Orientation> {
        match self.word(COMMON, "DataOrientation").as_deref() {
            None | Some("MULTIPLEXED") => Ok(Orientation::Multiplexed),
            Some("VECTORIZED") => Ok(Orientation::Vectorised),
            Some(other) => Err(self.unreadable("DataOrientation", other)),
        }
    }

    fn storage(&self) -> Result<Storage> {
        let usual = if self.ini.has(BINARY) { "BINARY" } else { "ASCII" };
        match self.word(COMMON, "DataFormat").as_deref().unwrap_or(usual) {
            "BINARY" => self.binary_storage(),
            "ASCII" => Ok(Storage::Ascii {
                skip_lines: self.count(ASCII, "SkipLines")?.unwrap_or(0),
                skip_columns: self.count(ASCII, "SkipColumns")?.unwrap_or(0),
            }),
            other => Err(self.unreadable("DataFormat", other)),
        }
    }

    fn binary_storage(&self) -> Result<Storage> {
        let number = match self.word(BINARY, "BinaryFormat").as_deref() {
            Some("INT_16") => Number::I16,
            Some("UINT_16") => Number::U16,
            Some("INT_32") => Number::I32,
            Some("IEEE_FLOAT_32") => Number::F32,
            Some("IEEE_FLOAT_64") => Number::F64,
            Some(other) => return Err(self.unreadable("BinaryFormat", other)),
            None => return Err(self.missing("BinaryFormat")),
        };
        for key in ["ChannelOffset", "SegmentHeaderSize"] {
            if self.count(BINARY, key)?.is_some_and(|bytes| bytes > 0) {
                let cause = format!("it has a {key}, which tvar does not read");
                return Err(self.source.error(cause, "export the samples without one"));
            }
        }
        // The format applies the byte order to integers only.
        let is_float = matches!(number, Number::F32 | Number::F64);
        let big_endian =
            !is_float && self.word(BINARY, "UseBigEndianOrder").as_deref() == Some("YES");
        Ok(Storage::Binary {
            encoding: Encoding { number, big_endian },
            offset: self.count(BINARY, "DataOffset")?.unwrap_or(0) as u64,
            trailer: self.count(BINARY, "TrailerSize")?.unwrap_or(0) as u64,
        })
    }

    /// The value of `Ch1`, `Ch2` and so on in a section.
    fn per_channel(&self, section: &str, count: usize) -> Vec<Option<String>> {
        let mut values = vec![None; count];
        for (key, value) in self.ini.entries(section) {
            let index = numbered(&key, "Ch").and_then(|number| number.checked_sub(1));
            if let Some(place) = index.and_then(|index| values.get_mut(index)) {
                *place = Some(value);
            }
        }
        values
    }

    fn channel_count(&self) -> Result<usize> {
        let key = "NumberOfChannels";
        let count = self.count(COMMON, key)?.filter(|&count| count > 0);
        let count = count.ok_or_else(|| self.missing(key))?;
        if count > MAX_CHANNELS {
            let cause = format!("it has {count} channels, above the limit of {MAX_CHANNELS}");
            return Err(self.source.error(cause, "export fewer"));
        }
        if self.per_channel(CHANNELS, count + 1)[count].is_some() {
            return Err(self.damaged(format!("{key} is {count}, but more channels are listed")));
        }
        Ok(count)
    }

    fn channels(&self, fs: f64) -> Result<(Vec<Channel>, Vec<f64>)> {
        let count = self.channel_count()?;
        let coordinates = self.per_channel("Coordinates", count);
        let mut channels = Vec::new();
        let mut resolutions = Vec::new();
        for (index, value) in self.per_channel(CHANNELS, count).into_iter().enumerate() {
            let key = format!("Ch{}", index + 1);
            let fields = fields(&value.ok_or_else(|| self.missing(&key))?);
            let field = |k: usize| fields.get(k).filter(|field| !field.is_empty()).cloned();
            let resolution = field(2).unwrap_or_else(|| "1".into());
            let usable =
                resolution.parse().ok().filter(|gain: &f64| (1e-40..1e40).contains(&gain.abs()));
            let name = format!("the resolution of {key}");
            resolutions.push(usable.ok_or_else(|| self.unreadable(&name, &resolution))?);
            let label = field(0).unwrap_or_else(|| key.to_lowercase());
            let unit = field(3).unwrap_or_else(|| "µV".into());
            let kind = sensors::type_of(&label, "", &unit);
            let position = coordinates[index].as_deref().and_then(position);
            channels.push(Channel { position, ..Channel::new(label, unit, kind, Some(fs), 0) });
        }
        Ok((channels, resolutions))
    }
}

/// The point of `radius,theta,phi`. Theta is in degrees from the vertex, negative on the left, and
/// phi in degrees from the line through the ears. A radius of 0 says that there is none.
fn position(coordinates: &str) -> Option<[f64; 3]> {
    let numbers = fields(coordinates).into_iter().map(|field| field.parse::<f64>().ok());
    let [radius, theta, phi] = numbers.collect::<Option<Vec<_>>>()?[..] else { return None };
    let (outward, up) = theta.to_radians().sin_cos();
    let (forward, right) = phi.to_radians().sin_cos();
    let point = [outward * right, outward * forward, up].map(|part| radius * part);
    (radius > 0.0 && point.iter().all(|part| part.is_finite())).then_some(point)
}
