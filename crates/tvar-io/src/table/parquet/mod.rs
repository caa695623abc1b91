//! Flat tables as Apache Parquet.
//!
//! A file holds row groups, each group a chunk of every column, and each chunk pages. The footer,
//! which says where they are, and each page's header are Thrift structures.

mod chunk;
mod footer;
mod hybrid;
mod pages;
mod read;
mod spec;
#[cfg(test)]
mod tests;
mod thrift;
mod write;

pub(super) use read::{read, recognises};
pub(super) use write::CODEC;
