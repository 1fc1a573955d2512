//! Solvers on one problem, side by side: each one's gap to the best objective that any of them or
//! `certify` found, and to the best bound that any proved, and how often it reaches that objective.

use super::metrics::mean;
use crate::model::{Model, ZERO_WEIGHT};
use crate::solver::{FALSE_PROOF, OPTIMALITY_GAP, Status};
use crate::store::{Record, Solve};
use crate::study::ledger::legs;
use crate::study::{Job, Protocol};

/// Fills in the gaps of `rivals`: jobs that differ from `job` in solver, options or repeat alone.
pub fn measure_gaps(job: &Job, rivals: &mut [&mut Record]) {
    let mut successes = vec![Vec::new(); rivals.len()];
    for step in 0..job.protocol.steps() {
        for class in same_problems(job, rivals, step) {
            let model = model_of(job, &rivals[class[0]].solves[step]);
            if compare(rivals, &class, step, model, job.certify.is_some()) {
                for &i in &class {
                    let gap = rivals[i].solves[step].gap_to_best;
                    let reached = gap.is_some_and(|gap| gap <= OPTIMALITY_GAP);
                    successes[i].push(f64::from(u8::from(reached)));
                }
            }
        }
    }
    for (record, successes) in rivals.iter_mut().zip(successes) {
        let (summary, solves) = (&mut record.summary, record.solves.iter());
        summary.gap_to_best = mean(solves.clone().filter_map(|solve| solve.gap_to_best));
        summary.gap_to_bound = mean(solves.filter_map(|solve| solve.gap_to_bound));
        summary.success_rate = mean(successes.into_iter());
    }
}

/// The model that `solve` met, which `select` may have chosen.
fn model_of<'a>(job: &'a Job, solve: &Solve) -> &'a Model {
    let mut candidates = job.method.candidates().iter();
    let chosen = candidates.find(|each| Some(&each.label) == solve.selected.as_ref());
    &chosen.unwrap_or(&job.method).model
}

/// Fills in the gaps of the rivals in `class`, who met one problem at `step`, and checks their bounds.
/// Returns whether there was a contest: a lone heuristic is not measured against itself.
fn compare(
    rivals: &mut [&mut Record],
    class: &[usize],
    step: usize,
    model: &Model,
    certifies: bool,
) -> bool {
    let sense = if model.kind().maximises() { -1.0 } else { 1.0 };
    let own = || class.iter().map(|&i| &rivals[i].solves[step]);
    let certificates = || own().filter_map(|solve| solve.certificate.as_deref());
    let all = || own().chain(certificates());
    let scored = all().filter_map(|solve| Some((sense * solve.objective?, solve)));
    let leader = scored.min_by(|a, b| a.0.total_cmp(&b.0));
    let best = leader.map(|leader| leader.0);
    let bounds = all().filter_map(|solve| Some(sense * solve.bound?));
    let bound = bounds.reduce(f64::max);
    let is_certified = certificates().any(|found| found.objective.is_some())
        || (certifies && own().any(|solve| solve.status == Status::Optimal));
    let is_contest = best.is_some() && (class.len() > 1 || is_certified);

    // Either side of a comparison may carry the rounding.
    let rounding = all().map(|solve| solve.rounding).fold(0.0, f64::max);
    let gap = |solve: &Solve, other: Option<f64>| gap(solve, model, sense, other?, rounding);
    let beaten_bound = |solve: &Solve| {
        let claimed = solve
            .bound
            .or(solve.certificate.as_ref().and_then(|of| of.bound))?;
        (gap(leader?.1, Some(sense * claimed))? < 0.0).then_some(claimed)
    };
    let beaten = Vec::from_iter(own().map(beaten_bound));
    for (&i, beaten) in class.iter().zip(beaten) {
        let solve = &mut rivals[i].solves[step];
        solve.best_known = best.map(|best| sense * best);
        solve.best_bound = bound.map(|bound| sense * bound);
        solve.gap_to_best = gap(solve, best.filter(|_| is_contest));
        solve.gap_to_bound = gap(solve, bound);
        match (beaten, solve.best_known) {
            (Some(bound), Some(objective)) => withdraw_proof(solve, bound, objective),
            _ => remark_on_certificate(solve),
        }
    }
    is_contest
}

/// Says why `certify` has no portfolio, where that is news.
fn remark_on_certificate(solve: &mut Solve) {
    let Some(certificate) = &solve.certificate else {
        return;
    };
    let why = certificate.message.as_deref().unwrap_or_default();
    let remark = match certificate.status {
        Status::Infeasible if solve.objective.is_some() => {
            format!(
                "{FALSE_PROOF}: `certify` found that {why}, yet this portfolio meets the constraints"
            )
        }
        Status::Infeasible => format!("`certify` proves that there is no portfolio: {why}"),
        Status::Failed => format!("`certify` failed: {why}"),
        _ => return,
    };
    solve.message = Some(match solve.message.take() {
        Some(own) if solve.objective.is_none() => format!("{own}. {remark}"),
        Some(own) => format!("{remark}. {own}"),
        None => remark,
    });
}

