//! Text in a PDF, and the part of the font that it needs.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Name, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use super::File;
use crate::drawing::{FACE, Label, font};
use crate::error::{Error, Result};
use crate::export::glyphs::{Line, advance};

/// Its name among the page's resources.
pub const NAME: Name = Name(b"f");
/// Codes are the glyphs' numbers in the subset.
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// The usual thickness of a regular face's stems. It matters only to a viewer that substitutes a font.
const STEM: f32 = 80.0;

/// The glyphs that have been shown.
#[derive(Default)]
pub struct Font {
    codes: GlyphRemapper,
    /// What each code stands for, so that text can be searched and copied.
    texts: BTreeMap<u16, String>,
}

/// A length in the font's units as thousandths of its size.
fn thousandths(units: impl Into<i32>) -> f32 {
    1000.0 * units.into() as f32 / f32::from(FACE.units_per_em())
}

impl Font {
    pub fn show(&mut self, label: &Label, content: &mut Content) {
        let line = Line::of(&label.text);
        // Editors show the size that is set, so the matrix only turns and moves.
        let scale = label.size as f32 / f32::from(FACE.units_per_em());
        let mut matrix = line.placement(label);
        matrix[..4].iter_mut().for_each(|value| *value = (*value / scale).round());
        content.begin_text().set_font(NAME, label.size as f32).set_text_matrix(matrix);
        let mut pen = 0;
        for level in line.glyphs.chunk_by(|a, b| a.at[1] == b.at[1]) {
            let mut shown = content.set_rise(scale * level[0].at[1] as f32).show_positioned();
            let mut items = shown.items();
            for glyph in level {
                if glyph.at[0] != pen {
                    items.adjust(thousandths(pen - glyph.at[0]));
                }
                let code = self.codes.remap(glyph.id.0);
                items.show(Str(&code.to_be_bytes()));
                pen = glyph.at[0] + advance(glyph.id);
                if code > 0 && !glyph.text.is_empty() {
                    self.texts.entry(code).or_insert_with(|| glyph.text.clone());
                }
            }
        }
        content.end_text();
    }

    pub fn embed(self, file: &mut File) -> Result<Ref> {
        let subset = subsetter::subset(font(), 0, &self.codes)
            .map_err(|error| Error::Rendering(error.to_string()))?;
        // Six capitals tell one subset from another when figures are merged.
        let hash = crc32fast::hash(&subset);
        let tag = (0..6).map(|place| b'A' + (hash / 26u32.pow(place) % 26) as u8);
        let name: Vec<u8> = tag.chain(*b"+DejaVuSans").collect();
        let name = Name(&name);
        let mut texts = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        self.texts.iter().for_each(|(&code, text)| texts.pair_with_multiple(code, text.chars()));

        let program = file.add_stream(&subset);
        let texts = file.add_stream(&texts.finish());
        let [id, glyphs, descriptor] = [(); 3].map(|()| file.next.bump());
        (file.pdf.type0_font(id).base_font(name).encoding_predefined(Name(b"Identity-H")))
            .descendant_font(glyphs)
            .to_unicode(texts);
        let widths = self.codes.remapped_gids().map(|id| thousandths(advance(GlyphId(id))));
        (file
            .pdf
            .cid_font(glyphs)
            .subtype(CidFontType::Type2)
            .base_font(name)
            .system_info(IDENTITY))
        .font_descriptor(descriptor)
        .cid_to_gid_map_predefined(Name(b"Identity"))
        .widths()
        .consecutive(0, widths);
        let ttf_parser::Rect { x_min, y_min, x_max, y_max } = FACE.global_bounding_box();
        let [left, bottom, right, top] = [x_min, y_min, x_max, y_max].map(thousandths);
        (file.pdf.font_descriptor(descriptor).name(name).flags(FontFlags::SYMBOLIC))
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(thousandths(FACE.ascender()))
            .descent(thousandths(FACE.descender()))
            .cap_height(thousandths(FACE.capital_height().unwrap_or(FACE.ascender())))
            .stem_v(STEM)
            .font_file2(program);
        Ok(id)
    }
}
