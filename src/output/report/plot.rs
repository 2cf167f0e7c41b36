//! One SVG drawing: two axes, what lies between them, and a key.
//!
//! Everything is placed by its share of each axis, and styled by attributes, so that a drawing
//! keeps its looks when it is copied out of the page.

use maud::{Markup, html};

use super::markup::shortened;
use super::outline::{Point, Ring};
use super::paint::{Fill, INK, RULE, WHITE};
use super::scale::Scale;

/// About the width of a character of a label.
pub const CHARACTER: f64 = 6.3;
/// The pixels above the plot, those under it, and those of each row of the key.
const TOP: f64 = 28.0;
const BELOW: f64 = 42.0;
const KEY_ROW: f64 = 18.0;

#[derive(Clone)]
pub struct PlotAxis {
    pub name: String,
    pub scale: Scale,
}

#[derive(Clone, Copy)]
pub struct Line {
    pub colour: &'static str,
    pub width: f64,
    pub dashes: &'static str,
    pub opacity: f64,
}

#[derive(Clone, Copy)]
pub enum Mark {
    Dot(&'static str),
    Ring(&'static str),
    Cross(&'static str),
}

pub enum Swatch {
    Area(Fill),
    Line(Line),
    Mark(Mark),
    Marked(Line, Mark),
}

pub struct Plot {
    name: String,
    title: String,
    pub axes: [PlotAxis; 2],
    /// Of the area between the axes.
    pub size: [f64; 2],
    /// The ground and the lines of each.
    textures: Vec<(&'static str, &'static str)>,
    clipped: Vec<Markup>,
    above: Vec<Markup>,
    key: Vec<(Swatch, String)>,
    bar: Option<Markup>,
    /// Points that a later label should keep away from.
    taken: Vec<Point>,
}

impl PlotAxis {
    pub fn new(name: impl Into<String>, scale: Scale) -> PlotAxis {
        let name = name.into();
        PlotAxis { name, scale }
    }
}

impl Line {
    pub const fn solid(colour: &'static str, width: f64) -> Line {
        Line {
            colour,
            width,
            dashes: "none",
            opacity: 1.0,
        }
    }

    pub const fn dashed(self, dashes: &'static str) -> Line {
        Line { dashes, ..self }
    }

    pub const fn with_opacity(self, opacity: f64) -> Line {
        Line { opacity, ..self }
    }

    fn path(self, data: &str) -> Markup {
        html! {
            path d=(data) fill="none" stroke=(self.colour) stroke-width=(self.width)
                stroke-dasharray=(self.dashes) stroke-opacity=(self.opacity) {}
        }
    }
}

impl Mark {
    fn at(self, [x, y]: Point) -> Markup {
        let cross = || format!("M{:.1} {:.1}l6 6m0 -6l-6 6", x - 3.0, y - 3.0);
        match self {
            Mark::Dot(colour) => {
                html! { circle cx=(tenths(x)) cy=(tenths(y)) r="2.4" fill=(colour) {} }
            }
            Mark::Ring(colour) => html! {
                circle cx=(tenths(x)) cy=(tenths(y)) r="3.3" fill=(WHITE) stroke=(colour) stroke-width="1.4" {}
            },
            Mark::Cross(colour) => Line::solid(colour, 1.6).path(&cross()),
        }
    }
}

impl Plot {
    /// `name` is unique on the page.
    pub fn new(name: String, title: &str, axes: [PlotAxis; 2], size: [f64; 2]) -> Plot {
        Plot {
            name,
            title: title.into(),
            axes,
            size,
            textures: Vec::new(),
            clipped: Vec::new(),
            above: Vec::new(),
            key: Vec::new(),
            bar: None,
            taken: Vec::new(),
        }
    }

    pub fn point(&self, x: f64, y: f64) -> Point {
        [self.axes[0].scale.share(x), self.axes[1].scale.share(y)]
    }

    pub fn area(&mut self, rings: &[Ring], fill: &Fill, edge: Option<Line>) {
        let data: String = rings.iter().map(|ring| self.data(ring) + "Z").collect();
        if !data.is_empty() {
            let fill = self.paint(fill);
            self.clipped.push(html! {
                path d=(data) fill=(fill) fill-rule="evenodd" stroke=[edge.map(|edge| edge.colour)]
                    stroke-width=[edge.map(|edge| edge.width)] stroke-opacity=[edge.map(|edge| edge.opacity)] {}
            });
        }
    }

    pub fn line(&mut self, points: &[Point], line: Line) {
        self.clipped.push(line.path(&self.data(points)));
    }

    /// Faint rules at the labelled values of the upright axis.
    pub fn rules(&mut self) {
        for (share, _) in self.ticks(1) {
            self.line(&[[0.0, share], [1.0, share]], Line::solid(RULE, 1.0));
        }
    }

    pub fn mark(&mut self, point: Point, mark: Mark) {
        if is_in_view(point) {
            self.above.push(mark.at(self.pixel(point)));
            self.taken.push(point);
        }
    }

    /// Centred text that clears a little room for itself on `ground`.
    pub fn label(&mut self, point: Point, text: &str, ground: &Fill) {
        let reach = 0.3 * CHARACTER * text.chars().count() as f64 / self.size[0];
        self.taken
            .extend([-reach, reach].map(|shift| [point[0] + shift, point[1]]));
        let [x, y] = self.pixel(point);
        self.above.push(html! {
            text x=(tenths(x)) y=(tenths(y + 3.6)) font-size="10.5" fill=(ground.ink())
                stroke=(ground.ground()) stroke-width="4" paint-order="stroke" { (text) }
        });
    }

    /// A small number that starts at `point`, and can be read on any ground.
    pub fn number(&mut self, point: Point, number: usize) {
        let [x, y] = self.pixel(point).map(tenths);
        self.above.push(html! {
            text x=(x) y=(y) text-anchor="start" font-size="10" font-weight="600"
                stroke=(WHITE) stroke-width="2.4" paint-order="stroke" { (number) }
        });
        self.taken
            .push([point[0] + 4.0 / self.size[0], point[1] + 4.0 / self.size[1]]);
    }

    /// Keeps later labels off the line through `points`.
    pub fn reserve(&mut self, points: &[Point]) {
        const STOPS: u8 = 64;
        for side in points.windows(2) {
            let [from, to] = [side[0], side[1]].map(|end| end.map(|share| share.clamp(-0.1, 1.1)));
            let shares = (0..STOPS).map(|stop| f64::from(stop) / f64::from(STOPS));
            self.taken.extend(
                shares.map(|share| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))),
            );
        }
    }

    /// The pixels from `point` to the nearest mark, label or reserved line.
    pub fn clearance(&self, point: Point) -> f64 {
        let distances = self.taken.iter().map(|&other| self.apart(point, other));
        distances.fold(f64::INFINITY, f64::min)
    }

    /// In pixels.
    pub fn apart(&self, a: Point, b: Point) -> f64 {
        let [x, y] = [0, 1].map(|axis| (a[axis] - b[axis]) * self.size[axis]);
        (x * x + y * y).sqrt()
    }

    pub fn explain(&mut self, swatch: Swatch, text: &str) {
        self.key
            .push((swatch, shortened(text, (self.size[0] / CHARACTER) as usize)));
    }

    /// A bar of `fills` beside the plot, from the bottom up, with labels at shares of its length.
    pub fn colour_bar(&mut self, fills: &[Fill], ticks: &[(f64, String)]) {
        let (x, length) = (self.size[0] + 10.0, self.size[1]);
        let height = length / fills.len() as f64;
        self.bar = Some(html! {
            @for (index, fill) in fills.iter().enumerate() {
                rect x=(x) width="10" height=(tenths(length - height * index as f64)) fill=(fill.ground()) {}
            }
            (Line::solid(INK, 0.6).path(&format!("M{x} 0h10v{length}h-10Z")))
            g text-anchor="start" font-size="10.5" {
                @for (share, label) in ticks { (text([x + 14.0, length * (1.0 - share) + 3.6], label)) }
            }
        });
    }

    pub fn finish(mut self) -> Markup {
        let ([width, height], level, upright) = (self.size, self.ticks(0), self.ticks(1));
        let lengths = upright.iter().map(|(_, label)| label.chars().count());
        let left = (28.0 + CHARACTER * lengths.max().unwrap_or(0) as f64).max(48.0);
        let mut frame = format!("M0 0H{width}V{height}H0Z");
        for (share, _) in &level {
            frame += &format!("M{:.1} {height}v4", share * width);
        }
        for (share, _) in &upright {
            frame += &format!("M0 {:.1}h-4", (1.0 - share) * height);
        }
        let fitted = |text: &str, room: f64| shortened(text, (room / CHARACTER) as usize);
        let (key, key_height) = self.lay_out_key();
        let is_small = self.bar.is_none() && width < 300.0;
        let right = if is_small { 14.0 } else { 56.0 };
        let whole = [left + width + right, TOP + height + BELOW + key_height];
        let [across, down] = whole.map(f64::round_ties_even);
        html! {
            svg role="img" aria-label=(self.title) width=(across) height=(down)
                viewBox=(format!("-{left:.0} -{TOP} {across} {down}")) font-family="Helvetica, Arial, sans-serif"
                font-size="11" text-anchor="middle" fill=(INK) stroke-linejoin="round" {
                defs {
                    clipPath id=(self.name) { rect width=(width) height=(height) {} }
                    @for (index, (ground, lines)) in self.textures.iter().enumerate() {
                        pattern id={ (self.name) "t" (index) } width="8" height="8" patternUnits="userSpaceOnUse" {
                            rect width="8" height="8" fill=(ground) {}
                            path d=(lines) fill="none" stroke=(INK) stroke-opacity="0.38" stroke-width="0.7" stroke-linecap="round" {}
                        }
                    }
                }
                g clip-path={ "url(#" (self.name) ")" } { @for part in &self.clipped { (part) } }
                (Line::solid(INK, 0.8).path(&frame))
                @for part in &self.above { (part) }
                @for (share, label) in &level { (text([share * width, height + 16.0], label)) }
                g text-anchor="end" {
                    @for (share, label) in &upright { (text([-7.0, (1.0 - share) * height + 3.8], label)) }
                }
                g font-size="12" {
                    (text([width / 2.0, height + 33.0], &fitted(&self.axes[0].name, width)))
                    g transform="rotate(-90)" { (text([-height / 2.0, 14.0 - left], &fitted(&self.axes[1].name, height))) }
                }
                g font-size="12.5" font-weight="600" text-anchor="start" {
                    (text([0.0, -10.0], &fitted(&self.title, width + 40.0)))
                }
                @if let Some(bar) = &self.bar { (bar) }
                g text-anchor="start" { @for entry in key { (entry) } }
            }
        }
    }

    /// The key, in rows under the plot, and their height.
    fn lay_out_key(&mut self) -> (Vec<Markup>, f64) {
        let (mut entries, mut x, mut rows) = (Vec::new(), f64::INFINITY, 0.0);
        for (swatch, label) in std::mem::take(&mut self.key) {
            let length = 23.0 + 0.9 * CHARACTER * label.chars().count() as f64;
            if x + length > self.size[0] + 14.0 {
                (x, rows) = (0.0, rows + 1.0);
            }
            let y = self.size[1] + BELOW + KEY_ROW * (rows - 0.5);
            let sample = |line: Line| line.with_opacity(1.0).path(&format!("M{x:.1} {y}h18"));
            entries.push(match swatch {
                Swatch::Area(fill) => html! {
                    rect x=(tenths(x)) y=(y - 6.0) width="18" height="12" fill=(self.paint(&fill)) stroke=(INK) stroke-width="0.6" {}
                },
                Swatch::Line(line) => sample(line),
                Swatch::Mark(mark) => mark.at([x + 12.0, y]),
                Swatch::Marked(line, mark) => html! { (sample(line)) (mark.at([x + 9.0, y])) },
            });
            entries.push(text([x + 23.0, y + 3.8], &label));
            x += length + 10.0;
        }
        (entries, KEY_ROW * rows + 2.0)
    }

    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let room = [(self.size[0] / CHARACTER) as usize, usize::MAX][axis];
        let most = (self.size[axis] / 36.0).clamp(5.0, 12.0) as usize;
        self.axes[axis].scale.ticks(room, most)
    }

