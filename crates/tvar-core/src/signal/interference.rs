//! Finding mains lines and slow drift in a signal's mean spectrum.
//!
//! A line is told from a rhythm by its place and its sharpness: it stands at a multiple of the mains
//! frequency, or at the alias of one, and far above the spectrum only half a hertz away.

use std::cmp::Reverse;
use std::f64::consts::PI;

use realfft::RealFftPlanner;

use super::gaps::bridge;
use crate::stats::{f_tail, mean, quantile, vertex};

/// The frequencies of the world's power grids, in hertz.
const GRIDS: [f64; 2] = [50.0, 60.0];
/// How far the mains may seem to be from its nominal frequency. The grid itself keeps within about
/// 0.2 Hz; the rest allows for the clock of a cheap amplifier.
const MAINS_TOLERANCE: f64 = 1.0;
/// The same among the rhythms, where a wide search would find one of them.
const ALIAS_TOLERANCE: f64 = 0.25;
/// How far the mains wanders about its mean during a recording. Harmonic k wanders k times as far.
const WANDER: f64 = 0.02;
/// The highest harmonic whose alias is looked for, and the highest of all.
const HIGHEST_ALIASED: usize = 15;
const HIGHEST_HARMONIC: usize = 50;
/// When an amplifier has notched the fundamental, harmonics up to this one can show the mains.
const HIGHEST_WITNESS: usize = 3;
/// Seconds in a segment of the mean spectrum. A line is then a quarter as wide as a sharp rhythm.
const SEGMENT: f64 = 8.0;
/// Segments, evenly spread, that are averaged at most.
const MOST_SEGMENTS: usize = 2048;
/// The fewest samples in a segment that leave room for a line and its flanks.
const SHORTEST_SEGMENT: usize = 64;
/// The bins on each side of a line that give the background: from outside a Hann window's main lobe.
const FLANK: std::ops::RangeInclusive<isize> = 3..=10;
/// The flanks' medians are about as steady as the mean of this many independent bins.
const FLANK_BINS: f64 = 5.0;
/// The chance that a bin of a smooth spectrum is taken for a line. Dozens of channels and of
/// harmonics are tried, and a line that is found in one channel is removed from all.
const LEVEL: f64 = 1e-5;
/// The least prominence of a line, however long the recording: more than a spectrum's curvature gives.
const LEAST_PROMINENCE: f64 = 1.5;
/// Rhythms with sharp peaks lie below this frequency, in hertz.
const RHYTHMS: f64 = 35.0;
/// The prominence with which a peak among the rhythms shows the mains by itself. The alpha peaks of
/// 32 resting channels reached 6.
const ABOVE_ANY_RHYTHM: f64 = 10.0;
/// The top of the alpha band. Up to it, even a harmonic of a known mains needs that prominence: at
/// 160 and 250 Hz an alias falls on 10 Hz.
const SLOW_RHYTHMS: f64 = 14.0;
/// Below this frequency in hertz, the peak of slow waves is as narrow as a line.
const LOWEST_LINE: f64 = 2.0;
/// Drift is what lies below this frequency, in hertz.
const DRIFT: f64 = 0.5;
/// The band that drift is compared with: delta, the slowest activity that is commonly analysed.
const DELTA: (f64, f64) = (1.0, 4.0);

/// A sharp line that the mains has left in a signal.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MainsLine {
    /// The nominal frequency of the mains.
    pub mains: f64,
    /// Where the line is, in hertz: a multiple of the mains, or its alias.
    pub frequency: f64,
    /// The spectral density at the line over that beside it, at a resolution of ⅛ Hz.
    pub prominence: f64,
}

/// What [`find_interference`] found.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Interference {
    /// The mains lines.
    pub lines: Vec<MainsLine>,
    /// The spectral density below 0.5 Hz over that from 1 to 4 Hz; 0 where it cannot be measured.
    pub drift: f64,
}

