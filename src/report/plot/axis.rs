//! Scales, and round values to mark on them.

use chrono::{Datelike, NaiveDate};

use crate::store::Day;

/// About how many ticks an axis gets.
const TICKS: f64 = 7.0;

#[derive(Clone, PartialEq)]
pub enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    Log,
    /// Days since 1970.
    Dates,
    /// Linear, with these ticks.
    Marked(Vec<(f64, String)>),
    /// Linear, from 0 to 100 whatever the values.
    Percent,
}

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
}

/// An axis over a range of values.
pub struct Span<'a> {
    scale: &'a Scale,
    low: f64,
    high: f64,
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        let label = label.into();
        Self { label, scale }
    }

    /// Whether the value has a place on this axis, with no overflow in finding it.
    pub fn admits(&self, value: f64) -> bool {
        value.abs() < 1e150 && (self.scale != Scale::Log || value > 1e-150)
    }

    /// Covers `values`, and the share `margin` of their range beyond each end.
    pub fn span(&self, values: &mut dyn Iterator<Item = f64>, margin: f64) -> Span<'_> {
        let range = (values.filter(|&value| self.admits(value)))
            .fold((f64::MAX, f64::MIN), |(low, high), v| {
                (low.min(v), high.max(v))
            });
        let range = if self.scale == Scale::Percent {
            (0.0, 100.0)
        } else {
            range
        };
        let [low, high] = [range.0, range.1].map(|value| self.scale.straighten(value));
        let [below, above] = match high - low {
            width if width > 1e-9 * high.abs() => [margin * width; 2],
            _ if self.scale == Scale::Linear && high != 0.0 => [0.1 * high.abs(); 2],
            _ if self.scale == Scale::Log => [0.1, 1.0],
            _ => [1.0; 2],
        };
        Span {
            scale: &self.scale,
            low: low - below,
            high: high + above,
        }
    }
}

impl Scale {
    fn straighten(&self, value: f64) -> f64 {
        if *self == Self::Log {
            libm::log10(value)
        } else {
            value
        }
    }
}

impl Span<'_> {
    /// From 0 at the low end to 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        (self.scale.straighten(value) - self.low) / (self.high - self.low)
    }

    pub fn ticks(&self) -> Vec<(f64, String)> {
        let mut ticks = match self.scale {
            Scale::Linear | Scale::Percent => round_ticks(self.low, self.high, 0.0),
            Scale::Count => round_ticks(self.low, self.high, 1.0),
            Scale::Log if self.high - self.low < 1.0 => {
                round_ticks(libm::exp10(self.low), libm::exp10(self.high), 0.0)
            }
            Scale::Log => log_ticks(self.low, self.high),
            Scale::Dates => date_ticks(self.low, self.high),
            Scale::Marked(ticks) => ticks.clone(),
        };
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&self.share(tick.0)));
        ticks
    }
}

/// The least of 1, 2, 5, 10, 20 ... that cuts `width` into few enough parts, with its exponent.
fn round_step(width: f64) -> (f64, f64) {
    let exponent = libm::log10(width / TICKS).floor();
    let mut steps = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|m| m * libm::exp10(exponent));
    let step = steps.find(|step| width / step <= TICKS + 1.0);
    step.map_or((libm::exp10(exponent + 1.0), exponent + 1.0), |step| {
        (step, exponent)
    })
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let all = (0..100).map(move |k| ((low / step).ceil() + f64::from(k)) * step + 0.0);
    all.take_while(move |&value| value <= high + 1e-9 * step)
}

fn round_ticks(low: f64, high: f64, least_step: f64) -> Vec<(f64, String)> {
    let (step, exponent) = Some(round_step(high - low))
        .filter(|(step, _)| *step >= least_step)
        .unwrap_or((least_step, 0.0));
    let magnitude = libm::log10(low.abs().max(high.abs())).floor();
    let label = |value: f64| match exponent {
        _ if value == 0.0 => "0".into(),
        -6.0..=5.0 => format!("{value:.*}", (-exponent).max(0.0) as usize),
        _ => format!("{value:.*e}", (magnitude - exponent).max(0.0) as usize),
    };
    (multiples(low, high, step).map(|value| (value, label(value)))).collect()
}

/// `low` and `high` are logarithms.
fn log_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let leads: &[f64] = if high - low <= 3.0 {
        &[1.0, 2.0, 5.0]
    } else {
        &[1.0]
    };
    let mut ticks = Vec::new();
    for exponent in multiples(low - 1.0, high, round_step(high - low).0.max(1.0)) {
        ticks.extend(leads.iter().map(|lead| {
            let value = lead * libm::exp10(exponent);
            let label = match exponent {
                -4.0..=5.0 => format!("{value:.*}", (-exponent).max(0.0) as usize),
                _ => format!("{lead}e{exponent}"),
            };
            (value, label)
        }));
    }
    ticks
}

fn date_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let month = |day: f64| {
        Day(day as i32)
            .date()
            .map(|d| f64::from(d.year() * 12 + d.month0() as i32))
    };
    let (first, last) = month(low).zip(month(high)).unwrap_or_default();
    if last - first < 3.0 {
        let days = multiples(low, high, round_step(high - low).0.max(1.0));
        return days.map(|day| (day, Day(day as i32).to_string())).collect();
    }
    let step = [1.0, 3.0, 6.0, 12.0]
        .into_iter()
        .find(|step| (last - first) / step <= TICKS + 1.0);
    let step = step.unwrap_or_else(|| 12.0 * round_step((last - first) / 12.0).0);
    let tick = |months: f64| {
        let (year, month) = (
            months.div_euclid(12.0) as i32,
            months.rem_euclid(12.0) as u32 + 1,
        );
        let day = Day::from(NaiveDate::from_ymd_opt(year, month, 1)?);
        let label = if step < 12.0 {
            format!("{year}-{month:02}")
        } else {
            year.to_string()
        };
        Some((f64::from(day.0), label))
    };
    multiples(first, last, step).filter_map(tick).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> String {
        let axis = Axis::new("", scale);
        let ticks = axis.span(&mut values.iter().copied(), 0.0).ticks();
        let labels: Vec<_> = ticks.into_iter().map(|tick| tick.1).collect();
        labels.join(" ")
    }

    #[test]
    fn ticks_are_round_on_every_scale() {
        assert_eq!(labels(Scale::Linear, &[-0.12, 0.33]), "-0.1 0 0.1 0.2 0.3");
        assert_eq!(
            labels(Scale::Linear, &[1e-8, 5.5e-8]),
            "1e-8 2e-8 3e-8 4e-8 5e-8"
        );
        assert_eq!(labels(Scale::Count, &[2.0, 4.0]), "2 3 4");
        assert_eq!(labels(Scale::Log, &[0.9, 60.0, 0.0]), "1 2 5 10 20 50");
        assert_eq!(
            labels(Scale::Dates, &[2400.0, 9500.0]),
            "1980 1985 1990 1995"
        );
        assert_eq!(
            labels(Scale::Dates, &[10.0, 130.0]),
            "1970-02 1970-03 1970-04 1970-05"
        );
    }

    #[test]
    fn a_single_value_still_has_an_axis() {
        assert_eq!(labels(Scale::Count, &[5.0]), "4 5 6");
        assert!(labels(Scale::Linear, &[0.0, f64::NAN]).contains(" 0 "));
    }
}
