//! The sets of trials that are pooled, and the removal of what they all repeat.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use tvar_core::granger::Evoked;

use super::settings::Settings;
use crate::defaults::granger::{EVOKED_MARGIN, LEAST_FREEDOM};
use crate::epochs::Cut;
use crate::journal::{Level, Notes};
use crate::parallel;
use crate::prepare::{Loader, Trace};
use crate::problems::{GrangerWarning, Result};

/// Trials that give one result, or a whole stretch.
pub(super) struct Condition {
    /// The events' label, when each has a result of its own.
    pub label: Option<String>,
    /// At least one.
    pub cuts: Vec<Cut>,
    /// The share of their degrees of freedom that the removal of evoked waves has left.
    pub freedom: f64,
}

impl Condition {
    pub fn new(label: Option<String>, cuts: Vec<Cut>) -> Self {
        Self { label, cuts, freedom: 1.0 }
    }

    pub fn spans(&self) -> Vec<Range<usize>> {
        self.cuts.iter().map(|cut| cut.samples.clone()).collect()
    }
}

/// The conditions of some epochs. Their evoked waves are removed from `traces`, unless they are
/// to be kept. Each label has a wave of its own, also when the labels are pooled.
pub(super) fn conditions(
    loader: &Loader,
    settings: &Settings,
    traces: &mut [Trace],
    cuts: Vec<Cut>,
) -> Result<Vec<Condition>> {
    let by_label = loader.settings.epochs.by_label;
    let mut labelled = split_by_label(&cuts);
    let mut pooled = Condition::new(None, cuts);
    if !settings.keeps_evoked {
        let waves = Waves {
            margin: settings.model.order.unwrap_or(EVOKED_MARGIN),
            samples: traces[0].samples.len(),
        };
        let mut removed = Vec::new();
        for condition in &mut labelled {
            removed.extend(waves.of(condition)?);
        }
        // Labels that are too rare for a wave each may still share the one that pools them all.
        if removed.len() < labelled.len() && !by_label {
            removed = waves.of(&mut pooled)?.into_iter().collect();
        }
        if !removed.is_empty() {
            let evoked = Evoked::new(&removed, waves.margin, waves.samples)?;
            parallel::install(|| {
                Ok(traces.par_iter_mut().try_for_each(|trace| evoked.remove(&mut trace.samples))?)
            })?;
            pooled.freedom = evoked.freedom().max(LEAST_FREEDOM);
        }
    }
    let conditions = if by_label { labelled } else { vec![pooled] };
    report(loader, settings, &conditions);
    Ok(conditions)
}

/// The extent of evoked waves.
struct Waves {
    margin: usize,
    samples: usize,
}

impl Waves {
    /// A condition's trials, if they are enough to tell their wave. It then loses that much freedom.
    fn of(&self, condition: &mut Condition) -> Result<Option<Vec<Range<usize>>>> {
        let spans = [condition.spans()];
        let freedom = Evoked::new(&spans, self.margin, self.samples)?.freedom();
        if freedom < LEAST_FREEDOM {
            return Ok(None);
        }
        condition.freedom = freedom;
        Ok(spans.into_iter().next())
    }
}

/// In the alphabet's order, which is the same for every recording.
fn split_by_label(cuts: &[Cut]) -> Vec<Condition> {
    let mut groups: BTreeMap<Option<String>, Vec<Cut>> = BTreeMap::new();
    for cut in cuts {
        let label = cut.epoch.as_ref().map(|epoch| epoch.label.clone());
        groups.entry(label).or_default().push(cut.clone());
    }
    groups.into_iter().map(|(label, cuts)| Condition::new(label, cuts)).collect()
}

fn report(loader: &Loader, settings: &Settings, conditions: &[Condition]) {
    let (removed, kept): (Vec<_>, Vec<_>) =
        conditions.iter().partition(|condition| condition.freedom < 1.0);
    let mut notes = Notes::default();
    notes.chose("evoked", if removed.is_empty() { "keep" } else { "remove" });
    loader.journal.note_all(notes);
    if !removed.is_empty() {
        let trials = removed.iter().map(|condition| condition.cuts.len()).sum();
        loader.journal.tell(Level::Note, loader.name(), GrangerWarning::RemovedEvoked { trials });
    }
    for condition in kept.iter().filter(|_| !settings.keeps_evoked) {
        let warning = GrangerWarning::KeptEvoked { label: condition.label.clone() };
        loader.journal.tell(Level::Warning, loader.name(), warning);
    }
}
