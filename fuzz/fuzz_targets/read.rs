//! Gives arbitrary bytes to every reader of a single file. The format is told from the content, so
//! the corpus decides which parser is exercised.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = tvar_fuzz::put("input", bytes);
    let events = tvar_io::read_events(&path, &mut Vec::new());
    assert!(events.iter().flatten().all(|event| event.onset.is_finite()));
    let is_value = |name: &str| name != "channel";
    let _ = tvar_io::table::read_blocks(&path, &["channel"], is_value, &mut Vec::new());
    tvar_fuzz::check(path);
});
