//! How a figure is printed. No style shows a digit that rounding error could set.

use super::Style::{self, Decimals, Percent, Significant};
use super::TRUSTED_DIGITS;

/// The power of ten of the first digit.
fn magnitude(value: f64) -> i32 {
    libm::log10(value.abs()).floor() as i32
}

impl Style {
    /// What a stored value is multiplied by for display.
    pub fn scale(self) -> f64 {
        if matches!(self, Percent(_)) {
            100.0
        } else {
            1.0
        }
    }

    /// For a difference between figures of this `size`.
    pub fn for_difference(self, size: f64) -> Self {
        match self {
            Significant(finest) => {
                Significant(finest.max(magnitude(size).saturating_sub(TRUSTED_DIGITS)))
            }
            _ => self,
        }
    }

    pub fn print(self, value: f64) -> String {
        let value = value * self.scale();
        let text = match self {
            _ if value.abs() >= 1e7 => format!("{value:.3e}"),
            Decimals(decimals) | Percent(decimals) => format!("{value:.decimals$}"),
            Significant(finest) => significant(value, finest),
        };
        match text.strip_prefix('-') {
            Some(zero) if zero.chars().all(|c| c == '0' || c == '.') => zero.into(),
            _ => text,
        }
    }

    /// The number that a reader sees, so that figures which print alike compare as equal.
    pub fn as_printed(self, value: f64) -> f64 {
        self.print(value).parse().unwrap_or(value)
    }
}

fn significant(value: f64, finest: i32) -> String {
    // Rounding comes first, so that 0.99999999 and 1 get the same number of digits.
    let last = finest.max(magnitude(value).saturating_sub(5).min(0));
    let unit = libm::exp10(last.into());
    let units = (value / unit).round();
    if units == 0.0 {
        return "0".into();
    }
    let first = last + (units.abs() as u64).ilog10() as i32;
    let (value, last) = (units * unit, finest.max(first - 5));
    if first < -4 {
        format!("{value:.*e}", (first - last) as usize)
    } else {
        format!("{value:.*}", (-last).max(0) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metric::RELATIVE;

    #[test]
    fn numbers_print_without_a_negative_zero_or_endless_digits() {
        assert_eq!(Percent(2).print(-1e-9), "0.00");
        assert_eq!(Percent(2).print(-0.01234), "-1.23");
        assert_eq!(Decimals(2).print(1.5e20), "1.500e20");
        assert_eq!(Significant(-16).print(0.001234567), "0.00123457");
        assert_eq!(Significant(-16).print(-43.449545), "-43.4495");
        assert_eq!(Significant(-16).print(2.5e-7), "2.50000e-7");
        assert_eq!(Significant(-16).print(1234567.8), "1234568");
    }

    #[test]
    fn rounding_error_sets_no_digit() {
        for (value, text) in [
            (0.0, "0"),
            (3.1e-17, "0"),
            (-6.7e-12, "0"),
            (9.98e-10, "1e-9"),
            (1e-6, "1.000e-6"),
            (1.0 - 1e-15, "1.00000"),
            (1.0 + 1e-15, "1.00000"),
        ] {
            assert_eq!(RELATIVE.print(value), text);
        }
        let spread = |size, value| Significant(-16).for_difference(size).print(value);
        assert_eq!(spread(1e-3, 3.2e-15), "0");
        assert_eq!(spread(1.1e-3, 1.40625e-10), "1.41e-10");
        assert_eq!(spread(2e-8, 3.2e-15), "3.2e-15");
        assert_eq!(spread(0.0, 0.0), "0");
    }
}
