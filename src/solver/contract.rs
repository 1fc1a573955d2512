//! What every registered solver must do, for every model it takes.

use rand::RngExt;

use super::testing::{cases, random_model, random_sample, random_trading, run, seeds};
use super::{
    BUILT_IN, Entry, OptionValue, Options, Random, Seed, Setup, Status, Verdict, judge, pose,
};
use crate::estimate::Sample;
use crate::model::{ConstraintKind, Model, ModelKind, Problem, Trading};

/// Every other model is its example, which has so few constraints that the papers' solvers take it.
fn model_of(kind: ModelKind, sample: &Sample, random: &mut Random) -> Model {
    if matches!(kind, ModelKind::MinVariance | ModelKind::MeanVariance) && random.random() {
        let mut models = std::iter::repeat_with(|| random_model(random, sample));
        return models.find(|model| model.kind() == kind).unwrap();
    }
    let mut model = Model::parse(kind, kind.about().example);
    model.max_assets = model.max_assets.map(|_| random.random_range(2..5));
    model.allow_short |= kind == ModelKind::MeanVariance && random.random();
    model
}

fn solve(entry: &Entry, problem: &Problem, seed: u64) -> Verdict {
    run(*entry, problem, Options::default(), seed)
}

/// Everything that a verdict records, to the last bit.
fn record(verdict: &Verdict) -> String {
    format!("{verdict:?}")
}

/// Runs `check` on several problems for each solver and each of its models.
fn for_every_solver(check: impl Fn(&Entry, &Problem, &str)) {
    for entry in BUILT_IN.iter().chain([&super::template::ENTRY]) {
        for &kind in entry.models {
            let mut accepted = 0;
            for seed in seeds(cases(400) / 25) {
                let random = &mut Seed(seed).random();
                let sample = random_sample(random, 7, 30);
                let model = model_of(kind, &sample, random);
                let mut trading = random_trading(random, 7, model.allow_short);
                if !entry.traits.honours_costs {
                    trading = Trading::uniform(trading.holdings, 0.0);
                }
                if entry.refusal(&model, &Options::default()).is_none() {
                    let problem = pose(&model, &sample, trading).unwrap();
                    check(
                        entry,
                        &problem,
                        &format!("{} on {}, seed {seed}", entry.name, kind.name()),
                    );
                    accepted += 1;
                }
            }
            assert!(accepted > 0, "{} refused every {}", entry.name, kind.name());
        }
    }
}

#[test]
fn every_solver_finds_a_portfolio_and_none_beats_the_optimum_or_claims_a_proof_it_lacks() {
    for_every_solver(|entry, problem, case| {
        let (kind, verdict) = (problem.model.kind(), solve(entry, problem, 1));
        let exact = BUILT_IN
            .iter()
            .find(|other| other.name == "exact" && other.models.contains(&kind));
        let Some(exact) = exact.map(|exact| solve(exact, problem, 1)) else {
            assert_eq!(verdict.status, Status::Feasible, "{case}: {verdict:?}");
            return;
        };
        // A problem with no least value is the one that may fail.
        if exact.message == Some(super::SolveError::Unbounded.to_string()) {
            return;
        }
        assert!(
            matches!(exact.status, Status::Optimal | Status::Infeasible),
            "{case}: {exact:?}"
        );
        if entry.name != "exact" {
            // These problems are so small that a heuristic has no excuse for finding nothing.
            let expected = match exact.status {
                Status::Optimal => Status::Feasible,
                _ => Status::Unsolved,
            };
            assert_eq!(verdict.status, expected, "{case}: {verdict:?}");
            assert_eq!(verdict.bound, None, "{case}");
        }
        if let Some(score) = verdict.score {
            let (value, bound) = (score.objective.unwrap(), exact.bound.expect(case));
            let lead = if kind.maximises() {
                value - bound
            } else {
                bound - value
            };
            assert!(
                lead <= 0.0 || score.gap(bound).unwrap() < 1e-8,
                "{case}: {value} beats {bound}"
            );
        }
    });
}

