//! Why a run stops.

use std::fmt::{self, Display};
use std::io;

/// A failure, by the exit status that it leads to.
#[derive(Debug, Clone)]
pub enum Error {
    /// The flags are wrong whatever the data: status 2.
    Usage(String),
    /// Bad data or a failed run: status 1.
    Failed(String),
    /// A computation's failure, which does not yet name its file: status 1.
    Core(tvar_core::Error),
    /// The reader of standard output has gone: status 0.
    ClosedPipe,
}

/// The result of any step.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Says where a computation failed. Other errors already do.
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Core(_) => Self::Failed(format!("{place}: {self}")),
            other => other,
        }
    }

    /// Whether the signal was constant or too short, which need not stop the rest of a run.
    pub fn is_lack_of_signal(&self) -> bool {
        matches!(
            self,
            Self::Core(tvar_core::Error::Constant | tvar_core::Error::TooFewSamples { .. })
        )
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
            Self::Core(error) => write!(f, "{error}{}", remedy(error)),
            Self::ClosedPipe => f.write_str("the output was closed"),
        }
    }
}

/// The flags that would help, which the library cannot name.
fn remedy(error: &tvar_core::Error) -> &'static str {
    use tvar_core::Error::{Constant, Invalid, TooFewSamples, TooLarge};
    match error {
        TooFewSamples { .. } => {
            "; use a longer signal or window, or a smaller model (--order, --basis)"
        }
        Constant => "; choose another channel with -c",
        Invalid { name, .. }
            if name.starts_with("the longest interval")
                || name.starts_with("the number of labelled intervals") =>
        {
            "; choose the labels with --event, or lower --order"
        }
        TooLarge { what: "lags" | "coefficients" | "candidate terms", .. } => {
            "; lower --order, --input-order or --degree"
        }
        TooLarge { what: "products of terms and basis functions", .. } => {
            "; lower --order, --degree or the size of --basis"
        }
        TooLarge { what: "terms × samples in a block" | "samples in a block", .. } => {
            "; shorten --segment, or lower --order"
        }
        TooLarge { what: "samples in a trial" | "coefficients × samples in a trial", .. } => {
            "; lower the rate with --resample, or shorten --window"
        }
        TooLarge { what: "time points × frequencies", .. } => "; raise --step or --df",
        TooLarge { what: "frequencies", .. } => "; raise --df",
        TooLarge { what: "resampled samples", .. } => "; lower --resample",
        TooLarge { what: "samples per resampled sample", .. } => "; raise --resample or --fmax",
        _ => "",
    }
}

impl From<tvar_core::Error> for Error {
    fn from(error: tvar_core::Error) -> Self {
        Self::Core(error)
    }
}

impl From<tvar_io::Error> for Error {
    fn from(error: tvar_io::Error) -> Self {
        Self::Failed(error.to_string())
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
