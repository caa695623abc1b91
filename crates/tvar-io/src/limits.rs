//! Sizes above which an input is refused.

/// Channels in a recording, or columns in a text file.
pub const MAX_CHANNELS: usize = 4096;
/// Sampling rates in hertz that a BrainVision header, an EEGLAB data set or a sidecar may state.
pub const RATES: std::ops::RangeInclusive<f64> = 1e-6..=1e9;
/// The magnitude of a sample. No measurement is larger, and sums of squares of larger ones overflow.
pub(crate) const LARGEST_SAMPLE: f64 = 1e100;
/// Variables in a MAT file, or fields in one of its structs.
pub const MAX_FIELDS: usize = 4096;
/// Bytes in one line of text.
pub const MAX_LINE: usize = 1 << 20;
/// Bytes of a text recording that has a channel in each row.
pub const MAX_TRANSPOSED: usize = 1 << 30;
/// Bytes that a gzipped input may expand to.
pub const MAX_DECOMPRESSED: u64 = 64 << 30;
/// How many times its own size a gzipped input may expand to, once it is past 256 MB.
pub const MAX_EXPANSION: u64 = 200;
/// Bytes in a file that is read whole, such as a spec or a list of inputs.
pub const MAX_DOCUMENT: u64 = 256 << 20;
/// Annotations or markers in one recording.
pub const MAX_ANNOTATIONS: usize = 5_000_000;

/// Bytes that a compressed input of `len` bytes may expand to.
pub(crate) fn expansion_limit(len: u64) -> u64 {
    len.saturating_mul(MAX_EXPANSION).clamp(256 << 20, MAX_DECOMPRESSED)
}
