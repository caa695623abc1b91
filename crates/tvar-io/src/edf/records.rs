//! Samples from the data records.

use std::ops::Range;

use super::header::{Header, Signal};
use crate::error::Result;
use crate::problem::Problem;
use crate::samples::Samples;
use crate::source::Source;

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
}

impl Records {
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
}

impl Samples for Records {
    fn read(
        &self,
        channels: &[usize],
        samples: Range<usize>,
        outputs: &mut [Vec<f64>],
    ) -> Result<()> {
        let scales = channels.iter().map(|&channel| {
            let signal = &self.header.signals[self.channels[channel]];
            let cause = || format!("channel {} has no scale, because its physical or digital range is empty or unreadable", signal.label);
            signal.scale.ok_or_else(|| self.source.error(cause(), "choose other channels with -c").about(Problem::Channel))
        });
        let scales = scales.collect::<Result<Vec<_>>>()?;
        self.decode(channels, samples, outputs, |k| {
            let (gain, offset) = scales[k];
            move |digital| (f64::from(digital) + offset) * gain
        })
    }

    /// Of a `Status` channel, the low 16 bits. BioSemi keeps the amplifier's state in the others.
    fn codes(&self, channel: usize, span: Range<usize>, codes: &mut Vec<f64>) -> Result<()> {
        let outputs = std::slice::from_mut(codes);
        if !self.header.signals[self.channels[channel]].label.eq_ignore_ascii_case("status") {
            return self.read(&[channel], span, outputs);
        }
        self.decode(&[channel], span, outputs, |_| |digital| f64::from(digital & 0xffff))
    }
}
