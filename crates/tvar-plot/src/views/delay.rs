//! The figure of transition times: stacked trials, each with its estimate and interval.

use tvar_analysis::Signal;
use tvar_analysis::delay::{ChannelDelays, Condition, Direction};

use super::panels;
use super::segment::title;
use crate::layers::{INK, Layer, Panel, Stack};

/// With more trials than this, only the estimates are drawn.
const MOST_SIGNALS: usize = 60;
/// The heading has room for this many conditions.
const MOST_CONDITIONS: usize = 2;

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
        let ribbon =
            Layer::Ribbon { points, colour }.named(format!("{}, 90% interval", direction.name()));
        layers.extend((!trial.interval[0].is_nan()).then_some(ribbon));
        let points = vec![[trial.delay, level - 0.45], [trial.delay, level + 0.45]];
        layers.push(Layer::Line { points, colour, label: direction.name().into() });
    }
    let mut panel = Panel::new("Epoch", (46.0 * trials.len() as f64).clamp(160.0, 900.0), layers);
    let every = trials.len().div_ceil(MOST_SIGNALS);
    let name = |row: usize| {
        if row.is_multiple_of(every) { trials[row].epoch.number.to_string() } else { String::new() }
    };
    panel.names[1] = (0..trials.len()).map(name).collect();
    let heading =
        tvar_analysis::text::list(delays.conditions.iter().map(in_brief), MOST_CONDITIONS);
    panels::over_time(title(&delays.channel), vec![panel.headed(heading)], None)
}

fn in_brief(condition: &Condition) -> String {
    let Condition { label, delay, learned, .. } = condition;
    let finding = if delay.is_nan() { "no transition".into() } else { format!("{delay:.2} s") };
    let test = learned.map_or_else(String::new, |learned| format!(" (p = {:.3})", learned.p_value));
    format!("{label}: {finding}{test}")
}

/// A signal, scaled to fill the row at `level`.
fn trace(signal: &Signal, level: f64) -> Layer {
    let scale = 0.48 / signal.samples.iter().fold(1e-300f64, |largest, x| largest.max(x.abs()));
    let points =
        signal.samples.iter().enumerate().map(|(t, x)| [signal.time(t), level + scale * x]);
    Layer::line(points, INK, "")
}
