//! The keys of `[compare]`.

use serde::{Deserialize, Serialize};

use crate::key::Shape::{Count, Either, Flag, Text};
use crate::key::{POSITIVE, choice, choice_of, key, keys, list};
use crate::stats::SetStatistic;

keys! {
    /// Which methods are compared, by which tests. The default is that of an empty `[compare]`.
    #[derive(Clone, Debug, PartialEq, Serialize)]
    pub struct CompareSpec {
        /// a variant's label or a method's name, or a list of them; default the first method
        pub baseline: Vec<String> => key(list(Text)),
        /// whether every other pair is compared too; default false
        pub all_pairs: bool => key(Flag),
        /// default wilcoxon and ledoit-wolf, and ledoit-wolf-tracking too in a tracking study; [] for none
        pub tests: Vec<Test> => key(list(choice_of::<Test>())),
        /// the correction for many tests; default holm
        pub adjust: Adjust => key(choice_of::<Adjust>()),
        /// of each bootstrap; default 4999
        pub resamples: usize => key(Count(1, CompareSpec::MAX_RESAMPLES as u64)),
        /// the bootstrap's block length in periods, or auto; default 5
        pub block: Block => key(Either(vec![POSITIVE, choice(&["auto"])])),
    }
}

impl CompareSpec {
    pub const MAX_RESAMPLES: usize = 1_000_000;

    /// How many pairs meet among `variants`, of which `baselines` are baselines.
    pub fn pairs(&self, variants: usize, baselines: usize) -> usize {
        let baselines = if self.all_pairs {
            variants
        } else {
            baselines.max(1).min(variants)
        };
        (1..=baselines).fold(0, |pairs: usize, k| pairs.saturating_add(variants - k))
    }
}

impl Default for CompareSpec {
    fn default() -> Self {
        Self {
            baseline: Vec::new(),
            all_pairs: false,
            tests: vec![Test::Wilcoxon, Test::LedoitWolf],
            adjust: Adjust::Holm,
            resamples: 4999,
            block: Block::Fixed(5),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Test {
    Wilcoxon,
    LedoitWolf,
    LedoitWolfHac,
    LedoitWolfPrewhitened,
    LedoitWolfIid,
    LedoitWolfVariance,
    LedoitWolfTracking,
    JobsonKorkie,
    RankSum,
    ModelConfidenceSet,
    ModelConfidenceSetMax,
}

impl Test {
    pub const ALL: [Self; 11] = [
        Self::Wilcoxon,
        Self::LedoitWolf,
        Self::LedoitWolfHac,
        Self::LedoitWolfPrewhitened,
        Self::LedoitWolfIid,
        Self::LedoitWolfVariance,
        Self::LedoitWolfTracking,
        Self::JobsonKorkie,
        Self::RankSum,
        Self::ModelConfidenceSet,
        Self::ModelConfidenceSetMax,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Wilcoxon => "wilcoxon",
            Self::LedoitWolf => "ledoit-wolf",
            Self::LedoitWolfHac => "ledoit-wolf-hac",
            Self::LedoitWolfPrewhitened => "ledoit-wolf-prewhitened",
            Self::LedoitWolfIid => "ledoit-wolf-iid",
            Self::LedoitWolfVariance => "ledoit-wolf-variance",
            Self::LedoitWolfTracking => "ledoit-wolf-tracking",
            Self::JobsonKorkie => "jobson-korkie",
            Self::RankSum => "rank-sum",
            Self::ModelConfidenceSet => "model-confidence-set",
            Self::ModelConfidenceSetMax => "model-confidence-set-max",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|test| test.name() == name)
    }

    /// The test as a table's note names it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Wilcoxon => "Wilcoxon signed-rank test of net returns",
            Self::LedoitWolf => "Ledoit-Wolf block bootstrap test of Sharpe ratios",
            Self::LedoitWolfHac => "Ledoit-Wolf HAC test of Sharpe ratios",
            Self::LedoitWolfPrewhitened => "Ledoit-Wolf prewhitened HAC test of Sharpe ratios",
            Self::LedoitWolfIid => "Ledoit-Wolf i.i.d. bootstrap test of Sharpe ratios",
            Self::LedoitWolfVariance => "Ledoit-Wolf block bootstrap test of variances",
            Self::LedoitWolfTracking => "Ledoit-Wolf block bootstrap test of tracking errors",
            Self::JobsonKorkie => "Jobson-Korkie-Memmel test of Sharpe ratios",
            Self::RankSum => {
                "Wilcoxon rank-sum test across repeats (one-sample signed-rank against a single run)"
            }
            Self::ModelConfidenceSet => "model confidence set of mean net returns",
            Self::ModelConfidenceSetMax => {
                "model confidence set of mean net returns (max statistic)"
            }
        }
    }

    /// None for a test of one method against another.
    pub fn set_statistic(self) -> Option<SetStatistic> {
        match self {
            Self::ModelConfidenceSet => Some(SetStatistic::Range),
            Self::ModelConfidenceSetMax => Some(SetStatistic::Max),
            _ => None,
        }
    }

    pub fn is_bootstrap(self) -> bool {
        matches!(
            self,
            Self::LedoitWolf
                | Self::LedoitWolfIid
                | Self::LedoitWolfVariance
                | Self::LedoitWolfTracking
        )
    }
}

/// The correction for testing a whole family of comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Adjust {
    Holm,
    BenjaminiHochberg,
    RomanoWolf,
    None,
}

impl Adjust {
    pub const ALL: [Self; 4] = [
        Self::Holm,
        Self::BenjaminiHochberg,
        Self::RomanoWolf,
        Self::None,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Holm => "holm",
            Self::BenjaminiHochberg => "benjamini-hochberg",
            Self::RomanoWolf => "romano-wolf",
            Self::None => "none",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|adjust| adjust.name() == name)
    }

    /// The correction that `test` gets. Romano-Wolf needs a bootstrap, so the other tests get Holm's,
    /// which controls the same error rate; a model confidence set is already a joint statement.
    pub fn for_test(self, test: Test) -> Self {
        match self {
            _ if test.set_statistic().is_some() => Self::None,
            Self::RomanoWolf if !test.is_bootstrap() => Self::Holm,
            _ => self,
        }
    }
}

/// The bootstrap's block length, in periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Block {
    /// Calibrated for each comparison.
    Auto,
    /// At least 1.
    #[serde(untagged)]
    Fixed(usize),
}
