//! The reference that is subtracted from channels.

use std::ops::Range;
use std::sync::OnceLock;

use tvar_io::{Channel, ChannelType, Role};

use super::names::{Derivation, Names};
use super::recipe::Recipe;
use super::selection::Selection;
use crate::journal::Level;
use crate::problems::{Error, PrepareError, PrepareWarning, Result};
use crate::source::Source;
use crate::units::are_commensurable;

/// The mean of some channels, in the unit of the first.
pub(super) struct Reference<'a> {
    source: &'a Source,
    /// At least one.
    pub channels: Vec<usize>,
    /// The channels' labels, if they were chosen as the average of the EEG.
    pub averaged: Option<Vec<String>>,
    /// The mean in each span, computed when first needed.
    means: Vec<OnceLock<Result<Vec<f64>>>>,
}

impl<'a> Reference<'a> {
    /// The reference that the settings ask for, if any, for so many spans.
    pub fn new(source: &'a Source, selection: &Selection, spans: usize) -> Result<Option<Self>> {
        let names = Names::new(source.runs.first());
        let labels = |channels: &[usize]| {
            channels.iter().map(|&k| names.single(k).label).collect::<Vec<_>>()
        };
        let mut averaged = None;
        let channels = match &source.input.preprocessing.reference[..] {
            [] => return Ok(None),
            [word] if word.eq_ignore_ascii_case("average") => {
                let (channels, others) = good_eeg(source, selection)?;
                let remark = PrepareWarning::AverageOf {
                    labels: labels(&channels),
                    left_out: labels(&others),
                };
                source.journal.tell(Level::Note, source.name(), remark);
                averaged = Some(labels(&channels));
                channels
            }
            given => {
                let named = names.derivations(given)?.into_iter().map(|one| one.channel);
                let channels: Vec<usize> =
                    named.filter(|channel| !selection.excluded.contains(channel)).collect();
                let bad: Vec<usize> =
                    channels.iter().copied().filter(|&k| source.runs.is_bad(k)).collect();
                if !bad.is_empty() {
                    source.journal.tell(
                        Level::Warning,
                        source.name(),
                        PrepareWarning::BadTaken { labels: labels(&bad) },
                    );
                }
                channels
            }
        };
        if channels.is_empty() {
            return Err(Error::new(source.name(), PrepareError::ReferenceExcluded));
        }
        Ok(Some(Self {
            source,
            channels,
            averaged,
            means: (0..spans).map(|_| OnceLock::new()).collect(),
        }))
    }

    fn channel(&self, index: usize) -> &'a Channel {
        &self.source.runs.first().channels[index]
    }

    /// The unit of its mean.
    pub fn unit(&self) -> &'a str {
        &self.channel(self.channels[0]).unit
    }

    /// An average is subtracted from EEG. A named reference is also subtracted from EOG, as in sleep
    /// montages, and from any signal that was asked for by name.
    pub fn applies_to(&self, derivation: &Derivation) -> bool {
        let Channel { kind, role, .. } = *self.channel(derivation.channel);
        let is_named = role == Role::Signal && !self.source.input.channels.is_empty();
        let takes_named = self.averaged.is_none() && (kind == ChannelType::Eog || is_named);
        derivation.minus.is_none() && (kind == ChannelType::Eeg || takes_named)
    }

    /// What to subtract from `channel` in the `span`-th span, which is these samples of a stretch.
    pub fn mean_for(
        &self,
        channel: usize,
        span: usize,
        (stretch, samples): (usize, Range<usize>),
        recipe: &Recipe,
    ) -> Result<&[f64]> {
        require_subtractable(self.source, channel, self.channels[0])?;
        self.means[span]
            .get_or_init(|| self.mean(stretch, samples, recipe))
            .as_deref()
            .map_err(Error::clone)
    }

    /// The mean of the channels that are present at each sample.
    fn mean(&self, stretch: usize, samples: Range<usize>, recipe: &Recipe) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; samples.len()];
        let mut counts = vec![0u16; samples.len()];
        for &channel in &self.channels {
            require_subtractable(self.source, self.channels[0], channel)?;
            let mut values = self
                .source
                .runs
                .read(&[(channel, self.unit())], stretch, samples.clone())?
                .remove(0);
            recipe.clean_reference(&mut values, self.source.runs.first().rate(channel)?);
            for ((sum, count), value) in sums.iter_mut().zip(&mut counts).zip(values) {
                if !value.is_nan() {
                    *sum += value;
                    *count += 1;
                }
            }
        }
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum /= f64::from(count));
        Ok(sums)
    }
}

/// The good EEG channels that can be subtracted from the first selected one, and the other signals.
fn good_eeg(source: &Source, selection: &Selection) -> Result<(Vec<usize>, Vec<usize>)> {
    let channels = &source.runs.first().channels;
    let is_eeg = |k: &usize| channels[*k].kind == ChannelType::Eeg;
    let selected = selection.derivations.iter().map(|one| one.channel);
    let model = selected.chain(0..channels.len()).find(is_eeg);
    let is_good = |k: &usize| {
        let is_alike = model.is_some_and(|model| require_subtractable(source, model, *k).is_ok());
        is_eeg(k) && is_alike && !source.runs.is_bad(*k) && !selection.excluded.contains(k)
    };
    let signals = (0..channels.len()).filter(|&k| channels[k].role == Role::Signal);
    let (good, others): (Vec<usize>, Vec<usize>) = signals.partition(is_good);
    if good.len() < 2 {
        return Err(Error::new(source.name(), PrepareError::TooFewForAverage(good.len())));
    }
    Ok((good, others))
}

/// Refuses two channels that differ in rate, or in what they measure.
pub(super) fn require_subtractable(source: &Source, channel: usize, other: usize) -> Result<()> {
    let [a, b] = [channel, other].map(|k| &source.runs.first().channels[k]);
    if a.fs == b.fs && are_commensurable(&a.unit, &b.unit) {
        return Ok(());
    }
    let first = a.label.clone();
    let second = b.label.clone();
    let cause = if a.fs == b.fs {
        PrepareError::OtherUnits {
            first,
            first_unit: a.unit.clone(),
            second,
            second_unit: b.unit.clone(),
        }
    } else {
        PrepareError::CannotSubtract { first, second }
    };
    Err(Error::new(source.name(), cause))
}
