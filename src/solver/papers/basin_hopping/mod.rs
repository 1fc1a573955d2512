//! Monotonic basin hopping (Di Lorenzo, Liuzzi, Rinaldi, Schoen and Sciandrone 2012).
//!
//! The number of assets is replaced by a concave function f, and Frank-Wolfe finds its local
//! minima. From a minimum, the weights of some held assets move to assets not held, and the descent
//! from there replaces it if f is lower. After `patience` failures in a row the search restarts
//! from a random point of the simplex. It is a heuristic, and proves nothing.

pub(super) mod frank_wolfe;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::model::ConstraintKind::{Target, VarianceCap};
use crate::model::{ModelKind, Problem, Tolerance, referee};
use crate::numeric::scatter;
use crate::solver::restricted::{cap_of, least_variance, meets};
use crate::solver::{
    Entry, OptionSpec, Options, Outcome, Random, Refusal, Seed, SolveError, Solver, Traits,
};
use frank_wolfe::{Concave, FrankWolfe, Minimum};

/// Two descents into one basin end with values this close.
const SAME_BASIN: f64 = 1e-6;

const LOCAL_SEARCHES: OptionSpec = OptionSpec::count(
    "local_searches",
    500,
    1..=1_000_000_000,
    "Frank-Wolfe descents in all",
);
const PATIENCE: OptionSpec = OptionSpec::count(
    "patience",
    10,
    1..=1_000_000_000,
    "hops in a row with no improvement before a restart",
);
const MAX_SWAPS: OptionSpec = OptionSpec::count(
    "max_swaps",
    20,
    1..=1_000_000_000,
    "a hop swaps half of the held assets, up to this many",
);
const CONCAVE: OptionSpec = OptionSpec::choice(
    "concave",
    &["logarithmic", "exponential"],
    "the stand-in for the number of assets: ln(epsilon + w), or 1 - exp(-steepness w)",
);
const EPSILON: OptionSpec =
    OptionSpec::number("epsilon", 1e-6, 1e-9..=1.0, "of the logarithmic function");
const STEEPNESS: OptionSpec =
    OptionSpec::number("steepness", 50.0, 0.1..=1e3, "of the exponential function");

pub const BASIN_HOPPING: Entry = Entry {
    name: "basin-hopping",
    summary: "Frank-Wolfe on a concave count, with swaps and restarts (Di Lorenzo et al. 2012)",
    models: &[ModelKind::Sparsest],
    honours: &[Target, VarianceCap],
    options: &[
        LOCAL_SEARCHES,
        PATIENCE,
        MAX_SWAPS,
        CONCAVE,
        EPSILON,
        STEEPNESS,
    ],
    traits: Traits {
        effort: 10_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, options| refuse_idle_parameter(options),
    build: |setup| Box::new(BasinHopping::new(&setup.options)),
};

fn refuse_idle_parameter(options: &Options) -> Option<Refusal> {
    let (idle, function) = match options.is(&CONCAVE, "exponential") {
        true => (EPSILON, "logarithmic"),
        false => (STEEPNESS, "exponential"),
    };
    (options.number(&idle) != Options::default().number(&idle)).then(|| Refusal {
        key: idle.name,
        cause: format!("`{}` belongs to the {function} function", idle.name),
        remedy: format!("remove it, or set `concave = \"{function}\"`"),
    })
}

struct BasinHopping {
    concave: Concave,
    local_searches: u64,
    patience: u64,
    max_swaps: usize,
}

impl BasinHopping {
    fn new(options: &Options) -> Self {
        let number = |spec| options.number(spec).unwrap_or_default();
        Self {
            concave: match options.is(&CONCAVE, "exponential") {
                true => Concave::Exponential {
                    steepness: number(&STEEPNESS),
                },
                false => Concave::Logarithmic {
                    epsilon: number(&EPSILON),
                },
            },
            local_searches: options.count(&LOCAL_SEARCHES),
            patience: options.count(&PATIENCE),
            max_swaps: options.count(&MAX_SWAPS) as usize,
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
        let calmest = least_variance(problem)?.filter(|weights| meets(problem, weights));
        if calmest.is_none() {
            return Ok(Outcome::heuristic(None, 0));
        }
        let fall_back = |why: &str, evaluations| Outcome {
            message: Some(format!("{why}; this is the portfolio of least variance")),
            ..Outcome::heuristic(calmest, evaluations)
        };
        if cap == 0.0 {
            return Ok(fall_back("a cap of zero leaves no room to search", 0));
        }
        let mut search = FrankWolfe::new(problem, self.concave, cap);
        let (mut best, mut best_value) = (None, f64::INFINITY);
        let (mut current, mut failures) = (None::<Minimum>, 0);
        for _ in 0..self.local_searches {
            crate::stop::checkpoint();
            if failures == self.patience {
                (current, failures) = (None, 0);
            }
            let start = match &current {
                Some(minimum) => self.perturb(minimum, size, &mut random),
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
                if referee(problem, &weights, Tolerance::BUILT_IN).is_ok() {
                    (best, best_value) = (Some(weights), found.value);
                }
            }
            (current, failures) = (Some(found), 0);
        }
        Ok(match best {
            Some(_) => Outcome::heuristic(best, self.local_searches),
            None => fall_back("no descent ended within the cap", self.local_searches),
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
