//! Many rows in one call, from arrays of results.

use super::rows::Rows;
use super::short::{BATCH, Batch};

/// One column's value at each time point.
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    values: &'a [f64],
    stride: usize,
    is_count: bool,
}

impl<'a> Column<'a> {
    /// Numbers at the table's precision.
    pub fn new(values: &'a [f64]) -> Self {
        Self { values, stride: 1, is_count: false }
    }

    /// Counts, which keep their digits.
    pub fn counts(values: &'a [f64]) -> Self {
        Self { is_count: true, ..Self::new(values) }
    }

    /// Column `index` of a matrix that has a row of `width` numbers for each time point.
    pub fn of_matrix(values: &'a [f64], width: usize, index: usize) -> Self {
        Self { stride: width, ..Self::new(values.get(index..).unwrap_or_default()) }
    }

    fn at(&self, point: usize) -> f64 {
        self.values[point * self.stride]
    }
}

/// What gives one row at each time point, such as a band.
#[derive(Debug, Clone)]
pub struct Series<'a> {
    label: Rows,
    columns: Vec<Column<'a>>,
}

impl<'a> Series<'a> {
    /// Its rows end in the cells of `label`, if there are any, and the values of `columns`.
    pub fn new(label: Rows, columns: Vec<Column<'a>>) -> Self {
        Self { label, columns }
    }
}

impl Rows {
    /// Adds a row for each of `times` and each series, which begins with `key` and the time. The
    /// first of the times is time point `first` of the columns.
    ///
    /// # Panics
    /// If a column ends before the last time point.
    pub fn over_time(&mut self, key: &Self, first: usize, times: &[f64], series: &[Series]) {
        let mut start = key.fresh();
        let columns = || series.iter().flat_map(|series| &series.columns);
        let mut batches = vec![Batch::EMPTY; columns().count()];
        let mut time_batch = Batch::EMPTY;
        for (first, times) in (first..).step_by(BATCH).zip(times.chunks(BATCH)) {
            for (column, batch) in columns().zip(&mut batches) {
                let mut values = [0.0; BATCH];
                for (point, value) in (first..).zip(&mut values[..times.len()]) {
                    *value = column.at(point);
                }
                self.spell(&values[..times.len()], column.is_count, batch);
            }
            self.spell(times, true, &mut time_batch);
            for (k, &time) in times.iter().enumerate() {
                if !start.clear().cells(key).spelt(time_batch.get(k)) {
                    start.time(time);
                }
                let mut batches = batches.iter();
                for Series { label, columns } in series {
                    self.cells(&start).cells(label);
                    for (column, batch) in columns.iter().zip(&mut batches) {
                        if !self.spelt(batch.get(k)) {
                            let add = if column.is_count { Self::time } else { Self::number };
                            add(self, column.at(first + k));
                        }
                    }
                    self.end();
                }
            }
        }
    }

    /// Adds a cell for each number.
    pub fn numbers(&mut self, values: &[f64]) -> &mut Self {
        values.iter().fold(self, |rows, &value| rows.number(value))
    }

    /// Each of some [times](Self::time) or frequencies as a cell of its own, to label rows with.
    pub fn time_cells(&self, values: &[f64]) -> Vec<Self> {
        values.iter().map(|&value| self.fresh().time(value).clone()).collect()
    }

    /// Adds a row for each value: the cells of `start`, those of its label, and the value.
    pub fn labelled(&mut self, start: &Self, labels: &[Self], values: &[f64]) {
        let mut batch = Batch::EMPTY;
        for (labels, values) in labels.chunks(BATCH).zip(values.chunks(BATCH)) {
            self.spell(values, false, &mut batch);
            for (k, (label, &value)) in labels.iter().zip(values).enumerate() {
                if !self.cells(start).cells(label).spelt(batch.get(k)) {
                    self.number(value);
                }
                self.end();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::{Format, Precision};

    #[test]
    fn each_series_has_a_row_at_each_time() {
        let mut rows = Rows::new(Format::Csv, Precision::Digits(2));
        let text = |text: &str| rows.fresh().text(text).clone();
        let [key, alpha, beta] = ["O1", "alpha", "beta"].map(text);
        let matrix = [0.0, 0.0, 1.0, 2.0, 3.0, f64::NAN];
        let columns =
            |k| vec![Column::of_matrix(&matrix, 2, k), Column::counts(&[0.0, 123.0, 124.0])];
        let series = [Series::new(alpha.clone(), columns(0)), Series::new(beta, columns(1))];
        rows.over_time(&key, 1, &[0.125, 0.25], &series);
        rows.labelled(&key, &[alpha], &[123.0]);
        let expected =
            "O1,0.125,alpha,1,123\nO1,0.125,beta,2,123\nO1,0.25,alpha,3,124\nO1,0.25,beta,,124\n";
        assert_eq!(rows.as_bytes(), format!("{expected}O1,alpha,120\n").as_bytes());
    }
}
