//! The bound of one node of the tree, and the assets that its reduced costs rule out.

use crate::model::ZERO_WEIGHT;
use crate::numeric::{Envelope, QpError};
use crate::solver::bound::perspective::multiplier::Tangents;
use crate::solver::relaxation::{Choice, Relaxation};

/// The most solves at one node, each with a better λ.
const NEWTON_ROUNDS: u32 = 3;
/// The same at the root of a tree, or of a subtree with a new D.
const ROOT_ROUNDS: u32 = 30;
/// The same where holdings must be sold, which gives the bound too many kinks for Newton's method.
const TANGENT_ROUNDS: u32 = 10;

/// Newton's method crawls if, with this many places too many or too few, it moves τ by less than
/// this share.
const STEEP: f64 = 0.5;
const CRAWL: f64 = 0.02;

/// λ stays within this multiple of the objective's scale. The QP's tolerance grows with λ, and far
/// beyond this it would make the bound false.
const LARGEST_PRICE: f64 = 100.0;

/// More variables than this are slow to factorise.
const MANY_OPEN: usize = 200;

/// A child starts as a copy of its parent.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The best bound known for it.
    pub bound: f64,
    /// The bound of the last solve, to which its reduced costs refer, and that solve's τ.
    pub last: f64,
    pub tau: f64,
    /// The τ for the next solve.
    next_tau: f64,
    /// Whether many nodes will start from its τ, which is then worth finding exactly.
    pub is_ancestor: bool,
    /// The number of open variables whose weight is not zero.
    pub open_nonzero: usize,
}

impl Node {
    pub const ROOT: Self = Self {
        bound: f64::NEG_INFINITY,
        last: 0.0,
        tau: 0.0,
        next_tau: 0.0,
        is_ancestor: true,
        open_nonzero: 0,
    };

    /// A root, with a guess at its τ.
    pub fn root(tau: f64) -> Self {
        Self {
            next_tau: tau,
            ..Self::ROOT
        }
    }

    /// Solves the relaxation, and again with a better λ while that may reach `cutoff`.
    pub fn solve(&mut self, relaxation: &mut Relaxation, cutoff: f64) -> Result<(), QpError> {
        let has_multiplier = !relaxation.shapes.is_empty() && relaxation.open > relaxation.places();
        let mut tangents = Tangents::default();
        let is_ancestor = std::mem::take(&mut self.is_ancestor);
        for round in 1.. {
            self.tau = if has_multiplier { self.next_tau } else { 0.0 };
            self.last = relaxation.solve(self.tau)?;
            self.bound = self.bound.max(self.last);
            if self.bound >= cutoff {
                break;
            }
            self.open_nonzero = relaxation.open_nonzero();
            if !has_multiplier {
                break;
            }
            let lacking = cutoff - self.last;
            let worthwhile = if relaxation.must_sell {
                let (tau, most) =
                    tangents.step(self.tau, self.last, relaxation.subgradient(), cutoff);
                self.next_tau = tau;
                round < TANGENT_ROUNDS && 4.0 * most > lacking
            } else {
                let slope = relaxation.subgradient();
                let (mut tau, mut gain) = if self.open_nonzero > relaxation.places() {
                    relaxation.newton_step(self.tau)
                } else if self.tau == 0.0 || slope > -1e-9 {
                    self.next_tau = self.tau;
                    break;
                } else {
                    (0.0, f64::INFINITY)
                };
                // Where D is nearly all of the Hessian, the bound is nearly piecewise linear in λ.
                // Newton's steps then shrink to nothing while it is still steep.
                let crawls = slope.abs() > STEEP && (tau - self.tau).abs() < CRAWL * self.tau;
                match tangents.cross(self.tau, self.last, slope) {
                    Some(crossing) if crawls || !tangents.brackets(tau) => (tau, gain) = crossing,
                    Some((_, most)) => gain = gain.min(most),
                    None if crawls && is_ancestor => {
                        (tau, gain) = tangents.step(self.tau, self.last, slope, cutoff)
                    }
                    None => {}
                }
                self.next_tau = tau;
                match is_ancestor {
                    true => round < ROOT_ROUNDS && 100.0 * gain > lacking,
                    false => round < NEWTON_ROUNDS && 2.0 * gain > lacking,
                }
            };
            // With short sales, τ = 0 would free every asset at once.
            if relaxation.open > MANY_OPEN && relaxation.formulation.problem.constraints.allow_short
            {
                self.next_tau = self.next_tau.max(self.tau / 2.0);
            }
            if self.next_tau * self.next_tau > LARGEST_PRICE * self.last.abs() {
                let program = &relaxation.program;
                let scale = self.last.abs() + program.weight * program.hessian.largest_diagonal();
                self.next_tau = self.next_tau.min((LARGEST_PRICE * scale).sqrt());
            }
            if !worthwhile {
                break;
            }
        }
        Ok(())
    }

