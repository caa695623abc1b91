//! `--live`, for `smooth` and `spectrum`.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use tvar_analysis::live::{Models, Settings, Spectra};
use tvar_analysis::models::{self, Estimator};
use tvar_analysis::spectrum;
use tvar_core::Term;
use tvar_io::table::{Format, Precision, Rows};

use crate::args::{FormatName, OutputArgs, RecordingArgs, given, only, values};
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::check_distinct;

/// Whether results are written while the input arrives.
#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Live")]
pub struct LiveArgs {
    /// Write causal results while rows of text arrive, by default on standard input
    #[arg(long)]
    pub live: bool,
    /// Seconds of signal from which --live chooses its settings [default: 5]
    #[arg(long, value_name = "S", requires = "live", value_parser = values::positive)]
    warm_up: Option<f64>,
}

/// The flags that both commands share.
#[derive(Clone, Copy)]
pub struct Flags<'a> {
    pub live: LiveArgs,
    pub recording: &'a RecordingArgs,
    pub output: &'a OutputArgs,
    /// The given flags of the command's own that need a whole recording.
    pub idle: &'a [&'static str],
}

impl Flags<'_> {
    /// The one input, once the flags that need a whole recording are refused.
    fn input(&self) -> Result<&Path> {
        let RecordingArgs { input, events, .. } = self.recording;
        let idle = given(&[
            ("--from-list", input.from_list.is_some()),
            ("--shard", input.shard.is_some()),
            ("--event", !events.event.is_empty()),
            ("--events", events.events.is_some()),
            ("--skip", !events.labels.skip.is_empty()),
            ("--out-dir", self.output.out_dir.is_some()),
            ("--skip-existing", self.output.skip_existing),
            ("--plot", self.output.figure.plot.is_some()),
        ]);
        only(&[self.idle, &idle].concat(), &[], "--live")?;
        usage(
            input.paths.len() < 2,
            "--live follows one input; give one, or none for standard input",
        )?;
        let path = input.paths.first().map_or(Path::new("-"), |path| path);
        check_distinct([path].into_iter(), self.output.output.as_deref().into_iter())?;
        Ok(path)
    }

    fn settings(&self, model: models::Settings, step: Option<f64>) -> Result<Settings> {
        usage(
            model.structure.ma_order == 0,
            "--ma-order needs the whole recording; raise --order instead",
        )?;
        let mut settings = Settings::default();
        settings.model = model;
        settings.step = step;
        settings.warm_up = self.live.warm_up;
        Ok(settings)
    }

    /// An empty buffer in the format that the flags ask for.
    fn rows(&self, digits: u8) -> Result<Rows> {
        let path = self.output.output.as_deref();
        let is_gzipped = path.is_some_and(|path| values::extension(path) == "gz");
        let format = match self.output.format.or_else(|| FormatName::of(path?)) {
            Some(FormatName::Csv) | None if !is_gzipped => Format::Csv,
            Some(FormatName::Tsv) if !is_gzipped => Format::Tsv,
            _ => {
                return Err(Error::Usage(
                    "--live writes plain csv or tsv; choose one of them".into(),
                ));
            }
        };
        Ok(Rows::new(format, self.output.precision.unwrap_or(Precision::Digits(digits))))
    }
}

/// A table that grows. Unlike any other output, its file is there from the start.
struct Table {
    name: String,
    out: Box<dyn Write>,
    rows: Rows,
}

impl Table {
    fn open(path: Option<&Path>, mut rows: Rows, columns: &[String]) -> Result<Self> {
        columns.iter().fold(&mut rows, |rows, column| rows.text(column)).end();
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard output".into(), out: Box::new(io::stdout()), rows });
        };
        let file = File::create(path).map_err(|error| Error::writing(path.display(), error))?;
        Ok(Self { name: path.display().to_string(), out: Box::new(file), rows })
    }

    /// Each text as a cell.
    fn cells<T: AsRef<str>>(&self, texts: impl IntoIterator<Item = T>) -> Vec<Rows> {
        texts.into_iter().map(|text| self.rows.fresh().text(text.as_ref()).clone()).collect()
    }

    fn flush(&mut self) -> Result<()> {
        let write = || self.out.write_all(self.rows.as_bytes()).and_then(|()| self.out.flush());
        let written = log::without_bars(write);
        self.rows.clear();
        written.map_err(|error| Error::writing(&self.name, error))
    }
}

