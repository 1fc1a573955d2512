//! What was proved, and how often each heuristic reached a proved optimum.

use super::words::{CLAUSES, figure, names};
use crate::report::analysis::metric::{GAP_TO_BEST, SUCCESS};
use crate::report::analysis::order::rising;
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::proofs::{Proofs, proofs};
use crate::report::text::{counted, listed, named};

pub fn sentences(panel: &Panel) -> Vec<String> {
    let all = proofs(panel);
    let (provers, heuristics): (Vec<_>, Vec<_>) = all.iter().partition(|own| own.gives_bounds);
    let (whole, partial) = split(&provers, |own| {
        own.proved == own.problems && !own.has_failed_job()
    });
    let (compared, alone) = split(&heuristics, |own| own.compared > 0);
    let every = format!(
        "Every portfolio is a proved optimum for {}",
        who(panel, &whole)
    );
    let none = format!(
        "No proved optimum of the same problem stands beside {}.",
        who(panel, &alone)
    );
    let of_proofs = [
        ending(panel, &whole, every),
        ending(panel, &partial, partly_proved(&partial)),
    ];
    let of_heuristics = [
        ending(panel, &compared, reached(panel, &compared)),
        (!alone.is_empty()).then_some(none),
    ];
    let joined = |parts: [Option<String>; 2]| {
        parts
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a} {b}"))
    };
    [of_proofs, of_heuristics]
        .into_iter()
        .filter_map(joined)
        .collect()
}

type Group<'a> = Vec<&'a Proofs<'a>>;

fn split<'a>(group: &[&'a Proofs<'a>], holds: impl Fn(&Proofs) -> bool) -> (Group<'a>, Group<'a>) {
    group.iter().copied().partition(|own| holds(own))
}

fn who(panel: &Panel, group: &[&Proofs]) -> String {
    let rows: Vec<&Row> = group.iter().map(|own| own.row).collect();
    names(panel, &rows)
}

/// Ends a sentence about the optima of `group`, and says where they are of an approximation.
fn ending(panel: &Panel, group: &[&Proofs], sentence: String) -> Option<String> {
    let approximate = Vec::from_iter(
        group
            .iter()
            .copied()
            .filter(|own| !own.approximated.is_empty()),
    );
    let caveat = approximate.first().map(|first| {
        let (costs, methods) = (listed(&first.approximated), who(panel, &approximate));
        format!(", but at {costs} the optimum for {methods} is that of a linear approximation of the fees")
    });
    (!group.is_empty()).then(|| format!("{sentence}{}.", caveat.unwrap_or_default()))
}

/// Spells out the first few of `group`, and counts the rest.
fn few(group: &[&Proofs], clause: impl Fn(&Proofs) -> String, in_short: &str) -> Vec<String> {
    let spelt_out = if group.len() > CLAUSES + 1 {
        CLAUSES
    } else {
        group.len()
    };
    let mut clauses = Vec::from_iter(group[..spelt_out].iter().map(|own| clause(own)));
    if spelt_out < group.len() {
        clauses.push(format!("{} more {in_short}", group.len() - spelt_out));
    }
    clauses
}

/// Like `The optimum was proved for A at 9 of 12 steps (3 had no solution)`.
fn partly_proved(group: &[&Proofs]) -> String {
    let clause = |own: &Proofs| {
        let open = own.problems - own.proved - own.unsolved;
        let gap = (own.open_gap)
            .map(|gap| format!(", at most {} from the bound", figure(&GAP_TO_BEST, gap)));
        let reasons = [
            (own.unsolved > 0).then(|| format!("{} had no solution", own.unsolved)),
            (open > 0).then(|| format!("{open} stayed open{}", gap.unwrap_or_default())),
            own.has_failed_job().then(|| "a job failed".into()),
        ];
        let reasons = Vec::from_iter(reasons.into_iter().flatten()).join(", and ");
        let (label, all) = (named(own.row.label), counted(own.problems, own.unit));
        format!("{label} at {} of {all} ({reasons})", own.proved)
    };
    let clauses = few(group, clause, "only in part");
    format!("The optimum was proved for {}", clauses.join("; for "))
}

/// Those that always reached it, and then the others, the furthest off first.
fn reached(panel: &Panel, group: &[&Proofs]) -> String {
    let (always, others) = split(group, |own| own.reached == own.compared);
    let others = rising(others, |own| -own.worst_miss.unwrap_or(f64::INFINITY));
    let clause = |own: &Proofs| {
        let (label, all) = (named(own.row.label), counted(own.compared, own.unit));
        let worst =
            (own.worst_miss).map(|gap| format!(" (at worst {} off)", figure(&GAP_TO_BEST, gap)));
        let runs = own.row.is_repeated().then(|| {
            format!(
                " in {} of its runs, and in all of them",
                figure(&SUCCESS, own.share_of_runs)
            )
        });
        let (runs, worst) = (runs.unwrap_or_default(), worst.unwrap_or_default());
        format!("{label}{runs} at {} of {all}{worst}", own.reached)
    };
    let mut clauses =
        Vec::from_iter((!always.is_empty()).then(|| format!("{} always", who(panel, &always))));
    clauses.extend(few(&others, clause, "not always"));
    format!(
        "Where the optimum is proved, it was reached by {}",
        clauses.join("; by ")
    )
}
