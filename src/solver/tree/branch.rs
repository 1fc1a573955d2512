//! The branching rules. Each finds where a relaxed solution breaks one kind of constraint, and the
//! two choices that cut it off.

use crate::model::ZERO_WEIGHT;
use crate::solver::bound::{Node, cheapest_entry};
use crate::solver::relaxation::{Choice, Relaxation};

/// Unspent wealth below this is rounding.
const LEAST_UNSPENT: f64 = 1e-10;
/// Rounding must not choose among equal weights, so a later one must be larger by this factor.
const CLEARLY: f64 = 1.0 + 1e-10;

/// A variable and its two choices, the more promising first. Every portfolio fits one of them.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub variable: usize,
    pub choices: [Choice; 2],
}

pub enum Decision {
    Branch(Branch),
    SolveAgain,
    /// The node has no portfolio.
    Empty,
    /// The solution breaks nothing.
    Portfolio,
}

/// Applies the first rule that the solution breaks. It was found at the mark `solved_at`, and
/// `is_spread` says that its bound spreads the budget thinly.
pub fn decide(
    relaxation: &mut Relaxation,
    node: &Node,
    is_spread: bool,
    solved_at: usize,
) -> Decision {
    for_max_assets(relaxation, node)
        .or_else(|| for_domains(relaxation, is_spread))
        .or_else(|| for_min_assets(relaxation, node))
        .or_else(|| for_budget(relaxation, solved_at))
        .unwrap_or(Decision::Portfolio)
}

fn for_max_assets(relaxation: &Relaxation, node: &Node) -> Option<Decision> {
    let decide = || on_largest(relaxation).map_or(Decision::SolveAgain, Decision::Branch);
    node.is_too_dense(relaxation).then(decide)
}

/// Floors and least trades.
fn for_domains(relaxation: &Relaxation, is_spread: bool) -> Option<Decision> {
    let branch = on_gap(relaxation)?;
    if is_spread && relaxation.choices[branch.variable] == Choice::Open {
        // Each large weight that is settled leaves less of the budget to spread.
        return on_largest(relaxation).map(Decision::Branch);
    }
    Some(Decision::Branch(branch))
}

fn for_min_assets(relaxation: &Relaxation, node: &Node) -> Option<Decision> {
    (node.missing_assets(relaxation) > 0).then(|| match cheapest_entry(relaxation) {
        Some(j) => Decision::Branch(in_or_out(relaxation, j, true)),
        None => Decision::Empty,
    })
}

/// With fees, the relaxed budget may leave wealth unspent.
fn for_budget(relaxation: &mut Relaxation, solved_at: usize) -> Option<Decision> {
    if relaxation.unspent() <= LEAST_UNSPENT {
        return None;
    }
    if relaxation.add_secants() {
        return Some(Decision::SolveAgain);
    }
    // With no direction left open, the secants of the assets just ruled out may be the cause.
    let has_changed = relaxation.mark() > solved_at;
    (on_direction(relaxation).map(Decision::Branch)).or(has_changed.then_some(Decision::SolveAgain))
}

/// In or out, for the open variable with the largest weight.
fn on_largest(relaxation: &Relaxation) -> Option<Branch> {
    let (mut best, mut largest) = (None, -1.0);
    for (j, (choice, x)) in relaxation
        .choices
        .iter()
        .zip(relaxation.kernel.x())
        .enumerate()
    {
        if x.abs() > largest && matches!(choice, Choice::Open) {
            (best, largest) = (Some(j), x.abs() * CLEARLY);
        }
    }
    best.map(|j| in_or_out(relaxation, j, true))
}

/// Below or above a forbidden interval, for the weight that is furthest from an allowed value.
pub fn on_gap(relaxation: &Relaxation) -> Option<Branch> {
    let (mut best, mut deepest) = (None, 0.0);
    for (j, (&choice, &x)) in relaxation
        .choices
        .iter()
        .zip(relaxation.kernel.x())
        .enumerate()
    {
        let to_zero = match choice {
            Choice::Held(..) => f64::INFINITY,
            Choice::Open if x.abs() >= ZERO_WEIGHT => x.abs(),
            _ => continue,
        };
        let Some((below, above)) = relaxation.domain(j).gap_around(x) else {
            continue;
        };
        let to_held = (x - below).min(above - x);
        if to_held.min(to_zero) > deepest {
            deepest = to_held.min(to_zero);
            best = Some(match choice {
                Choice::Held(lower, upper) => {
                    let sides = [Choice::Held(lower, below), Choice::Held(above, upper)];
                    ordered(j, sides, x - below < above - x)
                }
                _ => in_or_out(relaxation, j, to_held < to_zero),
            });
        }
    }
    best
}

/// Buying or selling, for the variable whose secant overstates its fee the most.
pub fn on_direction(relaxation: &Relaxation) -> Option<Branch> {
    let (mut best, mut widest) = (None, (-1.0, 0.0));
    let terms = &relaxation.program.terms;
    for (j, (term, &x)) in terms.iter().zip(relaxation.kernel.x()).enumerate() {
        let Some(kink) = term
            .kink
            .filter(|kink| term.lower < kink.at && kink.at < term.upper)
        else {
            continue;
        };
        let (slope, intercept) = term.fee_chord();
        let overstated = (slope * x + intercept - term.fee(x)).max(0.0);
        let excess = (overstated, (x - kink.at).abs());
        if kink.fee_above + kink.fee_below > 0.0 && excess > widest {
            (best, widest) = (Some((j, kink.at, x)), excess);
        }
    }
    best.map(|(j, at, x)| split(relaxation, j, at, x < at))
}

/// Any choice that remains, for a relaxation that gave no solution to go by.
pub fn without_solution(relaxation: &Relaxation) -> Option<Branch> {
    let on_any_gap = |j: usize| {
        let Choice::Held(lower, upper) = relaxation.choices[j] else {
            return None;
        };
        let mut gaps = relaxation
            .domain(j)
            .intervals()
            .windows(2)
            .map(|pair| (pair[0].1, pair[1].0));
        let (below, above) = gaps.find(|gap| lower <= gap.0 && gap.1 <= upper)?;
        Some(ordered(
            j,
            [Choice::Held(above, upper), Choice::Held(lower, below)],
            true,
        ))
    };
    on_largest(relaxation)
        .or_else(|| (0..relaxation.choices.len()).find_map(on_any_gap))
        .or_else(|| on_direction(relaxation))
}

fn in_or_out(relaxation: &Relaxation, j: usize, in_first: bool) -> Branch {
    ordered(j, [relaxation.domain(j).holding(), Choice::Out], in_first)
}

fn split(relaxation: &Relaxation, j: usize, at: f64, lower_first: bool) -> Branch {
    let Choice::Held(lower, upper) = relaxation.choices[j] else {
        return in_or_out(relaxation, j, true);
    };
    // The kink is strictly inside a range whose ends are allowed, so neither part is empty.
    let part = |lower, upper| {
        let hull = relaxation.domain(j).hull_within(lower, upper);
        let (lower, upper) = hull.unwrap_or((lower, upper));
        Choice::Held(lower, upper)
    };
    ordered(j, [part(lower, at), part(at, upper)], lower_first)
}

fn ordered(variable: usize, [a, b]: [Choice; 2], as_given: bool) -> Branch {
    Branch {
        variable,
        choices: if as_given { [a, b] } else { [b, a] },
    }
}