    /// Rules out each asset whose entry would lift the bound to `cutoff`. If `min_assets` needs
    /// `missing` more assets, also adds the least `missing` entry costs to the bound, and returns
    /// the variable with the least. `entries` is workspace.
    pub fn fix_by_reduced_cost(
        &mut self,
        relaxation: &mut Relaxation,
        cutoff: f64,
        missing: usize,
        entries: &mut Vec<(f64, usize)>,
    ) -> Option<usize> {
        entries.clear();
        let variables = relaxation.choices.iter().zip(relaxation.kernel.x());
        let reduced_cost = relaxation.kernel.reduced_costs();
        for (j, (choice, x)) in variables.enumerate() {
            if x.abs() < ZERO_WEIGHT && matches!(choice, Choice::Open) {
                entries.push((relaxation.entry_cost(j, reduced_cost), j));
            }
        }
        let (mut others, mut cheapest) = (0.0, None);
        if missing > 0 {
            entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let costs = |count| -> f64 { entries.iter().take(count).map(|entry| entry.0).sum() };
            self.bound = self.bound.max(self.last + costs(missing));
            (others, cheapest) = (costs(missing - 1), entries.first().map(|entry| entry.1));
        }
        for &(cost, j) in entries.iter().skip(missing) {
            if self.last + others + cost >= cutoff {
                relaxation.choose(j, Choice::Out);
            }
        }
        cheapest
    }
}

impl Relaxation<'_> {
    /// A lower bound on what holding open variable `j`, now at zero, adds to the bound.
    #[inline]
    fn entry_cost(&self, j: usize, reduced_cost: impl Fn(usize, bool) -> f64) -> f64 {
        let sizes = match self.shapes.get(j) {
            Some(shape) => shape.sizes,
            None => self.formulation.domains[self.assets[j]]
                .sizes
                .map(Option::unwrap_or_default),
        };
        let mut cheapest = f64::INFINITY;
        for (side, (least, most)) in sizes
            .into_iter()
            .enumerate()
            .filter(|(_, sizes)| sizes.1 > 0.0)
        {
            let slope = reduced_cost(j, side == 1);
            // A free variable at zero has no reduced cost.
            let slope = if slope.is_finite() {
                slope.max(0.0)
            } else {
                0.0
            };
            let mut cost = slope * least;
            if let Some(Envelope {
                diagonal: d,
                knees,
                slopes,
            }) = self.program.terms[j]
                .envelope
                .filter(|envelope| envelope.diagonal > 0.0)
            {
                // Held, its term is λ + d·w² in place of the envelope.
                let charge = knees[side] * (slopes[side] - d * knees[side]);
                let slope = slope - slopes[side].abs();
                let size = (-slope / (2.0 * d)).max(least).min(most);
                cost = cost.max(charge + size * (slope + d * size));
            }
            cheapest = cheapest.min(cost);
        }
        cheapest
    }
}
