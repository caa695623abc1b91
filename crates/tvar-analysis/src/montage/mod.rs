//! Where electrodes are on the head, and which are neighbours.
//!
//! A position is a direction from the centre of the head, of length 1: x to the right ear, y to the
//! nose and z up.
//!
//! ```
//! use tvar_analysis::montage::Montage;
//!
//! let montage = Montage::of_labels(["EEG C3-Ref", "Cz..", "c4", "ECG"]);
//! assert_eq!(montage.positions()[3], None);
//! assert_eq!(montage.neighbours(), [vec![1], vec![0, 2], vec![1], vec![]]);
//! ```

mod labels;
mod neighbours;
mod sphere;
mod system;

pub use sphere::project;

/// The positions of a set of channels.
#[derive(Debug, Clone, PartialEq)]
pub struct Montage {
    positions: Vec<Option<[f64; 3]>>,
}

impl Montage {
    /// From names of the 10-20, 10-10 and 10-05 systems, in any case and with any padding, type
    /// prefix or reference. A bipolar derivation lies midway between its electrodes.
    pub fn of_labels<'a>(labels: impl IntoIterator<Item = &'a str>) -> Self {
        Self { positions: labels::positions(&labels.into_iter().collect::<Vec<_>>()) }
    }

    /// From each channel's label and the position that its file gives, in any unit and from any
    /// origin. The file's positions are used unless the labels place more channels. The two are
    /// never mixed, since their frames differ.
    pub fn of_channels<'a>(
        channels: impl IntoIterator<Item = (&'a str, Option<[f64; 3]>)>,
    ) -> Self {
        let (labels, given): (Vec<_>, Vec<_>) = channels.into_iter().unzip();
        let named = Self::of_labels(labels);
        let measured = Self { positions: sphere::directions(&given) };
        if measured.placed() >= named.placed() { measured } else { named }
    }

    /// Each channel's position, where it is known.
    pub fn positions(&self) -> &[Option<[f64; 3]>] {
        &self.positions
    }

    /// How many channels have a position.
    pub fn placed(&self) -> usize {
        self.positions.iter().flatten().count()
    }

    /// For each channel, the channels beside it: its neighbours in the Delaunay triangulation on
    /// the sphere, up to 50° away. A channel without a position has none.
    pub fn neighbours(&self) -> Vec<Vec<usize>> {
        neighbours::of(&self.positions)
    }
}

#[cfg(test)]
mod tests;
