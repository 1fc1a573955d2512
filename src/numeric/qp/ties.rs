//! The optimum of least norm, where a programme has many.
//!
//! All optima of a convex QP share Qx and the multipliers (Mangasarian, 1988). So they form a
//! polyhedron: each variable stays where its reduced cost is zero, each row with a multiplier keeps
//! its value, and so does Qx. The least norm is at the point of that polyhedron nearest to zero.

use super::program::RowSlopes;
use super::{Kernel, Kink, Program, Term};
use crate::numeric::{Factors, Polyhedron, Symmetric, axpy, constant_variance, dot, scatter};

/// A reduced cost this small, relative to the size of the gradient, is a tie.
const TIE: f64 = 1e-9;
/// A variable is a mix of others when they leave less than this share of its variance unexplained.
const DEPENDENT: f64 = 1e-11;
/// Optima closer than this in every variable are the same.
const SAME: f64 = 1e-8;

/// A variable that can move at no cost: its range, and its fee for each unit within that range.
struct Tied {
    variable: usize,
    range: (f64, f64),
    fee: f64,
}

impl Kernel {
    /// False if the last solution is surely the only one. The free variables alone have one
    /// minimum, so another needs a resting variable that can move at no cost.
    pub fn may_tie(&self) -> bool {
        (self
            .edges
            .steepest(&self.gradient, self.prices(), TIE * self.steepness))
        .is_some()
    }

    /// Whether row `r` has a multiplier that is more than rounding.
    pub fn is_binding(&self, r: usize) -> bool {
        self.basis.y[r].abs() > TIE * self.steepness
    }

    /// The optimum of least norm of the programme just solved, if it has more than one. Its terms
    /// must have no envelopes. With fees, each variable keeps to one side of its kink.
    pub fn least_norm(&self, program: &Program) -> Option<Vec<f64>> {
        if program.scenarios.is_some() || !self.may_tie() {
            return None;
        }
        let tied = Vec::from_iter((0..program.size()).filter_map(|j| self.tied(program, j)));
        let variables: Vec<usize> = tied.iter().map(|tied| tied.variable).collect();
        let here: Vec<f64> = variables.iter().map(|&j| self.x()[j]).collect();
        if !program.absolute.is_empty() {
            return self.least_norm_by_kernel(program, &tied, &variables);
        }
        let mut optima = Polyhedron::new(tied.iter().map(|tied| tied.range).collect());
        if program.weight > 0.0 {
            for row in square_root(&program.hessian, &variables)? {
                let value = dot(&row, &here);
                optima.push_row(row, value, value);
            }
        }
        for (r, &(lower, upper)) in program.limits.iter().enumerate() {
            let coefficient = |tied: &Tied| {
                program.coefficient(
                    r,
                    tied.variable,
                    RowSlopes {
                        fee: tied.fee,
                        signs: [0; 2],
                    },
                )
            };
            let row: Vec<f64> = tied.iter().map(coefficient).collect();
            let (value, slack) = (dot(&row, &here), self.basis.x[program.size() + r]);
            match self.is_binding(r) {
                true => optima.push_row(row, value, value),
                false => optima.push_row(row, value + (lower - slack), value + (upper - slack)),
            }
        }
        let least = optima.nearest(&vec![0.0; here.len()])?;
        let is_elsewhere = |x: &[f64]| x.iter().zip(&here).any(|(x, at)| (x - at).abs() > SAME);
        // If the solution had the least norm already, pull it both ways along an irregular direction.
        let gives_way = |sign: f64| {
            let pull = |(i, x): (usize, &f64)| x + sign * (0.618_034 * (i * i + 1) as f64).fract();
            let centre: Vec<f64> = here.iter().enumerate().map(pull).collect();
            optima.nearest(&centre).is_some_and(|x| is_elsewhere(&x))
        };
        (is_elsewhere(&least) || gives_way(0.01) || gives_way(-0.01)).then(|| {
            let mut x = self.x().to_vec();
            variables.iter().zip(least).for_each(|(&j, to)| x[j] = to);
            x
        })
    }

