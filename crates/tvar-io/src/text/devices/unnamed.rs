//! Exports that may have no header, and are known by the order of their columns.

use std::ops::Range;

use super::export::Export;
use crate::channel::ChannelType;
use crate::text::columns::{Kind, Plan, is_unix_time};
use crate::text::{counter, preamble};

/// Channels of a Cyton with a Daisy, a Cyton and a Ganglion.
const OPEN_BCI_BOARDS: [usize; 3] = [16, 8, 4];
/// BrainFlow's number of columns, and those that are EEG, from its `brainflow_boards.cpp`.
const BRAINFLOW_BOARDS: [(usize, Range<usize>); 8] = [
    (4, 1..2),   // Callibri
    (8, 1..5),   // Muse
    (15, 1..5),  // Ganglion
    (19, 0..8),  // Unicorn
    (24, 1..9),  // Cyton
    (25, 1..5),  // Ganglion over Wi-Fi
    (32, 1..17), // Cyton with a Daisy
    (35, 1..33), // FreeEEG32
];
/// Channels of Neuroelectrics' Enobio and Starstim.
const ENOBIO_MODELS: [usize; 3] = [32, 20, 8];
const UNICORN_RATE: f64 = 250.0;

/// Makes these columns EEG, and all other signals auxiliary.
fn place_eeg(plan: &mut Plan, eeg: Range<usize>) {
    for (k, field) in plan.fields.iter_mut().enumerate() {
        if eeg.contains(&k) && field.kind.role().is_some() {
            field.kind = Kind::Channel(ChannelType::Eeg);
        } else if field.is_signal() {
            field.kind = Kind::AUXILIARY;
        }
    }
}

/// OpenBCI's program writes a counter, the EEG, and then any number of other sensors.
pub(super) fn open_bci(export: &Export, plan: &mut Plan) -> bool {
    if !export.mentions("OpenBCI") {
        return false;
    }
    if export.head.names.is_none() && plan.fields.len() > 1 {
        plan.fields[0].kind = Kind::Counter;
        let columns = plan.signals().count();
        let stated = preamble::stated(&export.head.preamble, &["number of channels"]);
        let board = OPEN_BCI_BOARDS.into_iter().find(|&channels| channels <= columns);
        let channels = stated.map(|(count, _)| count as usize).or(board).unwrap_or(columns);
        place_eeg(plan, 1..1 + channels.min(columns));
    }
    plan.assume_unit("uV");
    true
}

/// Unicorn Recorder writes eight channels, six of motion, the battery, a counter and a flag.
pub(super) fn unicorn(export: &Export, plan: &mut Plan) -> bool {
    let is_bare = export.head.names.is_none()
        && matches!(export.columns, [.., count, valid] if export.columns.len() == 17
            && counter::counts(&count.values)
            && valid.values.iter().all(|&flag| flag == 0.0 || flag == 1.0));
    if is_bare {
        place_eeg(plan, 0..8);
        plan.fields[15].kind = Kind::Counter;
    } else if !export.has_column(&["Validation Indicator"]) {
        return false;
    }
    plan.rate = plan.rate.or(Some(UNICORN_RATE));
    plan.assume_unit("uV");
    true
}

/// BrainFlow ends each row with a time since 1970 and a marker.
pub(super) fn brainflow(export: &Export, plan: &mut Plan) -> bool {
    let width = plan.fields.len();
    if export.head.names.is_some() || width < 4 || plan.fields[width - 2].kind != Kind::Time {
        return false;
    }
    let board = BRAINFLOW_BOARDS.into_iter().find(|board| board.0 == width).map(|board| board.1);
    let place = if board.as_ref().is_some_and(|eeg| eeg.start == 0) { width - 4 } else { 0 };
    // Some boards give several samples the number of one packet.
    let packets = &export.columns[place].values;
    let rising = packets.windows(2).filter(|pair| (0.0..=2.0).contains(&(pair[1] - pair[0])));
    let is_counted = packets.iter().all(|count| count.fract() == 0.0)
        && 10 * rising.count() >= 7 * packets.len();
    if !is_counted || !plan.fields[width - 1].is_signal() {
        return false;
    }
    plan.fields[place].kind = Kind::Counter;
    plan.fields[width - 1].kind = Kind::TRIGGER;
    if let Some(eeg) = board {
        place_eeg(plan, eeg);
        plan.assume_unit("uV");
    }
    true
}

/// An `.easy` file has EEG in nanovolts, perhaps other sensors, a trigger and a time since 1970.
pub(super) fn enobio(export: &Export, plan: &mut Plan) -> bool {
    let [sensors @ .., codes, stamps] = export.columns else { return false };
    let is_easy = export.file_name.trim_end_matches(".gz").to_lowercase().ends_with(".easy");
    let zeros = codes.values.iter().filter(|&&code| code == 0.0).count();
    let is_trigger =
        codes.values.iter().all(|code| code.fract() == 0.0) && 10 * zeros >= 8 * codes.values.len();
    let model = ENOBIO_MODELS.into_iter().find(|&channels| channels <= sensors.len());
    // An accelerometer adds three columns, and an external input one.
    let fits = model.is_some_and(|channels| matches!(sensors.len() - channels, 0 | 1 | 3 | 4));
    let is_like_it = is_trigger && (fits || zeros < codes.values.len());
    if export.head.names.is_some()
        || sensors.is_empty()
        || !is_unix_time(&stamps.values)
        || !(is_easy || is_like_it)
    {
        return false;
    }
    plan.fields[sensors.len()].kind = Kind::TRIGGER;
    if let Some(channels) = model.filter(|_| fits && plan.fields[0].is_signal()) {
        place_eeg(plan, 0..channels);
    }
    if is_easy {
        plan.assume_unit("nV");
    }
    true
}
