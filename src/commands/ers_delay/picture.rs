//! Stacked trials, each with its estimate and interval.

use super::estimate::Trial;
use crate::plot::{INK, Layer, Panel, Stack, panels};

/// With more trials than this, only the estimates are drawn.
const MOST_SIGNALS: usize = 60;

pub fn stack(channel: &str, trials: &[Trial]) -> Stack {
    let mut layers = Vec::new();
    let largest =
        |trial: &Trial| trial.signal.iter().fold(1e-300f64, |max, point| max.max(point[1].abs()));
    for (row, trial) in trials.iter().enumerate() {
        let level = row as f64;
        let colour = usize::from(trial.direction == "ers");
        if trials.len() <= MOST_SIGNALS {
            let scale = 0.48 / largest(trial);
            layers.push(Layer::line(
                trial.signal.iter().map(|[time, x]| [*time, level + scale * x]),
                INK,
                "",
            ));
        }
        if !trial.delay.is_nan() {
            layers.push(Layer::Ribbon {
                points: trial.interval.map(|time| [time, level - 0.45, level + 0.45]).to_vec(),
                colour,
            });
            layers.push(Layer::Line {
                points: vec![[trial.delay, level - 0.45], [trial.delay, level + 0.45]],
                colour,
                label: trial.direction.into(),
            });
        }
    }
    let mut panel = Panel::new("Epoch", (46.0 * trials.len() as f64).clamp(160.0, 900.0), layers);
    let named = trials.len().div_ceil(MOST_SIGNALS);
    panel.names[1] = trials
        .iter()
        .enumerate()
        .map(
            |(row, trial)| {
                if row % named == 0 { trial.epoch.number.to_string() } else { String::new() }
            },
        )
        .collect();
    panels::over_time(channel, vec![panel], None)
}
