//! What the name of a channel or column says about it.

/// The runs of letters in a name, in lower case.
pub(crate) fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

pub(crate) fn has_word(name: &str, known: &[&str]) -> bool {
    words(name).iter().any(|word| known.contains(&word.as_str()))
}

pub(crate) fn is_time(name: &str) -> bool {
    // A lone `T` is time; `T3` and `T7` are electrodes.
    let lone = ["t", "t_s", "t_ms", "ms", "sec", "secs"].contains(&name.to_lowercase().as_str());
    let known = [
        "time",
        "times",
        "timestamp",
        "timestamps",
        "datetime",
        "date",
        "clock",
        "seconds",
        "milliseconds",
        "elapsed",
        "zeit",
        "temps",
        "tiempo",
    ];
    lone || has_word(name, &known)
}

pub(crate) fn is_index(name: &str) -> bool {
    let known = [
        "unnamed",
        "index",
        "idx",
        "sample",
        "samples",
        "counter",
        "packet",
        "package",
        "row",
        "id",
        "epoch",
        "sampleindex",
    ];
    name.is_empty() || name == "#" || has_word(name, &known)
}

/// Whether a marker column holds a lasting state, so that a return to 0 is an event too.
pub(crate) fn is_state(name: &str) -> bool {
    has_word(name, &["class", "label", "state", "stage", "condition", "eyedetection"])
}

/// Seconds per unit of time.
pub(crate) fn seconds_per(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "microseconds" => Some(1e-6),
        "ns" | "nanoseconds" => Some(1e-9),
        "min" | "minutes" => Some(60.0),
        _ => None,
    }
}

/// Seconds per unit of a time column, when its unit or a word of its name says.
pub(crate) fn time_scale(name: &str, unit: &str) -> Option<f64> {
    seconds_per(unit).or_else(|| words(name).iter().rev().find_map(|word| seconds_per(word)))
}

/// A unit, without any brackets around it.
pub(crate) fn as_unit(text: &str) -> Option<&str> {
    let unit = text.trim_matches(['(', ')', '[', ']', ' ']);
    let known = [
        "v",
        "mv",
        "uv",
        "µv",
        "μv",
        "nv",
        "microvolt",
        "microvolts",
        "volt",
        "volts",
        "g",
        "hz",
        "%",
        "a.u.",
        "au",
        "adu",
        "counts",
    ];
    (seconds_per(unit).is_some() || known.contains(&unit.to_lowercase().as_str())).then_some(unit)
}

/// Splits `Fp1 (uV)` into a label and a unit.
pub(crate) fn split_unit(name: &str) -> (&str, &str) {
    let bracket = name.rfind(['(', '[']).filter(|&at| at > 0);
    bracket
        .and_then(|at| Some((name[..at].trim_end(), as_unit(&name[at..])?)))
        .unwrap_or((name, ""))
}
