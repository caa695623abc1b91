//! PDF, whose labels stay text in an embedded font.

mod font;

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};

use crate::drawing::{Cap, Colour, DARK, Drawing, Frame, Path, Pen, Raster, Segment, Shape};
use crate::error::Result;
use font::Font;

/// The file. The same drawing gives the same bytes.
pub fn write(drawing: &Drawing) -> Result<Vec<u8>> {
    let mut page = Page {
        file: File { pdf: Pdf::new(), next: Ref::new(1) },
        content: Content::new(),
        font: Font::default(),
        images: Vec::new(),
        opacities: Vec::new(),
    };
    let zoom = drawing.zoom as f32;
    let [width, height] = [drawing.width, drawing.height].map(|side| zoom * side as f32);
    page.content.transform([zoom, 0.0, 0.0, -zoom, 0.0, height]).set_miter_limit(Pen::MITRE_LIMIT);
    let paper = Frame { right: drawing.width, bottom: drawing.height, ..Frame::default() };
    page.draw(&[Shape::Fill(paper.path(), Colour::WHITE, 1.0)]);
    page.draw(&drawing.shapes);
    page.finish(Rect::new(0.0, 0.0, width, height))
}

/// A file's objects so far.
struct File {
    pdf: Pdf,
    next: Ref,
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes any bytes")
}

impl File {
    fn add_stream(&mut self, bytes: &[u8]) -> Ref {
        let id = self.next.bump();
        self.pdf.stream(id, &deflated(bytes)).filter(Filter::FlateDecode);
        id
    }

    /// Adds some channels of a raster as an image, which is transparent where `mask` is black.
    fn add_image(
        &mut self,
        raster: &Raster,
        channels: std::ops::Range<usize>,
        mask: Option<Ref>,
    ) -> Ref {
        let mut samples = Vec::with_capacity(channels.len() * raster.pixels.len());
        raster.pixels.iter().for_each(|pixel| samples.extend(&pixel[channels.clone()]));
        let samples = deflated(&samples);
        let id = self.next.bump();
        let mut image = self.pdf.image_xobject(id, &samples);
        image.width(raster.width as i32).height(raster.height() as i32).bits_per_component(8);
        image.color_space_name(Name(if channels.len() == 1 {
            b"DeviceGray"
        } else {
            b"DeviceRGB"
        }));
        image.filter(Filter::FlateDecode);
        mask.map(|mask| image.s_mask(mask));
        id
    }
}

/// The one page, and the resources that it uses. Each is named by its kind and its index.
struct Page {
    file: File,
    content: Content,
    font: Font,
    images: Vec<Ref>,
    opacities: Vec<f64>,
}

fn shares(colour: Colour) -> [f32; 3] {
    colour.0.map(|value| f32::from(value) / 255.0)
}

impl Page {
    fn draw(&mut self, shapes: &[Shape]) {
        for shape in shapes {
            self.content.save_state();
            match shape {
                Shape::Stroke(path, pen) => {
                    self.take_pen(pen);
                    self.trace(path).stroke();
                }
                Shape::Fill(path, colour, opacity) => {
                    self.take_ink(*colour, *opacity);
                    self.trace(path).fill_nonzero();
                }
                Shape::Image(place, raster) => self.image(*place, raster),
                Shape::Text(label) => {
                    self.take_ink(DARK, 1.0);
                    self.font.show(label, &mut self.content);
                }
                Shape::Clipped(path, shapes) => {
                    self.trace(path).clip_nonzero().end_path();
                    self.draw(shapes);
                }
            }
            self.content.restore_state();
        }
    }

    fn take_ink(&mut self, colour: Colour, opacity: f64) {
        let [red, green, blue] = shares(colour);
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
        if opacity < 1.0 {
            let index =
                self.opacities.iter().position(|&known| known == opacity).unwrap_or_else(|| {
                    self.opacities.push(opacity);
                    self.opacities.len() - 1
                });
            self.content.set_parameters(Name(format!("o{index}").as_bytes()));
        }
    }

    fn take_pen(&mut self, pen: &Pen) {
        self.take_ink(pen.colour, pen.opacity);
        self.content.set_line_width(pen.width as f32).set_line_cap(match pen.cap {
            Cap::Flat => LineCapStyle::ButtCap,
            Cap::Round => LineCapStyle::RoundCap,
            Cap::Square => LineCapStyle::ProjectingSquareCap,
        });
        if pen.rounds_corners {
            self.content.set_line_join(LineJoinStyle::RoundJoin);
        }
        if let Some(dashes) = pen.dashes {
            self.content.set_dash_pattern(dashes.map(|length| length as f32), 0.0);
        }
    }

    fn trace(&mut self, path: &Path) -> &mut Content {
        let short = |value: f64| ((100.0 * value).round() / 100.0) as f32;
        for segment in path.segments() {
            match *segment {
                Segment::Move([x, y]) => self.content.move_to(short(x), short(y)),
                Segment::Line([x, y]) => self.content.line_to(short(x), short(y)),
                Segment::Curve(points) => {
                    let [[a, b], [c, d], [x, y]] = points.map(|point| point.map(short));
                    self.content.cubic_to(a, b, c, d, x, y)
                }
                Segment::Close => self.content.close_path(),
            };
        }
        &mut self.content
    }

    fn image(&mut self, place: Frame, raster: &Raster) {
        let has_holes = raster.pixels.iter().any(|pixel| pixel[3] == 0);
        let mask = has_holes.then(|| self.file.add_image(raster, 3..4, None));
        let name = format!("i{}", self.images.len());
        self.images.push(self.file.add_image(raster, 0..3, mask));
        let matrix = [place.width(), 0.0, 0.0, -place.height(), place.left, place.bottom];
        self.content.transform(matrix.map(|value| value as f32)).x_object(Name(name.as_bytes()));
    }

    fn finish(self, size: Rect) -> Result<Vec<u8>> {
        let Self { mut file, content, font, images, opacities } = self;
        let content = file.add_stream(&content.finish());
        let font = font.embed(&mut file)?;
        let [catalog, pages, id] = [(); 3].map(|()| file.next.bump());
        file.pdf.catalog(catalog).pages(pages);
        file.pdf.pages(pages).kids([id]).count(1);
        let mut page = file.pdf.page(id);
        let mut resources = page.parent(pages).media_box(size).contents(content).resources();
        resources.fonts().pair(font::NAME, font);
        let mut objects = resources.x_objects();
        for (index, image) in images.into_iter().enumerate() {
            objects.pair(Name(format!("i{index}").as_bytes()), image);
        }
        objects.finish();
        let mut states = resources.ext_g_states();
        for (index, opacity) in opacities.into_iter().enumerate() {
            let mut state = states.insert(Name(format!("o{index}").as_bytes())).dict();
            state.pair(Name(b"CA"), opacity as f32).pair(Name(b"ca"), opacity as f32);
        }
        states.finish();
        resources.finish();
        page.finish();
        Ok(file.pdf.finish())
    }
}
