//! Estimates of every add, drop and swap from one factorisation.
//!
//! Let G be the inverse Hessian of the held assets, with the active rows as a stiff penalty, and
//! b_j a newcomer's column. With u = G·b_j and σ = H_jj − b_j'u, bringing j in at weight t while i
//! goes from w_i to zero, and the rest adjust freely, changes the Lagrangian by
//!
//! `entry_j(t) + exit_i + σ·t²/2 + (w_i − u_i·t)² / (2·G_ii)`.
//!
//! That is exact until another asset meets a bound or a kink, and too hopeful after. So it ranks
//! the moves, and the QP decides.

use std::borrow::Cow;

use crate::model::ZERO_WEIGHT;
use crate::numeric::{Inverse, Kink, Term, combine_slices, dot, prices};
use crate::solver::relaxation::formulation::{Formulation, Portfolio};

/// The weight of the active rows, and a ridge for singular covariances, relative to the Hessian.
const STIFF: f64 = 1e5;
const RIDGE: f64 = 1e-8;
/// A risk over scenarios is taken to curve as this many volatilities do. The mean absolute deviation
/// of normal returns is 0.8 of one; less keeps the estimates hopeful.
const FLATTER: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub estimate: f64,
    pub leaving: Option<usize>,
    /// With a guess at its weight.
    pub entering: Option<(usize, f64)>,
}

/// The workspace for screening moves.
#[derive(Debug, Default)]
pub struct Screen<'a> {
    /// The assets of the last portfolio screened.
    pub held: Vec<usize>,
    /// Their columns of the Hessian.
    columns: Vec<Cow<'a, [f64]>>,
    /// Its promising moves, the best first.
    pub moves: Vec<Move>,
    /// The Lagrangian's gradient there, without the terms and fees.
    gradient: Vec<f64>,
    active_rows: Vec<usize>,
    inverse: Inverse,
    stiffness: f64,
    /// What the Hessian is multiplied by.
    weight: f64,
    column: Vec<f64>,
    u: Vec<f64>,
}

