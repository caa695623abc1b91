//! A test of its own for each band or frequency.
//!
//! Geweke's causality and PDC vanish at a frequency exactly where the source's coefficients have no
//! response, B(f) = Σ bₖ·e^(−2πifk) = 0, and so does the DTF of two channels. With more channels the
//! DTF also holds indirect paths, so its transfer function is tested, by the delta method. The
//! statistic sums |B(f)|² over its variance across the band. That is a weighted sum of χ² variables,
//! whose tail is taken from the F distribution with the same three cumulants (Imhof 1961).

use ndarray::Array2;
use num_complex::Complex64;

use super::analysis::Analysis;
use super::group::Group;
use super::spectral::Measure;
use super::var::{Var, delays};
use crate::error::{Result, require};
use crate::linalg::{self, small};
use crate::simd::short_dot;
use crate::spectrum::Band;
use crate::stats::f_tail;

/// A complex function of the coefficients that is zero without an influence.
struct Response {
    value: Complex64,
    /// How each equation's errors enter it. Those left out do not.
    equations: Vec<Complex64>,
    /// Its gradient within an equation, in the coordinates of the factor: real and imaginary parts.
    gradient: [Vec<f64>; 2],
}

impl Response {
    /// B(f) of the target's equation.
    fn direct(var: &Var, source: usize, delays: &[Complex64]) -> Self {
        let first = 1 + source * delays.len();
        let mut gradient = delays.to_vec();
        gradient.resize(var.width() - first, Complex64::ZERO);
        let gradient = whiten(var, first, &gradient);
        let factor = var.factor(&[]);
        let target = &factor.target()[first..];
        let value =
            Complex64::new(short_dot(&gradient[0], target), short_dot(&gradient[1], target));
        Self { value, equations: vec![Complex64::ONE], gradient }
    }

    /// The transfer function H from the source's innovations to the target: δH = H·δA·H.
    fn transfer(var: &Var, source: usize, delays: &[Complex64]) -> Self {
        let (row, column) = var.transfer_through(source, delays);
        let gradient: Vec<Complex64> =
            column.iter().flat_map(|h| delays.iter().map(move |z| h * z)).collect();
        Self { value: row[source], equations: row, gradient: whiten(var, 1, &gradient) }
    }

    /// E[δa·conj(δb)] and E[δa·δb], on the scale of the residual sums of squares.
    fn covariances(&self, other: &Self, var: &Var) -> [Complex64; 2] {
        let [[rr, ri], [ir, ii]] =
            self.gradient.each_ref().map(|a| other.gradient.each_ref().map(|b| short_dot(a, b)));
        let mut errors = [Complex64::ZERO; 2];
        for (i, a) in self.equations.iter().enumerate() {
            let row = linalg::row(var.covariance(), i);
            let weighted: Complex64 = other.equations.iter().zip(row).map(|(b, s)| b * s).sum();
            errors[0] += a * weighted.conj();
            errors[1] += a * weighted;
        }
        [errors[0] * Complex64::new(rr + ii, ir - ri), errors[1] * Complex64::new(rr - ii, ir + ri)]
    }
}

/// L⁻¹ times a vector that is zero before the regressor `first`, from there on.
fn whiten(var: &Var, first: usize, vector: &[Complex64]) -> [Vec<f64>; 2] {
    let factor = var.factor(&[]);
    let parts = [vector.iter().map(|z| z.re).collect(), vector.iter().map(|z| z.im).collect()];
    parts.map(|mut part: Vec<f64>| {
        small::solve_lower(&factor.values[first * (factor.size + 1)..], factor.size, &mut part);
        part
    })
}

