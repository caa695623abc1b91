//! The random-walk Kalman filter and smoother with one track in each lane of a SIMD vector.
//!
//! Lanes never mix, so a track's result does not depend on which others run beside it.

mod forward;
mod group;
mod interleaved;
mod smoother;
mod states;

use super::state_space::{Innovations, Observer, Pass, Track};
use group::Group;
use interleaved::Vectors;
use smoother::Schedule;

/// Runs the tracks with the given indices, those that are alike side by side, into `passes`.
pub(super) fn run(
    tracks: &[Track],
    mut indices: Vec<usize>,
    smooth: bool,
    observer: &mut Observer,
    passes: &mut [Pass],
) {
    let schedule = |k: usize| smooth.then(|| Schedule::of(&tracks[k]));
    let kind = |k: usize| (&tracks[k].regressors.terms, schedule(k));
    indices.sort_by_key(|&k| kind(k));
    for mut alike in indices.chunk_by(|&a, &b| kind(a) == kind(b)) {
        while !alike.is_empty() {
            let vectors = Vectors::for_tracks(alike.len());
            let (together, rest) = alike.split_at(vectors.lanes.min(alike.len()));
            alike = rest;
            let tracks: Vec<&Track> = together.iter().map(|&k| &tracks[k]).collect();
            let mut by_lane = |lane: usize, found: Innovations| observer(together[lane], found);
            let found = match schedule(together[0]) {
                Some(schedule) => smoother::run(vectors, &tracks, schedule, &mut by_lane),
                None => Group::new(vectors, &tracks, 1).filter(&mut by_lane),
            };
            together.iter().zip(found).for_each(|(&k, pass)| passes[k] = pass);
        }
    }
}
