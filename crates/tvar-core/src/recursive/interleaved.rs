//! Laying several tracks side by side, one in each lane of a SIMD vector.

use bytemuck::{cast_slice, cast_slice_mut};

use super::state_space::Track;
use crate::simd::Aligned;
use crate::term::{Source, Term};

/// Samples between saved filter states. The smoother recomputes one block at a time on its way back,
/// which bounds its memory and keeps the work in cache.
pub(super) const BLOCK: usize = 512;

/// One block of every track's signals, interleaved so that a sample of all tracks is one vector.
pub(super) struct Interleaved<'a, V> {
    tracks: &'a [&'a Track<'a>],
    /// The signals that are read, each at lag 0: x first, then other sources and products.
    signals: Vec<Term>,
    /// Where each term is in `values` at the block's first sample.
    pub offsets: Vec<usize>,
    pub history: usize,
    pub values: Aligned<V>,
    pub weights: Aligned<V>,
}

impl<'a, V: bytemuck::Pod> Interleaved<'a, V> {
    pub fn new(tracks: &'a [&'a Track<'a>]) -> Self {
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
        let values = Aligned::zeros(signals.len() * (history + BLOCK));
        Self { tracks, signals, offsets, history, values, weights: Aligned::zeros(BLOCK) }
    }

    /// Loads the block that starts `first` samples into each track. A track that has ended goes on
    /// with missing observations, which change nothing.
    pub fn load(&mut self, first: usize) {
        if first < self.history || self.tracks.iter().any(|track| first + BLOCK > track.span.len())
        {
            self.values.fill(V::zeroed());
            self.weights.fill(V::zeroed());
        }
        for (lane, track) in
            self.tracks.iter().enumerate().filter(|(_, track)| first < track.span.len())
        {
            let start = track.span.start + first;
            let end = (start + BLOCK).min(track.span.end);
            scatter(&mut self.weights, lane, track.weights[start..end].iter().copied());
            let earliest = start.saturating_sub(self.history);
            for (signal, values) in
                self.signals.iter().zip(self.values.chunks_mut(self.history + BLOCK))
            {
                let values = &mut values[self.history - (start - earliest)..];
                match *signal.factors() {
                    [(source, _)] => scatter(
                        values,
                        lane,
                        track.regressors.signal(source)[earliest..end].iter().copied(),
                    ),
                    _ => scatter(
                        values,
                        lane,
                        (earliest..end).map(|t| track.regressors.value(signal, t)),
                    ),
                }
            }
        }
    }
}

fn scatter<V: bytemuck::Pod>(vectors: &mut [V], lane: usize, values: impl Iterator<Item = f64>) {
    for (vector, value) in vectors.iter_mut().zip(values) {
        cast_slice_mut::<V, f64>(std::slice::from_mut(vector))[lane] =
            if value.is_nan() { 0.0 } else { value };
    }
}

/// One lane of each vector.
#[inline(always)]
pub(super) fn lane_of<V: bytemuck::Pod>(vectors: &[V], lane: usize) -> impl Iterator<Item = f64> {
    vectors.iter().map(move |vector| cast_slice::<V, f64>(std::slice::from_ref(vector))[lane])
}

/// Packs `len` values of each track into vectors.
pub(super) fn pack<V: bytemuck::Pod>(
    tracks: &[&Track],
    len: usize,
    value: impl Fn(&Track, usize) -> f64,
) -> Aligned<V> {
    let mut vectors = Aligned::zeros(len);
    for (lane, track) in tracks.iter().enumerate() {
        scatter(&mut vectors, lane, (0..len).map(|k| value(track, k)));
    }
    vectors
}