#[test]
fn a_solver_heeds_each_constraint_that_it_claims_and_refuses_the_rest() {
    let sample = random_sample(&mut Seed(3).random(), 7, 30);
    for entry in BUILT_IN.iter().chain([&super::template::ENTRY]) {
        let pairs = entry
            .models
            .iter()
            .flat_map(|kind| ConstraintKind::ALL.iter().map(move |c| (*kind, *c)));
        for (kind, constraint) in pairs.filter(|&(kind, constraint)| kind.takes(constraint)) {
            let mut keys = Vec::from_iter(constraint.example().lines());
            // The model's own example, where the constraint's needs it or leaves room for it.
            let is_new = |line: &&str| {
                !constraint
                    .keys()
                    .iter()
                    .any(|key| line.starts_with(key.name))
            };
            if !kind.takes(ConstraintKind::MinAssets) {
                keys.extend(kind.about().example.lines().filter(is_new));
            }
            let model = Model::parse(kind, &keys.join("\n"));
            let case = format!("{} on {keys:?}", entry.name);
            if entry.refusal(&model, &Options::default()).is_none() {
                assert!(entry.honours.contains(&constraint), "{case}");
                let problem = pose(&model, &sample, Trading::free(7)).unwrap();
                let verdict = solve(entry, &problem, 1);
                assert!(verdict.score.is_some(), "{case}: {verdict:?}");
            }
        }
    }
}

#[test]
fn an_answer_depends_on_no_thread_count_and_on_the_seed_only_if_declared() {
    let pools = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
    });
    for_every_solver(|entry, problem, case| {
        let other_seed = if entry.traits.stochastic { 1 } else { 2 };
        let first = pools[0].install(|| solve(entry, problem, 1));
        let second = pools[1].install(|| solve(entry, problem, other_seed));
        assert_eq!(record(&first), record(&second), "{case}");
    });
}

#[test]
fn one_search_for_all_cardinalities_equals_a_search_for_each() {
    for_every_solver(|entry, problem, case| {
        if !entry.traits.all_cardinalities || problem.constraints.min_assets > 2 {
            return;
        }
        let limits = [4, 2, 3];
        let together = (entry.build)(&Setup::default())
            .solve_each(problem, &limits, Seed(1))
            .unwrap();
        for (limit, outcome) in limits.into_iter().zip(together) {
            let alone = problem.with_max_assets(limit);
            assert_eq!(
                record(&judge(&alone, outcome)),
                record(&solve(entry, &alone, 1)),
                "{case}, K = {limit}"
            );
        }
    });
}

fn solve_with(entry: &Entry, problem: &Problem, options: Options, trace: bool) -> Verdict {
    let setup = Setup {
        options,
        trace,
        ..Setup::default()
    };
    let outcome = (entry.build)(&setup).solve(problem, Seed(1));
    outcome.map_or_else(Verdict::from, |outcome| judge(problem, outcome))
}

fn searches(entry: &Entry) -> bool {
    let keys = entry.option_keys();
    keys.iter().any(|(key, _)| key.name == "evaluation_limit")
}

#[test]
fn no_search_passes_its_evaluation_limit() {
    for_every_solver(|entry, problem, case| {
        for limit in [1, 7, 40, 300].into_iter().filter(|_| searches(entry)) {
            let options = Options::default().with("evaluation_limit", OptionValue::Count(limit));
            let verdict = solve_with(entry, problem, options, false);
            assert!(verdict.evaluations <= limit, "{case}: {verdict:?}");
            let is_unbounded = verdict.message == Some(super::SolveError::Unbounded.to_string());
            assert!(
                verdict.status != Status::Failed || is_unbounded,
                "{case}: {verdict:?}"
            );
        }
    });
}

#[test]
fn a_trace_changes_nothing_and_improves_up_to_the_answer() {
    for_every_solver(|entry, problem, case| {
        let mut traced = solve_with(entry, problem, Options::default(), true);
        let trace = std::mem::take(&mut traced.trace);
        assert_eq!(record(&traced), record(&solve(entry, problem, 1)), "{case}");
        let sign = if problem.model.kind().maximises() {
            -1.0
        } else {
            1.0
        };
        for (before, row) in trace.iter().zip(trace.iter().skip(1)) {
            assert!(sign * row.objective < sign * before.objective, "{case}");
            assert!(
                row.evaluations >= before.evaluations && row.seconds >= before.seconds,
                "{case}"
            );
        }
        if let Some(last) = trace.last() {
            assert_eq!(
                Some(last.objective),
                traced.score.unwrap().objective,
                "{case}"
            );
            assert!(last.evaluations <= traced.evaluations, "{case}");
        }
    });
}
