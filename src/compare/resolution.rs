//! Tests that cannot reject, however much the methods differ.
//!
//! A bootstrap or a rank test has a least p-value, and an adjustment multiplies it. Where the result
//! is above 5%, "not significant" says nothing about the methods.

use std::fmt;

use super::lineup::Lineup;
use super::{Adjust, CompareSpec, LEVEL, Series, Test, row};
use crate::stats::MIN_PERIODS;
use crate::store::TestRow;

/// The remedy asks for enough resamples to reach this level, that of three stars.
const FINEST_LEVEL: f64 = 0.01;

/// The comparisons of one test that cannot reject at 5%.
#[derive(Debug, PartialEq)]
pub struct Powerless {
    pub test: Test,
    pub adjust: Adjust,
    /// How many pairs of methods that holds for, of how many.
    pub pairs: [usize; 2],
    /// The least adjusted p-value that any of them can have.
    pub least: f64,
    /// Whether it holds in only some repeats or cost levels, whose families are larger.
    pub is_partial: bool,
}

/// The least two-sided p-value of one comparison. Ties can take a rank test a little lower.
fn least_p(test: Test, periods: usize, resamples: usize, runs: [usize; 2]) -> f64 {
    let of_signs = |count: usize| libm::exp2(1.0 - count as f64).min(1.0);
    match (test, runs) {
        (Test::Wilcoxon, _) => of_signs(periods),
        (Test::RankSum, [1, count] | [count, 1]) => of_signs(count),
        // Two of the C(m + n, m) orders keep the samples apart.
        (Test::RankSum, [m, n]) => (1..=m).fold(2.0, |p, k| p * k as f64 / (n + k) as f64),
        _ if test.is_bootstrap() => 1.0 / (resamples + 1) as f64,
        _ => 0.0,
    }
}

fn least_adjusted(least: Vec<f64>, adjust: Adjust) -> Vec<f64> {
    match adjust {
        Adjust::RomanoWolf => least,
        _ => row::adjusted(least, adjust),
    }
}

/// The least adjusted p-value that each row of one family could have had. All have a p-value.
/// `runs` gives the repeats of a variant.
pub fn least_of_rows(test: Test, family: &[&TestRow], runs: &dyn Fn(&str) -> usize) -> Vec<f64> {
    // Series that are identical need no test, and their p-value of 1 is no limit of one.
    let is_settled = |row: &TestRow| row.statistic.is_none();
    let own = |row: &&TestRow| match is_settled(row) {
        true => 1.0,
        false => {
            let runs = [runs(&row.key.method), runs(&row.baseline)];
            least_p(
                test,
                row.periods as usize,
                row.resamples.unwrap_or(0) as usize,
                runs,
            )
        }
    };
    let own = Vec::from_iter(family.iter().map(own));
    let adjust = family.first().and_then(|row| Adjust::named(&row.adjust));
    let adjusted = least_adjusted(own.clone(), adjust.unwrap_or(Adjust::None));
    let least = |(i, row): (usize, &&TestRow)| {
        let found = row.p_adjusted.unwrap_or(1.0);
        // No stronger evidence could have lowered a p-value that is already the least.
        let is_at_least = row.p_value.is_some_and(|p| p <= own[i] * (1.0 + 1e-9));
        match (is_settled(row), is_at_least) {
            (true, _) => 0.0,
            (false, true) => found,
            (false, false) => adjusted[i].min(found),
        }
    };
    family.iter().enumerate().map(least).collect()
}

