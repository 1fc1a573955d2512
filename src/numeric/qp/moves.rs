//! The kernel's steps: Newton's, freeing a variable, and the exchange that restores feasibility.

use super::basis::{Free, SAFE_PIVOT};
use super::program::RowSlopes;
use super::{FEASIBILITY, Kernel, Program, QpError, clamp, larger};
use crate::numeric::cycling::scattered;
use crate::numeric::{axpy, dot};

/// How far past an edge a step may carry a variable, so that a sturdier pivot can be chosen.
const OVERSHOOT: f64 = 1e-12;
/// A variable that moves a combination of the rows by less than this share of its size is no pivot.
const WEAK_LINK: f64 = 1e-9;
/// Moves that go nowhere before the choice of variable is varied.
const PATIENCE: usize = 24;

impl Kernel {
    /// Steps to the minimum over the free variables. True if it met no edge on the way.
    pub(super) fn newton(&mut self, program: &Program) -> Result<bool, QpError> {
        let m = self.basis.y.len();
        // On a degenerate vertex, seek feasibility alone: that is a linear programme, and ends.
        if self.stalls > PATIENCE && self.residual[..m].iter().any(|r| r.abs() > FEASIBILITY) {
            self.residual[m..].fill(0.0);
        }
        self.basis.inverse.multiply(&self.residual, &mut self.step);
        let mut arrived = true;
        for _ in 0..4 * self.basis.x.len() {
            let (length, blocked) = self.advance(-1.0, 1.0);
            let Some(slot) = blocked else {
                return Ok(arrived);
            };
            self.step.iter_mut().for_each(|step| *step *= 1.0 - length);
            let (i, rising) = (m + slot, self.step[m + slot] < 0.0);
            if self.cross_smoothly(program, slot, rising) {
                arrived = false;
            } else if self.can_rest(slot) {
                let inverse = &self.basis.inverse;
                axpy(
                    -self.step[i] / inverse.diagonal(i),
                    inverse.column(i),
                    &mut self.step,
                );
                self.step.swap_remove(i);
                self.rest(program, slot);
                arrived = false;
            } else {
                return self
                    .relieve(program, slot, rising)
                    .map(|moved| arrived && !moved);
            }
        }
        Ok(false)
    }

    /// Keeps a variable free across an edge where only its curvature changes.
    fn cross_smoothly(&mut self, program: &Program, slot: usize, rising: bool) -> bool {
        let Free {
            variable: j,
            piece: old,
        } = self.basis.free[slot];
        let (x, (lower, upper)) = (self.basis.x[j], program.bounds(j));
        if x == lower || x == upper || self.stalls > PATIENCE {
            return false;
        }
        let piece = program.piece(j, x, rising);
        let change = piece.curvature - old.curvature;
        let jump = piece.slope - old.slope + change * x;
        let (i, inverse) = (self.basis.y.len() + slot, &mut self.basis.inverse);
        let ratio = 1.0 + change * inverse.diagonal(i);
        if piece.row_slopes != old.row_slopes || jump.abs() > self.tolerance || ratio < SAFE_PIVOT {
            return false;
        }
        axpy(
            -change * self.step[i] / ratio,
            inverse.column(i),
            &mut self.step,
        );
        inverse.add_to_diagonal(i, change);
        self.basis.free[slot].piece = piece;
        true
    }

