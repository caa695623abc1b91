//! The recursive estimators, one sample at a time and in constant memory.

use std::collections::VecDeque;

use super::adaptive::{self, DIVERGED};
use super::online_kalman::OnlineKalman;
use super::settings::{Checked, Settings, Smoothing};
use super::tuning::LEVEL_WINDOW_PER_MEMORY;
use crate::error::{Error, Result, require, require_at_most, require_samples};
use crate::evolution::Evolution;
use crate::limits::{MAX_STATES, Quantity};
use crate::order;
use crate::regressors::{Regressors, Series, Structure};
use crate::stats::mean_of;
use crate::term::{Source, Term};

/// The memory in seconds that sets the level's delay when adaptation is given in another form.
const NOMINAL_MEMORY: f64 = 1.0;
/// The least delay of a level in samples; a shorter average would be mostly noise.
const LEAST_LEVEL_DELAY: f64 = 4.0;
/// Values that a fixed-lag smoother may hold for one signal: 32 MB.
const MOST_HELD: usize = 1 << 22;

/// A running mean under the window t·exp(−t/τ), whose centre lies 2τ in the past. A single
/// exponential with that delay would let through far more of the ripple of a squared rhythm.
struct Level {
    keep: f64,
    /// Both stages, for the values and for their count.
    sums: [f64; 2],
    counts: [f64; 2],
}

impl Level {
    /// A mean that has long been at `start`, or that has seen nothing if that is NaN.
    fn new(delay: f64, start: f64) -> Self {
        let keep = delay / (delay + 2.0);
        let counts =
            [1, 2].map(|stage| if start.is_nan() { 0.0 } else { (1.0 - keep).powi(-stage) });
        Self {
            keep,
            sums: counts.map(|count| if count > 0.0 { count * start } else { 0.0 }),
            counts,
        }
    }

    /// Takes the next value, unless it is missing, and returns the mean.
    fn push(&mut self, value: f64) -> f64 {
        let is_present = !value.is_nan();
        let inputs = [if is_present { value } else { 0.0 }, f64::from(is_present)];
        for (stages, input) in [&mut self.sums, &mut self.counts].into_iter().zip(inputs) {
            stages[0] = self.keep * stages[0] + input;
            stages[1] = self.keep * stages[1] + stages[0];
        }
        self.sums[1] / self.counts[1]
    }
}

enum Engine {
    Kalman(Box<OnlineKalman>),
    Adaptive(adaptive::Filter),
}

/// A recursive estimator that is given its samples one by one.
///
/// What the settings leave open is chosen from a warm-up. The textbook filter gives exactly the
/// coefficients of [`estimate`](super::estimate()). Otherwise the two differ, because the variance
/// that weighs a sample can here come only from the past.
///
/// ```
/// use tvar_core::recursive::{Method, Online, Settings};
/// use tvar_core::{Series, Structure};
///
/// let signal = &tvar_core::simulate::Scenario::named("ar2-track")?.realise(1, 0)?.channels[0].samples;
/// let mut settings = Settings::default();
/// settings.method = Method::Filter;
/// let mut online = Online::new(Series::new(&signal[..256], 64.0), &Structure::ar(2), &settings)?;
///
/// let mut now = tvar_core::Evolution::new(64.0, online.terms().to_vec(), vec![0.0]);
/// for &sample in signal {
///     online.push(sample, None)?;
///     online.read(0, &mut now, 0);
/// }
/// assert!(now.coefficients[[0, 1]] < -0.4);
/// # Ok::<(), tvar_core::Error>(())
/// ```
pub struct Online {
    terms: Vec<Term>,
    /// The latest samples of the signal and of its input, newest first.
    past: [VecDeque<f64>; 2],
    regressor: Vec<f64>,
    engine: Engine,
    memory: Option<f64>,
    fs: f64,
    /// In samples.
    lag: usize,
    level_delay: f64,
    /// The largest magnitude so far.
    largest: f64,
    variance: Level,
    power: Level,
    /// The variance and the power at the latest samples, newest first.
    levels: VecDeque<[f64; 2]>,
}

impl Online {
    /// An estimator that has seen nothing yet, tuned on `warm_up`. The fixed-interval smoother needs
    /// the whole signal and is refused, as are moving-average terms.
    pub fn new(warm_up: Series, structure: &Structure, settings: &Settings) -> Result<Self> {
        let settings = settings.check()?;
        let is_textbook = matches!(settings, Checked::Kalman(kalman) if kalman.is_textbook());
        let regressors = checked(warm_up, structure, is_textbook)?;
        let fs = warm_up.fs;
        let (engine, memory, lag) = match settings {
            Checked::Kalman(kalman) => {
                let (mut filter, memory) = OnlineKalman::new(&regressors, fs, &kalman)?;
                filter.lag = lag(kalman.smoothing, memory, fs, filter.values_per_sample())?;
                let lag = filter.lag;
                (Engine::Kalman(Box::new(filter)), memory, lag)
            }
            Checked::Adaptive(settings) => {
                let tuned = adaptive::tune(&regressors, fs, settings)?;
                (Engine::Adaptive(tuned.filter), tuned.memory, 0)
            }
        };
        let level_delay = (LEVEL_WINDOW_PER_MEMORY * memory.unwrap_or(NOMINAL_MEMORY) * fs)
            .max(LEAST_LEVEL_DELAY);
        // The first few samples alone would give a level near zero.
        let power = mean_of(warm_up.output.iter().take(2 * level_delay as usize).map(|x| x * x));
        let variance = match &engine {
            Engine::Kalman(filter) => filter.variance(),
            Engine::Adaptive(_) => power,
        };
        // The textbook filter takes the time before the first sample as zeros.
        let before = if is_textbook { 0.0 } else { f64::NAN };
        Ok(Self {
            past: std::array::from_fn(|_| vec![before; regressors.max_lag() + 1].into()),
            regressor: vec![0.0; regressors.width()],
            terms: regressors.terms,
            engine,
            memory,
            fs,
            lag,
            level_delay,
            largest: 0.0,
            variance: Level::new(level_delay, variance),
            power: Level::new(level_delay, power),
            levels: VecDeque::new(),
        })
    }

