//! Problems of live analysis.

/// An error of live analysis.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum LiveError {}

/// A warning of live analysis.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum LiveWarning {}

impl LiveWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {}
    }
}
