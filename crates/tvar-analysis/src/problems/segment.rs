//! Problems of segmentation.

/// An error of segmentation.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SegmentError {
    #[error("a rate of {fs} Hz is too low to follow the rhythms of EEG, from {lowest} Hz up")]
    RateTooLow { fs: f64, lowest: f64 },
}

/// A warning of segmentation.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SegmentWarning {
    #[error("missing samples belong to no segment")]
    Uncovered { seconds: f64 },
}

impl SegmentWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match self {
            Self::Uncovered { seconds } => Some(format!("{seconds:.0} s")),
        }
    }
}
