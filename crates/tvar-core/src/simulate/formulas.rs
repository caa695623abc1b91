//! Scenarios whose parameters follow formulas.

use std::f64::consts::{PI, TAU};

use super::path::{Driver, Path, drive};
use super::random::{Random, normals, signs, uniform};
use super::simulation::{Channel, Simulation, State};
use crate::error::Result;
use crate::polynomial::from_pole_pairs;
use crate::stats::sigmoid;
use crate::term::{Source, Term};

/// The rate of the scenarios that imitate decimated EEG.
const EEG_RATE: f64 = 64.0;

fn arx_terms(order: usize, input_order: usize) -> Vec<Term> {
    Term::lags(Source::Output, order).chain(Term::lags(Source::Input(0), input_order)).collect()
}

/// Runs `path` on fresh noise. With an input, the channels are `y` and the input; else one `EEG`.
fn realise(
    fs: f64,
    path: Path,
    input: Option<(&str, Vec<f64>)>,
    states: Vec<State>,
    random: &mut Random,
) -> Result<Simulation> {
    let (input_label, input) = input.unzip();
    let label = if input.is_some() { "y" } else { "EEG" };
    let mut signals = vec![normals(random, path.knots.len())];
    signals.extend(input);
    drive(&mut signals, &[Driver { path: &path, signal: 0, inputs: vec![1] }])?;
    let channels = [label].into_iter().chain(input_label).zip(signals);
    let channels = channels.map(|(label, samples)| Channel::new(label, None, samples)).collect();
    Ok(Simulation { fs, channels, states, repaired: 0.0, models: vec![(label.into(), path)] })
}

/// Coefficients from pole pairs at the EEG rate, followed by the variance.
fn state(pairs: &[(f64, f64)], variance: f64) -> Vec<f64> {
    [from_pole_pairs(pairs, EEG_RATE), vec![variance]].concat()
}

