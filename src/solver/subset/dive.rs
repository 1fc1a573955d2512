//! A depth-first search below one node of the tree over subsets.
//!
//! It branches on the asset whose loss would cost most, taking it in first, so the bound of what
//! remains falls quickly. Pivots on `Σ` add the chosen assets, and pivots on `Σ⁻¹` remove the
//! dropped. The last two members need no branching: a [`PairScreen`] leaves few pairs to try.

use super::candidate::Candidate;
use super::criterion::{Criterion, uncapped_ratio};
use crate::model::{Problem, Region};
use crate::numeric::{Elimination, Frontier, PairScreen, Precision, vectorised};
use crate::solver::{Allowance, Limits, Meter, SolveError, Stop};

/// A bound within this share of the best value closes its node. The reported bound includes it.
const CLOSED: f64 = 1e-9;

/// The most memory for the levels of one dive. A deeper dive leaves its siblings open instead.
const MOST_BYTES: usize = 1 << 27;

/// The bound at or below which a node is closed.
pub fn cutoff(best: &Candidate) -> f64 {
    best.value + CLOSED * best.value.abs()
}

/// What a node with so many free assets counts towards `node_limit`. Its work is their square.
pub fn node_cost(free: usize) -> u64 {
    1 + (free * free / 4096) as u64
}

/// The subsets that have all of `chosen`, and the rest of their members from `free`.
pub struct Node {
    pub chosen: Vec<usize>,
    pub free: Vec<usize>,
    pub bound: f64,
}

/// What a dive hands back.
pub struct Ending {
    pub best: Candidate,
    /// Deepest first.
    pub open: Vec<Node>,
    pub spent: u64,
    pub stop: Option<Stop>,
    /// The greatest bound of a subset whose own optimum could not be proved.
    pub unsettled: f64,
}

/// The free assets of one node, in the same slots of both.
#[derive(Default)]
struct Level {
    chosen: Elimination,
    /// Unused where `Σ` has no inverse.
    dropped: Elimination,
}

pub struct Dive<'a> {
    criterion: Criterion<'a>,
    inverse: Option<&'a Precision>,
    /// The frontier of all assets, enlarged by the rounding that a subtraction from it may suffer.
    whole: Frontier,
    best: Candidate,
    /// The frontier of the first best subset.
    shape: Frontier,
    meter: Meter,
    /// The count at which it hands back what is left.
    length: u64,
    chosen: Vec<usize>,
    open: Vec<Node>,
    /// For each slot of the latest node, the bound without it.
    bounds: Vec<f64>,
    screen: PairScreen,
    spare: Elimination,
}

impl<'a> Dive<'a> {
    pub fn new(
        problem: &'a Problem,
        inverse: Option<&'a Precision>,
        best: &Candidate,
        limits: Limits,
    ) -> Result<Self, SolveError> {
        let mut criterion = Criterion::new(problem)?;
        let enlarged = |inverse: &Precision| {
            let margin = 8.0 * f64::EPSILON * problem.size() as f64 * inverse.inflation;
            inverse.frontier.plus_times(margin, inverse.frontier)
        };
        Ok(Self {
            shape: criterion.frontier(&best.subset).unwrap_or_default(),
            criterion,
            inverse,
            whole: inverse.map(enlarged).unwrap_or_default(),
            best: best.clone(),
            meter: Meter {
                limits,
                ..Allowance::default().start(problem)
            },
            length: 0,
            chosen: Vec::new(),
            open: Vec::new(),
            bounds: Vec::new(),
            screen: PairScreen::default(),
            spare: Elimination::default(),
        })
    }

