//! Which electrodes lie side by side.

use super::sphere::{Vector, add, cross, direction, dot};

/// The widest angle between neighbours, in degrees. It spans the diagonals of the 10-20 system, such
/// as Fz to C3 at 49°, and keeps C3 from C4, 72° away, when nothing lies between them.
const WIDEST: f64 = 50.0;

/// Radians within which a point counts as on a circle. A symmetric cap has many sets of four on one
/// circle, and both their diagonals are kept, so that left and right get the same neighbours.
const ON_CIRCLE: f64 = 1e-6;

pub(super) fn of(positions: &[Option<Vector>]) -> Vec<Vec<usize>> {
    let placed: Vec<Vector> = positions.iter().flatten().copied().collect();
    let touch = |a: usize, b: usize| match (positions[a], positions[b]) {
        (Some(a), Some(b)) => dot(a, b) >= WIDEST.to_radians().cos() && is_edge(a, b, &placed),
        _ => false,
    };
    let channels = 0..positions.len();
    let beside =
        |a: usize| channels.clone().filter(|&b| a != b && touch(a.min(b), a.max(b))).collect();
    channels.clone().map(beside).collect()
}

/// Whether some circle through `a` and `b`, with its centre near them, has no point inside.
///
/// The centres of those circles lie along the bisector of `a` and `b`. Each other point is inside
/// for all centres beyond some angle on its own side, so it narrows the range that is left.
fn is_edge(a: Vector, b: Vector, points: &[Vector]) -> bool {
    let (Some(middle), Some(side)) = (direction(add(a, 1.0, b)), direction(cross(a, b))) else {
        return true;
    };
    // Past the rim of a cap any wide enough circle is empty, and would join far electrodes there.
    let reach = WIDEST.to_radians();
    let mut lowest = -reach;
    let mut highest = reach;
    for &point in points.iter().filter(|&&point| point != a && point != b) {
        let nearer = dot(add(point, -1.0, a), middle);
        let aside = dot(point, side);
        let angle = (-nearer).atan2(aside.abs());
        if aside > 0.0 {
            highest = highest.min(angle);
        } else {
            lowest = lowest.max(-angle);
        }
    }
    lowest <= highest + ON_CIRCLE
}
