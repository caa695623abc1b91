//! A spectrum that is as quiet as a model where nothing happens, and as sharp as a periodogram
//! where something does.
//!
//! One order and one memory cannot suit a whole recording: a seizure needs many lags, and a spindle
//! is over before a model moves. So the Kalman smoother's spectrum is only the start, and
//! [`correction`] adds what it misses. Frequencies up to 30 Hz always come from the signal at 64 Hz,
//! and each octave above from twice the rate, so that no frequency depends on which others are wanted.

mod cells;
mod correction;
mod coverage;
mod fourier;
mod mixer;
mod model;
mod periodogram;
mod plane;
mod samples;
#[cfg(test)]
mod tests;
mod tier;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

pub(super) use cells::{Cells, Span};
pub use tier::Shrinkage;
use tier::{Cursor, Grid, Tier};

use super::gaps::Gaps;
use super::lanes::Lanes;
use crate::error::{Result, require_positive};
use crate::recursive::{self, Estimate, Settings};
use crate::regressors::{Series, Structure};
use crate::signal::{rate_for, resample};
use crate::simd::{LANES, Line};
use crate::stats::mean_of;

/// Where the first tier ends, in hertz: the top of the beta band.
const FIRST_TOP: f64 = 30.0;
/// The signal's size only keeps numbers in range, so this many samples are enough to find it.
const SIZE_SAMPLES: usize = 4096;

/// What the smoother chose for the model of the lowest frequencies.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BaseModel {
    /// The number of lags.
    pub order: usize,
    /// The memory in seconds.
    pub memory: Option<f64>,
    /// The number of outlying innovations that were given less weight.
    pub outliers: usize,
}

/// The adaptive spectrum of one signal; see [`Spectrogram::of_adaptive`](super::Spectrogram::of_adaptive).
/// It holds the signal and a model, and computes spectra as they are read. Clones share all that.
#[derive(Clone)]
pub struct Adaptive(Arc<Fitted>);

struct Fitted {
    fs: f64,
    len: usize,
    gaps: Gaps,
    size: f64,
    base: BaseModel,
    /// Each tier, and its bins that are among the cells.
    tiers: Vec<(Tier, Range<usize>)>,
    cells: Cells,
}

/// The signal at one tier's rate.
struct Stage<'a> {
    samples: Cow<'a, [f64]>,
    fs: f64,
    /// The highest frequency that it gives.
    top: f64,
    frames: Vec<usize>,
}

impl Adaptive {
    /// The lowest frequency from `highest` up at which a tier ends. A signal that is decimated to
    /// keep this frequency gives the same spectrum as the original.
    pub fn tier_top(highest: f64) -> f64 {
        FIRST_TOP * (highest / FIRST_TOP - 1e-9).max(1.0).log2().ceil().exp2()
    }

    /// Fits the spectra of some signals, up to `highest` hertz. `settings` are those of the model.
    pub fn fit_many(
        signals: &[Series],
        highest: f64,
        settings: &Settings,
        shrinkage: Shrinkage,
    ) -> Vec<Result<Self>> {
        let staged: Vec<_> = signals.iter().map(|&series| stages(series, highest)).collect();
        let problems: Vec<_> = (staged.iter().flatten().flatten())
            .map(|stage| (Series::new(&stage.samples, stage.fs), &stage.frames[..]))
            .collect();
        let mut estimates =
            recursive::estimate_roughly(&problems, &Structure::default(), settings).into_iter();
        let assemble = |(stages, &series): (Result<Vec<Stage>>, _)| {
            let stages = stages?;
            let own: Vec<_> = estimates.by_ref().take(stages.len()).collect();
            let own = own.into_iter().collect::<Result<_>>()?;
            Ok(Self(Arc::new(Fitted::new(series, &stages, own, shrinkage))))
        };
        staged.into_iter().zip(signals).map(assemble).collect()
    }

    /// The model that the corrections start from.
    pub fn base_model(&self) -> BaseModel {
        self.0.base
    }

    pub(super) fn fs(&self) -> f64 {
        self.0.fs
    }

    pub(super) fn len(&self) -> usize {
        self.0.len
    }