/// `tvar smooth --live`.
pub fn smooth(flags: Flags, model: models::Settings, step: Option<f64>) -> Result<()> {
    let path = flags.input()?;
    let rows = flags.rows(10)?;
    let settings = flags.settings(model, step)?;
    let mut models = Models::open(path, &flags.recording.to_input(), &settings, log::journal())?;

    let terms = &models.latest().terms;
    let mut columns = Vec::from(["channel", "time", "fs"].map(String::from));
    columns.extend(terms.iter().map(Term::to_string).chain(["variance".into(), "power".into()]));
    columns.extend(
        models.latest().deviations.iter().flat_map(|_| terms).map(|term| format!("{term}_sd")),
    );
    let mut table = Table::open(flags.output.output.as_deref(), rows, &columns)?;
    let channels = table.cells(models.channels());
    let mut when = table.rows.fresh();
    while models.advance()? {
        let now = models.latest();
        when.clear().time(now.time[0]).time(now.fs);
        let width = now.terms.len();
        let coefficients = now.coefficients.as_standard_layout();
        let deviations = now.deviations.as_ref().map(|sd| sd.as_standard_layout());
        let coefficients = coefficients.as_slice().unwrap_or_default();
        let deviations = deviations.as_ref().and_then(|sd| sd.as_slice());
        for (row, channel) in channels.iter().enumerate() {
            let own = row * width..(row + 1) * width;
            table.rows.cells(channel).cells(&when).numbers(&coefficients[own.clone()]);
            table.rows.number(now.variance[row]).number(now.power[row]);
            table.rows.numbers(deviations.map_or(&[], |sd| &sd[own])).end();
        }
        table.flush()?;
    }
    Ok(())
}

/// The model behind live spectra. Unless a method is named, it is the Kalman filter's.
fn tracked_model(method: &spectrum::Method, is_named: bool) -> Result<models::Settings> {
    match method {
        spectrum::Method::Model(model) if matches!(model.estimator, Estimator::Recursive(_)) => {
            Ok((**model).clone())
        }
        spectrum::Method::Model(_) => Err(needs_recursion()),
        _ if is_named => Err(needs_recursion()),
        _ => Ok(models::Settings::default()),
    }
}

fn needs_recursion() -> Error {
    Error::Usage(
        "--live needs a recursive estimator, such as --method filter, fixed-lag or rls".into(),
    )
}

/// `tvar spectrum --live`.
pub fn spectrum(flags: Flags, view: &spectrum::Settings, has_method: bool) -> Result<()> {
    let model = tracked_model(&view.method, has_method)?;
    let path = flags.input()?;
    let rows = flags.rows(6)?;
    let settings = flags.settings(model, view.step)?;
    let input = flags.recording.to_input();
    let mut spectra =
        Spectra::open(path, &input, &settings, view.grid, &view.bands, view.scale, log::journal())?;

    let names: &[&str] = if view.bands.is_empty() {
        &["freq", "psd"]
    } else {
        &["band", "power", "center_freq", "peak_freq"]
    };
    let columns = crate::output::columns(&[&["channel", "time"], names].concat());
    let mut table = Table::open(flags.output.output.as_deref(), rows, &columns)?;
    let channels = table.cells(spectra.channels());
    let bands = table.cells(view.bands.iter().map(|band| &band.name));
    let frequencies = table.rows.time_cells(spectra.frequencies());
    let mut when = table.rows.fresh();
    let mut start = table.rows.fresh();
    while let Some(now) = spectra.advance()? {
        when.clear().time(now.time()[0]);
        if bands.is_empty() {
            let mut meter = now.density_meter(spectra.frequencies())?;
            for (row, channel) in channels.iter().enumerate() {
                table.rows.labelled(
                    start.clear().cells(channel).cells(&when),
                    &frequencies,
                    meter.measure(row),
                );
            }
        } else {
            let mut meter = now.band_meter(spectra.bands())?;
            for (row, channel) in channels.iter().enumerate() {
                for (name, band) in bands.iter().zip(meter.measure(row)) {
                    table.rows.cells(channel).cells(&when).cells(name).number(band.power);
                    table.rows.number(band.center_frequency).number(band.peak_frequency).end();
                }
            }
        }
        table.flush()?;
    }
    Ok(())
}