    /// The rows push the variable in `slot` past its edge, and no other free one can give way.
    /// Frees the cheapest resting variable that can. False if the push was only rounding.
    fn relieve(&mut self, program: &Program, slot: usize, rising: bool) -> Result<bool, QpError> {
        let (m, blocked) = (self.basis.y.len(), self.basis.free[slot].variable);
        self.measure(program);
        self.edges.open(program, blocked, self.basis.x[blocked]);
        // This combination of the rows is the one that only the blocked variable moves.
        self.column.clear();
        self.column
            .extend((0..self.basis.inverse.size()).map(|i| f64::from(i == m + slot)));
        self.basis.inverse.multiply(&self.column, &mut self.step);
        self.refine_direction(program);
        let prices = &self.step[..m];
        let size = prices
            .iter()
            .fold(0.0, |size, price| larger(size, price.abs()));
        let sign = if rising { 1.0 } else { -1.0 };
        let push = -sign * dot(prices, &self.residual);

        let is_pushed = push > 0.1 * FEASIBILITY * size;
        let best = is_pushed
            .then(|| self.cheapest_relief(program, sign, size))
            .flatten();
        self.edges.close(blocked);
        match best {
            Some((variable, rising)) => {
                let piece = program.piece(variable, self.basis.x[variable], rising);
                let pivot = self.direction(program, variable, &piece);
                self.exchange(program, slot, Free { variable, piece }, pivot);
                Ok(true)
            }
            None if push.abs() > 20.0 * FEASIBILITY * size + self.faint_relief(program, size) => {
                // The proof holds only if no other free variable moves that combination.
                let mut others = self
                    .basis
                    .free
                    .iter()
                    .filter(|free| free.variable != blocked);
                let is_idle = |free: &Free| {
                    program
                        .link(prices, free.variable, free.piece.row_slopes)
                        .abs()
                        <= WEAK_LINK * size
                };
                if push > 0.0 && others.all(is_idle) {
                    return Err(QpError::Infeasible);
                }
                self.rebuild(program);
                Ok(true)
            }
            None => {
                let share = dot(prices, &self.residual) / dot(prices, prices);
                axpy(share, prices, &mut self.excused);
                self.basis.inverse.multiply(&self.residual, &mut self.step);
                self.step[m + slot] = 0.0;
                self.advance(-1.0, 1.0);
                Ok(false)
            }
        }
    }

    /// The resting variable, and its direction, that moves the rows' combination in `step` the way
    /// of `sign` at the least cost. `size` is that combination's largest entry.
    fn cheapest_relief(&self, program: &Program, sign: f64, size: f64) -> Option<(usize, bool)> {
        let prices = &self.step[..self.basis.y.len()];
        let slope_prices = super::program::prices(&program.absolute, prices);
        let mut best: Option<(usize, bool, f64)> = None;
        let round = if self.stalls > PATIENCE {
            self.stalls
        } else {
            0
        };
        for (j, rising) in scattered(self.basis.x.len(), round) {
            let cost = self.reduced_cost(j, rising);
            if cost == f64::INFINITY {
                continue;
            }
            let link = program.link(prices, j, RowSlopes::default());
            let relief = sign
                * (if rising { link } else { -link }
                    + self.edges.row_slopes(j, rising).priced(slope_prices));
            if relief > WEAK_LINK * size {
                let cost = if round > 0 { 0.0 } else { larger(cost, 0.0) };
                let ratio = (cost + 1e-6 * self.steepness) / relief;
                if best.is_none_or(|(.., least)| ratio < least) {
                    best = Some((j, rising, ratio));
                }
                if round > 0 && relief > 1e-4 * size {
                    break;
                }
            }
        }
        best.map(|(variable, rising, _)| (variable, rising))
    }

    /// How far the rows' combination in `step` could move by way of variables whose links to it are
    /// too weak to pivot on, as where two means all but tie. A smaller push proves nothing.
    fn faint_relief(&self, program: &Program, size: f64) -> f64 {
        let prices = &self.step[..self.basis.y.len()];
        let movable =
            (0..program.size()).filter(|&j| program.terms[j].lower < program.terms[j].upper);
        let links = movable.map(|j| program.link(prices, j, RowSlopes::default()).abs());
        // Weights that sum to 1 move by 2 in all, at most.
        2.0 * links
            .filter(|&link| link <= WEAK_LINK * size)
            .fold(0.0, larger)
    }

