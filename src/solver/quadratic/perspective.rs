//! The perspective bound: a price on the cardinality limit, in a form that is still a QP.
//!
//! Write Σ = (Σ − D) + D with D diagonal, and price the limit at λ = τ². An open asset's
//! `d·w² + λ·[w ≠ 0]` is replaced by its convex envelope: linear out to the knee `|w| = τ/√d`, kept
//! within the asset's bounds, and unchanged beyond. Less λ for each place still to fill, the
//! minimum is a lower bound for any λ ≥ 0 (Frangioni and Gentile, 2006).
//!
//! A trade penalty `p·|w − w0|` belongs inside the envelope, or the relaxation would keep every
//! holding for nothing. It is at least `p·(w + w0) − 2p·w0·[w ≠ 0]`: a rebate on that asset's price.

use super::relaxation::{Choice, Relaxation};
use crate::numeric::{Envelope, Kink, Term};

/// The share of an asset's variance that is its own, and the absolute weights it may have.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    diagonal: f64,
    root: f64,
    /// Short, then long; both zero for a side that is closed.
    sizes: [(f64, f64); 2],
}

impl Shape {
    /// Relaxes `term` at the price τ². Returns the constant that this adds to the objective.
    #[inline]
    pub fn relax(&self, term: &mut Term, whole: &Term, tau: f64) -> f64 {
        let (d, [_, (least, most)]) = (self.diagonal, self.sizes);
        if let Some(kink) = self.penalised_holding(whole) {
            if tau > 0.0 && (tau >= self.root * kink.at || least >= kink.at) {
                let price = tau * tau - 2.0 * kink.penalty * kink.at;
                let knee = if price > 0.0 { (price / d).sqrt() } else { 0.0 };
                let knee = knee.max(least).max(kink.at).min(most);
                term.slope = whole.slope + kink.penalty;
                term.kink = Some(Kink {
                    penalty: 0.0,
                    ..kink
                });
                term.envelope = Some(Envelope {
                    diagonal: d,
                    knees: [0.0, knee],
                    slopes: [0.0, d * knee + price / knee],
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
    fn penalised_holding(&self, term: &Term) -> Option<Kink> {
        let [(_, short), (_, long)] = self.sizes;
        term.kink
            .filter(|kink| kink.penalty > 0.0 && short == 0.0 && 0.0 < kink.at && kink.at <= long)
    }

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

/// A search for the best λ by tangents to the bound, which is concave in it.
#[derive(Debug, Default)]
pub struct Tangents {
    /// λ, the bound and its slope: at the last λ that was too low, and the last that was too high.
    sides: [Option<(f64, f64, f64)>; 2],
}

impl Tangents {
    /// The next τ to try, and the most that any could add to `bound`.
    pub fn step(&mut self, tau: f64, bound: f64, slope: f64, cutoff: f64) -> (f64, f64) {
        let price = tau * tau;
        self.sides[usize::from(slope < 0.0)] = Some((price, bound, slope));
        if let [Some((low, at_low, rise)), Some((high, at_high, fall))] = self.sides {
            let meet = (at_high - at_low + rise * low - fall * high) / (rise - fall);
            return (meet.max(0.0).sqrt(), at_low + rise * (meet - low) - bound);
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
    /// Takes `diagonal` as D. It must leave the covariance positive semidefinite.
    pub fn separate(&mut self, diagonal: &[f64]) {
        let shape = |(&asset, d): (&usize, &f64)| Shape {
            diagonal: self.program.weight * d,
            root: (self.program.weight * d).sqrt(),
            sizes: self.formulation.domains[asset]
                .sizes()
                .map(Option::unwrap_or_default),
        };
        self.shapes = self.assets.iter().zip(diagonal).map(shape).collect();
        let each = self
            .shapes
            .iter()
            .zip(&self.program.terms)
            .zip(&self.choices);
        let holdings = each.filter(|&((shape, term), &choice)| {
            choice == Choice::Open && shape.penalised_holding(term).is_some()
        });
        self.must_sell = holdings.count() > self.places();
        if !self.must_sell && self.shapes.iter().all(|shape| shape.diagonal == 0.0) {
            self.shapes.clear();
        }
    }

    /// The open assets' shares of a place, |w|/knee, beyond the places left: the bound's slope in λ.
    pub fn overbooking(&self) -> f64 {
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
    pub fn better_price(&mut self, tau: f64) -> (f64, f64) {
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
        // The weights give way as τ rises, which shortens the step.
        let shapes = &self.shapes;
        let yielding = self.kernel.response(|j, x, curvature| {
            if curvature < 0.0 {
                shapes[j].root.copysign(x)
            } else {
                0.0
            }
        });
        let left = left.max(0.5);
        let step = (best - tau) * left / (left + 2.0 * yielding);
        (tau + step, (left + 2.0 * yielding) * step * step)
    }

    /// A lower bound on what holding open variable `j`, now at zero, adds to the bound.
    #[inline]
    pub fn entry_cost(&self, j: usize) -> f64 {
        let sizes = match self.shapes.get(j) {
            Some(shape) => shape.sizes,
            None => self.formulation.domains[self.assets[j]]
                .sizes()
                .map(Option::unwrap_or_default),
        };
        let mut cheapest = f64::INFINITY;
        for (side, (least, most)) in sizes
            .into_iter()
            .enumerate()
            .filter(|(_, sizes)| sizes.1 > 0.0)
        {
            let slope = self.kernel.reduced_cost(j, side == 1);
            // A free variable at zero has no reduced cost.
            let slope = if slope.is_finite() {
                slope.max(0.0)
            } else {
                0.0
            };
            let mut cost = slope * least;
            if let Some(Envelope {
                diagonal: d,
                knees,
                slopes,
            }) = self.program.terms[j]
                .envelope
                .filter(|envelope| envelope.diagonal > 0.0)
            {
                // Held, it pays the whole price and the true square in place of the envelope.
                let price = knees[side] * (slopes[side] - d * knees[side]);
                let slope = slope - slopes[side].abs();
                let size = (-slope / (2.0 * d)).max(least).min(most);
                cost = cost.max(price + size * (slope + d * size));
            }
            cheapest = cheapest.min(cost);
        }
        cheapest
    }
}
