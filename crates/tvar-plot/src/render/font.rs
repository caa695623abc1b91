//! The embedded font: sizes of type, and the room that a text takes. All lengths are in points.

use std::sync::LazyLock;

use tvar_analysis::text::printable;

use crate::drawing::FACE;

/// Ticks, axis labels and legends. Journals ask for 5 to 8 points.
pub const TEXT: f64 = 7.0;
/// Names of events and electrodes.
pub const SMALL: f64 = 6.0;
/// The smallest type that journals accept.
pub const SMALLEST: f64 = 5.0;
/// A stack's title.
pub const TITLE: f64 = 8.0;
/// A figure's title.
pub const HEADLINE: f64 = 9.0;
/// The height of a line of DejaVu Sans, as a multiple of its size.
pub const LEADING: f64 = 1.2;
/// The height of a line of `TEXT`.
pub const LINE: f64 = LEADING * TEXT;
/// No page has room for more characters of one label.
const MOST_CHARACTERS: usize = 400;

static ASCII: LazyLock<Vec<f64>> =
    LazyLock::new(|| (0..128u8).map(|c| look_up(c.into())).collect());

/// A character's advance at size 1. A viewer takes one that the font lacks from another, often square.
fn look_up(character: char) -> f64 {
    let units = FACE.glyph_index(character).and_then(|id| FACE.glyph_hor_advance(id));
    units.map_or(1.0, |units| f64::from(units) / f64::from(FACE.units_per_em()))
}

fn advance(character: char) -> f64 {
    ASCII.get(character as usize).copied().unwrap_or_else(|| look_up(character))
}

/// The width of a text as it is printed. Kerning, which is left out, narrows it a little.
pub fn width(text: &str, size: f64) -> f64 {
    size * printable(text).chars().map(advance).sum::<f64>()
}

/// The width of the widest text.
pub fn widest<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    texts.into_iter().map(|text| width(text, size)).fold(0.0, f64::max)
}

/// The text, cut to `room` if it is wider. The middle goes, since names of files and channels
/// often differ only at the end.
pub fn shorten(text: &str, size: f64, room: f64) -> String {
    let text = printable(text);
    if width(&text, size) <= room {
        return text;
    }
    let mut rest = text.chars();
    let mut left = room - size * advance('…');
    let mut head = String::new();
    let mut tail = String::new();
    for is_head in [true, false].into_iter().cycle() {
        let Some(character) = (if is_head { rest.next() } else { rest.next_back() }) else { break };
        left -= size * advance(character);
        if left < 0.0 {
            break;
        }
        if is_head { head.push(character) } else { tail.insert(0, character) }
    }
    format!("{head}…{tail}")
}

/// The text on at most `most` lines no wider than `room`. A unit in brackets is kept whole if it can be.
pub fn wrap(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let text: String = text.chars().take(MOST_CHARACTERS).collect();
    if let Some(at) = text.rfind(" (").filter(|_| most > 1 && width(&text, size) > room) {
        let halves = vec![text[..at].to_owned(), text[at + 1..].to_owned()];
        if widest(&halves, size) <= room {
            return halves;
        }
    }
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        let is_last = lines.len() >= most;
        match lines.last_mut() {
            Some(line) if is_last || width(&format!("{line} {word}"), size) <= room => {
                *line = format!("{line} {word}");
            }
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| shorten(line, size, room)).collect()
}

/// The least room in which a text fits on two lines.
pub fn two_line_width(text: &str, size: f64) -> f64 {
    let broken = |(at, _)| width(&text[..at], size).max(width(&text[at + 1..], size));
    text.match_indices(' ').take(MOST_CHARACTERS).map(broken).fold(width(text, size), f64::min)
}
