//! Flags that ask for a picture.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use tvar_analysis::Span;
use tvar_plot::{Format, Page};

use super::values::{self, Parsed};

/// Millimetres to each unit of length.
const UNITS: [(&str, f64); 3] = [("mm", 1.0), ("cm", 10.0), ("in", 25.4)];
/// A side of the page in millimetres: from a thumbnail to a poster.
const SIDES: RangeInclusive<f64> = 20.0..=2000.0;

/// Where the picture goes, and how it is put on the page.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Figure")]
pub struct FigureArgs {
    /// Also draw the result as PNG, SVG or PDF; with --out-dir, one picture per input
    #[arg(long, value_name = "FILE", value_parser = picture)]
    pub plot: Option<PathBuf>,
    /// Its size on the page, such as 180x90mm or 7x3in, or only its width, such as 85mm
    #[arg(long, value_name = "SIZE", value_parser = size, requires = "plot")]
    plot_size: Option<Size>,
    /// Pixels to the inch of a PNG, and of the maps in an SVG or PDF [default: 300]
    #[arg(long, value_name = "N", value_parser = values::count::<30, 2400>, requires = "plot")]
    dpi: Option<usize>,
    /// Its title
    #[arg(long, value_name = "TEXT", requires = "plot")]
    title: Option<String>,
    /// The range of its colour scale or, without one, of its y axis
    #[arg(long, value_name = "LOW,HIGH", value_parser = values::span, requires = "plot")]
    #[arg(allow_hyphen_values = true)]
    limits: Option<Span>,
}

/// In millimetres.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Size {
    width: f64,
    height: Option<f64>,
}

impl FigureArgs {
    /// The page that the flags describe.
    pub fn page(&self) -> Page {
        let mut page = Page::default();
        page.width = self.plot_size.map(|size| size.width);
        page.height = self.plot_size.and_then(|size| size.height);
        page.dpi = self.dpi.map(|dpi| dpi as f64);
        page.title.clone_from(&self.title);
        page.limits = self.limits.map(|Span(low, high)| low..high);
        page
    }

    /// The kind of picture that a file's name asks for.
    pub fn format_of(path: &Path) -> Option<Format> {
        match values::extension(path).as_str() {
            "png" => Some(Format::Png),
            "svg" => Some(Format::Svg),
            "pdf" => Some(Format::Pdf),
            _ => None,
        }
    }
}

fn picture(text: &str) -> Parsed<PathBuf> {
    Some(PathBuf::from(text))
        .filter(|path| FigureArgs::format_of(path).is_some())
        .ok_or_else(|| "expected a name that ends in .png, .svg or .pdf".into())
}

/// `180x90mm`, `180mmx90mm` or `85mm`.
fn size(text: &str) -> Parsed<Size> {
    let text = text.trim().to_lowercase();
    let syntax = "expected a size with its unit (mm, cm or in), such as 180x90mm or 85mm";
    let &(unit, millimetres) = UNITS.iter().find(|unit| text.ends_with(unit.0)).ok_or(syntax)?;
    let side = |side: &str| -> Parsed<f64> {
        let side = side.trim();
        let number = values::number(side.strip_suffix(unit).unwrap_or(side)).map_err(|_| syntax)?;
        Some(millimetres * number)
            .filter(|length| SIDES.contains(length))
            .ok_or_else(|| format!("expected sides from {} to {} mm", SIDES.start(), SIDES.end()))
    };
    match text.split_once(['x', '×']) {
        Some((width, height)) => Ok(Size { width: side(width)?, height: Some(side(height)?) }),
        None => Ok(Size { width: side(&text)?, height: None }),
    }
}
