//! Splits a grid among machines. The split depends on the experiment alone, never on the cache.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::str::FromStr;

use super::share::share;
use crate::study::Job;

/// One of `count` parts of a grid, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("write it as I/N, with I from 0 to N-1, such as 0/4")]
pub struct ShardError;

impl FromStr for Shard {
    type Err = ShardError;

    fn from_str(text: &str) -> Result<Self, ShardError> {
        let (index, count) = text.split_once('/').ok_or(ShardError)?;
        match (index.parse(), count.parse()) {
            (Ok(index), Ok(count)) if index < count => Ok(Self { index, count }),
            _ => Err(ShardError),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// The shard of each job. Jobs that share a search stay together, and each search, longest first,
/// goes to the shard with the least work so far.
pub fn assign(jobs: &[Job], count: usize) -> Vec<usize> {
    let all: Vec<usize> = (0..jobs.len()).collect();
    let mut searches = share(jobs, &all);
    searches.sort_by_key(|shared| Reverse(shared.search.effort()));
    let used = 0..count.min(searches.len());
    let mut loads: BinaryHeap<_> = used.map(|shard| Reverse((0, shard))).collect();
    let mut shards = vec![0; jobs.len()];
    for shared in searches {
        if let Some(mut lightest) = loads.peek_mut() {
            let Reverse((load, shard)) = &mut *lightest;
            *load += shared.search.effort();
            for (job, _) in shared.jobs {
                shards[job] = *shard;
            }
        }
    }
    shards
}
