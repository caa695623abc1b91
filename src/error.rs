//! Why a run stops.

use std::fmt::{self, Display};
use std::io;

use crate::remedies;

/// A failure, by the exit status that it leads to.
#[derive(Debug, Clone)]
pub enum Error {
    /// The flags are wrong whatever the data: status 2.
    Usage(String),
    /// Bad data or a failed run: status 1.
    Failed(String),
    /// An analysis' failure, which may not name its file yet: status 1.
    Analysis(tvar_analysis::Error),
    /// The reader of standard output has gone: status 0.
    ClosedPipe,
}

/// The result of any step.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Says where a computation failed. Other errors already do.
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Analysis(error) => Self::Analysis(error.in_file(&place.to_string())),
            other => other,
        }
    }

    /// Fails if any of the inputs did. Each has been reported already.
    pub fn count(failures: usize, inputs: usize) -> Result<()> {
        if failures == 0 {
            Ok(())
        } else {
            Err(Self::Failed(format!("{failures} of {inputs} inputs failed")))
        }
    }

    /// A failure to write to `name`.
    pub fn writing(name: impl Display, error: io::Error) -> Self {
        let remedy = match error.kind() {
            io::ErrorKind::BrokenPipe => return Self::ClosedPipe,
            io::ErrorKind::NotFound => "; create its folder first",
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                "; choose a place that you may write to"
            }
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => "; free some space, or thin the table with --step",
            io::ErrorKind::IsADirectory => "; name a file, or use --out-dir",
            _ => "",
        };
        Self::Failed(format!("{name}: cannot write it: {error}{remedy}"))
    }
}

/// Fails with a usage error unless `holds`.
pub fn usage(holds: bool, message: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Usage(message.to_string())) }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(message) | Self::Failed(message) => f.write_str(message),
            Self::Analysis(error) => write!(f, "{error}{}", remedies::for_error(error)),
            Self::ClosedPipe => f.write_str("the output was closed"),
        }
    }
}

impl From<tvar_analysis::Error> for Error {
    fn from(error: tvar_analysis::Error) -> Self {
        if remedies::is_usage(&error) {
            Self::Usage(Self::Analysis(error).to_string())
        } else {
            Self::Analysis(error)
        }
    }
}

impl From<tvar_core::Error> for Error {
    fn from(error: tvar_core::Error) -> Self {
        Self::Analysis(error.into())
    }
}

impl From<tvar_io::Error> for Error {
    fn from(error: tvar_io::Error) -> Self {
        Self::Analysis(error.into())
    }
}

impl From<tvar_plot::Error> for Error {
    fn from(error: tvar_plot::Error) -> Self {
        let remedy = match error {
            tvar_plot::Error::NothingToDraw => "leave out --plot",
            tvar_plot::Error::EmptyGrid => "widen the range of times or frequencies",
            _ => "try --plot with .svg",
        };
        Self::Failed(format!("{error}; {remedy}"))
    }
}
