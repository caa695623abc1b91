//! Samples from the data records.

use std::ops::Range;
use std::sync::OnceLock;

use super::header::{Header, Signal};
use super::strips::Strips;
use crate::error::Result;
use crate::problem::Problem;
use crate::samples::Samples;
use crate::source::Source;
use crate::vectorised::vectorised;

/// Bytes that cost about as much to skip over as a separate read does.
const CHEAP_SKIP: usize = 4096;

/// The data records on disk.
#[derive(Debug)]
pub(super) struct Records {
    pub source: Source,
    pub header: Header,
    pub count: usize,
    /// Each channel's place among the header's signals.
    pub channels: Vec<usize>,
    /// For each channel, what [`Self::scales_status`] found.
    scaled: Vec<OnceLock<Result<bool>>>,
    strips: Strips,
}

impl Records {
    /// The first `count` records. Every signal that has samples is a channel, but for annotations.
    pub fn new(source: Source, header: Header, count: usize) -> Self {
        let is_channel = |signal: &Signal| !signal.is_annotation() && signal.per_record > 0;
        let channels: Vec<usize> =
            (0..header.signals.len()).filter(|&k| is_channel(&header.signals[k])).collect();
        let scaled = channels.iter().map(|_| OnceLock::new()).collect();
        let strips = Strips::new(header.record_len, count);
        Self { source, header, count, channels, scaled, strips }
    }

    pub fn signal(&self, channel: usize) -> &Signal {
        &self.header.signals[self.channels[channel]]
    }

    /// Whether the codes of a `Status` channel are its physical values, as when a converter wrote
    /// it like any signal. Amplifiers write bits, often under the scale of their EEG.
    fn scales_status(&self, channel: usize) -> Result<bool> {
        let signal = self.signal(channel);
        let Some((gain, offset)) = signal.scale else { return Ok(false) };
        let is_amplifiers = self.header.sample_len == 3 && signal.has_negative_range;
        if is_amplifiers || gain == 1.0 && offset == 0.0 {
            return Ok(false);
        }
        self.scaled[channel].get_or_init(|| self.holds_whole_codes(channel, gain)).clone()
    }

    /// Whether a channel's physical values are whole numbers, and differ where digital ones do.
    fn holds_whole_codes(&self, channel: usize, gain: f64) -> Result<bool> {
        const BLOCK: usize = 1 << 18;
        let samples = self.count * self.signal(channel).per_record;
        let mut values = [Vec::new()];
        let mut last = f64::NAN;
        for first in (0..samples).step_by(BLOCK) {
            self.read(&[channel], first..samples.min(first + BLOCK), &mut values)?;
            for &value in &values[0] {
                let is_merged = value != last && value.round() == last.round();
                if is_merged || as_code(value, gain).is_none() {
                    return Ok(false);
                }
                last = value;
            }
        }
        Ok(true)
    }

    /// Passes `visit` the bytes `part` of each of `records`.
    pub fn for_each_record(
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

    /// As [`for_each_record`](Self::for_each_record), for a part whose neighbours may be wanted next.
    fn for_each_with_neighbours(
        &self,
        part: Range<usize>,
        records: Range<usize>,
        visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let Some((strip, index)) = self.strips.holding(&part, records.len()) else {
            return self.for_each_record(part, records, visit);
        };
        let len = part.len();
        let parts = strip.parts.get_or_init(|| {
            let room = |_| Vec::with_capacity(self.count * len);
            let mut parts: Vec<Vec<u8>> = (0..strip.span.len() / len).map(room).collect();
            self.for_each_record(strip.span.clone(), 0..self.count, |record| {
                parts.iter_mut().zip(record.chunks(len)).for_each(|(all, one)| all.extend(one));
                Ok(())
            })?;
            Ok(parts)
        });
        let bytes = &parts.as_ref().map_err(Clone::clone)?[index];
        bytes.chunks(len).skip(records.start).take(records.len()).try_for_each(visit)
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
        let signals: Vec<&Signal> = channels.iter().map(|&channel| self.signal(channel)).collect();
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
        self.for_each_with_neighbours(
            start..end,
            samples.start / per_record..samples.end.div_ceil(per_record),
            |record| {
                let wanted = skip..per_record.min(skip + left);
                skip = 0;
                left -= wanted.len();
                for (k, (signal, output)) in signals.iter().zip(outputs.iter_mut()).enumerate() {
                    let bytes = &record[signal.bytes.start - start..];
                    append(bytes, self.header.sample_len, wanted.clone(), convert(k), output);
                }
                Ok(())
            },
        )
    }
}

/// Appends a function of the `wanted` among some samples of two or three bytes.
fn append(
    bytes: &[u8],
    sample_len: usize,
    wanted: Range<usize>,
    convert: impl Fn(i32) -> f64,
    output: &mut Vec<f64>,
) {
    vectorised(
        #[inline(always)]
        move || {
            if sample_len == 2 {
                let pairs = bytes.as_chunks().0[wanted].iter();
                output.extend(pairs.map(|&pair| convert(i16::from_le_bytes(pair).into())));
            } else {
                let triples = bytes.as_chunks().0[wanted].iter();
                output.extend(
                    triples.map(|&[a, b, c]| convert(i32::from_le_bytes([0, a, b, c]) >> 8)),
                );
            }
        },
    );
}

impl Samples for Records {
    fn read(
        &self,
        channels: &[usize],
        samples: Range<usize>,
        outputs: &mut [Vec<f64>],
    ) -> Result<()> {
        let scales = channels.iter().map(|&channel| {
            let signal = self.signal(channel);
            let cause = || format!("channel {} has no scale, because its physical or digital range is empty or unreadable", signal.label);
            signal.scale.ok_or_else(|| self.source.error(cause(), "choose other channels").about(Problem::Channel))
        });
        let scales = scales.collect::<Result<Vec<_>>>()?;
        self.decode(channels, samples, outputs, |k| {
            let (gain, offset) = scales[k];
            move |digital| (f64::from(digital) + offset) * gain
        })
    }

    fn codes(&self, channel: usize, span: Range<usize>, codes: &mut Vec<f64>) -> Result<()> {
        let signal = self.signal(channel);
        if signal.is_status() && !self.scales_status(channel)? {
            let width = (1 << (8 * self.header.sample_len)) - 1;
            let unsigned = |_| move |digital| f64::from(digital & width);
            return self.decode(&[channel], span, std::slice::from_mut(codes), unsigned);
        }
        self.read(&[channel], span, std::slice::from_mut(codes))?;
        if let Some((gain, _)) = signal.scale {
            codes.iter_mut().for_each(|code| *code = as_code(*code, gain).unwrap_or(*code));
        }
        Ok(())
    }

    /// BioSemi keeps the amplifier's state in the high bits of `Status`.
    fn trigger_mask(&self, channel: usize) -> Option<u32> {
        self.signal(channel).is_status().then_some(0xffff)
    }
}

/// The whole number that became `value` when it was stored in steps of `gain`, if there is one.
/// Steps of a quarter or more leave every value near a whole number, which then tells nothing.
fn as_code(value: f64, gain: f64) -> Option<f64> {
    let tolerance = if gain.abs() < 0.25 { gain.abs() } else { 1e-6 };
    ((value - value.round()).abs() <= tolerance).then(|| value.round())
}
