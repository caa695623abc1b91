//! Times library calls for `benches/compare.py`, which passes a job and its arguments and reads
//! back one line of JSON. Arrays are files of little-endian doubles.

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use ndarray::ArrayView2;
use serde_json::{Value, json};
use tvar_core::event::Scan;
use tvar_core::fit::{Criterion, forward_select};
use tvar_core::recursive::{Settings, estimate_many};
use tvar_core::simulate::Scenario;
use tvar_core::{Series, Structure};
use tvar_io::{ReadOptions, Recording};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The shortest of several runs in seconds, and the last run's result.
fn fastest<T>(runs: usize, mut work: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
    let mut shortest = f64::MAX;
    for run in 1.. {
        let start = Instant::now();
        let result = black_box(work()?);
        shortest = shortest.min(start.elapsed().as_secs_f64());
        if run >= runs {
            return Ok((shortest, result));
        }
    }
    unreachable!("the loop returns")
}

fn doubles(path: &str) -> Outcome<Vec<f64>> {
    Ok(std::fs::read(path)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
}

/// The textbook AR(8) smoother, with the state kept at every `step`-th sample.
fn smoother(path: &str, channels: usize, step: usize) -> Outcome<Value> {
    let samples = doubles(path)?;
    let len = samples.len() / channels;
    let rows: Vec<usize> = (0..len).step_by(step).collect();
    let problems: Vec<_> =
        samples.chunks(len).map(|signal| (Series::new(signal, 64.0), &rows[..])).collect();
    let mut settings = Settings::default();
    settings.state_noise = Some(3e-4);
    settings.observation_noise = Some(1.0);
    let (seconds, middle) = fastest(7, || {
        // Channels share lanes only when their states are thinned.
        let groups = problems.chunks(if step == 1 { 1 } else { 8 }).map(|group| {
            let first = estimate_many(group, &Structure::ar(8), &settings).remove(0)?;
            Ok(first.evolution.coefficients.row(rows.len() / 2).to_vec())
        });
        groups.collect::<Outcome<Vec<_>>>()
    })?;
    Ok(json!({ "seconds": seconds, "middle_state": middle[0] }))
}

/// Forward selection among the rows of a matrix, for its last row.
fn selection(path: &str, candidates: usize, terms: usize) -> Outcome<Value> {
    let values = doubles(path)?;
    let len = values.len() / (candidates + 1);
    let matrix = ArrayView2::from_shape((candidates, len), &values[..candidates * len])?;
    let target = &values[candidates * len..];
    let (seconds, selected) =
        fastest(7, || Ok(forward_select(matrix, target, Criterion::Tolerance(0.0), terms)?))?;
    Ok(json!({ "seconds": seconds, "indices": selected.indices }))
}

fn transitions() -> Outcome<Value> {
    let simulation = Scenario::named("erd-delay")?.realise(1, 0)?;
    let trials: Vec<&[f64]> =
        simulation.channels[0].samples.chunks(640).map(|trial| &trial[176..576]).collect();
    let (seconds, _) = fastest(5, || {
        let scan = Scan::new(64.0, 400, 6, 0.8, None)?;
        trials.iter().map(|trial| Ok(scan.estimate(trial)?.time)).collect::<Outcome<Vec<_>>>()
    })?;
    Ok(json!({ "seconds": seconds, "trials": trials.len() }))
}

/// Every sample in physical units: all channels a piece at a time through the same buffers, one
/// channel at a time, or all kept.
fn reading(path: &str, mode: &str) -> Outcome<Value> {
    let (seconds, channels) = fastest(5, || {
        let recording = Recording::open(Path::new(path), &ReadOptions::default())?;
        let all: Vec<usize> = (0..recording.channels.len()).collect();
        let len = recording.channels[0].samples;
        let (together, piece) = match mode {
            "pieces" => (all.len(), 2048),
            "channels" => (1, len),
            _ => (all.len(), len),
        };
        let mut buffers = vec![Vec::new(); together];
        for channels in all.chunks(together) {
            for first in (0..len).step_by(piece) {
                recording.read_into(channels, 0, first..first + piece, black_box(&mut buffers))?;
            }
        }
        Ok(buffers)
    })?;
    Ok(json!({ "seconds": seconds, "last_sample": channels[channels.len() - 1].last() }))
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["smoother", path, channels, step] => smoother(path, channels.parse()?, step.parse()?)?,
        ["selection", path, candidates, terms] => {
            selection(path, candidates.parse()?, terms.parse()?)?
        }
        ["reading", path, mode] => reading(path, mode)?,
        ["transitions"] | [] => transitions()?,
        _ => return Err("unknown job; run `make bench`".into()),
    };
    println!("{result}");
    Ok(())
}
