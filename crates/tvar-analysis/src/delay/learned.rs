//! Transition times from the two states that all trials of a label have in common.

use tvar_core::event::{self, Estimate, Features, TrialWindow, Trials, power_change};
use tvar_core::signal::flat_up_to;

use super::results::{Condition, Direction, Learned, Trial};
use super::settings::{Method, Settings};
use super::study::{Study, Window};
use crate::defaults::delay::{FREQUENCY_STEP, LOWEST_FREQUENCY, LOWEST_RATE, SHORTEST_WINDOW};
use crate::defaults::spectrum::FMAX;
use crate::prepare::Trace;
use crate::problems::{Result, Unlearnable};

/// A channel's features, unless its rate is too low for them. They reach any band that was asked for.
pub(super) fn features(traces: &[Trace], settings: &Settings) -> Result<Option<Features>> {
    let fs = traces[0].fs;
    if fs < LOWEST_RATE {
        return Ok(None);
    }
    let band = settings.band();
    let highest = band.high.max(FMAX).min(flat_up_to(fs));
    let slow = Some(0.5 * (band.low + band.high)).filter(|&centre| centre < LOWEST_FREQUENCY);
    let regular = (0..).map(|k| LOWEST_FREQUENCY + FREQUENCY_STEP * f64::from(k));
    let frequencies: Vec<f64> =
        slow.into_iter().chain(regular.take_while(|&f| f <= highest)).collect();
    let stretches: Vec<&[f64]> = traces.iter().map(|trace| &trace.samples[..]).collect();
    Ok(Some(Features::new(&stretches, fs, &frequencies)?))
}

/// The trials of one label and what they have in common, or why that cannot be learned.
pub(super) fn estimate(
    study: &Study,
    channels: &[&[Trace]],
    features: &[Features],
    windows: &[Window],
) -> Result<Result<(Vec<Trial>, Condition), Unlearnable>> {
    let traces = channels[0];
    let cut = &windows[0].cut;
    if features.is_empty() {
        return Ok(Err(Unlearnable::LowRate));
    }
    if ((cut.samples.len() + 1) as f64) < SHORTEST_WINDOW * traces[0].fs {
        return Ok(Err(Unlearnable::ShortWindow));
    }
    let place = |window: &Window| {
        TrialWindow::new(window.stretch, window.cut.samples.start, window.epoch.number)
    };
    let places: Vec<TrialWindow> = windows.iter().map(place).collect();
    let search = study.settings.transition.search_from(cut.start);
    let usable = Trials::new(features, &places, cut.samples.len(), search)?;
    if usable.count() < event::Condition::FEWEST_TRIALS {
        return Ok(Err(Unlearnable::FewTrials(usable.count())));
    }
    let found = event::Condition::estimate(&usable, -cut.start)?;

    let samples: Vec<&[f64]> = channels
        .iter()
        .flat_map(|traces| windows.iter().map(|window| window.samples(traces)))
        .collect();
    let [before, after] = found.steady.clone();
    let change = power_change(&samples, traces[0].fs, before, after, study.settings.band());
    let trial = |(window, delay): (&Window, &Option<event::TrialDelay>)| {
        let delay = delay.as_ref()?;
        let mut trial = Trial::without_transition(window.epoch.clone(), delay.p_value);
        if delay.p_value <= study.settings.significance {
            (trial.delay, trial.interval) = since(delay.time, window.origin(traces));
            trial.direction = Some(Direction::of(change < 0.0));
        }
        trial.signal = study.signal(window, traces).filter(|_| channels.len() == 1);
        Some(trial)
    };
    let trials: Vec<Trial> = windows.iter().zip(&found.trials).filter_map(trial).collect();

    let mut condition =
        Condition::counting(&trials.iter().collect::<Vec<_>>(), Method::States.name());
    condition.learned =
        Some(Learned { p_value: found.p_value, information: found.information, change_db: change });
    if found.p_value <= study.settings.significance {
        let origin =
            windows.iter().map(|window| window.origin(traces)).sum::<f64>() / windows.len() as f64;
        (condition.delay, condition.interval) = since(found.time, origin);
        condition.spread = found.spread.value;
        condition.trend = Some(found.trend);
    }
    Ok(Ok((trials, condition)))
}

/// A time and its interval, from the event, for a window that starts `origin` seconds after it.
fn since(time: Estimate, origin: f64) -> (f64, [f64; 2]) {
    (origin + time.value, [origin + time.low, origin + time.high])
}
