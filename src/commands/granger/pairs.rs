//! Which pairs are asked for, and which of them can be tested.

use tvar_core::granger::Signals;

use super::{Args, Pair};
use crate::error::{Error, Result};
use crate::log;
use crate::output::{Job, Notes};
use crate::pipeline::{Loader, Trace};

/// The labels of `--source` and `--target`; empty stands for all.
pub struct Ends([Vec<String>; 2]);

/// Makes the loader read the channels that the pairs need.
pub fn select(args: &Args, loader: &mut Loader) -> Result<Ends> {
    let named =
        |names: &[String]| names.iter().map(|name| loader.find(name)).collect::<Result<Vec<_>>>();
    let ends = [named(&args.source)?, named(&args.target)?];
    if ends.iter().all(|end| !end.is_empty()) && !args.conditional {
        loader.derivations.clear();
    }
    for derivation in ends.iter().flatten() {
        if !loader.derivations.contains(derivation) {
            loader.derivations.push(derivation.clone());
        }
    }
    if loader.derivations.len() < 2 {
        return Err(Error::Failed(format!(
            "{}: causality needs two different channels; name them with -c",
            loader.recording.name
        )));
    }
    Ok(Ends(ends.map(|end| end.into_iter().map(|derivation| derivation.label).collect())))
}

/// The traces that vary, and the ordered pairs among them that are not copies of each other. What
/// is left out is named. A conditional model needs all its channels to be independent.
pub fn usable<'a>(
    args: &Args,
    job: &mut Job,
    traces: &'a [Trace],
    ends: &Ends,
) -> Result<(Vec<&'a Trace>, Vec<Pair>)> {
    let signals = |traces: &[&'a Trace]| {
        Signals::new(traces.iter().map(|trace| &trace.samples[..]).collect(), traces[0].fs)
    };
    let all: Vec<&Trace> = traces.iter().collect();
    let whole = signals(&all)?;
    let mut faults = Vec::new();
    let (kept, constant): (Vec<usize>, Vec<usize>) =
        (0..all.len()).partition(|&k| whole.dependent(&[k]).is_none());
    faults.extend(
        constant.iter().map(|&k| (all[k].label.clone(), "constant, so it has no causality")),
    );
    let names = |group: &[usize]| log::list(group.iter().map(|&k| &all[k].label), 8);
    if let Some(group) =
        args.conditional.then(|| whole.dependent(&kept)).flatten().filter(|_| kept.len() > 1)
    {
        let cause = "are collinear, as duplicates or all channels after an average reference are";
        return Err(Error::Failed(format!(
            "{}: {} {cause}; leave one of them out with -c",
            job.name,
            names(&group)
        )));
    }

    let is_end =
        |end: usize, k: usize| ends.0[end].is_empty() || ends.0[end].contains(&all[kept[k]].label);
    let mut pairs = Vec::new();
    for (a, b) in (0..kept.len()).flat_map(|a| (a + 1..kept.len()).map(move |b| (a, b))) {
        let wanted: Vec<Pair> = [(a, b), (b, a)]
            .into_iter()
            .filter(|&(source, target)| is_end(0, source) && is_end(1, target))
            .collect();
        match (!wanted.is_empty()).then(|| whole.dependent(&[kept[a], kept[b]])).flatten() {
            Some(group) => faults.push((
                names(&group),
                "duplicates or collinear, so neither can be said to drive the other",
            )),
            None => pairs.extend(wanted),
        }
    }
    // A conditional model serves all sources of a target at once.
    pairs.sort_by_key(
        |&(source, target)| if args.conditional { (target, source) } else { (source, target) },
    );
    if pairs.is_empty() {
        let cause = faults
            .first()
            .map_or("no pair is left".into(), |(subject, fault)| format!("{subject}: {fault}"));
        return Err(Error::Failed(format!("{}: {cause}; choose other channels with -c", job.name)));
    }
    for (subject, fault) in faults {
        let mut notes = Notes::default();
        notes.warn(format!("skipped: {fault}"), "");
        job.note(&subject, notes);
    }
    Ok((kept.iter().map(|&k| all[k]).collect(), pairs))
}
