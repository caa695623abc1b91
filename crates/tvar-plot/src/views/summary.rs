//! Figures of summaries.
