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
    let bytes = source.len - header.len;
    let size = header.record_len as u64;
    let whole = bytes / size;
    let rest = bytes % size;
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
    /// Passes `visit` the bytes `part` of each of `records`.
    fn for_each_record(
        &self,
        part: Range<usize>,
        records: Range<usize>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let len = part.len();
        let stride = self.header.record_len;
        let together = if stride - len <= CHEAP_SKIP { ((1 << 18) / stride).max(1) } else { 1 };
        let mut buffer = Vec::new();
        for first in records.clone().step_by(together) {
            buffer.resize((together.min(records.end - first) - 1) * stride + len, 0);
            self.source.read_at(
                self.header.len + first as u64 * stride as u64 + part.start as u64,
                &mut buffer,
            )?;
            buffer.chunks(stride).try_for_each(|record| visit(&record[..len]))?;
        }
        Ok(())
    }

    /// Decodes the same samples of channels of one rate into `outputs`, in one pass over the records.
    /// `convert` gets a channel's place in the list, and makes its function of a digital value.
    fn decode<F: Fn(i32) -> f64>(
        &self,
        channels: &[usize],
        samples: Range<usize>,
        outputs: &mut [Vec<f64>],
        convert: impl Fn(usize) -> F,
    ) -> Result<()> {
        let signals: Vec<&Signal> =
            channels.iter().map(|&channel| &self.header.signals[self.channels[channel]]).collect();
        let (Some(start), Some(end)) = (
            signals.iter().map(|signal| signal.bytes.start).min(),
            signals.iter().map(|signal| signal.bytes.end).max(),
        ) else {
            return Ok(());
        };
        let per_record = signals[0].per_record;
        let mut skip = samples.start % per_record;
        let mut left = samples.len();
        for output in outputs.iter_mut() {
            output.clear();
            output.reserve_exact(samples.len());
        }
        self.for_each_record(
            start..end,
            samples.start / per_record..samples.end.div_ceil(per_record),
            |record| {
                let wanted = skip..per_record.min(skip + left);
                skip = 0;
                left -= wanted.len();
                for (k, (signal, output)) in signals.iter().zip(outputs.iter_mut()).enumerate() {
                    let bytes = &record[signal.bytes.start - start..];
                    let convert = convert(k);
                    if self.header.sample_len == 2 {
                        output.extend(
                            bytes.as_chunks().0[wanted.clone()]
                                .iter()
                                .map(|&pair| convert(i16::from_le_bytes(pair).into())),
                        );
                    } else {
                        output.extend(
                            bytes.as_chunks().0[wanted.clone()]
                                .iter()
                                .map(|&[a, b, c]| convert(i32::from_le_bytes([0, a, b, c]) >> 8)),
                        );
                    }
                }
                Ok(())
            },
        )
    }

    pub fn physical(
        &self,
        channels: &[usize],
        samples: Range<usize>,
        outputs: &mut [Vec<f64>],
    ) -> Result<()> {
        let scales = channels.iter().map(|&channel| {
            let signal = &self.header.signals[self.channels[channel]];
            let cause = || format!("channel {} has no scale, because its physical or digital range is empty or unreadable", signal.label);
            signal.scale.ok_or_else(|| self.source.error(cause(), "choose other channels with -c"))
        });
        let scales = scales.collect::<Result<Vec<_>>>()?;
        self.decode(channels, samples, outputs, |k| {
            let (gain, offset) = scales[k];
            move |digital| (f64::from(digital) + offset) * gain
        })
    }

    /// The low 16 bits. BioSemi keeps the amplifier's state in the others.
    pub fn trigger_codes(&self, channel: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        let mut codes = Vec::new();
        self.decode(&[channel], samples, std::slice::from_mut(&mut codes), |_| {
            |digital| f64::from(digital & 0xffff)
        })?;
        Ok(codes)
    }
}
