//! Block pivoting, for a large programme with a regular Hessian (Júdice and Pires, 1994).
//!
//! The kernel frees one variable at a time, which takes O(N³) where thousands end up free. Here each
//! round solves for all the free variables at once, rests every one that passed an edge, and frees
//! every resting one that could go downhill. With no bound in force, the first round is the closed
//! form. The rounds may cycle, and then the kernel must take over.
//!
//! An answer is accepted on the kernel's own test: residuals computed afresh from the programme.

use super::program::{Piece, prices};
use super::{FEASIBILITY, OPTIMALITY, Program, clamp};
use crate::numeric::{Ldl, System, axpy, dot};

/// With fewer variables the kernel is as quick.
const FEWEST_VARIABLES: usize = 64;
/// Rounds in a row that may fail to bring the number of changes to a new low.
const PATIENCE: usize = 6;
/// Newton steps for one set of free variables. All but the first remove rounding.
const STEPS: usize = 4;
/// A resting variable whose reduced cost is this small, relative to the gradient, may tie.
const TIE: f64 = 1e-9;

/// The only minimum of a programme.
pub struct Solution {
    pub x: Vec<f64>,
    /// The y of the Lagrangian `objective + Σ y·row`.
    pub multipliers: Vec<f64>,
    pub value: f64,
}

/// None where the programme is better left to the kernel. Its terms must have no envelopes.
pub fn solve_in_blocks(program: &Program, start: &[f64]) -> Option<Solution> {
    // A singular Hessian is worth a try only with short sales, which free most variables.
    let is_promising = || program.hessian.is_regular() || program.terms[0].lower < 0.0;
    if program.size() < FEWEST_VARIABLES || program.weight == 0.0 || !is_promising() {
        return None;
    }
    let mut blocks = Blocks::new(program, start);
    let (mut fewest, mut patience) = (usize::MAX, PATIENCE);
    loop {
        blocks.minimise()?;
        match blocks.pivot() {
            0 => return blocks.finish(),
            changes if changes < fewest => (fewest, patience) = (changes, PATIENCE),
            _ => patience = patience.checked_sub(1)?,
        }
    }
}

/// Its vectors run over the variables and then each row's slack.
struct Blocks<'a> {
    program: &'a Program<'a>,
    x: Vec<f64>,
    y: Vec<f64>,
    /// The piece of each free variable; None for one that rests.
    pieces: Vec<Option<Piece>>,
    /// `2·weight·Qx + A'y`, leaving out the terms and their fees.
    gradient: Vec<f64>,
    /// The scale of reduced costs.
    steepness: f64,
}

impl<'a> Blocks<'a> {
    fn new(program: &'a Program<'a>, start: &[f64]) -> Self {
        let (n, m) = (program.size(), program.limits.len());
        let within = |j: usize| {
            let (lower, upper) = program.bounds(j);
            clamp(start.get(j).copied().unwrap_or(0.0), lower, upper)
        };
        let x: Vec<f64> = (0..n + m).map(within).collect();
        let piece = |j: usize| program.piece(j, x[j], x[j] < program.bounds(j).1);
        let is_inside = |j: usize| piece(j).from < x[j] && x[j] < piece(j).to;
        // A start that leaves too few variables to meet the rows is no guide.
        let is_guide = (0..n).filter(|&j| is_inside(j)).count() > m;
        let is_free = |j: usize| match is_guide && j < n {
            true => is_inside(j),
            false => piece(j).from < piece(j).to,
        };
        Self {
            program,
            pieces: (0..n + m).map(|j| is_free(j).then(|| piece(j))).collect(),
            x,
            y: vec![0.0; m],
            gradient: vec![0.0; n + m],
            steepness: 0.0,
        }
    }

    /// Moves to the minimum over the free variables, past their edges if need be.
    fn minimise(&mut self) -> Option<()> {
        let (program, n) = (self.program, self.program.size());
        let free = (0..n).filter_map(|j| Some((j, self.pieces[j]?)));
        let (free, pieces): (Vec<usize>, Vec<Piece>) = free.unzip();
        let (active, idle): (Vec<usize>, Vec<usize>) =
            (0..self.y.len()).partition(|r| self.pieces[n + r].is_none());
        idle.iter().for_each(|&r| self.y[r] = 0.0);

        let system = System::new(&program.hessian, &free)?;
        let descent = |mut slopes: Vec<f64>| {
            system.solve(&mut slopes);
            slopes.iter_mut().for_each(|x| *x /= -2.0 * program.weight);
            slopes
        };
        let row = |&r: &usize| {
            let coefficient =
                |(&j, piece): (&usize, &Piece)| program.coefficient(r, j, piece.row_slopes);
            Vec::from_iter(free.iter().zip(&pieces).map(coefficient))
        };
        let rows: Vec<Vec<f64>> = active.iter().map(row).collect();
        // How the free variables answer each row's multiplier, and how the rows then do.
        let answers: Vec<Vec<f64>> = rows.iter().cloned().map(descent).collect();
        let schur = (rows.iter()).flat_map(|row| answers.iter().map(|answer| -dot(row, answer)));
        let schur = Ldl::new(schur.collect(), rows.len(), 0, TIE)?;

        for _ in 0..=STEPS {
            self.measure();
            let slope = |(&j, piece): (&usize, &Piece)| self.slope(j, piece);
            let slopes: Vec<f64> = free.iter().zip(&pieces).map(slope).collect();
            let mut misses = Vec::from_iter(active.iter().map(|&r| self.row(r) - self.x[n + r]));
            if (slopes.iter()).all(|slope| slope.abs() <= OPTIMALITY * self.steepness)
                && misses.iter().all(|miss| miss.abs() <= FEASIBILITY)
            {
                idle.iter().for_each(|&r| self.x[n + r] = self.row(r));
                return Some(());
            }
            let mut step = descent(slopes);
            (misses.iter_mut().zip(&rows)).for_each(|(miss, row)| *miss += dot(row, &step));
            schur.solve(&mut misses);
            for ((&r, &change), answer) in active.iter().zip(&misses).zip(&answers) {
                self.y[r] += change;
                axpy(change, answer, &mut step);
            }
            (free.iter().zip(step)).for_each(|(&j, step)| self.x[j] += step);
        }
        None
    }

