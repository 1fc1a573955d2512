//! `max μ'w / w'Σw` on one subset where caps bind, or where its covariance is singular.
//!
//! If some portfolio has a positive mean, Dinkelbach's (1967) iteration finds the optimum: with `t`
//! the best ratio so far, maximise `μ'w − t·w'Σw`, a convex QP. If none has, the ratio is
//! quasi-convex and greatest at a vertex, where all weights but one are at a cap.

use super::candidate::Candidate;
use crate::model::Problem;
use crate::numeric::{Frontier, Kernel, Program, Symmetric, Term, constant_variance, dot};
use crate::solver::SolveError;

/// Stands in for no cap. A weight that reaches it is taken to grow without limit.
const LARGEST_WEIGHT: f64 = 1e6;

/// The most assets whose vertices are all tried: there are `k·2^(k−1)`.
const MOST_ENUMERATED: usize = 10;

/// The rounding allowed in a budget, and the relative gain at which the iteration has converged.
const ROUNDING: f64 = 1e-12;

/// A portfolio is riskless when hedging leaves less than this share of its assets' variance.
const RISKLESS: f64 = 1e-12;

/// The iteration converges superlinearly, unless the ratio has no limit.
const ITERATIONS: usize = 100;

/// Weights over a subset, and their ratio.
type Rated = (Vec<f64>, f64);

pub struct Capped<'a> {
    problem: &'a Problem<'a>,
    kernel: Kernel,
    /// The greatest bound of a subset whose optimum could not be proved.
    pub unsettled: f64,
}

/// One subset's own moments and caps.
struct Part {
    mean: Vec<f64>,
    covariance: Symmetric,
    caps: Vec<f64>,
}

/// The Lagrangian relaxation of one portfolio's caps. It bounds what its neighbours can gain.
pub struct RelaxedCaps {
    /// `μ − ν`, with ν the caps' multipliers.
    pub mean: Vec<f64>,
    ratio: f64,
    /// For each asset, `Σ cap·|ν|` over the others.
    allowance: Vec<f64>,
}

impl RelaxedCaps {
    /// A bound on `μ'w − t·w'Σw` for the neighbour that lacks `member`, from its
    /// frontier under the shifted means. The neighbour is no better unless this is positive.
    #[inline]
    pub fn gain_bound(&self, frontier: Frontier, member: usize) -> f64 {
        let (centre, least) = frontier.vertex();
        centre - self.ratio * least
            + frontier.spread() / (4.0 * self.ratio)
            + self.allowance[member]
    }
}

/// Fails where one asset has no variance and loses nothing, since the ratio then has no limit.
pub fn reject_constant_asset(problem: &Problem) -> Result<(), SolveError> {
    let (sample, caps) = (problem.sample, &problem.constraints.max_weight);
    let constant = constant_variance(&sample.covariance);
    let riskless = |&i: &usize| {
        sample.covariance.diagonal()[i] <= constant && sample.mean[i] >= 0.0 && caps[i] >= 1.0
    };
    match (0..sample.size()).find(riskless) {
        None => Ok(()),
        Some(i) => Err(SolveError::Failed(format!(
            "{} has no variance, so return per variance has no greatest value; `exclude` it, or use shrinkage, such as `covariance = \"ledoit-wolf\"`",
            sample.assets[i]
        ))),
    }
}

fn unbounded() -> SolveError {
    SolveError::Failed(
        "the covariance is singular and some mix of assets has no variance, so return per variance has no greatest value; lower `max_assets`, or use shrinkage, such as `covariance = \"ledoit-wolf\"`".into(),
    )
}

