//! Flags that ask for a picture.

use std::path::PathBuf;

use clap::Args;

use super::values::{Parsed, extension};

/// Where the picture goes.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Output")]
pub struct FigureArgs {
    /// Also draw the result as PNG or SVG; with --out-dir, one picture per input
    #[arg(long, value_name = "FILE", value_parser = picture)]
    pub plot: Option<PathBuf>,
}

/// A path that ends in `.png` or `.svg`.
fn picture(text: &str) -> Parsed<PathBuf> {
    let path = PathBuf::from(text);
    if matches!(extension(&path).as_str(), "png" | "svg") {
        Ok(path)
    } else {
        Err("expected a name that ends in .png or .svg".into())
    }
}
