//! Plots say something, and agree with each other and with the tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::sandbox::Sandbox;
use crate::study::method;

const BACKTEST: &str = "[[datasets]]\nname = 'ff30'\nstart = '1955-01'\n\
                        [[windows]]\ntrain = 60\nhold = 12\n";

/// Each plot of a study with 1/N and these methods, by its file's name.
fn plots(methods: &[String]) -> (Sandbox, BTreeMap<String, String>) {
    let (sandbox, naive) = (Sandbox::new(), method("Naive", "equal-weight", ""));
    let study = format!("{BACKTEST}{naive}{}", methods.concat());
    sandbox.study(&study).exits(0);
    let files = fs::read_dir(sandbox.path("out/plots")).unwrap().flatten();
    let plot = |file: fs::DirEntry| {
        let name = file.file_name().into_string().unwrap();
        (name, fs::read_to_string(file.path()).unwrap())
    };
    let plots = files.map(plot).collect();
    (sandbox, plots)
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text.split_once(start).unwrap();
    rest.split_once(end).unwrap().0
}

#[test]
fn a_method_has_one_colour_and_marker_and_no_other_has_them() {
    let keys = "max_assets = [1, 2, 3, 4, 5]\ncovariance = ['sample', 'ledoit-wolf']";
    let (_, plots) = plots(&[method("M", "min-variance", keys)]);
    let mut looks: BTreeMap<&str, BTreeSet<_>> = BTreeMap::new();
    for plot in plots.values() {
        for series in plot.split(r#"<g class="series">"#).skip(1) {
            let markers = between(series, r##"<path fill="#"##, "/>");
            let shape = between(markers, "m", "\"").split('M').next();
            let look = (markers.split('"').next(), shape);
            (looks.entry(between(series, "<title>", "<")).or_default()).insert(look);
        }
    }
    // The lines of a sweep stand for several variants.
    looks.retain(|label, _| label.contains("max_assets") || *label == "Naive");
    assert!(looks.values().all(|own| own.len() == 1), "{looks:?}");
    let colours = BTreeSet::from_iter(looks.values().flatten().map(|look| look.0));
    assert_eq!((looks.len(), colours.len()), (11, 11));
}

#[test]
fn a_sweep_needs_three_values_and_a_grid_two_kinds_of_cell() {
    let has = |keys: &str, name: &str| {
        let (_, plots) = plots(&[method("M", "min-variance", keys)]);
        plots.keys().any(|file| file.contains(name))
    };
    assert!(!has("max_assets = [2, 3]", "by-max-assets"));
    assert!(has("max_assets = [2, 3, 4]", "sharpe-by-max-assets"));
    // No optimum holds that many assets, so the line would be flat.
    assert!(!has("max_assets = [27, 28, 29]", "by-max-assets"));
    assert!(has("max_assets = 2", "holdings-m") && !has("max_assets = 2", "holdings-naive"));
}

#[test]
fn the_pairwise_plot_has_the_stars_of_the_table() {
    let (sandbox, plots) = plots(&[
        method(
            "Short",
            "max-sharpe",
            "allow_short = true\nmax_leverage = 2",
        ),
        method("Least", "min-variance", "allow_short = true"),
        method("One", "max-sharpe", "max_assets = 1"),
        method("Held", "buy-and-hold", ""),
    ]);
    let plot = &plots["ff30-rolling-60-12-pairwise-0bps.svg"];
    // The colours of no stars, and of one to three for a higher ratio.
    let shades = ["#ececec", "#c6dbef", "#6baed6", "#08519c"];
    let mut tests = sandbox.table("tests");
    tests.retain(|row| row.text("test") == "ledoit-wolf");
    let mut seen = BTreeSet::new();
    for (row, test) in (1..).zip(&tests) {
        let p = test.number("p_adjusted");
        let stars = [0.1, 0.05, 0.01].iter().filter(|&&most| p <= most).count();
        let cells = between(plot, &format!(r#"<path stroke="{}" "#, shades[stars]), "/>");
        assert!(cells.contains(&format!("M0 {row}h")), "{test:?}\n{cells}");
        seen.insert(stars);
    }
    assert!(seen.len() > 1);
}
