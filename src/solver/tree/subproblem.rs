//! The best weights for a given set of assets, each within a given range.

use crate::numeric::QpError;
use crate::solver::relaxation::formulation::Formulation;
use crate::solver::relaxation::{Budget, Choice, Relaxation};
use crate::solver::tree::Tree;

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
            tree: Tree::new(u64::MAX),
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
        let formulation = self.relaxation.formulation;
        self.members.clear();
        for (i, (lower, upper), guess) in assets {
            let (lower, upper) = formulation.domains[i].hull_within(lower, upper)?;
            self.members.push((i, Choice::Held(lower, upper), guess));
        }
        self.relaxation.budget = Budget::Exact;
        self.relaxation.load(self.members.iter().copied());
        self.tree.nodes += 1;
        // Nearly always one QP with the budget as an equation settles it.
        match self.relaxation.solve(0.0) {
            Ok(value)
                if is_global(&self.relaxation) && self.relaxation.branch_on_gap().is_none() =>
            {
                return Some((value, self.relaxation.kernel.x()));
            }
            Err(QpError::Infeasible)
                if !formulation.has_fees || self.relaxation.branch_on_direction().is_none() =>
            {
                return None;
            }
            _ => {}
        }
        if formulation.has_fees {
            self.relaxation.budget = Budget::AtMost;
            self.relaxation.program.limits[0].0 = f64::NEG_INFINITY;
        }
        self.tree.cutoff = f64::INFINITY;
        self.tree.search(&mut self.relaxation);
        let best = self.tree.best.take()?;
        self.weights.clear();
        self.weights
            .extend(self.members.iter().map(|member| best.weights[member.0]));
        Some((best.value, &self.weights))
    }
}

/// Whether a solution under [`Budget::Exact`] is the global optimum. It is if the budget's
/// multiplier is not negative, which makes the Lagrangian convex, or if the bounds already fix the
/// direction of every trade, which makes the fees linear.
fn is_global(relaxation: &Relaxation) -> bool {
    !relaxation.formulation.has_fees
        || relaxation.kernel.multipliers()[0] >= 0.0
        || relaxation.branch_on_direction().is_none()
}