/// What can be known before a run: a sentence for each test that cannot reject. `series` stand for
/// the jobs of one dataset, window and cost, and need no returns. `periods` is None in sample.
pub fn foreseen(series: &[Series], periods: Option<usize>, spec: &CompareSpec) -> Vec<String> {
    let lineup = Lineup::new(series, spec);
    let sentence = |&test: &Test| {
        let periods = periods.or((test == Test::RankSum).then_some(0))?;
        if !matches!(test, Test::Wilcoxon | Test::RankSum) && periods < MIN_PERIODS {
            let name = test.name();
            return Some(format!(
                "`{name}` cannot be made on fewer than {MIN_PERIODS} test periods, and there are \
                 {periods}. Test over more periods."
            ));
        }
        let least = |&(variant, baseline): &(usize, usize)| {
            let runs = [variant, baseline].map(|v| lineup.variants[v].len());
            least_p(test, periods, spec.resamples, runs)
        };
        let adjust = spec.adjust.for_test(test);
        let least = least_adjusted(lineup.pairs.iter().map(least).collect(), adjust);
        let runs = lineup
            .pairs
            .iter()
            .map(|&(variant, _)| lineup.variants[variant].len());
        let is_partial = test != Test::RankSum && runs.clone().min() != runs.max();
        Powerless::among(test, adjust, &least, is_partial).map(|found| found.to_string())
    };
    let of_pairs = |test: &&Test| test.set_statistic().is_none() && !lineup.pairs.is_empty();
    (spec.tests.iter().filter(of_pairs).filter_map(sentence)).collect()
}

impl Powerless {
    /// From the least adjusted p-value of each pair.
    pub fn among(test: Test, adjust: Adjust, least: &[f64], is_partial: bool) -> Option<Self> {
        let above = Vec::from_iter(least.iter().copied().filter(|&least| least > LEVEL));
        Some(Self {
            test,
            adjust,
            pairs: [above.len(), least.len()],
            least: above.into_iter().reduce(f64::min)?,
            is_partial,
        })
    }

    fn remedy(&self) -> String {
        let is_adjusted = self.adjust != Adjust::None && self.pairs[1] > 1;
        let fewer = if is_adjusted {
            ", or compare fewer pairs"
        } else {
            ""
        };
        let resamples = |pairs: usize| (pairs as f64 / FINEST_LEVEL).round() as usize;
        match self.test {
            Test::Wilcoxon => format!("Test over more periods{fewer}"),
            Test::RankSum => format!("Raise `repeats` of the stochastic methods{fewer}"),
            _ if !is_adjusted || self.adjust == Adjust::RomanoWolf => {
                format!("Raise `resamples` to {} or more", resamples(1))
            }
            _ if resamples(self.pairs[1]) > CompareSpec::MAX_RESAMPLES => {
                format!("Set `adjust` to `romano-wolf`{fewer}")
            }
            _ => format!(
                "Raise `resamples` to {} or more, or set `adjust` to `romano-wolf`",
                resamples(self.pairs[1])
            ),
        }
    }
}

impl fmt::Display for Powerless {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let which = match self.pairs {
            [_, 1] => "its one comparison".into(),
            [some, all] if some == all => format!("any of its {all} comparisons"),
            [some, all] => format!("{some} of its {all} comparisons"),
        };
        let partly = if self.is_partial {
            ", at least in some repeats or cost levels"
        } else {
            ""
        };
        write!(
            f,
            "`{}` cannot reject at 5% in {which}{partly}, however much the methods differ: the least \
             adjusted p-value that it can give there is {:.4}. {}.",
            self.test.name(),
            self.least,
            self.remedy()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats;

    #[test]
    fn the_least_p_value_is_that_of_samples_wholly_apart() {
        let rising = |from: usize, count| Vec::from_iter((from..from + count).map(|i| i as f64));
        for (m, n) in [(2, 2), (3, 4), (8, 5), (20, 20)] {
            let apart = stats::rank_sum(&rising(0, m), &rising(m, n)).unwrap();
            let ratio = least_p(Test::RankSum, 0, 0, [m, n]) / apart.p_value();
            assert!((ratio - 1.0).abs() < 1e-12);
            let above = stats::signed_rank(&rising(1, m), &vec![0.0; m]).unwrap();
            assert_eq!(least_p(Test::RankSum, 0, 0, [1, m]), above.p_value());
            assert_eq!(least_p(Test::Wilcoxon, m, 0, [1, 1]), above.p_value());
        }
    }
}
