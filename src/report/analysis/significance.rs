//! From rows of `tests.parquet` to stars, and the note that says what they mean.

use std::collections::HashMap;

use super::metric::mean;
use crate::compare::{Test, group_by};
use crate::report::text::counted;
use crate::store::TestRow;

/// The adjusted p-values that earn one, two and three stars.
const LEVELS: [f64; 3] = [0.10, 0.05, 0.01];

/// One test's comparisons within a panel.
pub struct Family<'a> {
    pub test: Test,
    pub rows: Vec<&'a TestRow>,
    /// The repeats of each method, baseline and cost level.
    repeats: HashMap<[&'a str; 3], Vec<&'a TestRow>>,
}

/// A comparison over all its repeats.
#[derive(Clone, Copy)]
pub struct Finding {
    /// The largest adjusted p-value, so that a star holds in every repeat; 1 if the repeats
    /// disagree on the direction.
    pub p: f64,
    /// Whether the method's figure is above the baseline's.
    pub higher: bool,
    /// The mean over repeats of the signed-rank test's shift.
    pub shift: Option<f64>,
}

pub fn stars(p: f64) -> usize {
    LEVELS.iter().filter(|&&level| p <= level).count()
}

impl<'a> Family<'a> {
    /// One for each test of pairs.
    pub fn all(rows: Vec<&'a TestRow>) -> Vec<Self> {
        let family = |rows: Vec<&'a TestRow>| {
            let test = Test::named(&rows[0].test)?;
            let mut repeats: HashMap<_, Vec<_>> = HashMap::new();
            for &row in &rows {
                let pair = [&row.key.method, &row.baseline, &row.key.cost].map(String::as_str);
                repeats.entry(pair).or_default().push(row);
            }
            test.set_statistic().is_none().then_some(Self {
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
    pub fn find(&self, method: &str, baseline: &str, cost: &str) -> Option<Finding> {
        let direct = self.repeats.get(&[method, baseline, cost]);
        let rows = direct.or(self.repeats.get(&[baseline, method, cost]))?;
        let higher = self.is_higher(rows[0]);
        let mut p = 0.0_f64;
        for row in rows {
            p = p.max(row.p_adjusted.filter(|p| p.is_finite())?);
            if self.is_higher(row) != higher {
                p = 1.0;
            }
        }
        Some(Finding {
            p,
            higher: higher == direct.is_some(),
            shift: mean(rows.iter().filter_map(|row| row.shift))
                .map(|shift| if direct.is_some() { shift } else { -shift }),
        })
    }

    fn is_higher(&self, row: &TestRow) -> bool {
        row.tested().is_some_and(|figure| figure > 0.0)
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
        let family = &Family::all(rows.iter().collect())[0];
        let found = |a, b| family.find(a, b, "0bps").map(|f| (stars(f.p), f.higher));
        assert_eq!(found("steady", "1/N"), Some((2, true)));
        assert_eq!(found("1/N", "steady"), Some((2, false)));
        assert_eq!(found("fickle", "1/N"), Some((0, true)));
        assert_eq!(found("fickle", "steady"), None);
        let note = family.star_note("Sharpe");
        assert!(note.contains("Holm-adjusted over 2 comparisons in each repeat"));
    }
}
