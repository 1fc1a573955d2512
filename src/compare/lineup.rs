//! Which series of one dataset, window and cost meet which.

use std::collections::HashMap;

use super::{CompareSpec, Series};

pub struct Lineup {
    /// For each variant, the places of its repeats among the series, in rising order of repeat.
    pub variants: Vec<Vec<usize>>,
    /// A variant and its baseline. No two variants meet twice, which would weaken the adjustment.
    pub pairs: Vec<(usize, usize)>,
}

impl Lineup {
    pub fn new(series: &[Series], spec: &CompareSpec) -> Self {
        let mut variants = group_by(0..series.len(), |&i| &series[i].key.method);
        for repeats in &mut variants {
            repeats.sort_by_key(|&i| series[i].key.repeat);
        }
        let count = variants.len();
        let mut baselines = Vec::new();
        for wanted in &spec.baseline {
            let first = |v: usize| &series[variants[v][0]];
            baselines.extend(
                (0..count).filter(|&v| [&first(v).key.method, &first(v).name].contains(&wanted)),
            );
        }
        if spec.baseline.is_empty() && count > 0 {
            baselines.push(0);
        }
        if spec.all_pairs {
            baselines.extend(0..count);
        }
        let (mut pairs, mut was_baseline) = (Vec::new(), vec![false; count]);
        for baseline in baselines {
            if !std::mem::replace(&mut was_baseline[baseline], true) {
                pairs.extend(
                    (0..count)
                        .filter(|&v| !was_baseline[v])
                        .map(|v| (v, baseline)),
                );
            }
        }
        Self { variants, pairs }
    }

    /// A variant's series of this repeat, or its only one.
    pub fn repeat<'a>(
        &self,
        series: &'a [Series],
        variant: usize,
        repeat: u32,
    ) -> Option<&'a Series> {
        let places = &self.variants[variant];
        let found = match places.len() {
            1 => 0,
            _ => places
                .binary_search_by_key(&repeat, |&i| series[i].key.repeat)
                .ok()?,
        };
        Some(&series[places[found]])
    }
}

/// Groups in the order of their first members.
pub fn group_by<T, K: Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut groups, mut places) = (Vec::<Vec<T>>::new(), HashMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(item);
    }
    groups
}