impl<'a> Screen<'a> {
    /// Lists up to `most` moves from `portfolio` that may improve it.
    pub fn list(&mut self, formulation: &'a Formulation, portfolio: &Portfolio, most: usize) {
        self.factorise(formulation, portfolio);
        let (w, limits, fee_multiplier) = (
            &portfolio.weights,
            &formulation.problem.constraints,
            portfolio.multipliers[0],
        );
        let terms = &formulation.program.terms;
        // In the Lagrangian, a limit on turnover is a penalty, and one on leverage a slope on each side.
        let [_, size_price, trade_price] =
            prices(formulation.program.absolute, &portfolio.multipliers);
        let priced = |term: &Term| Term {
            kink: term.kink.map(|kink| Kink {
                penalty: kink.penalty + trade_price,
                ..kink
            }),
            ..*term
        };
        let is_convex = !formulation.has_fees || fee_multiplier >= 0.0;
        // What is left of the budget with every held asset at its floor.
        let floors = &limits.min_weight;
        let room = match limits.allow_short {
            true => f64::INFINITY,
            false => 1.0 + ZERO_WEIGHT - self.held.iter().map(|&i| floors[i]).sum::<f64>(),
        };
        // For each held asset: the cost of its leaving with no newcomer, and 1/G_ii.
        let mut exits = Vec::with_capacity(self.held.len());
        let (mut best_exit, mut bar) = (0.0_f64, -1e-9 * portfolio.scale);
        self.moves.clear();
        for (slot, &i) in self.held.iter().enumerate() {
            let exit = -change(
                &priced(&terms[i]),
                self.gradient[i] + size_price.copysign(w[i]),
                fee_multiplier,
                w[i],
            );
            let exit_curvature = 1.0 / self.inverse.diagonal(slot);
            let estimate = exit + 0.5 * exit_curvature * w[i] * w[i];
            exits.push((estimate, exit_curvature));
            best_exit = best_exit.min(exit);
            if estimate < bar && self.held.len() > limits.min_assets.max(1) {
                self.moves.push(Move {
                    estimate,
                    leaving: Some(i),
                    entering: None,
                });
            }
        }
        for (j, term) in terms
            .iter()
            .enumerate()
            .filter(|&(j, _)| w[j].abs() < ZERO_WEIGHT)
        {
            let (mut curvature, with_price) = (None, (trade_price != 0.0).then(|| priced(term)));
            let term = with_price.as_ref().unwrap_or(term);
            for long in [false, true] {
                let gradient = self.gradient[j] + if long { size_price } else { -size_price };
                let slope = if (long && term.upper > 0.0) || (!long && term.lower < 0.0) {
                    let piece = term.piece(0.0, long);
                    (gradient + piece.slope + fee_multiplier * piece.tolls.fee)
                        * if long { 1.0 } else { -1.0 }
                } else {
                    continue;
                };
                if slope >= 0.0 && best_exit >= bar {
                    continue;
                }
                let Some(sizes) = formulation.domains[j].sizes[usize::from(long)] else {
                    continue;
                };
                if slope >= 0.0 && slope * sizes.0 + best_exit >= bar {
                    continue;
                }
                let range = if long { sizes } else { (-sizes.1, -sizes.0) };
                let sigma = *curvature.get_or_insert_with(|| self.border(formulation, j));
                let (alone, weight) = best_entry(term, gradient, fee_multiplier, sigma, range);
                if alone + best_exit >= bar {
                    continue;
                }
                if alone < bar && self.held.len() < limits.max_assets && floors[j] <= room {
                    self.moves.push(Move {
                        estimate: alone,
                        leaving: None,
                        entering: Some((j, weight)),
                    });
                }
                for ((&i, u), (exit, exit_curvature)) in self.held.iter().zip(&self.u).zip(&exits) {
                    let pull = exit_curvature * u;
                    let (shift, curvature) = (pull * w[i], sigma + pull * u);
                    // Most swaps fail even with no bounds or kinks, which takes no division to see.
                    let descent = (if long { shift } else { -shift } - slope).max(0.0);
                    if 2.0 * (exit - bar) * curvature > descent * descent && is_convex {
                        continue;
                    }
                    let (entry, weight) =
                        best_entry(term, gradient - shift, fee_multiplier, curvature, range);
                    if exit + entry < bar && floors[j] <= room + floors[i] {
                        self.moves.push(Move {
                            estimate: exit + entry,
                            leaving: Some(i),
                            entering: Some((j, weight)),
                        });
                    }
                }
            }
            if self.moves.len() > 4 * most {
                self.keep_best(most);
                bar = self.moves[most - 1].estimate;
            }
        }
        self.keep_best(most);
    }

    /// The `count` assets outside `portfolio` that cost the least, for each unit of weight, to bring
    /// in at their floors.
    pub fn cheapest(
        &mut self,
        formulation: &'a Formulation,
        portfolio: &Portfolio,
        count: usize,
    ) -> Vec<usize> {
        self.factorise(formulation, portfolio);
        let mut costs = Vec::new();
        for (j, term) in formulation.program.terms.iter().enumerate() {
            if portfolio.weights[j] == 0.0 {
                let sigma = self.border(formulation, j);
                let cost = |(sizes, sign): (Option<(f64, f64)>, f64)| {
                    let size = sizes?.0.max(ZERO_WEIGHT);
                    let linear = change(
                        term,
                        self.gradient[j],
                        portfolio.multipliers[0],
                        sign * size,
                    );
                    Some(linear / size + 0.5 * sigma * size)
                };
                let sides = formulation.domains[j].sizes.into_iter().zip([-1.0, 1.0]);
                costs.extend(
                    sides
                        .filter_map(cost)
                        .reduce(f64::min)
                        .map(|cost| (cost, j)),
                );
            }
        }
        keep_least(&mut costs, count, |entry| entry.0);
        costs.iter().map(|entry| entry.1).collect()
    }

    fn keep_best(&mut self, most: usize) {
        keep_least(&mut self.moves, most, |step| step.estimate);
    }

