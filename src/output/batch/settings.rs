//! What a run is asked to make.

use std::io::IsTerminal;
use std::path::Path;

use serde::Serialize;
use serde_json::{Map, Value, json};
use tvar_io::table::{Format, Precision, Rows};

use crate::args::{FormatName, OutputArgs};
use crate::error::Result;
use crate::output::format::Layout;

/// The program and its version, as results name it.
pub(super) const TOOL: &str = concat!("tvar ", env!("CARGO_PKG_VERSION"));

/// A command's run over its inputs.
pub struct Batch<'a> {
    pub(super) command: &'static str,
    pub(super) parameters: Map<String, Value>,
    pub(super) layout: Layout,
    pub(super) output: &'a OutputArgs,
    /// Significant digits, unless `--precision` is given.
    pub precision: Precision,
    /// Where the `--report` goes.
    pub report: Option<&'a Path>,
    /// Other files that the command reads, which no output may overwrite.
    pub also_reads: Vec<&'a Path>,
    /// Other files that the command writes.
    pub also_writes: Vec<&'a Path>,
}

impl<'a> Batch<'a> {
    /// A run of `command` with the given flags.
    pub fn new(
        command: &'static str,
        flags: &impl Serialize,
        layout: Layout,
        output: &'a OutputArgs,
    ) -> Self {
        let parameters = match serde_json::to_value(flags) {
            Ok(Value::Object(parameters)) => parameters,
            _ => Map::new(),
        };
        // Parameters and signals are computed with again, so they keep more digits than results.
        let digits = if matches!(layout, Layout::Parameters | Layout::Signals) { 10 } else { 6 };
        Self {
            command,
            parameters,
            layout,
            output,
            precision: Precision::Digits(digits),
            report: None,
            also_reads: Vec::new(),
            also_writes: Vec::new(),
        }
    }

    /// Records a resolved setting for JSON output.
    pub fn set(&mut self, name: &str, value: impl Serialize) {
        self.parameters.insert(name.into(), json!(value));
    }

    /// The format of the main output.
    pub fn format(&self) -> Result<FormatName> {
        self.layout.format(self.command, self.output)
    }

    pub(super) fn is_table(&self) -> Result<bool> {
        Ok(!matches!(self.layout, Layout::Document(_)) && self.format()?.table().is_some())
    }

    /// A picture with no other destination does not also flood the terminal.
    pub(super) fn wants_table(&self) -> bool {
        let OutputArgs { output, out_dir, figure, .. } = self.output;
        let has_file = output.is_some() || out_dir.is_some();
        has_file || figure.plot.is_none() || !std::io::stdout().is_terminal()
    }

    /// An empty buffer for the table's rows.
    pub(super) fn style(&self) -> Result<Rows> {
        let format = self.format()?.table().unwrap_or(Format::Csv);
        Ok(Rows::new(format, self.output.precision.unwrap_or(self.precision)))
    }
}
