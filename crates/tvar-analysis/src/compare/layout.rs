//! The points of a test: sites, by times, by frequencies.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use tvar_io::Recording;

use super::table::{SITE, Series, Table};
use crate::labels::find_label;
use crate::montage::Montage;
use crate::problems::{CompareError, Error, Result};

/// Times and frequencies are the same when they agree to this many parts of a second or a hertz.
const TICKS: f64 = 1e6;

/// An ordered column.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// Its name.
    pub column: &'static str,
    /// Its values, rising.
    pub values: Vec<f64>,
}

/// Where the points of a test are. They are numbered by site, then by time, then by frequency.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The columns that tell sites apart, such as `channel` and `band`.
    pub site_columns: Vec<&'static str>,
    /// Each site's cell in those columns.
    pub sites: Vec<Vec<String>>,
    /// The table's times, or the onsets of its bins.
    pub time: Option<Axis>,
    /// The table's frequencies.
    pub frequency: Option<Axis>,
    /// The channels that a recording has placed.
    positions: HashMap<String, [f64; 3]>,
}

impl Axis {
    fn of(
        table: &Table,
        column: &'static str,
        series: &[&Series],
    ) -> Result<Option<Self>, CompareError> {
        let Some(at) = table.numeric(column) else { return Ok(None) };
        let mut ticks = BTreeSet::new();
        for series in series {
            for row in table.rows(series) {
                if !row[at].is_finite() {
                    return Err(CompareError::UnknownPoint {
                        column: column.into(),
                        place: table.describe(series),
                    });
                }
                ticks.insert(tick(row[at]));
            }
        }
        Ok(Some(Self {
            column,
            values: ticks.into_iter().map(|tick| tick as f64 / TICKS).collect(),
        }))
    }

    /// Where one of the table's values stands.
    pub(super) fn index(&self, value: f64) -> usize {
        let value = tick(value) as f64 / TICKS;
        self.values.partition_point(|&known| known < value)
    }
}

pub(super) fn tick(value: f64) -> i64 {
    (value * TICKS).round() as i64
}

impl Layout {
    /// The layout of the series `used`, and the site of each series of the table that is.
    pub(super) fn of(
        table: &Table,
        used: &[usize],
        condition_column: &str,
    ) -> Result<(Self, HashMap<usize, usize>), CompareError> {
        let series: Vec<&Series> = used.iter().map(|&k| &table.series[k]).collect();
        let is_site = |column: &&str| {
            let varies = || {
                series.iter().any(|one| table.cell(one, column) != table.cell(series[0], column))
            };
            table.has(column)
                && *column != condition_column
                && (!["label", "state"].contains(column) || varies())
        };
        let site_columns: Vec<&str> = SITE.into_iter().filter(is_site).collect();
        let mut sites = Vec::new();
        let mut index = HashMap::new();
        let mut site_of = HashMap::new();
        for (&number, one) in used.iter().zip(&series) {
            let cell = |column: &&str| table.cell(one, column).unwrap_or_default().to_owned();
            let site = index.entry(site_columns.iter().map(cell).collect()).or_insert_with_key(
                |site: &Vec<String>| {
                    sites.push(site.clone());
                    sites.len() - 1
                },
            );
            site_of.insert(number, *site);
        }
        let axis = |column| {
            if column == condition_column { Ok(None) } else { Axis::of(table, column, &series) }
        };
        // An epoch's onset says when it was, and is no axis within it.
        let time = axis(if table.has("time") || table.has("epoch") { "time" } else { "onset" })?;
        Ok((
            Self { site_columns, sites, time, frequency: axis("freq")?, positions: HashMap::new() },
            site_of,
        ))
    }

    /// The number of times and of frequencies, 1 for an axis that the table lacks.
    pub fn grid(&self) -> [usize; 2] {
        [&self.time, &self.frequency].map(|axis| axis.as_ref().map_or(1, |axis| axis.values.len()))
    }

    /// How many points there are.
    pub fn points(&self) -> usize {
        self.grid().into_iter().fold(self.sites.len(), usize::saturating_mul)
    }

    /// A point's site, and the index of its time and of its frequency.
    pub fn locate(&self, point: usize) -> [usize; 3] {
        let [times, frequencies] = self.grid();
        [point / frequencies / times, point / frequencies % times, point % frequencies]
    }

    /// A site's cell in a column, if the table has it.
    pub fn cell(&self, site: usize, column: &str) -> Option<&str> {
        Some(&self.sites[site][self.site_columns.iter().position(|&known| known == column)?])
    }

    /// The sites that differ only in their channel, a set for each band, label and state.
    pub fn scalps(&self) -> Vec<Vec<usize>> {
        let after_channel = usize::from(self.site_columns.first() == Some(&"channel"));
        let mut scalps: Vec<Vec<usize>> = Vec::new();
        let mut index = HashMap::new();
        for (site, cells) in self.sites.iter().enumerate() {
            let at = *index.entry(&cells[after_channel..]).or_insert(scalps.len());
            scalps.resize(index.len(), Vec::new());
            scalps[at].push(site);
        }
        scalps
    }

    /// Where the channels of some sites are.
    pub fn montage(&self, sites: &[usize]) -> Montage {
        let labels = sites.iter().map(|&site| self.cell(site, "channel").unwrap_or_default());
        Montage::of_channels(labels.map(|label| (label, self.positions.get(label).copied())))
    }

    /// Takes the positions of its channels from a recording.
    pub(super) fn place_as(&mut self, path: &Path) -> Result<()> {
        let recording = Recording::open(path, &Default::default())?;
        let labels = recording.channels.iter().map(|channel| channel.label.as_str());
        let montage = Montage::of_channels(
            labels.clone().zip(recording.channels.iter().map(|channel| channel.position)),
        );
        let placed = |site: usize| {
            let label = self.cell(site, "channel")?;
            let channel = *find_label(labels.clone(), label).first()?;
            Some((label.to_owned(), montage.positions()[channel]?))
        };
        self.positions = (0..self.sites.len()).filter_map(placed).collect();
        if self.positions.is_empty() {
            Err(Error::new(&recording.name, CompareError::NoPositions))
        } else {
            Ok(())
        }
    }

    /// For each site, those at neighbouring channels.
    pub(super) fn neighbours(&self) -> Vec<Vec<usize>> {
        let mut neighbours = vec![Vec::new(); self.sites.len()];
        for scalp in self.scalps() {
            for (&site, others) in scalp.iter().zip(self.montage(&scalp).neighbours()) {
                neighbours[site] = others.into_iter().map(|other| scalp[other]).collect();
            }
        }
        neighbours
    }
}
