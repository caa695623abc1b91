//! Units of voltage.

use tvar_io::volts_per;

/// What turns values in the unit `from` into the unit `to`; 1 unless both are voltages.
pub(crate) fn factor(from: &str, to: &str) -> f64 {
    let ratio = volts_per(from).zip(volts_per(to)).map_or(1.0, |(from, to)| from / to);
    // The units are powers of ten apart, which their quotient misses by a rounding error.
    10f64.powi(ratio.log10().round() as i32)
}

/// Whether values in these units can be subtracted. An unknown unit is taken to be the other.
pub(crate) fn are_commensurable(a: &str, b: &str) -> bool {
    let are_voltages = volts_per(a).and(volts_per(b)).is_some();
    are_voltages || a.is_empty() || b.is_empty() || a.eq_ignore_ascii_case(b)
}
