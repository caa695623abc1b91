//! Tracks that share vectors, and the filter over their blocks.

use super::forward::{Forward, triangle};
use super::interleaved::{Interleaver, Vectors};
use super::ring::Ring;
use super::rounding::Watch;
use super::states::Accumulate;
use crate::recursive::state_space::{BLOCK, Innovations, Observer, Pass, Track};
use crate::simd::{Aligned, Real, deinterleave};

pub(super) struct Group<'a, T> {
    pub vectors: Vectors<T>,
    pub tracks: &'a [&'a Track<'a>],
    pub size: usize,
    /// Samples in the longest track.
    len: usize,
    noise: Aligned<T>,
    /// The filters between two blocks: θ, Pφ, 1/F and P.
    state: Aligned<T>,
    pub signals: Interleaver<'a>,
    weights: Aligned<T>,
    pub ring: Ring<T>,
    noise_shares: Aligned<T>,
    /// A block's innovations and noise shares, lane after lane.
    by_lane: Aligned<f64>,
    /// For each track and block, the rows that lie before that block.
    rows_before: Vec<Vec<usize>>,
    /// The states that are wanted of a block.
    pub states: Aligned<T>,
    pub passes: Vec<Pass>,
    watch: Option<Watch<T>>,
    /// For each track, whether rounding has spoilt it.
    is_spoilt: Vec<bool>,
}

