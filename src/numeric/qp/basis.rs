//! The free variables and the inverse of their KKT matrix.

use super::program::{Piece, RowSlopes};
use super::{CALM, FEASIBILITY, Kernel, Program, clamp, larger};
use crate::numeric::lp::Vertex;
use crate::numeric::{Inverse, axpy, dot};

/// A curvature this far below the Hessian's scale is rounding.
const FLAT: f64 = 1e-13;
/// Among calm variables that scale is their own, down to this share of the Hessian's.
const FAINTEST: f64 = 1e-8;
/// A curvature this small is computed again with care before it is believed.
const DOUBTFUL: f64 = 1e-7;
/// The least ratio of determinants at which one column may replace another.
pub(super) const SAFE_PIVOT: f64 = 1e-7;
/// After this many dependent variables in a row, the rest are left to be freed if they are needed.
const EXHAUSTED: usize = 64;

/// A point with its multipliers and factorisation: all that a warm start needs.
#[derive(Debug, Default)]
pub struct Basis {
    /// The variables, then each row's slack.
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
    pub(super) free: Vec<Free>,
    /// Ordered as the rows, then `free`.
    pub(super) inverse: Inverse,
    pub(super) factorised: bool,
    /// In place of the last two, for a linear programme over scenarios.
    pub(super) vertex: Vertex,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Free {
    pub variable: usize,
    pub piece: Piece,
}

impl Basis {
    pub fn copy_from(&mut self, other: &Self) {
        self.x.clone_from(&other.x);
        self.y.clone_from(&other.y);
        self.free.clone_from(&other.free);
        self.inverse.copy_from(&other.inverse);
        self.factorised = other.factorised;
        self.vertex.copy_from(&other.vertex);
    }

    /// What a copy of the inverse takes.
    pub fn bytes(&self) -> usize {
        self.inverse.bytes()
    }

    /// Keeps the point but not its factorisation, after a change to the Hessian or the rows.
    pub fn forget_factors(&mut self) {
        self.factorised = false;
    }

    pub(super) fn restart(&mut self, x: impl IntoIterator<Item = f64>) {
        self.x.clear();
        self.x.extend(x);
        self.y.clear();
        self.factorised = false;
    }
}

impl Kernel {
    /// Fits the basis to a programme whose terms and limits may have changed.
    pub(super) fn prepare(&mut self, program: &Program) {
        let (n, m) = (program.size(), program.limits.len());
        let basis = &mut self.basis;
        basis.factorised &= basis.x.len() == n + m && basis.y.len() == m;
        basis.x.resize(n + m, 0.0);
        basis.y.resize(m, 0.0);
        self.gradient.resize(n + m, 0.0);
        self.excused.clear();
        self.excused.resize(m, 0.0);
        self.stalls = 0;
        self.edges.resize(n + m);
        self.has_fees = false;
        self.absolute.clone_from(&program.absolute);
        let (diagonal, mut largest) = (program.hessian.diagonal(), 0.0);
        for (j, (term, x)) in program.terms.iter().zip(&mut basis.x).enumerate() {
            *x = clamp(*x, term.lower, term.upper);
            self.has_fees |= term.kink.is_some();
            largest = larger(largest, diagonal[j]);
            self.edges.open(program, j, *x);
        }
        self.stiffness = 2.0 * program.weight * largest;
        let is_calm = |any, &variance: &f64| any | (variance < CALM * largest);
        self.has_calm = self.stiffness > 0.0 && diagonal.iter().fold(false, is_calm);
        for (r, &(lower, upper)) in program.limits.iter().enumerate() {
            let value = if self.basis.factorised {
                self.basis.x[n + r]
            } else {
                self.row_value(program, r)
            };
            self.basis.x[n + r] = clamp(value, lower, upper);
            self.edges.open(program, n + r, self.basis.x[n + r]);
        }
        if !(self.basis.factorised && self.follow_pieces(program)) {
            self.rebuild(program);
        }
    }

