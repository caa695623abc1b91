//! Which columns of an event table hold what.

use crate::error::Result;
use crate::names;
use crate::problem::Problem;
use crate::source::Source;
use crate::text::head::Head;

/// Names in lower case, without blanks, signs and units. Each list is in order of preference.
const ONSET: [&str; 10] = [
    "onset",
    "start",
    "time",
    "latency",
    "begin",
    "onsettime",
    "starttime",
    "timestamp",
    "datetime",
    "sample",
];
const END: [&str; 5] = ["end", "stop", "endtime", "stoptime", "offset"];
pub(super) const LABEL: [&str; 17] = [
    "trialtype",
    "label",
    "description",
    "text",
    "annotation",
    "event",
    "eventtype",
    "type",
    "state",
    "stage",
    "name",
    "marker",
    "value",
    "code",
    "eventid",
    "trigger",
    "sleepstage",
];
const CODE: [&str; 7] =
    ["value", "code", "eventcode", "eventid", "trigger", "marker", "markervalue"];

/// The places of the columns.
#[derive(Debug, Default)]
pub(super) struct Columns {
    pub onset: usize,
    pub duration: Option<usize>,
    pub end: Option<usize>,
    pub label: Option<usize>,
    pub codes: Vec<usize>,
}

/// A name as the lists have it.
pub(super) fn bare(name: &str) -> String {
    let words = names::words(name);
    let is_unit = |word: &str| {
        names::seconds_per(word).is_some() || ["in", "sample", "samples"].contains(&word)
    };
    let kept: String = words.iter().filter(|word| !is_unit(word)).map(String::as_str).collect();
    match kept.as_str() {
        "" | "index" | "number" if is_in_samples(name) => "sample".into(),
        _ => kept,
    }
}

pub(super) fn is_in_samples(name: &str) -> bool {
    names::has_word(name, &["sample", "samples"])
}

/// Whether a name shows its line to be the header.
pub(super) fn is_onset(name: &str) -> bool {
    ONSET.contains(&bare(name).as_str())
}

impl Columns {
    /// The first `leading` columns name the recording. `chosen` is the name or the number of the column of labels.
    pub fn find(
        source: &Source,
        head: &Head,
        leading: usize,
        chosen: Option<&str>,
    ) -> Result<Self> {
        let mut columns = match &head.names {
            Some(names) => Self::by_name(source, names, &head.numeric, leading)?,
            None => Self::by_place(&head.numeric),
        };
        if let Some(chosen) = chosen {
            let label = choose(source, head.names.as_deref(), head.numeric.len(), chosen)?;
            columns.label = Some(label);
            columns.duration.take_if(|duration| *duration == label);
            columns.codes.clear();
        }
        columns.codes.retain(|&code| Some(code) != columns.label);
        Ok(columns)
    }

    fn by_name(
        source: &Source,
        names: &[String],
        numeric: &[bool],
        leading: usize,
    ) -> Result<Self> {
        let bare: Vec<String> = names.iter().map(|name| bare(name)).collect();
        let place = |known: &&str| bare.iter().position(|name| name == known);
        let find = |known: &[&str]| known.iter().find_map(place);
        let onset = find(&ONSET).ok_or_else(|| {
            let cause = format!("it has no onset column, only {}", names.join(", "));
            source.error(cause, "name the column of start times in seconds `onset`")
        })?;
        let duration = find(&["duration", "dur", "length"]);
        let is_spare = |&k: &usize| !numeric[k] && k != onset && Some(k) != duration;
        Ok(Self {
            onset,
            duration,
            end: find(&END).filter(|_| duration.is_none()),
            label: find(&LABEL).or_else(|| (leading..names.len()).find(is_spare)),
            codes: CODE.iter().filter_map(place).collect(),
        })
    }

    /// The onset, then a duration if there is a second number, then the label.
    fn by_place(numeric: &[bool]) -> Self {
        let onset = numeric.iter().position(|&numeric| numeric).unwrap_or(0);
        let first_text = numeric.iter().position(|numeric| !numeric);
        let label = first_text.or(Some(numeric.len() - 1).filter(|&last| last > 0));
        let second = (onset + 1..numeric.len()).find(|&k| numeric[k]);
        let duration = second.filter(|&k| k == onset + 1 && Some(k) != label);
        Self { onset, duration, label, ..Self::default() }
    }
}

/// The column with a name, in any case, or with a number from 1.
pub(super) fn choose(
    source: &Source,
    names: Option<&[String]>,
    width: usize,
    chosen: &str,
) -> Result<usize> {
    let known = names.unwrap_or_default();
    let exact = known.iter().position(|name| name == chosen);
    let loose = || known.iter().position(|name| name.to_lowercase() == chosen.to_lowercase());
    let numbered = || chosen.parse::<usize>().ok()?.checked_sub(1).filter(|&k| k < width);
    exact.or_else(loose).or_else(numbered).ok_or_else(|| {
        let among = names.map_or(format!("a number from 1 to {width}"), |names| {
            format!("among {}", names.join(", "))
        });
        let cause = format!("it has no column `{chosen}`");
        source.error(cause, format!("choose {among}")).about(Problem::EventColumn)
    })
}
