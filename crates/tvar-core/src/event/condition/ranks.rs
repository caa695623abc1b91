//! The tests. Each ranks a statistic among those of windows that are made from the same recording,
//! so whatever its rhythms do unprompted is part of the null hypothesis.

use std::ops::Range;

use rand::RngExt;

use super::levels::{Emission, Evidence, Levels};
use super::windows::Trials;
use crate::event::features::Features;
use crate::simd::dot;
use crate::simulate::random::{Random, stream};

/// Sets of random event times. The smallest p-value is 1/1000.
const RANDOM_SETS: usize = 999;
/// A random event stays within this many windows of the true one, where the signal is of the same kind.
const REACH: usize = 4;
/// Draws for a window with enough samples, after which an event stays where it is.
const ATTEMPTS: usize = 20;
/// Times at which a window is split into before and after.
const SPLITS: usize = 9;
/// Windows that are tiled from each state.
pub(super) const TILINGS: usize = 499;

/// The test that the features differ between before and after some time, on average over trials.
///
/// Events are moved one by one, since moving periodic events together would only find them again.
pub(super) fn condition_p_value(trials: &Trials) -> f64 {
    let candidates = trials.candidates();
    let splits: [usize; SPLITS] =
        std::array::from_fn(|k| candidates[k * (candidates.len() - 1) / (SPLITS - 1)]);
    let firsts: Vec<usize> = trials.usable.iter().map(|trial| trial.first).collect();
    let mut contrasts = vec![[0.0; SPLITS]; RANDOM_SETS + 1];
    for channel in trials.channels {
        let sums = RunningSums::new(channel);
        // The same stream for each channel gives them all the same times.
        let mut random = stream(0, 0);
        sums.add_contrasts(&firsts, trials.frames, &splits, &mut contrasts[0]);
        for contrast in &mut contrasts[1..] {
            sums.add_contrasts(
                &moved(trials, &firsts, &mut random),
                trials.frames,
                &splits,
                contrast,
            );
        }
    }
    let largest: Vec<f64> =
        contrasts.iter().map(|set| set.iter().copied().fold(0.0, f64::max)).collect();
    rank(largest[0], largest[1..].iter().copied())
}

/// The share of `others`, with the observed value among them, that are at least as large as it.
fn rank(observed: f64, others: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = others.len();
    (1 + others.filter(|&other| other >= observed).count()) as f64 / (1 + count) as f64
}

/// Windows at random times. Those within a quarter of a window of each other hold much the same
/// samples and are not separate evidence, so they move as one. A window may cross from one stretch
/// into the next: that can only raise the p-value, and epoched data has no other windows to offer.
fn moved(trials: &Trials, firsts: &[usize], random: &mut Random) -> Vec<usize> {
    let latest = trials.channels[0].len() - trials.frames;
    let reach = REACH * trials.frames;
    let mut moved = Vec::with_capacity(firsts.len());
    while let Some(&leader) = firsts.get(moved.len()) {
        let close = |first: &&usize| (leader..=leader + trials.frames / 4).contains(first);
        let offsets = firsts[moved.len()..].iter().take_while(close).map(|first| first - leader);
        let extent = offsets.clone().max().unwrap_or(0);
        let range = leader.saturating_sub(reach)..=(leader + reach).min(latest - extent);
        let mut draws = (0..ATTEMPTS).map(|_| random.random_range(range.clone()));
        let place = draws.find(|&first| trials.has_enough(first)).unwrap_or(leader);
        moved.extend(offsets.map(|offset| place + offset));
    }
    moved
}

/// For each frame, the sum of each feature before it, and last the number of frames in those sums.
struct RunningSums {
    width: usize,
    rows: Vec<f64>,
}

impl RunningSums {
    fn new(channel: &Features) -> Self {
        let mut row = vec![0.0; channel.width + 1];
        let mut rows = Vec::with_capacity((channel.len() + 1) * row.len());
        rows.extend_from_slice(&row);
        for frame in 0..channel.len() {
            if let Some(values) = channel.frame(frame) {
                row.iter_mut()
                    .zip(values.iter().chain(&[1.0]))
                    .for_each(|(sum, &value)| *sum += f64::from(value));
            }
            rows.extend_from_slice(&row);
        }
        Self { width: channel.width, rows }
    }

    /// Adds, for each split, the squared length of the windows' summed after-minus-before features.
    fn add_contrasts(
        &self,
        firsts: &[usize],
        frames: usize,
        splits: &[usize],
        contrasts: &mut [f64],
    ) {
        let width = self.width;
        let row = |frame: usize| &self.rows[frame * (width + 1)..][..=width];
        let mut sums = vec![0.0; splits.len() * width];
        for &first in firsts {
            let start = row(first);
            let end = row(first + frames);
            for (split, sums) in splits.iter().zip(sums.chunks_exact_mut(width)) {
                let middle = row(first + split);
                let before = middle[width] - start[width];
                let after = end[width] - middle[width];
                if before > 0.0 && after > 0.0 {
                    // This weight gives every split about the same variance.
                    let weight = (before * after / (before + after)).sqrt();
                    let early = weight / before;
                    let late = weight / after;
                    for (((sum, start), middle), end) in
                        sums.iter_mut().zip(start).zip(middle).zip(end)
                    {
                        *sum += late * (end - middle) - early * (middle - start);
                    }
                }
            }
        }
        for (contrast, sums) in contrasts.iter_mut().zip(sums.chunks_exact(width)) {
            *contrast += sums.iter().map(|sum| sum * sum).sum::<f64>();
        }
    }
}

/// Windows without a transition, tiled from the parts of the trials that are in one state.
pub(super) struct SteadyWindows {
    /// For each state and window, the likelihood of a change at each candidate over that of none.
    ratios: [Vec<Vec<f64>>; 2],
}

impl SteadyWindows {
    pub fn new(
        levels: &Levels,
        emissions: &[Vec<Emission>],
        steady: [Range<usize>; 2],
        candidates: &[usize],
    ) -> Self {
        let frames = emissions[0].len();
        let mut random = stream(0, 1);
        let mut tiled = |part: &Range<usize>| -> Vec<f64> {
            // The first tile is cut anywhere, so that the seams do not keep to certain times.
            let skipped = random.random_range(0..part.len());
            let tiles = std::iter::repeat_with(|| {
                &emissions[random.random_range(0..emissions.len())][part.clone()]
            });
            let window: Vec<Emission> =
                tiles.flatten().skip(skipped).take(frames).copied().collect();
            let evidence = levels.evidence(&window, candidates);
            evidence.change.iter().map(|likelihood| likelihood / evidence.no_change).collect()
        };
        Self { ratios: steady.map(|part| (0..TILINGS).map(|_| tiled(&part)).collect()) }
    }

    /// The p-value of a trial's Bayes factor under `prior`. It holds whichever state a trial without
    /// a transition stays in.
    pub fn p_value(&self, evidence: &Evidence, prior: &[f64]) -> f64 {
        let bayes_factor = dot(&evidence.change, prior) / evidence.no_change;
        let against = |windows: &Vec<Vec<f64>>| {
            rank(bayes_factor, windows.iter().map(|ratios| dot(ratios, prior)))
        };
        self.ratios.iter().map(against).fold(0.0, f64::max)
    }
}
