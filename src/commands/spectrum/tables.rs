//! The tables of a stretch's or an epoch's spectra.

use tvar_analysis::spectrum::{ChannelSpectra, Piece};
use tvar_io::table::{Column, Rows, Series};

use crate::error::Result;
use crate::output::{Job, key_columns};

/// About how many components a time point has.
const USUAL_COMPONENTS: usize = 16;

/// The column that holds the spectrum.
pub fn quantity(channel: &ChannelSpectra) -> &'static str {
    if channel.is_gain { "gain" } else { "psd" }
}

/// The cell of each band or, without bands, of each frequency.
pub fn positions(job: &Job, channel: &ChannelSpectra) -> Vec<Rows> {
    let blank = job.key().fresh();
    if channel.bands.is_empty() {
        blank.time_cells(&channel.frequencies)
    } else {
        channel.band_names.iter().map(|name| blank.clone().text(name).clone()).collect()
    }
}

pub fn densities(job: &mut Job, channel: &ChannelSpectra, piece: &Piece) -> Result<()> {
    let columns = key_columns(&piece.key, &["time", "freq", quantity(channel)]);
    let key = job.cells(&piece.key);
    let time = piece.spectrogram.time();
    let frequencies = positions(job, channel);
    job.write(&columns, time.len(), frequencies.len(), |range, rows| {
        let mut meter = piece.spectrogram.grid_meter(&channel.frequencies)?;
        let mut start = key.fresh();
        for row in range {
            start.clear().cells(&key).time(time[row]);
            rows.labelled(&start, &frequencies, meter.measure(row));
        }
        Ok(())
    })
}

pub fn bands(job: &mut Job, channel: &ChannelSpectra, piece: &Piece) -> Result<()> {
    let columns = key_columns(&piece.key, &["time", "band", "power", "center_freq", "peak_freq"]);
    let key = job.cells(&piece.key);
    let series = positions(job, channel).into_iter().zip(&piece.bands).map(|(name, band)| {
        let courses = [&band.power, &band.center_frequency, &band.peak_frequency];
        Series::new(name, courses.map(|values| Column::new(values)).into())
    });
    job.write_series(&columns, &key, piece.spectrogram.time(), &series.collect::<Vec<_>>())
}

pub fn intervals(job: &mut Job, channel: &ChannelSpectra, piece: &Piece) -> Result<()> {
    let columns = key_columns(&piece.key, &["band", "start", "end", "duration", "peak_power"]);
    let to_microsecond = |seconds: f64| (seconds * 1e6).round() / 1e6;
    for (name, intervals) in channel.band_names.iter().zip(channel.intervals(piece)) {
        job.write_each(
            &columns,
            job.cells(&piece.key).text(name),
            &intervals,
            |&[start, end, peak], rows| {
                rows.time(to_microsecond(start)).time(to_microsecond(end));
                rows.time(to_microsecond(end - start)).number(peak);
            },
        )?;
    }
    Ok(())
}

pub fn components(job: &mut Job, channel: &ChannelSpectra, piece: &Piece) -> Result<()> {
    let columns = key_columns(&piece.key, &["time", "component", "freq", "bandwidth", "power"]);
    let key = job.cells(&piece.key);
    let time = piece.spectrogram.time();
    job.write(&columns, time.len(), USUAL_COMPONENTS, |range, rows| {
        for row in range {
            for (pole, number) in channel.components(piece, row).iter().zip(1..) {
                rows.cells(&key).time(time[row]).time(f64::from(number));
                rows.number(pole.frequency).number(pole.bandwidth).number(pole.power).end();
            }
        }
        Ok(())
    })
}
