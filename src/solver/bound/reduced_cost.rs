//! Reduced-cost fixing: an asset at zero is ruled out if its entry would lift the bound to the cutoff.
//!
//! Where `min_assets` needs m more assets, the m least costs of entry also add to the bound.

use super::{Effect, Node, Propagator};
use crate::model::ZERO_WEIGHT;
use crate::solver::relaxation::{Choice, Relaxation};

#[derive(Debug, Default)]
pub struct ReducedCost {
    entries: Vec<(f64, usize)>,
}

impl Propagator for ReducedCost {
    fn propagate(&mut self, relaxation: &mut Relaxation, node: &mut Node, cutoff: f64) -> Effect {
        let missing = node.missing_assets(relaxation);
        if node.inherits_solution && missing == 0 {
            return Effect::default();
        }
        self.entries.clear();
        self.entries.extend(entry_costs(relaxation));
        let mut others = 0.0;
        if missing > 0 {
            self.entries.sort_unstable_by(by_cost);
            let least = |count| -> f64 { self.entries.iter().take(count).map(|e| e.0).sum() };
            node.bound = node.bound.max(node.value + least(missing));
            others = least(missing - 1);
        }
        for &(cost, j) in self.entries.iter().skip(missing) {
            if node.value + others + cost >= cutoff {
                relaxation.choose(j, Choice::Out);
            }
        }
        Effect::default()
    }
}

/// The open variable at zero whose entry would add the least to the bound.
pub fn cheapest_entry(relaxation: &Relaxation) -> Option<usize> {
    entry_costs(relaxation).min_by(by_cost).map(|(_, j)| j)
}

fn by_cost(a: &(f64, usize), b: &(f64, usize)) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
}

/// Each open variable at zero, after a lower bound on what holding it adds to the node's bound.
#[inline]
fn entry_costs(relaxation: &Relaxation) -> impl Iterator<Item = (f64, usize)> {
    let reduced_cost = relaxation.kernel.reduced_costs();
    let variables = relaxation.choices.iter().zip(relaxation.kernel.x());
    variables
        .enumerate()
        .filter(|(_, (choice, x))| x.abs() < ZERO_WEIGHT && matches!(choice, Choice::Open))
        .map(move |(j, _)| (entry_cost(relaxation, j, reduced_cost), j))
}

#[inline]
fn entry_cost(relaxation: &Relaxation, j: usize, reduced_cost: impl Fn(usize, bool) -> f64) -> f64 {
    let envelope = &relaxation.program.terms[j].envelope;
    let mut cheapest = f64::INFINITY;
    for (side, sizes) in relaxation.domain(j).sizes.iter().enumerate() {
        let Some((least, most)) = *sizes else {
            continue;
        };
        let slope = reduced_cost(j, side == 1);
        // A free variable at zero has no reduced cost.
        let slope = if slope.is_finite() {
            slope.max(0.0)
        } else {
            0.0
        };
        let mut cost = slope * least;
        if let Some(envelope) = envelope.as_ref().filter(|e| e.diagonal > 0.0) {
            // Held, its term is λ + d·w² in place of the envelope.
            let (d, knee, tangent) = (
                envelope.diagonal,
                envelope.knees[side],
                envelope.slopes[side],
            );
            let charge = knee * (tangent - d * knee);
            let slope = slope - tangent.abs();
            let size = (-slope / (2.0 * d)).max(least).min(most);
            cost = cost.max(charge + size * (slope + d * size));
        }
        cheapest = cheapest.min(cost);
    }
    cheapest
}
