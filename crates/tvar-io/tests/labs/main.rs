//! BrainVision, EEGLAB and BIDS: files written here in every variant, damaged ones, and real ones.

mod bids;
mod brainvision;
mod damage;
mod eeglab;
mod folder;
mod real;
mod triggers;
mod versions;
mod write;
