//! How far a frontier lies from the unconstrained one, whose variance at return ρ is φ(ρ).
//!
//! - `average_loss` is the mean of `100·(variance − φ(ρ))/φ(ρ)` over the efficient points, at the
//!   return asked for: (9) of Cesarone, Scozzari and Tardella (2009).
//! - `frontier_distance` is the mean of `(σ − √φ(ρ))/√φ(ρ)` over all points, at the return net of
//!   costs: (19) of Ruiz-Torrubiano and Suárez (2015).

use super::measures;
use super::metrics::mean;
use crate::model::{Data, TargetRule};
use crate::store::Record;
use crate::study::{Job, Training};

/// Points that differ by less than this share are the same point.
const SAME: f64 = 1e-9;

/// A variance this far below that of the riskiest asset is zero, and no scale for a loss.
const RISKLESS: f64 = 1e-14;

/// Fills in the frontier's columns. `net_variances` are those of what is invested after costs.
pub fn measure(job: &Job, training: &Training, net_variances: &[Option<f64>], record: &mut Record) {
    let (model, solves) = (&job.method.model, &mut record.solves);
    // Methods with the same targets share their unconstrained points, so a target stands for the
    // net return wherever the two differ only by the referee's tolerance.
    let nets_its_target =
        job.cost.is_free() && !job.cost.borrows() && model.target.target_rule == TargetRule::Equal;
    let (mut asked, mut net, mut variances) = (Vec::new(), Vec::new(), Vec::new());
    for (solve, &net_variance) in solves.iter().zip(net_variances) {
        let target = solve.target_return;
        asked.push(target.or(solve.net_expected_return));
        net.push((target.filter(|_| nets_its_target)).or(solve.net_expected_return));
        variances.push(target.map_or(net_variance, |_| solve.variance));
    }
    let at_asked = training.least_variances(&asked, model.allow_short);
    let at_net = training.least_variances(&net, model.allow_short);
    // A model of another risk has a frontier of its own.
    let is_of_variance = model.kind().about().data == Data::Assets;
    let risks =
        (!is_of_variance).then(|| Vec::from_iter(solves.iter().map(|solve| solve.objective)));
    let efficient = efficient(&asked, risks.as_ref().unwrap_or(&variances));

    let riskless = RISKLESS * training.sample.covariance.largest_diagonal();
    let ratio = |variance: Option<f64>, least: Option<f64>| {
        Some(variance? / least.filter(|&least| least > riskless)?)
    };
    let loss = |i: usize| Some(100.0 * (ratio(variances[i], at_asked[i])? - 1.0));
    let distance = |i: usize| Some(ratio(net_variances[i], at_net[i])?.sqrt() - 1.0);
    let points = 0..solves.len();
    let efficient_points = points.clone().filter(|&i| efficient[i] == Some(true));
    record.summary.average_loss = mean(efficient_points.filter_map(loss));
    record.summary.average_loss_all = mean(points.clone().filter_map(loss));
    record.summary.frontier_distance = mean(points.filter_map(distance));
    let moments = solves
        .iter()
        .filter_map(|solve| solve.expected_return.zip(solve.variance));
    let unconstrained = training
        .whole_frontier(model.allow_short)
        .unwrap_or_default();
    measures::fill(
        &mut record.summary,
        &Vec::from_iter(moments),
        &unconstrained,
    );
    for (i, solve) in solves.iter_mut().enumerate() {
        solve.efficient = efficient[i];
        solve.unconstrained_variance = at_net[i];
    }
}

/// For each point with a portfolio, whether no other has as much return for less variance.
fn efficient(returns: &[Option<f64>], variances: &[Option<f64>]) -> Vec<Option<bool>> {
    let point = |i: usize| Some((i, returns[i]?, variances[i]?));
    let mut points: Vec<_> = (0..returns.len()).filter_map(point).collect();
    points.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.2.total_cmp(&b.2)));
    let mut efficient = vec![None; returns.len()];
    let mut least = f64::INFINITY;
    for (i, _, variance) in points {
        least = least.min(variance);
        efficient[i] = Some(variance <= least + SAME * least.abs());
    }
    efficient
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_efficient_unless_a_higher_return_has_less_variance() {
        let returns = [1.0, 2.0, 3.0, 4.0, 4.0, 5.0].map(Some);
        let variances = [Some(1.0), Some(3.0), Some(2.0), Some(4.0), Some(4.0), None];
        let expected = [true, false, true, true, true].map(Some);
        let found = efficient(&returns, &variances);
        assert_eq!((&found[..5], found[5]), (&expected[..], None));
    }
}
