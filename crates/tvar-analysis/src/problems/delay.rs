//! Problems of transition times.

/// An error of transition times.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum DelayError {}

/// A warning of transition times.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum DelayWarning {}

impl DelayWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {}
    }
}
