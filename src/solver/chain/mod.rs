//! Chain search: a proof of the best K assets that needs no diagonal, so Σ may be singular.
//!
//! [`form`] restates "the objective is below the cutoff" as `x'Rx < 0` for some x ≥ 0, where R has
//! a unit diagonal. Call a set of assets *negative* if it has such an x. For a set P of k assets, let
//!
//! ```text
//! h(P) = least x'Rx over x ≥ 1 on P,    μ = Rx at that minimum.
//! ```
//!
//! Every minimal negative set of at most K assets has an order in which the first k satisfy
//! `h ≤ β_k = k(K − k)/(K − 1)`, and each but the last has the largest μ when it arrives. The proof is
//! in `docs/methods/chain.md`. Few sets have so low an h, and [`walk`] lists them all.
//!
//! A negative set that it meets is only a *suspect*, since R leaves some constraints out. Every
//! better portfolio holds all of some suspect, so the tree then searches the sets that contain each.

mod correlations;
mod deflation;
mod estimate;
mod form;
mod links;
mod plan;
mod screen;
mod suspects;
#[cfg(test)]
mod tests;
mod walk;

use std::time::Instant;

use super::Limits;
use super::relaxation::Formulation;
use super::tree::Tree;
use form::{Curvature, Form};
use links::{LONGEST, Path};
use plan::{Plan, making_cost};
use suspects::Suspects;
use walk::{Walk, h_limits};

/// This many nodes of the chain count as one of the tree, and as one evaluation.
pub const NODE_RATIO: u64 = 64;
/// R has this many rows at most. With Σ and the copies that deflation tries, that is 900 MB.
const MOST_POSITIONS: usize = 8_000;
/// Making R may take one part in this many of the nodes that are left.
const MAKING_PART: u64 = 8;
/// More nodes than one core searches in a second.
const NODES_PER_SECOND: f64 = 4e6;
/// The shares by which [`ChainSearch::improve`] lowers β. Each search is some 5 times the last.
const NARROWINGS: [f64; 6] = [0.6, 0.5, 0.4, 0.3, 0.2, 0.1];

/// The chain for one problem. The tree that it is given keeps the best portfolio and the count.
pub struct ChainSearch<'a> {
    curvature: Curvature<'a>,
    max_assets: usize,
    plan: Plan,
    /// The cutoff for which the plan was made. It serves for any lower one too.
    planned_for: f64,
    suspects: Suspects<'a>,
}

impl<'a> ChainSearch<'a> {
    /// Whether the problem is a quadratic under a linear budget, and of a size that a chain serves.
    pub fn applies(formulation: &Formulation) -> bool {
        let (program, limits) = (&formulation.program, &formulation.problem.constraints);
        (3..=LONGEST.min(program.size() - 1)).contains(&limits.max_assets)
            && positions(formulation) <= MOST_POSITIONS
            && formulation.is_quadratic
            && program.weight > 0.0
            && program.limits[0].1 > 0.0
            && !formulation.has_kinks()
    }

    /// None where it does not apply, there is no portfolio to beat, or the limits are too tight.
    pub fn new(formulation: &'a Formulation<'a>, tree: &mut Tree, limits: Limits) -> Option<Self> {
        let making = making_cost(positions(formulation));
        let is_in_reach = MAKING_PART * making <= affordable(tree, limits);
        if !(Self::applies(formulation) && is_in_reach && tree.incumbent.best.is_some()) {
            return None;
        }
        let curvature = limits.in_time(|| Curvature::new(formulation))?;
        let max_assets = formulation.problem.constraints.max_assets;
        Some(Self {
            plan: plan(&curvature, max_assets, tree, limits)?,
            planned_for: tree.incumbent.cutoff,
            suspects: Suspects::new(formulation),
            curvature,
            max_assets,
        })
    }

    /// The estimate of a whole proof, in nodes of the chain.
    pub fn cost(&self) -> u64 {
        self.plan.cost as u64
    }

    /// Whether the limits are likely to allow a whole proof.
    pub fn is_affordable(&self, tree: &Tree, limits: Limits) -> bool {
        self.cost() <= affordable(tree, limits)
    }

    /// Looks for a better portfolio by ever wider searches, in at most `nodes` nodes of the chain.
    pub fn improve(&mut self, tree: &mut Tree, nodes: u64, limits: Limits) {
        let limits = limits.at_most(tree.nodes + nodes / NODE_RATIO);
        for narrowing in NARROWINGS {
            let before = tree.nodes;
            let mut walk = Walk::new(&self.plan.matrix, h_limits(self.max_assets, narrowing));
            while !walk.is_done() && limits.reached(tree.nodes).is_none() {
                for path in advance(&mut walk, tree, limits) {
                    if limits.reached(tree.nodes).is_some() {
                        return;
                    }
                    self.suspects
                        .try_alone(&self.assets_of(&path), tree, limits);
                }
            }
            if 2 * (tree.nodes - before) >= limits.after(tree.nodes).evaluations {
                break;
            }
        }
    }

