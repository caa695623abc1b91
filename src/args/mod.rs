//! Groups of flags that commands share. Each flag is defined once, and serialises into the
//! `parameters` of JSON output.

mod checks;
mod estimator;
mod events;
mod figure;
mod fit;
mod grid;
mod input;
mod method;
mod model;
mod output;
mod recording;
mod transition;
pub mod values;

pub use checks::{given, only, typed};
pub use estimator::{fitted_model, recursive_model};
pub use figure::FigureArgs;
pub use fit::FitArgs;
pub use grid::GridArgs;
pub use input::InputArgs;
pub use method::Method;
pub use model::{MemoryArgs, ModelArgs, OrderArg, RecursiveArgs};
pub use output::{FormatName, OutputArgs, StepArg};
pub use recording::{RecordingArgs, WholeRecordingArgs};
pub use transition::TransitionArgs;

/// Flags that every command takes.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Running")]
pub struct Running {
    /// Seed of all random numbers
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Threads; results do not depend on it [default: one per core]
    #[arg(short, long, global = true, value_name = "N", value_parser = values::count::<1, 1024>)]
    pub jobs: Option<usize>,
    /// Print only errors on standard error
    #[arg(short, long, global = true)]
    pub quiet: bool,
}
