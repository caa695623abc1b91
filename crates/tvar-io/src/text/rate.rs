//! The rate and the breaks of a text recording, from all that speaks of them: the options, the
//! lines above the table, time columns and a sample counter.

use super::clock::{self, Fault, PLAUSIBLE_RATES, Timing};
use super::columns::{Kind, Plan};
use super::counter;
use super::holes::Holes;
use super::sheet::Sheet;
use super::time_column::{self, Times, Unusable};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::problem::{Problem, Warning};
use crate::source::Source;

/// Rates that differ by more than this share, beyond what the stamps leave open, disagree.
const DISAGREEMENT: f64 = 0.02;

/// What is known of when the rows were recorded.
pub(super) struct Evidence {
    pub fs: Option<f64>,
    /// Why the rate is unknown, if it is.
    pub no_rate: String,
    /// The most precise time column.
    pub times: Option<Times>,
    /// What the counter skips, where the times show no gap.
    pub lost: Holes,
}

pub(super) fn gather(
    source: &Source,
    sheet: &Sheet,
    plan: &Plan,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Evidence> {
    let given = options.fs.or(plan.rate);
    let of_kind = |kind: Kind| {
        plan.fields.iter().zip(&sheet.columns).filter(move |(field, _)| field.kind == kind)
    };
    let mut lost = of_kind(Kind::Counter)
        .next()
        .map_or(Holes::new(), |(_, column)| counter::losses(&column.values));
    let mut times: Option<Times> = None;
    let mut failure = None;
    for (field, column) in of_kind(Kind::Time).filter(|_| sheet.lines.len() > 1) {
        match time_column::read(field, column, given) {
            Ok(new)
                if times.as_ref().is_none_or(|old| new.timing.tolerance < old.timing.tolerance) =>
            {
                times = Some(new)
            }
            Ok(_) => {}
            Err(_) if matches!(failure, Some(Unusable::Fault(Fault::Backward(_)))) => {}
            Err(unusable) => failure = Some(unusable),
        }
    }
    let no_rate = failure.map_or_else(
        || "it has no time column and does not state its rate".into(),
        |failure| explain(failure, &sheet.lines),
    );
    if let Some(times) = &mut times {
        weigh_losses(times, &mut lost, given, &sheet.lines, warnings);
        warnings.extend(doubt(times, given).map(|doubt| Warning::new(Problem::Rate, doubt)));
        warnings.extend(times.clock_change.map(|row| clock_change(sheet.lines[row])));
    } else if let Some(Unusable::Fault(Fault::Backward(_))) = failure {
        if options.fs.is_none() {
            let remedy = "split the file there, or give the rate so that the times are ignored";
            return Err(source.error(no_rate, remedy).about(Problem::Rate));
        }
        warnings.push(format!("{no_rate}; ignoring the times").into());
    }
    let fs = given.or(times.as_ref().map(|times| times.timing.fs));
    Ok(Evidence { fs, no_rate, times, lost })
}

fn explain(failure: Unusable, lines: &[usize]) -> String {
    match failure {
        Unusable::Empty(row) => format!("line {} has no time", lines[row]),
        Unusable::Fault(Fault::Backward(row)) => format!("line {}: time runs backward", lines[row]),
        Unusable::Fault(Fault::StandsStill) => "its time column does not advance".into(),
        Unusable::NoUnit(step) => format!(
            "its time column has no unit, and its steps of {} could be seconds, milliseconds or \
             samples",
            step as f32
        ),
    }
}

fn clock_change(line: usize) -> Warning {
    format!("the clock jumps by one hour at line {line}, which is taken for summer time").into()
}

/// Keeps the counter's losses that the stamps do not show already, unless they contradict them.
fn weigh_losses(
    times: &mut Times,
    lost: &mut Holes,
    given: Option<f64>,
    lines: &[usize],
    warnings: &mut Vec<Warning>,
) {
    let outside_gaps = |lost: &mut Holes, timing: &Timing| {
        lost.retain(|hole| timing.gaps.binary_search_by_key(&hole.0, |gap| gap.row).is_err());
    };
    outside_gaps(lost, &times.timing);
    let Some(&(first, _)) = lost.first() else { return };
    let is_credible = |filled: &Timing| match given {
        Some(fs) => {
            let error = |timing: &Timing| (timing.fs / fs - 1.0).abs();
            error(filled) <= error(&times.timing) + filled.tolerance.min(DISAGREEMENT)
        }
        None => !times.timing.is_exact,
    };
    if let Some(filled) = clock::analyse(&times.seconds, lost, given).ok().filter(is_credible) {
        outside_gaps(lost, &filled);
        times.timing = filled;
    } else {
        lost.clear();
        let found = format!("the sample counter jumps at line {}", lines[first]);
        warnings.push(format!("{found}, but the time stamps show no loss; going by them").into());
    }
}

/// What speaks against the rate that will be used.
fn doubt(times: &Times, given: Option<f64>) -> Option<String> {
    let Timing { fs, tolerance, gaps, .. } = &times.timing;
    if let Some(given) = given {
        let disagree = (fs / given - 1.0).abs() > DISAGREEMENT + tolerance;
        return disagree
            .then(|| format!("the time stamps suggest {fs} Hz; using {given} Hz as given"));
    }
    let in_gaps = gaps.iter().map(|gap| gap.length).sum::<f64>() / times.seconds.last()?;
    let cause = match times.guessed_unit {
        Some(unit) => format!("its time column has no unit, and is taken to be in {unit}"),
        None if !PLAUSIBLE_RATES.contains(fs) => {
            "the time stamps give a rate unusual for EEG".into()
        }
        None if *tolerance > DISAGREEMENT => {
            "the time stamps are too coarse or irregular to fix the rate".into()
        }
        None if gaps.len() >= 3 && in_gaps > 0.5 => {
            "the time stamps leave more time in gaps than in samples".into()
        }
        None => return None,
    };
    Some(format!("{cause}; using {fs} Hz"))
}
