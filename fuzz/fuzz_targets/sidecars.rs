//! The BIDS sidecars of a sound recording.
#![no_main]

const RECORDING: &[u8] = include_bytes!("../../fixtures/labs/v5.set");
const SIDECARS: [&str; 5] =
    ["channels.tsv", "electrodes.tsv", "events.tsv", "eeg.json", "coordsystem.json"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tvar_fuzz::put_parts(SIDECARS, bytes);
    tvar_fuzz::check(tvar_fuzz::put("sub-1_eeg.set", RECORDING));
});
