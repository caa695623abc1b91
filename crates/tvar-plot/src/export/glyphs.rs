//! A label as glyphs of the embedded font.

use std::sync::LazyLock;

use rustybuzz::{Direction, UnicodeBuffer};
use ttf_parser::GlyphId;

use crate::drawing::{FACE, Label};

static SHAPER: LazyLock<rustybuzz::Face> =
    LazyLock::new(|| rustybuzz::Face::from_face(FACE.clone()));

/// A glyph in its line. Lengths are in the font's units, with y upward.
pub struct Glyph {
    pub id: GlyphId,
    pub at: [i32; 2],
    /// The characters that it stands for; empty if the glyph before does that.
    pub text: String,
}

/// A line of glyphs, from left to right.
pub struct Line {
    pub glyphs: Vec<Glyph>,
    length: i32,
}

impl Line {
    pub fn of(text: &str) -> Self {
        // As in SVG, a run of spaces counts as one, and as none at an end.
        let text = text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        let mut line = Self { glyphs: Vec::new(), length: 0 };
        if text.chars().all(stands_alone) {
            text.chars().for_each(|character| line.add_kerned(character));
            return line;
        }
        let bidi = unicode_bidi::ParagraphBidiInfo::new(&text, Some(unicode_bidi::Level::ltr()));
        let (levels, runs) = bidi.visual_runs(0..text.len());
        for run in runs {
            line.add_shaped(&text[run.clone()], levels[run.start].is_rtl());
        }
        line
    }

    fn add_kerned(&mut self, character: char) {
        let id = FACE.glyph_index(character).unwrap_or_default();
        let table = FACE.tables().kern.and_then(|kern| kern.subtables.into_iter().next());
        let pair = table.zip(self.glyphs.last());
        let kerning = pair.and_then(|(table, before)| table.glyphs_kerning(before.id, id));
        self.length += i32::from(kerning.unwrap_or(0));
        self.glyphs.push(Glyph { id, at: [self.length, 0], text: character.into() });
        self.length += advance(id);
    }

    fn add_shaped(&mut self, text: &str, runs_leftward: bool) {
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(if runs_leftward {
            Direction::RightToLeft
        } else {
            Direction::LeftToRight
        });
        let shaped = rustybuzz::shape(&SHAPER, &[], buffer);
        let starts: Vec<usize> =
            shaped.glyph_infos().iter().map(|info| info.cluster as usize).collect();
        for (k, (info, place)) in
            shaped.glyph_infos().iter().zip(shaped.glyph_positions()).enumerate()
        {
            let end = starts.iter().copied().filter(|&start| start > starts[k]).min();
            let is_first = !starts[..k].contains(&starts[k]);
            self.glyphs.push(Glyph {
                id: GlyphId(info.glyph_id as u16),
                at: [self.length + place.x_offset, place.y_offset],
                text: if is_first {
                    text[starts[k]..end.unwrap_or(text.len())].into()
                } else {
                    String::new()
                },
            });
            self.length += place.x_advance;
        }
    }

    /// The matrix that takes the line from the font's units to its label's place.
    pub fn placement(&self, label: &Label) -> [f32; 6] {
        let scale = label.size / f64::from(FACE.units_per_em());
        let lead = label.anchor.share() * scale * f64::from(self.length);
        let [x, y] = label.at;
        let matrix = match label.upright {
            true => [0.0, -scale, -scale, 0.0, x, y + lead],
            false => [scale, 0.0, 0.0, -scale, x - lead, y],
        };
        matrix.map(|value| value as f32)
    }
}

/// A glyph's own width.
pub fn advance(id: GlyphId) -> i32 {
    FACE.glyph_hor_advance(id).map_or(0, i32::from)
}

/// Whether a character is one glyph, left to right, whatever its neighbours: Latin, Greek and
/// Cyrillic letters, punctuation and mathematical signs. These need no shaping, which is slow.
fn stands_alone(character: char) -> bool {
    matches!(character, ' '..='¬' | '®'..='\u{2ff}' | '\u{370}'..='\u{482}' | '‐'..='‧' | '⁰'..='₿' | '℀'..='⋿')
}