    /// Plans afresh if the best portfolio has become much better, which makes the search shorter.
    pub fn update(&mut self, tree: &mut Tree, limits: Limits) {
        if self.is_worth_replanning(tree, 0, 0) {
            self.replan(tree, limits);
        }
    }

    fn replan(&mut self, tree: &mut Tree, limits: Limits) {
        self.planned_for = tree.incumbent.cutoff;
        if limits.reached(tree.nodes).is_none()
            && let Some(plan) = plan(&self.curvature, self.max_assets, tree, limits)
        {
            self.plan = plan;
        }
    }

    /// Finds the optimum. Returns whether it has shown that nothing lies below the cutoff.
    pub fn prove(&mut self, tree: &mut Tree, limits: Limits) -> bool {
        let mut walk = Walk::new(&self.plan.matrix, h_limits(self.max_assets, 0.0));
        let (mut walked, mut looked) = (0, 0);
        self.suspects.forget_waiting();
        while !walk.is_done() || self.suspects.is_waiting() {
            if self.is_worth_replanning(tree, walked, looked) {
                self.replan(tree, limits);
                return self.prove(tree, limits);
            }
            let is_swamped = self.suspects.waiting_cost() > affordable(tree, limits);
            if is_swamped || limits.reached(tree.nodes).is_some() {
                return false;
            }
            let (before, was_done) = (tree.nodes, walk.is_done());
            let paths = advance(&mut walk, tree, limits);
            let sets = Vec::from_iter(paths.iter().map(|path| self.assets_of(path)));
            let between = tree.nodes;
            let is_settled = match was_done {
                true => self.suspects.settle_next(tree, limits),
                false => (sets.into_iter()).all(|set| self.suspects.add(set, tree, limits)),
            };
            if !is_settled {
                return false;
            }
            walked += (between - before) * NODE_RATIO;
            looked += (tree.nodes - between) * NODE_RATIO;
        }
        true
    }

    /// Whether a better portfolio repays a new plan, and the loss of the nodes `walked`. From a
    /// cutoff above the optimum there are more chains, and far more suspects. As many of those are
    /// taken to lie ahead as have been `looked` at.
    fn is_worth_replanning(&self, tree: &Tree, walked: u64, looked: u64) -> bool {
        /// A cutoff that is lower by 1% saves about this many percent of the chains, up to half.
        const SAVING: f64 = 10.0;
        let scale = tree.incumbent.best.as_ref().map_or(1.0, |best| best.scale);
        let gain = (self.planned_for - tree.incumbent.cutoff) / scale;
        let unwalked = (self.plan.cost - walked as f64).max(0.0);
        let looks = self.suspects.waiting_cost().saturating_add(looked);
        let saved = (SAVING * gain).min(0.5) * unwalked + looks as f64;
        gain > 0.0 && saved > (walked + self.plan.spent) as f64
    }

    /// The problem's own numbers for the assets of `path`, in rising order.
    fn assets_of(&self, path: &Path) -> Vec<usize> {
        let asset = |&at: &u16| self.curvature.assets[self.plan.matrix.asset_of(at.into())];
        let mut assets = Vec::from_iter(path.positions().iter().map(asset));
        assets.sort_unstable();
        assets
    }
}

fn plan(curvature: &Curvature, max_assets: usize, tree: &mut Tree, limits: Limits) -> Option<Plan> {
    let form = Form::new(
        curvature,
        tree.incumbent.best.as_ref()?,
        tree.incumbent.cutoff,
    )?;
    let affordable = affordable(tree, limits) as f64;
    let plan = limits.in_time(|| Plan::new(&form, max_assets, affordable))??;
    charge(tree, plan.spent, limits);
    Some(plan)
}

/// The rows of R: one for each asset, and with short sales two.
fn positions(formulation: &Formulation) -> usize {
    formulation.program.size() << usize::from(formulation.problem.constraints.allow_short)
}

/// One round of the walk. Returns its suspects.
fn advance(walk: &mut Walk, tree: &mut Tree, limits: Limits) -> Vec<Path> {
    let round = walk.round(
        limits
            .after(tree.nodes)
            .evaluations
            .saturating_mul(NODE_RATIO),
        limits,
    );
    charge(tree, round.nodes, limits);
    round.suspects
}

/// The nodes of the chain that the limits may still allow.
fn affordable(tree: &Tree, limits: Limits) -> u64 {
    let in_time = limits.deadline.map_or(u64::MAX, |end| {
        let seconds = end.saturating_duration_since(Instant::now()).as_secs_f64();
        (seconds * NODES_PER_SECOND * rayon::current_num_threads() as f64) as u64
    });
    in_time.min(
        limits
            .after(tree.nodes)
            .evaluations
            .saturating_mul(NODE_RATIO),
    )
}

fn charge(tree: &mut Tree, nodes: u64, limits: Limits) {
    tree.nodes += limits
        .after(tree.nodes)
        .evaluations
        .min(nodes.div_ceil(NODE_RATIO));
}
