//! The QP kernel: a primal active-set method for small dense programmes that differ little from
//! the last one solved.
//!
//! Some variables are *free*, and the rest rest at a bound or a kink. Each row has a slack
//! variable, so rows and bounds are handled alike. The method repeats two moves:
//!
//! 1. a Newton step to the minimum over the free variables, resting any that meets an edge;
//! 2. freeing the resting variable with the steepest descent.
//!
//! The KKT matrix of the free variables never becomes singular: along a direction with no
//! curvature the step runs to the nearest edge, and two variables trade places (inertia control;
//! Gill, Murray, Saunders and Wright, 1991). So a singular Hessian, or none, needs no
//! regularisation. The Newton step also closes the rows' residuals, so any point is a valid start;
//! where an edge blocks that for good, the blocked row of the inverse proves infeasibility.
//!
//! An answer is accepted only on residuals computed afresh from the programme. One with scenarios
//! goes to the [`Simplex`] method, behind the same interface.

mod basis;
mod blocks;
mod moves;
mod pricing;
mod program;
mod scenarios;
#[cfg(test)]
mod tests;
mod ties;

pub use basis::Basis;
pub use blocks::{Solution, solve_in_blocks};
pub use program::{Envelope, Kink, Origin, Program, Term, prices};

use super::QpError;
use super::lp::Simplex;
use super::vector::{clamp, dot, larger};
use pricing::Edges;
use program::{AbsoluteRow, Prices};

/// How far a row may miss its limits, well inside the referee's 1e-8.
const FEASIBILITY: f64 = 1e-11;
/// The reduced cost, relative to the size of the gradient, that counts as zero.
const OPTIMALITY: f64 = 1e-12;
/// A variance below this share of the largest is *calm*. The tolerances are then scaled to the
/// variables in use, since those of the riskiest would hide all that calm ones differ by.
const CALM: f64 = 1e-4;
/// But they stay above this share of the usual ones, which is what a constant asset gets.
const CALMEST: f64 = 1e-8;
/// Multipliers this many times the gradient come of rows that are nearly dependent, as where two
/// means all but tie. They cancel, so they count towards the tolerance only with their rounding.
const HUGE: f64 = 1e4;
const CANCELLATION: f64 = 1e-14;
/// Newton steps in a row that may fail to reach the tolerances before the inverse is rebuilt.
const REFINEMENTS: u32 = 3;

/// The solver and its workspace. It allocates only while the sizes it meets are growing.
#[derive(Debug, Default)]
pub struct Kernel {
    /// Where the last solve ended, and the next begins.
    pub basis: Basis,
    /// `2·weight·Qx + A'y`, leaving out the terms and their fees.
    gradient: Vec<f64>,
    edges: Edges,
    /// Of the rows, then of the free variables' stationarity.
    residual: Vec<f64>,
    /// The part of each row's residual that is rounding, and that no move can remove.
    excused: Vec<f64>,
    step: Vec<f64>,
    column: Vec<f64>,
    spare: [Vec<f64>; 2],
    nonzero: Vec<(usize, f64)>,
    inside: Vec<basis::Free>,
    /// The largest diagonal entry of the Hessian, the scale of curvatures.
    stiffness: f64,
    /// The scale of reduced costs.
    steepness: f64,
    /// The reduced cost that counts as zero.
    tolerance: f64,
    /// Whether some variable is [`CALM`].
    has_calm: bool,
    /// Whether the multipliers are [`HUGE`].
    cancels: bool,
    has_fees: bool,
    absolute: Vec<AbsoluteRow>,
    simplex: Simplex,
    segments: Vec<scenarios::Segment>,
    /// Moves in a row that went nowhere.
    stalls: usize,
}

impl Kernel {
    /// Makes `x` the next solve's start. Needed whenever the Hessian or the rows change;
    /// after a change of terms or limits alone, the next solve carries on from the last.
    pub fn start(&mut self, x: impl IntoIterator<Item = f64>) {
        self.basis.restart(x);
    }

