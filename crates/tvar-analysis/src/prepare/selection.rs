//! Which channels are analysed, and in which unit.

use tvar_io::{Channel, Role, volts_per};

use super::names::{Derivation, Names};
use crate::defaults::prepare::MIXED_UNIT;
use crate::journal::Level;
use crate::problems::{Error, PrepareError, PrepareWarning, Result};
use crate::source::Source;
use crate::units::factor;

/// The channels that the settings select.
pub(super) struct Selection {
    pub derivations: Vec<Derivation>,
    /// The channels that are left out of everything.
    pub excluded: Vec<usize>,
    /// What the selection has to say, and how much that matters.
    remarks: Vec<(Level, PrepareWarning)>,
}

impl Selection {
    /// Channels that are marked as bad are taken only by name, unless `keeps_bad`.
    pub fn new(source: &Source, keeps_bad: bool) -> Result<Self> {
        let recording = source.runs.first();
        if recording.channels.is_empty() {
            return Err(Error::new(source.name(), PrepareError::NoSignals));
        }
        let names = Names::new(recording);
        let mut selection = Self {
            derivations: wanted(source, &names)?,
            excluded: Vec::new(),
            remarks: Vec::new(),
        };
        selection.exclude(&names, &source.input.exclude);
        selection.handle_bad(source, keeps_bad || !source.input.channels.is_empty());
        if selection.derivations.is_empty() {
            return Err(Error::new(source.name(), PrepareError::NothingSelected));
        }
        Ok(selection)
    }

    fn exclude(&mut self, names: &Names, unwanted: &[String]) {
        for name in names.rejoin(unwanted) {
            let found = names.all_called(&name);
            if found.is_empty() {
                self.remarks.push((Level::Warning, PrepareWarning::NothingToExclude { name }));
            }
            self.excluded.extend(found);
        }
        self.derivations
            .retain(|one| !one.channels().any(|channel| self.excluded.contains(&channel)));
    }

    fn handle_bad(&mut self, source: &Source, keeps: bool) {
        let is_bad = |one: &Derivation| one.channels().any(|channel| source.runs.is_bad(channel));
        let labels = self.labels_where(is_bad);
        if labels.is_empty() {
            return;
        }
        if keeps {
            self.remarks.push((Level::Warning, PrepareWarning::BadTaken { labels }));
        } else {
            self.derivations.retain(|one| !is_bad(one));
            self.remarks.push((Level::Note, PrepareWarning::BadLeftOut { labels }));
        }
    }

    fn labels_where(&self, holds: impl Fn(&Derivation) -> bool) -> Vec<String> {
        self.derivations.iter().filter(|one| holds(one)).map(|one| one.label.clone()).collect()
    }

    /// The unit that the selected voltages have, or that they need because they differ.
    fn own_unit<'a>(&self, channels: &'a [Channel]) -> Option<&'a str> {
        let used = self.derivations.iter().flat_map(Derivation::channels);
        let mut units = used
            .map(|channel| channels[channel].unit.as_str())
            .filter(|unit| volts_per(unit).is_some());
        let first = units.next()?;
        Some(if units.all(|unit| factor(unit, first) == 1.0) { first } else { MIXED_UNIT })
    }

    /// The unit of all voltages, if they are to have one. They are when they `share_table`.
    pub fn settle_unit(&mut self, source: &Source, share_table: bool) -> Result<Option<String>> {
        let channels = &source.runs.first().channels;
        let asked = source.input.unit.as_deref();
        if let Some(unit) = asked.filter(|unit| volts_per(unit).is_none()) {
            return Err(PrepareError::UnknownUnit(unit.into()).into());
        }
        let shared =
            source.input.table_unit.as_deref().or(self.own_unit(channels)).filter(|_| share_table);
        let Some(unit) = asked.or(shared) else { return Ok(None) };
        let labels = self.labels_where(|one| factor(&channels[one.channel].unit, unit) != 1.0);
        if !labels.is_empty() {
            self.remarks
                .push((Level::Note, PrepareWarning::Converted { labels, unit: unit.into() }));
        }
        let labels = self.labels_where(|one| channels[one.channel].volts_per_unit().is_none());
        if asked.is_some() && !labels.is_empty() {
            self.remarks.push((Level::Warning, PrepareWarning::NotConverted { labels }));
        }
        Ok(Some(unit.into()))
    }

    /// Says what was left out or converted.
    pub fn tell(&mut self, source: &Source) {
        for (level, remark) in self.remarks.drain(..) {
            source.journal.tell(level, source.name(), remark);
        }
    }
}

/// The channels that are named, or else those of the wanted types, or else all signals.
fn wanted(source: &Source, names: &Names) -> Result<Vec<Derivation>> {
    let channels = &source.runs.first().channels;
    let types = &source.input.types;
    if !source.input.channels.is_empty() {
        return names.derivations(&source.input.channels);
    }
    let is_wanted = |channel: &Channel| {
        if types.is_empty() { channel.role == Role::Signal } else { types.contains(&channel.kind) }
    };
    let found: Vec<_> =
        (0..channels.len()).filter(|&k| is_wanted(&channels[k])).map(|k| names.single(k)).collect();
    if found.is_empty() && types.is_empty() {
        let labels = channels.iter().map(|channel| channel.label.clone()).collect();
        return Err(Error::new(source.name(), PrepareError::NoSignalChannel { labels }));
    }
    Ok(found)
}

/// The unit in which a source's selected voltages come out, for other sources to follow as their
/// [`table_unit`](crate::Input::table_unit). It is µV if there is no source, or it has no voltage.
pub fn voltage_unit(source: Option<&Source>) -> String {
    let own = source.and_then(|source| {
        Selection::new(source, false).ok()?.own_unit(&source.runs.first().channels)
    });
    own.unwrap_or(MIXED_UNIT).into()
}
