//! Adaptive segmentation and transient detection.