    pub fn run(mut self, node: &Node, length: u64) -> Result<Ending, SolveError> {
        let (sample, Node { chosen, free, .. }) = (self.criterion.problem.sample, node);
        let needed = self.best.subset.len() - chosen.len();
        let depth = (MOST_BYTES / (2 * Elimination::bytes(free.len())))
            .clamp(1, needed.min(length as usize));
        let mut levels = Vec::from_iter((0..depth).map(|_| Level::default()));
        let ones = vec![1.0; sample.size()];
        levels[0].chosen =
            Elimination::new(&sample.covariance, [&sample.mean, &ones], free, chosen);
        if let Some(Precision { matrix, funds, .. }) = self.inverse {
            let mut is_dropped = vec![true; sample.size()];
            chosen
                .iter()
                .chain(free)
                .for_each(|&i| is_dropped[i] = false);
            let dropped = Vec::from_iter((0..sample.size()).filter(|&i| is_dropped[i]));
            levels[0].dropped = Elimination::new(matrix, [&funds[0], &funds[1]], free, &dropped);
        }
        (self.chosen, self.length) = (chosen.clone(), length);
        self.search(&mut levels, node.bound)?;
        Ok(Ending {
            best: self.best,
            open: self.open,
            spent: self.meter.spent,
            stop: self.meter.stop,
            unsettled: self.criterion.capped.unsettled,
        })
    }

    /// Searches the node in the first of `levels`. The rest are its workspace.
    fn search(&mut self, levels: &mut [Level], mut bound: f64) -> Result<(), SolveError> {
        let (level, deeper) = levels.split_first_mut().expect("a dive has a level");
        loop {
            let (free, needed) = (
                &level.chosen.assets,
                self.best.subset.len() - self.chosen.len(),
            );
            if needed <= 2 || needed == free.len() {
                if !self.complete(&level.chosen, needed)? {
                    self.leave_open(free, bound);
                }
                return Ok(());
            }
            let Some(slot) = self.costliest(level, needed) else {
                return Ok(());
            };
            if self.meter.spent >= self.length || !self.meter.spend(node_cost(free.len())) {
                // Any completion leaves out one of the `needed + 1` whose loss costs most.
                let ceiling = *self.bounds.select_nth_unstable_by(needed, f64::total_cmp).1;
                self.leave_open(free, bound.min(ceiling));
                return Ok(());
            }
            let (asset, bound_without) = (free[slot], bound.min(self.bounds[slot]));
            level.chosen.move_last(slot);
            if self.inverse.is_some() {
                level.dropped.move_last(slot);
            }
            let Some(child) = deeper.first_mut() else {
                self.leave_open(
                    &level.chosen.assets[..level.chosen.assets.len() - 1],
                    bound_without,
                );
                self.chosen.push(asset);
                level.chosen.pivot_into(&mut self.spare);
                std::mem::swap(&mut level.chosen, &mut self.spare);
                level.dropped.skip();
                continue;
            };
            level.chosen.pivot_into(&mut child.chosen);
            if self.inverse.is_some() && needed > 3 {
                level.dropped.skip_into(&mut child.dropped);
            }
            let depth = self.chosen.len();
            self.chosen.push(asset);
            self.search(deeper, bound)?;
            self.chosen.truncate(depth);

            bound = bound_without;
            if bound <= cutoff(&self.best) {
                return Ok(());
            }
            level.chosen.skip();
            if self.inverse.is_some() {
                level.dropped.pivot_into(&mut self.spare);
                std::mem::swap(&mut level.dropped, &mut self.spare);
            }
        }
    }

    fn leave_open(&mut self, free: &[usize], bound: f64) {
        if bound > cutoff(&self.best) {
            let (chosen, free) = (self.chosen.clone(), free.to_vec());
            self.open.push(Node {
                chosen,
                free,
                bound,
            });
        }
    }

    /// The slot whose loss would cost most. None if more than `needed` cannot be spared.
    fn costliest(&mut self, level: &Level, needed: usize) -> Option<usize> {
        if self.inverse.is_none() {
            self.bounds = vec![f64::INFINITY; level.chosen.assets.len()];
            return Some(0);
        }
        bounds_without(
            &level.dropped,
            self.whole,
            self.criterion.similarity,
            &mut self.bounds,
        );
        let cutoff = cutoff(&self.best);
        let (mut lowest, mut indispensable) = ((0, f64::INFINITY), 0);
        for (slot, &bound) in self.bounds.iter().enumerate() {
            indispensable += usize::from(bound <= cutoff);
            if bound < lowest.1 {
                lowest = (slot, bound);
            }
        }
        (indispensable <= needed).then_some(lowest.0)
    }

