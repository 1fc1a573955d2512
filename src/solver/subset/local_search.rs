//! Iterated swap search.
//!
//! Builds a subset greedily, then exchanges one member for one outsider, the most promising first,
//! until no exchange helps. Each restart replaces some members of the best subset at random and
//! climbs again. All k(n − k) exchanges are bounded in O(1) each, and a move costs O(kn).
//!
//! The similarity ratio jumps where a subset's frontier first enters the region, with no hint of it
//! beforehand. So every other restart first climbs on `Region::reach`, the distance to that jump.

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::index;
use serde::Serialize;

use super::candidate::Candidate;
use super::criterion::{Criterion, MODELS};
use super::one_subset::OneSubset;
use crate::key::Shape::Count;
use crate::key::{axis, keys};
use crate::model::ConstraintKind::{MaxAssets, MaxWeight, Target};
use crate::model::Problem;
use crate::numeric::{Frontier, Tableau};
use crate::solver::{
    Allowance, Entry, LIMITS, Meter, OptionSpec, Outcome, Seed, SolveError, Solver, Traits,
};

pub const LOCAL_SEARCH: Entry = Entry {
    name: "local-search",
    summary: "swaps assets until none helps, with restarts",
    models: MODELS,
    honours: &[MaxAssets, MaxWeight, Target],
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 15_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| {
        OneSubset::around(Box::new(LocalSearch(
            setup.options.read(),
            setup.allowance(),
        )))
    },
};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// further climbs, each from the best subset with some members replaced at random
        pub restarts: u64 => axis(Count(0, 1_000_000)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { restarts: 200 }
    }
}

/// The most members that a restart replaces.
const LARGEST_KICK: usize = 16;

/// The most exchanges tried from one subset. Unless caps bind, the first is always accepted.
const TRIES: usize = 256;

/// A gain below this share of the value is rounding.
const LEAST_GAIN: f64 = 1e-12;

struct LocalSearch(Settings, Allowance);

impl Solver for LocalSearch {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (mut meter, mut criterion) = (self.1.start(problem), Criterion::new(problem)?);
        let best = search(&mut criterion, self.0.restarts, seed, &mut meter)?;
        Ok(meter.outcome(best.map(|best| criterion.weights(&best))))
    }
}

/// The best subset found. None means that the caps allow none, unless `meter` has stopped.
/// It counts the subsets bounded.
pub(super) fn search(
    criterion: &mut Criterion,
    restarts: u64,
    seed: Seed,
    meter: &mut Meter,
) -> Result<Option<Candidate>, SolveError> {
    let problem = criterion.problem;
    let (n, k) = (problem.size(), problem.constraints.max_assets);
    // The greedy start is too quick to be worth refusing for lack of time.
    let deadline = meter.limits.deadline.take();
    if !meter.spend((n - k + 1..=n).sum::<usize>() as u64) {
        return Ok(None);
    }
    meter.limits.deadline = deadline;
    let mut climber = Climber {
        criterion,
        visited: HashSet::new(),
        meter,
    };
    let greedy = climber.greedy();
    let mut best = climber.climb(&greedy)?;
    if best.is_none() {
        let (mut widest, caps) = (Vec::from_iter(0..n), &problem.constraints.max_weight);
        widest.sort_by(|&i, &j| caps[j].total_cmp(&caps[i]));
        best = climber.climb(&widest[..k])?;
    }
    let Some(mut best) = best else {
        return Ok(None);
    };
    let (mut random, largest_kick) = (seed.random(), k.min(n - k).min(LARGEST_KICK));
    for restart in 0..restarts {
        if largest_kick == 0 || !climber.meter.allows(1) {
            break;
        }
        let (mut start, outside) = (best.subset.clone(), complement(&best.subset, n));
        let kick = random.random_range(largest_kick.min(2)..=largest_kick);
        let leaving = index::sample(&mut random, k, kick);
        for (slot, entering) in leaving.iter().zip(index::sample(&mut random, n - k, kick)) {
            start[slot] = outside[entering];
        }
        if restart % 2 == 1 && climber.criterion.similarity.is_some() {
            climber.criterion.by_reach = true;
            start = climber.climb(&start)?.map_or(start, |top| top.subset);
            climber.criterion.by_reach = false;
        }
        if let Some(top) = climber.climb(&start)?.filter(|top| top.value > best.value) {
            best = top;
        }
    }
    Ok(Some(best))
}

