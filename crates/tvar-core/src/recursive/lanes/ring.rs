//! The filter's steps over the latest blocks, which the way back reads.

use super::forward::Steps;
use crate::recursive::state_space::BLOCK;
use crate::simd::{Aligned, Real};

/// The [`Steps`] of the latest blocks.
pub(super) struct Ring<T> {
    /// Each is made when it is first used, so that clearing it also brings it into the cache.
    places: Vec<Option<Aligned<T>>>,
    /// The vectors that a block's signals take.
    signals: usize,
    size: usize,
    lanes: usize,
}

/// Vectors for what the filter leaves of one block, with a state of `size` coefficients.
pub(super) fn vectors_per_block(size: usize) -> usize {
    (BLOCK + 1) * size + 2 * BLOCK
}

impl<T: Real> Ring<T> {
    pub fn new(blocks: usize, signals: usize, size: usize, lanes: usize) -> Self {
        Self { places: vec![None; blocks], signals, size, lanes }
    }

    /// The place of a block, which it shares with those a whole ring away.
    pub fn steps(&mut self, block: usize) -> Steps<'_, T> {
        let len = (self.signals + vectors_per_block(self.size)) * self.lanes;
        let index = block % self.places.len();
        let place = self.places[index].get_or_insert_with(|| Aligned::zeros(len));
        let (values, rest) = place.split_at_mut(self.signals * self.lanes);
        let (innovations, rest) = rest.split_at_mut(BLOCK * self.lanes);
        let (precisions, spreads) = rest.split_at_mut(BLOCK * self.lanes);
        Steps { values, spreads, innovations, precisions }
    }
}