    pub(super) fn cells(&self) -> &Cells {
        &self.0.cells
    }

    pub(super) fn reader(&self) -> Reader<'_> {
        let cursors = self.0.tiers.iter().map(|(tier, _)| Cursor::new(tier)).collect();
        Reader { fitted: &self.0, cursors, densities: Vec::new() }
    }
}

impl std::fmt::Debug for Adaptive {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Adaptive").field("base", &self.0.base).finish_non_exhaustive()
    }
}

fn stages(series: Series<'_>, highest: f64) -> Result<Vec<Stage<'_>>> {
    series.check()?;
    require_positive("the highest frequency", highest)?;
    let mut stages: Vec<Stage> = Vec::new();
    while stages.last().is_none_or(|last| last.fs < series.fs && last.top < highest - 1e-9) {
        let top = stages.last().map_or(FIRST_TOP, |last| 2.0 * last.top);
        let fs = rate_for(top).min(series.fs);
        let is_whole = fs == series.fs;
        let samples = match is_whole {
            true => Cow::Borrowed(series.output),
            false => Cow::Owned(resample(series.output.to_vec(), series.fs, fs)?),
        };
        let frames = (0..samples.len()).step_by(Grid::at(fs).slow_hop()).collect();
        stages.push(Stage { samples, fs, top: if is_whole { fs / 2.0 } else { top }, frames });
    }
    Ok(stages)
}

impl Fitted {
    fn new(
        series: Series,
        stages: &[Stage],
        estimates: Vec<Estimate>,
        shrinkage: Shrinkage,
    ) -> Self {
        let base = BaseModel {
            order: estimates[0].evolution.terms.len(),
            memory: estimates[0].memory,
            outliers: estimates[0].outliers,
        };
        let size = size(series.output);
        let mut tiers = Vec::new();
        let mut cells = Cells::default();
        for (stage, estimate) in stages.iter().zip(estimates) {
            let series = Series::new(&stage.samples, stage.fs);
            let tier = Tier::new(series, estimate.evolution, size, shrinkage);
            let spacing = tier.grid.spacing();
            let bin_of = |frequency: f64| (frequency / spacing).round() as usize;
            let first = bin_of(cells.ends.last().copied().unwrap_or(0.0));
            let last = bin_of(stage.top).min(tier.grid.fine_bins() - 1);
            cells.centres.extend((first..=last).map(|bin| bin as f64 * spacing));
            cells.ends.extend((first..last).map(|bin| (bin as f64 + 0.5) * spacing));
            cells.ends.push(stage.top);
            tiers.push((tier, first..last + 1));
        }
        Self { fs: series.fs, len: series.len(), gaps: Gaps::of(series), size, base, tiers, cells }
    }
}

/// About the root mean square of a signal that is not constant.
fn size(signal: &[f64]) -> f64 {
    let rms = |step: usize| mean_of(signal.iter().step_by(step).map(|value| value * value)).sqrt();
    Some(rms(signal.len().div_ceil(SIZE_SAMPLES) | 1))
        .filter(|size| size.is_normal())
        .unwrap_or_else(|| rms(1))
}

/// Reads the density in every cell, at a batch of samples.
pub(super) struct Reader<'a> {
    fitted: &'a Fitted,
    cursors: Vec<Cursor<'a>>,
    densities: Vec<Line>,
}

impl Reader<'_> {
    /// A line for each cell, with a lane for each of some samples, and each lane's factor that makes
    /// densities of it. The factor is NaN in a gap.
    pub fn read(&mut self, samples: &[usize]) -> (&[Line], Lanes) {
        let Fitted { fs, gaps, size, tiers, .. } = self.fitted;
        let mut times = [0.0; LANES];
        let mut factors = [f64::NAN; LANES];
        for (lane, &sample) in samples.iter().enumerate() {
            times[lane] = sample as f64 / fs;
            if !gaps.contains(sample) {
                factors[lane] = size * size;
            }
        }
        self.densities.clear();
        for (cursor, (_, bins)) in self.cursors.iter_mut().zip(tiers) {
            self.densities.extend_from_slice(&cursor.read(&times[..samples.len()])[bins.clone()]);
        }
        (&self.densities, factors)
    }
}
