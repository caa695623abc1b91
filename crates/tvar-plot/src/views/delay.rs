//! The figure of transition times: stacked trials, each with its estimate and interval.

use tvar_analysis::Signal;
use tvar_analysis::delay::{ChannelDelays, Direction};

use super::panels;
use crate::layers::{INK, Layer, Panel, Stack};

/// With more trials than this, only the estimates are drawn.
const MOST_SIGNALS: usize = 60;

/// One channel's trials above one another.
pub fn stack(delays: &ChannelDelays) -> Stack {
    let trials = &delays.trials;
    let mut layers = Vec::new();
    for (row, trial) in trials.iter().enumerate() {
        let level = row as f64;
        let signal = trial.signal.as_ref().filter(|_| trials.len() <= MOST_SIGNALS);
        layers.extend(signal.map(|signal| trace(signal, level)));
        let Some(direction) = trial.direction.filter(|_| !trial.delay.is_nan()) else { continue };
        let colour = usize::from(direction == Direction::Ers);
        let points = trial.interval.map(|time| [time, level - 0.45, level + 0.45]).to_vec();
        layers.push(Layer::Ribbon { points, colour });
        let points = vec![[trial.delay, level - 0.45], [trial.delay, level + 0.45]];
        layers.push(Layer::Line { points, colour, label: direction.name().into() });
    }
    let mut panel = Panel::new("Epoch", (46.0 * trials.len() as f64).clamp(160.0, 900.0), layers);
    let every = trials.len().div_ceil(MOST_SIGNALS);
    let name = |row: usize| {
        if row.is_multiple_of(every) { trials[row].epoch.number.to_string() } else { String::new() }
    };
    panel.names[1] = (0..trials.len()).map(name).collect();
    panels::over_time(&delays.channel, vec![panel], None)
}

/// A signal, scaled to fill the row at `level`.
fn trace(signal: &Signal, level: f64) -> Layer {
    let scale = 0.48 / signal.samples.iter().fold(1e-300f64, |largest, x| largest.max(x.abs()));
    let points =
        signal.samples.iter().enumerate().map(|(t, x)| [signal.time(t), level + scale * x]);
    Layer::line(points, INK, "")
}
