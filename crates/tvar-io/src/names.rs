//! What the name of a channel or column says about it.

/// The runs of letters in a name, in lower case.
pub(crate) fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// As [`words`], with `MarkerValueInt` as three.
pub(crate) fn parts(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    words(&spaced)
}

pub(crate) fn has_word(name: &str, known: &[&str]) -> bool {
    words(name).iter().any(|word| known.contains(&word.as_str()))
}

pub(crate) fn is_time(name: &str) -> bool {
    // A lone `T` is time; `T3` and `T7` are electrodes.
    let lone = ["t", "ts", "t_s", "t_ms", "t_us", "t_ns", "ms", "sec", "secs", "millis", "micros"];
    let lower = name.to_lowercase();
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
        "microseconds",
        "nanoseconds",
    ];
    let with_unit = lower.strip_prefix("time").and_then(seconds_per).is_some();
    lone.contains(&lower.as_str())
        || with_unit
        || lower.contains("timestamp")
        || has_word(name, &known)
}

pub(crate) fn is_index(name: &str) -> bool {
    let known = [
        "unnamed", "index", "idx", "sample", "samples", "counter", "packet", "package", "row",
        "id", "epoch",
    ];
    name.is_empty() || name == "#" || has_word(name, &known) || is_counter(name)
}

/// Whether a name is one that a device gives to its count of samples.
pub(crate) fn is_counter(name: &str) -> bool {
    let known = ["sample", "counter", "packet", "package", "seq", "sequence"];
    parts(name).iter().any(|part| known.contains(&part.as_str()))
        || has_word(name, &["sampleindex", "nseq"])
}

/// Whether a marker column holds a lasting state, so that a return to 0 is an event too.
pub(crate) fn is_state(name: &str) -> bool {
    has_word(name, &["class", "label", "state", "stage", "condition", "eyedetection"])
}

/// Seconds per unit of time.
pub(crate) fn seconds_per(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "msecs" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Some(1e-6),
        "ns" | "nsec" | "nanos" | "nanoseconds" => Some(1e-9),
        "min" | "minutes" => Some(60.0),
        "hours" => Some(3600.0),
        _ => None,
    }
}

/// Seconds per unit of a time column, when its unit or a word of its name says.
pub(crate) fn time_scale(name: &str, unit: &str) -> Option<f64> {
    seconds_per(unit).or_else(|| {
        let in_words = |words: Vec<String>| words.iter().rev().find_map(|word| seconds_per(word));
        in_words(words(name)).or_else(|| in_words(parts(name))).or_else(|| {
            seconds_per(name.to_lowercase().strip_prefix("time").filter(|unit| unit.len() > 1)?)
        })
    })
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
        "samples",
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
