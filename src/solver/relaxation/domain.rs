//! The weights at which one asset may be held.

use crate::model::Problem;

/// The floor under `min_assets` where there is no `min_weight`: just enough to count as held.
const TOKEN_WEIGHT: f64 = 1e-8;
/// Drift and rounding may leave a weight this far outside its bounds.
const ROUNDING: f64 = 1e-10;

/// What has been decided about one asset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    Open,
    Out,
    /// Counted against the limit, with a weight in this range.
    Held(f64, f64),
}

/// Closed intervals in rising order: the weights that `min_weight`, `max_weight` and `min_trade` allow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Domain {
    /// Two ranges of size (short, long) meet three of trade (sell, keep, buy) in at most four.
    intervals: [(f64, f64); 4],
    count: usize,
    /// The least and greatest absolute weights of a short position, then of a long one.
    pub sizes: [Option<(f64, f64)>; 2],
}

impl Domain {
    pub fn new(problem: &Problem, asset: usize) -> Self {
        let limits = &problem.constraints;
        let token = if limits.min_assets > 1 {
            TOKEN_WEIGHT
        } else {
            0.0
        };
        let (floor, cap) = (
            limits.min_weight[asset].max(token),
            limits.max_weight[asset],
        );
        let sizes: &[_] = match (limits.allow_short, floor > 0.0) {
            (false, _) => &[(floor, cap.min(1.0))],
            (true, false) => &[(-cap, cap)],
            (true, true) => &[(-cap, -floor), (floor, cap)],
        };
        let (now, step) = (problem.trading.holdings[asset], limits.min_trade[asset]);
        let trades: &[_] = match step > 0.0 {
            true => &[
                (f64::NEG_INFINITY, now - step),
                (now, now),
                (now + step, f64::INFINITY),
            ],
            false => &[(f64::NEG_INFINITY, f64::INFINITY)],
        };
        let mut domain = Self::default();
        for size in sizes {
            for trade in trades {
                let (lower, upper) = (size.0.max(trade.0), size.1.min(trade.1));
                // A weight of zero alone is no holding.
                let is_held = lower.abs().max(upper.abs()) > ROUNDING;
                if lower <= upper + ROUNDING && is_held && domain.count < 4 {
                    domain.intervals[domain.count] = (lower.min(upper), upper);
                    domain.count += 1;
                }
            }
        }
        domain.with_sizes()
    }

    /// Every weight, or every positive one.
    pub fn unlimited(allow_short: bool) -> Self {
        let lower = if allow_short { f64::NEG_INFINITY } else { 0.0 };
        Self {
            intervals: [(lower, f64::INFINITY); 4],
            count: 1,
            ..Self::default()
        }
        .with_sizes()
    }

    pub fn intervals(&self) -> &[(f64, f64)] {
        &self.intervals[..self.count]
    }

    /// The least and greatest allowed weights from `lower` to `upper`, if there are any.
    pub fn hull_within(&self, lower: f64, upper: f64) -> Option<(f64, f64)> {
        let mut inside = self
            .intervals()
            .iter()
            .filter(|i| i.0 <= upper && i.1 >= lower);
        let first = inside.next()?;
        let last = inside.next_back().unwrap_or(first);
        Some((first.0.max(lower), last.1.min(upper)))
    }

    pub fn hull(&self) -> Option<(f64, f64)> {
        self.hull_within(f64::NEG_INFINITY, f64::INFINITY)
    }

    /// The choice that holds the asset at any weight it may have.
    pub fn holding(&self) -> Choice {
        self.hull()
            .map_or(Choice::Out, |(lower, upper)| Choice::Held(lower, upper))
    }

    fn with_sizes(self) -> Self {
        let short = self
            .hull_within(f64::NEG_INFINITY, 0.0)
            .map(|(far, near)| (-near, -far));
        let sides = [short, self.hull_within(0.0, f64::INFINITY)];
        let sizes = sides.map(|side| side.filter(|side| side.1 > 0.0));
        Self { sizes, ..self }
    }

    /// The forbidden interval that `weight` lies in, by the allowed weights at its two ends.
    #[inline]
    pub fn gap_around(&self, weight: f64) -> Option<(f64, f64)> {
        let mut below = f64::NEG_INFINITY;
        for &(lower, upper) in self.intervals() {
            if weight < lower - ROUNDING {
                return Some((below, lower));
            }
            if weight <= upper + ROUNDING {
                return None;
            }
            below = upper;
        }
        Some((below, f64::INFINITY))
    }
}