/// The test that all `responses` are zero. `scale` turns their covariances into true ones, and is
/// estimated with `freedom` degrees of freedom.
fn p_value(responses: &[Response], var: &Var, scale: f64, freedom: f64) -> f64 {
    let spreads: Vec<f64> = responses.iter().map(|a| a.covariances(a, var)[0].re.sqrt()).collect();
    let statistic: f64 =
        responses.iter().zip(&spreads).map(|(a, spread)| (a.value / spread).norm_sqr()).sum();
    // The covariance of the standardised real and imaginary parts.
    let size = 2 * responses.len();
    let mut matrix = vec![0.0; size * size];
    for (i, a) in responses.iter().enumerate() {
        for (j, b) in responses.iter().enumerate() {
            let [plain, pseudo] =
                a.covariances(b, var).map(|c| c / (2.0 * spreads[i] * spreads[j]));
            let corner = 2 * (i * size + j);
            matrix[corner..][..2].copy_from_slice(&[plain.re + pseudo.re, pseudo.im - plain.im]);
            matrix[corner + size..][..2]
                .copy_from_slice(&[pseudo.im + plain.im, plain.re - pseudo.re]);
        }
    }
    let rows = || matrix.chunks(size);
    let first = responses.len() as f64;
    let second = short_dot(&matrix, &matrix);
    let third: f64 =
        rows().flat_map(|a| rows().zip(a).map(move |(b, entry)| entry * short_dot(a, b))).sum();
    let degrees = second.powi(3) / third.powi(2);
    let matched = (statistic / scale - first) * (degrees / second).sqrt() + degrees;
    f_tail(if matched < 0.0 { 0.0 } else { matched / degrees }, degrees, freedom)
}

impl Analysis<'_> {
    /// The test that a directed `measure` from `source` to `target` is zero within each band: the
    /// increasing sample indices `rows` by `bands`. A band of no width is a single frequency.
    pub fn band_p_values(
        &self,
        target: usize,
        source: usize,
        measure: Measure,
        rows: &[usize],
        bands: &[Band],
    ) -> Result<Array2<f64>> {
        require(measure != Measure::Coherence, "the measure", "coherence", "a directed one")?;
        let ordered = bands.iter().all(|band| band.low <= band.high);
        require(ordered, "a band", "reversed", "from a lower to a higher frequency")?;
        self.require_grid(rows, bands.len(), bands.iter().flat_map(|band| [band.low, band.high]))?;
        let nodes: Vec<_> = bands.iter().map(|band| self.nodes(band)).collect();
        let is_indirect =
            measure == Measure::Dtf && self.signals.channels.len() > 2 && self.conditional;
        let response = if is_indirect { Response::transfer } else { Response::direct };

        let model = self.vector_model(target, source)?;
        let place = model.tested[0] + 1;
        let mut group = Group::new((1 + place * self.order..=(place + 1) * self.order).collect());
        let persistence = self.persistence(target, source);
        let mut moments = self.moments(&model);
        let mut p_values = Vec::with_capacity(rows.len() * bands.len());
        for &t in rows {
            let support = self.move_to(&mut moments, t);
            let Some(var) = Var::new(&moments.matrix, model.channels(), self.order, support) else {
                p_values.extend(bands.iter().map(|_| f64::NAN));
                continue;
            };
            let expected = group.loss(var.factor(&moments.squared)).expected;
            let by_chance = support.by_chance(expected, self.order, persistence);
            let freedom = support.freedom(var.width());
            let scale = by_chance / self.order as f64 / freedom;
            p_values.extend(nodes.iter().map(|nodes| {
                let responses: Vec<Response> =
                    nodes.iter().map(|delays| response(&var, place, delays)).collect();
                p_value(&responses, &var, scale, freedom)
            }));
        }
        Ok(linalg::from_rows(rows.len(), bands.len(), p_values))
    }

    /// The delays at the centres of equal parts of a band, which are finer than the model resolves.
    fn nodes(&self, band: &Band) -> Vec<Vec<Complex64>> {
        let width = band.high - band.low;
        let resolved = (2.0 * self.order as f64 * width / self.signals.fs).ceil() as usize;
        let count = if width > 0.0 { resolved + 2 } else { 1 };
        let centre = |k: usize| band.low + width * (k as f64 + 0.5) / count as f64;
        (0..count).map(|k| delays(centre(k) / self.signals.fs, self.order)).collect()
    }
}
