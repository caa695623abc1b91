//! The choice among the Kalman kernels.

use super::state_space::{FILTER, LookAhead, Pass, Track};
use super::{lanes, scalar, single};

/// Runs every track with the fastest kernel that can do what is asked.
pub(super) fn run(tracks: &[Track], look_ahead: LookAhead, uncertainty: bool) -> Vec<Pass> {
    let random_walk = tracks.iter().all(|track| track.dynamics.smooth_trend.is_none());
    // The choice rests on each track alone, so that a result never depends on what runs beside it.
    let is_dense = |track: &Track| {
        track.rows.len() == track.regressors.len() && track.regressors.width() <= single::LARGEST
    };
    if random_walk && !uncertainty && look_ahead == LookAhead::All && tracks.iter().any(is_dense) {
        let sparse: Vec<Track> = tracks.iter().filter(|track| !is_dense(track)).cloned().collect();
        let mut sparse = lanes::run(&sparse, true).into_iter();
        tracks
            .iter()
            .map(|track| {
                if is_dense(track) { single::run(track) } else { sparse.next().unwrap_or_default() }
            })
            .collect()
    } else if random_walk && !uncertainty && (look_ahead == FILTER || look_ahead == LookAhead::All)
    {
        lanes::run(tracks, look_ahead == LookAhead::All)
    } else {
        tracks.iter().map(|track| scalar::run(track, look_ahead, uncertainty)).collect()
    }
}
