//! The line that another program answers with.

use serde_json::Value;

use crate::solver::trace::left_out;
use crate::solver::{Answer, Improvement, Outcome};

/// The most characters of a program's own text that one message keeps.
const QUOTED: usize = 2000;

/// Fails on a line that is no answer at all, after which the next line cannot be trusted either.
pub fn parse(line: &[u8]) -> Result<Value, String> {
    let text = String::from_utf8_lossy(line);
    let text = text.trim().trim_start_matches('\u{feff}');
    // Python writes these words bare. In quotes they reach the referee, which names the asset.
    let quoted = || {
        let in_quotes = text
            .replace("NaN", "\"NaN\"")
            .replace("Infinity", "\"inf\"");
        serde_json::from_str::<Value>(&in_quotes.replace("-\"inf\"", "\"-inf\""))
    };
    let fault = match serde_json::from_str::<Value>(text).or_else(|error| quoted().or(Err(error))) {
        _ if text.contains('\n') => "has more than one line, perhaps from a stray print".into(),
        Ok(reply) if reply.get("weights").or(reply.get("error")).is_some() => return Ok(reply),
        Ok(_) => "has neither `weights` nor `error`".into(),
        Err(error) => format!("is not JSON ({error})"),
    };
    Err(format!(
        "gave a reply that {fault}: {:?}; answer with {{\"weights\": [...]}} on one line, and log to standard error",
        start(text, 200)
    ))
}

/// Fails for this solve alone.
pub fn outcome(reply: &Value, assets: &[String], is_traced: bool) -> Result<Outcome, String> {
    match &reply["error"] {
        Value::Null => {}
        Value::String(text) => {
            return Err(format!("the program reported: {}", start(text, QUOTED)));
        }
        other => {
            return Err(format!(
                "the program reported: {}",
                start(&other.to_string(), QUOTED)
            ));
        }
    }
    let weights = match &reply["weights"] {
        Value::Array(values) => values.iter().map(weight).collect::<Result<_, _>>()?,
        Value::Object(named) => {
            if let Some(name) = named.keys().find(|name| !assets.contains(name)) {
                return Err(format!(
                    "a weight was given for {:?}, which is not on offer",
                    start(name, 200)
                ));
            }
            let each = assets
                .iter()
                .map(|asset| named.get(asset).map_or(Ok(0.0), weight));
            each.collect::<Result<_, _>>()?
        }
        _ => return Err("`weights` must be a list with a number for each asset".into()),
    };
    let evaluations = count(&reply["evaluations"]).unwrap_or(0);
    // A bound that we cannot check proves nothing, so none is read.
    let mut outcome = Outcome {
        answer: Answer::External(weights),
        message: reply["message"].as_str().map(|text| start(text, QUOTED)),
        ..Outcome::heuristic(None, evaluations)
    };
    if is_traced {
        match trace(&reply["trace"]) {
            Ok(trace) => outcome.trace = trace,
            Err(fault) => outcome.message = Some(left_out(&fault, outcome.message)),
        }
    }
    Ok(outcome)
}

/// R and NumPy write a whole number as 1e5 or 100.0.
fn count(value: &Value) -> Option<u64> {
    let whole = value.as_f64().filter(|x| *x >= 0.0 && x.fract() == 0.0)?;
    Some((whole as u64).min(1 << 53))
}

fn trace(value: &Value) -> Result<Vec<Improvement>, String> {
    const ROW: &str = "[evaluations, seconds, objective]";
    let rows = match value {
        Value::Null => return Ok(Vec::new()),
        Value::Array(rows) => rows,
        _ => return Err(format!("`trace` must be a list of {ROW}")),
    };
    let improvement = |row: &Value| match &row.as_array()?[..] {
        [evaluations, seconds, objective] => Some(Improvement {
            evaluations: count(evaluations)?,
            seconds: seconds.as_f64()?,
            objective: objective.as_f64()?,
        }),
        _ => None,
    };
    let read = |(row, number): (&Value, usize)| {
        improvement(row).ok_or_else(|| {
            let row = start(&row.to_string(), 200);
            format!("its row {number} is {row}; give {ROW}, a whole number and two finite ones")
        })
    };
    rows.iter().zip(1..).map(read).collect()
}

/// JavaScript writes NaN as null, and R as a word in quotes.
fn weight(value: &Value) -> Result<f64, String> {
    let number = match value {
        Value::Null => Some(f64::NAN),
        Value::String(word) if word == "NA" => Some(f64::NAN),
        Value::String(word) => word.parse().ok().filter(|x: &f64| !x.is_finite()),
        _ => value.as_f64(),
    };
    number.ok_or_else(|| {
        format!(
            "the weight {} is not a number",
            start(&value.to_string(), 200)
        )
    })
}

fn start(text: &str, length: usize) -> String {
    text.chars().take(length).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weights(line: &str) -> Result<Vec<f64>, String> {
        let assets = ["A", "B", "C"].map(String::from);
        match outcome(&parse(line.as_bytes())?, &assets, false)?.answer {
            Answer::External(weights) => Ok(weights),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn weights_come_in_order_or_by_name() {
        assert_eq!(
            weights("{\"weights\": [1, 0, 0.0]}\r\n"),
            Ok(vec![1.0, 0.0, 0.0])
        );
        assert_eq!(
            weights(r#"{"weights": {"C": 1}, "error": null}"#),
            Ok(vec![0.0, 0.0, 1.0])
        );
    }

    #[test]
    fn each_language_s_non_numbers_reach_the_referee() {
        let python = weights(r#"{"weights": [NaN, Infinity, -Infinity]}"#).unwrap();
        assert!(python[0].is_nan());
        assert_eq!(python[1..], [f64::INFINITY, f64::NEG_INFINITY]);
        let others = weights(r#"{"weights": [null, "NA", "NaN"]}"#).unwrap();
        assert!(others.iter().all(|weight| weight.is_nan()));
    }

    #[test]
    fn other_lines_are_refused_with_the_reason() {
        for (line, reason) in [
            ("solving...", "is not JSON"),
            ("[0.5, 0.5]", "neither"),
            (r#"{"error": "NaN in input"}"#, "reported: NaN in input"),
            (r#"{"weights": ["0.5"]}"#, "not a number"),
            (r#"{"weights": 1}"#, "must be a list"),
            (r#"{"weights": {"D": 1}}"#, "not on offer"),
        ] {
            assert!(weights(line).unwrap_err().contains(reason), "{line}");
        }
    }
}
