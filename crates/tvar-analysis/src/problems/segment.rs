//! Problems of segmentation.

/// An error of segmentation.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SegmentError {}

/// A warning of segmentation.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SegmentWarning {}

impl SegmentWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {}
    }
}
