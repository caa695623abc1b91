//! Properties of finished drawings, measured by the SVG library's own text shaping.

use resvg::usvg::{Group, Node, Rect};

use crate::testing::parse;
use crate::{Electrode, Figure, Format, Heat, Layer, Page, Palette, Panel, Scalp, Stack, TIME};

fn page(width: f64, height: Option<f64>) -> Page {
    Page { width: Some(width), height, dpi: Some(30.0), ..Page::default() }
}

fn svg(figure: &Figure, page: &Page) -> String {
    String::from_utf8(figure.draw(page, Format::Svg).unwrap().bytes).unwrap()
}

/// The texts of a document, in the order in which they are drawn.
fn texts(svg: &str) -> Vec<&str> {
    let lines = svg.lines().filter_map(|line| line.strip_suffix("</text>"));
    lines.filter_map(|line| Some(line.split_once('>')?.1)).collect()
}

fn count(svg: &str, text: &str) -> usize {
    texts(svg).iter().filter(|&&own| own == text).count()
}

fn boxes(group: &Group, found: &mut Vec<(String, Rect)>) {
    for node in group.children() {
        match node {
            Node::Group(group) => boxes(group, found),
            Node::Text(text) => {
                found.push((text.chunks()[0].text().into(), text.abs_bounding_box()))
            }
            _ => {}
        }
    }
}

fn assert_labels_are_clear(name: &str, svg: &str) {
    let tree = parse(svg);
    let mut found = Vec::new();
    boxes(tree.root(), &mut found);
    assert_eq!(found.len(), texts(svg).len());
    for (k, (text, a)) in found.iter().enumerate() {
        let inside = a.right() <= tree.size().width() && a.bottom() <= tree.size().height();
        assert!(inside && a.left() >= 0.0 && a.top() >= 0.0, "{name}: `{text}` is off the page");
        for (other, b) in &found[..k] {
            let common = a.intersect(b).map_or(0.0, |both| both.width().min(both.height()));
            assert!(common < 0.05, "{name}: `{text}` overlaps `{other}`");
        }
    }
}

fn wave(seconds: f64, gain: f64) -> impl ExactSizeIterator<Item = [f64; 2]> {
    (0..41).map(move |k| [seconds * f64::from(k) / 40.0, gain * (0.4 * f64::from(k)).sin()])
}

fn heat(seconds: f64, palette: Palette, value: impl Fn(f32) -> f32) -> Layer {
    let column = |i: u8| (0..11u8).map(|j| value(f32::from(i + j) / 20.0)).collect();
    let columns = (0..11).map(column).collect();
    let label = "PSD (dB re 1 µV²/Hz)".into();
    Layer::Heat(Heat { x: 0.0..seconds, y: 0.0..30.0, columns, palette, label })
}

fn figure(x_label: &str, stacks: impl IntoIterator<Item = (String, Vec<Panel>)>) -> Figure {
    let mut figure = Figure::default();
    for (title, panels) in stacks {
        figure.add(Stack { title, x_label: x_label.into(), panels });
    }
    figure
}

fn spectrograms(channels: usize, seconds: f64, kinds: usize) -> Figure {
    let event = |k: usize| (seconds * k as f64 / 60.0, format!("stimulus {}", k % kinds));
    let events = Layer::Events((0..60).map(event).collect());
    let stack = |k: usize| {
        let signal = vec![Layer::line(wave(seconds, 2e4), crate::INK, ""), events.clone()];
        let map = vec![heat(seconds, Palette::Sequential, |x| 20.0 * x * (k + 1) as f32)];
        let panels = vec![
            Panel::new("Signal (µV)", 110.0, signal),
            Panel::new("Frequency (Hz)", 290.0, map),
        ];
        (format!("a_recording_with_a_long_name.edf: channel {k}"), panels)
    };
    figure(TIME, (0..channels).map(stack))
}

