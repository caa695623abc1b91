//! One model of a channel, for every format.

use serde::Serialize;

/// What a channel is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// A signal to analyse.
    Signal,
    /// Trigger codes or a state.
    Marker,
    /// Something recorded alongside, such as an accelerometer.
    Auxiliary,
}

/// What a channel measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChannelType {
    /// The brain, from the scalp or from inside the skull. A signal that nothing marks as
    /// anything else is taken for EEG.
    Eeg,
    /// Eye movements.
    Eog,
    /// The heart.
    Ecg,
    /// A muscle.
    Emg,
    /// Other physiology, such as respiration, skin conductance or temperature.
    Physiology,
    /// Something recorded alongside: motion, contact quality, a device's bookkeeping.
    Auxiliary,
    /// Trigger codes or a state.
    Trigger,
}

impl ChannelType {
    /// Every type.
    pub const ALL: &[Self] = &[
        Self::Eeg,
        Self::Eog,
        Self::Ecg,
        Self::Emg,
        Self::Physiology,
        Self::Auxiliary,
        Self::Trigger,
    ];

    /// Its name in lower case, as in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eeg => "eeg",
            Self::Eog => "eog",
            Self::Ecg => "ecg",
            Self::Emg => "emg",
            Self::Physiology => "physiology",
            Self::Auxiliary => "auxiliary",
            Self::Trigger => "trigger",
        }
    }

    /// Whether it is a voltage that the body makes.
    pub(crate) fn is_biopotential(self) -> bool {
        matches!(self, Self::Eeg | Self::Eog | Self::Ecg | Self::Emg)
    }

    /// What a channel of this type is for. All physiology is a signal.
    pub fn role(self) -> Role {
        match self {
            Self::Auxiliary => Role::Auxiliary,
            Self::Trigger => Role::Marker,
            _ => Role::Signal,
        }
    }
}

/// One channel's description.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Channel {
    /// The label as in the file, without surrounding blanks.
    pub label: String,
    /// The sampling rate in hertz, if the file or the options give it.
    pub fs: Option<f64>,
    /// The physical unit; empty if unknown.
    pub unit: String,
    /// The number of samples, over all stretches.
    pub samples: usize,
    /// What it is for, which follows from its type.
    pub role: Role,
    /// What it measures: as the file or a sidecar says, or else going by label, transducer and unit.
    #[serde(rename = "type")]
    pub kind: ChannelType,
    /// Whether the file or a sidecar marks it as bad.
    pub bad: bool,
    /// Where the electrode is: x toward the right ear, y toward the nose, z up. The origin is
    /// inside the head, and the unit of length is the file's own.
    pub position: Option<[f64; 3]>,
    /// Samples in each of the records that stretches are counted in.
    #[serde(skip)]
    pub(crate) per_record: usize,
}

impl Channel {
    /// A good channel at no known position, with one sample to a record.
    pub(crate) fn new(
        label: String,
        unit: String,
        kind: ChannelType,
        fs: Option<f64>,
        samples: usize,
    ) -> Self {
        let role = kind.role();
        Self { label, fs, unit, samples, role, kind, bad: false, position: None, per_record: 1 }
    }

    /// Changes its type, and with that its role.
    pub(crate) fn set_kind(&mut self, kind: ChannelType) {
        self.kind = kind;
        self.role = kind.role();
    }

    /// How many volts one of its units is; `None` if the unit is unknown or not a voltage.
    pub fn volts_per_unit(&self) -> Option<f64> {
        volts_per(&self.unit)
    }
}

/// How many volts a unit is, in any of the ways that files spell it: `uV`, `µV`, `microvolts`.
pub fn volts_per(unit: &str) -> Option<f64> {
    // No amplifier records megavolts, so `MV` is millivolts in capitals.
    let unit = unit.trim().to_lowercase();
    let prefix = ["volts", "volt", "v"].iter().find_map(|volt| unit.strip_suffix(volt))?;
    match prefix.trim_end_matches([' ', '-']) {
        "" => Some(1.0),
        "m" | "milli" => Some(1e-3),
        // The last three are µ after a wrong code page: UTF-8, Shift JIS and DOS as Windows-1252.
        "u" | "µ" | "μ" | "micro" | "mu" | "âµ" | "ƒê" | "æ" => Some(1e-6),
        "n" | "nano" => Some(1e-9),
        _ => None,
    }
}
