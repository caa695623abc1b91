//! The table of influences.

use tvar_analysis::granger::{Axis, Influence, Network, Test, Values};
use tvar_io::table::Rows;

use crate::args::given;
use crate::error::Result;
use crate::output::{Job, columns};

/// Writes one pair's rows, with the values in the column `measure`.
pub fn write(job: &mut Job, measure: &str, network: &Network, influence: &Influence) -> Result<()> {
    let Influence { pair: (source, target), values, test, .. } = influence;
    let mut key = job.key();
    key.text(&network.labels[*source]).text(&network.labels[*target]);
    let (axis, positions) = positions(network.axis.as_ref(), &key.fresh());
    let mut names = vec!["source", "target", "time"];
    names.extend(axis);
    names.push(measure);
    names.extend(test.as_ref().map(test_columns).unwrap_or_default());
    job.write(&columns(&names), network.time.len(), positions.len(), |range, rows| {
        for row in range {
            for (k, position) in positions.iter().enumerate() {
                let value = match values {
                    Values::Course(course) => course[row],
                    Values::Map(map) => map[[row, k]],
                };
                rows.cells(&key).time(network.time[row]).cells(position).number(value);
                test.iter().for_each(|test| test_cells(test, row, rows));
                rows.end();
            }
        }
        Ok(())
    })
}

/// The column of the second axis and its cells; without one, a single position with no cell.
fn positions(axis: Option<&Axis>, blank: &Rows) -> (Option<&'static str>, Vec<Rows>) {
    let numbers = |numbers: &[f64]| {
        numbers.iter().map(|&number| blank.clone().time(number).clone()).collect()
    };
    match axis {
        Some(Axis::Frequencies(frequencies)) => (Some("freq"), numbers(frequencies)),
        Some(Axis::Lags(lags)) => (Some("lag"), numbers(lags)),
        Some(Axis::Bands(names)) => {
            (Some("band"), names.iter().map(|name| blank.clone().text(name).clone()).collect())
        }
        None => (None, vec![blank.clone()]),
    }
}

fn test_columns(test: &Test) -> Vec<&'static str> {
    given(&[
        ("p_value", true),
        ("q_value", test.q_values.is_some()),
        ("significant", test.q_values.is_some()),
        ("gc_reversed", test.reversed.is_some()),
    ])
}

fn test_cells(test: &Test, row: usize, rows: &mut Rows) {
    rows.number(test.p_values[row]);
    if let Some((q_values, rate)) = &test.q_values {
        rows.number(q_values[row]).number(f64::from(q_values[row] <= *rate));
    }
    if let Some(reversed) = &test.reversed {
        rows.number(reversed[row]);
    }
}
