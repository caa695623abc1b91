//! The tables of influences, links and flows.

use std::borrow::Cow;

use tvar_analysis::granger::{Axis, Flow, Influence, Link, Network, Test};
use tvar_io::table::{Column, Rows, Series};

use crate::args::given;
use crate::error::Result;
use crate::output::{Job, columns};

/// Writes one pair's rows, with the values in the column `measure`.
pub fn influence(
    job: &mut Job,
    measure: &str,
    network: &Network,
    influence: &Influence,
) -> Result<()> {
    let Influence { pair: (source, target), values, test, .. } = influence;
    let key = key(job.key(), network, &[*source, *target]);
    let (axis, positions) = positions(network.axis.as_ref(), &key.fresh());
    let mut names = key_columns(network, &["source", "target"]);
    names.extend(["time"].into_iter().chain(axis).chain([measure]));
    names.extend(test.as_ref().map(test_columns).unwrap_or_default());
    let values = values.as_standard_layout();
    let evidence = test.as_ref().map(test_values).unwrap_or_default();
    let matrices: Vec<&[f64]> =
        values.as_slice().into_iter().chain(evidence.iter().map(|values| &**values)).collect();
    let width = positions.len();
    let series = positions.into_iter().enumerate().map(|(k, position)| {
        Series::new(
            position,
            matrices.iter().map(|values| Column::of_matrix(values, width, k)).collect(),
        )
    });
    job.write_series(&columns(&names), &key, &network.time, &series.collect::<Vec<_>>())
}

/// Writes who drives whom over all time.
pub fn links(job: &mut Job, measure: &str, network: &Network, links: &[Link]) -> Result<()> {
    let start = job.key();
    let (axis, positions) = positions(network.axis.as_ref(), &start.fresh());
    let mut names = key_columns(network, &["source", "target"]);
    names.extend(network.onset.map(|_| "onset").into_iter().chain(axis).chain([measure]));
    if let Some(test) = &links[0].test {
        names.extend(["net", "significant_share"].into_iter().chain(test_columns(test)));
    }
    names.extend(links[0].contrast.iter().flat_map(|_| ["net_reversed", "p_reversed"]));
    job.write(&columns(&names), links.len(), positions.len(), |range, rows| {
        for link in &links[range] {
            let mut key = key(start.clone(), network, &[link.pair.0, link.pair.1]);
            let evidence = link.test.as_ref().map(test_values);
            network.onset.map(|onset| key.time(onset));
            for (k, position) in positions.iter().enumerate() {
                rows.cells(&key).cells(position).number(link.mean[k]);
                if let Some(evidence) = &evidence {
                    rows.number(link.net[k]).number(link.significant_share[k]);
                    evidence.iter().fold(&mut *rows, |rows, values| rows.number(values[k]));
                }
                link.contrast.map(|contrast| rows.number(contrast.value).number(contrast.p_value));
                rows.end();
            }
        }
        Ok(())
    })
}

/// Writes each channel's outflow and inflow.
pub fn flows(job: &mut Job, network: &Network, flows: &[Flow]) -> Result<()> {
    let start = job.key();
    let (axis, positions) = positions(network.axis.as_ref(), &start.fresh());
    let mut names = key_columns(network, &["channel"]);
    names.extend(network.onset.map(|_| "onset").into_iter().chain(axis));
    names.extend(
        ["outflow", "inflow", "net"]
            .into_iter()
            .chain(flows[0].net_reversed.map(|_| "net_reversed")),
    );
    job.write(&columns(&names), flows.len(), positions.len(), |range, rows| {
        for flow in &flows[range] {
            let mut key = key(start.clone(), network, &[flow.channel]);
            network.onset.map(|onset| key.time(onset));
            for (k, position) in positions.iter().enumerate() {
                rows.cells(&key).cells(position);
                rows.number(flow.outflow[k]).number(flow.inflow[k]).number(flow.net[k]);
                flow.net_reversed.map(|net| rows.number(net));
                rows.end();
            }
        }
        Ok(())
    })
}

/// The cells that name some channels, and the trials' label if they have one.
fn key(mut cells: Rows, network: &Network, channels: &[usize]) -> Rows {
    for text in channels.iter().map(|&k| &network.labels[k]).chain(&network.label) {
        cells.text(text);
    }
    cells
}

fn key_columns<'a>(network: &Network, channels: &[&'a str]) -> Vec<&'a str> {
    channels.iter().copied().chain(network.label.as_ref().map(|_| "label")).collect()
}

/// The column of the second axis and its cells; without one, a single position with no cell.
fn positions(axis: Option<&Axis>, blank: &Rows) -> (Option<&'static str>, Vec<Rows>) {
    match axis {
        Some(Axis::Frequencies(frequencies)) => (Some("freq"), blank.time_cells(frequencies)),
        Some(Axis::Lags(lags)) => (Some("lag"), blank.time_cells(lags)),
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

/// The values of the [`test_columns`].
fn test_values(test: &Test) -> Vec<Cow<'_, [f64]>> {
    let columns = [
        Some(Cow::from(&test.p_values)),
        test.q_values.as_ref().map(|(q_values, _)| q_values.into()),
        test.discoveries().map(Cow::from),
        test.reversed.as_ref().map(Cow::from),
    ];
    columns.into_iter().flatten().collect()
}
