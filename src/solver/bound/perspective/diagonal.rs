//! Narrowing a subtree to the assets still in play, with a diagonal D chosen for it.
//!
//! Fewer assets allow a larger D, and so a stronger bound. They also turn a singular covariance
//! into a regular one, which has a D at all. The search starts from the D that the estimator or
//! the ridge supplies, and where it is not worth its cost the subtree keeps its parent's.

use super::Perspective;
use crate::numeric::{is_separable, separable_diagonal};
use crate::solver::bound::Origin;
use crate::solver::relaxation::{Choice, Relaxation};

/// Leaving out the assets that are ruled out costs about a node for each this many that stay.
const ASSETS_PER_NODE: u64 = 4;
/// With no more assets than this, those that are ruled out cost a node little.
const SMALL: usize = 100;
/// Finding D costs about as much as this many nodes for each asset, and then some.
const NODES_PER_ASSET: u64 = 6;
/// How fast an asset at zero loses importance as its reduced cost grows. Tuned on OR-Library.
const DECAY: f64 = 15.0;
/// Problems that may share one root diagonal before it is found afresh.
const REUSES: u32 = 4;

impl Perspective {
    /// [`Bound::narrow`](crate::solver::bound::Bound::narrow).
    pub fn narrowed<'a>(
        &mut self,
        relaxation: &Relaxation<'a>,
        origin: Origin,
        gap: f64,
    ) -> Option<(Relaxation<'a>, Self)> {
        let (live, size) = (relaxation.held + relaxation.open, relaxation.choices.len());
        let is_wasteful = 2 * live <= size && size > SMALL;
        let expected_nodes = match origin {
            Origin::Root => u64::MAX,
            Origin::NarrowedRoot if is_wasteful => u64::MAX,
            Origin::SecondChild { sibling_nodes } => sibling_nodes,
            _ => return None,
        };
        // With more assets than factors, nothing can be added to the D that the factors come with.
        let factors = relaxation.program.hessian.factors();
        let may_grow =
            relaxation.formulation.is_quadratic && factors.is_none_or(|f| live <= f.rank());
        let searches = may_grow && expected_nodes >= NODES_PER_ASSET * live as u64;
        let sheds = is_wasteful && expected_nodes >= live as u64 / ASSETS_PER_NODE;
        if !(searches || sheds || (origin == Origin::Root && self.shapes.is_empty())) {
            return None;
        }
        let members = Vec::from_iter((0..size).filter(|&j| relaxation.choices[j] != Choice::Out));
        let narrowed = relaxation.restricted(&members);
        let mut diagonal = None;
        if searches && narrowed.open > 0 && narrowed.program.weight != 0.0 {
            let search = || {
                let hessian = &narrowed.program.hessian;
                let importance = importance(relaxation, &members, gap);
                separable_diagonal(&hessian.entries(), hessian.separable(), &importance)
            };
            diagonal = match origin {
                Origin::Root => self.root.reuse_or(&narrowed, search),
                _ => search(),
            };
        }
        let diagonal = diagonal.unwrap_or_else(|| self.inherited(&narrowed, &members));
        let bound = Self::with_diagonal(&narrowed, &diagonal);
        Some((narrowed, bound))
    }

    /// This bound's D for the `members` that make up `narrowed`, or else the Hessian's own.
    fn inherited(&self, narrowed: &Relaxation, members: &[usize]) -> Vec<f64> {
        let weight = narrowed.program.weight;
        if self.shapes.is_empty() || weight == 0.0 {
            return narrowed.program.hessian.separable().to_vec();
        }
        Vec::from_iter(members.iter().map(|&j| self.shapes[j].diagonal / weight))
    }
}

/// How much each member's entry of D matters: about the weight that it will have in the subtree.
fn importance(relaxation: &Relaxation, members: &[usize], gap: f64) -> Vec<f64> {
    let (kernel, x) = (&relaxation.kernel, relaxation.kernel.x());
    let typical = 1.0 / (relaxation.held + relaxation.open_nonzero()).max(1) as f64;
    let importance = |&j: &usize| match relaxation.choices[j] {
        Choice::Open if x[j] == 0.0 => {
            let slope = kernel
                .reduced_cost(j, true)
                .min(kernel.reduced_cost(j, false));
            // Where the gap or the slope is infinite, `max` turns the ratio's NaN into 0.
            typical / (1.0 + DECAY * (slope * typical / gap).max(0.0).min(1.0 / typical))
        }
        Choice::Open => x[j].abs() + typical,
        _ => 0.0,
    };
    members.iter().map(importance).collect()
}

/// The last root's D, which the next point of a frontier can often use as it is.
#[derive(Debug, Default)]
pub struct RootDiagonal {
    by_asset: Vec<f64>,
    reuses_left: u32,
}

impl RootDiagonal {
    fn reuse_or(
        &mut self,
        root: &Relaxation,
        search: impl FnOnce() -> Option<Vec<f64>>,
    ) -> Option<Vec<f64>> {
        self.reuse(root).or_else(|| {
            let diagonal = search()?;
            self.by_asset = root
                .formulation
                .problem
                .sample
                .scatter(&root.assets, &diagonal);
            self.reuses_left = REUSES;
            Some(diagonal)
        })
    }

    fn reuse(&mut self, root: &Relaxation) -> Option<Vec<f64>> {
        self.reuses_left = self.reuses_left.checked_sub(1)?;
        let entries = root.assets.iter().map(|&i| self.by_asset.get(i).copied());
        let diagonal: Vec<f64> = entries.collect::<Option<_>>()?;
        let hessian = &root.program.hessian;
        let is_larger = diagonal
            .iter()
            .zip(hessian.separable())
            .all(|(d, known)| d >= known);
        (is_larger && is_separable(&hessian.entries(), &diagonal)).then_some(diagonal)
    }
}
