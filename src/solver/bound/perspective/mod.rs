//! Narrowing a subtree to the assets still in play, with a diagonal D chosen for it.
//!
//! Fewer assets leave room for a larger D, and so a stronger bound. They also turn a singular
//! covariance into a regular one, which has a D at all. The search starts from the D that the
//! estimator or the ridge supplies, and where it is not worth its cost the subtree keeps its parent's.

pub mod envelope;
pub mod multiplier;

use crate::numeric::{is_separable, separable_diagonal};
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

/// Where a node stands in the tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Root,
    /// The root again, after its D has ruled out what it can.
    NarrowedRoot,
    First,
    /// The size of its sibling's subtree is the best guess at its own.
    Second {
        sibling_nodes: u64,
    },
}

/// The last root's D, which the next point of a frontier can often use as it is.
#[derive(Debug, Default)]
pub struct Focus {
    /// By asset.
    diagonal: Vec<f64>,
    reuses_left: u32,
}

impl Focus {
    /// A relaxation to carry on with, if this solved node looks worth one. `gap` is what its
    /// bound still lacks.
    pub fn narrow<'a>(
        &mut self,
        relaxation: &Relaxation<'a>,
        place: Place,
        gap: f64,
    ) -> Option<Relaxation<'a>> {
        let live = relaxation.held + relaxation.open;
        let (size, hessian) = (relaxation.choices.len(), &relaxation.program.hessian);
        // With more assets than factors, nothing can be added to the D that the factors come with.
        let may_grow = relaxation.program.scenarios.is_none()
            && hessian
                .factors()
                .is_none_or(|factors| live <= factors.rank());
        let is_wasteful = 2 * live <= size && size > SMALL;
        let nodes = match place {
            Place::Root => u64::MAX,
            Place::NarrowedRoot if is_wasteful => u64::MAX,
            Place::Second { sibling_nodes } => sibling_nodes,
            _ => return None,
        };
        let searches = may_grow && nodes >= NODES_PER_ASSET * live as u64;
        let sheds = is_wasteful && nodes >= live as u64 / ASSETS_PER_NODE;
        if !(searches || sheds || (place == Place::Root && relaxation.shapes.is_empty())) {
            return None;
        }
        let x = relaxation.kernel.x();
        let members = (0..x.len()).filter(|&j| relaxation.choices[j] != Choice::Out);
        let mut focused = Relaxation::new(relaxation.formulation, relaxation.budget);
        focused.load(
            members
                .clone()
                .map(|j| (relaxation.assets[j], relaxation.choices[j], x[j])),
        );
        let known = focused.program.hessian.separable().to_vec();
        let inherited = |focused: &mut Relaxation| {
            let weight = relaxation.program.weight;
            match relaxation.shapes.is_empty() || weight == 0.0 {
                true => focused.separate(&known),
                false => focused.separate(&Vec::from_iter(
                    members
                        .clone()
                        .map(|j| relaxation.shapes[j].diagonal / weight),
                )),
            }
        };
        if !searches || focused.open == 0 || focused.program.weight == 0.0 {
            inherited(&mut focused);
            return Some(focused);
        }
        if let Some(diagonal) = (place == Place::Root)
            .then(|| self.reuse(&focused))
            .flatten()
        {
            focused.separate(&diagonal);
            return Some(focused);
        }
        let typical = 1.0 / (relaxation.held + relaxation.open_nonzero()).max(1) as f64;
        let importance = |j: usize| match relaxation.choices[j] {
            Choice::Open if x[j] == 0.0 => {
                let slope = relaxation
                    .kernel
                    .reduced_cost(j, true)
                    .min(relaxation.kernel.reduced_cost(j, false));
                // Where the gap or the slope is infinite, `max` turns the ratio's NaN into 0.
                typical / (1.0 + DECAY * (slope * typical / gap).max(0.0).min(1.0 / typical))
            }
            Choice::Open => x[j].abs() + typical,
            _ => 0.0,
        };
        let importance = Vec::from_iter(members.clone().map(importance));
        let entries = focused.program.hessian.entries();
        let Some(diagonal) = separable_diagonal(&entries, &known, &importance) else {
            inherited(&mut focused);
            return Some(focused);
        };
        focused.separate(&diagonal);
        if place == Place::Root {
            self.diagonal = vec![0.0; relaxation.formulation.program.size()];
            focused
                .assets
                .iter()
                .zip(diagonal)
                .for_each(|(&i, d)| self.diagonal[i] = d);
            self.reuses_left = REUSES;
        }
        Some(focused)
    }

    fn reuse(&mut self, focused: &Relaxation) -> Option<Vec<f64>> {
        self.reuses_left = self.reuses_left.checked_sub(1)?;
        let diagonal: Vec<f64> = focused
            .assets
            .iter()
            .map(|&i| self.diagonal.get(i).copied())
            .collect::<Option<_>>()?;
        let hessian = &focused.program.hessian;
        let is_larger = diagonal
            .iter()
            .zip(hessian.separable())
            .all(|(d, known)| d >= known);
        (is_larger && is_separable(&hessian.entries(), &diagonal)).then_some(diagonal)
    }
}
