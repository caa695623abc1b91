//! Values on the head.

use crate::heat::Palette;

/// One electrode's value.
#[derive(Debug, Clone)]
pub struct Electrode {
    /// Its label.
    pub name: String,
    /// Its direction from the centre of the head: to the right, to the nose, and up.
    pub position: [f64; 3],
    /// NaN if it has none.
    pub value: f64,
    /// Whether it stands out, as one in a significant cluster does.
    pub marked: bool,
}

/// A map of the head from above. Maps with one label form a row with one colour bar.
#[derive(Debug, Clone)]
pub struct Scalp {
    /// What it shows, such as a condition.
    pub title: String,
    /// The colour bar's quantity and unit.
    pub label: String,
    /// The colour scale.
    pub palette: Palette,
    /// The values.
    pub electrodes: Vec<Electrode>,
    /// What the legend calls the marked electrodes.
    pub marks: String,
}
