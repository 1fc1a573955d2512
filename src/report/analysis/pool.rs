//! The random subsets of one dataset, which a report pools.

use super::criterion::{criterion, family, verdict};
use super::metric::{Metric, deviation, is_flawed, mean};
use super::order::rising;
use super::panel::{Panel, Row};
use super::standings::Standings;
use crate::compare::group_by;

pub const DEPENDENT: &str = "Subsets of one history share its dates and many assets, so they are not independent: \
    their spread is no standard error, and counts over them are no test.";

/// The panels of the subsets of one dataset, under one window.
pub struct Pool<'a> {
    /// The dataset's label without its subset.
    pub dataset: String,
    /// At least two, with the same methods and cost levels.
    pub panels: Vec<Panel<'a>>,
}

/// One method at one cost level, over the subsets.
pub struct Pooled<'p> {
    pub row: &'p Row<'p>,
    /// Rising, from the subsets on which it is not flawed.
    pub figures: Vec<f64>,
    /// None unless the methods have an order on every subset.
    pub mean_rank: Option<f64>,
    /// On how many it leads, alone or not.
    pub leads: usize,
    /// On how many it is significantly higher than the baseline, and lower, at 5% in every repeat.
    pub significant: Option<[usize; 2]>,
}

/// `sp500` for `sp500[subset=3]`, and `sp500[start=1990]` for `sp500[start=1990,subset=3]`.
fn without_subset(label: &str) -> Option<String> {
    let (rest, number) = label.strip_suffix(']')?.rsplit_once("subset=")?;
    number.parse::<u32>().ok()?;
    let with_axes = rest.strip_suffix(',').map(|axes| format!("{axes}]"));
    with_axes.or(rest.strip_suffix('[').map(String::from))
}

/// The panels that stand alone, and the pools of the others.
pub fn split(panels: Vec<Panel>) -> (Vec<Panel>, Vec<Pool>) {
    let (mut alone, mut pools) = (Vec::new(), Vec::new());
    let identity = |panel: &Panel| {
        let pooled = without_subset(panel.dataset).ok_or(panel.dataset.to_owned());
        (
            pooled,
            panel.window.to_owned(),
            panel.rows.len(),
            panel.costs.len(),
        )
    };
    for panels in group_by(panels, identity) {
        match without_subset(panels[0].dataset).filter(|_| panels.len() > 1) {
            Some(dataset) => pools.push(Pool { dataset, panels }),
            None => alone.extend(panels),
        }
    }
    (alone, pools)
}

impl Pool<'_> {
    pub fn title(&self) -> String {
        format!(
            "{} subsets of {}, {}",
            self.panels.len(),
            self.dataset,
            self.panels[0].window
        )
    }

    pub fn metric(&self) -> &'static Metric {
        criterion(&self.panels[0])
    }

    /// For each method.
    pub fn pooled(&self, cost: usize) -> Vec<Pooled<'_>> {
        let (panels, metric) = (&self.panels, self.metric());
        let standings = panels
            .iter()
            .map(|panel| Standings::of(&Vec::from_iter(&panel.rows), metric, cost));
        let standings = standings.collect::<Option<Vec<_>>>().unwrap_or_default();
        let ranks = Vec::from_iter(standings.iter().map(Standings::ranks));
        let leaders = Vec::from_iter(standings.iter().flat_map(Standings::leaders));
        let of_method = |i: usize| {
            let row = &panels[0].rows[i];
            let sound = (panels.iter().map(|panel| &panel.rows[i].runs[cost]))
                .filter(|runs| !is_flawed(runs));
            let tested = panels.iter().filter_map(|panel| {
                let family = family(panel, metric)?;
                let found = verdict(
                    panel,
                    family,
                    [&panel.rows[i], panel.row(family.baseline())?],
                    cost,
                )?;
                Some(
                    found
                        .significant
                        .map(|count| usize::from(count == found.repeats)),
                )
            });
            Pooled {
                row,
                figures: rising(sound.filter_map(|runs| metric.over(runs)), |&figure| figure),
                mean_rank: mean(ranks.iter().map(|own| own[i])),
                leads: leaders
                    .iter()
                    .filter(|own| own.row.label == row.label)
                    .count(),
                significant: tested.reduce(|a, b| [a[0] + b[0], a[1] + b[1]]),
            }
        };
        (0..panels[0].rows.len()).map(of_method).collect()
    }
}

impl Pooled<'_> {
    pub fn mean(&self) -> Option<f64> {
        mean(self.figures.iter().copied())
    }

    pub fn deviation(&self) -> Option<f64> {
        deviation(&self.figures)
    }

    /// The least figure, the quartiles and the greatest, interpolated linearly.
    pub fn five_numbers(&self) -> Option<[f64; 5]> {
        let last = self.figures.len().checked_sub(1)?;
        Some([0, 1, 2, 3, 4].map(|quarter| {
            let (below, share) = (quarter * last / 4, (quarter * last % 4) as f64 / 4.0);
            (1.0 - share) * self.figures[below] + share * self.figures[last.min(below + 1)]
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_subsets_label_is_pooled() {
        let labels = [
            "a[subset=3]",
            "a[end=2,subset=10]",
            "a",
            "a[mysubset=3]",
            "a[subset=x]",
        ];
        assert_eq!(
            labels.map(without_subset),
            [Some("a".into()), Some("a[end=2]".into()), None, None, None]
        );
    }
}
