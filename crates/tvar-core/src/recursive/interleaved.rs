//! Laying several tracks side by side, one in each lane of a SIMD vector.

use std::borrow::Cow;

use bytemuck::{cast_slice, cast_slice_mut};

use super::state_space::Track;
use crate::simd::{Aligned, has_nan};
use crate::term::{Source, Term};

/// Samples between saved filter states. The smoother recomputes one block at a time on its way back,
/// which bounds its memory and keeps the work in cache.
pub(super) const BLOCK: usize = 512;
/// Vectors that stay in the nearest cache while each of their lanes is visited in turn.
pub(super) const TILE: usize = 32;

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
        if self.tracks.iter().any(|track| first + BLOCK > track.span.len()) {
            self.values.fill(V::zeroed());
            self.weights.fill(V::zeroed());
        }
        let spans = self.tracks.iter().map(|track| {
            let start = (track.span.start + first).min(track.span.end);
            (*track, start..(start + BLOCK).min(track.span.end))
        });
        let weights = spans.clone().map(|(track, span)| Cow::from(&track.weights[span]));
        interleave(&mut self.weights, &weights.collect::<Vec<_>>());
        for (signal, values) in
            self.signals.iter().zip(self.values.chunks_mut(self.history + BLOCK))
        {
            let lanes = spans.clone().map(|(track, span)| {
                match (signal.factors(), span.start.checked_sub(self.history)) {
                    _ if span.is_empty() => Cow::default(),
                    (&[(source, _)], Some(earliest)) => {
                        Cow::from(&track.regressors.signal(source)[earliest..span.end])
                    }
                    _ => (span.start..span.end + self.history)
                        .map(|t| t.checked_sub(self.history))
                        .map(|t| t.map_or(0.0, |t| track.regressors.value(signal, t)))
                        .collect(),
                }
            });
            interleave(values, &lanes.collect::<Vec<_>>());
        }
    }
}

/// Puts each list of values in its lane, with zeros for the missing ones.
fn interleave<V: bytemuck::Pod>(vectors: &mut [V], lanes: &[Cow<[f64]>]) {
    for (tile, vectors) in vectors.chunks_mut(TILE).enumerate() {
        for (lane, values) in lanes.iter().enumerate() {
            scatter(vectors, lane, values.get(tile * TILE..).unwrap_or_default().iter().copied());
        }
    }
    let values = cast_slice_mut::<V, f64>(vectors);
    if has_nan(values) {
        values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    }
}

fn scatter<V: bytemuck::Pod>(vectors: &mut [V], lane: usize, values: impl Iterator<Item = f64>) {
    for (vector, value) in vectors.iter_mut().zip(values) {
        cast_slice_mut::<V, f64>(std::slice::from_mut(vector))[lane] = value;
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
