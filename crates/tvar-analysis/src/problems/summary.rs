//! Problems of summaries.

/// An error of summaries.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SummaryError {}

/// A warning of summaries.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SummaryWarning {}

impl SummaryWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {}
    }
}
