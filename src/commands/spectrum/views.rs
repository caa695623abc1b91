//! What is written and drawn of a channel's spectra.

use tvar_core::spectrum::{Band, Spectrogram, components, intervals_above};
use tvar_io::Annotation;

use super::Args;
use crate::error::Result;
use crate::output::parameters::Key;
use crate::output::{Job, Notes};
use crate::plot::{Layer, Palette, Panel, panels};

/// The spectra of one stretch or epoch.
pub struct Piece {
    pub key: Key,
    pub spectrogram: Spectrogram,
    /// The signal's panel, if there is a signal and a picture.
    pub signal: Option<Panel>,
}

type Write = fn(&View, &mut Job, &Piece) -> Result<()>;
type Draw = fn(&View, &Spectrogram) -> Result<Vec<Panel>>;

/// What the views of one channel share.
pub struct View<'a> {
    pub args: &'a Args,
    pub unit: &'a str,
    pub frequencies: Vec<f64>,
    pub bands: Vec<Band>,
}

/// Refuses bands that a rate cannot hold, and warns of a spectrum that ends early.
pub fn check_rate(args: &Args, fs: f64, notes: &mut Notes) -> Result<()> {
    for band in &args.view.bands {
        let high = band.resolve(10.0).high;
        if high > fs / 2.0 {
            let expected = format!("at most half the sampling rate, {} Hz", fs / 2.0);
            return Err(tvar_core::Error::Invalid {
                name: format!("the upper edge of band {}", band.name),
                value: high.to_string(),
                expected,
            }
            .into());
        }
    }
    if args.grid.fmax.is_some_and(|fmax| fmax > fs / 2.0) {
        notes.warn(
            "--fmax lies above half the sampling rate; the spectrum ends there",
            format!("{} Hz", fs / 2.0),
        );
    }
    args.grid.frequencies(fs).map(drop)
}

/// Writes and draws all pieces of one channel.
pub fn write(
    job: &mut Job,
    args: &Args,
    mut pieces: Vec<Piece>,
    unit: &str,
    events: Option<&[Annotation]>,
) -> Result<()> {
    pieces.retain(|piece| !piece.spectrogram.time().is_empty());
    let Some(first) = pieces.first() else { return Ok(()) };
    let mut alpha_peak = 0.0;
    if args.view.bands.iter().any(|band| band.from_alpha_peak) {
        let found = tvar_core::spectrum::alpha_peak(pieces.iter().map(|piece| &piece.spectrogram))?;
        let mut notes = Notes::default();
        if found.is_none() {
            notes.warn(
                "the mean spectrum has no peak between 7 and 14 Hz; taking 10 Hz as the alpha peak",
                "",
            );
        }
        alpha_peak = found.unwrap_or(10.0);
        notes.chose("alpha_peak", alpha_peak);
        job.note(&first.key.channel, notes);
    }
    let bands = args.view.bands.iter().map(|band| band.resolve(alpha_peak)).collect();
    let view = View {
        args,
        unit: panels::unit(unit),
        frequencies: args.grid.frequencies(first.spectrogram.fs())?,
        bands,
    };
    if args.erds.wanted() {
        return super::erds::write(&view, job, &pieces);
    }
    for piece in pieces {
        let (write, draw): (Write, Draw) = match &args.view {
            view if view.components => (write_components, draw_components),
            view if view.threshold.is_some() => (write_intervals, draw_bands),
            view if !view.bands.is_empty() => (write_bands, draw_bands),
            _ => (write_densities, draw_densities),
        };
        write(&view, job, &piece)?;
        if job.figure.is_some() {
            let panels = piece.signal.into_iter().chain(draw(&view, &piece.spectrogram)?).collect();
            job.draw(|| panels::over_time(&piece.key, panels, events));
        }
    }
    Ok(())
}

impl View<'_> {
    /// The column that holds the spectrum.
    pub fn quantity(&self) -> &'static str {
        if self.args.view.transfer { "gain" } else { "psd" }
    }

    /// The colour bar's label.
    pub fn decibel_label(&self) -> String {
        if self.args.view.transfer {
            "Gain (dB)".into()
        } else {
            format!("PSD (dB re 1 {}²/Hz)", self.unit)
        }
    }

    /// Frequencies for a picture: finer than the table's, since peaks are narrow.
    pub fn fine_frequencies(&self) -> Vec<f64> {
        let low = self.frequencies[0];
        let high = self.frequencies[self.frequencies.len() - 1];
        if high > low {
            (0..480).map(|k| low + (high - low) * (k as f64 + 0.5) / 480.0).collect()
        } else {
            vec![low]
        }
    }
}

fn write_densities(view: &View, job: &mut Job, piece: &Piece) -> Result<()> {
    let key = piece.key.cells(job);
    let time = piece.spectrogram.time();
    let frequencies: Vec<_> =
        view.frequencies.iter().map(|&frequency| key.fresh().time(frequency).clone()).collect();
    job.write(
        &piece.key.columns(&["time", "freq", view.quantity()]),
        time.len(),
        frequencies.len(),
        |range, rows| {
            let mut meter = piece.spectrogram.density_meter(&view.frequencies)?;
            let mut start = key.fresh();
            for row in range {
                start.clear().cells(&key).time(time[row]);
                for (frequency, &density) in frequencies.iter().zip(meter.measure(row)) {
                    rows.cells(&start).cells(frequency).number(density).end();
                }
            }
            Ok(())
        },
    )
}

fn draw_densities(view: &View, spectrogram: &Spectrogram) -> Result<Vec<Panel>> {
    let frequencies = view.fine_frequencies();
    let mut meter = spectrogram.density_meter(&frequencies)?;
    let column = |row| meter.measure(row).to_vec();
    Ok(vec![panels::map(
        spectrogram.time(),
        &frequencies,
        Palette::Sequential,
        &view.decibel_label(),
        column,
        |density| 10.0 * density.log10(),
    )])
}