    /// Moves each free variable to the piece it now lies on. False if the inverse cannot follow.
    fn follow_pieces(&mut self, program: &Program) -> bool {
        let m = self.basis.y.len();
        for slot in (0..self.basis.free.len()).rev() {
            let Free {
                variable: j,
                piece: old,
            } = self.basis.free[slot];
            let (x, (lower, upper)) = (self.basis.x[j], program.bounds(j));
            let piece = program.piece(j, x, x == lower || (x < upper && x != old.to));
            if lower == upper && self.can_rest(slot) {
                self.rest(program, slot);
                continue;
            }
            self.edges.close(j);
            if piece.row_slopes != old.row_slopes {
                let pivot = self.direction(program, j, &piece);
                let determinant =
                    pivot * self.basis.inverse.diagonal(m + slot) + self.step[m + slot].powi(2);
                if determinant < SAFE_PIVOT {
                    return false;
                }
                self.basis.inverse.replace(m + slot, &self.step, pivot);
            } else if piece.curvature != old.curvature {
                let change = piece.curvature - old.curvature;
                if 1.0 + change * self.basis.inverse.diagonal(m + slot) < SAFE_PIVOT {
                    return false;
                }
                self.basis.inverse.add_to_diagonal(m + slot, change);
            }
            self.basis.free[slot].piece = piece;
        }
        true
    }

    /// Factorises afresh, freeing as many of the variables inside a piece as stay independent.
    pub(super) fn rebuild(&mut self, program: &Program) {
        let (n, m) = (program.size(), program.limits.len());
        let basis = &mut self.basis;
        basis.factorised = true;
        basis.y.fill(0.0);
        for free in basis.free.drain(..).filter(|free| free.variable < n + m) {
            self.edges
                .open(program, free.variable, basis.x[free.variable]);
        }
        // With only the slacks free, the KKT matrix is its own inverse.
        basis.inverse.reset(2 * m);
        for r in 0..m {
            basis.inverse.set(r, m + r, -1.0);
            basis.free.push(Free {
                variable: n + r,
                piece: program.piece(n + r, 0.0, true),
            });
            self.edges.close(n + r);
        }
        let mut inside = std::mem::take(&mut self.inside);
        inside.clear();
        for (variable, (term, &x)) in program.terms.iter().zip(&basis.x).enumerate() {
            if term.lower < x && x < term.upper {
                let piece = program.piece(variable, x, true);
                if piece.from < x {
                    inside.push(Free { variable, piece });
                }
            }
        }
        for (r, &(lower, upper)) in program.limits.iter().enumerate() {
            let slack = self.basis.x[n + r];
            if slack - lower > FEASIBILITY && upper - slack > FEASIBILITY {
                continue;
            }
            let prices = &self.basis.inverse.column(m + r)[..m];
            let (mut best, mut strongest) = (None, 1e-4);
            for (index, free) in inside.iter().enumerate() {
                let link = program.link(prices, free.variable, free.piece.row_slopes);
                if link.abs() > strongest {
                    (best, strongest) = (Some(index), link.abs());
                }
            }
            if let Some(index) = best {
                let entering = inside.swap_remove(index);
                let pivot = self.direction(program, entering.variable, &entering.piece);
                self.basis.x[n + r] = if slack - lower <= FEASIBILITY {
                    lower
                } else {
                    upper
                };
                self.exchange(program, r, entering, pivot);
            }
        }
        let mut dependent = 0;
        for &entering in &inside {
            let pivot = self.direction(program, entering.variable, &entering.piece);
            if pivot > 0.0 {
                self.append(entering, pivot);
                dependent = 0;
            } else if dependent == EXHAUSTED {
                break;
            } else {
                dependent += 1;
            }
        }
        self.inside = inside;
    }

    /// Sets `step` to how far the multipliers and free variables fall as variable `j` rises by 1.
    /// Returns the curvature along that direction, or exactly 0 where it has none.
    pub(super) fn direction(&mut self, program: &Program, j: usize, piece: &Piece) -> f64 {
        let m = self.basis.y.len();
        let own = piece.curvature
            + kkt_column(program, &self.basis, j, piece.row_slopes, &mut self.column);
        self.basis.inverse.multiply(&self.column, &mut self.step);
        let mut pivot = own - dot(&self.column, &self.step);
        let mut scale = self.stiffness * (1.0 + dot(&self.step[m..], &self.step[m..]));
        if pivot.abs() <= DOUBTFUL * scale {
            self.refine_direction(program);
            pivot = own - dot(&self.column, &self.step);
            if self.has_calm {
                scale = larger(self.own_curvatures(program, j), FAINTEST * scale);
            }
        }
        if pivot.abs() <= FLAT * scale || self.stiffness == 0.0 {
            0.0
        } else {
            pivot
        }
    }