fn conditions() -> Figure {
    let stack = |(channel, condition): (usize, usize)| {
        let gain = 40.0 * (1 + channel + condition) as f64;
        let points = wave(4.0, gain).map(|[x, y]| [x, y - 9.0, y + 9.0]).collect();
        let layers = vec![
            Layer::zero(),
            Layer::Baseline(0.0..0.5),
            Layer::Ribbon { points, colour: condition }.named("95% interval"),
            Layer::Bars { spans: vec![1.0..2.0, 3.0..3.5], colour: condition }.named("p < 0.05"),
            Layer::line(wave(4.0, gain), condition, ["left hand", "right hand"][condition]),
        ];
        let panel = |band| Panel::new("ERD/ERS (%)", 200.0, layers.clone()).headed(band);
        (format!("C{}", channel + 3), vec![panel("mu"), panel("beta")])
    };
    figure("Time from event (s)", [(0, 0), (0, 1), (1, 0), (1, 1)].map(stack))
}

fn matrix(size: usize) -> Figure {
    let cell =
        |i: usize, j: usize| if i + j + 1 == size { f32::NAN } else { 0.4 + 0.001 * i as f32 };
    let columns = (0..size).map(|i| (0..size).map(|j| cell(i, j)).collect()).collect();
    let edges = -0.5..size as f64 - 0.5;
    let label = "Mean Granger causality".into();
    let heat = Heat { x: edges.clone(), y: edges, columns, palette: Palette::FromZero, label };
    let marks = Layer::Marks { points: vec![[0.0, 0.0]], label: "q < 0.05".into() };
    let mut panel = Panel::new("Target", 300.0, vec![Layer::Heat(heat), marks]);
    panel.names = [0, 1].map(|_| (0..size).map(|k| format!("EEG {k}")).collect());
    figure("Source", [(String::new(), vec![panel])])
}

fn traces() -> Figure {
    let trace = |k: u8| Layer::trace(wave(9.0, 40.0 + f64::from(k)), &format!("E{k}"), "µV");
    let heart = Layer::trace(wave(9.0, 900.0), "ECG", "µV");
    let panel = Panel::new("", 200.0, (0..19).map(trace).chain([heart]).collect());
    figure(TIME, [(String::new(), vec![panel])])
}

fn scalps(bands: usize, states: usize) -> Figure {
    let mut figure = Figure::default();
    for (band, state) in (0..bands).flat_map(|band| (0..states).map(move |state| (band, state))) {
        let electrode = |k: u8| {
            let (y, x) = (2.4 * f64::from(k)).sin_cos();
            let position = [x, y, 6.0 / (f64::from(k) + 0.3) - 0.3];
            Electrode { name: format!("E{k}"), position, value: y + state as f64, marked: k < 2 }
        };
        figure.add_scalp(Scalp {
            title: format!("eyes closed, run {state}"),
            label: format!("band {band} (dB re 1 µV²)"),
            palette: Palette::Sequential,
            electrodes: (0..12).map(electrode).collect(),
            marks: "p < 0.05".into(),
        });
    }
    figure
}

#[test]
fn labels_never_overlap_or_leave_the_page() {
    let figures = [
        ("night", spectrograms(1, 28_800.0, 60)),
        ("channels", spectrograms(4, 120.0, 3)),
        ("conditions", conditions()),
        ("matrix", matrix(30)),
        ("traces", traces()),
        ("scalps", scalps(2, 2)),
    ];
    for (name, figure) in figures {
        for (width, height) in [(180.0, Some(90.0)), (85.0, None), (50.0, Some(35.0))] {
            let title = Some("A title that is much too long for one line of a column".into());
            let svg = svg(&figure, &Page { title, ..page(width, height) });
            assert_labels_are_clear(&format!("{name} at {width} mm"), &svg);
        }
    }
}

#[test]
fn type_keeps_its_size_on_a_journal_s_page_and_shrinking_is_reported() {
    for figure in [spectrograms(4, 120.0, 3), conditions(), matrix(19), traces(), scalps(2, 3)] {
        for page in [page(180.0, Some(90.0)), page(85.0, None)] {
            assert_eq!(figure.draw(&page, Format::Svg).unwrap().small_type, None);
        }
    }
    let crowded = spectrograms(12, 120.0, 3).draw(&page(60.0, Some(40.0)), Format::Svg).unwrap();
    assert!(crowded.small_type.is_some_and(|size| size < 5.0));
}

