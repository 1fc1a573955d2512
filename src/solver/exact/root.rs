//! The root of the tree, which for a convex problem is all of it.

use super::proof::Proof;
use crate::solver::Limits;
use crate::solver::bound::Plain;
use crate::solver::heuristic::dive_in_shortlist;
use crate::solver::relaxation::{Budget, Formulation, Portfolio, Relaxation};
use crate::solver::tree::ties::{settle, tie_limit};

pub struct Root<'a> {
    relaxation: Relaxation<'a>,
    value: f64,
    /// Whether the relaxation may have more than one optimum.
    may_tie: bool,
    budget_multiplier: f64,
}

impl<'a> Root<'a> {
    /// Solves the root from the proof's start, which it moves to the solution. Then it gives the
    /// proof a dive or a plain search, within `limits`.
    pub fn solve(formulation: &'a Formulation<'a>, proof: &mut Proof, limits: Limits) -> Self {
        let mut root = Self {
            relaxation: Relaxation::new(formulation, Budget::AtMost),
            value: f64::NEG_INFINITY,
            may_tie: false,
            budget_multiplier: 0.0,
        };
        if let Some(relaxed) = limits
            .in_time(|| formulation.relaxed_optimum(&proof.start))
            .flatten()
        {
            (root.value, root.budget_multiplier) = (relaxed.value, relaxed.multipliers[0]);
            (proof.bound, proof.tree.nodes) = (relaxed.value, 1);
            proof.start.copy_from_slice(&relaxed.weights);
            let first = match formulation.allows(&relaxed.weights) {
                true => Some(relaxed),
                false => {
                    dive_in_shortlist(formulation, &relaxed, u64::MAX)
                        .incumbent
                        .best
                }
            };
            if let Some(first) = first {
                proof.tree.offer(first);
            }
            return root;
        }
        root.relaxation = Relaxation::whole(formulation, Budget::AtMost, &proof.start);
        // The tree reports any error.
        if let Some(Ok(value)) = limits.in_time(|| root.relaxation.solve()) {
            let kernel = &root.relaxation.kernel;
            (root.value, root.may_tie) = (value, kernel.may_tie());
            root.budget_multiplier = kernel.multipliers()[0];
            proof.start.copy_from_slice(kernel.x());
        }
        let ending = proof.tree.search(&mut root.relaxation, &mut Plain, limits);
        proof.record(ending);
        root
    }

    /// The same problem [with its costs as a penalty](Formulation::with_costs_as_penalty), given
    /// the root's `weights`. A larger penalty gives a stronger bound until it passes the budget's
    /// multiplier; then the relaxation leaves wealth unspent. The multiplier falls as the variance
    /// rises down the tree, so this stays below the root's.
    pub fn penalised(&self, weights: &[f64]) -> Formulation<'a> {
        /// The share of the root's multiplier that is taken.
        const SHARE: f64 = 0.995;
        /// The multiplier falls by twice the rise in variance, so this allows for a rise of a tenth.
        const VARIANCE_MARGIN: f64 = 0.2;
        let formulation = self.relaxation.formulation;
        let mut weight = 0.0;
        if formulation.has_fees {
            let variance = formulation.program.weight * formulation.program.hessian.form(weights);
            weight = (SHARE * self.budget_multiplier - VARIANCE_MARGIN * variance).max(0.0);
        }
        formulation.with_costs_as_penalty(weight)
    }

    /// If other portfolios tie with the proved optimum `best`, chooses one and returns the message.
    pub fn break_tie(&mut self, best: &mut Portfolio, limits: Limits) -> Option<String> {
        let formulation = self.relaxation.formulation;
        let meets_root = best.value - self.value <= tie_limit(formulation, best) - best.value;
        if meets_root && !self.may_tie {
            return None;
        }
        let is_root = meets_root
            && self.relaxation.budget != Budget::Secant
            && self.relaxation.solve().is_ok();
        settle(
            formulation,
            is_root.then_some(&self.relaxation),
            best,
            limits,
        )
    }
}