/// Looks for lines of 50 and 60 Hz mains, with their harmonics and aliases, and measures drift.
/// The harmonics of a `declared` mains frequency are looked for even if its fundamental is absent.
pub fn find_interference(signal: &[f64], fs: f64, declared: Option<f64>) -> Interference {
    let Some(spectrum) = MeanSpectrum::new(signal, fs) else { return Interference::default() };
    let declared = declared.filter(|&mains| mains > 2.0 * MAINS_TOLERANCE && mains.is_finite());
    let candidates = declared.into_iter().chain(GRIDS);
    let mut families: Vec<(f64, Peak)> =
        candidates.clone().filter_map(|mains| Some((mains, spectrum.witness(mains, 1)?))).collect();
    // One grid's fundamental may be an alias of the other's harmonic. The true one explains more lines.
    families.sort_by(|a, b| b.1.prominence.total_cmp(&a.1.prominence));
    families.sort_by_cached_key(|(_, peak)| Reverse(spectrum.lines_of(peak.frequency)));
    if families.is_empty() {
        let harmonics = (2..=HIGHEST_WITNESS).flat_map(|k| candidates.clone().map(move |f| (f, k)));
        let found = harmonics.filter_map(|(mains, k)| Some((mains, spectrum.witness(mains, k)?)));
        let assumed = declared.map(|mains| (mains, Peak { frequency: mains, prominence: 0.0 }));
        families.extend(found.chain(assumed).next());
    }

    let mut lines: Vec<MainsLine> = Vec::new();
    for (mains, fundamental) in families {
        for peak in spectrum.harmonics(fundamental.frequency) {
            let frequency = spectrum.fold(peak.frequency);
            if !lines.iter().any(|line| spectrum.is_same_line(line.frequency, frequency)) {
                lines.push(MainsLine { mains, frequency, prominence: peak.prominence });
            }
        }
    }
    Interference { lines, drift: spectrum.drift() }
}

/// A line at its frequency before aliasing.
struct Peak {
    frequency: f64,
    prominence: f64,
}

/// Welch's estimate with Hann windows, on no particular scale.
struct MeanSpectrum {
    density: Vec<f64>,
    fs: f64,
    /// Hertz between bins.
    step: f64,
    /// The degrees of freedom of a bin.
    freedom: f64,
}

impl MeanSpectrum {
    fn new(signal: &[f64], fs: f64) -> Option<Self> {
        let len = ((SEGMENT * fs) as usize).min(signal.len()) / 2 * 2;
        if len < SHORTEST_SEGMENT {
            return None;
        }
        let mut signal = signal.to_vec();
        bridge(&mut signal);
        let centre = mean(&signal);
        let hop = (len / 2).max(signal.len() / MOST_SEGMENTS);
        let segments: Vec<&[f64]> = signal.windows(len).step_by(hop).collect();
        let roughness = |segment: &&[f64]| segment.windows(2).map(|x| (x[1] - x[0]).powi(2)).sum();
        let roughnesses: Vec<f64> = segments.iter().map(roughness).collect();
        let typical = quantile(roughnesses.iter().copied().filter(|&value| value > 0.0), 0.5);
        if !typical.is_finite() {
            return None;
        }

        let window: Vec<f64> =
            (0..len).map(|t| (PI * t as f64 / len as f64).sin().powi(2)).collect();
        let transform = RealFftPlanner::new().plan_fft_forward(len);
        let mut bins = transform.make_output_vec();
        let mut density = vec![0.0; bins.len()];
        let mut count = 0.0;
        for (segment, roughness) in segments.iter().zip(roughnesses) {
            let mut tapered: Vec<f64> =
                segment.iter().zip(&window).map(|(x, w)| (x - centre) * w).collect();
            transform.process(&mut tapered, &mut bins).ok()?;
            // A burst of muscle would hide a line that the quiet stretches have.
            let weight = roughness.max(typical).recip();
            density.iter_mut().zip(&bins).for_each(|(sum, bin)| *sum += weight * bin.norm_sqr());
            count += weight * roughness;
        }
        Some(Self { density, fs, step: fs / len as f64, freedom: 2.0 * count })
    }

