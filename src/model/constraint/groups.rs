//! `min ≤ Σ w ≤ max` over each of some groups of assets, such as sectors.

use serde::Serialize;
use serde_json::{Value, json};

use crate::key::Shape::{Label, Number, Table, Text};
use crate::key::{Fault, Key, Keys, LARGE, Node, Refusal, key, keys, list};
use crate::model::constraint::capacity::{Capacity, SLACK, refuse, shown};
use crate::model::interface::{Constraint, Reading, Row};
use crate::model::{Model, Problem, Tolerance, Violation};

pub struct Groups;

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct Group {
        /// the members, by name
        pub assets: Vec<String> => key(list(Label)),
        /// their least summed weight
        pub min: Option<f64> => key(Number(-LARGE, LARGE)),
        /// their greatest summed weight
        pub max: Option<f64> => key(Number(-LARGE, LARGE)),
    }
}

/// An absent side is infinite.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct GroupLimit {
    pub members: Vec<usize>,
    pub min: f64,
    pub max: f64,
}

impl Constraint for Groups {
    type Stated = Vec<Group>;
    type Posed = Vec<GroupLimit>;
    const READS_HOLDINGS: bool = false;
    const EXAMPLE: &str = "groups = [{ assets = [1, 2, 3], min = 0.6, max = 0.7 }]";

    fn keys() -> Vec<Key> {
        let help = "limits on summed weights: [{ assets = [...], min = 0.1, max = 0.4 }]";
        // An experiment replaces each `path` with its groups before the model is read.
        let path = "a file of assets and labels, in place of `assets`: one group for each label";
        let keys = [Group::keys(), vec![key(Text).named("path", path)]].concat();
        vec![key(list(Table(keys))).named("groups", help)]
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        for (group, table) in model.groups.iter_mut().zip(reading.table.list("groups")) {
            group.assets.sort();
            validate(group, table)?;
        }
        // In an order of their own, so that reordering the file changes no job.
        model
            .groups
            .sort_by_cached_key(|group| format!("{group:?}"));
        Ok(())
    }

    fn pose(groups: &Vec<Group>, assets: &[String]) -> Vec<GroupLimit> {
        let limit = |group: &Group| GroupLimit {
            members: (0..assets.len())
                .filter(|&i| group.assets.contains(&assets[i]))
                .collect(),
            min: group.min.unwrap_or(f64::NEG_INFINITY),
            max: group.max.unwrap_or(f64::INFINITY),
        };
        groups.iter().map(limit).collect()
    }

    fn check(
        groups: &Vec<GroupLimit>,
        _: &Problem,
        w: &[f64],
        tolerance: Tolerance,
    ) -> Result<(), Violation> {
        for (GroupLimit { members, min, max }, number) in groups.iter().zip(1..) {
            let weight: f64 = members.iter().map(|&i| w[i]).sum();
            let slack = tolerance
                .on_sum(members.iter().map(|_| 1.0))
                .max(tolerance.on_weight());
            if weight < min - slack || weight > max + slack {
                return Err(Violation(format!(
                    "group {number} has weight {weight}, outside {min} to {max}"
                )));
            }
        }
        Ok(())
    }

    fn rows(groups: &Vec<GroupLimit>, problem: &Problem) -> Vec<Row> {
        let row = |group: &GroupLimit| Row::Linear {
            coefficients: (problem.sample).scatter(&group.members, &vec![1.0; group.members.len()]),
            min: group.min,
            max: group.max,
        };
        groups.iter().map(row).collect()
    }

    fn check_feasible(groups: &Vec<GroupLimit>, capacity: &Capacity) -> Result<(), Refusal> {
        groups
            .iter()
            .try_for_each(|group| check_alone(capacity, group))?;
        check_together(capacity)
    }

    fn written(groups: &Vec<Group>) -> Value {
        json!(Some(groups).filter(|groups| !groups.is_empty()))
    }
}

fn validate(group: &Group, table: &Node) -> Result<(), Fault> {
    if group.assets.is_empty() {
        let remedy = "add its members by name, or the `path` of a file of assets and labels";
        return Err(table.fault("`groups` needs `assets`", remedy));
    }
    if let Some(pair) = group.assets.windows(2).find(|pair| pair[0] == pair[1]) {
        let cause = format!("a group lists `{}` twice", pair[0]);
        return Err(Fault::new(
            table.at("assets"),
            cause,
            "list each asset once",
        ));
    }
    match (group.min, group.max) {
        (None, None) => Err(table.fault("a group sets no limit", "add `min` or `max`")),
        (Some(min), Some(max)) if min > max => {
            let cause = format!("a group's min = {min} is above its max = {max}");
            Err(Fault::new(
                table.at("min"),
                cause,
                "lower `min` or raise `max`",
            ))
        }
        _ => Ok(()),
    }
}

/// The least sum of all weights that the groups' `min` allow.
pub fn least_sum(capacity: &Capacity) -> f64 {
    let (required, covered) = disjoint(capacity, |group| group.min > SLACK);
    let least: f64 = required.iter().map(|group| group.min).sum();
    match capacity.limits.allow_short {
        true => least - capacity.reach(&covered, false),
        false => least,
    }
}

fn check_alone(capacity: &Capacity, group: &GroupLimit) -> Result<(), Refusal> {
    let (inside, outside) = (
        capacity.reach(&group.members, true),
        capacity.reach(&group.members, false),
    );
    let short = |reach: f64| {
        if capacity.limits.allow_short {
            reach
        } else {
            0.0
        }
    };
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
    let too_large = |&i: &usize| capacity.limits.min_weight[i] > max + SLACK;
    if !capacity.limits.allow_short && min > SLACK && group.members.iter().all(too_large) {
        let cause = format!("a group must be held, but `min_weight` is above its max = {max}");
        return refuse(
            "groups",
            cause,
            "raise the group's `max`, or lower `min_weight`",
        );
    }
    Ok(())
}

fn check_together(capacity: &Capacity) -> Result<(), Refusal> {
    let limits = capacity.limits;
    let (required, _) = disjoint(capacity, |group| group.min > SLACK);
    if required.len() > limits.max_assets {
        let (groups, most) = (required.len(), limits.max_assets);
        let cause = format!("{groups} separate groups must be held, but max_assets = {most}");
        return refuse(
            "groups",
            cause,
            "raise `max_assets`, or drop a group's `min`",
        );
    }
    if least_sum(capacity) > 1.0 + SLACK {
        let least: f64 = required.iter().map(|group| group.min).sum();
        let cause = format!(
            "the groups' `min` add up to {}, above the budget of 1",
            shown(least)
        );
        return refuse("groups", cause, "lower a group's `min`");
    }
    let (capped, covered) = disjoint(capacity, |group| group.max.is_finite());
    let most = capped.iter().map(|group| group.max).sum::<f64>() + capacity.reach(&covered, false);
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
fn disjoint<'a>(
    capacity: &Capacity<'a>,
    is_wanted: fn(&GroupLimit) -> bool,
) -> (Vec<&'a GroupLimit>, Vec<usize>) {
    let (mut groups, mut covered) = (Vec::new(), Vec::new());
    for group in capacity
        .limits
        .groups
        .iter()
        .filter(|group| is_wanted(group))
    {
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
