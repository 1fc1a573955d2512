//! From a solver's claim to a status, by way of the referee.

use serde::{Deserialize, Serialize};

use super::{Answer, Improvement, Outcome, SolveError, Stop, trace};
use crate::model::{Problem, Score, Tolerance, referee, referee_external};

/// The gap to a proved bound within which a portfolio is `optimal`.
pub const OPTIMALITY_GAP: f64 = 1e-6;

/// How the message begins of a solve whose bound some portfolio beat.
pub const FALSE_PROOF: &str = "FALSE PROOF";

const LOST_IN_ROUNDING: &str = "the search ended, but rounding keeps its bound from this portfolio; the volatilities may be too far apart, or the means too close";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Optimal,
    Feasible,
    Infeasible,
    Unsolved,
    Failed,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unsolved => "unsolved",
            Self::Failed => "failed",
        }
    }
}

/// One solve as it is recorded.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub status: Status,
    /// Present when the status is `optimal` or `feasible`.
    pub score: Option<Score>,
    pub bound: Option<f64>,
    pub evaluations: u64,
    /// Each row is better than the last, and none is better than the score.
    pub trace: Vec<Improvement>,
    pub message: Option<String>,
}

impl From<SolveError> for Verdict {
    fn from(error: SolveError) -> Self {
        Self {
            status: match error {
                SolveError::Infeasible(_) => Status::Infeasible,
                _ => Status::Failed,
            },
            score: None,
            bound: None,
            evaluations: 0,
            trace: Vec::new(),
            message: Some(error.to_string()),
        }
    }
}

/// Has the referee check an outcome, and gives it its status.
pub fn judge(problem: &Problem, outcome: Outcome) -> Verdict {
    let score = match score(problem, &outcome) {
        Ok(score) => score,
        Err((status, why)) => {
            return Verdict {
                status,
                score: None,
                bound: outcome.bound.filter(|_| status == Status::Unsolved),
                evaluations: outcome.evaluations,
                trace: Vec::new(),
                message: Some(why),
            };
        }
    };
    let (mut trace, mut message) = (outcome.trace, outcome.message);
    let maximises = problem.model.kind().maximises();
    if let Answer::External(_) = outcome.answer
        && let Some(fault) = trace::fault(&trace, &score, maximises)
    {
        trace.clear();
        message = Some(trace::left_out(&fault, message));
    }
    trace::settle(&mut trace, &score, maximises);
    let status = match outcome.bound {
        Some(bound) if is_proved(&score, bound) => Status::Optimal,
        _ => Status::Feasible,
    };
    if status == Status::Feasible && outcome.stop == Stop::Proved && outcome.bound.is_some() {
        message.get_or_insert(LOST_IN_ROUNDING.into());
    }
    Verdict {
        status,
        score: Some(score),
        bound: outcome.bound,
        evaluations: outcome.evaluations,
        trace,
        message,
    }
}

/// The referee's score, or else the status of a solve with no portfolio, and why it has none.
fn score(problem: &Problem, outcome: &Outcome) -> Result<Score, (Status, String)> {
    let explained = |status, why: &str| {
        let known = outcome.message.clone().or_else(|| problem.why_infeasible());
        Err((status, known.unwrap_or_else(|| why.into())))
    };
    let checked = match &outcome.answer {
        Answer::Weights(weights) => referee(problem, weights, Tolerance::BUILT_IN),
        Answer::External(weights) => referee_external(problem, weights),
        Answer::Infeasible => {
            return explained(Status::Infeasible, "no portfolio meets the constraints");
        }
        Answer::Unsolved => {
            let why = match outcome.stop {
                Stop::Evaluations => {
                    "`evaluation_limit` is too small for a first portfolio; raise it"
                }
                Stop::Time => "`time_limit` is too short for a first portfolio; raise it",
                _ => "no portfolio was found within the budget",
            };
            return explained(Status::Unsolved, why);
        }
    };
    checked.map_err(|violation| {
        (
            Status::Failed,
            format!("the referee refused it: {violation}"),
        )
    })
}

fn is_proved(score: &Score, bound: f64) -> bool {
    score.gap(bound).is_some_and(|gap| gap <= OPTIMALITY_GAP)
        || score
            .objective
            .is_some_and(|value| (value - bound).abs() <= score.rounding)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::solver::exact::EXACT;
    use crate::solver::testing::{cases, random_model, random_sample, random_trading, run, seeds};
    use crate::solver::{Options, Seed, pose};

    #[test]
    fn a_rounded_optimum_is_accepted_and_no_accepted_answer_beats_it() {
        let mut nudges = 0;
        for seed in seeds(cases(300)) {
            let random = &mut Seed(seed).random();
            let sample = random_sample(random, 8, 30);
            let model = random_model(random, &sample);
            let trading = random_trading(random, 8, model.allow_short);
            let problem = pose(&model, &sample, trading).unwrap();
            let Some(best) = run(EXACT, &problem, Options::default(), 0).score else {
                continue;
            };
            let printed = Vec::from_iter(best.weights.iter().map(|w| (w * 1e6).round() / 1e6));
            // Six decimals lose a weight that is there only to meet `min_assets`.
            if printed.iter().filter(|&&w| w != 0.0).count() == best.assets {
                let score = referee_external(&problem, &printed);
                let score = score.unwrap_or_else(|why| panic!("seed {seed}: {why}"));
                assert!(
                    best.gap(score.objective.unwrap()).unwrap() < 1e-3,
                    "seed {seed}"
                );
            }
            for _ in 0..20 {
                let nudge = |&w: &f64| w + f64::from(w != 0.0) * random.random_range(-1e-6..1e-6);
                let nudged = Vec::from_iter(best.weights.iter().map(nudge));
                if let Ok(score) = referee_external(&problem, &nudged) {
                    let value = score.objective.unwrap();
                    let is_behind = value >= best.objective.unwrap();
                    assert!(is_behind || best.gap(value).unwrap() < 1e-8, "seed {seed}");
                    nudges += 1;
                }
            }
        }
        assert!(nudges > 2000, "{nudges}");
    }
}
