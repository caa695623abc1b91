//! The random-walk Kalman filter and smoother with one track in each lane of a SIMD vector.
//!
//! The smoother keeps only the gain K and v/F per sample. Going backward,
//! r ← r + φ·u with the smoothing error u = v/F − Kᵀr, and θ(t) = θ(end) − Q·Σr over the samples after t. Lanes never mix, so a
//! track's result does not depend on which others run beside it.

use pulp::{Arch, Simd, WithSimd};

use super::interleaved::{BLOCK, Interleaved, TILE, lane_of, pack};
use super::state_space::{LANES, Pass, Track, rows_within};
use crate::simd::Aligned;

/// Runs the tracks, those with the same terms side by side.
pub(super) fn run(tracks: &[Track], smooth: bool) -> Vec<Pass> {
    let mut order: Vec<usize> = (0..tracks.len()).collect();
    order.sort_by_key(|&k| &tracks[k].regressors.terms);
    let mut passes = vec![Pass::default(); tracks.len()];
    for alike in order.chunk_by(|&a, &b| tracks[a].regressors.terms == tracks[b].regressors.terms) {
        for indices in alike.chunks(LANES) {
            let group: Vec<&Track> = indices.iter().map(|&k| &tracks[k]).collect();
            let results = narrowest(group.len()).dispatch(Group { tracks: &group, smooth });
            indices.iter().zip(results).for_each(|(&k, pass)| passes[k] = pass);
        }
    }
    passes
}

/// The best instruction set, but half-width vectors when they hold all the tracks.
fn narrowest(tracks: usize) -> Arch {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new().filter(|_| tracks <= LANES / 2) {
        return Arch::V3(avx2);
    }
    let _ = tracks;
    Arch::new()
}

struct Group<'a> {
    tracks: &'a [&'a Track<'a>],
    smooth: bool,
}

impl WithSimd for Group<'_> {
    type Output = Vec<Pass>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Pass> {
        let mut passes = Vec::new();
        for tracks in self.tracks.chunks(S::F64_LANES) {
            macro_rules! specialised {
                ($($size:literal)*) => {
                    match tracks[0].regressors.width() {
                        $($size if S::F64_LANES > 1 => simd.vectorize(Kernel::<$size> { tracks, smooth: self.smooth }),)*
                        _ => simd.vectorize(Kernel::<0> { tracks, smooth: self.smooth }),
                    }
                };
            }
            passes.extend(specialised!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16));
        }
        passes
    }
}

/// The filter's state, and what it leaves behind for each sample of the current block.
struct Filter<V> {
    size: usize,
    theta: Aligned<V>,
    /// P, of which only the lower triangle is kept up to date.
    covariance: Aligned<V>,
    noise: Aligned<V>,
    regressor: Aligned<V>,
    spread: Aligned<V>,
    /// For each sample, the gain or the state.
    kept: Aligned<V>,
    innovations: Aligned<V>,
    noise_shares: Aligned<V>,
}

impl<V: bytemuck::Pod> Filter<V> {
    fn new(tracks: &[&Track]) -> Self {
        let size = tracks[0].regressors.width();
        Self {
            size,
            theta: pack(tracks, size, |track, k| track.dynamics.prior_mean[k]),
            covariance: pack(tracks, size * size, |track, k| {
                track.dynamics.prior_covariance[[k / size, k % size]]
            }),
            noise: pack(tracks, size * size, |track, k| track.dynamics.noise[[k / size, k % size]]),
            regressor: Aligned::zeros(size),
            spread: Aligned::zeros(size),
            kept: Aligned::zeros(BLOCK * size),
            innovations: Aligned::zeros(BLOCK),
            noise_shares: Aligned::zeros(BLOCK),
        }
    }
}

/// Runs `$body` for `$i` in `0..$n`. For a specialised size the loop is written out, so that the
/// triangular loops inside it get constant bounds and the vectors stay in registers.
macro_rules! unrolled {
    ($size:ident, $n:ident, $i:ident, $body:block) => {
        if $size == 0 {
            for $i in 0..$n $body
        } else {
            unrolled!(@each $size, $i, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        }
    };
    (@each $size:ident, $i:ident, $body:block, $($k:literal)*) => {
        $(if $size > $k {
            let $i: usize = $k;
            $body
        })*
    };
}

/// What the filter leaves behind for each sample of a block.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    Nothing,
    Gains,
    States,
}

