//! One SVG drawing: two axes, what lies between them, and a key.
//!
//! Everything is placed by its share of each axis, and styled by attributes, so that a drawing
//! keeps its looks when it is copied out of the page.

use super::markup::{escape, shortened};
use super::outline::{Point, Ring};
use super::paint::{Fill, INK, RULE};
use super::scale::Scale;

/// About the width of a character of a label.
pub const CHARACTER: f64 = 6.3;
const TOP: f64 = 28.0;
const BELOW: f64 = 42.0;
const KEY_ROW: f64 = 18.0;

#[derive(Clone)]
pub struct Axis {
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
    pub axes: [Axis; 2],
    /// Of the area between the axes.
    pub size: [f64; 2],
    textures: Vec<String>,
    clipped: String,
    above: String,
    key: Vec<(Swatch, String)>,
    bar: String,
    /// Points that a later label should keep away from.
    taken: Vec<Point>,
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

    fn path(self, data: &str) -> String {
        let Line {
            colour,
            width,
            dashes,
            opacity,
        } = self;
        format!(
            "<path d=\"{data}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-dasharray=\"{dashes}\" stroke-opacity=\"{opacity}\"/>\n"
        )
    }
}

impl Mark {
    fn at(self, [x, y]: Point) -> String {
        match self {
            Mark::Dot(colour) => {
                format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.4\" fill=\"{colour}\"/>\n")
            }
            Mark::Ring(colour) => format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.3\" fill=\"#fff\" stroke=\"{colour}\" stroke-width=\"1.4\"/>\n"
            ),
            Mark::Cross(colour) => Line::solid(colour, 1.6).path(&format!(
                "M{:.1} {:.1}l6 6m0 -6l-6 6",
                x - 3.0,
                y - 3.0
            )),
        }
    }
}

impl Plot {
    /// `name` is unique on the page.
    pub fn new(name: String, title: &str, axes: [Axis; 2], size: [f64; 2]) -> Plot {
        Plot {
            name,
            title: title.into(),
            axes,
            size,
            textures: Vec::new(),
            clipped: String::new(),
            above: String::new(),
            key: Vec::new(),
            bar: String::new(),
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
            let edge = edge.map_or(
                String::new(),
                |Line {
                     colour,
                     width,
                     opacity,
                     ..
                 }| {
                    format!(
                        " stroke=\"{colour}\" stroke-width=\"{width}\" stroke-opacity=\"{opacity}\""
                    )
                },
            );
            self.clipped +=
                &format!("<path d=\"{data}\" fill=\"{fill}\" fill-rule=\"evenodd\"{edge}/>\n");
        }
    }

    pub fn line(&mut self, points: &[Point], line: Line) {
        self.clipped += &line.path(&self.data(points));
    }

    /// Faint rules at the labelled values of the upright axis.
    pub fn rules(&mut self) {
        for (share, _) in self.ticks(1) {
            self.line(&[[0.0, share], [1.0, share]], Line::solid(RULE, 1.0));
        }
    }

    pub fn mark(&mut self, point: Point, mark: Mark) {
        if is_in_view(point) {
            self.above += &mark.at(self.pixel(point));
            self.taken.push(point);
        }
    }

