//! How the delays of a condition's trials are distributed, and the prior that this gives each.
//!
//! A trial's delay is normal about a line over the session, with a mean, a slope and a spread that
//! are unknown. Their posterior is summed on a grid, so each trial's interval carries the doubt about
//! them. The slope is fitted here because a trend in delays that were already shrunk toward their
//! mean would be too flat. Everything is in steps between candidates.

use std::f64::consts::TAU;

use crate::simd::{add_scaled, dot_inline, vectorised};

/// The share of trials whose delay may be anywhere.
const STRAY: f64 = 0.02;
/// The share of trials that are expected to have no transition. Without it, those that stay in one
/// state would pull the mean toward an end of the search.
const UNRESPONSIVE: f64 = 0.05;
/// Seconds: the scale of the spread's prior, s/(1 + s²)^1.5. That vanishes at zero, or weak trials
/// would be given one delay with a narrow interval.
const TYPICAL_SPREAD: f64 = 0.5;
/// Before the trials are seen. The states drift too, and in weak trials that imitates a trend; even
/// odds made their delays 3% worse.
const ODDS_AGAINST_TREND: f64 = 19.0;
/// Points of the grid along the mean, the slope and the spread's logarithm.
const POINTS: [usize; 3] = [31, 13, 9];
/// How often the grid closes in on the posterior, and how many standard deviations it keeps.
const ZOOMS: usize = 2;
const KEPT_DEVIATIONS: f64 = 4.5;

const MEAN: usize = 0;
const SLOPE: usize = 1;
const SPREAD: usize = 2;

/// One trial's likelihoods, on any common scale.
pub(super) struct Member {
    /// Of a transition at each candidate.
    pub change: Vec<f64>,
    /// Of none.
    pub no_change: f64,
    /// Its place in the session, which is 1 long and centred on 0.
    pub place: f64,
}

/// The posterior, with or without a trend.
pub(super) struct Population {
    /// The mean's 5%, 50% and 95% points.
    pub mean: [f64; 3],
    /// The same of the standard deviation about the line.
    pub spread: [f64; 3],
    /// The change over the whole session, given that there is one, and its standard deviation.
    pub slope: (f64, f64),
    /// Each trial's prior over the candidates, learned from the other trials.
    pub priors: Vec<Vec<f64>>,
}

impl Population {
    /// Fits trials whose candidates come `rate` times a second.
    pub fn fit(members: &[Member], rate: f64) -> Self {
        let level = Posterior::fit(members, rate, false);
        let sloped = Posterior::fit(members, rate, true);
        let trend =
            1.0 / (1.0 + ODDS_AGAINST_TREND * (level.log_evidence - sloped.log_evidence).exp());
        let prior = |member: &Member| {
            let mut prior = vec![0.0; member.change.len()];
            level.add_prior(member, 1.0 - trend, &mut prior);
            sloped.add_prior(member, trend, &mut prior);
            let total: f64 = prior.iter().sum();
            prior
                .iter()
                .map(|mass| (1.0 - STRAY) * mass / total + STRAY / prior.len() as f64)
                .collect()
        };
        let likelier = if trend > 0.5 { &sloped } else { &level };
        Self {
            mean: likelier.interval(MEAN),
            spread: likelier.interval(SPREAD).map(f64::exp),
            slope: sloped.moments(SLOPE),
            priors: members.iter().map(prior).collect(),
        }
    }
}

/// The 5%, 50% and 95% points of `masses` that are spread evenly over cells centred on 0, 1, 2…
pub(super) fn interval(masses: &[f64]) -> [f64; 3] {
    let total: f64 = masses.iter().sum();
    [0.05, 0.5, 0.95].map(|probability| {
        let mut left = probability * total;
        let cell = masses.iter().position(|mass| {
            left -= mass;
            left <= 0.0
        });
        cell.map_or(masses.len() as f64, |k| (k + 1) as f64 + left / masses[k]) - 0.5
    })
}

