//! Laying several tracks side by side, one in each lane of a SIMD vector.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use crate::recursive::state_space::{BLOCK, Track};
use crate::simd::{Aligned, Real, VECTOR_BYTES, interleave};
use crate::term::{Source, Term};

/// Samples are interleaved fastest in multiples of this.
const TILE: usize = 8;

/// An instruction set, and the number of lanes of `T` in its vectors.
#[derive(Clone, Copy)]
pub(super) struct Vectors<T> {
    pub arch: Arch,
    pub lanes: usize,
    precision: PhantomData<T>,
}

impl<T: Real> Vectors<T> {
    /// The best instruction set. Narrower vectors would not serve few tracks sooner, since they have
    /// half the registers.
    pub fn best() -> Self {
        struct Count<T>(PhantomData<T>);
        impl<T: Real> WithSimd for Count<T> {
            type Output = usize;

            fn with_simd<S: Simd>(self, _: S) -> usize {
                size_of::<T::Vector<S>>() / size_of::<T>()
            }
        }
        let arch = Arch::new();
        Self { arch, lanes: arch.dispatch(Count::<T>(PhantomData)), precision: PhantomData }
    }

    pub fn zeros(self, len: usize) -> Aligned<T> {
        Aligned::zeros(len * self.lanes)
    }

    /// Packs `len` values of each track.
    pub fn pack(
        self,
        tracks: &[&Track],
        len: usize,
        value: &dyn Fn(&Track, usize) -> f64,
    ) -> Aligned<T> {
        let mut packed = self.zeros(len);
        for (k, vector) in packed.chunks_exact_mut(self.lanes).enumerate() {
            for (slot, track) in vector.iter_mut().zip(tracks) {
                *slot = T::rounded(value(track, k));
            }
        }
        packed
    }
}

/// Where a block's first sample is among its interleaved signals, counted in vectors.
pub(super) struct Layout {
    /// The place of x, after the earlier samples that each signal brings along.
    pub target: usize,
    /// That of each regressor.
    pub offsets: Vec<usize>,
}

/// Reads blocks of the tracks' signals, so that a sample of all tracks is one vector.
pub(super) struct Interleaver<'a> {
    lanes: usize,
    tracks: &'a [&'a Track<'a>],
    /// The signals that are read, each at lag 0: x first, then other sources and products.
    signals: Vec<Term>,
    pub layout: Layout,
}

impl<'a> Interleaver<'a> {
    pub fn new(lanes: usize, tracks: &'a [&'a Track<'a>]) -> Self {
        let regressors = tracks[0].regressors;
        let history = regressors.max_lag().next_multiple_of(TILE);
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
        Self { lanes, tracks, signals, layout: Layout { target: history, offsets } }
    }

    /// The vectors that a block's signals take.
    pub fn len(&self) -> usize {
        self.signals.len() * (self.layout.target + BLOCK)
    }

    /// For each lane, where the signal and the weights are `first` samples into its track.
    pub fn addresses(&self, first: usize) -> Vec<*const f64> {
        let of_track = |track: &&Track| {
            [track.regressors.output, track.weights].map(|all| all[track.block(first)].as_ptr())
        };
        self.tracks.iter().cycle().take(self.lanes).flat_map(of_track).collect()
    }

    /// Reads the weights from `first` samples into each track. A track that has ended goes on with
    /// missing observations, which change nothing.
    pub fn read_weights<T: Real>(&self, first: usize, rows: &mut [T]) {
        let weights = self.tracks.iter().map(|track| Cow::from(&track.weights[track.block(first)]));
        fill_lanes(self.lanes, weights.collect(), rows);
    }

    /// Reads the signals of the block that starts `first` samples into each track.
    pub fn read_signals<T: Real>(&self, first: usize, values: &mut [T]) {
        let rooms = values.chunks_mut((self.layout.target + BLOCK) * self.lanes);
        for (signal, rows) in self.signals.iter().zip(rooms) {
            let columns = self
                .tracks
                .iter()
                .map(|track| with_history(track, signal, track.block(first), self.layout.target));
            fill_lanes(self.lanes, columns.collect(), rows);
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
fn fill_lanes<T: Real>(lanes: usize, mut columns: Vec<Cow<[f64]>>, rows: &mut [T]) {
    let len = rows.len() / lanes;
    for column in columns.iter_mut().filter(|column| column.len() < len) {
        column.to_mut().resize(len, 0.0);
    }
    // An idle lane repeats the first.
    let all: [&[f64]; VECTOR_BYTES / size_of::<f32>()] =
        std::array::from_fn(|k| &columns.get(k).unwrap_or(&columns[0])[..]);
    interleave(&all[..lanes], rows);
}
