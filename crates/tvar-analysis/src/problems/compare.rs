//! Problems of comparisons.

/// An error of comparisons.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum CompareError {}

/// A warning of comparisons.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum CompareWarning {}

impl CompareWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {}
    }
}