/// Filters the first `steps` samples of the loaded block. `N` is the state size, or 0 for any size.
#[inline(always)]
fn filter<S: Simd, const N: usize>(
    simd: S,
    state: &mut Filter<S::f64s>,
    block: &Interleaved<S::f64s>,
    steps: usize,
    keep: Keep,
) {
    let n = if N == 0 { state.size } else { N };
    let zero = simd.splat_f64s(0.0);
    let one = simd.splat_f64s(1.0);
    let mut fixed_phi = [zero; N];
    let mut fixed_spread = [zero; N];
    let (phi, spread) = match N {
        0 => (&mut state.regressor[..n], &mut state.spread[..n]),
        _ => (&mut fixed_phi[..], &mut fixed_spread[..]),
    };
    let theta = &mut state.theta[..n];
    let offsets = &block.offsets[..n];
    let values = &block.values[..];
    let covariance = &mut state.covariance[..n * n];
    let noise = &state.noise[..n * n];
    let outputs = state
        .innovations
        .iter_mut()
        .zip(state.noise_shares.iter_mut())
        .zip(state.kept.chunks_exact_mut(n));
    for (t, (((innovation, noise_share), kept), &weight)) in
        outputs.zip(&block.weights[..steps]).enumerate()
    {
        let mut error = values[block.history + t];
        for i in 0..n {
            phi[i] = values[offsets[i] + t];
            error = simd.negate_mul_add_e_f64s(phi[i], theta[i], error);
        }
        unrolled!(N, n, i, {
            let row = &covariance[i * n..][..=i];
            let mut sum = simd.mul_f64s(row[i], phi[i]);
            for j in 0..i {
                sum = simd.mul_add_e_f64s(row[j], phi[j], sum);
                spread[j] = simd.mul_add_e_f64s(row[j], phi[i], spread[j]);
            }
            spread[i] = sum;
        });
        let mut halves = [zero; 2];
        for i in 0..n {
            halves[i % 2] = simd.mul_add_e_f64s(phi[i], spread[i], halves[i % 2]);
        }
        let inflation = simd.mul_add_e_f64s(weight, simd.add_f64s(halves[0], halves[1]), one);
        *innovation = error;
        *noise_share = simd.div_f64s(one, inflation);
        let precision = simd.mul_f64s(weight, *noise_share);
        unrolled!(N, n, i, {
            let gain = simd.mul_f64s(spread[i], precision);
            theta[i] = simd.mul_add_e_f64s(gain, error, theta[i]);
            let row = &mut covariance[i * n..][..=i];
            let noise = &noise[i * n..][..=i];
            for j in 0..=i {
                row[j] =
                    simd.negate_mul_add_e_f64s(gain, spread[j], simd.add_f64s(row[j], noise[j]));
            }
        });
        if keep != Keep::Nothing {
            for i in 0..n {
                kept[i] = if keep == Keep::Gains {
                    simd.mul_f64s(spread[i], precision)
                } else {
                    theta[i]
                };
            }
        }
    }
}

/// The smoother's state on its way back.
struct Smoother<V> {
    /// The filter's last state.
    end: Aligned<V>,
    r: Aligned<V>,
    r_sum: Aligned<V>,
}

/// Goes back through a filtered block, and replaces the gains by smoothed states where `wanted`.
#[inline(always)]
fn smooth<S: Simd, const N: usize>(
    simd: S,
    smoother: &mut Smoother<S::f64s>,
    state: &mut Filter<S::f64s>,
    block: &Interleaved<S::f64s>,
    wanted: &[bool],
) {
    let n = if N == 0 { state.size } else { N };
    let end = &smoother.end[..n];
    let r = &mut smoother.r[..n];
    let r_sum = &mut smoother.r_sum[..n];
    let offsets = &block.offsets[..n];
    let values = &block.values[..];
    let noise = &state.noise[..n * n];
    let steps = state
        .innovations
        .iter()
        .zip(state.noise_shares.iter())
        .zip(block.weights.iter())
        .zip(state.kept.chunks_exact_mut(n));
    for (t, ((((&innovation, &noise_share), &weight), kept), &wanted)) in
        steps.zip(wanted).enumerate().rev()
    {
        let mut halves =
            [simd.mul_f64s(innovation, simd.mul_f64s(weight, noise_share)), simd.splat_f64s(0.0)];
        for i in 0..n {
            halves[i % 2] = simd.negate_mul_add_e_f64s(kept[i], r[i], halves[i % 2]);
        }
        if wanted {
            for i in 0..n {
                let mut smoothed = end[i];
                for j in 0..n {
                    smoothed = simd.negate_mul_add_e_f64s(noise[i * n + j], r_sum[j], smoothed);
                }
                kept[i] = smoothed;
            }
        }
        let smoothing_error = simd.add_f64s(halves[0], halves[1]);
        for i in 0..n {
            r[i] = simd.mul_add_e_f64s(values[offsets[i] + t], smoothing_error, r[i]);
            r_sum[i] = simd.add_f64s(r_sum[i], r[i]);
        }
    }
}

