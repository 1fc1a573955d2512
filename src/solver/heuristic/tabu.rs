//! Tabu search over subsets (Glover, 1986).
//!
//! Tries the moves in random order, and takes the first that improves. If none does, it takes the
//! least bad. An asset that has moved may not move back for some steps, unless that gives the best
//! subset yet, so the search walks out of a local optimum.

use rand::RngExt;
use serde::Serialize;

use super::subsets::{Budgeted, Heuristic, Subset, Subsets, needs_max_assets};
use crate::key::{Shape, axis, keys};
use crate::solver::relaxation::{HONOURS, MODELS};
use crate::solver::{Entry, LIMITS, OptionSpec, Random, Traits};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// steps before an asset that left may enter again
        pub tenure: u64 => axis(Shape::Count(0, 1_000_000)),
        /// steps before an asset that entered may leave again
        pub stay: u64 => axis(Shape::Count(0, 1_000_000)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { tenure: 7, stay: 2 }
    }
}

pub const TABU: Entry = Entry {
    name: "tabu-search",
    summary: "add, drop and swap moves that may not be undone at once; a textbook version",
    models: MODELS,
    honours: HONOURS,
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 50_000,
        ..Traits::STOCHASTIC
    },
    refuse: needs_max_assets,
    build: |setup| {
        Box::new(Budgeted(
            setup.options.read::<Settings>(),
            setup.allowance(),
        ))
    },
};

impl Heuristic for Settings {
    /// The budget of Chang, Meade, Beasley and Sharaiha (2000).
    const EVALUATIONS: u64 = 1000;

    fn search(&self, subsets: &mut Subsets, start: Subset, random: &mut Random) -> Option<()> {
        let (mut current, mut step) = (start, 0);
        let mut tabu_until = vec![0; subsets.formulation.problem.size()];
        loop {
            step += 1;
            let (mut moves, record) = (subsets.moves(&current), subsets.best_value());
            if moves.is_empty() {
                return Some(());
            }
            let (mut chosen, mut least) = (None, f64::INFINITY);
            while !moves.is_empty() && least >= current.value {
                let tried = moves.swap_remove(random.random_range(0..moves.len()));
                let next = subsets.after(&current, tried)?;
                let mut moved = tried.leaving.into_iter().chain(tried.entering);
                let is_tabu = moved.any(|asset| step <= tabu_until[asset]);
                if next.value < least && (!is_tabu || next.value < record) {
                    (least, chosen) = (next.value, Some((tried, next)));
                }
            }
            // Where every feasible move is tabu, it waits for a ban to end.
            let Some((taken, next)) = chosen else {
                continue;
            };
            for (asset, steps) in [(taken.leaving, self.tenure), (taken.entering, self.stay)] {
                asset
                    .into_iter()
                    .for_each(|asset| tabu_until[asset] = step + steps);
            }
            current = next;
        }
    }
}
