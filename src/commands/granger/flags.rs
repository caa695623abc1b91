//! The flags of `tvar granger`, and the settings that they stand for.

use serde::Serialize;
use tvar_analysis::granger::{self, Settings};

use super::words::{Evoked, Family, Measure, Method, Summary};
use crate::args::values::{self, NamedBand, OrWord, or_word};
use crate::args::{
    GridArgs, MemoryArgs, OrderArg, OutputArgs, RecordingArgs, StepArg, given, only, typed,
};
use crate::error::{Result, usage};

/// Directed influence between channels over time
///
/// Writes source,target,time,gc,p_value for every ordered pair of the channels. With --event, the
/// trials are pooled. Mains hum, slow drift and the evoked mean would couple unrelated channels, so
/// they are removed; --mains none --highpass none --evoked keep gives the samples as they are.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar simulate --scenario granger-switch -o pair.csv
  tvar granger pair.csv --fdr 0.05 --plot granger.png -o granger.csv
  tvar granger pair.csv --summary pairs --time-reversed
  tvar granger pair.csv --source x --target y --degree 2 --method static
  tvar granger pair.csv --spectral --bands low=1-10,high=10-50 -o bands.csv")]
pub struct Args {
    /// The estimator
    #[arg(long, default_value = "local")]
    method: Method,
    /// Only influences from these channels
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    source: Vec<String>,
    /// Only influences on these channels
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    target: Vec<String>,
    /// Condition on the past of all other selected channels
    #[arg(long)]
    conditional: bool,
    /// Write a result over all time instead of one for each time point
    #[arg(long)]
    summary: Option<Summary>,
    /// The mains frequency, whose lines and aliases are removed where found [default: 50 or 60]
    #[arg(long, value_name = "HZ|none", value_parser = or_word("none", values::positive), help_heading = "Preprocessing")]
    mains: Option<OrWord<f64>>,
    /// Whether the mean over trials is subtracted from each [default: remove]
    #[arg(long, requires = "event", help_heading = "Events")]
    evoked: Option<Evoked>,
    /// Highest degree of products of lagged values; 1 is a linear model
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = values::count::<1, 5>, help_heading = "Model")]
    degree: usize,
    /// Control the false discovery rate at Q: adds q_value and significant
    #[arg(long, value_name = "Q", num_args = 0..=1, default_missing_value = "0.05", value_parser = values::fraction, help_heading = "Significance")]
    fdr: Option<f64>,
    /// The tests that --fdr counts together [default: pair; all with --method static or --summary]
    #[arg(long, value_name = "FAMILY", requires = "fdr", help_heading = "Significance")]
    fdr_over: Option<Family>,
    /// Take p-values from N time-shifted copies of the source instead of the F test
    #[arg(long, value_name = "N", value_parser = values::count::<2, 100_000>, help_heading = "Significance")]
    surrogates: Option<usize>,
    /// Add gc_reversed, the same measure with time running backward, and test each pair against
    /// volume conduction
    #[arg(long, help_heading = "Significance")]
    time_reversed: bool,
    /// Decompose over frequency: adds freq
    #[arg(long, help_heading = "Spectrum")]
    spectral: bool,
    /// Another measure from the same model, in a column of its name
    #[arg(long, default_value = "gc", help_heading = "Spectrum")]
    measure: Measure,
    /// Write the mean over each band instead of each frequency, such as alpha,low=1-7
    #[arg(long, value_name = "BANDS", value_delimiter = ',', value_parser = values::band, help_heading = "Spectrum")]
    bands: Vec<NamedBand>,
    /// xcorr: the longest lag in seconds [default: 0.1, and at least 5 samples]
    #[arg(long, value_name = "S", value_parser = values::positive, help_heading = "Spectrum")]
    max_lag: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    #[serde(flatten)]
    pub recording: RecordingArgs,
    #[command(flatten)]
    #[serde(flatten)]
    lags: OrderArg,
    #[command(flatten)]
    #[serde(flatten)]
    forgets: MemoryArgs,
    #[command(flatten)]
    #[serde(flatten)]
    step: StepArg,
    #[command(flatten)]
    #[serde(skip)]
    pub output: OutputArgs,
}

