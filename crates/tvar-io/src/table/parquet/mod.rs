//! Tables as Apache Parquet.

mod read;
mod write;

pub(super) use read::{read, recognises};
pub(super) use write::CODEC;
