//! Tables as one JSON object, with a row on each line.

use std::io::{self, BufRead, BufReader, Write};

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::blocks::{Blocks, Gatherer, Request};
use super::cells::{END_OF_ROW, Spelling};
use super::codec::{About, Codec, Encoder};
use super::format::FORMAT_VERSION;
use crate::encoding::decoder;
use crate::error::{Error, Result};
use crate::source::Source;

pub(super) const CODEC: Codec = Codec {
    spelling: Spelling::Json,
    encoder: |columns| Box::new(Json { columns: json!(columns), opening: b"\n[" }),
};

struct Json {
    columns: Value,
    /// What stands before the next row.
    opening: &'static [u8],
}

impl Encoder for Json {
    fn begin(&mut self, out: &mut dyn Write, about: &About) -> io::Result<()> {
        out.write_all(b"{\n")?;
        for (name, value) in about {
            writeln!(out, "{}: {value},", json!(name))?;
        }
        write!(out, "\"columns\": {},\n\"data\": [", self.columns)
    }

    fn rows(&mut self, out: &mut dyn Write, rows: &[u8]) -> io::Result<()> {
        let mut text = Vec::with_capacity(2 * rows.len());
        let mut start = 0;
        for end in memchr::memchr_iter(END_OF_ROW, rows) {
            text.extend_from_slice(std::mem::replace(&mut self.opening, b",\n["));
            text.extend_from_slice(&rows[start..end]);
            text.push(b']');
            start = end + 1;
        }
        out.write_all(&text)
    }

    fn end(&mut self, out: &mut dyn Write, _: &About) -> io::Result<()> {
        out.write_all(b"\n]\n}\n")
    }
}

pub(super) fn recognises(source: &Source) -> Result<bool> {
    let mut text = BufReader::new(decoder(source)?);
    let start = text.fill_buf().map_err(|error| Error::reading(&source.name, error))?;
    Ok(start.trim_ascii_start().starts_with(b"{"))
}

#[derive(Deserialize)]
struct Envelope {
    format_version: u64,
    columns: Vec<String>,
    data: Vec<Box<RawValue>>,
}

pub(super) fn read(source: &Source, request: Request) -> Result<Blocks> {
    let malformed = |error| {
        source.error(format!("it is not a result table: {error}"), "give one that tvar wrote")
    };
    let text = BufReader::with_capacity(1 << 16, decoder(source)?);
    let Envelope { format_version, columns, data } =
        serde_json::from_reader(text).map_err(malformed)?;
    if format_version > FORMAT_VERSION {
        let cause = format!(
            "it has format_version {format_version}, and this release reads up to {FORMAT_VERSION}"
        );
        return Err(source.error(cause, "upgrade tvar"));
    }
    let mut gatherer = Gatherer::new(&columns, request, "row");
    let width = columns.len();
    for (row, place) in data.iter().zip(1..) {
        let cells: Vec<Value> = serde_json::from_str(row.get()).map_err(malformed)?;
        let bad = |what| source.error(format!("row {place} of `data` {what}"), "correct that row");
        if cells.len() != width {
            let count = cells.len();
            return Err(bad(format!("has {count} cells, where the table has {width} columns")));
        }
        let text = |k: usize, text: &mut String| match &cells[k] {
            Value::String(cell) => text.push_str(cell),
            Value::Null => {}
            other => text.push_str(&other.to_string()),
        };
        let number = |k: usize| {
            let value = cells[k].as_f64().or(cells[k].is_null().then_some(f64::NAN));
            value.ok_or_else(|| bad(format!("has no number in column {}", columns[k])))
        };
        gatherer.add(place, &text, &number)?;
    }
    Ok(gatherer.finish())
}
