//! Figures of segments.
