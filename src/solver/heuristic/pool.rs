//! The assets worth drawing from where floors take up most of the budget.
//!
//! There one more asset fits only if several others change too, and assets drawn from all seldom
//! fit at all. The perspective relaxation weighs every floor against the budget and the other rows,
//! so its weights and reduced costs show which assets go together.

use super::swaps::Screen;
use crate::solver::bound::{Origin, Perspective};
use crate::solver::relaxation::{Budget, Formulation, Portfolio, Relaxation};

/// The assets beyond those held that go into the relaxation, and that come out in the pool.
const CANDIDATES: usize = 300;
const SPARE: usize = 30;

/// Empty where the floors of `portfolio` come to less than half of its weights.
pub fn pool<'a>(
    formulation: &'a Formulation<'a>,
    screen: &mut Screen<'a>,
    portfolio: &Portfolio,
) -> Vec<usize> {
    let (w, floors) = (
        &portfolio.weights,
        &formulation.problem.constraints.min_weight,
    );
    let held = Vec::from_iter((0..w.len()).filter(|&i| w[i] != 0.0));
    let slack: f64 = held.iter().map(|&i| w[i].abs() - 2.0 * floors[i]).sum();
    if slack > 0.0 {
        return Vec::new();
    }
    let others = screen.cheapest(formulation, portfolio, CANDIDATES);
    let guesses = held.iter().chain(&others).map(|&i| (i, w[i]));
    let plain = Relaxation::root(formulation, Budget::Exact, guesses);
    let mut ranked = ranked(plain, portfolio.value).unwrap_or_default();
    ranked.truncate(held.len() + SPARE);
    ranked
}

/// The relaxation's assets, by falling weight and then by rising reduced cost.
fn ranked(mut plain: Relaxation, aim: f64) -> Option<Vec<usize>> {
    let gap = aim - plain.solve().ok()?;
    let (mut relaxation, bound) = Perspective::default().narrowed(&plain, Origin::Root, gap)?;
    bound.solve_at(&mut relaxation, 0.0).ok()?;
    let kernel = &relaxation.kernel;
    let rank = |j: usize| match kernel.x()[j].abs() {
        0.0 => kernel
            .reduced_cost(j, true)
            .min(kernel.reduced_cost(j, false)),
        size => -size,
    };
    let mut order = Vec::from_iter(0..relaxation.assets.len());
    order.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
    Some(order.into_iter().map(|j| relaxation.assets[j]).collect())
}