    /// A row of absolute values has too many faces for a [`Polyhedron`], so this is a second QP.
    fn least_norm_by_kernel(
        &self,
        program: &Program,
        tied: &[Tied],
        variables: &[usize],
    ) -> Option<Vec<f64>> {
        let (n, here) = (program.size(), self.x());
        let identity = Symmetric::from_factors(Factors::new(vec![1.0; n], Vec::new(), 0));
        let fixed = |(term, &x): (&Term, &f64)| Term {
            kink: term.kink.map(|kink| Kink {
                penalty: 0.0,
                ..kink
            }),
            ..Term::linear(0.0, x, x)
        };
        let mut second = Program::new(
            &identity,
            1.0,
            program.terms.iter().zip(here).map(fixed).collect(),
        );
        for tied in tied {
            let term = &mut second.terms[tied.variable];
            (term.lower, term.upper) = tied.range;
        }
        (second.rows, second.limits, second.absolute) = (
            program.rows.clone(),
            program.limits.clone(),
            program.absolute.clone(),
        );
        for r in (0..program.limits.len()).filter(|&r| self.is_binding(r)) {
            second.limits[r] = (self.basis.x[n + r], self.basis.x[n + r]);
        }
        if program.weight > 0.0 {
            for row in square_root(&program.hessian, variables)? {
                let row = scatter(variables.iter().copied().zip(row), n);
                let value = dot(&row, here);
                second.push_row(row, value, value);
            }
        }
        let mut kernel = Self::default();
        kernel.start(here.iter().copied());
        kernel.solve(&second).ok()?;
        let is_elsewhere = kernel
            .x()
            .iter()
            .zip(here)
            .any(|(x, at)| (x - at).abs() > SAME);
        is_elsewhere.then(|| kernel.x().to_vec())
    }

    fn tied(&self, program: &Program, j: usize) -> Option<Tied> {
        let (term, x) = (&program.terms[j], self.x()[j]);
        let (mut range, mut fee) = ((x, x), None);
        // Three pieces each way, since a kink or a change of sign may cost nothing.
        for rising in [true, true, true, false, false, false] {
            let (end, bound) = match rising {
                true => (&mut range.1, term.upper),
                false => (&mut range.0, term.lower),
            };
            let piece = program.piece(j, *end, rising);
            let cost = self.gradient[j] + piece.slope + piece.row_slopes.priced(self.prices());
            let is_flat = *end != bound && cost.abs() <= TIE * self.steepness;
            if is_flat && *fee.get_or_insert(piece.row_slopes.fee) == piece.row_slopes.fee {
                *end = if rising { piece.to } else { piece.from };
            }
        }
        fee.map(|fee| Tied {
            variable: j,
            range,
            fee,
        })
    }
}

/// The rows of R with `R'R = Q` on these variables, by Cholesky's method with pivoting.
/// None if Q is regular on them.
fn square_root(q: &Symmetric, variables: &[usize]) -> Option<Vec<Vec<f64>>> {
    let constant = constant_variance(q);
    let whole: Vec<f64> = variables.iter().map(|&j| q.diagonal()[j]).collect();
    if (variables.iter().zip(&whole)).all(|(&j, whole)| q.separable()[j] > DEPENDENT * whole) {
        return None;
    }
    let (mut left, mut rows) = (whole.clone(), Vec::<Vec<f64>>::new());
    while rows.len() < variables.len() {
        let share = |i: &usize| left[*i] / whole[*i];
        let candidates = (0..left.len()).filter(|i| left[*i] > constant && share(i) > DEPENDENT);
        let Some(pivot) = candidates.max_by(|a, b| share(a).total_cmp(&share(b))) else {
            return Some(rows);
        };
        let mut row = Vec::with_capacity(variables.len());
        q.extend_with_column(variables[pivot], variables, &mut row);
        for earlier in &rows {
            axpy(-earlier[pivot], earlier, &mut row);
        }
        let scale = 1.0 / left[pivot].sqrt();
        for (entry, left) in row.iter_mut().zip(&mut left) {
            *entry *= scale;
            *left -= *entry * *entry;
        }
        left[pivot] = 0.0;
        rows.push(row);
    }
    None
}
