//! Sets of functions of time on which coefficients are expanded.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::function::{Function, splines};
use super::pyramid::Pyramid;
use crate::error::{Error, Result, invalid};
use crate::spectrum::slepians;
use crate::stats::sigmoid;

/// The finest splines of the default dictionary have knots this many samples apart.
const FINEST_KNOTS: usize = 24;

/// A family of basis functions, parsed from its name with an optional size.
///
/// | text | functions |
/// |---|---|
/// | `constant` | one |
/// | `polynomial:N`, `legendre:N`, `chebyshev:N` | N, of degrees 0 to N − 1 |
/// | `fourier:N`, `haar:N`, `walsh:N`, `prolate:N` | the first N |
/// | `gaussian:N`, `sigmoid:N` | the constant and N − 1 evenly spaced ones |
/// | `bspline:N` | N cubic B-splines |
/// | `multiwavelet:ORDERS:SCALES` | cardinal B-splines, such as `multiwavelet:2-4:3` |
/// | `steps` | a step at every sample |
/// | `multiresolution` | splines at every scale, and steps |
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Basis(Family);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Family {
    Constant,
    Sized(Shape, usize),
    Multiwavelet { orders: RangeInclusive<usize>, scales: RangeInclusive<usize> },
    Steps,
    Multiresolution,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Shape {
    Polynomial,
    Legendre,
    Chebyshev,
    Fourier,
    Gaussian,
    Sigmoid,
    Haar,
    Walsh,
    Prolate,
    Bspline,
}

/// Each shape's name and default size.
const SHAPES: [(&str, Shape, usize); 10] = [
    ("polynomial", Shape::Polynomial, 4),
    ("legendre", Shape::Legendre, 8),
    ("chebyshev", Shape::Chebyshev, 8),
    ("fourier", Shape::Fourier, 9),
    ("gaussian", Shape::Gaussian, 12),
    ("sigmoid", Shape::Sigmoid, 12),
    ("haar", Shape::Haar, 16),
    ("walsh", Shape::Walsh, 16),
    ("prolate", Shape::Prolate, 8),
    ("bspline", Shape::Bspline, 12),
];

impl FromStr for Basis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts: Vec<&str> = text.split(':').collect();
        let range = |text: &str, allowed: RangeInclusive<usize>| {
            let (low, high) = text.split_once('-').unwrap_or((text, text));
            Some(low.parse().ok()?..=high.parse().ok()?).filter(|range| {
                !range.is_empty()
                    && allowed.contains(range.start())
                    && allowed.contains(range.end())
            })
        };
        let family = match parts[..] {
            ["constant"] => Some(Family::Constant),
            ["steps"] => Some(Family::Steps),
            ["multiresolution"] => Some(Family::Multiresolution),
            ["multiwavelet", ref sizes @ ..] if sizes.len() <= 2 => {
                let sizes = range(sizes.first().unwrap_or(&"2-4"), 1..=8)
                    .zip(range(sizes.get(1).unwrap_or(&"3"), 0..=10));
                sizes.map(|(orders, scales)| Family::Multiwavelet { orders, scales })
            }
            [name, ref size @ ..] if size.len() <= 1 => {
                SHAPES.iter().find(|known| known.0 == name).and_then(|&(_, shape, default)| {
                    let size = size.first().map_or(Some(default), |size| size.parse().ok())?;
                    (1..=256).contains(&size).then_some(Family::Sized(shape, size))
                })
            }
            _ => None,
        };
        family.map(Self).ok_or_else(|| {
            let sized = SHAPES.map(|shape| shape.0).join(", ");
            invalid("the basis", text, format!("constant, steps, multiresolution, multiwavelet:ORDERS:SCALES, or one of {sized} with an optional :N up to 256"))
        })
    }
}

impl Shape {
    /// Function `k` of `size` at time `x` in [0, 1]. Function 0 is the constant.
    fn value(self, k: usize, size: usize, x: f64) -> f64 {
        let z = 2.0 * x - 1.0;
        let spacing = 1.0 / (size as f64 - 1.0);
        let from_centre = (x - (k as f64 - 0.5) * spacing) / spacing;
        match self {
            Self::Polynomial => z.powi(k as i32),
            Self::Legendre => {
                (0..k)
                    .map(|n| n as f64)
                    .fold((1.0, 0.0), |(now, before), n| {
                        (((2.0 * n + 1.0) * z * now - n * before) / (n + 1.0), now)
                    })
                    .0
            }
            Self::Chebyshev => (k as f64 * z.acos()).cos(),
            Self::Fourier => (TAU * k.div_ceil(2) as f64 * x - PI / 2.0 * (k % 2) as f64).cos(),
            Self::Gaussian => (-(from_centre / 1.25).powi(2)).exp(),
            Self::Sigmoid => sigmoid(from_centre, 1.5),
            Self::Haar => {
                let level = 1usize << k.ilog2();
                let within = x * level as f64 - (k - level) as f64;
                if (0.0..1.0).contains(&within) { (0.5 - within).signum() } else { 0.0 }
            }
            Self::Walsh => {
                // In order of sequency: the Gray code of k picks the square waves to multiply.
                let digits = ((x * 2f64.powi(32)) as u32).reverse_bits();
                1.0 - 2.0 * f64::from((digits & (k ^ (k >> 1)) as u32).count_ones() % 2)
            }
            Self::Prolate | Self::Bspline => 0.0,
        }
    }

