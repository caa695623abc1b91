//! Finding channels by name.

use tvar_io::{Recording, Role};

use crate::problems::{Error, PrepareError, Result};

/// A channel, or the difference of two.
#[derive(Debug, Clone, PartialEq)]
pub struct Derivation {
    /// What tables call it.
    pub label: String,
    /// The index of its channel.
    pub channel: usize,
    /// The index of the channel that is subtracted.
    pub minus: Option<usize>,
}

const TYPES: [&str; 9] = ["eeg", "eog", "ecg", "ekg", "emg", "meg", "seeg", "ecog", "pol"];

fn unpadded(label: &str) -> &str {
    Some(label.trim_end_matches(['.', ' ']).trim_start())
        .filter(|rest| !rest.is_empty())
        .unwrap_or(label)
}

/// A label without case, padding, a type before it or a reference after it.
fn bare(label: &str) -> String {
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

/// A recording's channels under the names that tables use.
pub struct Names<'a> {
    recording: &'a Recording,
    /// Labels without padding dots; a repeated one is followed by `#1`, `#2` and so on.
    labels: Vec<String>,
}

impl<'a> Names<'a> {
    /// Names every channel.
    pub fn new(recording: &'a Recording) -> Self {
        let plain: Vec<&str> =
            recording.channels.iter().map(|channel| unpadded(&channel.label)).collect();
        let label = |(k, label): (usize, &&str)| match plain
            .iter()
            .filter(|other| *other == label)
            .count()
        {
            1 => (*label).to_owned(),
            _ => format!("{label}#{}", plain[..=k].iter().filter(|other| *other == label).count()),
        };
        Self { recording, labels: plain.iter().enumerate().map(label).collect() }
    }

    fn single(&self, channel: usize) -> Derivation {
        Derivation { label: self.labels[channel].clone(), channel, minus: None }
    }

    /// Every signal channel.
    pub fn signals(&self) -> Vec<Derivation> {
        (0..self.labels.len())
            .filter(|&k| self.recording.channels[k].role == Role::Signal)
            .map(|k| self.single(k))
            .collect()
    }

    fn find(&self, name: &str) -> Result<Option<usize>> {
        let mut found = find_label(self.labels.iter().map(String::as_str), name);
        if found.is_empty() {
            found = find_label(
                self.recording.channels.iter().map(|channel| channel.label.as_str()),
                name,
            );
        }
        if found.len() > 1 {
            let candidates = found.iter().map(|&k| self.labels[k].clone()).collect();
            let cause = PrepareError::AmbiguousChannel { name: name.into(), candidates };
            return Err(Error::new(&self.recording.name, cause));
        }
        Ok(found.first().copied())
    }

    /// The channel called `name` or, failing that, the bipolar pair.
    pub fn derivation(&self, name: &str) -> Result<Derivation> {
        if let Some(channel) = self.find(name)? {
            return Ok(self.single(channel));
        }
        for (at, _) in name.match_indices('-') {
            if let (Some(channel), Some(minus)) =
                (self.find(&name[..at])?, self.find(&name[at + 1..])?)
            {
                return Ok(Derivation {
                    label: format!("{}-{}", self.labels[channel], self.labels[minus]),
                    channel,
                    minus: Some(minus),
                });
            }
        }
        let mut nearest = self.labels.clone();
        let distance = |label: &str| {
            name.split('-')
                .chain([name])
                .map(|part| strsim::levenshtein(&bare(part), &bare(label)))
                .min()
        };
        nearest.sort_by_key(|label| distance(label));
        Err(Error::new(
            &self.recording.name,
            PrepareError::UnknownChannel { name: name.into(), nearest },
        ))
    }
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
}
