//! The layout of JSON documents: specs, bases, calibrations and reports.

use std::io::{self, Write};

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
