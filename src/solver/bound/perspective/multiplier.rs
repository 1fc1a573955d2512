//! The search for λ = τ², the Lagrange multiplier of the cardinality limit.
//!
//! Every λ ≥ 0 gives a valid bound, and the bound is concave in λ. An open asset with weight w
//! uses the share `min(|w|/knee, 1)` of a place, and the best λ makes the shares fill the places.

use crate::solver::relaxation::{Choice, Relaxation};

/// Kelley's cutting-plane method: try the λ at which two tangents to the bound cross.
#[derive(Debug, Default)]
pub struct Tangents {
    /// λ, the bound and its slope: at the last λ that was too low, and the last that was too high.
    sides: [Option<(f64, f64, f64)>; 2],
}

impl Tangents {
    /// Adds the tangent at `tau`. Once there is one on each side of the top, returns the τ at which
    /// they cross, and the most that any τ could add to `bound`.
    pub fn cross(&mut self, tau: f64, bound: f64, slope: f64) -> Option<(f64, f64)> {
        self.sides[usize::from(slope < 0.0)] = Some((tau * tau, bound, slope));
        let ((low, at_low, rise), (high, at_high, fall)) = self.sides[0].zip(self.sides[1])?;
        let meet = (at_high - at_low + rise * low - fall * high) / (rise - fall);
        Some((meet.max(0.0).sqrt(), at_low + rise * (meet - low) - bound))
    }

    /// Whether `tau` lies between the two tangents.
    pub fn brackets(&self, tau: f64) -> bool {
        matches!(self.sides, [Some(low), Some(high)] if low.0 < tau * tau && tau * tau < high.0)
    }

    /// The next τ to try, and the most that any could add to `bound`.
    pub fn step(&mut self, tau: f64, bound: f64, slope: f64, cutoff: f64) -> (f64, f64) {
        let price = tau * tau;
        if let Some(crossing) = self.cross(tau, bound, slope) {
            return crossing;
        }
        if slope.abs() < 1e-9 || !cutoff.is_finite() {
            return (tau, 0.0);
        }
        // Twice as far as the tangent needs to reach the cutoff, in the hope of passing the top.
        let next = (price + 2.0 * (cutoff - bound) / slope).max(0.0);
        (next.sqrt(), slope * (next - price))
    }
}

impl Relaxation<'_> {
    /// The bound's slope in λ: the open assets' shares of a place, less the places left.
    pub fn subgradient(&self) -> f64 {
        let shares = self
            .program
            .terms
            .iter()
            .zip(self.kernel.x())
            .filter(|(_, x)| **x != 0.0)
            .filter_map(|(term, &x)| {
                let knee = term.envelope?.knees[usize::from(x > 0.0)];
                Some((x / knee).abs().min(1.0))
            });
        shares.sum::<f64>() - self.places() as f64
    }

    /// Newton's step towards the τ with the best bound, and the gain it expects there.
    pub fn newton_step(&mut self, tau: f64) -> (f64, f64) {
        let (x, places) = (self.kernel.x(), self.places() as f64);
        // For these weights the best τ has the assets' shares of a place, |w|/knee, fill all places.
        let (mut best, mut left) = (if tau > 0.0 { tau } else { f64::INFINITY }, places);
        for _ in 0..4 {
            let (mut sum, mut filled) = (0.0, 0.0);
            for ((&x, choice), shape) in x.iter().zip(&self.choices).zip(&self.shapes) {
                if x != 0.0 && matches!(choice, Choice::Open) {
                    let (size, (least, most)) = (x.abs(), shape.sizes[usize::from(x > 0.0)]);
                    if best <= shape.root * least {
                        filled += (size / least).min(1.0);
                    } else if best <= shape.root * size {
                        filled += 1.0;
                    } else if best < f64::INFINITY && best >= shape.root * most {
                        filled += size / most;
                    } else {
                        sum += shape.root * size;
                    }
                }
            }
            left = places - filled;
            let next = if left > 0.0 { sum / left } else { 1.5 * best };
            if std::mem::replace(&mut best, next) == next || tau > 0.0 {
                break;
            }
        }
        if !best.is_finite() {
            return (tau, 0.0);
        }
        // The weights shrink as τ rises, which shortens the step.
        let shapes = &self.shapes;
        let sensitivity = self.kernel.response(|j, x, curvature| {
            if curvature < 0.0 {
                shapes[j].root.copysign(x)
            } else {
                0.0
            }
        });
        let left = left.max(0.5);
        let step = (best - tau) * left / (left + 2.0 * sensitivity);
        (tau + step, (left + 2.0 * sensitivity) * step * step)
    }
}
