//! The matrix of a test: a row for each observation, a column for each point.

use std::collections::HashMap;

use ndarray::{Array2, ArrayViewMut1, s};

use super::layout::{Axis, Layout};
use super::measure::Measure;
use super::table::Table;
use super::units::{Observation, Sample};
use crate::defaults::compare::MOST_VALUES;
use crate::input::Span;
use crate::memory;
use crate::problems::CompareError;

/// What a point takes beside its values and one copy of them: its results, and its share of the
/// clusters of a batch of relabellings.
const BYTES_PER_POINT: f64 = 400.0;

/// The observations of a test; NaN where missing.
pub(super) struct Values {
    pub matrix: Array2<f64>,
    /// Whether the table has any row at each point.
    pub listed: Vec<bool>,
    /// How many values were zero, and so lost to the transform.
    pub zeros: usize,
}

/// What places a table's rows in the matrix.
pub(super) struct Filler<'a> {
    pub table: &'a Table,
    pub layout: &'a Layout,
    pub site_of: &'a HashMap<usize, usize>,
    pub measure: &'a Measure,
}

impl Filler<'_> {
    pub fn fill(&self, sample: &Sample) -> Result<Values, CompareError> {
        let units = sample.observations.len();
        let points = self.layout.points();
        if units.saturating_mul(points) > MOST_VALUES {
            return Err(CompareError::TooLarge {
                unit: sample.over.name(),
                units,
                points,
                limit: MOST_VALUES,
            });
        }
        let bytes = points as f64 * (16.0 * units as f64 + BYTES_PER_POINT);
        if !memory::is_available(bytes) {
            return Err(CompareError::NoMemory { bytes });
        }
        let mut values = Values {
            matrix: Array2::zeros((units, points)),
            listed: vec![false; points],
            zeros: 0,
        };
        for (number, observation) in sample.observations.iter().enumerate() {
            self.average(observation, number, &mut values)?;
        }
        Ok(values)
    }

    /// Writes the mean of an observation's series into row `number`.
    fn average(
        &self,
        observation: &Observation,
        number: usize,
        values: &mut Values,
    ) -> Result<(), CompareError> {
        let Self { table, layout, .. } = self;
        let [times, frequencies] = layout.grid();
        let [time, frequency] = [&layout.time, &layout.frequency]
            .map(|axis| axis.as_ref().and_then(|axis| Some((axis, table.numeric(axis.column)?))));
        let index = |axis: Option<(&Axis, usize)>, row: &[f64]| {
            axis.map_or(0, |(axis, at)| axis.index(row[at]))
        };
        let mut sums = values.matrix.row_mut(number);
        let mut counts = vec![0.0; sums.len()];
        let mut last_series = vec![usize::MAX; sums.len()];
        for &series in &observation.series {
            let first_time = self.site_of[&series] * times;
            for row in table.rows(&table.series[series]) {
                let point = (first_time + index(time, row)) * frequencies + index(frequency, row);
                if std::mem::replace(&mut last_series[point], series) == series {
                    let place = [time, frequency]
                        .into_iter()
                        .flatten()
                        .map(|(axis, at)| format!(", {} {}", axis.column, row[at]));
                    let place = table.describe(&table.series[series]) + &place.collect::<String>();
                    return Err(CompareError::Repeated { place });
                }
                values.listed[point] = true;
                let value = self.measure.of(row)?;
                values.zeros += usize::from(value == f64::NEG_INFINITY);
                if value.is_finite() {
                    sums[point] += value;
                    counts[point] += 1.0;
                }
            }
        }
        sums /= &ndarray::aview1(&counts);
        Ok(())
    }
}

impl Values {
    /// Subtracts from each observation, at each site and frequency, its own mean over `baseline`.
    pub fn subtract_baseline(
        &mut self,
        layout: &Layout,
        Span(from, to): Span,
    ) -> Result<(), CompareError> {
        let time = layout.time.as_ref().map_or(&[][..], |axis| &axis.values);
        let within = time.partition_point(|&t| t < from)..time.partition_point(|&t| t <= to);
        if within.is_empty() {
            return Err(CompareError::NoBaseline { from, to });
        }
        let [times, frequencies] = layout.grid();
        let subtract = |mut course: ArrayViewMut1<f64>| {
            let present =
                course.iter().take(within.end).skip(within.start).filter(|value| !value.is_nan());
            let level = present.clone().sum::<f64>() / present.count() as f64;
            course -= level;
        };
        for mut row in self.matrix.rows_mut() {
            for mut site in row.exact_chunks_mut(times * frequencies) {
                (0..frequencies).for_each(|k| subtract(site.slice_mut(s![k..; frequencies])));
            }
        }
        Ok(())
    }
}
