//! Reading flat Parquet tables: tvar's own, and those that pandas or R have saved again.

use std::fmt::{Display, Write};

use super::footer::{Field, Footer, Group};
use super::pages::{Cell, Fault, Pages};
use super::spec::{MAGIC, codec};
use crate::error::{Error, Result};
use crate::limits::MAX_CHANNELS;
use crate::source::Source;
use crate::table::blocks::{Blocks, Gatherer, Request};

/// Cells for each byte of the file. Runs of one value can make a tiny file stand for any number of
/// rows; tvar's own tables have under ten.
const MAX_CELLS_PER_BYTE: u64 = 2000;

pub(in crate::table) fn recognises(source: &Source) -> Result<bool> {
    Ok(source.head(MAGIC.len())? == MAGIC)
}

fn damaged(source: &Source, cause: impl Display) -> Error {
    source.error(format!("it cannot be read as Parquet: {cause}"), "check that it is complete")
}

fn unreadable(source: &Source, Field { name, .. }: &Field, fault: Fault) -> Error {
    match fault {
        Fault::Damaged => damaged(source, format!("column {name} is damaged")),
        Fault::Kind => source
            .error(format!("column {name} holds neither numbers nor text"), "save it as either"),
        Fault::Encoding => source.error(
            format!("column {name} has a Parquet encoding that is not read"),
            "save it with plain or dictionary encoding, as pandas and R do unasked",
        ),
    }
}

pub(in crate::table) fn read(source: &Source, request: Request) -> Result<Blocks> {
    let footer = Footer::read(source)?
        .ok_or_else(|| damaged(source, "its footer is missing, damaged or past the limits"))?;
    check(source, &footer)?;
    let names: Vec<String> = footer.fields.iter().map(|field| field.name.clone()).collect();
    let mut gatherer = Gatherer::new(&names, request, "row");
    let mut done = 0;
    for group in &footer.groups {
        read_group(source, &footer.fields, group, done, &mut gatherer)?;
        done += group.rows;
    }
    Ok(gatherer.finish())
}

/// Refuses a table of a size or a compression that cannot be read.
fn check(source: &Source, Footer { fields, groups }: &Footer) -> Result<()> {
    let rows = groups.iter().fold(0u64, |rows, group| rows.saturating_add(group.rows as u64));
    let cells = rows.saturating_mul(fields.len().max(1) as u64);
    if fields.len() > MAX_CHANNELS || cells / MAX_CELLS_PER_BYTE > source.len {
        let cause = format!("it claims {rows} rows of {} columns, past the limits", fields.len());
        return Err(source.error(cause, "if it is genuine, convert it to CSV"));
    }
    let mut chunks = groups.iter().flat_map(|group| &group.chunks);
    if chunks.any(|chunk| !matches!(chunk.codec, codec::SNAPPY | codec::UNCOMPRESSED)) {
        return Err(source.error("its compression is not Snappy", "save it with Snappy or none"));
    }
    Ok(())
}

/// Adds a row group that follows `done` rows.
fn read_group(
    source: &Source,
    fields: &[Field],
    group: &Group,
    done: usize,
    gatherer: &mut Gatherer,
) -> Result<()> {
    let mut stored = Vec::new();
    for (k, chunk) in group.chunks.iter().enumerate().filter(|&(k, _)| gatherer.uses(k)) {
        stored.push((k, source.bytes(chunk.offset, chunk.len)?));
    }
    let mut columns = Vec::new();
    for &(k, ref bytes) in &stored {
        let pages = Pages::new(bytes, group.chunks[k].codec, &fields[k]);
        columns.push((k, pages.map_err(|fault| unreadable(source, &fields[k], fault))?));
    }
    let mut cells = vec![Cell::Unknown; fields.len()];
    for place in done + 1..=done + group.rows {
        for (k, pages) in &mut columns {
            cells[*k] = pages.next().map_err(|fault| unreadable(source, &fields[*k], fault))?;
        }
        let number = |k: usize| {
            number(&cells[k]).ok_or_else(|| {
                let cause = format!("row {place} has no number in column {}", fields[k].name);
                source.error(cause, "correct that row")
            })
        };
        gatherer.add(place, &|k, text| spell(&cells[k], text), &number)?;
    }
    Ok(())
}

fn number(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Number(value) if value.is_finite() => Some(*value),
        Cell::Number(_) | Cell::Unknown => Some(f64::NAN),
        Cell::Text(text) => fast_float2::parse(text).ok(),
    }
}

fn spell(cell: &Cell, text: &mut String) {
    match cell {
        Cell::Unknown => {}
        Cell::Number(value) => write!(text, "{value}").unwrap_or_default(),
        Cell::Text(bytes) => text.push_str(&String::from_utf8_lossy(bytes)),
    }
}
