//! Cutting a long channel into blocks, so that it is never held whole before it is decimated.

use std::ops::Range;

/// About how many samples a block keeps.
const SAMPLES: usize = 1 << 18;
/// Seconds in which a notch settles, with much to spare.
const NOTCH_SETTLING: usize = 8;
/// Samples at the new rate that all stages of a decimation reach together, with some to spare.
const KERNEL_REACH: usize = 128;

/// Samples that are read together. Those that are not kept let the filters settle.
pub(super) struct Block {
    pub read: Range<usize>,
    pub kept: Range<usize>,
}

impl Block {
    /// The blocks of `len` samples that go from `fs` to `rate` hertz. They start on whole seconds,
    /// where both rates have a sample, so other than whole rates make one block.
    pub fn cover(len: usize, fs: f64, rate: f64) -> Vec<Self> {
        if rate >= fs || fs >= len as f64 || fs.fract() != 0.0 || rate.fract() != 0.0 {
            return vec![Self { read: 0..len, kept: 0..len }];
        }
        let margin = (NOTCH_SETTLING + KERNEL_REACH.div_ceil(rate as usize)) * fs as usize;
        let size = SAMPLES.next_multiple_of(fs as usize).max(20 * margin);
        let count = (len / size).max(1);
        (0..count)
            .map(|k| k * size..if k + 1 < count { (k + 1) * size } else { len })
            .map(|kept| Self {
                read: kept.start.saturating_sub(margin)..(kept.end + margin).min(len),
                kept,
            })
            .collect()
    }

    /// Adds the kept part of the block's samples to `whole`. They have gone from `fs` to `rate` hertz.
    pub fn keep(&self, samples: Vec<f64>, fs: f64, rate: f64, whole: &mut Vec<f64>) {
        if self.read == self.kept {
            *whole = samples;
            return;
        }
        let index = |t: usize| ((t - self.read.start) as f64 * rate / fs).round() as usize;
        let end = if self.kept.end < self.read.end { index(self.kept.end) } else { samples.len() };
        whole.extend_from_slice(&samples[index(self.kept.start)..end]);
    }
}
