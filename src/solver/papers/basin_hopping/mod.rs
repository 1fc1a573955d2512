//! Monotonic basin hopping (Di Lorenzo, Liuzzi, Rinaldi, Schoen and Sciandrone 2012).
//!
//! The number of assets is replaced by a concave function f, and Frank-Wolfe finds its local
//! minima. From a minimum, the weights of some held assets move to assets not held, and the descent
//! from there replaces it if f is lower. After `patience` failures in a row the search restarts
//! from a random point of the simplex. It is a heuristic, and proves nothing.

pub(super) mod frank_wolfe;

use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::key::Shape::{Count, Number};
use crate::key::{axis, choice_of, keys};
use crate::model::ConstraintKind::{Target, VarianceCap};
use crate::model::{ModelKind, Problem, Tolerance, referee};
use crate::numeric::scatter;
use crate::solver::restricted::{cap_of, least_variance, meets};
use crate::solver::{
    Allowance, Entry, LIMITS, Meter, OptionSpec, Outcome, Random, Refusal, Seed, SolveError,
    Solver, Traits,
};
use frank_wolfe::{Concave, FrankWolfe, Minimum};

/// Two descents into one basin end with values this close.
const SAME_BASIN: f64 = 1e-6;

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// Frank-Wolfe descents in all
        pub local_searches: u64 => axis(Count(1, 1_000_000_000)),
        /// hops in a row with no improvement before a restart
        pub patience: u64 => axis(Count(1, 1_000_000_000)),
        /// a hop swaps half of the held assets, up to this many
        pub max_swaps: usize => axis(Count(1, 1_000_000_000)),
        /// the stand-in for the number of assets: ln(epsilon + w), or 1 - exp(-steepness w)
        pub concave: Function => axis(choice_of::<Function>()),
        /// of the logarithmic function
        pub epsilon: f64 => axis(Number(1e-9, 1.0)),
        /// of the exponential function
        pub steepness: f64 => axis(Number(0.1, 1e3)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            local_searches: 500,
            patience: 10,
            max_swaps: 20,
            concave: Function::Logarithmic,
            epsilon: 1e-6,
            steepness: 50.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Function {
    Logarithmic,
    Exponential,
}

pub const BASIN_HOPPING: Entry = Entry {
    name: "basin-hopping",
    summary: "Frank-Wolfe on a concave count, with swaps and restarts (Di Lorenzo et al. 2012)",
    models: &[ModelKind::Sparsest],
    honours: &[Target, VarianceCap],
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 10_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, options| options.read::<Settings>().refuse_idle_parameter(),
    build: |setup| Box::new(BasinHopping(setup.options.read(), setup.allowance())),
};

struct BasinHopping(Settings, Allowance);

impl Settings {
    fn refuse_idle_parameter(&self) -> Option<Refusal> {
        let default = Self::default();
        let (key, function) = match self.concave {
            Function::Exponential if self.epsilon != default.epsilon => ("epsilon", "logarithmic"),
            Function::Logarithmic if self.steepness != default.steepness => {
                ("steepness", "exponential")
            }
            _ => return None,
        };
        let cause = format!("`{key}` belongs to the {function} function");
        let remedy = format!("remove it, or set `concave = \"{function}\"`");
        Some(Refusal::new(key, cause, remedy))
    }

    fn concave(&self) -> Concave {
        let (epsilon, steepness) = (self.epsilon, self.steepness);
        match self.concave {
            Function::Logarithmic => Concave::Logarithmic { epsilon },
            Function::Exponential => Concave::Exponential { steepness },
        }
    }

    fn perturb(&self, minimum: &Minimum, size: usize, random: &mut Random) -> Vec<f64> {
        let mut x = scatter(minimum.held.iter().copied(), size);
        let (mut held, mut others): (Vec<usize>, Vec<usize>) = (0..size).partition(|&i| x[i] > 0.0);
        let swaps = (held.len() / 2).clamp(1, self.max_swaps).min(others.len());
        let (leaving, _) = held.partial_shuffle(random, swaps);
        let (entering, _) = others.partial_shuffle(random, swaps);
        leaving
            .iter()
            .zip(entering)
            .for_each(|(&i, &mut j)| x.swap(i, j));
        x
    }
}

impl Solver for BasinHopping {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (size, cap, mut random) = (problem.size(), cap_of(problem)?, seed.random());
        let (settings, mut meter) = (self.0, self.1.start(problem));
        let calmest = least_variance(problem)?.filter(|weights| meets(problem, weights));
        if calmest.is_none() {
            return Ok(Outcome::heuristic(None, 0));
        }
        let fall_back = |why: &str, meter: &Meter| Outcome {
            message: Some(format!("{why}; this is the portfolio of least variance")),
            ..meter.outcome(calmest)
        };
        if cap == 0.0 {
            return Ok(fall_back("a cap of zero leaves no room to search", &meter));
        }
        let mut search = FrankWolfe::new(problem, settings.concave(), cap);
        let (mut best, mut best_value) = (None, f64::INFINITY);
        let (mut current, mut failures) = (None::<Minimum>, 0);
        while meter.spent < settings.local_searches && meter.spend(1) {
            if failures == settings.patience {
                (current, failures) = (None, 0);
            }
            let start = match &current {
                Some(minimum) => settings.perturb(minimum, size, &mut random),
                None => uniform_on_simplex(size, &mut random),
            };
            let bar = current
                .as_ref()
                .map_or(f64::INFINITY, |minimum| minimum.value - SAME_BASIN);
            let Some(found) = search.descend(&start).filter(|found| found.value < bar) else {
                failures += 1;
                continue;
            };
            if found.value < best_value - SAME_BASIN {
                let weights = scatter(found.held.iter().copied(), size);
                if let Ok(score) = referee(problem, &weights, Tolerance::BUILT_IN) {
                    meter.note(score.assets as f64);
                    (best, best_value) = (Some(weights), found.value);
                }
            }
            (current, failures) = (Some(found), 0);
        }
        Ok(match best {
            Some(_) => meter.outcome(best),
            None => fall_back("no descent ended within the cap", &meter),
        })
    }
}

/// The gaps between sorted uniform points. The paper rejects draws that miss the return target,
/// which every draw does; the first Frank-Wolfe step makes the point feasible instead.
fn uniform_on_simplex(size: usize, random: &mut Random) -> Vec<f64> {
    let mut cuts: Vec<f64> = (1..size)
        .map(|_| random.random())
        .chain([0.0, 1.0])
        .collect();
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.windows(2).map(|pair| pair[1] - pair[0]).collect()
}
