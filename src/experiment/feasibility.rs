//! Constraints that no portfolio can meet, whatever the returns.
//!
//! Each test is a necessary condition, so a problem with a solution is never refused. What they
//! miss, `exact` reports as `infeasible`.

use crate::model::{Constraints, GroupLimit};
use crate::solver::Refusal;

/// The referee's tolerance: three assets capped at 0.333333333 do fill the budget.
const SLACK: f64 = 1e-8;

pub fn check(limits: &Constraints) -> Result<(), Refusal> {
    let assets = Assets::new(limits);
    assets.check_budget()?;
    limits
        .groups
        .iter()
        .try_for_each(|group| assets.check_group(group))?;
    assets.check_groups_together()
}

struct Assets<'a> {
    limits: &'a Constraints,
    /// Those whose bounds leave room for a weight, greatest cap first.
    holdable: Vec<usize>,
}

fn refuse(key: &'static str, cause: String, remedy: impl Into<String>) -> Result<(), Refusal> {
    let remedy = remedy.into();
    Err(Refusal { key, cause, remedy })
}

/// A sum as a message shows it, without its rounding error.
fn shown(sum: f64) -> f64 {
    (sum * 1e9).round() / 1e9 + 0.0
}

impl<'a> Assets<'a> {
    fn new(limits: &'a Constraints) -> Self {
        let (floor, cap) = (&limits.min_weight, &limits.max_weight);
        let has_room = |&i: &usize| cap[i] > 0.0 && floor[i] <= cap[i] + SLACK;
        let mut holdable: Vec<usize> = (0..cap.len()).filter(has_room).collect();
        holdable.sort_by(|&i, &j| cap[j].total_cmp(&cap[i]));
        Self { limits, holdable }
    }

    /// The greatest summed weight of the assets in `group`, or of those outside it.
    fn reach(&self, group: &[usize], inside: bool) -> f64 {
        let chosen = self.holdable.iter();
        let chosen = chosen.filter(|i| group.binary_search(i).is_ok() == inside);
        let caps = chosen.map(|&i| self.limits.max_weight[i]);
        caps.take(self.limits.max_assets).sum()
    }

    fn check_budget(&self) -> Result<(), Refusal> {
        let (limits, available) = (self.limits, self.holdable.len());
        if available == 0 {
            let cause = "no asset can be held: `max_weight` is zero or below `min_weight`".into();
            return refuse(
                "max_weight",
                cause,
                "raise `max_weight` or lower `min_weight`",
            );
        }
        if limits.min_assets > available {
            let least = limits.min_assets;
            let cause = format!("min_assets = {least}, but only {available} assets can be held");
            return refuse("min_assets", cause, "lower `min_assets`");
        }
        let caps = self.holdable.iter().map(|&i| limits.max_weight[i]);
        let caps: Vec<f64> = caps.collect();
        let mut reach = 0.0;
        let needed = 1 + caps
            .iter()
            .take_while(|&cap| {
                reach += cap;
                reach < 1.0 - SLACK
            })
            .count();
        let most = limits.max_assets.min(available);
        if needed > most {
            let capped = if caps[0] == caps[most - 1] {
                format!("at {} each", caps[0])
            } else {
                format!("at {} in all", shown(caps[..most].iter().sum()))
            };
            let enough = (1e4 / most as f64).ceil() / 1e4;
            let remedy = if needed <= available {
                format!("raise max_assets to {needed} or max_weight to {enough}")
            } else {
                format!("raise max_weight to {enough}")
            };
            let cause = format!("{most} assets capped {capped} cannot reach a budget of 1");
            return refuse("max_weight", cause, remedy);
        }
        let mut floors: Vec<f64> = self
            .holdable
            .iter()
            .map(|&i| limits.min_weight[i])
            .collect();
        floors.sort_by(f64::total_cmp);
        let fewest = needed.max(limits.min_assets);
        let least: f64 = floors[..fewest].iter().sum();
        if !limits.allow_short && least > 1.0 + SLACK {
            let (why, remedy) = match fewest {
                1 => ("the budget", "weights are decimals, so 5% is 0.05"),
                _ if fewest == limits.min_assets => {
                    ("`min_assets`", "lower `min_weight` or `min_assets`")
                }
                _ => ("`max_weight`", "lower `min_weight` or raise `max_weight`"),
            };
            let least = shown(least);
            let cause = format!(
                "{why} needs {fewest} of the assets, and at `min_weight` that takes {least}, more than the budget of 1"
            );
            return refuse("min_weight", cause, remedy);
        }
        Ok(())
    }

