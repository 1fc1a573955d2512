//! The depth-first search over all chains, on every core.
//!
//! It goes in rounds. Each takes a fixed number of open chains, and searches below each for a fixed
//! number of nodes. So what is found, and when, does not depend on the number of threads.

use rayon::prelude::*;

use super::correlations::Correlations;
use super::links::{Chain, Path, Step};
use super::screen::screen;
use crate::solver::Limits;
use crate::stop::checkpoint;

/// The open chains of one round.
const TASKS: usize = 512;
/// The nodes below each, at first and at most. Short rounds report a better portfolio early.
const TASK_NODES: (u64, u64) = (256, 4_096);
/// A task also ends with this many suspects, so that a weak relaxation cannot fill the memory.
const TASK_SUSPECTS: usize = 256;

/// The limits β on h for `max_assets` = K, by length. `narrowing` is the share by which they are
/// lowered, which loses sets; short chains are few, and are spared some of that.
pub fn h_limits(max_assets: usize, narrowing: f64) -> Vec<f64> {
    let most = max_assets as f64;
    let limit = |k: f64| {
        let lowered = narrowing * ((k - 1.0) / 3.0).clamp(0.0, 1.0);
        k * (most - k) / (most - 1.0) * (1.0 - lowered)
    };
    (0..=max_assets).map(|k| limit(k as f64)).collect()
}

pub struct Walk<'a> {
    matrix: &'a Correlations,
    limits: Vec<f64>,
    /// The chains below which nothing has been searched. The last go first.
    open: Vec<Path>,
    /// The nodes of a task in the next round.
    task_nodes: u64,
}

/// What a task, or a whole round, did.
#[derive(Default)]
pub struct Round {
    pub nodes: u64,
    pub suspects: Vec<Path>,
    open: Vec<Path>,
}

impl<'a> Walk<'a> {
    pub fn new(matrix: &'a Correlations, limits: Vec<f64>) -> Self {
        Self {
            matrix,
            limits,
            open: roots(matrix).rev().collect(),
            task_nodes: TASK_NODES.0,
        }
    }

    pub fn is_done(&self) -> bool {
        self.open.is_empty()
    }

    /// Searches at most `nodes` more nodes, and none after the deadline of `limits`.
    pub fn round(&mut self, nodes: u64, limits: Limits) -> Round {
        let count = (self.open.len().min(TASKS) as u64).min(nodes);
        let each = self.task_nodes.min(nodes / count.max(1));
        self.task_nodes = TASK_NODES.1.min(2 * self.task_nodes);
        let tasks = self.open.split_off(self.open.len() - count as usize);
        let workspace = || (Chain::new(self.matrix, &self.limits), Vec::new());
        let search = |(chain, stack): &mut (Chain, Vec<u16>), path: &Path| {
            checkpoint();
            let mut task = Round::default();
            chain.follow(path);
            task.search_below(chain, stack, if limits.is_late() { 0 } else { each });
            task
        };
        let tasks = tasks.par_iter().with_max_len(4).map_init(workspace, search);
        let mut round = Round::default();
        for task in tasks.collect::<Vec<_>>() {
            round.nodes += task.nodes;
            round.suspects.extend(task.suspects);
            self.open.extend(task.open);
        }
        round
    }
}

/// The chains of one asset. Changing every sign changes nothing, so they start long.
pub fn roots(matrix: &Correlations) -> impl DoubleEndedIterator<Item = Path> {
    (0..matrix.assets() as u16).map(|asset| Path::default().with(asset))
}

impl Round {
    /// `stack` holds the newcomers that are still to be tried, at every depth.
    fn search_below(&mut self, chain: &mut Chain, stack: &mut Vec<u16>, most_nodes: u64) {
        if self.nodes >= most_nodes || self.suspects.len() >= TASK_SUSPECTS {
            return self.open.push(chain.path);
        }
        self.nodes += 1;
        let start = stack.len();
        screen(chain, stack);
        for index in start..stack.len() {
            match chain.push(stack[index]) {
                Step::Dropped => {}
                Step::Suspect => self.suspects.push(chain.path.with(stack[index])),
                Step::Joined => {
                    self.search_below(chain, stack, most_nodes);
                    chain.pop();
                }
            }
        }
        stack.truncate(start);
    }
}
