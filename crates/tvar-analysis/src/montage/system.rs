//! The 10-05 system on a sphere (Oostenveld and Praamstra 2001), which holds the 10-10 and 10-20.
//!
//! The nasion, the inion and the ears lie on the equator. A name's letters give its row, in steps of
//! 5% from nasion to inion, and its number gives its column: odd to the left, even to the right, and
//! `h` half a step back toward the midline.

use super::sphere::{Vector, add, cross, direction, dot};

/// 5% of the arc from nasion to inion, in radians.
const STEP: f64 = std::f64::consts::PI / 20.0;

/// The rows from front to back. Over the temporal lobe, T takes the place of C.
const ROWS: [&str; 21] = [
    "n", "nfp", "fp", "afp", "af", "aff", "f", "ffc", "fc", "fcc", "c", "ccp", "cp", "cpp", "p",
    "ppo", "po", "poo", "o", "oi", "i",
];

/// Half steps from the midline to the ring of Fpz, T7 and Oz, and on to the equator.
const RING: usize = 8;
const EQUATOR: usize = 10;

/// The position of a name in lower case.
pub(super) fn position(name: &str) -> Option<Vector> {
    let name = match name {
        "t3" => "t7",
        "t4" => "t8",
        "t5" => "p7",
        "t6" => "p8",
        _ => name,
    };
    let (letters, column, is_left) = split(name)?;
    if letters.contains('t') && column < RING - 1 {
        return None;
    }
    let row = ROWS.iter().position(|&row| row == letters.replace('t', "c"))?;
    let [x, y, z] = on_right(row, column)?;
    Some([if is_left { -x } else { x }, y, z])
}

/// A name's letters, its half steps from the midline, and whether it is on the left.
fn split(name: &str) -> Option<(&str, usize, bool)> {
    if let Some(letters) = name.strip_suffix('z') {
        return Some((letters, 0, false));
    }
    let whole = name.strip_suffix('h').unwrap_or(name);
    let (letters, digits) = whole.split_at(whole.find(|c: char| c.is_ascii_digit())?);
    let number: usize = digits.parse().ok().filter(|number| (1..=EQUATOR).contains(number))?;
    let column = 2 * number.div_ceil(2) - usize::from(whole != name);
    Some((letters, column, number % 2 == 1))
}

fn on_right(row: usize, column: usize) -> Option<Vector> {
    let from_pole = row.min(ROWS.len() - 1 - row);
    if from_pole <= EQUATOR - RING {
        // The first and last three rows run along the rings themselves, and end at 1 and 2.
        let azimuth = if from_pole == row { column } else { ROWS.len() - 1 - column };
        return (column <= 2).then(|| at(azimuth, from_pole));
    }
    if column >= RING {
        return Some(at(row, EQUATOR - column));
    }
    along_row(at(0, row), at(row, EQUATOR - RING), column as f64 / RING as f64)
}

/// The point so many steps to the right of the nasion, and so many above the equator.
fn at(azimuth: usize, elevation: usize) -> Vector {
    let (right, front) = (azimuth as f64 * STEP).sin_cos();
    let (up, out) = (elevation as f64 * STEP).sin_cos();
    [out * right, out * front, up]
}

/// A `share` of the way from a row's `middle` to its `end`, on the circle through both its ends.
fn along_row(middle: Vector, end: Vector, share: f64) -> Option<Vector> {
    let right = [1.0, 0.0, 0.0];
    let axis = direction(cross(right, add(end, -1.0, middle)))?;
    let centre = add([0.0; 3], dot(axis, middle), axis);
    let spoke = add(middle, -1.0, centre);
    let radius = dot(spoke, spoke).sqrt();
    let angle = end[0].atan2(dot(add(end, -1.0, centre), spoke) / radius);
    let (sine, cosine) = (share * angle).sin_cos();
    Some(add(add(centre, cosine, spoke), sine * radius, right))
}