    fn paint(&mut self, fill: &Fill) -> String {
        let Fill::Texture { ground, lines } = *fill else {
            return fill.ground().into();
        };
        let known = self.textures.iter().position(|&own| own == (ground, lines));
        let index = known.unwrap_or(self.textures.len());
        self.textures
            .extend(known.is_none().then_some((ground, lines)));
        format!("url(#{}t{index})", self.name)
    }

    fn pixel(&self, point: Point) -> Point {
        // A run may go far astray, further than a renderer's numbers reach.
        let [x, y] = point.map(|share| share.clamp(-100.0, 100.0));
        [x * self.size[0], (1.0 - y) * self.size[1]]
    }

    fn data(&self, points: &[Point]) -> String {
        let pixels = points.iter().map(|&point| self.pixel(point));
        let command = |(index, [x, y]): (usize, Point)| {
            format!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { ' ' })
        };
        pixels.enumerate().map(command).collect()
    }
}

pub fn is_in_view(point: Point) -> bool {
    point.iter().all(|share| (0.0..=1.0).contains(share))
}

pub fn rectangle([left, bottom]: Point, [right, top]: Point) -> Ring {
    vec![
        [left, bottom],
        [right, bottom],
        [right, top],
        [left, top],
        [left, bottom],
    ]
}

/// A length in pixels, to the last digit that can be seen.
pub fn tenths(pixels: f64) -> String {
    format!("{pixels:.1}")
}

fn text([x, y]: Point, content: &str) -> Markup {
    html! { text x=(tenths(x)) y=(tenths(y)) { (content) } }
}
