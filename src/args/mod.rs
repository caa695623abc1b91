//! Groups of flags that commands share. Each flag is defined once, and serialises into the
//! `parameters` of JSON output.

mod fit;
mod method;
mod model;
mod output;
mod recording;
mod transition;
pub mod values;

pub use fit::{BasisName, FitArgs, Tracker};
pub use method::Method;
pub use model::{MemoryArgs, ModelArgs, OrderArg, RecursiveArgs};
pub use output::{FormatName, OutputArgs, StepArg};
pub use recording::{Detrend, EventArgs, InputArgs, PreprocessArgs, RecordingArgs, Robust};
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

/// Refuses flags that would have no effect, since a user who gave one expects it to.
pub fn only(
    given: &[&str],
    used: &[&str],
    with: impl std::fmt::Display,
) -> crate::error::Result<()> {
    let idle = given.iter().find(|flag| !used.contains(flag));
    crate::error::usage(
        idle.is_none(),
        format!("{} has no effect with {with}; leave it out", idle.unwrap_or(&"")),
    )
}

/// A choice as it is typed.
pub fn typed(choice: &impl clap::ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// The names of the flags that were given.
pub fn given(flags: &[(&'static str, bool)]) -> Vec<&'static str> {
    flags.iter().filter_map(|&(name, given)| given.then_some(name)).collect()
}
