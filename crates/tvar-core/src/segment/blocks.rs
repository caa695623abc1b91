//! A channel's features in half-second means, which is all that segmentation keeps of it.

use std::ops::Range;

use crate::event::Features;

/// As long as a wavelet, so that neighbouring blocks are nearly independent.
const BLOCK_SECONDS: f64 = 0.5;
/// Blocks whose mean stands in for a channel while it is missing and others are not.
const STAND_IN_BLOCKS: usize = 20;

/// One channel's features in blocks of half a second.
#[derive(Debug, Clone)]
pub struct Blocks {
    /// A block's length.
    pub(super) seconds: f64,
    /// Values in a block.
    pub(super) width: usize,
    /// The blocks of each stretch.
    pub(super) stretches: Vec<Range<usize>>,
    /// The seconds in each stretch.
    pub(super) durations: Vec<f64>,
    /// Whether at least half of each block's frames are present.
    pub(super) present: Vec<bool>,
    /// Block after block. A missing block holds the mean of the last few that were present, so that
    /// losing one of several channels is not a change.
    values: Vec<f32>,
}

impl Blocks {
    /// The means of `features`.
    pub fn new(features: &Features) -> Self {
        let size = (BLOCK_SECONDS * features.rate()).round() as usize;
        let mut blocks = Self {
            seconds: size as f64 / features.rate(),
            width: features.width,
            stretches: Vec::new(),
            durations: features.lengths.iter().map(|&len| len as f64 / features.fs).collect(),
            present: Vec::new(),
            values: Vec::new(),
        };
        for frames in &features.stretches {
            let first = blocks.present.len();
            for start in frames.clone().step_by(size) {
                let within =
                    (start..frames.end.min(start + size)).filter_map(|t| features.frame(t));
                blocks.present.push(2 * within.clone().count() >= size);
                blocks.values.extend(average(within, features.width));
            }
            blocks.stretches.push(first..blocks.present.len());
        }
        blocks.fill_missing();
        blocks
    }

    pub(super) fn block(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }

    fn fill_missing(&mut self) {
        let (present, missing): (Vec<usize>, Vec<usize>) =
            (0..self.present.len()).partition(|&k| self.present[k]);
        for block in missing {
            let earlier = present.partition_point(|&k| k < block);
            let nearest =
                present[earlier.saturating_sub(STAND_IN_BLOCKS)..].iter().take(STAND_IN_BLOCKS);
            let stand_in = average(nearest.map(|&k| self.block(k)), self.width);
            self.values[block * self.width..][..self.width].copy_from_slice(&stand_in);
        }
    }
}

/// The mean of some rows, or zeros if there are none.
fn average<'a>(rows: impl Iterator<Item = &'a [f32]>, width: usize) -> Vec<f32> {
    let mut sums = vec![0.0; width];
    let mut count = 0f32;
    for row in rows {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        count += 1.0;
    }
    sums.iter().map(|sum| sum / count.max(1.0)).collect()
}
