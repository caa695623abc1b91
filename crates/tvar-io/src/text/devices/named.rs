//! Exports that are known by the names of their columns.

use super::export::{Export, after};
use crate::channel::ChannelType;
use crate::names;
use crate::text::columns::{Field, Kind, Plan};
use crate::text::preamble;

/// Whether a name is as short as an electrode's, which none of Emotiv's other columns is.
fn is_electrode(name: &str) -> bool {
    let is_numbered = name.len() <= 6 && name.contains(|c: char| c.is_ascii_digit());
    (name.len() <= 3 || is_numbered) && !name.contains(['_', '.'])
}

fn emotiv_kind(field: &Field, electrode: Option<&str>) -> Kind {
    let name = names::words(field.label()).concat();
    match name.trim_start_matches("eeg") {
        "counter" => Kind::Counter,
        "marker" | "markervalueint" | "markerhardware" => Kind::TRIGGER,
        // These count the same time in two parts.
        "timestamps" | "timestampms" => Kind::Ignored,
        _ if field.kind.role().is_none() => field.kind,
        _ if electrode.is_some_and(is_electrode) => Kind::Channel(ChannelType::Eeg),
        _ => Kind::AUXILIARY,
    }
}

/// EmotivPRO puts a stream before each name: `EEG.O1`, and `CQ.O1` for its contact quality.
pub(super) fn emotiv_pro(export: &Export, plan: &mut Plan) -> bool {
    let others = ["EEG.Counter", "EEG.Interpolated", "CQ.", "EQ.", "POW.", "MOT.", "PM."];
    if !export.has_column(&["EEG."]) || !export.has_column(&others) {
        return false;
    }
    for field in &mut plan.fields {
        field.kind = emotiv_kind(field, after(field.label(), "EEG."));
    }
    plan.assume_unit("uV");
    true
}

/// Emotiv's older programs list the columns within the first line: `labels:COUNTER AF3 …, chan:36`.
pub(super) fn emotiv_test_bench(export: &Export, plan: &mut Plan) -> bool {
    let list = export.head.preamble.iter().find_map(|line| line.split_once("labels:"));
    let list = list.and_then(|(_, rest)| rest.split(',').next()).unwrap_or_default();
    let labels: Vec<&str> = list.split_whitespace().collect();
    if labels.len() != plan.fields.len() || !labels.contains(&"COUNTER") {
        return false;
    }
    for (field, label) in plan.fields.iter_mut().zip(labels) {
        field.name = Some(label.into());
        field.kind = Kind::AUXILIARY;
        field.kind = emotiv_kind(field, Some(label));
    }
    let stated = preamble::stated(&export.head.preamble, &["sampling"]);
    plan.rate = stated.map(|(rate, _)| rate).or(plan.rate);
    plan.assume_unit("uV");
    true
}

/// Mind Monitor writes a Muse's EEG as `RAW_TP9`, among band powers and other sensors.
pub(super) fn mind_monitor(export: &Export, plan: &mut Plan) -> bool {
    let others = ["Delta_", "Theta_", "Alpha_", "Beta_", "HSI_", "HeadBandOn", "Elements"];
    if !export.has_column(&["RAW_"]) || !export.has_column(&others) {
        return false;
    }
    for field in plan.signals().filter(|field| after(field.label(), "RAW_").is_none()) {
        field.kind = Kind::AUXILIARY;
    }
    plan.assume_unit("uV");
    true
}
