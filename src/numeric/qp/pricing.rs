//! Which resting variable to free.

use super::Program;
use super::program::{Prices, RowSlopes};
use crate::numeric::vectorised;

/// For each resting variable, its term's slope and its row slopes on leaving each way.
#[derive(Debug, Default)]
pub(super) struct Edges {
    /// Falling, then rising; for each unit moved. Infinite where the variable cannot leave.
    slopes: Vec<[f64; 2]>,
    fees: Vec<[f64; 2]>,
    signs: Vec<[[i8; 2]; 2]>,
}

impl Edges {
    pub fn resize(&mut self, variables: usize) {
        self.slopes.resize(variables, [f64::INFINITY; 2]);
        self.fees.resize(variables, [0.0; 2]);
        self.signs.resize(variables, [[0; 2]; 2]);
    }

    /// Notes that variable `j` rests at `x`.
    #[inline(always)]
    pub fn open(&mut self, program: &Program, j: usize, x: f64) {
        let (lower, upper) = program.bounds(j);
        let (mut slopes, mut fees) = ([f64::INFINITY; 2], [0.0; 2]);
        let mut signs = [[0; 2]; 2];
        if x > lower {
            let piece = program.piece(j, x, false);
            (slopes[0], fees[0]) = (-piece.slope - piece.curvature * x, -piece.row_slopes.fee);
            signs[0] = [-piece.row_slopes.signs[0], -piece.row_slopes.signs[1]];
        }
        if x < upper {
            let piece = program.piece(j, x, true);
            (slopes[1], fees[1]) = (piece.slope + piece.curvature * x, piece.row_slopes.fee);
            signs[1] = piece.row_slopes.signs;
        }
        (self.slopes[j], self.fees[j], self.signs[j]) = (slopes, fees, signs);
    }

    /// Notes reduced costs that were worked out elsewhere, falling and then rising.
    pub fn set(&mut self, j: usize, costs: [f64; 2]) {
        (self.slopes[j], self.fees[j], self.signs[j]) = (costs, [0.0; 2], [[0; 2]; 2]);
    }

    #[inline]
    pub fn close(&mut self, j: usize) {
        self.slopes[j] = [f64::INFINITY; 2];
    }

    #[inline(always)]
    pub fn row_slopes(&self, j: usize, rising: bool) -> RowSlopes {
        let side = usize::from(rising);
        RowSlopes {
            fee: self.fees[j][side],
            signs: self.signs[j][side],
        }
    }

    #[inline(always)]
    pub fn cost(&self, j: usize, rising: bool, gradient: f64, prices: Prices) -> f64 {
        self.slopes[j][usize::from(rising)]
            + self.row_slopes(j, rising).priced(prices)
            + if rising { gradient } else { -gradient }
    }

    /// The variable and direction with the lowest reduced cost, if that is below `limit`.
    #[inline]
    pub fn steepest(&self, gradient: &[f64], prices: Prices, limit: f64) -> Option<(usize, bool)> {
        let [fee_price, 0.0, 0.0] = prices else {
            let ways = (0..gradient.len()).flat_map(|j| [(j, false), (j, true)]);
            let costs =
                ways.map(|(j, rising)| (self.cost(j, rising, gradient[j], prices), (j, rising)));
            let lowest = costs
                .filter(|way| way.0 < limit)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            return lowest.map(|way| way.1);
        };
        steepest(&self.slopes, &self.fees, gradient, fee_price, limit)
    }
}

vectorised! {
    /// [`Edges::steepest`] where only fees have a price.
    pub fn steepest(slopes: &[[f64; 2]], fees: &[[f64; 2]], gradient: &[f64], fee_price: f64, limit: f64) -> Option<(usize, bool)> {
        const BLOCK: usize = 16;
        let (mut best, mut lowest) = (None, limit);
        let blocks = slopes.chunks(BLOCK).zip(fees.chunks(BLOCK)).zip(gradient.chunks(BLOCK));
        for (block, ((slopes, fees), gradient)) in blocks.enumerate() {
            let costs = slopes.iter().zip(fees).zip(gradient).map(|((slopes, fees), g)| {
                (slopes[0] + fee_price * fees[0] - g, slopes[1] + fee_price * fees[1] + g)
            });
            // Few blocks have a lower cost, and this test has no branch.
            if !costs.clone().fold(false, |any, (a, b)| any | (a < lowest) | (b < lowest)) {
                continue;
            }
            for (j, (falling, rising)) in (BLOCK * block..).zip(costs) {
                let cost = if rising < falling { rising } else { falling };
                if cost < lowest {
                    (best, lowest) = (Some((j, rising < falling)), cost);
                }
            }
        }
        best
    }
}
