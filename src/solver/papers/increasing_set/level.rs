//! The sets of one size whose faces have a positive minimiser, and the step to the next size.

use std::collections::HashSet;

use super::face::{Face, Form};
use crate::limits::MAX_SETS_PER_LEVEL;
use crate::solver::fingerprint::Premixed;
use crate::solver::{Limits, Seed};

/// Sets that grew from the same set lie together, so that neighbours share most of their factors.
pub struct Level {
    size: usize,
    /// Set after set, each in the order it grew.
    members: Vec<usize>,
    values: Vec<f64>,
}

struct Child {
    value: f64,
    parent: usize,
    asset: usize,
}

impl Level {
    /// Every set of one asset, whatever the width.
    pub fn singletons(form: &Form) -> Self {
        let mut members = Vec::from_iter(0..form.size());
        members.sort_by(|&i, &j| form.vertex_value(i).total_cmp(&form.vertex_value(j)));
        Self {
            size: 1,
            values: members.iter().map(|&i| form.vertex_value(i)).collect(),
            members,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    fn set(&self, index: usize) -> &[usize] {
        &self.members[index * self.size..][..self.size]
    }

    /// The sets with a value below `bar`, best first.
    pub fn ranked_below(&self, bar: f64) -> impl Iterator<Item = (f64, &[usize])> {
        let mut order = Vec::from_iter((0..self.values.len()).filter(|&i| self.values[i] < bar));
        order.sort_by(|&i, &j| self.values[i].total_cmp(&self.values[j]));
        order.into_iter().map(|i| (self.values[i], self.set(i)))
    }

    /// The best `width` sets with one asset more. None if an unlimited width meets too many.
    pub fn grow(&self, form: &Form, width: usize, limits: Limits) -> Option<Self> {
        let marks: Vec<u64> = (0..form.size() as u64)
            .map(|i| Seed(0).split(i).0)
            .collect();
        // A set's fingerprint is the exclusive or of its members' random marks.
        let mut seen = HashSet::<u64, Premixed>::default();
        seen.reserve(8 * self.values.len().min(width));
        let (mut face, mut bar) = (Face::new(form, self.size), f64::INFINITY);
        let (mut children, mut entrants) = (Vec::new(), Vec::new());
        for (parent, set) in self.members.chunks_exact(self.size).enumerate() {
            crate::stop::checkpoint();
            if limits.is_late() {
                break;
            }
            face.move_to(set);
            face.entrants(bar, &mut entrants);
            let fingerprint = set.iter().fold(0, |print, &i| print ^ marks[i]);
            for &(asset, value) in &entrants {
                if seen.insert(fingerprint ^ marks[asset]) && face.stays_positive(asset) {
                    children.push(Child {
                        value,
                        parent,
                        asset,
                    });
                }
            }
            if children.len() > width.saturating_add(width / 2) {
                bar = keep_best(&mut children, width);
            } else if width > MAX_SETS_PER_LEVEL && children.len() > MAX_SETS_PER_LEVEL {
                return None;
            }
        }
        if children.len() > width {
            keep_best(&mut children, width);
        }
        children.sort_unstable_by_key(|child| (child.parent, child.value.to_bits(), child.asset));
        let mut members = Vec::with_capacity(children.len() * (self.size + 1));
        for child in &children {
            members.extend_from_slice(self.set(child.parent));
            members.push(child.asset);
        }
        Some(Self {
            size: self.size + 1,
            members,
            values: children.iter().map(|child| child.value).collect(),
        })
    }
}

/// Keeps the best sets, and returns the value that a further one must beat.
/// Of equal sets the first found are kept.
fn keep_best(children: &mut Vec<Child>, width: usize) -> f64 {
    let order = |child: &Child| (child.parent, child.asset);
    children.select_nth_unstable_by(width - 1, |a, b| {
        a.value.total_cmp(&b.value).then(order(a).cmp(&order(b)))
    });
    children.truncate(width);
    children[width - 1].value
}
