//! The spectra of a parameter table.

use tvar_core::spectrum::Scale;
use tvar_core::{Evolution, Source};

use super::channel::{ChannelSpectra, Piece};
use super::settings::Settings;
use crate::defaults::spectrum::STEP;
use crate::epochs::rows_every;
use crate::grid::between_gaps;
use crate::input::Input;
use crate::journal::{Journal, Notes};
use crate::key::Key;
use crate::labels::find_label;
use crate::parameters::ParameterTable;
use crate::problems::{Error, Result, SpectrumError};
use crate::source::events_for_tables;

/// Hands the spectra of each channel of a table to `emit`. Of `input`, only the channels, the start,
/// the end and the events file count.
pub fn of_table<E: From<Error>>(
    table: ParameterTable,
    input: &Input,
    settings: &Settings,
    journal: &Journal,
    mut emit: impl FnMut(ChannelSpectra) -> Result<(), E>,
) -> Result<(), E> {
    let ParameterTable { name, models } = table;
    let located = |error: Error| error.in_file(&name);
    let models = chosen(models, &input.channels).map_err(located)?;
    let events = events_for_tables(input, journal)?.unwrap_or_default();
    let mut is_empty = true;
    for channel in models.chunk_by(|(a, _), (b, _)| a.shares_recording(b) && a.channel == b.channel)
    {
        let mut notes = Notes::default();
        let pieces = pieces_of(channel, input, settings, &mut notes).map_err(located)?;
        let marks = channel[0].0.epoch.is_none().then(|| events[..].into());
        let spectra = ChannelSpectra::gather(pieces, Vec::new(), "", marks, settings, &mut notes)
            .map_err(located)?;
        journal.note(&channel[0].0.channel, notes);
        if let Some(spectra) = spectra {
            is_empty = false;
            emit(spectra)?;
        }
    }
    if is_empty { Err(Error::new(&name, SpectrumError::NoRows).into()) } else { Ok(()) }
}

/// The models of the named channels, or all.
fn chosen(mut models: Vec<(Key, Evolution)>, names: &[String]) -> Result<Vec<(Key, Evolution)>> {
    let mut labels: Vec<String> = models.iter().map(|(key, _)| key.channel.clone()).collect();
    labels.dedup();
    let mut wanted = Vec::new();
    for name in names {
        let found = find_label(labels.iter().map(String::as_str), name);
        if found.is_empty() {
            return Err(SpectrumError::NotInTable { name: name.clone(), labels }.into());
        }
        wanted.extend(found.into_iter().map(|k| labels[k].clone()));
    }
    models.retain(|(key, _)| wanted.is_empty() || wanted.contains(&key.channel));
    Ok(models)
}

fn pieces_of(
    channel: &[(Key, Evolution)],
    input: &Input,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    for (key, evolution) in channel {
        if settings.scale == Some(Scale::Transfer) && evolution.order(Source::Input(0)) == 0 {
            return Err(SpectrumError::NoInputTerms.into());
        }
        settings.check_rate(evolution.fs, notes)?;
        let within = input.start.unwrap_or(f64::MIN)..input.end.unwrap_or(f64::MAX);
        for mut rows in thin(evolution, settings.step, key.epoch.is_some()) {
            rows.retain(|&row| within.contains(&evolution.time[row]));
            if !rows.is_empty() {
                let spectrogram = settings.spectra_of(evolution.select(&rows), notes);
                pieces.push(Piece::new(key.clone(), spectrogram, None));
            }
        }
    }
    Ok(pieces)
}

/// For each part of a table between gaps, the rows that a recording's spectra would stand at. A
/// table that is already thinned keeps its rows, unless a step is given.
fn thin(evolution: &Evolution, step: Option<f64>, is_epoch: bool) -> Vec<Vec<usize>> {
    let rows_of = |part: std::ops::Range<usize>| {
        let time = &evolution.time[part.clone()];
        let spacing = (time[time.len() - 1] - time[0]) / (time.len() - 1).max(1) as f64;
        let step = step.unwrap_or(if spacing * evolution.fs < 1.001 { STEP } else { spacing });
        let origin = if is_epoch { -time[0] / spacing } else { 0.0 };
        // Rounding the ratios undoes that of the printed times.
        let tidy = |ratio: f64| if time.len() > 1 { (ratio * 1e6).round() / 1e6 } else { 0.0 };
        let rows = rows_every(Some(tidy(step / spacing)), tidy(origin), time.len());
        rows.into_iter().map(|row| part.start + row).collect()
    };
    between_gaps(&evolution.time).into_iter().map(rows_of).collect()
}
