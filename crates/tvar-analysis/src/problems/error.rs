//! Why an analysis stopped, and where.

use std::fmt;

use super::compare::CompareError;
use super::delay::DelayError;
use super::documents::DocumentError;
use super::epochs::EpochError;
use super::granger::GrangerError;
use super::live::LiveError;
use super::models::ModelError;
use super::prepare::PrepareError;
use super::segment::SegmentError;
use super::spectrum::SpectrumError;
use super::summary::SummaryError;

/// A failure, with the file and the channel that it concerns.
#[derive(Debug, Clone)]
pub struct Error(Box<Located>);

#[derive(Debug, Clone)]
struct Located {
    kind: ErrorKind,
    file: Option<String>,
    channel: Option<String>,
}

/// The result of any step.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    #[error(transparent)]
    Core(#[from] tvar_core::Error),
    #[error("{}; {}", .0.cause, .0.remedy)]
    Io(#[from] tvar_io::Error),
    #[error("cannot start threads: {0}")]
    Threads(String),
    #[error(transparent)]
    Document(#[from] DocumentError),
    #[error(transparent)]
    Prepare(#[from] PrepareError),
    #[error(transparent)]
    Epochs(#[from] EpochError),
    #[error(transparent)]
    Models(#[from] ModelError),
    #[error(transparent)]
    Spectrum(#[from] SpectrumError),
    #[error(transparent)]
    Delay(#[from] DelayError),
    #[error(transparent)]
    Granger(#[from] GrangerError),
    #[error(transparent)]
    Segment(#[from] SegmentError),
    #[error(transparent)]
    Summary(#[from] SummaryError),
    #[error(transparent)]
    Compare(#[from] CompareError),
    #[error(transparent)]
    Live(#[from] LiveError),
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// A failure that concerns a whole file.
    pub(crate) fn new(file: &str, kind: impl Into<ErrorKind>) -> Self {
        Self::from(kind.into()).in_file(file)
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, file: &str) -> Self {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    /// Names the file and the channel, unless a file is named already.
    pub(crate) fn in_channel(mut self, file: &str, channel: &str) -> Self {
        if self.0.file.is_none() {
            self.0.channel = Some(channel.into());
        }
        self.in_file(file)
    }

    /// Whether the signal was constant or too short, which need not stop the rest of a run.
    pub(crate) fn is_lack_of_signal(&self) -> bool {
        use tvar_core::Error::{Constant, TooFewSamples};
        matches!(
            self.kind(),
            ErrorKind::Core(Constant | TooFewSamples { .. })
                | ErrorKind::Prepare(PrepareError::MostlyFlat { .. })
        )
    }
}

impl<T> From<T> for Error
where
    ErrorKind: From<T>,
{
    fn from(cause: T) -> Self {
        let kind = ErrorKind::from(cause);
        let file = if let ErrorKind::Io(error) = &kind { Some(error.file.clone()) } else { None };
        Self(Box::new(Located { kind, file, channel: None }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for place in self.0.file.iter().chain(&self.0.channel) {
            write!(f, "{place}: ")?;
        }
        self.kind().fmt(f)
    }
}

impl std::error::Error for Error {}
