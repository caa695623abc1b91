//! `tvar score`.

use std::path::PathBuf;

use serde::Serialize;
use tvar_core::Evolution;
use tvar_core::score::{Errors, Score};
use tvar_core::spectrum::{Scale, frequency_grid};

use super::spectrum::{GridArgs, default_scale};
use crate::args::{OutputArgs, values};
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::parameters::{self, Key};
use crate::output::{Batch, Layout, columns};
use crate::plot::{INK, Layer, Panel, panels};

/// Compare an estimated parameter table with the true one
///
/// Writes channel,parameter,mae,rmse,bias,std for each coefficient, for all of them together
/// (`coefficients`), for the `variance`, and for the spectrum in dB (`log_spectrum`), whose RMSE is
/// the log-spectral distance. Rows are matched by channel, epoch and time. A coefficient that one
/// table lacks counts as zero there.
#[derive(Debug, clap::Args, Serialize)]
#[command(after_help = "\
Examples:
  tvar simulate --scenario ar2-track -o track.csv --truth truth.csv
  tvar smooth track.csv --order 2 | tvar score - truth.csv --start 0.8")]
pub struct Args {
    /// The estimate; `-` is standard input
    estimate: PathBuf,
    /// The truth, as from `simulate --truth`
    truth: PathBuf,
    /// Leave out rows before this time
    #[arg(long, value_name = "S", value_parser = values::number, allow_negative_numbers = true)]
    start: Option<f64>,
    /// Leave out rows from this time on
    #[arg(long, value_name = "S", value_parser = values::number, allow_negative_numbers = true)]
    end: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    usage(
        [&args.estimate, &args.truth].iter().any(|path| path.as_os_str() != "-"),
        "standard input can be read only once",
    )?;
    args.grid.check()?;
    let mut batch = Batch::new("score", args, Layout::Table, &args.output);
    batch.also_reads.push(&args.truth);
    batch.run_once(&args.estimate, |job| {
        let estimates = parameters::read(&args.estimate)?;
        let truths = parameters::read(&args.truth)?;
        let mut scores: Vec<(Key, Score)> = Vec::new();
        for (key, estimate) in &estimates {
            let (estimate, truth) = align(key, estimate, &truths, args).map_err(|cause| {
                Error::Failed(format!(
                    "{} does not match {}: {cause}",
                    job.name,
                    tvar_io::display_name(&args.truth)
                ))
            })?;
            let channel = Key { epoch: None, ..key.clone() };
            let index = scores.iter().position(|known| known.0 == channel).unwrap_or_else(|| {
                scores.push((channel, Score::default()));
                scores.len() - 1
            });
            let nyquist = truth.fs / 2.0;
            let low = args.grid.fmin.unwrap_or(0.0);
            let high = args.grid.fmax.unwrap_or(nyquist).min(nyquist);
            let frequencies = frequency_grid(low, high, args.grid.df.unwrap_or(nyquist / 128.0))?;
            let scale: Scale = default_scale(&estimate);
            scores[index].1.add(&estimate, &truth, &frequencies, scale)?;
            job.draw(|| panels::for_key(key, vec![comparison(&estimate, &truth)], &[]));
        }
        for (key, score) in scores {
            let pooled = [
                ("coefficients", score.coefficients),
                ("variance", score.variance),
                ("log_spectrum", score.log_spectrum),
            ];
            let terms = score.terms.iter().map(|(term, errors)| (term.to_string(), *errors));
            let errors: Vec<(String, Errors)> =
                terms.chain(pooled.map(|(name, errors)| (name.to_owned(), errors))).collect();
            let names =
                [key.columns(&[]), columns(&["parameter", "mae", "rmse", "bias", "std"])].concat();
            job.write_each(&names, &key.cells(job), &errors, |(name, errors), rows| {
                rows.text(name)
                    .number(errors.mae())
                    .number(errors.rmse())
                    .number(errors.bias())
                    .number(errors.std());
            })?;
        }
        Ok(())
    })
}

/// The rows that an estimate and its truth share, or why they do not match. One of them may be
/// thinned or shorter, but then all of its times must be in the other.
fn align(
    key: &Key,
    estimate: &Evolution,
    truths: &[(Key, Evolution)],
    args: &Args,
) -> std::result::Result<(Evolution, Evolution), String> {
    let same = |other: &Key| {
        other.channel.eq_ignore_ascii_case(&key.channel)
            && other.epoch == key.epoch
            && (other.file.is_none() || other.file == key.file)
    };
    let Some((_, truth)) = truths.iter().find(|(other, _)| same(other)) else {
        return Err(format!(
            "the truth has no {key}, only {}; use the same channels and epochs in both",
            log::list(truths.iter().map(|truth| &truth.0), 4)
        ));
    };
    if (estimate.fs / truth.fs - 1.0).abs() > 1e-4 {
        return Err(format!(
            "{key} is modelled at {} Hz and its truth at {} Hz; estimate without --resample",
            estimate.fs, truth.fs
        ));
    }
    let slack = 0.25 / truth.fs;
    let partner = |time: f64| {
        Some(truth.time.partition_point(|&other| other < time - slack))
            .filter(|&k| truth.time.get(k).is_some_and(|other| *other <= time + slack))
    };
    let mut pairs: Vec<(usize, usize)> = estimate
        .time
        .iter()
        .enumerate()
        .filter_map(|(row, &time)| Some((row, partner(time)?)))
        .collect();
    let last = estimate.time[estimate.len() - 1];
    let true_last = truth.time[truth.len() - 1];
    let true_step = truth.time.get(1).map_or(0.0, |second| second - truth.time[0]);
    if pairs.len() < estimate.len()
        && (pairs.len() < truth.len() || last > true_last + true_step + slack)
    {
        return Err(format!(
            "{key} has times that its truth lacks ({} of {} rows match); use the same signal and --step in both",
            pairs.len(),
            estimate.len()
        ));
    }
    pairs.retain(|&(row, _)| {
        (args.start.unwrap_or(f64::MIN)..args.end.unwrap_or(f64::MAX)).contains(&estimate.time[row])
    });
    if pairs.is_empty() {
        return Err(format!("{key} has no rows between --start and --end; widen them"));
    }
    let (own, theirs): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
    Ok((estimate.select(&own), truth.select(&theirs)))
}

/// The estimated coefficients in colour over the true ones in black.
fn comparison(estimate: &Evolution, truth: &Evolution) -> Panel {
    let mut panel = panels::parameters(estimate, "").remove(0);
    panel.layers.extend(
        truth
            .coefficients
            .columns()
            .into_iter()
            .map(|values| Layer::curve(&truth.time, values.to_vec(), INK, "truth")),
    );
    panel
}
