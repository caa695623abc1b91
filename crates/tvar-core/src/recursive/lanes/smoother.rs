//! The order in which the smoother visits blocks, so that its memory stays bounded.
//!
//! The way back needs the filter's steps, and a ring holds those of the latest blocks. A track with a
//! horizon is smoothed in windows: whenever the ring is full, the smoother goes back through it and
//! keeps the states that have seen that far ahead. Any other track is smoothed from its end, and the
//! blocks that have left the ring are filtered again from saved states.

use std::ops::Range;

use super::group::Group;
use super::interleaved::Vectors;
use super::ring::vectors_per_block;
use super::states::Backward;
use crate::recursive::state_space::{BLOCK, Observer, Pass, Track, disagreement};
use crate::simd::{Aligned, Real, VECTOR_BYTES};

/// The most memory for what the filter leaves in a ring, which should stay in the processor's last
/// cache. The blocks' signals come on top.
const RING_BYTES: usize = 8 << 20;
/// The ring for a track without a horizon, which holds all of an excerpt or an epoch.
const SMALL_RING_BYTES: usize = 2 << 20;
/// A window is at most this many horizons long. The way back then takes a third more steps.
const HORIZONS_PER_WINDOW: usize = 4;
/// Horizons are rounded up to a multiple of so many blocks, so that more tracks can share lanes.
const HORIZON_STEP: usize = 4;

/// How tracks are smoothed. It rests on each track alone, and is the same for all that share lanes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Schedule {
    /// Blocks in the ring.
    ring: usize,
    /// The blocks at the end of a window that only inform the others.
    horizon: Option<usize>,
}

impl Schedule {
    pub fn of(track: &Track) -> Self {
        let block_bytes = vectors_per_block(track.regressors.width()) * VECTOR_BYTES;
        let longest = RING_BYTES / block_bytes;
        let horizon =
            track.horizon.map(|len| len.div_ceil(BLOCK).max(1).next_multiple_of(HORIZON_STEP));
        // With less than a third of a window kept, filtering twice is faster.
        match horizon.filter(|&blocks| 3 * blocks <= 2 * longest) {
            Some(blocks) => Self { ring: longest.min(HORIZONS_PER_WINDOW * blocks), horizon },
            None => Self { ring: (SMALL_RING_BYTES / block_bytes).max(1), horizon: None },
        }
    }
}

/// The smoothed states of tracks that share vectors.
pub(super) fn run<T: Real>(
    vectors: Vectors<T>,
    tracks: &[&Track],
    schedule: Schedule,
    observer: &mut Observer,
) -> Vec<Option<Pass>> {
    let mut smoother = Smoother::new(Group::new(vectors, tracks, schedule.ring));
    match schedule.horizon {
        Some(horizon) => smoother.in_windows(schedule.ring, horizon, observer),
        None => smoother.whole(schedule.ring, observer),
    }
    smoother.group.finish()
}

/// The way back through a group's blocks; see [`Backward`].
struct Smoother<'a, T> {
    group: Group<'a, T>,
    noise: Aligned<T>,
    end: Aligned<T>,
    r: Aligned<T>,
    r_sum: Aligned<T>,
}

impl<'a, T: Real> Smoother<'a, T> {
    fn new(group: Group<'a, T>) -> Self {
        let Group { vectors, tracks, size, .. } = group;
        let noise = vectors
            .pack(tracks, size * size, &|track, k| track.dynamics.noise[[k / size, k % size]]);
        let [end, r, r_sum] = [(); 3].map(|()| vectors.zeros(size));
        Self { group, noise, end, r, r_sum }
    }

    fn whole(&mut self, ring: usize, observer: &mut Observer) {
        let count = self.group.blocks();
        let first_row = |track: &&Track| Some((track.rows.first()? - track.span.start) / BLOCK);
        let earliest = self.group.tracks.iter().filter_map(first_row).min().unwrap_or(count);
        let remembered = count.saturating_sub(ring).max(earliest)..count;
        let mut saved = Vec::new();
        for block in 0..count {
            if (earliest..remembered.start).contains(&block) {
                saved.push((block, self.group.save()));
            }
            self.group.advance(block, observer);
            if !self.group.is_alive() {
                return;
            }
        }
        self.turn();
        self.go_back(remembered, true);
        for (block, state) in saved.into_iter().rev() {
            self.group.restore(&state);
            self.group.filter_block(block);
            self.step_back(block, true);
        }
    }

    fn in_windows(&mut self, ring: usize, horizon: usize, observer: &mut Observer) {
        let count = self.group.blocks();
        let mut filtered = 0;
        let mut done = 0;
        // Each lane's state where the kept blocks end, as the window before saw it.
        let mut seam: Vec<Vec<f64>> = Vec::new();
        while done < count {
            let end = count.min(done + ring);
            for block in filtered..end {
                self.group.advance(block, observer);
                if !self.group.is_alive() {
                    return;
                }
            }
            filtered = end;
            let kept = done..if end < count { end - horizon } else { end };
            self.turn();
            self.go_back(kept.end..end, false);
            let earlier = std::mem::replace(&mut seam, self.current_states());
            self.go_back(kept.clone(), true);
            for (lane, (earlier, later)) in earlier.iter().zip(self.current_states()).enumerate() {
                let pass = &mut self.group.passes[lane];
                pass.disagreement = pass.disagreement.max(disagreement(earlier, &later));
            }
            done = kept.end;
        }
    }

    /// Starts the way back after the block that was filtered last.
    fn turn(&mut self) {
        self.end.copy_from_slice(self.group.theta());
        self.r.fill(T::zeroed());
        self.r_sum.fill(T::zeroed());
    }

    /// Goes back through blocks that are in the ring.
    fn go_back(&mut self, blocks: Range<usize>, keeps: bool) {
        blocks.rev().for_each(|block| self.step_back(block, keeps));
    }

    fn step_back(&mut self, block: usize, keeps: bool) {
        let group = &mut self.group;
        let wanted = if keeps { group.wanted(block) } else { [false; BLOCK] };
        let wanted = &wanted[..group.steps_in(block)];
        group.vectors.arch.dispatch(Backward {
            layout: &group.signals.layout,
            steps: group.ring.steps(block),
            wanted,
            noise: &self.noise,
            end: &self.end,
            r: &mut self.r,
            r_sum: &mut self.r_sum,
            states: &mut group.states,
        });
        if keeps {
            group.keep_states(block, wanted);
        }
    }

    /// Each track's smoothed state just before the block that was visited last.
    fn current_states(&self) -> Vec<Vec<f64>> {
        let Group { vectors: Vectors { lanes, .. }, size, .. } = self.group;
        let coefficient = |lane: usize, i: usize| {
            let at = |vectors: &[T], k: usize| -> f64 { vectors[k * lanes + lane].into() };
            let product = |j| at(&self.noise, i * size + j) * at(&self.r_sum, j);
            at(&self.end, i) - (0..size).map(product).sum::<f64>()
        };
        let state = |lane: usize| (0..size).map(|i| coefficient(lane, i)).collect();
        (0..self.group.tracks.len()).map(state).collect()
    }
}
