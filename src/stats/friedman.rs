//! Friedman's (1937) test that k methods rank alike over n datasets, and Nemenyi's critical
//! difference between two mean ranks, as Demšar (2006) applies them.
//!
//! With r_ij the rank of method j on dataset i, R_j its sum and c = (k + 1)/2, the statistic
//! `(k − 1) Σ_j (R_j − n c)² / Σ_ij (r_ij − c)²` allows for ties, and is near χ² with k − 1 degrees
//! of freedom. The critical difference is `q √(k (k + 1) / (12 n))`, where q is a quantile of the range
//! of k standard normal variables.

use std::f64::consts::TAU;

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::normal::upper_tail;

/// The normal density is below 1e-17 beyond this.
const REACH: f64 = 9.0;
/// The trapezoid rule is exact to rounding at this step, as the integrand is smooth and dies away.
const STEP: f64 = 1.0 / 16.0;

#[derive(Clone, Copy, Debug)]
pub struct Friedman {
    pub statistic: f64,
    pub p_value: f64,
    /// The p-value if every dataset gave the same order.
    pub least_p: f64,
    pub critical_difference: f64,
}

/// `ranks` has each dataset's ranks of the methods. None with fewer than two of either.
pub fn friedman(ranks: &[Vec<f64>], level: f64) -> Option<Friedman> {
    let methods = ranks.first()?.len();
    let (n, k) = (ranks.len() as f64, methods as f64);
    let law = ChiSquared::new(k - 1.0).ok().filter(|_| ranks.len() > 1)?;
    let square = |x: f64| x * x;
    let centred = |rank: f64| rank - (k + 1.0) / 2.0;
    let sum_of = |j: usize| ranks.iter().map(|own| centred(own[j])).sum::<f64>();
    let between: f64 = (0..methods).map(|j| square(sum_of(j))).sum();
    let total: f64 = ranks.iter().flatten().map(|&r| square(centred(r))).sum();
    let statistic = if total > 0.0 {
        (k - 1.0) * between / total
    } else {
        0.0
    };
    Some(Friedman {
        statistic,
        p_value: law.sf(statistic),
        least_p: law.sf(n * (k - 1.0)),
        critical_difference: range_quantile(k, 1.0 - level) * (k * (k + 1.0) / (12.0 * n)).sqrt(),
    })
}

/// The chance that k standard normal variables span at most `width`: `k ∫ φ(z) (Φ(z + w) − Φ(z))^(k−1) dz`.
fn range_probability(k: f64, width: f64) -> f64 {
    let integrand = |step: i32| {
        let z = f64::from(step) * STEP;
        let inside = upper_tail(z) - upper_tail(z + width);
        libm::exp(-z * z / 2.0) * libm::pow(inside, k - 1.0)
    };
    let steps = (REACH / STEP) as i32;
    k * STEP / TAU.sqrt() * (-steps..=steps).map(integrand).sum::<f64>()
}

fn range_quantile(k: f64, probability: f64) -> f64 {
    let (mut low, mut high) = (0.0_f64, 2.0 * REACH);
    while high - low > 1e-10 {
        let middle = low.midpoint(high);
        match range_probability(k, middle) < probability {
            true => low = middle,
            false => high = middle,
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `scipy.stats.studentized_range.ppf(0.95, k, inf)`.
    #[test]
    fn the_quantiles_of_the_range_are_scipys() {
        for (k, expected) in [
            (2.0, 2.771807648699355),
            (3.0, 3.314493155398122),
            (10.0, 4.474124221725907),
            (60.0, 5.764388004145548),
        ] {
            assert!((range_quantile(k, 0.95) - expected).abs() < 1e-8, "{k}");
        }
    }

    /// From `scipy.stats.friedmanchisquare`, and the 2.569 of Demšar's Table 5.
    #[test]
    fn the_test_with_ties_is_scipys() {
        let ranks = [
            [1.0, 2.0, 3.0, 4.0],
            [1.0, 3.0, 2.0, 4.0],
            [1.5, 1.5, 4.0, 3.0],
            [2.0, 1.0, 3.0, 4.0],
            [1.0, 3.0, 3.0, 3.0],
            [1.0, 2.0, 4.0, 3.0],
        ];
        let found = friedman(&ranks.map(Vec::from), 0.05).unwrap();
        assert!((found.statistic - 12.490909090909094).abs() < 1e-12);
        assert!((found.p_value - 0.005877467651096896).abs() < 1e-12);
        assert!((found.critical_difference - 2.569 * (20.0_f64 / 36.0).sqrt()).abs() < 1e-3);
    }

    #[test]
    fn methods_that_always_tie_do_not_differ_and_one_method_has_no_test() {
        assert_eq!(
            friedman(&vec![vec![1.5, 1.5]; 3], 0.05).unwrap().p_value,
            1.0
        );
        assert!(friedman(&vec![vec![1.0]; 3], 0.05).is_none());
    }
}
