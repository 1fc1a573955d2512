//! A programme with scenarios, as the simplex method takes it.
//!
//! The simplex method knows no absolute values. So where a row counts them, each variable is a sum
//! of *segments*, cut where the signs change. A solution that fills them out of order only
//! overstates that row, which has an upper limit alone.

use super::{Kernel, Program, QpError, clamp};
use crate::numeric::lp::{Scenarios, Simplex};
use crate::numeric::{axpy, dot};

/// Each scenario's kink is moved by up to this share of a typical loss. Then no more of them meet at
/// a vertex than must, even for a constant asset, and the method does not stall there.
const JITTER: f64 = 1e-12;

/// The part of a variable between `from` and `to`, less `offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    variable: usize,
    from: f64,
    to: f64,
    offset: f64,
}

impl Segment {
    fn at(&self, x: f64) -> f64 {
        clamp(x, self.from, self.to) - self.offset
    }
}

impl Kernel {
    pub(super) fn solve_linear(
        &mut self,
        program: &Program,
        scenarios: &Scenarios,
    ) -> Result<(), QpError> {
        let (n, simplex, basis) = (program.size(), &mut self.simplex, &mut self.basis);
        if !std::mem::replace(&mut basis.factorised, true) {
            basis.x.resize(n, 0.0);
            load(simplex, &mut self.segments, program, scenarios);
            let start = self
                .segments
                .iter()
                .map(|part| part.at(basis.x[part.variable]));
            basis.vertex.start(start, simplex.lower.len());
        }
        for (k, part) in self.segments.iter().enumerate() {
            let term = &program.terms[part.variable];
            (simplex.lower[k], simplex.upper[k]) = (part.at(term.lower), part.at(term.upper));
        }
        let result = simplex.solve(&mut basis.vertex);
        basis.vertex.objective *= simplex.scale;

        let rows = program.limits.len();
        basis.y.clone_from(&simplex.multipliers);
        basis.y[..rows].iter_mut().for_each(|y| *y *= simplex.scale);
        basis.x.clear();
        basis.x.resize(n + basis.y.len(), 0.0);
        self.gradient.clear();
        self.gradient.resize(n, 0.0);
        self.edges.resize(n);
        self.absolute.clear();
        self.steepness = simplex.scale;
        let mut k = 0;
        for parts in self.segments.chunk_by(|a, b| a.variable == b.variable) {
            let (j, mut costs, mut is_free) = (parts[0].variable, [f64::INFINITY; 2], false);
            for _ in parts {
                basis.x[j] += basis.vertex.values[k];
                is_free |= basis.vertex.is_free[k];
                let own = simplex.costs(&basis.vertex, k);
                costs = [0, 1].map(|side| costs[side].min(own[side] * simplex.scale));
                k += 1;
            }
            basis.x[j] = clamp(basis.x[j], program.terms[j].lower, program.terms[j].upper);
            self.edges
                .set(j, if is_free { [f64::INFINITY; 2] } else { costs });
        }
        result
    }
}

/// Fills in all of the simplex method's programme but the segments' bounds.
fn load(
    simplex: &mut Simplex,
    segments: &mut Vec<Segment>,
    program: &Program,
    scenarios: &Scenarios,
) {
    let (rows, n) = (program.limits.len(), program.size());
    let squares: f64 = (0..n).map(|j| dot(scenarios.of(j), scenarios.of(j))).sum();
    simplex.scale = Some((squares / (n * scenarios.count) as f64).sqrt())
        .filter(|&rms| rms > 0.0)
        .unwrap_or(1.0);
    segments.clear();
    simplex.by_column.clear();
    // What the segments leave out of each row: its value at zero, less their own there.
    let origin = vec![0.0; n];
    let mut constants = Vec::from_iter((0..rows).map(|r| program.row_value(r, &origin)));
    for (variable, term) in program.terms.iter().enumerate() {
        let mut cuts = Vec::from_iter(
            program
                .absolute
                .iter()
                .filter_map(|row| row.origin.of(term)),
        );
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let mut from = f64::NEG_INFINITY;
        for to in cuts.into_iter().chain([f64::INFINITY]) {
            let offset = if from.is_finite() { from } else { 0.0 };
            let (part, start) = (
                Segment {
                    variable,
                    from,
                    to,
                    offset,
                },
                simplex.by_column.len(),
            );
            let row_slopes = program.piece(variable, from, true).row_slopes;
            let coefficients = (0..rows).map(|r| program.coefficient(r, variable, row_slopes));
            simplex.by_column.extend(coefficients);
            axpy(-part.at(0.0), &simplex.by_column[start..], &mut constants);
            let unit = 1.0 / simplex.scale;
            (simplex.by_column).extend(scenarios.of(variable).iter().map(|loss| unit * loss));
            segments.push(part);
            from = to;
        }
    }
    if scenarios.has_threshold {
        let column = (0..rows + scenarios.count).map(|r| -f64::from(r >= rows));
        simplex.by_column.extend(column);
    }
    simplex.variables = segments.len();
    let columns = segments.len() + usize::from(scenarios.has_threshold);
    let limits =
        (program.limits.iter().zip(constants)).map(|(limit, c)| (limit.0 - c, limit.1 - c));
    let kinks =
        (1..=scenarios.count).map(|t| JITTER * ((0.618_034 * (t * t) as f64).fract() - 0.5));
    let free = std::iter::repeat_n((f64::NEG_INFINITY, f64::INFINITY), columns);
    (simplex.lower, simplex.upper) = free.chain(limits).chain(kinks.map(|at| (at, at))).unzip();
    simplex.arrange(columns, rows, scenarios.slopes);
}
