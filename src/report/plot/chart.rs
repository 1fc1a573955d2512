//! Lines and points on shared axes.
//!
//! No more than six series share a frame. Further series go in further frames below.

use super::axis::{Axis, Span};
use super::look::Look;
use super::svg::{Caption, Px, Svg, TOP, WIDTH, escape, text_width};
use crate::report::text::shorten;

const LEFT: f64 = 76.0;
const RIGHT: f64 = WIDTH - 256.0;
const HEIGHT: f64 = 320.0;
/// Between frames, for the labels of the horizontal axis.
const GAP: f64 = 54.0;
const LEGEND_LETTERS: usize = 33;

/// A line with more points than this shows only `SPARSE_MARKERS` markers.
const CROWDED: usize = 30;
const SPARSE_MARKERS: usize = 6;

const IN_A_FRAME: usize = 6;

pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Drawn dashed in every frame.
    pub reference: Option<Series>,
    pub joined: bool,
    /// Pixels by which each series is moved aside, so that equal values do not hide each other.
    pub dodge: f64,
}

pub struct Series {
    pub label: String,
    pub look: Look,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub interval: Option<(f64, f64)>,
    /// Always marked, and hollow.
    pub hollow: bool,
}

impl Point {
    pub fn at(x: f64, y: f64) -> Self {
        Self {
            x,
            y,
            ..Self::default()
        }
    }
}

impl Series {
    pub fn new(label: &str, look: Look, points: Vec<Point>) -> Self {
        let label = label.into();
        Self {
            label,
            look,
            points,
        }
    }
}

struct Frame<'a> {
    x: &'a Span<'a>,
    y: &'a Span<'a>,
    top: f64,
}

impl Chart {
    pub fn lines(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self {
            x,
            y,
            series,
            reference: None,
            joined: true,
            dodge: 0.0,
        }
    }

