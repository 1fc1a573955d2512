//! The convex envelope of one open asset's term `d·w² + λ·[w ≠ 0]`, where λ = τ².
//!
//! It is the line from the origin that touches the parabola, and the parabola beyond. They meet at
//! the *knee* `|w| = τ/√d`, or at the asset's floor or cap if that comes first.
//!
//! A trade penalty `p·|w − w0|` must go inside the envelope, or the relaxation could keep every
//! present holding w0 and pay no penalty. For w ≥ 0 it is at least `p·(w + w0) − 2p·w0·[w ≠ 0]`,
//! so that asset is charged `λ − 2p·w0` in place of λ.

use crate::numeric::{Envelope, Kink, Term};
use crate::solver::relaxation::Domain;

/// What one asset's envelope depends on, apart from λ.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// d, the asset's entry of D, and its square root.
    pub diagonal: f64,
    pub root: f64,
    /// The least and greatest absolute weights: short, then long. Zero for a forbidden side.
    pub sizes: [(f64, f64); 2],
}

impl Shape {
    pub fn new(diagonal: f64, domain: &Domain) -> Self {
        Self {
            diagonal,
            root: diagonal.sqrt(),
            sizes: domain.sizes.map(Option::unwrap_or_default),
        }
    }

    /// Gives `term` its envelope at λ = τ², where `whole` is the same term with none. Returns the
    /// constant that this adds to the objective.
    #[inline]
    pub fn relax(&self, term: &mut Term, whole: &Term, tau: f64) -> f64 {
        let (d, [_, (least, most)]) = (self.diagonal, self.sizes);
        if let Some(kink) = self.penalised_holding(whole) {
            if tau > 0.0 && (tau >= self.root * kink.at || least >= kink.at) {
                let charge = tau * tau - 2.0 * kink.penalty * kink.at;
                let knee = if charge > 0.0 {
                    (charge / d).sqrt()
                } else {
                    0.0
                };
                let knee = knee.max(least).max(kink.at).min(most);
                term.slope = whole.slope + kink.penalty;
                term.kink = Some(Kink {
                    penalty: 0.0,
                    ..kink
                });
                term.envelope = Some(Envelope {
                    diagonal: d,
                    knees: [0.0, knee],
                    slopes: [0.0, d * knee + charge / knee],
                });
                return kink.penalty * kink.at;
            }
            (term.slope, term.kink) = (whole.slope, whole.kink);
        }
        let [short, long] = self
            .sizes
            .map(|(least, most)| self.knee_and_slope(least, most, tau));
        term.envelope = Some(Envelope {
            diagonal: d,
            knees: [-short.0, long.0],
            slopes: [-short.1, long.1],
        });
        0.0
    }

    /// The kink of a long-only asset that could be kept as it is, if trading it has a penalty.
    #[inline]
    pub fn penalised_holding(&self, term: &Term) -> Option<Kink> {
        let [(_, short), (_, long)] = self.sizes;
        term.kink
            .filter(|kink| kink.penalty > 0.0 && short == 0.0 && 0.0 < kink.at && kink.at <= long)
    }

    /// Where the envelope's linear part ends, and its slope, on one side of zero.
    #[inline]
    fn knee_and_slope(&self, least: f64, most: f64, tau: f64) -> (f64, f64) {
        if most == 0.0 || (tau == 0.0 && least == 0.0) {
            return (0.0, 0.0);
        }
        let knee = if tau <= self.root * least {
            least
        } else if self.root == 0.0 || tau >= self.root * most {
            most
        } else {
            return (tau / self.root, 2.0 * tau * self.root);
        };
        (
            knee,
            if knee.is_finite() {
                self.diagonal * knee + tau * tau / knee
            } else {
                0.0
            },
        )
    }
}