    fn measure(&mut self) {
        let (program, n) = (self.program, self.program.size());
        let held = (0..n).filter(|&j| self.x[j] != 0.0);
        let held = Vec::from_iter(held.map(|j| (j, 2.0 * program.weight * self.x[j])));
        program.hessian.multiply(&held, &mut self.gradient[..n]);
        for (r, &y) in self.y.iter().enumerate() {
            axpy(y, program.row(r), &mut self.gradient[..n]);
            self.gradient[n + r] = -y;
        }
        // The size of the terms that cancel in the gradient. Thousands of small weights make it
        // far smaller than the kernel's scale, which would leave them inexact.
        let variances = program.hessian.diagonal();
        let deviation: f64 = (held.iter().map(|&(j, x)| x.abs() * variances[j].sqrt())).sum();
        let slopes = self.pieces.iter().flatten().map(|piece| piece.slope);
        let prices = slopes.chain(self.y.iter().copied());
        self.steepness = deviation * program.hessian.largest_diagonal().sqrt()
            + prices.fold(0.0, |most, price| price.abs().max(most));
    }

    /// The Lagrangian's slope in variable `j`, on this piece.
    fn slope(&self, j: usize, piece: &Piece) -> f64 {
        self.gradient[j]
            + piece.slope
            + piece
                .row_slopes
                .priced(prices(&self.program.absolute, &self.y))
    }

    /// The value of row `r`. A free variable's row slopes follow its piece, even past the edge.
    fn row(&self, r: usize) -> f64 {
        let each = self.x.iter().zip(&self.pieces).take(self.program.size());
        let within =
            |(&x, piece): (&f64, &Option<Piece>)| piece.map_or(x, |p| clamp(x, p.from, p.to));
        let within: Vec<f64> = each.map(within).collect();
        let beyond = |j: usize| {
            let row_slopes = self.pieces[j]?.row_slopes;
            Some(self.program.coefficient(r, j, row_slopes) * (self.x[j] - within[j]))
        };
        self.program.row_value(r, &within) + (0..within.len()).filter_map(beyond).sum::<f64>()
    }

    /// The way out of a resting variable with the least reduced cost.
    fn way_out(&self, j: usize) -> Option<(f64, Piece)> {
        let (x, (lower, upper)) = (self.x[j], self.program.bounds(j));
        let ways = [(x > lower, -1.0), (x < upper, 1.0)].into_iter();
        let costs = ways.filter(|way| way.0).map(|(_, sign)| {
            let piece = self.program.piece(j, x, sign > 0.0);
            (sign * self.slope(j, &piece), piece)
        });
        costs.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Rests and frees all the variables that ask for it. Returns how many did.
    fn pivot(&mut self) -> usize {
        let mut changes = 0;
        for j in 0..self.x.len() {
            let (x, old) = (self.x[j], self.pieces[j]);
            self.pieces[j] = match old {
                Some(piece) => {
                    self.x[j] = clamp(x, piece.from, piece.to);
                    old.filter(|_| self.x[j] == x)
                }
                None => (self.way_out(j))
                    .filter(|way| way.0 < -4.0 * OPTIMALITY * self.steepness)
                    .map(|way| way.1),
            };
            changes += usize::from(self.pieces[j] != old);
        }
        changes
    }

    fn finish(mut self) -> Option<Solution> {
        let (program, n) = (self.program, self.program.size());
        let mut resting = (0..self.x.len()).filter(|&j| self.pieces[j].is_none());
        let is_flat = |j| (self.way_out(j)).is_some_and(|way| way.0 <= TIE * self.steepness);
        let may_tie = !program.hessian.is_regular() && resting.any(is_flat);
        // Fees are convex in the Lagrangian only at a price that is not negative.
        let has_fees =
            |term: &super::Term| term.kink.is_some_and(|k| k.fee_above + k.fee_below > 0.0);
        if may_tie || (self.y[0] < 0.0 && program.terms.iter().any(has_fees)) {
            return None;
        }
        self.x.truncate(n);
        let terms = program.terms.iter().zip(&self.x);
        let terms: f64 = terms.map(|(term, &x)| term.value(x)).sum();
        Some(Solution {
            value: program.weight * program.hessian.form(&self.x) + terms,
            x: self.x,
            multipliers: self.y,
        })
    }
}
