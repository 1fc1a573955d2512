//! The little of SVG that the plots need. All text goes in through `escape`.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::report::text::one_line;
use crate::report::text::wrap_at;

pub const WIDTH: f64 = 920.0;
/// Where a drawing may start, below the title.
pub const TOP: f64 = 56.0;
/// A generous width of one character of a label.
const LETTER: f64 = 6.6;
const NOTE_COLUMNS: usize = 150;
const LINE: f64 = 15.0;

/// What a plot says about itself, so that its file makes sense alone.
#[derive(Clone)]
pub struct Caption {
    pub title: String,
    pub subtitle: String,
    pub note: String,
}

#[derive(Default)]
pub struct Svg(String);

/// A coordinate to a tenth of a pixel. Plots print very many, and integers print fastest.
pub struct Px(pub f64);

impl fmt::Display for Px {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let tenths = (self.0 * 10.0).round() as i64;
        let (sign, size) = (if tenths < 0 { "-" } else { "" }, tenths.unsigned_abs());
        match size % 10 {
            0 => write!(f, "{sign}{}", size / 10),
            tenth => write!(f, "{sign}{}.{tenth}", size / 10),
        }
    }
}

pub fn escape(text: &str) -> String {
    let text = one_line(text).replace('&', "&amp;").replace('<', "&lt;");
    text.replace('>', "&gt;").replace('"', "&quot;")
}

pub fn text_width(text: &str) -> f64 {
    LETTER * text.width() as f64
}

/// An upper bound on the width in DejaVu Sans, which stands in where there is no Helvetica.
fn widest(text: &str) -> f64 {
    let letter = |c: char| match c {
        ' ' | ',' | '.' | '/' | ':' | '-' | 'i' | 'j' | 'l' | 'f' | 'I' => 4.5,
        '(' | ')' | '[' | ']' | 'r' | 't' => 5.0,
        'm' | 'W' | '@' | '%' => 12.0,
        'w' | 'M' | '#' | '+' | '<' | '=' | '>' | '^' | '~' => 10.4,
        'a'..='z' | '0'..='9' | '_' => 7.7,
        _ => 9.5,
    };
    text.chars().map(letter).sum::<f64>().max(text_width(text))
}

impl Svg {
    /// Lets `write!` add markup, which cannot fail.
    pub fn write_fmt(&mut self, markup: fmt::Arguments) {
        let _ = self.0.write_fmt(markup);
    }

    /// `anchor` is `start`, `middle` or `end`; `y` is the middle of the letters.
    pub fn text(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        self.styled_text(x, y, format_args!(r#"text-anchor="{anchor}""#), text);
    }

    /// Text that starts at `x`, in smaller letters if it might pass the right edge.
    pub fn fitted_text(&mut self, x: f64, y: f64, text: &str) {
        match (WIDTH - x) / widest(text) {
            1.0.. => self.text(x, y, "start", text),
            share => self.styled_text(
                x,
                y,
                format_args!(r#"font-size="{}""#, Px(12.0 * share)),
                text,
            ),
        }
    }

    pub fn styled_text(&mut self, x: f64, y: f64, attributes: fmt::Arguments, text: &str) {
        let (x, y, text) = (Px(x), Px(y + 4.0), escape(text));
        write!(self, r#"<text x="{x}" y="{y}" {attributes}>{text}</text>"#);
    }

    /// Text turned anticlockwise about its anchor.
    pub fn turned_text(&mut self, x: f64, y: f64, degrees: u32, anchor: &str, text: &str) {
        let turn = format!("rotate(-{degrees} {} {})", Px(x), Px(y));
        self.styled_text(
            x,
            y,
            format_args!(r#"text-anchor="{anchor}" transform="{turn}""#),
            text,
        );
    }

    pub fn rule(&mut self, from: (f64, f64), to: (f64, f64), colour: &str) {
        let [x1, y1, x2, y2] = [from.0, from.1, to.0, to.1].map(Px);
        write!(
            self,
            r#"<path d="M{x1} {y1}L{x2} {y2}" stroke="{colour}"/>"#
        );
    }

    /// The whole image, around a drawing that ends at `bottom`.
    pub fn finish(mut self, caption: &Caption, bottom: f64) -> String {
        let mut height = bottom;
        for line in wrap_at(&caption.note, NOTE_COLUMNS, "").lines() {
            height += LINE;
            self.styled_text(
                12.0,
                height - 4.0,
                format_args!(r##"fill="#555" font-size="11.5""##),
                line,
            );
        }
        self.styled_text(
            12.0,
            16.0,
            format_args!(r#"font-size="15" font-weight="bold""#),
            &caption.title,
        );
        self.styled_text(
            12.0,
            36.0,
            format_args!(r##"fill="#555""##),
            &caption.subtitle,
        );
        let height = Px(height + 10.0);
        let name = escape(&format!("{}. {}", caption.title, caption.subtitle));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{name}\" \
             font-family=\"Helvetica,Arial,sans-serif\" font-size=\"12\" fill=\"#222\">\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{}</svg>\n",
            self.0
        )
    }
}
