//! Where realisations come from.

use tvar_analysis::documents::read_spec;
use tvar_core::simulate::{Scenario, Simulation, Spec};

use super::flags::Args;
use crate::error::{Error, Result, usage};

/// A scenario that follows formulas, or a spec.
pub enum Generator {
    Formula(Scenario),
    Spec(Spec),
}

impl Generator {
    pub fn resolve(args: &Args) -> Result<Self> {
        let mut spec: Spec = match (&args.spec, &args.scenario) {
            (Some(path), _) => read_spec(path)?,
            (None, name) => {
                let scenario = Scenario::named(name.as_deref().unwrap_or_default())
                    .map_err(|error| Error::Usage(error.to_string()))?;
                let Some(spec) = scenario.spec() else {
                    let message = format!(
                        "{} follows formulas that no spec can express, so --print-spec and --duration do not apply; --list marks those with a spec",
                        scenario.name
                    );
                    usage(!args.print_spec && args.duration.is_none(), message)?;
                    return Ok(Self::Formula(scenario));
                };
                spec
            }
        };
        spec.duration = args.duration.unwrap_or(spec.duration);
        spec.check()
            .map_err(|error| Error::from(error).within(tvar_io::display_name(args.name())))?;
        Ok(Self::Spec(spec))
    }

    pub fn realise(&self, seed: u64, index: usize) -> tvar_core::Result<Simulation> {
        match self {
            Self::Formula(scenario) => scenario.realise(seed, index as u64),
            Self::Spec(spec) => spec.realise(seed, index as u64),
        }
    }
}
