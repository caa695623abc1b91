//! The random-walk Kalman filter and smoother with one track in each lane of a SIMD vector.
//!
//! The smoother needs only the gain and v/F of each sample. It saves the filter at the start of each
//! block and filters the block again on its way back, which bounds its memory and keeps the work in
//! cache. Lanes never mix, so a track's result does not depend on which others run beside it.

mod forward;
mod interleaved;
mod states;
mod transpose;

use super::state_space::{BLOCK, Innovations, Observer, Pass, Track, rows_within};
use crate::simd::Aligned;
use forward::{Forward, triangle};
use interleaved::{Interleaved, Vectors};
use states::{Accumulate, Backward};
use transpose::deinterleave;

/// Runs the tracks with the given indices, those with the same terms side by side, into `passes`.
pub(super) fn run(
    tracks: &[Track],
    mut indices: Vec<usize>,
    smooth: bool,
    observer: &mut Observer,
    passes: &mut [Pass],
) {
    let terms = |k: usize| &tracks[k].regressors.terms;
    indices.sort_by_key(|&k| terms(k));
    for mut alike in indices.chunk_by(|&a, &b| terms(a) == terms(b)) {
        while !alike.is_empty() {
            let vectors = Vectors::for_tracks(alike.len());
            let (together, rest) = alike.split_at(vectors.lanes.min(alike.len()));
            alike = rest;
            let tracks: Vec<&Track> = together.iter().map(|&k| &tracks[k]).collect();
            let mut group = Group::new(vectors, &tracks);
            let mut by_lane = |lane: usize, found: Innovations| observer(together[lane], found);
            if smooth {
                group.smooth(&mut by_lane)
            } else {
                group.filter(&mut by_lane)
            }
            together.iter().zip(group.passes).for_each(|(&k, pass)| passes[k] = pass);
        }
    }
}

/// A filter between two blocks: θ, Pφ, 1/F and P, in one allocation.
type State = Aligned<f64>;

/// Tracks that share vectors.
struct Group<'a> {
    vectors: Vectors,
    tracks: &'a [&'a Track<'a>],
    size: usize,
    /// Samples in the longest track.
    len: usize,
    noise: Aligned<f64>,
    state: State,
    block: Interleaved<'a>,
    /// Room for the gain before the block, then each sample's gain or state.
    gains: Aligned<f64>,
    innovations: Aligned<f64>,
    noise_shares: Aligned<f64>,
    /// The same two, lane after lane.
    by_lane: Aligned<f64>,
    passes: Vec<Pass>,
}

impl<'a> Group<'a> {
    fn new(vectors: Vectors, tracks: &'a [&'a Track<'a>]) -> Self {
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
        Self {
            vectors,
            tracks,
            size,
            len: tracks.iter().map(|track| track.span.len()).max().unwrap_or(0),
            noise: vectors
                .pack(tracks, positions.len(), &|track, k| track.dynamics.noise[positions[k]]),
            state,
            block: Interleaved::new(vectors, tracks),
            gains: vectors.zeros((BLOCK + 1) * size),
            innovations: vectors.zeros(BLOCK),
            noise_shares: vectors.zeros(BLOCK),
            by_lane: vectors.zeros(2 * BLOCK),
            passes: tracks.iter().map(|track| Pass::with_room(track)).collect(),
        }
    }

    /// Values in one state of every lane.
    fn state_len(&self) -> usize {
        self.size * self.vectors.lanes
    }

    fn filter(&mut self, observer: &mut Observer) {
        let state_len = self.state_len();
        let mut theta = self.vectors.zeros(self.size);
        for first in (0..self.len).step_by(BLOCK) {
            theta.copy_from_slice(&self.state[..state_len]);
            self.filter_block(first);
            self.report(first, observer);
            if self.wanted(first).contains(&true) {
                self.vectors.arch.dispatch(Accumulate {
                    theta: &mut theta,
                    innovations: &self.innovations,
                    gains: &mut self.gains[state_len..],
                });
                self.keep_states(first);
            }
        }
    }

