//! A BrainVision header, its markers and its samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [header, markers, _] = tvar_fuzz::put_parts(["a.vhdr", "a.vmrk", "a.eeg"], bytes);
    tvar_fuzz::check(header);
    tvar_fuzz::check(markers);
});
