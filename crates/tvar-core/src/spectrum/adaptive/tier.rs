//! The adaptive spectrum of a signal at one rate, computed a block of frames at a time.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};

use super::correction::{Corrector, LEAST_COVERAGE, TINY};
use super::mixer::Mixer;
use super::model::Model;
use super::periodogram::{Periodogram, Scratch};
use super::plane::{LANES, Line, Plane};
use super::samples::Samples;
use crate::evolution::Evolution;
use crate::regressors::Series;
use crate::simd::vectorised;

/// Fast frames a second. The short window is then 1 s long, with a standard deviation of 0.16 s.
const FRAME_RATE: f64 = 8.0;
/// Below 32 Hz, every duration grows instead, so that a window still holds 32 samples.
const LEAST_HOP: usize = 4;
/// Fast frames to a slow one, and fine bins to a coarse one.
pub(super) const RATIO: usize = 4;
/// The windows' lengths, and that of a fade toward a gap, in hops.
const SHORT_WINDOW: usize = 8;
const LONG_WINDOW: usize = 24;
const FADE: usize = 2;
/// Slow frames in a block. Its planes should stay near the processor's second cache.
const BLOCK: usize = 1024;
/// Slow frames beyond a block that its slow steps, and its brief step, can see.
const SLOW_MARGIN: usize = 96;
const FAST_MARGIN: usize = 32;
/// Blocks that are remembered, for epochs and threads that read neighbouring rows.
const REMEMBERED: usize = 2;

/// How far an adaptive spectrum follows the signal's brief changes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shrinkage {
    /// As far as they stand out from chance. Each spectrum is then a good estimate by itself.
    #[default]
    Automatic,
    /// Fully. Each spectrum is noisy, but a mean over trials shows even a weak, brief change in full.
    None,
}

/// The spacing of frames and bins at a rate.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub fs: f64,
    /// Samples between fast frames.
    pub hop: usize,
}

impl Grid {
    pub fn at(fs: f64) -> Self {
        Self { fs, hop: ((fs / FRAME_RATE).round() as usize).max(LEAST_HOP) }
    }

    pub fn slow_hop(self) -> usize {
        RATIO * self.hop
    }

    pub fn fine_bins(self) -> usize {
        RATIO * SHORT_WINDOW * self.hop / 2
    }

    /// Hertz between fine bins.
    pub fn spacing(self) -> f64 {
        self.fs / 2.0 / self.fine_bins() as f64
    }

    pub fn short_window(self) -> Periodogram {
        Periodogram::new(SHORT_WINDOW * self.hop, SHORT_WINDOW * self.hop, self.fs)
    }

    pub fn long_window(self) -> Periodogram {
        Periodogram::new(LONG_WINDOW * self.hop, 2 * self.fine_bins(), self.fs)
    }
}

/// The spectrum is `slow` times a gain that changes faster in time and slower in frequency.
struct Block {
    /// The sample at which `slow` starts.
    slow_start: usize,
    slow: Plane,
    brief: Brief,
}

enum Brief {
    /// The gain at fast frames from a sample on.
    Shrunk { start: usize, gain: Plane },
    /// The short periodogram's expectation at the slow frames. The gain is found when it is read.
    Expected(Plane),
}

/// A block that one thread computes while the others wait.
type Shared = Arc<OnceLock<Block>>;

pub(super) struct Tier {
    pub grid: Grid,
    shrinkage: Shrinkage,
    samples: Samples,
    model: Model,
    short: Periodogram,
    long: Periodogram,
    short_leakage: Mixer,
    corrector: Corrector,
    recent: Mutex<Vec<(usize, Shared)>>,
}

impl Tier {
    /// `evolution` has a row at each slow frame, and `size` is about the signal's standard deviation.
    pub fn new(series: Series, evolution: Evolution, size: f64, shrinkage: Shrinkage) -> Self {
        let grid = Grid::at(series.fs);
        let bins = grid.fine_bins();
        let model = Model::new(evolution, size, bins);
        let samples = Samples::new(series, size, FADE * grid.hop, |t| {
            model.coefficients(t / grid.slow_hop())
        });
        let short = grid.short_window();
        let long = grid.long_window();
        Self {
            short_leakage: Mixer::convolution(&short.leakage(2 * bins), bins, RATIO),
            corrector: Corrector::new(&long.leakage(2 * bins), bins, bins / RATIO),
            recent: Mutex::default(),
            grid,
            shrinkage,
            samples,
            model,
            short,
            long,
        }
    }

    /// The slow frames of a block and its margins. The last frame lies past the last sample.
    fn frames(&self, block: usize, margin: usize) -> Range<usize> {
        let count = self.samples.values.len() / self.grid.slow_hop() + 2;
        (block * BLOCK).saturating_sub(margin)..((block + 1) * BLOCK + margin).min(count)
    }

