//! Laying several tracks side by side, one in each lane of a SIMD vector.

use std::borrow::Cow;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::forward::Samples;
use crate::recursive::state_space::{BLOCK, LANES, Track};
use crate::simd::{Aligned, interleave};
use crate::term::{Source, Term};

/// An instruction set, and the number of lanes in its vectors.
#[derive(Clone, Copy)]
pub(super) struct Vectors {
    pub arch: Arch,
    pub lanes: usize,
}

impl Vectors {
    /// The best instruction set, but half-width vectors when they hold all the tracks.
    pub fn for_tracks(tracks: usize) -> Self {
        struct Count;
        impl WithSimd for Count {
            type Output = usize;

            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::F64_LANES
            }
        }
        let arch = half_width().filter(|_| tracks <= LANES / 2).unwrap_or_default();
        Self { arch, lanes: arch.dispatch(Count) }
    }

    pub fn zeros(self, len: usize) -> Aligned<f64> {
        Aligned::zeros(len * self.lanes)
    }

    /// Packs `len` values of each track.
    pub fn pack(
        self,
        tracks: &[&Track],
        len: usize,
        value: &dyn Fn(&Track, usize) -> f64,
    ) -> Aligned<f64> {
        let mut packed = self.zeros(len);
        for (k, vector) in packed.chunks_exact_mut(self.lanes).enumerate() {
            vector.iter_mut().zip(tracks).for_each(|(slot, track)| *slot = value(track, k));
        }
        packed
    }
}

#[cfg(target_arch = "x86_64")]
fn half_width() -> Option<Arch> {
    pulp::x86::V3::try_new().map(Arch::V3)
}

#[cfg(not(target_arch = "x86_64"))]
fn half_width() -> Option<Arch> {
    None
}

/// One block of every track's signals, interleaved so that a sample of all tracks is one vector.
pub(super) struct Interleaved<'a> {
    vectors: Vectors,
    tracks: &'a [&'a Track<'a>],
    /// The signals that are read, each at lag 0: x first, then other sources and products.
    signals: Vec<Term>,
    /// Where each term is in `values` at the block's first sample.
    offsets: Vec<usize>,
    history: usize,
    values: Aligned<f64>,
    weights: Aligned<f64>,
    upcoming: Vec<&'a f64>,
}

impl<'a> Interleaved<'a> {
    pub fn new(vectors: Vectors, tracks: &'a [&'a Track<'a>]) -> Self {
        let regressors = tracks[0].regressors;
        let history = regressors.max_lag();
        let mut signals = vec![Term::linear(Source::Output, 0)];
        let mut offsets = Vec::new();
        for term in &regressors.terms {
            let (signal, lag) = match *term.factors() {
                [(source, lag)] => (Term::linear(source, 0), lag),
                _ => (term.clone(), 0),
            };
            let index = signals.iter().position(|known| *known == signal).unwrap_or_else(|| {
                signals.push(signal);
                signals.len() - 1
            });
            offsets.push(index * (history + BLOCK) + history - lag);
        }
        let values = vectors.zeros(signals.len() * (history + BLOCK));
        let weights = vectors.zeros(BLOCK);
        Self { vectors, tracks, signals, offsets, history, values, weights, upcoming: Vec::new() }
    }

    /// The block that was loaded.
    pub fn samples(&self) -> Samples<'_> {
        let Self { values, offsets, upcoming, .. } = self;
        Samples { values, target: self.history, offsets, upcoming }
    }

    /// Notes that the signal from `first` samples into each track will be loaded next, and perhaps
    /// the weights.
    pub fn expect(&mut self, first: usize, with_weights: bool) {
        self.upcoming.clear();
        for track in self.tracks {
            let sources = [track.regressors.output, track.weights];
            for values in &sources[..1 + usize::from(with_weights)] {
                let lines = values[track.block(first)].as_chunks::<LANES>().0;
                self.upcoming.extend(lines.iter().map(|line| &line[0]));
            }
        }
    }

    /// The first `steps` of the weights that were loaded.
    pub fn weights(&self, steps: usize) -> &[f64] {
        &self.weights[..steps * self.vectors.lanes]
    }

    /// Loads the weights from `first` samples into each track. A track that has ended goes on with
    /// missing observations, which change nothing.
    pub fn load_weights(&mut self, first: usize) {
        let weights = self.tracks.iter().map(|track| Cow::from(&track.weights[track.block(first)]));
        fill_lanes(self.vectors, weights.collect(), &mut self.weights);
    }

    /// Loads the signals of the block that starts `first` samples into each track.
    pub fn load(&mut self, first: usize) {
        let lanes = self.vectors.lanes;
        let rooms = self.values.chunks_mut((self.history + BLOCK) * lanes);
        for (signal, rows) in self.signals.iter().zip(rooms) {
            let columns = self
                .tracks
                .iter()
                .map(|track| with_history(track, signal, track.block(first), self.history));
            fill_lanes(self.vectors, columns.collect(), rows);
        }
    }
}

/// A signal over `span` and the `history` samples before it.
fn with_history<'a>(
    track: &Track<'a>,
    signal: &Term,
    span: Range<usize>,
    history: usize,
) -> Cow<'a, [f64]> {
    match (signal.factors(), span.start.checked_sub(history)) {
        _ if span.is_empty() => Cow::default(),
        (&[(source, _)], Some(earliest)) => {
            Cow::from(&track.regressors.signal(source)[earliest..span.end])
        }
        _ => (span.start..span.end + history)
            .map(|t| t.checked_sub(history).map_or(0.0, |t| track.regressors.value(signal, t)))
            .collect(),
    }
}

/// Puts each column in its lane, with zeros for values that are missing or absent.
fn fill_lanes(vectors: Vectors, mut columns: Vec<Cow<[f64]>>, rows: &mut [f64]) {
    let len = rows.len() / vectors.lanes;
    for column in columns.iter_mut().filter(|column| column.len() < len) {
        column.to_mut().resize(len, 0.0);
    }
    // An idle lane repeats the first.
    let lanes: [&[f64]; LANES] =
        std::array::from_fn(|k| &columns.get(k).unwrap_or(&columns[0])[..]);
    interleave(&lanes[..vectors.lanes], rows);
}
