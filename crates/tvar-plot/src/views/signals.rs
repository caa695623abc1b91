//! Figures of signals, recorded or simulated.

use tvar_analysis::export::Block;
use tvar_analysis::{Signal, simulation};
use tvar_core::simulate::Simulation;
use tvar_io::Annotation;

use super::panels;
use crate::layers::Stack;

/// The time points at which a simulation's true parameters are drawn.
const TRUTH_POINTS: usize = 8000;

/// A signal, with the events on its time axis; `None` when time counts from an event.
pub fn signal(title: &str, signal: &Signal, events: Option<&[Annotation]>) -> Stack {
    panels::over_time(title, vec![panels::signal(signal)], events)
}

/// Each signal of a block.
pub fn block(block: &Block) -> Vec<Stack> {
    let stack = |one: &Signal| {
        let mut key = block.key.clone();
        key.channel.clone_from(&one.label);
        signal(&key.to_string(), one, block.marks.as_deref())
    };
    block.signals.iter().map(stack).collect()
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