    /// The last solution.
    #[inline]
    pub fn x(&self) -> &[f64] {
        &self.basis.x[..self.basis.x.len() - self.basis.y.len()]
    }

    /// The multipliers y of the Lagrangian `objective + Σ y·row`, and then those of any scenarios.
    #[inline]
    pub fn multipliers(&self) -> &[f64] {
        &self.basis.y
    }

    /// How fast the Lagrangian grows as resting variable `j` rises, or falls. Infinite where it
    /// cannot, and for a free variable.
    #[inline]
    pub fn reduced_cost(&self, j: usize, rising: bool) -> f64 {
        self.reduced_costs()(j, rising)
    }

    /// The same, for many variables.
    #[inline]
    pub fn reduced_costs(&self) -> impl Fn(usize, bool) -> f64 + Copy {
        let prices = self.prices();
        move |j, rising| self.edges.cost(j, rising, self.gradient[j], prices)
    }

    /// The objective at the last solution.
    pub fn value(&self, program: &Program) -> f64 {
        if program.scenarios.is_some() {
            return self.basis.vertex.objective;
        }
        let x = self.x();
        let rows: f64 = self
            .basis
            .y
            .iter()
            .enumerate()
            .map(|(r, y)| y * dot(program.row(r), x))
            .sum();
        let mut value = match self.cancels {
            true => program.weight * program.hessian.form(x),
            false => 0.5 * (dot(&self.gradient, x) - rows),
        };
        for (term, &x) in program.terms.iter().zip(x) {
            if x != 0.0 || term.kink.is_some() {
                value += term.value(x);
            }
        }
        value
    }

    /// How fast `a'x` falls as `a` is added to the slopes, while the same variables stay free.
    /// `a` is given each free variable with its value and its term's curvature.
    pub fn response(&mut self, a: impl Fn(usize, f64, f64) -> f64) -> f64 {
        let (n, Basis { x, y, free, .. }) = (self.x().len(), &self.basis);
        self.column.clear();
        self.column.resize(y.len(), 0.0);
        self.column
            .extend(free.iter().map(|free| match free.variable {
                j if j < n => a(j, x[j], free.piece.curvature),
                _ => 0.0,
            }));
        self.basis.inverse.multiply(&self.column, &mut self.step);
        dot(&self.column, &self.step).max(0.0)
    }

    /// Minimises `program`, from the last solution or the point given to [`Self::start`].
    pub fn solve(&mut self, program: &Program) -> Result<(), QpError> {
        if let Some(scenarios) = &program.scenarios {
            return self.solve_linear(program, scenarios);
        }
        let mut result = self.attempt(program);
        if result == Err(QpError::Stalled) {
            self.start(program.terms.iter().map(|_| 0.0));
            result = self.attempt(program);
        }
        // With no slopes the objective is never negative, and the direction only looked flat.
        let is_bounded = || program.terms.iter().all(|term| term.slope == 0.0);
        match result {
            Err(QpError::Unbounded) if is_bounded() => Err(QpError::Stalled),
            result => result,
        }
    }

    fn attempt(&mut self, program: &Program) -> Result<(), QpError> {
        self.prepare(program);
        let mut refinements = 0;
        for _ in 0..200 + 50 * self.basis.x.len() {
            crate::stop::checkpoint();
            let error = self.measure(program);
            // A fresh inverse that gets no closer has met the rounding of an ill-conditioned Q.
            let allowed = if refinements > 2 * REFINEMENTS {
                100.0
            } else {
                1.0
            };
            if error <= allowed {
                if !self.free_steepest(program, allowed)? {
                    return Ok(());
                }
                refinements = 0;
            } else if refinements > 2 * REFINEMENTS || !error.is_finite() {
                break;
            } else if refinements == REFINEMENTS {
                self.rebuild(program);
                refinements += 1;
            } else {
                let arrived = self.newton(program)?;
                refinements = if arrived { refinements + 1 } else { 0 };
            }
        }
        Err(QpError::Stalled)
    }

