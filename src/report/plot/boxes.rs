//! A box plot of each method's figure over the subsets of a dataset.

use super::Album;
use super::axis::{Axis, Scale};
use super::svg::{Px, Svg, TOP, WIDTH};
use crate::limits::PLOT_METHODS;
use crate::report::analysis::pool::{DEPENDENT, Pool};
use crate::report::text::shorten;

const LEFT: f64 = 250.0;
const RIGHT: f64 = WIDTH - 40.0;
const PITCH: f64 = 26.0;
const LETTERS: usize = 32;

pub fn add(album: &mut Album, pool: &Pool) {
    let metric = pool.metric();
    for cost in album.panel.outer_costs() {
        let (at, pooled) = (album.panel.costs[cost].label, pool.pooled(cost));
        let boxes = pooled.iter().take(PLOT_METHODS).filter_map(|own| {
            let numbers = own
                .five_numbers()?
                .map(|value| value * metric.style.scale());
            Some((own.row.label, album.looks[own.row.label].colour, numbers))
        });
        let (boxes, axis) = (
            Vec::from_iter(boxes),
            Axis::new(metric.title, Scale::Linear),
        );
        let note = format!(
            "A box spans the quartiles, with the median; its whiskers reach the least and the greatest. {DEPENDENT}"
        );
        album.start(format!("Over the subsets at {at}"), cost == 0);
        album.add(
            &format!("boxes {at}"),
            &format!("{} over the subsets, at {at}", metric.title),
            &note,
            |caption| {
                let bottom = TOP + PITCH * boxes.len() as f64;
                (!boxes.is_empty())
                    .then(|| draw(&boxes, &axis, bottom).finish(caption, bottom + 48.0))
            },
        );
    }
}

/// `boxes` are labels, colours and five numbers.
fn draw(boxes: &[(&str, &str, [f64; 5])], axis: &Axis, bottom: f64) -> Svg {
    let (mut svg, span) = (
        Svg::default(),
        axis.span(&mut boxes.iter().flat_map(|own| own.2), 0.04),
    );
    let column = |value: f64| LEFT + (RIGHT - LEFT) * span.share(value);
    for (value, label) in span.ticks() {
        svg.rule((column(value), TOP), (column(value), bottom), "#e6e6e6");
        svg.text(column(value), bottom + 13.0, "middle", &label);
    }
    svg.rule((LEFT, bottom), (RIGHT, bottom), "#666");
    svg.text(LEFT.midpoint(RIGHT), bottom + 31.0, "middle", &axis.label);
    for (i, &(label, colour, numbers)) in boxes.iter().enumerate() {
        let y = TOP + PITCH * (i as f64 + 0.5);
        svg.text(LEFT - 8.0, y, "end", &shorten(label, LETTERS));
        let [least, low, median, high, most] = numbers.map(|value| Px(column(value)));
        let [middle, top] = [y, y - 8.0].map(Px);
        write!(
            svg,
            r#"<g stroke="{colour}" stroke-width="1.3" fill="{colour}" fill-opacity=".2">"#
        );
        write!(
            svg,
            r#"<path d="M{least} {middle}H{low}M{high} {middle}H{most}M{low} {top}H{high}v16H{low}z"/>"#
        );
        write!(
            svg,
            r#"<path stroke-width="3" d="M{median} {top}v16"/></g>"#
        );
    }
    svg
}
