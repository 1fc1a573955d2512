//! Solvers of one problem against time and evaluations.

use super::Album;
use super::axis::{Axis, Scale};
use super::chart::{Chart, Point};
use crate::limits::PLOT_METHODS;
use crate::report::analysis::contest::{contests, shortfalls};
use crate::report::analysis::panel::Row;
use crate::report::analysis::race::{Curve, Effort, Entrant, entrants, profiles, targets_reached};

/// A panel has plots for this many problems.
const PROBLEMS: usize = 6;

const TARGETS: &str = "The targets are 31 gaps to the best known objective, from 100% to 0.0001%, for each solve and repeat.";
const MACHINE: &str = "Times depend on the machine.";

pub fn add(album: &mut Album) {
    let contests = contests(album.panel);
    for (number, rows) in (1..=PROBLEMS).zip(&contests) {
        let problem = (contests.len() > 1).then_some(number);
        of_problem(album, std::slice::from_ref(rows), problem);
    }
}

/// `datasets` has the problem's solvers on each dataset. All is at the first cost level.
pub fn of_problem<'p>(album: &mut Album, datasets: &[Vec<&'p Row<'p>>], problem: Option<usize>) {
    let mut entrants = entrants(datasets, 0);
    entrants.truncate(PLOT_METHODS);
    let on = problem
        .map(|number| format!(" on problem {number}"))
        .unwrap_or_default();
    let at = album.panel.costs[0].label;
    let draw =
        |album: &mut Album, name: &str, title: &str, note: String, axes: [&str; 2], curves| {
            let chart = chart(album, &entrants, axes, curves);
            album.add(
                &format!("{name}{on}"),
                &format!("{title}{on}, at {at}"),
                &note,
                |c| chart.render(c),
            );
        };
    album.start(
        format!("Race of solvers{on}"),
        problem.is_none_or(|number| number == 1),
    );
    if entrants.iter().any(Entrant::has_traces) {
        let share = "Targets reached (%)";
        draw(
            album,
            "targets by time",
            "Targets reached against time",
            format!("{TARGETS} {MACHINE}"),
            ["Seconds (log scale)", share],
            targets_reached(&entrants, Effort::Seconds),
        );
        draw(
            album,
            "targets by evaluations",
            "Targets reached against evaluations",
            format!(
                "{TARGETS} Solvers count evaluations each in its own way, so only time compares unlike ones."
            ),
            ["Evaluations (log scale)", share],
            targets_reached(&entrants, Effort::Evaluations),
        );
    }
    if entrants.len() > 1 && datasets.iter().all(|rows| shortfalls(rows, 0).is_some()) {
        let note = format!(
            "Each step is a problem. A solver's time is that of all its repeats, each until it reached the best known \
             objective, over the number that did. Without a trace, a solve counts whole. {MACHINE}"
        );
        let axes = [
            "Time over the fastest solver's (log scale)",
            "Problems solved (%)",
        ];
        draw(
            album,
            "performance profile",
            "Performance profile",
            note,
            axes,
            profiles(&entrants),
        );
    }
}

fn chart(album: &Album, entrants: &[Entrant], [x, y]: [&str; 2], curves: Vec<Curve>) -> Chart {
    let series = |(entrant, curve): (&Entrant, Curve)| {
        let row = entrant.row;
        let label = match row.variant.is_plugin() && entrant.has_traces() {
            true => format!("{} (self-reported)", row.label),
            false => row.label.into(),
        };
        let points = curve
            .into_iter()
            .map(|(x, share)| Point::at(x, 100.0 * share));
        album.series(row, &label, points.collect())
    };
    Chart::lines(
        Axis::new(x, Scale::Log),
        Axis::new(y, Scale::Percent),
        entrants.iter().zip(curves).map(series).collect(),
    )
}