    /// Computes the gradient and the residuals. Returns the worst, in units of its tolerance.
    fn measure(&mut self, program: &Program) -> f64 {
        let (n, Basis { x, y, free, .. }) = (program.size(), &self.basis);
        self.nonzero.resize(n, (0, 0.0));
        let mut count = 0;
        for (j, &x) in x[..n].iter().enumerate() {
            self.nonzero[count] = (j, 2.0 * program.weight * x);
            count += usize::from(x != 0.0);
        }
        program
            .hessian
            .combine(&self.nonzero[..count], &mut self.gradient[..n]);

        self.residual.clear();
        let (mut infeasibility, mut largest_price, mut largest_slope) = (0.0, 0.0, 0.0);
        for (r, &y) in y.iter().enumerate() {
            super::axpy(y, program.row(r), &mut self.gradient[..n]);
            self.gradient[n + r] = -y;
            let residual = self.row_value(program, r) - x[n + r] - self.excused[r];
            self.residual.push(residual);
            infeasibility = larger(infeasibility, residual.abs());
            largest_price = larger(largest_price, y.abs());
        }
        let (prices, mut slope, mut reach) = (self.prices(), 0.0, 1.0);
        self.residual.extend(free.iter().map(|free| {
            let (piece, x) = (&free.piece, x[free.variable]);
            let residual = self.gradient[free.variable]
                + piece.slope
                + piece.curvature * x
                + piece.row_slopes.priced(prices);
            slope = larger(slope, residual.abs());
            reach = larger(reach, x.abs());
            largest_slope = larger(largest_slope, piece.slope.abs());
            residual
        }));
        self.set_tolerance(program, reach, largest_price, largest_slope);
        if self.residual.iter().any(|residual| residual.is_nan()) {
            return f64::NAN;
        }
        larger(infeasibility / FEASIBILITY, slope / self.tolerance)
    }

    /// From the largest free variable (or 1), multiplier and free slope.
    #[inline]
    fn set_tolerance(&mut self, program: &Program, reach: f64, multiplier: f64, slope: f64) {
        let (curved, linear) = (self.stiffness * reach, larger(multiplier, slope));
        self.steepness = curved + linear + f64::MIN_POSITIVE / OPTIMALITY;
        self.cancels = curved > 0.0 && multiplier > HUGE * (curved + slope);
        self.tolerance = if self.cancels {
            OPTIMALITY * HUGE * (curved + slope) + CANCELLATION * multiplier
        } else if let Some(share) = self.calmness(program) {
            OPTIMALITY * (self.stiffness * share + linear) + f64::MIN_POSITIVE
        } else {
            OPTIMALITY * self.steepness
        };
    }

    /// `Σ|x|·σ` as a share of the largest σ, if x is calm. It bounds the terms of the gradient.
    #[inline]
    fn calmness(&self, program: &Program) -> Option<f64> {
        if !self.has_calm {
            return None;
        }
        let each = self.x().iter().zip(program.hessian.diagonal());
        let held = each.filter(|(x, _)| **x != 0.0);
        let deviation: f64 = held.map(|(x, variance)| x.abs() * variance.sqrt()).sum();
        let share = deviation * (2.0 * program.weight / self.stiffness).sqrt();
        (share * share < CALM).then_some(larger(share, CALMEST))
    }

    #[inline]
    fn row_value(&self, program: &Program, r: usize) -> f64 {
        if r == 0 && !self.has_fees {
            return dot(program.row(r), &self.basis.x);
        }
        program.row_value(r, &self.basis.x)
    }

    #[inline]
    fn prices(&self) -> Prices {
        prices(&self.absolute, &self.basis.y)
    }
}