    fn factorise(&mut self, formulation: &'a Formulation, portfolio: &Portfolio) {
        let (program, w) = (&formulation.program, &portfolio.weights);
        let n = program.size();
        let held = (0..n).filter(|&i| w[i].abs() >= ZERO_WEIGHT);
        program.hessian.foresee(held.clone());
        let mut last = Vec::from_iter(self.held.drain(..).zip(self.columns.drain(..)));
        let column = |i: usize| match last.iter().position(|(asset, _)| *asset == i) {
            Some(at) => last.swap_remove(at).1,
            None => program.hessian.column_briefly(i),
        };
        self.columns.extend(held.clone().map(column));
        let weighted = |(i, column): (usize, _)| (column, 2.0 * program.weight * w[i]);
        let columns = held
            .clone()
            .zip(self.columns.iter().map(|column| &**column));
        self.gradient.resize(n, 0.0);
        combine_slices(&Vec::from_iter(columns.map(weighted)), &mut self.gradient);
        formulation.add_row_slopes(portfolio, &mut self.gradient);
        self.weight = 2.0 * program.weight;
        if program.scenarios.is_some() {
            let variance = program
                .hessian
                .form(w)
                .max(RIDGE * program.hessian.largest_diagonal());
            self.weight = FLATTER / variance.max(f64::MIN_POSITIVE).sqrt();
        }
        self.active_rows.clear();
        for (r, (&multiplier, limits)) in portfolio
            .multipliers
            .iter()
            .zip(&program.limits)
            .enumerate()
        {
            if limits.0 == limits.1 || multiplier.abs() > 1e-9 * portfolio.scale {
                self.active_rows.push(r);
            }
        }
        let variances = held
            .clone()
            .map(|i| self.weight * program.hessian.diagonal()[i]);
        self.stiffness = variances.fold(1e-6 * portfolio.scale + 1e-100, f64::max);
        self.inverse.reset(0);
        for i in held {
            let pivot = self.border(formulation, i);
            self.inverse.append(&self.u, pivot);
            self.held.push(i);
        }
    }

    /// Sets `u = G·b_j` for asset `j`, and returns its σ.
    #[inline]
    fn border(&mut self, formulation: &Formulation, j: usize) -> f64 {
        let program = &formulation.program;
        let weight = self.weight;
        self.column.clear();
        // Down the held assets' columns, which stay in the cache, rather than down that of `j`.
        let columns = &self.columns[..self.held.len()];
        (self.column).extend(columns.iter().map(|column| weight * column[j]));
        let mut own = weight * program.hessian.diagonal()[j] + RIDGE * self.stiffness;
        for &r in &self.active_rows {
            let row = program.row(r);
            let pull = STIFF * self.stiffness * row[j];
            self.column
                .iter_mut()
                .zip(&self.held)
                .for_each(|(entry, &i)| *entry += pull * row[i]);
            own += pull * row[j];
        }
        self.inverse.multiply(&self.column, &mut self.u);
        (own - dot(&self.column, &self.u)).max(RIDGE * self.stiffness)
    }
}

/// What a weight of `t`, rather than 0, adds to the separable part of the Lagrangian.
#[inline]
fn change(term: &Term, gradient: f64, fee_multiplier: f64, t: f64) -> f64 {
    match term.kink {
        None => (gradient + term.slope) * t,
        Some(_) => {
            gradient * t + term.value(t) - term.value(0.0)
                + fee_multiplier * (term.fee(t) - term.fee(0.0))
        }
    }
}

/// The least of `change(t) + curvature·t²/2` for t in `range`, and that t.
#[inline]
fn best_entry(
    term: &Term,
    gradient: f64,
    fee_multiplier: f64,
    curvature: f64,
    range: (f64, f64),
) -> (f64, f64) {
    let stationary = |extra: f64| -(gradient + term.slope + extra) / curvature;
    let t = match term.kink {
        None => stationary(0.0),
        Some(kink) => {
            let buying = stationary(kink.penalty + fee_multiplier * kink.fee_above);
            if buying > kink.at {
                buying
            } else {
                stationary(-kink.penalty - fee_multiplier * kink.fee_below).min(kink.at)
            }
        }
    };
    let t = t.max(range.0).min(range.1);
    (
        change(term, gradient, fee_multiplier, t) + 0.5 * curvature * t * t,
        t,
    )
}

/// A stable sort cut to `count` items, without sorting the rest.
fn keep_least<T>(items: &mut Vec<T>, count: usize, key: impl Fn(&T) -> f64) {
    if items.len() > 2 * count {
        let mut keys = Vec::from_iter(items.iter().map(&key));
        let bar = *keys.select_nth_unstable_by(count, f64::total_cmp).1;
        items.retain(|item| key(item).total_cmp(&bar).is_le());
    }
    items.sort_by(|a, b| key(a).total_cmp(&key(b)));
    items.truncate(count);
}
