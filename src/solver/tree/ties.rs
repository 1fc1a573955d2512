//! Choosing among equally good portfolios, so that the order of the columns does not.
//!
//! A convex problem has one optimum of least norm, and that is returned. Under `max_assets` or a
//! floor, the least norm would be a second search as hard as the first. There the tree is searched
//! again with the assets in the order of their names, and its first optimum chooses the assets. So it
//! is for a risk that is not quadratic.

use super::{CLOSING_GAP, Incumbent, Tree};
use crate::model::ZERO_WEIGHT;
use crate::numeric::prices;
use crate::solver::Limits;
use crate::solver::bound::Perspective;
use crate::solver::relaxation::{Budget, Choice, Formulation, Portfolio, Relaxation};

/// How each message about a tie begins.
pub const NOT_UNIQUE: &str = "the optimum is not unique";
const LEAST_NORM: &str = "the one of least norm";

/// Slopes or moments this close, relative to their scale, are equal.
const EQUAL: f64 = 1e-10;

/// If the solved `root` has many optima and that of least norm is a portfolio as good as `best`,
/// puts it in place of `best` and returns the message for the user.
pub fn take_least_norm(root: &Relaxation, best: &mut Portfolio) -> Option<String> {
    *best = least_norm(root, best)?;
    Some(message(LEAST_NORM))
}

/// The same for any proved optimum `best`, within `limits` of its own. `root` is the solved root
/// relaxation, if `best` is among its optima.
pub fn settle(
    formulation: &Formulation,
    root: Option<&Relaxation>,
    best: &mut Portfolio,
    limits: Limits,
) -> Option<String> {
    let is_linear = !formulation.is_quadratic;
    if let Some(root) = root.filter(|root| !is_linear && has_convex_optima(root)) {
        // If the root has only one optimum, so has the problem.
        let x = root.kernel.least_norm(&root.program)?;
        if let Some(least) = as_good(root, &x, best) {
            *best = least;
            return Some(message(LEAST_NORM));
        }
    }
    let may_tie = is_linear && root.is_some_and(|root| root.kernel.may_tie());
    let among_held = || least_norm(&on_same_assets(formulation, best)?, best);
    if !may_tie && !has_substitute(formulation, best) && among_held().is_none() {
        return None;
    }
    let first = first_by_name(formulation, best, limits)?;
    let again = on_same_assets(formulation, &first).and_then(|solved| {
        // The tree's weights carry the rounding of its perspective terms, and these do not.
        let is_unique = !is_linear && has_convex_optima(&solved);
        least_norm(&solved, &first)
            .or_else(|| as_good(&solved, solved.kernel.x(), &first).filter(|_| is_unique))
    });
    let chosen = again.unwrap_or(first);
    *best = revalued(formulation, &chosen.weights, best);
    Some(message("the first in the order of the assets' names"))
}

fn message(choice: &str) -> String {
    format!(
        "{NOT_UNIQUE}, so this is {choice}; a longer `train` or a shrinkage `covariance` gives one optimum, unless assets are duplicates"
    )
}

/// With fees, the optima form a convex set only if the budget has a positive multiplier.
fn has_convex_optima(relaxation: &Relaxation) -> bool {
    let kernel = &relaxation.kernel;
    !relaxation.formulation.has_fees || (kernel.is_binding(0) && kernel.multipliers()[0] > 0.0)
}

fn least_norm(relaxation: &Relaxation, best: &Portfolio) -> Option<Portfolio> {
    let x =
        has_convex_optima(relaxation).then(|| relaxation.kernel.least_norm(&relaxation.program));
    as_good(relaxation, &x??, best)
}

/// The point `x` of a relaxation, if it is a portfolio and as good as `best`.
fn as_good(relaxation: &Relaxation, x: &[f64], best: &Portfolio) -> Option<Portfolio> {
    let formulation = relaxation.formulation;
    let weights = formulation.problem.sample.scatter(&relaxation.assets, x);
    let other = revalued(formulation, &weights, best);
    let limit = tie_limit(formulation, best).max(best.value + CLOSING_GAP * other.scale);
    (formulation.allows(&weights) && other.value <= limit).then_some(other)
}

