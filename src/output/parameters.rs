//! The parameter table.

use tvar_analysis::Key;
use tvar_core::{Evolution, Term};
use tvar_io::table::{Column, Series};

use super::job::{Job, key_columns};
use crate::error::Result;

/// Where a column stands in a table of several models.
pub fn column_rank(name: &str) -> (u8, Option<Term>) {
    match (name.parse(), name.strip_suffix("_sd")) {
        (Ok(term), _) => (1, Some(term)),
        (_, Some(term)) => (3, term.parse().ok()),
        _ => (2 * u8::from(["variance", "power"].contains(&name)), None),
    }
}

/// Adds an evolution to a job's table.
pub fn write(job: &mut Job, key: &Key, evolution: &Evolution) -> Result<()> {
    let mut columns = key_columns(key, &["time", "fs"]);
    columns.extend(
        evolution.terms.iter().map(Term::to_string).chain(["variance".into(), "power".into()]),
    );
    columns.extend(
        evolution.deviations.iter().flat_map(|_| &evolution.terms).map(|term| format!("{term}_sd")),
    );
    let cells = job.cells(key);
    let coefficients = evolution.coefficients.as_standard_layout();
    let deviations = evolution.deviations.as_ref().map(|sd| sd.as_standard_layout());
    let by_term = |values| {
        let count = evolution.terms.len();
        (0..count).map(move |term| Column::of_matrix(values, count, term))
    };
    let values = (coefficients.as_slice().into_iter().flat_map(by_term))
        .chain([Column::new(&evolution.variance), Column::new(&evolution.power)])
        .chain(deviations.iter().filter_map(|sd| sd.as_slice()).flat_map(by_term));
    let series = Series::new(cells.fresh().time(evolution.fs).clone(), values.collect());
    job.write_series(&columns, &cells, &evolution.time, &[series])
}
