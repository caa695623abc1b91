//! JSON documents that users keep: specs, bases, calibrations and reports.

use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// The newest `format_version` of any document that this release reads.
const NEWEST: u64 = 1;

/// Reads a document of the given kind. An error names the field at fault.
pub fn read_json<T: serde::de::DeserializeOwned>(path: &Path, kind: &str) -> Result<T> {
    let text = tvar_io::read_text(path)?;
    let fail = |cause: String| Error::Failed(format!("{}: {cause}", tvar_io::display_name(path)));
    let untyped: serde_json::Value = serde_json::from_str(&text)
        .map_err(|error| fail(format!("it is not valid JSON: {error}; correct it there")))?;
    if let Some(version) = untyped["format_version"].as_u64().filter(|&version| version > NEWEST) {
        return Err(fail(format!(
            "it has format_version {version}, and this release reads up to {NEWEST}; upgrade tvar"
        )));
    }
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(&text)).map_err(
        |error| {
            let field = Some(error.path().to_string())
                .filter(|path| path != ".")
                .map_or(String::new(), |path| format!("{path}: "));
            fail(format!("it is not a valid {kind}: {field}{}", error.inner()))
        },
    )
}

/// Writes a JSON document, indented, with each list of plain values on one line.
pub fn write_json(out: &mut dyn Write, value: &serde_json::Value) -> io::Result<()> {
    use serde_json::Value::{Array, Object};
    fn nested(out: &mut dyn Write, value: &serde_json::Value, depth: usize) -> io::Result<()> {
        let (brackets, items): (_, Vec<_>) = match value {
            Object(fields) if !fields.is_empty() => (
                ['{', '}'],
                fields
                    .iter()
                    .map(|(key, value)| (format!("{}: ", serde_json::json!(key)), value))
                    .collect(),
            ),
            Array(items) if items.iter().any(|item| item.is_array() || item.is_object()) => {
                (['[', ']'], items.iter().map(|item| (String::new(), item)).collect())
            }
            _ => return write!(out, "{value}"),
        };
        for (k, (key, item)) in items.iter().enumerate() {
            write!(
                out,
                "{}\n{}{key}",
                if k == 0 { brackets[0] } else { ',' },
                "  ".repeat(depth + 1)
            )?;
            nested(out, item, depth + 1)?;
        }
        write!(out, "\n{}{}", "  ".repeat(depth), brackets[1])
    }
    nested(out, value, 0)?;
    writeln!(out)
}
