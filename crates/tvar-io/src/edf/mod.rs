//! EDF, EDF+, BDF and BDF+.

mod annotations;
mod header;
mod write;

use std::ops::Range;

pub(crate) use header::is_edf;
pub use write::{EdfSignal, write_edf};

use crate::error::Result;
use crate::names;
use crate::recording::{Channel, Data, Recording};
use crate::source::Source;
use header::{Header, Signal};

/// Bytes that cost about as much to skip over as a separate read does.
const CHEAP_SKIP: usize = 4096;

/// The data records on disk.
#[derive(Debug)]
pub(crate) struct Records {
    source: Source,
    header: Header,
    count: usize,
    /// Each channel's place among the header's signals.
    channels: Vec<usize>,
}

pub(crate) fn read(source: Source) -> Result<Recording> {
    let header = Header::read(&source)?;
    let mut warnings = Vec::new();
    let count = count_records(&source, &header, &mut warnings)?;
    let channels: Vec<usize> = (0..header.signals.len())
        .filter(|&k| !header.signals[k].is_annotation() && header.signals[k].per_record > 0)
        .collect();
    if !channels.is_empty() && header.record_duration <= 0.0 {
        return Err(source.error(
            "its data records last 0 s, so its signals have no rate",
            "export the recording again",
        ));
    }
    let records = Records { source, header, count, channels };
    let (annotations, stretches) = annotations::read(&records, &mut warnings)?;
    let describe = |&index: &usize| {
        let Signal { label, unit, per_record, .. } = &records.header.signals[index];
        // 0.1 s is not exact in binary, and 3000 samples in it should still be 30000 Hz.
        let fs = *per_record as f64 / records.header.record_duration;
        let fs = if (fs - fs.round()).abs() < 1e-12 * fs { fs.round() } else { fs };
        Channel {
            label: label.clone(),
            fs: Some(fs),
            unit: unit.clone(),
            samples: per_record * count,
            role: names::role(label),
            per_record: *per_record,
        }
    };
    Ok(Recording {
        name: records.source.name.clone(),
        format: records.header.format.clone(),
        channels: records.channels.iter().map(describe).collect(),
        annotations,
        stretches,
        warnings,
        data: Data::Edf(records),
    })
}

/// The number of whole records. The file's size decides; the header's claim only explains.
fn count_records(source: &Source, header: &Header, warnings: &mut Vec<String>) -> Result<usize> {
    let (bytes, size) = (source.len - header.len, header.record_len as u64);
    let (whole, rest) = (bytes / size, bytes % size);
    if rest > 0 || header.records.is_some_and(|claimed| claimed != whole) {
        refuse_converted_line_ends(source, header)?;
    }
    if whole == 0 {
        let cause =
            format!("it holds no complete data record ({bytes} bytes, where one needs {size})");
        return Err(source.error(cause, "it was cut short: copy or export it again"));
    }
    match header.records {
        Some(claimed) if whole < claimed => warnings.push(format!("the header counts {claimed} data records, but the file is cut off after {whole}; reading those")),
        Some(claimed) if claimed > 0 && bytes > claimed * size => {
            let extra = source.bytes(header.len + claimed * size, 1 << 20)?;
            if extra.iter().all(|byte| b"\0 \r\n\x1a".contains(byte)) {
                return Ok(claimed as usize);
            }
            warnings.push(match whole - claimed {
                0 => format!("{rest} stray bytes follow the last data record; ignoring them"),
                _ => format!("the header counts {claimed} data records, but the file holds {whole}; reading them all"),
            });
        }
        _ if rest > 0 => warnings.push(format!("the last data record is cut off; reading the {whole} whole ones")),
        _ => {}
    }
    Ok(whole as usize)
}

/// A transfer in text mode puts a carriage return before every line feed, which shifts all samples.
fn refuse_converted_line_ends(source: &Source, header: &Header) -> Result<()> {
    let data = source.bytes(header.len, 4 << 20)?;
    let feeds: Vec<usize> = memchr::memchr_iter(b'\n', &data).collect();
    if feeds.len() >= 4 && feeds.iter().all(|&at| at > 0 && data[at - 1] == b'\r') {
        let cause = "it is damaged: its size does not match its header, and every LF byte in its data has become CRLF, as in a text-mode transfer";
        return Err(source.error(cause, "copy it again in binary mode"));
    }
    Ok(())
}

impl Records {
    /// Passes `visit` one signal's bytes in each of `records`.
    fn for_each_record(
        &self,
        signal: &Signal,
        records: Range<usize>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (len, stride) = (signal.per_record * self.header.sample_len, self.header.record_len);
        let together = if stride - len <= CHEAP_SKIP { ((1 << 18) / stride).max(1) } else { 1 };
        let mut buffer = Vec::new();
        for first in records.clone().step_by(together) {
            buffer.resize((together.min(records.end - first) - 1) * stride + len, 0);
            self.source.read_at(
                self.header.len + first as u64 * stride as u64 + signal.offset as u64,
                &mut buffer,
            )?;
            buffer.chunks(stride).try_for_each(|record| visit(&record[..len]))?;
        }
        Ok(())
    }

    fn decode(
        &self,
        channel: usize,
        samples: Range<usize>,
        convert: impl Fn(i32) -> f64,
    ) -> Result<Vec<f64>> {
        let signal = &self.header.signals[self.channels[channel]];
        let records = samples.start / signal.per_record..samples.end.div_ceil(signal.per_record);
        let mut values = Vec::with_capacity(samples.len());
        let mut skip = samples.start % signal.per_record;
        self.for_each_record(signal, records, |bytes| {
            let wanted = skip..signal.per_record.min(skip + samples.len() - values.len());
            skip = 0;
            if self.header.sample_len == 2 {
                values.extend(
                    bytes.as_chunks().0[wanted]
                        .iter()
                        .map(|&pair| convert(i16::from_le_bytes(pair).into())),
                );
            } else {
                values.extend(
                    bytes.as_chunks().0[wanted]
                        .iter()
                        .map(|&[a, b, c]| convert(i32::from_le_bytes([0, a, b, c]) >> 8)),
                );
            }
            Ok(())
        })?;
        Ok(values)
    }

    pub fn physical(&self, channel: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        let signal = &self.header.signals[self.channels[channel]];
        let (gain, offset) = signal.scale.ok_or_else(|| {
            let cause = format!("channel {} has no scale, because its physical or digital range is empty or unreadable", signal.label);
            self.source.error(cause, "choose other channels with -c")
        })?;
        self.decode(channel, samples, |digital| (f64::from(digital) + offset) * gain)
    }

    /// The low 16 bits. BioSemi keeps the amplifier's state in the others.
    pub fn trigger_codes(&self, channel: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        self.decode(channel, samples, |digital| f64::from(digital & 0xffff))
    }
}
