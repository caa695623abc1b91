//! Reading a long-format table back.

use std::path::Path;

use super::blocks::{Block, Request};
use super::{delimited, json, parquet};
use crate::error::Result;
use crate::source::Source;

/// Reads a table in any [`Format`](super::Format), plain or gzipped, or standard input for `-`, and
/// groups its rows by the columns `keys`. Returns the names of the other columns that `wanted`
/// accepts, and the blocks in order of appearance. What was odd about the file is added to
/// `warnings`.
pub fn read_blocks(
    path: &Path,
    keys: &[&str],
    wanted: impl Fn(&str) -> bool,
    warnings: &mut Vec<String>,
) -> Result<(Vec<String>, Vec<Block>)> {
    let source = Source::open(path)?;
    let request = Request { keys, wanted: &wanted };
    if crate::open::has_header(&source)? {
        Err(source.error(
            "it is a recording, not a table",
            "give a table that another tvar command wrote, such as `smooth` or `spectrum`",
        ))
    } else if parquet::recognises(&source)? {
        parquet::read(&source, request)
    } else if json::recognises(&source)? {
        json::read(&source, request)
    } else {
        delimited::read(&source, request, warnings)
    }
}
