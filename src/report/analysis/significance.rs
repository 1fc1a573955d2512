//! From rows of `tests.parquet` to stars, and the note that says what they mean.

use std::collections::HashMap;

use super::metric::mean;
use crate::compare::{self, Adjust, LEVEL, Powerless, Test, group_by};
use crate::report::text::counted;
use crate::store::TestRow;

/// The adjusted p-values that earn one, two and three stars.
const LEVELS: [f64; 3] = [0.10, 0.05, 0.01];

/// One test's comparisons within a panel.
pub struct Family<'a> {
    pub test: Test,
    pub rows: Vec<&'a TestRow>,
    /// The repeats of each method, baseline and cost level.
    repeats: HashMap<[&'a str; 3], Vec<Repeat<'a>>>,
}

struct Repeat<'a> {
    row: &'a TestRow,
    /// The least adjusted p-value that the test could have given.
    least: f64,
}

/// Where a method's figure lies from its baseline's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Higher,
    Lower,
    Equal,
    /// The repeats disagree.
    Mixed,
}

/// A comparison over all its repeats.
#[derive(Clone, Copy)]
pub struct Comparison {
    /// The largest adjusted p-value, so that a star holds in every repeat; 1 if the repeats
    /// disagree on the direction.
    pub p: f64,
    pub direction: Direction,
    pub repeats: usize,
    /// In how many repeats it is significantly higher, and lower, at 5%.
    pub significant: [usize; 2],
    /// The smallest adjusted p-value of any repeat.
    pub best_p: f64,
    /// The largest of the least adjusted p-values that the test could have given.
    pub least: f64,
    /// Whether so many resamples were of no use, in some repeat, that the test could not reject.
    pub is_degenerate: bool,
    /// The mean over repeats of the signed-rank test's shift.
    pub shift: Option<f64>,
}

pub fn stars(p: f64) -> usize {
    LEVELS.iter().filter(|&&level| p <= level).count()
}

