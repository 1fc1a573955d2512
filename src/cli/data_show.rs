//! A dataset in words and figures, for `data show`.

use super::Stop;
use crate::data::{Dataset, catalogue, listed};

/// How it was read, and each asset's figures.
pub fn description(dataset: &Dataset) -> String {
    let origin = &dataset.provenance;
    let mut facts = vec![
        ("file", origin.file.clone()),
        ("sha256", origin.sha256.clone()),
    ];
    let others = origin.other_files.iter();
    facts.extend(others.map(|file| {
        (
            "also read",
            format!("{} for `{}`, sha256 {}", file.name, file.key, file.sha256),
        )
    }));
    facts.extend(origin.vintage.clone().map(|vintage| ("vintage", vintage)));
    if let Some(entry) = origin
        .source
        .as_deref()
        .and_then(|name| catalogue::entry(name).ok())
    {
        facts.extend([
            ("source", entry.origin.source.clone()),
            ("terms", entry.origin.terms.clone()),
        ]);
    }
    facts.extend(origin.citation.clone().map(|citation| ("cite", citation)));
    facts.extend(origin.reading.iter().cloned());
    if !origin.left_out.is_empty() {
        facts.push(("left out", listed(&origin.left_out, usize::MAX)));
    }
    let periods = match (dataset.periods(), dataset.dates.as_deref()) {
        (0, _) => "none: means and covariances only, for in-sample studies".to_owned(),
        (count, Some(dates)) => format!("{count}, from {} to {}", dates[0], dates[count - 1]),
        (count, None) => format!("{count}, with no dates"),
    };
    facts.push(("periods", periods));
    facts.push((
        "periods a year",
        dataset
            .periods_per_year
            .map_or("unknown".to_owned(), |n| n.to_string()),
    ));
    facts.push(("assets", dataset.assets.len().to_string()));
    if let Some(index) = &dataset.benchmark {
        let (mean, deviation) = mean_and_deviation(&index.returns);
        let (periods, span) = dataset
            .periods_per_year
            .map_or((1.0, "period"), |n| (n, "year"));
        let (mean, deviation) = (100.0 * mean * periods, 100.0 * deviation * periods.sqrt());
        let figures =
            format!("{mean:.2}% a {span} on average, with a deviation of {deviation:.2}%");
        facts.push(("benchmark", format!("{}: {figures}", index.name)));
    }
    facts.push((
        "missing values",
        dataset
            .returns
            .iter()
            .filter(|x| x.is_nan())
            .count()
            .to_string(),
    ));
    facts.push(("content hash", dataset.content_hash.clone()));
    let lines = facts
        .iter()
        .map(|(topic, fact)| format!("{topic:<15} {fact}\n"));
    lines.collect::<String>() + "\n" + &asset_table(dataset)
}

fn mean_and_deviation(returns: &[f64]) -> (f64, f64) {
    let count = returns.len() as f64;
    let mean = returns.iter().sum::<f64>() / count;
    let squares: f64 = returns.iter().map(|x| (x - mean) * (x - mean)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}

/// Each asset's figures per period, in percent.
fn asset_table(dataset: &Dataset) -> String {
    const MOST: usize = 100;
    let shown = &dataset.assets[..dataset.assets.len().min(MOST)];
    let width = shown
        .iter()
        .map(|name| name.chars().count())
        .fold(5, usize::max)
        .min(40);
    let line = |name: &str, cells: [String; 5]| {
        format!(
            "{name:<width$}{}\n",
            cells.map(|cell| format!("{cell:>10}")).concat()
        )
    };
    let mut text = line(
        "asset",
        ["mean %", "sd %", "least %", "most %", "missing"].map(String::from),
    );
    for (asset, name) in shown.iter().enumerate() {
        let known: Vec<f64> = dataset
            .returns
            .column(asset)
            .iter()
            .copied()
            .filter(|x| !x.is_nan())
            .collect();
        let (mean, deviation) = match &dataset.moments {
            Some(all) => (all.mean[asset], all.covariance[(asset, asset)].sqrt()),
            None => mean_and_deviation(&known),
        };
        let extreme = |pick: fn(f64, f64) -> f64| known.iter().copied().fold(f64::NAN, pick);
        let percent = |x: f64| {
            if x.is_finite() {
                format!("{:.3}", 100.0 * x)
            } else {
                "-".to_owned()
            }
        };
        let [mean, deviation, least, most] =
            [mean, deviation, extreme(f64::min), extreme(f64::max)].map(percent);
        text += &line(
            name,
            [
                mean,
                deviation,
                least,
                most,
                (dataset.periods() - known.len()).to_string(),
            ],
        );
    }
    if dataset.assets.len() > MOST {
        text += &format!("and {} more\n", dataset.assets.len() - MOST);
    }
    text
}

/// The assets' simple returns in decimals, in a form that reads back to the same numbers.
pub fn as_csv(dataset: &Dataset) -> Result<String, Stop> {
    if dataset.moments.is_some() {
        return Err(Stop::refused(
            "this dataset has means and covariances, but no returns",
        ));
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    // A spreadsheet would run a name that begins like a formula.
    let inert = |name: &String| {
        if name.starts_with(['=', '+', '-', '@']) {
            format!("'{name}")
        } else {
            name.clone()
        }
    };
    let label = if dataset.dates.is_some() {
        "date"
    } else {
        "period"
    };
    writer
        .write_record(std::iter::once(label.to_owned()).chain(dataset.assets.iter().map(inert)))?;
    for (row, returns) in dataset.returns.row_iter().enumerate() {
        let label = dataset
            .dates
            .as_ref()
            .map_or((row + 1).to_string(), |dates| dates[row].to_string());
        let cells = returns.iter().map(|x| {
            if x.is_nan() {
                String::new()
            } else {
                (x + 0.0).to_string()
            }
        });
        writer.write_record(std::iter::once(label).chain(cells))?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(Stop::failed)?).into_owned())
}