    fn compute(&self, block: usize) -> Block {
        let frames = self.frames(block, SLOW_MARGIN);
        let mut slow = self.model.spectrum(frames.clone());
        let long = self.long.observe(&self.samples, frames.clone(), self.grid.slow_hop());
        self.corrector.add_lasting_shape(&mut slow, &long);
        self.corrector.add_harmonics(&mut slow, &long);
        let expected = self.short_leakage.apply(&slow);
        let brief = match self.shrinkage {
            Shrinkage::None => Brief::Expected(expected),
            Shrinkage::Automatic => {
                let inner = self.frames(block, FAST_MARGIN);
                let fast = RATIO * inner.start..RATIO * inner.end;
                let offset = (inner.start - frames.start) as f32;
                let to_fast =
                    |slow: Plane| slow.interpolated(offset, 1.0 / RATIO as f32, fast.len());
                let short = self.short.observe(&self.samples, fast.clone(), self.grid.hop);
                let gain = self.corrector.brief_gain(&expected, to_fast, short);
                Brief::Shrunk { start: fast.start * self.grid.hop, gain }
            }
        };
        Block { slow_start: frames.start * self.grid.slow_hop(), slow, brief }
    }

    fn share(&self, block: usize) -> Shared {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, shared)) = recent.iter().find(|entry| entry.0 == block) {
            return shared.clone();
        }
        let shared = Shared::default();
        recent.insert(0, (block, shared.clone()));
        recent.truncate(REMEMBERED);
        shared
    }
}

/// Reads a tier's spectra.
pub(super) struct Cursor<'a> {
    tier: &'a Tier,
    current: Option<(usize, Shared)>,
    scratch: Scratch,
    /// The fine densities, then the coarse gains and the coarse periodogram.
    densities: Vec<Line>,
    gains: Vec<Line>,
    observed: Vec<f32>,
}

impl<'a> Cursor<'a> {
    pub fn new(tier: &'a Tier) -> Self {
        Self {
            tier,
            current: None,
            scratch: tier.short.scratch(),
            densities: Vec::new(),
            gains: Vec::new(),
            observed: vec![0.0; tier.grid.fine_bins() / RATIO],
        }
    }

    /// The densities of the signal over its size, at the fine bins, at a time in seconds.
    pub fn read(&mut self, seconds: f64) -> &[f32] {
        let Tier { grid, samples, short, .. } = self.tier;
        let sample = ((seconds * grid.fs + 0.5) as usize).min(samples.values.len() - 1);
        let index = sample / (BLOCK * grid.slow_hop());
        self.current.take_if(|current| current.0 != index);
        let (_, shared) = self.current.get_or_insert_with(|| (index, self.tier.share(index)));
        let block = shared.get_or_init(|| self.tier.compute(index));

        let position = (sample - block.slow_start) as f32 / grid.slow_hop() as f32;
        let Self { densities, gains, observed, scratch, .. } = self;
        densities.clear();
        gains.clear();
        vectorised(
            #[inline(always)]
            || {
                block.slow.interpolate(position, densities);
                match &block.brief {
                    Brief::Shrunk { start, gain } => {
                        gain.interpolate((sample - start) as f32 / grid.hop as f32, gains)
                    }
                    Brief::Expected(expected) => {
                        let coverage =
                            short.at(samples, sample, scratch, observed).max(LEAST_COVERAGE);
                        expected.interpolate(position, gains);
                        for (gain, observed) in
                            cast_slice_mut::<_, f32>(gains).iter_mut().zip(&*observed)
                        {
                            *gain = observed / (*gain * coverage + TINY);
                        }
                    }
                }
                gains.push(Line::default());
                amplify(densities, &mut cast_slice_mut(gains)[..=observed.len()]);
            },
        );
        cast_slice(densities)
    }
}

/// Multiplies fine densities by coarse gains, of which the last is a spare place.
#[inline(always)]
fn amplify(densities: &mut [Line], gains: &mut [f32]) {
    const STEP: usize = LANES / RATIO;
    gains[gains.len() - 1] = gains[gains.len() - 2];
    for (k, line) in densities.iter_mut().enumerate() {
        let near = &gains[STEP * k..][..=STEP];
        let low = Line::of(
            #[inline(always)]
            |lane| near[lane / RATIO],
        );
        let high = Line::of(
            #[inline(always)]
            |lane| near[lane / RATIO + 1],
        );
        let own = *line;
        *line = Line::of(
            #[inline(always)]
            |lane| {
                let share = (lane % RATIO) as f32 / RATIO as f32;
                own.0[lane] * ((1.0 - share) * low.0[lane] + share * high.0[lane])
            },
        );
    }
}