impl<'a> Family<'a> {
    /// One for each test of pairs. `runs` gives the repeats of a variant.
    pub fn all(rows: Vec<&'a TestRow>, runs: &dyn Fn(&str) -> usize) -> Vec<Self> {
        let family = |rows: Vec<&'a TestRow>| {
            let test = Test::named(&rows[0].test).filter(|test| test.set_statistic().is_none())?;
            let mut repeats: HashMap<_, Vec<_>> = HashMap::new();
            let adjusted_together =
                |row: &&'a TestRow| (&row.key.cost, row.key.repeat, row.p_value.is_some());
            for rows in group_by(rows.iter().copied(), adjusted_together) {
                let least = match rows[0].p_value {
                    Some(_) => compare::least_of_rows(test, &rows, runs),
                    None => vec![0.0; rows.len()],
                };
                for (row, least) in rows.into_iter().zip(least) {
                    let pair = [&row.key.method, &row.baseline, &row.key.cost].map(String::as_str);
                    repeats.entry(pair).or_default().push(Repeat { row, least });
                }
            }
            Some(Self {
                test,
                rows,
                repeats,
            })
        };
        let by_test = group_by(rows, |row| &row.test);
        by_test.into_iter().filter_map(family).collect()
    }

    pub fn baseline(&self) -> &'a str {
        &self.rows[0].baseline
    }

    /// The first row of each pair of method and baseline.
    pub fn pairs(&self) -> Vec<&'a TestRow> {
        let groups = group_by(self.rows.iter().copied(), |row| {
            (&row.key.method, &row.baseline)
        });
        groups.iter().map(|rows| rows[0]).collect()
    }

    /// Looks the pair up either way round.
    pub fn find(&self, method: &str, baseline: &str, cost: &str) -> Option<Comparison> {
        let direct = self.repeats.get(&[method, baseline, cost]);
        let repeats = direct.or(self.repeats.get(&[baseline, method, cost]))?;
        let sign = if direct.is_some() { 1.0 } else { -1.0 };
        let outcome = |Repeat { row, .. }: &Repeat| {
            let direction = match sign * row.tested()? {
                0.0 => Direction::Equal,
                0.0.. => Direction::Higher,
                _ => Direction::Lower,
            };
            Some((row.p_adjusted.filter(|p| p.is_finite())?, direction))
        };
        let outcomes: Vec<_> = repeats.iter().map(outcome).collect::<Option<_>>()?;
        let agree = outcomes.iter().all(|own| own.1 == outcomes[0].1);
        let p_values = outcomes.iter().map(|own| own.0);
        let significant = |way| {
            outcomes
                .iter()
                .filter(|own| own.0 <= LEVEL && own.1 == way)
                .count()
        };
        // A bootstrap has no interval exactly if no statistic could reach 5%.
        let is_degenerate = |own: &Repeat| {
            own.row.resamples.is_some() && own.row.lower.is_none() && own.least <= LEVEL
        };
        Some(Comparison {
            p: if agree {
                p_values.clone().fold(0.0, f64::max)
            } else {
                1.0
            },
            direction: if agree {
                outcomes[0].1
            } else {
                Direction::Mixed
            },
            repeats: repeats.len(),
            significant: [Direction::Higher, Direction::Lower].map(significant),
            best_p: p_values.fold(1.0, f64::min),
            least: repeats.iter().map(|own| own.least).fold(0.0, f64::max),
            is_degenerate: repeats.iter().any(is_degenerate),
            shift: mean(repeats.iter().filter_map(|own| own.row.shift)).map(|shift| sign * shift),
        })
    }

    /// The pairs for which the test could not have rejected, at some cost level or repeat.
    pub fn powerless(&self) -> Option<Powerless> {
        let mut pairs: HashMap<[&str; 2], f64> = HashMap::new();
        for (&[method, baseline, _], repeats) in &self.repeats {
            let least = pairs.entry([method, baseline]).or_default();
            *least = repeats.iter().map(|own| own.least).fold(*least, f64::max);
        }
        let adjust = Adjust::named(&self.rows[0].adjust)?;
        let is_partial = self
            .repeats
            .iter()
            .any(|(&[method, baseline, _], repeats)| {
                let can_reject = |own: &Repeat| own.row.p_value.is_some() && own.least <= LEVEL;
                pairs[&[method, baseline]] > LEVEL && repeats.iter().any(can_reject)
            });
        Powerless::among(
            self.test,
            adjust,
            &Vec::from_iter(pairs.into_values()),
            is_partial,
        )
    }

    /// Names the test, its settings, and the family within which it was adjusted.
    pub fn description(&self) -> String {
        let mut text = format!("two-sided {}", self.test.title());
        let blocks = self.rows.iter().filter_map(|row| row.block);
        let resamples = self.rows.iter().find_map(|row| row.resamples);
        if let (Some(least), Some(most), Some(resamples)) =
            (blocks.clone().min(), blocks.max(), resamples)
        {
            let up_to = (least != most).then(|| format!(" to {most}"));
            let up_to = up_to.unwrap_or_default();
            text += &format!(" (blocks of {least}{up_to}, {resamples} resamples)");
        }
        let adjustment = match self.rows[0].adjust.as_str() {
            "none" => return text + ", not adjusted for multiple comparisons",
            "holm" => "Holm",
            "benjamini-hochberg" => "Benjamini-Hochberg",
            "romano-wolf" => "Romano-Wolf",
            other => other,
        };
        let made = self.rows.iter().filter(|row| row.p_value.is_some());
        let families = group_by(made, |row| (&row.key.cost, row.key.repeat));
        let size = families.iter().map(Vec::len).max().unwrap_or(0);
        let uneven = families.iter().any(|family| family.len() != size);
        let repeated = self.rows.iter().any(|row| row.key.repeat > 0);
        let levels = (self.rows.iter()).any(|row| row.key.cost != self.rows[0].key.cost);
        let within = match (levels, repeated) {
            (true, true) => " at each cost level and repeat",
            (true, false) => " at each cost level",
            (false, true) => " in each repeat",
            (false, false) => "",
        };
        format!(
            "{text}, {adjustment}-adjusted over {}{}{within}",
            if uneven { "up to " } else { "" },
            counted(size, "comparison"),
        )
    }

    /// Explains the stars on `what`, such as `Sharpe`.
    pub fn star_note(&self, what: &str) -> String {
        let repeated = self.rows.iter().any(|row| row.key.repeat > 0);
        format!(
            "{what}: *, **, *** differs from {} at 10%, 5%, 1%{}; {}.",
            self.baseline(),
            if repeated { " in every repeat" } else { "" },
            self.description()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::JobId;

    fn row(method: &str, repeat: u32, estimate: f64, p: f64) -> TestRow {
        TestRow {
            key: JobId {
                method: method.into(),
                cost: "0bps".into(),
                repeat,
                ..JobId::default()
            },
            baseline: "1/N".into(),
            test: "ledoit-wolf-hac".into(),
            estimate: Some(estimate),
            p_value: Some(p),
            p_adjusted: Some(p),
            adjust: "holm".into(),
            ..TestRow::default()
        }
    }

    #[test]
    fn a_star_must_hold_in_every_repeat_and_in_one_direction() {
        let rows = [
            row("steady", 0, 0.1, 0.001),
            row("steady", 1, 0.1, 0.04),
            row("fickle", 0, 0.1, 0.001),
            row("fickle", 1, -0.1, 0.001),
        ];
        let family = &Family::all(rows.iter().collect(), &|_| 2)[0];
        let found = |a, b| family.find(a, b, "0bps").map(|f| (stars(f.p), f.direction));
        use Direction::{Higher, Lower, Mixed};
        assert_eq!(found("steady", "1/N"), Some((2, Higher)));
        assert_eq!(found("1/N", "steady"), Some((2, Lower)));
        assert_eq!(found("fickle", "1/N"), Some((0, Mixed)));
        assert_eq!(
            family.find("fickle", "1/N", "0bps").unwrap().significant,
            [1, 1]
        );
        assert_eq!(found("fickle", "steady"), None);
        let note = family.star_note("Sharpe");
        assert!(note.contains("Holm-adjusted over 2 comparisons in each repeat"));
    }
}