struct Climber<'a, 'b> {
    criterion: &'b mut Criterion<'a>,
    /// A climb that meets an earlier one would only repeat it.
    visited: HashSet<(bool, Vec<usize>)>,
    meter: &'b mut Meter,
}

struct Swap {
    gain_bound: f64,
    member: usize,
    outsider: usize,
}

impl<'a> Climber<'a, '_> {
    fn greedy(&mut self) -> Vec<usize> {
        let problem = self.criterion.problem;
        let (mut rest, mut subset) = (Vec::from_iter(0..problem.size()), Vec::new());
        let mut tableau = Tableau::new(&problem.sample.mean, &problem.sample.covariance);
        for _ in 0..problem.constraints.max_assets {
            let (mut record, mut chosen) = (None, 0);
            for (slot, &asset) in rest.iter().enumerate() {
                // One asset has no similarity, so the first is chosen by its squared Sharpe ratio.
                let rank = tableau
                    .with(asset)
                    .map(|f| (self.criterion.upper_bound(f), f.a));
                if rank > record {
                    (record, chosen) = (rank, slot);
                }
            }
            tableau.add(rest[chosen]);
            subset.push(rest.remove(chosen));
        }
        subset
    }

    fn climb(&mut self, start: &[usize]) -> Result<Option<Candidate>, SolveError> {
        let Some(mut current) = self.criterion.beat(start, f64::NEG_INFINITY)? else {
            return Ok(None);
        };
        let (sample, by_reach) = (self.criterion.problem.sample, self.criterion.by_reach);
        let mut tableau = Tableau::new(&sample.mean, &sample.covariance);
        let swaps = start.len() * (sample.size() - start.len());
        'climb: while self.visited.insert((by_reach, current.subset.clone())) {
            if !by_reach {
                self.meter.note(current.value);
            }
            if !self.meter.spend(swaps as u64) {
                break;
            }
            let floor = current.value + LEAST_GAIN * current.value.abs();
            for swap in self.promising_swaps(&mut tableau, &current, floor) {
                let exchange = |&i: &usize| if i == swap.member { swap.outsider } else { i };
                let subset = Vec::from_iter(current.subset.iter().map(exchange));
                if let Some(better) = self.criterion.beat(&subset, floor)? {
                    current = better;
                    continue 'climb;
                }
            }
            break;
        }
        Ok(Some(current))
    }

    /// The exchanges whose bound leaves room above `floor`, best first, then those with no bound.
    fn promising_swaps(
        &mut self,
        tableau: &mut Tableau<'a>,
        current: &Candidate,
        floor: f64,
    ) -> Vec<Swap> {
        let criterion = &*self.criterion;
        let sample = criterion.problem.sample;
        let outside = complement(&current.subset, sample.size());
        let relaxed_caps = criterion.capped.relax_caps(current);
        let mut relaxed =
            (relaxed_caps.as_ref()).map(|r| Tableau::new(&r.mean, &sample.covariance));
        let tableau = relaxed.as_mut().unwrap_or(tableau);

        let mut swaps = Vec::new();
        let mut offer = |member, outsider, frontier: Option<Frontier>| {
            let gain_bound = match (frontier, &relaxed_caps) {
                (Some(frontier), None) => criterion.upper_bound(frontier) - floor,
                (Some(frontier), Some(relaxed_caps)) => relaxed_caps.gain_bound(frontier, member),
                (None, _) => f64::MIN_POSITIVE,
            };
            if gain_bound > 0.0 {
                swaps.push(Swap {
                    gain_bound,
                    member,
                    outsider,
                });
            }
        };
        if tableau.move_to(&current.subset) {
            tableau.swaps(&outside, offer);
        } else {
            for &outsider in &outside {
                (current.subset.iter()).for_each(|&member| offer(member, outsider, None));
            }
        }
        let order = |x: &Swap, y: &Swap| {
            let tie = || (x.outsider, x.member).cmp(&(y.outsider, y.member));
            y.gain_bound.total_cmp(&x.gain_bound).then_with(tie)
        };
        if swaps.len() > TRIES {
            swaps.select_nth_unstable_by(TRIES, order);
            swaps.truncate(TRIES);
        }
        swaps.sort_unstable_by(order);
        swaps
    }
}

/// The assets outside an ordered subset.
fn complement(subset: &[usize], n: usize) -> Vec<usize> {
    let outside = |asset: &usize| subset.binary_search(asset).is_err();
    (0..n).filter(outside).collect()
}
