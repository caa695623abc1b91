//! Thin-plate splines: the surface through given points that bends least (Duchon, 1977).

/// Keeps the system solvable when two points coincide or all lie on a line.
const RIDGE: f64 = 1e-6;

/// A surface over the plane.
pub struct Spline {
    points: Vec<[f64; 2]>,
    /// One for each point, then those of 1, x and y.
    weights: Vec<f64>,
}

fn basis(points: &[[f64; 2]], [x, y]: [f64; 2]) -> impl Iterator<Item = f64> {
    let radial = move |point: &[f64; 2]| {
        let squared = (x - point[0]) * (x - point[0]) + (y - point[1]) * (y - point[1]);
        if squared > 0.0 { squared * squared.ln() } else { 0.0 }
    };
    points.iter().map(radial).chain([1.0, x, y])
}

impl Spline {
    pub fn through(points: Vec<[f64; 2]>, values: &[f64]) -> Self {
        let count = points.len();
        let mut rows: Vec<Vec<f64>> = (points.iter().zip(values))
            .map(|(&point, &value)| basis(&points, point).chain([value]).collect())
            .collect();
        for term in count..count + 3 {
            rows.push(rows[..count].iter().map(|row| row[term]).chain([0.0; 4]).collect());
        }
        for (k, row) in rows.iter_mut().enumerate() {
            row[k] += if k < count { RIDGE } else { -RIDGE };
        }
        Self { points, weights: solve(rows) }
    }

    pub fn at(&self, point: [f64; 2]) -> f64 {
        basis(&self.points, point).zip(&self.weights).map(|(term, weight)| term * weight).sum()
    }
}

/// Gaussian elimination with partial pivoting, on rows that end with their right-hand side.
fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let size = rows.len();
    for k in 0..size {
        let pivot = (k..size).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()));
        rows.swap(k, pivot.unwrap_or(k));
        let (done, rest) = rows.split_at_mut(k + 1);
        for row in rest {
            let factor = row[k] / done[k][k];
            row[k..].iter_mut().zip(&done[k][k..]).for_each(|(own, by)| *own -= factor * by);
        }
    }
    let mut solution = vec![0.0; size];
    for (k, row) in rows.iter().enumerate().rev() {
        let known: f64 = (k + 1..size).map(|j| row[j] * solution[j]).sum();
        solution[k] = (row[size] - known) / row[k];
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points() -> Vec<[f64; 2]> {
        (0..20).map(|k| [(1.3 * f64::from(k)).sin(), (2.9 * f64::from(k)).cos()]).collect()
    }

    #[test]
    fn it_passes_through_its_points() {
        let values: Vec<f64> = (0..20).map(|k| f64::from(k * k % 7)).collect();
        let spline = Spline::through(points(), &values);
        for (point, value) in points().into_iter().zip(values) {
            assert!((spline.at(point) - value).abs() < 0.01);
        }
    }

    #[test]
    fn a_plane_stays_a_plane() {
        let plane = |[x, y]: [f64; 2]| 3.0 + 2.0 * x - y;
        let values: Vec<f64> = points().into_iter().map(plane).collect();
        assert!((Spline::through(points(), &values).at([0.2, -0.7]) - 4.1).abs() < 1e-4);
    }
}