    /// At a minimum over the free variables, moves a resting one downhill. False if there is none.
    pub(super) fn free_steepest(
        &mut self,
        program: &Program,
        allowance: f64,
    ) -> Result<bool, QpError> {
        let limit = -4.0 * allowance * self.tolerance;
        if self.stalls <= PATIENCE {
            match self.edges.steepest(&self.gradient, self.prices(), limit) {
                None => return Ok(false),
                Some((j, rising)) if self.descend(program, j, rising)? => return Ok(true),
                Some(_) => {}
            }
        }
        for (j, rising) in scattered(self.basis.x.len(), self.stalls) {
            if self.reduced_cost(j, rising) < limit && self.descend(program, j, rising)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves resting variable `j` to its minimum or the first edge. False if its slope is rounding.
    fn descend(&mut self, program: &Program, j: usize, rising: bool) -> Result<bool, QpError> {
        let (m, x, slope) = (
            self.basis.y.len(),
            self.basis.x[j],
            self.reduced_cost(j, rising),
        );
        let piece = program.piece(j, x, rising);
        let pivot = self.direction(program, j, &piece);
        let (sign, edge) = if rising {
            (1.0, piece.to)
        } else {
            (-1.0, piece.from)
        };
        let to_minimum = if pivot > 0.0 {
            -slope / pivot
        } else {
            let size = 1.0 + self.step[m..].iter().map(|step| step.abs()).sum::<f64>();
            if -slope <= 100.0 * self.tolerance * size {
                return Ok(false);
            }
            f64::INFINITY
        };
        let to_edge = (edge - x).abs();
        let (length, blocked) = self.advance(-sign, to_minimum.min(to_edge));
        if length == f64::INFINITY {
            return Err(QpError::Unbounded);
        }
        self.basis.x[j] = clamp(x + sign * length, piece.from, piece.to);
        let entering = Free { variable: j, piece };
        match blocked {
            Some(slot) => self.exchange(program, slot, entering, pivot),
            None if to_minimum < to_edge => self.append(entering, pivot),
            None => {
                self.basis.x[j] = edge;
                self.edges.open(program, j, edge);
            }
        }
        Ok(true)
    }

    /// Moves up to `most` along `sign·step`. Returns how far, and the slot that met an edge.
    /// Of those that meet one almost together it takes the fastest (Harris, 1973).
    #[inline]
    fn advance(&mut self, sign: f64, most: f64) -> (f64, Option<usize>) {
        let basis = &mut self.basis;
        let (price_steps, steps) = self.step.split_at(basis.y.len());
        let distance = |free: &Free, speed: f64| {
            let x = basis.x[free.variable];
            if speed > 0.0 {
                free.piece.to - x
            } else {
                x - free.piece.from
            }
        };
        let mut reach = most;
        for (free, step) in basis.free.iter().zip(steps) {
            let distance = distance(free, sign * step) + OVERSHOOT;
            if distance < reach * step.abs() && step.abs() > OVERSHOOT {
                reach = distance / step.abs();
            }
        }
        let (mut length, mut blocked, mut fastest) = (most, None, OVERSHOOT);
        if reach < most {
            for (slot, (free, step)) in basis.free.iter().zip(steps).enumerate() {
                let distance = distance(free, sign * step);
                if distance <= reach * step.abs() && step.abs() > fastest {
                    (length, blocked, fastest) = (distance / step.abs(), Some(slot), step.abs());
                }
            }
        }
        if length == f64::INFINITY {
            return (length, None);
        }
        axpy(sign * length, price_steps, &mut basis.y);
        for (free, step) in basis.free.iter().zip(steps) {
            let x = &mut basis.x[free.variable];
            *x = clamp(*x + sign * length * step, free.piece.from, free.piece.to);
        }
        if let Some(slot) = blocked {
            let Free { variable, piece } = basis.free[slot];
            basis.x[variable] = if sign * steps[slot] > 0.0 {
                piece.to
            } else {
                piece.from
            };
            self.stalls = if length * fastest > FEASIBILITY {
                0
            } else {
                self.stalls + 1
            };
        }
        (length, blocked)
    }
}