    /// The curvature along the last [`Self::direction`], were the variables uncorrelated.
    fn own_curvatures(&self, program: &Program, j: usize) -> f64 {
        let variance = |j: usize| program.hessian.diagonal().get(j).copied().unwrap_or(0.0);
        let steps = self.basis.free.iter().zip(&self.step[self.basis.y.len()..]);
        let others: f64 = steps
            .map(|(free, step)| step * step * variance(free.variable))
            .sum();
        2.0 * program.weight * (variance(j) + others)
    }

    /// One round of iterative refinement of `K·step = column`.
    pub(super) fn refine_direction(&mut self, program: &Program) {
        let (m, [miss, scratch]) = (self.basis.y.len(), &mut self.spare);
        miss.clone_from(&self.column);
        for (slot, free) in self.basis.free.iter().enumerate() {
            kkt_column(
                program,
                &self.basis,
                free.variable,
                free.piece.row_slopes,
                scratch,
            );
            miss[m + slot] -= dot(scratch, &self.step) + free.piece.curvature * self.step[m + slot];
            axpy(-self.step[m + slot], &scratch[..m], miss);
        }
        self.basis.inverse.multiply(miss, scratch);
        axpy(1.0, scratch, &mut self.step);
    }

    /// Whether the other free variables could still meet the rows without this one.
    pub(super) fn can_rest(&self, slot: usize) -> bool {
        let (m, inverse) = (self.basis.y.len(), &self.basis.inverse);
        if self.basis.free.len() <= m {
            return false;
        }
        let freedom = inverse.diagonal(m + slot) * self.stiffness;
        if freedom > 1e-3 {
            return true;
        }
        let largest = (m..inverse.size())
            .map(|i| inverse.diagonal(i))
            .fold(0.0, larger);
        freedom > 1e-12 * (1.0 + largest * self.stiffness)
    }

    pub(super) fn rest(&mut self, program: &Program, slot: usize) {
        let j = self.basis.free.swap_remove(slot).variable;
        self.basis.inverse.swap_remove(self.basis.y.len() + slot);
        self.edges.open(program, j, self.basis.x[j]);
    }

    /// Frees a variable whose [`Self::direction`] was the last computed.
    pub(super) fn append(&mut self, entering: Free, pivot: f64) {
        self.basis.inverse.append(&self.step, pivot);
        self.basis.free.push(entering);
        self.edges.close(entering.variable);
    }

    /// The same, while the variable in `slot` comes to rest.
    pub(super) fn exchange(&mut self, program: &Program, slot: usize, entering: Free, pivot: f64) {
        self.basis
            .inverse
            .replace(self.basis.y.len() + slot, &self.step, pivot);
        let leaving = std::mem::replace(&mut self.basis.free[slot], entering).variable;
        self.edges.open(program, leaving, self.basis.x[leaving]);
        self.edges.close(entering.variable);
    }
}

/// Variable `j`'s entries against the rows and the free variables. Returns its own entry of Q.
#[inline]
fn kkt_column(
    program: &Program,
    basis: &Basis,
    j: usize,
    row_slopes: RowSlopes,
    column: &mut Vec<f64>,
) -> f64 {
    let (n, weight) = (program.size(), 2.0 * program.weight);
    let hessian = if j < n {
        program.hessian.column(j)
    } else {
        &[]
    };
    let entry = |i: usize| hessian.get(i).map_or(0.0, |q| weight * q);
    column.clear();
    column.extend((0..basis.y.len()).map(|r| program.coefficient(r, j, row_slopes)));
    column.extend(basis.free.iter().map(|free| entry(free.variable)));
    entry(j)
}
