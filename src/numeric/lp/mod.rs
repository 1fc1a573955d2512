//! A primal simplex method for a sum of piecewise linear costs (Fourer, 1985).
//!
//! Each row of A has a value `z = Ax`. A *limit* keeps its value within bounds, as the columns do. A
//! *scenario* has a kink instead, with one slope below it and another above. So it needs no variable
//! of its own, and a step passes every kink beyond which the objective still falls (Barrodale and
//! Roberts, 1973).
//!
//! At a vertex, as many rows rest at a bound or a kink as there are free columns. Only that square
//! part of A is inverted. Its size is the number of assets held, however many scenarios there are.
//!
//! A value that starts outside its bounds pays a penalty until it is inside, and then stays there.

mod loops;
mod scenarios;
mod step;

pub use scenarios::Scenarios;

use std::cmp::Reverse;

use super::QpError;
use crate::numeric::vector::{clamp, combine_strided};
use crate::numeric::{axpy, dot};
use loops::mix;

/// How far a value may be outside its bounds, and the reduced cost that counts as zero. Both are
/// for losses of about 1.
const FEASIBILITY: f64 = 1e-10;
const OPTIMALITY: f64 = 1e-10;
/// The first penalty keeps the objective in view. Under the second, only feasibility counts.
const PENALTIES: [f64; 2] = [20.0, 1e9];
/// Steps after which everything is computed afresh.
const STEPS: usize = 200;
/// With more columns than this outside their new bounds, the old vertex is no help.
const MOST_DISPLACED: usize = 3;
/// Steps that go nowhere before the choice of the next is varied.
const PATIENCE: usize = 30;

/// The state of a solve. Its vectors run over the columns and then the rows.
#[derive(Debug, Default)]
pub(super) struct Vertex {
    pub values: Vec<f64>,
    pub is_free: Vec<bool>,
    pub objective: f64,
    /// For a free value: −1 below its bounds or its kink, 1 above, and 0 within.
    sides: Vec<i8>,
    free: Vec<usize>,
    /// The rows that rest, each with how the free columns move as it alone rises by 1.
    resting: Vec<usize>,
    inverse: Vec<Vec<f64>>,
}

impl Vertex {
    /// Rests the columns at these values, and any others at zero.
    pub fn start(&mut self, columns: impl Iterator<Item = f64>, size: usize) {
        self.values.clear();
        self.values.extend(columns);
        self.values.resize(size, 0.0);
        self.is_free.clear();
    }

    pub fn copy_from(&mut self, other: &Self) {
        if !other.values.is_empty() {
            self.values.clone_from(&other.values);
            self.is_free.clone_from(&other.is_free);
            self.sides.clone_from(&other.sides);
            self.free.clone_from(&other.free);
            self.resting.clone_from(&other.resting);
            self.inverse.clone_from(&other.inverse);
            self.objective = other.objective;
        }
    }
}

/// The programme and the workspace. The rows are the limits and then the scenarios. A column after
/// the variables is the threshold, and costs 1.
#[derive(Debug, Default)]
pub(super) struct Simplex {
    /// The columns before the threshold.
    pub variables: usize,
    /// The unit of the losses.
    pub scale: f64,
    pub by_column: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// For each row.
    pub multipliers: Vec<f64>,
    by_row: Vec<f64>,
    columns: usize,
    limits: usize,
    slopes: [f64; 2],
    penalty: f64,
    /// For each column: the slope that the free rows give it, and that of all rows.
    pull: Vec<f64>,
    gradient: Vec<f64>,
    /// How the free columns, and how the rows, move in a step.
    direction: Vec<f64>,
    rates: Vec<f64>,
    gathered: Vec<f64>,
    terms: Vec<(usize, f64)>,
    kinks: Vec<Reverse<(u64, usize)>>,
    /// For each scenario, how far the step is from its kink; and where to begin looking for them.
    distances: Vec<f64>,
    horizon: f64,
    stalls: usize,
}

impl Simplex {
    /// Call once `by_column` and the bounds are filled.
    pub fn arrange(&mut self, columns: usize, limits: usize, slopes: [f64; 2]) {
        (self.columns, self.limits, self.slopes) = (columns, limits, slopes);
        let rows = self.rows();
        self.by_row.resize(rows * columns, 0.0);
        for (j, column) in self.by_column.chunks_exact(rows).enumerate() {
            let column_by_row = self.by_row[j..].iter_mut().step_by(columns);
            column_by_row
                .zip(column)
                .for_each(|(to, &entry)| *to = entry);
        }
        self.multipliers.resize(rows, 0.0);
        self.rates.resize(rows, 0.0);
        self.distances.resize(rows - limits, 0.0);
        self.pull.resize(columns, 0.0);
        self.gradient.resize(columns, 0.0);
    }

