//! A MAT file of any version, beside a file of 3 channels of 40 samples that it may name.
#![no_main]

libfuzzer_sys::fuzz_target!(
    init: tvar_fuzz::put("a.fdt", &[0x3f; 3 * 40 * 4]),
    |bytes: &[u8]| tvar_fuzz::check(tvar_fuzz::put("a.set", bytes))
);
