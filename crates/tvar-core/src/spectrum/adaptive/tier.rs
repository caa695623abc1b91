//! The adaptive spectrum of a signal at one rate, computed a block of frames at a time.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};

use super::correction::{Corrector, LEAST_COVERAGE, TINY};
use super::mixer::Mixer;
use super::model::Model;
use super::periodogram::{Periodogram, Scratch};
use super::plane::Plane;
use super::samples::Samples;
use crate::evolution::Evolution;
use crate::regressors::Series;
use crate::simd::{LANES, Line, dispatched, transpose_singles, vectorised};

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

/// Reads a tier's spectra, one in each lane.
pub(super) struct Cursor<'a> {
    tier: &'a Tier,
    /// The samples of the block that was read last, and that block.
    current: Option<(Range<usize>, Shared)>,
    scratch: Scratch,
    /// A coarse periodogram.
    observed: Vec<f32>,
    /// The fine densities and the coarse gains, with a row for each time.
    slow: Plane,
    gains: Plane,
    /// The same with a line for each bin.
    densities: Vec<Line>,
    gains_by_bin: Vec<Line>,
}

impl<'a> Cursor<'a> {
    pub fn new(tier: &'a Tier) -> Self {
        let fine = tier.grid.fine_bins();
        let [slow, gains] = [fine, fine / RATIO].map(|bins| Plane::zeros(LANES, bins));
        Self {
            tier,
            current: None,
            scratch: tier.short.scratch(),
            observed: vec![0.0; fine / RATIO],
            densities: slow.lines.clone(),
            gains_by_bin: gains.lines.clone(),
            slow,
            gains,
        }
    }

    /// The densities of the signal over its size, at the fine bins, with a lane for each of some
    /// times in seconds. Other lanes mean nothing.
    pub fn read(&mut self, times: &[f64]) -> &[Line] {
        vectorised(
            #[inline(always)]
            || {
                for (lane, &seconds) in times.iter().enumerate() {
                    self.read_row(lane, seconds);
                }
            },
        );
        let Self { slow, gains, densities, gains_by_bin, observed, .. } = self;
        transpose_singles(cast_slice(&slow.lines), LANES, cast_slice_mut(densities));
        transpose_singles(cast_slice(&gains.lines), LANES, cast_slice_mut(gains_by_bin));
        amplify(densities, &gains_by_bin[..observed.len()]);
        densities
    }

    #[inline(always)]
    fn read_row(&mut self, row: usize, seconds: f64) {
        let Self { tier, current, scratch, observed, slow, gains, .. } = self;
        let Tier { grid, samples, short, .. } = tier;
        let sample = ((seconds * grid.fs + 0.5) as i64 as usize).min(samples.values.len() - 1);
        let len = BLOCK * grid.slow_hop();
        current.take_if(|current| !current.0.contains(&sample));
        let (_, shared) = current.get_or_insert_with(|| {
            let index = sample / len;
            (index * len..(index + 1) * len, tier.share(index))
        });
        let block = shared.get_or_init(|| tier.compute(sample / len));

        let frames = |start: usize, hop: usize| (sample - start) as i64 as f32 / hop as i64 as f32;
        let position = frames(block.slow_start, grid.slow_hop());
        block.slow.interpolate(position, &mut slow.lines[row * slow.width..]);
        let gains = &mut gains.lines[row * gains.width..];
        match &block.brief {
            Brief::Shrunk { start, gain } => gain.interpolate(frames(*start, grid.hop), gains),
            Brief::Expected(expected) => {
                let coverage = short.at(samples, sample, scratch, observed).max(LEAST_COVERAGE);
                expected.interpolate(position, gains);
                for (gain, observed) in cast_slice_mut::<_, f32>(gains).iter_mut().zip(&*observed) {
                    *gain = observed / (*gain * coverage + TINY);
                }
            }
        }
    }
}

dispatched! {
    /// Multiplies fine densities by coarse gains, which are interpolated linearly. The last holds.
    fn amplify(simd, densities: &'a mut [Line], gains: &'a [Line]) -> () {
        for (k, fine) in densities.as_chunks_mut::<RATIO>().0.iter_mut().enumerate() {
            let [low, high] = [gains[k], gains[(k + 1).min(gains.len() - 1)]];
            for (step, density) in fine.iter_mut().enumerate() {
                let share = step as f32 / RATIO as f32;
                let mut gain = low.scaled(simd, 1.0 - share);
                gain.add_product(simd, share, &high);
                *density = density.times(simd, gain);
            }
        }
    }
}
