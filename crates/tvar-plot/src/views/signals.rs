//! Figures of signals, recorded or simulated.

use tvar_analysis::export::Block;
use tvar_analysis::{Signal, simulation};
use tvar_core::simulate::Simulation;
use tvar_io::Annotation;

use super::panels;
use crate::layers::{Layer, Panel, Stack};

/// The time points at which a simulation's true parameters are drawn.
const TRUTH_POINTS: usize = 8000;

/// Signals as stacked traces, or a lone one against its own axis. `events` is `None` when time
/// counts from an event.
pub fn traces(title: &str, signals: &[Signal], events: Option<&[Annotation]>) -> Stack {
    if let [signal] = signals {
        let title = if title.is_empty() {
            signal.label.clone()
        } else {
            format!("{}, {title}", signal.label)
        };
        return panels::over_time(title, vec![panels::signal(signal)], events);
    }
    let trace = |signal: &Signal| {
        let points = signal.samples.iter().enumerate().map(|(k, &x)| [signal.time(k), x]);
        let unit = if signal.unit.is_empty() { "" } else { panels::unit(&signal.unit) };
        Layer::trace(points, &signal.label, unit)
    };
    let panel = Panel::new("", 200.0, signals.iter().map(trace).collect());
    panels::over_time(title, vec![panel], events)
}

/// The signals of a block.
pub fn block(block: &Block) -> Stack {
    let title = block.key.to_string();
    traces(title.trim_start_matches(", "), &block.signals, block.marks.as_deref())
}

/// A simulated signal above the true parameters of the simulation's `channel`.
pub fn simulated(
    signal: &Signal,
    simulation: &Simulation,
    channel: &str,
    events: &[Annotation],
) -> Stack {
    let mut panels = vec![panels::signal(signal)];
    if let Some(truth) =
        simulation::sampled_truth(simulation, channel, signal.samples.len(), TRUTH_POINTS)
    {
        panels.extend(panels::parameters(&truth, &signal.unit));
    }
    panels::over_time(&signal.label, panels, Some(events))
}
