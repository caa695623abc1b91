//! A comparison: conditions and their difference, with the significant clusters marked.

use std::collections::BTreeSet;
use std::ops::Range;

use tvar_analysis::compare::{Comparison, Condition};
use tvar_analysis::defaults::compare::SIGNIFICANCE;

use super::panels::{edges, known_mean};
use crate::figure::{Figure, MOST_PANELS};
use crate::heat::{Heat, Palette};
use crate::layers::{INK, Layer};
use crate::layers::{Panel, Stack, TIME};
use crate::scalp::{Electrode, Scalp};

/// Clusters across many channels that each get a curve and a map.
const MOST_CLUSTERS: usize = 4;

/// Draws a panel for each site or, where those are too many, maps of the scalp.
pub fn draw(comparison: &Comparison, figure: &mut Figure) {
    let layout = &comparison.layout;
    let view = View(comparison);
    let scalps = layout.scalps();
    let is_scalp = |sites: &Vec<usize>| layout.montage(sites).placed() > MOST_PANELS;
    match (layout.grid() == [1, 1], scalps.iter().any(is_scalp)) {
        (true, true) => scalps.iter().for_each(|sites| view.maps(sites, figure)),
        (true, false) => figure.add(view.dots()),
        (false, true) => view.clusters(&scalps, figure),
        (false, false) => {
            let mut sites: Vec<usize> = (0..layout.sites.len()).collect();
            if scalps.iter().any(|sites| sites.len() > MOST_PANELS) {
                // The sites with something to show must not be those that the page leaves out.
                sites.sort_by_key(|&site| {
                    !view.points(site).any(|point| comparison.is_significant(point))
                });
            }
            for site in sites {
                figure.add(
                    view.course(view.cells(site, &["channel", "source", "target"], " → "), &[site]),
                );
            }
        }
    }
}

fn marks() -> String {
    format!("cluster with p ≤ {SIGNIFICANCE}")
}

struct View<'a>(&'a Comparison);

