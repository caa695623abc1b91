//! The random-walk Kalman filter and smoother with one track in each lane of a SIMD vector.
//!
//! The smoother keeps only the gain K and v/F per sample. Going backward,
//! r ← r + φ·(v/F − Kᵀr), and θ(t) = θ(end) − Q·Σr over the samples after t. Lanes never mix, so a
//! track's result does not depend on which others run beside it.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::state_space::{BLOCK, Pass, Track};
use crate::term::{Source, Term};

/// Lanes in the widest supported vector.
pub(super) const WIDEST: usize = 8;

/// Runs the tracks, those with the same terms side by side.
pub(super) fn run(tracks: &[Track], smooth: bool) -> Vec<Pass> {
    let mut order: Vec<usize> = (0..tracks.len()).collect();
    order.sort_by_key(|&k| &tracks[k].regressors.terms);
    let mut passes = vec![Pass::default(); tracks.len()];
    for alike in order.chunk_by(|&a, &b| tracks[a].regressors.terms == tracks[b].regressors.terms) {
        for indices in alike.chunks(WIDEST) {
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
    if let Some(avx2) = pulp::x86::V3::try_new().filter(|_| tracks <= WIDEST / 2) {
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

/// One block of every track's signals, interleaved so that a sample of all tracks is one vector.
struct Interleaved<'a, V> {
    tracks: &'a [&'a Track<'a>],
    lanes: usize,
    /// The signals that are read, each at lag 0: x first, then other sources and products.
    signals: Vec<Term>,
    /// Where each term is in `values` at the block's first sample.
    offsets: Vec<usize>,
    history: usize,
    values: Vec<V>,
    weights: Vec<V>,
}

impl<'a, V: bytemuck::Pod> Interleaved<'a, V> {
    fn new(tracks: &'a [&'a Track<'a>]) -> Self {
        let regressors = tracks[0].regressors;
        let history = regressors.max_lag();
        let mut signals = vec![Term::linear(Source::Output, 0)];
        let offsets = regressors
            .terms
            .iter()
            .map(|term| {
                let (signal, lag) = match *term.factors() {
                    [(source, lag)] => (Term::linear(source, 0), lag),
                    _ => (term.clone(), 0),
                };
                let index =
                    signals.iter().position(|known| *known == signal).unwrap_or_else(|| {
                        signals.push(signal);
                        signals.len() - 1
                    });
                index * (history + BLOCK) + history - lag
            })
            .collect();
        let values = vec![V::zeroed(); signals.len() * (history + BLOCK)];
        let lanes = size_of::<V>() / size_of::<f64>();
        Self { tracks, lanes, signals, offsets, history, values, weights: vec![V::zeroed(); BLOCK] }
    }

    /// Loads the block that starts `first` samples into each track. A track that has ended goes on
    /// with missing observations, which change nothing.
    fn load(&mut self, first: usize) {
        self.values.fill(V::zeroed());
        self.weights.fill(V::zeroed());
        let lanes = self.lanes;
        for (lane, track) in
            self.tracks.iter().enumerate().filter(|(_, track)| first < track.span.len())
        {
            let start = track.span.start + first;
            let end = (start + BLOCK).min(track.span.end);
            scatter(&mut self.weights, lanes, lane, track.weights[start..end].iter().copied());
            let earliest = start.saturating_sub(self.history);
            for (signal, values) in
                self.signals.iter().zip(self.values.chunks_mut(self.history + BLOCK))
            {
                let values = &mut values[self.history - (start - earliest)..];
                match *signal.factors() {
                    [(source, _)] => scatter(
                        values,
                        lanes,
                        lane,
                        track.regressors.signal(source)[earliest..end].iter().copied(),
                    ),
                    _ => scatter(
                        values,
                        lanes,
                        lane,
                        (earliest..end).map(|t| track.regressors.value(signal, t)),
                    ),
                }
            }
        }
    }
}

fn scatter<V: bytemuck::Pod>(
    vectors: &mut [V],
    lanes: usize,
    lane: usize,
    values: impl Iterator<Item = f64>,
) {
    for (slots, value) in cast_slice_mut::<V, f64>(vectors).chunks_exact_mut(lanes).zip(values) {
        slots[lane] = if value.is_nan() { 0.0 } else { value };
    }
}

/// One lane of each vector.
#[inline(always)]
fn lane_of<V: bytemuck::Pod>(vectors: &[V], lane: usize) -> impl Iterator<Item = f64> {
    vectors.iter().map(move |vector| cast_slice::<V, f64>(std::slice::from_ref(vector))[lane])
}

/// Packs `len` values of each track into vectors.
fn pack<V: bytemuck::Pod>(
    tracks: &[&Track],
    len: usize,
    value: impl Fn(&Track, usize) -> f64,
) -> Vec<V> {
    let mut vectors = vec![V::zeroed(); len];
    for (lane, track) in tracks.iter().enumerate() {
        scatter(
            &mut vectors,
            size_of::<V>() / size_of::<f64>(),
            lane,
            (0..len).map(|k| value(track, k)),
        );
    }
    vectors
}

/// The filter's state, and what it leaves behind for each sample of the current block.
struct Filter<V> {
    size: usize,
    theta: Vec<V>,
    /// P, of which only the lower triangle is kept up to date.
    covariance: Vec<V>,
    noise: Vec<V>,
    regressor: Vec<V>,
    spread: Vec<V>,
    gains: Vec<V>,
    innovations: Vec<V>,
    noise_shares: Vec<V>,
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
            regressor: vec![V::zeroed(); size],
            spread: vec![V::zeroed(); size],
            gains: vec![V::zeroed(); BLOCK * size],
            innovations: vec![V::zeroed(); BLOCK],
            noise_shares: vec![V::zeroed(); BLOCK],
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

/// Filters the samples `steps` of the loaded block. `N` is the state size, or 0 for any size.
#[inline(always)]
fn filter<S: Simd, const N: usize>(
    simd: S,
    state: &mut Filter<S::f64s>,
    block: &Interleaved<S::f64s>,
    steps: std::ops::Range<usize>,
) {
    let n = if N == 0 { state.size } else { N };
    let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
    let (mut fixed_phi, mut fixed_spread) = ([zero; N], [zero; N]);
    let (phi, spread) = match N {
        0 => (&mut state.regressor[..n], &mut state.spread[..n]),
        _ => (&mut fixed_phi[..], &mut fixed_spread[..]),
    };
    let (theta, offsets) = (&mut state.theta[..n], &block.offsets[..n]);
    let (covariance, noise) = (&mut state.covariance[..n * n], &state.noise[..n * n]);
    for t in steps {
        let mut innovation = block.values[block.history + t];
        for i in 0..n {
            phi[i] = block.values[offsets[i] + t];
            innovation = simd.negate_mul_add_e_f64s(phi[i], theta[i], innovation);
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
        let weight = block.weights[t];
        let inflation = simd.mul_add_e_f64s(weight, simd.add_f64s(halves[0], halves[1]), one);
        let noise_share = simd.div_f64s(one, inflation);
        let precision = simd.mul_f64s(weight, noise_share);
        let gains = &mut state.gains[t * n..][..n];
        unrolled!(N, n, i, {
            let gain = simd.mul_f64s(spread[i], precision);
            gains[i] = gain;
            theta[i] = simd.mul_add_e_f64s(gain, innovation, theta[i]);
            let (row, noise) = (&mut covariance[i * n..][..=i], &noise[i * n..][..=i]);
            for j in 0..=i {
                row[j] =
                    simd.negate_mul_add_e_f64s(gain, spread[j], simd.add_f64s(row[j], noise[j]));
            }
        });
        state.innovations[t] = innovation;
        state.noise_shares[t] = noise_share;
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
        let Self { tracks, smooth } = self;
        let mut block = Interleaved::<S::f64s>::new(tracks);
        let mut state = Filter::<S::f64s>::new(tracks);
        let mut output = Output::new(tracks);
        let n = if N == 0 { state.size } else { N };
        let len = tracks.iter().map(|track| track.span.len()).max().unwrap_or(0);
        let blocks = len.div_ceil(BLOCK);
        let zero = simd.splat_f64s(0.0);
        let (mut r, mut r_sum, mut smoothed) = (vec![zero; n], vec![zero; n], vec![zero; n]);
        let (r, r_sum, smoothed) = (&mut r[..n], &mut r_sum[..n], &mut smoothed[..n]);
        let mut checkpoints = Vec::new();
        let mut last_theta = Vec::new();

        // Every block is visited forward and then, for the smoother, backward.
        let way_back = (0..blocks).rev().filter(|_| smooth).map(|index| (index, true));
        for (index, backward) in (0..blocks).map(|index| (index, false)).chain(way_back) {
            let first = index * BLOCK;
            let steps = BLOCK.min(len - first);
            if backward {
                (state.theta, state.covariance) = checkpoints.pop().unwrap_or_default();
            } else if smooth {
                checkpoints.push((state.theta.clone(), state.covariance.clone()));
            }
            block.load(first);
            let mut done = 0;
            while done < steps {
                let row = output.next_forward().filter(|&t| !smooth && t < first + steps);
                let stop = row.map_or(steps, |t| t - first + 1);
                filter::<S, N>(simd, &mut state, &block, done..stop);
                row.inspect(|&t| output.write_forward(t, &state.theta));
                done = stop;
            }
            if !backward {
                output.keep_innovations(first, &state);
                last_theta.clone_from(&state.theta);
                continue;
            }
            let mut wanted = output.next_backward();
            for t in (0..steps).rev() {
                if wanted == Some(first + t) {
                    for (i, noise) in state.noise.chunks_exact(n).enumerate() {
                        smoothed[i] = last_theta[i];
                        for j in 0..n {
                            smoothed[i] =
                                simd.negate_mul_add_e_f64s(noise[j], r_sum[j], smoothed[i]);
                        }
                    }
                    output.write_backward(first + t, smoothed);
                    wanted = output.next_backward();
                }
                let precision = simd.mul_f64s(block.weights[t], state.noise_shares[t]);
                let mut halves = [simd.mul_f64s(state.innovations[t], precision), zero];
                let gains = &state.gains[t * n..][..n];
                for i in 0..n {
                    halves[i % 2] = simd.negate_mul_add_e_f64s(gains[i], r[i], halves[i % 2]);
                }
                let surprise = simd.add_f64s(halves[0], halves[1]);
                for (i, offset) in block.offsets[..n].iter().enumerate() {
                    r[i] = simd.mul_add_e_f64s(block.values[offset + t], surprise, r[i]);
                    r_sum[i] = simd.add_f64s(r_sum[i], r[i]);
                }
            }
        }
        output.passes
    }
}

/// Hands vector results back to their tracks. Times count from each track's own start.
struct Output<'a> {
    tracks: &'a [&'a Track<'a>],
    passes: Vec<Pass>,
    /// The rows that each track still waits for.
    pending: Vec<&'a [usize]>,
}

impl<'a> Output<'a> {
    fn new(tracks: &'a [&'a Track<'a>]) -> Self {
        let passes = tracks.iter().map(|track| Pass {
            states: vec![0.0; track.rows.len() * track.regressors.width()],
            deviations: Vec::new(),
            innovations: Vec::with_capacity(track.span.len()),
            noise_shares: Vec::with_capacity(track.span.len()),
        });
        Self {
            tracks,
            passes: passes.collect(),
            pending: tracks.iter().map(|track| track.rows).collect(),
        }
    }

    fn next_forward(&self) -> Option<usize> {
        self.pending
            .iter()
            .zip(self.tracks)
            .filter_map(|(rows, track)| Some(rows.first()? - track.span.start))
            .min()
    }

    fn next_backward(&self) -> Option<usize> {
        self.pending
            .iter()
            .zip(self.tracks)
            .filter_map(|(rows, track)| Some(rows.last()? - track.span.start))
            .max()
    }

    fn write_forward<V: bytemuck::Pod>(&mut self, t: usize, theta: &[V]) {
        for (lane, track) in self.tracks.iter().enumerate() {
            if self.pending[lane].first() == Some(&(track.span.start + t)) {
                self.write(lane, track.rows.len() - self.pending[lane].len(), theta);
                self.pending[lane].split_off_first();
            }
        }
    }

    fn write_backward<V: bytemuck::Pod>(&mut self, t: usize, theta: &[V]) {
        for (lane, track) in self.tracks.iter().enumerate() {
            if self.pending[lane].last() == Some(&(track.span.start + t)) {
                self.pending[lane].split_off_last();
                self.write(lane, self.pending[lane].len(), theta);
            }
        }
    }

    #[inline(always)]
    fn write<V: bytemuck::Pod>(&mut self, lane: usize, row: usize, theta: &[V]) {
        let slots = &mut self.passes[lane].states[row * theta.len()..];
        lane_of(theta, lane).zip(slots).for_each(|(value, slot)| *slot = value);
    }

    fn keep_innovations<V: bytemuck::Pod>(&mut self, first: usize, state: &Filter<V>) {
        for (lane, (track, pass)) in self.tracks.iter().zip(&mut self.passes).enumerate() {
            let steps = track.span.len().saturating_sub(first).min(BLOCK);
            pass.innovations.extend(lane_of(&state.innovations[..steps], lane));
            pass.noise_shares.extend(lane_of(&state.noise_shares[..steps], lane));
        }
    }
}