impl<'a> Capped<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            kernel: Kernel::default(),
            unsettled: f64::NEG_INFINITY,
        }
    }

    pub fn cap(&self, asset: usize) -> f64 {
        self.problem.constraints.max_weight[asset].min(LARGEST_WEIGHT)
    }

    fn part(&self, subset: &[usize]) -> Part {
        let sample = self.problem.sample;
        Part {
            mean: subset.iter().map(|&i| sample.mean[i]).collect(),
            covariance: sample.covariance.select(subset),
            caps: subset.iter().map(|&i| self.cap(i)).collect(),
        }
    }

    /// The best weights on `subset`, if their ratio is above `floor`.
    pub fn beat(&mut self, subset: &[usize], floor: f64) -> Result<Option<Rated>, SolveError> {
        let part = self.part(subset);
        let Some(greatest_mean) = part.greatest_mean() else {
            return Ok(None);
        };
        let most = dot(&part.mean, &greatest_mean);
        let best = if most > 0.0 {
            self.dinkelbach(&part, greatest_mean, floor)?
        } else if floor >= 0.0 {
            return Ok(None);
        } else if subset.len() <= MOST_ENUMERATED {
            part.best_vertex()?
        } else {
            // No portfolio has a greater mean, or more variance than if all moved as one.
            let spread = |(i, cap): (usize, &f64)| cap * part.column(i)[i].sqrt();
            let widest: f64 = part.caps.iter().enumerate().map(spread).sum();
            self.unsettled = self.unsettled.max(most / (widest * widest));
            part.rate(greatest_mean)?
        };
        if best.0.iter().any(|w| w.abs() >= LARGEST_WEIGHT) && best.1 > floor {
            return Err(SolveError::Failed(
                "return per variance keeps rising as weights grow; give every asset a `max_weight`"
                    .into(),
            ));
        }
        Ok((best.1 > floor).then_some(best))
    }

    fn dinkelbach(
        &mut self,
        part: &Part,
        start: Vec<f64>,
        floor: f64,
    ) -> Result<Rated, SolveError> {
        let mut best = part.rate(start)?;
        let term = |(mean, cap): (&f64, &f64)| Term::linear(-mean, -cap, *cap);
        let terms = part.mean.iter().zip(&part.caps).map(term).collect();
        let mut program = Program::new(&part.covariance, 0.0, terms);
        program.push_row(part.mean.iter().map(|_| 1.0), 1.0, 1.0);
        let mut weights = vec![1.0 / part.mean.len() as f64; part.mean.len()];
        for _ in 0..ITERATIONS {
            // Starting from the floor, one QP settles a subset that cannot beat it.
            program.weight = best.1.max(floor);
            self.kernel.start(weights);
            (self.kernel.solve(&program)).map_err(|error| SolveError::Failed(error.to_string()))?;
            weights = self.kernel.x().to_vec();
            let next = part.rate(weights.clone())?;
            let converged = next.1 <= program.weight * (1.0 + ROUNDING);
            if next.1 > best.1 {
                best = next;
            }
            if converged {
                return Ok(best);
            }
        }
        Err(unbounded())
    }

    /// None where no cap binds, or the ratio is not positive.
    pub fn relax_caps(&self, candidate: &Candidate) -> Option<RelaxedCaps> {
        let (subset, weights) = (&candidate.subset, &candidate.weights);
        let slack = |slot: usize| self.cap(subset[slot]) - weights[slot].abs();
        if candidate.value <= 0.0 || (0..subset.len()).all(|slot| slack(slot) > ROUNDING) {
            return None;
        }
        // Any multipliers give a valid bound. Those of the optimum make it tight.
        let (part, ratio) = (self.part(subset), candidate.value);
        let slope = |slot: usize| part.mean[slot] - 2.0 * ratio * dot(part.column(slot), weights);
        let loosest = (0..subset.len()).max_by(|&x, &y| slack(x).total_cmp(&slack(y)))?;
        let mut mean = self.problem.sample.mean.clone();
        let mut allowance = vec![0.0; mean.len()];
        for slot in (0..subset.len()).filter(|&slot| slack(slot) <= ROUNDING) {
            let multiplier = slope(slot) - slope(loosest);
            mean[subset[slot]] -= multiplier;
            allowance[subset[slot]] = part.caps[slot] * multiplier.abs();
        }
        let total: f64 = allowance.iter().sum();
        allowance.iter_mut().for_each(|own| *own = total - *own);
        Some(RelaxedCaps {
            mean,
            ratio,
            allowance,
        })
    }
}

impl Part {
    fn column(&self, slot: usize) -> &[f64] {
        self.covariance.column(slot)
    }

    fn rate(&self, weights: Vec<f64>) -> Result<Rated, SolveError> {
        let (mut variance, mut unhedged) = (0.0, 0.0);
        for (slot, w) in weights.iter().enumerate() {
            variance += w * dot(self.column(slot), &weights);
            unhedged += w * w * self.column(slot)[slot];
        }
        let mean = dot(&self.mean, &weights);
        if variance > RISKLESS * unhedged {
            Ok((weights, mean / variance))
        } else if mean > 0.0 {
            Err(unbounded())
        } else {
            Ok((weights, f64::NEG_INFINITY))
        }
    }

    /// The portfolio with the greatest mean; None if the caps cannot meet the budget.
    fn greatest_mean(&self) -> Option<Vec<f64>> {
        let mut later: f64 = self.caps.iter().sum();
        if later < 1.0 - ROUNDING {
            return None;
        }
        let mut order = Vec::from_iter(0..self.mean.len());
        order.sort_by(|&i, &j| self.mean[j].total_cmp(&self.mean[i]));
        let (mut weights, mut budget) = (vec![0.0; order.len()], 1.0);
        for slot in order {
            later -= self.caps[slot];
            weights[slot] = self.caps[slot].min(budget + later);
            budget -= weights[slot];
        }
        Some(weights)
    }

    fn best_vertex(&self) -> Result<Rated, SolveError> {
        let k = self.mean.len();
        let mut best = (Vec::new(), f64::NEG_INFINITY);
        let mut corner = vec![0.0; k];
        for shorts in 0..1_usize << k {
            for (slot, weight) in corner.iter_mut().enumerate() {
                *weight = self.caps[slot] * if shorts >> slot & 1 == 1 { -1.0 } else { 1.0 };
            }
            let excess = corner.iter().sum::<f64>() - 1.0;
            // Each vertex lies on an edge that leads down from a corner with too much in it.
            for slot in (0..k).filter(|slot| shorts >> slot & 1 == 0) {
                if (-ROUNDING..=2.0 * self.caps[slot] + ROUNDING).contains(&excess) {
                    let mut weights = corner.clone();
                    weights[slot] -= excess;
                    let vertex = self.rate(weights)?;
                    if vertex.1 > best.1 {
                        best = vertex;
                    }
                }
            }
        }
        Ok(best)
    }
}
