//! Tracks that share vectors, and the filter over their blocks.

use super::forward::{Forward, Steps, triangle};
use super::interleaved::{Interleaved, Vectors};
use super::states::Accumulate;
use crate::recursive::state_space::{BLOCK, Innovations, Observer, Pass, Track, rows_within};
use crate::simd::{Aligned, deinterleave};

/// A filter between two blocks: θ, Pφ, 1/F and P, in one allocation.
pub(super) type State = Aligned<f64>;

/// The [`Steps`] of the latest blocks.
pub(super) struct Ring {
    /// Each is made when it is first used, so that clearing it also brings it into the cache.
    places: Vec<Option<Aligned<f64>>>,
    size: usize,
    lanes: usize,
}

impl Ring {
    /// Vectors for one block of a state of `size` coefficients.
    pub fn vectors_per_block(size: usize) -> usize {
        (BLOCK + 1) * size + 2 * BLOCK
    }

    /// The place of a block, which it shares with those a whole ring away.
    pub fn steps(&mut self, block: usize) -> Steps<'_> {
        let len = Self::vectors_per_block(self.size) * self.lanes;
        let index = block % self.places.len();
        let place = self.places[index].get_or_insert_with(|| Aligned::zeros(len));
        let (innovations, rest) = place.split_at_mut(BLOCK * self.lanes);
        let (precisions, spreads) = rest.split_at_mut(BLOCK * self.lanes);
        Steps { spreads, innovations, precisions }
    }
}

pub(super) struct Group<'a> {
    pub vectors: Vectors,
    pub tracks: &'a [&'a Track<'a>],
    pub size: usize,
    /// Samples in the longest track.
    len: usize,
    noise: Aligned<f64>,
    pub state: State,
    pub signals: Interleaved<'a>,
    pub ring: Ring,
    noise_shares: Aligned<f64>,
    /// A block's innovations and noise shares, lane after lane.
    by_lane: Aligned<f64>,
    /// The states that are wanted of a block.
    pub states: Aligned<f64>,
    pub passes: Vec<Pass>,
}

impl<'a> Group<'a> {
    /// Filters at their start, which remember the steps of at most `remembered` blocks.
    pub fn new(vectors: Vectors, tracks: &'a [&'a Track<'a>], remembered: usize) -> Self {
        let size = tracks[0].regressors.width();
        let positions = triangle(size);
        let before_covariance = 2 * size + 1;
        let state = vectors.pack(tracks, before_covariance + positions.len(), &|track, k| {
            let dynamics = track.dynamics;
            match k.checked_sub(before_covariance).map(|k| positions[k]) {
                // Every step begins by adding Q.
                Some(at) => dynamics.prior_covariance[at] - dynamics.noise[at],
                None => dynamics.prior_mean.get(k).copied().unwrap_or(0.0),
            }
        });
        let len = tracks.iter().map(|track| track.span.len()).max().unwrap_or(0);
        Self {
            vectors,
            tracks,
            size,
            len,
            noise: vectors
                .pack(tracks, positions.len(), &|track, k| track.dynamics.noise[positions[k]]),
            state,
            signals: Interleaved::new(vectors, tracks),
            ring: Ring { places: vec![None; remembered], size, lanes: vectors.lanes },
            noise_shares: vectors.zeros(BLOCK),
            by_lane: vectors.zeros(2 * BLOCK),
            states: vectors.zeros(BLOCK * size),
            passes: tracks.iter().map(|track| Pass::with_room(track)).collect(),
        }
    }

    /// The blocks of the longest track.
    pub fn blocks(&self) -> usize {
        self.len.div_ceil(BLOCK)
    }

    /// The samples in a block.
    pub fn steps_in(&self, block: usize) -> usize {
        BLOCK.min(self.len - block * BLOCK)
    }

    /// The filtered state after the latest block.
    pub fn theta(&self) -> &[f64] {
        &self.state[..self.size * self.vectors.lanes]
    }

    /// The filtered states of whole tracks.
    pub fn filter(mut self, observer: &mut Observer) -> Vec<Pass> {
        let mut theta = self.vectors.zeros(self.size);
        for block in 0..self.blocks() {
            theta.copy_from_slice(self.theta());
            self.filter_block(block);
            self.report(block, observer);
            let wanted = &self.wanted(block)[..self.steps_in(block)];
            if wanted.contains(&true) {
                self.vectors.arch.dispatch(Accumulate {
                    theta: &mut theta,
                    steps: self.ring.steps(block),
                    wanted,
                    states: &mut self.states,
                });
                self.keep_states(block, wanted);
            }
        }
        self.passes
    }

    /// Takes the state past a block, and leaves the block's steps in the ring.
    pub fn filter_block(&mut self, block: usize) {
        self.signals.load(block * BLOCK);
        self.signals.load_weights(block * BLOCK);
        self.signals.expect((block + 1) * BLOCK, true);
        let lanes = self.vectors.lanes;
        let weights = self.signals.weights(self.steps_in(block));
        let (theta, rest) = self.state.split_at_mut(self.size * lanes);
        let (spread, rest) = rest.split_at_mut(self.size * lanes);
        let (precision, covariance) = rest.split_at_mut(lanes);
        self.vectors.arch.dispatch(Forward {
            samples: self.signals.samples(),
            weights,
            noise: &self.noise,
            covariance,
            theta,
            spread,
            precision,
            steps: self.ring.steps(block),
            noise_shares: &mut self.noise_shares,
        });
    }

    /// Hands on the innovations of the block that was filtered last.
    pub fn report(&mut self, block: usize, observer: &mut Observer) {
        let lanes = self.vectors.lanes;
        let (errors, noise_shares) = self.by_lane.split_at_mut(BLOCK * lanes);
        deinterleave(lanes, self.ring.steps(block).innovations, errors);
        deinterleave(lanes, &self.noise_shares, noise_shares);
        for (lane, track) in self.tracks.iter().enumerate() {
            let at = lane * BLOCK;
            let span = track.block(block * BLOCK);
            observer(lane, Innovations::new(span, &errors[at..], &noise_shares[at..]));
        }
    }

    /// The samples of a block at which any track wants its state.
    pub fn wanted(&self, block: usize) -> [bool; BLOCK] {
        let mut wanted = [false; BLOCK];
        for track in self.tracks {
            let span = track.block(block * BLOCK);
            rows_within(track.rows, &span).iter().for_each(|row| wanted[row - span.start] = true);
        }
        wanted
    }

    /// Copies out each track's own of the states that were `wanted` of a block.
    pub fn keep_states(&mut self, block: usize, wanted: &[bool]) {
        let lanes = self.vectors.lanes;
        let mut places = [0; BLOCK];
        let mut next = 0;
        for (place, &wanted) in places.iter_mut().zip(wanted) {
            *place = next;
            next += usize::from(wanted) * self.size * lanes;
        }
        let states = &self.states[..];
        for (lane, (track, pass)) in self.tracks.iter().zip(&mut self.passes).enumerate() {
            let span = track.block(block * BLOCK);
            let done = track.rows.partition_point(|&row| row < span.start);
            let rows = track.rows[done..].iter().take_while(|&&row| row < span.end);
            for (row, slots) in
                rows.zip(pass.states[done * self.size..].chunks_exact_mut(self.size))
            {
                let state = &states[places[row - span.start] + lane..];
                for (i, slot) in slots.iter_mut().enumerate() {
                    *slot = state[i * lanes];
                }
            }
        }
    }
}