    /// What each coefficient multiplies.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The memory in seconds, unless the speed of adaptation was given in another form.
    pub fn memory(&self) -> Option<f64> {
        self.memory
    }

    /// The samples that a fixed-lag smoother looks ahead.
    pub fn lag(&self) -> usize {
        self.lag
    }

    /// The seconds from a change of power to the centre of its effect on the reported level, counting
    /// any wait for a fixed lag.
    pub fn level_delay(&self) -> f64 {
        self.level_delay.max(self.lag as f64) / self.fs
    }

    /// Takes in the next sample, NaN if it is missing, with that of the input if there is one.
    pub fn push(&mut self, sample: f64, input: Option<f64>) -> Result<()> {
        for (past, newest) in self.past.iter_mut().zip([sample, input.unwrap_or(0.0)]) {
            past.pop_back();
            past.push_front(newest);
        }
        let mut is_complete = !sample.is_nan();
        for (value, term) in self.regressor.iter_mut().zip(&self.terms) {
            *value = 1.0;
            for &(source, lag) in term.factors() {
                *value *= self.past[usize::from(source != Source::Output)][lag];
            }
            is_complete &= !value.is_nan();
        }
        let observation = is_complete.then_some(sample);
        let square = match &mut self.engine {
            Engine::Kalman(filter) => filter.push(&self.regressor, observation),
            Engine::Adaptive(filter) => {
                observation.map(|x| filter.update(&self.regressor, x).powi(2))
            }
        };
        self.largest = self.largest.max(sample.abs());
        if square.is_some_and(|square| square.is_nan() || square.sqrt() > DIVERGED * self.largest) {
            let cause =
                "the filter diverged; lower the step size or the order, or lengthen the memory";
            return Err(Error::Numerical(cause.into()));
        }
        self.levels.truncate(self.lag);
        let variance = self.variance.push(square.unwrap_or(f64::NAN));
        let power = self.power.push(sample * sample);
        self.levels.push_front(if sample.is_nan() { [f64::NAN; 2] } else { [variance, power] });
        Ok(())
    }

    /// Writes the model of `ago` samples before the latest into a row of `evolution`, with standard
    /// deviations if it has room for them. Where the signal is missing, the levels are NaN.
    ///
    /// # Panics
    /// If `ago` exceeds the [`lag`](Self::lag) or reaches before the first sample, or if `evolution`
    /// has no such row or other terms.
    pub fn read(&self, ago: usize, evolution: &mut Evolution, row: usize) {
        // A level is centred on its own sample if it is taken a delay later.
        let centred = self.levels[ago.saturating_sub(self.level_delay as usize)];
        let level = |k: usize| match self.levels[ago][k] {
            own if own.is_nan() || centred[k].is_nan() => own,
            _ => centred[k],
        };
        evolution.variance[row] = level(0);
        evolution.power[row] = level(1);
        match &self.engine {
            Engine::Kalman(filter) => filter.read(ago, evolution, row),
            Engine::Adaptive(filter) => {
                evolution.coefficients.row_mut(row).assign(&ndarray::aview1(filter.theta()));
            }
        }
    }
}

/// The regressors of a warm-up that is fit for use. The textbook filter of a given order needs none.
fn checked<'a>(
    warm_up: Series<'a>,
    structure: &Structure,
    is_textbook: bool,
) -> Result<Regressors<'a>> {
    structure.check()?;
    let lags = structure.ma_order;
    require(lags == 0, "the moving-average order", lags, "0 when samples come one by one")?;
    let is_needed = !is_textbook || structure.order.is_none();
    if is_needed {
        warm_up.check()?;
    }
    let terms = structure.terms(order::resolve(warm_up, structure)?, warm_up.input.is_some())?;
    require_at_most(Quantity::Coefficients, terms.len(), MAX_STATES)?;
    let regressors = Regressors::new(warm_up, terms)?;
    if is_needed {
        require_samples(warm_up.len(), 2 * regressors.width() + regressors.max_lag())?;
    }
    Ok(regressors)
}

/// The look-ahead in samples.
fn lag(smoothing: Smoothing, memory: Option<f64>, fs: f64, held: usize) -> Result<usize> {
    let seconds = match smoothing {
        Smoothing::None => 0.0,
        Smoothing::FixedLag(lag) => lag.or(memory).unwrap_or(NOMINAL_MEMORY),
        Smoothing::FixedInterval => f64::INFINITY,
    };
    let longest = (MOST_HELD / held) as f64 / fs;
    require(
        seconds <= longest,
        "the lag",
        seconds,
        format!("at most {longest:.3} s for this model"),
    )?;
    Ok((seconds * fs).round() as usize)
}