    /// None if there is nothing to draw.
    pub fn render(mut self, caption: &Caption) -> Option<String> {
        for series in self.series.iter_mut().chain(&mut self.reference) {
            (series.points).retain(|point| self.x.admits(point.x) && self.y.admits(point.y));
        }
        self.series.retain(|series| !series.points.is_empty());
        self.reference.take_if(|series| series.points.is_empty());
        if self.series.is_empty() {
            self.series.push(self.reference.take()?);
        }
        let points = || {
            self.series
                .iter()
                .chain(&self.reference)
                .flat_map(|s| &s.points)
        };
        let margin = 0.02 + (IN_A_FRAME / 2) as f64 * self.dodge / (RIGHT - LEFT);
        let x = self.x.span(&mut points().map(|point| point.x), margin);
        let ends = |point: &Point| <[f64; 2]>::from(point.interval.unwrap_or((point.y, point.y)));
        let y = (self.y).span(
            &mut points().flat_map(ends).chain(points().map(|p| p.y)),
            0.04,
        );

        let frames = self.series.len().div_ceil(IN_A_FRAME);
        let (mut svg, mut top) = (Svg::default(), TOP);
        for group in self.series.chunks(self.series.len().div_ceil(frames)) {
            let frame = Frame { x: &x, y: &y, top };
            write!(svg, r#"<g class="frame">"#);
            frame.draw_axes(&mut svg, &self);
            let all: Vec<_> = self.reference.iter().chain(group).collect();
            // Backwards, so that the reference lies on top.
            for (place, series) in all.iter().enumerate().rev() {
                self.draw(&mut svg, &frame, series, (place, all.len()));
            }
            write!(svg, "</g>");
            top += HEIGHT + GAP;
        }
        Some(svg.finish(caption, top - 6.0))
    }

    /// Draws the series with this place among that many in its frame, and its line of the legend.
    fn draw(&self, svg: &mut Svg, frame: &Frame, series: &Series, (place, of): (usize, usize)) {
        let (Look { colour, marker }, points) = (series.look, &series.points);
        let shift = self.dodge * (place as f64 - (of - 1) as f64 / 2.0);
        let at = |point: &Point| (frame.column(point.x) + shift, frame.row(point.y));
        let key = (RIGHT + 28.0, frame.top + 12.0 + 34.0 * place as f64);
        let name = escape(&series.label);
        write!(svg, r#"<g class="series"><title>{name}</title>"#);
        if self.joined {
            let is_reference = place == 0 && self.reference.is_some();
            let dashes = if is_reference { "5 3" } else { "none" };
            write!(
                svg,
                r#"<path fill="none" stroke="{colour}" stroke-width="1.3" "#
            );
            write!(
                svg,
                r#"stroke-linejoin="round" stroke-dasharray="{dashes}" d=""#
            );
            write!(svg, "M{} {}h28M", Px(key.0 - 14.0), Px(key.1));
            for (x, y) in thin(points.iter().map(at).collect()) {
                write!(svg, "{} {} ", Px(x), Px(y));
            }
            write!(svg, r#""/>"#);
        }
        let (mut bars, mut solid, mut hollow) = (Vec::new(), vec![key], Vec::new());
        // Each series marks other points, so that a line hidden under another still shows.
        let stride = if self.joined && points.len() > CROWDED {
            points.len() / SPARSE_MARKERS
        } else {
            1
        };
        for (index, point) in points.iter().enumerate() {
            if point.hollow {
                hollow.push(at(point));
            } else if index % stride == stride * (2 * place + 1) / (2 * of) {
                solid.push(at(point));
            }
            let interval = point
                .interval
                .filter(|(a, b)| self.y.admits(*a) && self.y.admits(*b));
            bars.extend(interval.map(|(a, b)| (at(point).0, frame.row(a), frame.row(b))));
        }
        if !bars.is_empty() {
            write!(
                svg,
                r#"<path fill="none" stroke="{colour}" stroke-opacity=".6" d=""#
            );
            for (x, from, to) in bars {
                write!(svg, "M{} {}h4h-2V{}h2h-4", Px(x - 2.0), Px(from), Px(to));
            }
            write!(svg, r#""/>"#);
        }
        for (centres, fill) in [(solid, colour), (hollow, "#fff")] {
            if !centres.is_empty() {
                write!(svg, r#"<path fill="{fill}" stroke="{colour}" d=""#);
                (centres.iter()).for_each(|&(x, y)| write!(svg, "M{} {}{marker}", Px(x), Px(y)));
                write!(svg, r#""/>"#);
            }
        }
        legend_text(svg, (key.0 + 20.0, key.1), &series.label);
        write!(svg, "</g>");
    }
}

/// A long label takes two lines, broken where its axes begin if both parts then fit.
fn legend_text(svg: &mut Svg, (x, y): (f64, f64), label: &str) {
    let letters: Vec<char> = shorten(label, 2 * LEGEND_LETTERS).chars().collect();
    if letters.len() <= LEGEND_LETTERS {
        return svg.fitted_text(x, y, label);
    }
    let mut breaks = letters.len() - LEGEND_LETTERS..=LEGEND_LETTERS;
    let natural = breaks.rfind(|&at| letters[at] == '[' || " ,".contains(letters[at - 1]));
    let (first, second) = letters.split_at(natural.unwrap_or(LEGEND_LETTERS));
    svg.fitted_text(x, y - 1.0, &String::from_iter(first));
    svg.fitted_text(x, y + 12.0, &String::from_iter(second));
}

/// Of the points within one pixel's width, keeps the lowest and the highest.
fn thin(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let places = 0..column.len();
        let ends = (places.clone().min_by(by_height)).zip(places.max_by(by_height));
        let (a, b) = ends.unwrap_or_default();
        kept.push(column[a.min(b)]);
        kept.extend((a != b).then_some(column[a.max(b)]));
    }
    kept
}

impl Frame<'_> {
    fn column(&self, x: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * self.x.share(x)
    }

    fn row(&self, y: f64) -> f64 {
        self.top + HEIGHT * (1.0 - self.y.share(y))
    }

    fn draw_axes(&self, svg: &mut Svg, chart: &Chart) {
        let bottom = self.top + HEIGHT;
        for (value, label) in self.y.ticks() {
            let y = self.row(value);
            svg.rule(
                (LEFT, y),
                (RIGHT, y),
                if value == 0.0 { "#aaa" } else { "#e6e6e6" },
            );
            svg.text(LEFT - 6.0, y, "end", &label);
        }
        let mut free_from = 0.0;
        for (value, label) in self.x.ticks() {
            let (x, half) = (self.column(value), text_width(&label) / 2.0);
            svg.rule((x, bottom), (x, bottom + 4.0), "#666");
            if x - half >= free_from {
                svg.text(x, bottom + 13.0, "middle", &label);
                free_from = x + half + 4.0;
            }
        }
        svg.rule((LEFT, bottom), (RIGHT, bottom), "#666");
        svg.text(
            (LEFT + RIGHT) / 2.0,
            bottom + 31.0,
            "middle",
            &chart.x.label,
        );
        svg.turned_text(16.0, self.top + HEIGHT / 2.0, 90, "middle", &chart.y.label);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_each_pixels_extremes_in_order() {
        let points = vec![(0.1, 5.0), (0.2, 9.0), (0.3, 1.0), (0.4, 4.0), (1.5, 2.0)];
        assert_eq!(thin(points), [(0.2, 9.0), (0.3, 1.0), (1.5, 2.0)]);
    }
}
