//! The choice among the Kalman kernels.

use super::state_space::{FILTER, LookAhead, Observer, Pass, Track};
use super::{lanes, scalar, single};

/// Whether the vector kernels can do what is asked of a track.
pub(super) fn is_vectorised(track: &Track, look_ahead: LookAhead, uncertainty: bool) -> bool {
    let is_random_walk = track.dynamics.smooth_trend.is_none();
    is_random_walk && !uncertainty && (look_ahead == FILTER || look_ahead == LookAhead::All)
}

/// Whether a vectorised track is smoothed alone, which is faster when every state is wanted.
pub(super) fn is_single(track: &Track, look_ahead: LookAhead) -> bool {
    let is_dense = track.rows.len() == track.regressors.len();
    look_ahead == LookAhead::All && is_dense && track.regressors.width() <= single::LARGEST
}

/// Runs every track with the fastest kernel that can do what is asked. The choice rests on each
/// track alone, so that a result never depends on what runs beside it.
pub(super) fn run(
    tracks: &[Track],
    look_ahead: LookAhead,
    uncertainty: bool,
    observer: &mut Observer,
) -> Vec<Pass> {
    let smooth = look_ahead == LookAhead::All;
    let mut passes = vec![Pass::default(); tracks.len()];
    let mut side_by_side = Vec::new();
    for (index, track) in tracks.iter().enumerate() {
        if !is_vectorised(track, look_ahead, uncertainty) {
            passes[index] =
                scalar::run(track, look_ahead, uncertainty, &mut |found| observer(index, found));
        } else if is_single(track, look_ahead) {
            passes[index] = single::run(track, &mut |found| observer(index, found));
        } else {
            side_by_side.push(index);
        }
    }
    lanes::run(tracks, side_by_side, smooth, observer, &mut passes);
    passes
}
