//! Finding channels by name.

use tvar_io::{Recording, Role};

use crate::labels::{bare, find_label, rejoin, unpadded};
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

impl Derivation {
    /// Its channel, and the one that is subtracted.
    pub fn channels(&self) -> impl Iterator<Item = usize> + use<> {
        [self.channel].into_iter().chain(self.minus)
    }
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

    /// A channel on its own.
    pub fn single(&self, channel: usize) -> Derivation {
        Derivation { label: self.labels[channel].clone(), channel, minus: None }
    }

    /// The channels or bipolar pairs of a list of names, each once.
    pub fn derivations(&self, names: &[String]) -> Result<Vec<Derivation>> {
        let mut derivations = Vec::new();
        for name in self.rejoin(names) {
            let derivation = self.derivation(&name)?;
            derivations.extend((!derivations.contains(&derivation)).then_some(derivation));
        }
        Ok(derivations)
    }

    /// A list of names, with the labels that have a comma in one piece again.
    pub fn rejoin(&self, names: &[String]) -> Vec<String> {
        rejoin(names, |text| self.labels.iter().any(|label| label == text))
    }

    /// Every channel that answers to a name. Where both signals and others do, such as an
    /// electrode's contact quality, only the signals count.
    pub fn all_called(&self, name: &str) -> Vec<usize> {
        let channels = &self.recording.channels;
        let mut found = find_label(self.labels.iter().map(String::as_str), name);
        if found.is_empty() {
            found = find_label(channels.iter().map(|channel| channel.label.as_str()), name);
        }
        if found.iter().any(|&k| channels[k].role == Role::Signal) {
            found.retain(|&k| channels[k].role == Role::Signal);
        }
        found
    }

    fn find(&self, name: &str) -> Result<Option<usize>> {
        let found = self.all_called(name);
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
