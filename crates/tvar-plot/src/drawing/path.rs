//! Outlines.

use std::ops::AddAssign;

/// Far beyond any page, but within what a renderer's single precision can clip.
const FARTHEST: f64 = 1e5;
/// The distance of a Bézier curve's handles from its ends, in radii, for a quarter of a circle.
const HANDLE: f64 = 0.552_285;
/// The length of the stroke that makes a dot. Some viewers drop one of no length.
const DOT: f64 = 0.01;

/// A rectangle on the page.
#[derive(Debug, Clone, Copy, Default)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn around([x, y]: [f64; 2], width: f64, height: f64) -> Self {
        Self {
            left: x - width / 2.0,
            top: y - height / 2.0,
            right: x + width / 2.0,
            bottom: y + height / 2.0,
        }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> [f64; 2] {
        [(self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0]
    }

    /// Its outline.
    pub fn path(self) -> Path {
        let Self { left, top, right, bottom } = self;
        Path::through([[left, top], [right, top], [right, bottom], [left, bottom]]).closed()
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Segment {
    Move([f64; 2]),
    Line([f64; 2]),
    /// A cubic Bézier curve: two handles and the end.
    Curve([[f64; 2]; 3]),
    Close,
}

/// Any number of lines and outlines, whose points are all finite.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Path(Vec<Segment>);

impl Path {
    /// A line through points. One that is not finite breaks it, and one that stands alone is a dot.
    pub fn through(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let mut path = Self::default();
        let mut is_joined = false;
        for point in points {
            is_joined = path.add(point, is_joined);
        }
        path.add([f64::NAN; 2], is_joined);
        path
    }

    /// Adds a point, and tells whether the next joins it.
    fn add(&mut self, [x, y]: [f64; 2], is_joined: bool) -> bool {
        let is_finite = x.is_finite() && y.is_finite();
        let point = [x.clamp(-FARTHEST, FARTHEST), y.clamp(-FARTHEST, FARTHEST)];
        match self.0.last() {
            _ if is_finite && is_joined => self.0.push(Segment::Line(point)),
            _ if is_finite => self.0.push(Segment::Move(point)),
            Some(&Segment::Move([x, y])) => self.0.push(Segment::Line([x + DOT, y])),
            _ => {}
        }
        is_finite
    }

    /// A straight line from a point, by a step.
    pub fn step([x, y]: [f64; 2], [across, down]: [f64; 2]) -> Self {
        Self::through([[x, y], [x + across, y + down]])
    }

    pub fn circle([x, y]: [f64; 2], radius: f64) -> Self {
        let at = |across: f64, down: f64| [x + radius * across, y + radius * down];
        let quarter = |[a, b]: [f64; 2]| {
            let first = at(a - HANDLE * b, b + HANDLE * a);
            Segment::Curve([first, at(HANDLE * a - b, HANDLE * b + a), at(-b, a)])
        };
        let quarters = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].map(quarter);
        Self([&[Segment::Move(at(1.0, 0.0))], &quarters[..], &[Segment::Close]].concat())
    }

    /// With its last line led back to its start.
    pub fn closed(mut self) -> Self {
        self.0.extend((!self.0.is_empty()).then_some(Segment::Close));
        self
    }

    pub fn segments(&self) -> &[Segment] {
        &self.0
    }
}

impl AddAssign for Path {
    fn add_assign(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}

impl FromIterator<Path> for Path {
    fn from_iter<I: IntoIterator<Item = Path>>(paths: I) -> Self {
        let mut whole = Self::default();
        paths.into_iter().for_each(|path| whole += path);
        whole
    }
}