fn write_bands(view: &View, job: &mut Job, piece: &Piece) -> Result<()> {
    let key = piece.key.cells(job);
    let time = piece.spectrogram.time();
    let names: Vec<_> =
        view.args.view.bands.iter().map(|band| key.fresh().text(&band.name).clone()).collect();
    job.write(
        &piece.key.columns(&["time", "band", "power", "center_freq", "peak_freq"]),
        time.len(),
        2 * names.len(),
        |range, rows| {
            let mut meter = piece.spectrogram.band_meter(&view.bands)?;
            let mut start = key.fresh();
            for row in range {
                start.clear().cells(&key).time(time[row]);
                for (name, band) in names.iter().zip(meter.measure(row)) {
                    rows.cells(&start)
                        .cells(name)
                        .number(band.power)
                        .number(band.center_frequency)
                        .number(band.peak_frequency)
                        .end();
                }
            }
            Ok(())
        },
    )
}

fn write_intervals(view: &View, job: &mut Job, piece: &Piece) -> Result<()> {
    let columns = piece.key.columns(&["band", "start", "end", "duration", "peak_power"]);
    for (band, course) in
        view.args.view.bands.iter().zip(piece.spectrogram.band_courses(&view.bands)?)
    {
        let intervals = intervals_above(
            piece.spectrogram.time(),
            &course.power,
            view.args.view.threshold.unwrap_or_default(),
        );
        let to_microsecond = |seconds: f64| (seconds * 1e6).round() / 1e6;
        job.write_each(
            &columns,
            piece.key.cells(job).text(&band.name),
            &intervals,
            |&[start, end, peak], rows| {
                rows.time(to_microsecond(start))
                    .time(to_microsecond(end))
                    .time(to_microsecond(end - start))
                    .number(peak);
            },
        )?;
    }
    Ok(())
}

fn draw_bands(view: &View, spectrogram: &Spectrogram) -> Result<Vec<Panel>> {
    let time = spectrogram.time();
    let mut powers = Vec::new();
    let mut centres = Vec::new();
    for (k, (band, course)) in
        view.args.view.bands.iter().zip(spectrogram.band_courses(&view.bands)?).enumerate()
    {
        if let Some(level) = view.args.view.threshold {
            let spans = intervals_above(time, &course.power, level)
                .into_iter()
                .map(|[start, end, _]| start..end);
            powers.push(Layer::Spans { spans: spans.collect(), colour: k });
            powers.push(Layer::curve(
                &[time[0], time[time.len() - 1]],
                [level; 2],
                crate::plot::INK,
                "threshold",
            ));
        }
        powers.push(Layer::curve(time, course.power, k, &band.name));
        centres.push(Layer::curve(time, course.center_frequency, k, &band.name));
    }
    Ok(vec![
        Panel::new(format!("Power ({}²)", view.unit), 210.0, powers).logarithmic(),
        Panel::new("Centre (Hz)", 130.0, centres),
    ])
}

/// The components at one time point that lie between `--fmin` and `--fmax`, if those are given.
fn components_at(
    view: &View,
    spectrogram: &Spectrogram,
    row: usize,
) -> Vec<tvar_core::spectrum::Component> {
    let mut found = spectrogram
        .model()
        .map_or_else(Vec::new, |(evolution, scale)| components(evolution, row, scale));
    found.retain(|component| {
        (view.args.grid.fmin.unwrap_or(0.0)..=view.args.grid.fmax.unwrap_or(f64::MAX))
            .contains(&component.frequency)
    });
    found
}

fn write_components(view: &View, job: &mut Job, piece: &Piece) -> Result<()> {
    let key = piece.key.cells(job);
    let time = piece.spectrogram.time();
    job.write(
        &piece.key.columns(&["time", "component", "freq", "bandwidth", "power"]),
        time.len(),
        16,
        |range, rows| {
            for row in range {
                for (component, number) in
                    components_at(view, &piece.spectrogram, row).iter().zip(1..)
                {
                    rows.cells(&key)
                        .time(time[row])
                        .time(f64::from(number))
                        .number(component.frequency)
                        .number(component.bandwidth)
                        .number(component.power)
                        .end();
                }
            }
            Ok(())
        },
    )
}

fn draw_components(view: &View, spectrogram: &Spectrogram) -> Result<Vec<Panel>> {
    let time = spectrogram.time();
    let rows = (0..time.len()).step_by(time.len().div_ceil(1500));
    let found: Vec<_> = rows
        .flat_map(|row| {
            components_at(view, spectrogram, row)
                .into_iter()
                .map(move |component| (time[row], component))
        })
        .collect();
    // Poles come and go, so colour follows the frequency band rather than the pole's rank.
    let groups =
        [("below 8 Hz", 0.0..8.0), ("8 to 13 Hz", 8.0..13.0), ("above 13 Hz", 13.0..f64::MAX)];
    let dots = |value: fn(&tvar_core::spectrum::Component) -> f64| -> Vec<Layer> {
        groups
            .iter()
            .enumerate()
            .map(|(colour, (label, range))| {
                let members =
                    found.iter().filter(|(_, component)| range.contains(&component.frequency));
                Layer::Dots {
                    points: members.map(|(time, component)| [*time, value(component)]).collect(),
                    colour,
                    label: (*label).into(),
                }
            })
            .collect()
    };
    Ok(vec![
        Panel::new("Frequency (Hz)", 220.0, dots(|c| c.frequency)),
        Panel::new(format!("Power ({}²)", view.unit), 150.0, dots(|c| c.power)).logarithmic(),
    ])
}
