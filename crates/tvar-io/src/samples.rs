//! How a recording gets at its samples, whatever the format.

use std::fmt::Debug;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::error::Result;

/// A format's samples. Spans count from the first sample of the file, and lie within it.
pub(crate) trait Samples: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Replaces each output by that span of its channel, in physical units. The channels have
    /// one rate.
    fn read(&self, channels: &[usize], span: Range<usize>, outputs: &mut [Vec<f64>]) -> Result<()>;

    /// Replaces `codes` by a span of a trigger channel.
    fn codes(&self, channel: usize, span: Range<usize>, codes: &mut Vec<f64>) -> Result<()> {
        self.read(&[channel], span, std::slice::from_mut(codes))
    }

    /// The bits that make a trigger channel's code unless the caller says otherwise.
    fn trigger_mask(&self, _channel: usize) -> Option<u32> {
        None
    }
}

/// Samples in memory, a vector to each channel.
impl Samples for Vec<Vec<f64>> {
    fn read(&self, channels: &[usize], span: Range<usize>, outputs: &mut [Vec<f64>]) -> Result<()> {
        for (&channel, output) in channels.iter().zip(outputs) {
            self[channel][span.clone()].clone_into(output);
        }
        Ok(())
    }
}
