//! Which format the main output has.

use crate::args::{FormatName, OutputArgs, typed, values};
use crate::error::{Result, usage};
use crate::log;

/// Extensions that promise a format which `-o` does not write.
const MISLEADING: [&str; 9] = ["png", "svg", "pdf", "bdf", "xlsx", "zip", "bz2", "xz", "zst"];

/// What a command's main output is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Layout {
    /// A table whose columns are the same for every channel.
    Table,
    /// A parameter table, whose columns are those of all its models.
    Parameters,
    /// Signals: a table or EDF+.
    Signals,
    /// One of these formats, written by the command itself. The first is the default.
    Document(&'static [FormatName]),
}

impl Layout {
    fn formats(self) -> Vec<FormatName> {
        match self {
            Self::Table | Self::Parameters => FormatName::tables().collect(),
            Self::Signals => FormatName::tables().chain([FormatName::Edf]).collect(),
            Self::Document(formats) => formats.to_vec(),
        }
    }

    /// The format that the flags ask for, if `command` can write it.
    pub(super) fn format(self, command: &str, flags: &OutputArgs) -> Result<FormatName> {
        let allowed = self.formats();
        let names = format!("the formats are {}", log::list(allowed.iter().map(typed), usize::MAX));
        let path = flags.output.as_deref();
        let extension = path.map(values::extension).unwrap_or_default();
        usage(
            flags.format.is_some() || !MISLEADING.contains(&extension.as_str()),
            format!("-o cannot write .{extension} files; {names}, and pictures come from --plot"),
        )?;
        let format = flags.format.or_else(|| FormatName::of(path?)).unwrap_or(allowed[0]);
        usage(
            allowed.contains(&format),
            format!("`{command}` cannot write {} here; {names}", typed(&format)),
        )?;
        Ok(format)
    }
}
