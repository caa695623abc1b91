//! Columns that any device may add to its signals.

use super::export::Export;
use crate::names;
use crate::text::columns::{Field, Kind, Plan};
use crate::text::statistics::share_of_pairs;

const BOOKKEEPING: [&str; 24] = [
    "accel",
    "acceleration",
    "accelerometer",
    "battery",
    "checksum",
    "contact",
    "counter",
    "cq",
    "gyro",
    "gyroscope",
    "headband",
    "horseshoe",
    "hsi",
    "impedance",
    "interpolated",
    "magnetometer",
    "orientation",
    "quality",
    "quaternion",
    "resistance",
    "rssi",
    "sync",
    "valid",
    "validation",
];
/// These count only before an axis: `ACC` alone may be the anterior cingulate cortex.
const MOTION: [&str; 6] = ["acc", "accel", "gyr", "gyro", "mag", "quat"];
/// What a device works out from its signals, a few times a second.
const DERIVED: [&str; 10] = [
    "delta",
    "theta",
    "alpha",
    "beta",
    "gamma",
    "attention",
    "meditation",
    "concentration",
    "mellow",
    "pow",
];
const MARKERS: [&str; 4] = ["marker", "trigger", "event", "stim"];

/// Makes bookkeeping auxiliary, unless the file holds nothing else.
pub(super) fn set_aside(export: &Export, plan: &mut Plan) {
    let kinds: Vec<Kind> = (plan.fields.iter().zip(export.columns))
        .map(|(field, column)| kind_of(field, &column.values))
        .collect();
    if kinds.iter().zip(&plan.fields).any(|(kind, field)| field.is_signal() && *kind == field.kind)
    {
        plan.fields.iter_mut().zip(kinds).for_each(|(field, kind)| field.kind = kind);
    }
}

fn kind_of(field: &Field, values: &[f64]) -> Kind {
    let parts = names::parts(field.label());
    let has = |known: &[&str]| parts.iter().any(|part| known.contains(&part.as_str()));
    let joined = parts.concat();
    let is_motion = joined.strip_suffix(['x', 'y', 'z']).is_some_and(|rest| MOTION.contains(&rest));
    let is_held = || share_of_pairs(values, |a, b| a == b || b.is_nan()) >= 0.5;
    match () {
        () if !field.is_signal() => field.kind,
        () if has(&BOOKKEEPING) || is_motion || has(&DERIVED) && is_held() => Kind::AUXILIARY,
        () if has(&MARKERS) && is_held() => Kind::TRIGGER,
        () => field.kind,
    }
}
