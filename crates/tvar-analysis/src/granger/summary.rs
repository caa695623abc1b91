//! From the links of a network to net influences and each channel's flows.

use std::collections::HashMap;

use super::results::{Flow, Link, Network, Overview, Pair};
use crate::defaults::granger::SIGNIFICANCE;
use crate::journal::{ALL_CHANNELS, Level, Notes};
use crate::prepare::Loader;
use crate::problems::GrangerWarning;

/// The mean of the values that are known; NaN if none is.
pub(super) fn known_mean(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| value.is_finite());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Completes the links with their net values, and sums them for each channel.
pub(super) fn overview(network: &Network, mut links: Vec<Link>, chance: f64) -> Overview {
    let means: HashMap<Pair, Vec<f64>> =
        links.iter().map(|link| (link.pair, link.mean.clone())).collect();
    for link in &mut links {
        if let Some(opposite) = means.get(&(link.pair.1, link.pair.0)) {
            link.net = link.mean.iter().zip(opposite).map(|(there, back)| there - back).collect();
        }
    }
    let flows = (0..network.labels.len()).map(|channel| flow(channel, &links, network.positions()));
    Overview { flows: flows.collect(), links, chance }
}

fn flow(channel: usize, links: &[Link], positions: usize) -> Flow {
    let leaving = || links.iter().filter(move |link| link.pair.0 == channel);
    let arriving = || links.iter().filter(move |link| link.pair.1 == channel);
    let contrasts = leaving().filter_map(|link| link.contrast);
    Flow {
        channel,
        outflow: (0..positions).map(|k| total(leaving().map(|link| link.mean[k]))).collect(),
        inflow: (0..positions).map(|k| total(arriving().map(|link| link.mean[k]))).collect(),
        net: (0..positions).map(|k| total(leaving().map(|link| link.net[k]))).collect(),
        net_reversed: links[0].contrast.map(|_| total(contrasts.map(|contrast| contrast.value))),
    }
}

/// The sum of the values that are known; NaN if none is.
fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.filter(|value| value.is_finite()).reduce(|sum, value| sum + value).unwrap_or(f64::NAN)
}

/// Says which pairs pass the time-reversed test.
pub(super) fn report_reversal(loader: &Loader, network: &Network, links: &[Link]) {
    let mut tested = 0;
    let mut passed = Vec::new();
    for link in links {
        let Some(contrast) = link.contrast.filter(|contrast| !contrast.p_value.is_nan()) else {
            continue;
        };
        tested += 1;
        passed.extend((contrast.p_value < SIGNIFICANCE).then(|| network.arrow(link.pair)));
    }
    let label = network.label.clone();
    if tested == 0 {
        loader.journal.note(ALL_CHANNELS, Notes::of(GrangerWarning::TooShortToReverse));
    } else {
        let verdict = GrangerWarning::PassedReversal { label, passed, tested, level: SIGNIFICANCE };
        loader.journal.tell(Level::Note, loader.name(), verdict);
    }
}