/// Equal cells along one parameter.
#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    high: f64,
    cells: usize,
}

impl Axis {
    fn step(&self) -> f64 {
        (self.high - self.low) / self.cells as f64
    }

    fn at(&self, cell: f64) -> f64 {
        self.low + (cell + 0.5) * self.step()
    }

    fn points(self) -> impl Iterator<Item = f64> + Clone {
        (0..self.cells).map(move |cell| self.at(cell as f64))
    }
}

/// A normal distribution over the candidates, for each whole mean.
struct Kernel {
    /// The density from −`len` to `len` steps.
    density: Vec<f64>,
    /// What it sums to within the search, for each mean.
    totals: Vec<f64>,
}

impl Kernel {
    fn new(len: usize, spread: f64) -> Self {
        // The floor keeps the far tails from becoming subnormal numbers, which are slow.
        let at = |k: usize| (-0.5 * ((k as f64 - len as f64) / spread).powi(2)).max(-200.0).exp();
        let density: Vec<f64> = (0..2 * len).map(at).collect();
        let totals = (0..len).map(|mean| density[len - mean..][..len].iter().sum()).collect();
        Self { density, totals }
    }

    #[inline(always)]
    fn about(&self, mean: usize) -> &[f64] {
        &self.density[self.totals.len() - mean..][..self.totals.len()]
    }

    /// A trial's likelihood for each whole mean.
    fn likelihoods(&self, member: &Member) -> Vec<f64> {
        let anywhere = member.change.iter().sum::<f64>() / member.change.len() as f64;
        let floor = STRAY * anywhere + UNRESPONSIVE * member.no_change;
        let mut likelihoods = self.totals.clone();
        vectorised(
            #[inline(always)]
            || {
                for (mean, slot) in likelihoods.iter_mut().enumerate() {
                    let near = dot_inline(self.about(mean), &member.change) / *slot;
                    *slot = (1.0 - STRAY - UNRESPONSIVE) * near + floor;
                }
            },
        );
        likelihoods
    }
}

/// The posterior on a grid.
struct Posterior {
    axes: [Axis; 3],
    /// One for each spread.
    kernels: Vec<Kernel>,
    /// With a sum of 1. The mean varies fastest, and the spread slowest.
    masses: Vec<f64>,
    log_evidence: f64,
}

impl Posterior {
    fn fit(members: &[Member], rate: f64, sloped: bool) -> Self {
        let len = members[0].change.len() as f64;
        let steepest = if sloped { len } else { 0.0 };
        let mut axes = [
            Axis { low: 0.0, high: len - 1.0, cells: POINTS[MEAN] },
            Axis { low: -steepest, high: steepest, cells: if sloped { POINTS[SLOPE] } else { 1 } },
            Axis { low: 0.0, high: (len / 2.0).ln(), cells: POINTS[SPREAD] },
        ];
        let bounds = axes;
        for _ in 0..ZOOMS {
            let coarse = Self::on(axes, members, rate);
            for (k, axis) in axes.iter_mut().enumerate() {
                let (centre, deviation) = coarse.moments(k);
                let reach = (KEPT_DEVIATIONS * deviation).max(1.5 * axis.step());
                axis.low = (centre - reach).max(bounds[k].low);
                axis.high = (centre + reach).min(bounds[k].high);
            }
        }
        Self::on(axes, members, rate)
    }

    fn on(axes: [Axis; 3], members: &[Member], rate: f64) -> Self {
        let len = members[0].change.len();
        let kernels: Vec<Kernel> =
            axes[SPREAD].points().map(|log| Kernel::new(len, log.exp())).collect();
        let mut logs = log_priors(&axes, len as f64, rate);
        let plane = logs.len() / kernels.len();
        for (kernel, logs) in kernels.iter().zip(logs.chunks_exact_mut(plane)) {
            for member in members {
                let own: Vec<f64> =
                    kernel.likelihoods(member).iter().map(|value| value.ln()).collect();
                for (log, (below, above)) in logs.iter_mut().zip(expected(&axes, member)) {
                    *log += own[below] + above * (own[below + 1] - own[below]);
                }
            }
        }
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = logs.iter().map(|log| (log - top).exp()).sum();
        let masses = logs.iter().map(|log| (log - top).exp() / total).collect();
        Self { axes, kernels, masses, log_evidence: top + total.ln() }
    }

