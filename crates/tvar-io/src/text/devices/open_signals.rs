//! PLUX's OpenSignals, which describes each device's columns in a comment that holds JSON.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::export::Export;
use crate::channel::{ChannelType, Role};
use crate::sensors;
use crate::text::columns::{Kind, Plan};

#[derive(Deserialize)]
struct Device {
    column: Vec<String>,
    /// The columns that are sensors; the others are digital inputs and outputs.
    #[serde(default)]
    label: Vec<String>,
    #[serde(default)]
    sensor: Vec<String>,
    /// Its place among several devices, whose columns stand side by side.
    #[serde(default)]
    position: usize,
}

impl Device {
    fn kind_of(&self, k: usize) -> Kind {
        // Sensors come last, and their labels may have been changed.
        let sensors = self.label.len().max(self.sensor.len());
        let by_label = self.label.iter().position(|label| *label == self.column[k]);
        let is_labelled = self.label.iter().any(|label| self.column.contains(label));
        let by_place = (k + sensors).checked_sub(self.column.len()).filter(|_| !is_labelled);
        let Some(place) = by_label.or(by_place) else {
            return if self.column[k] == "nSeq" { Kind::Counter } else { Kind::AUXILIARY };
        };
        let sensor = self.sensor.get(place).map_or("", String::as_str).to_uppercase();
        let is_one_of = |known: &[&str]| known.iter().any(|known| sensor.starts_with(known));
        Kind::Channel(match () {
            () if is_one_of(&["ACC", "XYZ", "LUX", "BTN", "SYNC"]) => ChannelType::Auxiliary,
            () if is_one_of(&["EDA", "RESP", "PZT", "BVP", "TEMP", "SPO2", "EGG"]) => {
                ChannelType::Physiology
            }
            () => sensors::type_in_role(Role::Signal, sensor.get(..3).unwrap_or_default(), ""),
        })
    }
}

fn devices(export: &Export) -> Option<Vec<Device>> {
    let comment = export.head.preamble.iter().find_map(|line| line.get(line.find('{')?..))?;
    let entries: Map<String, Value> = serde_json::from_str(comment).ok()?;
    let parse = |(_, entry)| serde_json::from_value(entry).ok();
    let mut devices: Vec<Device> = entries.into_iter().map(parse).collect::<Option<_>>()?;
    devices.sort_by_key(|device| device.position);
    Some(devices)
}

pub(super) fn open_signals(export: &Export, plan: &mut Plan) -> bool {
    let devices = devices(export).unwrap_or_default();
    let columns =
        devices.iter().flat_map(|device| (0..device.column.len()).map(move |k| (device, k)));
    if columns.clone().count() != plan.fields.len() {
        return false;
    }
    for (field, (device, k)) in plan.fields.iter_mut().zip(columns) {
        field.name = Some(device.column[k].clone());
        field.kind = device.kind_of(k);
    }
    true
}
