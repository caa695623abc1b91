//! The file of a figure.

use std::path::Path;

use tvar_plot::{Figure, MOST_STACKS};

use super::destination::Destination;
use crate::args::{FigureArgs, values};
use crate::error::Result;
use crate::log;

/// An open picture file.
pub struct Picture {
    destination: Destination,
    is_png: bool,
}

impl Picture {
    /// Opens the file, so that a bad path fails before any work is done.
    pub fn open(path: &Path, _flags: &FigureArgs) -> Result<Self> {
        Ok(Self {
            destination: Destination::open(Some(path))?,
            is_png: values::extension(path) == "png",
        })
    }

    /// Writes a figure. It appears when the destination is finished.
    pub fn draw(mut self, figure: &Figure) -> Result<Destination> {
        if figure.is_cut_short() {
            log::warn(format!(
                "the picture shows only the first {MOST_STACKS} channels or epochs; choose fewer with -c"
            ));
        }
        let bytes = figure.render(self.is_png)?;
        self.destination.write(|out| out.write_all(&bytes))?;
        Ok(self.destination)
    }
}