    fn rows(&self) -> usize {
        self.lower.len() - self.columns
    }

    #[inline]
    fn is_scenario(&self, k: usize) -> bool {
        k >= self.columns + self.limits
    }

    /// The objective's slope in value `k`, on that side.
    #[inline(always)]
    fn slope(&self, k: usize, side: i8) -> f64 {
        match self.is_scenario(k) {
            true => self.slopes[usize::from(side > 0)],
            false => {
                f64::from(side) * self.penalty + f64::from(self.variables == k && k < self.columns)
            }
        }
    }

    /// The reduced costs of resting value `k`, falling and then rising. Infinite where it cannot.
    #[inline(always)]
    pub fn costs(&self, vertex: &Vertex, k: usize) -> [f64; 2] {
        let g = match k.checked_sub(self.columns) {
            None => self.gradient[k] + self.slope(k, 0),
            Some(row) => -self.multipliers[row],
        };
        if self.is_scenario(k) {
            return [-g - self.slopes[0], g + self.slopes[1]];
        }
        let unless = |is_stuck: bool, cost: f64| if is_stuck { f64::INFINITY } else { cost };
        let x = vertex.values[k];
        [
            unless(x <= self.lower[k], -g),
            unless(x >= self.upper[k], g),
        ]
    }

    pub fn solve(&mut self, vertex: &mut Vertex) -> Result<(), QpError> {
        let is_displaced = |&&j: &&usize| self.side(j, vertex.values[j], 0) != 0;
        if vertex.is_free.is_empty()
            || vertex.free.iter().filter(is_displaced).count() > MOST_DISPLACED
        {
            self.rest_all(vertex);
        }
        (self.penalty, self.stalls, self.horizon) = (PENALTIES[0], 0, 1e-2);
        let mut restarts = 0;
        for _ in 0..20 + self.lower.len() {
            crate::stop::checkpoint();
            let is_exact = self.refresh(vertex);
            let is_outside = |k: usize| vertex.is_free[k] && vertex.sides[k] != 0;
            let is_feasible = !(0..self.columns + self.limits).any(is_outside);
            let tolerance = OPTIMALITY
                * if is_feasible {
                    1.0
                } else {
                    self.penalty / PENALTIES[0]
                };
            let mut entering = self.price(vertex, tolerance);
            let is_flat =
                |&j: &usize| (self.gradient[j] + self.slope(j, vertex.sides[j])).abs() <= tolerance;
            if !is_exact || (entering.is_none() && !vertex.free.iter().all(is_flat)) {
                // Rounding has spoilt the inverse.
                restarts += 1;
                if restarts > 5 {
                    break;
                }
                self.rest_all(vertex);
                continue;
            }
            let mut is_blocked = entering.is_none();
            for _ in 0..STEPS {
                let Some((k, sign, cost)) = entering else {
                    break;
                };
                if !self.step(vertex, k, sign, cost) {
                    if is_feasible {
                        return Err(QpError::Unbounded);
                    }
                    // The ray may only mean that the first penalty is too low.
                    is_blocked = self.penalty == PENALTIES[0];
                    break;
                }
                entering = self.price(vertex, tolerance);
            }
            match is_blocked {
                true if is_feasible => return Ok(()),
                true if self.penalty == PENALTIES[1] => return Err(QpError::Infeasible),
                true => self.penalty = PENALTIES[1],
                false => {}
            }
        }
        Err(QpError::Stalled)
    }

    fn rest_all(&self, vertex: &mut Vertex) {
        vertex.is_free.clear();
        vertex
            .is_free
            .extend((0..self.lower.len()).map(|k| k >= self.columns));
        vertex.sides.clear();
        vertex.sides.resize(self.lower.len(), 0);
        vertex.free.clear();
        vertex.resting.clear();
        vertex.inverse.clear();
    }

    /// The side of free value `k` at `x`. On its kink, a scenario keeps the `old` one.
    #[inline]
    fn side(&self, k: usize, x: f64, old: i8) -> i8 {
        let (slack, within) = match self.is_scenario(k) {
            true => (1e-14, if old == 0 { 1 } else { old }),
            false => (FEASIBILITY, 0),
        };
        match x {
            _ if x < self.lower[k] - slack => -1,
            _ if x > self.upper[k] + slack => 1,
            _ => within,
        }
    }

