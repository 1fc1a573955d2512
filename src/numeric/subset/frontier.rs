//! The frontier of a set of assets with short sales, in closed form (Merton, 1972).
//!
//! With `a = μ'Σ⁻¹μ`, `b = μ'Σ⁻¹e` and `c = e'Σ⁻¹e`, the least variance at the return `r` is
//! `1/c + (r − b/c)² / (a − b²/c)`. Adding an asset never raises it.

/// Means whose spread is below this share of `a` are equal but for rounding.
const EQUAL_MEANS: f64 = 1e-13;

/// The three numbers that fix a frontier. The default is that of no assets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frontier {
    pub a: f64,
    pub b: f64,
    pub c: f64,
}

impl Frontier {
    /// Adds `weight·(mean², mean·budget, budget²)`, which is what one pivot contributes.
    #[inline]
    pub fn plus(self, weight: f64, mean: f64, budget: f64) -> Self {
        Self {
            a: self.a + weight * mean * mean,
            b: self.b + weight * mean * budget,
            c: self.c + weight * budget * budget,
        }
    }

    /// `self + weight·other`.
    #[inline]
    pub fn plus_times(self, weight: f64, other: Self) -> Self {
        Self {
            a: self.a + weight * other.a,
            b: self.b + weight * other.b,
            c: self.c + weight * other.c,
        }
    }

    /// The return and the variance of the minimum-variance portfolio.
    #[inline]
    pub fn vertex(self) -> (f64, f64) {
        let variance = 1.0 / self.c;
        (self.b * variance, variance)
    }

    /// `a − b²/c`: the squared return that one unit of variance buys beyond the vertex. It is 0
    /// where all means are equal, and the frontier is one point.
    #[inline]
    pub fn spread(self) -> f64 {
        let spread = self.a - self.b * self.vertex().0;
        if spread > EQUAL_MEANS * self.a {
            spread
        } else {
            0.0
        }
    }
}
