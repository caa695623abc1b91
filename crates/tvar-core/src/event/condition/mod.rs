//! Transition times from two states that are learned from all trials of a condition.
//!
//! Real rhythms wax and wane, so one trial alone cannot tell a response from a lull. The trials
//! together can: they show which change of the spectrum follows the event ([`discriminant`]), how far
//! each state wanders ([`levels`]), and when the change tends to come ([`population`]). The tests are
//! calibrated on the recording itself ([`ranks`]).

mod course;
mod discriminant;
mod levels;
mod population;
mod ranks;
#[cfg(test)]
mod tests;
mod windows;

use std::ops::Range;

use course::Course;
use levels::{Emission, Evidence, Levels};
use population::{Member, Population, interval};
use ranks::SteadyWindows;
use windows::Usable;
pub use windows::{TrialWindow, Trials};

use super::across::Trend;
use crate::error::{Result, require};
use crate::stats::{f_tail, mean_of};

/// The blur of a likelihood as a share of the rise, and its most in seconds. They give the intervals
/// their cover for sudden changes in real EEG and for gradual ones in simulation.
const BLUR_PER_RISE: f64 = 0.22;
const MOST_BLUR: f64 = 0.15;

/// A posterior median with its 90% interval, in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The median.
    pub value: f64,
    /// The 5% point.
    pub low: f64,
    /// The 95% point.
    pub high: f64,
}

impl Estimate {
    fn of([low, value, high]: [f64; 3]) -> Self {
        Self { value, low, high }
    }
}

/// One trial's transition.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrialDelay {
    /// When it came, from the trial's first sample, if there was one.
    pub time: Estimate,
    /// Against no transition in this trial. It is never below the condition's.
    pub p_value: f64,
}

/// The transitions of a condition's trials.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Condition {
    /// One for each window that was given; `None` where too many samples are missing.
    pub trials: Vec<Option<TrialDelay>>,
    /// The mean time of the transition, from a trial's first sample.
    pub time: Estimate,
    /// The standard deviation of the true times, about their trend if they have one.
    pub spread: Estimate,
    /// How the time changes with the trial's number.
    pub trend: Trend,
    /// Against a spectrum that has nothing to do with the events.
    pub p_value: f64,
    /// The share of the doubt about a trial's time, as a variance, that its own samples remove. Near
    /// 0, the single times only repeat the condition's.
    pub information: f64,
    /// The samples of a trial that are nearly always in the first state, and in the second.
    pub steady: [Range<usize>; 2],
}

impl Condition {
    /// The fewest usable trials: two to learn from, and one to score.
    pub const FEWEST_TRIALS: usize = 3;
    /// The smallest p-value that a trial can get, since it is a rank.
    pub const LEAST_P_VALUE: f64 = 1.0 / (ranks::TILINGS + 1) as f64;

    /// Estimates the transitions. The states are first taken to change `event` seconds into each trial.
    pub fn estimate(trials: &Trials, event: f64) -> Result<Self> {
        let count = trials.count();
        require(
            count >= Self::FEWEST_TRIALS,
            "the number of usable trials",
            count,
            format!("at least {}", Self::FEWEST_TRIALS),
        )?;
        let candidates = trials.candidates();
        let (scores, course) = learn_scores(trials, &candidates, event);
        let levels = Levels::learn(&scores, &course, trials.rate());
        let emissions: Vec<Vec<Emission>> = scores.iter().map(|z| levels.emissions(z)).collect();
        let evidence: Vec<Evidence> =
            emissions.iter().map(|trial| levels.evidence(trial, &candidates)).collect();

        let session = Session::of(trials);
        let members = members(trials, &scores, &course, &evidence, &session);
        let step = trials.step as f64 / trials.rate();
        let population = Population::fit(&members, step.recip());

        let p_value = ranks::condition_p_value(trials);
        let steady = SteadyWindows::new(&levels, &emissions, course.steady(), &candidates);
        let mut delays = vec![None; trials.given];
        for (k, (trial, prior)) in trials.usable.iter().zip(&population.priors).enumerate() {
            let posterior: Vec<f64> =
                members[k].change.iter().zip(prior).map(|(a, b)| a * b).collect();
            delays[trial.index] = Some(TrialDelay {
                time: Estimate::of(interval(&posterior).map(|at| trials.seconds(at) + trial.lag)),
                p_value: steady.p_value(&evidence[k], prior).max(p_value),
            });
        }
        let lag = mean_of(trials.usable.iter().map(|trial| trial.lag));
        let hop = trials.channels[0].hop;
        Ok(Self {
            information: information(&delays, &population.priors, step),
            trials: delays,
            time: Estimate::of(population.mean.map(|at| trials.seconds(at) + lag)),
            spread: Estimate::of(population.spread.map(|steps| steps * step)),
            trend: trend(population.slope, step / session.length, count),
            p_value,
            steady: course.steady().map(|frames| frames.start * hop..frames.end * hop),
        })
    }
}