    /// Where a frequency appears between 0 and the Nyquist frequency.
    fn fold(&self, frequency: f64) -> f64 {
        (frequency - (frequency / self.fs).round() * self.fs).abs()
    }

    /// The density at any bin, of the spectrum as it repeats and mirrors.
    fn at(&self, bin: isize) -> f64 {
        let period = 2 * (self.density.len() as isize - 1);
        let within = bin.rem_euclid(period);
        self.density[within.min(period - within) as usize]
    }

    /// The highest bin within `tolerance` of `frequency`, if it is a line.
    fn peak(&self, frequency: f64, tolerance: f64) -> Option<Peak> {
        let bin_of = |frequency: f64| (frequency / self.step).round() as isize;
        let bins = bin_of(frequency - tolerance)..=bin_of(frequency + tolerance);
        let bin = bins.max_by(|&a, &b| self.at(a).total_cmp(&self.at(b)))?;
        let flank = |side: isize| quantile(FLANK.map(|k| self.at(bin + side * k)), 0.5);
        let prominence = self.at(bin) / flank(-1).max(flank(1));
        let [before, at, after] = [-1, 0, 1].map(|k| self.at(bin + k).ln());
        let frequency = (bin as f64 + vertex(before, at, after)) * self.step;
        // The bin at the Nyquist frequency has no imaginary part.
        let is_real = self.fs / 2.0 - self.fold(frequency) < self.step;
        let freedom = if is_real { self.freedom / 2.0 } else { self.freedom };
        let is_line = prominence > LEAST_PROMINENCE
            && self.fold(frequency) > LOWEST_LINE
            && f_tail(prominence, freedom, FLANK_BINS * self.freedom) < LEVEL;
        is_line.then_some(Peak { frequency, prominence })
    }

    /// The mains' true frequency, if its `harmonic` shows that it is there.
    fn witness(&self, mains: f64, harmonic: usize) -> Option<Peak> {
        let multiple = harmonic as f64;
        let peak = if self.fold(multiple * mains) > RHYTHMS {
            self.peak(multiple * mains, MAINS_TOLERANCE)
        } else {
            let peak = self.peak(mains, ALIAS_TOLERANCE);
            peak.filter(|peak| harmonic == 1 && peak.prominence > ABOVE_ANY_RHYTHM)
        };
        peak.map(|peak| Peak { frequency: peak.frequency / multiple, ..peak })
    }

    /// The multiples of `fundamental` that are lines.
    fn harmonics(&self, fundamental: f64) -> impl Iterator<Item = Peak> {
        let unaliased = (self.fs / 2.0 / fundamental) as usize;
        (1..=unaliased.clamp(HIGHEST_ALIASED, HIGHEST_HARMONIC))
            .filter_map(move |k| self.peak(k as f64 * fundamental, self.step + k as f64 * WANDER))
            .filter(|peak| {
                peak.prominence > ABOVE_ANY_RHYTHM || self.fold(peak.frequency) > SLOW_RHYTHMS
            })
    }

    /// How many different lines the multiples of `fundamental` give.
    fn lines_of(&self, fundamental: f64) -> usize {
        let mut places: Vec<f64> =
            self.harmonics(fundamental).map(|peak| self.fold(peak.frequency)).collect();
        places.sort_by(f64::total_cmp);
        places.dedup_by(|a, b| self.is_same_line(*a, *b));
        places.len()
    }

    /// Whether two frequencies lie within one main lobe.
    fn is_same_line(&self, first: f64, second: f64) -> bool {
        (first - second).abs() <= 2.0 * self.step
    }

    fn drift(&self) -> f64 {
        let bin_of = |frequency: f64| (frequency / self.step).ceil() as usize;
        let delta = self.density.get(bin_of(DELTA.0)..bin_of(DELTA.1));
        let ratio = delta.map(|delta| mean(&self.density[..bin_of(DRIFT)]) / mean(delta));
        ratio.filter(|ratio| self.step <= DRIFT && ratio.is_finite()).unwrap_or(0.0)
    }
}
