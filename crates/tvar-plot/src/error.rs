//! The crate's error type.

/// Why a figure could not be drawn.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The figure holds nothing.
    #[error("this result has nothing to draw")]
    NothingToDraw,
    /// A map has no rows or no columns.
    #[error("cannot draw an empty grid")]
    EmptyGrid,
    /// No layout fits the page.
    #[error("the figure does not fit a page of this size")]
    PageTooSmall,
    /// The renderer refused the drawing.
    #[error("cannot draw the picture: {0}")]
    Rendering(String),
}

/// The result of drawing.
pub type Result<T> = std::result::Result<T, Error>;