struct Kernel<'a, const N: usize> {
    tracks: &'a [&'a Track<'a>],
    smooth: bool,
}

impl<const N: usize> WithSimd for Kernel<'_, N> {
    type Output = Vec<Pass>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Pass> {
        let tracks = self.tracks;
        let mut block = Interleaved::<S::f64s>::new(tracks);
        let mut state = Filter::<S::f64s>::new(tracks);
        let mut smoother = Smoother {
            end: state.theta.clone(),
            r: Aligned::zeros(state.size),
            r_sum: Aligned::zeros(state.size),
        };
        let mut passes: Vec<Pass> = tracks.iter().map(|track| Pass::with_room(track)).collect();
        let len = tracks.iter().map(|track| track.span.len()).max().unwrap_or(0);
        let mut checkpoints = Vec::new();

        // Every block is visited forward and then, for the smoother, backward.
        let firsts = (0..len).step_by(BLOCK);
        let way_back = firsts.clone().rev().filter(|_| self.smooth).map(|first| (first, true));
        for (first, backward) in firsts.map(|first| (first, false)).chain(way_back) {
            let steps = BLOCK.min(len - first);
            let rows =
                |track: &Track<'_>| track.span.start + first..track.span.start + first + steps;
            if backward {
                (state.theta, state.covariance) = checkpoints.pop().expect("one per block");
            } else if self.smooth {
                checkpoints.push((state.theta.clone(), state.covariance.clone()));
            }
            let keep =
                match (backward, self.smooth || tracks.iter().all(|track| track.rows.is_empty())) {
                    (true, _) => Keep::Gains,
                    (false, true) => Keep::Nothing,
                    (false, false) => Keep::States,
                };
            block.load(first);
            filter::<S, N>(simd, &mut state, &block, steps, keep);
            if backward {
                let mut wanted = [false; BLOCK];
                for (track, span) in tracks.iter().map(|track| (track, rows(track))) {
                    rows_within(track.rows, &span)
                        .iter()
                        .for_each(|row| wanted[row - span.start] = true);
                }
                smooth::<S, N>(simd, &mut smoother, &mut state, &block, &wanted[..steps]);
            } else {
                smoother.end.copy_from_slice(&state.theta);
                keep_innovations(&state, tracks, first, &mut passes);
            }
            if keep != Keep::Nothing {
                for (lane, (track, pass)) in tracks.iter().zip(&mut passes).enumerate() {
                    keep_states::<_, N>(&state, lane, track.rows, rows(track), pass);
                }
            }
        }
        passes
    }
}

/// Copies each lane's innovations in the block that starts `first` samples into its track.
#[inline(never)]
fn keep_innovations<V: bytemuck::Pod>(
    state: &Filter<V>,
    tracks: &[&Track],
    first: usize,
    passes: &mut [Pass],
) {
    for start in (0..BLOCK).step_by(TILE) {
        for (lane, (track, pass)) in tracks.iter().zip(&mut *passes).enumerate() {
            let tile = start..start + track.span.len().saturating_sub(first + start).min(TILE);
            pass.innovations.extend(lane_of(&state.innovations[tile.clone()], lane));
            pass.noise_shares.extend(lane_of(&state.noise_shares[tile], lane));
        }
    }
}

/// Copies one lane's states at those of its `rows` that lie in the block `span`.
fn keep_states<V: bytemuck::Pod, const N: usize>(
    state: &Filter<V>,
    lane: usize,
    rows: &[usize],
    span: std::ops::Range<usize>,
    pass: &mut Pass,
) {
    let n = if N == 0 { state.size } else { N };
    let kept = &state.kept[..];
    let slots =
        pass.states[rows.partition_point(|&row| row < span.start) * n..].chunks_exact_mut(n);
    for (row, slots) in rows_within(rows, &span).iter().zip(slots) {
        lane_of(&kept[(row - span.start) * n..][..n], lane)
            .zip(slots)
            .for_each(|(value, slot)| *slot = value);
    }
}