    fn check_group(&self, group: &GroupLimit) -> Result<(), Refusal> {
        let (inside, outside) = (
            self.reach(&group.members, true),
            self.reach(&group.members, false),
        );
        let short = |reach: f64| if self.limits.allow_short { reach } else { 0.0 };
        let highest = inside.min(1.0 + short(outside));
        let lowest = (1.0 - outside).max(-short(inside));
        let remedy = "widen the group's limits, or `max_weight`";
        let GroupLimit { min, max, .. } = *group;
        if min > highest + SLACK {
            let cause = format!(
                "a group has min = {min}, but can hold at most {}",
                shown(highest)
            );
            return refuse("groups", cause, remedy);
        }
        if max < lowest - SLACK {
            let cause = format!(
                "a group has max = {max}, but must hold at least {}",
                shown(lowest)
            );
            return refuse("groups", cause, remedy);
        }
        let too_large = |&i: &usize| self.limits.min_weight[i] > max + SLACK;
        if !self.limits.allow_short && min > SLACK && group.members.iter().all(too_large) {
            let cause = format!("a group must be held, but `min_weight` is above its max = {max}");
            return refuse(
                "groups",
                cause,
                "raise the group's `max`, or lower `min_weight`",
            );
        }
        Ok(())
    }

    fn check_groups_together(&self) -> Result<(), Refusal> {
        let limits = self.limits;
        let (required, covered) = self.disjoint(|group| group.min > SLACK);
        if required.len() > limits.max_assets {
            let (groups, most) = (required.len(), limits.max_assets);
            let cause = format!("{groups} separate groups must be held, but max_assets = {most}");
            return refuse(
                "groups",
                cause,
                "raise `max_assets`, or drop a group's `min`",
            );
        }
        let least: f64 = required.iter().map(|group| group.min).sum();
        let borrowed = if limits.allow_short {
            self.reach(&covered, false)
        } else {
            0.0
        };
        if least > 1.0 + borrowed + SLACK {
            let cause = format!(
                "the groups' `min` add up to {}, above the budget of 1",
                shown(least)
            );
            return refuse("groups", cause, "lower a group's `min`");
        }
        let (capped, covered) = self.disjoint(|group| group.max.is_finite());
        let most = capped.iter().map(|group| group.max).sum::<f64>() + self.reach(&covered, false);
        if most < 1.0 - SLACK {
            let cause = format!(
                "the groups' `max` allow {} in all, short of the budget of 1",
                shown(most)
            );
            return refuse("groups", cause, "raise a group's `max`");
        }
        Ok(())
    }

    /// Some of the wanted groups that share no asset, and their members, sorted.
    fn disjoint(&self, is_wanted: fn(&GroupLimit) -> bool) -> (Vec<&'a GroupLimit>, Vec<usize>) {
        let (mut groups, mut covered) = (Vec::new(), Vec::new());
        for group in self.limits.groups.iter().filter(|group| is_wanted(group)) {
            if group
                .members
                .iter()
                .all(|i| covered.binary_search(i).is_err())
            {
                groups.push(group);
                covered.extend(&group.members);
                covered.sort_unstable();
            }
        }
        (groups, covered)
    }
}