/// Splits the rivals by the problem they met at `step`. Where that depends on the holdings, it is
/// the same only for those that chose the same weights one step earlier. Two solvers may also have
/// cross-validated their way to different models.
fn same_problems(job: &Job, rivals: &[&mut Record], step: usize) -> Vec<Vec<usize>> {
    let (method, cost) = (&job.method, &job.cost);
    let has_history = step > 0
        && matches!(job.protocol, Protocol::Backtest(_))
        && method.any_model(|model| model.depends_on_holdings(!cost.is_free()));
    // The rates that stand in for a schedule also depend on each job's wealth.
    let has_own_rates = method.any_model(Model::cost_aware) && !cost.is_proportional();
    let same = |a: usize, b: usize| {
        let earlier = |i: usize| &rivals[i].solves[step - 1].weights;
        let agree = || {
            let legs = legs(earlier(a), earlier(b));
            (legs.iter()).all(|leg| (leg.weight - leg.held).abs() < ZERO_WEIGHT)
        };
        let selected = |i: usize| &rivals[i].solves[step].selected;
        selected(a) == selected(b) && (!has_history || (!has_own_rates && agree()))
    };
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for i in (0..rivals.len()).filter(|&i| step < rivals[i].solves.len()) {
        match classes.iter_mut().find(|class| same(class[0], i)) {
            Some(class) => class.push(i),
            None => classes.push(vec![i]),
        }
    }
    classes
}

/// How much worse the solve is than `other`, which is signed so that less is better. It is negative
/// only where the solve is better by more than a proof allows.
fn gap(solve: &Solve, model: &Model, sense: f64, other: f64, rounding: f64) -> Option<f64> {
    let objective = solve.objective?;
    let shortfall = sense * objective - other;
    let gap = shortfall
        / objective
            .abs()
            .max(model.gap_scale(solve.variance?))
            .max(rounding);
    // For a riskless optimum the relative gap is a ratio of roundings.
    let is_rounding = shortfall.abs() <= rounding && gap.abs() > OPTIMALITY_GAP;
    if is_rounding || shortfall == 0.0 || (-OPTIMALITY_GAP..0.0).contains(&gap) {
        return Some(0.0);
    }
    gap.is_finite().then_some(gap)
}

fn withdraw_proof(solve: &mut Solve, bound: f64, objective: f64) {
    if solve.status == Status::Optimal {
        solve.status = Status::Feasible;
    }
    solve.message = Some(format!(
        "{FALSE_PROOF}: a portfolio with the objective {objective:e} beats the bound {bound:e}. This is a fault in the solver: do not publish its proofs of this problem, and please report it"
    ));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(objective: f64, bound: Option<f64>) -> Record {
        let status = bound.map_or(Status::Feasible, |_| Status::Optimal);
        let solve = Solve {
            objective: Some(objective),
            variance: Some(objective),
            bound,
            rounding: 1e-16,
            ..Solve::new(0, None, status)
        };
        Record {
            solves: vec![solve],
            ..Record::default()
        }
    }

    fn compared(mut pair: [Record; 2]) -> [Solve; 2] {
        compare(
            &mut pair.each_mut(),
            &[0, 1],
            0,
            &Model::new(crate::model::ModelKind::MinVariance),
            false,
        );
        pair.map(|record| record.solves[0].clone())
    }

    #[test]
    fn a_portfolio_that_beats_a_bound_withdraws_the_proof() {
        let [proof, rival] = compared([solved(0.002, Some(0.002)), solved(0.001, None)]);
        assert_eq!(
            (proof.status, proof.gap_to_best),
            (Status::Feasible, Some(0.5))
        );
        assert!(proof.message.unwrap().starts_with(FALSE_PROOF));
        assert_eq!((rival.gap_to_bound, rival.message), (Some(-1.0), None));
    }

    #[test]
    fn a_certificate_is_checked_like_any_proof() {
        let mut found = solved(0.001, None);
        found.solves[0].certificate = solved(0.002, Some(0.002)).solves.pop().map(Into::into);
        let [solve, _] = compared([found, solved(0.003, None)]);
        assert!(!solve.has_proved_optimum());
        assert!(solve.message.unwrap().starts_with(FALSE_PROOF));
    }

    #[test]
    fn rounding_refutes_nothing() {
        for (proved, found) in [(0.002, 0.002 - 1e-12), (5e-17, 1e-20)] {
            let [proof, rival] = compared([solved(proved, Some(proved)), solved(found, None)]);
            assert_eq!((proof.status, proof.message), (Status::Optimal, None));
            assert!(proof.gap_to_best.unwrap() <= OPTIMALITY_GAP);
            assert_eq!(rival.gap_to_bound, Some(0.0));
        }
    }
}
