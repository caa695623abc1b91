//! A drawing in each file format, with no help from the system.

mod glyphs;
pub mod pdf;
mod pixels;
pub mod png;
pub mod svg;
#[cfg(test)]
mod tests;
