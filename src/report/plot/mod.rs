//! The plots of a report, as SVG.

mod axis;
mod backtest;
mod chart;
mod frontier;
mod heatmap;
mod holdings;
mod look;
mod pairwise;
mod solvers;
mod svg;
mod sweeps;
mod universe;

use std::collections::HashMap;

use serde::Serialize;

use super::analysis::panel::{Panel, Row};
use super::text::shorten;
use crate::limits::{PLOT_METHODS, PLOT_PANELS};
use crate::store::{PLOTS, StudyKind};
use chart::{Point, Series};
use look::Look;
use svg::Caption;

/// Characters of a file's stem, well within what file systems allow.
const STEM_LENGTH: usize = 100;

#[derive(Serialize)]
pub struct Plot {
    /// Its name in the result folder.
    pub file: String,
    pub svg: String,
}

/// Plots on one subject.
#[derive(Serialize)]
pub struct Gallery {
    pub title: String,
    /// Whether the page shows them at once, rather than on request.
    pub open: bool,
    pub plots: Vec<Plot>,
}

/// Collects the plots of one panel.
struct Album<'a> {
    panel: &'a Panel<'a>,
    looks: &'a HashMap<&'a str, Look>,
    galleries: Vec<Gallery>,
    /// How often each file stem has been asked for, over all panels.
    stems: &'a mut HashMap<String, usize>,
}

/// The galleries of each of the first panels.
pub fn galleries(panels: &[Panel]) -> Vec<Vec<Gallery>> {
    let mut stems = HashMap::new();
    let panels = &panels[..panels.len().min(PLOT_PANELS)];
    let looks = look::looks(panels);
    let of_panel = |panel| {
        let mut album = Album {
            panel,
            looks: &looks,
            galleries: Vec::new(),
            stems: &mut stems,
        };
        if panel.study == StudyKind::Backtest {
            backtest::add(&mut album);
            universe::add(&mut album);
            pairwise::add(&mut album);
        } else {
            frontier::add(&mut album);
        }
        sweeps::add(&mut album);
        solvers::add(&mut album);
        holdings::add(&mut album, panels.len());
        album.galleries.retain(|gallery| !gallery.plots.is_empty());
        album.galleries
    };
    panels.iter().map(of_panel).collect()
}

impl<'a> Album<'a> {
    /// The variants that plots have room for.
    fn rows(&self) -> &'a [Row<'a>] {
        &self.panel.rows[..self.panel.rows.len().min(PLOT_METHODS)]
    }

    /// Points under this `label`, in the colour and marker of the method in `row`.
    fn series(&self, row: &Row, label: &str, points: Vec<Point>) -> Series {
        Series::new(label, self.looks[row.label], points)
    }

    fn start(&mut self, title: impl Into<String>, open: bool) {
        self.galleries.push(Gallery {
            title: title.into(),
            open,
            plots: Vec::new(),
        });
    }

    /// Adds what `draw` makes to the latest gallery. `name` starts the file's name.
    fn add(
        &mut self,
        name: &str,
        title: &str,
        note: &str,
        draw: impl FnOnce(&Caption) -> Option<String>,
    ) {
        let caption = self.caption(title, note);
        if let Some(svg) = draw(&caption) {
            self.keep(name, svg);
        }
    }

    fn caption(&self, title: &str, note: &str) -> Caption {
        let panel = self.panel;
        let mut subtitle = shorten(&panel.title(), 80);
        if panel.rows.len() > PLOT_METHODS {
            subtitle += &format!("; a plot has room for the first {PLOT_METHODS} methods");
        }
        if panel.data.is_some_and(|data| data.look_ahead.is_some()) {
            subtitle += "; the rule for missing values looks ahead";
        }
        Caption {
            title: shorten(title, 105),
            subtitle,
            note: note.into(),
        }
    }

    fn keep(&mut self, name: &str, svg: String) {
        let stem = stem(&format!(
            "{} {} {name}",
            self.panel.dataset, self.panel.window
        ));
        let uses = self.stems.entry(stem.clone()).or_default();
        *uses += 1;
        // No stem has an underscore, so a numbered name cannot meet another.
        let file = match *uses {
            1 => format!("{PLOTS}/{stem}.svg"),
            number => format!("{PLOTS}/{stem}_{number}.svg"),
        };
        if let Some(gallery) = self.galleries.last_mut() {
            gallery.plots.push(Plot { file, svg });
        }
    }
}

/// Only lower-case letters, digits and hyphens, whatever the names hold.
fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric());
    let mut stem = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
    stem.make_ascii_lowercase();
    stem.split_off(stem.len().saturating_sub(STEM_LENGTH))
        .trim_start_matches('-')
        .into()
}