/// The greatest objective that is as good as `best`.
pub fn tie_limit(formulation: &Formulation, best: &Portfolio) -> f64 {
    let (problem, program) = (formulation.problem, &formulation.program);
    let rounding = formulation.risk.tie_margin(problem, program, &best.weights);
    best.value + (CLOSING_GAP * best.scale).max(rounding)
}

/// The portfolio with these weights, which ties with `best` and so shares its multipliers.
fn revalued(formulation: &Formulation, weights: &[f64], best: &Portfolio) -> Portfolio {
    let value = formulation.problem.value(weights).unwrap_or(f64::INFINITY);
    let assets = Vec::from_iter(0..weights.len());
    formulation.portfolio(&assets, weights, value, &best.multipliers)
}

/// Whether an asset that is left out could stand in for the held ones. It can if it is the twin of
/// one, or a mix of them, which shows as a Lagrangian with no slope in its direction.
fn has_substitute(formulation: &Formulation, best: &Portfolio) -> bool {
    let (program, w) = (&formulation.program, &best.weights);
    let (mean, variance) = (&formulation.problem.sample.mean, program.hessian.diagonal());
    let held = (0..w.len()).filter(|&i| w[i].abs() >= ZERO_WEIGHT);
    let held: Vec<_> = held.map(|i| (i, 2.0 * program.weight * w[i])).collect();
    let mut gradient = vec![0.0; w.len()];
    program.hessian.combine(&held, &mut gradient);
    formulation.add_row_slopes(best, &mut gradient);
    let prices = prices(&program.absolute, &best.multipliers);
    let scale = best.scale
        + held
            .iter()
            .map(|&(i, x)| x.abs() * variance[i])
            .sum::<f64>();
    let is_equal = |a: f64, b: f64| (a - b).abs() <= EQUAL * a.abs();
    (0..w.len()).filter(|&j| w[j].abs() < ZERO_WEIGHT).any(|j| {
        let piece = program.piece(j, 0.0, true);
        let slope = gradient[j] + piece.slope + piece.row_slopes.priced(prices);
        let is_twin = |&(i, _): &(usize, f64)| {
            let moment = if program.weight == 0.0 {
                mean
            } else {
                variance
            };
            is_equal(moment[i], moment[j]) && is_as_good_swapped(formulation, best, i, j)
        };
        // At a vertex the multipliers are not unique, and some slope is zero by construction.
        let is_mix = slope.abs() <= EQUAL * scale
            && (held.len() > program.limits.len() || best.value.abs() < EQUAL * scale);
        is_mix || held.iter().any(is_twin)
    })
}

fn is_as_good_swapped(formulation: &Formulation, best: &Portfolio, i: usize, j: usize) -> bool {
    let mut weights = best.weights.clone();
    weights.swap(i, j);
    formulation.admits(&weights)
        && revalued(formulation, &weights, best).value <= tie_limit(formulation, best)
}

/// The first portfolio as good as `best` in a search that knows nothing of the columns' order.
fn first_by_name(formulation: &Formulation, best: &Portfolio, limits: Limits) -> Option<Portfolio> {
    let names = &formulation.problem.sample.assets;
    let mut order = Vec::from_iter(0..names.len());
    order.sort_by_key(|&i| &names[i]);
    let mut relaxation =
        Relaxation::root(formulation, Budget::AtMost, order.iter().map(|&i| (i, 0.0)));
    let mut tree = Tree::new(Incumbent::first_below(tie_limit(formulation, best)));
    tree.search(&mut relaxation, &mut Perspective::default(), limits);
    tree.incumbent.best
}

/// The solved problem on the assets of `portfolio`, each in the same interval of its domain.
fn on_same_assets<'a>(
    formulation: &'a Formulation<'a>,
    portfolio: &Portfolio,
) -> Option<Relaxation<'a>> {
    let each = portfolio.weights.iter().copied().enumerate();
    let members = each.filter(|(_, w)| w.abs() >= ZERO_WEIGHT).map(|(i, w)| {
        let mut intervals = formulation.domains[i].intervals().iter().copied();
        let around = intervals.find(|&(lower, upper)| lower <= w && w <= upper);
        let (lower, upper) = around.unwrap_or((w, w));
        (i, Choice::Held(lower, upper), w)
    });
    let mut relaxation = Relaxation::new(formulation, Budget::AtMost);
    relaxation.load(members);
    relaxation.solve().ok()?;
    Some(relaxation)
}
