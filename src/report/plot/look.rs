//! One colour and marker for each method, the same in every plot of a report.

use std::collections::HashMap;

use crate::report::analysis::panel::Panel;
use crate::store::StudyKind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub colour: &'static str,
    /// The marker's outline, as a path relative to its centre.
    pub marker: &'static str,
}

/// A backtest's baseline, and whatever is no method.
pub const PLAIN: Look = Look {
    colour: "#222",
    marker: "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
};

/// Okabe and Ito's colours less their faint yellow, and then others that show on white.
const COLOURS: [&str; 20] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933",
    "#cc0033", "#777777", "#9933ff", "#663300", "#66cc00", "#882255", "#00bbbb", "#ff44cc",
    "#115522", "#ff8877", "#9999ee", "#bb9977",
];

/// Their number shares no factor with that of the colours, so the first 140 pairs all differ.
const MARKERS: [&str; 7] = [
    "m-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0",
    "m-3.3-3.3h6.6v6.6h-6.6z",
    "m0-4.8l4.4 7.8h-8.8z",
    "m0-4.8l4.4 4.8-4.4 4.8-4.4-4.8z",
    "m0 4.8l4.4-7.8h-8.8z",
    "m-1.3-4.4h2.6v3.1h3.1v2.6h-3.1v3.1h-2.6v-3.1h-3.1v-2.6h3.1z",
    "m4.8 0l-7.8 4.4v-8.8z",
];

/// Each method's look, by its label.
pub fn looks<'a>(panels: &[&Panel<'a>]) -> HashMap<&'a str, Look> {
    let mut looks = HashMap::new();
    let backtest = panels.iter().find(|p| p.study == StudyKind::Backtest);
    looks.extend(backtest.map(|panel| (panel.baseline().label, PLAIN)));
    let plain = looks.len();
    for row in panels.iter().flat_map(|panel| &panel.rows) {
        let place = looks.len() - plain;
        looks.entry(row.label).or_insert(Look {
            colour: COLOURS[place % COLOURS.len()],
            marker: MARKERS[place % MARKERS.len()],
        });
    }
    looks
}
