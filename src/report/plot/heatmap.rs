//! A grid of cells, each in one of a few shades.

use super::axis::Axis;
use super::svg::{Caption, Px, Svg, TOP, WIDTH, text_width};
use crate::report::text::shorten;

const LABEL_LETTERS: usize = 40;
const RIGHT: f64 = WIDTH - 20.0;
/// The height of a row, and the greatest width of a named column.
const ROW: f64 = 14.0;
const ROOMY: f64 = 30.0;

pub struct Shade {
    pub colour: &'static str,
    pub meaning: &'static str,
    /// Printed in each cell, in this colour, so that the shade can be read without colour.
    pub sign: Option<(&'static str, &'static str)>,
}

pub enum Columns {
    Named(Vec<String>),
    /// Each column's value on an axis, in rising order.
    Along(Axis, Vec<f64>),
}

pub struct Heatmap {
    pub shades: &'static [Shade],
    pub columns: Columns,
    /// A label, and each cell's place among the shades; none for an empty cell.
    pub rows: Vec<(String, Vec<Option<u8>>)>,
}

/// The corner of the grid and the size of a cell.
struct Grid {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

fn widest<'a>(labels: impl Iterator<Item = &'a String>) -> f64 {
    let widths = labels.map(|label| text_width(&shorten(label, LABEL_LETTERS)));
    widths.fold(0.0, f64::max)
}

impl Heatmap {
    /// None if every cell is the same, which would say nothing.
    pub fn render(&self, caption: &Caption) -> Option<String> {
        let mut cells = self.rows.iter().flat_map(|row| &row.1);
        let first = cells.next()?;
        cells.find(|&cell| cell != first)?;
        let count = self.rows[0].1.len() as f64;
        let left = 22.0 + widest(self.rows.iter().map(|row| &row.0));
        let room = (RIGHT - left) / count;
        let (width, height) = match self.columns {
            Columns::Named(_) => (room.min(ROOMY), room.clamp(ROW, 0.75 * ROOMY)),
            Columns::Along(..) => (room, ROW),
        };
        let mut svg = Svg::default();
        let top = self.draw_legend(&mut svg);
        let grid = Grid {
            left,
            top,
            width,
            height,
        };
        let (right, bottom) = (left + width * count, top + height * self.rows.len() as f64);
        for place in 0..self.shades.len() {
            self.draw_cells(&mut svg, &grid, place);
        }
        for (place, (label, _)) in self.rows.iter().enumerate() {
            let y = top + height * place as f64;
            svg.rule((left, y), (right, y), "#eee");
            svg.text(
                left - 6.0,
                y + height / 2.0,
                "end",
                &shorten(label, LABEL_LETTERS),
            );
        }
        svg.rule((left, bottom), (right, bottom), "#666");
        let end = self.draw_columns(&mut svg, &grid, bottom);
        Some(svg.finish(caption, end))
    }

    /// Lists the shades in use, and returns where the grid may start.
    fn draw_legend(&self, svg: &mut Svg) -> f64 {
        let (mut x, mut y) = (12.0, TOP);
        for (place, shade) in self.shades.iter().enumerate() {
            if !self
                .rows
                .iter()
                .any(|row| row.1.contains(&Some(place as u8)))
            {
                continue;
            }
            let length = 36.0 + text_width(shade.meaning);
            if x + length > RIGHT {
                (x, y) = (12.0, y + 20.0);
            }
            write!(
                svg,
                r#"<path fill="{}" d="M{} {}h20v14h-20z"/>"#,
                shade.colour,
                Px(x),
                Px(y - 7.0)
            );
            draw_sign(svg, shade, x + 10.0, y);
            svg.text(x + 25.0, y, "start", shade.meaning);
            x += length;
        }
        y + 18.0
    }

    /// All cells of one shade as one path, a stroke for each run of them.
    fn draw_cells(&self, svg: &mut Svg, grid: &Grid, place: usize) {
        let (shade, mut runs) = (&self.shades[place], Vec::new());
        for (row, (_, cells)) in self.rows.iter().enumerate() {
            let mut column = 0;
            for run in cells.chunk_by(PartialEq::eq) {
                runs.extend((run[0] == Some(place as u8)).then_some((row, column, run.len())));
                column += run.len();
            }
        }
        if runs.is_empty() {
            return;
        }
        let Grid {
            left,
            top,
            width,
            height,
        } = *grid;
        let middle = top + height / 2.0;
        write!(
            svg,
            r#"<path stroke="{}" shape-rendering="crispEdges" "#,
            shade.colour
        );
        write!(
            svg,
            r#"transform="matrix({width:.4} 0 0 {height:.4} {} {})" d=""#,
            Px(left),
            Px(middle)
        );
        for (row, column, length) in &runs {
            write!(svg, "M{column} {row}h{length}");
        }
        write!(svg, r#""/>"#);
        for &(row, first, length) in runs.iter().filter(|_| shade.sign.is_some()) {
            for column in first..first + length {
                let x = left + width * (column as f64 + 0.5);
                draw_sign(svg, shade, x, middle + height * row as f64);
            }
        }
    }

    /// Labels the columns, and returns where the labels end.
    fn draw_columns(&self, svg: &mut Svg, grid: &Grid, bottom: f64) -> f64 {
        let x = |column: f64| grid.left + grid.width * column;
        match &self.columns {
            Columns::Named(names) => {
                for (place, name) in names.iter().enumerate() {
                    let (edge, middle) = (x(place as f64), x(place as f64 + 0.5));
                    svg.rule((edge, grid.top), (edge, bottom), "#fff");
                    svg.turned_text(
                        middle,
                        bottom + 6.0,
                        90,
                        "end",
                        &shorten(name, LABEL_LETTERS),
                    );
                }
                bottom + 12.0 + widest(names.iter())
            }
            Columns::Along(axis, values) => {
                for (value, label) in axis.span(&mut values.iter().copied(), 0.0).ticks() {
                    let place = values.partition_point(|&v| v < value - 1e-9);
                    let x = x(place.min(values.len() - 1) as f64 + 0.5);
                    svg.rule((x, bottom), (x, bottom + 4.0), "#666");
                    svg.text(x, bottom + 13.0, "middle", &label);
                }
                svg.text(
                    x(values.len() as f64 / 2.0),
                    bottom + 31.0,
                    "middle",
                    &axis.label,
                );
                bottom + 44.0
            }
        }
    }
}

fn draw_sign(svg: &mut Svg, shade: &Shade, x: f64, y: f64) {
    if let Some((sign, colour)) = shade.sign {
        svg.styled_text(
            x,
            y,
            format_args!(r#"text-anchor="middle" fill="{colour}""#),
            sign,
        );
    }
}
