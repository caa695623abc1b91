//! From piecewise constant parameters to a smooth path, in time linear in the length.

use ndarray::{Array2, Axis, s};

use super::path::Path;
use super::spec::Smoothing;
use crate::error::{Result, require_at_most};
use crate::linalg::{self, banded::Banded};
use crate::stats::sigmoid;
use crate::term::Term;

/// Knots per spacing of the Gaussian functions, per rise of a sigmoid, or per quarter period of the cutoff.
const KNOTS_PER_FEATURE: f64 = 16.0;
/// Gaussian functions projected on at once.
const BLOCK_FUNCTIONS: f64 = 160.0;

/// Parameters that hold from each border to the next.
pub(super) struct Steps<'a> {
    /// The first sample of each state, then the total length.
    pub borders: &'a [usize],
    /// States by parameters.
    pub levels: Array2<f64>,
}

impl Steps<'_> {
    fn len(&self) -> usize {
        self.borders[self.borders.len() - 1]
    }

    /// Knots that resolve a feature of so many samples, the last at or past the end.
    fn knots(&self, feature: f64) -> Vec<usize> {
        let stride = ((feature.min(self.len() as f64) / KNOTS_PER_FEATURE) as usize).max(1);
        (0..self.len() - 1 + stride).step_by(stride).collect()
    }

    fn state_at(&self, t: usize) -> usize {
        self.borders[1..self.borders.len() - 1].partition_point(|&border| border <= t)
    }

    fn at(&self, knots: &[usize]) -> Array2<f64> {
        Array2::from_shape_fn((knots.len(), self.levels.ncols()), |(k, j)| {
            self.levels[[self.state_at(knots[k]), j]]
        })
    }

    pub fn smooth(&self, terms: Vec<Term>, smoothing: Smoothing, fs: f64) -> Result<Path> {
        let (knots, values) = match smoothing {
            Smoothing::Gaussian { functions_per_state } if self.levels.nrows() > 1 => {
                let spacing =
                    self.len() as f64 / (functions_per_state * self.levels.nrows() as f64);
                let knots = self.knots(spacing);
                let values =
                    project_on_gaussians(&self.at(&knots), (spacing / knots[1] as f64).max(1.0))?;
                (knots, values)
            }
            Smoothing::Sigmoid { rise } => {
                let knots = self.knots(rise * fs);
                let values = self.project_on_sigmoids(&knots, rise * fs)?;
                (knots, values)
            }
            Smoothing::Lowpass { cutoff } => {
                let knots = self.knots(fs / cutoff / 4.0);
                let mut values = self.at(&knots);
                for mut column in values.columns_mut() {
                    let mut series = column.to_vec();
                    crate::signal::lowpass(&mut series, fs / knots[1] as f64, cutoff)?;
                    column.assign(&ndarray::aview1(&series));
                }
                (knots, values)
            }
            _ => {
                let mut knots: Vec<usize> =
                    self.borders.windows(2).flat_map(|state| [state[0], state[1] - 1]).collect();
                knots.dedup();
                let values = self.at(&knots);
                (knots, values)
            }
        };
        Ok(Path { terms, knots, values: values.into_raw_vec_and_offset().0 })
    }

    /// The constant and a sigmoid at each border span the same space as one bump per state, and
    /// bumps make the least-squares problem banded.
    fn project_on_sigmoids(&self, knots: &[usize], rise: f64) -> Result<Array2<f64>> {
        let states = self.levels.nrows();
        let reach = (6.0 * rise).ceil().min(self.len() as f64) as usize;
        let near = |t: usize| self.state_at(t.saturating_sub(reach))..self.state_at(t + reach) + 1;
        let bumps = |t: usize| {
            let near = near(t);
            let risen = |state: usize| match state {
                _ if state == near.start => 1.0,
                _ if state == near.end => 0.0,
                _ => sigmoid(t as f64 + 0.5 - self.borders[state] as f64, rise),
            };
            (
                near.start,
                near.clone().map(|state| risen(state) - risen(state + 1)).collect::<Vec<f64>>(),
            )
        };
        let widest = knots.iter().map(|&t| near(t).len()).max().unwrap_or(1);
        require_at_most("states within reach of one sigmoid (shorten the rise)", widest, 200)?;

        // A slight pull toward the drawn levels keeps states far shorter than the rise well-behaved.
        let pull = 1e-3;
        let mut normal = Banded::zeros(states, widest - 1);
        (0..states).for_each(|state| normal.add_outer(state, pull, &[1.0]));
        let mut sides: Vec<Vec<f64>> =
            self.levels.columns().into_iter().map(|levels| (&levels * pull).to_vec()).collect();
        for &t in knots {
            let (first, weights) = bumps(t);
            normal.add_outer(first, 1.0, &weights);
            for (side, &level) in sides.iter_mut().zip(self.levels.row(self.state_at(t))) {
                crate::simd::add_scaled(&mut side[first..], level, &weights);
            }
        }
        normal.solve(sides.iter_mut().map(Vec::as_mut_slice));
        let mut values = Array2::zeros((knots.len(), sides.len()));
        for (&t, mut row) in knots.iter().zip(values.rows_mut()) {
            let (first, weights) = bumps(t);
            row.iter_mut().zip(&sides).for_each(|(value, side)| {
                *value = crate::simd::short_dot(&side[first..], &weights)
            });
        }
        Ok(values)
    }
}

/// Projects each column on the constant and Gaussians that are `spacing` rows apart and three
/// spacings wide. That basis is ill-conditioned, so it is orthogonalised first. A long path is
/// projected in overlapping blocks, whose middles are blended.
fn project_on_gaussians(steps: &Array2<f64>, spacing: f64) -> Result<Array2<f64>> {
    let total = steps.nrows();
    let len = total.min((BLOCK_FUNCTIONS * spacing) as usize);
    let count = ((len as f64 / spacing).round() as usize).max(2);
    let basis = Array2::from_shape_fn((len, count + 1), |(t, m)| {
        let centre = m as f64 * (len - 1) as f64 / (count - 1) as f64;
        if m == count { 1.0 } else { (-((t as f64 - centre) / (3.0 * spacing)).powi(2)).exp() }
    });
    let (orthonormal, _, _) = linalg::svd(basis.view())?;

    let mut smooth = Array2::zeros(steps.dim());
    let mut weights = ndarray::Array1::<f64>::zeros(total);
    let taper: ndarray::Array1<f64> = (0..len)
        .map(|t| (std::f64::consts::PI * (t as f64 + 0.5) / len as f64).sin().powi(4))
        .collect();
    for start in (0..total - len).step_by(len / 2).chain([total - len]) {
        let projected =
            orthonormal.dot(&orthonormal.t().dot(&steps.slice(s![start..start + len, ..])));
        smooth
            .slice_mut(s![start..start + len, ..])
            .scaled_add(1.0, &(projected * taper.view().insert_axis(Axis(1))));
        weights.slice_mut(s![start..start + len]).scaled_add(1.0, &taper);
    }
    Ok(smooth / weights.insert_axis(Axis(1)))
}