    fn marginal(&self, parameter: usize) -> Vec<f64> {
        let stride: usize = self.axes[..parameter].iter().map(|axis| axis.cells).product();
        let cells = self.axes[parameter].cells;
        let mut marginal = vec![0.0; cells];
        self.masses.iter().enumerate().for_each(|(k, mass)| marginal[k / stride % cells] += mass);
        marginal
    }

    /// A parameter's mean and standard deviation.
    fn moments(&self, parameter: usize) -> (f64, f64) {
        let masses = self.marginal(parameter);
        let points = self.axes[parameter].points().zip(&masses);
        let mean: f64 = points.clone().map(|(x, mass)| x * mass).sum();
        let variance: f64 = points.map(|(x, mass)| (x - mean).powi(2) * mass).sum();
        (mean, (variance + self.axes[parameter].step().powi(2) / 12.0).sqrt())
    }

    fn interval(&self, parameter: usize) -> [f64; 3] {
        interval(&self.marginal(parameter)).map(|cell| self.axes[parameter].at(cell))
    }

    /// Adds `weight` times the distribution of a trial's delay, with its own likelihood divided out.
    fn add_prior(&self, member: &Member, weight: f64, prior: &mut [f64]) {
        let plane = self.masses.len() / self.kernels.len();
        for (kernel, masses) in self.kernels.iter().zip(self.masses.chunks_exact(plane)) {
            let mut means = vec![0.0; prior.len()];
            for (mass, (below, above)) in masses.iter().zip(expected(&self.axes, member)) {
                means[below] += mass * (1.0 - above);
                means[below + 1] += mass * above;
            }
            for (mean, own) in kernel.likelihoods(member).iter().enumerate() {
                if weight * means[mean] > 1e-15 {
                    add_scaled(
                        prior,
                        weight * means[mean] / (own * kernel.totals[mean]),
                        kernel.about(mean),
                    );
                }
            }
        }
    }
}

/// Where each mean and slope expect a trial: the candidate below, and the way to the next.
fn expected(axes: &[Axis; 3], member: &Member) -> impl Iterator<Item = (usize, f64)> {
    let last = member.change.len() - 1;
    axes[SLOPE].points().flat_map(move |slope| {
        axes[MEAN].points().map(move |mean| {
            let position = (mean + slope * member.place).clamp(0.0, last as f64);
            let below = (position as usize).min(last - 1);
            (below, position - below as f64)
        })
    })
}

/// The log prior mass of each cell. The mean is uniform over the `len` candidates, and the change
/// over the session is normal, with a third of the search as its standard deviation.
fn log_priors(axes: &[Axis; 3], len: f64, rate: f64) -> Vec<f64> {
    let mean = axes[MEAN].step() / len;
    let deviation = len / 3.0;
    let slope = |slope: f64| match axes[SLOPE].cells {
        1 => 1.0,
        _ => {
            axes[SLOPE].step() * (-0.5 * (slope / deviation).powi(2)).exp()
                / (deviation * TAU.sqrt())
        }
    };
    let mut logs = Vec::new();
    for log_spread in axes[SPREAD].points() {
        let relative = log_spread.exp() / (TYPICAL_SPREAD * rate);
        let spread = axes[SPREAD].step() * relative.powi(2) / (1.0 + relative.powi(2)).powf(1.5);
        for point in axes[SLOPE].points() {
            logs.extend(std::iter::repeat_n((mean * slope(point) * spread).ln(), axes[MEAN].cells));
        }
    }
    logs
}
