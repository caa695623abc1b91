//! The list of table formats.

use super::codec::Codec;
use super::format::Format;
use super::{delimited, json, parquet};

/// How a format is written.
pub(super) fn codec(format: Format) -> Codec {
    match format {
        Format::Csv => delimited::CSV,
        Format::Tsv => delimited::TSV,
        Format::Json => json::CODEC,
        Format::Parquet => parquet::CODEC,
    }
}
