//! The critical-difference diagram of Demšar (2006): mean ranks on one axis, with a bar under each
//! run of methods that do not differ significantly.

use super::Album;
use super::svg::{Px, Svg, TOP, WIDTH};
use crate::compare::LEVEL;
use crate::limits::PLOT_METHODS;
use crate::report::analysis::ranking::{Ranking, cliques};
use crate::report::text::shorten;
use crate::stats::Friedman;

/// The room for labels on each side of the axis, and the letters that fit in it.
const MARGIN: f64 = 270.0;
const LETTERS: usize = 26;
const AXIS: f64 = TOP + 62.0;
const BAR_PITCH: f64 = 9.0;
const LABEL_PITCH: f64 = 20.0;
/// At most this many ranks get a number on the axis.
const TICKS: usize = 15;

pub fn add(album: &mut Album, ranking: &Ranking) {
    if ranking.rows().len() > PLOT_METHODS {
        return;
    }
    for cost in album.panel.outer_costs() {
        let (at, subject) = (album.panel.costs[cost].label, ranking.subject());
        let Some(test) = ranking.friedman(cost) else {
            return;
        };
        let order = ranking.order(cost).into_iter();
        let methods = Vec::from_iter(
            order.map(|(row, rank)| (row.label, rank, album.looks[row.label].colour)),
        );
        let problem = ranking.problem.map(|number| format!(" {number}"));
        album.start(
            format!("Critical differences: {subject}, at {at}"),
            cost == 0,
        );
        album.add(
            &format!("critical difference{} {at}", problem.unwrap_or_default()),
            &format!("Mean ranks: {subject}, at {at}"),
            &note(&test),
            |caption| {
                let (svg, bottom) = draw(&methods, &test);
                Some(svg.finish(caption, bottom))
            },
        );
    }
}

fn note(test: &Friedman) -> String {
    let p = match test.p_value {
        ..1e-4 => "< 0.0001".into(),
        p => format!("= {p:.4}"),
    };
    let verdict = match test.p_value <= LEVEL {
        true => "Methods that no bar joins differ at 5%, by Nemenyi's test.",
        false if test.least_p > LEVEL => {
            "It cannot reject at 5% on so few datasets, so one bar joins all."
        }
        false => "It does not reject at 5%, so one bar joins all.",
    };
    format!("Rank 1 is best. Friedman's test has p {p}. {verdict}")
}

/// `methods` are labels, mean ranks and colours, the best first. Also returns where the drawing ends.
fn draw(methods: &[(&str, f64, &str)], test: &Friedman) -> (Svg, f64) {
    let (mut svg, count) = (Svg::default(), methods.len());
    let column = |rank: f64| MARGIN + (WIDTH - 2.0 * MARGIN) * (rank - 1.0) / (count - 1) as f64;
    svg.rule((MARGIN, AXIS), (WIDTH - MARGIN, AXIS), "#666");
    for rank in (1..=count).step_by(count.div_ceil(TICKS)) {
        let x = column(rank as f64);
        svg.rule((x, AXIS - 5.0), (x, AXIS), "#666");
        svg.text(x, AXIS - 15.0, "middle", &rank.to_string());
    }
    let (reach, y) = (column(1.0 + test.critical_difference), TOP + 24.0);
    write!(
        svg,
        r##"<path fill="none" stroke="#222" d="M{} {}v8v-4H{}v4v-8"/>"##,
        Px(MARGIN),
        Px(y - 4.0),
        Px(reach)
    );
    let legend = format!("Critical difference: {:.2}", test.critical_difference);
    svg.text(MARGIN, y - 14.0, "start", &legend);

    let bars = cliques(&Vec::from_iter(methods.iter().map(|own| own.1)), test);
    let first_label = AXIS + 26.0 + BAR_PITCH * bars.len() as f64;
    let half = count.div_ceil(2);
    for (i, &(label, rank, colour)) in methods.iter().enumerate() {
        // The outermost lines are the shortest, so that none crosses another.
        let (depth, edge, gap, anchor) = match i < half {
            true => (i, MARGIN - 12.0, -5.0, "end"),
            false => (count - 1 - i, WIDTH - MARGIN + 12.0, 5.0, "start"),
        };
        let y = first_label + LABEL_PITCH * depth as f64;
        let [x, top, low, end] = [column(rank), AXIS, y, edge].map(Px);
        write!(
            svg,
            r#"<path fill="none" stroke="{colour}" stroke-width="1.3" d="M{x} {top}V{low}H{end}"/>"#
        );
        svg.text(
            edge + gap,
            y,
            anchor,
            &format!("{} ({rank:.2})", shorten(label, LETTERS)),
        );
    }
    for (k, bar) in bars.iter().enumerate() {
        let [from, to] = [bar.start, bar.end - 1].map(|i| column(methods[i].1));
        let [from, to, y] = [from - 4.0, to + 4.0, AXIS + 14.0 + BAR_PITCH * k as f64].map(Px);
        write!(
            svg,
            r##"<path stroke="#222" stroke-width="4" d="M{from} {y}H{to}"/>"##
        );
    }
    (svg, first_label + LABEL_PITCH * half as f64)
}
