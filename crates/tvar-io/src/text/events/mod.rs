//! Events in delimited text: BIDS, MNE, EEGLAB, scorers' lists and hypnograms.

mod columns;
mod owners;
mod place;
mod row;
mod stages;
mod table;

pub(crate) use place::place_by_start;
pub(crate) use table::EventTable;
