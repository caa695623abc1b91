//! Flags that set a grid of frequencies.

use serde::Serialize;
use tvar_analysis::Grid;

use super::values;
use crate::error::{Result, usage};

/// The frequencies of a spectrum.
#[derive(Debug, Clone, Copy, clap::Args, Serialize)]
#[command(next_help_heading = "Spectrum")]
pub struct GridArgs {
    /// Lowest frequency [default: 0]
    #[arg(long, value_name = "HZ", value_parser = values::non_negative, allow_negative_numbers = true)]
    pub fmin: Option<f64>,
    /// Highest frequency [default: 30, or half the rate if that is lower; for score, half the rate]
    #[arg(long, value_name = "HZ", value_parser = values::positive, allow_negative_numbers = true)]
    pub fmax: Option<f64>,
    /// Frequency step [default: 0.25, or finer for a range below 8 Hz]
    #[arg(long, value_name = "HZ", value_parser = values::positive, allow_negative_numbers = true)]
    pub df: Option<f64>,
}

impl GridArgs {
    /// The library's form of these flags. An empty range is refused.
    pub fn grid(&self) -> Result<Grid> {
        usage(
            self.fmin.unwrap_or(0.0) < self.fmax.unwrap_or(f64::MAX),
            "--fmin must lie below --fmax",
        )?;
        let mut grid = Grid::default();
        grid.low = self.fmin;
        grid.high = self.fmax;
        grid.spacing = self.df;
        Ok(grid)
    }
}