fn blend(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

pub(super) fn ar2_track(random: &mut Random) -> Result<Simulation> {
    let path = Path::from_fn(arx_terms(2, 0), 1024, |t| {
        let phase = PI * t as f64 / 1024.0;
        state(
            &[(
                0.85 + 0.1 * (3.0 * phase).sin(),
                EEG_RATE / 2.0 * (0.35 + 0.2 * (4.0 * phase).sin()),
            )],
            1.0,
        )
    });
    realise(EEG_RATE, path, None, Vec::new(), random)
}

pub(super) fn alpha_blocks(random: &mut Random) -> Result<Simulation> {
    let path = Path::from_fn(arx_terms(6, 0), 120 * EEG_RATE as usize, |t| {
        let seconds = t as f64 / EEG_RATE;
        let closed = 1.0 / (1.0 + (-25.0 * (TAU * seconds / 30.0).sin()).exp());
        let alpha = (0.72 + 0.24 * closed, 10.0 + 0.8 * (TAU * seconds / 11.0).sin());
        state(&[alpha, (0.6 + 0.15 * closed, 20.5), (0.65, 2.0)], 1.0 + 0.8 * closed)
    });
    let states =
        (0..8).map(|k| State::new(15.0 * k as f64, 15.0, ["eyes_closed", "eyes_open"][k % 2]));
    realise(EEG_RATE, path, None, states.collect(), random)
}

/// Li 2011, equations 4.5 and 4.6.
pub(super) fn tvarx_mixed(random: &mut Random) -> Result<Simulation> {
    let path = Path::from_fn(arx_terms(2, 2), 512, |t| {
        let quarter = t / 128;
        let phase = 4.0 * PI * (t + 1) as f64 / 512.0;
        let swing = if matches!(quarter, 1 | 2) {
            3.0 - (phase + PI / 2.0).cos()
        } else {
            1.5 - (phase + PI).cos()
        };
        vec![0.32 * swing.cos(), 0.4 * phase.cos(), [0.65, -0.5][quarter % 2], 0.6, 0.04]
    });
    realise(512.0, path, Some(("u", signs(random, 512))), Vec::new(), random)
}

/// Li 2011, section 3.6: ÿ + ẏ + k(t)·y = u by central differences, so that
/// k = (2 − a₁·(1 + Δt/2))/Δt².
pub(super) fn stiffness(random: &mut Random) -> Result<Simulation> {
    let step = 0.06;
    let len = 1024;
    let levels = [(0, 1.0), (256, 0.75), (384, 0.9), (576, 0.75), (640, 0.9)];
    let scale = 1.0 + step / 2.0;
    let path = Path::from_fn(arx_terms(2, 1), len, |t| {
        let stiffness =
            39.0 * levels.iter().rfind(|level| level.0 <= t).map_or(1.0, |level| level.1);
        vec![
            (2.0 - step * step * stiffness) / scale,
            (step / 2.0 - 1.0) / scale,
            step * step / scale,
            1e-6,
        ]
    });
    let force = (0..len).map(|t| (6.91 * step * t as f64).sin() + (5.65 * step * t as f64).sin());
    let states = levels.iter().skip(1).map(|level| State::new(level.0 as f64 * step, 0.0, "step"));
    realise(1.0 / step, path, Some(("u", force.collect())), states.collect(), random)
}

/// Li 2011, section 5.4.1. A sum of tones has no true autoregression.
pub(super) fn harmonics(random: &mut Random) -> Result<Simulation> {
    let fs = 10_000.0;
    let mut samples = normals(random, 800);
    for (t, sample) in samples.iter_mut().enumerate() {
        let tones = [50.0, 150.0, 250.0, 350.0, 450.0, 600.0, 750.0].iter().enumerate();
        let tone = |(k, frequency): (usize, &f64)| {
            (TAU * frequency * t as f64 / fs + 1.5 * PI).cos() / (2 * k + 1) as f64
        };
        *sample = 0.2 * *sample + tones.map(tone).sum::<f64>();
    }
    let channels = vec![Channel::new("y", None, samples)];
    Ok(Simulation { fs, channels, states: Vec::new(), repaired: 0.0, models: Vec::new() })
}

/// x drives y through x(t−1)², which is uncorrelated with every linear term.
pub(super) fn quadratic_coupling(random: &mut Random) -> Result<Simulation> {
    let len = 2000;
    let mut source = normals(random, len);
    (1..len).for_each(|t| source[t] += 0.4 * source[t - 1]);
    let square = Term::product([(Source::Input(0), 1); 2]);
    let terms = vec![Term::linear(Source::Output, 1), Term::product([]), square];
    // The constant cancels the mean of the square.
    let path = Path::from_fn(terms, len, |_| vec![0.4, -0.4 / (1.0 - 0.16), 0.4, 1.0]);
    realise(100.0, path, Some(("x", source)), Vec::new(), random)
}

/// A state with a strong rhythm at `alpha` hertz.
fn synchronised(alpha: f64, random: &mut Random) -> [(f64, f64); 3] {
    let mut draw = |low, high| uniform(random, low, high);
    [(draw(0.94, 0.98), alpha), (draw(0.6, 0.85), 2.0 * alpha), (draw(0.5, 0.7), draw(1.0, 3.0))]
}

/// A state in which that rhythm is weak.
fn desynchronised(alpha: f64, random: &mut Random) -> [(f64, f64); 3] {
    let mut draw = |low, high| uniform(random, low, high);
    [
        (draw(0.65, 0.8), alpha + draw(-1.0, 1.0)),
        (draw(0.5, 0.7), 2.0 * alpha),
        (draw(0.6, 0.8), draw(1.0, 3.0)),
    ]
}

/// 154 trials of 10 s, each a run-in, a window of 400 samples and a tail. `trial` marks the middle
/// of the window and `transition` the sigmoid's true centre.
pub(super) fn erd_delay(random: &mut Random) -> Result<Simulation> {
    let run_in = 176;
    let period = 640;
    let processes: Vec<_> = (0..14)
        .map(|_| {
            let alpha = uniform(random, 9.0, 11.5);
            let variance = uniform(random, 1.0, 2.5);
            (
                state(&synchronised(alpha, random), variance),
                state(&desynchronised(alpha, random), 1.0),
            )
        })
        .collect();
    let centre = |trial: usize| (trial * period + run_in + 150 + 10 * (trial % 11)) as f64;
    let path = Path::from_fn(arx_terms(6, 0), 154 * period, |t| {
        let (from, to) = &processes[t / period / 11];
        blend(from, to, sigmoid(t as f64 - centre(t / period), 0.8 * EEG_RATE))
    });
    let states = (0..154).flat_map(|trial| {
        [((trial * period + run_in + 200) as f64, "trial"), (centre(trial), "transition")]
            .map(|(t, label)| State::new(t / EEG_RATE, 0.0, label))
    });
    let mut states: Vec<State> = states.collect();
    states.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    realise(EEG_RATE, path, None, states, random)
}

/// The 750 evolutions of Kaipio 1996, section 5.2.2, as trials of 5 s: a run-in, then a window of
/// 240 samples with `trial` at its sample 80.
pub(super) fn ers_learning(random: &mut Random) -> Result<Simulation> {
    let run_in = 80;
    let period = 320;
    let states: Vec<_> = (0..5)
        .map(|_| {
            let alpha = uniform(random, 9.5, 10.5);
            (state(&desynchronised(alpha, random), 1.0), state(&synchronised(alpha, random), 1.0))
        })
        .collect();
    let path = Path::from_fn(arx_terms(6, 0), 750 * period, |t| {
        let trial = t / period;
        let within = (t % period) as f64 - run_in as f64 + 1.0;
        let slope = [0.056, 0.08, 0.12][trial / 25 % 3];
        let centre = 68.0 + 8.0 * (trial / 75) as f64;
        let remaining = 1.0 / (1.0 + (slope * (within - centre)).exp() / 9.0);
        blend(&states[trial % 5].1, &states[trial / 5 % 5].0, remaining)
    });
    let events = (0..750)
        .map(|trial| State::new((trial * period + run_in + 80) as f64 / EEG_RATE, 0.0, "trial"));
    realise(EEG_RATE, path, None, events.collect(), random)
}