    /// Computes every value, side and slope from the resting values alone. False if the inverse
    /// cannot put the resting rows in their places.
    fn refresh(&mut self, vertex: &mut Vertex) -> bool {
        let (n, m) = (self.columns, self.rows());
        for j in (0..n).filter(|&j| !vertex.is_free[j]) {
            vertex.values[j] = clamp(vertex.values[j], self.lower[j], self.upper[j]);
        }
        let mut is_exact = false;
        for _ in 0..3 {
            self.terms.clear();
            self.terms.extend(
                vertex.values[..n]
                    .iter()
                    .copied()
                    .enumerate()
                    .filter(|x| x.1 != 0.0),
            );
            combine_strided(&self.by_column, m, &self.terms, &mut self.rates);
            let size: f64 = self.terms.iter().map(|x| x.1.abs()).sum();
            let miss = |&r: &usize| vertex.values[n + r] - self.rates[r];
            is_exact = vertex
                .resting
                .iter()
                .all(|r| miss(r).abs() <= 1e-13 * size.max(1.0));
            if is_exact {
                break;
            }
            self.gathered.clear();
            self.gathered.extend(vertex.resting.iter().map(miss));
            mix(&vertex.inverse, &self.gathered, &mut self.direction);
            (vertex.free.iter().zip(&self.direction)).for_each(|(&j, by)| vertex.values[j] += by);
        }
        for &j in &vertex.free {
            vertex.sides[j] = self.side(j, vertex.values[j], 0);
        }
        self.terms.clear();
        vertex.objective = vertex.values[self.variables..n].iter().sum();
        for r in (0..m).filter(|r| vertex.is_free[n + r]) {
            let (k, z) = (n + r, self.rates[r]);
            (vertex.values[k], vertex.sides[k]) = (z, self.side(k, z, vertex.sides[k]));
            self.multipliers[r] = self.slope(k, vertex.sides[k]);
            if self.multipliers[r] != 0.0 {
                self.terms.push((r, self.multipliers[r]));
                vertex.objective += self.multipliers[r] * z;
            }
        }
        combine_strided(&self.by_row, n, &self.terms, &mut self.pull);
        is_exact
    }

    /// The resting value to move, its direction and its reduced cost. Of the rows and the best
    /// column, it is the one that gains the most for the distance that the columns go.
    fn price(&mut self, vertex: &Vertex, tolerance: f64) -> Option<(usize, f64, f64)> {
        let n = self.columns;
        let mut slopes = std::mem::take(&mut self.gathered);
        slopes.clear();
        slopes.extend(
            vertex
                .free
                .iter()
                .map(|&j| self.pull[j] + self.slope(j, vertex.sides[j])),
        );
        self.terms.clear();
        for (&r, moves) in vertex.resting.iter().zip(&vertex.inverse) {
            self.multipliers[r] = -dot(moves, &slopes);
            self.terms.push((r, self.multipliers[r]));
        }
        self.gathered = slopes;
        combine_strided(&self.by_row, n, &self.terms, &mut self.gradient);
        axpy(1.0, &self.pull, &mut self.gradient);

        let way_down = |k: usize| match self.costs(vertex, k) {
            [falling, _] if falling < -tolerance => Some((k, -1.0, falling)),
            [_, rising] if rising < -tolerance => Some((k, 1.0, rising)),
            _ => None,
        };
        if self.stalls > PATIENCE {
            let ways = super::cycling::scattered(self.lower.len(), self.stalls);
            return ways
                .filter(|way| !vertex.is_free[way.0])
                .find_map(|way| way_down(way.0));
        }
        let (mut best, mut steepest) = (None, 0.0);
        for (&r, moves) in vertex.resting.iter().zip(&vertex.inverse) {
            if let Some(way) = way_down(n + r) {
                let steepness = way.2 * way.2 / dot(moves, moves);
                if steepness > steepest {
                    (best, steepest) = (Some(way), steepness);
                }
            }
        }
        // A segment's reduced cost is its gradient, which rules most of them out at a glance.
        let (mut column, mut lowest) = (None, -tolerance);
        for (j, &g) in self.gradient.iter().enumerate() {
            let may_gain = (g < lowest && vertex.values[j] < self.upper[j])
                || (-g < lowest && vertex.values[j] > self.lower[j]);
            if (may_gain || j == self.variables)
                && !vertex.is_free[j]
                && let Some(way) = way_down(j).filter(|way| way.2 < lowest)
            {
                (column, lowest) = (Some(way), way.2);
            }
        }
        let Some(way) = column else {
            return best;
        };
        self.follow_column(vertex, way.0);
        let steepness = way.2 * way.2 / (1.0 + dot(&self.direction, &self.direction));
        if steepness > steepest {
            Some(way)
        } else {
            best
        }
    }

    /// Sets `direction` to how the free columns keep the resting rows still as column `j` rises by 1.
    fn follow_column(&mut self, vertex: &Vertex, j: usize) {
        let column = &self.by_column[j * self.rows()..];
        self.gathered.clear();
        self.gathered
            .extend(vertex.resting.iter().map(|&r| -column[r]));
        mix(&vertex.inverse, &self.gathered, &mut self.direction);
    }
}
