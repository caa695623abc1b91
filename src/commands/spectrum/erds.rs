//! The table of averages over epochs, and of change against a baseline.

use tvar_analysis::spectrum::ChannelSpectra;
use tvar_analysis::spectrum::erds::{EventRelated, Response};
use tvar_io::table::{Column, Series};

use super::tables::{positions, quantity};
use crate::error::Result;
use crate::output::{Job, key_columns};

/// The column that counts epochs.
const TRIALS: &str = "n";

/// A response's columns by name, in the table's order.
fn named<'a>(response: &'a Response, power: &'static str) -> Vec<(String, &'a [f64])> {
    let Response { center_frequency, peak_frequency, change, .. } = response;
    let courses = [
        (power, Some(&response.power)),
        ("center_freq", center_frequency.as_ref()),
        ("peak_freq", peak_frequency.as_ref()),
    ];
    let courses = courses.into_iter().filter_map(|(name, course)| Some((name, course?)));
    let mut columns: Vec<_> =
        courses.clone().map(|(name, course)| (name.into(), &course.values[..])).collect();
    columns.extend(change.as_deref().map(|change| ("erds".into(), change)));
    for (name, course) in courses {
        let details = course.quartiles.iter().flatten().chain(&course.trend);
        let endings = ["q1", "median", "q3", "trend"].iter();
        columns.extend(
            endings.zip(details).map(|(ending, values)| (format!("{name}_{ending}"), &values[..])),
        );
    }
    columns.extend(response.trials.as_deref().map(|trials| (TRIALS.into(), trials)));
    let ends = ["erds_low", "erds_high"].into_iter().zip(response.interval.iter().flatten());
    columns.extend(ends.map(|(name, values)| (name.into(), &values[..])));
    columns
}

/// Writes one epoch, or the average.
pub fn write(job: &mut Job, channel: &ChannelSpectra, result: &EventRelated) -> Result<()> {
    let (axis, power) =
        if channel.bands.is_empty() { ("freq", quantity(channel)) } else { ("band", "power") };
    let responses: Vec<_> =
        result.responses.iter().map(|response| named(response, power)).collect();
    let mut columns = key_columns(&result.key, &["time", axis]);
    columns.extend(responses[0].iter().map(|column| column.0.clone()));
    let key = job.cells(&result.key);
    let series = positions(job, channel).into_iter().zip(responses).map(|(position, named)| {
        let column = |(name, values)| {
            if name == TRIALS { Column::counts(values) } else { Column::new(values) }
        };
        Series::new(position, named.into_iter().map(column).collect())
    });
    job.write_series(&columns, &key, &result.time, &series.collect::<Vec<_>>())
}
