//! What was proved, and how often each heuristic reached a proved optimum.

use std::collections::HashSet;

use super::{listed, named};
use crate::report::analysis::metric::GAP_TO_BOUND;
use crate::report::analysis::panel::{Panel, Row};
use crate::report::text::counted;
use crate::solver::{OPTIMALITY_GAP, Status};
use crate::store::Solve;

/// A problem, a cost level and a step.
type Place<'a> = (&'a str, usize, u32);

fn solves<'a>(row: &Row<'a>) -> impl Iterator<Item = (Place<'a>, &'a Solve)> {
    let problem = row.variant.problem.as_deref().unwrap_or_default();
    let runs = row.runs.iter().enumerate();
    let jobs = runs.flat_map(|(cost, runs)| runs.iter().map(move |&job| (cost, job)));
    jobs.flat_map(move |(cost, job)| {
        (job.record.solves.iter()).map(move |solve| ((problem, cost, solve.step), solve))
    })
}

fn is_proved(solve: &Solve) -> bool {
    solve.status == Status::Optimal
}

pub fn sentences(panel: &Panel) -> Vec<String> {
    let scored = |row| solves(row).map(|s| s.1).filter(|s| s.objective.is_some());
    let rows = (panel.rows.iter())
        .filter(|row| row.variant.problem.is_some() && scored(row).next().is_some());
    let proved = rows.clone().flat_map(solves).filter(|s| is_proved(s.1));
    let proved: HashSet<Place> = proved.map(|(place, _)| place).collect();

    let [mut whole, mut partial, mut measured, mut alone] = [const { Vec::new() }; 4];
    for row in rows {
        let (label, all) = (named(row.label), scored(row).count());
        let open = Vec::from_iter(scored(row).filter(|solve| !is_proved(solve)));
        if open.is_empty() {
            whole.push(label);
        } else if row.variant.solver == "exact" || open.iter().all(|s| s.bound.is_some()) {
            let gap = (widest(open.iter().map(|solve| solve.gap_to_bound)))
                .map(|gap| format!(" (at most {gap}% from the bound)"));
            let (count, all, gap) = (open.len(), counted(all, "solve"), gap.unwrap_or_default());
            partial.push(format!("{label} in {count} of {all}{gap}"));
        } else {
            match record(row, &proved) {
                Some(record) => measured.push(record),
                None => alone.push(label),
            }
        }
    }
    let openings = [
        ("Every portfolio is a proved optimum for", whole),
        ("A limit stopped the proof for", partial),
        ("Where the optimum is proved, it was reached by", measured),
        ("No proved optimum of the same problem stands beside", alone),
    ];
    let used = openings.into_iter().filter(|(_, items)| !items.is_empty());
    (used.map(|(opening, items)| format!("{opening} {}.", listed(items)))).collect()
}

/// Like `eRAR in 57 of 59 solves (at worst 0.3% off)`.
fn record(row: &Row, proved: &HashSet<Place>) -> Option<String> {
    // A solve with no gap to a bound started from other holdings than the one that was proved.
    let met = |(place, solve): &(Place, &Solve)| {
        proved.contains(place) && (solve.gap_to_bound.is_some() || solve.objective.is_none())
    };
    let met = Vec::from_iter(solves(row).filter(met).map(|(_, solve)| solve));
    let reaches = |s: &Solve| is_proved(s) || s.gap_to_best.is_some_and(|g| g <= OPTIMALITY_GAP);
    let missed = Vec::from_iter(met.iter().filter(|solve| !reaches(solve)));
    let worst = (widest(missed.iter().map(|solve| solve.gap_to_best)))
        .map(|gap| format!(" (at worst {gap}% off)"));
    let (reached, all) = (met.len() - missed.len(), counted(met.len(), "solve"));
    let (label, worst) = (named(row.label), worst.unwrap_or_default());
    (!met.is_empty()).then(|| format!("{label} in {reached} of {all}{worst}"))
}

/// The largest gap in percent, unless one is unknown.
fn widest(gaps: impl Iterator<Item = Option<f64>>) -> Option<String> {
    let gaps: Vec<f64> = gaps.collect::<Option<_>>()?;
    (gaps.into_iter().reduce(f64::max)).map(|gap| GAP_TO_BOUND.style.print(gap))
}
