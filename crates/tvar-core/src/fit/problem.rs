//! The checks that every regression begins with.

use crate::error::{Result, require, require_rows};
use crate::regressors::{Regressors, Series, Structure};

/// Checks a problem, and lists its terms. A nonlinear model of automatic order gets 3 to 5 lags,
/// since a linear fit cannot tell how many it needs and the candidates multiply with them.
pub(super) fn regressors<'a>(
    series: Series<'a>,
    structure: &Structure,
    rows: &[usize],
) -> Result<Regressors<'a>> {
    series.check()?;
    structure.check()?;
    require_rows(rows, series.len())?;
    require(
        structure.ma_order == 0,
        "the moving-average order",
        structure.ma_order,
        "0, except with a recursive estimator",
    )?;
    let order = crate::order::resolve(series, structure)?;
    let order =
        if structure.degree > 1 && structure.order.is_none() { order.clamp(3, 5) } else { order };
    Regressors::new(series, structure.terms(order, series.input.is_some())?)
}
