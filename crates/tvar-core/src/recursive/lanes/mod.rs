//! The random-walk Kalman filter and smoother with one track in each lane of a SIMD vector.
//!
//! Lanes never mix, so a track's result does not depend on which others run beside it.

mod forward;
mod group;
mod interleaved;
mod ring;
mod rounding;
mod smoother;
mod states;

use super::state_space::{Innovations, Observer, Pass, Precision, Track};
use crate::simd::Real;
use group::Group;
use interleaved::Vectors;
use smoother::Schedule;

/// Runs the tracks with the given indices into `passes`. Those that single precision has spoilt are
/// run again in double.
pub(super) fn run(
    tracks: &[Track],
    indices: Vec<usize>,
    smooth: bool,
    observer: &mut Observer,
    passes: &mut [Pass],
) {
    let (single, mut double): (Vec<_>, Vec<_>) =
        indices.into_iter().partition(|&k| tracks[k].precision == Precision::Single);
    double.extend(run_as::<f32>(tracks, single, smooth, observer, passes));
    run_as::<f64>(tracks, double, smooth, observer, passes);
}

/// Runs those that are alike side by side, and returns the indices of the spoilt ones.
fn run_as<T: Real>(
    tracks: &[Track],
    mut indices: Vec<usize>,
    smooth: bool,
    observer: &mut Observer,
    passes: &mut [Pass],
) -> Vec<usize> {
    let schedule = |k: usize| smooth.then(|| Schedule::of(&tracks[k]));
    let kind = |k: usize| (&tracks[k].regressors.terms, schedule(k));
    indices.sort_by_key(|&k| kind(k));
    let mut spoilt = Vec::new();
    let vectors = Vectors::<T>::best();
    for alike in indices.chunk_by(|&a, &b| kind(a) == kind(b)) {
        for together in alike.chunks(vectors.lanes) {
            let tracks: Vec<&Track> = together.iter().map(|&k| &tracks[k]).collect();
            let mut by_lane = |lane: usize, found: Innovations| observer(together[lane], found);
            let found = match schedule(together[0]) {
                Some(schedule) => smoother::run(vectors, &tracks, schedule, &mut by_lane),
                None => Group::new(vectors, &tracks, 1).filter(&mut by_lane),
            };
            for (&k, pass) in together.iter().zip(found) {
                match pass {
                    Some(pass) => passes[k] = pass,
                    None => spoilt.push(k),
                }
            }
        }
    }
    spoilt
}