    /// Centred text that clears a little room for itself on `ground`.
    pub fn label(&mut self, point: Point, text: &str, ground: &Fill) {
        let reach = 0.3 * CHARACTER * text.chars().count() as f64 / self.size[0];
        self.taken
            .extend([-reach, reach].map(|shift| [point[0] + shift, point[1]]));
        let ([x, y], text) = (self.pixel(point), escape(text));
        self.above += &format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"10.5\" fill=\"{}\" stroke=\"{}\" stroke-width=\"4\" paint-order=\"stroke\">{text}</text>\n",
            y + 3.6,
            ground.ink(),
            ground.ground(),
        );
    }

    /// A small number that starts at `point`, and can be read on any ground.
    pub fn number(&mut self, point: Point, number: usize) {
        let style = " text-anchor=\"start\" font-size=\"10\" font-weight=\"600\" stroke=\"#fff\" stroke-width=\"2.4\" paint-order=\"stroke\"";
        self.above += &text(self.pixel(point), style, &number.to_string());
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
        for (index, fill) in fills.iter().enumerate() {
            let top = length - height * index as f64;
            self.bar += &format!(
                "<rect x=\"{x}\" width=\"10\" height=\"{top:.1}\" fill=\"{}\"/>",
                fill.ground()
            );
        }
        self.bar += &Line::solid(INK, 0.6).path(&format!("M{x} 0h10v{length}h-10Z"));
        for (share, label) in ticks {
            self.bar += &text(
                [x + 14.0, length * (1.0 - share) + 3.6],
                " text-anchor=\"start\" font-size=\"10.5\"",
                label,
            );
        }
    }

    pub fn finish(mut self) -> String {
        let ([width, height], upright) = (self.size, self.ticks(1));
        let widest = upright
            .iter()
            .map(|(_, label)| label.chars().count())
            .max()
            .unwrap_or(0);
        let left = (28.0 + CHARACTER * widest as f64).max(48.0);
        let (mut ticks, mut labels) = (format!("M0 0H{width}V{height}H0Z"), String::new());
        for (share, label) in self.ticks(0) {
            ticks += &format!("M{:.1} {height}v4", share * width);
            labels += &text([share * width, height + 16.0], "", &label);
        }
        for (share, label) in upright {
            ticks += &format!("M0 {:.1}h-4", (1.0 - share) * height);
            labels += &text(
                [-7.0, (1.0 - share) * height + 3.8],
                " text-anchor=\"end\"",
                &label,
            );
        }
        let fitted = |text: &str, room: f64| shortened(text, (room / CHARACTER) as usize);
        labels += &text(
            [width / 2.0, height + 33.0],
            " font-size=\"12\"",
            &fitted(&self.axes[0].name, width),
        );
        labels += &text(
            [-height / 2.0, 14.0 - left],
            " font-size=\"12\" transform=\"rotate(-90)\"",
            &fitted(&self.axes[1].name, height),
        );
        labels += &text(
            [0.0, -10.0],
            " font-size=\"12.5\" font-weight=\"600\" text-anchor=\"start\"",
            &fitted(&self.title, width + 40.0),
        );
        let (key, key_height) = self.lay_out_key();
        let right = if self.bar.is_empty() && width < 300.0 {
            14.0
        } else {
            56.0
        };
        let whole = [left + width + right, TOP + height + BELOW + key_height];
        let Plot {
            name,
            title,
            textures,
            clipped,
            above,
            bar,
            ..
        } = self;
        let pattern = |(index, tile)| {
            format!(
                "<pattern id=\"{name}t{index}\" width=\"8\" height=\"8\" patternUnits=\"userSpaceOnUse\">{tile}</pattern>"
            )
        };
        format!(
            "<svg role=\"img\" aria-label=\"{}\" width=\"{w:.0}\" height=\"{h:.0}\" viewBox=\"-{left:.0} -{TOP} {w:.0} {h:.0}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"11\" text-anchor=\"middle\" fill=\"{INK}\" stroke-linejoin=\"round\">\n\
             <defs><clipPath id=\"{name}\"><rect width=\"{width}\" height=\"{height}\"/></clipPath>{}</defs>\n\
             <g clip-path=\"url(#{name})\">\n{clipped}</g>\n{}{above}{labels}{bar}{key}</svg>\n",
            escape(&title),
            textures.iter().enumerate().map(pattern).collect::<String>(),
            Line::solid(INK, 0.8).path(&ticks),
            w = whole[0],
            h = whole[1],
        )
    }

    /// The key, in rows under the plot, and their height.
    fn lay_out_key(&mut self) -> (String, f64) {
        let (mut svg, mut x, mut rows) = (String::new(), f64::INFINITY, 0.0);
        for (swatch, label) in std::mem::take(&mut self.key) {
            let length = 23.0 + 0.9 * CHARACTER * label.chars().count() as f64;
            if x + length > self.size[0] + 14.0 {
                (x, rows) = (0.0, rows + 1.0);
            }
            let y = self.size[1] + BELOW + KEY_ROW * (rows - 0.5);
            let sample = |line| {
                Line {
                    opacity: 1.0,
                    ..line
                }
                .path(&format!("M{x:.1} {y}h18"))
            };
            svg += &match swatch {
                Swatch::Area(fill) => format!(
                    "<rect x=\"{x:.1}\" y=\"{}\" width=\"18\" height=\"12\" fill=\"{}\" stroke=\"{INK}\" stroke-width=\"0.6\"/>",
                    y - 6.0,
                    self.paint(&fill)
                ),
                Swatch::Line(line) => sample(line),
                Swatch::Mark(mark) => mark.at([x + 12.0, y]),
                Swatch::Marked(line, mark) => sample(line) + &mark.at([x + 9.0, y]),
            };
            svg += &text([x + 23.0, y + 3.8], " text-anchor=\"start\"", &label);
            x += length + 10.0;
        }
        (svg, KEY_ROW * rows + 2.0)
    }

    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let room = if axis == 0 {
            (self.size[0] / CHARACTER) as usize
        } else {
            usize::MAX
        };
        self.axes[axis]
            .scale
            .ticks(room, (self.size[axis] / 36.0).clamp(5.0, 12.0) as usize)
    }

    fn paint(&mut self, fill: &Fill) -> String {
        let Fill::Texture { ground, lines } = fill else {
            return fill.ground().into();
        };
        let tile = format!(
            "<rect width=\"8\" height=\"8\" fill=\"{ground}\"/><path d=\"{lines}\" fill=\"none\" stroke=\"{INK}\" stroke-opacity=\"0.38\" stroke-width=\"0.7\" stroke-linecap=\"round\"/>"
        );
        if !self.textures.contains(&tile) {
            self.textures.push(tile.clone());
        }
        format!(
            "url(#{}t{})",
            self.name,
            self.textures
                .iter()
                .take_while(|known| **known != tile)
                .count()
        )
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

fn text([x, y]: Point, attributes: &str, content: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\"{attributes}>{}</text>\n",
        escape(content)
    )
}
