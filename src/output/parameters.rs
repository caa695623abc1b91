//! The parameter table.

use tvar_analysis::Key;
use tvar_core::{Evolution, Term};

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
    job.write(&columns, evolution.len(), 1, |range, rows| {
        for row in range {
            rows.cells(&cells).time(evolution.time[row]).time(evolution.fs);
            let levels = [evolution.variance[row], evolution.power[row]];
            let deviations = evolution.deviations.iter().flat_map(|sd| sd.row(row));
            evolution
                .coefficients
                .row(row)
                .into_iter()
                .chain(&levels)
                .chain(deviations)
                .fold(&mut *rows, |rows, &value| rows.number(value))
                .end();
        }
        Ok(())
    })
}
