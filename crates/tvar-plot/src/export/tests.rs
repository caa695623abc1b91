//! The three formats against each other and against an independent renderer.

use std::io::Read;

use resvg::tiny_skia::{Pixmap, Transform};

use super::{pdf, png, svg};
use crate::drawing::{Anchor, Cap, Colour, DARK, Drawing, Frame, Label, Path, Pen, Raster, Shape};
use crate::testing::parse;

const RED: Colour = Colour::hex(0xd55e00);

fn drawing(shapes: Vec<Shape>) -> Drawing {
    Drawing { shapes, width: 96.0, height: 72.0, zoom: 0.75 }
}

fn label(text: &str, anchor: Anchor, upright: bool) -> Shape {
    Shape::Text(Label { text: text.into(), at: [48.0, 40.0], anchor, size: 7.0, upright })
}

fn shapes() -> Vec<Shape> {
    let zigzag =
        Path::through([[5.0, 60.0], [30.0, 10.0], [50.0, 60.0], [f64::NAN; 2], [70.0, 30.0]]);
    let square = Frame::around([48.0, 36.0], 60.0, 50.0);
    let pixel = |k: usize| if k % 600 < 200 { [0; 4] } else { [(k / 1200) as u8, 90, 200, 255] };
    let image =
        Shape::Image(square, Raster { width: 600, pixels: (0..300_000).map(pixel).collect() });
    let inner = Shape::Clipped(Path::circle([60.0, 30.0], 25.0), vec![image.clone()]);
    vec![
        Shape::Stroke(zigzag.clone(), Pen::new(RED, 3.0)),
        Shape::Stroke(zigzag.clone(), Pen::new(RED, 3.0).capped(Cap::Round).with_round_corners()),
        Shape::Stroke(square.path(), Pen { opacity: 0.45, ..Pen::new(DARK, 2.0).dashed(7.0, 3.0) }),
        Shape::Stroke(Path::step([9.0, 9.0], [9.0, 0.0]), Pen::new(DARK, 6.0).capped(Cap::Square)),
        Shape::Fill(zigzag, RED, 0.25),
        image,
        Shape::Clipped(Frame { left: -9.0, ..square }.path(), vec![inner]),
        label("AVATAR  Tone (µV²/Hz)", Anchor::Middle, false),
        label("θ < −3", Anchor::End, true),
        label("e\u{301} שלום 12", Anchor::Start, false),
        label("سلام", Anchor::Middle, true),
    ]
}

#[test]
fn each_shape_in_a_png_looks_as_resvg_draws_its_svg() {
    for (index, shape) in shapes().into_iter().enumerate() {
        let drawing = drawing(vec![shape]);
        let own = Pixmap::decode_png(&png::write(&drawing, 576.0).unwrap().0).unwrap();
        let mut expected = Pixmap::new(own.width(), own.height()).unwrap();
        resvg::render(
            &parse(&svg::write(&drawing)),
            Transform::from_scale(8.0, 8.0),
            &mut expected.as_mut(),
        );
        let ink: u32 = expected.data().iter().map(|&byte| u32::from(255 - byte)).sum();
        let pairs = own.data().iter().zip(expected.data());
        let error: u32 = pairs.map(|(&own, &expected)| u32::from(own.abs_diff(expected))).sum();
        assert!(ink > 10_000 && 50 * error < ink, "shape {index}: {error} of {ink}");
    }
}

/// The streams of a PDF, inflated.
fn streams(pdf: &[u8]) -> Vec<Vec<u8>> {
    let starts = (0..pdf.len()).filter(|&at| pdf[at..].starts_with(b"\nstream\n"));
    let inflate = |at: usize| {
        let mut bytes = Vec::new();
        flate2::read::ZlibDecoder::new(&pdf[at + 8..]).read_to_end(&mut bytes).unwrap();
        bytes
    };
    starts.map(inflate).collect()
}

#[test]
fn a_pdf_embeds_just_the_glyphs_it_shows_and_says_what_they_mean() {
    let file = pdf::write(&drawing(vec![label("µV V", Anchor::Start, true)])).unwrap();
    let [content, program, texts] = &streams(&file)[..] else { panic!("three streams") };
    let content = String::from_utf8_lossy(content);
    assert!(content.starts_with("0.75 0 0 -0.75 0 54 cm"), "{content}");
    assert!(content.contains("/f 7 Tf\n0 -1 -1 0 48 40 Tm"), "{content}");
    let texts = String::from_utf8_lossy(texts);
    assert!(texts.contains("<0001> <00B5>\n<0002> <0056>\n<0003> <0020>"), "{texts}");
    let subset = ttf_parser::Face::parse(program, 0).unwrap();
    let whole = &crate::drawing::FACE;
    assert_eq!(subset.number_of_glyphs(), 4);
    assert_eq!(
        subset.glyph_bounding_box(ttf_parser::GlyphId(2)),
        whole.glyph_bounding_box(whole.glyph_index('V').unwrap())
    );
}

#[test]
fn a_pdf_keeps_an_image_s_colours_and_holes() {
    let raster = Raster { width: 2, pixels: vec![[1, 2, 3, 255], [0; 4]] };
    let image = Shape::Image(Frame::around([20.0, 30.0], 10.0, 20.0), raster);
    let streams = streams(&pdf::write(&drawing(vec![image])).unwrap());
    assert_eq!(streams[..2], [vec![255, 0], vec![1, 2, 3, 0, 0, 0]]);
    assert!(String::from_utf8_lossy(&streams[2]).contains("10 0 0 -20 15 40 cm\n/i0 Do"));
}
