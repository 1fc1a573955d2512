//! The fixtures name the program behind each value.

mod degenerate;
mod families;
mod pairs;
mod simulation;

use serde_json::Value;

use super::*;

fn reference() -> Value {
    serde_json::from_str(include_str!("../../../tests/fixtures/statistics.json")).unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

fn count(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

#[track_caller]
fn assert_close(actual: f64, expected: &Value) {
    let expected = expected.as_f64().unwrap();
    assert!(
        (actual - expected).abs() <= 1e-9 * expected.abs(),
        "{actual} is not {expected}"
    );
}

#[track_caller]
fn assert_all_close(actual: &[f64], expected: &Value) {
    assert_eq!(actual.len(), numbers(expected).len());
    (0..actual.len()).for_each(|i| assert_close(actual[i], &expected[i]));
}

fn difference(measure: Measure, x: &[f64], y: &[f64]) -> Difference {
    Difference::new(measure, x, y).unwrap().unwrap()
}

/// The generator that the reference programs were given.
struct Minstd(u64);

impl Minstd {
    const MODULUS: u64 = 2_147_483_647;

    fn of(case: &Value) -> Self {
        Self(case["seed"].as_u64().unwrap())
    }

    fn step(&mut self) -> u64 {
        self.0 = 48271 * self.0 % Self::MODULUS;
        self.0
    }
}

impl Draws for Minstd {
    fn fill(&mut self, indices: &mut [usize], n: usize) {
        indices.fill_with(|| self.step() as usize % n);
    }

    fn fraction(&mut self) -> f64 {
        self.step() as f64 / Self::MODULUS as f64
    }

    fn skip(&mut self, indices: usize) {
        self.fill(&mut vec![0; indices], 1);
    }
}
