//! Colours, and how lines are drawn.

use std::fmt;

/// Axes and text.
pub const DARK: Colour = Colour::hex(0x222222);

/// Red, green and blue.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const BLACK: Self = Self([0; 3]);
    pub const WHITE: Self = Self([255; 3]);

    pub const fn hex(code: u32) -> Self {
        let [_, red, green, blue] = code.to_be_bytes();
        Self([red, green, blue])
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(formatter, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// The shape of a line's ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cap {
    Flat,
    Round,
    Square,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub opacity: f64,
    pub cap: Cap,
    /// Whether corners are round, rather than pointed.
    pub rounds_corners: bool,
    /// The length of a dash and of a space.
    pub dashes: Option<[f64; 2]>,
}

impl Pen {
    /// A pointed corner is cut off at this many widths, as SVG does unasked.
    pub const MITRE_LIMIT: f32 = 4.0;

    /// Solid and opaque, with flat ends and pointed corners.
    pub const fn new(colour: Colour, width: f64) -> Self {
        Self { colour, width, opacity: 1.0, cap: Cap::Flat, rounds_corners: false, dashes: None }
    }

    pub const fn capped(self, cap: Cap) -> Self {
        Self { cap, ..self }
    }

    pub const fn with_round_corners(self) -> Self {
        Self { rounds_corners: true, ..self }
    }

    pub const fn dashed(self, dash: f64, space: f64) -> Self {
        Self { dashes: Some([dash, space]), ..self }
    }
}
