//! `compare`: the significance tests, on return series from any other tool.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};

use super::data::{access, refusal, refusal_with_flags};
use super::data_flags::KeyFlags;
use super::{Ending, Exit, Stop, output};
use crate::compare::{self, Adjust, Block, CompareSpec, Series, Test};
use crate::data::{self, DataError, Dataset, Values};
use crate::store::{self, JobId};
use crate::{limits, report};

/// Test return series from any other tool against a baseline
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio compare returns.csv --baseline equal_weight --values percent
  sparsefolio compare returns.csv --baseline index --risk-free RF --tests ledoit-wolf --block auto

Without --risk-free the columns are taken to be excess returns. Writes tests.parquet.")]
pub struct Args {
    /// A table with a column of returns for each strategy
    file: PathBuf,
    /// The column to test the others against; repeat it for several
    #[arg(long, value_name = "COLUMN", required = true)]
    baseline: Vec<String>,
    /// Also compare every other pair of columns
    #[arg(long)]
    all_pairs: bool,
    /// The tests [default: wilcoxon,ledoit-wolf]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    #[arg(value_parser = one_of(&Test::ALL, Test::name))]
    tests: Vec<Test>,
    /// The correction for making several comparisons [default: holm]
    #[arg(long, value_parser = one_of(&Adjust::ALL, Adjust::name))]
    adjust: Option<Adjust>,
    /// The bootstrap's block length in periods, or auto [default: 5]
    #[arg(long, value_name = "B", value_parser = block)]
    block: Option<Block>,
    /// The bootstrap's resamples [default: 4999]
    #[arg(long, value_name = "M")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(1..=CompareSpec::MAX_RESAMPLES as u64))]
    resamples: Option<usize>,
    /// Starts the bootstrap's random stream
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The folder to write [default: results/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also write tests.csv
    #[arg(long)]
    csv: bool,
    /// Never download a catalogue set, such as a risk-free rate
    #[arg(long)]
    offline: bool,
    #[command(flatten)]
    keys: Box<KeyFlags>,
}

fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named = move |word: String| {
        all.iter()
            .copied()
            .find(|&item| name(item) == word)
            .ok_or("no such name")
    };
    PossibleValuesParser::new(all.iter().map(|&item| name(item))).try_map(named)
}

fn block(text: &str) -> Result<Block, &'static str> {
    match text.parse() {
        Ok(length @ 1..) => Ok(Block::Fixed(length)),
        _ if text == "auto" => Ok(Block::Auto),
        _ => Err("give a whole number of periods from 1, or auto"),
    }
}

pub fn execute(args: Args) -> Ending {
    let source = args.keys.spec(&args.file)?;
    let dataset = data::load(&source, &access(args.offline)).map_err(refusal_with_flags)?;
    dataset
        .warnings
        .iter()
        .chain(&dataset.look_ahead)
        .for_each(output::warn);
    let spec = args.spec();
    check(&dataset, &spec)?;
    let stem = args.file.file_stem().unwrap_or("returns".as_ref());
    let series = columns(
        &dataset,
        &stem.to_string_lossy(),
        source.values == Some(Values::Percent),
    );
    let rows = compare::test_series(&series, &spec, args.seed);
    let folder = args.out.unwrap_or_else(|| Path::new("results").join(stem));
    store::publish_tests(&rows, &folder, args.csv).map_err(super::report::stop)?;
    output::print(report::terminal_tests(&rows))?;
    output::note(format_args!(
        "Wrote {}",
        folder.join("tests.parquet").display()
    ));
    Ok(Exit::Done)
}

impl Args {
    fn spec(&self) -> CompareSpec {
        let default = CompareSpec::default();
        let is_first = |&(i, test): &(usize, &Test)| !self.tests[..i].contains(test);
        let tests: Vec<Test> = self
            .tests
            .iter()
            .enumerate()
            .filter(is_first)
            .map(|(_, &test)| test)
            .collect();
        CompareSpec {
            baseline: self.baseline.clone(),
            all_pairs: self.all_pairs,
            tests: if tests.is_empty() {
                default.tests
            } else {
                tests
            },
            adjust: self.adjust.unwrap_or(default.adjust),
            resamples: self.resamples.unwrap_or(default.resamples),
            block: self.block.unwrap_or(default.block),
        }
    }
}

fn check(dataset: &Dataset, spec: &CompareSpec) -> Result<(), Stop> {
    let count = dataset.assets.len();
    if let Some(absent) = spec
        .baseline
        .iter()
        .find(|name| !dataset.assets.contains(name))
    {
        return Err(refusal(DataError::unknown(
            "assets",
            "column",
            absent,
            &dataset.assets,
        )));
    }
    let fault = if count < 2 || dataset.periods() == 0 {
        "there is nothing to compare\nhelp: give a file with two or more columns of returns"
    } else if spec.tests.contains(&Test::RankSum) {
        "`rank-sum` compares the repeats of a run, and a file has none\nhelp: use `wilcoxon`, the test for paired returns"
    } else if spec.tests.contains(&Test::LedoitWolfTracking) && dataset.benchmark.is_none() {
        "`ledoit-wolf-tracking` needs the returns that are tracked\nhelp: name their column with --benchmark"
    } else if spec.pairs(count, spec.baseline.len()) * spec.tests.len() > limits::MAX_COMPARISONS {
        "there are too many comparisons\nhelp: drop --all-pairs, or choose columns with --assets"
    } else {
        return Ok(());
    };
    Err(Stop::refused(fault))
}

fn columns(dataset: &Dataset, name: &str, is_percent: bool) -> Vec<Series> {
    let column = |(asset, returns): (&String, &[f64])| {
        let present = || (0..returns.len()).filter(|&t| !returns[t].is_nan());
        // Ranks must tie exactly where the file's own numbers do, and 15 digits restore those.
        let as_written = |r: f64| {
            if is_percent {
                format!("{:.14e}", 100.0 * r).parse().unwrap_or(100.0 * r)
            } else {
                r
            }
        };
        let less = |other: &[f64]| {
            Series::excess_in_percent(present().map(|t| returns[t] - other[t]).collect())
        };
        Series {
            key: JobId {
                dataset: name.into(),
                window: "as-given".into(),
                method: asset.clone(),
                cost: "as-given".into(),
                ..JobId::default()
            },
            name: asset.clone(),
            periods: present().map(|t| t as u32).collect(),
            net: present().map(|t| as_written(returns[t])).collect(),
            unit: if is_percent { 100.0 } else { 1.0 },
            excess: less(&dataset.risk_free),
            active: (dataset.benchmark.as_ref()).map_or(Vec::new(), |index| less(&index.returns)),
        }
    };
    let returns = dataset.returns.as_slice().chunks_exact(dataset.periods());
    dataset.assets.iter().zip(returns).map(column).collect()
}
