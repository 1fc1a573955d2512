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
use crate::numeric::{Inverse, Term, combine_slices, dot, prices};
use crate::solver::relaxation::{Formulation, Portfolio};

/// The weight of the active rows, and a ridge for singular covariances, relative to the Hessian.
const STIFF: f64 = 1e5;
const RIDGE: f64 = 1e-8;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub estimate: f64,
    pub leaving: Option<usize>,
    /// With a guess at its weight.
    pub entering: Option<(usize, f64)>,
}

/// What the estimates of all moves from one portfolio share.
struct Start<'p> {
    weights: &'p [f64],
    /// The multipliers of the budget, and of the limits on leverage and turnover. In the Lagrangian
    /// those limits are a slope on each side of zero, and a trade penalty.
    fee_multiplier: f64,
    leverage_multiplier: f64,
    turnover_multiplier: f64,
    /// What is left of the budget with every held asset at its floor.
    above_floors: f64,
    /// For each held asset: the cost of its leaving with no newcomer, and 1/G_ii.
    exits: Vec<(f64, f64)>,
    /// No exit changes the linear part of the Lagrangian by less.
    best_exit: f64,
    /// A move is listed if its estimate is below this.
    threshold: f64,
}

impl Start<'_> {
    /// `term` as the Lagrangian has it.
    #[inline]
    fn priced<'t>(&self, term: &'t Term) -> Cow<'t, Term> {
        let mut term = Cow::Borrowed(term);
        if self.turnover_multiplier != 0.0
            && let Some(kink) = &mut term.to_mut().kink
        {
            kink.penalty += self.turnover_multiplier;
        }
        term
    }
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
        let (w, limits) = (&portfolio.weights, &formulation.problem.constraints);
        let [fee_multiplier, leverage_multiplier, turnover_multiplier] =
            prices(&formulation.program.absolute, &portfolio.multipliers);
        let floors: f64 = self.held.iter().map(|&i| limits.min_weight[i]).sum();
        let mut start = Start {
            weights: w,
            fee_multiplier,
            leverage_multiplier,
            turnover_multiplier,
            above_floors: if limits.allow_short {
                f64::INFINITY
            } else {
                1.0 + ZERO_WEIGHT - floors
            },
            exits: Vec::with_capacity(self.held.len()),
            best_exit: 0.0,
            threshold: -1e-9 * portfolio.scale,
        };
        self.moves.clear();
        self.list_drops(formulation, &mut start);
        for j in (0..w.len()).filter(|&j| w[j].abs() < ZERO_WEIGHT) {
            crate::stop::checkpoint();
            self.list_entries(formulation, &start, j);
            if self.moves.len() > 4 * most {
                self.keep_best(most);
                start.threshold = self.moves[most - 1].estimate;
            }
        }
        self.keep_best(most);
    }

    /// Also notes each asset's exit in `start`.
    fn list_drops(&mut self, formulation: &Formulation, start: &mut Start) {
        let may_drop = self.held.len() > formulation.problem.constraints.min_assets.max(1);
        for (slot, &i) in self.held.iter().enumerate() {
            let (w, term) = (
                start.weights[i],
                start.priced(&formulation.program.terms[i]),
            );
            let gradient = self.gradient[i] + start.leverage_multiplier.copysign(w);
            let exit = -change(&term, gradient, start.fee_multiplier, w);
            let curvature = 1.0 / self.inverse.diagonal(slot);
            let estimate = exit + 0.5 * curvature * w * w;
            start.exits.push((estimate, curvature));
            start.best_exit = start.best_exit.min(exit);
            if estimate < start.threshold && may_drop {
                self.moves.push(Move {
                    estimate,
                    leaving: Some(i),
                    entering: None,
                });
            }
        }
    }

    /// The moves that bring asset `j` in, short or long, alone or in place of another.
    #[inline]
    fn list_entries(&mut self, formulation: &Formulation, start: &Start, j: usize) {
        let Start {
            fee_multiplier,
            best_exit,
            threshold,
            ..
        } = *start;
        let (term, limits) = (
            &*start.priced(&formulation.program.terms[j]),
            &formulation.problem.constraints,
        );
        let is_convex = !formulation.has_fees || fee_multiplier >= 0.0;
        let (floors, mut sigma) = (&limits.min_weight, None);
        for (long, sign, limit) in [(false, -1.0, term.lower), (true, 1.0, term.upper)] {
            if sign * limit <= 0.0 {
                continue;
            }
            let (gradient, piece) = (
                self.gradient[j] + sign * start.leverage_multiplier,
                term.piece(0.0, long),
            );
            let slope = sign * (gradient + piece.slope + fee_multiplier * piece.row_slopes.fee);
            if slope >= 0.0 && best_exit >= threshold {
                continue;
            }
            let sizes = formulation.domains[j].sizes[usize::from(long)];
            let may_gain =
                |sizes: &(f64, f64)| slope < 0.0 || slope * sizes.0 + best_exit < threshold;
            let Some((least, most)) = sizes.filter(may_gain) else {
                continue;
            };
            let range = if long { (least, most) } else { (-most, -least) };
            let sigma = *sigma.get_or_insert_with(|| self.border(formulation, j));
            let (estimate, weight) = best_entry(term, gradient, fee_multiplier, sigma, range);
            if estimate + best_exit >= threshold {
                continue;
            }
            if estimate < threshold
                && self.held.len() < limits.max_assets
                && floors[j] <= start.above_floors
            {
                self.moves.push(Move {
                    estimate,
                    leaving: None,
                    entering: Some((j, weight)),
                });
            }
            for ((&i, u), (exit, exit_curvature)) in self.held.iter().zip(&self.u).zip(&start.exits)
            {
                let pull = exit_curvature * u;
                let (shift, curvature) = (pull * start.weights[i], sigma + pull * u);
                // Most swaps fail even with no bounds or kinks, which takes no division to see.
                let descent = (sign * shift - slope).max(0.0);
                if 2.0 * (exit - threshold) * curvature > descent * descent && is_convex {
                    continue;
                }
                let (entry, weight) =
                    best_entry(term, gradient - shift, fee_multiplier, curvature, range);
                let estimate = exit + entry;
                if estimate < threshold && floors[j] <= start.above_floors + floors[i] {
                    self.moves.push(Move {
                        estimate,
                        leaving: Some(i),
                        entering: Some((j, weight)),
                    });
                }
            }
        }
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
        self.weight = formulation.risk.swap_curvature(program, w);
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
            crate::stop::checkpoint();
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
