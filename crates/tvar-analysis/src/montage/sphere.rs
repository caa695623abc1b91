//! Geometry on the unit sphere.

use std::f64::consts::FRAC_PI_2;

pub(super) type Vector = [f64; 3];

/// The fewest measured points to which a sphere is fitted. Four define one, and would pass every
/// error of measurement on to its centre.
const LEAST_FOR_FIT: usize = 8;

/// Points whose scatter has a smaller determinant, relative to an even scatter, lie nearly in a
/// plane, and say little about the centre.
const LEAST_SPREAD: f64 = 0.05;

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// `a + factor · b`.
pub(super) fn add(a: Vector, factor: f64, b: Vector) -> Vector {
    [0, 1, 2].map(|k| a[k] + factor * b[k])
}

/// The direction of a vector, unless it has none.
pub(super) fn direction(vector: Vector) -> Option<Vector> {
    let length = dot(vector, vector).sqrt();
    length.is_normal().then(|| vector.map(|part| part / length))
}

/// A position as seen from above, nose up, with arcs from the vertex kept true to length (the
/// azimuthal equidistant projection). The nasion, the inion and the ears lie on the unit circle.
pub fn project([x, y, z]: [f64; 3]) -> [f64; 2] {
    let radius = x.hypot(y).atan2(z) / FRAC_PI_2;
    let (sine, cosine) = y.atan2(x).sin_cos();
    [radius * cosine, radius * sine]
}

/// The directions of measured points from the centre of the head. Zeros stand for no position.
pub(super) fn directions(points: &[Option<Vector>]) -> Vec<Option<Vector>> {
    let known = points.iter().map(|point| point.filter(|&point| direction(point).is_some()));
    let centre = fitted_centre(&known.clone().flatten().collect::<Vec<_>>()).unwrap_or([0.0; 3]);
    known.map(|point| direction(add(point?, -1.0, centre))).collect()
}

/// The centre of the least-squares sphere. About the points' mean it solves Σ ppᵀ c = Σ p|p|²/2.
fn fitted_centre(points: &[Vector]) -> Option<Vector> {
    let share = 1.0 / points.len() as f64;
    let mean = points.iter().fold([0.0; 3], |sum, &point| add(sum, share, point));
    let mut scatter = [[0.0; 3]; 3];
    let mut moment = [0.0; 3];
    for point in points.iter().map(|&point| add(point, -1.0, mean)) {
        scatter = [0, 1, 2].map(|k| add(scatter[k], point[k], point));
        moment = add(moment, dot(point, point) / 2.0, point);
    }
    let cofactors = [0, 1, 2].map(|k| cross(scatter[(k + 1) % 3], scatter[(k + 2) % 3]));
    let determinant = dot(scatter[0], cofactors[0]);
    let even = ((scatter[0][0] + scatter[1][1] + scatter[2][2]) / 3.0).powi(3);
    (points.len() >= LEAST_FOR_FIT && determinant > LEAST_SPREAD * even)
        .then(|| add(mean, 1.0 / determinant, cofactors.map(|row| dot(row, moment))))
}