/// The trials as the population sees them. Their likelihoods are for a sudden change, which a
/// gradual one can imitate anywhere along its rise, so they are blurred in proportion to that.
fn members(
    trials: &Trials,
    scores: &[Vec<f64>],
    course: &Course,
    evidence: &[Evidence],
    session: &Session,
) -> Vec<Member> {
    let likelihoods: Vec<&[f64]> = evidence.iter().map(|trial| &trial.change[..]).collect();
    let rise = course.own_rise(scores, &likelihoods, &trials.candidates(), trials.rate());
    let blur = (BLUR_PER_RISE * rise).min(MOST_BLUR * trials.rate()) / trials.step as f64;
    let member = |(evidence, trial): (&Evidence, &Usable)| Member {
        change: blurred(&evidence.change, blur),
        no_change: evidence.no_change,
        place: session.place(trial.number),
    };
    evidence.iter().zip(&trials.usable).map(member).collect()
}

/// Under a Gaussian of `deviation` places.
fn blurred(values: &[f64], deviation: f64) -> Vec<f64> {
    let reach = (4.0 * deviation).ceil() as usize;
    let weights: Vec<f64> =
        (0..=reach).map(|k| (-0.5 * (k as f64 / deviation).powi(2)).exp()).collect();
    let at = |t: usize| {
        let near = t.saturating_sub(reach)..values.len().min(t + reach + 1);
        let total: f64 = near.clone().map(|u| weights[u.abs_diff(t)]).sum();
        near.map(|u| weights[u.abs_diff(t)] * values[u]).sum::<f64>() / total
    };
    (0..values.len()).map(at).collect()
}

/// The trials' scores, and the course of the change that they were learned from. A second round of
/// fitting the course gained nothing.
fn learn_scores(trials: &Trials, candidates: &[usize], event: f64) -> (Vec<Vec<f64>>, Course) {
    let searched = candidates[0] as f64..=candidates[candidates.len() - 1] as f64;
    let start = Some(event * trials.rate()).filter(|frame| searched.contains(frame));
    let step = Course::step(
        trials.frames,
        start.map_or(candidates[candidates.len() / 2], |frame| frame as usize),
    );
    let course = Course::fit(&discriminant::scores(trials, &step), candidates, trials.rate());
    (discriminant::scores(trials, &course), course)
}

/// The trials' numbers.
struct Session {
    mean: f64,
    /// From the first to the last.
    length: f64,
}

impl Session {
    fn of(trials: &Trials) -> Self {
        let numbers = trials.usable.iter().map(|trial| trial.number);
        let length =
            numbers.clone().fold(f64::MIN, f64::max) - numbers.clone().fold(f64::MAX, f64::min);
        Self { mean: mean_of(numbers), length: length.max(1.0) }
    }

    fn place(&self, number: f64) -> f64 {
        (number - self.mean) / self.length
    }
}

/// The trend for a slope and its standard deviation, which `scale` turns into seconds a trial.
fn trend((slope, deviation): (f64, f64), scale: f64, count: usize) -> Trend {
    Trend {
        slope: slope * scale,
        standard_error: deviation * scale,
        p_value: f_tail((slope / deviation).powi(2), 1.0, count as f64 - 2.0),
    }
}

/// Compares the widths of the intervals with and without each trial's own samples.
fn information(delays: &[Option<TrialDelay>], priors: &[Vec<f64>], step: f64) -> f64 {
    let with = mean_of(delays.iter().flatten().map(|delay| delay.time.high - delay.time.low));
    let without = mean_of(
        priors.iter().map(|prior| interval(prior)).map(|[low, _, high]| (high - low) * step),
    );
    (1.0 - (with / without).powi(2)).max(0.0)
}