    fn smooth(&mut self, observer: &mut Observer) {
        let first_row = |track: &&Track| track.rows.first().map(|row| row - track.span.start);
        let earliest = self.tracks.iter().filter_map(first_row).min().unwrap_or(self.len);
        let mut checkpoints = Vec::new();
        for first in (0..self.len).step_by(BLOCK) {
            if first + BLOCK > earliest {
                checkpoints.push((first, self.state.clone()));
            }
            self.filter_block(first);
            self.report(first, observer);
        }

        let size = self.size;
        let state_len = self.state_len();
        let end = self.state.clone();
        let noise = self
            .vectors
            .pack(self.tracks, size * size, &|track, k| track.dynamics.noise[[k / size, k % size]]);
        let mut r = self.vectors.zeros(size);
        let mut r_sum = self.vectors.zeros(size);
        for (first, state) in checkpoints.into_iter().rev() {
            self.state = state;
            // The last block is still there.
            if first + BLOCK < self.len {
                self.filter_block(first);
            }
            let steps = BLOCK.min(self.len - first);
            self.vectors.arch.dispatch(Backward {
                samples: self.block.samples(steps),
                innovations: &self.innovations,
                noise_shares: &self.noise_shares,
                wanted: &self.wanted(first)[..steps],
                noise: &noise,
                end: &end[..state_len],
                r: &mut r,
                r_sum: &mut r_sum,
                gains: &mut self.gains[state_len..],
            });
            self.keep_states(first);
        }
    }

    /// Filters the block that starts `first` samples into each track.
    fn filter_block(&mut self, first: usize) {
        self.block.load(first);
        let state_len = self.state_len();
        let (theta, rest) = self.state.split_at_mut(state_len);
        let (spread, rest) = rest.split_at_mut(state_len);
        let (precision, covariance) = rest.split_at_mut(self.vectors.lanes);
        self.vectors.arch.dispatch(Forward {
            samples: self.block.samples(BLOCK.min(self.len - first)),
            noise: &self.noise,
            covariance,
            theta,
            spread,
            precision,
            gains: &mut self.gains,
            innovations: &mut self.innovations,
            noise_shares: &mut self.noise_shares,
        });
    }

    fn report(&mut self, first: usize, observer: &mut Observer) {
        let lanes = self.vectors.lanes;
        let (errors, noise_shares) = self.by_lane.split_at_mut(BLOCK * lanes);
        deinterleave(lanes, &self.innovations, errors);
        deinterleave(lanes, &self.noise_shares, noise_shares);
        for (lane, track) in self.tracks.iter().enumerate() {
            let at = lane * BLOCK;
            observer(
                lane,
                Innovations::new(track.block(first), &errors[at..], &noise_shares[at..]),
            );
        }
    }

    /// The samples of a block at which any track wants its state.
    fn wanted(&self, first: usize) -> [bool; BLOCK] {
        let mut wanted = [false; BLOCK];
        for track in self.tracks {
            let span = track.block(first);
            rows_within(track.rows, &span).iter().for_each(|row| wanted[row - span.start] = true);
        }
        wanted
    }

    /// Copies out the states that each track wants of a block.
    fn keep_states(&mut self, first: usize) {
        let state_len = self.state_len();
        for (lane, (track, pass)) in self.tracks.iter().zip(&mut self.passes).enumerate() {
            let span = track.block(first);
            let done = track.rows.partition_point(|&row| row < span.start);
            let slots = pass.states[done * self.size..].chunks_exact_mut(self.size);
            for (row, slots) in
                track.rows[done..].iter().take_while(|&&row| row < span.end).zip(slots)
            {
                let state = &self.gains[(row - span.start + 1) * state_len + lane..];
                for (i, slot) in slots.iter_mut().enumerate() {
                    *slot = state[i * self.vectors.lanes];
                }
            }
        }
    }
}