impl Args {
    /// The library's form of these flags.
    pub fn settings(&self, seed: u64) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.grid = self.grid.grid()?;
        self.check()?;
        settings.method = match self.method {
            Method::Local => granger::Method::Local,
            Method::Rls => granger::Method::Rls { forgetting: self.forgets.forgetting },
            Method::Static => granger::Method::Static,
        };
        settings.measure = self.measure();
        settings.model.order = self.lags.order.value;
        settings.model.memory = values::given(self.forgets.memory);
        settings.model.degree = self.degree;
        settings.model.conditional = self.conditional;
        settings.sources.clone_from(&self.source);
        settings.targets.clone_from(&self.target);
        settings.mains = values::choice(self.mains);
        settings.keeps_evoked = self.evoked == Some(Evoked::Keep);
        settings.summary = self.summary.map(|summary| match summary {
            Summary::Pairs => granger::Summary::Pairs,
            Summary::Channels => granger::Summary::Channels,
        });
        settings.fdr = self.fdr;
        settings.fdr_over = self.fdr_over.map(|family| match family {
            Family::Pair => granger::Family::Pair,
            Family::All => granger::Family::All,
        });
        settings.surrogates = self.surrogates;
        settings.seed = seed;
        settings.time_reversed = self.time_reversed;
        settings.bands.clone_from(&self.bands);
        settings.step = self.step.step;
        self.check_tests(settings.measure.has_test())?;
        Ok(settings)
    }

    /// The name of the measure's column.
    pub fn column(&self) -> String {
        typed(&self.measure)
    }

    fn measure(&self) -> granger::Measure {
        use tvar_core::granger::Measure::{Coherence, Dtf, Geweke, Pdc};
        granger::Measure::Spectral(match self.measure {
            Measure::Gc if !self.has_second_axis() => return granger::Measure::Broadband,
            Measure::Xcorr => {
                return granger::Measure::CrossCorrelation { longest_lag: self.max_lag };
            }
            Measure::Gc => Geweke,
            Measure::Pdc => Pdc,
            Measure::Dtf => Dtf,
            Measure::Coherence => Coherence,
        })
    }

    /// Whether the table has an axis of frequencies, bands or lags.
    fn has_second_axis(&self) -> bool {
        self.spectral || self.measure != Measure::Gc || !self.bands.is_empty()
    }

    fn check_tests(&self, is_directed: bool) -> Result<()> {
        let acts_on_tests = self.fdr.is_some() || self.surrogates.is_some();
        usage(
            is_directed || !acts_on_tests,
            "coherence has no test for --fdr or --surrogates to act on",
        )?;
        if self.summary == Some(Summary::Channels) {
            usage(is_directed, "--summary channels needs a directed --measure: gc, pdc or dtf")?;
            usage(
                !acts_on_tests,
                "--summary channels has no test for --fdr or --surrogates to act on; use --summary pairs",
            )?;
        }
        let is_untested =
            self.method == Method::Rls && self.surrogates.is_none() && self.summary.is_none();
        usage(
            !is_untested || self.fdr.is_none(),
            "--method rls has no test for --fdr to adjust; add --surrogates",
        )
    }

    fn check(&self) -> Result<()> {
        usage(
            !self.bands.iter().any(|band| band.from_alpha_peak),
            "`granger` needs bands in hertz, such as alpha or 9-12",
        )?;
        let used: &[&str] = match self.method {
            Method::Local => &["--memory", "--step"],
            Method::Rls => &["--memory", "--forgetting", "--step"],
            Method::Static => &[],
        };
        only(
            &[self.forgets.given(), given(&[("--step", self.step.step.is_some())])].concat(),
            used,
            format!("--method {}", typed(&self.method)),
        )?;
        let flags = given(&[
            ("--fdr", self.fdr.is_some()),
            ("--surrogates", self.surrogates.is_some()),
            ("--time-reversed", self.time_reversed),
            ("--degree", self.degree > 1),
            ("--method", self.method != Method::Local),
            ("--conditional", self.conditional),
            ("--bands", !self.bands.is_empty()),
            (
                "--fmin, --fmax or --df",
                self.grid.fmin.or(self.grid.fmax).or(self.grid.df).is_some(),
            ),
            ("--max-lag", self.max_lag.is_some()),
        ]);
        match self.measure {
            Measure::Xcorr => only(&flags, &["--max-lag"], "--measure xcorr"),
            _ if self.has_second_axis() => only(
                &flags,
                &["--fdr", "--surrogates", "--conditional", "--bands", "--fmin, --fmax or --df"],
                "a measure over frequency",
            ),
            _ => only(
                &flags,
                &[
                    "--fdr",
                    "--surrogates",
                    "--time-reversed",
                    "--degree",
                    "--method",
                    "--conditional",
                ],
                "causality in time; add --spectral or --measure",
            ),
        }
    }
}