    fn functions(self, size: usize, len: usize) -> Result<Vec<Function>> {
        let name = |k: usize| format!("{self:?}{k}").to_lowercase();
        Ok(match self {
            Self::Bspline => splines(size.min(4), size + 1 - size.min(4), len).collect(),
            Self::Prolate => {
                let sequences = slepians(len, (size as f64 / 4.0).max(0.5), size)?;
                sequences
                    .rows()
                    .into_iter()
                    .enumerate()
                    .map(|(k, row)| Function {
                        name: name(k),
                        start: 0,
                        values: (&row * (len as f64).sqrt()).to_vec(),
                        spline: None,
                    })
                    .collect()
            }
            _ => (1..size)
                .map(|k| {
                    let centre = (k as f64 - 0.5) / (size as f64 - 1.0);
                    let reach =
                        if self == Self::Gaussian { 7.5 / (size as f64 - 1.0) } else { 1.0 };
                    Function::sample(name(k), len, centre - reach..centre + reach, |x| {
                        self.value(k, size, x)
                    })
                })
                .collect(),
        })
    }
}

/// The union of some bases on a block of samples.
#[derive(Debug, Clone)]
pub(super) struct Dictionary {
    pub len: usize,
    /// The constant comes first, if there is one.
    pub functions: Vec<Function>,
    pub has_constant: bool,
    /// Whether there is also a step up at every sample.
    pub has_steps: bool,
    pub pyramid: Pyramid,
}

impl Basis {
    /// The default dictionary of forward selection.
    pub(super) const MULTIRESOLUTION: Self = Self(Family::Multiresolution);
    /// The published B-splines of orders 2 to 4 at scale 3.
    pub(super) const PUBLISHED: Self = Self(Family::Multiwavelet { orders: 2..=4, scales: 3..=3 });
}

impl Dictionary {
    pub fn new(bases: &[Basis], len: usize) -> Result<Self> {
        let mut functions = Vec::new();
        let mut has_constant = false;
        let mut has_steps = false;
        for Basis(family) in bases {
            has_constant |= !matches!(
                family,
                Family::Multiwavelet { .. } | Family::Sized(Shape::Bspline | Shape::Prolate, _)
            );
            has_steps |= matches!(family, Family::Steps | Family::Multiresolution);
            match family {
                Family::Constant | Family::Steps => {}
                Family::Sized(shape, size) => functions.extend(shape.functions(*size, len)?),
                Family::Multiwavelet { orders, scales } => {
                    scales.clone().for_each(|scale| {
                        functions.extend(
                            orders.clone().flat_map(|order| splines(order, 1 << scale, len)),
                        )
                    });
                }
                Family::Multiresolution => {
                    let intervals = (0..)
                        .map(|scale| 1 << scale)
                        .take_while(|intervals| intervals * FINEST_KNOTS <= len);
                    let all = intervals
                        .flat_map(|intervals| [3, 4].map(|order| splines(order, intervals, len)))
                        .flatten();
                    // A spline that only just reaches into the block would be fitted to a few samples.
                    functions.extend(
                        all.filter(|spline| spline.values.iter().any(|&value| value > 0.4)),
                    );
                }
            }
        }
        functions.retain(|function| !function.values.is_empty());
        if has_constant {
            functions.insert(
                0,
                Function {
                    name: "constant".into(),
                    start: 0,
                    values: vec![1.0; len],
                    spline: None,
                },
            );
        }
        Ok(Self { pyramid: Pyramid::new(&functions, len), len, functions, has_constant, has_steps })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::fit::function::cardinal_spline;
    use crate::linalg;
    use crate::testing::assert_close;

    fn matrix(text: &str, len: usize) -> Array2<f64> {
        let functions = Dictionary::new(&[text.parse().unwrap()], len).unwrap().functions;
        Array2::from_shape_fn((functions.len(), len), |(k, t)| {
            functions[k].values.get(t.wrapping_sub(functions[k].start)).copied().unwrap_or(0.0)
        })
    }

    #[test]
    fn orthogonal_families_are_orthogonal() {
        for text in ["legendre:6", "fourier:7", "haar:8", "walsh:8", "prolate:5"] {
            let gram = linalg::gram(&matrix(text, 512)) / 512.0;
            assert_close(&gram, &Array2::from_diag(&gram.diag()), 1e-4);
            assert!(gram.diag().iter().all(|&norm| norm > 0.05), "{text}");
        }
        let sign_changes = |row: ndarray::ArrayView1<f64>| {
            row.windows(2).into_iter().filter(|pair| pair[0] != pair[1]).count()
        };
        assert_eq!(
            matrix("walsh:8", 64).rows().into_iter().map(sign_changes).collect::<Vec<_>>(),
            [0, 1, 2, 3, 4, 5, 6, 7]
        );
    }

    #[test]
    fn splines_add_up_to_one_and_have_the_published_count() {
        for (text, count, total) in [
            ("bspline:9", 9, 1.0),
            ("multiwavelet:2-4:3", 9 + 10 + 11, 3.0),
            ("multiwavelet:1:0-2", 7, 3.0),
        ] {
            let splines = matrix(text, 100);
            assert_eq!(splines.nrows(), count);
            assert_close(&splines.sum_axis(ndarray::Axis(0)), &[total; 100], 1e-12);
        }
        assert_close(
            &[cardinal_spline(4, 2.0), Shape::Chebyshev.value(3, 4, 0.75)],
            &[2.0 / 3.0, -1.0],
            1e-12,
        );
    }
}
