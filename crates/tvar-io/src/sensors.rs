//! What a channel measures, going by its label, transducer and unit.

use crate::channel::{ChannelType, Role, volts_per};
use crate::names::{has_word, is_state};

/// The type of a channel whose role is settled.
pub(crate) fn type_in_role(role: Role, label: &str, unit: &str) -> ChannelType {
    match role {
        Role::Marker => ChannelType::Trigger,
        Role::Auxiliary => ChannelType::Auxiliary,
        Role::Signal if has_word(label, &["eog", "heog", "veog"]) => ChannelType::Eog,
        Role::Signal if has_word(label, &["ecg", "ekg"]) => ChannelType::Ecg,
        Role::Signal if has_word(label, &["emg"]) => ChannelType::Emg,
        Role::Signal if !unit.is_empty() && volts_per(unit).is_none() => ChannelType::Physiology,
        Role::Signal => ChannelType::Eeg,
    }
}

/// The role that a name suggests, time and index aside.
pub(crate) fn role(name: &str) -> Role {
    let markers = [
        "status",
        "marker",
        "markers",
        "event",
        "events",
        "trigger",
        "triggers",
        "trig",
        "dtrig",
        "stim",
        "sti",
        "stimulus",
        "annotation",
        "annotations",
        "elements",
    ];
    let auxiliary = [
        "accel",
        "accelerometer",
        "gyro",
        "gyroscope",
        "aux",
        "battery",
        "used",
        "digital",
        "analog",
        "other",
    ];
    match () {
        () if has_word(name, &markers) || is_state(name) => Role::Marker,
        () if has_word(name, &auxiliary) => Role::Auxiliary,
        () => Role::Signal,
    }
}
