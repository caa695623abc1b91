//! The layouts of devices' exports, in which most columns are bookkeeping and not signals.

mod bookkeeping;
mod export;
mod named;
mod open_signals;
mod unnamed;

pub(super) use export::Export;

use super::columns::Plan;

/// Corrects a plan if the export is of its device, and says whether it is.
type Device = fn(&Export, &mut Plan) -> bool;

const DEVICES: [Device; 8] = [
    open_signals::open_signals,
    named::emotiv_pro,
    named::emotiv_test_bench,
    named::mind_monitor,
    unnamed::open_bci,
    unnamed::unicorn,
    unnamed::brainflow,
    unnamed::enobio,
];

/// Applies what is known of the export's device, and of devices in general.
pub(super) fn apply(export: &Export, plan: &mut Plan) {
    bookkeeping::set_aside(export, plan);
    DEVICES.iter().any(|device| device(export, plan));
}