    /// Tries every way to add one, two or all of the free assets. False if a limit stopped it.
    fn complete(&mut self, state: &Elimination, needed: usize) -> Result<bool, SolveError> {
        let free = &state.assets;
        if !self.meter.spend(node_cost(free.len())) {
            return Ok(false);
        }
        let reliable = |frontier: Option<Frontier>| frontier.filter(|_| !state.is_singular);
        if needed == free.len() {
            self.evaluate(free, None)?;
        } else if needed == 1 {
            for (slot, &asset) in free.iter().enumerate() {
                self.evaluate(&[asset], reliable(state.with(slot)))?;
            }
        } else {
            let harmless = reliable(Some(state.frontier)).map(|from| self.harmless_gain(from));
            self.screen.list(state, harmless.unwrap_or_default());
            for index in 0..self.screen.pairs.len() {
                let (i, j) = self.screen.pairs[index];
                self.evaluate(&[free[i], free[j]], reliable(state.with_pair(i, j)))?;
            }
        }
        Ok(self.meter.stop.is_none())
    }

    /// Nearly the largest multiple of the best subset's frontier that can be added to `from` and
    /// not pass the cutoff. The value rises with the frontier, so no smaller gain passes it either.
    fn harmless_gain(&self, from: Frontier) -> Frontier {
        /// The multiple is found to a quarter of itself, or else to this.
        const FINEST_STEP: f64 = 1e-3;
        let (mut multiple, mut step, cutoff) = (0.0, 1.0, cutoff(&self.best));
        while step > FINEST_STEP.max(0.25 * multiple) {
            step /= 5.0;
            let tried = [1.0, 2.0, 3.0, 4.0].map(|steps| multiple + steps * step);
            let values = values_along(from, self.shape, tried, self.criterion.similarity);
            for (tried, value) in tried.into_iter().zip(values) {
                multiple = if value <= cutoff { tried } else { multiple };
            }
        }
        Frontier::default().plus_times(multiple, self.shape)
    }

    /// Solves for the weights of the chosen assets and `last`, unless their frontier rules them out.
    #[inline]
    fn evaluate(&mut self, last: &[usize], frontier: Option<Frontier>) -> Result<(), SolveError> {
        let bound = frontier.map_or(f64::INFINITY, |frontier| {
            self.criterion.upper_bound(frontier)
        });
        if bound > cutoff(&self.best) && self.meter.spend(self.best.subset.len() as u64) {
            let subset = [&self.chosen, last].concat();
            if let Some(better) = self.criterion.beat(&subset, self.best.value)? {
                self.best = better;
            }
        }
        Ok(())
    }
}

vectorised! {
    /// For each slot, the value of all assets but it and the dropped ones. If rounding makes its
    /// loss unreliable it is kept, which gives a weaker bound but a valid one.
    pub fn bounds_without(dropped: &Elimination, whole: Frontier, similarity: Option<Region>, out: &mut Vec<f64>) {
        match similarity {
            Some(region) => dropped.value_each(out, #[inline(always)] |lost| region.ratio(whole.plus_times(-1.0, lost))),
            None => dropped.value_each(out, #[inline(always)] |lost| uncapped_ratio(whole.plus_times(-1.0, lost))),
        }
    }
}

vectorised! {
    /// The value of `from + multiple·shape`, for each multiple.
    pub fn values_along(from: Frontier, shape: Frontier, multiples: [f64; 4], similarity: Option<Region>) -> [f64; 4] {
        let mut values = multiples;
        match similarity {
            Some(region) => for x in &mut values { *x = region.ratio(from.plus_times(*x, shape)) },
            None => for x in &mut values { *x = uncapped_ratio(from.plus_times(*x, shape)) },
        }
        values
    }
}
