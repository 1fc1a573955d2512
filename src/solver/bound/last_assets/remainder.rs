//! A lower bound on a node's objective, as a function of the weights t of its open assets alone.
//!
//! The rows move into the objective with their Lagrange multipliers, and equations also with a large
//! quadratic penalty (an augmented Lagrangian). The held assets lose their bounds and are minimised
//! out by Gaussian elimination. What remains is `cutoff + k + 2g't + t'St`, where the Schur
//! complement S is kept as the Hessian plus one rank-one term for each equation and held asset.
//! A row of absolute values is left out, which can only lower the bound.

use crate::numeric::{Program, axpy, combine, dot};
use crate::solver::relaxation::{Choice, Relaxation};

/// The weight of the equations' penalty, relative to the mean variance.
const STIFF: f64 = 1e4;

/// The workspace. Its vectors run over `variables`.
#[derive(Debug, Default)]
pub struct Remainder {
    /// The Hessian's mean diagonal entry.
    pub mean_variance: f64,
    /// The `open` variables, then the held ones.
    variables: Vec<usize>,
    open: usize,
    columns: Vec<f64>,
    scales: Vec<f64>,
    diagonal: Vec<f64>,
    slopes: Vec<f64>,
    row: Vec<f64>,
    terms: Vec<(usize, f64)>,
    gradient: Vec<f64>,
}

impl Remainder {
    /// Returns k, if it and every pivot are positive. The terms must have no kinks.
    pub fn form(&mut self, relaxation: &Relaxation, cutoff: f64) -> Option<f64> {
        let mut k = self.load(relaxation) - cutoff;
        for i in self.open..self.variables.len() {
            let pivot = Some(self.diagonal[i]).filter(|&pivot| pivot > 0.0)?;
            self.row(&relaxation.program, i, self.variables.len());
            let weight = -self.slopes[i] / pivot;
            k += weight * self.slopes[i];
            axpy(weight, &self.row, &mut self.slopes);
            self.add_square_of_row(-1.0 / pivot);
        }
        (k > 0.0).then_some(k)
    }

    /// The variables of t.
    pub fn open(&self) -> &[usize] {
        &self.variables[..self.open]
    }

    /// g.
    pub fn slopes(&self) -> &[f64] {
        &self.slopes[..self.open]
    }

    /// The diagonal of S.
    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal[..self.open]
    }

    /// The first `length` entries of row `i` of S.
    #[inline]
    pub fn row(&mut self, program: &Program, i: usize, length: usize) -> &[f64] {
        let count = self.variables.len();
        let term = |(column, scale)| (column * count, scale * self.columns[column * count + i]);
        self.terms.clear();
        self.terms.extend(self.scales.iter().enumerate().map(term));
        // `combine` works in blocks of 16, and a whole block is quicker than part of one.
        let blocks = length.next_multiple_of(16).min(count);
        combine(&self.columns, &self.terms, &mut self.row[..blocks]);
        let hessian = program.hessian.column_briefly(self.variables[i]);
        let (hessian, weight) = (&*hessian, program.weight);
        for (entry, &j) in self.row[..length].iter_mut().zip(&self.variables) {
            *entry += weight * hessian[j];
        }
        &self.row[..length]
    }

    /// `Sv`, at a cost that grows with the entries of v that are not zero.
    pub fn multiply(&mut self, program: &Program, v: &[f64]) -> &[f64] {
        let (n, count) = (program.size(), self.variables.len());
        let entries = self.variables.iter().zip(v).filter(|entry| *entry.1 != 0.0);
        self.terms.clear();
        self.terms
            .extend(entries.map(|(&j, v)| (j, program.weight * v)));
        self.gradient.resize(n, 0.0);
        program.hessian.combine(&self.terms, &mut self.gradient);
        gather(&self.variables, |j| self.gradient[j], &mut self.row);
        for (column, scale) in self.columns.chunks_exact(count).zip(&self.scales) {
            axpy(scale * dot(column, v), column, &mut self.row);
        }
        &self.row[..self.open]
    }

    /// Sets up the penalised Lagrangian, and returns its constant.
    fn load(&mut self, relaxation: &Relaxation) -> f64 {
        let (program, choices) = (&relaxation.program, &relaxation.choices);
        let n = program.size();
        self.variables.clear();
        self.variables
            .extend((0..n).filter(|&j| matches!(choices[j], Choice::Open)));
        self.open = self.variables.len();
        self.variables
            .extend((0..n).filter(|&j| matches!(choices[j], Choice::Held(..))));
        let variance = |j: usize| program.weight * program.hessian.diagonal()[j];
        gather(&self.variables, variance, &mut self.diagonal);
        gather(
            &self.variables,
            |j| program.terms[j].slope / 2.0,
            &mut self.slopes,
        );
        self.columns.clear();
        self.scales.clear();
        self.mean_variance = self.diagonal.iter().sum::<f64>() / self.variables.len() as f64;
        // Shifting the diagonal by this share covers the rounding of the elimination (Rump, 2006).
        let steps = (relaxation.held + program.limits.len() + 4) as f64;
        let rounding = steps * steps * f64::EPSILON;
        let (stiffness, mut constant) = (STIFF * self.mean_variance, relaxation.constant);
        for (r, &multiplier) in relaxation.kernel.multipliers().iter().enumerate() {
            if program.origin(r).is_some() {
                continue;
            }
            let ((lower, upper), row) = (program.limits[r], program.row(r));
            gather(&self.variables, |j| row[j], &mut self.row);
            let limit = if multiplier > 0.0 { upper } else { lower };
            if limit.is_finite() {
                axpy(multiplier / 2.0, &self.row, &mut self.slopes);
                constant -= multiplier * limit;
            }
            if lower == upper {
                axpy(-stiffness * limit, &self.row, &mut self.slopes);
                constant += (1.0 - rounding) * stiffness * limit * limit;
                self.add_square_of_row(stiffness);
            }
        }
        let mut factor = 1.0 - rounding;
        if !relaxation.formulation.problem.constraints.allow_short {
            // The test for long positions needs S positive semidefinite, so the diagonal is raised,
            // not lowered. Long weights have Σw² ≤ 1, so lowering the constant keeps the bound valid.
            factor = 1.0 + rounding;
            constant -= 2.0 * rounding * self.diagonal.iter().copied().fold(0.0, f64::max);
        }
        self.diagonal.iter_mut().for_each(|entry| *entry *= factor);
        constant
    }

    /// `S += scale·row·row'`.
    fn add_square_of_row(&mut self, scale: f64) {
        for (square, entry) in self.diagonal.iter_mut().zip(&self.row) {
            *square += scale * entry * entry;
        }
        self.columns.extend_from_slice(&self.row);
        self.scales.push(scale);
    }
}

#[inline]
fn gather(variables: &[usize], value: impl Fn(usize) -> f64, out: &mut Vec<f64>) {
    out.clear();
    out.extend(variables.iter().map(|&j| value(j)));
}
