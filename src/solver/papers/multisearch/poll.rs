//! One poll. A point keeps `Σw`, so moving `t` from the last asset N to asset i costs O(1):
//!
//! ```text
//! mean     += t·(μ_i − μ_N)
//! variance += 2t·((Σw)_i − (Σw)_N) + t²·(Σ_ii − 2Σ_iN + Σ_NN)
//! ```

use super::list::List;
use super::point::Point;
use crate::estimate::Sample;
use crate::model::{Problem, Quadratic};
use crate::numeric::constant_variance;

/// The paper's ε: a weight counts as held above this.
const HELD: f64 = 1e-8;

/// A poll changes two weights, so its cardinalities lie within 2 of the centre's.
const CLASSES: usize = 5;

/// A poll point that no point of the list dominates.
#[derive(Clone, Copy)]
struct Trial {
    value: f64,
    count: usize,
    asset: usize,
    shift: f64,
}

impl Trial {
    /// Two paths to one point round differently, and that must not pass for an improvement.
    fn leads_to(self, centre: &Point, point: &Point) -> bool {
        let (from, to) = (&centre.weights, &point.weights);
        let moved = |i: usize| from[i] + if i == self.asset { self.shift } else { 0.0 };
        moved(self.asset) == to[self.asset] && (0..to.len() - 1).all(|i| moved(i) == to[i])
    }
}

pub struct Poller<'a> {
    sample: &'a Sample,
    /// None for `return-per-variance`.
    quadratic: Option<Quadratic>,
    counts_last: bool,
    riskless: f64,
    bounds: Vec<(f64, f64)>,
    /// The mean and the variance of `e_i − e_N`, for each i but the last.
    slope: Vec<f64>,
    curvature: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> Poller<'a> {
    pub fn new(problem: &Problem<'a>, counts_last: bool) -> Self {
        let (sample, limits, last) = (problem.sample, &problem.constraints, problem.size() - 1);
        let to_last = sample.column(last);
        let curvature =
            |i: usize| sample.covariance.diagonal()[i] - 2.0 * to_last[i] + to_last[last];
        let bounds = |&cap: &f64| (if limits.allow_short { -cap } else { 0.0 }, cap);
        Self {
            sample,
            quadratic: problem.objective().copied(),
            counts_last,
            riskless: constant_variance(&sample.covariance),
            bounds: limits.max_weight.iter().map(bounds).collect(),
            slope: (0..last)
                .map(|i| sample.mean[i] - sample.mean[last])
                .collect(),
            curvature: (0..last).map(curvature).collect(),
            values: vec![0.0; last],
        }
    }

    /// All wealth in the last asset.
    pub fn origin(&self, step: f64) -> Point {
        let last = self.slope.len();
        let (mean, variance) = (self.sample.mean[last], self.sample.column(last)[last]);
        Point {
            weights: self.sample.scatter(&[last], &[1.0]),
            exposure: self.sample.column(last).to_vec(),
            mean,
            variance,
            value: value(self.quadratic, self.riskless, (mean, variance)),
            count: usize::from(self.counts_last),
            step,
        }
    }

    /// Polls around `centre` and updates the list. Returns the number of evaluations.
    pub fn poll(&mut self, centre: &Point, list: &mut List) -> u64 {
        let last = self.slope.len();
        let held = |weight: f64| usize::from(weight.abs() > HELD);
        let within = |(low, high): (f64, f64), weight: f64| (low <= weight) & (weight <= high);
        // Class c holds the best trial with `centre.count + c − 2` assets.
        let count_of = |class: usize| (centre.count + class).wrapping_sub(2);
        let mut records: [f64; CLASSES] = std::array::from_fn(|c| list.record(count_of(c)));
        let mut trials: [Option<Trial>; CLASSES] = [None; CLASSES];
        let mut evaluations = 0;
        for shift in [centre.step, -centre.step] {
            let (before, after) = (centre.weights[last], centre.weights[last] - shift);
            if !within(self.bounds[last], after) {
                continue;
            }
            let base = 2 + held(after) * usize::from(self.counts_last)
                - held(before) * usize::from(self.counts_last);
            self.evaluate(centre, shift);
            let points = self.values.iter().zip(&centre.weights).zip(&self.bounds);
            for (asset, ((&value, &weight), &bounds)) in points.enumerate() {
                let feasible = within(bounds, weight + shift);
                evaluations += u64::from(feasible);
                let class = base + held(weight + shift) - held(weight);
                if value < records[class] && feasible {
                    records[class] = value;
                    trials[class] = Some(Trial {
                        value,
                        count: count_of(class),
                        asset,
                        shift,
                    });
                }
            }
        }
        // New points join the list in the order in which they were polled.
        let order = |trial: Trial| (trial.shift < 0.0, trial.asset);
        trials.sort_unstable_by_key(|trial| trial.map(order));
        let mut step = 0.5 * centre.step;
        for trial in trials.into_iter().flatten() {
            let is_new = |listed: &Point| !trial.leads_to(centre, listed);
            if trial.value < list.record(trial.count) && list.get(trial.count).is_none_or(is_new) {
                self.realise(centre, trial, list.insert(trial.count, trial.value));
                step = centre.step;
            }
        }
        list.requeue(centre, step);
        evaluations
    }

    /// The values of all moves of one sign, in a loop of their own so that it is vectorised.
    fn evaluate(&mut self, centre: &Point, shift: f64) {
        let (quadratic, riskless) = (self.quadratic, self.riskless);
        let moves = self.slope.iter().zip(&self.curvature).zip(&centre.exposure);
        let to_last = centre.exposure[self.slope.len()];
        for (out, ((&slope, &curvature), exposure)) in self.values.iter_mut().zip(moves) {
            let moments = moved(centre, shift, slope, curvature, exposure - to_last);
            *out = value(quadratic, riskless, moments);
        }
    }

    fn realise(&self, centre: &Point, trial: Trial, point: &mut Point) {
        let (i, last, shift) = (trial.asset, self.slope.len(), trial.shift);
        point.copy_from(centre);
        let pull = centre.exposure[i] - centre.exposure[last];
        (point.mean, point.variance) = moved(centre, shift, self.slope[i], self.curvature[i], pull);
        (point.value, point.count) = (trial.value, trial.count);
        point.weights[i] += shift;
        point.weights[last] -= shift;
        let column = self.sample.covariance.column_briefly(i);
        let columns = column.iter().zip(self.sample.column(last));
        for (exposure, (bought, sold)) in point.exposure.iter_mut().zip(columns) {
            *exposure += shift * (bought - sold);
        }
    }
}

#[inline(always)]
fn moved(centre: &Point, shift: f64, slope: f64, curvature: f64, pull: f64) -> (f64, f64) {
    let variance = centre.variance + shift * (2.0 * pull + shift * curvature);
    (centre.mean + shift * slope, variance)
}

/// The first objective. A ratio with no variance is undefined, and so behind the barrier.
#[inline(always)]
fn value(quadratic: Option<Quadratic>, riskless: f64, (mean, variance): (f64, f64)) -> f64 {
    match quadratic {
        Some(q) => q.variance_weight * variance - q.return_weight * mean,
        None if variance > riskless => -mean / variance,
        None => f64::INFINITY,
    }
}
