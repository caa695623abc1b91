//! Matching what was asked for with the labels of channels and events. An exact label always wins
//! over a loose match.

use tvar_io::Event;

const TYPES: [&str; 9] = ["eeg", "eog", "ecg", "ekg", "emg", "meg", "seeg", "ecog", "pol"];

/// A label without the blanks and dots that pad it.
pub fn unpadded(label: &str) -> &str {
    Some(label.trim_end_matches(['.', ' ']).trim_start())
        .filter(|rest| !rest.is_empty())
        .unwrap_or(label)
}

/// A label without case, padding, a type before it or a reference after it.
pub fn bare(label: &str) -> String {
    let label = unpadded(label).to_lowercase();
    let typed =
        label.split_once([' ', '_', '.', ':', '-']).filter(|(kind, _)| TYPES.contains(kind));
    let rest = typed.map_or(label.as_str(), |(_, rest)| rest.trim());
    ["-ref", "-le", "-avg", "-ar"]
        .iter()
        .find_map(|suffix| rest.strip_suffix(suffix))
        .unwrap_or(rest)
        .to_owned()
}

/// The labels that `name` matches, at the strictest level at which any does.
pub fn find_label<'a>(labels: impl Iterator<Item = &'a str> + Clone, name: &str) -> Vec<usize> {
    let levels: [&dyn Fn(&str) -> String; 4] =
        [&|text| text.to_owned(), &|text| unpadded(text).to_lowercase(), &bare, &|text| {
            bare(text).replace(' ', "")
        }];
    let matches = |form: &&dyn Fn(&str) -> String| -> Vec<usize> {
        labels
            .clone()
            .enumerate()
            .filter(|(_, label)| form(label) == form(name.trim()))
            .map(|(k, _)| k)
            .collect()
    };
    levels.iter().map(matches).find(|found| !found.is_empty()).unwrap_or_default()
}

/// How closely an event answers to a name, from the strictest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Label,
    Code,
    /// In another case, or the same number.
    LooseLabel,
    LooseCode,
}

impl Likeness {
    /// Whether an event answers to `name` in this way.
    pub fn holds(self, event: &Event, name: &str) -> bool {
        let name = name.trim();
        let is_alike = |text: &String| {
            let text = text.trim();
            text.to_lowercase() == name.to_lowercase()
                || text.parse::<f64>().is_ok_and(|code| name.parse() == Ok(code))
        };
        match self {
            Self::Label => event.label.trim() == name,
            Self::Code => event.codes.iter().any(|code| code == name),
            Self::LooseLabel => is_alike(&event.label),
            Self::LooseCode => event.codes.iter().any(is_alike),
        }
    }
}

/// Whether an event answers to `name` in any way.
pub fn answers_to(event: &Event, name: &str) -> bool {
    Likeness::LooseLabel.holds(event, name) || Likeness::LooseCode.holds(event, name)
}

/// Undoes the splitting of a list at its commas, wherever neighbours make up a label.
pub fn rejoin(parts: &[String], is_label: impl Fn(&str) -> bool) -> Vec<String> {
    /// No label has more parts than this.
    const LONGEST: usize = 8;
    let mut names = Vec::new();
    let mut rest = parts;
    while !rest.is_empty() {
        let fits = |&count: &usize| is_label(rest[..count].join(",").trim());
        let count = (2..=rest.len().min(LONGEST)).rev().find(fits).unwrap_or(1);
        names.push(rest[..count].join(","));
        rest = &rest[count..];
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_whatever_their_dress() {
        let labels =
            ["O1..", "EEG O2-Ref", "EEG Fpz-Cz", "EEG", "C3", "EEG C3", "EOG E1", "EEG E1"];
        for (name, expected) in [
            ("o1", &[0][..]),
            ("O2", &[1]),
            ("fpz-cz", &[2]),
            ("eeg", &[3]),
            ("C3", &[4]),
            ("E1", &[6, 7]),
            ("Fpz", &[]),
        ] {
            assert_eq!(find_label(labels.into_iter(), name), expected, "{name}");
        }
    }

    #[test]
    fn only_a_label_keeps_its_comma() {
        let parts = ["go", "left", " fast", "right", " fast"].map(String::from);
        assert_eq!(
            rejoin(&parts, |text| text == "left, fast"),
            ["go", "left, fast", "right", " fast"]
        );
    }
}