impl View<'_> {
    fn points(&self, site: usize) -> Range<usize> {
        let each = self.0.layout.grid().iter().product::<usize>();
        site * each..(site + 1) * each
    }

    fn cells(&self, site: usize, columns: &[&str], joint: &str) -> String {
        columns
            .iter()
            .filter_map(|column| self.0.layout.cell(site, column))
            .collect::<Vec<_>>()
            .join(joint)
    }

    /// The tested quantity, with a site's band, and its unit where that is known.
    fn quantity(&self, site: Option<usize>) -> String {
        let measure = &self.0.measure;
        let (name, unit) = match (measure.column.as_str(), measure.is_db) {
            ("erds", false) => ("ERD/ERS", " (%)"),
            ("erds", _) => ("ERD/ERS", " (dB)"),
            (column, true) => (column, " (dB)"),
            (column, _) => (column, ""),
        };
        let change = if self.0.baseline.is_some() { " change" } else { "" };
        let band = site.and_then(|site| self.0.layout.cell(site, "band")).unwrap_or_default();
        format!("{band} {name}{change}{unit}").trim().into()
    }

    fn difference(&self, site: Option<usize>) -> String {
        match (&self.0.conditions[..], self.0.level) {
            ([a, b], _) => format!("{} − {}: {}", a.name, b.name, self.quantity(site)),
            (_, Some(level)) if level != 0.0 => format!("{} − {level}", self.quantity(site)),
            _ => self.quantity(site),
        }
    }

    /// The mean of `values` over `sites`, and whether any is significant, at each point of the grid.
    fn across(&self, values: &[f64], sites: &[usize]) -> (Vec<f64>, Vec<bool>) {
        let at = |offset: usize| {
            let points = sites.iter().map(|&site| self.points(site).start + offset);
            (
                known_mean(points.clone().map(|point| values[point])),
                points.clone().any(|point| self.0.is_significant(point)),
            )
        };
        self.points(0).map(at).unzip()
    }

    /// The mean of `sites` over time, frequency or both.
    fn course(&self, title: String, sites: &[usize]) -> Stack {
        let layout = &self.0.layout;
        let [time, frequency] = [&layout.time, &layout.frequency].map(|axis| {
            axis.as_ref().map(|axis| &axis.values[..]).filter(|values| values.len() > 1)
        });
        let mut panel = match (time, frequency) {
            (Some(time), Some(frequency)) => self.map(sites, time, frequency),
            _ => self.curves(sites, time.or(frequency).unwrap_or(&[0.0])),
        };
        let x_label = match time {
            None => "Frequency (Hz)",
            Some(time) if time[0] >= 0.0 => TIME,
            Some(_) => {
                panel.layers.push(Layer::Events(vec![(0.0, String::new())]));
                "Time from event (s)"
            }
        };
        panel.layers.extend(
            self.0.baseline.filter(|_| time.is_some()).map(|span| Layer::Baseline(span.0..span.1)),
        );
        Stack {
            title,
            x_label: x_label.into(),
            panels: vec![panel.headed(self.cells(sites[0], &["label", "state"], ", "))],
        }
    }

    fn map(&self, sites: &[usize], time: &[f64], frequency: &[f64]) -> Panel {
        let (values, significant) = self.across(&self.0.test.difference, sites);
        let columns = values
            .chunks(frequency.len())
            .map(|column| column.iter().map(|&value| value as f32).collect());
        let heat = Heat {
            x: edges(time),
            y: edges(frequency),
            columns: columns.collect(),
            palette: Palette::Diverging,
            label: self.difference(Some(sites[0])),
        };
        let outline = significant.contains(&true).then(|| Layer::Outline {
            x: edges(time),
            y: edges(frequency),
            columns: significant.chunks(frequency.len()).map(Vec::from).collect(),
            label: marks(),
        });
        Panel::new(
            "Frequency (Hz)",
            260.0,
            [Layer::Heat(heat)].into_iter().chain(outline).collect(),
        )
    }

    fn curves(&self, sites: &[usize], x: &[f64]) -> Panel {
        let mut layers = Vec::new();
        for (colour, condition) in self.0.conditions.iter().enumerate() {
            let (means, _) = self.across(&condition.mean, sites);
            if let [site] = *sites {
                let errors = &condition.error[self.points(site)];
                let points =
                    (0..x.len()).map(|k| [x[k], means[k] - errors[k], means[k] + errors[k]]);
                layers.push(
                    Layer::Ribbon { points: points.collect(), colour }.named("± standard error"),
                );
            }
            layers.push(Layer::curve(x, means, colour, &self.legend(condition)));
        }
        let is_change = self.0.baseline.is_some() || self.0.measure.column == "erds";
        layers.extend(
            self.0
                .level
                .or(is_change.then_some(0.0))
                .map(|y| Layer::Level { y, label: String::new() }),
        );
        let (_, significant) = self.across(&self.0.test.t, sites);
        let half = (x[x.len() - 1] - x[0]) / (2 * x.len().max(2) - 2) as f64;
        let mut spans: Vec<Range<f64>> = Vec::new();
        for k in (0..x.len()).filter(|&k| significant[k]) {
            match spans.last_mut() {
                Some(span) if significant[k - 1] => span.end = x[k] + half,
                _ => spans.push(x[k] - half..x[k] + half),
            }
        }
        layers
            .extend((!spans.is_empty()).then(|| Layer::Bars { spans, colour: INK }.named(marks())));
        Panel::new(self.quantity(Some(sites[0])), 200.0, layers)
    }

    fn legend(&self, condition: &Condition) -> String {
        let name = if condition.name.is_empty() { "mean" } else { &condition.name };
        // Each label has only some of the epochs.
        if self.0.layout.site_columns.contains(&"label") {
            name.into()
        } else {
            format!("{name} ({} {}s)", condition.count, self.0.over.name())
        }
    }

    /// One difference for each site, with nothing to draw it along.
    fn dots(&self) -> Stack {
        let Comparison { layout, test, .. } = self.0;
        let dots = |significant: bool, colour: usize, label: String| {
            let sites =
                (0..layout.sites.len()).filter(|&site| self.0.is_significant(site) == significant);
            let points: Vec<_> = sites.map(|site| [site as f64, test.difference[site]]).collect();
            (!points.is_empty()).then_some(Layer::Dots { points, colour, label })
        };
        let layers = [
            Some(Layer::zero()),
            dots(false, INK, "not significant".into()),
            dots(true, 1, marks()),
        ];
        let mut panel =
            Panel::new(self.difference(None), 300.0, layers.into_iter().flatten().collect());
        panel.names[0] = layout.sites.iter().map(|cells| cells.join(" ")).collect();
        Stack { title: String::new(), x_label: layout.site_columns.join(", "), panels: vec![panel] }
    }

    /// Each condition and the difference on the scalp, where a site is one point.
    fn maps(&self, sites: &[usize], figure: &mut Figure) {
        let part = self.cells(sites[0], &["label", "state"], ", ");
        if self.0.conditions.len() > 1 {
            for condition in &self.0.conditions {
                let title = format!("{part} {}", condition.name).trim().into();
                let electrodes = self.electrodes(sites, |site| (condition.mean[site], false));
                figure.add_scalp(Scalp {
                    title,
                    label: self.quantity(Some(sites[0])),
                    palette: Palette::Sequential,
                    electrodes,
                    marks: String::new(),
                });
            }
        }
        let electrodes = self
            .electrodes(sites, |site| (self.0.test.difference[site], self.0.is_significant(site)));
        figure.add_scalp(self.difference_map(part, sites, electrodes));
    }

    fn difference_map(&self, title: String, sites: &[usize], electrodes: Vec<Electrode>) -> Scalp {
        let marks = if electrodes.iter().any(|one| one.marked) { marks() } else { String::new() };
        Scalp {
            title,
            label: self.difference(Some(sites[0])),
            palette: Palette::Diverging,
            electrodes,
            marks,
        }
    }

    fn electrodes(&self, sites: &[usize], value: impl Fn(usize) -> (f64, bool)) -> Vec<Electrode> {
        let montage = self.0.layout.montage(sites);
        let electrode = |(&site, position): (&usize, &Option<[f64; 3]>)| {
            let (value, marked) = value(site);
            Some(Electrode {
                name: self.cells(site, &["channel"], ""),
                position: (*position)?,
                value,
                marked,
            })
        };
        sites.iter().zip(montage.positions()).filter_map(electrode).collect()
    }

    /// For each significant cluster, its channels' mean course and the scalp during it. Without
    /// any, the mean course of all channels.
    fn clusters(&self, scalps: &[Vec<usize>], figure: &mut Figure) {
        let significant = self.0.significant();
        if significant.is_empty() {
            return scalps.iter().for_each(|sites| {
                figure.add(
                    self.course("Mean of all channels: no cluster is significant".into(), sites),
                )
            });
        }
        let each = self.points(0).len();
        for (number, cluster) in (1..).zip(significant).take(MOST_CLUSTERS) {
            let mut sites: Vec<usize> = cluster.points.iter().map(|point| point / each).collect();
            sites.dedup();
            let offsets: BTreeSet<usize> =
                cluster.points.iter().map(|point| point % each).collect();
            let title = format!("Cluster {number}, p = {:.4}", cluster.p_value);
            figure.add(self.course(format!("{title}: mean of {} channels", sites.len()), &sites));

            let Some(scalp) = scalps.iter().find(|scalp| scalp.contains(&sites[0])) else {
                continue;
            };
            let during = |site: usize| {
                known_mean(
                    offsets.iter().map(|offset| self.0.test.difference[site * each + offset]),
                )
            };
            let electrodes = self.electrodes(scalp, |site| (during(site), sites.contains(&site)));
            figure.add_scalp(self.difference_map(format!("Cluster {number}"), scalp, electrodes));
        }
    }
}
