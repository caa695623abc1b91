//! `tvar compare`.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;
use tvar_analysis::compare::{self, Comparison, Contrast, Settings, Transform, Unit};
use tvar_core::cluster::MAX_PERMUTATIONS;
use tvar_plot::views;

use crate::args::OutputArgs;
use crate::args::values::{self, Span};
use crate::error::{Result, usage};
use crate::log;
use crate::output::{Batch, Job, Layout};

#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Over {
    Epoch,
    File,
    Subject,
}

#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Scale {
    Db,
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Neighbours {
    Auto,
    None,
}

/// Test a difference in tvar's tables, by cluster-based permutation
///
/// Writes the table's channel, time, band or freq, then difference,t,cluster,p_value. A p-value is
/// that of the whole cluster, two-sided and corrected for every point of the table.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar spectrum demo.edf --event eyes_open,eyes_closed --by label --bands alpha -o trials.csv
  tvar compare trials.csv --between label=eyes_closed,eyes_open --plot test.png -o test.csv
  tvar compare trials.csv --against 0 --baseline -2,-0.5 -o change.csv")]
pub struct Args {
    /// Tables that tvar wrote [default: standard input]
    #[arg(value_name = "TABLE")]
    #[serde(skip)]
    tables: Vec<PathBuf>,
    /// Test the rows that have A in a column against those that have B; `*` stands for any text
    #[arg(long, value_name = "COLUMN=A,B", value_parser = between, required_unless_present = "against")]
    between: Option<(String, [String; 2])>,
    /// Test all rows against this level
    #[arg(long, value_name = "LEVEL", value_parser = values::number, allow_negative_numbers = true, conflicts_with_all = ["between", "paired"])]
    against: Option<f64>,
    /// Each epoch, file or subject has both conditions
    #[arg(long)]
    paired: bool,
    /// The independent observations [default: subjects if there are several, else epochs, else files]
    #[arg(long, value_name = "UNIT")]
    over: Option<Over>,
    /// The column to test [default: psd, power, erds, gc or delay]
    #[arg(long, value_name = "COLUMN")]
    value: Option<String>,
    /// Test the values in decibels, or as they are [default: db for psd and power]
    #[arg(long, value_name = "SCALE")]
    transform: Option<Scale>,
    /// Subtract each observation's own mean over these seconds
    #[arg(long, value_name = "A,B", value_parser = values::span, allow_hyphen_values = true)]
    baseline: Option<Span>,
    /// Relabellings to rank; all are taken if there are no more [default: 5000]
    #[arg(long, value_name = "N", value_parser = values::count::<2, MAX_PERMUTATIONS>)]
    permutations: Option<usize>,
    /// A point joins a cluster when its own two-sided p is below this [default: 0.05]
    #[arg(long, value_name = "P", value_parser = values::fraction)]
    cluster_p: Option<f64>,
    /// Whether clusters reach across channels that are neighbours on the scalp
    #[arg(long, value_name = "WHICH", default_value = "auto")]
    neighbours: Neighbours,
    /// Take the channels' positions from this recording [default: from their 10-05 names]
    #[arg(long, value_name = "RECORDING")]
    positions: Option<PathBuf>,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

/// `COLUMN=A,B`. A condition that has a comma stands in double quotes, as in the table.
fn between(text: &str) -> std::result::Result<(String, [String; 2]), String> {
    let parsed = text.split_once('=').and_then(|(column, cells)| {
        let (first, second) = match cells.strip_prefix('"') {
            Some(quoted) => quoted.split_once("\",")?,
            None => cells.split_once(',')?,
        };
        let quoted = second.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let second = quoted.or(Some(second).filter(|rest| !rest.contains(',')))?;
        let [column, first, second] = [column, first, second].map(|part| part.trim().to_owned());
        (![&column, &first, &second].contains(&&String::new()) && first != second)
            .then_some((column, [first, second]))
    });
    parsed.ok_or_else(|| "expected a column and two different values, such as label=T1,T2".into())
}

impl Args {
    fn settings(&self, seed: u64) -> Settings {
        let mut settings = Settings::new(match self.between.clone() {
            Some((column, conditions)) => {
                Contrast::Between { column, conditions, paired: self.paired }
            }
            None => Contrast::Against(self.against.unwrap_or(0.0)),
        });
        settings.value.clone_from(&self.value);
        settings.over = self.over.map(|over| match over {
            Over::Epoch => Unit::Epoch,
            Over::File => Unit::File,
            Over::Subject => Unit::Subject,
        });
        settings.transform = self.transform.map(|scale| match scale {
            Scale::Db => Transform::Db,
            Scale::None => Transform::None,
        });
        settings.positions.clone_from(&self.positions);
        settings.baseline = self.baseline;
        settings.joins_channels = self.neighbours == Neighbours::Auto;
        settings.test.permutations = self.permutations.unwrap_or(settings.test.permutations);
        settings.test.threshold = self.cluster_p.unwrap_or(settings.test.threshold);
        settings.test.seed = seed;
        settings
    }
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    usage(
        !args.tables.is_empty() || !std::io::stdin().is_terminal(),
        "name a table, or pipe one in",
    )?;
    usage(
        args.output.out_dir.is_none(),
        "a comparison is one table; name it with -o instead of --out-dir",
    )?;
    usage(args.cluster_p.is_none_or(|p| p < 1.0), "--cluster-p must lie below 1")?;
    let tables =
        if args.tables.is_empty() { vec![PathBuf::from("-")] } else { args.tables.clone() };
    let settings = args.settings(seed);
    let mut batch = Batch::new("compare", args, Layout::Table, &args.output);
    batch.set("seed", seed);
    batch.set("permutations", settings.test.permutations);
    batch.set("cluster_p", settings.test.threshold);
    batch.also_reads.extend(tables[1..].iter().chain(&args.positions).map(PathBuf::as_path));
    batch.run_once(&tables[0], |job| {
        let comparison = compare::run(&tables, &settings, &job.journal)?;
        comparison.findings().into_iter().for_each(log::note);
        if let Some(figure) = &mut job.figure {
            views::compare::draw(&comparison, figure);
        }
        write(job, &comparison)
    })
}

fn write(job: &mut Job, comparison: &Comparison) -> Result<()> {
    let Comparison { layout, test, .. } = comparison;
    let axes = [&layout.time, &layout.frequency];
    // As in a spectrum's own table, the band follows the time.
    let leading = layout.site_columns.iter().filter(|&&column| column != "band").count();
    let (before, after) = layout.site_columns.split_at(leading);
    let names =
        before.iter().chain(axes.into_iter().flatten().map(|axis| &axis.column)).chain(after);
    let columns: Vec<String> =
        names.chain(&["difference", "t", "cluster", "p_value"]).map(|&name| name.into()).collect();
    job.write_each(&columns, &job.key(), &comparison.listed, |&point, rows| {
        let [site, time, frequency] = layout.locate(point);
        let (before, after) = layout.sites[site].split_at(leading);
        before.iter().fold(&mut *rows, |rows, cell| rows.text(cell));
        for (axis, index) in axes.into_iter().zip([time, frequency]) {
            axis.as_ref().map(|axis| rows.time(axis.values[index]));
        }
        after.iter().fold(&mut *rows, |rows, cell| rows.text(cell));
        let cluster = comparison.cluster_of[point];
        rows.number(test.difference[point]).number(test.t[point]);
        rows.time(cluster.map_or(f64::NAN, |k| k as f64 + 1.0));
        rows.number(cluster.map_or(f64::NAN, |k| test.clusters[k].p_value));
    })
}
