//! Telling signal columns from time, index, marker and auxiliary ones.

use super::head::Head;
use super::sheet::Column;
use super::statistics::share_of_pairs;
use super::{clock, counter, preamble};
use crate::channel::{ChannelType, Role};
use crate::{names, sensors};

/// What a column is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Time,
    /// A count of samples, in which lost ones show.
    Counter,
    Ignored,
    Text,
    Channel(ChannelType),
}

impl Kind {
    pub const AUXILIARY: Self = Self::Channel(ChannelType::Auxiliary);
    pub const TRIGGER: Self = Self::Channel(ChannelType::Trigger);

    /// The role, if it is a channel.
    pub fn role(self) -> Option<Role> {
        if let Self::Channel(kind) = self { Some(kind.role()) } else { None }
    }
}

/// A column's description.
#[derive(Debug, Clone)]
pub(super) struct Field {
    pub name: Option<String>,
    pub unit: String,
    pub kind: Kind,
}

impl Field {
    /// The name; empty if it has none.
    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or_default()
    }

    pub fn is_signal(&self) -> bool {
        self.kind.role() == Some(Role::Signal)
    }

    pub fn is_state(&self) -> bool {
        names::is_state(self.label())
    }
}

/// How a file's columns are to be read.
#[derive(Debug)]
pub(super) struct Plan {
    pub fields: Vec<Field>,
    /// The sampling rate that the file states, or that its device always has.
    pub rate: Option<f64>,
}

impl Plan {
    /// The plan that names and contents suggest, whatever the device.
    pub fn new(head: &Head, columns: &[Column]) -> Self {
        let field = |k: usize| {
            let name = head.names.as_ref().map(|names| names[k].clone());
            let unit = head.units[k].clone();
            let kind = classify(name.as_deref(), &unit, columns, k);
            Field { name, unit, kind }
        };
        let fields = (0..columns.len()).map(field).collect();
        Self { fields, rate: preamble::stated_rate(&head.preamble) }
    }

    /// The signals, which a device's layout may show to be something else.
    pub fn signals(&mut self) -> impl Iterator<Item = &mut Field> {
        self.fields.iter_mut().filter(|field| field.is_signal())
    }

    /// Gives a unit to the signals that have none.
    pub fn assume_unit(&mut self, unit: &str) {
        for field in self.signals().filter(|field| field.unit.is_empty()) {
            field.unit = unit.into();
        }
    }
}

/// Whether values rise steadily, as time does and no signal does.
fn rises(values: &[f64]) -> bool {
    values.len() >= 3
        && values.is_sorted()
        && clock::analyse(values, &[], None).is_ok_and(|timing| timing.tolerance < 0.05)
}

/// Whether values are huge, close together and rising, as times since 1970 are.
pub(super) fn is_unix_time(values: &[f64]) -> bool {
    let first = values[0];
    let last = values[values.len() - 1];
    first > 5e8
        && last > first
        && last < 1.01 * first
        && share_of_pairs(values, |a, b| b >= a) > 0.75
}

fn classify(name: Option<&str>, unit: &str, columns: &[Column], k: usize) -> Kind {
    let column = &columns[k];
    let values = &column.values[..];
    let has_numbers = values.iter().any(|value| !value.is_nan());
    let label = name.unwrap_or_default();
    let role = sensors::role(label);
    let is_index = || {
        k == 0 && columns.len() > 1
            || !has_numbers
            || values.is_sorted()
            || counter::mostly_counts(values)
    };
    match name {
        _ if column.clock.is_some() => Kind::Time,
        _ if !column.changes.is_empty() => Kind::Text,
        Some(name) if names::is_time(name) && has_numbers => Kind::Time,
        Some(name) if names::is_time(name) => Kind::Ignored,
        Some(name) if names::is_counter(name) && is_index() => Kind::Counter,
        Some(name) if names::is_index(name) && is_index() => Kind::Ignored,
        None if !has_numbers => Kind::Ignored,
        _ if role != Role::Signal || columns.len() == 1 => {
            Kind::Channel(sensors::type_in_role(role, label, unit))
        }
        None if k == 0 && is_unnamed_counter(values) => Kind::Counter,
        Some(_) if k == 0 && values.len() > 20 && counter::counts(values) => Kind::Ignored,
        _ if is_unix_time(values) && (name.is_none() || values.len() > 20) => Kind::Time,
        None if k <= 1 && rises(values) => Kind::Time,
        _ => Kind::Channel(sensors::type_in_role(role, label, unit)),
    }
}

fn is_unnamed_counter(values: &[f64]) -> bool {
    counter::counts(values) || values.len() > 20 && counter::mostly_counts(values)
}
