//! The plots of a report, as SVG.

mod axis;
mod backtest;
mod boxes;
mod chart;
mod frontier;
mod heatmap;
mod holdings;
mod look;
mod pairwise;
mod race;
mod ranks;
mod solvers;
mod svg;
mod sweeps;
mod universe;

use std::collections::HashMap;

use serde::Serialize;

use super::analysis::metric::GAP_TO_BEST;
use super::analysis::panel::{Panel, Row};
use super::analysis::pool::Pool;
use super::analysis::ranking::Ranking;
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
    /// The dataset, or what stands for several.
    subject: String,
    looks: &'a HashMap<&'a str, Look>,
    galleries: Vec<Gallery>,
    /// How often each file stem has been asked for, over all panels.
    stems: &'a mut HashMap<String, usize>,
}

#[derive(Serialize)]
pub struct Galleries {
    pub across_datasets: Vec<Gallery>,
    /// For each of the first panels.
    pub of_panels: Vec<Vec<Gallery>>,
    pub of_pools: Vec<Vec<Gallery>>,
}

impl Galleries {
    pub fn new(panels: &[Panel], pools: &[Pool], rankings: &[Ranking]) -> Self {
        let (looks, mut stems) = (
            look::looks(&Vec::from_iter(
                panels
                    .iter()
                    .chain(pools.iter().map(|pool| &pool.panels[0])),
            )),
            HashMap::new(),
        );
        let mut collect = |panel, subject, fill: &dyn Fn(&mut Album)| {
            let mut album = Album {
                panel,
                subject,
                looks: &looks,
                galleries: Vec::new(),
                stems: &mut stems,
            };
            fill(&mut album);
            album.galleries.retain(|gallery| !gallery.plots.is_empty());
            album.galleries
        };
        let drawn = &panels[..panels.len().min(PLOT_PANELS)];
        let of_panels = drawn.iter().map(|panel| {
            collect(panel, panel.dataset.to_owned(), &|album| {
                of_panel(album, drawn.len())
            })
        });
        let of_panels = of_panels.collect();
        let of_pools = pools.iter().take(PLOT_PANELS).map(|pool| {
            let subject = format!("subsets of {}", pool.dataset);
            collect(&pool.panels[0], subject, &|album| boxes::add(album, pool))
        });
        let of_pools = of_pools.collect();
        let across = rankings.iter().take(PLOT_PANELS).flat_map(|ranking| {
            collect(
                ranking.panels[0],
                format!("{} datasets", ranking.panels.len()),
                &|album| of_ranking(album, ranking),
            )
        });
        Self {
            across_datasets: across.collect(),
            of_panels,
            of_pools,
        }
    }

    pub fn plots(&self) -> impl Iterator<Item = &Plot> {
        let galleries = self
            .of_panels
            .iter()
            .chain(&self.of_pools)
            .flatten()
            .chain(&self.across_datasets);
        galleries.flat_map(|gallery| &gallery.plots)
    }
}

/// `panels` is how many have plots.
fn of_panel(album: &mut Album, panels: usize) {
    if album.panel.study == StudyKind::Backtest {
        backtest::add(album);
        universe::add(album);
        pairwise::add(album);
    } else {
        frontier::add(album);
    }
    sweeps::add(album);
    solvers::add(album);
    race::add(album);
    holdings::add(album, panels);
}

fn of_ranking(album: &mut Album, ranking: &Ranking) {
    ranks::add(album, ranking);
    if ranking.metric.key == GAP_TO_BEST.key {
        let rows = ranking.standings[0]
            .iter()
            .map(|all| all.0.iter().map(|own| own.row).collect());
        race::of_problem(album, &Vec::from_iter(rows), ranking.problem);
    }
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
        let mut subtitle = shorten(&format!("{}, {}", self.subject, panel.window), 80);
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
        let stem = stem(&format!("{} {} {name}", self.subject, self.panel.window));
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