#[test]
fn each_format_has_the_size_that_was_asked_for() {
    let figure = matrix(3);
    let page = Page { dpi: Some(50.0), ..page(127.0, Some(50.8)) };
    assert!(svg(&figure, &page).contains(r#"width="127.00mm" height="50.80mm""#));
    let png = figure.draw(&page, Format::Png).unwrap().bytes;
    let pixmap = resvg::tiny_skia::Pixmap::decode_png(&png).unwrap();
    assert_eq!([pixmap.width(), pixmap.height()], [250, 100]);
    assert_eq!(png[37..45], [&b"pHYs"[..], &1969u32.to_be_bytes()].concat());
    let pdf = figure.draw(&page, Format::Pdf).unwrap().bytes;
    let pdf = String::from_utf8_lossy(&pdf);
    let media_box = pdf.split("/MediaBox [0 0 ").nth(1).unwrap().split(']').next().unwrap();
    let sides: Vec<f64> = media_box.split(' ').map(|side| side.parse().unwrap()).collect();
    assert!((sides[0] - 360.0).abs() < 0.01 && (sides[1] - 144.0).abs() < 0.01, "{sides:?}");
    assert!(pdf.contains("DejaVuSans"));
}

#[test]
fn compared_panels_share_their_range_and_one_legend() {
    let drawn = svg(&conditions(), &page(180.0, None));
    assert_eq!(count(&drawn, "−100"), 4, "C3 reaches only −89, but has the range of C4");
    for entry in ["left hand", "right hand", "95% interval", "baseline", "p &lt; 0.05"] {
        assert_eq!(count(&drawn, entry), 1, "{entry}");
    }
    let limited = svg(&conditions(), &Page { limits: Some(-1000.0..1000.0), ..page(180.0, None) });
    assert_eq!(count(&limited, "−1000"), 4);
}

#[test]
fn compared_maps_share_their_colours() {
    let stacks = [1.0, 10.0].map(|gain| Stack {
        title: gain.to_string(),
        x_label: TIME.into(),
        panels: vec![Panel::new("", 200.0, vec![heat(1.0, Palette::Sequential, |x| gain * x)])],
    });
    let ranges = |limits| -> Vec<_> {
        let charts = super::chart::charts(&stacks, limits);
        charts.iter().map(|chart| chart.plots[0].colours.clone().unwrap().range).collect()
    };
    assert_eq!(ranges(None), [0.0..10.0, 0.0..10.0]);
    assert_eq!(ranges(Some(&(2.0..3.0))), [2.0..3.0, 2.0..3.0]);
}

#[test]
fn a_matrix_starts_at_zero_and_names_every_channel_twice() {
    let drawn = svg(&matrix(64), &Page { dpi: Some(30.0), ..Page::default() });
    assert!((0..64).all(|k| count(&drawn, &format!("EEG {k}")) == 2));
    assert_eq!(count(&drawn, "0.00"), 1);
}

#[test]
fn a_night_is_in_hours_and_crowded_events_get_a_key() {
    let drawn = svg(&spectrograms(1, 28_800.0, 3), &page(180.0, None));
    for text in ["Time (h)", "8", "stimulus 0", "stimulus 1", "stimulus 2"] {
        assert_eq!(count(&drawn, text), 1, "{text}");
    }
}

#[test]
fn traces_share_a_scale_bar_unless_one_is_far_larger() {
    let drawn = svg(&traces(), &page(180.0, None));
    let bars: Vec<&str> = texts(&drawn).into_iter().filter(|text| text.ends_with("µV")).collect();
    assert_eq!(bars, ["50 µV", "1000 µV"]);
}

#[test]
fn empty_cells_are_hatched_and_explained() {
    let draw = |value: fn(f32) -> f32| {
        let panel = Panel::new("", 200.0, vec![heat(1.0, Palette::Diverging, value)]);
        svg(&figure(TIME, [(String::new(), vec![panel])]), &page(85.0, None))
    };
    assert_eq!(count(&draw(|x| x), "no data"), 0);
    assert_eq!(count(&draw(|x| if x > 0.5 { f32::NAN } else { x }), "no data"), 1);
    assert!(!draw(|_| f32::NAN).contains("NaN "));
}