impl<'a, T: Real> Group<'a, T> {
    /// Filters at their start, which remember the steps of at most `remembered` blocks.
    pub fn new(vectors: Vectors<T>, tracks: &'a [&'a Track<'a>], remembered: usize) -> Self {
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
        let signals = Interleaver::new(vectors.lanes, tracks);
        let mut group = Self {
            vectors,
            tracks,
            size,
            len,
            noise: vectors
                .pack(tracks, positions.len(), &|track, k| track.dynamics.noise[positions[k]]),
            state,
            ring: Ring::new(remembered, signals.len(), size, vectors.lanes),
            signals,
            weights: vectors.zeros(BLOCK),
            noise_shares: vectors.zeros(BLOCK),
            by_lane: Aligned::zeros(2 * BLOCK * vectors.lanes),
            rows_before: tracks.iter().map(|track| rows_before(track, len)).collect(),
            states: vectors.zeros(BLOCK * size),
            passes: tracks.iter().map(|track| Pass::with_room(track)).collect(),
            watch: (size_of::<T>() < size_of::<f64>()).then(|| Watch::new(vectors, size)),
            is_spoilt: vec![false; tracks.len()],
        };
        group.check_rounding(0);
        group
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
    pub fn theta(&self) -> &[T] {
        &self.state[..self.size * self.vectors.lanes]
    }

    /// The filters' state, without the idle lanes.
    pub fn save(&self) -> Vec<T> {
        let vectors = self.state.chunks_exact(self.vectors.lanes);
        vectors.map(|vector| &vector[..self.tracks.len()]).collect::<Vec<_>>().concat()
    }

    pub fn restore(&mut self, saved: &[T]) {
        let vectors = self.state.chunks_exact_mut(self.vectors.lanes);
        for (vector, used) in vectors.zip(saved.chunks_exact(self.tracks.len())) {
            vector[..used.len()].copy_from_slice(used);
        }
    }

    /// Whether any track is still worth finishing.
    pub fn is_alive(&self) -> bool {
        self.is_spoilt.contains(&false)
    }

    /// Each track's result, unless rounding has spoilt it.
    pub fn finish(self) -> Vec<Option<Pass>> {
        let results = self.passes.into_iter().zip(self.is_spoilt);
        results.map(|(pass, is_spoilt)| (!is_spoilt).then_some(pass)).collect()
    }

    /// The filtered states of whole tracks.
    pub fn filter(mut self, observer: &mut Observer) -> Vec<Option<Pass>> {
        let mut theta = self.vectors.zeros(self.size);
        for block in 0..self.blocks() {
            if !self.is_alive() {
                break;
            }
            theta.copy_from_slice(self.theta());
            self.advance(block, observer);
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
        self.finish()
    }

    /// Filters a block for the first time, and hands on its innovations.
    pub fn advance(&mut self, block: usize, observer: &mut Observer) {
        self.filter_block(block);
        self.check_rounding(block * BLOCK);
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

    /// Takes the state past a block, and leaves the block's steps in the ring.
    pub fn filter_block(&mut self, block: usize) {
        let lanes = self.vectors.lanes;
        let len = self.steps_in(block);
        let steps = self.ring.steps(block);
        self.signals.read_signals(block * BLOCK, steps.values);
        self.signals.read_weights(block * BLOCK, &mut self.weights);
        let (theta, rest) = self.state.split_at_mut(self.size * lanes);
        let (spread, rest) = rest.split_at_mut(self.size * lanes);
        let (precision, covariance) = rest.split_at_mut(lanes);
        self.vectors.arch.dispatch(Forward {
            layout: &self.signals.layout,
            weights: &self.weights[..len * lanes],
            noise: &self.noise,
            covariance,
            theta,
            spread,
            precision,
            steps,
            noise_shares: &mut self.noise_shares,
            upcoming: &self.signals.addresses((block + 1) * BLOCK),
        });
    }

    /// Looks at P, where a block that began `first` samples into the tracks has left it.
    fn check_rounding(&mut self, first: usize) {
        if let Some(watch) = &mut self.watch {
            let covariance = &self.state[(2 * self.size + 1) * self.vectors.lanes..];
            // A track that has ended is as good as it was.
            let lanes = self.tracks.iter().zip(&mut self.is_spoilt).zip(watch.look(covariance));
            for ((track, is_spoilt), is_sound) in lanes {
                *is_spoilt |= !is_sound && first < track.span.len();
            }
        }
    }

    /// The samples of a block at which any track wants its state.
    pub fn wanted(&self, block: usize) -> [bool; BLOCK] {
        let mut wanted = [false; BLOCK];
        for (track, before) in self.tracks.iter().zip(&self.rows_before) {
            let start = track.span.start + block * BLOCK;
            let rows = &track.rows[before[block]..before[block + 1]];
            rows.iter().for_each(|row| wanted[row - start] = true);
        }
        wanted
    }

    /// Copies out each track's own of the states that were `wanted` of a block.
    pub fn keep_states(&mut self, block: usize, wanted: &[bool]) {
        let Self { vectors: Vectors { lanes, .. }, size, .. } = *self;
        let mut places = [0; BLOCK];
        let mut next = 0;
        for (place, &wanted) in places.iter_mut().zip(wanted) {
            *place = next;
            next += usize::from(wanted) * size * lanes;
        }
        let states = &self.states[..];
        for (lane, (track, pass)) in self.tracks.iter().zip(&mut self.passes).enumerate() {
            let start = track.span.start + block * BLOCK;
            let [done, end] = [block, block + 1].map(|block| self.rows_before[lane][block]);
            let slots = pass.states[done * size..].chunks_exact_mut(size);
            for (row, slots) in track.rows[done..end].iter().zip(slots) {
                let state = &states[places[row - start] + lane..];
                for (i, slot) in slots.iter_mut().enumerate() {
                    *slot = state[i * lanes].into();
                }
            }
        }
    }
}

/// How many of a track's rows lie before each of the blocks of `len` samples, and before their end.
fn rows_before(track: &Track, len: usize) -> Vec<usize> {
    let mut counts = vec![0; len.div_ceil(BLOCK) + 1];
    for (done, row) in track.rows.iter().enumerate() {
        counts[(row - track.span.start) / BLOCK + 1] = done + 1;
    }
    for block in 1..counts.len() {
        counts[block] = counts[block].max(counts[block - 1]);
    }
    counts
}
