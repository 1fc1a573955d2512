//! The best weights for a given set of assets, each within a given range.

use super::branch::{on_direction, on_gap};
use super::{Incumbent, Tree};
use crate::numeric::QpError;
use crate::solver::Limits;
use crate::solver::bound::Plain;
use crate::solver::relaxation::{Budget, Choice, Formulation, Relaxation};

/// A workspace for solving many such problems.
pub struct Subproblem<'a> {
    relaxation: Relaxation<'a>,
    tree: Tree,
    members: Vec<(usize, Choice, f64)>,
    weights: Vec<f64>,
}

impl<'a> Subproblem<'a> {
    pub fn new(formulation: &'a Formulation<'a>) -> Self {
        Self {
            relaxation: Relaxation::new(formulation, Budget::Exact),
            tree: Tree::new(Incumbent::best_below(f64::INFINITY)),
            members: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// The QPs solved.
    pub fn evaluations(&self) -> u64 {
        self.tree.nodes
    }

    /// The proved least objective and its weights, for assets given with a range and a first
    /// guess. None where no portfolio fits.
    pub fn solve(
        &mut self,
        assets: impl Iterator<Item = (usize, (f64, f64), f64)>,
    ) -> Option<(f64, &[f64])> {
        let relaxation = &mut self.relaxation;
        let formulation = relaxation.formulation;
        self.members.clear();
        for (i, (lower, upper), guess) in assets {
            let (lower, upper) = formulation.domains[i].hull_within(lower, upper)?;
            self.members.push((i, Choice::Held(lower, upper), guess));
        }
        relaxation.budget = Budget::Exact;
        relaxation.load(self.members.iter().copied());
        self.tree.nodes += 1;
        // Nearly always one QP with the budget as an equation settles it. With fees it does if the
        // budget's multiplier makes the Lagrangian convex, or the bounds make the fees linear.
        let solved = relaxation.solve();
        let is_linear = || !formulation.has_fees || on_direction(relaxation).is_none();
        let is_global = || relaxation.kernel.multipliers()[0] >= 0.0 || is_linear();
        match solved {
            Ok(value) if is_global() && on_gap(relaxation).is_none() => {
                return Some((value, self.relaxation.kernel.x()));
            }
            Err(QpError::Infeasible) if is_linear() => return None,
            _ => {}
        }
        let relaxation = &mut self.relaxation;
        if formulation.has_fees {
            relaxation.budget = Budget::AtMost;
            relaxation.program.limits[0].0 = f64::NEG_INFINITY;
        }
        self.tree.incumbent = Incumbent::best_below(f64::INFINITY);
        self.tree.search(relaxation, &mut Plain, Limits::NONE);
        let best = self.tree.incumbent.best.as_ref()?;
        self.weights.clear();
        self.weights
            .extend(self.members.iter().map(|member| best.weights[member.0]));
        Some((best.value, &self.weights))
    }
}
