//! Which pairs are asked for, and which of them can be tested.

use tvar_core::granger::Signals;

use super::results::Pair;
use super::settings::Settings;
use crate::journal::Notes;
use crate::prepare::{Loader, Trace};
use crate::problems::{GrangerError, GrangerWarning, Result, Unusable};
use crate::text::list;

/// The labels of the sources and the targets; none stands for all.
pub(super) struct Ends {
    sources: Vec<String>,
    targets: Vec<String>,
}

impl Ends {
    /// Makes the loader read the channels that the pairs need.
    pub fn select(settings: &Settings, loader: &mut Loader) -> Result<Self> {
        let named = |names: &[String]| {
            names.iter().map(|name| loader.find(name)).collect::<Result<Vec<_>>>()
        };
        let ends = [named(&settings.sources)?, named(&settings.targets)?];
        if ends.iter().all(|end| !end.is_empty()) && !settings.model.conditional {
            loader.derivations.clear();
        }
        for derivation in ends.iter().flatten() {
            if !loader.derivations.contains(derivation) {
                loader.derivations.push(derivation.clone());
            }
        }
        if loader.derivations.len() < 2 {
            return Err(loader.error(GrangerError::OneChannel));
        }
        let [sources, targets] =
            ends.map(|end| end.into_iter().map(|derivation| derivation.label).collect());
        Ok(Self { sources, targets })
    }

    fn allow(&self, source: &Trace, target: &Trace) -> bool {
        let among =
            |labels: &[String], trace: &Trace| labels.is_empty() || labels.contains(&trace.label);
        among(&self.sources, source) && among(&self.targets, target)
    }
}

/// The traces that vary, and the ordered pairs among them that are not copies of each other. What
/// is left out is named. A conditional model needs all its channels to be independent.
pub(super) fn usable<'a>(
    loader: &Loader,
    traces: &'a [Trace],
    ends: &Ends,
    conditional: bool,
) -> Result<(Vec<&'a Trace>, Vec<Pair>)> {
    let signals =
        Signals::new(traces.iter().map(|trace| &trace.samples[..]).collect(), traces[0].fs)?;
    let labels =
        |group: &[usize]| group.iter().map(|&k| traces[k].label.clone()).collect::<Vec<_>>();
    let (kept, constant): (Vec<usize>, Vec<usize>) =
        (0..traces.len()).partition(|&k| signals.dependent(&[k]).is_none());
    let mut faults: Vec<_> =
        labels(&constant).into_iter().map(|label| (label, Unusable::Constant)).collect();
    if let Some(group) = (conditional && kept.len() > 1).then(|| signals.dependent(&kept)).flatten()
    {
        return Err(loader.error(GrangerError::Collinear { labels: labels(&group) }));
    }

    let mut pairs = Vec::new();
    for (a, b) in (0..kept.len()).flat_map(|a| (a + 1..kept.len()).map(move |b| (a, b))) {
        let is_wanted =
            |&(source, target): &Pair| ends.allow(&traces[kept[source]], &traces[kept[target]]);
        let wanted: Vec<Pair> = [(a, b), (b, a)].into_iter().filter(is_wanted).collect();
        match (!wanted.is_empty()).then(|| signals.dependent(&[kept[a], kept[b]])).flatten() {
            Some(group) => faults.push((list(labels(&group), 8), Unusable::Duplicates)),
            None => pairs.extend(wanted),
        }
    }
    // A conditional model serves all sources of a target at once.
    pairs.sort_by_key(
        |&(source, target)| if conditional { (target, source) } else { (source, target) },
    );
    if pairs.is_empty() {
        let cause = faults
            .into_iter()
            .next()
            .map(|(subject, fault)| GrangerError::NoUsablePair { subject, fault });
        return Err(loader.error(cause.unwrap_or(GrangerError::NoPair)));
    }
    for (subject, fault) in faults {
        loader.journal.note(&subject, Notes::of(GrangerWarning::Skipped(fault)));
    }
    Ok((kept.iter().map(|&k| &traces[k]).collect(), pairs))
}
