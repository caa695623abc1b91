//! The file of a figure.

use std::path::Path;

use tvar_plot::{Figure, Format, MOST_STACKS, Page};

use super::destination::Destination;
use crate::args::FigureArgs;
use crate::error::Result;
use crate::log;

/// An open picture file.
pub struct Picture {
    destination: Destination,
    format: Format,
    page: Page,
}

impl Picture {
    /// Opens the file, so that a bad path fails before any work is done.
    pub fn open(path: &Path, flags: &FigureArgs) -> Result<Self> {
        Ok(Self {
            destination: Destination::open(Some(path))?,
            format: FigureArgs::format_of(path).unwrap_or(Format::Svg),
            page: flags.page(),
        })
    }

    /// Writes a figure. It appears when the destination is finished.
    pub fn draw(mut self, figure: &Figure) -> Result<Destination> {
        if figure.is_cut_short() {
            log::warn(format!(
                "the picture shows only the first {MOST_STACKS} channels or epochs; choose fewer with -c"
            ));
        }
        let picture = figure.draw(&self.page, self.format)?;
        if let Some(points) = picture.small_type {
            log::warn(format!(
                "the picture's type had to shrink to {points:.1} points, which is hard to read in print; give a larger --plot-size, or choose fewer channels with -c"
            ));
        }
        if let Some(dpi) = picture.lowered_dpi {
            log::warn(format!(
                "the picture would have too many pixels, so it has {dpi} dpi; a .pdf or .svg has no such limit"
            ));
        }
        self.destination.write(|out| out.write_all(&picture.bytes))?;
        Ok(self.destination)
    }
}
